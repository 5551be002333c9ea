"""Dates as people write them."""

import datetime
import re
from collections.abc import Iterable

from .values import Cell, CellError, as_text

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(
    r"(?:,?\s|t)\s?(\d{1,2}):(\d\d)(?::(\d\d)([.,]\d{1,9})?)?\s?([ap]m)?"
    r"\s?(z|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|utc|gmt|[a-z]{1,3}[sde]t)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_NAMED = (
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[ -](?P<m>[a-z]{3,9})\.?,?[ -](?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[a-z]{3,9})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})"),
)
#: P6 marks actual dates with A, and constrained ones with a star.
_MARKED = re.compile(r"(?: a| ?\*)$")
_CODE = re.compile(r"(?P<serial>[2-7]\d{4}(?:[.,]\d{1,12})?)|(20\d\d)(\d\d)(\d\d)", re.ASCII)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = _MARKED.sub("", _WEEKDAY.sub("", " ".join(text[:100].casefold().split())))
    time = _TIME.search(text)
    return (text[: time.start()] if time else text), time


def looks_like_date(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    day = _split(cell)[0]
    return any(form.fullmatch(day) for form in (_YEAR_FIRST, _YEAR_LAST, *_NAMED))


def is_actual(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.endswith(" A") and looks_like_date(cell)


def from_code(cell: Cell) -> datetime.date | None:
    """The date in a spreadsheet's serial number of a day, or in the likes of 20270309."""
    if not (found := _CODE.fullmatch(as_text(cell))):
        return None
    if found["serial"]:
        minutes = round(float(found["serial"].replace(",", ".")) * 1440)
        return datetime.datetime(1899, 12, 30) + datetime.timedelta(minutes=minutes)
    try:
        return datetime.date(*map(int, found.groups()[1:]))
    except ValueError:
        return None


def _offset(zone: str) -> float | None:
    """In hours, where the text tells."""
    found = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    if found:
        return (int(found[2]) + int(found[3] or 0) / 60) * (-1 if found[1] == "-" else 1)
    return 0 if zone in ("z", "utc", "gmt") else None


class Dates:
    """Reads a table's dates. Its plain cases, like 25/03/2027, tell day from month in the rest."""

    def __init__(self, cells: Iterable[Cell], order: str | None) -> None:
        seen = set()
        for text in {cell for cell in cells if isinstance(cell, str)}:
            if (found := _YEAR_LAST.fullmatch(_split(text)[0])) and (
                (int(found[1]) > 12) != (int(found[3]) > 12)
            ):
                seen.add("dmy" if int(found[1]) > 12 else "mdy")
        self.zones: dict[str, float | None] = {}  #: Those met so far, with their offsets.
        self._mixed = order is None and len(seen) > 1
        self.order = order or (seen.pop() if len(seen) == 1 else None)

    def date(self, cell: Cell, *, is_a_time: bool = True) -> datetime.date:
        """A `datetime` if a time of day is given, and otherwise a `date`.

        `is_a_time`: whether a table without dates could have a plain number here.
        """
        cell = from_code(cell) or cell
        if isinstance(cell, datetime.datetime):
            if cell.utcoffset() is not None:
                self._meet(f"{cell:%z}", cell)
            cell = cell.replace(tzinfo=None)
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
            cause = f'"{as_text(cell)[:60]}" is not a date such as 2027-03-09.'
            raise CellError(cause + " Times must be all dates or all plain numbers." * is_a_time)
        if not 1950 <= date.year <= 2200:
            raise CellError(f'"{as_text(cell)}" is not between the years 1950 and 2200.')
        return date

    def _meet(self, zone: str, cell: Cell) -> None:
        """Clock times are taken as written, which is right for one zone and its summer time."""
        if (own := _offset(zone)) is not None and any(
            abs(own - other) > 1 for other in self.zones.values() if other is not None
        ):
            raise CellError(
                f'"{cell}" is in another time zone than the dates above. '
                "Give them all in the shop's own."
            )
        self.zones[zone] = own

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
            self._meet(time[6], cell)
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
