"""What a factory's tables say, whichever system they came from."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.source import Settings
from ..cells.values import Cell, Cells
from ..formats.sheet import Sheet

#: A smaller share of a quantity than this is rounding.
DUST = 1e-9


def rounded_up(quantity: float, multiple: float) -> float:
    return math.ceil(quantity / multiple - DUST) * multiple if multiple else quantity


def rounded_down(quantity: float, multiple: float) -> float:
    return math.floor(quantity / multiple + DUST) * multiple if multiple else quantity


def without_dust(quantity: float) -> float:
    return float(f"{quantity:.12g}")


class Period(NamedTuple):
    """In plain numbers, or in days since the year 1."""

    first: float = -math.inf
    last: float = math.inf

    def has(self, time: float) -> bool:
        return self.first <= time <= self.last


class Step(NamedTuple):
    """One operation, or a lead time that stands for all of them."""

    label: str  #: Its number, if it has one, and its name.
    cells: Cells  #: A job's.
    place: str  #: Its table and row.
    before: tuple[int, ...] = ()  #: The steps that it waits for. They come earlier in the list.
    links: Mapping[int, str] = {}  #: For some of those, the kind of link and its lag: " SS+1".
    called: tuple[str, ...] = ()  #: Its number and its name, in lower case.
    parts_ahead: Cell = None  #: Parts that are still to come must be there so long before it.
    done: float = 0  #: Of a work order's: the good pieces that have come out of it so far.
    rejected: float = 0  #: And the pieces that were lost at it.
    outside_centre: str | None = None  #: The resource that its row names, though it is outside.

    @property
    def is_outside(self) -> bool:
        return "supplier" in self.cells

    @property
    def good_share(self) -> float:
        return self.cells.get("yield", 1)


class Flow(NamedTuple):
    """The pieces of one lot."""

    started: float
    entering: Sequence[float]  #: By step.
    good: float

    def at(self, step: int | None) -> float:
        return self.started if step is None else self.entering[step]


class Line(NamedTuple):
    """Of a bill."""

    component: "Item"
    quantity: float  #: For one, with its scrap.
    place: str
    step: int | None = None  #: By default, it is needed at the start.
    valid: Period = Period()
    fixed: float = 0  #: For a lot of any size.
    fault: str | None = None  #: It is raised only if an order needs this line.
    multiple: float = 0  #: What is taken is rounded up to this.
    bill: str | None = None  #: The component's own, if the line names one.
    transfer: float = 0  #: If its step takes it a batch at a time: so many.

    def needed(self, lot: float) -> float:
        """For so many pieces at its step."""
        return rounded_up(self.quantity * lot + self.fixed, self.multiple)


class Sizes(NamedTuple):
    least: float = 0
    multiple: float = 0
    most: float = 0  #: With 0, there is no limit.
    most_at: str = ""  #: The table, row and column that say so.


class Way(NamedTuple):
    """Of getting an item: one version of its bill and routing, or a supplier."""

    is_bought: bool
    steps: Sequence[Step]  #: There is at least one.
    lines: Sequence[Line] = ()
    sizes: Sizes = Sizes()
    valid: Period = Period()
    supplier: str | None = None
    is_timed: bool = True  #: If not, nothing says how long it takes.
    names: tuple[str, ...] = ()  #: Of its bill.
    from_quantity: float = 0  #: A supplier's terms hold from this.
    transfer: float = 0  #: If its last step hands on a batch at a time: so many.


class SoFar(NamedTuple):
    """The finished steps of a work order."""

    share: float  #: Of all its work.
    cells: Cells | None  #: Of one job that stands for them, if they wait for the next.


class Open(NamedTuple):
    """A purchase or a work order that is under way."""

    name: str
    quantity: float  #: The good pieces that it brings.
    when: float  #: As in `Period`. It decides which is used first.
    steps: Sequence[Step]
    is_bought: bool
    batch: str | None = None
    supplier: str | None = None
    delivery: Cells | None = None  #: Of a work order: the cells that make it a product.
    for_order: str | None = None  #: The number of the order that it supplies first.
    lines: Sequence[Line] = ()  #: The parts that it still lacks.
    so_far: SoFar = SoFar(0, None)
    has_begun: bool = False
    flow: Flow | None = None  #: Of a work order, which may lose pieces on its way.


@dataclass(eq=False)
class Item:
    name: str
    description: str | None = None
    source_id: str | None = None
    unit: str | None = None
    cost: float | None = None
    safety_stock: float = 0
    shown_unit: str | None = None  #: Its unit, unless that is plain pieces.
    is_whole: bool = False  #: Whether it comes only in whole numbers.
    is_phantom: bool = False
    is_by_batch: bool = False  #: Whether it serves only the orders of the batch that it is for.
    is_task: bool = False  #: Done once for all of an order's jobs that wait for it.
    ways: list[Way] = field(default_factory=list)  #: The first that is valid is taken.
    stock: dict[str | None, float] = field(default_factory=lambda: defaultdict(float))  #: By batch.
    under_way: list[Open] = field(default_factory=list)

    def counts_whole(self, *quantities: float) -> bool:
        """An item with no unit is taken to come in pieces, where these are whole numbers."""
        are_whole = (rounded_up(own, 1) == rounded_down(own, 1) for own in quantities)
        return self.is_whole or (self.unit is None and all(are_whole))

    def bill_named(self, name: str | None) -> Way | None:
        """Odoo writes the bill "Ref" of a stool as "Ref: Stool"."""
        names = {name.casefold(), name.casefold().partition(": ")[0]} if name else set()
        return next((way for way in self.ways if not names.isdisjoint(way.names)), None)


class Urgency(NamedTuple):
    weight: float = 1  #: The factor on an assumed cost of lateness.
    rank: float = 0  #: The lowest is served first.


class Order(NamedTuple):
    """The lines of a customer's order that are due together."""

    name: str
    lines: Sequence[tuple[Item, float]]
    when: float  #: Its due date as in `Period`, or infinity.
    cells: Cells  #: A product's, and some of the user's own.
    place: str
    batch: str | None = None
    number: str | None = None  #: The whole order's, if that is not its name.
    line_numbers: Sequence[str] = ()
    source_ids: Sequence[str] = ()
    bills: Mapping[Item, str] = {}  #: Those that its lines name.
    urgency: Urgency = Urgency()


class Factory(NamedTuple):
    orders: Sequence[Order]
    items: Sequence[Item]
    now: float  #: As in `Period`.
    settings: Settings  #: As a plan would store them.
    sheets: Sequence[Sheet] = ()  #: Resources, where the tables have them in another form.
