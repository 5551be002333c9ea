"""The date that can be promised if all work starts as soon as it can.

In NumPy: reading needs it.
"""

from collections.abc import Sequence

import numpy as np

from ..durations.distributions import SCORES, Discrete
from .graph import Graph

_DRAWS, _FEWEST_PATHS, _MOST_PATHS = 3_000_000, 200, 200_000


def _durations(graph: Graph, paths: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    drawn = rng.standard_normal((len(graph), paths))
    factors = {g: rng.standard_normal(paths) for g in set(graph.risk_group[graph.correlation > 0])}
    for job, duration in enumerate(graph.durations):
        scores = drawn[job]
        if shared := graph.correlation[job]:
            scores = shared**0.5 * factors[graph.risk_group[job]] + (1 - shared) ** 0.5 * scores
        if isinstance(duration, Discrete) or not duration.sd:
            drawn[job] = duration.at(scores)
        else:
            drawn[job] = np.interp(scores, SCORES, duration.table())
    return np.maximum(drawn, 0, out=drawn)


def _finishes(graph: Graph, paths: int) -> np.ndarray:
    lengths = _durations(graph, paths)
    starts = np.repeat(graph.earliest[:, None], paths, 1)
    for job in graph.order:
        for arc in graph.before[job]:
            ready = graph.carry(arc, starts[arc.tail] + lengths[arc.tail] * (not arc.from_start))
            np.maximum(starts[job], ready - lengths[job] * arc.to_finish, out=starts[job])
    return starts + lengths


def quote(graph: Graph, jobs: Sequence[int], chance: float) -> float:
    """The time by which these jobs are all finished with that chance. The graph has a `now`."""
    paths = int(np.clip(_DRAWS // len(graph), _FEWEST_PATHS, _MOST_PATHS)) if graph.sd.any() else 1
    finishes = _finishes(graph, paths)
    last = np.max([graph.public_time(finishes[job], True, job) for job in jobs], 0)
    return float(np.quantile(last, chance, method="higher"))
