"""Planning from end to end."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.errors import InputError, warn
from ..model.graph.graph import Graph
from ..model.graph.scales import tolerance
from ..model.problem import Problem
from ..report import advice, remarks
from ..runtime import compiling
from ..simulation.devices import own_mesh
from ..simulation.floor.floor import rehearse as rehearse_floor
from .arguments import Releases, check_counts, check_problem, duration_of, graphs_of, releases_of
from .dispatch.stages import evaluate_on_the_floor, plan_for_dispatch
from .evaluation.fresh_paths import FreshPaths
from .evaluation.rivals import Rival, best_baselines
from .evaluation.scoring import score
from .evaluation.shortfalls import Limit, find_shortfalls
from .plan import Plan
from .promises.quoting import Restated, settle_quotes
from .promises.remedies import find_remedies
from .replanning.frozen_jobs import earlier_releases, fenced
from .request import Request
from .sequencing.stopwatch import Stopwatch
from .stages import Planned, plan_in_sequence
from .timing.descent.approximation import Tick
from .timing.releases import Optimizer
from .timing.rounding import Grid
from .timing.service_levels import LevelSample, levels_asked, required_levels

Progress = Callable[[str, float], None]


@own_mesh()
def optimize(
    problem: Problem,
    *,
    seed: int = 0,
    optimizer: Optimizer = None,
    service_level: float | None = None,
    product_service_level: float | None = None,
    resequence: bool = False,
    fresh: bool = False,
    freeze: float | str | None = None,
    round_to: float | str | None = None,
    time_limit: float | None = None,
    start: Releases | None = None,
    max_steps: int = 30_000,
    paths: int | None = None,
    advise: bool = False,
    progress: Progress | None = None,
) -> Plan:
    """Find releases of low expected cost, and evaluate them on fresh paths.

    Due dates that the table leaves to be quoted are found first, and are in the plan's `problem`.

    Args:
        seed: One seed gives one plan, on a given number of devices.
        optimizer: "adam" (the default) or "robbins-monro", which size their own steps; or any
            optax transformation, whose steps are in the problem's unit of time.
        service_level: Required of every job that has no level of its own.
        product_service_level: The same for products only. It overrides `service_level`.
        resequence: Also search the sequences and units that were given. Missing ones always are.
        fresh: Disregard the releases in the table, but for firm and frozen ones. Otherwise they
            are kept unless moving them pays.
        freeze: Releases within this time of now stay, with their units and order.
        round_to: Put the releases on a grid of this step, such as 1 or "1h"; 0 for none.
        time_limit: Seconds that the call should take. The search gets what timing and scoring
            leave of them, in place of its usual effort.
        start: Releases to begin from, in place of our own choice and the table's.
        max_steps: The optimiser gives up, with a warning, after about this many steps.
        paths: How many paths the result is evaluated on.
        advise: Also find the changes that would help most, by planning several times more.
        progress: Called with the name of a stage and the share of it that is done.
    """
    check_problem(problem)
    check_counts(seed=(seed, 0), paths=(paths, 2), max_steps=(max_steps, 1))
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit: give a number of seconds, not {time_limit}.")
    asked = levels_asked(problem, service_level, product_service_level)
    grid = problem.source.settings.get("round_to") if round_to is None else round_to
    fence, step = duration_of(problem, "freeze", freeze), duration_of(problem, "round-to", grid)
    quoting = not all(quote.assumed_for for quote in problem.source.quotes)

    def request(problem: Problem, watch: Stopwatch, progress: Progress | None) -> Request:
        steady = start is None and not fresh and bool(np.isfinite(earlier_releases(problem)).any())
        begin = None if start is None else problem.graph.own_time(releases_of(problem, start))
        wishes = required_levels(problem, asked), begin, resequence, steady, step
        ticks = functools.partial(_stage, progress)
        return Request(
            problem,
            fenced(problem, fence, quoting),
            *wishes,
            optimizer,
            max_steps,
            seed,
            paths,
            watch,
            ticks,
        )

    def again(problem: Problem) -> Plan:
        return _planned(request(problem, Stopwatch(time_limit), None)).plan

    restated = functools.partial(request, watch=Stopwatch(time_limit), progress=progress)
    first, done = _with_dates(restated(problem), restated)
    plan, options = done.plan, asked | ({"round_to": grid} if step else {})
    if advise:
        control = again(plan.problem) if problem.source.quotes else plan
        remedies = find_remedies(plan, control, again, _stage(progress, "Trying changes"))
        plan = dataclasses.replace(plan, detail=plan.detail._replace(remedies=remedies))
    notes = [*remarks.on_the_fence(problem, first, earlier_releases(problem), bool(fence))]
    notes += [remarks.CUT_SHORT] * done.cut_short
    notes += [*advice.on_freeing(done.if_freed), *advice.on_idling(plan)]
    return _with_remarks(plan, options, done.limits, done.searched, notes)


def _planned(request: Request) -> Planned:
    return (plan_for_dispatch if request.problem.scenario.dispatches else plan_in_sequence)(request)


def _with_dates(request: Request, restated: Restated) -> tuple[Graph, Planned]:
    """The levels that only spare other promises are ours, so the plan does not show them."""
    if not request.problem.source.quotes:
        return request.first, _planned(request)
    final, quoted = settle_quotes(request, restated)
    done, levels = _planned(final), restated(final.problem).levels
    detail = done.plan.detail._replace(levels=levels, quoted=quoted)
    limits = {job: limit for job, limit in done.limits.items() if levels[job]}
    return final.first, done._replace(
        plan=dataclasses.replace(done.plan, detail=detail), limits=limits
    )


@own_mesh()
def evaluate(
    problem: Problem,
    plan: Releases | None = None,
    *,
    seed: int = 0,
    paths: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Score releases as they are, on fresh paths and in memory that does not grow with `paths`.

    `plan` is a `Plan`, whose sequence is used too; a mapping from names to releases; an array in
    table order; or, if left out, the problem's own `release` column. If that is blank too, all
    work starts as soon as it can.
    """
    check_problem(problem)
    check_counts(seed=(seed, 0), paths=(paths, 2))
    drawn, graph = graphs_of(problem, plan)
    release = graph.own_time(releases_of(problem, plan))
    asked, tick = levels_asked(problem, None, None), _stage(progress, "Evaluating")
    levels = required_levels(problem, asked)
    if problem.scenario.dispatches:
        result = evaluate_on_the_floor(problem, (drawn, graph), release, levels, seed, paths, tick)
    else:
        compiling.ahead(rehearse_floor)
        source = FreshPaths(drawn, seed)
        result = score(
            problem, graph, release, levels, source, paths, best_baselines(graph, source), tick
        )
    at_once = plan is None and all(job.release is None for job in problem.jobs)
    if at_once:  # The plan's own dates are those, then.
        result = dataclasses.replace(result, detail=result.detail._replace(at_once={}))
    return _with_remarks(result, asked, {}, notes=[remarks.at_once(problem)] * at_once)


