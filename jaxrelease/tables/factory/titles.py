"""What people call a factory's tables, and their columns. `systems/` has what ERPs call them."""

import functools
import re
from collections.abc import Collection, Sequence

from ..cells.names import key
from ..columns.matching import OF_A_SYSTEM, Claim, Lexicon, Vocabulary, ranked
from ..columns.titles import LENGTHS, exported_claims
from ..systems.fields import Model
from ..systems.recognition import named_after

#: Each kind of table, and the names of its sheet or file.
_NAMES = {
    "orders": "order, sales order, customer order, sale order, demand, so, order book, open order",
    "order lines": "sale order line, order line, sales order line",
    "bom": "bom, bill, bill of material, bills of material, mrp bom, product structure, "
    "indented bom, structure",
    "bom lines": "bom line, bom component",
    "routings": "routing, route, operation, mrp routing workcenter, bom operation",
    "items": "item, product, part, material, item master, article, product product, "
    "product template, product variant",
    "units": "unit, uom, unit conversion, uom conversion, unit of measure, units of measure",
    "stock": "stock, inventory, on hand, stock quant, bin, product inventory, stock balance, "
    "quant, stock item",
    "safety stocks": "safety stock, reordering rule",
    "suppliers": "supplier, vendor, item supplier, product vendor, product supplierinfo, "
    "vendor pricelist, supplier pricelist",
    "receipts": "receipt, purchase, purchase order, open purchase, po, open purchase order, "
    "scheduled receipt",
    "work orders": "work order, wip, manufacturing order, production order, mrp production, "
    "shop order, work in progress",
    "work order steps": "work order step, work order operation, production order operation",
    "work order components": "work order component, work order material, work order part, "
    "wo component",
    "work centres": "work centre, work center, workstation",
    "forecasts": "forecast",
    "substitutes": "substitute, item alternative, alternative",
    "transfers between sites": "transfer, distribution order, item distribution, transfer order",
}
#: The tables of lines that a table of heads may have beside it, or in a file of their own.
LINES = {
    "orders": "order lines",
    "bom": "bom lines",
    "receipts": "receipt lines",
    "work orders": "work order components",
}
_SINGULAR = {key(name): kind for kind, names in _NAMES.items() for name in names.split(",")}
_KINDS = {
    name + plural + ending: own
    for name, kind in _SINGULAR.items()
    if kind in LINES
    for plural in ("", "s")
    for endings, own in (("head header master", kind), ("line item detail", LINES[kind]))
    for ending in endings.split()
} | _SINGULAR
_KINDS |= {f"{name}s": kind for name, kind in _KINDS.items() if f"{name}s" not in _KINDS}
_KINDS |= {key(kind): kind for kind in LINES.values()}

