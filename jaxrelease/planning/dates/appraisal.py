"""What other releases would cost a plan on common paths, and whether they hold the levels."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from ...simulation.random_streams import Stream
from ...simulation.simulator import Choice, Paths, Simulator
from ..levels.sample import LevelSample
from ..stopwatch import Tick

#: A look at the service levels counts as so many trials over the number of jobs, but at most as
#: the second. A look at a few of their paths counts as the third.
_LEVELS, _MOST_FOR_LEVELS, _SCREEN = 4000, 60, 4


class Checks(NamedTuple):
    """What a floor's search has at hand for trying releases."""

    #: Of releases. Above the limit that it is given too, it need only be above it.
    cost: Callable[[np.ndarray, float], float]
    trials: float  #: How many of those a search can afford,
    slope_paths: int  #: and how many paths for a gradient.
    #: The best releases near given ones, if finding them is cheap.
    nearby: Callable[[Graph, np.ndarray, Tick], np.ndarray] | None = None


class Appraiser:
    """For searches that try plan after plan. It counts their trials, so that they end."""

    def __init__(
        self, simulator: Simulator, choice: Choice, checks: Checks, sample: LevelSample | None
    ) -> None:
        self._simulator, self._choice, self.checks, self.sample = simulator, choice, checks, sample
        self.graph, self.is_random = simulator.binding(choice.graph), simulator.is_random
        self.renew()

    def renew(self) -> None:
        self._left = self.checks.trials

    @property
    def is_spent(self) -> bool:
        return self._left <= 0

    def cost(self, release: np.ndarray) -> float:
        return self.checks.cost(release, math.inf)

    def ready(self, release: np.ndarray) -> np.ndarray:
        """For each job, a time before which it hardly matters when it is released."""
        graph, ready = self.graph, np.full(len(release), -np.inf)
        arcs, short = graph.arcs, np.maximum(graph.mean - 2 * graph.sd, 0)
        finish = graph.starts(release, short) + short
        times = graph.carry(arcs, finish[arcs.tail] - short[arcs.tail] * arcs.from_start)
        np.maximum.at(ready, arcs.head, times - graph.mean[arcs.head] * arcs.to_finish)
        return ready

    def accept(self, release: np.ndarray, limit: float) -> float | None:
        """The cost, if it is below a limit and the levels hold."""
        self._left -= 1
        if (cost := self.checks.cost(release, limit)) >= limit:
            return None
        if self.sample is None:
            return cost
        if not self.sample.may_hold(release):
            self._left -= _SCREEN
            return None
        self._left -= min(_MOST_FOR_LEVELS, 1 + _LEVELS / len(release)) * self.is_random
        return cost if self.sample.holds(release) else None

    def enforce(self, release: np.ndarray) -> np.ndarray:
        return release if self.sample is None else self.sample.enforce(release)

    @functools.cached_property
    def _slope_paths(self) -> Paths:
        return next(self._simulator.paths(Stream.CHOICE, self.checks.slope_paths))

    def gradient(self, release: np.ndarray) -> np.ndarray:
        paths, loaded = self._slope_paths, self._simulator.load(self._choice.at(release))
        return loaded.run(paths, with_slopes=True).slopes(paths.size).by_release
