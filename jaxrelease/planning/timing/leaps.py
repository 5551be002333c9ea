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
_EFFORT, _MOST_LEAPS = 25_000, 1600


def _reached(graph: CalendarGraph, job: int, upstream: bool) -> list[int]:
    found = {job: None}
    for other in reversed(graph.order) if upstream else graph.order:
        if other in found:
            arcs = (graph.before if upstream else graph.after)[other]
            found |= dict.fromkeys(arc.tail if upstream else arc.head for arc in arcs)
    return list(found)


def _leap(
    graph: CalendarGraph, release: np.ndarray, scale: float, rng: np.random.Generator
) -> np.ndarray:
    """Move a job, alone or with all before or after it: by days, or in each one's working time."""
    job, kind, moved = int(rng.choice(np.flatnonzero(~graph.started))), rng.random(), release.copy()
    jobs = np.array([job] if kind < 0.4 else _reached(graph, job, kind < 0.8))
    if rng.random() < 0.3:
        days = rng.choice([-7, -3, -2, -1, -1, 1, 1, 2, 3, 7]) * graph.calendars.day
        moved[jobs] = graph.own_time(graph.public_time(release[jobs], False, jobs) + days, jobs)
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
    """Keep each leap that lowers the `cost`, until many in a row have not."""
    if len(graph) > MOST_JOBS or graph.started.all():
        return release
    rng, lowest, failures = np.random.default_rng(seed), cost(release), 0
    for _ in range(min(_MOST_LEAPS, _EFFORT // len(graph))):
        moved = grid.allowed(grid.nearest(_leap(graph, release, scale, rng)))
        if lowest <= 0 or (failures := failures + 1) > 100 * len(graph):
            break
        if (new := cost(moved)) < lowest * (1 - 2e-5):
            release, lowest, failures = moved, new, 0
    return release
