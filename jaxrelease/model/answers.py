"""The answers to a planner's questions: when can we promise it, and why is it late?"""

from typing import Literal, NamedTuple


class Quote(NamedTuple):
    """A due date that planning is to find. Until then, the jobs have one that is near enough."""

    jobs: tuple[int, ...]  #: All must be finished by it.
    chance: float  #: Unless they have a service level.
    #: For a date that is assumed because the table has none: words for the jobs. Else blank.
    assumed_for: str


class Risk(NamedTuple):
    """A product's chance of being on time without new jobs and with them, and its mean delay."""

    job: str
    was: float
    on_time: float
    delay: float


class Quoted(NamedTuple):
    job: str
    due: float
    chance: float
    harms: tuple[Risk, ...]  #: Promises that could not be spared, for the order that was given.
    soonest: float  #: The date if it went ahead of everything,
    would_harm: tuple[Risk, ...]  #: and the promises that would then suffer.
    is_hasty: bool = False  #: Whether the time limit ended before an earlier date was looked for.


#: In turn: it was due before now; it waits for a resource, behind known work or behind orders to
#: come; a resource is closed; a part arrives late; a job takes long; a job is released late; a
#: resource breaks down.
CauseKind = Literal[
    "overdue", "queue", "arrivals", "closed", "supply", "work", "release", "failures"
]
OVERDUE, TO_COME = "overdue", "orders to come"


class Cause(NamedTuple):
    kind: CauseKind
    name: str  #: Of the resource, the bought item or the job; or `OVERDUE` or `TO_COME`.
    time: float
    behind: str | None = None  #: In a queue: whose work it waits for most.
    job: str | None = None  #: For a bought item: the job that stands for its purchase.
    resource: str | None = None  #: Where the orders to come are most in its way.


class Lateness(NamedTuple):
    """Of a job with a due date, in the shop's working time."""

    time: float  #: On average, when it is late.
    causes: tuple[Cause, ...]  #: They add up to that. Being overdue comes first, then the largest.


class InPart(NamedTuple):
    """Of an order that may be late: how much could go on time, with the chance that is aimed at."""

    on_time: float
    ordered: float
    uom: str  #: Blank for pieces.


class AtOnce(NamedTuple):
    """When a job with a due date would finish, if all work were released as soon as it may be."""

    by: tuple[float, float, float]  #: With chances of 50, 80 and 95%.
    spare: float  #: From its finish with the chance that is aimed at, to its due date.


RemedyKind = Literal["sooner", "unit", "overtime", "due", "overlap", "split"]
#: A day, on each resource that works overtime. Its remedy's name has `AND` between them.
OVERTIME_HOURS, AND = 2, "; "


class Remedy(NamedTuple):
    kind: RemedyKind
    name: str
    amount: float  #: Time; or units, hours of overtime a day, pieces in a batch, or lots.
    gain: float
    standard_error: float
    job: str  #: The product whose chance of being on time rises most, from and to:
    was: float
    on_time: float
