"""The calendars of MS Project XML: weeks, work weeks, and exceptions that may recur."""

import calendar
import datetime
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ....model.calendars.working_time import DAY, Shifts, WorkingTime, overnight
from ....model.errors import InputError
from .xml_tree import Element

_STANDARD: Shifts = [(8 * 3600, 12 * 3600), (13 * 3600, 17 * 3600)]
_MOST_BASES, _MOST_DAYS = 20, 2_000_000
#: MS Project's own limits.
_FIRST, _LAST = datetime.date(1984, 1, 1).toordinal(), datetime.date(2149, 12, 31).toordinal()
#: For each MonthItem, its days of the week from Monday: any, weekday, weekend, Sunday, Monday, …
_ITEMS = [range(7), range(5), (5, 6), (6,), *((day,) for day in range(6))]
#: Where exceptions meet, those of a later Type here win: weekly, monthly, yearly, daily.
_PRECEDENCE = {6: 0, 4: 1, 5: 1, 2: 2, 3: 2, 7: 3, 8: 3}


def _second(text: str, where: str) -> int:
    if not (found := re.match(r"([01]?\d|2[0-4]):([0-5]\d)", text, re.ASCII)):
        raise InputError(f'{where}: "{text[:40]}" is not a time of day.')
    return 3600 * int(found[1]) + 60 * int(found[2])


def _shifts(day: Element) -> Shifts:
    if not day.flag("DayWorking"):
        return []
    times = [time for time in day.each("WorkingTimes", "WorkingTime") if time["FromTime"]]
    edges = [(_second(t["FromTime"], t.where), _second(t["ToTime"], t.where)) for t in times]
    return [(start, end + DAY * (end <= start)) for start, end in edges] or _STANDARD


def _period(element: Element) -> range:
    for period in element.each("TimePeriod"):
        if (first := period.date("FromDate")) and (last := period.date("ToDate")):
            return range(max(first.toordinal(), _FIRST), min(last.toordinal(), _LAST) + 1)
    return range(0)


def _week(days: list[Element]) -> dict[int, Shifts]:
    """By day of the week from Monday. The file counts from 1 for Sunday."""
    return {(day.whole("DayType") - 2) % 7: _shifts(day) for day in days if day.whole("DayType")}


def _day_in_month(rule: Element, year: int, month: int, by_position: bool) -> int:
    first, length = calendar.monthrange(year, month)
    if not by_position:
        return min(max(rule.whole("MonthDay", 1), 1), length)
    kinds = _ITEMS[rule.whole("MonthItem") % len(_ITEMS)]
    days = [day + 1 for day in range(length) if (first + day) % 7 in kinds]
    return days[position] if 0 <= (position := rule.whole("MonthPosition")) < 4 else days[-1]


def _monthly(rule: Element, days: range, kind: int, every: int) -> Iterator[int]:
    first, last = (datetime.date.fromordinal(day) for day in (days[0], days[-1]))
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    if kind in (2, 3):
        months, every = months[(rule.whole("Month") - months[0]) % 12 :: 12], 1
    dates = (
        datetime.date(year, month + 1, _day_in_month(rule, year, month + 1, kind in (3, 5)))
        for year, month in (divmod(count, 12) for count in months)
    )
    within = (date.toordinal() for date in dates if date.toordinal() in days)
    return itertools.islice(within, 0, None, every)


def _occurrences(rule: Element, days: range) -> Iterator[int]:
    kind, every = rule.whole("Type", 1), max(1, rule.whole("Period", 1))
    if kind in (2, 3, 4, 5) and days:
        yield from _monthly(rule, days, kind, every)
    elif kind == 6:  # The mask's lowest bit is Sunday, whose ordinals are multiples of 7.
        mask = rule.whole("DaysOfWeek")
        yield from (d for d in days if mask >> d % 7 & 1 and (d // 7 - days[0] // 7) % every == 0)
    elif kind == 8:
        yield from itertools.islice((day for day in days if (day - 1) % 7 < 5), 0, None, every)
    else:
        yield from days[:: every if kind == 7 else 1]


class _Layer(NamedTuple):
    """What a calendar says itself, each part outranking the one before."""

    week: dict[int, Shifts]
    work_weeks: dict[int, Shifts]  #: By date, as are the exceptions.
    exceptions: dict[int, Shifts]


class _Reader:
    def __init__(self, label: str) -> None:
        self._label, self._spent = label, 0

    def spend(self, days: int) -> None:
        self._spent += days
        if self._spent > _MOST_DAYS:
            raise InputError(f"{self._label}: the calendars have over {_MOST_DAYS:,} special days.")

    def _days(self, rule: Element) -> list[int]:
        """Of an exception. Its count ends it, if that is how it was entered."""
        days, count = _period(rule), None
        if days and rule.flag("EnteredByOccurrences") and rule.whole("Occurrences") > 0:
            days, count = range(days[0], _LAST + 1), rule.whole("Occurrences")
        found = list(itertools.islice(_occurrences(rule, days), count))
        searched = found[-1] - days[0] if found and len(found) == count else len(days)
        self.spend(searched // (30 if rule.whole("Type") in (2, 3, 4, 5) else 1))
        return found

    def layer(self, own: Element) -> _Layer:
        days = own.each("WeekDays", "WeekDay")
        layer = _Layer(_week(days), {}, {})
        for work_week in own.each("WorkWeeks", "WorkWeek"):
            week = _week(work_week.each("WeekDays", "WeekDay") + work_week.each("WeekDay"))
            self.spend(len(period := _period(work_week)))
            layer.work_weeks.update({d: week[(d - 1) % 7] for d in period if (d - 1) % 7 in week})
        rules = own.each("Exceptions", "Exception") or [d for d in days if not d.whole("DayType")]
        for rule, dates in sorted(((rule, self._days(rule)) for rule in rules), key=_rank):
            layer.exceptions.update(dict.fromkeys(dates, _shifts(rule)))
        return layer


def _rank(exception: tuple[Element, list[int]]) -> tuple[bool, int]:
    """Plain ranges outrank all that recur, and single days outrank those."""
    rule, dates = exception
    return len(dates) == 1, _PRECEDENCE.get(rule.whole("Type", 1), len(_PRECEDENCE))


def read_calendars(root: Element) -> dict[str, tuple[str, WorkingTime]]:
    """By UID, with their names. What a calendar leaves open is as in its base."""
    elements, reader = (
        {c["UID"]: c for c in root.each("Calendars", "Calendar")},
        _Reader(root.where),
    )
    for own in elements.values():
        own.where = f'{root.where}, calendar "{own["Name"]}"'
    days = {uid: reader.layer(own) for uid, own in elements.items()}
    found, built = {}, dict[tuple[str, ...], WorkingTime]()
    for uid, own in elements.items():
        line = [uid]
        while (base := elements[line[-1]]["BaseCalendarUID"]) in days and len(line) < _MOST_BASES:
            line.append(base)
        if (layers := tuple(key for key in reversed(line) if any(days[key]))) not in built:
            week, special = dict(enumerate(standard().week)), dict[int, Shifts]()
            for key in layers:
                week, special = week | days[key].week, special | days[key].work_weeks
            for key in layers:
                special |= days[key].exceptions
            reader.spend(len(special))
            built[layers] = overnight([week[day] for day in range(7)], special)
        found[uid] = own["Name"], built[layers]
    return found


def standard() -> WorkingTime:
    return WorkingTime([_STANDARD] * 5 + [[], []], {})
