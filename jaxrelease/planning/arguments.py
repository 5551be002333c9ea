"""Checking what a caller gives: counts, releases and the sequence that comes with them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.errors import InputError, listing, suggestion
from ..model.graph import Graph
from ..model.problem import Problem
from .plan import Plan

Releases = Plan | Mapping[str, float] | ArrayLike


def check_counts(**counts: tuple[Any, int]) -> None:
    for name, (count, least) in counts.items():
        if count is not None and not (isinstance(count, int | np.integer) and count >= least):
            raise InputError(f"{name}: give a whole number of at least {least}, not {count!r}.")


def graph_of(problem: Problem, plan: Releases | None) -> Graph:
    """The problem's graph, in the plan's sequence if it has one."""
    graph = problem.graph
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


def releases_of(problem: Problem, plan: Releases | None) -> np.ndarray:
    """Releases in table order. Started jobs need none: theirs is their actual start."""
    graph, given = problem.graph, plan.release if isinstance(plan, Plan) else plan
    if isinstance(plan, Plan) and plan.problem.source.clock is not problem.source.clock:
        # Each table with dates counts time from its own first one.
        if problem.source.clock is None or plan.problem.source.clock is None:
            raise InputError("release: one of the plan and the problem has dates, but not both.")
        given = {name: problem.source.clock.time(date) for name, date in plan.release_date.items()}
    if given is None:
        given = {job.name: job.release for job in problem.jobs if job.release is not None}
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
    release = np.where(graph.started, graph.earliest, release)
    if (missing := np.flatnonzero(~np.isfinite(release))).size:
        label = problem.source.label
        raise InputError(
            f"{label + ', ' if label else ''}release: missing or not finite for "
            f"{listing([_place(problem, int(job)) for job in missing])}. "
            "Only a plan can be evaluated: fill the releases in, or make one with `plan`."
        )
    return release


def _place(problem: Problem, job: int) -> str:
    rows = problem.source.rows
    return f'"{problem.names[job]}"' + (f" (row {rows[job]})" if rows else "")
