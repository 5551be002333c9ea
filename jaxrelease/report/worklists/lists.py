"""Each machine's list: running work, then what is ready, then what is coming."""

import itertools
from typing import NamedTuple

import numpy as np

from ...model.planned.outcome import Outcome
from .. import loads
from ..advice import DISPATCH_RULE
from . import ovens
from .labels import Label, labels
from .readiness import Readiness, readiness

_IN_SEQUENCE = "Take the jobs in this order, and start none before it is ready."
_RANKS = {"running": 0, "ready": 1, "coming": 2}


class Queue(NamedTuple):
    resource: str
    unit: str
    jobs: list[int]


class Worklists(NamedTuple):
    queues: list[Queue]  #: The last has no name, and holds the work that needs no resource.
    labels: list[Label]  #: By job.
    readiness: list[Readiness]  #: By job.
    loads: list[str]  #: By job.


def floor_rule(plan: Outcome) -> str:
    has_ovens = plan.detail.graph.shop.ovens is not None and not plan.problem.ignore_capacity
    if plan.problem.scenario.dispatches:
        return DISPATCH_RULE + ovens.DISPATCHING * has_ovens
    return _IN_SEQUENCE + ovens.IN_SEQUENCE * has_ovens


def length_left(plan: Outcome, job: int) -> float:
    """The mean duration; or, of a running job, the mean time still to go."""
    graph = plan.detail.graph
    if not graph.started[job] or graph.finished[job]:
        return float(graph.mean[job])
    times = np.array([graph.now, plan.expected_finish[graph.names[job]]])
    return max(0, float(np.diff(graph.own_time(times, np.array([job, job])))[0]))


def hours_left(plan: Outcome, job: int) -> float | None:
    """None for a problem whose times have no unit."""
    source = plan.problem.source
    if source.unit is None:
        return None
    hour = source.timetable and 3600 / source.timetable.unit
    return round(length_left(plan, job) / (hour or source.duration("1 hour")), 2)


def _queues(plan: Outcome) -> list[Queue]:
    """Where any free unit takes the next job, a pool has one list."""
    graph, found = plan.detail.graph, dict[str, Queue]()
    for unit, jobs in loads.units(plan).items():
        resource = jobs[0][1].name
        name = resource if plan.problem.scenario.dispatches else unit
        found.setdefault(name, Queue(resource, name, [])).jobs.extend(job for job, _ in jobs)
    bought = {lot.jobs[0] for lot in plan.problem.source.lots if lot.is_bought}
    loose = [j for j, seats in enumerate(graph.allocation.seats) if not (seats or j in bought)]
    return [
        queue._replace(jobs=[job for job in dict.fromkeys(queue.jobs) if not graph.finished[job]])
        for queue in (*found.values(), Queue("", "", loose))
    ]


def _in_turn(plan: Outcome, states: list[Readiness]) -> None:
    """Where the sequence is kept, a job that has its parts still waits for those ahead of it."""
    graph, ahead = plan.detail.graph, dict[int, list[int]]()
    for queue in graph.queues.values():
        for first, then in itertools.pairwise(queue):
            ahead.setdefault(then, []).append(first)
    for job in graph.allocation.order:
        late = [other for other in ahead.get(job, ()) if states[other].state == "coming"]
        if late and states[job].state == "ready":
            states[job] = Readiness("coming", f"its turn, after {graph.names[late[0]]}")
        states[job] = states[graph.shop.leader[job]]


def worklists(plan: Outcome) -> Worklists:
    queues, named = _queues(plan), labels(plan.problem)
    states, starts = readiness(plan, named), plan.detail.schedule.start
    if not plan.problem.scenario.dispatches:
        _in_turn(plan, states)

    def place(job: int) -> tuple[int, float]:
        state, name = states[job].state, plan.problem.names[job]
        return _RANKS[state], plan.sequence.get(name, 0) if state == "ready" else starts[job]

    for queue in queues if plan.problem.scenario.dispatches else queues[-1:]:
        queue.jobs.sort(key=place)
    return Worklists(queues, named, states, ovens.load_names(plan))
