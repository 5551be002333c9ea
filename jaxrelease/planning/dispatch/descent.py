"""Adam on the releases and the priorities together, with service levels as pressures."""

from typing import NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from ...model.outcome import NEARLY_CERTAIN
from ...simulation.floor import state
from ...simulation.floor.floor import Paths
from ..sequencing.stopwatch import Stopwatch
from .priorities import Priorities
from .trials import Trials, Tried

#: The first step, in mean durations. The last is this share of it.
FIRST_STEP, _LAST = 0.35, 0.1
#: How much of the gradient's mean, and of its square's, each step keeps.
_MOMENTUM, _MEMORY = 0.7, 0.9
#: The result is the mean of this last share of the steps. However short of time, so many are taken.
_AVERAGED, _FEWEST_STEPS = 0.25, 8
#: A step changes a pressure by at most this factor, and it stays within the second of its first.
_PRESSING, _MOST_PRESSURE = 1.4, 300


class Choice(NamedTuple):
    """A plan for the floor."""

    trials: Trials
    release: np.ndarray
    keys: np.ndarray

    def run(
        self, paths: Paths, wanted: int = state.COSTS, pressure: np.ndarray | None = None
    ) -> Tried:
        return self.trials.run(self.release, self.keys, paths, wanted, pressure)


class Pressures:
    """For each service level, a cost of missing the deadline that rises until the level holds."""

    def __init__(self, graph: Graph, levels: np.ndarray, paths: int) -> None:
        """The aim is two standard errors of so many paths above each level."""
        self.is_asked, levels = levels > 0, np.minimum(levels, NEARLY_CERTAIN)
        self.allowed = np.maximum(
            1 - levels - 2 * np.sqrt(levels * (1 - levels) / paths), (1 - levels) / 2
        )
        stake = np.maximum(graph.holding, graph.holding.mean() or graph.tardiness.max() or 1)
        self._first = self.is_asked * stake
        self.values, self._aim = self._first, 0.9 * self.allowed

    def excess(self, tried: Tried) -> np.ndarray:
        return self.is_asked * np.maximum(tried.mean(state.MISSES) - self.allowed, 0)

    def adjust(self, tried: Tried, share: float) -> None:
        odds = np.clip(tried.mean(state.MISSES) / self._aim - 1, -1, 2)
        values = self.values * _PRESSING ** (share * odds)
        self.values = np.clip(values, self._first / _MOST_PRESSURE, self._first * _MOST_PRESSURE)

    def aim_higher(self, tried: Tried) -> None:
        """For the levels that held on the steps' paths, but not on these."""
        self._aim = np.maximum(self._aim - self.excess(tried), self._aim / 2)

    def on_releases(self, graph: Graph, tried: Tried) -> np.ndarray:
        """A component's deadline is its parent's release."""
        eased = (self.values * tried.mean(state.MISSES))[graph.promises.tail]
        return -np.bincount(graph.promises.head, eased, len(graph))


class Descent(NamedTuple):
    pool: Paths
    step_paths: int
    watch: Stopwatch

    def run(
        self,
        start: Choice,
        order: Priorities,
        steps: int,
        size: float,
        pressures: Pressures | None = None,
    ) -> Choice:
        graph, lots = start.trials.graph, len(self.pool.durations) // self.step_paths
        unit = size * np.mean(graph.mean[~graph.started].tolist() or [0])
        release, wishes, visited = self._lifted(start), order.allowed(start.keys), []
        mean = square = np.zeros((2, len(graph)))
        for step in range(steps):
            share = 1 - (1 - _LAST) * step / steps
            paths = self.pool.some(step % lots * self.step_paths, self.step_paths)
            slopes = _slopes(
                Choice(start.trials, release, order.keys(wishes)), paths, pressures, share
            )
            mean, square = (
                mean + (1 - _MOMENTUM) * (slopes - mean),
                square + (1 - _MEMORY) * (slopes**2 - square),
            )
            scale = np.sqrt(square / (1 - _MEMORY ** (step + 1))) * (1 - _MOMENTUM ** (step + 1))
            change = unit * share * np.divide(mean, scale, np.zeros_like(mean), where=scale > 0)
            release, wishes = graph.allowed(release - change[0]), order.allowed(wishes - change[1])
            visited.append(release)
            if step + 1 >= _FEWEST_STEPS and self.watch.is_up():
                break
        release = np.mean(visited[-max(1, round(_AVERAGED * len(visited))) :], 0)
        return Choice(start.trials, graph.allowed(release), order.keys(wishes))

    def _lifted(self, start: Choice) -> np.ndarray:
        """A release that never binds has no slope, so it goes up to its job's soonest start."""
        soonest = start.run(self.pool.some(0, self.step_paths)).sums[state.SOONEST]
        return start.trials.graph.allowed(np.maximum(start.release, soonest))


def _slopes(choice: Choice, paths: Paths, pressures: Pressures | None, share: float) -> np.ndarray:
    tried = choice.run(paths, state.SLOPES, pressures.values if pressures else None)
    slopes = np.array(
        [tried.mean(state.BY_RELEASE) + tried.mean(state.BY_JUMPS), tried.mean(state.BY_RANK)]
    )
    if pressures:
        slopes[0] += pressures.on_releases(choice.trials.graph, tried)
        pressures.adjust(tried, share)
    return slopes
