"""Which of Odoo's records are fetched. Their fields are those of `systems/odoo.py`."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

from ....systems import odoo
from ....systems.fields import Model
from .. import clock, marks
from ..connection.client import Client, Domain, Record, id_of

#: By model.
Records = dict[str, list[Record]]
#: Finished work and deliveries are fetched for so long back.
_PAST = datetime.timedelta(400)
_OPEN = ["confirmed", "progress", "to_close"]
#: A model's fields that other tables tell better, or that are slow to work out.
_LEFT = {
    odoo.BILL: "enable_batch_size",
    odoo.BILL_LINE: "parent_product_tmpl_id product_tmpl_id",
    odoo.OPERATION: "time_cycle_manual",
    odoo.WORK_CENTRE: "resource_calendar_id capacity_ids",
    odoo.MANUFACTURING_ORDER: "duration_expected duration date_finished product_uom_qty",
    odoo.WORK_ORDER: "operation_id product_id qty_production",
    odoo.COMPONENT: "workorder_id",
    odoo.SALE_LINE: "product_template_id order_partner_id state",
    odoo.PURCHASE_LINE: "partner_id state",
    odoo.STOCK: "inventory_quantity_auto_apply inventory_quantity",
    odoo.PRODUCT: "qty_available incoming_qty product_template_variant_value_ids",
    odoo.VENDOR_PRICE: "product_name",
}
_BESIDES = {
    odoo.BILL: "allow_operation_dependencies enable_batch_size",
    odoo.WORK_CENTRE: "resource_calendar_id resource_id working_state",
    odoo.COMPONENT: "workorder_id",
}


def columns(client: Client, model: Model) -> list[str]:
    """Those that mean something, as far as this Odoo has them."""
    meant = (field for field in model.fields if field.column or field.ignored)
    names = (name for field in meant for name in field.names.split())
    return client.known(model.name, (n for n in names if n not in _LEFT.get(model, "").split()))


def _fields(client: Client, model: Model) -> list[str]:
    is_stamped = model.name in (marks.STEP, marks.ORDER)
    stamped = marks.stamped_fields(client, model.name) if is_stamped else []
    more = client.known(model.name, _BESIDES.get(model, "").split())
    return list(dict.fromkeys([*columns(client, model), *more, *stamped]))


def _where(client: Client, model: str, *conditions: tuple[str, str, Any]) -> list[Any]:
    """Without those on fields that this Odoo lacks."""
    return [own for own in conditions if own[0] in client.fields(model)]


def _through(field: str, domain: Domain) -> list[Any]:
    return [(f"{field}.{name}", *rest) for name, *rest in domain]


def _open_work(client: Client) -> list[Any]:
    """A subcontractor's manufacturing order is the purchase that caused it, over again."""
    return _where(client, marks.ORDER, ("state", "in", _OPEN), ("subcontractor_id", "=", False))


def _documents(client: Client, head: Model, line: Model, states: list[str]) -> Iterator[Any]:
    unfinished = ((status, "!=", "full") for status in ("delivery_status", "receipt_status"))
    domain = _where(client, head.name, ("state", "in", states), *unfinished)
    yield line, [*_through("order_id", domain), ("product_id.type", "!=", "service")]
    yield head, domain


def _wanted(client: Client) -> Iterator[tuple[Model, Domain]]:
    work, in_use = _open_work(client), [("bom_id.active", "=", True)]
    yield odoo.MANUFACTURING_ORDER, work
    yield odoo.WORK_ORDER, _through("production_id", work)
    yield odoo.COMPONENT, _through("raw_material_production_id", work)
    yield from _documents(client, odoo.SALE, odoo.SALE_LINE, ["sale", "done"])
    if client.has(odoo.PURCHASE.name):
        yield from _documents(client, odoo.PURCHASE, odoo.PURCHASE_LINE, ["purchase", "done"])
    yield odoo.STOCK, [("location_id.usage", "=", "internal"), ("quantity", "!=", 0)]
    yield odoo.REORDERING_RULE, [("product_min_qty", ">", 0)]
    yield from ((model, []) for model in (odoo.BILL, odoo.VENDOR_PRICE))
    yield from ((model, in_use) for model in (odoo.BILL_LINE, odoo.OPERATION))
    yield from [(odoo.CAPACITY, [])] * client.has(odoo.CAPACITY.name)
    yield odoo.WORK_CENTRE, [("active", "in", [True, False])]


