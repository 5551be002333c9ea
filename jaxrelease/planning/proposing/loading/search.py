"""The search for loads: rules and single moves propose, and the floor's cost decides."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ....model.graph.graph import Graph
from ....model.resources.ovens import ALONE
from ....simulation.floor.latest_starts import known_starts
from ....simulation.floor.priorities import queued_mean
from ....simulation.floor.units import without_queues
from ....simulation.random_streams import Stream
from ....simulation.sequence.simulator import SequenceSimulator
from ....simulation.simulator import PathBudget
from ...request import Request
from ...sequencing.judging import Judge, Jury
from ...sequencing.open_choices import freed, open_resources
from ...stopwatch import Stopwatch
from ...timing.releases import Candidate, ReleaseOptimizer
from ..usual_practice import tuned_floor
from .groupings import Groupings

#: By the rule, jobs share a load if they are wanted within so many of its durations.
_WINDOWS = (0.5, 2, 6, 1e9, 0.1, 1, 4, 15)
#: In jobs times trials; the most trials; and the share of them that may be in vain in a row.
_EFFORT, _MOST_TRIALS, _IN_VAIN = 6000, 400, 0.5
#: With orders to come, the floor fills loads by itself, and few trials pay.
_WITH_ARRIVALS = 0.1
#: Up to so many jobs, the order is changed along with the loads.
_SMALL = 30
#: Its orders are then annealed with durations that are padded by so many spreads.
_PADDINGS = 0.0, 0.5, 1.5
#: The share of a time limit; and of a search's effort, for the order that single moves start from.
_OF_THE_TIME, _A_LOOK = 0.25, 0.1
#: The loads of an earlier plan stay, unless others save this share of the cost.
_WORTH_A_CHANGE = 0.02
#: Being later than it could be costs a quoted order this share of what the cheapest promise does.
_OF_A_QUOTE = 0.05
_PATHS = PathBudget(work=60_000, fewest=48, most=1000)


class _AsUsual:
    """A judge for a floor with orders to come: each way of loading, with usual practice's dates."""

    thoroughness: ClassVar[int] = 1

    def __init__(self, request: Request, graph: Graph) -> None:
        problem, self.seed, self.levels = request.problem, request.seed, 0 * request.levels
        self._floor = floor = tuned_floor(problem, problem.graph, graph, request.seed)
        self._paths = floor.all_at_once(Stream.CHOICE, floor.afford(_PATHS))

    def roughly(self, graph: Graph, leader: Candidate | None = None) -> Candidate:
        usual = self._floor.usual(graph)
        cost = self._floor.load(usual).costs(self._paths).whole.mean()
        return Candidate(graph, usual.release, float(cost), 0)


def _movable(request: Request) -> np.ndarray:
    graph, is_free = request.first, [job.load is None for job in request.problem.jobs]
    assert graph.shop.ovens
    kinds = np.where(graph.pinned, ALONE, graph.shop.ovens.kind)
    has_kin = (kinds != ALONE) & (np.bincount(kinds - ALONE)[kinds - ALONE] > 1)
    return has_kin & (np.array(is_free) | request.resequence)


def _with_quotes_wanted(request: Request, graph: Graph) -> Graph:
    """As soon as may be, though any promise comes first."""
    if not (jobs := [job for quote in request.problem.source.quotes for job in quote.jobs]):
        return graph
    is_quoted = np.isin(np.arange(len(graph)), jobs)
    promised = graph.tardiness[~is_quoted & (graph.tardiness > 0)]
    rate = _OF_A_QUOTE * promised.min() if promised.size else graph.tardiness
    due = np.where(is_quoted, graph.now, graph.due)
    return dataclasses.replace(graph, due=due, tardiness=np.where(is_quoted, rate, graph.tardiness))


