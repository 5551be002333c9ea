"""Primavera P6's projects, from the tables of an XER file."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ....model.calendars.working_time import WorkingTime
from ....model.errors import InputError, listing, suggestion
from .project import (
    Assignment,
    Constraint,
    Link,
    Logic,
    Moment,
    Pause,
    Period,
    Pool,
    Project,
    Task,
    hours_between,
)
from .xer_tables import Row, read_calendars, read_tables

Tables = Mapping[str, list[Row]]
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
_MOST_NAMED = 20


class _Head(NamedTuple):
    """One project of the file. Blank options are P6's defaults."""

    row: Row
    options: Row

    @property
    def name(self) -> str:
        return self.row["proj_short_name"] or f"Project {self.row['proj_id']}"

    @property
    def data_date(self) -> Moment | None:
        return self.row.date("last_recalc_date")

    @property
    def start(self) -> Moment | None:
        """Of work that has not begun."""
        return max(filter(None, (self.data_date, self.row.date("plan_start_date"))), default=None)

    @property
    def logic(self) -> Logic:
        if self.options["sched_progress_override"] == "Y":
            return Logic.OVERRIDDEN
        return Logic.REMAINING if self.options["sched_retained_logic"] == "N" else Logic.RETAINED

    @property
    def lags(self) -> str:
        return self.options["sched_calendar_on_relationship_lag"].removeprefix("rcal_")


_UNKNOWN = _Head(Row(), Row())


def _baselines(rows: list[Row]) -> set[str]:
    """The projects that are only copies of another in the file."""
    present = {row["proj_id"] for row in rows}
    named = {row["sum_base_proj_id"] for row in rows if row["sum_base_proj_id"] != row["proj_id"]}
    return {
        row["proj_id"]
        for row in rows
        if row["export_flag"] == "N"
        or row["orig_proj_id"] in present - {row["proj_id"], ""}
        or (row["proj_id"] in named - {""} and row["export_flag"] != "Y")
    }


def _picked(heads: Mapping[str, _Head], names: Sequence[str], label: str) -> set[str]:
    known = [head.name for head in heads.values()]
    for name in names:
        if name.casefold() not in map(str.casefold, known):
            raise InputError(
                f'{label}: there is no project "{name}".{suggestion(name, known)} '
                f"It has: {listing(known, _MOST_NAMED)}."
            )
    return {key for key, head in heads.items() if head.name.casefold() in map(str.casefold, names)}


def _dated(row: Row, project: Project) -> Task:
    task = Task(row["task_id"], row["task_code"] or row["task_id"], row["task_name"], row.line)
    task.calendar = row["clndr_id"] if row["clndr_id"] in project.calendars else None
    if row["status_code"] != "TK_NotStart":
        task.actual_start, task.actual_finish = row.date("act_start_date"), row.date("act_end_date")
    task.stored_start = row.date("restart_date") or row.date("early_start_date")
    task.stored_finish = row.date("reend_date") or row.date("early_end_date")
    return task


def _task(row: Row, head: _Head, project: Project) -> Task:
    task = _dated(row, project)
    if task.calendar is None:
        project.left_out["calendars that the file lacks (the project's is used)"] += 1
        task.calendar = head.row["clndr_id"] if head.row["clndr_id"] in project.calendars else None
    if not project.working_time(task.calendar).ever_works:
        raise InputError(f'{row.where}: the calendar of "{task.id}" has no working time.')
    task.baseline = row.number("target_drtn_hr_cnt") if row["target_drtn_hr_cnt"] else None
    task.remaining = row.number("remain_drtn_hr_cnt", task.baseline or 0)
    task.as_of, task.logic, task.heeds_resources = head.data_date, head.logic, False
    task.lags_from_restart = head.options["sched_lag_early_start_flag"] != "N"
    if row["status_code"] == "TK_Complete":
        task.actual_finish = task.actual_finish or task.actual_start or task.as_of
        task.actual_start = task.actual_start or task.actual_finish
    task.hours = 0 if task.actual_finish else task.remaining
    if task.actual_start and (end := task.actual_finish or task.as_of):
        task.hours += max(
            0, hours_between(project.working_time(task.calendar), task.actual_start, end)
        )
    if head.lags.startswith(("Succ", "Proj")):
        own = task.calendar if head.lags.startswith("Succ") else head.row["clndr_id"]
        task.lag_calendar = own if own in project.calendars else task.calendar
    if not task.actual_finish:
        _constrain(task, row, head, project)
    return task


