"""Recording what has happened: starts, finishes and pieces done."""

import datetime
from typing import Any

import numpy as np

from ...model.durations.progress import OVERRUN_SHARE
from ...model.errors import InputError, listing
from ...report.worklists.readiness import present
from ...tables.cells.numbers import Numbers
from ...tables.cells.values import CellError
from ..storage.marks import STATES, records_of
from ..storage.workspace import Change
from .fields import Row, Table, job_named, moment_of, number_of, time_of
from .jobs import length_cell

#: A time that is so many days from where it was expected has the wrong year.
_SLIP = datetime.timedelta(300)
_COLUMNS = {"started": "actual_start", "finished": "actual_finish"}


def _worked_off(table: Table, until: float) -> None:
    """A stated time still to go shrinks as the present moves, but never to nothing."""
    plan, graph = table.plan, table.plan.detail.graph
    for at, job in enumerate(plan.problem.jobs):
        if job.remaining is not None and graph.started[at] and not graph.finished[at]:
            since, now = graph.own_time(np.array([graph.now, until]), np.array([at, at]))
            left = max(job.remaining - (now - since), OVERRUN_SHARE * job.remaining)
            table.set(at, remaining=length_cell(plan, at, left))


def _check_year(table: Table, cell: Any, words: str) -> None:
    """It must be near the plan's present, or else near the real one."""
    if table.plan.problem.source.clock:
        date = datetime.datetime.fromisoformat(str(cell))
        now = table.plan.date(present(table.plan))
        is_today = abs(date - datetime.datetime.now()) < datetime.timedelta(31) and date > now
        if abs(date - now) > _SLIP and not is_today:
            raise InputError(
                f"{words} is far from this plan's present, {now:%Y-%m-%d}. Check the year."
            )


def _pieces(table: Table, job: int, record: dict[str, str]) -> Row:
    name, quantity = table.plan.problem.names[job], table.rows[job].get("quantity")
    try:  # Until pieces are counted, it may be a column of the user's own, and so text.
        quantity = Numbers([], None, None).number(quantity)
    except CellError:
        raise InputError(f"{name} has no quantity, so its pieces cannot be counted.") from None
    if (done := number_of(record, "done")) > quantity:
        raise InputError(f"{name} is for {quantity:g} pieces, so {done:g} cannot be done.")
    return {"quantity_done": done}


def _record(table: Table, name: str, record: dict[str, str], as_of: Any) -> None:
    """A blank time is `as_of`. Pieces that are done show that the job has started."""
    plan, cells = table.plan, Row()
    row = table.rows[job := job_named(plan, name)]
    for state in (state for state in STATES if state in record):
        cell, words = moment_of(plan, record, state) if record[state] else (as_of, "")
        if words:
            _check_year(table, cell, f"{name}: {words}")
        if time_of(plan, cell) > max(time_of(plan, as_of), present(plan)):
            raise InputError(f"{name} cannot have {state} at {words}, which is after “As of”.")
        if record[state] or row.get(_COLUMNS[state]) is None:
            cells[_COLUMNS[state]] = cell
    if record.get("done"):
        cells |= _pieces(table, job, record)
        if not (row.get("actual_start") or cells.keys() & _COLUMNS.values()):
            cells["actual_start"] = as_of
    table.set(job, **cells, remaining=None)


def book(table: Table, change: Change) -> str:
    """The present moves up to the time of the booking."""
    plan, records = table.plan, records_of(change)
    cell, words = moment_of(plan, change, "date")
    _check_year(table, cell, words)
    is_past = plan.problem.now is not None and time_of(plan, cell) < plan.problem.now
    if is_past and not records:
        raise InputError("mark a job, or give a later time.")
    if not is_past:
        _worked_off(table, time_of(plan, cell))
        table.options["now"] = cell
    for name, record in records.items():
        _record(table, name, record, cell)
    said = [
        f"{listing(names, 2)} {told}"
        for field, told in (
            ("started", "started"),
            ("finished", "finished"),
            ("done", "partly done"),
        )
        if (names := [name for name, record in records.items() if field in record])
    ]
    return f"As of {words}: {'; '.join(said) or 'no news'}"
