"""The times that a release may take."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..model.graph.graph import ALL, Graph
from ..model.graph.scales import finest_place, tolerance
from ..model.problem import Problem


class Grid:
    """Whole minutes with dates, and otherwise decimals."""

    def __init__(self, problem: Problem, graph: Graph) -> None:
        self.graph, self._dated = graph, problem.source.clock is not None
        self._places = 3 - math.floor(math.log10(tolerance(problem.graph)))
        self.tick = (
            problem.source.clock.tick
            if problem.source.clock
            else 10.0 ** -finest_place(problem.graph)
        )

    def _clean(self, times: np.ndarray) -> np.ndarray:
        return times if self._dated else np.round(times, self._places)

    def up(self, times: np.ndarray, jobs: Any = ALL) -> np.ndarray:
        """Never earlier, but for rounding errors. Without dates, any number can be written."""
        if self._dated:
            return np.ceil(times / self.tick - 1e-6) * self.tick
        return self._clean(times)

    def down(self, times: np.ndarray) -> np.ndarray:
        return -Grid.up(self, -times) + 0.0

    def beyond(self, time: float, job: int) -> float:
        """Up, and to a short number: for a time that is random anyway."""
        return float(self.nearest(np.array(time + self.tick / 2)))

    def nearest(self, times: np.ndarray) -> np.ndarray:
        return self._clean(np.round(times / self.tick) * self.tick)

    def allowed(self, release: np.ndarray) -> np.ndarray:
        graph, release = self.graph, self.graph.together(release)
        first = np.where(release < graph.earliest, self.first, release)
        return np.where(graph.pinned, graph.earliest, first)

    def clear_of_the_fence(self, release: np.ndarray) -> np.ndarray:
        """Work that goes ahead of a frozen job is released early enough not to delay it."""
        graph = self.graph
        if not (is_frozen := np.isfinite(graph.fence)).any():
            return release
        fence = np.where(is_frozen, graph.own_time(np.where(is_frozen, graph.fence, 0)), np.inf)
        latest = graph.pulled(graph.arcs, fence, graph.mean)
        delays = (release > latest + tolerance(graph)) & ~graph.pinned
        return np.where(delays, self.allowed(self.down(np.where(delays, latest, 0))), release)

    @cached_property
    def first(self) -> np.ndarray:
        """Nobody is told to start a milestone, so it need not wait for a coarse grid's point."""
        graph = self.graph
        is_milestone = (graph.longest == 0) & [not needs for needs in graph.shop.needs]
        return np.where(is_milestone, Grid.up(self, graph.earliest), self.up(graph.earliest))
