"""Days off: from a file, a list or a country's public holidays."""

import datetime
import os
import re
from collections.abc import Iterable
from typing import Any

from ..model.errors import InputError
from .cells.dates import Dates, looks_like_date, moment
from .cells.values import CellError, trimmed
from .formats import text, workbook
from .formats.sources import read_bytes

Holidays = str | os.PathLike[str] | Iterable[datetime.date | str]


def load_holidays(
    source: Holidays, years: range, order: str | None, warnings: list[str]
) -> tuple[list[datetime.date], str]:
    """The days, and what to call them."""
    if not isinstance(source, str | os.PathLike):
        return _dates([[day] for day in source], "holidays", order), "a list"
    name = os.fspath(source)
    code = re.fullmatch(r"([A-Za-z]{2,3})(?:[-_](\w{1,4}))?", name)
    if code and not os.path.isfile(name):
        import holidays

        try:
            region = code[2] and code[2].upper()
            return list(holidays.country_holidays(code[1].upper(), region, years)), name.upper()
        except NotImplementedError:
            cause = f'"{name}" is neither a file nor a country code such as US or DE-BY.'
            raise InputError(f"--holidays: {cause}") from None
    data = read_bytes(name)
    rows: list[Any]
    if workbook.is_workbook(data):
        rows = [row for sheet in workbook.read_workbook(data, name) for row in sheet.rows]
    else:
        lines = text.decode(data, name, None, warnings).splitlines()
        rows = [_cells(line.partition("#")[0]) for line in lines]
    return _dates(rows, name, order), name


def _cells(line: str) -> list[str]:
    if looks_like_date(line):
        return [line]
    cells = [cell.strip('" ') for cell in re.split(r"[,;\t]", line)]
    return cells if any(map(looks_like_date, cells)) else line.split()


def _dates(rows: list[Any], label: str, order: str | None) -> list[datetime.date]:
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
            days += [moment(reader.date(cell)).date() for cell in dated or cells[: not header]]
        except CellError as error:
            faults.append(f"{label}, row {number}: {str(error).partition(' Times must')[0]}")
    if faults:
        raise InputError("\n".join(faults))
    return days
