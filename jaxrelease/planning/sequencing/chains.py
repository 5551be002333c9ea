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
        order = sorted(self._best.tolist(), key=lambda job: not self._graph.started[job])
        begun = int(self._graph.started.sum())
        order[:begun] = self._graph.allocation.order[:begun]
        return self._graph.reallocated(self._graph.allocation._replace(order=order))


def build_shop(graph: Graph, free: Sequence[int], durations: np.ndarray) -> Shop:
    resource, earliest = np.full(len(graph), -1, np.int32), graph.earliest.copy()
    seats = list(graph.allocation.seats)
    for r in free:
        queue = np.array(graph.queues[r, 0])
        waiting, begun = queue[~graph.started[queue]], queue[graph.started[queue]]
        busy = (graph.earliest + durations)[begun].max(initial=-np.inf)
        resource[waiting], earliest[waiting] = r, np.maximum(earliest[waiting], busy)
        for job in waiting:
            seats[job] = ()
    fixed = graph.reallocated(graph.allocation._replace(seats=seats))
    sides = (
        [[arc.tail for arc in arcs] for arcs in fixed.before],
        [[arc.head for arc in arcs] for arcs in fixed.after],
    )
    parent = np.full(len(graph), -1, np.int32)
    parent[graph.waits.arcs.tail] = graph.waits.arcs.head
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
        parent=parent,
        resource=resource,
        movable=np.flatnonzero(resource >= 0),
        products=np.flatnonzero(graph.is_product),
        duration=exact(durations / frame.time),
        earliest=earliest,
        latest=np.where(graph.started, earliest, np.inf),
        due=exact(frame.inward(graph.ends)),
        slope=rate(graph.slope),
        penalty=rate(graph.earliness + graph.tardiness),
        floored=bool(np.isfinite(earliest).any()),
    )
