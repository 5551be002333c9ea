"""What is on order: from customers, from suppliers and from the floor."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ....model.errors import listing
from ...cells.values import Cells, as_text
from ...columns.titles import QUOTE, key
from .. import titles
from ..entries import Entry, Findings, day_number
from ..records import Item, Open, Order, Step
from .catalogue import Catalogue, check_unit
from .routings import read_routing

_OVER = "closed done completed complete finished cancelled canceled cancel delivered shipped "
_OVER += "fullydelivered received stopped tobill void rejected lost"
_NOT_YET = "draft quotation quotationsent sent inquiry enquiry proposed planned rfq rfqsent"
_OPEN = "open confirmed approved released firm active new sale salesorder purchase purchaseorder "
_OPEN += (
    "locked todeliver todeliverandbill toreceive toreceiveandbill inprocess inprogress progress "
)
_OPEN += "started running notstarted submitted toclose quote ready pending"
_OF_A_PRODUCT = ("holding_cost", "tardiness_cost", "service_level", "earliest")
_DELIVERY = ("due", "tardiness_cost")
_OF_THE_WHOLE = ("order", "status", "customer", "supplier", "ordered")


def _whole(entries: Sequence[Entry], also: Sequence[str] = ()) -> Iterator[Entry]:
    """A row that names no order goes on with the one above, and takes over what is said of it."""
    above: Cells = {}
    for entry in entries:
        table = entry.table
        beside = {c for c, at in table.at.items() if titles.spelt(table.titles[at])[0]}
        if "order" in entry.cells or "order" not in table.at:
            is_same = "order" in above and above["order"] == entry.cells.get("order")
            columns = table.at.keys() - beside if beside else {*_OF_THE_WHOLE, *also}
            own = {column: cell for column, cell in entry.cells.items() if column in columns}
            above = (above if is_same else {}) | own
        yield entry._replace(cells=above | entry.cells)


def _open(entries: Sequence[Entry], what: str, found: Findings) -> Iterator[tuple[Entry, float]]:
    """With the quantity that is still to come."""
    unknown = Counter[str]()
    for entry in entries:
        if (status := key(entry.word("status"))) in (*_OVER.split(), *_NOT_YET.split()):
            found.left_out[f'{what} marked "{entry.text("status")}"'] += 1
            continue
        unknown[entry.text("status") or ""] += bool(status) and status not in _OPEN.split()
        if entry.has("quantity") and (quantity := entry.amount("quantity")) is not None:
            if (left := quantity - (entry.amount("delivered") or 0)) > 0:
                yield entry, left
            found.left_out[f"{what} with nothing still to come"] += left <= 0
    if names := [f'"{status}"' for status in +unknown]:
        found.said.warnings.append(f"Taken to be open: {what} marked {listing(names)}.")


def _product(entry: Entry) -> tuple[float, Cells]:
    asks = entry.word("due") == QUOTE or (
        "due" not in entry.cells and entry.word("status") == QUOTE
    )
    due = QUOTE if asks else entry.time("due")
    cells = entry.job_cells(_OF_A_PRODUCT) | {"due": due, "ordered": entry.time("ordered")}
    cells["customer"] = entry.text("customer")
    when = math.inf if asks or due is None else day_number(due, end_of_day=True)
    return when, {column: cell for column, cell in cells.items() if cell is not None}


def read_orders(entries: Sequence[Entry], catalogue: Catalogue, found: Findings) -> list[Order]:
    """An order's lines are delivered together if they are due together."""
    orders: dict[tuple[str, str], Order] = {}
    for entry, quantity in _open(list(_whole(entries, ["due"])), "order lines", found):
        name, item = entry.has("order") and entry.text("order"), catalogue.known(entry)
        if name and item:
            check_unit(entry, item)
            when, cells = _product(entry)
            first = Order(name, [], when, {}, entry.place)
            order = orders.get(own := (name, as_text(cells.get("due"))), first)
            lines = [*order.lines, (item, quantity)]
            orders[own] = order._replace(lines=lines, cells=cells | order.cells)
    counts = Counter(name for name, _ in orders)
    return [
        order._replace(name=f"{name} ({order.lines[0][0].name})") if counts[name] > 1 else order
        for (name, _), order in orders.items()
    ]


def read_receipts(entries: Sequence[Entry], catalogue: Catalogue, found: Findings) -> None:
    for entry, quantity in _open(list(_whole(entries)), "purchases", found):
        item, date = catalogue.known(entry), entry.time("date") if entry.has("date") else None
        if item and date is not None:
            check_unit(entry, item)
            step, name = Step("", {"mean": 0, "earliest": date}, entry.place), entry.text("order")
            own = Open(name or "On order", quantity, day_number(date), [step], True)
            item.under_way.append(own._replace(supplier=entry.text("supplier")))


def _work_order(name: str, item: Item, quantity: float, entries: Sequence[Entry]) -> Open:
    """One that lists no operations has those of its item still to do."""
    steps = read_routing(entries).steps
    stated = {c: cell for step in steps for c, cell in step.cells.items() if c in _DELIVERY}
    if all(step.cells.keys().isdisjoint(_TIMED) for step in steps):
        progress = {c: cell for c, cell in steps[0].cells.items() if c in _OF_THE_FIRST}
        first, *rest = item.ways[0].steps
        steps = [first._replace(cells=first.cells | progress), *rest]
        entries[0].setting.found.chosen[
            "work orders with no operations, which take their item's"
        ] += 1
    steps = [
        s._replace(cells={c: v for c, v in s.cells.items() if c not in _DELIVERY}) for s in steps
    ]
    when = day_number(stated["due"], end_of_day=True) if "due" in stated else -math.inf
    return Open(name, quantity, when, steps, False, delivery=stated)


_TIMED = ("mean", "run_time", "setup_time", "max", "values", "resources")
_OF_THE_FIRST = ("actual_start", "earliest")


def read_work_orders(entries: Sequence[Entry], catalogue: Catalogue, found: Findings) -> None:
    """A status that differs between an order's rows is its operations'."""
    orders: dict[tuple[str, str], list[Entry]] = {}
    for entry in _whole(entries, ["item", "quantity", "delivered"]):
        is_first = "item" in entry.cells or not orders
        own = (entry.text("order") or "Under way", entry.text("item") or "")
        orders.setdefault(own if is_first else next(reversed(orders)), []).append(entry)
    for (name, _), rows in orders.items():
        over = [key(row.word("status")) in _OVER.split() for row in rows]
        if not all(over):
            done = [
                is_over and "actual_finish" not in r.cells
                for r, is_over in zip(rows, over, strict=True)
            ]
            found.left_out["operations that are marked as done"] += sum(done)
            head = rows[0]._replace(
                cells=rows[0].cells | {"status": rows[over.index(False)].cells.get("status")}
            )
            rows = [row for row, is_done in zip(rows, done, strict=True) if not is_done]
        else:
            head = rows[0]
        for _, quantity in _open([head], "work orders", found):
            if item := catalogue.known(head):
                item.under_way.append(_work_order(name, item, quantity, rows))