@own_mesh()
def meet_service_levels(
    problem: Problem,
    plan: Releases | None = None,
    service_level: float | None = None,
    *,
    product_service_level: float | None = None,
    seed: int = 0,
    paths: int | None = None,
) -> Plan:
    """Adjust any plan to meet service levels by the procedure of the paper's section 5.1.

    In order of precedence, each release is raised to the required quantile of its components'
    finishes. Then all are shifted together to the cheapest time that serves the products.
    `optimize(service_level=...)` never costs more.
    """
    check_problem(problem)
    check_counts(seed=(seed, 0), paths=(paths, 2))
    if problem.scenario.dispatches:
        raise InputError(
            "section 5.1 is for a floor that keeps its sequence. Use `optimize` instead."
        )
    asked = levels_asked(problem, service_level, product_service_level)
    levels = required_levels(problem, asked)
    drawn, graph = graphs_of(problem, plan)
    release = graph.own_time(releases_of(problem, plan))
    source = FreshPaths(drawn, seed)
    sample = LevelSample(graph, levels, Grid(problem, graph), source)
    adjusted = sample.section_5_1(release)
    rivals = best_baselines(graph, source) | {"no_service_levels": Rival(graph, release)}
    result = score(problem, graph, adjusted, levels, source, paths, rivals, _stage(None, ""))
    return _with_remarks(result, asked, sample.limits)


def _stage(progress: Progress | None, name: str) -> Tick:
    return (lambda done: None) if progress is None else functools.partial(progress, name)


def _with_remarks(
    plan: Plan,
    asked: Mapping[str, Any],
    limits: Mapping[int, Limit],
    searched: Sequence[int] = (),
    notes: Sequence[str] = (),
) -> Plan:
    """Attach what a planner must be told, and issue the warnings among it."""
    span = min(plan.release.values()), max(plan.finish_p95.values())
    for calendar in (plan.detail.graph.calendars, plan.problem.source.clock):
        if calendar:
            calendar.check_known(*span)
    settings = {name: text for name, text in plan.detail.settings.items() if "level" not in name}
    if plan.converged is not None:
        settings.pop("round_to", None)
    settings |= {name: str(level) for name, level in asked.items()}
    detail = plan.detail._replace(settings=settings)
    plan = dataclasses.replace(plan, shortfalls=find_shortfalls(plan, limits), detail=detail)
    held_back = any(limit.held_back for limit in limits.values())
    warnings = tuple(remarks.warnings(plan, held_back, tolerance(plan.detail.graph)))
    warn(warnings)
    return dataclasses.replace(
        plan,
        notes=(*notes, *remarks.on_new_jobs(plan), *remarks.notes(plan, searched)),
        warnings=(*plan.problem.source.warnings, *warnings),
    )
