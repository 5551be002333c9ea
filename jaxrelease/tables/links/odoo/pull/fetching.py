"""From Odoo's records to tables that read as its own exports do."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

from .....model.errors import listing
from .....model.source import Table
from ....cells.values import Cell, Cells
from ....systems import odoo
from ....systems.fields import Model
from ...pulled import DELIVERIES, SETTINGS, Pulled, settings_table, table_of
from .. import clock, marks
from ..connection import address
from ..connection.client import Client, Record, id_of
from ..units import ratio, read_units
from . import past
from .calendars import Calendars
from .naming import Names, names_of
from .records import Records, columns, past_records, present_records

#: Fewer finished work orders than this teach less than a typical spread does.
_ENOUGH = 10
_UNIT_FIELDS = "product_uom_id", "product_uom", "uom_id", "uom_po_id"
_MODELS = {model.name: model for model in odoo.ODOO.models}


class _Rows:
    def __init__(self, client: Client, records: Records, names: Names, zone: Any) -> None:
        self._client, self._records, self._names, self._zone = client, records, names, zone
        bills = records[odoo.BILL.name]
        self._linked_bills = {b["id"] for b in bills if b.get("allow_operation_dependencies")}

    def _cell(self, about: Record, value: Any) -> Cell:
        kind, names = about["type"], self._names.get(about.get("relation", ""), {})
        if kind == "boolean":
            return "yes" if value else "no"
        if value is False:
            return None
        if kind == "many2one":
            # A step or a bill that is no longer in use is as good as none.
            is_own = about["relation"] in (odoo.BILL.name, odoo.OPERATION.name)
            return names.get(value[0], None if is_own else value[1])
        if kind in ("many2many", "one2many"):
            return ", ".join(names.get(at, str(at)) for at in value)
        return clock.to_shop(value, self._zone) if kind == "datetime" else value

    def _besides(self, model: Model, record: Record) -> Iterator[tuple[str, Cell]]:
        """The cells that stand for something else than the field of their name."""
        own_name = self._names.get(model.name, {}).get(record["id"])
        if model in (odoo.OPERATION, odoo.WORK_ORDER):
            yield "sequence", own_name
        elif own_name:
            yield {odoo.BILL: "id", odoo.PRODUCT: "display_name"}.get(model, "name"), own_name
        if model.name in (marks.STEP, marks.ORDER):
            yield odoo.STAMP.labels, marks.stamp(self._client, model.name, record)
        if "origin" in record:
            yield "origin", marks.unmarked(record["origin"])
        if model is odoo.COMPONENT:  # Odoo gives a part that names no operation to the last.
            step = id_of(record["operation_id"] and record["workorder_id"])
            yield "operation_id", self._names[marks.STEP].get(step)
        if model is odoo.OPERATION and id_of(record["bom_id"]) not in self._linked_bills:
            yield "blocked_by_operation_ids", None
        if "enable_batch_size" in record:
            yield "enable_batch_size", "yes" if record["enable_batch_size"] else "no"

    def table(self, name: str) -> Table:
        model, about = _MODELS[name], self._client.fields(name)
        own = columns(self._client, model)
        rows = [
            {field: self._cell(about[field], record[field]) for field in own}
            | dict(self._besides(model, record))
            for record in self._records[name]
        ]
        titles, cells = table_of(rows, own)
        if model is odoo.OPERATION and "cycle_number" in about:
            titles[titles.index("time_cycle")] = odoo.CYCLES.labels
        return Table(titles, cells)


def _factors(records: Records, units: Mapping[int, Record], names: Names) -> list[Cells]:
    """For each unit that a row counts a product in."""
    by_product = {own["id"]: own for own in records[odoo.PRODUCT.name]}
    by_template, found = dict[int, list[Record]](), dict[tuple[int, int], Cells]()
    for own in by_product.values():
        by_template.setdefault(id_of(own["product_tmpl_id"]), []).append(own)
    for row in (row for rows in records.values() for row in rows):
        one = by_product.get(id_of(row.get("product_id")))
        for product in [one] if one else by_template.get(id_of(row.get("product_tmpl_id")), []):
            own = units[id_of(product["uom_id"])]
            for unit in (units[id_of(row[f])] for f in _UNIT_FIELDS if row.get(f)):
                if unit is not own:
                    found[product["id"], unit["id"]] = {
                        "item": names[odoo.PRODUCT.name][product["id"]],
                        "uom": names["uom.uom"][unit["id"]],
                        "factor": ratio(unit, own),
                    }
    return list(found.values())


def _units(client: Client, records: Records) -> dict[int, Record]:
    rows = (row for own in records.values() for row in own)
    return read_units(client, (id_of(row[f]) for row in rows for f in _UNIT_FIELDS if row.get(f)))


def _warnings(centres: list[Record], is_still: bool) -> Iterator[str]:
    if blocked := [own["name"] for own in centres if own.get("working_state") == "blocked"]:
        yield (
            f"These work centres are blocked, but are planned as working: {listing(blocked)}."
            " If that will last, give them time off."
        )
    if not is_still:
        yield "Stock kept moving while Odoo was read, so a quantity may be out. Read it again."


def _settings(client: Client, calendars: Calendars, now: datetime.datetime) -> Cells:
    read_at = clock.as_odoo_has_it(now)
    origin = {"source": client.address.database, "read_at": read_at, "zone": calendars.zone_name}
    shop = {"now": clock.to_shop(read_at, calendars.zone), **calendars.of_the_shop()}
    return shop | origin | {"spread": "typical"}  # Odoo has single estimates only.


def fetch(source: str) -> Pulled:
    client, now = Client(address.parse(source)), clock.present()
    (records, is_still), done = present_records(client), past_records(client, now)
    calendars = Calendars(client, centres := records[odoo.WORK_CENTRE.name], now)
    names, zone = names_of(client, records, units := _units(client, records)), calendars.zone
    rows, settings = _Rows(client, records, names, zone), _settings(client, calendars, now)
    tables = {name: rows.table(name) for name in records if records[name] or "sale" in name}
    if factors := _factors(records, units, names):
        tables["units"] = table_of(factors)
    own_hours = list(calendars.resources(names[odoo.WORK_CENTRE.name]))
    tables["resources"] = table_of(own_hours, ["resource", "count"])
    history = list(past.history(done, records, names, zone))
    if sum(bool(row["estimate (min)"] and row["actual (min)"]) for row in history) >= _ENOUGH:
        tables["history"], settings["history"] = table_of(history), "history"
    tables[DELIVERIES] = table_of(
        list(past.deliveries(done, records, zone)), ["order", "delivered"]
    )
    tables[SETTINGS] = settings_table(settings)
    return Pulled(
        client.address.label, tables, [*calendars.warnings, *_warnings(centres, is_still)]
    )
