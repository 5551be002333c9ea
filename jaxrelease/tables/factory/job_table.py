"""Lots and orders as an ordinary table of jobs."""

import bisect
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...model.lots import BOUGHT_FAMILY, SEPARATOR, SO_FAR, WEIGHT, named_as_split
from ..cells.values import Cell, Cells, as_text
from ..columns.body import Body
from ..columns.header import Header
from ..columns.titles import MEANINGS, QUOTE
from ..formats.sheet import Sheet
from .findings import Findings
from .netting.lots import Netted
from .netting.supplies import Lot, Taker
from .netting.transfers import transfer_quantity
from .netting.worth import Worth
from .records import Factory, Open, Order, Step, without_dust

#: Beside a job's own columns, in the order in which they are written.
_OF_A_LOT = (
    "order",
    "line",
    "item",
    "description",
    "uom",
    "step",
    "lot",
    "split",
    "yield",
    "orders",
    "supplier",
    "customer",
    "ordered",
    WEIGHT,
    "item_id",
    "source_id",
    "source_stamp",
)
#: An order is a little cheaper to hold than its parts, so that it is complete as soon as they are.
_WHEN_COMPLETE = 0.999
#: Being late with safety stock costs about what holding it does, so it gives way to any order.
_OF_A_REFILL = 0.1


class JobRow(NamedTuple):
    cells: Cells
    place: str
    value: float | None  #: Of what waits once the job is done, if items have costs.


class _Names:
    """A name holds no semicolon, so that it can stand in a list, and is given only once."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def new(self, name: str) -> str:
        name = first = name.replace(";", ",")
        while name in self._counts:
            self._counts[first] += 1
            name = f"{first} ({self._counts[first]})"
        self._counts[name] = 1
        return name


def _kind(lot: Lot) -> str:
    if isinstance(lot.origin, Open):
        return "receipt" if lot.origin.is_bought else "work order"
    return "buy" if lot.origin.is_bought else "make"


def _of_its_pieces(step: Step, entering: float) -> Cells:
    """A step's own cells, where those that are for one piece are for all that enter it."""
    cells = step.cells | {"quantity": entering}
    if "takes_up" in cells:
        cells["takes_up"] = without_dust(cells["takes_up"] * entering)
    return cells | ({"family": BOUGHT_FAMILY} if step.is_outside else {})


def _link(cells: Cells, takers: Sequence[Cells], ahead: Mapping[str, Cell]) -> None:
    """A job goes into its only taker. Several come after it, with its transfer time as lag.

    Some takers need their parts `ahead` of their start.
    """
    if len(takers) == 1:
        cells["parent"] = takers[0]["job"]
        cells |= {"transfer_time": own} if (own := ahead.get(cells["parent"])) else {}
        return
    usual = cells.pop("transfer_time", None)
    for taker in takers:
        lag = as_text(ahead.get(taker["job"]) or usual)
        link = cells["job"] + (f" FS{'+' * (lag[:1] != '-')}{lag}" if lag else "")
        taker.setdefault("after", []).append(link)


