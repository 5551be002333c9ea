"""Where a problem came from, so that results can go back in the user's own terms."""

import datetime
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from .answers import Quote
from .calendars.working_time import Timetable
from .history.learning import Learnt
from .link_text import plain_number
from .lots import Lot, Need, written_number
from .scenario import Scenario

#: What a written table carries besides its jobs: options as text, and lists of rows.
Settings = Mapping[str, str | Sequence[tuple[str, ...]]]


class Clock(Protocol):
    """How a problem's plain numbers map to dates. `tables` supplies the implementation."""

    @property
    def tick(self) -> float:
        """One minute, in the problem's unit: releases are whole ticks."""

    def convert(self, amount: float, unit: str) -> float:
        """So many of a unit such as "day", in the problem's."""

    def date(self, time: float, end: bool = False) -> datetime.datetime:
        """The date of a time. Between two shifts: the next start, or with `end` the last close."""

    def time(self, date: datetime.datetime) -> float:
        """The working time of a date."""

    def closed(self, start: float, end: float) -> list[tuple[datetime.datetime, datetime.datetime]]:
        """The shop's non-working periods between two times."""

    def check_known(self, start: float, end: float) -> None:
        """Raise `InputError` unless the holidays are known from one time to another."""

    def describe(self) -> str:
        """The calendar, in words."""


class Table(NamedTuple):
    """The user's table, with our columns tidied, to be written back beside the results."""

    titles: list[str]
    rows: list[list[Any]]

    def number(self, row: int, title: str) -> float | None:
        """Of a column that we wrote, or None."""
        if title not in self.titles:
            return None
        return written_number(self.rows[row][self.titles.index(title)])

    def with_cells(self, cells: Mapping[int, Mapping[str, Any]]) -> "Table":
        """By row and title. A column is added if need be."""
        new = dict.fromkeys(t for own in cells.values() for t in own if t not in self.titles)
        titles, rows = [*self.titles, *new], [row + [None] * len(new) for row in self.rows]
        for at, own in cells.items():
            for title, cell in own.items():
                rows[at][titles.index(title)] = cell
        return Table(titles, rows)


class ToolDates(NamedTuple):
    """What a project file's own tool calculated for its unfinished tasks."""

    finishes: Mapping[int, datetime.datetime]  #: By row number.
    late: Collection[int]  #: The rows that it put as late as possible.
    late_work_pushes: bool  #: Whether those may delay what follows, as long as no end moves.
    start: datetime.datetime | None  #: Of a project that it scheduled from the finish.


@dataclass(frozen=True)
class Source:
    """All blank for a problem that was made of `Job` objects."""

    label: str | None = None  #: What messages call the file.
    about: str | None = None  #: An example's description.
    rows: Sequence[int] = ()  #: Each job's row number.
    table: Table | None = None
    clock: Clock | None = None  #: None where times are plain numbers.
    timetable: Timetable | None = None  #: None where all keep one calendar.
    unit: str | None = None
    #: From a text such as "2 days" to the problem's unit. It raises `ValueError`.
    duration: Callable[[str], float] = plain_number
    #: From a plan and resources to its problem with overtime on those, or None if there can be
    #: none. A calendar changes what every time means, so the table has to be read again.
    with_overtime: Callable[[Any, Sequence[str]], Any] | None = None
    #: From a plan, "overlap" or "split", and a job to the remedy's amount and the problem with that
    #: job's lot so changed; or None if it cannot be.
    with_lot_changed: Callable[[Any, str, int], Any] | None = None
    settings: Settings = field(default_factory=dict)
    carried: frozenset[str] = frozenset()  #: The settings that came from the table itself.
    #: Files that were read and must not be replaced, with what would be lost.
    keep: Mapping[str, str] = field(default_factory=dict)
    #: Each title of the table that was read, and what it was read as: blank if it is not used.
    columns: Sequence[tuple[str, str]] = ()
    assumed_costs: bool = False  #: Whether the table had no cost of lateness.
    #: Whether its jobs were made from orders and bills, now or for an earlier plan.
    is_of_a_factory: bool = False
    states_arrivals: bool = False  #: Whether the user said how many orders come, even if none.
    #: Whether the due date that the table lacked is one that planning found, for a chance.
    has_found_due: bool = False
    scenario: Scenario = field(default_factory=Scenario)
    digest: str = ""  #: That of the plan which the table was, when it was written.
    learnt: Learnt | None = None
    #: Those with an mtbf that the history has jobs of. What it taught holds their failures.
    learnt_resources: frozenset[str] = frozenset()
    quotes: tuple[Quote, ...] = ()  #: In the order in which they are served.
    tool_dates: ToolDates | None = None
    places: Sequence[str] = ()  #: Each job's table and row, where they come from several tables.
    lots: Sequence[Lot] = ()
    trees: Mapping[str, Sequence[Need]] = field(default_factory=dict)  #: By order.
    #: From the names that jobs had in the previous plan to those that they have now.
    renamed: Mapping[str, str] = field(default_factory=dict)
    #: When each past order went out, in ISO 8601 or as a number; if the source has such a table.
    deliveries: Mapping[str, str | float] | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  #: Those that reading has already issued.

    @property
    def refills(self) -> set[int]:
        """The jobs that refill safety stock. No customer waits for them."""
        return {job for lot in self.lots if lot.is_refill for job in lot.jobs}
