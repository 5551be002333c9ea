"""The stages of making a plan: timing, searching, settling on dates, and scoring.

Each takes the `Draft` so far and returns the next.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax
import numpy as np

from ..model.graph.graph import Graph
from ..runtime import compiling, interruption
from ..simulation.floor.floor import rehearse as rehearse_floor
from .evaluation.fresh_paths import FreshPaths
from .evaluation.rivals import Rival, beats, best_baselines
from .evaluation.scoring import score
from .evaluation.shortfalls import Limit
from .plan import Plan
from .replanning.frozen_jobs import earlier_releases, unfenced
from .replanning.promises_at_risk import promises_at_risk
from .replanning.steadiness import steadier_order, steadier_releases
from .request import Request, Ticks
from .sequencing.open_choices import freed, open_resources
from .sequencing.stopwatch import Stopwatch
from .timing.coarse_grid import CoarseGrid, onto_grid
from .timing.descent.approximation import Tick, Timing
from .timing.releases import Candidate, ReleaseOptimizer, displaced
from .timing.rounding import Grid

#: A look at what freeing the order would save gets this share of a search's effort.
_A_LOOK = 0.05


class Planned(NamedTuple):
    """A plan, and what else there is to tell of it."""

    plan: Plan
    limits: Mapping[int, Limit]
    searched: Sequence[int]
    cut_short: bool
    if_freed: float  #: The share of the cost that `resequence` would save, if that was looked at.


class Draft(NamedTuple):
    """The best plan so far."""

    graph: Graph
    timing: Timing
    limits: Mapping[int, Limit]  #: Of the service levels that are out of reach.
    rivals: Mapping[str, Rival]
    searched: Sequence[int] = ()  #: The resources whose order or units were open.
    cut_short: bool = False  #: Whether the user ended the search.
    finalists: Sequence[Candidate] = ()  #: The best that the search met, roughly timed.

    @property
    def plan(self) -> Rival:
        return Rival(self.graph, self.timing.release)

    def moved_to(self, release: np.ndarray, rival: str) -> "Draft":
        """With other releases, and the present ones as a rival of that name."""
        rivals = {**self.rivals, rival: self.plan}
        return self._replace(timing=self.timing._replace(release=release), rivals=rivals)


def _compile_ahead(graph: Graph, resequence: bool) -> None:
    """Have Numba's loops made ready on one core, while JAX times the first order on another."""
    loosened = freed(graph) if resequence else graph

    def annealer() -> None:
        if free := open_resources(loosened):
            from .sequencing.search import rehearse

            rehearse(loosened, free)

    compiling.ahead(annealer, rehearse_floor)


def _timed(
    timer: ReleaseOptimizer, graph: Graph, start: np.ndarray | None, tick: Tick, ticks: Ticks
) -> Draft:
    free = timer.unconstrained(graph, start, tick)
    rivals = {"no_service_levels": Rival(graph, free.release)} if timer.levels.any() else {}
    return Draft(
        graph, *timer.constrained(graph, free, ticks("Meeting the service levels")), rivals
    )


def time_releases(
    timer: ReleaseOptimizer, graph: Graph, start: np.ndarray | None, ticks: Ticks
) -> Draft:
    baselines = best_baselines(graph, timer.source)
    draft = _timed(timer, graph, start, ticks("Timing the releases"), ticks)
    return draft._replace(rivals={**baselines, **draft.rivals})


class _Found(NamedTuple):
    graph: Graph
    cut_short: bool
    finalists: Sequence[Candidate]


def _search(timer: ReleaseOptimizer, graph: Graph, request: Request, reserve: float) -> _Found:
    """`reserve` is the seconds that timing the winner and scoring it will take."""
    from .sequencing.search import search  # Only a search needs the annealer.

    allowed = Stopwatch(max(request.watch.left() - reserve, request.watch.left() / 4))
    # Hosts would have to agree on the moment, so on several an interruption ends them all.
    with interruption.allowed(jax.process_count() == 1):
        (tick := request.ticks("Searching for a sequence"))(0)
        jury = search(graph, open_resources(graph), timer, allowed, tick, request.effort)
        best, cut_short = jury.best, interruption.is_requested()
    if best.graph is not graph and request.resequence and request.steady:
        best = steadier_order(graph, best, timer.roughly)
    return _Found(best.graph, cut_short, jury.verdicts)


def search_sequence(timer: ReleaseOptimizer, draft: Draft, request: Request) -> Draft:
    loosened, ticks = freed(draft.graph) if request.resequence else draft.graph, request.ticks
    if not (searched := open_resources(loosened)):
        return draft
    rivals = {**draft.rivals, "starting_sequence": draft.plan}
    reserve = request.watch.spent() * (1 + request.steady)
    found, cut_short, finalists = _search(timer, loosened, request, reserve)
    draft = draft._replace(
        rivals=rivals, searched=searched, cut_short=cut_short, finalists=finalists
    )
    if found is loosened:
        return draft
    new = _timed(timer, found, None, ticks("Timing the new sequence"), ticks)
    # Meeting more of the levels comes before cost.
    gained = len(draft.limits) - len(new.limits) - displaced(found)
    if gained > 0 or (gained == 0 and beats(timer.source, new.plan, draft.plan)):
        return draft._replace(
            graph=found, timing=new.timing, limits=new.limits, rivals={**rivals, **new.rivals}
        )
    return draft


