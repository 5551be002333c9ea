"""The last tenths of a percent: overruns too rare for ordinary paths to weigh."""

from statistics import NormalDist

import numpy as np

from ....model.graph.graph import Graph
from ...stopwatch import Stopwatch, Tick
from . import approximation
from .approximation import Timing
from .sampled_cost import SampledCost

#: Noise leaves a plan about 0.001% dearer for each time its cost that is at stake.
_HIGH_STAKES = 20
#: Beyond so many jobs, each could have too few stretched draws to gain by them.
_MOST_JOBS = 1000


def _stakes(graph: Graph) -> np.ndarray:
    """For each job, what a spread of overrun can cost at most at any one job that it holds up."""
    rate = np.maximum(graph.waits.on_start, graph.earliness + graph.tardiness)
    for job in reversed(graph.order):
        rate[job] = max([rate[job], *(rate[arc.head] for arc in graph.after[job])])
    return rate * graph.sd


def with_rare_overruns(
    sampled: SampledCost, timing: Timing, max_steps: int, tick: Tick, watch: Stopwatch
) -> tuple[SampledCost, Timing]:
    """If far more is at stake than the plan costs, go on with paths on which overruns are common.

    Also returns the paths that later choices should use.
    """
    if len(sampled.graph) > _MOST_JOBS or not timing.converged or watch.is_up():
        return sampled, timing
    stakes, last = _stakes(sampled.graph), timing.history[-1]
    if stakes.sum() <= max(0, _HIGH_STAKES * last.cost):
        return sampled, timing
    # About one job on each path is stretched. More would make the weights too uneven.
    shares = np.clip(1.2 * stakes / stakes.sum(), 1e-12, 0.35)
    sampled = sampled.stretched(np.array([-NormalDist().inv_cdf(share) for share in shares]))
    steps = max_steps - last.steps
    more = approximation.descend(sampled, timing.release, steps, tick, 1, True, watch)
    history = [
        point._replace(steps=last.steps + point.steps, paths=last.paths + point.paths)
        for point in more.history[1:]
    ]
    return sampled, Timing(more.release, True, (*timing.history, *history))
