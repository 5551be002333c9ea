"""Work orders with numbered steps: each step goes into the next."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from ...model.errors import suggestion
from ..cells.values import POINT_ZERO, Cell, as_text
from ..columns.titles import key
from .draft import Draft, Record

Faults = list[tuple[Record, str | None, str]]
_DELIVERY = ("due", "tardiness_cost", "service_level")
_FIELDS = (*_DELIVERY, "parent_order", "quantity", "holding_cost", "earliest")


def _same(order: str) -> str:
    return (whole[1] if (whole := POINT_ZERO.fullmatch(order)) else order).casefold()


class _Order:
    def __init__(self, name: str) -> None:
        self.name, self.steps = name, list[Record]()
        self.heads: list[Record] = []  #: Rows for the order itself, which are no work.

    def stated(self, column: str) -> dict[str, Record]:
        """Each different value, with a row that has it."""
        rows = (row for row in (*self.heads, *self.steps) if column in row.cells)
        return {as_text(row.cells[column]).casefold(): row for row in rows}

    def only(self, column: str) -> Cell:
        stated = self.stated(column)
        return next(iter(stated.values())).cells[column] if len(stated) == 1 else None


def is_routing(draft: Draft) -> bool:
    if draft.filled("order") and draft.filled("parent") and not draft.filled("parent_order"):
        parents = {_same(text) for text in draft.texts("parent") if text}
        jobs = {_same(text) for column in ("job", "id") for text in draft.texts(column)}
        if parents <= set(map(_same, draft.texts("order"))) and not parents <= jobs:
            draft.reread("parent", "parent_order")
    if draft.filled("parent", "after", "successors"):
        return False
    if not draft.filled("order"):
        return draft.filled("step")
    orders = draft.texts("order")
    return len(set(orders) - {""}) < len(orders) or draft.filled("parent_order")


def _orders(draft: Draft, faults: Faults) -> dict[str, _Order]:
    """A row with no order belongs to the one above, except in frePPLe, whose steps have owners."""
    owned = "order" in draft.header.ours and key(draft.header.title("order")) == "owner"
    orders, name, carried = dict[str, _Order](), "", 0
    owners = set(draft.texts("order"))
    for record in draft.records:
        own = draft.text(record, "order") or (draft.text(record, "job") if owned else "")
        name, carried = own or name, carried + bool(name and not own)
        order = orders.setdefault(_same(name), _Order(name))
        if owned:
            is_head = "order" not in record.cells and own in owners
        else:
            is_head = not record.has_duration and record.cells.keys().isdisjoint(
                ("step", "resource")
            )
            is_head &= bool(own) and draft.text(record, "job") in ("", own)
        (order.heads if is_head else order.steps).append(record)
        if not name and owners != {""}:
            faults.append((record, "order", "fill this in: there is no order above it."))
        elif name and not own and _another_due(order, record):
            faults.append((record, "order", "fill this in: the row has a due date of its own."))
    if carried:
        draft.said.notes.append(
            f"Rows with no order belong to the one above ({carried:,} of them)."
        )
    return orders


def _another_due(order: _Order, record: Record) -> bool:
    first = (order.heads or order.steps)[0].cells.get("due")
    return first is not None and record.cells.get("due", first) != first


def _natural(text: str) -> list[tuple[float, str]]:
    parts = re.findall(r"(\d{1,15}(?:[.,]\d{1,9})?)|([^\d\s]+)", text.casefold(), re.ASCII)
    return [(float(number.replace(",", ".") or -1), word) for number, word in parts]


def _sort(draft: Draft, order: _Order) -> Iterator[tuple[Record, str, str]]:
    if not any("step" in step.cells for step in order.steps):
        return
    order.steps.sort(key=lambda step: _natural(draft.text(step, "step")))
    fix = "Number them apart, or give --column step=none to take the rows in their order."
    if blank := [step for step in order.steps if "step" not in step.cells]:
        yield blank[0], "step", f"other steps of this order are numbered, and this is not. {fix}"
        return
    for ahead, step in itertools.pairwise(order.steps):
        if _natural(number := draft.text(step, "step")) == _natural(draft.text(ahead, "step")):
            where = (
                f'"{order.name}"' if order.name else 'this routing (--column order="…" splits it)'
            )
            yield step, "step", f"step {number} of {where} is also in row {ahead.number}. {fix}"


def _gather(order: _Order, first_row: Record) -> Iterator[tuple[Record, str, str]]:
    """Move the order's own fields to the steps that they belong to."""
    only = {column: order.only(column) for column in _FIELDS}
    first, last = order.steps[0], order.steps[-1]
    # Steps with different due dates keep them, as dates along the way.
    several = len(order.stated("due")) > 1
    for column in ("parent_order", *(() if several else _DELIVERY)):
        if len(stated := list(order.stated(column).values())) > 1:
            yield stated[1], column, f'"{order.name}" has another in row {stated[0].number}.'
    for step in order.steps:
        dated = step is last or (several and "due" in step.cells)
        for column in (c for c in (*_DELIVERY, "quantity", "holding_cost") if only[c] is not None):
            step.cells[column] = only[column]
            if column in _DELIVERY and not dated:
                del step.cells[column]
    for column in _DELIVERY if several else ():
        for head in (head for head in order.heads if column in head.cells):
            last.cells.setdefault(column, head.cells[column])
    if only["earliest"] is not None and "earliest" in first_row.cells:
        first.cells["earliest"] = only["earliest"]


def _name(draft: Draft, orders: list[_Order]) -> None:
    """A step keeps its own name if no other has it, and is otherwise called after its order."""
    own = draft.texts("job")
    titled = "job" in draft.header.ours and not re.search(
        "text|desc", key(draft.header.title("job"))
    )
    unique = titled and len(set(own) - {""}) == len(own)
    for order in orders:
        counts = Counter(draft.text(step, "job") for step in order.steps)
        for place, step in enumerate(order.steps, 1):
            name = draft.text(step, "job")
            number = draft.text(step, "step") or str(place)
            parts = order.name, number * (counts[name] > 1 or not name), name
            step.name = name if unique else " ".join(" ".join(parts).split())


def chain(draft: Draft) -> None:
    faults: Faults = []
    orders = _orders(draft, faults)
    for order in orders.values():
        if not order.steps:
            faults.append((order.heads[0], "order", f'"{order.name}" has no step with a duration.'))
            continue
        first_row = (order.heads or order.steps)[0]
        faults += [*_sort(draft, order), *_gather(order, first_row)]
    draft.refuse(faults)
    draft.drop((head for order in orders.values() for head in order.heads), "rows of orders")
    _name(draft, list(orders.values()))
    for order in orders.values():
        steps = order.steps
        for row in order.stated("parent_order").values():
            if (parent := orders.get(_same(name := draft.text(row, "parent_order")))) is None:
                hint = (
                    suggestion(name, (o.name for o in orders.values())) if len(faults) < 5 else ""
                )
                faults.append((row, "parent_order", f'there is no order "{name}".{hint}'))
            elif parent is not order:
                steps = [*steps, parent.steps[0]]
        for step, following in itertools.pairwise(steps):
            step.cells["parent"] = following.name
    draft.refuse(faults)
    by = f'by "{draft.header.title("step")}"' if draft.filled("step") else "in the rows' order"
    count = f"{len(orders):,} orders" if len(orders) > 1 else "one order"
    draft.said.notes.append(f"Read as the routing of {count}: each step goes into the next, {by}.")
