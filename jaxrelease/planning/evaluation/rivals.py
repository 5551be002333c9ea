"""Other plans to compare with, and choosing among plans on common paths."""

import itertools
from typing import NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.scales import cost_noise
from .. import baselines
from ..random_streams import Stream
from .fresh_paths import FreshPaths, default_paths

#: Standard errors, after which more paths would change nothing.
_BEYOND_DOUBT = 8


class Rival(NamedTuple):
    graph: Graph
    release: np.ndarray
    k: float | None = None


def best_baselines(graph: Graph, source: FreshPaths) -> dict[str, Rival]:
    """Each fixed-buffer rule at the allowance factor that suits it best."""
    batches = list(source.batches(Stream.CHOICE, source.batch))
    like = source.load(graph, graph.allowed(graph.own_time(graph.due)))
    found = {}
    for name, rule in (("twkcp", baselines.total_work), ("backward", baselines.backward)):
        costs: dict[float, float] = {}
        trials = [1.0, 0.5, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0]
        for _ in range(5):
            for k in trials:
                plan = source.load(graph, rule(graph, k), like)
                costs[k] = sum(source.costs(plan, *batch).sum() for batch in batches)
            best, tried = min(costs, key=costs.__getitem__), sorted(costs)
            around = tried[max(0, tried.index(best) - 1) : tried.index(best) + 2]
            halves = (round((a + b) / 2, 2) for a, b in itertools.pairwise(around))
            trials = [k for k in halves if k not in costs]
        found[name] = Rival(graph, rule(graph, best), best)
    return found


def beats(source: FreshPaths, new: Rival, old: Rival) -> bool:
    """Whether it costs less on common paths, by more than sampling error."""
    loaded = [source.load(plan.graph, plan.release) for plan in (old, new)]
    least, costs = cost_noise(old.graph), np.empty((2, 0))
    for batch in source.batches(Stream.CHOICE, default_paths(old.graph)):
        costs = np.hstack([costs, [source.costs(plan, *batch).sum(0) for plan in loaded]])
        gain = costs[0] - costs[1]
        lead, error = gain.mean() - least - 1e-4 * costs[0].mean(), gain.std() / len(gain) ** 0.5
        if abs(lead) > _BEYOND_DOUBT * error:
            break
    return lead > 2 * error
