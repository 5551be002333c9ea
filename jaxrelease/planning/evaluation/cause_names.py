"""From the blame on stretches of time to causes, by the names that a planner knows."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...model.answers import TO_COME, Cause
from ...model.graph.graph import Graph
from ...model.problem import Problem
from ...simulation.simulator import NOBODY
from .chains import Spent, Stretches

_WAITS = Spent.QUEUE, Spent.BLOCKED, Spent.CLOSED


class _Blamed(NamedTuple):
    late_job: int
    spent: int
    job: int
    resource: int
    before: int


def summed_blame(blame: Stretches, whose: np.ndarray) -> dict[_Blamed, float]:
    """Of a wait only the resource matters, and of the rest only the job."""
    is_wait, counts = np.isin(blame.spent, _WAITS), blame.length > 0
    about = blame.job * ~is_wait, blame.resource * is_wait, blame.before * is_wait
    keys = np.array([whose, blame.spent, *about])[:, counts]
    order = np.lexsort(keys[::-1])
    firsts = np.flatnonzero(np.diff(keys[:, order], prepend=NOBODY - 1).any(0))
    rows = keys[:, order[firsts]].T.tolist()
    times = np.add.reduceat(blame.length[counts][order], firsts).tolist()
    return dict(zip(map(_Blamed._make, rows), times, strict=True))


def _purchases(problem: Problem, graph: Graph) -> dict[int, Cause]:
    """A factory's tables say which jobs those are, and of what. Otherwise it is a guess."""
    if problem.source.is_of_a_factory:
        items = {lot.jobs[0]: lot.called for lot in problem.source.lots if lot.is_bought}
        return {job: Cause("supply", item, 0, job=graph.names[job]) for job, item in items.items()}
    parts = np.setdiff1d(graph.waits.arcs.tail, graph.waits.arcs.head).tolist()
    bought = (job for job in parts if graph.shop.resources and not graph.shop.needs[job])
    return {job: Cause("supply", graph.names[job], 0) for job in bought}


def _of_a_job(graph: Graph, blamed: _Blamed, purchases: dict[int, Cause]) -> Cause:
    name = graph.names[blamed.job]
    if blamed.spent == Spent.HELD:
        return Cause("release", name, 0)
    if blamed.spent == Spent.DOWN:
        options = (seat.option for seat in graph.allocation.seats[blamed.job])
        worst = max(options, key=lambda option: option.failures.slowness)
        return Cause("failures", graph.shop.resources[worst.resource].name, 0)
    own = Cause("supply" if blamed.spent == Spent.EARLIEST else "work", name, 0)
    return purchases.get(blamed.job, own)


def _of_a_wait(graph: Graph, blamed: _Blamed) -> Cause:
    resource, product = graph.shop.resources[blamed.resource].name, graph.waits.product
    if blamed.spent == Spent.CLOSED:
        return Cause("closed", resource, 0)
    if blamed.before == len(graph):
        return Cause("arrivals", TO_COME, 0, resource=resource)
    if blamed.before == NOBODY:
        return Cause("queue", resource, 0)
    is_own = product[blamed.before] == product[blamed.late_job]
    behind = graph.names[blamed.before if is_own else product[blamed.before]]
    return Cause("queue", resource, 0, behind)


def _merged(times: dict[Cause, float]) -> list[Cause]:
    """One for each kind and name, with the particulars of its largest part. The largest first."""
    found: dict[tuple[str, str, str | None], Cause] = {}
    for cause in sorted(times, key=lambda cause: -times[cause]):
        whole = found.get(key := (cause.kind, cause.name, cause.job), cause)
        found[key] = whole._replace(time=whole.time + times[cause])
    return sorted(found.values(), key=lambda cause: -cause.time)


def named_causes(
    problem: Problem, graph: Graph, blame: Stretches, whose: np.ndarray
) -> dict[int, list[Cause]]:
    """By late job. `whose` has that of each stretch."""
    purchases = _purchases(problem, graph)
    times = defaultdict[int, dict[Cause, float]](lambda: defaultdict(float))
    for blamed, time in summed_blame(blame, whose).items():
        is_wait = blamed.spent in _WAITS
        cause = _of_a_wait(graph, blamed) if is_wait else _of_a_job(graph, blamed, purchases)
        times[blamed.late_job][cause] += time
    return {job: _merged(own) for job, own in times.items()}
