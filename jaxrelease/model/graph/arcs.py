"""Arcs: this start or finish, plus a lag, comes before that start or finish."""

import heapq
import weakref
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

_WIDE = 12
_layers: dict[int, list[np.ndarray]] = {}


class Arc(NamedTuple):
    tail: int
    head: int
    lag: float = 0.0
    from_start: bool = False  #: Otherwise from the tail's finish.
    to_finish: bool = False  #: Otherwise to the head's start.
    calendar: int = -1  #: That of the lag, if there are several and it is not the tail's.


class Arcs(NamedTuple):
    """The fields of many arcs. Each comes after all those that lead to its tail."""

    tail: np.ndarray
    head: np.ndarray
    lag: np.ndarray
    from_start: np.ndarray
    to_finish: np.ndarray
    calendar: np.ndarray

    @classmethod
    def of(cls, arcs: Sequence[Arc]) -> "Arcs":
        columns = list(zip(*arcs, strict=True)) or [()] * 6
        return cls(*map(np.array, columns, (np.int32, np.int32, float, bool, bool, np.int32)))

    @classmethod
    def ordered(cls, jobs: int, arcs: Sequence[Arc]) -> "Arcs":
        """Of arcs that come in any order."""
        return cls.of([arcs[at] for at in in_order(jobs, arcs)])

    def each(self) -> list[Arc]:
        return list(map(Arc, *(column.tolist() for column in self)))

    def gaps(self, durations: np.ndarray) -> np.ndarray:
        """The least time from each tail's start to its head's."""
        before = np.where(self.from_start, 0, durations[self.tail])
        return before + self.lag - np.where(self.to_finish, durations[self.head], 0)

    def layers(self) -> list[np.ndarray]:
        """The arcs in sets that can be followed at once; none, if those are too narrow to pay."""
        if len(self.tail) < _WIDE**2:
            return []
        if (key := id(self.tail)) not in _layers:
            _layers[key] = _find_layers(self.tail, self.head)
            weakref.finalize(self.tail, _layers.pop, key, None)
        return _layers[key]

    def _steps(self, durations: np.ndarray) -> list[tuple[int, int, float]]:
        return list(
            zip(self.tail.tolist(), self.head.tolist(), self.gaps(durations).tolist(), strict=True)
        )

    def pushed(self, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """The starts, each put off as far as its predecessors demand."""
        if layers := self.layers():
            starts, gaps = starts.astype(float), self.gaps(durations)
            for at in layers:
                np.maximum.at(starts, self.head[at], starts[self.tail[at]] + gaps[at])
            return starts
        times = starts.tolist()
        for tail, head, gap in self._steps(durations):
            times[head] = max(times[head], times[tail] + gap)
        return np.array(times)

    def pulled(self, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """The starts, each brought forward as far as its successors demand."""
        if layers := self.layers():
            starts, gaps = starts.astype(float), self.gaps(durations)
            for at in reversed(layers):
                np.minimum.at(starts, self.tail[at], starts[self.head[at]] - gaps[at])
            return starts
        times = starts.tolist()
        for tail, head, gap in reversed(self._steps(durations)):
            times[tail] = min(times[tail], times[head] - gap)
        return np.array(times)


def _find_layers(tails: np.ndarray, heads: np.ndarray) -> list[np.ndarray]:
    depth = [0] * (1 + max(tails.max(), heads.max()))
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        if depth[head] <= depth[tail]:
            depth[head] = depth[tail] + 1
    own = np.array(depth)[heads]
    if own.max() * _WIDE > len(own):
        return []
    return np.split(np.argsort(own, kind="stable"), np.cumsum(np.bincount(own)[1:-1]))


def topological(jobs: int, arcs: Iterable[Any], priority: Sequence[Any] | None = None) -> list[int]:
    """An order in which tails come before heads, and low priorities first.

    A cycle cuts it short.
    """
    waiting, successors = [0] * jobs, [list[int]() for _ in range(jobs)]
    for tail, head, *_ in arcs:
        waiting[head] += 1
        successors[tail].append(head)
    ready = [(priority[job] if priority else job, job) for job in range(jobs) if not waiting[job]]
    heapq.heapify(ready)
    order, met = [], jobs
    while ready:
        order.append(heapq.heappop(ready)[1])
        for head in successors[order[-1]]:
            waiting[head] -= 1
            if not waiting[head]:
                heapq.heappush(ready, (priority[head] if priority else (met := met + 1), head))
    return order


def in_order(jobs: int, arcs: Sequence[Arc]) -> list[int]:
    """The arcs' positions, sorted as `Arcs` needs them."""
    rank = np.argsort(topological(jobs, arcs))
    return np.argsort(rank[[arc.head for arc in arcs]], kind="stable").tolist()


class Waits:
    """Who waits for whom at a cost: a component for its parent, or a predecessor for its heads.

    Each arc costs its rate times its slack, so their sum is linear in starts and finishes.
    """

    def __init__(self, jobs: int, arcs: Sequence[Arc], rates: Sequence[float]) -> None:
        order = in_order(jobs, arcs)
        self.jobs, self.arcs = jobs, Arcs.of([arcs[at] for at in order])
        self.rate = np.array(rates, float)[order]

    def _sums(self, heads: np.ndarray, tails: np.ndarray) -> np.ndarray:
        gained = np.bincount(self.arcs.head, self.rate * heads, self.jobs)
        return gained.astype(float) - np.bincount(self.arcs.tail, self.rate * tails, self.jobs)

    @cached_property
    def on_start(self) -> np.ndarray:
        """The cost per unit of time that each job starts later."""
        return self._sums(~self.arcs.to_finish, self.arcs.from_start)

    @cached_property
    def on_finish(self) -> np.ndarray:
        return self._sums(self.arcs.to_finish, ~self.arcs.from_start)

    @cached_property
    def product(self) -> np.ndarray:
        """The product that each job ends up in; of several, one."""
        product = np.arange(self.jobs)
        product[self.arcs.tail[::-1]] = self.arcs.head[::-1]
        while not np.array_equal(product, further := product[product]):
            product = further
        return product


def root_of(name: Any, above: dict[Any, Any]) -> Any:
    """The end of a chain of links. It shortens the chain in `above`, and ends even in a loop."""
    chain = []
    while name in above:
        chain.append(name)
        name = above.pop(name)
    above.update((link, name) for link in chain if link != name)
    return name
