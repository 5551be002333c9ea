"""Handing a resource's lanes on from job to job."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from .shop import Shop

#: Beyond the jobs that it must follow, a job looks at the lanes of so many more.
_CHOICE = 6


class Offer(NamedTuple):
    ready: float
    lanes: tuple[int, ...]
    ahead: tuple[int | None, ...]  #: The jobs that they come from. None: never used.


class Pool:
    """Lanes are kept in groups by their last job, so no step looks at them all."""

    def __init__(self, shop: Shop, resource: int, now: float) -> None:
        self._shop, self._resource, self._now = shop, resource, now
        self._last: dict[int, int] = {}
        self._held: dict[int, dict[int, None]] = {}
        self._times: dict[int, tuple[float, float]] = {}  #: Each job's finish and its margin.
        self._by_finish: list[tuple[float, int]] = []
        self._by_family: dict[str, dict[int, None]] = {}
        self._unused = 0  #: No lane below this one is.

    def _free(self, ahead: int | None, job: int) -> float:
        finish = self._now if ahead is None else self._times[ahead][0]
        return finish + self._shop.changeover(self._resource, ahead, job)

    def _soonest(self, size: int) -> list[int]:
        """The jobs that free `size` lanes first, and a few more."""
        found, spare = [], _CHOICE
        while self._by_finish and spare:
            if (entry := heapq.heappop(self._by_finish))[1] in self._held:
                found.append(entry)
                spare, size = spare - (size <= 0), size - len(self._held[entry[1]])
        for entry in found:
            heapq.heappush(self._by_finish, entry)
        return [job for _, job in found]

    def _groups(self, job: int, size: int, kin: Collection[int]) -> dict[int | None, list[int]]:
        lanes = range(self._unused, self._shop.capacity(self._resource))
        unused = list(itertools.islice((lane for lane in lanes if lane not in self._last), size))
        alike = itertools.islice(self._by_family.get(self._shop.family[job], ()), 2)
        holders = (ahead for ahead in (*kin, *alike, *self._soonest(size)) if ahead in self._held)
        groups: dict[int | None, list[int]] = {None: unused} if unused else {}
        return groups | {a: list(itertools.islice(self._held[a], size)) for a in holders}

    def soonest_free(self, job: int, size: int) -> float:
        if self._shop.capacity(self._resource) == 1:
            return self._free(self._last.get(0), job)
        return self.offer(job, size, -math.inf, ()).ready

    def offer(
        self, job: int, size: int, wanted: float, kin: Collection[int], among: Sequence[int] = ()
    ) -> Offer:
        """The lanes that let a job start soonest from `wanted` on, of all or only `among` some.

        Of those free by then it takes the ones that tie it down least: those of `kin`, the jobs it
        waits for anyway; then unused ones; then few large groups that are free with a margin to
        spare; then those free longest.
        """
        groups = {} if among else self._groups(job, size, kin)
        for lane in among:
            groups.setdefault(self._last.get(lane), []).append(lane)
        free = {ahead: self._free(ahead, job) for ahead in groups}
        start = max(wanted, free[_fill(sorted(free, key=free.__getitem__), groups, size)[-1]])

        def merit(ahead: int | None) -> tuple[float, ...]:
            change = self._shop.changeover(self._resource, ahead, job)
            safe = ahead is None or free[ahead] + self._times[ahead][1] <= start
            return change, ahead not in kin, not safe, -len(groups[ahead]) * safe, free[ahead]

        taken = _fill(sorted((a for a in free if free[a] <= start + 1e-9), key=merit), groups, size)
        lanes = itertools.chain.from_iterable(groups[ahead] for ahead in taken)
        return Offer(start, tuple(sorted(itertools.islice(lanes, size))), tuple(taken))

    def take(self, job: int, lanes: Iterable[int], finish: float, margin: float) -> None:
        self._held[job], self._times[job] = dict.fromkeys(lanes), (finish, margin)
        for lane in self._held[job]:
            if (ahead := self._last.get(lane)) is not None:
                del self._held[ahead][lane]
                if not self._held[ahead]:
                    del self._held[ahead], self._by_family[self._shop.family[ahead]][ahead]
            self._last[lane] = job
        heapq.heappush(self._by_finish, (finish, job))
        self._by_family.setdefault(self._shop.family[job], {})[job] = None
        while self._unused in self._last:
            self._unused += 1


def _fill(
    order: list[int | None], groups: dict[int | None, list[int]], size: int
) -> list[int | None]:
    """The first groups that have `size` lanes between them."""
    totals = itertools.accumulate(len(groups[ahead]) for ahead in order)
    return order[: next(count for count, total in enumerate(totals, 1) if total >= size)]
