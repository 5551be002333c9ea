"""The stages of a plan for a floor that dispatches, and of scoring one that is given."""

import dataclasses
from typing import NamedTuple

import jax
import numpy as np

from ...model.errors import InputError
from ...model.graph.graph import Graph
from ...model.problem import Problem
from ...runtime import compiling, interruption
from ...simulation.floor import floor, state
from ...simulation.floor.floor import Paths
from .. import stages
from ..plan import Plan
from ..random_streams import Stream
from ..replanning.frozen_jobs import earlier_releases
from ..replanning.promises_at_risk import risks_between
from ..request import Request
from ..sequencing.open_choices import freed, open_resources
from ..timing.coarse_grid import CoarseGrid
from ..timing.descent.approximation import Tick
from ..timing.rounding import Grid
from .choosing import Chooser, paths_for
from .descent import Choice
from .future_orders import FutureOrders
from .lead_times import tune
from .scoring import score_choice
from .starts import as_given, choice_of, starts_for
from .trials import Practice, Trials

#: In jobs times paths, with the fewest and the most paths, for each setting of usual practice.
_TUNING = 100_000, 16, 256
#: Of a time limit, this share is for all that comes before scoring.
_FOR_SEARCH = 0.8


def _trials(problem: Problem, drawn: Graph, graph: Graph, seed: int) -> Trials:
    compiling.ahead(lambda: floor.rehearse(in_detail=True))
    future = FutureOrders(problem, drawn, problem.scenario.arrivals, seed)
    trials = Trials(future, graph, Practice())
    tune(trials, future.sample(Stream.CHOICE, paths_for(future, *_TUNING)))
    return trials


def _if_freed(chooser: Chooser, best: Choice) -> float:
    graph = freed(best.trials.graph)
    starts = best, choice_of(best.trials, graph, *best.trials.usual)
    free = chooser.cheapest(chooser.descended(start, graph) for start in starts)
    own = best.run(chooser.paths).own.sum(0).mean()
    return min(1, (chooser.cost(best) - chooser.cost(free)) / own) if own > 0 else 0.0


def _settled(request: Request, chooser: Chooser, best: Choice, rivals: dict[str, Choice]) -> Choice:
    """On the grid, and back at the table's releases where that is cheap. It adds to `rivals`."""
    problem, graph = request.problem, best.trials.graph
    grid = CoarseGrid(problem, graph, request.step) if request.step else Grid(problem, graph)
    if request.step:
        rivals["unrounded"], best = best, chooser.on_grid(best, grid)
    else:
        best = best._replace(release=grid.allowed(grid.down(best.release)))
    if not request.steady:
        return best
    rivals["fresh"], earlier = best, as_given(request, best.trials)
    earlier = earlier._replace(release=grid.allowed(grid.down(earlier.release)))
    return chooser.steadier(best, earlier, np.isfinite(earlier_releases(problem)))


def _alone(chooser: Chooser, best: Choice) -> Choice:
    """What the plan would become if no other order were expected."""
    descent, graph = chooser.descent, best.trials.graph
    quiet = Paths.without_arrivals(descent.pool.durations)
    return chooser.descended(best, graph, 2, descent=descent._replace(pool=quiet))


def _with_new_jobs(plan: Plan, request: Request, chooser: Chooser, best: Choice) -> Plan:
    """The promises that they harm, against the earlier plan with them taking no time."""
    graph, earlier = best.trials.graph, earlier_releases(request.problem)
    if np.isnan(earlier).all() or not (new := np.isnan(earlier) & ~graph.started).any():
        return plan
    paths, before = chooser.paths, as_given(request, best.trials)
    without = paths._replace(
        durations=paths.durations * ~np.pad(new, (0, paths.durations.shape[1] - len(new)))
    )
    outlooks = [
        (tried.finishes.mean(0), 1 - tried.mean(state.MISSES))
        for choice, own in ((before, without), (best, paths))
        for tried in [choice.run(own, state.TIMES, np.zeros(len(graph)))]
    ]
    names, risks = tuple(np.array(graph.names, object)[new]), risks_between(graph, new, *outlooks)
    return dataclasses.replace(plan, detail=plan.detail._replace(new=names, at_risk=risks))


class Chosen(NamedTuple):
    chooser: Chooser
    free: Choice  #: The cheapest,
    best: Choice  #: and the same within the service levels.
    trials: Trials  #: With the table's own alternatives.
    cut_short: bool


def choose_for_dispatch(request: Request) -> Chosen:
    if request.optimizer not in (None, "adam"):
        raise InputError("optimizer: a floor that dispatches is planned with adam only.")
    problem, ticks = request.problem, request.ticks
    graph = freed(request.first) if request.resequence else request.first
    ticks("Tuning usual practice")(0)
    trials = _trials(problem, problem.graph, graph, request.seed)
    chooser = Chooser(
        trials.future, graph, request.levels, request.watch.part(_FOR_SEARCH), request.max_steps
    )
    starts, cut_short = starts_for(request, trials, chooser)
    with interruption.allowed(jax.process_count() == 1):
        free = chooser.search(starts, ticks("Planning for the floor"))
        cut_short |= interruption.is_requested()
    best = chooser.within_levels(free, ticks("Meeting the service levels"))
    if request.hint and chooser.misses(best):
        known = choice_of(trials, graph, *request.hint)
        best = chooser.best([best, chooser.within_levels(known, ticks("Keeping the promises"))])
    return Chosen(chooser, free, best, trials, cut_short)


def plan_for_dispatch(request: Request) -> stages.Planned:
    chooser, free, best, trials, cut_short = choose_for_dispatch(request)
    problem, ticks, graph = request.problem, request.ticks, trials.graph
    rivals = {"usual_practice": Choice(trials, graph.allowed(trials.usual[0]), trials.usual[1])}
    rivals |= {"no_service_levels": free} if request.levels.any() else {}
    rivals |= {"no_arrivals": _alone(chooser, free)} if trials.future.arrivals else {}
    if_freed = _if_freed(chooser, free) if stages.is_held_to_its_order(request) else 0
    best = _settled(request, chooser, best, rivals)
    plan = score_choice(problem, best, rivals, request.levels, request.paths, ticks("Evaluating"))
    plan = _with_new_jobs(plan, request, chooser, best)
    plan = dataclasses.replace(plan, converged=True, history=tuple(chooser.history))
    return stages.Planned(plan, {}, open_resources(graph), cut_short, if_freed)


def evaluate_on_the_floor(
    problem: Problem,
    graphs: tuple[Graph, Graph],
    release: np.ndarray,
    levels: np.ndarray,
    seed: int,
    paths: int | None,
    tick: Tick,
) -> Plan:
    """`graphs` are the one to draw durations for, and the one with the plan's sequence."""
    trials = _trials(problem, *graphs, seed)
    usual = Choice(trials, graphs[1].allowed(trials.usual[0]), trials.usual[1])
    choice = choice_of(trials, graphs[1], release, trials.usual[1])._replace(release=release)
    return score_choice(problem, choice, {"usual_practice": usual}, levels, paths, tick)
