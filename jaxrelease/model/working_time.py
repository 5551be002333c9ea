"""When work goes on: a week's shifts, and the days that differ from them."""

import datetime
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence

DAY = 86_400
#: One day's working periods, in order, in seconds from its midnight.
Shifts = Sequence[tuple[int, int]]


def length(shifts: Shifts) -> int:
    return sum(end - start for start, end in shifts)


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
        weeks, rest = divmod(second - self._gained[passed], self._weekly[7])
        return 7 * weeks + bisect_right(self._weekly, rest)

    def moment(self, worked: int, end: bool = False) -> datetime.datetime:
        """The inverse of `worked`. Between shifts: the next start, or with `end` the last close."""
        day = self._day_of(worked - end)
        left = worked - end - self._before(day)
        for start, stop in self.shifts(day):
            if left < stop - start:
                break
            left -= stop - start
        return datetime.datetime.fromordinal(day) + datetime.timedelta(seconds=start + left + end)

    def periods(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """The working periods of these days and those between, in seconds since day 0."""
        for day in range(first, last + 1):
            for start, end in self.shifts(day):
                yield day * DAY + start, day * DAY + end
