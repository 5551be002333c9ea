"""What timing needs besides, where jobs keep several calendars.

The cost then has a dip for each day that a job could be released on, and descent stays in one. So
it starts on smoothed calendars, and small problems also try leaps by whole days and random steps.
"""

import functools

import numpy as np

from ...model.calendars.conversion import Calendars
from ...model.graph.graph import Graph
from ...model.graph.scales import natural_frame
from ...simulation.random_streams import Stream
from ..grid import Grid
from ..stopwatch import Stopwatch
from .descent.approximation import descend_through_blur, find_start, quick_start
from .descent.sampled_cost import SampledCost
from .linear_program import certain_cost

#: Beyond so many jobs, too few leaps each could be afforded.
_MOST_JOBS = 80
_EFFORT, _MOST_LEAPS = 15_000, 1600
#: Up to so many, there is effort to spare for other dips; up to the second, for other ways in.
_FEW_JOBS, _SEVERAL_JOBS = 8, 20
#: For each job, so many leaps in vain end a search. Where several uncertain durations add up, the
#: dips are shallow, and the second is enough.
_PATIENCE, _IF_SMOOTHED = 40, 1
#: The stages of a descent through blur.
_STAGES = 6
#: Beyond so many jobs, it goes on from a rough timing, if there is one, in so many stages. That
#: saves most of the time, and can cost 0.4%.
_VERY_LARGE, _BRIEF_STAGES = 3000, 2


def _some_jobs(graph: Graph, rng: np.random.Generator) -> tuple[int, np.ndarray]:
    """A job; and it alone, or with all before or after it."""
    job, kind = int(rng.choice(np.flatnonzero(~graph.pinned))), rng.random()
    return job, np.array([job] if kind < 0.4 else graph.reached(job, kind < 0.8))


def _by_days(
    graph: Graph, day: float, release: np.ndarray, jobs: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    days, moved = rng.choice([-7, -3, -2, -1, -1, 1, 1, 2, 3, 7]) * day, release.copy()
    moved[jobs] = graph.own_time(graph.public_time(release[jobs], False, jobs) + days, jobs)
    return moved


def _leap(
    graph: Graph, calendars: Calendars, release: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Move some jobs by days, to the edge of a shift, or in each one's working time."""
    (job, jobs), moved, day = _some_jobs(graph, rng), release.copy(), calendars.day
    if rng.random() < 0.3:
        moved = _by_days(graph, day, release, jobs, rng)
    elif rng.random() < 0.2:
        time = graph.public_time(release[job], False, job)
        if (edges := np.ravel(calendars.closed(graph.runs_on[job], time - day, time + day))).size:
            moved[job] = graph.own_time(rng.choice(edges), job) - graph.mean[job] * rng.integers(2)
    else:
        scale = max(natural_frame(graph).time, day / 12)
        step = rng.normal() * scale * 10 ** rng.uniform(-1.5, 0.7)
        moved[jobs] += step * (graph.stretch[job] / graph.stretch[jobs]) ** rng.integers(2)
    return moved


def leap(grid: Grid, release: np.ndarray, sampled: SampledCost | None, seed: int) -> np.ndarray:
    """Keep each leap that lowers the cost, until many in a row have not.

    What effort is left goes on other dips: a leap that raises the cost, and a fresh search from it.
    """
    graph, calendars = grid.graph, grid.graph.calendars
    if not calendars or len(graph) > _MOST_JOBS or graph.pinned.all():
        return release
    rng, left = Stream.LEAPS.generator(seed), min(_MOST_LEAPS, _EFFORT // len(graph))
    cost = sampled.cost if sampled else functools.partial(certain_cost, graph)

    def settled(release: np.ndarray, patience: int) -> tuple[float, np.ndarray]:
        nonlocal left
        lowest, failures = cost(release), 0
        while left > 0 and lowest > 0 and failures < patience:
            moved = grid.allowed(grid.nearest(_leap(graph, calendars, release, rng)))
            left, failures = left - 1, failures + 1
            if np.array_equal(moved, release) or (
                sampled and sampled.is_plainly_dearer(moved, release)
            ):
                continue
            if (new := cost(moved)) < lowest * (1 - 2e-5):
                # Crumbs do not buy more patience.
                release, lowest, failures = moved, new, failures * (new > lowest * 0.998)
        return lowest, release

    is_smoothed = sampled and len(graph) > _SEVERAL_JOBS
    best = settled(release, (_IF_SMOOTHED if is_smoothed else _PATIENCE) * len(graph))
    for _ in range(8 * len(graph) if len(graph) <= _FEW_JOBS else 0):
        start = _by_days(graph, calendars.day, best[1], _some_jobs(graph, rng)[1], rng)
        start = grid.allowed(grid.nearest(start))
        best = min(best, settled(start, 10 * len(graph)), key=lambda found: found[0])
        if left <= 0 or best[0] <= 0:
            break
    return best[1]


def smoothed_start(
    sampled: SampledCost, grid: Grid, day: float, rough: np.ndarray | None, watch: Stopwatch
) -> np.ndarray:
    """A blur of two days makes a slope of a weekend. Tiny problems can afford several ways in."""
    if _SEVERAL_JOBS < len(sampled.graph) <= _MOST_JOBS:
        return descend_through_blur(sampled, quick_start(sampled.graph), 2 * day, _STAGES, watch)
    if rough is not None and (len(rough) > _VERY_LARGE or watch.limited):
        stages = _BRIEF_STAGES if len(rough) > _VERY_LARGE else _STAGES
        return descend_through_blur(sampled, rough, sampled.spread, stages, watch)
    first = find_start(sampled)
    blurs = (day, day / 3, 0) if len(first) <= _MOST_JOBS else (sampled.spread,)
    ends = (descend_through_blur(sampled, first, blur, _STAGES, watch) for blur in blurs)
    return leap(grid, min(ends, key=sampled.cost), sampled, sampled.seed)