def _linked(records: Records, field: str, but: Sequence[Model] = ()) -> set[int]:
    skipped = [model.name for model in but]
    rows = (row for model, own in records.items() if model not in skipped for row in own)
    return {id_of(row.get(field)) for row in rows} - {0}


def _add_products(client: Client, records: Records) -> None:
    """Those that are ordered, under way or in a bill. Rows about any other are dropped."""
    passive = odoo.STOCK, odoo.VENDOR_PRICE, odoo.CAPACITY
    ids, model = _linked(records, "product_id", passive), odoo.PRODUCT
    products = client.read(model.name, ids, _fields(client, model))
    templates = {id_of(own["product_tmpl_id"]) for own in products.values()}
    for name in records.keys() & {own.name for own in (*passive, odoo.BILL)}:
        records[name] = [
            row
            for row in records[name]
            if not row["product_id"] or id_of(row["product_id"]) in products
            if "product_tmpl_id" not in row or id_of(row["product_tmpl_id"]) in templates
        ]
    records[model.name] = list(products.values())


def _without_orphans(records: Records) -> None:
    for head, field, lines in (
        (odoo.BILL, "bom_id", (odoo.BILL_LINE, odoo.OPERATION)),
        (odoo.SALE, "order_id", (odoo.SALE_LINE,)),
        (odoo.PURCHASE, "order_id", (odoo.PURCHASE_LINE,)),
        (odoo.MANUFACTURING_ORDER, "production_id", (odoo.WORK_ORDER,)),
        (odoo.MANUFACTURING_ORDER, "raw_material_production_id", (odoo.COMPONENT,)),
    ):
        ids = {row["id"] for row in records.get(head.name, ())}
        for name in records.keys() & {model.name for model in lines}:
            records[name] = [row for row in records[name] if id_of(row[field]) in ids]


def _as_their_receipts_say(client: Client, records: Records) -> None:
    """A purchase line stays as it is when its receipt is put off, or the rest is cancelled."""
    if not (lines := records.get(odoo.PURCHASE_LINE.name)):
        return
    coming = [("purchase_line_id", "!=", False), ("state", "not in", ["done", "cancel"])]
    moves = client.search("stock.move", coming, ["purchase_line_id", "date"])
    dates = {
        id_of(m["purchase_line_id"]): m["date"] for m in sorted(moves, key=lambda m: m["date"])
    }
    lines[:] = [own | {"date_planned": dates[own["id"]]} for own in lines if own["id"] in dates]


def _moves_done(client: Client) -> int:
    return client.call("stock.move", "search_count", domain=[("state", "=", "done")])


def present_records(client: Client) -> tuple[Records, bool]:
    """Also whether stock stood still meanwhile. If not, a part may be miscounted."""
    for model in odoo.MANUFACTURING_ORDER, odoo.SALE:
        client.fields(model.name)
    for _ in range(3):
        before = _moves_done(client)
        found = {
            m.name: client.search(m.name, own, _fields(client, m)) for m, own in _wanted(client)
        }
        _as_their_receipts_say(client, found)
        if is_still := _moves_done(client) == before:
            break
    _add_products(client, found)
    _without_orphans(found)
    return found, is_still


def past_records(client: Client, now: datetime.datetime) -> Records:
    """Finished work with the orders that it was for, and deliveries."""
    since, done = clock.as_odoo_has_it(now - _PAST), ("state", "=", "done")
    about = "name production_id workcenter_id duration_expected duration date_start date_finished"
    steps = client.search(marks.STEP, [done, ("date_finished", ">=", since)], about.split())
    ids = (id_of(step["production_id"]) for step in steps)
    about = "name origin product_id create_date date_deadline date_finished"
    orders = client.read(marks.ORDER, ids, about.split()).values()
    about = "name date_order commitment_date expected_date delivery_status"
    sold = [("state", "in", ["sale", "done"]), ("date_order", ">=", since)]
    sales = client.search("sale.order", sold, client.known("sale.order", about.split()))
    sent = [done, ("date_done", ">=", since), ("sale_id", "!=", False)]
    sent.append(("location_dest_id.usage", "=", "customer"))
    pickings = client.search("stock.picking", sent, ["sale_id", "date_done"])
    return {
        marks.STEP: steps,
        marks.ORDER: [*orders],
        "sale.order": sales,
        "stock.picking": pickings,
    }
