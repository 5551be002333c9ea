"""The result of planning or evaluating."""

import datetime
import html
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import InputError
from ..model.graph import Graph
from ..model.problem import Problem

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
        self._index, self._values = problem._index, np.array(values, float)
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
    """Another plan on the same paths. `saving` is its cost less ours; `k` a baseline's factor."""

    cost: Cost
    saving: float
    standard_error: float
    k: float | None = None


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


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Plan:
    """Releases, and how they fare on `paths` sample paths that played no part in choosing them.

    Each result column is an attribute that maps job names to numbers. `comparisons` holds
    "twkcp" and "backward" and, where they apply, "starting_sequence" and "no_service_levels".
    `converged` is None for a plan that was only evaluated.
    """

    problem: Problem
    release: ByJob
    sequence: Mapping[str, float]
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
    _graph: Graph = field(repr=False)
    #: Required service levels, with 0 for none.
    _levels: np.ndarray = field(repr=False)
    #: For each product, its finish at probabilities 1%, 2%, … 99%.
    _curves: np.ndarray = field(repr=False)

    def date(self, time: float, *, end: bool = False) -> datetime.datetime:
        """One of this plan's times as a date. Between shifts, `end` picks the close of the last."""
        if self.problem._clock is None:
            raise InputError("this problem has no dates: its times are plain numbers.")
        return self.problem._clock.date(time, end)

    @property
    def release_date(self) -> dict[str, datetime.datetime]:
        """The releases as dates, for a table that has dates."""
        return {name: self.date(time) for name, time in self.release.items()}

    @cached_property
    def _places(self) -> int:
        """Enough decimals to read a typical duration to three digits."""
        return max(0, 2 - math.floor(math.log10(self._graph.mean.mean() or 1)))

    def _when(self, time: float, end: bool = False, up: bool = False) -> str:
        if self.problem._clock is None:
            time = math.ceil(time * 10**self._places - 1e-6) / 10**self._places if up else time
            return f"{time:,.{self._places}f}"
        date = self.date(time, end=end)
        if end and date.time() == datetime.time():
            return f"{date - datetime.timedelta(1):%a %Y-%m-%d} 24:00"
        return f"{date:%a %Y-%m-%d %H:%M}"

    def _column(self, name: str) -> list[Any]:
        """A column as it is written out: dates where there are dates, and no idle digits."""
        values = np.asarray(getattr(self, name))
        if name == "release" or "start" in name or "finish" in name:
            if self.problem._clock is not None:
                return [self.date(time, end="finish" in name) for time in values.tolist()]
            return (values if name == "release" else values.round(self._places + 2) + 0.0).tolist()
        if name == "safety_time":
            return (values.round(self._places + 2) + 0.0).tolist()
        scale = (
            1 if name in ("achieved_service_level", "criticality") else self._graph.holding.mean()
        )
        return (values.round(6 - math.floor(math.log10(scale or 1))) + 0.0).tolist()

    def summary(self) -> str:
        """A few lines on cost, convergence and service."""
        cost = self.cost
        state = {True: ", converged", False: ", NOT converged", None: ""}[self.converged]
        lines = [
            f"Plan for {len(self.problem):,} jobs{state}",
            f"Expected cost {cost.total:,.6g} ± {cost.standard_error:.2g} on {self.paths:,} paths: "
            f"holding {cost.holding:,.4g}, earliness {cost.earliness:,.4g}, "
            f"tardiness {cost.tardiness:,.4g}",
        ]
        if self.shortfalls:
            lines.append(f"Service levels not met: {len(self.shortfalls):,}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        first = sorted(self.release, key=self.release.__getitem__)[:20]
        rows = "".join(
            f"<tr><td>{html.escape(name)}</td><td>{self._when(self.release[name])}</td>"
            f"<td>{self._when(self.expected_finish[name], end=True)}</td>"
            f"<td>{self.achieved_service_level[name]:.0%}</td>"
            f"<td>{self.criticality[name]:.0%}</td></tr>"
            for name in first
        )
        heads = ("Job", "Release", "Expected finish", "Service level", "Criticality")
        rest = len(self.release) - len(first)
        return (
            f"<p>{html.escape(self.summary()).replace(chr(10), '<br>')}</p><table><tr>"
            + "".join(f"<th>{head}</th>" for head in heads)
            + f"</tr>{rows}</table>"
            + (f"<p>… and {rest:,} later releases</p>" if rest else "")
        )
