"""The jobs, and the rows of the Gantt chart that they lie on."""

from typing import Any

import numpy as np

from ...model.graph.scales import tolerance
from ...model.job import FIRST
from ...model.planned.outcome import Outcome
from ...model.resources.needs import Share
from .. import loads
from ..formatting import column, duration, schedule_columns
from ..worklists.lists import length_left
from .times import of_cell, of_time

_TIMES = {"release": "release", "soonest": "finish_p10", "latest": "finish_p90"}
#: So many closed periods are sent for each calendar. With more, only whole days are.
_MOST_CLOSED, _DAY = 1500, 24 * 60


def jobs_of(plan: Outcome) -> dict[str, Any]:
    """A list for each field, in the table's order."""
    graph, before = plan.detail.graph, [list[int]() for _ in plan.problem.names]
    for link in graph.links:
        before[link.head].append(int(link.tail))
    states = np.where(graph.finished, "finished", np.where(graph.started, "running", ""))
    times = {key: column(plan, name) for key, name in _TIMES.items()} | schedule_columns(plan)
    return {
        "name": plan.problem.names,
        "order": graph.waits.product.tolist(),
        "before": before,
        "state": states.tolist(),
        "firm": [int(bool(job.firm) and not job.started) for job in plan.problem.jobs],
        "first": [int(job.firm == FIRST and not job.started) for job in plan.problem.jobs],
        "takes": [duration(plan, job, length_left(plan, job)) for job in range(len(graph))],
        **{key: list(map(of_cell, cells)) for key, cells in times.items()},
    }


def _closed(plan: Outcome, calendar: int, first: float, last: float) -> list[list[float]]:
    clock, calendars = plan.problem.source.clock, plan.detail.graph.calendars
    if calendars:
        periods = [(plan.date(a), plan.date(b)) for a, b in calendars.closed(calendar, first, last)]
    else:
        periods = clock.closed(first, last) if clock else []
    found = [[of_cell(start), of_cell(end)] for start, end in periods]
    return found if len(found) <= _MOST_CLOSED else [p for p in found if p[1] - p[0] >= _DAY]


def _apart(plan: Outcome, jobs: list[tuple[int, Share]]) -> list[list[tuple[int, Share]]]:
    """Rows in which no bar hides another. Work that was booked side by side needs several."""
    (start, finish, _), hair = plan.detail.schedule, tolerance(plan.detail.graph)
    rows, busy = list[list[tuple[int, Share]]](), list[list[tuple[int, Share]]]()
    for job, share in sorted(jobs, key=lambda own: start[own[0]]):
        busy = [[own for own in row if finish[own[0]] > start[job] + hair] for row in busy]
        clashes = (any(o.low < share.high and share.low < o.high for _, o in row) for row in busy)
        at = next((at for at, clash in enumerate(clashes) if not clash), len(rows))
        if at == len(rows):
            rows.append([])
            busy.append([])
        rows[at].append((job, share))
        busy[at].append((job, share))
    return rows


def schedule_screen(plan: Outcome) -> dict[str, Any]:
    """A row for each unit, and then one for each job that needs none."""
    graph, problem = plan.detail.graph, plan.problem
    loose = [[(job, Share(""))] for job, seats in enumerate(graph.allocation.seats) if not seats]
    loose.sort(key=lambda own: plan.detail.schedule.start[own[0][0]])
    if problem.source.is_of_a_factory:  # Its orders come before its purchases.
        loose.sort(key=lambda own: not graph.has_due[own[0][0]])
    shared = [(unit, row) for unit, own in loads.units(plan).items() for row in _apart(plan, own)]
    rows = [
        {
            "unit": unit,
            "jobs": [[job, share.low, share.high] for job, share in jobs],
            "calendar": loads.calendar_of(graph, *jobs[0]) if graph.calendars else 0,
        }
        for unit, jobs in [*shared, *((None, own) for own in loose)]
    ]
    now = [] if problem.now is None else [problem.now]
    ends = np.asarray(plan.finish_p90), plan.detail.schedule.finish, graph.due[graph.has_due]
    times = np.concatenate([np.asarray(plan.release), *ends])
    first, last = min([times.min(), *now]), max([times.max(), *now])
    margin = problem.source.duration("3 days")
    calendars: set[Any] = {row["calendar"] for row in rows}
    return {
        "rows": rows,
        "closed": {own: _closed(plan, own, first - margin, last + margin) for own in calendars},
        "span": [of_time(plan, first), of_time(plan, last, end=True)],
    }
