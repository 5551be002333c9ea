"""Changes to jobs: their releases, places, durations and due dates."""

import datetime
import math
import re

import numpy as np

from ...model.errors import InputError
from ...model.job import FIRST
from ...model.planned.outcome import Outcome
from ...model.resources.needs import parse_needs
from ...report.formatting import duration, is_on_the_clock, when
from ...report.worklists.lists import length_left
from ...report.worklists.readiness import present
from ...tables.cells.numbers import Numbers
from ...tables.cells.units import ELAPSED
from ...tables.sheets import lot_changes
from ...tables.sheets.lot_changes import scaled_cell
from ..storage.workspace import Change
from .fields import Lapsed, Table, job_named, moment_of, text_of, time_of
from .new_orders import jobs_of_order

_LENGTHS = ("mean", "sd", "min", "mode", "max", "values", "setup_time", "run_time")
#: A wait of this share of the average job is worth a word.
_NOTICED = 0.01


def _waiting_job(plan: Outcome, change: Change) -> tuple[int, str]:
    job = job_named(plan, name := text_of(change, "job"))
    if plan.problem.jobs[job].started:
        raise Lapsed(f"{name} has started, so it cannot be moved.")
    return job, name


def _soonest(plan: Outcome, job: int) -> float:
    limits = plan.problem.jobs[job].earliest, plan.problem.now
    return max((own for own in limits if own is not None), default=-math.inf)


def make_firm(table: Table, change: Change) -> str:
    plan = table.plan
    (job, name), (cell, _) = _waiting_job(plan, change), moment_of(plan, change, "date")
    if time_of(plan, cell) < (soonest := _soonest(plan, job)) - 1e-9:
        raise InputError(f"{name} cannot be released before {when(plan, soonest)}.")
    table.set(job, release=cell, firm="yes")
    return f"{name} is firm, with its release at {when(plan, time_of(plan, cell))}"


def put_first(table: Table, change: Change) -> str:
    """The work that it still waits for goes ahead too, or its machine would stand idle."""
    plan, graph = table.plan, table.plan.detail.graph
    job, name = _waiting_job(plan, change)
    if not graph.allocation.seats[job]:
        raise InputError(f"{name} needs no machine, so it is in no queue.")
    ahead = {job, *(own for own in jobs_of_order(graph.links, job) if not graph.started[own])}
    ahead_in_order = [own for own in graph.allocation.order if own in ahead]
    lowest = min(plan.sequence.values(), default=1) - len(ahead)
    for place, own in enumerate(ahead_in_order):
        if graph.allocation.seats[own]:
            table.set(own, sequence=lowest + place, assigned=table.rows[own].get("assigned"))
        if own == job or not plan.problem.jobs[own].firm:
            release = max(present(plan), _soonest(plan, own))
            table.set(own, release=plan.date(release) if plan.problem.source.clock else release)
    table.set(job, firm=FIRST)
    return f"{name} goes first on {plan.assigned[name]}"


def free(table: Table, change: Change) -> str:
    job, name = _waiting_job(table.plan, change)
    table.set(job, firm=None)
    return f"Let the plan choose when to release {name}"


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


def length_cell(plan: Outcome, job: int, length: float) -> str:
    source = plan.problem.source
    if source.timetable and is_on_the_clock(plan, job):
        return f"{length * source.timetable.unit / 3600:.9g} ehours"
    return f"{length:.9g} {source.unit}s"


def change_duration(table: Table, change: Change) -> str:
    """Its spread grows with it."""
    job = job_named(plan := table.plan, name := text_of(change, "job"))
    own = plan.problem.jobs[job]
    if own.actual_finish is not None:
        raise InputError(f"{name} is finished.")
    length, was = _length(plan, job, text_of(change, "duration")), length_left(plan, job)
    row, cell = table.rows[job], length_cell(plan, job, length)
    if own.started:
        table.set(job, remaining=cell)
    elif not (was and length):
        row |= dict.fromkeys(row.keys() & {*_LENGTHS, "distribution", "weights"}) | {"mean": cell}
    else:
        row |= {column: scaled_cell(row[column], length / was) for column in row.keys() & _LENGTHS}
    needs = parse_needs(own.resources or "", {r.name for r in plan.problem.graph.shop.resources})
    if was and not own.started and any(choice.mean for need in needs for choice in need):
        times = re.split(r"(=[^;|=]*(?=[;|]|$))", row["resources"])
        times[1::2] = (scaled_cell(time, length / was) for time in times[1::2])
        row["resources"] = "".join(times)
    new, old = duration(plan, job, length), duration(plan, job, was)
    takes = f"needs {new} more" if own.started else f"takes {new}"
    return f"{name} {takes}, not {old.removesuffix(' on the clock')}"


def change_due_date(table: Table, change: Change) -> str:
    plan = table.plan
    job, (cell, words) = job_named(plan, text_of(change, "job")), moment_of(plan, change, "date")
    if plan.problem.jobs[job].due is None:
        raise InputError(f"{plan.problem.names[job]} has no due date to change.")
    table.set(job, due=cell)
    return f"{plan.problem.names[job]} is due {words}"


def change_arrival(table: Table, change: Change) -> str:
    job, name = _waiting_job(table.plan, change)
    cell, words = moment_of(table.plan, change, "date")
    table.set(job, earliest=cell)
    return f"{name} can be had from {words}"


def overlap_lot(table: Table, change: Change) -> str:
    job = job_named(table.plan, name := text_of(change, "job"))
    size = lot_changes.overlap(table.plan.problem, table.rows, job)
    return f"The lot of {name} moves on in batches of {size:g}"


def split_lot(table: Table, change: Change) -> str:
    job, name = _waiting_job(table.plan, change)
    lot_changes.split(table.plan.problem, table.rows, job)
    return f"The lot of {name} is split in two"


def _in_its_way(plan: Outcome, job: int) -> str:
    """The last to end before it starts, of its parts and the jobs ahead on its machines."""
    graph, (start, finish, _) = plan.detail.graph, plan.detail.schedule
    parts = {arc.tail for arc in graph.links if arc.head == job}
    lanes = (queue for queue in graph.queues.values() if job in queue)
    ahead = {other for queue in lanes for other in queue if finish[other] <= start[job] + 1e-9}
    last = max((*parts, *ahead - {job}), key=finish.__getitem__, default=None)
    if last is None or finish[last] < plan.release[graph.names[job]]:
        return "It has to wait"
    if last in parts:
        return f"It waits for {graph.names[last]}"
    return f"It waits for {plan.assigned[graph.names[job]]}, behind {graph.names[last]}"


def on_waiting(plan: Outcome, change: Change) -> str:
    """Why a job that was made firm will not start where it was put, if so."""
    if change["kind"] not in ("firm", "first"):
        return ""
    graph, name, clock = plan.detail.graph, change["job"], plan.problem.source.clock
    start = float(plan.detail.schedule.start[job := graph.index[name]])
    wait = np.diff(graph.own_time(np.array([plan.release[name], start]), np.array([job, job])))[0]
    if wait > (clock.tick if clock else _NOTICED * graph.mean.mean()):
        return f". {_in_its_way(plan, job)}, so it starts about {when(plan, start)}"
    if clock and change["kind"] == "firm":
        dropped = datetime.datetime.fromisoformat(change["date"])
        is_later = plan.date(start) > dropped and "T" in change["date"]
        if is_later or plan.date(start).date() > dropped.date():
            return f". No work is done at {dropped:%a %H:%M}, so it starts {when(plan, start)}"
    return ""
