"""The one reader of cells, for jobs, factories and histories."""

import contextlib
import datetime
import re
from typing import Any, NamedTuple

from .dates import Dates
from .numbers import Duration, Numbers
from .values import POINT_ZERO, Broken, Cell, CellError, as_name, as_text, unguarded, yes_or_no

_ISO = re.compile(r"(19[5-9]\d|2[01]\d\d)-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?", re.ASCII)


def sound(cell: Cell) -> Cell:
    if isinstance(cell, Broken):
        raise CellError(
            "this cell holds an error, or a formula that was never calculated. "
            "Open the file in a spreadsheet, recalculate and save it."
        )
    return cell


class CellReader(NamedTuple):
    """It knows how one table writes its numbers and dates. A bad cell raises `CellError`."""

    numbers: Numbers
    dates: Dates | None  #: None where times are plain numbers.

    def name(self, cell: Cell) -> str:
        name = " ".join(unguarded(as_name(cell)).split())
        return whole[1] if (whole := POINT_ZERO.fullmatch(name)) else name

    def flag(self, cell: Cell) -> bool:
        if (answer := yes_or_no(cell)) is None:
            raise CellError(f'write yes or no, not "{as_text(cell)[:60]}".')
        return answer

    def time(self, cell: Cell) -> Any:
        """A date, or a number."""
        if self.dates is None:
            return self.numbers.number(cell)
        if isinstance(cell, str) and (found := _ISO.fullmatch(cell)):
            with contextlib.suppress(ValueError):
                return (datetime.datetime if found[2] else datetime.date).fromisoformat(cell)
        return self.dates.date(cell)

    def duration(self, cell: Cell, unit: str | None) -> Duration:
        """`unit` is the one stated for this cell, if any."""
        if isinstance(cell, datetime.date):
            raise CellError(
                f'"{as_text(cell)}" is a date, not a duration. Check the cell\'s format.'
            )
        return self.numbers.duration(cell, unit)

    def percentage(self, cell: Cell) -> float:
        """As a share, from a column of percentages that may lack the sign."""
        has_sign = isinstance(cell, str) and cell.endswith("%")
        return self.numbers.share(cell) / (1 if has_sign else 100)
