"""The paper's two baselines, each at the allowance factor that suits it best."""

import itertools

from ...model.graph.graph import Graph
from ...simulation.random_streams import Stream
from ...simulation.simulator import Choice, Simulator
from .. import baselines
from ..choosing import CommonPaths
from .proposer import Rival


def best_baselines(graph: Graph, simulator: Simulator) -> dict[str, Rival]:
    paths = CommonPaths(simulator, next(simulator.paths(Stream.CHOICE, simulator.counts.comparing)))
    found = {}
    for name, rule in (("twkcp", baselines.total_work), ("backward", baselines.backward)):
        costs: dict[float, float] = {}
        trials = [1.0, 0.5, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0]
        for _ in range(5):
            costs |= {k: paths.cost(Choice(graph, rule(graph, k))) for k in trials}
            best, tried = min(costs, key=costs.__getitem__), sorted(costs)
            around = tried[max(0, tried.index(best) - 1) : tried.index(best) + 2]
            halves = (round((a + b) / 2, 2) for a, b in itertools.pairwise(around))
            trials = [k for k in halves if k not in costs]
        found[name] = Rival(Choice(graph, rule(graph, best)), best)
    return found
