"""Releases on a coarse grid, such as whole hours or days, chosen by what they cost."""

import datetime
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.graph.graph import ALL, Graph
from ...model.problem import Problem
from ..grid import Grid
from .appraisal import Appraiser

_DAY = 1440


class CoarseGrid(Grid):
    """With dates, its points lie on the clock, and each stands for the next working moment."""

    def __init__(self, problem: Problem, graph: Graph, step: float) -> None:
        super().__init__(problem, graph)
        self.step, self._clock = step, problem.source.clock
        if self._clock is not None:
            weeks, days = (step / self._clock.convert(1, unit) for unit in ("week", "day"))
            self._minutes = max(1, round(step / self.tick))
            if _is_whole(weeks) or _is_whole(days) or self._minutes > _DAY:
                self._minutes = _DAY * (7 * round(weeks) if _is_whole(weeks) else round(days))

    def _on_the_clock(self, time: float, up: bool) -> float:
        assert self._clock is not None
        if not math.isfinite(time):
            return time
        date = self._clock.date(time)
        # Short steps count from midnight, and long ones from a Monday.
        days = date.toordinal() - 1 if self._minutes > _DAY else 0
        past = (days * _DAY + date.hour * 60 + date.minute) % self._minutes
        point = date - datetime.timedelta(minutes=past)
        if up:
            midnight = datetime.datetime.combine(point.date(), datetime.time())
            point += datetime.timedelta(minutes=self._minutes)
            point = point if days else min(point, midnight + datetime.timedelta(1))
        return self._clock.time(point)

    def _point(self, times: Any, jobs: Any, up: bool) -> np.ndarray:
        public = np.asarray(self.graph.public_time(np.asarray(times, float), False, jobs))
        points = [self._on_the_clock(time, up) for time in public.ravel().tolist()]
        return np.asarray(self.graph.own_time(np.reshape(points, public.shape), jobs))

    def down(self, times: np.ndarray) -> np.ndarray:
        if self._clock is None:
            return self._clean(np.floor(times / self.step + 1e-9) * self.step)
        return self._point(Grid.down(self, times), ALL, False)

    def up(self, times: np.ndarray, jobs: Any = ALL) -> np.ndarray:
        if self._clock is None:
            return self._clean(np.ceil(times / self.step - 1e-9) * self.step) + 0.0
        times = Grid.up(self, times)
        below = self._point(times, jobs, False)
        return np.where(below >= times - self.tick / 2, below, self._point(times, jobs, True))

    def beyond(self, time: float, job: int) -> float:
        return float(self.up(np.array(time), job))

    def around(self, release: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points next below and next above releases that are on the grid."""
        hair = self.tick if self._clock else self.step / 2
        return self.allowed(self.down(release - hair)), self.allowed(self.up(release + hair))


def _is_whole(count: float) -> bool:
    return count > 0.5 and math.isclose(count, round(count), rel_tol=1e-6)


def _roundings(grid: CoarseGrid, release: np.ndarray) -> Iterator[np.ndarray]:
    """Rounding all at one threshold keeps the gaps between jobs, on average.

    A job that should start the moment it is ready loses nothing by an earlier release, and much by
    a later one. So those are also tried rounded down alone.
    """
    graph, low, high = grid.graph, grid.down(release), grid.up(release)
    share = (release - low) / np.where(high > low, high - low, 1)
    eager = (graph.slope > 0) & np.array([bool(arcs) for arcs in graph.before])
    for threshold in 1, 0.85, 0.7, 0.5, 0.3:
        yield grid.allowed(np.where(share > threshold, high, low))
        yield grid.allowed(np.where((share > threshold) & ~eager, high, low))


def _groups(graph: Graph) -> Iterator[Any]:
    """What may move together: one job, its product, or it and all that it waits for."""
    free = [job for job in graph.order if not graph.pinned[job]]
    yield from (graph.waits.product == job for job in np.flatnonzero(graph.is_product))
    yield from ([job] for job in free)
    yield from (graph.reached(job, upstream=True) for job in free if graph.before[job])


def _step_by_step(grid: CoarseGrid, appraiser: Appraiser, release: np.ndarray) -> np.ndarray:
    """Move groups a step either way while that pays, and the appraiser has effort left."""
    cost, gained = appraiser.cost(release), True
    while gained:
        gained, ways = False, grid.around(release)
        for jobs in _groups(grid.graph):
            for way in ways:
                if appraiser.is_spent:
                    return release
                trial = release.copy()
                trial[jobs] = way[jobs]
                if (new := appraiser.accept(trial, cost * (1 - 1e-5))) is not None:
                    release, cost, gained = trial, new, True
                    break
    return release


def _many_at_once(grid: CoarseGrid, appraiser: Appraiser, release: np.ndarray) -> np.ndarray:
    """Step many jobs downhill, and keep those whose slope says at both ends that it paid."""
    rng, cost = np.random.default_rng(0), appraiser.cost(release)
    slope, (below, above) = appraiser.gradient(release), grid.around(release)
    for share in np.geomspace(0.3, 0.03, 16):
        trial = np.where(
            rng.random(len(release)) < share, np.where(slope > 0, below, above), release
        )
        change = (trial - release) * (slope + appraiser.gradient(trial))
        trial = np.where(change < 0, trial, release)
        if (new := appraiser.accept(trial, cost)) is not None:
            release, cost = trial, new
            slope, (below, above) = appraiser.gradient(release), grid.around(release)
    return release


def onto_grid(grid: Grid, appraiser: Appraiser, release: np.ndarray) -> np.ndarray:
    if not isinstance(grid, CoarseGrid):
        return release
    roundings = sorted(_roundings(grid, release), key=appraiser.cost)
    best = min(map(appraiser.enforce, roundings[:3]), key=appraiser.cost)
    if len(release) > 40 and appraiser.is_random:
        best = _many_at_once(grid, appraiser, best)
    appraiser.renew()
    return _step_by_step(grid, appraiser, best)
