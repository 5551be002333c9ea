"""The stages of a plan for a floor that dispatches, and of scoring one that is given."""

import dataclasses
from collections.abc import Iterator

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
from .priorities import Priorities
from .scoring import score_choice
from .trials import Trials

#: In jobs times paths, with the fewest and the most paths, for each setting of usual practice.
_TUNING = 100_000, 16, 256
#: The share of a time limit that the search for a sequence may take.
_FOR_SEQUENCE = 0.6


def _trials(problem: Problem, drawn: Graph, graph: Graph, seed: int) -> Trials:
    compiling.ahead(lambda: floor.rehearse(in_detail=True))
    future = FutureOrders(problem, drawn, problem.source.arrivals, seed)
    tune(trials := Trials(future, graph), future.sample(Stream.CHOICE, paths_for(future, *_TUNING)))
    return trials


def _choice(trials: Trials, within: Graph, release: np.ndarray, wishes: np.ndarray) -> Choice:
    """In the order of the `wishes`, as far as the sequence of `within` leaves that open."""
    order, graph = Priorities(within, trials.usual[1]), trials.graph
    return Choice(trials, graph.allowed(release), order.keys(order.allowed(wishes)))


def _as_given(request: Request, trials: Trials) -> Choice:
    """The table's own plan, with usual practice's for what it lacks."""
    own = (
        earlier_releases(request.problem, trials.graph) if request.start is None else request.start
    )
    return _choice(
        trials, request.first, np.where(np.isnan(own), trials.usual[0], own), trials.usual[1]
    )


def _needs_a_sequence(trials: Trials) -> bool:
    """Descent chooses no machine and sees no changeover. And with no orders to come, the best plan
    for a floor that waits is a good start."""
    shop = trials.graph.shop
    pairs = (
        pair for own in zip(shop.needs, shop.pinned, strict=True) for pair in zip(*own, strict=True)
    )
    is_open = any(len(need) > 1 and not pin for need, pin in pairs)
    return not trials.future.arrivals or is_open or any(r.changeovers for r in shop.resources)


def _starts(request: Request, trials: Trials) -> Iterator[Choice]:
    graph = trials.graph
    yield _choice(trials, graph, *trials.usual)
    if request.steady or request.start is not None:
        yield _as_given(request, trials)
    if _needs_a_sequence(trials):
        hurried = request._replace(watch=request.watch.part(_FOR_SEQUENCE))
        draft = stages.draft_in_sequence(stages.timer_for(request, 0 * request.levels), hurried)
        found = dataclasses.replace(draft.graph, shop=graph.shop)
        own, starts = (
            Trials(trials.future, found, trials.setting),
            found.starts(draft.timing.release, found.mean),
        )
        yield _choice(own, found, draft.timing.release, found.public_time(starts, False))
        if trials.future.arrivals and found.allocation.seats != graph.allocation.seats:
            yield _choice(own, found, *own.usual)


def _if_freed(chooser: Chooser, best: Choice) -> float:
    graph = freed(best.trials.graph)
    starts = best, _choice(best.trials, graph, *best.trials.usual)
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
    rivals["fresh"], earlier = best, _as_given(request, best.trials)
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
    paths, before = chooser.paths, _as_given(request, best.trials)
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


def plan_for_dispatch(request: Request) -> stages.Planned:
    if request.optimizer not in (None, "adam"):
        raise InputError("optimizer: a floor that dispatches is planned with adam only.")
    problem, ticks = request.problem, request.ticks
    graph = freed(request.first) if request.resequence else request.first
    ticks("Tuning usual practice")(0)
    trials = _trials(problem, problem.graph, graph, request.seed)
    starts = list(_starts(request, trials))
    chooser = Chooser(
        trials.future, graph, request.levels, request.watch.part(0.7), request.max_steps
    )
    with interruption.allowed(jax.process_count() == 1):
        free = chooser.search(starts, ticks("Planning for the floor"))
        cut_short = interruption.is_requested()
    rivals = {"usual_practice": Choice(trials, graph.allowed(trials.usual[0]), trials.usual[1])}
    rivals |= {"no_service_levels": free} if request.levels.any() else {}
    rivals |= {"no_arrivals": _alone(chooser, free)} if trials.future.arrivals else {}
    if_freed = _if_freed(chooser, free) if stages.is_held_to_its_order(request) else 0
    best = _settled(
        request, chooser, chooser.within_levels(free, ticks("Meeting the service levels")), rivals
    )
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
    choice = _choice(trials, graphs[1], release, trials.usual[1])._replace(release=release)
    return score_choice(problem, choice, {"usual_practice": usual}, levels, paths, tick)
