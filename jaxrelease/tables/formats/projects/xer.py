"""Primavera P6's XER files: tables of tab-separated text, one after another."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ....model.calendars.working_time import DAY, Shifts, WorkingTime, overnight
from ....model.errors import InputError
from ..sheet import check_size
from .project import Link, Pool, Project, Task, has_work, lag_text, moment, number

_WANTED = (
    "PROJECT",
    "CALENDAR",
    "SCHEDOPTIONS",
    "RSRC",
    "RSRCRATE",
    "TASK",
    "TASKPRED",
    "TASKRSRC",
)
#: Whether each constraint is on the finish, holds it back, and sets a latest date.
_CONSTRAINTS = {
    "CS_MSO": (False, True, True),
    "CS_MSOA": (False, True, False),
    "CS_MSOB": (False, False, True),
    "CS_MANDSTART": (False, True, True),
    "CS_MEO": (True, True, True),
    "CS_MEOA": (True, True, False),
    "CS_MEOB": (True, False, True),
    "CS_MANDFIN": (True, True, True),
}
_NOT_WORK = {"TT_LOE": "level-of-effort activities", "TT_WBS": "WBS summary activities"}
_EPOCH = datetime.date(1899, 12, 30).toordinal()
#: A calendar is nested nodes of the form (0||name(attributes)(nodes)).
_NODE = re.compile(r"\(\d{1,9}\|\|([^()|]{0,40})\(([^()]{0,200})\)")
_OFFICE = WorkingTime([[(8 * 3600, 16 * 3600)]] * 5 + [[], []], {})


class _Row(dict[str, str]):
    """A blank or missing field is ""."""

    line: int
    where: str

    def __missing__(self, field: str) -> str:
        return ""

    def number(self, field: str, blank: float = 0.0) -> float:
        return number(self[field], f"{self.where}, {field}", blank)

    def date(self, field: str) -> datetime.datetime | None:
        return moment(self[field], f"{self.where}, {field}")


def without_currencies(data: bytes) -> bytes:
    """Their signs would raise a doubt about the encoding of nearly every file."""
    start = data.find(b"%T\tCURRTYPE")
    end = data.find(b"\n%T", start)
    if not 0 <= start < end:
        return data
    return data[:start] + data[start:end].translate(None, bytes(range(128, 256))) + data[end:]


def _tables(text: str, label: str) -> dict[str, list[_Row]]:
    lines, tables = re.split(r"\r\n|\r|\n", text), {name: list[_Row]() for name in _WANTED}
    check_size(label, len(lines), 1)
    name, fields = "", list[str]()
    for at, line in enumerate(lines, 1):
        mark, _, rest = line.partition("\t")
        if mark == "%T":
            name, fields = rest.strip(), []
        elif mark == "%F":
            fields = [field.strip() for field in rest.split("\t")]
        elif mark == "%R" and name in tables:
            cells = rest.split("\t")
            if any(map(str.strip, cells[len(fields) :])):
                raise InputError(f"{label}, row {at}: there are more fields than {name} has.")
            tables[name].append(row := _Row(zip(fields, map(str.strip, cells), strict=False)))
            row.line, row.where = at, f"{label}, row {at}"
        elif mark.strip() == "%E":
            return tables
    raise InputError(f"{label}: this XER file is cut short: it lacks its %E. Export it again.")


def _shift(attributes: Mapping[str, str], where: str) -> tuple[int, int]:
    edges = []
    for text in (attributes["s"], attributes.get("f", "")):
        if not (found := re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d) ?([AP]M)?", text, re.ASCII)):
            raise InputError(f'{where}: "{text}" in this calendar is not a time of day.')
        hour = int(found[1]) % 12 + 12 * (found[3] == "PM") if found[3] else int(found[1])
        edges.append(3600 * hour + 60 * int(found[2]))
    return edges[0], edges[1] + DAY * (edges[1] <= edges[0])


def _days(row: _Row) -> tuple[dict[int, Shifts], dict[int, Shifts]]:
    """A calendar's own shifts: by day of the week from Monday, and by date."""
    week: dict[int, Any] = {}
    special: dict[int, Any] = {}
    section, shifts = "", list[tuple[int, int]]()
    for name, text in _NODE.findall(row["clndr_data"]):
        parts = text.split("|")
        attributes = dict(zip(parts[::2], parts[1::2], strict=False))
        if not name.isdecimal():
            section = name
        elif "s" in attributes:
            shifts.append(_shift(attributes, row.where))
        elif "d" in attributes:
            day = int(number(attributes["d"], f"{row.where}, clndr_data"))
            shifts = special[_EPOCH + min(max(day, 0), 200_000)] = []
        elif section == "DaysOfWeek":
            shifts = week[(int(name) - 2) % 7] = []
    return week, special


def _calendars(rows: list[_Row]) -> Iterator[tuple[str, tuple[str, WorkingTime]]]:
    """A calendar inherits its base's exceptions. With no week at all, it is P6's default."""
    own = {row["clndr_id"]: _days(row) for row in rows}
    for row in rows:
        (week, special), base = own[row["clndr_id"]], own.get(row["base_clndr_id"], ({}, {}))
        week = week or base[0] or dict(enumerate(_OFFICE.week))
        work = overnight([week.get(day, []) for day in range(7)], base[1] | special)
        yield row["clndr_id"], (row["clndr_name"], work)


