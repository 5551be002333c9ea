"""The earliest date on a floor that keeps its sequence.

There, no job finishes later for another's being released sooner. So every order of work is tried
with all released at once, and the search for a sequence gets a judge that looks only at dates.
"""

import dataclasses
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from ...model.graph.arcs import topological
from ...model.graph.first_allocation import given_order
from ...model.graph.graph import Graph
from ...model.graph.quoting import met_by, starts_on_paths
from ...model.graph.scales import tolerance
from ...model.resources.shop import Allocation
from ..evaluation.fresh_paths import FreshPaths, default_paths
from ..random_streams import Stream
from ..sequencing.open_choices import open_resources
from ..sequencing.stopwatch import Stopwatch
from ..timing.descent.approximation import Tick
from ..timing.descent.brief_descent import Brief
from ..timing.releases import Candidate, displaced
from .commitments import Commitments

#: In jobs times paths, with the fewest and the most paths, for judging one order.
_JUDGED = 150_000, 256, 8000
#: To the annealer, what must hold weighs so many times what is only wished for, and that so
#: many times the holding of all jobs.
_MUST, _OVER_HOLDING = 30, 2
#: The share of a search's effort for the date if the order went ahead of everything.
_A_LOOK = 0.1
#: A date is quoted so many standard errors on the safe side.
_SAFE = 3


class Wanted(NamedTuple):
    """One quote."""

    jobs: list[int]
    chance: float
    own: np.ndarray  #: Marks the work that is for it, and for no promise.


class Offer(NamedTuple):
    """A way of doing the work."""

    graph: Graph
    release: np.ndarray
    finishes: np.ndarray  #: (jobs, paths), as users see them.
    wishes: np.ndarray | None = None  #: On a floor that dispatches: low goes first.


def safely(chance: float, paths: int) -> float:
    return chance + _SAFE * (chance * (1 - chance) / paths) ** 0.5


def reordered(graph: Graph, rank: np.ndarray) -> Graph:
    """With low ranks first, as far as links, a given sequence and begun or frozen work allow."""
    keys = ~graph.started, np.isinf(graph.fence), rank, np.argsort(graph.allocation.order)
    arcs = [*graph.links, *(arc for own in given_order(graph) for arc in own)]
    order = topological(len(graph), arcs, list(zip(*(key.tolist() for key in keys), strict=True)))
    return graph.reallocated(Allocation(order, graph.allocation.seats))


class InSequence:
    def __init__(self, source: FreshPaths, graph: Graph) -> None:
        work, fewest, most = _JUDGED
        paths = int(np.clip(work // len(graph), fewest, most)) if graph.sd.any() else 1
        batches = source.batches(Stream.QUOTES, paths)
        self.source, self._drawn = source, np.hstack([source.fetch(*batch) for batch in batches])

    def tried(self, graph: Graph, release: np.ndarray | None = None) -> Offer:
        release, lengths = graph.earliest if release is None else release, self.lengths(graph)
        finishes = starts_on_paths(graph, release, lengths) + lengths
        return Offer(graph, release, graph.public_time(finishes.T, True).T)

    def lengths(self, graph: Graph) -> np.ndarray:
        return self._drawn * graph.scale[:, None]

    def date(self, offer: Offer, wanted: Wanted) -> float:
        """On the paths on which the plan will then be held to it."""
        graph, jobs, paths = offer.graph, np.array(wanted.jobs), default_paths(offer.graph)
        own = self.source.sampled(graph, offer.release, jobs, Stream.LEVELS, paths)
        return met_by(graph.public_time(own.T, True, jobs).T, safely(wanted.chance, paths))

    def earliest(
        self, start: Offer, wanted: Wanted, made: Commitments, watch: Stopwatch, tick: Tick
    ) -> Offer:
        return self._searched(start.graph, _Judge(self, wanted, made, True), watch, tick, 1)

    def ahead_of_all(self, start: Offer, wanted: Wanted, made: Commitments) -> Offer:
        graph, judge = reordered(start.graph, ~wanted.own), _Judge(self, wanted, made, False)
        return self._searched(graph, judge, Stopwatch(), lambda done: None, _A_LOOK)

    def _searched(
        self, graph: Graph, judge: "_Judge", watch: Stopwatch, tick: Tick, effort: float
    ) -> Offer:
        if free := open_resources(graph):
            from ..sequencing.search import search  # Only a search needs the annealer.

            found = search(judge.for_the_annealer(graph), free, judge, watch, tick, effort)
            graph = graph.reallocated(found.best.graph.allocation)
        return self.tried(graph)


@dataclasses.dataclass
class _Judge:
    """An order costs the time until the date that it meets. With `spares`, promises come first."""

    floor: InSequence
    wanted: Wanted
    made: Commitments
    spares: bool
    thoroughness: ClassVar[int] = 4

    @property
    def source(self) -> FreshPaths:
        return self.floor.source

    @property
    def levels(self) -> np.ndarray:
        return np.zeros(len(self.made.due))

    def for_the_annealer(self, graph: Graph) -> Graph:
        """With the quoted jobs due now. Holding only decides between orders that are as quick."""
        quoted = np.isin(np.arange(len(graph)), self.wanted.jobs)
        kept, wished = (_MUST, 1) if self.spares else (1 / self.made.made.sum().clip(1), _MUST)
        rate = _OVER_HOLDING * graph.holding.sum() or 1.0
        return dataclasses.replace(
            graph,
            due=np.where(quoted, graph.now, np.where(self.made.made, self.made.aims, graph.due)),
            tardiness=rate * (kept * self.made.made + wished * quoted),
        )

    def roughly(self, graph: Graph, leader: Candidate | None = None) -> Candidate:
        finishes = self.floor.tried(graph).finishes
        harm, jobs = self.made.harm(finishes), self.wanted.jobs
        lead = max(met_by(finishes[jobs], self.wanted.chance) - graph.now, tolerance(graph))
        cost = lead * (1 + (harm.sum() if self.spares else 1e-3 * np.tanh(harm).sum()))
        starts = graph.own_time(finishes.mean(1)) - graph.mean
        missed = displaced(graph) + self.spares * int(harm.any())
        return Candidate(graph, graph.earliest, cost, missed, Brief(starts, cost, starts, None))


def most_wanted(offers: Sequence[Offer], wanted: Wanted, made: Commitments) -> Offer:
    """The earliest of those that harm least."""
    return min(
        offers,
        key=lambda offer: (
            made.harm(offer.finishes).sum(),
            met_by(offer.finishes[wanted.jobs], wanted.chance),
        ),
    )
