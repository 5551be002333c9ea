"""From the cheapest plan to one that meets the service levels, by the gentlest way that works.

Pressure on the slopes suits every kind of level, but moves every job and loses what probing gained.
So an order that misses its level is first brought forward alone, and then given more weight.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ....simulation.floor.priorities import Precedence, queued_mean
from ....simulation.floor.simulator import FloorSimulator
from ....simulation.simulator import Choice
from ...levels.sample import LevelSample
from ...request import Request
from .descent import Pressures
from .refining import Refiner

#: An order comes forward by each of these in turn, in mean durations of the jobs that queue.
_HASTE = 0.25, 0.5, 1, 2
#: It goes ahead in the queues by so many times as much.
_AHEAD = 1, 4
#: If that adds at most this share to the cost of all orders, no other way is tried.
_CHEAP = 0.015
#: A cost of lateness is raised at most so many times, by at least and at most these factors.
_WEIGHINGS, _HEAVIER = 5, (2, 6)
#: Pressure gets this many rounds, over the jobs on a path; but at least and at most these.
#: Half of them are taken even once the levels hold.
_FOR_PRESSURE, _PRESSURE_ROUNDS = 2000, (4, 8)


class MeetingLevels:
    """`written` makes a plan's releases fit to be written."""

    def __init__(
        self,
        request: Request,
        floor: FloorSimulator,
        refiner: Refiner,
        sample: LevelSample,
        written: Callable[[Choice], Choice],
    ) -> None:
        self._request, self._floor, self._refiner = request, floor, refiner
        self._sample, self._written = sample, written

    def _missed(self, choice: Choice) -> np.ndarray:
        return self._sample.of(choice).missed(choice.release)

    def _merit(self, choice: Choice) -> tuple[float, float]:
        return self._missed(choice).sum(), self._refiner.checks.cost(choice)

    def _hastened(self, start: Choice, ahead: float) -> Iterator[Choice]:
        """The orders that miss their levels are ever further forward, and no other job moves."""
        graph, order, last = self._floor.binding(start.graph), Precedence(start.graph), start
        unit, product = queued_mean(graph, ~graph.started), graph.waits.product
        priority, sooner = self._floor.spaced(start, order), np.zeros(len(graph))
        for step in _HASTE:
            if not (missing := self._missed(last) > 0).any() or self._request.watch.is_up():
                break
            sooner += step * unit * (np.isin(product, product[missing]) & ~graph.started)
            release = graph.allowed(start.release - sooner / graph.stretch)
            moved = Choice(start.graph, release, order.allowed(priority - ahead * sooner))
            yield (last := self._written(moved))

    def _weighted(self, start: Choice) -> Iterator[Choice]:
        """What probing makes of it, as lateness gets dearer for the orders that miss."""
        last, tardiness = start, start.graph.tardiness
        allowed = np.maximum(1 - self._sample.target, 1e-4)
        for _ in range(_WEIGHINGS if self._refiner.probes else 0):
            if not (missed := self._missed(last)).any() or self._request.watch.is_up():
                break
            factor = np.clip(1 + missed / allowed, *_HEAVIER)
            heavier = factor * np.maximum(tardiness, start.graph.holding)
            tardiness = np.where(missed > 0, heavier, tardiness)
            yield (last := self._written(self._refiner.weighted(last, tardiness)))

    def _pressed(self, start: Choice) -> Iterator[Choice]:
        """The start, and what descent makes of it under rising pressure."""
        request, has_held = self._request, False
        pressures = Pressures(start.graph, self._sample.target)
        tick = request.ticks("Meeting the service levels")
        rounds = int(np.clip(_FOR_PRESSURE // self._floor.future.jobs_a_path, *_PRESSURE_ROUNDS))
        yield (last := start)
        for done in range(rounds):
            yield (last := self._written(self._refiner.pressed(last, pressures, 2 * 0.6**done)))
            pressures.aim_higher(missed := self._missed(last))
            tick(done / rounds)
            has_held = has_held or not missed.any()
            if (has_held and done + 1 >= rounds / 2) or request.watch.is_up():
                break

    def _best_of(self, best: Choice, others: Iterator[Choice]) -> Choice:
        return min(itertools.chain([best], others), key=self._merit)

    def _search(self, free: Choice, hints: Sequence[Choice]) -> Choice:
        gentle = best = free
        # A component's deadline is its parent's release, which comes forward with it.
        if free.graph.has_due[self._sample.target > 0].all():
            for ahead in _AHEAD:
                gentle = self._best_of(gentle, self._hastened(free, ahead))
            ceiling = self._refiner.checks.cost(free) * (1 + _CHEAP * self._floor.is_random)
            if self._merit(gentle) <= (0, ceiling):
                return gentle
            best = self._best_of(free, self._weighted(free))
        for start in free, *hints:
            if self._missed(best).any():
                best = self._best_of(best, self._pressed(start))
        return min(best, gentle, key=self._merit)

    def plan(self, free: Choice, hints: Sequence[Choice]) -> Choice:
        """The one that misses least, and of those the cheapest. Pressure also starts at `hints`."""
        self._sample.turn_to(best := self._search(free, hints))
        return min(best, best.at(self._sample.enforce(best.release)), key=self._merit)
