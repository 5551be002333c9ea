"""Days off: from a file, a list or a country's public holidays."""

import datetime
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...model.errors import InputError, Remarks, grouped, listing
from ...runtime import file_access
from ..cells.dates import Dates, looks_like_date, moment
from ..cells.values import Cell, CellError, trimmed
from ..formats import text, workbook
from ..formats.sources import read_bytes

Holidays = str | os.PathLike[str] | Iterable[datetime.date | str]


_COUNTRY = re.compile(r"([A-Za-z]{2,3})(?:[-_](\w{1,4}))?")
_WEEKDAY = r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_WEEKDAYS = re.compile(rf"weekends?|{_WEEKDAY}([-–, ]+{_WEEKDAY})*", re.IGNORECASE)
#: A country's holidays are loaded for so many years around the table's dates.
_YEARS_AROUND = 10


class DaysOff(NamedTuple):
    name: str
    days: Sequence[datetime.date]
    years: range | None = None  #: Those that a country's are known for.
    #: Weekend days that the country works to make up for a holiday, and its weekend.
    working: Sequence[datetime.date] = ()
    weekend: Sequence[int] = ()

    def made_up(self, week: Sequence[bool]) -> list[datetime.date]:
        """The extra working days of a shop that keeps the country's working week."""
        if not all(works or day in self.weekend for day, works in enumerate(week)):
            return []
        return [day for day in self.working if not week[day.weekday()]]


def load_holidays(
    source: Holidays, years: range, order: str | None, said: Remarks
) -> DaysOff | None:
    """`years` are those that the table mentions."""
    if not isinstance(source, str | os.PathLike):
        return DaysOff("a list", _dates([[day] for day in source], "holidays", order))
    name = os.fspath(source)
    if not file_access.is_file(name):
        if name.casefold() == "none":
            return None
        if _WEEKDAYS.fullmatch(name):
            raise InputError(
                f'--holidays takes dates or a country, not "{name}". '
                "For days off each week, name the working days: --workweek mon-fri."
            )
        if code := _COUNTRY.fullmatch(name.upper()):
            return _public(code[1], code[2], years, said)
    data = read_bytes(name)
    rows: list[Cell]
    if workbook.is_workbook(data):
        rows = [row for sheet in workbook.read_workbook(data, name) for row in sheet.rows]
    else:
        lines = text.decode(data, name, None, said.warnings).splitlines()
        rows = [_cells(line.partition("#")[0]) for line in lines]
    return DaysOff(name, _dates(rows, name, order))


def _public(country: str, region: str | None, years: range, said: Remarks) -> DaysOff:
    import holidays

    name = f"{country}-{region}" if region else country
    around = range(years.start - _YEARS_AROUND, years.stop + _YEARS_AROUND)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", UserWarning)
        try:
            own = holidays.country_holidays(country, region, years)
        except NotImplementedError:
            cause = f'"{name}" is neither a file nor a country code such as US or DE-BY.'
            raise InputError(f"--holidays: {cause}") from None
        doubt = [str(doubt.message) for doubt in doubts if doubt.category is UserWarning]
        found = holidays.country_holidays(country, region, around)
        regions = () if region else own.subdivisions
        richer = [
            r for r in regions if holidays.country_holidays(country, r, years).keys() - own.keys()
        ]
    if blank := [str(year) for year in sorted(set(years) - {day.year for day in own})]:
        doubt = [f"none are known for {listing(blank)}."]
    if doubt:
        said.warnings.append(f"--holidays {name}: {doubt[0]} To be sure, give a file of dates.")
    if richer:
        said.notes.append(
            f"--holidays {name} has only the days that the whole country keeps. For a region's "
            f"too, give one of {listing([f'{country}-{region}' for region in richer], 4)}."
        )
    return DaysOff(name, list(found), around, sorted(found.weekend_workdays), list(found.weekend))


def _cells(line: str) -> list[str]:
    if looks_like_date(line):
        return [line]
    cells = [cell.strip('" ') for cell in re.split(r"[,;\t]", line)]
    return cells if any(map(looks_like_date, cells)) else line.split()


def _dates(rows: list[Cell], label: str, order: str | None) -> list[datetime.date]:
    """Each row holds one date or more, and perhaps a name. Only the first may be a header."""
    reader = Dates((cell for row in rows for cell in row), order)
    days, faults, first = [], [], True
    for number, row in enumerate(rows, 1):
        if not (cells := [cell for cell in map(trimmed, row) if cell is not None]):
            continue
        dated = [cell for cell in cells if looks_like_date(cell)]
        header = first and not dated and not re.match(r"\d", str(cells[0]))
        first = False
        try:
            if len(dated) == 2:
                raise CellError("two dates in one row could be a range. Give one day per row.")
            own = (reader.date(cell, is_a_time=False) for cell in dated or cells[: not header])
            days += [moment(date).date() for date in own]
        except CellError as error:
            faults.append((f"{label}, row {number}", str(error), f"row {number}"))
    if faults:
        raise InputError("\n".join(grouped(faults)))
    return days
