"""Making service levels hold exactly, on a large sample and for the releases as written."""

import copy
import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import InputError
from ...model.graph.arcs import Arc
from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.outcome import NEARLY_CERTAIN
from ...model.problem import Problem
from ...model.validation import number_fault
from ..evaluation.fresh_paths import FreshPaths
from ..evaluation.shortfalls import Limit
from ..random_streams import Stream
from .rounding import Grid

_SAMPLE, _SCREENED = 32_000_000, 25
#: The most paths: to hold levels on, and to tell one sequence from another.
MOST_PATHS, ROUGH_PATHS = 500_000, 16_384
#: Between calendars a path takes several times as long. These aim at most 0.3 points too high.
_MOST_ON_CALENDARS = 125_000


def levels_asked(problem: Problem, every: float | None, products: float | None) -> dict[str, float]:
    """The levels given as options or, with neither given, those that the table carries."""
    given: dict[str, Any] = {"service_level": every, "product_service_level": products}
    if every is None and products is None:
        given = {name: problem.source.settings.get(name) for name in given}
        given = {name: level and float(level) for name, level in given.items()}
    asked = {name: level for name, level in given.items() if level is not None}
    for name, level in asked.items():
        if cause := number_fault("service_level", level):
            raise InputError(f"{name}: {cause}")
    return {name: float(level) for name, level in asked.items()}


def required_levels(problem: Problem, asked: Mapping[str, float]) -> np.ndarray:
    """Each job's level, or 0: its own if it has one, else that for products, else that for all."""
    every, products = asked.get("service_level"), asked.get("product_service_level")
    graph = problem.graph
    levels = np.where(graph.is_product & (products is not None), products or 0.0, every or 0.0)
    for i, job in enumerate(problem.jobs):
        if job.service_level is not None:
            levels[i] = job.service_level
    # Once an assembly has started, whether its components were in time is history.
    return np.where(graph.overdue, 0.0, levels)


class _Pass(NamedTuple):
    release: np.ndarray
    quantile: np.ndarray  #: Of each job's finish, at its target.
    lateness: np.ndarray  #: (jobs with a due date, paths)
    cost: float
    excess: np.ndarray  #: How late that quantile is for a date that cannot move.


