"""Where a problem came from, so that results can go back in the user's own terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .clock import Clock


class Table(NamedTuple):
    """The user's table, with our columns tidied, to be written back beside the results."""

    titles: list[str]
    rows: list[list[Any]]
    #: The file it came from, if that holds more than this table and so must not be replaced.
    keep: str | None = None


@dataclass(frozen=True)
class Source:
    """All blank for a problem that was made of `Job` objects."""

    label: str | None = None  #: What messages call the file.
    about: str | None = None  #: An example's description.
    rows: Sequence[int] = ()  #: Each job's row number.
    table: Table | None = None
    clock: Clock | None = None  #: None where times are plain numbers.
    unit: str | None = None
    warnings: tuple[str, ...] = ()  #: Those that reading has already issued.
