"""Comparing allocations in the true model, each with its releases optimised."""

from collections.abc import Callable, Hashable, Iterator
from typing import ClassVar, Protocol

import numpy as np

from ...model.graph.graph import Graph
from ..stopwatch import Stopwatch, Tick
from ..timing.releases import Candidate

#: Of the best verdicts.
_KEPT = 12
#: An order that a search has not bettered by this share was searched for before, as last week's
#: is. More time then buys little.
_SEARCHED_BEFORE = 0.01


class Judge(Protocol):
    """A `ReleaseOptimizer`, or what stands in for one where something else than cost is sought."""

    #: It can hear so many times the usual number of single moves.
    thoroughness: ClassVar[int]

    @property
    def levels(self) -> np.ndarray: ...

    @property
    def seed(self) -> int: ...

    def roughly(self, graph: Graph, leader: Candidate | None = None) -> Candidate: ...


class Jury:
    """Hears each allocation once, and keeps the best. Service levels come before cost.

    Of allocations that are `alike`, only the best is kept, so that they crowd no others out.
    """

    def __init__(self, graph: Graph, judge: Judge, alike: Callable[[Graph], Hashable] = id) -> None:
        self._alike = alike
        self.judge, self._heard = judge, {_signature(graph)}
        self._first = self.best = judge.roughly(graph)
        self.verdicts = [self.best]

    @property
    def began_well(self) -> bool:
        first, best = self._first, self.best
        return not first.missed and best.cost >= first.cost * (1 - _SEARCHED_BEFORE)

    def hear(self, graph: Graph) -> Candidate | None:
        """None if it has been heard before."""
        if (signature := _signature(graph)) in self._heard:
            return None
        self._heard.add(signature)
        new, doubt = self.judge.roughly(graph, self.best), 3e-4 if graph.sd.any() else 1e-9
        kept = dict[Hashable, Candidate]()
        for own in sorted([*self.verdicts, new], key=lambda c: (c.missed, c.cost)):
            kept.setdefault(self._alike(own.graph), own)
        self.verdicts = list(kept.values())[:_KEPT]
        if (new.missed, new.cost) < (self.best.missed, self.best.cost * (1 - doubt)):
            self.best = new
        return new

    def polish(
        self,
        around: Callable[[Candidate], Iterator[Graph]],
        most: int,
        patience: float,
        watch: Stopwatch,
        tick: Tick,
        at_first: float | None = None,
    ) -> None:
        """Hear what lies `around` the best, until so many trials in a row have been in vain.

        When the best has nothing left, the next best has its turn. So a tiny problem is seen whole.
        """
        trials: dict[Graph, Iterator[Graph]] = {}
        tried, exhausted, best, end = 0, set[Graph](), self.best, min(most, at_first or patience)
        while tried < end and self.best.cost > 0 and not watch.is_up():
            if (
                centre := next((c for c in self.verdicts if c.graph not in exhausted), None)
            ) is None:
                break
            if centre.graph not in trials:
                trials[centre.graph] = around(centre)
            if (graph := next(trials[centre.graph], None)) is None:
                exhausted.add(centre.graph)
            elif self.hear(graph):
                tick((tried := tried + 1) / most)
                if self.best is not best:
                    best, end = self.best, min(most, tried + patience)


def _signature(graph: Graph) -> int:
    """Plans with the same durations and arcs are the same, whatever their units are called."""
    times = np.r_[graph.mean, graph.earliest].tobytes()
    return hash((times, frozenset(arc for arcs in graph.before for arc in arcs)))
