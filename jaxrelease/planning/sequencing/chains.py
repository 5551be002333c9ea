"""One run of the annealer: setting it up, cooling it, and reading its sequence off."""

import itertools
from collections.abc import Sequence

import numpy as np

from ...model.graph import Graph
from ..scales import natural_frame
from .annealing import Shop, anneal

#: The first and last temperatures, as shares of the median cost of a bad move.
HOT, COLD = 0.7, 0.004


class Chain:
    """Anneals the `free` resources' queues, for a world in which the durations are as given."""

    def __init__(
        self, graph: Graph, free: Sequence[int], durations: np.ndarray, rng: np.random.Generator
    ) -> None:
        self._graph, self._free, self._rng = graph, free, rng
        self._shop = build_shop(graph, free, durations)
        self._order = np.array(graph.order, np.int32)
        self._ends = self._shop.due.copy()
        self.lowest = self._run(0, 0.0)
        self._best = self._order
        rises = np.zeros(2000)
        self._run(len(rises), 0.0, rises)
        rises = rises[rises > 1e-9]
        self._typical = float(np.median(rises)) if rises.size else 1.0

    def _run(self, moves: int, heat: float, rises: np.ndarray | None = None) -> float:
        order, seed = self._order.copy(), int(self._rng.integers(2**31))
        rises = np.zeros(0) if rises is None else rises
        cost, starts = anneal(self._shop, order, self._ends, moves, heat, seed, rises)
        # In order of time, jobs that are near in the list are near in the schedule.
        self._order = order[np.argsort(starts[order], kind="stable")]
        return cost

    def advance(self, moves: int, cooled: float) -> None:
        """Try some moves, at the temperature that is a share `cooled` of the way down."""
        heat = self._typical * HOT * (COLD / HOT) ** cooled
        stride = max(1000, 4 * len(self._order))
        for done in range(0, moves, stride):
            cost = self._run(min(stride, moves - done), heat)
            if cost < self.lowest - 1e-6:
                self.lowest, self._best = cost, self._order

    def result(self) -> Graph:
        """The graph with the best queues met."""
        place, queues = np.argsort(self._best), list(self._graph.queues)
        for resource in self._free:
            queues[resource] = sorted(queues[resource], key=place.__getitem__)
        return self._graph.with_queues(queues)


def build_shop(graph: Graph, free: Sequence[int], durations: np.ndarray) -> Shop:
    resource, queues = np.full(len(graph), -1, np.int32), list(graph.queues)
    for r in free:
        resource[queues[r]], queues[r] = r, []
    fixed = graph.with_queues(queues)
    sides = fixed.before, fixed.successors
    earliest = graph.earliest.copy()
    for r in free:
        busy = [graph.earliest[job] + durations[job] for job in graph.running[r]]
        waiting = list(graph.queues[r])
        earliest[waiting] = np.maximum(earliest[waiting], max(busy, default=-np.inf))
    frame = natural_frame(graph)

    def exact(times: np.ndarray) -> np.ndarray:
        # On this grid sums are exact, so a move that changes nothing is seen to change nothing.
        return np.round(times * 2**16) / 2**16

    def rate(costs: np.ndarray) -> np.ndarray:
        return np.round(costs / frame.rate * 2**20) / 2**20

    earliest = exact(frame.inward(earliest))
    return Shop(
        first=np.array([np.cumsum([0, *map(len, side)]) for side in sides], np.int32),
        neighbour=np.array([list(itertools.chain(*side)) for side in sides], np.int32),
        parent=graph.parent.astype(np.int32),
        resource=resource,
        movable=np.flatnonzero(resource >= 0),
        products=np.flatnonzero(graph.is_product),
        duration=exact(durations / frame.time),
        earliest=earliest,
        latest=np.where(graph.started, earliest, np.inf),
        due=exact(frame.inward(graph.ends)),
        slope=rate(graph.inflow - graph.holding),
        penalty=rate(graph.is_product * (graph.holding + graph.tardiness)),
        floored=bool(np.isfinite(earliest).any()),
    )
