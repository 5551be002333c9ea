"""When work goes on: a week's shifts, and the days that differ from them."""

import datetime
import functools
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

DAY = 86_400
#: One day's working periods, in order, in seconds from its midnight.
Shifts = Sequence[tuple[int, int]]


def length(shifts: Shifts) -> int:
    return sum(end - start for start, end in shifts)


def joined(shifts: Iterable[tuple[int, int]]) -> Shifts:
    found: list[tuple[int, int]] = []
    for start, end in sorted(shift for shift in shifts if shift[0] < shift[1]):
        if found and start <= found[-1][1]:
            start, end = found[-1][0], max(end, found.pop()[1])
        found.append((start, end))
    return found


def overnight(week: Sequence[Shifts], special: Mapping[int, Shifts]) -> "WorkingTime":
    """From shifts that may end after midnight. Each belongs to the day on which it begins."""

    def within(yesterday: Shifts, today: Shifts) -> Shifts:
        spilt = ((0, end - DAY) for _, end in yesterday)
        return joined([*spilt, *((start, min(end, DAY)) for start, end in today)])

    def on(day: int) -> Shifts:
        return special.get(day, week[(day - 1) % 7])

    days = {day + after for day in special for after in (0, 1)}
    usual = [within(week[day - 1], week[day]) for day in range(7)]
    return WorkingTime(usual, {day: within(on(day - 1), on(day)) for day in days})


class WorkingTime:
    """Counts seconds of work since the year 1.

    Days are `date.toordinal()`; weeks begin on Monday.
    """

    def __init__(self, week: Sequence[Shifts], special: Mapping[int, Shifts]) -> None:
        self.week, self.special = week, special
        self._weekly = [0, *itertools.accumulate(map(length, week))]
        self._days = sorted(special)
        gains = (length(special[day]) - length(week[(day - 1) % 7]) for day in self._days)
        self._gained = [0, *itertools.accumulate(gains)]
        self._marks = [self._before(day) for day in self._days]

    @functools.cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for two that work the same hours."""
        usual = [tuple(shifts) for shifts in self.week]
        special = ((day, tuple(self.special[day])) for day in self._days)
        return *usual, *(entry for entry in special if entry[1] != usual[(entry[0] - 1) % 7])

    @property
    def ever_works(self) -> bool:
        return any(self.week) or any(self.special.values())

    def shifts(self, day: int) -> Shifts:
        return self.special.get(day, self.week[(day - 1) % 7])

    def _before(self, day: int) -> int:
        weeks, weekday = divmod(day - 1, 7)
        regular = weeks * self._weekly[7] + self._weekly[weekday]
        return regular + self._gained[bisect_left(self._days, day)]

    def worked(self, date: datetime.datetime) -> int:
        """Whole seconds of work before a moment."""
        day, clock = date.toordinal(), date.hour * 3600 + date.minute * 60 + date.second
        today = (min(clock, end) - start for start, end in self.shifts(day) if start < clock)
        return self._before(day) + sum(today)

    def _day_of(self, second: int) -> int:
        passed = bisect_right(self._marks, second)
        if passed and second < self._before(self._days[passed - 1] + 1):
            return self._days[passed - 1]
        if not self._weekly[7]:
            raise OverflowError("this calendar works only on its special days")
        weeks, rest = divmod(second - self._gained[passed], self._weekly[7])
        return 7 * weeks + bisect_right(self._weekly, rest)

    def moment(self, worked: int, end: bool = False) -> datetime.datetime:
        """The inverse of `worked`. Between shifts: the next start, or with `end` the last close.

        Raises `OverflowError` if there is no such date.
        """
        day = self._day_of(worked - end)
        left = worked - end - self._before(day)
        for start, stop in self.shifts(day):
            if left < stop - start:
                break
            left -= stop - start
        return datetime.datetime.min + datetime.timedelta(day - 1, start + left + end)

    def periods(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """The working periods of these days and those between, in seconds since day 0."""
        for day in range(first, last + 1):
            for start, end in self.shifts(day):
                yield day * DAY + start, day * DAY + end

    def without(
        self, stops: Iterable[tuple[datetime.datetime, datetime.datetime]]
    ) -> "WorkingTime":
        """Closed from each start to its end."""
        special = dict(self.special)
        for start, end in stops:
            for day in range(start.toordinal(), end.toordinal() + 1):
                midnight = datetime.datetime.fromordinal(day)
                first, last = (int((edge - midnight).total_seconds()) for edge in (start, end))
                around = joined([(0, first), (last, DAY)])
                special[day] = _overlap(special.get(day, self.shifts(day)), around)
        return WorkingTime(self.week, special)


def _overlap(first: Shifts, second: Shifts) -> Shifts:
    return joined((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)


def either(first: WorkingTime, second: WorkingTime) -> WorkingTime:
    """The time in which at least one of them works."""
    week = [joined([*a, *b]) for a, b in zip(first.week, second.week, strict=True)]
    days = {*first.special, *second.special}
    return WorkingTime(
        week, {day: joined([*first.shifts(day), *second.shifts(day)]) for day in days}
    )


def in_common(works: Sequence[WorkingTime]) -> WorkingTime:
    """The time in which they all work."""
    if len(works := list({work.key: work for work in works}.values())) == 1:
        return works[0]
    week = [functools.reduce(_overlap, (work.week[day] for work in works)) for day in range(7)]
    days = {day for work in works for day in work.special}
    return WorkingTime(
        week, {day: functools.reduce(_overlap, (w.shifts(day) for w in works)) for day in days}
    )


AROUND_THE_CLOCK = WorkingTime([[(0, DAY)]] * 7, {})


class Timetable(NamedTuple):
    """Who works when, where not all keep the shop's calendar. Times are then on the clock."""

    origin: int  #: The day that begins at time 0.
    unit: int  #: Seconds in one unit of time.
    shop: WorkingTime
    resources: Mapping[str, WorkingTime]  #: Those with a calendar of their own.
    jobs: Mapping[str, WorkingTime]  #: The same.
    elapsed: frozenset[str]  #: The jobs that run on the clock, whatever their resources do.
    #: Lags that do not run on their predecessor's calendar. Each is known by a job, and a position
    #: in its `after` or -1 for its `transfer_time`.
    lags: Mapping[tuple[str, int], WorkingTime]
