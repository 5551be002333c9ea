"""Dates as people write them."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

from .values import CellError, as_text

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(
    r"(?:,?\s|t)\s?(\d{1,2}):(\d\d)(?::(\d\d)([.,]\d{1,9})?)?\s?([ap]m)?\s?(z|utc|[+-]\d\d:?\d\d)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_NAMED = (
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[ -](?P<m>[a-z]{3,9})\.?,?[ -](?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[a-z]{3,9})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})"),
)
_NO_ZONES = "has a time zone. Give the shop's own clock time, without one."


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", " ".join(text.casefold().split()))
    time = _TIME.search(text)
    return (text[: time.start()] if time else text), time


def looks_like_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    day = _split(cell)[0]
    return any(form.fullmatch(day) for form in (_YEAR_FIRST, _YEAR_LAST, *_NAMED))


class Dates:
    """Reads a table's dates. Its plain cases, like 25/03/2027, tell day from month in the rest."""

    def __init__(self, cells: Iterable[Any], order: str | None) -> None:
        seen = set()
        for text in {cell for cell in cells if isinstance(cell, str)}:
            if (found := _YEAR_LAST.fullmatch(_split(text)[0])) and (
                (int(found[1]) > 12) != (int(found[3]) > 12)
            ):
                seen.add("dmy" if int(found[1]) > 12 else "mdy")
        self._mixed = order is None and len(seen) > 1
        self.order = order or (seen.pop() if len(seen) == 1 else None)

    def date(self, cell: Any) -> datetime.date:
        """A `datetime` if a time of day is given, and otherwise a `date`."""
        if isinstance(cell, datetime.datetime):
            if cell.tzinfo is not None:
                raise CellError(f'"{cell}" {_NO_ZONES}')
            # Spreadsheets and data frames store a plain date as its midnight.
            date = cell if cell.time() != datetime.time() else cell.date()
        elif isinstance(cell, datetime.date):
            date = cell
        elif looks_like_date(cell):
            try:
                date = self._parse(cell)
            except CellError:
                raise
            except (ValueError, OverflowError, StopIteration):
                raise CellError(f'there is no such date or time as "{cell}".') from None
        else:
            raise CellError(
                f'"{as_text(cell)[:60]}" is not a date such as 2027-03-09. '
                "Times must be all dates or all plain numbers."
            )
        if not 1950 <= date.year <= 2200:
            raise CellError(f'"{as_text(cell)}" is not between the years 1950 and 2200.')
        return date

    def _parse(self, cell: str) -> datetime.date:
        text, time = _split(cell)
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = int(found[1]), int(found[3]), int(found[4])
        elif found := _YEAR_LAST.fullmatch(text):
            day, month, year = int(found[1]), int(found[3]), int(found[4])
            order = self.order or ("dmy" if found[2] == "." and not self._mixed else None)
            if order is None and day != month and (self._mixed or max(day, month) <= 12):
                raise CellError(
                    f'"{cell}" could have the day or the month first. '
                    "Say which with --date-order dmy or --date-order mdy."
                )
            if order == "mdy":
                day, month = month, day
        else:
            found = next(match for form in _NAMED if (match := form.fullmatch(text)))
            month = next(
                n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(found["m"])
            )
            day, year = int(found["d"]), int(found["y"])
        date = datetime.date(year + 2000 * (year < 100), month, day)
        if time is None:
            return date
        if time[6]:
            raise CellError(f'"{cell}" {_NO_ZONES}')
        hour, minute, second = int(time[1]), int(time[2]), int(time[3] or 0)
        if time[5] and hour <= 12:
            hour = hour % 12 + 12 * (time[5] == "pm")
        if (hour, minute, second) == (24, 0, 0):
            hour, date = 0, date + datetime.timedelta(1)
        micro = int((time[4] or ".")[1:7].ljust(6, "0"))
        return datetime.datetime.combine(date, datetime.time(hour, minute, second, micro))


def moment(date: datetime.date, end_of_day: bool = False) -> datetime.datetime:
    if isinstance(date, datetime.datetime):
        return date
    return datetime.datetime.combine(date, datetime.time()) + datetime.timedelta(end_of_day)
