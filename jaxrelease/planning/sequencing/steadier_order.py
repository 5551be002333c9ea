"""Taking back the changes to a sequence that buy too little."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ...model.graph.arcs import Arc, topological
from ...model.graph.graph import Graph
from ...model.resources.shop import Allocation
from ..dates.steadiness import FOR_ORDER, Allowance
from ..timing.releases import Candidate

#: So many resources' orders are each tried on their own.
_MOST_RESOURCES = 12


def _changes(old: Graph, new: Graph) -> Iterator[tuple[set[int], int]]:
    """Each set of resources whose queues can be put back together, and how many jobs that moves."""
    lanes = old.queues.keys() | new.queues.keys()
    differ: dict[int, set[int]] = {}
    for lane in sorted(lanes):
        pairs = [
            set(itertools.pairwise([-1, *q])) for q in (g.queues.get(lane, []) for g in (old, new))
        ]
        differ.setdefault(lane[0], set()).update(job for _, job in pairs[0] ^ pairs[1])
    left = {resource for resource, jobs in differ.items() if jobs}
    while left:
        group = [min(left)]
        for resource in group:
            seats = (s for j in differ[resource] for g in (old, new) for s in g.allocation.seats[j])
            group += sorted({seat.option.resource for seat in seats} & left - {*group})
        left -= {*group}
        yield {*group}, len(set[int]().union(*(differ[resource] for resource in group)))


def _put_back(old: Graph, new: Graph, resources: set[int]) -> Graph | None:
    """None if jobs would then wait for each other."""
    arcs, seats = list(new.links), list(new.allocation.seats)
    for graph in old, new:
        for lane, queue in graph.queues.items():
            if (lane[0] in resources) == (graph is old):
                arcs += [Arc(*pair) for pair in itertools.pairwise(queue)]
                for job in queue if graph is old else ():
                    seats[job] = old.allocation.seats[job]
    order = topological(len(new), arcs, np.argsort(new.allocation.order).tolist())
    return new.reallocated(Allocation(order, seats)) if len(order) == len(new) else None


def steadier_order(old: Graph, best: Candidate, judge: Callable[[Graph], Candidate]) -> Candidate:
    """The new allocation, with the old one back wherever the change buys too little."""
    new = best.graph
    allowance = Allowance(new, best.cost, bool(new.sd.any()), FOR_ORDER)
    changes = list(_changes(old, new))
    everything = set[int]().union(*(resources for resources, _ in changes)), len(new)
    for resources, jobs in [everything, *changes[len(changes) < 2 : _MOST_RESOURCES]]:
        if graph := _put_back(old, best.graph, resources):
            trial = judge(graph)
            if trial.missed <= best.missed and trial.cost <= allowance.limit(best.cost, jobs):
                if resources is everything[0]:
                    return trial._replace(graph=old)
                best = trial
    return best
