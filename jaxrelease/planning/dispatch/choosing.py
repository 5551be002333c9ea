"""Choosing a plan for the floor: descent proposes, and a check on common paths decides."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...model.graph.graph import Graph
from ...model.outcome import Checkpoint
from ..random_streams import Stream
from ..sequencing.stopwatch import Stopwatch
from ..timing.descent.approximation import Tick
from ..timing.rounding import Grid
from .descent import FIRST_STEP, Choice, Descent, Pressures
from .future_orders import FutureOrders
from .priorities import Priorities

#: In jobs times paths: a step, and a check. Then the fewest and the most paths for each.
_STEP, _CHECK = (70_000, 32, 128), (450_000, 128, 768)
#: Service levels are checked on so many times as many. The steps' pool holds so many steps' paths.
_FOR_LEVELS, _POOL = 8, 8
#: So many paths show most of what is far too dear.
_GLANCE = 128
#: The steps from each start; and then from the best, at this share of their size.
_STEPS, _FINER = 24, 0.4
#: Those go on for at most so many rounds, while each gains this share.
_ROUNDS, _GAIN = 6, 0.005
#: Levels get so many rounds more to hold in; and spare time, so many without a gain.
_LEVEL_ROUNDS, _PATIENCE = 8, 3
#: Staying steady may add this share to the known orders' cost. Moves of up to so many mean
#: durations are taken back if they can be.
_STEADY, _MOVES = 0.006, (np.inf, 1, 0.4, 0.15)


def paths_for(future: FutureOrders, work: int, fewest: int, most: int) -> int:
    return int(np.clip(work // future.jobs_a_path, fewest, most)) if future.is_random else 1


class Chooser:
    def __init__(
        self,
        future: FutureOrders,
        graph: Graph,
        levels: np.ndarray,
        watch: Stopwatch,
        max_steps: int,
    ) -> None:
        step, check = paths_for(future, *_STEP), paths_for(future, *_CHECK)
        self.descent = Descent(future.sample(Stream.STEPS, _POOL * step), step, watch)
        self.paths = future.sample(Stream.CHECKS, check * (_FOR_LEVELS if levels.any() else 1))
        self._levels = Pressures(graph, levels, len(self.paths.durations)) if levels.any() else None
        self._steps, self.history = min(_STEPS, max_steps), list[Checkpoint]()
        self._merits: dict[int, tuple[Choice, float, float, float]] = {}

    def _merit(self, choice: Choice) -> tuple[Choice, float, float, float]:
        """By how much it misses the levels, the cost of all orders, and that of the known."""
        if id(choice) not in self._merits:
            tried = choice.run(self.paths, pressure=self._levels.values if self._levels else None)
            missed = self._levels.excess(tried).sum() if self._levels else 0.0
            self._merits[id(choice)] = choice, missed, tried.whole.mean(), tried.own.sum(0).mean()
        return self._merits[id(choice)]

    def cost(self, choice: Choice) -> float:
        return self._merit(choice)[2]

    def misses(self, choice: Choice) -> bool:
        return bool(self._merit(choice)[1])

    def cheapest(self, choices: Iterable[Choice]) -> Choice:
        return min(choices, key=self.cost)

    def best(self, choices: Iterable[Choice]) -> Choice:
        """Service levels come before cost."""
        return min(choices, key=lambda choice: self._merit(choice)[1:3])

    def descended(
        self,
        start: Choice,
        graph: Graph,
        size: float = 1,
        pressed: bool = False,
        descent: Descent | None = None,
    ) -> Choice:
        """Within what `graph` settles of the order."""
        order = Priorities(graph, start.trials.usual[1])
        return (descent or self.descent).run(
            start, order, self._steps, size * FIRST_STEP, self._levels if pressed else None
        )

    def _note(self, best: Choice, rounds: int) -> None:
        steps = rounds * self._steps + (self.history[-1].steps if self.history else 0)
        self.history.append(
            Checkpoint(steps, steps * self.descent.step_paths, float(self.cost(best)))
        )

    def search(self, starts: Sequence[Choice], tick: Tick) -> Choice:
        """The starts themselves stay in the running. A time limit buys more rounds."""
        self._note(best := self.cheapest(starts), 0)
        for done, start in enumerate(starts, 1):
            self._note(best := self.cheapest([best, self.descended(start, start.trials.graph)]), 1)
            tick(done / (len(starts) + 1))
        watch, stalls = self.descent.watch, 0
        for done in itertools.count() if watch.limited else range(_ROUNDS):
            if stalls >= (_PATIENCE if watch.limited else 1) or watch.is_up():
                break
            size = _FINER ** (1 + stalls + done // _ROUNDS)
            self._note(
                new := self.cheapest([best, self.descended(best, best.trials.graph, size)]), 1
            )
            has_gained = self.cost(new) < self.cost(best) * (1 - _GAIN * (not watch.limited))
            stalls, best = 0 if has_gained else stalls + 1, new
        return best

    def within_levels(self, free: Choice, tick: Tick) -> Choice:
        best = last = free
        if self._levels is None or not self.misses(free):
            return free
        for done in range(_LEVEL_ROUNDS):
            last = self.descended(last, last.trials.graph, 2 * 0.6**done, pressed=True)
            self._note(best := self.best([best, last]), 1)
            tick(done / _LEVEL_ROUNDS)
            if done > 2 and not self.misses(best):
                break
            self._levels.aim_higher(last.run(self.paths, pressure=self._levels.values))
        return best

    def on_grid(self, choice: Choice, grid: Grid) -> Choice:
        """The best of rounding down, up, and at some points between."""
        down, up = grid.down(choice.release), grid.up(choice.release)
        between = (
            np.where(choice.release - down > s * (up - down), up, down)
            for s in (1, 0.75, 0.5, 0.25, 0)
        )
        return self.best(choice._replace(release=grid.allowed(own)) for own in between)

    def _not_far_dearer(
        self, choices: Iterable[Choice], best: Choice, margin: float
    ) -> Iterator[Choice]:
        """Without those that a few paths show to cost over `margin` more than the best."""
        few = self.paths.some(0, _GLANCE)
        least = best.run(few).whole
        for choice in choices:
            more = choice.run(few).whole - least
            if more.mean() - 2 * more.std() / len(more) ** 0.5 <= margin:
                yield choice

    def steadier(self, best: Choice, earlier: Choice, known: np.ndarray) -> Choice:
        """With the `earlier` order and its `known` releases, as far as that is cheap."""
        graph, (_, missed, cost, own) = best.trials.graph, self._merit(best)
        moves = np.abs(best.release - earlier.release) / (graph.mean.mean() or 1)
        releases = [
            np.where(known & (moves <= most), earlier.release, best.release) for most in _MOVES
        ]
        trials = [
            earlier._replace(release=releases[0]),
            *(best._replace(release=r) for r in releases),
        ]
        limit = cost + _STEADY * own * graph.sd.any()
        merits = map(self._merit, self._not_far_dearer(trials, best, limit - cost))
        return next(
            (trial for trial, short, new, _ in merits if short <= missed and new <= limit), best
        )
