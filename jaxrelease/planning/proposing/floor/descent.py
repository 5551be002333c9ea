"""Descent on the releases and the priorities together, with service levels as pressures."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ....model.graph.graph import Graph
from ....simulation.floor.floor import Paths
from ....simulation.floor.priorities import Precedence
from ....simulation.floor.simulator import FloorSimulator, costs_of
from ....simulation.simulator import Choice
from ...stopwatch import Stopwatch
from .steps import OurSteps, StepPlan, TheirSteps, dragged

#: In mean durations.
_FIRST_STEP = 0.35
#: A release that the floor has been told of stays where its slope is under this share of the mean
#: job's holding cost. Otherwise a cheap part would move by weeks, for next to nothing.
_FRICTION = 0.06
#: A step changes a pressure by at most this factor, and it stays within the second of its first.
_PRESSING, _MOST_PRESSURE = 1.4, 300


class Pressures:
    """For each service level, a cost of missing the deadline that rises until the level holds."""

    def __init__(self, graph: Graph, target: np.ndarray) -> None:
        stake = np.maximum(graph.holding, graph.holding.mean() or graph.tardiness.max() or 1)
        self._graph, self._first = graph, (target > 0) * stake
        self.values, self._aim = self._first, np.maximum(0.9 * (1 - target), 1e-4)

    def adjust(self, misses: np.ndarray, share: float) -> None:
        values = self.values * _PRESSING ** (share * np.clip(misses / self._aim - 1, -1, 2))
        self.values = np.clip(values, self._first / _MOST_PRESSURE, self._first * _MOST_PRESSURE)

    def aim_higher(self, missed: np.ndarray) -> None:
        """For the levels that held on the steps' paths, but not on others."""
        self._aim = np.maximum(self._aim - missed, self._aim / 2)

    def on_releases(self, misses: np.ndarray) -> np.ndarray:
        """A component's deadline is its parent's release."""
        arcs = self._graph.promises
        return -np.bincount(arcs.head, (self.values * misses)[arcs.tail], len(misses))


class _Told:
    """The releases that the floor has been given. They are as users see them, or NaN."""

    def __init__(self, graph: Graph, given: np.ndarray | float) -> None:
        self.jobs = np.isfinite(given) & ~graph.pinned
        self._release = graph.allowed(graph.own_time(np.where(self.jobs, given, 0)))
        self._friction = _FRICTION * graph.holding.mean() * graph.stretch * self.jobs

    def resisted(self, release: np.ndarray, slope: np.ndarray) -> np.ndarray:
        at_rest = np.clip(-slope, -self._friction, self._friction)
        away = np.sign(release - self._release)
        return slope + np.where(away, away * self._friction, at_rest)

    def dragged(self, release: np.ndarray, step: np.ndarray | float) -> np.ndarray:
        return np.where(self.jobs, self._release + dragged(release - self._release, step), release)


class _Measured(NamedTuple):
    cost: float
    by_release: np.ndarray
    by_priority: np.ndarray
    misses: np.ndarray


class Descent(NamedTuple):
    simulator: FloorSimulator
    pool: Paths
    step_paths: int
    watch: Stopwatch
    pressures: Pressures | None = None
    theirs: TheirSteps | None = None  #: Then it moves the releases, and we only the priorities.
    moving: np.ndarray | bool = True  #: Marks the jobs that it may move.
    told: np.ndarray | float = math.nan  #: As `_Told` takes them.

    def _measure(self, choice: Choice, paths: Paths) -> _Measured:
        pressures = self.pressures
        pressure = pressures.values if pressures else 0
        result = self.simulator.load(choice).in_detail(paths, slopes=True, pressure=pressure)
        sums, misses = result.sums, result.sums.misses / paths.size
        slope = (sums.by_release + sums.by_jumps) / paths.size
        slope += pressures.on_releases(misses) if pressures else 0
        return _Measured(costs_of(result).whole.mean(), slope, sums.by_rank / paths.size, misses)

    def _at(self, choice: Choice, paths: Paths, release: np.ndarray) -> tuple[float, np.ndarray]:
        measured = self._measure(choice.at(release), paths)
        return measured.cost, measured.by_release

    def _lifted(self, start: Choice) -> np.ndarray:
        """A release that never binds has no slope, so it goes up to its job's soonest start."""
        result = self.simulator.load(start).in_detail(self.pool.first(self.step_paths))
        return np.maximum(start.release, result.sums.soonest)

    def run(
        self, start: Choice, steps: int, size: float = 1, within: Graph | None = None
    ) -> Choice:
        """The order stays as far as the graph `within` settles it; by default, the start's."""
        graph, order = self.simulator.binding(start.graph), Precedence(within or start.graph)
        unit = size * _FIRST_STEP * np.mean(graph.mean[~graph.started].tolist() or [0])
        told = _Told(graph, self.told)
        release = graph.allowed(
            np.where(self.moving & ~told.jobs, self._lifted(start), start.release)
        )
        priority = self.simulator.spaced(start, order)
        on_releases, on_priorities, plan = OurSteps(graph), OurSteps(graph), StepPlan(steps)
        for step, share in enumerate(plan.shares(self.watch)):
            choice, length = Choice(start.graph, release, priority), unit * share * self.moving
            lot = step % (self.pool.size // self.step_paths)
            paths = self.pool.some(lot * self.step_paths, self.step_paths)
            cost, slope, by_priority, misses = self._measure(choice, paths)
            if self.theirs:
                measure = functools.partial(self._at, choice, paths)
                new = release + self.theirs.change(release, cost, slope, measure)
            else:
                direction = on_releases.direction(told.resisted(release, slope))
                new = told.dragged(release + length * direction, length)
            plan.visit(release := graph.allowed(new))
            priority = order.allowed(priority + length * on_priorities.direction(by_priority))
            if self.pressures:
                self.pressures.adjust(misses, share)
        release = np.where(self.moving, plan.result(), start.release)
        return Choice(start.graph, graph.allowed(release), priority)
