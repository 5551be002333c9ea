"""The earliest date on a floor that dispatches, perhaps with orders to come.

There a job that is released early can get in the way. So the new order is tried at several places
among the promised ones, and also held back, beside the best order for a floor that waits.
"""

from collections.abc import Iterator

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.quoting import met_by
from ...model.problem import Problem
from ...simulation.floor import state
from ...simulation.floor.floor import Paths
from ..dispatch.choosing import paths_for
from ..dispatch.future_orders import FutureOrders
from ..dispatch.priorities import Priorities
from ..dispatch.trials import Practice, Trials
from ..random_streams import Stream
from ..sequencing.stopwatch import Stopwatch
from ..timing.descent.approximation import Tick
from .commitments import Commitments
from .in_sequence import InSequence, Offer, Wanted, most_wanted, safely

#: In jobs times paths, with the fewest and the most paths: for one try, and for the date itself.
_TRIED, _DATED = (200_000, 128, 2000), (1_500_000, 512, 8000)
#: As shares of the time that the known work spans: the order's places, and how long it is held.
_PLACES, _HELD = (-1, -0.2, 0, 0.1, 0.2, 0.35, 0.5, 1), (0.1, 0.25, 0.5, 1)
#: An order's rank among those to come goes by its due date, so the date is found so many times.
_ROUNDS = 2


class OnTheFloor:
    def __init__(self, problem: Problem, sequence: InSequence, setting: Practice) -> None:
        seed, self._sequence, self._setting = sequence.source.seed, sequence, setting
        self._future = future = FutureOrders(
            problem, problem.graph, problem.scenario.arrivals, seed
        )
        self._paths = future.sample(Stream.QUOTES, paths_for(future, *_TRIED))
        self._trials: dict[Graph, Trials] = {}
        self._later = np.zeros(len(problem))  #: By how much each job's order is due later now.
        self.absent = np.zeros(len(problem), bool)  #: Work that is not yet to be seen.

    def _finishes(self, offer: Offer, paths: Paths) -> np.ndarray:
        graph = offer.graph
        if graph not in self._trials:
            self._trials[graph] = Trials(self._future, graph, self._setting)
        trials, usual = self._trials[graph], self._trials[graph].usual[1] + self._later
        order = Priorities(graph, usual)
        keys = order.keys(order.allowed(usual if offer.wishes is None else offer.wishes))
        present = ~np.pad(self.absent, (0, paths.durations.shape[1] - len(graph)))
        paths = paths._replace(durations=paths.durations * present)
        tried = trials.run(graph.allowed(offer.release), keys, paths, state.TIMES)
        return graph.public_time(tried.finishes, True).T

    def tried(self, graph: Graph, release: np.ndarray, wishes: np.ndarray | None) -> Offer:
        offer = Offer(graph, release, np.empty(0), wishes)
        return offer._replace(finishes=self._finishes(offer, self._paths))

    def date(self, offer: Offer, wanted: Wanted) -> float:
        count = paths_for(self._future, *_DATED)
        finishes = self._finishes(offer, self._future.sample(Stream.CHOICE, count))
        return met_by(finishes[wanted.jobs], safely(wanted.chance, count))

    def _ways(self, start: Offer, searched: Graph, own: np.ndarray) -> Iterator[Offer]:
        graph, at_once = start.graph, start.graph.earliest
        yield self.tried(searched, searched.earliest, _soonest(searched))
        wishes = _soonest(graph) if start.wishes is None else start.wishes
        alone = graph.shop_time(graph.now) + np.cumsum(graph.mean * own) * 1e-6
        alone += _soonest(graph) - _soonest(graph)[own].min(initial=np.inf) if own.any() else 0
        span = float(np.ptp(np.r_[wishes[~graph.started], graph.shop_time(graph.now)]))
        for place in _PLACES:
            placed = np.where(own, alone + place * span, wishes)
            for others in (start.release, at_once):
                yield self.tried(graph, np.where(own, at_once, others), placed)
        for held in _HELD:
            release = np.where(own, at_once + held * span / graph.stretch, start.release)
            yield self.tried(graph, release, placed)

    def _take_as_due(self, offer: Offer, wanted: Wanted) -> None:
        graph, date = offer.graph, met_by(offer.finishes[wanted.jobs], wanted.chance)
        self._later[wanted.own] = graph.shop_time(date) - graph.shop_time(graph.due[wanted.jobs[0]])

    def earliest(
        self, start: Offer, wanted: Wanted, made: Commitments, watch: Stopwatch, tick: Tick
    ) -> Offer:
        self.absent &= ~wanted.own
        waiting = self._sequence.tried(start.graph)
        kept = Commitments.of(start.graph, made.made, waiting.finishes)._replace(due=made.due)
        kept = kept._replace(least=np.minimum(kept.least, made.least))
        best = searched = self._sequence.earliest(waiting, wanted, kept, watch, tick)
        for _ in range(_ROUNDS if self._future.arrivals else 1):
            self._take_as_due(best, wanted)
            best = most_wanted(list(self._ways(start, searched.graph, wanted.own)), wanted, made)
        self._take_as_due(best, wanted)
        return best

    def ahead_of_all(self, start: Offer, wanted: Wanted, made: Commitments) -> Offer:
        graph, wishes = start.graph, _soonest(start.graph) if start.wishes is None else start.wishes
        first = wishes - (np.ptp(wishes) + 1) * wanted.own
        return self.tried(graph, np.where(wanted.own, graph.earliest, start.release), first)


def _soonest(graph: Graph) -> np.ndarray:
    return graph.cost_time(graph.soonest(graph.mean), False)
