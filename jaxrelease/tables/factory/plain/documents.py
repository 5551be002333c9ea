"""What orders, purchases and work orders share: heads with their lines, and what is still open."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from ....model.errors import listing
from ...systems.fields import State
from ..entries import Entry
from ..findings import Findings
from ..records import Item
from .catalogue import LEFT_OUT, Catalogue

_OF_THE_WHOLE = ("order", "status", "customer", "supplier", "ordered", "priority", "sales_order")
_QUANTITIES = ("open_quantity", "quantity", "stock_quantity")
_NOT_OPEN = (State.DRAFT, State.DONE, State.CANCELLED)


def carried_down(entries: Sequence[Entry], also: Collection[str] = ()) -> Iterator[Entry]:
    """A row that names no order goes on with the one above, and takes over what is said of it."""
    above, columns = None, {*_OF_THE_WHOLE, *also}
    for entry in entries:
        is_same = above and above.table is entry.table and "order" in entry.table.at
        is_same = is_same and above and entry.cells.get("order") in (None, above.cells.get("order"))
        own = entry.under(above, columns) if is_same else entry
        above = own if "order" in entry.cells else above
        yield own


def lines_of(entries: Sequence[Entry], also: Collection[str] = ()) -> list[Entry]:
    """Each with what its head says: beside it, above it, or in another file."""
    heads = {e.text("order"): e for e in entries if "item" not in e.table.at and not e.head}
    lines = [entry for entry in entries if "item" in entry.table.at or entry.head]
    found = []
    for entry in carried_down(lines, also):
        is_beside = entry.head and entry.head.table is not entry.table
        found.append(entry.under(entry.head if is_beside else heads.get(entry.text("order"))))
    return found


def is_open(entry: Entry, what: str, found: Findings) -> bool:
    """A line is not, whatever it says itself, if its head is not."""
    head = [entry.head] if entry.head and entry.head.table is not entry.table else []
    for own, column in itertools.product((entry, *head), ("status", "order_status")):
        if own.state(column) in _NOT_OPEN:
            found.left_out[f'{what} marked "{own.text(column)}"'] += 1
            return False
    return True


def warn_of_unknown_states(entries: Sequence[Entry], what: str, found: Findings) -> None:
    unknown = Counter(e.text("status") for e in entries if e.word("status") and not e.state())
    if names := [f'"{status}"' for status in unknown]:
        found.said.warnings.append(f"Taken to be open: {what} marked {listing(names)}.")


def still_to_come(entry: Entry, item: Item, catalogue: Catalogue) -> float:
    """In the item's own unit."""
    factor, gone = (
        catalogue.factor(entry, item),
        sum(entry.number(c) or 0 for c in ("delivered", "lost")),
    )
    if "open_quantity" in entry.cells:
        return (entry.number("open_quantity") or 0) * factor
    if "quantity" not in entry.cells and "stock_quantity" in entry.cells:
        return (entry.number("stock_quantity") or 0) - gone * factor
    return ((entry.number("quantity") or 0) - gone) * factor


def _why_no_part(entry: Entry) -> str:
    if entry.word("is_note") not in ("", "0", "false") or (
        entry.table.export and "item" not in entry.cells
    ):
        return "that are only text"
    return "that go straight to the customer" * (entry.word("is_direct") not in ("", "0", "false"))


def open_lines(
    entries: Sequence[Entry], what: str, catalogue: Catalogue, found: Findings
) -> Iterator[tuple[Entry, Item, float]]:
    """With the quantity that is still to come."""
    warn_of_unknown_states(entries, what, found)
    for entry in (entry for entry in entries if is_open(entry, what, found)):
        column = next((column for column in _QUANTITIES if column in entry.cells), "quantity")
        quantity = entry.number(column)
        if why := _why_no_part(entry):
            found.left_out[f"{what} {why}"] += 1
        elif quantity is None and column in entry.cells:
            continue  # Reading the cell has given its fault.
        elif quantity is None or quantity < 0:
            entry.odd(column, "this is negative." if quantity else "this is blank.", LEFT_OUT)
        elif item := catalogue.if_known(entry):
            if fault := catalogue.converted(entry, item).fault:
                entry.odd("uom", fault, LEFT_OUT)
            elif (left := still_to_come(entry, item, catalogue)) > 0:
                yield entry, item, left
            else:
                found.left_out[f"{what} with nothing still to come"] += 1
