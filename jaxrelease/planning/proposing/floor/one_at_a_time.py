"""A plain search of the true cost, one release at a time, for a handful of jobs.

Slopes cannot show that a job should be released far sooner, to fill a gap that opens on some paths.
"""

import numpy as np

from ....model.graph.graph import Graph
from ....simulation.simulator import Choice
from ...choosing import CommonPaths

#: In mean durations.
_MOVES = (-3, -2, -1, -0.5, -0.25, 0.25, 0.5, 1, 2)
_SWEEPS = 3
#: Every trial costs a simulation, so the search is only for so many jobs.
MOST_JOBS = 8


def moved_singly(checks: CommonPaths, graph: Graph, start: Choice) -> Choice:
    """`graph` has the bounds on the releases."""
    best, jobs = start, np.flatnonzero(~graph.pinned)
    for _ in range(_SWEEPS):
        last = best
        for job in jobs:
            move = graph.mean[jobs].mean() * (np.arange(len(graph)) == job)
            trials = [best.at(graph.allowed(best.release + size * move)) for size in _MOVES]
            best = checks.cheapest([best, *trials])
        if best is last:
            break
    return best