class _Search:
    def __init__(self, request: Request, movable: np.ndarray) -> None:
        graph = freed(request.first) if request.resequence else request.first
        self._graph = graph = _with_quotes_wanted(request, graph)
        self._ways, self._watch = Groupings(graph, movable), request.watch.part(_OF_THE_TIME)
        self._tick, self._trials = request.ticks("Choosing the loads"), _EFFORT / len(graph)
        self._keeps_order = not request.problem.scenario.arrivals
        self._annealed, self._rng = set[tuple](), Stream.SEQUENCE.generator(request.seed)
        self._tick(0)
        judge: Judge
        if self._keeps_order:
            judge = ReleaseOptimizer(
                request, SequenceSimulator(request.problem.graph, request.seed)
            )
        else:
            judge, self._trials = _AsUsual(request, graph), self._trials * _WITH_ARRIVALS
        self.jury = Jury(graph, judge, lambda own: tuple(own.shop.loads))
        self.first = self.jury.best

    def by_rule(self) -> None:
        graph, seen = without_queues(self._graph), {tuple(self._graph.shop.loads)}
        latest = known_starts(graph, queued_mean(graph, ~graph.started))
        soonest = graph.cost_time(graph.soonest(graph.mean), False)
        for window in _WINDOWS[: max(4, int(self._trials))]:
            found = self._ways.by_rule(latest, soonest, window)
            if found and tuple(found.shop.loads) not in seen:
                seen.add(tuple(found.shop.loads))
                self.jury.hear(found)

    def in_a_better_order(self) -> None:
        from ...sequencing.search import search  # Only a search needs the annealer.

        graph, judge = self.jury.best.graph, self.jury.judge
        if self._keeps_order and self._trials > len(_WINDOWS) and (free := open_resources(graph)):
            watch = self._watch.part(0.5) if self._watch.limited else Stopwatch()
            self.jury.hear(search(graph, free, judge, watch, lambda _: None, _A_LOOK).best.graph)

    def _other_loads(self, centre: Candidate) -> Iterator[Graph]:
        graph = centre.graph
        starts = centre.brief.starts if centre.brief else graph.allowed(centre.release)
        return self._ways.moves(graph, graph.cost_time(starts, False))

    def _afresh(self, centre: Candidate) -> Iterator[Graph]:
        """Each way of loading once, in an order of its own: in another's, a good one looks poor."""
        from ...sequencing.search import briefly_annealed

        for graph in self._other_loads(centre):
            if (loads := tuple(graph.shop.loads)) not in self._annealed:
                self._annealed.add(loads)
                paddings = _PADDINGS if graph.sd.any() else _PADDINGS[:1]
                yield from (briefly_annealed(graph, own, self._rng) for own in paddings)

    def _around(self, centre: Candidate) -> Iterator[Graph]:
        graph, moves = centre.graph, self._other_loads(centre)
        if not (self._keeps_order and len(graph) <= _SMALL and (free := open_resources(graph))):
            return moves
        from ...sequencing.encoding import Encoding
        from ...sequencing.neighbours import neighbours

        pairs = itertools.zip_longest(moves, neighbours(Encoding(graph, free, graph.tardiness)))
        return filter(None, itertools.chain.from_iterable(pairs))

    def by_moves(self) -> None:
        most = min(int(self._trials), _MOST_TRIALS)
        if self._keeps_order and len(self._graph) <= _SMALL:
            self.jury.polish(
                self._afresh, most // 2, _IN_VAIN * most / 2, self._watch, lambda _: None
            )
        self.jury.polish(self._around, most, _IN_VAIN * most, self._watch, self._tick)


def best_loads(request: Request) -> Graph:
    """The request's graph in the cheapest loads that are found, and in an order that suits them."""
    if request.is_unchanged or not (movable := _movable(request)).any():
        return request.first
    (search := _Search(request, movable)).by_rule()
    search.in_a_better_order()
    search.by_moves()
    first, best = search.first, search.jury.best
    is_slight = best.missed == first.missed and best.cost > first.cost * (1 - _WORTH_A_CHANGE)
    return request.first if request.steady and is_slight else best.graph
