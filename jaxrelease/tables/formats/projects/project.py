"""What MS Project and P6 files have in common, and how that becomes a table of ours."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ....model.calendars.working_time import AROUND_THE_CLOCK, WorkingTime, length
from ....model.errors import InputError
from ...cells.shifts import calendar_entries
from ...cells.values import Cell, as_text
from ..sheet import Sheet, Surroundings, check_size

Moment = datetime.datetime
#: Larger pools are counted in whole units. Beyond the second figure, they are no capacity.
_SHAREABLE, _LARGEST = 50, 10_000
_TITLES = (
    *("id", "job", "outline level", "after", "mean", "resources", "earliest", "due"),
    *("actual_start", "actual_finish", "remaining", "calendar"),
)


class Link(NamedTuple):
    task: str  #: Its `key`.
    kind: str
    lag: str = ""  #: As in our tables: "+8 hours", "-50%".


@dataclass
class Task:
    key: str  #: What the file's links call it.
    id: str  #: What people call it.
    name: str
    number: int  #: Where to find it in the file.
    hours: float | None = None  #: None for a summary.
    elapsed: bool = False
    level: int = 1
    calendar: str | None = None
    links: list[Link] = field(default_factory=list)
    units: dict[str, float] = field(default_factory=dict)  #: By the key of the resource.
    earliest: Moment | None = None
    due: Moment | None = None
    actual_start: Moment | None = None
    actual_finish: Moment | None = None
    remaining: float | None = None
    baseline: float | None = None  #: Its hours as first planned.


class Pool(NamedTuple):
    name: str
    units: float
    calendar: str | None = None


@dataclass
class Project:
    tool: str
    tasks: list[Task] = field(default_factory=list)
    pools: dict[str, Pool] = field(default_factory=dict)
    calendars: dict[str, tuple[str, WorkingTime]] = field(default_factory=dict)  #: With names.
    calendar: str | None = None  #: The shop's.
    start: Moment | None = None
    status: Moment | None = None
    due: Moment | None = None
    left_out: Counter[str] = field(default_factory=Counter)

    def work(self, task: Task) -> WorkingTime:
        own = self.calendars.get(task.calendar or self.calendar or "")
        return own[1] if own and not task.elapsed else AROUND_THE_CLOCK

    def constrain(self, task: Task, date: Moment, on_finish: bool, floor: bool, cap: bool) -> None:
        """Hold a task's start or finish to no earlier than a date, to no later, or both."""
        work, seconds = self.work(task), round((task.hours or 0) * 3600)
        start = finish = date
        if seconds and on_finish:
            start = work.moment(work.worked(date) - seconds)
        elif seconds:
            finish = work.moment(work.worked(date) + seconds, end=True)
        if floor:
            task.earliest = max(start, task.earliest or start)
        if cap:
            task.due = min(finish, task.due or finish)


def lag_text(hours: float, elapsed: bool = False) -> str:
    return f"{hours:+.12g} {'e' * elapsed}hours" if hours else ""


def number(text: str | None, where: str, blank: float = 0.0) -> float:
    try:
        value = float(text.replace(",", ".")) if text and text.strip() else blank
    except ValueError:
        value = math.nan
    if not abs(value) < 1e12:
        raise InputError(f'{where}: "{str(text)[:40]}" is not a number.')
    return value


def moment(text: str | None, where: str) -> Moment | None:
    if not text or text.strip() in ("", "NA"):
        return None
    try:
        return Moment.fromisoformat(text.strip()).replace(tzinfo=None)
    except ValueError:
        raise InputError(f'{where}: "{text[:40]}" is not a date.') from None


def has_work(work: WorkingTime) -> bool:
    return any(map(length, work.week))


def _present(project: Project) -> Moment | None:
    """The status date; without one, the last thing that happened, or the project's start."""
    actuals = [date for t in project.tasks for date in (t.actual_start, t.actual_finish) if date]
    if not actuals:
        return max(filter(None, (project.status, project.start)), default=None)
    now = project.status or max(actuals)
    for task in project.tasks:
        if max(task.actual_start or now, task.actual_finish or now) > now:
            project.left_out["actual dates after the status date (moved to it)"] += 1
        task.actual_finish = task.actual_finish and min(task.actual_finish, now)
        task.actual_start = task.actual_start and min(task.actual_start, task.actual_finish or now)
    return now


def _distinct(names: Mapping[str, str]) -> dict[str, str]:
    """Names that our lists can hold, with the key after those that would be alike."""
    table = str.maketrans("[];|=#,", "()//:n/")
    plain = {key: " ".join(name.translate(table).split()) for key, name in names.items()}
    counts = Counter(plain.values())
    return {
        key: name if name and counts[name] == 1 else f"{name} ({key.translate(table)})".strip()
        for key, name in plain.items()
    }