class LevelSample:
    """A sample of durations, with the levels to hold on it.

    `target` is the required level plus two standard errors of this sample, so that the level
    holds on fresh paths too. Where a level is out of reach, it is the best that can be had.
    """

    def __init__(
        self,
        graph: Graph,
        levels: np.ndarray,
        grid: Grid,
        source: FreshPaths,
        most: int = MOST_PATHS,
    ) -> None:
        self.graph, self._grid, self._tolerance = graph, grid, tolerance(graph)
        most = min(most, _MOST_ON_CALENDARS) if graph.calendars else most
        paths = int(np.clip(_SAMPLE // len(graph), 2048, max(most, 2048))) if graph.sd.any() else 1
        self._durations = np.empty((len(graph), paths))
        for number, batch in enumerate(source.batches(Stream.LEVELS, paths)):
            done = number * source.batch
            self._durations[:, done : done + batch[1]] = source.fetch(*batch)
        self._durations *= graph.scale[:, None]
        self._costs: dict[bytes, float] = {}
        self._dated = np.flatnonzero(graph.has_due)
        self._promises: dict[int, list[Arc]] = {}
        for arc in graph.promises.each():
            self._promises.setdefault(arc.tail, []).append(arc)

        unbounded = np.isinf(graph.worst_finishes(np.zeros(len(graph))))
        endless = (levels == 1) & unbounded
        aim = np.where(endless, NEARLY_CERTAIN, levels)
        self.target = np.minimum(aim + 2 * np.sqrt(aim * (1 - aim) / paths), 1)
        self._certain, self._error = aim == 1, np.sqrt(aim * (1 - aim) / paths)
        #: Whether a level passes unless the sample shows it to be missed. For an earlier plan,
        #: which another sample would otherwise move by a hair.
        self.lenient = False
        self.limits = {int(job): Limit(NEARLY_CERTAIN, None) for job in np.flatnonzero(endless)}

        # No plan that keeps the components' levels finishes sooner than releasing all at once.
        soonest = self._lift(grid.first)
        # The products made of something whose release waits for a random component's level.
        waiting = (soonest.quantile > graph.deadlines(graph.earliest)) & ~graph.has_due
        held = set(graph.waits.product[waiting & (graph.sd > 0)].tolist())
        for job, lateness in zip(self._dated.tolist(), soonest.lateness, strict=True):
            if levels[job] and soonest.quantile[job] > graph.due_or_never[job] + self._tolerance:
                reachable = min(float(np.mean(lateness <= self._tolerance)), NEARLY_CERTAIN)
                if reachable < levels[job]:
                    due = float(graph.public_time(Grid.up(grid, soonest.quantile[job]), True, job))
                    self.limits[job] = Limit(reachable, due, job in held)
                # The very last half point would have everything released ages ahead.
                self.target[job] = reachable if reachable >= levels[job] else reachable - 0.005
                self.target[job], self._certain[job] = max(self.target[job], 0), False
        if graph.firm.any():
            self._give_up_on_firm(soonest)

    def _give_up_on_firm(self, soonest: _Pass) -> None:
        """A part that cannot be in time for a firm release is left to the costs."""
        hopeless = ~self.graph.has_due & (soonest.excess > self._tolerance)
        self.target[hopeless], self._certain[hopeless] = 0, False

    def _lift(self, release: np.ndarray) -> _Pass:
        """Simulate job by job, raising each release to its components' quantiles."""
        graph, release = self.graph, self._grid.allowed(release)
        quantile, worst = np.full(len(graph), -np.inf), np.empty((len(graph), 2))
        lateness = np.empty((len(self._dated), self._durations.shape[1]))
        starts: dict[int, np.ndarray] = {}
        readers, cost = [len(arcs) for arcs in graph.after], 0.0
        deadlines, excess = graph.deadlines(release) + self._tolerance, np.zeros(len(graph))
        for job in graph.order:
            start = self._start(job, release[job], starts, readers)
            finish = start + self._durations[job]
            if readers[job]:
                starts[job] = start
            graph.bound(job, release[job], worst)
            with np.errstate(invalid="ignore"):
                cost += self._price(job, start, finish)
            quantile[job] = worst[job, 1] if self._certain[job] else self._quantile(job, finish)
            if self.lenient and quantile[job] > deadlines[job] and self._error[job]:
                share = np.mean(finish <= deadlines[job]) + 4 * self._error[job]
                quantile[job] = -np.inf if share >= self.target[job] else quantile[job]
            if graph.has_due[job]:
                excess[job] = quantile[job] - graph.due_or_never[job]
                lateness[np.searchsorted(self._dated, job)] = finish - graph.due_or_never[job]
            for arc in self._promises.get(job, ()):
                ready = graph.carry(arc, quantile[job] - graph.mean[job] * arc.from_start)
                ready -= graph.mean[arc.head] * arc.to_finish
                if graph.firm[arc.head]:
                    excess[job] = max(excess[job], ready - release[arc.head])
                elif ready > release[arc.head] + self._tolerance / 2:
                    release[arc.head] = self._ceiling(ready, job, arc.head)
        return _Pass(
            release, quantile, lateness, cost, np.where(excess > self._tolerance, excess, 0)
        )

    def _start(
        self, job: int, release: float, starts: dict[int, np.ndarray], readers: list[int]
    ) -> np.ndarray:
        """A job's start on each path. Forgets the `starts` that have no `readers` left."""
        start = np.full(self._durations.shape[1], release)
        for arc in self.graph.before[job]:
            tail = arc.tail
            ready = self.graph.carry(
                arc, starts[tail] if arc.from_start else starts[tail] + self._durations[tail]
            )
            ready = ready - self._durations[job] if arc.to_finish else ready
            np.maximum(start, ready, out=start)
            readers[tail] -= 1
            if not readers[tail]:
                del starts[tail]
        return start

    def _quantile(self, job: int, finish: np.ndarray) -> float:
        if not self.target[job]:
            return -np.inf
        rank = max(0, math.ceil(self.target[job] * len(finish) - 1e-9) - 1)
        return np.partition(finish, rank)[rank]

    def _ceiling(self, time: float, job: int, head: int) -> float:
        """Round up: to a short number where that cannot matter, and otherwise only if we must."""
        if self.graph.sd[job] and not hasattr(self.graph.durations[job], "values"):
            return self._grid.beyond(time, head)
        return float(self._grid.up(np.array(time), head))

    def _price(self, job: int, start: np.ndarray, finish: np.ndarray) -> float:
        """A job's part of the mean cost, but for a constant."""
        graph, waits, cost = self.graph, self.graph.waits, 0.0
        for rate, times, end in (
            (waits.on_start[job], start, False),
            (waits.on_finish[job], finish, True),
        ):
            cost += rate and rate * graph.cost_time(times, end, job).mean()
        if graph.has_due[job]:
            late = graph.lateness(finish, job)
            cost += np.maximum(graph.tardiness[job] * late, -graph.earliness[job] * late).mean()
        return cost

    def enforce(self, release: np.ndarray, together: bool = False) -> np.ndarray:
        """Lift releases for the components' levels, then bring work forward for the products'.

        Only what a late product depends on is moved, or with `together`, every job.
        """
        graph, grid = self.graph, self._grid
        state = self._lift(release)
        for attempt in range(60):
            if not (excess := state.excess).any():
                break
            # One shift is exact unless it runs into `earliest`. After that, try ever harder.
            rigid = graph.arcs._replace(lag=np.zeros_like(graph.arcs.lag))
            shift = -rigid.pulled(-excess, np.zeros(len(graph))) * 2.0 ** max(0, attempt - 2)
            shift = np.full_like(shift, shift.max()) if together else shift
            shift = np.ceil(shift / grid.tick) * grid.tick
            last, state = state, self._lift(grid.down(state.release - shift))
            if attempt > 12 and np.array_equal(last.release, state.release):
                break
        self._costs[state.release.tobytes()] = state.cost
        return state.release

    @functools.cached_property
    def _screen(self) -> "LevelSample":
        """A few of the paths, which show most misses at a fraction of the work."""
        few = copy.copy(self)
        few.shrink(_SCREENED)
        return few

    def shrink(self, factor: int) -> None:
        self._durations = self._durations[:, : self._durations.shape[1] // factor]
        self._error, self.lenient = self._error * factor**0.5 / 2, True

    def may_hold(self, release: np.ndarray) -> bool:
        return self._durations.shape[1] < 1000 * _SCREENED or self._screen.holds(release)

    def holds(self, release: np.ndarray) -> bool:
        state = self._lift(release)
        return np.array_equal(state.release, release) and not state.excess.any()

    def section_5_1(self, release: np.ndarray) -> np.ndarray:
        """The paper's procedure: lift each parent's release, then shift all to the best time."""
        state = self._lift(release)
        graph, dated, paths = self.graph, self._dated, state.lateness.shape[1]
        # The best common shift is a weighted quantile of the products' lateness.
        weight = np.repeat((graph.earliness + graph.tardiness)[dated], paths)
        order = np.argsort(state.lateness, axis=None)
        rank = np.searchsorted(np.cumsum(weight[order]), graph.tardiness[dated].sum() * paths)
        best = state.lateness.ravel()[order[min(rank, len(order) - 1)]] if weight.any() else 0.0
        shift = max(best, (state.quantile - graph.due_or_never)[dated].max())
        # Near `earliest` a shift is not rigid, and leaving the plan where it is may be better.
        starts = self._grid.down(state.release - self._grid.nearest(np.array(shift))), state.release
        return self.cheapest([self.enforce(start, together=True) for start in starts])

    def cheapest(self, plans: list[np.ndarray]) -> np.ndarray:
        """Of plans that `enforce` has returned."""
        return min(plans, key=lambda release: self._costs[release.tobytes()])
