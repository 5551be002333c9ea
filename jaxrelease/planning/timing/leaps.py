"""Trying leaps across nights and weekends, on the exact calendars.

With several calendars the cost has a dip for each day that a job could be released on, and descent
stays in one. So small problems also try moving jobs by whole days and by random steps.
"""

from collections.abc import Callable

import numpy as np

from ...model.calendar_graph import CalendarGraph
from .rounding import Grid

#: Beyond so many jobs, too few leaps each could be afforded.
MOST_JOBS = 80
_EFFORT, _MOST_LEAPS = 15_000, 1600
#: Up to so many, there is effort to spare for other dips.
_FEW_JOBS = 8


def _some_jobs(graph: CalendarGraph, rng: np.random.Generator) -> tuple[int, np.ndarray]:
    """A job; and it alone, or with all before or after it."""
    job, kind = int(rng.choice(np.flatnonzero(~graph.pinned))), rng.random()
    return job, np.array([job] if kind < 0.4 else graph.reached(job, kind < 0.8))


def _by_days(
    graph: CalendarGraph, release: np.ndarray, jobs: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    days, moved = (
        rng.choice([-7, -3, -2, -1, -1, 1, 1, 2, 3, 7]) * graph.calendars.day,
        release.copy(),
    )
    moved[jobs] = graph.own_time(graph.public_time(release[jobs], False, jobs) + days, jobs)
    return moved


def _leap(
    graph: CalendarGraph, release: np.ndarray, scale: float, rng: np.random.Generator
) -> np.ndarray:
    """Move some jobs by days, or in each one's working time."""
    (job, jobs), moved = _some_jobs(graph, rng), release.copy()
    if rng.random() < 0.3:
        moved = _by_days(graph, release, jobs, rng)
    elif rng.random() < 0.2:  # To the edge of a shift.
        edges = np.ravel(
            graph.calendars.closed(
                graph.runs_on[job],
                *graph.public_time(release[job], False, job)
                + np.array([-1, 1]) * graph.calendars.day,
            )
        )
        moved[job] = (
            graph.own_time(rng.choice(edges), job) - graph.mean[job] * rng.integers(2)
            if edges.size
            else moved[job]
        )
    else:
        step = rng.normal() * scale * 10 ** rng.uniform(-1.5, 0.7)
        moved[jobs] += step * (graph.stretch[job] / graph.stretch[jobs]) ** rng.integers(2)
    return moved


def leap(
    graph: CalendarGraph,
    grid: Grid,
    release: np.ndarray,
    cost: Callable[[np.ndarray], float],
    scale: float,
    seed: np.random.SeedSequence,
) -> np.ndarray:
    """Keep each leap that lowers the `cost`, until many in a row have not.

    What effort is left goes on other dips: a leap that raises the cost, and a fresh search from it.
    """
    if len(graph) > MOST_JOBS or graph.pinned.all():
        return release
    rng, left = np.random.default_rng(seed), min(_MOST_LEAPS, _EFFORT // len(graph))

    def settled(release: np.ndarray, patience: int) -> tuple[float, np.ndarray]:
        nonlocal left
        lowest, failures = cost(release), 0
        while left > 0 and lowest > 0 and failures < patience:
            moved = grid.allowed(grid.nearest(_leap(graph, release, scale, rng)))
            left, failures = left - 1, failures + 1
            if (new := cost(moved)) < lowest * (1 - 2e-5):
                # Crumbs do not buy more patience.
                release, lowest, failures = moved, new, failures * (new > lowest * 0.998)
        return lowest, release

    best = settled(release, 40 * len(graph))
    for _ in range(8 * len(graph) if len(graph) <= _FEW_JOBS else 0):
        start = grid.allowed(grid.nearest(_by_days(graph, best[1], _some_jobs(graph, rng)[1], rng)))
        best = min(best, settled(start, 10 * len(graph)), key=lambda found: found[0])
        if left <= 0 or best[0] <= 0:
            break
    return best[1]
