"""Where a problem came from, so that results can go back in the user's own terms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .clock import Clock
from .links import plain_number
from .working_time import Timetable

#: What a written table carries besides its jobs: options as text, and lists of rows.
Settings = Mapping[str, str | Sequence[tuple[str, ...]]]


class Table(NamedTuple):
    """The user's table, with our columns tidied, to be written back beside the results."""

    titles: list[str]
    rows: list[list[Any]]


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
    settings: Settings = field(default_factory=dict)
    carried: frozenset[str] = frozenset()  #: The settings that came from the table itself.
    #: Files that were read and must not be replaced, with what would be lost.
    keep: Mapping[str, str] = field(default_factory=dict)
    #: Each title of the table that was read, and what it was read as: blank if it is not used.
    columns: Sequence[tuple[str, str]] = ()
    assumed_costs: bool = False  #: Whether the table had no cost of lateness.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  #: Those that reading has already issued.
