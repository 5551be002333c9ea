"""A history's cells as names, lengths and times, a column at a time."""

import contextlib
import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ...model.calendars.working_time import AROUND_THE_CLOCK, WorkingTime
from ...model.errors import InputError, Remarks
from ..calendars import resource_calendars
from ..calendars.shop_calendar import Calendar
from ..calendars.time_options import Timekeeping, keep_time
from ..cells.dates import Dates, from_code, looks_like_date, moment
from ..cells.numbers import Numbers
from ..cells.units import ELAPSED, parse_unit
from ..cells.values import POINT_ZERO, Broken, Cell, CellError, as_name, as_text, trimmed, unguarded
from ..columns import stored_settings
from ..columns.body import BLANKS
from ..columns.stored_settings import Options
from ..sheets.shop_sheets import COLUMNS, Listing
from .titles import ESTIMATES, Columns

_TIMES = ("actual_start", "actual_finish", "ordered", "due", "date")
_ISO = re.compile(r"(19[5-9]\d|2[01]\d\d)-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?", re.ASCII)
#: So many cells of a column are enough to tell how dates and numbers are written.
_SAMPLE = 5000


class Setting(NamedTuple):
    """What the table of jobs says about time. A history keeps to it, unless it has its own."""

    options: Options
    calendar: Calendar
    pools: Listing
    date_order: str | None
    decimal: str | None
    spelt: dict[str, str]  #: The names met so far, by `name_key`. It begins with the table's.


