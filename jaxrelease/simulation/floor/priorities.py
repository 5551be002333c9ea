"""From any numbers to priorities that a `sequence` column can hold.

A plan gives the floor only an order on each resource. But orders to come must find a place in
it. So the known jobs share out, in the plan's order, the planned finishes that fixed lead times
would give them; and a job to come goes by its own.
"""

import itertools
from typing import Any

import numpy as np

from ...model.graph.arcs import Arc, Arcs, topological
from ...model.graph.first_allocation import given_order
from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.planned.sequence_columns import queue_of

#: Those lead times allow each job its mean, and so many mean durations of the jobs that queue.
A_STEP = 3
#: By planned finishes alone, a new order's first steps would go ahead of an old one's last, which
#: later plans would not allow. So the known jobs are ahead by so many of those durations.
HEAD_START = 2


def queued_mean(graph: Graph, among: Any) -> float:
    """In the shop's time, of the marked jobs that queue for a resource; if none does, of all."""
    queues = [any(seat.option.size for seat in own) for own in graph.allocation.seats] & among
    return float(
        np.mean((graph.mean * graph.stretch)[queues if queues.any() else among].tolist() or [0])
    )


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


def _queues(graph: Graph) -> np.ndarray:
    return np.where(graph.started, -1, queue_of(graph))


class Precedence:
    """What the links, the graph's sequence and its frozen jobs settle of the order."""

    def __init__(self, graph: Graph) -> None:
        arcs = [Arc(arc.tail, arc.head) for arc in (*graph.links, *_given(graph, _queues(graph)))]
        self._arcs, self._frozen = Arcs.ordered(len(graph), arcs), np.isfinite(graph.fence)
        self._hair = np.full(len(graph), tolerance(graph))

    def allowed(self, priority: np.ndarray) -> np.ndarray:
        """No job comes after one that waits for it, and the frozen ones come first.

        Of one plan's priorities, or of several along the last axis.
        """
        if self._frozen.any():
            others = priority[..., ~self._frozen].min(-1, initial=np.inf) - self._hair.sum()
            ahead = (priority[..., self._frozen].max(-1) - others).clip(0)
            priority = priority - self._frozen * ahead[..., None]
        if priority.ndim == 1:
            return self._arcs.pulled(priority, self._hair)
        by_job = priority.T.copy()
        for tail, head in zip(self._arcs.tail[::-1], self._arcs.head[::-1], strict=True):
            np.minimum(by_job[tail], by_job[head] - self._hair[tail], out=by_job[tail])
        return by_job.T


class Keys:
    """By which the floor compares known jobs with those to come. Low goes first."""

    def __init__(self, graph: Graph, usual: np.ndarray) -> None:
        self._queue, hairs = _queues(graph), tolerance(graph) * np.arange(len(graph))
        self._shared = usual[np.lexsort((usual, self._queue))] + hairs

    def of(self, priority: np.ndarray) -> np.ndarray:
        """Of one plan's priorities, or of several along the last axis."""
        keys, queues = np.empty(priority.shape), np.broadcast_to(self._queue, priority.shape)
        np.put_along_axis(keys, np.lexsort((priority, queues)), self._shared, -1)
        return keys
