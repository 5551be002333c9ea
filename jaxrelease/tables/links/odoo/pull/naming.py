"""Odoo joins its records by ID, and tables join theirs by name. So each gets a name of its own."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from ....cells.names import name_key
from ....systems import odoo
from ..connection.client import Client, Record, id_of
from .records import Records

#: By model, and then by ID.
Names = dict[str, dict[int, str]]
#: These have a meaning in a list of resources, or of anything.
_IN_LISTS = re.compile(r"\s*[,;|=#\[\]]+\s*")
_LOOKED_UP = ("product.template.attribute.value", "stock.route", "stock.location.route")


def listable(name: str) -> str:
    return _IN_LISTS.sub(" ", name).strip()


def _distinct(names: Mapping[int, str], taken: Iterable[str] = ()) -> dict[int, str]:
    counts = Counter(map(name_key, (*names.values(), *taken)))
    return {
        at: f"{own} no. {at}" if counts[name_key(own)] > 1 else own for at, own in names.items()
    }


def _steps(rows: Iterable[Record], head: str) -> dict[int, str]:
    """Numbers in Odoo's order. Its own are often all the same, and so may two steps' names be."""
    counts, found = Counter[int](), {}
    for row in sorted(rows, key=lambda row: (row.get("sequence", 0), row["id"])):
        counts[id_of(row[head])] += 10
        found[row["id"]] = str(counts[id_of(row[head])])
    return found


def _of_products(products: list[Record]) -> Names:
    """A template with no variants is its one product."""
    own = _distinct({row["id"]: row["display_name"] for row in products})
    templates, plain = {}, {}
    for row in products:
        at, name = row["product_tmpl_id"]
        templates[at] = name
        if not row["product_template_attribute_value_ids"]:
            plain[at] = own[row["id"]]
    varied = {at: name for at, name in templates.items() if at not in plain}
    return {"product.product": own, "product.template": plain | _distinct(varied, own.values())}


def _looked_up(client: Client, records: Records) -> Names:
    """A list has IDs alone. Routes are known by their English names."""
    wanted = defaultdict[str, set[int]](set)
    for model, rows in records.items():
        for field, about in client.fields(model).items():
            if about["type"] == "many2many" and about["relation"] in (*_LOOKED_UP, "res.partner"):
                wanted[about["relation"]].update(at for row in rows for at in row.get(field, ()))
    found: Names = {}
    for model, ids in wanted.items():
        rows = client.read(
            model, ids, ["display_name"], **{"lang": "en_US"} if "route" in model else {}
        )
        tidied = listable if model in _LOOKED_UP else str
        found[model] = {at: tidied(row["display_name"]) for at, row in rows.items()}
    return found


def names_of(client: Client, records: Records, units: Mapping[int, Record]) -> Names:
    def named(model: str) -> dict[int, str]:
        return {row["id"]: row["name"] for row in records.get(model, ())}

    centres = {at: listable(name) for at, name in named(odoo.WORK_CENTRE.name).items()}
    documents = odoo.SALE.name, odoo.PURCHASE.name, odoo.MANUFACTURING_ORDER.name
    return {
        **_looked_up(client, records),
        **_of_products(records[odoo.PRODUCT.name]),
        **{model: _distinct(named(model)) for model in documents},
        "uom.uom": _distinct({at: unit["name"] for at, unit in units.items()}),
        odoo.WORK_CENTRE.name: _distinct(centres),
        odoo.BILL.name: {row["id"]: f"bill_{row['id']}" for row in records[odoo.BILL.name]},
        odoo.OPERATION.name: _steps(records[odoo.OPERATION.name], "bom_id"),
        odoo.WORK_ORDER.name: _steps(records[odoo.WORK_ORDER.name], "production_id"),
    }
