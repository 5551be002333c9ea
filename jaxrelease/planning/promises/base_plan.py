"""The plan for the promised work alone, which a quote must spare."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.durations.kinds import DURATION_COLUMNS
from ...model.graph.graph import Graph
from ...model.job import Job
from ...model.problem import Problem, rebuilt
from ...model.resources.needs import needs_text, parse_needs
from ...model.resources.shop import Allocation
from ...simulation.simulator import Choice
from ..dates.frozen_jobs import earlier_releases
from ..pipeline import proposer_for
from ..request import Request

#: The share of a time limit that it may take.
_FOR_BASE = 0.25
#: A quote takes three searches. Unless the table is tiny, those for low cost get this share.
_TINY, _BRIEFER = 15, 0.2
#: The same request, for another problem of the same jobs.
Restated = Callable[[Problem], Request]


def effort_for(problem: Problem) -> float:
    return 1 if len(problem) <= _TINY else _BRIEFER


def _parked(job: Job, known: set[str]) -> Job:
    """Taking no time and costing nothing. It still names its resources, to keep their order."""
    needs = parse_needs(job.resources or "", known)
    untimed = [tuple(choice._replace(mean=None) for choice in need) for need in needs]
    blank = (*DURATION_COLUMNS, "distribution", "sequence", "assigned", "release", "firm")
    fields: dict[str, Any] = dict.fromkeys((*blank, "service_level", "risk_group", "correlation"))
    own: dict[str, Any] = {
        "mean": 0.0,
        "holding_cost": 0.0,
        "resources": needs_text(untimed, str) or None,
    }
    own |= {"tardiness_cost": job.tardiness_cost and 0.0}
    return dataclasses.replace(job, **fields | own)


def base_plan(request: Request, restated: Restated, new: np.ndarray) -> Choice:
    """A plan for the promised work: the table's own if it is whole and up to date."""
    problem, first = request.problem, request.first
    earlier = earlier_releases(problem, first)
    if request.steady and (earlier >= first.own_time(first.floor))[~new & ~first.started].all():
        return Choice(first, np.where(np.isnan(earlier), first.earliest, earlier))
    known = {resource.name for resource in problem.graph.shop.resources}
    jobs = [_parked(job, known) if own else job for job, own in zip(problem.jobs, new, strict=True)]
    without = restated(rebuilt(problem, jobs, problem.source))
    without = without._replace(
        levels=without.levels * ~new,
        for_quotes=True,
        effort=effort_for(problem),
        watch=request.watch.part(_FOR_BASE),
    )
    return proposer_for(without).draft().choice


def beside(first: Graph, base: Graph, new: np.ndarray) -> Graph:
    """The base's order and units, with the new work after it."""
    seats = zip(first.allocation.seats, base.allocation.seats, new.tolist(), strict=True)
    order = [job for job in base.allocation.order if not new[job]]
    order += [job for job in first.allocation.order if new[job]]
    return first.reallocated(
        Allocation(order, [own if is_new else old for own, old, is_new in seats])
    )
