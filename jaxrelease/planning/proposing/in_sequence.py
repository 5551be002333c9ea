"""For a floor that keeps its sequence, as in the paper: descent times an order, and annealing
proposes others."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np

from ...model.graph.graph import Graph
from ...runtime import compiling, interruption
from ...simulation.floor.floor import rehearse as rehearse_floor
from ...simulation.random_streams import Stream
from ...simulation.sequence.simulator import SequenceSimulator
from ...simulation.simulator import Choice
from ..choosing import beats
from ..dates.appraisal import Checks
from ..request import Request
from ..sequencing.open_choices import freed, open_resources
from ..sequencing.steadier_order import steadier_order
from ..stopwatch import Stopwatch
from ..timing.releases import ReleaseOptimizer, displaced
from .fixed_buffers import best_baselines
from .proposer import Draft, Rival

#: A look at what freeing the order would save gets this share of a search's effort.
_A_LOOK = 0.05
#: For trying other releases: the effort in jobs times trials, and the fewest and most trials.
_EFFORT, _FEWEST_TRIALS, _MOST_TRIALS = 200_000, 30, 1000
#: Turning times between calendars makes a trial about so many times as slow.
_ON_CALENDARS = 3
#: Of a time limit, the shares for timing the first order, and for timing without the levels.
_BEFORE_A_SEARCH, _BEFORE_LEVELS = 1 / 3, 0.6


class _Found(NamedTuple):
    graph: Graph
    cut_short: bool
    finalists: Sequence[Choice]


def _compile_ahead(graph: Graph) -> None:
    """Have Numba's loops made ready, while JAX times the first order."""

    def annealer() -> None:
        if free := open_resources(graph):
            from ..sequencing.search import rehearse

            rehearse(graph, free)

    compiling.ahead(annealer, rehearse_floor)


class InSequence:
    def __init__(self, request: Request) -> None:
        first, self._request = request.first, request
        _compile_ahead(freed(first) if request.resequence or request.steady else first)
        self.simulator = SequenceSimulator(request.problem.graph, request.seed)
        self._timer = ReleaseOptimizer(request, self.simulator)
        self._open = freed(first) if request.resequence else first

    def _timed(self, graph: Graph, start: np.ndarray | None, stage: str, share: float = 1) -> Draft:
        """Within a `share` of what is left of a time limit."""
        timer, ticks, watch = self._timer, self._request.ticks, self._timer.allowance(share)
        part = _BEFORE_LEVELS if timer.levels.any() else 1
        free = timer.unconstrained(graph, start, ticks(stage), watch.part(part))
        timing, limits = timer.constrained(graph, free, ticks("Meeting the service levels"), watch)
        rivals = {"no_service_levels": Rival(Choice(graph, free.release))}
        choice, rivals = Choice(graph, timing.release), rivals if timer.levels.any() else {}
        return Draft(choice, timing.converged, timing.history, limits, rivals)

    def _begun(self, graph: Graph, start: np.ndarray | None, share: float = 1) -> Draft:
        baselines = best_baselines(graph, self.simulator)
        draft = self._timed(graph, start, "Timing the releases", share)
        return draft._replace(rivals={**baselines, **draft.rivals})

    def _search(self, reserve: float) -> _Found:
        """`reserve` is the seconds that timing the winner and scoring it will take."""
        from ..sequencing.search import search  # Only a search needs the annealer.

        graph, request, left = self._open, self._request, self._request.watch.left()
        watch = Stopwatch(max(left - reserve, left / 4))
        # Hosts would have to agree on the moment, so on several an interruption ends them all.
        with interruption.allowed(jax.process_count() == 1):
            (tick := request.ticks("Searching for a sequence"))(0)
            jury = search(graph, open_resources(graph), self._timer, watch, tick, request.effort)
            best, cut_short = jury.best, interruption.is_requested()
        if best.graph is not graph and request.resequence and request.steady:
            best = steadier_order(graph, best, self._timer.roughly)
        finalists = [Choice(own.graph, own.release) for own in jury.verdicts]
        return _Found(best.graph, cut_short, finalists)

    def _for_quotes(self) -> tuple[Draft, _Found]:
        """The first order is timed only if the one that was searched for misses a level."""
        request, is_pressed = self._request, self._timer.allowance().limited
        found = self._search(math.inf if is_pressed else request.watch.spent() / 2)
        is_new = found.graph is not self._open
        draft = self._begun(found.graph if is_new else request.first, None)
        if is_new and (missed := len(draft.limits) + displaced(found.graph)):
            first = self._begun(request.first, request.start)
            draft = first if len(first.limits) < missed else draft
        return draft, found

    def _rehearse_scoring(self, choice: Choice) -> None:
        """While the search would only wait for the annealer. Hosts may differ in that."""
        if compiling.is_under_way() and jax.process_count() == 1:
            paths = next(self.simulator.paths(Stream.CHOICE, 1))
            self.simulator.load(choice).run(paths).slopes(1)

    def _bettered(self) -> tuple[Draft, _Found]:
        request = self._request
        draft = self._begun(request.first, request.start, _BEFORE_A_SEARCH)
        draft = draft._replace(rivals={**draft.rivals, "starting_sequence": Rival(draft.choice)})
        reserve = request.watch.spent() * (1 + request.steady)
        self._rehearse_scoring(draft.choice)
        found = self._search(reserve)
        if found.graph is self._open:
            return draft, found
        new = self._timed(found.graph, None, "Timing the new sequence")
        # Meeting more of the levels comes before cost.
        gained = len(draft.limits) - len(new.limits) - displaced(found.graph)
        if gained > 0 or (gained == 0 and beats(self.simulator, new.choice, draft.choice)):
            draft = new._replace(rivals={**draft.rivals, **new.rivals})
        return draft, found

    def finalists(self) -> tuple[Sequence[Choice], bool]:
        """The best that a search meets, only roughly timed; and whether the user ended it."""
        found = self._search(reserve=0)
        return found.finalists, found.cut_short

    def draft(self) -> Draft:
        if not (searched := open_resources(self._open)):
            return self._begun(self._request.first, self._request.start)
        draft, found = self._for_quotes() if self._request.for_quotes else self._bettered()
        return draft._replace(
            searched=searched, cut_short=found.cut_short, finalists=found.finalists
        )

    def checks(self, choice: Choice) -> Checks:
        graph, cost = choice.graph, self._timer.cost_on(choice.graph)
        effort = _EFFORT / len(graph) / (_ON_CALENDARS if graph.calendars else 1)
        trials = float(np.clip(effort, _FEWEST_TRIALS, _MOST_TRIALS))
        return Checks(
            lambda release, _: cost(release), trials, self.simulator.batch, self._timer.nearby
        )

    def if_freed(self, choice: Choice) -> float:
        from ..sequencing.search import search

        (tick := self._request.ticks("Trying a free order"))(0)
        graph, kept = freed(choice.graph), self._timer.roughly(choice.graph).cost
        best = search(graph, open_resources(graph), self._timer, Stopwatch(), tick, _A_LOOK).best
        return 1 - best.cost / kept if kept > 0 else 0.0
