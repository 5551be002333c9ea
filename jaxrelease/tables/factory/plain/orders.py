"""What is on order: from customers, and from suppliers."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ....model.errors import InputError
from ...cells.values import Cells, as_text
from ...columns.titles import QUOTE
from ..entries import Entry, day_number
from ..findings import Findings
from ..priorities import urgencies
from ..records import Item, Line, Open, Order, Step, Way
from .bills import Ways
from .catalogue import LEFT_OUT, Catalogue
from .documents import lines_of, open_lines

_OF_A_PRODUCT = ("holding_cost", "tardiness_cost", "service_level", "earliest")


class _Delivery(NamedTuple):
    """What the lines that are delivered together have in common."""

    number: str
    due: str
    quoted_line: str | None
    bill: str | None = None


def _product(entry: Entry) -> tuple[float, Cells]:
    asks = entry.word("due") == QUOTE or (
        "due" not in entry.cells and entry.word("status") == QUOTE
    )
    due = QUOTE if asks else entry.time("due" if "due" in entry.cells else "expected")
    cells = entry.job_cells(_OF_A_PRODUCT) | {"due": due, "ordered": entry.time("ordered")}
    cells["customer"] = entry.text("customer")
    when = math.inf if asks or due is None else day_number(due, end_of_day=True)
    return when, {column: cell for column, cell in cells.items() if cell is not None}


def _source_id(entry: Entry) -> str | None:
    is_an_id = (field := entry.claim("line").field) and field.names == "id"
    return entry.text("line" if is_an_id else "source_id")


def _quoted_line(entry: Entry, cells: Cells) -> str | None:
    """A system's field in that column is the ID of a record, and no line number."""
    is_numbered = cells.get("due") == QUOTE and not entry.claim("line").field
    return entry.text("line") if is_numbered else None


def _line_rank(delivery: _Delivery) -> list[int | str]:
    """So that 2 comes before 10, and 1.2 before 1.10."""
    parts = re.split(r"(\d{1,15})", delivery.quoted_line or "")
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _listed(orders: Mapping[_Delivery, Order]) -> list[Order]:
    """Each with a name of its own. An order's quoted lines are in the order of their numbers."""
    counts, quoted = Counter(own.number for own in orders), defaultdict[str, list[_Delivery]](list)
    for own in sorted((own for own in orders if own.quoted_line), key=_line_rank, reverse=True):
        quoted[own.number].append(own)

    def named(own: _Delivery) -> Order:
        which = f"line {own.quoted_line}" if own.quoted_line else orders[own].lines[0][0].name
        return orders[own]._replace(name=own.number + f" ({which})" * (counts[own.number] > 1))

    return [named(quoted[own.number].pop() if own.quoted_line else own) for own in orders]


def _is_a_service(item: Item, catalogue: Catalogue, ways: Ways) -> bool:
    listed = catalogue.listed.get(item)
    is_one = listed and (listed.word("type") == "service" or listed.flag("is_stocked") is False)
    return bool(is_one) and not any(way.lines or way.is_timed for way in ways.of(item))


def _bill_of(entry: Entry, item: Item, ways: Ways) -> str | None:
    if (name := entry.text("version")) and ways.of(item) and not item.bill_named(name):
        entry.odd(
            "version", f'"{item.name}" has no bill "{name}" in use.', "Its usual one is taken."
        )
        return None
    return name


def _warn_if_delivery_is_unknown(lines: Sequence[Entry], what: str) -> None:
    """Some systems leave an order's state as it is when the goods have gone."""
    for entry in lines:
        states = entry.word("status") + entry.word("order_status")
        is_in_part = "part" in states or 0 < (entry.amount("share_delivered") or 0) < 100
        if is_in_part and {"delivered", "open_quantity"}.isdisjoint(entry.table.at):
            outcome = f"All of it is taken to be open: export the quantities {what} too."
            entry.odd(None, f"some has been {what}, but no column says how much.", outcome)
    for entry in {entry.table: entry for entry in reversed(lines)}.values():
        field, told = entry.claim("status").field, {"delivered", "order_status"}
        has = {*entry.table.at, *(entry.head.table.at if entry.head else ())}
        if field and field.says_nothing_of_delivery and told.isdisjoint(has):
            outcome = (
                f"So all confirmed lines are taken to be open: export the quantities {what} too."
            )
            entry.setting.found.odd(
                entry.table.label, f"no column says what has been {what}.", outcome
            )


