"""The shop calendar: dates to working time and back."""

import copy
import datetime
import itertools
import statistics
from collections.abc import Iterable

from ...model.calendars.working_time import (
    AROUND_THE_CLOCK,
    DAY,
    Shifts,
    WorkingTime,
    length,
    overnight,
)
from ...model.errors import InputError
from ..cells.numbers import Numbers
from ..cells.shifts import hours_text
from ..cells.units import ELAPSED
from ..cells.values import CellError
from .holidays import DaysOff
from .weeks import WEEKDAYS, Week, describe_week, parse_week, usual_day


def working_time(
    week: Week, holidays: DaysOff | None, closed: Iterable[datetime.date] = ()
) -> WorkingTime:
    made_up = holidays.made_up(list(map(bool, week))) if holidays else ()
    special: dict[int, Shifts] = {day.toordinal(): usual_day(week) for day in made_up}
    special |= {day.toordinal(): [] for day in (*(holidays.days if holidays else ()), *closed)}
    return overnight(week, special)


def _workweek_of(work: WorkingTime) -> str:
    return ",".join(day for day, shifts in zip(WEEKDAYS, work.week, strict=True) if shifts)


def _hours_of(work: WorkingTime) -> str:
    """Those of its commonest working day."""
    return statistics.mode(hours_text(shifts, ",") for shifts in work.week if shifts)


def _days_off(work: WorkingTime) -> list[datetime.date]:
    off = (day for day, shifts in work.special.items() if work.week[(day - 1) % 7] and not shifts)
    return list(map(datetime.date.fromordinal, off))


def _date(second: int) -> datetime.datetime:
    return datetime.datetime.min + datetime.timedelta(seconds=second - DAY)


class Calendar:
    """Working time, in `unit`s since the start of `origin`. A day is a usual working day.

    `base` is a project file's calendar and its name, which stands as far as no option is given.
    """

    def __init__(
        self,
        unit: str,
        workweek: str | None,
        hours: str | None,
        holidays: DaysOff | None,
        origin: datetime.date,
        base: tuple[str, WorkingTime] | None = None,
    ) -> None:
        self._base, plain = base, workweek or hours or not base
        self.name = base[0] if base else ""
        self.days_off = _days_off(base[1]) if base else []
        usual = parse_week(_workweek_of(base[1]), _hours_of(base[1])) if base else None
        self.week = parse_week(workweek, hours, usual)
        self.has_workweek, self.holidays, self.origin = bool(workweek or base), holidays, origin
        self.work = working_time(self.week, holidays, self.days_off)
        if base and not plain:
            off: dict[int, Shifts] = (
                {day.toordinal(): [] for day in holidays.days} if holidays else {}
            )
            self.work = WorkingTime(base[1].week, {**base[1].special, **off})
        day, week = length(usual_day(self.week)), sum(map(length, self.week))
        self._seconds = {"second": 1, "minute": 60, "hour": 3600, "day": day, "week": week}
        self._seconds["month"] = 4 * self._seconds["week"]
        self._seconds |= ELAPSED
        self.unit = self._seconds[unit]
        self.count(self.work, "")
        self.tick = 60 / self.unit

    def on_the_clock(self, others: str) -> "Calendar":
        """The same, but counting all time. `others` says who keeps another calendar."""
        clock = copy.copy(self)
        clock.count(AROUND_THE_CLOCK, others)
        return clock

    def count(self, work: WorkingTime, others: str) -> None:
        self._work, self._others = work, others
        self._zero = work.worked(datetime.datetime.combine(self.origin, datetime.time()))

    def check_known(self, start: float, end: float) -> None:
        years = self.holidays and self.holidays.years
        if years and not (self.date(start).year in years and self.date(end).year in years):
            raise InputError(
                f"the plan runs past the known calendar: its holidays are those of {years[0]} to "
                f"{years[-1]}. Check the durations' units, or give --holidays a file of dates."
            )

    def convert(self, amount: float, unit: str) -> float:
        return (
            amount if self._seconds[unit] == self.unit else amount * self._seconds[unit] / self.unit
        )

    def duration(self, text: str) -> float:
        """Of an option, such as "2 days"."""
        parts = Numbers([], ",", ".").duration(text.strip(), None)
        if any(unit in ELAPSED for _, unit in parts):
            raise CellError(f'give working time, not "{text}".')
        return sum(self.convert(amount, unit) if unit else amount for amount, unit in parts)

    def time(self, date: datetime.datetime) -> float:
        worked = self._work.worked(date)
        part = date.microsecond / 1e6
        if part:
            part *= self._work.worked(date + datetime.timedelta(seconds=1)) - worked
        return (worked - self._zero + part) / self.unit

    def date(self, time: float, end: bool = False) -> datetime.datetime:
        """To the nearest minute."""
        try:
            return self._work.moment(self._zero + round(time / self.tick) * 60, end)
        except (OverflowError, ValueError):
            raise InputError(
                "the plan runs off the calendar. Check the durations' units."
            ) from None

    def closed(self, start: float, end: float) -> list[tuple[datetime.datetime, datetime.datetime]]:
        periods = self.work.periods(self.date(start).toordinal(), self.date(end).toordinal())
        gaps = [(a[1], b[0]) for a, b in itertools.pairwise(periods) if a[1] < b[0]]
        return [(_date(a), _date(b)) for a, b in gaps]

    def describe(self) -> str:
        holidays = f"holidays from {self.holidays.name}" if self.holidays else "no holidays"
        if self._base:
            more = f", {holidays}" * bool(self.holidays)
            holidays = f'as in "{self._base[0]}"{more}'
        return f"{describe_week(self.week)}, {holidays}{self._others}"
