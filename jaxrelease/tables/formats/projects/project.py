"""What MS Project and P6 files have in common. The readers fill it in; `table` turns it to ours."""

import datetime
import enum
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ....model.calendars.working_time import AROUND_THE_CLOCK, WorkingTime

Moment = datetime.datetime


class Link(NamedTuple):
    task: str  #: The predecessor's `key`.
    kind: str = "FS"
    lag: float = 0.0  #: In hours, as are all durations here.
    elapsed: bool = False

    @property
    def from_start(self) -> bool:
        return self.kind[0] == "S"

    @property
    def to_finish(self) -> bool:
        return self.kind[1] == "F"

    def followed_by(self, other: "Link") -> "Link":
        """One link in place of two, with a task between them that takes no time."""
        elapsed = (other if other.lag else self).elapsed
        return Link(self.task, self.kind[0] + other.kind[1], self.lag + other.lag, elapsed)


class Constraint(NamedTuple):
    date: Moment
    on_finish: bool = False
    not_before: bool = True
    not_after: bool = False


class Pause(NamedTuple):
    after: float  #: The work before it, from the start of what is left.
    hours: float


class Assignment(NamedTuple):
    """One resource's part in a task. By default it works all through the task."""

    pool: str | None  #: None for MS Project's stand-in, which only holds a task's splits.
    units: float = 1.0
    left: float | None = None  #: Its working time still to come.
    pauses: tuple[Pause, ...] = ()
    waiting: bool = False  #: Whether it is still to begin, in a task that has begun.
    resume: Moment | None = None  #: When what is left begins, in such a task.


class Logic(enum.Enum):
    """What becomes of a link that progress has overtaken."""

    RETAINED = "all later work still waits for it"
    REMAINING = "the rest of a running task waits for it, but what follows a finished one does not"
    OVERRIDDEN = "nothing waits for it"


@dataclass(eq=False)
class Task:
    key: str  #: What the file's links call it.
    id: str  #: What people call it.
    name: str
    number: int  #: Where to find it in the file.
    hours: float | None = None  #: None for a summary.
    elapsed: bool = False
    level: int = 1
    calendar: str | None = None
    heeds_resources: bool = True  #: Whether it keeps to their calendars too.
    lag_calendar: str | None = None  #: Of the lags into it. None: each predecessor's.
    links: list[Link] = field(default_factory=list)
    assignments: list[Assignment] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    actual_start: Moment | None = None
    actual_finish: Moment | None = None
    remaining: float | None = None
    as_of: Moment | None = None  #: Its own project's data date.
    stop: Moment | None = None  #: How far its progress reaches.
    resume: Moment | None = None
    logic: Logic = Logic.REMAINING
    lags_from_restart: bool = False  #: Whether links from its start wait for it to resume.
    baseline: float | None = None  #: Its hours as first planned.
    #: The tool's own dates for what is left of it.
    stored_start: Moment | None = None
    stored_finish: Moment | None = None
    is_late: bool = False  #: Whether the tool puts it as late as possible.

    @property
    def is_running(self) -> bool:
        return bool(self.actual_start and not self.actual_finish)

    @property
    def left(self) -> float:
        return (self.remaining if self.is_running else self.hours) or 0.0

    def actual(self, link: Link) -> Moment | None:
        """The date that a link from it counts from, if that has come."""
        return (self.actual_start or self.actual_finish) if link.from_start else self.actual_finish


class Period(NamedTuple):
    start: Moment
    end: Moment
    units: float


class Pool(NamedTuple):
    name: str
    units: float
    calendar: str | None = None
    periods: Sequence[Period] = ()  #: Of availability, if it is not always there.


@dataclass
class Project:
    tool: str
    tasks: list[Task] = field(default_factory=list)
    outside: dict[str, Task] = field(default_factory=dict)  #: Other projects' tasks, by key.
    pools: dict[str, Pool] = field(default_factory=dict)
    calendars: dict[str, tuple[str, WorkingTime]] = field(default_factory=dict)  #: With names.
    calendar: str | None = None  #: The shop's.
    start: Moment | None = None
    calculated_start: Moment | None = None  #: In its place, if scheduled from the finish.
    status: Moment | None = None
    due: Moment | None = None
    late_work_pushes: bool = False  #: As in `ToolDates`.
    notes: list[str] = field(default_factory=list)
    reshaped: Counter[str] = field(default_factory=Counter)  #: What is kept in another form.
    left_out: Counter[str] = field(default_factory=Counter)

    def working_time(self, calendar: str | None) -> WorkingTime:
        """Of a calendar's key; by default, the shop's."""
        own = self.calendars.get(calendar or self.calendar or "")
        return own[1] if own else AROUND_THE_CLOCK

    def lag_time(self, link: Link, tail: Task, head: Task) -> WorkingTime:
        if link.elapsed:
            return AROUND_THE_CLOCK
        return self.working_time(head.lag_calendar or tail.calendar)


def hours_between(work: WorkingTime, start: Moment, end: Moment) -> float:
    return (work.worked(end) - work.worked(start)) / 3600


def later(work: WorkingTime, date: Moment, hours: float) -> Moment:
    """So much working time on, to the close of a shift; or back, to its start."""
    seconds = round(hours * 3600)
    return work.moment(work.worked(date) + seconds, end=seconds > 0) if seconds else date
