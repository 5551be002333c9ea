"""The date that can be promised if all work starts as soon as it can, in the order that it has.

In NumPy: reading needs it.
"""

from collections.abc import Sequence

import numpy as np

from ..durations.distributions import SCORES, Discrete
from .graph import Graph

#: The chance of being on time that assumed costs aim at, and that a quoted date is met with.
ON_TIME = 0.9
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
    return graph.shop.most_in_load(np.maximum(drawn, 0, out=drawn))


def starts_on_paths(graph: Graph, release: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """`lengths` and the result are of shape (jobs, paths)."""
    starts = np.repeat(graph.allowed(release)[:, None], lengths.shape[1], 1)
    for job in graph.order:
        for arc in graph.before[job]:
            point = starts[arc.tail] if arc.from_start else starts[arc.tail] + lengths[arc.tail]
            ready = graph.carry(arc, point)
            np.maximum(
                starts[job], ready - lengths[job] if arc.to_finish else ready, out=starts[job]
            )
    return starts


def last_finishes(graph: Graph, jobs: Sequence[int]) -> list[np.ndarray]:
    """Each job's, on the same paths and as users see them. The graph has a `now`."""
    paths = int(np.clip(_DRAWS // len(graph), _FEWEST_PATHS, _MOST_PATHS)) if graph.sd.any() else 1
    lengths = _durations(graph, paths)
    starts = starts_on_paths(graph, graph.earliest, lengths)
    return [graph.public_time(starts[job] + lengths[job], True, job) for job in jobs]


def met_by(finishes: Sequence[np.ndarray] | np.ndarray, chance: float) -> float:
    """The time by which some jobs are all finished, with that chance."""
    return float(np.quantile(np.max(finishes, 0), min(chance, 1), method="higher"))
