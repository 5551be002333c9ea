"""Several calendars on one grid, so that going from one to another takes two look-ups.

Each calendar counts its own working time from the problem's origin. The grid's cells are short
enough for every calendar to be open or closed throughout each. A moment between two shifts has one
working time but two dates: with `end`, it is the close of the last shift, and otherwise the start
of the next. Beyond the grid every calendar is open.

After the calendars that jobs run on come the *derived* ones, which are open where one of those
differs from the shop's. Times are converted to them, never from them. Beyond the grid they are
closed.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..job import Job
from ..resources.option import Option
from ..resources.shop import Shop
from .working_time import AROUND_THE_CLOCK, DAY, Timetable, WorkingTime

CLOCK, SHOP = 0, 1
#: In place of a derived calendar that would have no working time.
NEVER_OPEN = -1
_MOST_CALENDARS, _MOST_CELLS, _AMPLE_CELLS = 400, 60_000_000, 60_000


class Tables(NamedTuple):
    """A row for each calendar. It holds NumPy's arrays or JAX's, and `xp` is that library."""

    is_open: Any  #: By cell of the clock.
    worked: Any  #: The working time at which each cell of the clock begins.
    place: Any  #: By cell of working time: its cell of the clock.
    count: Any  #: Of working cells.
    cell: float
    tolerance: float  #: A time so near the edge of a shift is on it.

    def locate(self, calendar: Any, time: Any, end: Any, xp: Any = np) -> tuple[Any, Any]:
        """The cell of the clock that a working time lies in, and how far into it."""
        since = time - self.worked[calendar, 0]
        nudged = since + xp.where(end, -self.tolerance, self.tolerance)
        cell = xp.clip(xp.floor(nudged / self.cell), 0, self.count[calendar] - 1).astype("int32")
        return self.place[calendar, cell], since - cell * self.cell

    def convert(self, source: Any, target: Any, time: Any, end: Any, xp: Any = np) -> Any:
        """A working time of one calendar as that of another."""
        cell, part = self.locate(source, time, end, xp)
        converted = self.worked[target, cell] + xp.where(self.is_open[target, cell], part, 0)
        return xp.where(source == target, time, converted)

    def convert_one(self, source: int, target: int, time: float, end: bool) -> float:
        """The same for plain numbers, many times quicker."""
        if source == target or not math.isfinite(time):
            return time
        since = time - self.worked.item(source, 0)
        cell = math.floor((since + (-self.tolerance if end else self.tolerance)) / self.cell)
        cell = min(max(cell, 0), self.count.item(source) - 1)
        at = self.place.item(source, cell)
        return self.worked.item(target, at) + self.is_open.item(target, at) * (
            since - cell * self.cell
        )

    def passes(self, source: int, target: int, time: float, end: bool) -> bool:
        """Whether a nudge to a time survives converting it: not if the target is closed then."""
        return source == target or bool(self.is_open[target, self.locate(source, time, end)[0]])

    def for_precision(self, dtype: Any) -> "Tables":
        rounding = 4 * float(np.finfo(dtype).eps) * self.cell * self.is_open.shape[1]
        return self._replace(tolerance=max(self.tolerance, rounding))


class _Unchanged(Tables):
    """With one calendar, every time is already the shop's, and converting it costs nothing."""

    def convert(self, source: Any, target: Any, time: Any, end: Any, xp: Any = np) -> Any:
        return time

    def passes(self, source: int, target: int, time: float, end: bool) -> bool:
        return True

    def for_precision(self, dtype: Any) -> Tables:
        return self


#: The clock and the shop, each with one cell that is always open.
ONE_CALENDAR = _Unchanged(
    np.ones((2, 1), bool), np.zeros((2, 1)), np.zeros((2, 1), np.int32), np.ones(2, int), 1.0, 0.0
)


class Roster:
    """The calendars that jobs can be on. Each is a *mask*: a bit for each that must be open."""

    def __init__(self, timetable: Timetable, jobs: Sequence[Job], shop: Shop) -> None:
        self.timetable, self.kinds = timetable, list[WorkingTime]()
        self._bits: dict[Any, int] = {AROUND_THE_CLOCK.key: 0}
        self._shop = self._mask(timetable.shop)
        self._own = [timetable.resources.get(resource.name) for resource in shop.resources]
        self._resources = [self._mask(own or timetable.shop) for own in self._own]
        self._elapsed = [job.name in timetable.elapsed for job in jobs]
        self._jobs = [timetable.jobs.get(job.name) for job in jobs]
        self._has_needs = [bool(needs) for needs in shop.needs]
        lags = {lag: self._mask(work) for lag, work in timetable.lags.items()}
        reached = (
            mask for job, needs in enumerate(shop.needs) for mask in self.reachable(job, needs)
        )
        #: The clock and the shop come first, even where they are the same.
        others = {*self._resources, *lags.values(), *reached} - {0, self._shop}
        self.masks = [0, self._shop, *sorted(others)]
        self.number = {mask: at for at, mask in reversed(list(enumerate(self.masks)))} | {
            self._shop: SHOP
        }
        #: The number of each lag's calendar.
        self.lags = {lag: self.number[mask] if mask else CLOCK for lag, mask in lags.items()}
        if len(self.masks) > _MOST_CALENDARS:
            raise InputError(f"the resources' calendars combine in over {_MOST_CALENDARS} ways.")

    def _mask(self, work: WorkingTime) -> int:
        if work.key not in self._bits:
            self._bits[work.key] = 1 << len(self.kinds)
            self.kinds.append(work)
        return self._bits[work.key]

    def of_job(self, job: int) -> int:
        """What a job asks for by itself."""
        if (own := self._jobs[job]) is not None:
            return self._mask(own)
        return 0 if self._elapsed[job] or self._has_needs[job] else self._shop

    def of_resource(self, resource: int, job: int | None = None) -> int:
        """A job with a calendar of its own is not also held to the shop's."""
        if job is not None and (
            self._elapsed[job] or (self._jobs[job] and not self._own[resource])
        ):
            return 0
        return self._resources[resource]

    def mask(self, job: int, options: Iterable[Option]) -> int:
        mask = self.of_job(job)
        for option in options:
            mask |= self.of_resource(option.resource, job)
        return mask

    def reachable(self, job: int, needs: Sequence[Sequence[Option]]) -> set[int]:
        masks = {self.of_job(job)}
        for need in needs:
            own = {self.of_resource(option.resource, job) for option in need}
            masks = set(sorted({a | b for a in masks for b in own})[: _MOST_CALENDARS + 1])
        return masks