class _Rows:
    def __init__(self, factory: Factory, netted: Netted, worth: Worth, found: Findings) -> None:
        self._orders, self._worth, self._names = netted.orders, worth, _Names()
        self._drawn, self._now, self._found = netted.drawn, factory.now, found
        self._dated = [own for own in factory.orders if own.cells.get("due", QUOTE) != QUOTE]
        self._dated.sort(key=lambda order: order.when)
        self.products = [self._product(order) for order in factory.orders]
        self._called = [own.cells["job"] for own in self.products]
        self._called += [own.name for own in netted.orders[len(self.products) :]]
        self.steps = {lot: list(self._steps(lot)) for lot in netted.lots}
        pairs = (
            own for lot, rows in self.steps.items() for own in zip(rows, lot.steps, strict=True)
        )
        self._ahead = {row.cells["job"]: step.parts_ahead for row, step in pairs}
        for lot, rows in self.steps.items():
            self._link(lot, [row.cells for row in rows])
        for lot, rows in self.steps.items():
            rows[:0] = self._so_far(lot)

    def _product(self, order: Order) -> JobRow:
        name, (item, quantity) = self._names.new(order.name), order.lines[0]
        cells = {"job": name, "mean": 0, "order": name, "lot": "order"} | order.cells
        cells["line"] = SEPARATOR.join(dict.fromkeys(order.line_numbers)) or item.name
        cells["source_id"] = SEPARATOR.join(order.source_ids)
        cells |= {WEIGHT: order.urgency.weight} if order.urgency.weight != 1 else {}
        if len(order.lines) == 1:
            cells |= {"item": item.name, "quantity": quantity, "description": item.description}
            cells["item_id"] = item.source_id
        value = sum(self._worth.of(*line) for line in order.lines) * _WHEN_COMPLETE
        return JobRow(cells, order.place, value if self._worth.is_known else None)

    def _steps(self, lot: Lot) -> Iterator[JobRow]:
        origin, served = lot.origin, [self._called[at] for at in lot.orders]
        owner = origin.name if isinstance(origin, Open) else served[0]
        shared = {"order": owner, "item": lot.item.name, "description": lot.item.description}
        shared |= {"lot": _kind(lot), "orders": SEPARATOR.join(served), "supplier": origin.supplier}
        shared |= {"uom": lot.item.shown_unit, "item_id": lot.item.source_id}
        is_receipt, values = _kind(lot) == "receipt", self._worth.by_step(lot)
        for step, entering, value in zip(lot.steps, lot.flow.entering, values, strict=True):
            name = f"{owner}: {'buy ' * (_kind(lot) == 'buy')}{lot.item.name} {step.label}".strip()
            name = self._names.new(named_as_split(name, lot.split))
            cells = {"job": name, "step": step.label, "split": lot.split}
            cells |= {"family": BOUGHT_FAMILY} if origin.is_bought else {}
            place = step.place or self._orders[lot.order or 0].place
            # A receipt comes when it comes, so no plan can save its holding.
            held = value * (not is_receipt) if self._worth.is_known else None
            yield JobRow(cells | shared | _of_its_pieces(step, entering), place, held)

    def _so_far(self, lot: Lot) -> Iterator[JobRow]:
        if isinstance(lot.origin, Open) and (own := lot.origin.so_far.cells):
            first = self.steps[lot][0]
            name = self._names.new(f"{lot.origin.name}: {lot.item.name} {SO_FAR}")
            cells = {c: first.cells.get(c) for c in ("order", "item", "lot", "orders", "quantity")}
            cells |= own | {"job": name, "step": SO_FAR}
            _link(cells, self._takers(Taker(lot)), {})
            yield JobRow(
                cells, first.place, self._worth.so_far(lot) if self._worth.is_known else None
            )

    def _takers(self, taker: Taker) -> list[Cells]:
        if isinstance(taker.lot, int):
            return [own.cells for own in self.products[taker.lot : taker.lot + 1]]
        rows, steps = self.steps[taker.lot], taker.lot.steps
        firsts = (at for at, step in enumerate(steps) if not step.before)
        return [rows[at].cells for at in (firsts if taker.step is None else [taker.step])]

    def _link(self, lot: Lot, rows: list[Cells]) -> None:
        onward: list[list[Cells]] = [[] for _ in rows]
        for at, step in enumerate(lot.steps):
            for before in step.before:
                if link := step.links.get(before):  # It may end last, so the lot waits for it too.
                    rows[at].setdefault("after", []).append(rows[before]["job"] + link)
                else:
                    onward[before].append(rows[at])
        users = {own["job"]: own for taker in lot.takers for own in self._takers(taker)}
        self._settle_transfers(lot, rows, onward)
        for cells, takers in zip(rows, onward, strict=True):
            if takers or users:
                _link(cells, takers or list(users.values()), self._ahead)
            elif isinstance(lot.origin, Open):  # No order needs it.
                cells |= self._due_with(self._dated[-1:]) | (lot.origin.delivery or {})
            else:
                cells |= self._due_with(self._drawing(lot)) | {WEIGHT: _OF_A_REFILL}

    def _settle_transfers(self, lot: Lot, rows: list[Cells], onward: list[list[Cells]]) -> None:
        """A step's transfer quantity holds only on our own floor, and within its own lot."""
        for cells, step, takers in zip(rows, lot.steps, onward, strict=True):
            if not (takers and cells.get("transfer_quantity")) or step.is_outside:
                is_unused = bool(cells.pop("transfer_quantity", None))
                self._found.left_out["transfer quantities of last or outside steps"] += is_unused
        rows[-1]["transfer_quantity"] = transfer_quantity(lot, self._found)

    def _due_with(self, orders: Sequence[Order]) -> Cells:
        return {"due": orders[0].cells["due"]} if orders else {}

    def _drawing(self, lot: Lot) -> Sequence[Order]:
        """Safety stock is wanted back with the order that draws on it, or else with the next."""
        own = self._orders[self._drawn.get(lot.item, -1)]
        first = max(self._now, own.when if math.isfinite(own.when) else self._now)
        at = bisect.bisect_left(self._dated, first, key=lambda order: order.when)
        return self._dated[at : at + 1] or self._dated[-1:]


def job_rows(factory: Factory, netted: Netted, found: Findings) -> list[JobRow]:
    """Each order, and below it the lots that were made or bought for it. Then what is under way."""
    rows = _Rows(factory, netted, Worth(netted, found), found)
    groups: dict[int | None, list[JobRow]] = {at: [own] for at, own in enumerate(rows.products)}
    for lot, own in rows.steps.items():
        groups.setdefault(lot.order, []).extend(own)
    return [row for own in groups.values() for row in own]


def as_table(rows: Sequence[JobRow]) -> tuple[Header, Body]:
    filled = [{c: cell for c, cell in row.cells.items() if cell not in (None, "")} for row in rows]
    used = {column for cells in filled for column in cells}
    titles = [c for c in dict.fromkeys(("job", *_OF_A_LOT, "quantity", *MEANINGS)) if c in used]
    ours = {column: at for at, column in enumerate(titles) if column in MEANINGS}
    theirs = {at: column for at, column in enumerate(titles) if column not in ours}
    lines = [[cells.get(column) for column in titles] for cells in filled]
    header = Header(
        Sheet(None, [titles, *lines]),
        0,
        titles,
        ours,
        {},
        theirs,
        False,
        frozenset({"resources", "remaining"}),
        False,
    )
    own = [{column: cell for column, cell in cells.items() if column in ours} for cells in filled]
    return header, Body(list(range(2, len(rows) + 2)), lines, own, {}, [])
