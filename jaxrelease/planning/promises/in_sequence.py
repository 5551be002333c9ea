"""The order of work that meets the earliest date, where the floor keeps to it.

There, no job finishes later for another's being released sooner. So every order of work is tried
with all released at once, and the search for a sequence gets a judge that looks only at dates.
"""

import dataclasses
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.quoting import met_by
from ...model.graph.scales import tolerance
from ...simulation.simulator import Choice
from ..sequencing.open_choices import open_resources
from ..stopwatch import Stopwatch, Tick
from ..timing.descent.brief_descent import Brief
from ..timing.releases import Candidate, displaced
from .commitments import Commitments
from .offers import Offers, Wanted, reordered

#: To the annealer, what must hold weighs so many times what is only wished for, and that so
#: many times the holding of all jobs.
_MUST, _OVER_HOLDING = 30, 2
#: The share of a search's effort for the date if the order went ahead of everything.
_A_LOOK = 0.1


class SequenceWays:
    def __init__(self, offers: Offers) -> None:
        self._offers = offers

    def seen(self, choice: Choice) -> Choice:
        """Work that is still to be quoted comes last, and so is in nobody's way."""
        return choice

    def sparing(
        self, start: Choice, wanted: Wanted, made: Commitments, watch: Stopwatch, tick: Tick
    ) -> Choice:
        return _searched(start.graph, _Judge(self._offers, wanted, made, True), watch, tick, 1)

    def behind_all(self, start: Choice, rest: Sequence[Wanted], made: Commitments) -> Choice:
        return start.at(start.graph.earliest)

    def ahead_of_all(self, start: Choice, wanted: Wanted, made: Commitments) -> Choice:
        graph = reordered(start.graph, ~wanted.own)
        judge = _Judge(self._offers, wanted, made, False)
        return _searched(graph, judge, Stopwatch(), lambda done: None, _A_LOOK)


@dataclasses.dataclass
class _Judge:
    """An order costs the time until the date that it meets. With `spares`, promises come first."""

    offers: Offers
    wanted: Wanted
    made: Commitments
    spares: bool
    thoroughness: ClassVar[int] = 4

    @property
    def seed(self) -> int:
        return self.offers.simulator.seed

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
        finishes = self.offers.tried(Choice(graph, graph.earliest)).finishes
        harm, jobs = self.made.harm(finishes), self.wanted.jobs
        lead = max(met_by(finishes[jobs], self.wanted.chance) - graph.now, tolerance(graph))
        cost = lead * (1 + (harm.sum() if self.spares else 1e-3 * np.tanh(harm).sum()))
        starts = graph.own_time(finishes.mean(1)) - graph.mean
        missed = displaced(graph) + self.spares * int(harm.any())
        return Candidate(graph, graph.earliest, cost, missed, Brief(starts, cost, starts, None))


def _searched(graph: Graph, judge: _Judge, watch: Stopwatch, tick: Tick, effort: float) -> Choice:
    if free := open_resources(graph):
        from ..sequencing.search import search  # Only a search needs the annealer.

        found = search(judge.for_the_annealer(graph), free, judge, watch, tick, effort)
        graph = graph.reallocated(found.best.graph.allocation)
    return Choice(graph, graph.earliest)
