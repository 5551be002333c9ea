"""The figures that planning or evaluating gives."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..answers import AtOnce, InPart, Lateness, Quoted, Remedy, Risk
from ..errors import InputError
from ..graph.graph import Graph
from ..problem import Problem
from ..scenario import Scenario
from ..source import Settings

#: What we aim for when 100% is asked of a finish time that has no upper bound.
NEARLY_CERTAIN = 0.999
#: The result columns, in the order in which they are written.
RESULTS = {
    "expected_start": "When the job starts, on average.",
    "expected_finish": "When it finishes, on average.",
    **{
        f"finish_p{percent}": f"It is finished by then with a chance of {percent}%."
        for percent in (10, 50, 80, 90, 95)
    },
    "achieved_service_level": "The chance of finishing by the parent's release, or the due date.",
    "safety_time": "The time from its release to that date, less its mean duration.",
    "criticality": "The chance that it lies on the chain that sets its product's finish.",
    "saving_per_unit": "The cost saved per unit of time cut from its duration, at these releases.",
    "gradient": "The change in cost per unit of time that its release is put off.",
}


class ByJob(Mapping[str, float]):
    """One number per job: index it by name, or take `np.asarray` of it for table order."""

    def __init__(self, problem: Problem, values: np.ndarray) -> None:
        self._index, self._values = problem.graph.index, np.array(values, float)
        self._values.flags.writeable = False

    def __getitem__(self, name: str) -> float:
        return float(self._values[self._index[name]])

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._values, dtype, copy=copy)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= 50 else f"<a value for each of {len(self)} jobs>"


@dataclass(frozen=True)
class Cost:
    """An expected cost, its parts, and the standard error of the total."""

    total: float
    standard_error: float
    holding: float
    earliness: float
    tardiness: float


@dataclass(frozen=True)
class Comparison:
    """Another plan on the same paths. `saving` is its cost less ours; `k` a baseline's factor.

    The saving is for the problem's own orders alone. Usual practice also allows each job `w` times
    the mean of all durations.
    """

    cost: Cost
    saving: float
    standard_error: float
    k: float | None = None
    w: float | None = None


@dataclass(frozen=True)
class Shortfall:
    """A service level that the plan does not meet.

    Where no plan can meet it, `reachable` is the best level to be had, and for a product
    `due_needed` is a due date that would do (for 99.9%, if 100% of an unbounded time was asked).
    """

    job: str
    required: float
    achieved: float
    reachable: float | None = None
    due_needed: float | None = None


class Checkpoint(NamedTuple):
    """The cost on the optimiser's own check paths, after so many steps and simulated paths."""

    steps: int
    paths: int
    cost: float


class Estimate(NamedTuple):
    mean: float
    standard_error: float

    @classmethod
    def of(cls, sample: np.ndarray) -> "Estimate":
        return cls(float(sample.mean()), float(sample.std()) / len(sample) ** 0.5)


class Busiest(NamedTuple):
    """The resource that the orders to come load most, and the share of its time that they take."""

    resource: str
    load: float


class Room(NamedTuple):
    """What the orders to come mean for a plan."""

    usual: float  #: What they and the known ones together cost in usual practice,
    saving: Estimate  #: and how much less with the plan.
    #: If none came, what leaving room for them would have cost the known ones.
    cost: Estimate | None
    busiest: Busiest | None


class Schedule(NamedTuple):
    """One way in which the plan could go, in which no two jobs share a lane of `Detail.graph`.

    By job, as users see times. Each job takes its mean.
    """

    start: np.ndarray
    finish: np.ndarray
    host: np.ndarray  #: The job that has the lanes for its load; mostly itself.


class Detail(NamedTuple):
    """What tables and reports need of a plan, beyond its public figures."""

    graph: Graph  #: In the plan's sequence.
    levels: np.ndarray  #: Required service levels, with 0 for none.
    curves: np.ndarray  #: For each job with a due date, its finish at probabilities 1%, 2%, … 99%.
    settings: Settings  #: The source's, and the options that shaped this plan.
    #: The resources on which dispatching would cost most, with what it adds on each alone.
    strict: tuple[tuple[str, float], ...] = ()
    new: tuple[str, ...] = ()  #: The jobs that the table's own plan did not have.
    at_risk: tuple[Risk, ...] = ()  #: The promises that they harm.
    room: Room | None = None
    lateness: Mapping[int, Lateness] = {}  #: By job.
    at_once: Mapping[int, AtOnce] = {}  #: By job, where costs are assumed.
    in_part: Mapping[int, InPart] = {}  #: By order.
    quoted: tuple[Quoted, ...] = ()
    remedies: tuple[Remedy, ...] | None = None  #: If they were asked for.
    path_costs: np.ndarray = np.zeros(1)  #: On the first paths.
    scenario: Scenario = Scenario()  #: The problem's, with all that planning settled.
    digest: str = ""  #: Of a plan whose search came to its end.
    schedule: Schedule = Schedule(np.zeros(0), np.zeros(0), np.zeros(0, int))

    def saving_by(self, other: "Detail") -> Estimate:
        """Plans of one seed and scenario share their paths, row by row."""
        count = min(len(self.path_costs), len(other.path_costs))
        return Estimate.of(self.path_costs[:count] - other.path_costs[:count])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Outcome:
    """A `Plan`'s figures. Tables and reports read these, and so depend on no planning code."""

    problem: Problem
    release: ByJob
    sequence: Mapping[str, float]
    assigned: Mapping[str, str]
    cost: Cost
    expected_start: ByJob
    expected_finish: ByJob
    finish_p10: ByJob
    finish_p50: ByJob
    finish_p80: ByJob
    finish_p90: ByJob
    finish_p95: ByJob
    achieved_service_level: ByJob
    safety_time: ByJob
    criticality: ByJob
    saving_per_unit: ByJob
    gradient: ByJob
    comparisons: Mapping[str, Comparison]
    paths: int
    seed: int
    shortfalls: tuple[Shortfall, ...] = ()
    converged: bool | None = None
    history: tuple[Checkpoint, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    detail: Detail

    def date(self, time: float, *, end: bool = False) -> datetime.datetime:
        """One of this plan's times as a date. Between shifts, `end` picks the close of the last."""
        if self.problem.source.clock is None:
            raise InputError("this problem has no dates: its times are plain numbers.")
        return self.problem.source.clock.date(time, end)

    @property
    def release_date(self) -> dict[str, datetime.datetime]:
        """The releases as dates, for a table that has dates."""
        return {name: self.date(time) for name, time in self.release.items()}