def _task(row: _Row, project: Project) -> Task:
    task = Task(row["task_id"], row["task_code"] or row["task_id"], row["task_name"], row.line)
    task.calendar = row["clndr_id"] if row["clndr_id"] in project.calendars else None
    if task.calendar is None:
        project.left_out["calendars that the file lacks (the project's is used)"] += 1
    elif not has_work(project.calendars[task.calendar][1]):
        raise InputError(f'{row.where}: the calendar of "{task.id}" has no working week.')
    task.remaining = row.number("remain_drtn_hr_cnt", row.number("target_drtn_hr_cnt"))
    if row["status_code"] != "TK_NotStart":
        task.actual_start, task.actual_finish = row.date("act_start_date"), row.date("act_end_date")
    if row["status_code"] == "TK_Complete":
        task.actual_finish = task.actual_finish or task.actual_start or project.status
        task.actual_start = task.actual_start or task.actual_finish
    task.hours = 0 if task.actual_finish else task.remaining
    if task.actual_start and (end := task.actual_finish or project.status):
        work = project.work(task)
        task.hours += max(0, work.worked(end) - work.worked(task.actual_start)) / 3600
    _constrain(task, row, project)
    return task


def _constrain(task: Task, row: _Row, project: Project) -> None:
    if task.actual_finish:
        return
    for kind, field in ((row["cstr_type"], "cstr_date"), (row["cstr_type2"], "cstr_date2")):
        if kind in _CONSTRAINTS and (date := row.date(field)):
            if _CONSTRAINTS[kind][0] or not task.actual_start:
                project.constrain(task, date, *_CONSTRAINTS[kind])
        elif kind:
            what = "as-late-as-possible" if kind == "CS_ALAP" else "unknown"
            project.left_out[f"{what} constraints"] += 1
    if outside := row.date("external_early_start_date"):
        project.constrain(task, outside, False, True, False)
    project.left_out["suspensions"] += bool(row["suspend_date"])


def _staff(tables: Mapping[str, list[_Row]], tasks: Mapping[str, Task], project: Project) -> None:
    rates = sorted(tables["RSRCRATE"], key=lambda row: row["start_date"])
    limits: dict[str, float] = {}
    for row in rates:
        if row["rsrc_id"] not in limits or row["start_date"] <= str(project.status or ""):
            limits[row["rsrc_id"]] = row.number("max_qty_per_hr", 1)
        else:
            project.left_out["later changes to resource limits"] += 1
    resources = {row["rsrc_id"]: row for row in tables["RSRC"] if row["rsrc_type"] != "RT_Mat"}
    follows = {row["task_id"] for row in tables["TASK"] if row["task_type"] == "TT_Rsrc"}
    users: dict[str, set[bool]] = {}
    for row in (row for row in tables["TASKRSRC"] if row["task_id"] in tasks):
        if (key := row["rsrc_id"]) not in resources:
            project.left_out["assignments of materials or roles"] += 1
        elif (units := row.number("remain_qty_per_hr", row.number("target_qty_per_hr", 1))) > 0:
            task = tasks[row["task_id"]]
            task.units[key] = task.units.get(key, 0) + units
            users.setdefault(key, set()).add(task.key in follows)
    # Only resource-dependent activities keep to their resources' calendars.
    for key, kinds in users.items():
        row = resources[key]
        own = row["clndr_id"] if kinds == {True} and row["clndr_id"] in project.calendars else None
        project.pools[key] = Pool(
            row["rsrc_name"] or row["rsrc_short_name"], limits.get(key, 1), own
        )
        project.left_out["calendars of resources that other activities use too"] += len(kinds) > 1
    for task in tasks.values():
        if any(project.pools[key].calendar for key in task.units):
            task.calendar = None


def read_project(text: str, label: str) -> Project:
    tables, project = _tables(text, label), Project("a P6 export")
    project.calendars = dict(_calendars(tables["CALENDAR"]))
    baselines = {row["proj_id"] for row in tables["PROJECT"] if row["export_flag"] == "N"}
    heads = [row for row in tables["PROJECT"] if row["proj_id"] not in baselines]
    project.status = max(
        filter(None, (row.date("last_recalc_date") for row in heads)), default=None
    )
    project.start = min(filter(None, (row.date("plan_start_date") for row in heads)), default=None)
    project.due = heads[0].date("plan_end_date") if len(heads) == 1 else None
    tasks: dict[str, Task] = {}
    for row in tables["TASK"]:
        if row["proj_id"] in baselines or row["task_type"] in _NOT_WORK:
            project.left_out[_NOT_WORK.get(row["task_type"], "activities of baselines")] += 1
        elif tasks.setdefault(row["task_id"], task := _task(row, project)) is not task:
            raise InputError(f'{row.where}: task_id "{task.key}" is used more than once.')
    for row in (row for row in tables["TASKPRED"] if row["task_id"] in tasks):
        if (kind := row["pred_type"][3:5]) not in ("FS", "SS", "FF", "SF"):
            raise InputError(f'{row.where}: "{row["pred_type"][:20]}" is not a kind of link.')
        link = Link(row["pred_task_id"], kind, lag_text(row.number("lag_hr_cnt")))
        tasks[row["task_id"]].links.append(link)
    _staff(tables, tasks, project)
    project.tasks = list(tasks.values())
    _note_options(tables["SCHEDOPTIONS"], project)
    # Costs run on the calendar that most of the work keeps.
    kept = Counter(task.calendar for task in project.tasks if task.calendar)
    stated = [row["clndr_id"] for row in heads if row["clndr_id"] in project.calendars]
    project.calendar = next(iter([key for key, _ in kept.most_common(1)] + stated), None)
    for task in project.tasks:
        task.calendar = None if task.calendar == project.calendar else task.calendar
    return project


def _note_options(options: list[_Row], project: Project) -> None:
    if any(
        row["sched_calendar_on_relationship_lag"] not in ("", "rcal_Predecessor") for row in options
    ):
        lags = sum(bool(link.lag) for task in project.tasks for link in task.links)
        project.left_out["lag calendars (the predecessor's is used)"] += lags
