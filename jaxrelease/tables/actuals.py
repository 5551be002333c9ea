"""Actual starts and finishes as people book them: often by the day, without a time."""

import datetime
from collections.abc import Sequence
from typing import Any

from .calendar import Calendar
from .cells.dates import moment
from .cells.values import as_text


def _is_day(cell: Any) -> bool:
    return type(cell) is datetime.date


def order_faults(cells: dict[str, Any], now: Any) -> dict[str, str]:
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


def end_days(
    jobs: Sequence[dict[str, Any]], cells: Sequence[dict[str, Any]], calendar: Calendar, now: float
) -> None:
    """Move finishes that have no time from the start of their day to its end.

    But not past now, nor past what was booked for that same day on a job that waited for them.
    """
    floor = {}
    for i, written in enumerate(cells):
        if _is_day(written.get("actual_finish")):
            floor[i] = max(jobs[i]["actual_finish"], jobs[i].get("actual_start", -float("inf")))
            end = calendar.time(moment(written["actual_finish"], end_of_day=True))
            jobs[i]["actual_finish"] = max(floor[i], min(end, now))
    index = {job.get("job"): i for i, job in enumerate(jobs)}
    before = [[index.get(name) for name in job.get("after", ())] for job in jobs]
    for i in floor:
        if jobs[i].get("parent") in index and "parent" in jobs[i]:
            before[index[jobs[i]["parent"]]].append(i)
    pending = list(range(len(jobs))) if floor else []
    while pending:
        job = jobs[then := pending.pop()]
        begun = job.get("actual_start", job.get("actual_finish"))
        for first in (i for i in before[then] if i in floor and begun is not None):
            if floor[first] <= begun < jobs[first]["actual_finish"]:
                jobs[first]["actual_finish"] = begun
                pending.append(first)