def read_orders(
    entries: Sequence[Entry], catalogue: Catalogue, ways: Ways, found: Findings
) -> list[Order]:
    """An order's lines are delivered together if they are due together, but quoted one by one."""
    _warn_if_delivery_is_unknown(lines := lines_of(entries, ["due"]), "delivered")
    odd = len(found.oddities.get(LEFT_OUT, ()))
    wanted = list(open_lines(lines, "order lines", catalogue, found))
    if not wanted and (faults := list(found.oddities.get(LEFT_OUT, ()))[odd:]):
        raise InputError("\n".join(faults[:10]))
    orders: dict[_Delivery, Order] = {}
    for (entry, item, quantity), urgency in zip(
        wanted, urgencies([own[0] for own in wanted]), strict=True
    ):
        if _is_a_service(item, catalogue, ways):
            found.left_out["order lines for services"] += 1
        elif number := entry.has("order") and entry.text("order"):
            if ways.operations_of_a_kit(item):
                outcome = "A kit that is sold by itself takes only its components' time."
                entry.odd("item", f'"{item.name}" is a kit with operations.', outcome)
            (when, cells), bill = _product(entry), _bill_of(entry, item, ways)
            first = Order(number, [], when, {}, entry.place, number=number, urgency=urgency)
            own = _Delivery(number, as_text(cells.get("due")), _quoted_line(entry, cells))
            order = orders.get(own, first)
            if order.bills.get(item) != bill and any(item is other for other, _ in order.lines):
                own = own._replace(bill=bill or "")  # One item, made two ways.
                order = orders.get(own, first)
            orders[own] = order._replace(
                lines=[*order.lines, (item, quantity)],
                cells=cells | order.cells,
                line_numbers=[*order.line_numbers, entry.text("line") or item.name],
                source_ids=[*order.source_ids, *filter(None, [_source_id(entry)])],
                bills={**order.bills, item: bill} if bill else order.bills,
                urgency=max(order.urgency, urgency, key=lambda own: -own.rank),
            )
    return _listed(orders)


def named_bills(entries: Sequence[Entry], catalogue: Catalogue) -> dict[tuple[str, Item], str]:
    """By order number, in lower case, and item."""
    lines = lines_of(entries) if any("version" in entry.cells for entry in entries) else []
    return {
        (entry.word("order"), item): name
        for entry in lines
        if (name := entry.text("version")) and (item := catalogue.find(entry.text("item") or ""))
    }


def _still_to_send(entry: Entry, way: Way, quantity: float) -> list[Line]:
    """A subcontractor's parts, in a system that counts them as stock until the goods come."""
    if not (entry.table.export and entry.table.export.model.keeps_parts_in_stock):
        return []
    return [line._replace(quantity=0, fixed=line.needed(quantity)) for line in way.lines]


def read_receipts(
    entries: Sequence[Entry], catalogue: Catalogue, ways: Ways, found: Findings
) -> None:
    _warn_if_delivery_is_unknown(rows := lines_of(entries), "received")
    for entry, item, quantity in open_lines(rows, "purchases", catalogue, found):
        usual = next((way for way in ways.of(item)[::-1] if way.is_bought), None)
        date = entry.time("date" if "date" in entry.cells else "expected")
        steps: Sequence[Step] = [Step("", {"mean": 0, "earliest": date}, entry.place)]
        if date is None:
            entry.odd("date", "this is blank.", "Such a purchase is taken to need its lead time.")
            steps = usual.steps if usual else [Step("", {"mean": 0}, entry.place)]
        first = steps[0]._replace(cells=steps[0].cells | entry.source_cells())
        lines = _still_to_send(entry, usual, quantity) if usual else []
        if usual and lines and date is not None:
            first = first._replace(parts_ahead=usual.steps[0].cells.get("mean"))
        item.under_way.append(
            Open(
                entry.text("order") or "On order",
                quantity,
                math.inf if date is None else day_number(date),
                [first, *steps[1:]],
                is_bought=True,
                lines=lines,
                supplier=entry.text("supplier") or (usual.supplier if usual else None),
                for_order=entry.text("sales_order"),
            )
        )