class Calendars:
    """A roster's calendars between two times, on cells as short as `finest` if that is cheap."""

    def __init__(self, roster: Roster, start: float, end: float, finest: float) -> None:
        self.roster, unit, origin = roster, roster.timetable.unit, roster.timetable.origin
        first, last = origin + math.floor(start * unit / DAY), origin + math.ceil(end * unit / DAY)
        self.span = (first - origin) * DAY / unit, (last + 1 - origin) * DAY / unit
        periods = [
            np.array(list(kind.periods(first, last)), int).reshape(-1, 2) - first * DAY
            for kind in roster.kinds
        ]
        seconds, whole = (
            math.gcd(3600, *(int(np.gcd.reduce(p, None, initial=0)) for p in periods)),
            (last + 1 - first) * DAY,
        )
        while (
            seconds % 2 == 0
            and seconds > max(finest * unit, 400)
            and whole < _AMPLE_CELLS * seconds
        ):
            seconds //= 2
        _check_size(len(roster.masks), whole // seconds)
        kinds = [_cells(own // seconds, whole // seconds) for own in periods]
        is_open = np.ones((len(roster.masks), whole // seconds), bool)
        for row, mask in zip(is_open, roster.masks, strict=True):
            for kind in (kind for bit, kind in enumerate(kinds) if mask >> bit & 1):
                row &= kind
        #: The share of all time that each of the roster's calendars works.
        self.density = is_open.mean(1)
        is_open[:, [0, -1]] = True
        derived = _Derived(len(is_open))
        #: For each of the roster's calendars, the derived one in which only the shop works,
        self.paused = np.array([derived.number(is_open[SHOP] & ~row) for row in is_open])
        #: and the one in which it works and the shop does not.
        self.overtime = np.array([derived.number(row & ~is_open[SHOP]) for row in is_open])
        is_open = np.vstack([is_open, *derived.rows()])
        before = np.cumsum(is_open, 1) - is_open
        worked = (before - before[:, [(origin - first) * DAY // seconds]]) * (seconds / unit)
        place = np.argsort(~is_open, 1, kind="stable").astype(np.int32)
        count = is_open.sum(1, np.int32)
        self.tables = Tables(is_open, worked, place, count, seconds / unit, 1e-3 / unit)

    @cached_property
    def day(self) -> float:
        return DAY / self.roster.timetable.unit

    @cached_property
    def has_overtime(self) -> bool:
        """Whether the shop is ever closed."""
        return bool(self.overtime[CLOCK] != NEVER_OPEN)

    def check_known(self, start: float, end: float) -> None:
        if not self.span[0] < start <= end < self.span[1]:
            raise InputError(
                "the plan runs past the known calendar, which reaches up to 15 years beyond the "
                "table's dates. Check the durations' units, the releases and the resources' closed "
                "days."
            )

    def works(self, job: int, options: Iterable[Option]) -> bool:
        return bool(self.density[self.roster.number[self.roster.mask(job, options)]])

    def closed(self, calendar: int, start: float, end: float) -> list[tuple[float, float]]:
        """Its closed periods that reach between two times."""
        edges = np.flatnonzero(np.diff(self.tables.is_open[calendar])) + 1
        periods = self.tables.worked[CLOCK, edges].reshape(-1, 2).tolist()
        return [(a, b) for a, b in periods if b > start and a < end]


class _Derived:
    """Numbers for further calendars. Those that are the same get one."""

    def __init__(self, first: int) -> None:
        self._first, self._numbers = first, dict[bytes, int]()

    def number(self, is_open: np.ndarray) -> int:
        if not is_open.any():
            return NEVER_OPEN
        number = self._numbers.setdefault(is_open.tobytes(), self._first + len(self._numbers))
        _check_size(number + 1, len(is_open))
        return number

    def rows(self) -> list[np.ndarray]:
        return [np.frombuffer(row, bool) for row in self._numbers]


def _check_size(calendars: int, cells: int) -> None:
    if calendars * cells > _MOST_CELLS:
        raise InputError(
            "the calendars are too many and too fine for so long a plan. Round their "
            "shifts to quarters of an hour."
        )


def _cells(periods: np.ndarray, count: int) -> np.ndarray:
    steps = np.bincount(periods[:, 0], minlength=count + 1) - np.bincount(
        periods[:, 1], minlength=count + 1
    )
    return np.cumsum(steps)[:-1] > 0
