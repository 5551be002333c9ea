"""From any numbers to priorities that a `sequence` column can hold.

A plan gives the floor only an order on each resource. But orders to come must find a place in
it. So the known jobs share out, in the plan's order, the planned finishes that usual practice would
give them; and a job to come goes by its own.
"""

import itertools

import numpy as np

from ...model.graph.arcs import Arc, Arcs, topological
from ...model.graph.first_allocation import given_order
from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.sequence_columns import queue_of


def _given(graph: Graph, queue: np.ndarray) -> list[Arc]:
    """The order that the table gives each queue; or each lane, if that goes against the links."""
    numbers, depth = graph.shop.sequence, np.argsort(topological(len(graph), graph.links))
    jobs = [
        j for j in np.flatnonzero((queue >= 0) & ~graph.started).tolist() if numbers[j] is not None
    ]
    jobs.sort(key=lambda job: (queue[job], numbers[job], depth[job]))
    arcs = [Arc(a, b) for a, b in itertools.pairwise(jobs) if queue[a] == queue[b]]
    if len(topological(len(graph), [*graph.links, *arcs])) == len(graph):
        return arcs
    return list(itertools.chain(*given_order(graph)))


class Priorities:
    """Low goes first. What the graph's sequence and its frozen jobs settle stays."""

    def __init__(self, graph: Graph, usual: np.ndarray) -> None:
        self._queue = np.where(graph.started, -1, queue_of(graph))
        arcs = [Arc(*arc[:2]) for arc in (*graph.links, *_given(graph, self._queue))]
        self._arcs = Arcs.ordered(len(graph), arcs)
        self._hair, self._frozen = np.full(len(graph), tolerance(graph)), np.isfinite(graph.fence)
        self._shared = usual[np.lexsort((usual, self._queue))] + self._hair.cumsum()

    def allowed(self, wishes: np.ndarray) -> np.ndarray:
        """No job comes after one that waits for it."""
        if self._frozen.any():
            wishes = np.where(self._frozen, wishes - np.ptp(wishes) - self._hair, wishes)
        return self._arcs.pulled(wishes, self._hair)

    def keys(self, allowed: np.ndarray) -> np.ndarray:
        keys = np.empty(len(allowed))
        keys[np.lexsort((allowed, self._queue))] = self._shared
        return keys
