"""Changes to jobs: their releases, progress, durations and due dates."""

import math
import re
from typing import Any

import numpy as np

from ...model.durations.progress import OVERRUN_SHARE
from ...model.errors import InputError, listing
from ...model.outcome import Outcome
from ...model.resources.needs import parse_needs
from ...report.formatting import duration, is_on_the_clock, when
from ...report.screens.schedule import length_left
from ...tables.cells.numbers import Numbers
from ...tables.cells.units import ELAPSED
from ..workspace import Change
from .fields import Edited, Row, job_named, moment_of, rows_of, text_of, time_of

_LENGTHS = ("mean", "sd", "min", "mode", "max", "values", "setup_time", "run_time")
#: A wait of this share of the average job is worth a word.
_NOTICED = 0.5
_NUMBER = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?")


def _waiting_job(plan: Outcome, change: Change) -> tuple[int, str]:
    job = job_named(plan, name := text_of(change, "job"))
    if plan.problem.jobs[job].started:
        raise InputError(f"{name} has started, so it cannot be moved.")
    return job, name


def make_firm(plan: Outcome, change: Change) -> Edited:
    (job, name), (cell, _) = _waiting_job(plan, change), moment_of(plan, change, "date")
    limits = plan.problem.jobs[job].earliest, plan.problem.now
    soonest = max((own for own in limits if own is not None), default=-math.inf)
    if time_of(plan, cell) < soonest - 1e-9:
        raise InputError(f"{name} cannot be released before {when(plan, soonest)}.")
    (rows := rows_of(plan, ["firm"]))[job] |= {"release": cell, "firm": "yes"}
    return Edited(
        rows, {}, f"{name} is firm, with its release at {when(plan, time_of(plan, cell))}"
    )


def free(plan: Outcome, change: Change) -> Edited:
    job, name = _waiting_job(plan, change)
    (rows := rows_of(plan, ["firm"]))[job]["firm"] = None
    return Edited(rows, {}, f"Let the plan choose when to release {name}")


def _length(plan: Outcome, job: int, text: str) -> float:
    """Of a job that runs on the clock, a day has 24 hours."""
    source = plan.problem.source
    try:
        if not (source.timetable and is_on_the_clock(plan, job)):
            return source.duration(text)
        parts = Numbers([], ",", ".").duration(text.strip(), None)
    except ValueError as error:
        raise InputError(str(error)) from None
    units = (f"e{(unit or source.unit or '').removeprefix('e')}" for _, unit in parts)
    seconds = sum(part[0] * ELAPSED.get(unit, 1) for part, unit in zip(parts, units, strict=True))
    return seconds / source.timetable.unit


def _length_cell(plan: Outcome, job: int, length: float) -> str:
    source = plan.problem.source
    if source.timetable and is_on_the_clock(plan, job):
        return f"{length * source.timetable.unit / 3600:.9g} ehours"
    return f"{length:.9g} {source.unit}s"


def _worked_off(plan: Outcome, rows: list[Row], until: float) -> None:
    """A stated time still to go shrinks as the present moves, but never to nothing."""
    graph = plan.detail.graph
    for at, job in enumerate(plan.problem.jobs):
        if job.remaining is not None and graph.started[at] and not graph.finished[at]:
            since, now = graph.own_time(np.array([graph.now, until]), np.array([at, at]))
            left = max(job.remaining - (now - since), OVERRUN_SHARE * job.remaining)
            rows[at]["remaining"] = _length_cell(plan, at, left)


def book(plan: Outcome, change: Change) -> Edited:
    """The present moves up to the time of the booking."""
    (cell, words), rows, said = moment_of(plan, change, "date"), rows_of(plan, ["remaining"]), []
    is_past = plan.problem.now is not None and time_of(plan, cell) < plan.problem.now
    if not is_past:
        _worked_off(plan, rows, time_of(plan, cell))
    for state, column in ("started", "actual_start"), ("finished", "actual_finish"):
        names = change.get(state, [])
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise InputError(f"give the names of the jobs that have {state}.")
        for name in names:
            row = rows[job_named(plan, name)]
            row |= {column: cell} | dict.fromkeys(row.keys() & {"remaining"})
        said += [f"{listing(names, 2)} {state}"] * bool(names)
    if is_past and not said:
        raise InputError("mark a job, or give a later time.")
    return Edited(
        rows, {} if is_past else {"now": cell}, f"As of {words}: {'; '.join(said) or 'no news'}"
    )


def _scaled(cell: Any, factor: float) -> Any:
    """A cell as we write it: a number, or a text such as "2 days 4 hours"."""
    if isinstance(cell, str):
        return _NUMBER.sub(lambda number: f"{float(number[0]) * factor:.9g}", cell)
    return cell and cell * factor


def change_duration(plan: Outcome, change: Change) -> Edited:
    """Its spread grows with it."""
    job = job_named(plan, name := text_of(change, "job"))
    own, rows = plan.problem.jobs[job], rows_of(plan, ["remaining"])
    if own.actual_finish is not None:
        raise InputError(f"{name} is finished.")
    length, was = _length(plan, job, text_of(change, "duration")), length_left(plan, job)
    row, cell = rows[job], _length_cell(plan, job, length)
    if own.started:
        row["remaining"] = cell
    elif not (was and length):
        row |= dict.fromkeys(row.keys() & {*_LENGTHS, "distribution", "weights"}) | {"mean": cell}
    else:
        row |= {column: _scaled(row[column], length / was) for column in row.keys() & _LENGTHS}
    needs = parse_needs(own.resources or "", {r.name for r in plan.problem.graph.shop.resources})
    if was and not own.started and any(choice.mean for need in needs for choice in need):
        times = re.split(r"(=[^;|=]*(?=[;|]|$))", row["resources"])
        times[1::2] = (_scaled(time, length / was) for time in times[1::2])
        row["resources"] = "".join(times)
    new, old = duration(plan, job, length), duration(plan, job, was)
    takes = f"needs {new} more" if own.started else f"takes {new}"
    return Edited(rows, {}, f"{name} {takes}, not {old.removesuffix(' on the clock')}")


def change_due_date(plan: Outcome, change: Change) -> Edited:
    job, (cell, words) = job_named(plan, text_of(change, "job")), moment_of(plan, change, "date")
    if plan.problem.jobs[job].due is None:
        raise InputError(f"{plan.problem.names[job]} has no due date to change.")
    (rows := rows_of(plan))[job]["due"] = cell
    return Edited(rows, {}, f"{plan.problem.names[job]} is due {words}")


def on_waiting(plan: Outcome, change: Change) -> str:
    """Why a job that was made firm will not start where it was put, if so."""
    if change["kind"] != "firm":
        return ""
    graph, schedule, name = plan.detail.graph, plan.detail.schedule, change["job"]
    start = float(schedule.start[job := graph.index[name]])
    wait = np.diff(graph.own_time(np.array([plan.release[name], start]), np.array([job, job])))[0]
    ahead = [arc.tail for arc in graph.before[job]]
    if not ahead or wait < _NOTICED * graph.mean.mean():
        return ""
    last = graph.names[max(ahead, key=schedule.finish.__getitem__)]
    return f". It waits for {last}, so it starts about {when(plan, start)}"