def _constrain(task: Task, row: Row, head: _Head, project: Project) -> None:
    for kind, field in ((row["cstr_type"], "cstr_date"), (row["cstr_type2"], "cstr_date2")):
        if kind in _CONSTRAINTS and (date := row.date(field)):
            if _CONSTRAINTS[kind][0] or not task.actual_start:
                task.constraints.append(Constraint(date, *_CONSTRAINTS[kind]))
                project.reshaped["mandatory dates, which links may overrun"] += "MAND" in kind
        elif kind:
            task.is_late |= kind == "CS_ALAP"
            what = "as-late-as-possible" if kind == "CS_ALAP" else "unknown"
            project.left_out[f"{what} constraints"] += 1
    starts = [row.date("resume_date"), task.as_of if task.actual_start else head.start]
    if head.options["sched_outer_depend_type"] != "SD_None":
        starts.append(None if task.actual_start else row.date("external_early_start_date"))
        project.left_out["late finishes set by other projects"] += bool(
            row["external_late_end_date"]
        )
    task.resume = max(filter(None, starts), default=None)
    if row["task_type"] == "TT_Mile":
        _wait_for_a_shift(task, project.working_time(task.calendar))
    unresumed = bool(row["suspend_date"]) and not row["resume_date"]
    project.left_out["suspensions with no date to resume (work goes on)"] += unresumed
    expected = bool(row["expect_end_date"]) and head.options["sched_use_expect_end_flag"] != "N"
    project.reshaped["expected finishes, as the durations that P6 made of them"] += expected


def _wait_for_a_shift(task: Task, work: WorkingTime) -> None:
    """A start milestone does, and so holds up work on other calendars."""
    dates = [task.resume, *(own.date for own in task.constraints if own.not_before)]
    if date := max(filter(None, dates), default=None):
        task.resume = work.moment(work.worked(date))


def _pools(tables: Tables) -> Iterator[tuple[str, Pool]]:
    rates: dict[str, list[tuple[Moment, float]]] = {}
    for row in tables["RSRCRATE"]:
        rate = row.date("start_date") or Moment.min, row.number("max_qty_per_hr", 1)
        rates.setdefault(row["rsrc_id"], []).append(rate)
    for row in (row for row in tables["RSRC"] if row["rsrc_type"] != "RT_Mat"):
        own = sorted(rates.get(row["rsrc_id"], [(Moment.min, 1.0)]))
        edges = [Moment.min, *(date for date, _ in own[1:]), Moment.max]
        periods = [Period(edges[at], edges[at + 1], units) for at, (_, units) in enumerate(own)]
        name = row["rsrc_name"] or row["rsrc_short_name"]
        yield row["rsrc_id"], Pool(name, own[0][1], row["clndr_id"], periods)


def _assignment(row: Row, units: float, task: Task, project: Project) -> Assignment:
    """Only in a resource-dependent activity do its own hours decide."""
    use = Assignment(row["rsrc_id"], units)
    left, lag = row.number("remain_qty") / units or None, row.number("relag_drtn_hr_cnt")
    is_open = not task.actual_finish
    project.left_out["resource curves"] += is_open and bool(row["curv_id"] or row["remain_crv"])
    if task.heeds_resources:
        left = 0 if row["act_end_date"] else left
        return use._replace(left=left, pauses=(Pause(0, lag),) * (lag > 0))
    partly = is_open and (lag > 0 or (left or task.left) < task.left - 1)
    project.left_out["the ends of assignments to part of an activity (they last all of it)"] += (
        partly
    )
    return use


def _staff(tables: Tables, tasks: Mapping[str, Task], project: Project) -> None:
    project.pools = dict(_pools(tables))
    for key, pool in project.pools.items():
        if pool.calendar not in project.calendars:
            project.pools[key] = pool._replace(calendar=None)
    dependent = {row["task_id"] for row in tables["TASK"] if row["task_type"] == "TT_Rsrc"}
    for row in (row for row in tables["TASKRSRC"] if row["task_id"] in tasks):
        task = tasks[row["task_id"]]
        if row["rsrc_id"] not in project.pools:
            project.left_out["assignments of materials or roles"] += 1
        elif (units := row.number("remain_qty_per_hr", row.number("target_qty_per_hr", 1))) > 0:
            if task.key in dependent and not task.actual_finish:
                task.heeds_resources, task.calendar = True, None
            task.assignments.append(_assignment(row, units, task, project))


