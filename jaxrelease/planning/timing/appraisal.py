"""What given releases cost on common paths, and whether they hold the levels."""

import functools

import numpy as np

from ...model.graph.graph import Graph
from ..evaluation.fresh_paths import FreshPaths
from ..random_streams import Stream
from .descent.sampled_cost import SampledCost
from .linear_program import certain_cost
from .service_levels import LevelSample

#: In jobs times trials; and what a look at the service levels counts as, in trials.
_EFFORT, _FEWEST_TRIALS, _MOST_TRIALS, _LEVELS = 200_000, 30, 1000, 60
#: Turning times between calendars makes a trial about so many times as slow.
_ON_CALENDARS = 3


class Appraiser:
    """For searches that try plan after plan. It counts their trials, so that they end."""

    def __init__(
        self,
        graph: Graph,
        sampled: SampledCost | None,
        sample: LevelSample | None,
        source: FreshPaths,
    ) -> None:
        self.graph, self._sampled, self.sample, self._source = graph, sampled, sample, source
        self.renew()

    def renew(self) -> None:
        effort = _EFFORT / len(self.graph) / (_ON_CALENDARS if self.graph.calendars else 1)
        self._left = float(np.clip(effort, _FEWEST_TRIALS, _MOST_TRIALS))

    @property
    def is_spent(self) -> bool:
        return self._left <= 0

    def cost(self, release: np.ndarray) -> float:
        if self._sampled is None:
            return certain_cost(self.graph, release)
        return self._sampled.check(release).cost

    def ready(self, release: np.ndarray) -> np.ndarray:
        """For each job, a time before which it hardly matters when it is released."""
        if self._sampled is not None:
            return self._sampled.check(release).early_ready
        graph, ready = self.graph, np.full(len(release), -np.inf)
        arcs, finish = graph.arcs, graph.starts(release, graph.mean) + graph.mean
        times = graph.carry(arcs, finish[arcs.tail] - graph.mean[arcs.tail] * arcs.from_start)
        np.maximum.at(ready, arcs.head, times - graph.mean[arcs.head] * arcs.to_finish)
        return ready

    def accept(self, release: np.ndarray, limit: float) -> float | None:
        """The cost, if it is below a limit and the levels hold."""
        self._left -= 1
        if (cost := self.cost(release)) >= limit:
            return None
        if self.sample is None:
            return cost
        if not self.sample.may_hold(release):
            self._left -= 4
            return None
        self._left -= min(_LEVELS, 1 + _EFFORT / 50 / len(release)) * (self._sampled is not None)
        return cost if self.sample.holds(release) else None

    def enforce(self, release: np.ndarray) -> np.ndarray:
        return release if self.sample is None else self.sample.enforce(release)

    @functools.cached_property
    def _slope_paths(self) -> tuple:
        source = self._source
        like = source.load(self.graph, self.graph.allowed(self.graph.own_time(self.graph.due)))
        return like, next(source.batches(Stream.CHOICE, source.batch))

    def gradient(self, release: np.ndarray) -> np.ndarray:
        like, batch = self._slope_paths
        return (
            self._source.slopes(self._source.load(self.graph, release, like), *batch)[0][0]
            / batch[1]
        )
