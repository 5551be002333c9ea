"""The one way from a request to a plan, on either floor: propose, settle the dates, and score."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..model.graph.graph import Graph
from ..model.problem import Problem
from ..runtime import compiling
from ..simulation.floor.floor import rehearse
from ..simulation.floor.simulator import FloorSimulator
from ..simulation.sequence.simulator import SequenceSimulator
from ..simulation.simulator import Choice, Simulator
from .dates.appraisal import Appraiser
from .dates.coarse_grid import CoarseGrid, onto_grid
from .dates.frozen_jobs import earlier_on, earlier_releases, unfenced
from .dates.release_order import sensible
from .dates.steadiness import steadier_releases
from .evaluation.promises_at_risk import promises_at_risk
from .evaluation.scoring import score
from .grid import Grid
from .levels.sample import LevelSample
from .plan import Plan
from .proposing.fixed_buffers import best_baselines
from .proposing.in_sequence import InSequence
from .proposing.on_the_floor import OnTheFloor
from .proposing.proposer import Draft, Proposer, Rival
from .proposing.usual_practice import tuned_floor, usual_practice
from .request import Request
from .sequencing.open_choices import freed, open_resources


class Settled(NamedTuple):
    """A plan that only remains to be scored."""

    request: Request
    simulator: Simulator
    draft: Draft
    if_freed: float  #: The share of the cost that `resequence` would save, if that was looked at.


def floor_for(problem: Problem, drawn: Graph, graph: Graph, seed: int) -> Simulator:
    """The problem's own floor. Durations are `drawn` for one graph, and plans are for the other."""
    if problem.scenario.dispatches:
        return tuned_floor(problem, drawn, graph, seed)
    compiling.ahead(rehearse)
    return SequenceSimulator(drawn, seed)


def usual_plans(simulator: Simulator, graph: Graph) -> dict[str, Rival]:
    if isinstance(simulator, FloorSimulator):
        return usual_practice(simulator, graph)
    return best_baselines(graph, simulator)


def proposer_for(request: Request) -> Proposer:
    return (OnTheFloor if request.problem.scenario.dispatches else InSequence)(request)


def _is_held_to_its_order(request: Request) -> bool:
    """Whether an earlier plan's order is kept that could be changed, with time to look into it."""
    first, is_kept = request.first, request.steady and not request.resequence
    pairs = zip(first.shop.sequence, first.started, strict=True)
    has_order = any(number is not None and not begun for number, begun in pairs)
    return (
        is_kept and has_order and not request.watch.is_up() and bool(open_resources(freed(first)))
    )


def _appraiser(request: Request, proposer: Proposer, choice: Choice, grid: Grid) -> Appraiser:
    simulator, sample = proposer.simulator, None
    if request.levels.any():
        sample = LevelSample(
            simulator, choice, request.levels, grid, request.level_paths(simulator)
        )
        sample.give_up(grid.down(choice.release))
    return Appraiser(simulator, choice, proposer.checks(choice), sample)


def _in_order(
    request: Request, grid: Grid, appraiser: Appraiser | None, release: np.ndarray
) -> np.ndarray:
    """What follows a firm job goes to the grid's next point, unless that would hold it up."""
    exact = sensible(request.problem, grid, release, request.levels)
    if not (request.step and appraiser and (exact > release).any()):
        return exact
    rounded = np.where(exact > release, grid.up(exact), exact)
    rounded = sensible(request.problem, grid, rounded, request.levels)
    return (
        exact
        if appraiser.accept(rounded, appraiser.cost(exact) * (1 + 1e-9) + 1e-12) is None
        else rounded
    )


def _with_dates(request: Request, proposer: Proposer, draft: Draft) -> Draft:
    """Onto the grid, back to the table's own releases where that is cheap, and in order."""
    problem, choice, graph = (
        request.problem,
        draft.choice,
        proposer.simulator.binding(draft.choice.graph),
    )
    grid = CoarseGrid(problem, graph, request.step) if request.step else Grid(problem, graph)
    appraiser = (
        _appraiser(request, proposer, choice, grid) if request.step or request.steady else None
    )
    release = choice.release
    earlier = (
        earlier_on(problem, grid, request.levels, bool(request.step)) if appraiser else release
    )
    if appraiser and request.step:
        request.ticks("Rounding the releases")(0)
        stands = request.steady and np.allclose(release, earlier, 0, grid.tick / 2)
        release = _in_order(
            request, grid, appraiser, release if stands else onto_grid(grid, appraiser, release)
        )
        draft = draft.giving_way_to(choice.at(release), "unrounded")
        draft = draft._replace(limits=appraiser.sample.limits if appraiser.sample else {})
    if appraiser and request.steady:
        tick = request.ticks("Staying steady")
        release = steadier_releases(grid, appraiser, release, earlier, tick)
        draft = draft.giving_way_to(choice.at(release), "fresh")
    return draft._replace(choice=choice.at(_in_order(request, grid, appraiser, release)))


def settle(request: Request) -> Settled:
    """The proposer ends here, and with it paths that take much memory."""
    draft = (proposer := proposer_for(request)).draft()
    if_freed = proposer.if_freed(draft.choice) if _is_held_to_its_order(request) else 0.0
    draft = _with_dates(request, proposer, draft)
    if request.is_unchanged:  # Another search ends elsewhere by chance, which is no reason to move.
        given = request.first.allowed(
            np.nan_to_num(earlier_releases(request.problem, request.first))
        )
        draft = draft.giving_way_to(Choice(request.first, given), "fresh")
    return Settled(request, proposer.simulator, draft, if_freed)


def scored(settled: Settled) -> Plan:
    request, simulator, draft, _ = settled
    problem, first, own = request.problem, request.first, draft.choice.graph
    # A first changeover can hold a firm job back, but does not change its release.
    is_held = own.firm & (draft.choice.release <= own.earliest)
    release = np.where(is_held, own.own_time(own.floor), draft.choice.release)
    choice = draft.choice._replace(graph=unfenced(own, problem), release=release)
    plan = score(request, simulator, choice, draft.rivals)
    detail, earlier = plan.detail, earlier_releases(problem, first)
    if np.isfinite(earlier).any() and (new := np.isnan(earlier) & ~first.started).any():
        given = Choice(first, np.where(np.isnan(earlier), release, earlier))
        risks = promises_at_risk(simulator, given, choice, new)
        detail = detail._replace(new=tuple(np.array(first.names, object)[new]), at_risk=risks)
    return dataclasses.replace(
        plan, detail=detail, converged=draft.converged, history=draft.history
    )
