"""Other ways of putting a graph's jobs into loads: by a rule, and one move at a time."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ....model.graph.arcs import Arcs, topological
from ....model.graph.first_allocation import by_latest_start, given_order, in_order_of
from ....model.graph.graph import Graph
from ....model.graph.shared_loads import in_loads, stuck_loads
from ....model.resources.ovens import ALONE

Load = tuple[int, ...]
#: A job is tried with so many of the loads that are nearest to it in time.
_NEAREST = 5
#: By the rule, a job looks for room in so many of the latest loads.
_STILL_OPEN = 8


class Groupings:
    """Only the `movable` jobs change loads. They may join those of the rest, unless firm."""

    def __init__(self, graph: Graph, movable: np.ndarray) -> None:
        assert graph.shop.ovens
        self._first, self._ovens, self._movable = graph, graph.shop.ovens, movable
        self._is_open = (self._ovens.kind != ALONE) & ~graph.pinned
        arcs = graph.waits.arcs
        self._onward = dict(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
        self._places: dict[int, list[float]] = {}
        for job in np.flatnonzero(~graph.started).tolist():
            for resource, _ in graph.shop.fixed_lanes(job):
                if (place := graph.shop.sequence[job]) is not None:
                    self._places.setdefault(resource, []).append(place)

    def _loads_of(self, graph: Graph) -> list[Load]:
        """Those of one job too."""
        shared = graph.shop.load_of
        alone = (job for job in np.flatnonzero(self._is_open).tolist() if job not in shared)
        return [*map(tuple, graph.shop.loads), *((job,) for job in alone)]

    def _can_share(self, load: Load) -> bool:
        """Jobs that have been given places must have no other between them."""
        if len(load) < 2:
            return True
        if not (self._is_open[list(load)].all() and (ovens := self._ovens.taking(load))):
            return False
        own = {place for job in load if (place := self._first.shop.sequence[job]) is not None}
        others = (place for oven in ovens for place in self._places.get(oven, ()))
        return len(own) < 2 or all(p in own for p in others if min(own) < p < max(own))

    def _sound(self, loads: Sequence[Load]) -> Graph | None:
        graph = in_loads(self._first, sorted(tuple(sorted(load)) for load in loads))
        if stuck_loads(graph):
            return None
        arcs = [*graph.links, *itertools.chain(*given_order(graph))]
        return graph if len(topological(len(graph), arcs)) == len(graph) else None

    def by_rule(self, latest: np.ndarray, soonest: np.ndarray, window: float) -> Graph | None:
        """A job joins the first load with room that is wanted up to `window` durations before it.

        It must be ready in time for that load, or hardly make it later.
        """
        graph, wanted = self._first, np.maximum(latest, soonest)
        kept = (tuple(j for j in load if not self._movable[j]) for load in self._loads_of(graph))
        loads, by_kind = [list(load) for load in kept if load], dict[int, list[list[int]]]()
        reach = window * graph.mean * graph.stretch
        for job in sorted(np.flatnonzero(self._movable).tolist(), key=wanted.__getitem__):
            alike = by_kind.setdefault(kind := self._ovens.kind[job], [])
            old = (own for own in loads if self._ovens.kind[own[0]] == kind)
            for load in [*old, *alike[-_STILL_OPEN:]]:
                time = wanted[load].min()
                is_near = abs(wanted[job] - time) <= reach[job]
                is_ready = soonest[[job, *load]].max() <= min(time, wanted[job]) + reach[job] / 4
                if is_near and is_ready and self._may_join(job, load):
                    load.append(job)
                    break
            else:
                alike.append([job])
        found = self._untangled([*loads, *itertools.chain(*by_kind.values())])
        return found and found.reallocated(by_latest_start(found))

    def _may_join(self, job: int, load: Sequence[int]) -> bool:
        product = self._first.waits.product
        kin = (other for other in load if product[other] == product[job])
        return self._can_share((*load, job)) and not any(self._follows(job, own) for own in kin)

    def _follows(self, job: int, other: int) -> bool:
        """Whether one goes into the other, as the same lot does at two visits to an oven."""
        for tail, head in (job, other), (other, job):
            while tail in self._onward and tail != head:
                tail = self._onward[tail]
            if tail == head:
                return True
        return False

    def _untangled(self, loads: Sequence[Sequence[int]]) -> Graph | None:
        """Of loads that wait for one another, the first gives up its movable jobs."""
        own = [tuple(load) for load in loads]
        for _ in range(_STILL_OPEN):
            if not (stuck := stuck_loads(in_loads(self._first, own))):
                break
            apart = next((load for load in stuck if self._movable[list(load)].any()), ())
            own = [tuple(j for j in load if not (j in apart and self._movable[j])) for load in own]
        return self._sound(own)

    def _changes(self, loads: list[Load], starts: np.ndarray) -> Iterator[tuple[float, list[Load]]]:
        """The loads that each move makes, after how far apart in time it reaches."""
        for own in loads:
            alike = (
                o for o in loads if o != own and self._ovens.kind[o[0]] == self._ovens.kind[own[0]]
            )
            near = sorted(alike, key=lambda other: abs(starts[other[0]] - starts[own[0]]))
            for job in (job for job in own if self._movable[job]):
                rest = tuple(other for other in own if other != job)
                yield from [(1.5, [rest, (job,)])] * bool(rest)
                for rank, other in enumerate(near[:_NEAREST]):
                    yield rank, [(*other, job), rest]
                    for swap in (
                        swap for swap in other if self._movable[swap] and rest + other[1:]
                    ):
                        left = tuple(one for one in other if one != swap)
                        yield rank + 1, [(*left, job), (*rest, swap)]
            if own[1:] and self._movable[list(own)].all():
                yield from ((rank, [other + own]) for rank, other in enumerate(near[:_NEAREST]))

    def moves(self, graph: Graph, starts: np.ndarray) -> Iterator[Graph]:
        """One job joins, leaves or swaps a load, or two loads merge. All else keeps its order.

        `starts` are in the shop's time. A load keeps the time of its first job, which stays in it.
        """
        loads = self._loads_of(graph)
        for _, new in sorted(self._changes(loads, starts), key=lambda own: own[0]):
            new = [load for load in new if load]
            if not all(map(self._can_share, new)):
                continue
            moved, wanted = set(itertools.chain(*new)), starts.copy()
            if found := self._sound([*(own for own in loads if moved.isdisjoint(own)), *new]):
                for load in new:
                    wanted[list(load)] = starts[load[0]]
                yield self._seated(found, graph, wanted)

    def _seated(self, graph: Graph, like: Graph, wanted: np.ndarray) -> Graph:
        links = Arcs.ordered(len(graph), graph.links)
        wanted = links.pulled(wanted, graph.mean * graph.stretch)
        pairs = zip(graph.shop.pinned, like.allocation.seats, self._is_open.tolist(), strict=True)
        pins = [pins if is_open else seats for pins, seats, is_open in pairs]
        return graph.reallocated(in_order_of(graph, wanted, pins))
