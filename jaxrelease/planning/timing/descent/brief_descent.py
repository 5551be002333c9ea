"""Timing a sequence just well enough to tell it from another, and no further once it has lost."""

from typing import NamedTuple

import numpy as np

from .approximation import FIRST_STEP, quick_start
from .gradient_steps import CHUNK
from .optimizers import ADAM
from .sampled_cost import Glance, SampledCost

#: Each round's step, and the most that later rounds are likely to gain, as a share of the cost.
_ROUNDS = (FIRST_STEP, 0.08), (FIRST_STEP / 3, 0.025), (FIRST_STEP / 10, 0.01), (FIRST_STEP / 30, 0)
#: The paths for each step, and for the look after each round but the last.
_STEP_PATHS, _GLANCE_PATHS = 256, 512
#: Up to so many jobs, half a chunk a round carries a change along the longest chain.
_FEW_JOBS = 100


class Brief(NamedTuple):
    release: np.ndarray
    cost: float
    starts: np.ndarray  #: Their means.
    glance: Glance | None  #: None if it was dropped.


def descend_briefly(sampled: SampledCost, leader: Brief | None) -> Brief:
    """With a `leader`, give up once its cost is out of reach."""
    graph = sampled.graph
    state, steps = sampled.begin(quick_start(graph), ADAM), CHUNK // (1 + (len(graph) <= _FEW_JOBS))
    for chunk, (rate, hope) in enumerate(_ROUNDS):
        state, mean = sampled.stepped(state, chunk, ADAM, rate, None, steps, _STEP_PATHS)
        glance = sampled.glance(mean, _GLANCE_PATHS if hope else np.inf)
        state, cost = state._replace(floor=glance.floor), float(glance.costs.mean())
        if hope and leader and leader.glance:
            excess, error = glance.excess(leader.glance)
            if excess - 2 * error > hope * leader.cost:
                cost = leader.cost + excess
                break
    release, starts = graph.allowed(sampled.outward(mean)), sampled.outward(glance.starts)
    return Brief(release, cost, starts, None if hope else glance)
