"""The shop calendar: dates to working time and back."""

import datetime
import itertools
import re

from ..model.errors import InputError
from ..model.working_time import DAY, Shifts, WorkingTime, length
from .holidays import DaysOff

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_workweek(text: str) -> list[bool]:
    """Monday to Sunday, from ranges and lists such as "mon-fri" or "sun-wed,fri"."""
    works = [False] * 7
    for part in text.casefold().replace("–", "-").split(","):
        words = [word.strip() for word in part.split("-")]
        ends = [d for w in words for d, day in enumerate(_DAYS) if len(w) > 1 and day.startswith(w)]
        if len(ends) != len(words) or len(ends) > 2:
            raise InputError(f'--workweek: write days like mon-fri or mon,wed,fri, not "{text}".')
        for step in range((ends[-1] - ends[0]) % 7 + 1):
            works[(ends[0] + step) % 7] = True
    return works


def parse_hours(text: str) -> list[tuple[int, int]]:
    """Shifts in seconds from midnight, from "08:00-16:00" or "08:00-12:00,13:00-17:00"."""
    shifts = []
    for part in text.split(","):
        clock = r"\s*(\d\d?)(?::([0-5]\d))?\s*"
        found = re.fullmatch(f"{clock}[-–]{clock}", part)
        numbers = [int(number or 0) for number in found.groups()] if found else [0] * 4
        shifts.append((numbers[0] * 3600 + numbers[1] * 60, numbers[2] * 3600 + numbers[3] * 60))
    shifts.sort()
    edges = [0, *itertools.chain(*shifts), DAY]
    if edges != sorted(edges) or any(start == end for start, end in shifts):
        raise InputError(
            f'--hours: write shifts like 08:00-16:00 or 08:00-12:00,13:00-17:00, not "{text}". '
            "Split a night shift at midnight: 00:00-06:00,22:00-24:00."
        )
    return shifts


def _date(second: int) -> datetime.datetime:
    return datetime.datetime.min + datetime.timedelta(seconds=second - DAY)


class Calendar:
    """Working time, in `unit`s since the start of `origin`. A day is one working day."""

    def __init__(
        self,
        unit: str,
        workweek: str | None,
        hours: str | None,
        holidays: DaysOff | None,
        origin: datetime.date,
    ) -> None:
        self._week = [True] * 7 if workweek is None else parse_workweek(workweek)
        self._shifts = [(0, DAY)] if hours is None else parse_hours(hours)
        self._holidays_name = holidays and holidays.name
        special: dict[int, Shifts] = {}
        if holidays is not None:
            special = {day.toordinal(): self._shifts for day in holidays.made_up(self._week)}
            special |= {day.toordinal(): [] for day in holidays.days}
        self._work = WorkingTime([self._shifts * works for works in self._week], special)
        self._day = length(self._shifts)
        self._seconds = {"second": 1, "minute": 60, "hour": 3600, "day": self._day}
        self._seconds["week"] = self._day * sum(self._week)
        self._unit = self._seconds[unit]
        self._zero = self._work.worked(datetime.datetime.combine(origin, datetime.time()))
        self.tick = 60 / self._unit

    def convert(self, amount: float, unit: str) -> float:
        return (
            amount
            if self._seconds[unit] == self._unit
            else amount * self._seconds[unit] / self._unit
        )

    def time(self, date: datetime.datetime) -> float:
        worked = self._work.worked(date)
        part = date.microsecond / 1e6
        if part:
            part *= self._work.worked(date + datetime.timedelta(seconds=1)) - worked
        return (worked - self._zero + part) / self._unit

    def date(self, time: float, end: bool = False) -> datetime.datetime:
        """To the nearest minute."""
        try:
            return self._work.moment(self._zero + round(time / self.tick) * 60, end)
        except (OverflowError, ValueError):
            raise InputError(
                "the plan runs off the calendar. Check the durations' units."
            ) from None

    def closed(self, start: float, end: float) -> list[tuple[datetime.datetime, datetime.datetime]]:
        periods = self._work.periods(self.date(start).toordinal(), self.date(end).toordinal())
        gaps = [(a[1], b[0]) for a, b in itertools.pairwise(periods) if a[1] < b[0]]
        return [(_date(a), _date(b)) for a, b in gaps]

    def describe(self) -> str:
        names = [day[:3].title() for day, works in zip(_DAYS, self._week, strict=True) if works]
        days = "every day" if all(self._week) else ", ".join(names)
        if 2 < len(names) < 7 and all(self._week[: len(names)]):
            days = f"{names[0]}–{names[-1]}"
        hours = ", ".join(
            "–".join(f"{edge // 3600:02}:{edge // 60 % 60:02}" for edge in shift)
            for shift in self._shifts
        )
        holidays = f"holidays from {self._holidays_name}" if self._holidays_name else "no holidays"
        return f"{days}, {'around the clock' if self._day == DAY else hours}, {holidays}"