def settle_dates(
    timer: ReleaseOptimizer, draft: Draft, step: float | None, steady: bool, ticks: Ticks
) -> Draft:
    """Go onto the coarse grid, and back to the table's own releases where that is cheap."""
    if not (step or steady):
        return draft
    problem, graph = timer.problem, draft.graph
    grid = CoarseGrid(problem, graph, step) if step else Grid(problem, graph)
    appraiser = timer.appraiser(grid)
    if step:
        ticks("Rounding the releases")(0)
        draft = draft.moved_to(onto_grid(grid, appraiser, draft.timing.release), "unrounded")
        draft = draft._replace(limits=appraiser.sample.limits if appraiser.sample else {})
    if steady:
        tick = ticks("Staying steady")
        release = steadier_releases(timer, grid, appraiser, draft.timing.release, tick)
        draft = draft.moved_to(release, "fresh")
    return draft


def is_held_to_its_order(request: Request) -> bool:
    """Whether the table's order is kept that could be changed, with time to look into it."""
    first = request.first
    is_kept = not request.resequence and not request.watch.is_up()
    has_order = any(
        n is not None and not begun
        for n, begun in zip(first.shop.sequence, first.started, strict=True)
    )
    return is_kept and has_order and bool(open_resources(freed(first)))


def _if_freed(timer: ReleaseOptimizer, graph: Graph, request: Request) -> float:
    from .sequencing.search import search

    (tick := request.ticks("Trying a free order"))(0)
    loosened, kept = freed(graph), timer.roughly(graph).cost
    best = search(loosened, open_resources(loosened), timer, Stopwatch(), tick, _A_LOOK).best
    return 1 - best.cost / kept if kept > 0 else 0.0


def timer_for(request: Request, levels: np.ndarray) -> ReleaseOptimizer:
    source = FreshPaths(request.problem.graph, request.seed)
    return ReleaseOptimizer(
        request.problem, levels, request.optimizer, request.max_steps, source, request.for_quotes
    )


def _draft_for_quotes(timer: ReleaseOptimizer, request: Request) -> Draft:
    """The first order is timed only if the one that was searched for misses a level."""
    graph, ticks = request.first, request.ticks
    loosened = freed(graph) if request.resequence else graph
    if not (searched := open_resources(loosened)):
        return time_releases(timer, graph, request.start, ticks)
    found, cut_short, _ = _search(timer, loosened, request, request.watch.spent() / 2)
    draft = time_releases(timer, graph if found is loosened else found, None, ticks)
    if found is not loosened and (missed := len(draft.limits) + displaced(found)):
        first = time_releases(timer, graph, request.start, ticks)
        draft = first if len(first.limits) < missed else draft
    return draft._replace(searched=searched, cut_short=cut_short)


def draft_in_sequence(timer: ReleaseOptimizer, request: Request) -> Draft:
    if request.for_quotes:
        return _draft_for_quotes(timer, request)
    draft = time_releases(timer, request.first, request.start, request.ticks)
    return search_sequence(timer, draft, request)


def plan_in_sequence(request: Request) -> Planned:
    """For a floor that keeps to the sequence, as in the paper."""
    _compile_ahead(request.first, request.resequence or request.steady)
    timer = timer_for(request, request.levels)
    draft = draft_in_sequence(timer, request)
    looks = request.steady and is_held_to_its_order(request)
    if_freed = _if_freed(timer, draft.graph, request) if looks else 0
    draft = settle_dates(timer, draft, request.step, request.steady, request.ticks)
    source = timer.source
    del timer  # Its paths take much memory.
    plan = score_draft(request, draft, source)
    return Planned(plan, draft.limits, draft.searched, draft.cut_short, if_freed)


def score_draft(request: Request, draft: Draft, source: FreshPaths) -> Plan:
    problem, first, tick = request.problem, request.first, request.ticks("Evaluating")
    own, timing, graph = draft.graph, draft.timing, unfenced(draft.graph, problem)
    # A first changeover can hold a firm job back, but does not change its release.
    release = np.where(own.firm, own.own_time(own.floor), timing.release)
    plan = score(problem, graph, release, request.levels, source, request.paths, draft.rivals, tick)
    detail, earlier = plan.detail, earlier_releases(problem, first)
    if np.isfinite(earlier).any() and (new := np.isnan(earlier) & ~graph.started).any():
        risks = promises_at_risk(first, earlier, graph, release, new, source)
        detail = detail._replace(new=tuple(np.array(graph.names, object)[new]), at_risk=risks)
    return dataclasses.replace(
        plan, detail=detail, converged=timing.converged, history=timing.history
    )
