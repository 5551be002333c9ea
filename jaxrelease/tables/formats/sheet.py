"""Rows as a source gives them, and the limits on how many there may be."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...model.errors import InputError
from ...model.source import Settings, ToolDates
from ..cells.values import Cell

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 40_000_000


class Surroundings(NamedTuple):
    """What a project file holds besides its tasks."""

    settings: Settings  #: As a plan would store them.
    numbers: Sequence[int]  #: What to call each row in messages.
    notes: Sequence[str]
    dates: ToolDates
    warnings: Sequence[str] = ()
    as_history: Callable[[], "Sheet"] | None = None


class Sheet(NamedTuple):
    name: str | None
    rows: Sequence[Sequence[Cell]]
    #: Of a text file; None for cells that have types of their own.
    delimiter: str | None = None
    hidden: bool = False
    #: The first row, last row and column of each cell that is merged over several rows.
    merged: Sequence[tuple[int, int, int]] = ()
    #: Whether its workbook has charts, pictures, comments or macros, which we cannot write.
    has_objects: bool = False
    project: "Surroundings | None" = None  #: If it was made from a project file.


class Page(NamedTuple):
    """A sheet to be written."""

    name: str
    titles: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    breaks: Sequence[int] = ()  #: The rows that end a printed page.
    heading: int = 1  #: So many rows, with the titles, stand on each page and set no width.
    printed: int = 0  #: So many columns are fitted to the paper's width, if it is meant for print.


def check_size(label: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{label}: {rows:,} rows by {columns:,} columns is beyond the limit of {MAX_ROWS:,} "
            f"rows and {MAX_CELLS:,} cells. Delete stray cells, or split the table."
        )
