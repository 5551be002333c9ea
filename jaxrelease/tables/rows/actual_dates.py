"""Actual starts and finishes as people book them: often by the day, without a time."""

import datetime
from collections.abc import Iterator, Sequence

from ...model.errors import listing
from ..calendars.shop_calendar import Calendar
from ..cells.dates import moment
from ..cells.values import Cell, Cells, as_text
from .job_rows import Row


def _is_day(cell: Cell) -> bool:
    return type(cell) is datetime.date


def order_faults(cells: Cells, now: Cell) -> dict[str, str]:
    """Outside working hours, dates in the wrong order can still be the same working time."""
    start, finish = cells.get("actual_start"), cells.get("actual_finish")
    if not isinstance(now, datetime.date) or (last := finish or start) is None:
        return {}
    column = "actual_finish" if finish else "actual_start"
    if (
        start
        and finish
        and moment(start) > moment(finish, True) - _is_day(finish) * datetime.timedelta.resolution
    ):
        return {column: "the job finishes before its actual_start."}
    if max(moment(last), moment(start or last)) > moment(now):
        return {column: f"this is after now ({as_text(moment(now))}). Correct it, or --now."}
    return {}


def on_time_left(rows: Sequence[Row], now: Cell, stored_now: Cell) -> Iterator[str]:
    """A plan does not show whether its `remaining` was brought up to date with its present."""
    if stored_now is None or as_text(now) == as_text(stored_now):
        return
    running = (row.job for row in rows if row.job.actual_finish is None)
    if names := [job.name for job in running if job.remaining is not None]:
        yield (
            f"The time still to go of {listing(names)} counts from the new --now. If it is still "
            f"as of {as_text(stored_now)}, bring remaining or quantity_done up to date."
        )


def end_days(rows: Sequence[Row], calendar: Calendar, now: float) -> list[Row]:
    """Move finishes that have no time from the start of their day to its end.

    But not past now, nor past what was booked for that same day on a job that waited for them.
    """
    soonest, finish, jobs = {}, {}, [row.job for row in rows]
    for i, (job, row) in enumerate(zip(jobs, rows, strict=True)):
        if type(day := row.cells.get("actual_finish")) is datetime.date:
            soonest[i] = max(t for t in (job.actual_finish, job.actual_start) if t is not None)
            finish[i] = max(soonest[i], min(calendar.time(moment(day, end_of_day=True)), now))
    index: dict[str | None, int] = {job.name: i for i, job in enumerate(jobs)}
    before = [[index[name] for name in job.after if name in index] for job in jobs]
    for i in (i for i in finish if jobs[i].parent in index):
        before[index[jobs[i].parent]].append(i)
    pending = list(range(len(jobs))) if finish else []
    while pending:
        job = jobs[then := pending.pop()]
        begun = (
            finish.get(then, job.actual_finish) if job.actual_start is None else job.actual_start
        )
        for first in before[then]:
            if first in finish and begun is not None and soonest[first] <= begun < finish[first]:
                finish[first] = begun
                pending.append(first)
    return [r.assuming(actual_finish=finish[i]) if i in finish else r for i, r in enumerate(rows)]
