"""A project as a table of ours."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping

from ....model.calendars.working_time import WorkingTime
from ....model.errors import InputError
from ....model.source import Settings, ToolDates
from ...cells.shifts import calendar_entries
from ...cells.values import Cell, as_text
from ..sheet import Sheet, Surroundings, check_size
from . import pieces, progress, staffing
from .project import Link, Moment, Project, Task, later

_TITLES = (
    *("id", "job", "outline level", "after", "mean", "resources", "earliest", "due"),
    *("actual_start", "actual_finish", "remaining", "calendar", "lag_calendar"),
)


def _distinct(names: Mapping[str, str]) -> dict[str, str]:
    """Names that our lists can hold, with the key after those that would be alike."""
    table = str.maketrans("[];|=#,", "()//:n/")
    plain = {key: " ".join(name.translate(table).split()) for key, name in names.items()}
    counts = Counter(plain.values())
    return {
        key: name if name and counts[name] == 1 else f"{name} ({key.translate(table)})".strip()
        for key, name in plain.items()
    }


def _ids(tasks: list[Task]) -> dict[str, str]:
    counts = Counter(task.id for task in tasks)
    return {
        task.key: re.sub(r"[;,\0]", "_", task.id + f"/{task.key}" * (counts[task.id] > 1))
        for task in tasks
    }


def _text(date: Moment | None) -> str | None:
    """As text, so that midnight is not taken for a whole day."""
    return date.isoformat(" ", "seconds") if date else None


def _duration(hours: float | None, elapsed: bool, sign: str = "") -> str | None:
    return None if hours is None else f"{hours:{sign}.12g} {'e' * elapsed}hours"


def _limits(task: Task, work: WorkingTime) -> tuple[Moment | None, Moment | None]:
    """Its earliest start and its due date."""
    starts, ends, hours = [], [], task.hours or 0
    for date, on_finish, not_before, not_after in task.constraints:
        if not_before and not (task.actual_start and task.hours is not None):
            starts.append(later(work, date, -hours * on_finish))
        if not_after and not task.actual_finish:
            ends.append(later(work, date, hours * (not on_finish)))
    return max(starts, default=None), min(ends, default=None)


class _Writer:
    def __init__(self, project: Project, works: Mapping[Task, WorkingTime]) -> None:
        self._project, self._works, self._ids = project, works, _ids(project.tasks)
        self._counts = staffing.pool_sizes(project)
        self._pools = _distinct({key: project.pools[key].name for key in self._counts})
        kinds = {work.key for work in works.values()}
        kinds |= {project.working_time(t.lag_calendar).key for t in works if t.lag_calendar}
        lagged = any(link.lag and not link.elapsed for task in works for link in task.links)
        self._lags_differ = lagged and len(kinds) > 1
        used = {project.calendar, *(project.pools[key].calendar for key in self._counts)}
        used |= {key for task in works for key in self._calendars_of(task)}
        self._calendars = _distinct({k: c[0] for k, c in project.calendars.items() if k in used})

    def _calendars_of(self, task: Task) -> tuple[str | None, str | None]:
        lags = task.lag_calendar if self._lags_differ and not task.actual_finish else None
        return None if task.elapsed else task.calendar, lags

    def _needs(self, task: Task) -> Iterator[str]:
        for pool, units in staffing.units_needed(task).items():
            if pool in self._counts:
                percent = max(1, math.floor(100 * units + 1e-6))
                if self._counts[pool] > staffing.SHAREABLE:
                    percent = -(-percent // 100) * 100
                yield self._pools[pool] + f"[{percent}%]" * (percent != 100)

    def _link(self, link: Link) -> str:
        lag = _duration(link.lag, link.elapsed, "+") if link.lag else ""
        return f"{self._ids[link.task]} {link.kind}{lag}"

    def row(self, task: Task) -> list[Cell]:
        links = [self._link(link) for link in task.links if link.task in self._ids]
        self._project.left_out["links from tasks that are not here"] += len(task.links) - len(links)
        earliest, due = _limits(task, self._works[task])
        return [
            *(self._ids[task.key], task.name, task.level, links or None),
            *(_duration(task.hours, task.elapsed), "; ".join(self._needs(task))),
            *map(_text, (earliest, due, task.actual_start, task.actual_finish)),
            _duration(task.remaining, task.elapsed) if task.is_running else None,
            *(self._calendars.get(key or "") for key in self._calendars_of(task)),
        ]

    def settings(self, now: Moment | None) -> Settings:
        project, names = self._project, self._calendars
        settings = {
            "now": now and as_text(now),
            "due": _text(project.due),
            "calendar": names.get(project.calendar or ""),
            "calendars": [
                entry
                for key, name in names.items()
                for entry in calendar_entries(name, project.calendars[key][1])
            ],
            "resources": [
                (
                    name,
                    str(self._counts[k]),
                    *[""] * 4,
                    names.get(str(project.pools[k].calendar), ""),
                )
                for k, name in self._pools.items()
            ],
        }
        return {name: value for name, value in settings.items() if value}


def _notes(project: Project) -> Iterator[str]:
    yield f"Read as {project.tool}. Its calculated dates are not used."
    yield from project.notes
    for words, counts in (
        ("Kept in another form", project.reshaped),
        ("Left out", project.left_out),
    ):
        if found := [f"{what}: {count:,}" for what, count in counts.items() if count]:
            yield f"{words}: {'; '.join(found)}."


def _sheet(project: Project, works: Mapping[Task, WorkingTime], now: Moment | None) -> Sheet:
    writer = _Writer(project, works)
    rows = [list(_TITLES), *(writer.row(task) for task in project.tasks)]
    filled = [at for at in range(len(_TITLES)) if at < 5 or any(row[at] for row in rows[1:])]
    finishes = {
        task.number: task.stored_finish
        for task in project.tasks
        if task.stored_finish and task.hours is not None and not task.actual_finish
    }
    around = Surroundings(
        writer.settings(now),
        [task.number for task in project.tasks],
        list(_notes(project)),
        ToolDates(
            finishes,
            {t.number for t in works if t.is_late},
            project.late_work_pushes,
            project.calculated_start,
        ),
    )
    return Sheet(None, [[row[at] for at in filled] for row in rows], project=around)


def _keep_open_assignments(project: Project, label: str) -> None:
    check_size(label, len(project.tasks), len(_TITLES))
    if not project.tasks:
        raise InputError(f"{label}: this {project.tool} file has no tasks.")
    for task in project.tasks:
        if task.hours is None:
            project.left_out["assignments to summary tasks"] += len(staffing.units_needed(task))
        if task.actual_finish or task.hours is None:
            task.assignments = []


def to_plan(project: Project, label: str, unlimited: bool) -> Sheet:
    _keep_open_assignments(project, label)
    now = progress.present(project)
    pieces.divide(project)
    check_size(label, len(project.tasks), len(_TITLES))
    works = staffing.settle_calendars(project, staffing.availability(project, now, unlimited))
    progress.settle(project, works, now)
    return _sheet(project, works, now)


def to_history(project: Project, label: str) -> Sheet:
    """Each task whole, with its actual dates and its first estimate if the file has kept those."""
    _keep_open_assignments(project, label)
    dates = (progress.present(project), *(task.as_of for task in project.tasks))
    now = max(filter(None, dates), default=None)
    has_baselines = any(task.baseline is not None for task in project.tasks)
    for task in project.tasks:
        task.hours = task.baseline if has_baselines else task.hours
        if task.is_running and task.as_of and task.as_of != now:
            task.actual_start = None  # It is not known to have run until now.
    return _sheet(project, staffing.settle_calendars(project, {}), now)