_ITEM = (
    "item, item code, item no, item number, item id, part, part no, part number, sku, product, "
    "product variant, product template, product id, product code, product tmpl id, material, "
    "article"
)
_QUANTITY = "quantity, qty"
_OPEN = (
    "open quantity, open qty, qty open, outstanding quantity, outstanding qty, qty outstanding, "
)
_OPEN += "remaining quantity, remaining qty, quantity remaining"
_UNIT = "uom, unit of measure, stock uom, default unit of measure, unit measure code, product uom, "
_UNIT += "unit of measure code, base unit of measure, uom name"
_IN_UNITS = {
    "uom": f"{_UNIT}, unit, units",
    "factor": "conversion factor, uom conversion factor, qty per unit of measure",
}
_STATUS = "status, state"
_SOURCE_ID = "source id, id"
_BILL = "version, bom, bom no, bom id, bom number, bom name, bom code, parent bom"
_SALES_ORDER = "sales order, sales order no, sales order number, customer order, so, so number"
_SPREAD = {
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
_LEAD_TIME = "lead time, purchase lead time, delivery lead time, average lead time, delay"
_SIZES = {
    "min_lot": "min lot, minimum lot, min lot size, minimum lot size, moq, min order qty, "
    "minimum order qty, minimum order quantity, min order quantity, size minimum",
    "lot_multiple": "lot multiple, order multiple, multiple, size multiple, pack size",
    "max_lot": "max lot, maximum lot, max lot size, maximum lot size, max order qty, "
    "maximum order qty, maximum order quantity, max order quantity, size maximum",
}
#: Of a step, in a routing and in a work order.
_TERMS = {
    "yield": "yield, yield percent, yield percentage, yield pct, operation yield, step yield",
    "supplier": "supplier, vendor, subcontractor",
    "lead_time": "lead time",
}
_VALID = {
    "from": "from, valid from, effective from, effective start, start date, effective date",
    "until": "until, valid to, valid until, effective to, effective end, end date, to",
}
_ON_HAND = "on hand, quantity on hand, qty on hand, on hand quantity, on hand qty, in stock, stock"
_ON_HAND += ", qty available, actual qty, balance qty, inventory"
_SAFETY = "safety stock, safety stock level, safety stock quantity, min stock, minimum stock"
_MAKE_TIME = "manufacturing lead time, manuf lead time, days to manufacture, produce delay"
_PLACE = "location, warehouse, location id, site, plant"
_WORK_ORDER = "work order, wo, manufacturing order, production order, work order no, "
_WORK_ORDER += "work order number, order, order no"
_COMPONENT = (
    "component, component item, component id, component part, child, child item, child part, "
    "sub part"
)
_OF_A_LINE = {
    "quantity": "qty per, quantity per, per assembly qty, qty per parent, qty per assembly, "
    f"component quantity, component qty, {_QUANTITY}",
    **_IN_UNITS,
    "step": "step, operation, op, operation no, op seq",
    "scrap": "scrap, scrap rate, scrap percent, scrap factor",
    "is_fixed": "fixed quantity, frozen quantity, qty frozen, fixed qty, is fixed, fixed",
    "setup_quantity": "setup quantity, setup qty, fixed scrap",
    "attrition": "attrition, overage",
    "efficiency": "manufacturing efficiency",
    "structure": "bom structure, make or buy, make buy, procurement type",
    **_VALID,
}
_ORDERS = {
    "order": "order, order no, order number, order id, sales order, customer order, so, "
    "order reference, reference, name, id",
    "line": "line, line no, line number, order line, position",
    "item": _ITEM,
    "quantity": f"{_QUANTITY}, order qty, order quantity, qty ordered",
    "open_quantity": _OPEN,
    "delivered": "delivered, delivered qty, qty delivered, shipped qty, delivered quantity, "
    "quantity delivered, quantity shipped, qty shipped, shipped",
    "due": "due, due date, delivery date, commitment date, promise date, required date, "
    "need date, need by date, deadline, ship date",
    **_IN_UNITS,
    "status": _STATUS,
    "priority": "priority, order priority, urgency",
    "version": _BILL,
    "ordered": "ordered, order date, date ordered, transaction date, date order",
    "customer": "customer, customer name",
    "holding_cost": "holding cost",
    "tardiness_cost": "tardiness cost, late cost, lateness cost, late penalty",
    "service_level": "service level",
    "earliest": "earliest, not before",
    "source_id": _SOURCE_ID,
}
_RECEIPTS = {
    "item": _ITEM,
    "quantity": f"{_QUANTITY}, order qty, order quantity, qty ordered",
    "open_quantity": _OPEN,
    "delivered": "received qty, qty received, received quantity, quantity received",
    "date": "expected date, due, due date, delivery date, receipt date, expected arrival, "
    "required by, schedule date, arrival, eta, end date, date",
    "order": "purchase order, po, po number, po no, order, order reference, reference, id, name",
    "supplier": "supplier, vendor",
    **_IN_UNITS,
    "status": _STATUS,
    "sales_order": _SALES_ORDER,
    "source_id": _SOURCE_ID,
}
_WORK_ORDERS = {
    "order": f"{_WORK_ORDER}, reference, name, id",
    "item": f"item to manufacture, production item, {_ITEM}",
    "quantity": f"qty to manufacture, quantity to produce, product qty, {_QUANTITY}",
    "delivered": "manufactured qty",
    "step": "step, step no, operation no, op no, op seq, sequence id",
    "status": _STATUS,
    "uom": _UNIT,
    "sales_order": _SALES_ORDER,
    "version": _BILL,
    "source_id": _SOURCE_ID,
    **_TERMS,
    "quantity_rejected": "quantity rejected, qty rejected, rejected quantity, rejected qty, "
    "rejected, quantity scrapped, qty scrapped, scrapped quantity, scrapped qty, scrap quantity, "
    "scrap qty, scrapped",
}
#: For each kind of table, its columns and their titles. Earlier titles outrank later ones, and a
#: title goes to the first column that it is the best for.
COLUMNS = {
    "orders": _ORDERS,
    "order lines": _ORDERS,
    "bom": {
        "item": "parent, parent item, parent part, assembly, product assembly id, "
        f"{_ITEM}, item to manufacture, item name, name",
        "component": _COMPONENT,
        **_OF_A_LINE,
        "base": "base quantity, base qty, bom quantity, bom qty, parent quantity, "
        f"output quantity, output qty, {_QUANTITY}, product qty",
        "base_uom": "base uom, base unit",
        "loss": "process loss, process loss percentage",
        "level": "level, bom level, lvl, outline, outline number, indent",
        "version": f"{_BILL}, revision, rev, alternative bom, id, reference, name",
        "rank": "sequence",
        "default": "is default, default",
        "active": "is active, active",
        "status": f"docstatus, {_STATUS}",
        "type": "bom type, type, is phantom bom",
        "make_time": _MAKE_TIME,
        "lead_time": "lead time",
        "cost": "cost, unit cost",
    },
    "bom lines": {
        "version": f"{_BILL}, parent",
        "component": f"{_COMPONENT}, {_ITEM}",
        "item": "parent item, parent part, assembly",
        **_OF_A_LINE,
    },
    "routings": {
        "item": f"{_ITEM}, bill of material, bill of materials",
        "version": "version, version code, bom, bom no, routing, alternative",
        "step": "step, step no, operation no, operation number, op no, op seq, sequence, seq, "
        "sequence id, operation sequence",
        "base": "base quantity, base qty",
        **_TERMS,
    },
    "items": {
        "item": f"{_ITEM}, display name, name, id",
        "code": "internal reference, default code, product number, code",
        "description": "description, item name, name",
        "id": "id",
        "lead_time": _LEAD_TIME,
        **_SPREAD,
        "make_time": _MAKE_TIME,
        "cost": "cost, unit cost, standard cost, standard price, valuation rate",
        "on_hand": _ON_HAND,
        "safety_stock": _SAFETY,
        **_SIZES,
        "phantom": "phantom, is phantom",
        "uom": f"{_UNIT}, unit, units",
        "supplier": "supplier, vendor, default supplier",
        "location": _PLACE,
        "source": "make flag, routes, make or buy, make buy, procurement type, "
        "replenishment system",
        "variant_of": "variant of",
    },
    "units": {
        "item": _ITEM,
        "uom": f"{_UNIT}, unit, alternative unit",
        "factor": "factor, conversion factor, qty per unit of measure",
    },
    "stock": {
        "item": _ITEM,
        "on_hand": f"{_ON_HAND}, {_QUANTITY}, product qty",
        "location": _PLACE,
        **_IN_UNITS,
        "status": f"{_STATUS}, stock status, stock type",
        "until": "expiry date, expiration date, expires, best before",
        "safety_stock": _SAFETY,
    },
    "safety stocks": {"item": _ITEM, "safety_stock": f"{_SAFETY}, {_QUANTITY}", **_SIZES},
    "suppliers": {
        "item": f"product template, {_ITEM}",
        "supplier": "supplier, vendor, name, business entity id, partner id",
        "lead_time": _LEAD_TIME,
        **_SPREAD,
        "min_lot": f"{_SIZES['min_lot']}, min qty, from quantity, {_QUANTITY}",
        "lot_multiple": _SIZES["lot_multiple"],
        "max_lot": "max lot, maximum lot, max lot size, maximum lot size, size maximum",
        "cost": "cost, price, unit price, standard price",
        "rank": "priority, sequence",
        "default": "preferred, is preferred, is default, default, primary",
        **_IN_UNITS,
        **_VALID,
    },
    "receipts": _RECEIPTS,
    "receipt lines": _RECEIPTS,
    "work orders": _WORK_ORDERS,
    "work order steps": _WORK_ORDERS,
    "work order components": {
        "order": f"{_WORK_ORDER}, parent",
        "component": f"{_COMPONENT}, {_ITEM}",
        "required": f"required, required qty, required quantity, qty required, {_QUANTITY}",
        "issued": "issued, issued qty, issued quantity, qty issued, transferred qty, consumed",
        "step": _OF_A_LINE["step"],
        **_IN_UNITS,
    },
    "work centres": {"resource": "work centre, work center, workstation, resource, name"},
    "capacities": {"resource": "work centre, work center"},
}
#: Each needs one column of every group.
REQUIRED = {
    "orders": ("order", "item", "quantity stock_quantity open_quantity"),
    "bom": ("item variant", "component level", "quantity stock_quantity"),
    "bom lines": ("version item", "component", "quantity stock_quantity"),
    "routings": ("item version", "mean run_time setup_time mode max values resources lead_time"),
    "items": ("item",),
    "units": ("uom", "factor"),
    "stock": ("item", "on_hand"),
    "safety stocks": ("item", "safety_stock"),
    "suppliers": ("item variant", "lead_time mode max values min_lot max_lot cost supplier"),
    "receipts": ("item", "quantity stock_quantity open_quantity", "date expected"),
    "work orders": ("item", "quantity"),
    "work order steps": ("order",),
    "work order components": ("order", "component", "required"),
    "work centres": ("resource",),
    "capacities": ("resource",),
}
REQUIRED |= {"order lines": REQUIRED["orders"], "receipt lines": REQUIRED["receipts"]}
#: What a table must have besides, to be known by its titles alone. The first that fits is taken.
TELLING = {
    "work order components": ("issued",),
    "bom": (),
    "work orders": ("order", "step job", "mean run_time setup_time lead_time"),
    "routings": ("item", "step job"),
    "orders": ("due",),
    "suppliers": ("supplier", "lead_time"),
    "receipts": (),
    "items": ("lead_time make_time cost min_lot max_lot phantom safety_stock",),
    "stock": (),
    "units": ("item",),
}
#: The columns of a job that an operation can have, in a routing and in a work order.
_OF_A_STEP = {*LENGTHS, "job", "name", "after", "resource", "resources", "family", "unit"} - {
    "remaining"
} | {"distribution", "weights", "batch_size", "holding_cost", "risk_group", "correlation"}
_OF_A_STEP |= {"transfer_quantity", "takes_up"}
_OF_WORK = {"actual_start", "actual_finish", "remaining", "quantity_done", "earliest", "due"}
_OF_WORK |= {"tardiness_cost", "sequence", "assigned", "release", "firm", "load"}
JOB_COLUMNS = {"routings": _OF_A_STEP}
JOB_COLUMNS |= dict.fromkeys(("work orders", "work order steps"), _OF_A_STEP | _OF_WORK)
TIMED = {*LENGTHS, "lead_time", "make_time", "bill_time"}
#: These count calendar days, in the systems that write them.
_IN_DAYS = f"{_MAKE_TIME}, delivery lead time, average lead time, delay, lead time in days"


@functools.cache
def _lexicon(kind: str) -> Lexicon:
    titles, in_days = dict[str, list[Claim]](), {key(own) for own in _IN_DAYS.split(",")}
    columns = COLUMNS.get(kind, {})
    columns = {c: own + ", lead time in days" * (c == "lead_time") for c, own in columns.items()}
    for name, claim in ranked(columns, ","):
        titles.setdefault(name, []).append(claim._replace(unit="eday" if name in in_days else None))
    return Lexicon(titles, TIMED)


@functools.lru_cache(20_000)
def _plain_claims(kind: str, title: str, part: Model | None) -> Sequence[Claim]:
    kind = part.kind if part else kind
    claims = _lexicon(kind).claims(title)
    if not claims and kind in JOB_COLUMNS:  # These give way to the table's own titles.
        own = (c for c in exported_claims(title) if c.column in (*JOB_COLUMNS[kind], "step"))
        claims = [
            c._replace(strength=c.strength - OF_A_SYSTEM / 2) if c.column == "step" else c
            for c in own
        ]
    return [claim._replace(part=part) for claim in claims]


def family(kind: str) -> set[str]:
    """The kinds of a system's export that a file may be, if it is called after this kind."""
    kinds = [{head, lines} for head, lines in LINES.items()]
    kinds += [{"work orders", "work order steps"}]
    return {kind}.union(*(own for own in kinds if kind in own))


@functools.cache
def vocabulary(kind: str) -> Vocabulary:
    def turn(claim: Claim) -> int:
        columns = [*COLUMNS.get(claim.part.kind if claim.part else kind, ()), claim.column]
        return columns.index(claim.column)

    return Vocabulary(functools.partial(_plain_claims, kind), [kind], turn=turn)


def kind_named(name: str) -> str | None:
    """From the likes of "Orders", "mrp.bom" and "Bill of Material (mrp.bom) (2)"."""
    if export := named_after(name, COLUMNS):
        return export.model.kind
    parts = [name, *re.split(r"[()]", name), re.sub(r"^[\d\W_]+|[\d\W_]+$", "", name)]
    return next(filter(None, (_KINDS.get(key(part)) for part in parts)), None)


def columns_of(kind: str) -> list[str]:
    timed = ["bill_time"] * (kind == "routings")
    return list(dict.fromkeys([*COLUMNS.get(kind, ()), *sorted(JOB_COLUMNS.get(kind, ())), *timed]))


def lacking(groups: Sequence[str], columns: Collection[str]) -> list[str]:
    has = {"run_time" if column in ("bill_time", "cycle_time") else column for column in columns}
    return [group.split()[0] for group in groups if has.isdisjoint(group.split())]
