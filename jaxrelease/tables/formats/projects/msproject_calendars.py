"""The calendars of MS Project XML: weeks, work weeks, and exceptions that may recur."""

import calendar
import datetime
import re
from collections.abc import Iterator

from ....model.calendars.working_time import DAY, Shifts, WorkingTime, overnight
from ....model.errors import InputError
from .xml_tree import Element

_STANDARD: Shifts = [(8 * 3600, 12 * 3600), (13 * 3600, 17 * 3600)]
_MOST_BASES, _MOST_DAYS = 20, 2_000_000
#: MS Project's own limits.
_FIRST, _LAST = datetime.date(1984, 1, 1).toordinal(), datetime.date(2149, 12, 31).toordinal()
#: For each MonthItem, its days of the week from Monday: any, weekday, weekend, Sunday, Monday, …
_ITEMS = [range(7), range(5), (5, 6), (6,), *((day,) for day in range(6))]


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
        months, every = months[(rule.whole("Month") - months[0]) % 12 :], 12
    for year, month in (divmod(count, 12) for count in months[::every]):
        day = _day_in_month(rule, year, month + 1, kind in (3, 5))
        if (found := datetime.date(year, month + 1, day).toordinal()) in days:
            yield found


def _occurrences(rule: Element, days: range) -> Iterator[int]:
    kind, every = rule.whole("Type", 1), max(1, rule.whole("Period", 1))
    if kind in (2, 3, 4, 5) and days:
        yield from _monthly(rule, days, kind, every)
    elif kind == 6:  # The mask's lowest bit is Sunday, whose ordinals are multiples of 7.
        mask = rule.whole("DaysOfWeek")
        yield from (d for d in days if mask >> d % 7 & 1 and (d // 7 - days[0] // 7) % every == 0)
    elif kind == 8:
        yield from [day for day in days if (day - 1) % 7 < 5][::every]
    else:
        yield from days[:: every if kind == 7 else 1]


class _Reader:
    def __init__(self, label: str) -> None:
        self._label, self._spent = label, 0

    def spend(self, days: int) -> None:
        self._spent += days
        if self._spent > _MOST_DAYS:
            raise InputError(f"{self._label}: the calendars have over {_MOST_DAYS:,} special days.")

    def _period(self, element: Element) -> range:
        days = _period(element)
        self.spend(len(days) // (30 if element.whole("Type") in (2, 3, 4, 5) else 1))
        return days

    def own_days(self, own: Element) -> tuple[dict[int, Shifts], dict[int, Shifts]]:
        """Exceptions outrank work weeks, and single ones outrank those that recur."""
        days, special = own.each("WeekDays", "WeekDay"), dict[int, Shifts]()
        for work_week in own.each("WorkWeeks", "WorkWeek"):
            week = _week(work_week.each("WeekDays", "WeekDay") + work_week.each("WeekDay"))
            special |= {
                d: week[(d - 1) % 7] for d in self._period(work_week) if (d - 1) % 7 in week
            }
        rules = own.each("Exceptions", "Exception") or [d for d in days if not d.whole("DayType")]
        for rule in sorted(rules, key=lambda rule: rule.whole("Type", 1) in (1, 9)):
            special |= dict.fromkeys(_occurrences(rule, self._period(rule)), _shifts(rule))
        return _week(days), special


def read_calendars(root: Element) -> dict[str, tuple[str, WorkingTime]]:
    """By UID, with their names. What a calendar leaves open is as in its base."""
    elements, reader = (
        {c["UID"]: c for c in root.each("Calendars", "Calendar")},
        _Reader(root.where),
    )
    for own in elements.values():
        own.where = f'{root.where}, calendar "{own["Name"]}"'
    days = {uid: reader.own_days(own) for uid, own in elements.items()}
    found, built = {}, dict[tuple[str, ...], WorkingTime]()
    for uid, own in elements.items():
        line = [uid]
        while (base := elements[line[-1]]["BaseCalendarUID"]) in days and len(line) < _MOST_BASES:
            line.append(base)
        if (layers := tuple(key for key in reversed(line) if any(days[key]))) not in built:
            week, special = dict(enumerate([_STANDARD] * 5 + [[], []])), dict[int, Shifts]()
            for key in layers:
                week, special = week | days[key][0], special | days[key][1]
            reader.spend(len(special))
            built[layers] = overnight([week[day] for day in range(7)], special)
        found[uid] = own["Name"], built[layers]
    return found


def standard() -> WorkingTime:
    return WorkingTime([_STANDARD] * 5 + [[], []], {})
