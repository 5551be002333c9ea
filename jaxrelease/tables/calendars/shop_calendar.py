"""The shop calendar: dates to working time and back."""

import copy
import datetime
import itertools
import re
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

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_workweek(text: str) -> list[bool]:
    """Monday to Sunday, from ranges and lists such as "mon-fri" or "sun-wed,fri"."""
    works = [False] * 7
    for part in text.casefold().replace("–", "-").replace(";", ",").split(","):
        words = [word.strip() for word in part.split("-")]
        ends = [d for w in words for d, day in enumerate(_DAYS) if len(w) > 1 and day.startswith(w)]
        if len(ends) != len(words) or len(ends) > 2:
            raise InputError(f'--workweek: write days like mon-fri or mon,wed,fri, not "{text}".')
        for step in range((ends[-1] - ends[0]) % 7 + 1):
            works[(ends[0] + step) % 7] = True
    return works


def parse_hours(text: str) -> list[tuple[int, int]]:
    """Shifts in seconds from midnight, from "08:00-16:00". A night's ends past `DAY`."""
    shifts = []
    for part in re.split("[,;]", text):
        clock = r"\s*([01]?\d|2[0-4])(?::([0-5]\d))?\s*"
        found = re.fullmatch(f"{clock}[-–]{clock}", part)
        numbers = [int(number or 0) for number in found.groups()] if found else [0] * 4
        start, end = numbers[0] * 3600 + numbers[1] * 60, numbers[2] * 3600 + numbers[3] * 60
        shifts.append((start, end + DAY * (end < start)) if start < DAY >= end else (0, 0))
    shifts.sort()
    edges = [*itertools.chain(*shifts), shifts[0][0] + DAY]
    if edges != sorted(edges) or any(start == end for start, end in shifts):
        raise InputError(
            "--hours: write shifts like 08:00-16:00, 22:00-06:00 or 08:00-12:00,13:00-17:00, that "
            f'do not overlap. Not "{text}".'
        )
    return shifts


def working_time(
    workweek: str | None,
    hours: str | None,
    holidays: DaysOff | None,
    closed: Iterable[datetime.date] = (),
) -> WorkingTime:
    week = [True] * 7 if workweek is None else parse_workweek(workweek)
    shifts = [(0, DAY)] if hours is None else parse_hours(hours)
    special: dict[int, Shifts] = {
        day.toordinal(): shifts for day in (holidays.made_up(week) if holidays else ())
    }
    special |= {day.toordinal(): [] for day in (*(holidays.days if holidays else ()), *closed)}
    return overnight([shifts * works for works in week], special)


def _workweek_of(work: WorkingTime) -> str:
    return ",".join(day for day, shifts in zip(_DAYS, work.week, strict=True) if shifts)


def _hours_of(work: WorkingTime) -> str:
    """Those of its commonest working day."""
    return statistics.mode(hours_text(shifts, ",") for shifts in work.week if shifts)


def _days_off(work: WorkingTime) -> list[datetime.date]:
    off = (day for day, shifts in work.special.items() if work.week[(day - 1) % 7] and not shifts)
    return list(map(datetime.date.fromordinal, off))


def _date(second: int) -> datetime.datetime:
    return datetime.datetime.min + datetime.timedelta(seconds=second - DAY)


class Calendar:
    """Working time, in `unit`s since the start of `origin`. A day is one working day.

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
        if base:
            workweek, hours = workweek or _workweek_of(base[1]), hours or _hours_of(base[1])
        self._week = [True] * 7 if workweek is None else parse_workweek(workweek)
        self._shifts = [(0, DAY)] if hours is None else parse_hours(hours)
        self.workweek, self.hours, self.holidays, self.origin = workweek, hours, holidays, origin
        self.work = working_time(workweek, hours, holidays, self.days_off)
        if base and not plain:
            off: dict[int, Shifts] = (
                {day.toordinal(): [] for day in holidays.days} if holidays else {}
            )
            self.work = WorkingTime(base[1].week, {**base[1].special, **off})
        self._day = length(self._shifts)
        self._seconds = {"second": 1, "minute": 60, "hour": 3600, "day": self._day}
        self._seconds["week"] = self._day * sum(self._week)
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
        names = [day[:3].title() for day, works in zip(_DAYS, self._week, strict=True) if works]
        days = "every day" if all(self._week) else ", ".join(names)
        if 2 < len(names) < 7 and all(self._week[: len(names)]):
            days = f"{names[0]}–{names[-1]}"
        hours = ", ".join(
            "–".join(
                f"{(edge - DAY * (edge > DAY)) // 3600:02}:{edge // 60 % 60:02}" for edge in shift
            )
            for shift in self._shifts
        )
        holidays = f"holidays from {self.holidays.name}" if self.holidays else "no holidays"
        if self._base:
            more = f", {holidays}" * bool(self.holidays)
            holidays = f'as in "{self._base[0]}"{more}'
        return (
            f"{days}, {'around the clock' if self._day == DAY else hours}, {holidays}{self._others}"
        )
