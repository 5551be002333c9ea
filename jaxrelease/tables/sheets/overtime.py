"""A problem's Resources table as rows to edit, and overtime as such an edit."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...model.answers import OVERTIME_HOURS
from ...model.calendars.working_time import DAY
from ...model.problem import Problem
from ..calendars.shop_calendar import Calendar
from ..calendars.weeks import WEEKDAYS
from .shop_sheets import COLUMNS

Row = dict[str, Any]


def resource_rows(problem: Problem) -> list[Row]:
    stored = problem.source.settings.get("resources", ())
    return [dict(zip(COLUMNS["resources"], row, strict=False)) for row in stored]


def row_of(table: list[Row], resource: str) -> Row:
    """It is added if there is none."""
    if all(row["resource"] != resource for row in table):
        table.append({"resource": resource, "count": "1"})
    return next(row for row in table if row["resource"] == resource)


def extend(row: Row, column: str, text: str) -> None:
    if text not in (row.get(column) or "").split("; "):
        row[column] = "; ".join(filter(None, (row.get(column), text)))


def _shifts(problem: Problem, resource: str) -> Iterator[str]:
    """Such as "mon,tue 16:00-18:00": after each of its days, unless that would pass midnight."""
    clock, timetable, days = problem.source.clock, problem.source.timetable, dict[int, list[str]]()
    week = clock.week if isinstance(clock, Calendar) else ()
    week = timetable.resources.get(resource, timetable.shop).week if timetable else week
    for day, shifts in zip(WEEKDAYS, week, strict=False):
        if shifts and shifts[-1][1] + OVERTIME_HOURS * 3600 <= DAY:
            days.setdefault(shifts[-1][1], []).append(day[:3])
    for close, own in days.items():
        hours = (f"{close // 3600 + more:02}:{close // 60 % 60:02}" for more in (0, OVERTIME_HOURS))
        yield f"{','.join(own)} {'-'.join(hours)}"


def overtime_shifts(problem: Problem, resources: Sequence[str]) -> list[tuple[str, str]]:
    return [(name, shift) for name in resources for shift in _shifts(problem, name)]


def add_shifts(table: list[Row], shifts: Sequence[tuple[str, str]]) -> None:
    for name, shift in shifts:
        extend(row_of(table, name), "hours", f"+{shift}")
