"""Planning from end to end."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.answers import Quoted, Remedy
from ..model.errors import InputError, warn
from ..model.graph.scales import tolerance
from ..model.planned.digest import Asked, digest
from ..model.problem import Problem, in_scenario
from ..report import advice, remarks
from ..simulation.devices import own_mesh
from ..simulation.simulator import Choice, Simulator
from .arguments import Releases, check_counts, check_problem, duration_of, graphs_of, releases_of
from .dates.frozen_jobs import earlier_releases, fenced, has_a_plan, with_firm_releases
from .dates.release_order import sensible
from .evaluation.scoring import score
from .grid import Grid
from .levels.asked import levels_asked, required_levels
from .levels.sample import LevelSample
from .levels.shortfalls import Limit, find_shortfalls
from .pipeline import Settled, floor_for, loaded, on_its_own_machines, scored, settle, usual_plans
from .plan import Plan
from .promises.quoting import settle_quotes
from .promises.remedies import find_remedies
from .proposing.proposer import Rival
from .request import Request
from .stopwatch import Stopwatch, Tick
from .timing.descent.optimizers import Optimizer, checked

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

    effort = Request(problem, problem.graph, np.zeros(0), resequence=resequence, step=step)
    effort = effort._replace(
        optimizer=checked(optimizer), max_steps=max_steps, seed=seed, paths=paths
    )

    def request(problem: Problem, watch: Stopwatch, progress: Progress | None) -> Request:
        return effort._replace(
            problem=problem,
            first=fenced(problem, fence, quoting),
            levels=required_levels(problem, asked),
            start=None if start is None else problem.graph.own_time(releases_of(problem, start)),
            steady=start is None and not fresh and has_a_plan(problem),
            watch=watch,
            ticks=functools.partial(_stage, progress),
        )

    def again(problem: Problem) -> Plan:
        anew = functools.partial(request, watch=Stopwatch(time_limit), progress=None)
        return scored(on_its_own_machines(settle(loaded(anew(problem), anew)), anew))

    restated = functools.partial(request, watch=Stopwatch(time_limit), progress=progress)
    settled, quoted = _settled_with_quotes(restated(problem), restated)
    settled = on_its_own_machines(settled, restated)
    plan = _sealed(scored(settled), settled, required_levels(settled.request.problem, asked))
    remedies = _remedies(plan, again, bool(problem.source.quotes), progress) if advise else None
    plan = dataclasses.replace(plan, detail=plan.detail._replace(quoted=quoted, remedies=remedies))
    limits = {job: limit for job, limit in settled.draft.limits.items() if plan.detail.levels[job]}
    options = asked | ({"round_to": grid} if step else {})
    notes = _on_the_search(problem, plan, settled, bool(fence))
    return _with_remarks(plan, options, limits, settled.draft.searched, notes)


def _settled_with_quotes(
    request: Request, restated: Callable[[Problem], Request]
) -> tuple[Settled, tuple[Quoted, ...]]:
    if request.problem.source.quotes:
        return settle_quotes(loaded(request, restated), restated)
    wants_more = request.watch.limited or request.optimizer is not None
    request = request._replace(is_unchanged=not wants_more and _is_unchanged(request))
    return settle(loaded(request, restated)), ()


def _on_the_search(problem: Problem, plan: Plan, settled: Settled, is_frozen: bool) -> list[str]:
    return [
        *remarks.on_the_fence(problem, settled.request.first, earlier_releases(problem), is_frozen),
        *[remarks.CUT_SHORT] * settled.draft.cut_short,
        *advice.on_freeing(settled.if_freed),
        *advice.on_idling(plan),
    ]


def _is_unchanged(request: Request) -> bool:
    """A plan whose order was free also stands where it is now to be kept."""
    problem, levels, ways = request.problem, request.levels.tolist(), {True, request.resequence}
    own = (digest(problem, Asked(levels, request.step, way), {}) for way in ways)
    return request.steady and bool(problem.source.digest) and problem.source.digest in own


def _sealed(plan: Plan, settled: Settled, levels: np.ndarray) -> Plan:
    """With the user's own `levels`, and with a digest if the search ran to its end."""
    request, draft, own = settled.request, settled.draft, ""
    if draft.converged and not draft.cut_short:
        waiting = (job for job in plan.problem.jobs if not job.started)
        is_free = request.resequence or all(job.sequence is job.assigned is None for job in waiting)
        columns = {"release": plan.release, "sequence": plan.sequence, "assigned": plan.assigned}
        own = digest(plan.problem, Asked(levels.tolist(), request.step, is_free), columns)
    return dataclasses.replace(plan, detail=plan.detail._replace(levels=levels, digest=own))


def _remedies(
    plan: Plan, again: Callable[[Problem], Plan], was_quoted: bool, progress: Progress | None
) -> tuple[Remedy, ...]:
    """Each change is planned for the futures that the plan itself met."""
    plan = dataclasses.replace(plan, problem=in_scenario(plan.problem, plan.detail.scenario))
    control = again(plan.problem) if was_quoted else plan
    return find_remedies(plan, control, again, _stage(progress, "Trying changes"))


def _given(
    problem: Problem,
    plan: Releases | None,
    asked: Mapping[str, float],
    seed: int,
    paths: int | None,
) -> tuple[Request, Simulator, Choice]:
    """A plan that is not ours to find, on the problem's own floor."""
    check_counts(seed=(seed, 0), paths=(paths, 2))
    drawn, graph = graphs_of(problem, plan)
    release = graph.shop.most_in_load(releases_of(problem, plan))
    choice, own = Choice(graph, graph.own_time(release)), problem
    if isinstance(plan, Plan) and plan.problem is problem and plan.detail.scenario.rule:
        own = in_scenario(problem, plan.detail.scenario)
    step = duration_of(problem, "round-to", problem.source.settings.get("round_to"))
    levels = required_levels(problem, asked)
    request = Request(problem, graph, levels, step=step, seed=seed, paths=paths)
    return request, floor_for(own, drawn, with_firm_releases(problem, graph), seed), choice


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
    asked = levels_asked(problem, None, None)
    request, simulator, choice = _given(problem, plan, asked, seed, paths)
    request = request._replace(ticks=functools.partial(_stage, progress))
    rivals = usual_plans(simulator, with_firm_releases(problem, choice.graph))
    result = score(request, simulator, choice, rivals)
    at_once = plan is None and all(job.release is None for job in problem.jobs)
    detail = result.detail._replace(digest=problem.source.digest if plan is None else "")
    if at_once:  # The plan's own dates are those, then.
        detail = detail._replace(at_once={})
    result = dataclasses.replace(result, detail=detail)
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
    asked = levels_asked(problem, service_level, product_service_level)
    request, simulator, choice = _given(problem, plan, asked, seed, paths)
    grid = Grid(problem, simulator.binding(choice.graph))
    sample = LevelSample(simulator, choice, request.levels, grid, simulator.counts.levels)
    sample.give_up(adjusted := sample.section_5_1(choice.release))
    adjusted = sensible(problem, grid, adjusted, request.levels)
    rivals = usual_plans(simulator, choice.graph) | {"no_service_levels": Rival(choice)}
    return _with_remarks(
        score(request, simulator, choice.at(adjusted), rivals), asked, sample.limits
    )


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
