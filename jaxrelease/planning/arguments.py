"""Checking what a caller gives: counts, releases and the sequence that comes with them."""

import dataclasses
import datetime
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.checking.validation import number_fault
from ..model.errors import InputError, listing, suggestion
from ..model.graph.graph import Graph
from ..model.problem import Problem, rebuilt
from .plan import Plan

Releases = Plan | Mapping[str, float] | ArrayLike


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem: give a Problem, not a {type(problem).__name__}. "
            "`read` makes one from a file or a table, and a plan has one as `plan.problem`."
        )


def check_counts(**counts: tuple[Any, int]) -> None:
    for name, (count, least) in counts.items():
        if count is not None and not (isinstance(count, int | np.integer) and count >= least):
            raise InputError(f"{name}: give a whole number of at least {least}, not {count!r}.")


def duration_of(problem: Problem, flag: str, given: Any) -> float | None:
    """An option that is a length of time: a number in the problem's unit, or a text."""
    try:
        time = problem.source.duration(given) if isinstance(given, str) else given
    except ValueError as error:
        raise InputError(f"--{flag}: {error}") from None
    if time is not None and (cause := number_fault("mean", time)):
        raise InputError(f"--{flag}: {cause}")
    return time


def graphs_of(problem: Problem, plan: Releases | None) -> tuple[Graph, Graph]:
    """The graph to draw durations for, and the same with the plan's sequence and units."""
    if not isinstance(plan, Plan):
        return problem.graph, problem.graph
    if plan.problem is problem:
        return problem.graph, plan.detail.graph
    # A resource with a job that the plan does not know keeps the problem's own order.
    graph, jobs = problem.graph, list(problem.jobs)
    uses = [
        {seat.option.resource for seat in seats if seat.lanes} for seats in graph.allocation.seats
    ]
    unknown = [i for i, job in enumerate(jobs) if job.name not in plan.sequence and not job.started]
    own = set[int]().union(*(uses[i] for i in unknown))
    uses, loads = [uses[i] for i in graph.shop.leader], {j.name: j.load for j in plan.problem.jobs}
    for i, job in enumerate(jobs):
        if uses[i] and own.isdisjoint(uses[i]) and not job.started:
            assigned = plan.assigned.get(job.name) if graph.shop.has_choices else None
            jobs[i] = dataclasses.replace(
                job, sequence=plan.sequence[job.name], assigned=assigned, load=loads[job.name]
            )
    try:
        other = rebuilt(problem, jobs, problem.source).graph
    except InputError as error:
        raise InputError(
            f"this plan's sequence and units do not fit the problem: {error}"
        ) from None
    return other, other


def releases_of(problem: Problem, plan: Releases | None) -> np.ndarray:
    """Releases in table order, as users see them.

    Started jobs need none: theirs is their actual start.
    """
    graph, given = problem.graph, plan.release if isinstance(plan, Plan) else plan
    if isinstance(plan, Plan) and plan.problem.source.clock is not problem.source.clock:
        # Each table with dates counts time from its own first one.
        if problem.source.clock is None or plan.problem.source.clock is None:
            raise InputError("release: one of the plan and the problem has dates, but not both.")
        given = {name: problem.source.clock.time(date) for name, date in plan.release_date.items()}
    if given is None:
        given = {job.name: job.release for job in problem.jobs if job.release is not None}
        given = given or _at_once(problem)
    if isinstance(given, Mapping):
        for name in given:
            if name not in problem.graph.index:
                hint = suggestion(str(name), problem.names)
                raise InputError(f'release: there is no job "{name}".{hint}')
        given = [given.get(name, math.nan) for name in problem.names]
    try:
        release = np.array(given, float)
    except (TypeError, ValueError):
        raise InputError("release: give plain numbers, or a table that holds the dates.") from None
    if release.shape != (len(graph),):
        raise InputError(f"release: expected {len(graph)} numbers, not shape {release.shape}.")
    release = np.where(graph.started, graph.floor, release)
    if (missing := np.flatnonzero(~np.isfinite(release))).size:
        label = problem.source.label
        raise InputError(
            f"{label + ', ' if label else ''}release: missing or not finite for "
            f"{listing([_place(problem, int(job)) for job in missing])}. "
            "Only a plan can be evaluated: fill the releases in, or make one with `plan`."
        )
    return release


def _at_once(problem: Problem) -> np.ndarray:
    """Everything as soon as it may start: from now, a project's start date, today, or time 0."""
    clock, dates = problem.source.clock, problem.source.tool_dates
    today = datetime.datetime.combine(datetime.date.today(), datetime.time())
    start = clock.time((dates and dates.start) or today) if clock else 0
    return np.maximum(problem.graph.floor, start if problem.now is None else problem.now)


def _place(problem: Problem, job: int) -> str:
    rows = problem.source.rows
    return f'"{problem.names[job]}"' + (f" (row {rows[job]})" if rows else "")
