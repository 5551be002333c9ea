"""The service levels that a plan does not meet."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...model.graph.scales import tolerance
from ...model.planned.outcome import Outcome, Shortfall


class Limit(NamedTuple):
    """The best that can be done for a level that cannot be met."""

    reachable: float
    due_needed: float | None
    held_back: bool = False  #: Whether the levels on components are part of the cause.


def find_shortfalls(plan: Outcome, limits: Mapping[int, Limit]) -> tuple[Shortfall, ...]:
    achieved, graph = np.asarray(plan.achieved_service_level), plan.detail.graph
    levels = plan.detail.levels
    # Among many jobs some fall short by chance, so the margin grows with their number.
    errors = max(3.0, math.sqrt(2 * math.log(int(np.count_nonzero(levels)) or 1)))
    short = achieved < levels - errors * np.sqrt(levels * (1 - levels) / plan.paths)
    if (levels == 1).any():
        release = graph.own_time(np.asarray(plan.release))
        worst = graph.worst_finishes(release)
        short |= (levels == 1) & (worst > graph.deadlines(release) + tolerance(graph))
    # A limit was found before the last steps, which can have bettered it.
    limits = {job: own for job, own in limits.items() if short[job] or levels[job] == 1}
    short[list(limits)] = True
    jobs = sorted(np.flatnonzero(short).tolist(), key=lambda job: not graph.is_product[job])
    return tuple(
        Shortfall(
            plan.problem.names[i], float(levels[i]), float(achieved[i]), *limits.get(i, ())[:2]
        )
        for i in jobs
    )
