"""Planning from end to end."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.errors import InputError, listing, suggestion
from ..model.graph import Graph
from ..model.problem import Problem
from . import sequencing
from .descent import Tick
from .evaluation import Rival, best_baselines, cheapest, score
from .levels import Calibration, required_levels
from .plan import Plan
from .remarks import with_remarks
from .rounding import Grid
from .scoring import Paths
from .timing import Optimizer, Timer

Progress = Callable[[str, float], None]
Releases = Plan | Mapping[str, float] | ArrayLike


def optimize(
    problem: Problem,
    *,
    seed: int = 0,
    optimizer: Optimizer = None,
    service_level: float | None = None,
    product_service_level: float | None = None,
    resequence: bool = False,
    time_limit: float | None = None,
    start: Releases | None = None,
    max_steps: int = 30_000,
    paths: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Find releases of low expected cost, and evaluate them on fresh paths.

    Args:
        seed: One seed gives one plan, on a given number of devices.
        optimizer: "adam" (the default) or "robbins-monro", which size their own steps; or any
            optax transformation, whose steps are in the problem's unit of time.
        service_level: Required of every job that has no level of its own.
        product_service_level: The same for products only. It overrides `service_level`.
        resequence: Also search the sequences that were given. Missing ones always are searched.
        time_limit: Seconds after which the sequence search stops with the best so far.
        start: Releases to begin from, in place of our own choice.
        max_steps: The optimiser gives up, with a warning, after about this many steps.
        paths: How many paths the result is evaluated on.
        progress: Called with the name of a stage and the share of it that is done.
    """
    _check_counts(seed=(seed, 0), paths=(paths, 2), max_steps=(max_steps, 1))
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit: give a number of seconds, not {time_limit}.")
    stage = functools.partial(_stage, progress)
    levels = required_levels(problem, service_level, product_service_level)
    graph, source = problem._graph, Paths(problem._graph, seed)
    timer = Timer(problem, levels, optimizer, max_steps, source)

    first = None if start is None else _releases(problem, start)
    free = timer.unconstrained(graph, first, stage("Timing the releases"))
    timing, limits = timer.constrained(graph, free, stage("Meeting the service levels"))
    rivals = best_baselines(graph, source)

    open_to = range(len(graph.queues)) if resequence else problem._unsequenced
    if searched := [resource for resource in open_to if len(graph.queues[resource]) > 1]:
        tick = stage("Searching for a sequence")
        found = sequencing.search(graph, searched, timer, seed, time_limit, tick)
        rivals["starting_sequence"] = Rival(graph, timing.release)
        if found is not graph:
            new_free = timer.unconstrained(found, None, stage("Timing the new sequence"))
            new, new_limits = timer.constrained(
                found, new_free, stage("Meeting the service levels")
            )
            plans = [rivals["starting_sequence"], Rival(found, new.release)]
            # Meeting more of the levels comes before cost.
            gained = len(limits) - len(new_limits)
            if gained > 0 or (gained == 0 and cheapest(source, plans) == 1):
                graph, free, timing, limits = found, new_free, new, new_limits
    if levels.any():
        rivals["no_service_levels"] = Rival(graph, free.release)

    plan = score(problem, graph, timing.release, source, paths, rivals, stage("Evaluating"))
    plan = dataclasses.replace(plan, converged=timing.converged, history=timing.history)
    return with_remarks(plan, levels, limits, searched)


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
    table order; or, if left out, the problem's own `release` column.
    """
    _check_counts(seed=(seed, 0), paths=(paths, 2))
    graph, release = _graph_of(problem, plan), _releases(problem, plan)
    source, tick = Paths(problem._graph, seed), _stage(progress, "Evaluating")
    result = score(problem, graph, release, source, paths, best_baselines(graph, source), tick)
    return with_remarks(result, required_levels(problem, None, None), {}, [])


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
    _check_counts(seed=(seed, 0), paths=(paths, 2))
    levels = required_levels(problem, service_level, product_service_level)
    graph, release = _graph_of(problem, plan), _releases(problem, plan)
    source = Paths(graph, seed)
    calibration = Calibration(graph, levels, Grid(problem), source)
    adjusted = calibration.section_5_1(release)
    rivals = best_baselines(graph, source) | {"no_service_levels": Rival(graph, release)}
    result = score(problem, graph, adjusted, source, paths, rivals, _stage(None, ""))
    return with_remarks(result, levels, calibration.limits, [])


def _stage(progress: Progress | None, name: str) -> Tick:
    return (lambda done: None) if progress is None else functools.partial(progress, name)


def _check_counts(**counts: tuple[Any, int]) -> None:
    for name, (count, least) in counts.items():
        if count is not None and not (isinstance(count, int | np.integer) and count >= least):
            raise InputError(f"{name}: give a whole number of at least {least}, not {count!r}.")


def _graph_of(problem: Problem, plan: Releases | None) -> Graph:
    """The problem's graph, in the plan's sequence if it has one."""
    graph = problem._graph
    if not isinstance(plan, Plan):
        return graph
    queues = []
    for queue in graph.queues:
        places = [plan.sequence.get(problem.names[job]) for job in queue]
        known = None not in places
        queues.append(
            [job for _, job in sorted(zip(places, queue, strict=True))] if known else queue
        )
    if queues == graph.queues:
        return graph
    if len((other := graph.with_queues(queues)).order) < len(graph):
        raise InputError("in this plan's sequence, the problem's jobs would wait for each other.")
    return other


def _releases(problem: Problem, plan: Releases | None) -> np.ndarray:
    """Releases in table order. Started jobs need none: theirs is their actual start."""
    graph, given = problem._graph, plan.release if isinstance(plan, Plan) else plan
    if isinstance(plan, Plan) and plan.problem._clock is not problem._clock:
        # Each table with dates counts time from its own first one.
        if problem._clock is None or plan.problem._clock is None:
            raise InputError("release: one of the plan and the problem has dates, but not both.")
        given = {name: problem._clock.time(date) for name, date in plan.release_date.items()}
    if given is None:
        given = {job.name: job.release for job in problem.jobs if job.release is not None}
    if isinstance(given, Mapping):
        for name in given:
            if name not in problem._index:
                hint = suggestion(str(name), problem.names)
                raise InputError(f'release: there is no job "{name}".{hint}')
        given = [given.get(name, math.nan) for name in problem.names]
    try:
        release = np.array(given, float)
    except (TypeError, ValueError):
        raise InputError("release: give plain numbers, or a table that holds the dates.") from None
    if release.shape != (len(graph),):
        raise InputError(f"release: expected {len(graph)} numbers, not shape {release.shape}.")
    release = np.where(graph.started, graph.earliest, release)
    if (missing := np.flatnonzero(~np.isfinite(release))).size:
        raise InputError(
            f"{problem._label + ', ' if problem._label else ''}release: missing or not finite for "
            f"{listing([problem._place(int(job)) for job in missing])}. "
            "Only a plan can be evaluated: fill the releases in, or make one with `plan`."
        )
    return release
