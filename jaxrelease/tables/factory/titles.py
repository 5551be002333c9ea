"""What a factory's tables are called, and their columns."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence

from ..columns.titles import LENGTHS, Claim, exported_claim, key, named_unit, with_unit

#: Each kind of table, and the names of its sheet or file.
_NAMES = {
    "orders": "order, sales order, customer order, sale order, demand, so, sale order line, "
    "order line, sales order line, order book, open order",
    "bom": "bom, bill, bill of material, bills of material, mrp bom, product structure, "
    "indented bom, bom line, structure",
    "routings": "routing, route, operation, mrp routing workcenter, bom operation",
    "items": "item, product, part, material, item master, article, product product, "
    "product template, product variant",
    "stock": "stock, inventory, on hand, stock quant, bin, product inventory, stock balance, quant",
    "suppliers": "supplier, vendor, item supplier, product vendor, product supplierinfo, "
    "vendor pricelist, supplier pricelist",
    "receipts": "receipt, purchase, purchase order, open purchase, po, open purchase order, "
    "scheduled receipt, purchase order line",
    "work orders": "work order, wip, manufacturing order, production order, mrp production, "
    "shop order, work in progress",
    "forecasts": "forecast",
    "substitutes": "substitute, item alternative, alternative",
    "transfers between sites": "transfer, distribution order, item distribution, transfer order",
}
_KINDS = {
    key(name) + ending: kind
    for kind, names in _NAMES.items()
    for name in names.split(",")
    for ending in ("", "s")
}

_ITEM = (
    "item, item code, item no, item number, item id, part, part no, part number, sku, product, "
    "product variant, product template, product id, product code, product tmpl id, material, "
    "article"
)
_QUANTITY = "quantity, qty"
_UNIT = "uom, unit of measure, stock uom, default unit of measure, unit measure code, product uom"
_STATUS = "status, state"
_LINE = "line " + _ITEM.replace(", ", ", line ")
_LEAD_TIME = {
    "lead_time": "lead time, purchase lead time, delivery lead time, average lead time, delay",
    "sd": "sd, lead time sd, std dev, standard deviation",
    "min": "min, lead time min, min lead time, optimistic",
    "mode": "mode, lead time mode, most likely",
    "max": "max, lead time max, max lead time, pessimistic",
    "values": "values, lead time values",
    "weights": "weights",
    "distribution": "distribution",
    "risk_group": "risk group",
    "correlation": "correlation",
}
_SIZES = {
    "min_lot": "min lot, minimum lot, min lot size, minimum lot size, moq, min order qty, "
    "minimum order qty, minimum order quantity, min order quantity, size minimum",
    "lot_multiple": "lot multiple, order multiple, multiple, size multiple, pack size",
}
_ON_HAND = "on hand, quantity on hand, qty on hand, on hand quantity, on hand qty, in stock, stock"
_ON_HAND += ", qty available, actual qty, balance qty, inventory"
_MAKE_TIME = "manufacturing lead time, manuf lead time, days to manufacture, produce delay"
_PLACE = "location, warehouse, location id, site, plant"
#: For each kind of table, its columns and their titles. Earlier titles outrank later ones. Odoo and
#: ERPNext put a record's lines beside it, under titles that here begin with "line" or "op".
COLUMNS: Mapping[str, Mapping[str, str]] = {
    "orders": {
        "order": "order, order no, order number, order id, sales order, customer order, so, "
        "order reference, reference, name, id",
        "item": f"{_LINE}, {_ITEM}",
        "quantity": "line stock qty, line qty as per stock uom, line quantity, line qty, "
        f"line product uom qty, {_QUANTITY}, order qty, order quantity, qty ordered",
        "delivered": "line delivered qty, line delivered quantity, line delivery quantity, "
        "line delivered, line qty delivered, delivered, delivered qty, qty delivered, shipped qty",
        "due": "due, due date, line delivery date, delivery date, commitment date, promise date, "
        "required date, need date, deadline, ship date",
        "uom": f"line stock uom, line uom, line unit of measure, {_UNIT}, unit",
        "status": _STATUS,
        "ordered": "ordered, order date, date ordered, transaction date, date order",
        "customer": "customer, customer name",
        "holding_cost": "holding cost",
        "tardiness_cost": "tardiness cost, late cost, lateness cost, late penalty",
        "service_level": "service level",
        "earliest": "earliest, not before",
    },
    "bom": {
        "item": "parent, parent item, parent part, assembly, product assembly id, "
        f"{_ITEM}, item name, name",
        "component": "component, component item, component id, component part, child, "
        f"child item, child part, line component, {_LINE}",
        "quantity": "line stock qty, line quantity, line qty, line product qty, qty per, "
        "quantity per, per assembly qty, qty per parent, qty per assembly, component quantity, "
        f"component qty, {_QUANTITY}",
        "base": "base quantity, base qty, bom quantity, bom qty, parent quantity, "
        f"{_QUANTITY}, product qty",
        "uom": "line stock uom, line uom, line product unit of measure, line unit of measure, "
        f"{_UNIT}, unit",
        "step": "step, line consumed in operation, line operation, line item operation, operation, "
        "op, operation no, op seq",
        "scrap": "scrap, scrap rate, scrap percent, scrap factor",
        "from": "from, valid from, effective from, effective start, start date, effective date",
        "until": "until, valid to, valid until, effective to, effective end, end date, to",
        "level": "level, bom level, lvl, outline, outline number, indent",
        "version": "version, bom, bom no, bom id, revision, rev, alternative bom, id, reference",
        "rank": "sequence",
        "default": "is default, default",
        "active": "is active, active",
        "status": f"docstatus, {_STATUS}",
        "type": "bom type, type, is phantom bom",
        "make_time": _MAKE_TIME,
        "lead_time": "lead time",
        "cost": "cost, unit cost",
    },
    "routings": {
        "item": f"{_ITEM}, bill of material, bill of materials",
        "version": "version, bom, bom no, routing, alternative",
        "step": "step, step no, operation no, operation number, op no, op seq, sequence, seq, "
        "sequence id, operation sequence",
        "base": "base quantity, base qty",
    },
    "items": {
        "item": f"{_ITEM}, display name, name, id",
        "code": "internal reference, default code, product number, code",
        "description": "description, item name, name",
        **_LEAD_TIME,
        "make_time": _MAKE_TIME,
        "cost": "cost, unit cost, standard cost, standard price, valuation rate",
        "on_hand": _ON_HAND,
        **_SIZES,
        "phantom": "phantom, is phantom",
        "uom": f"{_UNIT}, unit",
        "supplier": "supplier, vendor, default supplier",
        "location": _PLACE,
        "source": "make flag, routes, make or buy, make buy, procurement type",
    },
    "stock": {
        "item": _ITEM,
        "on_hand": f"{_ON_HAND}, {_QUANTITY}",
        "location": _PLACE,
        "uom": f"{_UNIT}, unit",
    },
    "suppliers": {
        "item": f"product template, {_ITEM}",
        "supplier": "supplier, vendor, name, business entity id, partner id",
        **_LEAD_TIME,
        "min_lot": f"{_SIZES['min_lot']}, min qty, {_QUANTITY}",
        "lot_multiple": _SIZES["lot_multiple"],
        "cost": "cost, price, unit price, standard price",
        "rank": "priority, sequence",
        "uom": _UNIT,
    },
    "receipts": {
        "item": f"{_LINE}, {_ITEM}",
        "quantity": "line stock qty, line quantity, line qty, line product qty, open quantity, "
        f"open qty, {_QUANTITY}",
        "delivered": "line received qty, line received, line qty received, received qty, "
        "qty received, received quantity",
        "date": "line expected delivery date, line required by, line expected arrival, "
        "line schedule date, expected date, due, due date, delivery date, receipt date, "
        "expected arrival, required by, schedule date, arrival, eta, end date, date",
        "order": "purchase order, po, po number, po no, order, order reference, reference, id",
        "supplier": "supplier, vendor",
        "uom": f"line stock uom, line uom, line unit of measure, {_UNIT}, unit",
        "status": _STATUS,
    },
    "work orders": {
        "order": "work order, wo, manufacturing order, production order, order, order no, "
        "reference, name, id",
        "item": f"item to manufacture, production item, {_ITEM}",
        "quantity": f"qty to manufacture, quantity to produce, product qty, {_QUANTITY}",
        "delivered": "manufactured qty",
        "step": "step, step no, operation no, op no, op seq, op sequence id",
        "status": _STATUS,
    },
}
#: Each needs one column of every group.
REQUIRED = {
    "orders": ("order", "item", "quantity"),
    "bom": ("item", "component level", "quantity"),
    "routings": ("item version", "mean run_time setup_time mode max values resources"),
    "items": ("item",),
    "stock": ("item", "on_hand"),
    "suppliers": ("item", "lead_time mode max values min_lot cost supplier"),
    "receipts": ("item", "quantity", "date"),
    "work orders": ("item", "quantity"),
}
#: What a table must have besides, to be known by its titles alone. The first that fits is taken.
TELLING = {
    "bom": (),
    "work orders": ("order", "step job", "mean run_time setup_time"),
    "routings": ("item", "step job"),
    "orders": ("due",),
    "suppliers": ("supplier", "lead_time"),
    "receipts": (),
    "items": ("lead_time make_time cost min_lot phantom",),
    "stock": (),
}
#: The columns of a job that an operation can have, in a routing and in a work order.
_OF_A_STEP = {*LENGTHS, "job", "name", "after", "resource", "resources", "family", "unit"} - {
    "remaining"
} | {"distribution", "weights", "batch_size", "holding_cost", "risk_group", "correlation"}
_OF_WORK = {"actual_start", "actual_finish", "remaining", "quantity_done", "earliest", "due"}
_OF_WORK |= {"tardiness_cost", "sequence", "assigned", "release", "firm"}
JOB_COLUMNS = {"routings": _OF_A_STEP, "work orders": _OF_A_STEP | _OF_WORK}
#: Odoo's and ERPNext's, in minutes. ERPNext's is for the bill's quantity, and Odoo's for a piece.
_OPERATIONS = {
    "manualduration": Claim(35, "run_time", "minute"),
    "timecyclemanual": Claim(35, "run_time", "minute"),
    "defaultduration": Claim(35, "run_time", "minute"),
    "operationtime": Claim(35, "bill_time", "minute"),
    "timeinmins": Claim(35, "bill_time", "minute"),
    "fixedtime": Claim(35, "fixed"),
    "sequenceid": Claim(35, "step"),
    "sequence": Claim(34, "step"),
}
#: Columns for what is not modelled, which are counted where they are filled in.
UNMODELLED = {
    key(title): what
    for what, titles in {
        "safety stocks and reorder points": "safety stock, safety stock level, reorder point, "
        "reorder level, min stock, minimum stock",
        "substitutes": "substitute, substitutes, alternative item, alternate, alternate item, "
        "line allow alternative item, allow alternative item",
        "largest lots": "max lot, max order qty, maximum lot, size maximum",
        "quantities on order with no date": "on order qty, on order, ordered qty, incoming",
        "reservations of stock": "reserved quantity, reserved qty, reserved, allocated",
        "priorities": "priority",
        "by-products": "byproduct product, by products by product, item code scrap items",
        "lines for some variants only": "line apply on variants",
        "yields": "yield, process loss",
    }.items()
    for title in titles.split(",")
}
_CHILDREN = (
    ("line", re.compile(r"(?:(?:bom|order)[ _]line(?:s|_ids)?|components)/(.+)|(.+) \(items\)")),
    ("op", re.compile(r"(?:operations|operation_ids|work ?orders)/(.+)|(.+) \(operations\)")),
)
_RANKED = {
    kind: {column: list(map(key, titles.split(","))) for column, titles in columns.items()}
    for kind, columns in COLUMNS.items()
}
_TIMED = {*LENGTHS, "lead_time", "make_time"}
#: These count calendar days, in the systems that write them.
_IN_DAYS = {
    key(title) for title in f"{_MAKE_TIME}, delivery lead time, average lead time".split(",")
}
_IN_DAYS |= {"leadtimeindays", "delay"}


def kind_named(name: str) -> str | None:
    """From the likes of "Orders", "mrp.bom" and "Bill of Material (mrp.bom) (2)"."""
    parts = [name, *re.split(r"[()]", name), re.sub(r"^[\d\W_]+|[\d\W_]+$", "", name)]
    return next(filter(None, (_KINDS.get(key(part)) for part in parts)), None)


@functools.lru_cache(5000)
def spelt(title: str) -> tuple[str, str]:
    """ "line", "op" or nothing; and the rest of the title."""
    title = unicodedata.normalize("NFKC", title).casefold()
    for group, form in _CHILDREN:
        if found := form.fullmatch(title):
            return group, found[1] or found[2]
    return "", title


@functools.lru_cache(20_000)
def _own_claims(kind: str, title: str) -> list[Claim]:
    group, rest = spelt(title)
    stem, unit, _ = with_unit(rest)
    whole, stem = key(f"{group} {rest}"), key(f"{group} {stem}")
    return [
        Claim(100 - titles.index(name), column, "eday" if whole in _IN_DAYS else own)
        for column, titles in _RANKED[kind].items()
        for name, own in ((whole, None), (stem, unit))
        if name in titles and (own is None or column in _TIMED)
        if name == whole or own or column not in _TIMED
    ]


def operation_claim(title: str, is_odoo: bool) -> Claim | None:
    group, rest = spelt(title)
    if key(rest) in _OPERATIONS and (group or key(rest) not in ("operationtime", "sequence")):
        return _OPERATIONS[key(rest)]
    if key(rest) in ("duration", "expectedduration") and (group or is_odoo):
        return Claim(34, "run_time" if key(rest) == "duration" else "mean", "minute")
    return None if group == "line" else exported_claim(rest)


def claims(kind: str, titles: Sequence[str]) -> dict[str, tuple[int, Claim]]:
    """Each column that a header has, with its place. A bill's own operations begin with "op "."""
    is_odoo = any(key(title).startswith("billofmaterial") for title in titles)
    found = [(claim, at) for at, title in enumerate(titles) for claim in _own_claims(kind, title)]
    taken = {at for _, at in found}
    wanted = {*JOB_COLUMNS.get(kind, _OF_A_STEP), "step", "bill_time", "fixed"}
    for at, title in enumerate(titles):
        is_beside = kind == "bom" and spelt(title)[0] == "op"
        claim = operation_claim(title, is_odoo) if is_beside or kind in JOB_COLUMNS else None
        if claim and claim.column in wanted and at not in taken:
            found.append((claim._replace(column="op " * is_beside + claim.column), at))
    best: dict[str, tuple[int, Claim]] = {}
    order = {column: at for at, column in enumerate(COLUMNS[kind])}
    for claim, at in sorted(found, key=lambda c: (order.get(c[0].column, 99), -c[0].strength)):
        if claim.column not in best and all(at != other for other, _ in best.values()):
            best[claim.column] = at, claim
    return best


def columns_of(kind: str) -> list[str]:
    return list(dict.fromkeys([*COLUMNS[kind], *sorted(JOB_COLUMNS.get(kind, ()))]))


def told_claim(column: str, title: str) -> Claim:
    """Of a title that the user has pointed out."""
    return Claim(100, column, named_unit(title) if column in _TIMED else None)


def lacking(groups: Sequence[str], columns: Mapping[str, object]) -> list[str]:
    has = {"run_time" if column == "bill_time" else column for column in columns}
    return [group.split()[0] for group in groups if has.isdisjoint(group.split())]