def _link(row: Row, head: _Head) -> Link:
    if (kind := row["pred_type"][3:5]) not in ("FS", "SS", "FF", "SF"):
        raise InputError(f'{row.where}: "{row["pred_type"][:20]}" is not a kind of link.')
    return Link(row["pred_task_id"], kind, row.number("lag_hr_cnt"), head.lags == "24Hour")


def _read_tasks(
    tables: Tables, heads: Mapping[str, _Head], names: Sequence[str], label: str, project: Project
) -> dict[Task, _Head]:
    unwanted = (
        heads.keys() - _picked(heads, names, label) if names else _baselines(tables["PROJECT"])
    )
    tasks, owners = dict[str, Task](), dict[Task, _Head]()
    only = next(iter(heads.values())) if len(heads) == 1 else _UNKNOWN
    for row in tables["TASK"]:
        if row["proj_id"] in unwanted:
            project.outside[row["task_id"]] = _dated(row, project)
            project.left_out[f"activities of {'other projects' if names else 'baselines'}"] += 1
        elif row["task_type"] in _NOT_WORK:
            project.left_out[_NOT_WORK[row["task_type"]]] += 1
        else:
            head = heads.get(row["proj_id"], only)
            if tasks.setdefault(row["task_id"], task := _task(row, head, project)) is not task:
                raise InputError(f'{row.where}: task_id "{task.key}" is used more than once.')
            owners[task] = head
    for row in (row for row in tables["TASKPRED"] if row["task_id"] in tasks):
        tasks[row["task_id"]].links.append(_link(row, owners[tasks[row["task_id"]]]))
    _staff(tables, tasks, project)
    return owners


def _as_summaries(groups: list[tuple[_Head, list[Task]]], project: Project) -> Iterator[Task]:
    """Each project's tasks, under a summary if it has a date to finish by."""
    codes = Counter(task.id for _, tasks in groups for task in tasks)
    for head, tasks in groups:
        if due := head.row.date("plan_end_date"):
            key = f"project {head.row['proj_id']}"
            summary = Task(key, key, head.name, head.row.line)
            summary.constraints.append(Constraint(due, True, False, True))
            yield summary
        for task in tasks:
            task.id = f"{head.name}/{task.id}" if codes[task.id] > 1 else task.id
            task.level = 2 if due else 1
            yield task
    about = [
        f"{head.name} (from {head.start:%Y-%m-%d})" if head.start else head.name
        for head, _ in groups
    ]
    project.notes.append(
        f"It has {len(groups):,} projects, each with its own dates: "
        f"{listing(about, _MOST_NAMED)}. To plan only some, give --project NAME."
    )


def _present(head: _Head, tasks: list[Task]) -> Moment | None:
    return head.data_date if any(task.actual_start for task in tasks) else head.start


def read_project(text: str, label: str, names: Sequence[str]) -> Project:
    """`names` are those of the projects to read; by default, all but baselines."""
    tables, project = read_tables(text, label), Project("a P6 export")
    project.calendars = dict(read_calendars(tables["CALENDAR"]))
    options = {row["proj_id"]: row for row in tables["SCHEDOPTIONS"]}
    heads = {
        row["proj_id"]: _Head(row, options.get(row["proj_id"]) or options.get("", Row()))
        for row in tables["PROJECT"]
    }
    by_id: dict[str, tuple[_Head, list[Task]]] = {}
    for task, head in _read_tasks(tables, heads, names, label, project).items():
        by_id.setdefault(head.row["proj_id"], (head, []))[1].append(task)
    if len(groups := list(by_id.values())) == 1:
        project.tasks, project.due = groups[0][1], groups[0][0].row.date("plan_end_date")
    elif groups:
        project.tasks = list(_as_summaries(groups, project))
    going = [group for group in groups if not all(task.actual_finish for task in group[1])]
    project.status = min(filter(None, (_present(*own) for own in going or groups)), default=None)
    # Costs run on the calendar that most of the work keeps.
    kept = [key for key, _ in Counter(task.calendar for task in project.tasks).most_common()]
    keys = filter(project.calendars.__contains__, (*kept, *(h.row["clndr_id"] for h, _ in groups)))
    project.calendar = next((k for k in keys if any(project.working_time(k).week)), None)
    return project
