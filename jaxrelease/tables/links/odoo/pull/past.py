"""Finished work orders as a history, and what has been delivered."""

import datetime
from collections.abc import Iterator, Mapping

from ....cells.values import Cells
from ....systems import odoo
from .. import clock, marks
from ..connection.client import Record, id_of
from .naming import Names
from .records import Records


def _ultimately_for(order: Record, orders: Mapping[str, Record]) -> tuple[Record, str]:
    """The order at the top of a chain of sub-assemblies, and the source that it names."""
    for _ in range(20):
        if (origin := marks.unmarked(order["origin"])) not in orders:
            break
        order = orders[origin]
    return order, origin


def history(
    past: Records, present: Records, names: Names, zone: datetime.tzinfo
) -> Iterator[Cells]:
    """Work for stock came when it was opened. Work for a sale counts once all of it is done."""
    by_id = {own["id"]: own for own in past[marks.ORDER]}
    orders = {own["name"]: own for own in (*present[marks.ORDER], *by_id.values())}
    sales = {own["name"]: own for own in past["sale.order"]}
    still_open = {own["name"] for model in (marks.ORDER, odoo.SALE.name) for own in present[model]}
    for step in sorted(past[marks.STEP], key=lambda own: (own["date_finished"], own["id"])):
        top, origin = _ultimately_for(order := by_id[id_of(step["production_id"])], orders)
        name, dates = top["name"], (top.get("create_date"), top.get("date_deadline"))
        if sale := sales.get(origin):
            name, dates = (
                origin,
                (sale["date_order"], sale["commitment_date"] or sale["expected_date"]),
            )
        dates = dates if still_open.isdisjoint((name, top["name"])) else (None, None)
        ordered, due, begun = (
            own and clock.to_shop(own, zone) for own in (*dates, step["date_start"])
        )
        item, centre = order["product_id"], step["workcenter_id"]
        yield {
            "order": name,
            "job": f"{order['name']} {step['name']} {step['id']}",
            "item": names[odoo.PRODUCT.name].get(item[0], item[1]),
            "resource": names[odoo.WORK_CENTRE.name].get(centre[0], centre[1]),
            "estimate (min)": step["duration_expected"],
            "actual (min)": step["duration"],
            "date": begun or clock.to_shop(step["date_finished"], zone),
            "ordered": ordered or None,
            "due": due or None,
        }


def deliveries(past: Records, present: Records, zone: datetime.tzinfo) -> Iterator[Cells]:
    """When the last of each order went out, if nothing of it is open."""
    still_open, last = {id_of(own["order_id"]) for own in present[odoo.SALE_LINE.name]}, {}
    for own in sorted(past["stock.picking"], key=lambda own: own["date_done"]):
        if id_of(own["sale_id"]) not in still_open:
            last[own["sale_id"][1]] = clock.to_shop(own["date_done"], zone)
    return ({"order": name, "delivered": time} for name, time in last.items())
