"""When later plans will release the orders to come: as late as the resources allow.

On each path, those orders are scheduled back from their due dates with finite capacity. So a burst
of them starts early and a lone one late, as it will when it is planned. The known orders play no
part, which keeps the futures the same for every plan and for every change to the table.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.resources.option import Option
from ...runtime.array_pointers import as_pointers
from ...runtime.numba_loops import compiled
from .layout import firsts
from .priorities import A_STEP

#: A job takes its resources for its mean and this share more, and for this share of its spread.
_LONGER, _OF_SPREAD = 0.05, 0.3
#: It finishes one spread before it is needed, and a product so many. A spread counts as at least
#: the second share of a queued job's mean.
_FOR_PRODUCTS, _LEAST_SPREAD = 1.75, 0.3


class _Jobs(NamedTuple):
    """In the shop's time. `first_…` has where each job's entries begin in the next two arrays."""

    ends: Any
    length: Any
    margin: Any
    first_arc: Any
    arc_head: Any
    arc_gap: Any
    first_use: Any
    use_resource: Any
    use_share: Any  #: Of the resource's units.


class _Coming(NamedTuple):
    """The jobs that come, order after order and path after path."""

    job: Any
    shift: Any
    turn: Any  #: Their places, path after path and the last job first.
    first: Any  #: By path.
    latest: Any
    taken_from: Any  #: Working space, by resource.


@compiled
def schedule_back(jobs: _Jobs, coming: _Coming) -> None:
    j: _Jobs = as_pointers(jobs)
    c: _Coming = as_pointers(coming)
    for path in range(len(coming.first) - 1):
        for resource in range(len(coming.taken_from)):
            c.taken_from[resource] = math.inf
        for turn in range(c.first[path], c.first[path + 1]):
            at = c.turn[turn]
            job = c.job[at]
            length, finish = j.length[job], j.ends[job] + c.shift[at]
            for arc in range(j.first_arc[job], j.first_arc[job + 1]):
                finish = min(finish, c.latest[at - job + j.arc_head[arc]] - j.arc_gap[arc] + length)
            finish -= j.margin[job]
            for use in range(j.first_use[job], j.first_use[job + 1]):
                rest = length * (1 - j.use_share[use])
                finish = min(finish, c.taken_from[j.use_resource[use]] + rest)
            for use in range(j.first_use[job], j.first_use[job + 1]):
                was = c.taken_from[j.use_resource[use]]
                c.taken_from[j.use_resource[use]] = min(was, finish) - length * j.use_share[use]
            c.latest[at] = finish - length


def _share(graph: Graph, job: int, option: Option) -> float:
    return option.size / graph.shop.capacity(option.resource) * graph.shop.fill(job, option)


class LatestStarts:
    """`first_job` has where each order that may come begins in the graph, and where they end.

    `unit` is the mean duration of their jobs that queue.
    """

    def __init__(self, graph: Graph, first_job: np.ndarray, unit: float) -> None:
        self._first_job, self._resources = first_job, len(graph.shop.resources)
        mean, sd, flat = graph.mean * graph.stretch, graph.sd * graph.stretch, graph.flat
        pairs = zip(graph.allocation.seats, graph.started, strict=True)
        uses = [[o for o, _ in seats if o.size and not begun] for seats, begun in pairs]
        queues, comes = np.array([bool(own) for own in uses]), np.arange(len(graph)) >= first_job[0]
        length = mean + queues * (_LONGER * mean + _OF_SPREAD * sd)
        margin = np.maximum(sd, _LEAST_SPREAD * unit * queues)
        links = Arcs.ordered(len(graph), [arc for arc in graph.links if comes[arc.head]])
        by_tail, ends = np.argsort(links.tail, kind="stable"), np.where(comes, flat.ends, 0)
        self._jobs = _Jobs(
            ends,
            length,
            margin * np.where(graph.is_product, _FOR_PRODUCTS, 1),
            firsts(np.bincount(links.tail, minlength=len(graph))),
            links.head[by_tail].astype(int),
            links.gaps(length)[by_tail].astype(float),
            firsts([len(own) for own in uses]),
            np.array([o.resource for own in uses for o in own], int),
            np.array([_share(graph, job, o) for job, own in enumerate(uses) for o in own], float),
        )
        # Each link counts as a step, whatever its kind and lag, so that no tail precedes its head.
        plain = Arcs.of(
            [arc._replace(lag=0, from_start=False, to_finish=False) for arc in links.each()]
        )
        step = mean + A_STEP * unit + 100 * tolerance(graph)
        #: By job, before its order's shift.
        self.planned_finishes = plain.pulled(ends - step, step) + step

    def of(
        self, first_arrival: np.ndarray, orders: np.ndarray, shifts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each order's jobs lie among the starts; and those."""
        sizes = np.diff(self._first_job)[orders]
        places = firsts(sizes)
        jobs = np.arange(places[-1]) + np.repeat(self._first_job[orders] - places[:-1], sizes)
        shifts, first = np.repeat(shifts, sizes), places[first_arrival]
        turns = np.argsort(-self.planned_finishes[jobs] - shifts)
        paths = np.repeat(
            np.arange(len(first) - 1, dtype=np.min_scalar_type(len(first))), np.diff(first)
        )
        turns = turns[np.argsort(paths[turns], kind="stable")]
        coming = _Coming(jobs, shifts, turns, first, np.empty(len(jobs)), np.empty(self._resources))
        schedule_back(self._jobs, coming)
        return places[:-1], coming.latest


def known_starts(graph: Graph, unit: float) -> np.ndarray:
    """The same rule for a table's own jobs, in the shop's time."""
    all_as_one = LatestStarts(graph, np.array([0, len(graph)]), unit)
    return all_as_one.of(np.array([0, 1]), np.zeros(1, int), np.zeros(1))[1]
