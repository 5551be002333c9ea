"""Work orders with numbered steps: each goes into the next, and equal ones run side by side."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from ...model.errors import suggestion
from ...model.link_text import Link
from ..cells.names import key
from ..cells.values import POINT_ZERO, Cell, as_text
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
        self.places: dict[Record, list[tuple[float, str]]] = {}  #: The steps' numbers.

    @property
    def stages(self) -> list[list[Record]]:
        """Its steps, once they are sorted, with those of one number together."""
        groups = itertools.groupby(self.steps, lambda step: self.places.get(step) or step)
        return [list(steps) for _, steps in groups]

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


def _is_owned(draft: Draft) -> bool:
    return "order" in draft.header.ours and key(draft.header.title("order")) == "owner"


def _orders(draft: Draft, faults: Faults) -> dict[str, _Order]:
    """A row with no order belongs to the one above, except in frePPLe, whose steps have owners."""
    owned = _is_owned(draft)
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
    rows = {step: at for at, step in enumerate(order.steps)}
    order.places = {step: _natural(draft.text(step, "step")) for step in order.steps}
    order.steps.sort(key=order.places.__getitem__)
    fix = "Number them apart, or give --column step=none to take the rows in their order."
    if blank := [step for step in order.steps if "step" not in step.cells]:
        yield blank[0], "step", f"other steps of this order are numbered, and this is not. {fix}"
        return
    for ahead, step in (pair for stage in order.stages for pair in itertools.pairwise(stage)):
        # With no orders, a number that comes round again may begin another routing.
        apart = not order.name and rows[step] > rows[ahead] + 1
        if apart or not _are_different_work(draft, ahead, step):
            where = (
                f'"{order.name}"' if order.name else 'this routing (--column order="…" splits it)'
            )
            number = draft.text(step, "step")
            yield step, "step", f"step {number} of {where} is also in row {ahead.number}. {fix}"


def _are_different_work(draft: Draft, first: Record, second: Record) -> bool:
    """Not so in one operation's alternatives, or in ERPNext, where a step of 0 is not numbered."""
    column = "job" if draft.text(first, "job") else "resource"
    numbered = draft.text(first, "step").strip("0.,") and not _is_owned(draft)
    return bool(numbered) and draft.text(first, column) != draft.text(second, column)


def _close(order: _Order) -> None:
    """Last steps that run side by side get a milestone to go into."""
    if len(last := order.stages[-1]) > 1:
        order.steps.append(Record(last[-1].number, [], {"mean": 0}, f"{order.name} finish".strip()))


def _gather(order: _Order, first_row: Record) -> Iterator[tuple[Record, str, str]]:
    """Move the order's own fields to the steps that they belong to."""
    only = {column: order.only(column) for column in _FIELDS}
    last = order.steps[-1]
    # Steps with different due dates keep them, as dates along the way.
    several = len(order.stated("due")) > 1
    for column in ("parent_order", *(() if several else _DELIVERY)):
        if len(stated := list(order.stated(column).values())) > 1:
            yield stated[1], column, f'"{order.name}" has another in row {stated[0].number}.'
    for step in order.steps:
        is_dated = step is last or (several and "due" in step.cells)
        for column in (c for c in (*_DELIVERY, "quantity", "holding_cost") if only[c] is not None):
            step.cells[column] = only[column]
            if column in _DELIVERY and not is_dated:
                del step.cells[column]
    if several and last.name and (dated := [s for s in order.stages[-2] if "due" in s.cells]):
        last.cells |= {c: cell for c, cell in dated[-1].cells.items() if c in _DELIVERY}
    for column in _DELIVERY if several else ():
        for head in (head for head in order.heads if column in head.cells):
            last.cells.setdefault(column, head.cells[column])
    if only["earliest"] is not None and "earliest" in first_row.cells:
        for first in order.stages[0]:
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
        numbers = Counter(draft.text(step, "step") for step in order.steps)
        for place, step in enumerate((step for step in order.steps if not step.name), 1):
            name = draft.text(step, "job")
            number = draft.text(step, "step") or str(place)
            beside = not name and numbers[number] > 1
            name = draft.text(step, "resource") if beside else name
            parts = order.name, number * (counts[name] > 1 or beside or not name), name
            step.name = name if unique else " ".join(" ".join(parts).split())


def _link(stages: list[list[Record]]) -> None:
    for stage, following in itertools.pairwise(stages):
        for step, then in itertools.product(stage, following):
            if len(following) == 1:
                step.cells["parent"] = then.name
            else:
                then.links.append(Link(step.name))


def chain(draft: Draft) -> None:
    faults: Faults = []
    orders = _orders(draft, faults)
    for order in orders.values():
        if not order.steps:
            faults.append((order.heads[0], "order", f'"{order.name}" has no step with a duration.'))
            continue
        first_row = (order.heads or order.steps)[0]
        faults += _sort(draft, order)
        _close(order)
        faults += _gather(order, first_row)
    draft.refuse(faults)
    draft.drop((head for order in orders.values() for head in order.heads), "rows of orders")
    _name(draft, list(orders.values()))
    for order in orders.values():
        stages = order.stages
        for row in order.stated("parent_order").values():
            if (parent := orders.get(_same(name := draft.text(row, "parent_order")))) is None:
                hint = (
                    suggestion(name, (o.name for o in orders.values())) if len(faults) < 5 else ""
                )
                faults.append((row, "parent_order", f'there is no order "{name}".{hint}'))
            elif parent is not order:
                stages = [*stages, parent.stages[0]]
        _link(stages)
    draft.refuse(faults)
    present = set(draft.records)
    draft.records += [o.steps[-1] for o in orders.values() if o.steps[-1] not in present]
    by = f'by "{draft.header.title("step")}"' if draft.filled("step") else "in the rows' order"
    count = f"{len(orders):,} orders" if len(orders) > 1 else "one order"
    beside = any(len(stage) > 1 for order in orders.values() for stage in order.stages)
    draft.said.notes.append(
        f"Read as the routing of {count}: each step goes into the next, {by}."
        + " Steps of one number run side by side." * beside
    )
