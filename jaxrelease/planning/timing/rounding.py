"""From the optimiser's numbers to releases worth reading."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ...model.durations.distributions import Discrete
from ...model.graph.graph import ALL, Graph
from ...model.graph.scales import finest_place, tolerance
from ...model.problem import Problem
from .descent.sampled_cost import SampledCost


class Grid:
    """The times that a release may take: whole minutes with dates, and otherwise decimals."""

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
        graph = self.graph
        first = np.where(release < graph.earliest, self.first, release)
        return np.where(graph.pinned, graph.earliest, first)

    @cached_property
    def first(self) -> np.ndarray:
        return self.up(self.graph.earliest)


def tidy(sampled: SampledCost, grid: Grid, release: np.ndarray) -> np.ndarray:
    """Lift idle releases, round, and close hairline gaps, wherever that costs next to nothing."""
    graph, rounded = sampled.graph, grid.allowed(grid.nearest(release))
    # In order of preference: wide gaps are closed only where that saves something.
    reaches = [share * sampled.spread + grid.tick for share in (0.02, 0.1, 0.2, 0.005, 0.001, 0)]
    snapped = [close_gaps(graph, grid, rounded, reach) for reach in reaches]
    plans = list({plan.tobytes(): plan for plan in (*snapped, rounded)}.values())
    costs = np.array([sampled.check(plan).cost for plan in plans])
    limit = costs.min() * (1 + 1e-4)
    release = plans[np.argmax(costs <= limit)]

    def lifted(floor: np.ndarray) -> np.ndarray:
        # A tick short, so that a release which did not bind still does not.
        return grid.allowed(np.maximum(release, grid.nearest(floor - grid.tick)))

    check = sampled.check(release)
    if sampled.check(lifted(check.early_ready)).cost <= limit:
        return lifted(check.early_ready)
    return lifted(sampled.outward(check.floor))


def exact_releases(graph: Graph, release: np.ndarray, job: int) -> np.ndarray:
    """Those with which a fixed or discrete duration could end just when the job is wanted."""
    duration = graph.durations[job]
    dates = np.append(graph.wanted_by(job, release, graph.mean), graph.ends[job])
    lengths = getattr(duration, "values", duration.mean) * graph.scale[job]
    return np.subtract.outer(dates, lengths).ravel()


def close_gaps(graph: Graph, grid: Grid, release: np.ndarray, reach: float) -> np.ndarray:
    """Let fixed and discrete durations end exactly on the date they are within `reach` of.

    Missing it by a hair costs nothing, yet turns "always on time" into "never on time".
    """
    release, floor = release.copy(), grid.first
    for job in reversed(graph.order):
        duration = graph.durations[job]
        if graph.pinned[job] or not (duration.sd == 0 or isinstance(duration, Discrete)):
            continue
        options = exact_releases(graph, release, job)
        if (near := options[np.abs(options - release[job]) <= reach]).size:
            release[job] = max(grid.down(near.min()), floor[job])
    return release
