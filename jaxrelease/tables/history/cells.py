"""A history's cells as names, lengths and times, a column at a time."""

import contextlib
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ...model.calendars.working_time import AROUND_THE_CLOCK, WorkingTime
from ...model.errors import InputError, Remarks
from ..calendars import resource_calendars
from ..calendars.shop_calendar import Calendar
from ..calendars.time_options import Timekeeping, keep_time
from ..cells.dates import Dates, from_code, looks_like_date, moment
from ..cells.names import name_key
from ..cells.numbers import Numbers
from ..cells.reader import CellReader, sound
from ..cells.units import ELAPSED, parse_unit
from ..cells.values import Cell, CellError, as_name, as_text, trimmed, unguarded
from ..columns import stored_settings
from ..columns.lines import filled_lines, overflows, tidy
from ..columns.stored_settings import Options
from ..sheets.shop_sheets import COLUMNS, Listing
from ..systems.fields import State
from ..systems.plain_states import state_of
from .titles import ESTIMATES, Columns

_TIMES = ("actual_start", "actual_finish", "ordered", "due", "date")
_OF_A_JOB = ("order", "job", "name", "id", "step", "resource", "item", "family", "status")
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
        self.dates = Dates(times, setting.date_order) if is_dated else None
        self._reader = CellReader(self.numbers, self.dates)
        self.time = self._timekeeping(times, setting)
        self.calendars = self._resource_calendars(setting.pools) if self.dates else {}
        self._row_units = self.each("unit", parse_unit)

    def raw(self, column: str) -> list[Cell]:
        if (at := self.columns.at.get(column)) is None:
            return [None] * len(self.rows)
        return [tidy(line[at]) for line in self._lines]

    def _sample(self, column: str) -> list[Cell]:
        cells = [cell for cell in self.raw(column) if cell is not None]
        return cells[:: 1 + len(cells) // _SAMPLE]

    def _timekeeping(self, times: list[Cell], setting: Setting) -> Timekeeping:
        days = []
        for cell in times if self.dates else ():
            with contextlib.suppress(CellError):
                days.append(moment(self._reader.time(cell)))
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
                sound(given[0])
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
        parts = self._reader.duration(cell, unit or self.time.unit)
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

    def times(self, column: str) -> list[Any]:
        """Dates, or else numbers."""
        return self.each(column, self._reader.time)

    def states(self, column: str) -> list[State | None]:
        field = self.columns.fields.get(column)
        return self.each(column, lambda cell: state_of(as_text(cell), field))

    def comparable(self, time: Any) -> Any:
        """A date as it is, and a number in the table's unit."""
        return self.in_table_unit(time) if isinstance(time, float) else time

    def stored_now(self) -> Any:
        if (now := self.stored.get("now")) is None:
            return None
        with contextlib.suppress(CellError, ValueError):
            return self._reader.time(now) if self.dates else float(now)

    def work_of(self, resources: list[str], calendar: str, elapsed: bool) -> list[WorkingTime]:
        if elapsed:
            return [AROUND_THE_CLOCK]
        own = [self.calendars[name] for name in resources if name in self.calendars]
        own += [self.time.calendars[calendar]] if calendar in self.time.calendars else []
        return own or [self.time.calendar.work]


def _filled_rows(columns: Columns, label: str) -> tuple[list[int], list[list[Cell]]]:
    kept = dict(filled_lines(columns.sheet, columns.row, width := len(columns.titles)))
    for number, line in kept.items():
        if overflows(columns.sheet, line, width):
            raise InputError(f"{label}, row {number}: there are more cells than headings.")
    _continue_bookings(columns, lines := list(kept.values()))
    return list(kept), lines


def _continue_bookings(columns: Columns, lines: list[list[Cell]]) -> None:
    """A row that has times, and says nothing of its job, is one more booking of the job above."""
    at = columns.at
    named = [at[column] for column in _OF_A_JOB if column in at]
    own = [*named, *(at[column] for column in ESTIMATES if column in at)]
    times = [at[column] for column in ("actual_duration", "actual_start") if column in at]
    for above, line in itertools.pairwise(lines if at.keys() & {"order", "job"} else ()):
        if all(tidy(line[n]) is None for n in own) and any(tidy(line[n]) for n in times):
            for place in named:
                line[place] = above[place]
