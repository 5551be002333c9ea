"""The one way from a request to a plan, on either floor: propose, settle the dates, and score."""

import dataclasses
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.graph.graph import Graph
from ..model.planned.load_names import with_loads
from ..model.planned.sequence_columns import assignments, sequence_of
from ..model.problem import Problem, rebuilt
from ..runtime import compiling
from ..simulation.floor.floor import rehearse
from ..simulation.floor.simulator import FloorSimulator
from ..simulation.sequence.simulator import SequenceSimulator
from ..simulation.simulator import Choice, Simulator
from .dates.frozen_jobs import earlier_releases, has_a_plan, unfenced
from .dates.release_order import sensible
from .dates.settling import Dates
from .evaluation.promises_at_risk import promises_at_risk
from .evaluation.scoring import score
from .grid import Grid
from .plan import Plan
from .proposing.fixed_buffers import best_baselines
from .proposing.floor.search import OnTheFloor
from .proposing.in_sequence import InSequence
from .proposing.loading.search import best_loads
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


def loaded(request: Request, restated: Callable[[Problem], Request]) -> Request:
    """For the same problem, with the loads of its ovens chosen and named."""
    if request.first.shop.ovens is None:
        return request
    found = best_loads(request)
    if (problem := with_loads(request.problem, found, request.resequence)) is request.problem:
        return request
    request = restated(problem)
    if request.steady or request.resequence:  # The table's own order is the one to start from.
        return request
    return request._replace(first=request.first.reallocated(found.allocation))


def proposer_for(request: Request) -> Proposer:
    return (OnTheFloor if request.problem.scenario.dispatches else InSequence)(request)


def _is_held_to_its_order(request: Request) -> bool:
    """Whether an earlier plan's order is kept that could be changed, with time to look into it."""
    first = request.first
    if request.resequence or not request.steady or request.watch.is_up():
        return False
    waiting = itertools.compress(first.shop.sequence, ~first.started)
    return any(number is not None for number in waiting) and bool(open_resources(freed(first)))


def _with_dates(request: Request, proposer: Proposer, draft: Draft) -> Draft:
    """Onto the grid, back to the table's own releases where that is cheap, and in order."""
    problem, choice, simulator = request.problem, draft.choice, proposer.simulator
    if not (request.step or request.steady):
        grid = Grid(problem, simulator.binding(choice.graph))
        release = sensible(problem, grid, choice.release, request.levels)
        return draft._replace(choice=choice.at(release))
    dates = Dates(request, simulator, choice, proposer.checks(choice))
    for replaced, new in dates.steps():
        draft = draft.giving_way_to(new, replaced)
    return draft._replace(limits=dates.sample.limits) if request.step and dates.sample else draft


def _as_given(request: Request, others: np.ndarray) -> Choice:
    """The table's own plan, with other releases for the jobs that it lacks."""
    earlier = earlier_releases(request.problem, request.first)
    return Choice(request.first, np.where(np.isnan(earlier), others, earlier))


def settle(request: Request) -> Settled:
    """The proposer ends here, and with it paths that take much memory."""
    draft = (proposer := proposer_for(request)).draft()
    if_freed = proposer.if_freed(draft.choice) if _is_held_to_its_order(request) else 0.0
    draft = _with_dates(request, proposer, draft)
    if request.is_unchanged:  # Another search ends elsewhere by chance, which is no reason to move.
        draft = draft.giving_way_to(_as_given(request, draft.choice.release), "fresh")
    return Settled(request, proposer.simulator, draft, if_freed)


def on_its_own_machines(settled: Settled, restated: Callable[[Problem], Request]) -> Settled:
    """Timed once more, if the search has moved jobs between machines that fail differently.

    A job's durations are drawn for its first machine, and for any other only scaled to their mean.
    """
    problem, choice = settled.request.problem, settled.draft.choice
    pairs = zip(problem.graph.allocation.seats, choice.graph.allocation.seats, strict=True)
    if all(
        a.option.failures == b.option.failures for own in pairs for a, b in zip(*own, strict=True)
    ):
        return settled
    graph = unfenced(settled.simulator.schedule(choice, choice.release)[0], problem)
    places, units = sequence_of(problem, graph), assignments(problem, graph)
    jobs = (
        job
        if job.started
        else dataclasses.replace(job, sequence=places.get(job.name), assigned=units.get(job.name))
        for job in problem.jobs
    )
    request = restated(rebuilt(problem, jobs, problem.source))
    return settle(request._replace(resequence=False, levels=settled.request.levels))


def scored(settled: Settled) -> Plan:
    request, simulator, draft, _ = settled
    problem, first, own = request.problem, request.first, draft.choice.graph
    # A first changeover can hold a firm job back, but does not change its release.
    is_held = own.firm & (draft.choice.release <= own.earliest)
    release = np.where(is_held, own.own_time(own.floor), own.together(draft.choice.release))
    choice = draft.choice._replace(graph=unfenced(own, problem), release=release)
    plan = score(request, simulator, choice, draft.rivals)
    detail, earlier = plan.detail, earlier_releases(problem, first)
    if has_a_plan(problem) and (new := np.isnan(earlier) & ~first.started).any():
        risks = promises_at_risk(
            simulator, _as_given(request, release), choice, new, request.for_quotes
        )
        detail = detail._replace(new=tuple(np.array(first.names, object)[new]), at_risk=risks)
    return dataclasses.replace(
        plan, detail=detail, converged=draft.converged, history=draft.history
    )