def _counts(project: Project) -> dict[str, int]:
    """The units of each resource that work still to be done uses."""
    most: dict[str, float] = {}
    for task in project.tasks:
        if task.hours is None and task.units:
            project.left_out["assignments to summary tasks"] += len(task.units)
        if task.actual_finish or task.hours is None:
            task.units = {}
        for pool, units in task.units.items():
            most[pool] = max(most.get(pool, 0), units)
    counts = {}
    for pool, units in most.items():
        count = max(1, math.ceil(max(units, project.pools[pool].units) - 1e-6))
        if count > _LARGEST or units > max(_SHAREABLE, project.pools[pool].units):
            project.left_out["resources whose units look like money or quantities"] += 1
            continue
        counts[pool] = count
        if count > max(1, math.ceil(project.pools[pool].units - 1e-6)):
            project.left_out["resource limits below one task's need (raised to it)"] += 1
    return counts


def _needs(task: Task, names: Mapping[str, str], counts: Mapping[str, int]) -> Iterator[str]:
    for pool, units in task.units.items():
        if pool in counts:
            percent = max(1, math.floor(100 * units + 1e-6))
            percent = percent if counts[pool] <= _SHAREABLE else -(-percent // 100) * 100
            yield names[pool] + f"[{percent}%]" * (percent != 100)


def _text(date: Moment | None) -> str | None:
    """As text, so that midnight is not taken for a whole day."""
    return date.isoformat(" ", "seconds") if date else None


def _duration(task: Task, hours: float | None) -> str | None:
    return None if hours is None else f"{hours:.12g} {'e' * task.elapsed}hours"


def _row(task: Task, links: list[str], needs: str, calendar: str | None) -> list[Cell]:
    running = task.actual_start and not task.actual_finish
    dates = (task.earliest, task.due, task.actual_start, task.actual_finish)
    return [
        *(task.id, task.name, task.level, links or None, _duration(task, task.hours), needs),
        *(*map(_text, dates), _duration(task, task.remaining) if running else None, calendar),
    ]


def _ids(tasks: list[Task]) -> dict[str, str]:
    counts = Counter(task.id for task in tasks)
    for task in tasks:
        task.id = re.sub(r"[;,]", "_", task.id if counts[task.id] == 1 else f"{task.id}/{task.key}")
    return {task.key: task.id for task in tasks}


def as_sheet(project: Project, label: str, warnings: list[str]) -> Sheet:
    check_size(label, len(project.tasks), len(_TITLES))
    if not project.tasks:
        raise InputError(f"{label}: this {project.tool} file has no tasks.")
    now, counts, ids = _present(project), _counts(project), _ids(project.tasks)
    pools = _distinct({key: project.pools[key].name for key in counts})
    used = {project.calendar, *(task.calendar for task in project.tasks)}
    used |= {project.pools[key].calendar for key in counts}
    calendars = _distinct({key: own[0] for key, own in project.calendars.items() if key in used})
    rows: list[list[Cell]] = [list(_TITLES)]
    for task in project.tasks:
        links = [f"{ids[key]} {kind}{lag}" for key, kind, lag in task.links if key in ids]
        project.left_out["links from tasks that are not here"] += len(task.links) - len(links)
        own = None if task.elapsed else calendars.get(task.calendar or "")
        rows.append(_row(task, links, "; ".join(_needs(task, pools, counts)), own))
    filled = [at for at in range(len(_TITLES)) if at < 5 or any(row[at] for row in rows[1:])]
    settings = {
        "now": _text(now) and as_text(now),
        "due": _text(project.due),
        "calendar": calendars.get(project.calendar or ""),
        "calendars": [
            entry
            for key, name in calendars.items()
            for entry in calendar_entries(name, project.calendars[key][1])
        ],
        "resources": [
            (
                name,
                str(counts[key]),
                *[""] * 4,
                calendars.get(project.pools[key].calendar or "", ""),
            )
            for key, name in pools.items()
        ],
    }
    notes = [f"Read as {project.tool}. Its calculated dates are not used."]
    if left_out := [f"{what}: {count:,}" for what, count in project.left_out.items() if count]:
        notes.append(f"Left out: {'; '.join(left_out)}.")
    numbers = [task.number for task in project.tasks]
    baselines = [_duration(task, task.baseline) for task in project.tasks]
    given = {name: value for name, value in settings.items() if value}
    around = Surroundings(given, numbers, notes, warnings, baselines)
    return Sheet(None, [[row[at] for at in filled] for row in rows], project=around)
