"""What a factory's tables say, whichever system they came from."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.source import Settings
from ..cells.values import Cells
from ..formats.sheet import Sheet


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


class Line(NamedTuple):
    """Of a bill."""

    component: "Item"
    quantity: float  #: For one, with its scrap.
    place: str
    step: int | None = None  #: By default, it is needed at the start.
    valid: Period = Period()
    fixed: float = 0  #: For a lot of any size.
    fault: str | None = None  #: It is raised only if an order needs this line.


class Sizes(NamedTuple):
    least: float = 0
    multiple: float = 0


class Way(NamedTuple):
    """Of getting an item: one version of its bill and routing, or a supplier."""

    is_bought: bool
    steps: Sequence[Step]  #: There is at least one.
    lines: Sequence[Line] = ()
    sizes: Sizes = Sizes()
    valid: Period = Period()
    supplier: str | None = None
    is_timed: bool = True  #: If not, nothing says how long it takes.


class Open(NamedTuple):
    """A purchase or a work order that is under way."""

    name: str
    quantity: float
    when: float  #: As in `Period`. It decides which is used first.
    steps: Sequence[Step]
    is_bought: bool
    batch: str | None = None
    supplier: str | None = None
    delivery: Cells | None = None  #: Of a work order: the cells that make it a product.


@dataclass(eq=False)
class Item:
    name: str
    description: str | None = None
    unit: str | None = None
    cost: float | None = None
    is_phantom: bool = False
    is_by_batch: bool = False  #: Whether it serves only the orders of the batch that it is for.
    is_task: bool = False  #: Done once for all of an order's jobs that wait for it.
    ways: list[Way] = field(default_factory=list)  #: The first that is valid is taken.
    stock: dict[str | None, float] = field(default_factory=lambda: defaultdict(float))  #: By batch.
    under_way: list[Open] = field(default_factory=list)


class Order(NamedTuple):
    name: str
    lines: Sequence[tuple[Item, float]]
    when: float  #: Its due date as in `Period`, or infinity.
    cells: Cells  #: A product's, and some of the user's own.
    place: str
    batch: str | None = None


class Factory(NamedTuple):
    orders: Sequence[Order]
    items: Sequence[Item]
    now: float  #: As in `Period`.
    settings: Settings  #: As a plan would store them.
    sheets: Sequence[Sheet] = ()  #: Resources, where the tables have them in another form.