class HistoryCells:
    """Each reading gives a list with None for a blank or a bad cell. `faults` has the bad ones."""

    def __init__(self, columns: Columns, label: str, setting: Setting) -> None:
        self.columns, self.label, self._table = columns, label, setting.calendar
        sheet, self.faults = columns.sheet, dict[int, str]()
        self._spelt = setting.spelt
        self.rows, self._lines = _filled_rows(columns, label)
        places = stored_settings.find_columns(columns.titles, self._lines)
        texts = {
            as_text(trimmed(line[at])).replace("\u00a0", " "): row
            for row, line in zip(self.rows, self._lines if places else (), strict=False)
            for at in places
            if trimmed(line[at])
        }
        stored = stored_settings.from_cells(texts, label, ("history", "changeovers", "now"))
        self.stored: Mapping[str, Any] = sheet.project.settings if sheet.project else stored
        lengths = (c for column in (*ESTIMATES, "actual_duration") for c in self._sample(column))
        mark = "." if sheet.project else setting.decimal
        self.numbers = Numbers((c for c in lengths if isinstance(c, str)), sheet.delimiter, mark)
        times = [cell for column in _TIMES for cell in self._sample(column)]
        coded = times and all(map(from_code, times)) and setting.calendar.has_workweek
        is_dated = coded or any(map(looks_like_date, times))
        self._dates = Dates(times, setting.date_order) if is_dated else None
        self.time = self._timekeeping(times, setting)
        self.calendars = self._resource_calendars(setting.pools) if self._dates else {}
        self._row_units = self.each("unit", parse_unit)

    def raw(self, column: str) -> list[Cell]:
        if (at := self.columns.at.get(column)) is None:
            return [None] * len(self.rows)
        cells = (trimmed(line[at]) for line in self._lines)
        return [None if isinstance(c, str) and c.casefold() in BLANKS else c for c in cells]

    def _sample(self, column: str) -> list[Cell]:
        cells = [cell for cell in self.raw(column) if cell is not None]
        return cells[:: 1 + len(cells) // _SAMPLE]

    def _timekeeping(self, times: list[Cell], setting: Setting) -> Timekeeping:
        days = []
        for cell in times if self._dates else ():
            with contextlib.suppress(CellError):
                days.append(moment(self._time(cell)))
        given, stored = Options({}, self.stored) if self.stored else setting.options
        timeless = [
            {n: v for n, v in o.items() if n not in ("now", "due")} for o in (given, stored)
        ]
        span = [min(days), max(days)] if days else []
        return keep_time(span, Options(*timeless), None, self.label, Remarks([], []))

    def _resource_calendars(self, pools: Listing) -> dict[str, WorkingTime]:
        rows = [row for _, row in pools.rows]
        if self.stored:
            entries = self.stored.get("resources", ())
            rows = [
                {c: v for c, v in zip(COLUMNS["resources"], e, strict=False) if v} for e in entries
            ]
        return {
            as_name(row["resource"]): resource_calendars.read_calendar(
                row, self.time, Remarks([], [])
            )[0]
            for row in rows
            if self.time.dates and not row.keys().isdisjoint(resource_calendars.COLUMNS)
        }

    def each(self, column: str, read: Callable[..., Any], *more: list[Any]) -> list[Any]:
        """`read` gets a cell and its row's entries of `more`, once for all rows that are alike."""
        values: list[Any] = [None] * len(self.rows)
        known: dict[Any, Any] = {}
        rows = zip(self.raw(column), *more, strict=True) if column in self.columns.at else ()
        for at, given in enumerate(rows):
            if given[0] is None:
                continue
            try:
                if isinstance(given[0], Broken):
                    raise CellError("this cell holds an error, or a formula never calculated.")
                if (alike := repr(given) if isinstance(given[0], list) else given) not in known:
                    known[alike] = read(*given)
                values[at] = known[alike]
            except CellError as error:
                self._fault(at, column, str(error))
        return values

    def _fault(self, at: int, column: str, cause: str) -> None:
        title = self.columns.titles[self.columns.at[column]]
        fault = f"{self.label}, row {self.rows[at]}, {title}: {cause}"
        if " --" in cause:  # An option settles it, for this cell and for others that it misleads.
            raise InputError(fault)
        self.faults.setdefault(at, fault)

    def names(self, column: str) -> list[str]:
        """Each as it is first spelt."""

        def name(cell: Cell) -> str:
            text = unguarded(as_name("; ".join(cell) if isinstance(cell, list) else cell))
            return self._spelt.setdefault(name_key(text), text)

        return [own or "" for own in self.each(column, name)]

    def length(self, cell: Cell, unit: str | None) -> tuple[float, bool]:
        """In the table's unit; and whether it is elapsed time."""
        if isinstance(cell, datetime.date):
            raise CellError(f'"{as_text(cell)}" is a date, not a duration.')
        parts = self.numbers.duration(cell, unit or self.time.unit)
        own = self.time.calendar
        amount = sum(own.convert(n, named) if (named := u or unit) else n for n, u in parts)
        if not math.isfinite(amount):
            raise CellError(f'"{as_text(cell)[:60]}" is not a finite number.')
        return self.in_table_unit(amount), (parts[0][1] or unit) in ELAPSED

    def in_table_unit(self, amount: float) -> float:
        return self._table.convert(amount, self.time.unit or "day")

    def units(self, column: str) -> list[str | None]:
        """A bare number is in its row's unit, or its title's, or its partner column's."""
        titled = self.columns.units
        pairs = ("actual_duration", "mean") if column in ("actual_duration", "mean") else ()
        unit = next((titled[c] for c in (column, *pairs) if c in titled), None)
        return [own or unit for own in self._row_units]

    def lengths(self, column: str) -> list[tuple[float, bool] | None]:
        return self.each(column, self.length, self.units(column))

    def _time(self, cell: Cell) -> Any:
        if self._dates is None:
            return self.numbers.number(cell)
        if isinstance(cell, str) and (found := _ISO.fullmatch(cell)):
            with contextlib.suppress(ValueError):
                return (datetime.datetime if found[2] else datetime.date).fromisoformat(cell)
        return self._dates.date(cell)

    def times(self, column: str) -> list[Any]:
        """Dates, or else numbers."""
        return self.each(column, self._time)

    def comparable(self, time: Any) -> Any:
        """A date as it is, and a number in the table's unit."""
        return self.in_table_unit(time) if isinstance(time, float) else time

    def stored_now(self) -> Any:
        if (now := self.stored.get("now")) is None:
            return None
        with contextlib.suppress(CellError, ValueError):
            return self._time(now) if self._dates else float(now)

    def work_of(self, resources: list[str], calendar: str, elapsed: bool) -> list[WorkingTime]:
        if elapsed:
            return [AROUND_THE_CLOCK]
        own = [self.calendars[name] for name in resources if name in self.calendars]
        own += [self.time.calendars[calendar]] if calendar in self.time.calendars else []
        return own or [self.time.calendar.work]


def name_key(name: str) -> str:
    """Equal for names that differ only in how they were typed or exported."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
    return whole[1] if (whole := POINT_ZERO.fullmatch(name)) else name


def _filled_rows(columns: Columns, label: str) -> tuple[list[int], list[list[Cell]]]:
    sheet, width = columns.sheet, len(columns.titles)
    lines = [[*line, *[None] * (width - len(line))] for line in sheet.rows]
    for top, bottom, at in sheet.merged:
        for line in lines[top + 1 : bottom + 1] if top > columns.row and at < width else ():
            line[at] = lines[top][at]
    header = lines[columns.row]
    numbers = sheet.project.numbers if sheet.project else range(columns.row + 2, len(lines) + 1)
    kept = [
        (number, line)
        for number, line in zip(numbers, lines[columns.row + 1 :], strict=True)
        if line != header and any(trimmed(cell) is not None for cell in line)
    ]
    for number, line in kept if sheet.delimiter else ():
        if any(map(trimmed, line[width:])):
            raise InputError(f"{label}, row {number}: there are more cells than headings.")
    return [number for number, _ in kept], [line for _, line in kept]
