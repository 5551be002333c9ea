"""Making service levels hold exactly, on a large sample and for the releases as written."""

import copy
import functools
import math
from typing import NamedTuple

import numpy as np

from ...model.graph.arcs import Arc
from ...model.graph.scales import tolerance
from ...model.planned.outcome import NEARLY_CERTAIN
from ...simulation.random_streams import Stream
from ...simulation.sequence.simulator import SequenceSimulator
from ...simulation.simulator import Choice, Simulator
from ..choosing import cheapest
from ..grid import Grid
from .shortfalls import Limit

#: A screen has so many times fewer paths, but at least these.
_SCREENED, _FEWEST_SCREENED = 25, 1000
#: Where jobs can overtake, raising one release can delay any job, and bringing work forward may
#: never help. So there are at most so many passes for a lift, and so many shifts for `enforce`.
_PASSES, _SHIFTS = 30, 6
#: In a sequence each shift helps, and so many are ample.
_SURE_SHIFTS = 60


class _Pass(NamedTuple):
    release: np.ndarray
    quantile: np.ndarray  #: Of each job's finish, at its target.
    lateness: np.ndarray  #: (jobs with a due date, paths)
    excess: np.ndarray  #: How late that quantile is for a date that cannot move.


class LevelSample:
    """A sample of paths, with the levels to hold on it by moving one choice's releases.

    `target` is the required level plus two standard errors of this sample, so that the level
    holds on fresh paths too. Where a level is out of reach, it is the best that can be had.
    """

    def __init__(
        self, simulator: Simulator, choice: Choice, levels: np.ndarray, grid: Grid, paths: int
    ) -> None:
        self._simulator, self._choice, self._levels, self._grid = simulator, choice, levels, grid
        self._sample, graph = simulator.sample(Stream.LEVELS, paths), grid.graph
        self.graph, self._tolerance = graph, tolerance(graph)
        self._dated, self._promises = np.flatnonzero(graph.has_due), dict[int, list[Arc]]()
        for arc in graph.promises.each():
            self._promises.setdefault(arc.tail, []).append(arc)
        unbounded = np.isinf(graph.worst_finishes(np.zeros(len(graph))))
        endless = (levels == 1) & (unbounded | bool(simulator.scenario.arrivals))
        aim = np.where(endless, NEARLY_CERTAIN, levels)
        self._error = np.sqrt(aim * (1 - aim) / paths)
        self.target = np.minimum(aim + 2 * self._error, 1)
        self._certain = (aim == 1) & simulator.keeps_sequence
        #: Whether a level passes unless the sample shows it to be missed. For an earlier plan,
        #: which another sample would otherwise move by a hair.
        self.lenient = False
        self.limits = {int(job): Limit(NEARLY_CERTAIN, None) for job in np.flatnonzero(endless)}
        if simulator.keeps_sequence:  # Then no plan finishes sooner than releasing all at once.
            self._concede(self._lift(grid.first))
        elif np.isfinite(graph.earliest).all():
            self._concede_to_the_links()

    def _concede_to_the_links(self) -> None:
        """What is out of reach even with no queues must not be pressed for, at others' cost."""
        free = SequenceSimulator(self.graph, self._simulator.seed)
        choice = Choice(self.graph, self._choice.release)
        bound = LevelSample(free, choice, self._levels, self._grid, self._sample.size)
        least = self._levels - 3 * self._error  # Its paths are not ours.
        limits = {job: own for job, own in bound.limits.items() if own.reachable < least[job]}
        limits = {job: own for job, own in limits.items() if own.due_needed is not None}
        self.target[list(limits)] = bound.target[list(limits)]
        self.limits |= limits

    def of(self, choice: Choice) -> "LevelSample":
        """The same paths and targets, for other priorities or machines."""
        (other := copy.copy(self)).turn_to(choice)
        return other

    def turn_to(self, choice: Choice) -> None:
        self._choice = choice

    def give_up(self, release: np.ndarray) -> None:
        """Where no plan is known to be soonest, what these releases miss is out of reach."""
        if not self._simulator.keeps_sequence:
            self._concede(self._lift(self.enforce(release)))

    def _concede(self, utmost: _Pass) -> None:
        """Lower the targets that the best effort misses."""
        graph, levels = self.graph, self._levels
        # The products made of something whose release waits for a random component's level.
        waiting = (utmost.quantile > graph.deadlines(graph.earliest)) & ~graph.has_due
        held = set(graph.waits.product[waiting & (graph.sd > 0)].tolist())
        for job, lateness in zip(self._dated.tolist(), utmost.lateness, strict=True):
            if levels[job] and utmost.excess[job]:
                reachable = min(float(np.mean(lateness <= self._tolerance)), NEARLY_CERTAIN)
                if reachable < levels[job]:
                    due = graph.public_time(Grid.up(self._grid, utmost.quantile[job]), True, job)
                    self.limits[job] = Limit(reachable, float(due), job in held)
                # The very last half point would have everything released ages ahead.
                self.target[job] = max(reachable - 0.005 * (reachable < levels[job]), 0)
                self._certain[job] = False
        # A part that cannot be in time for a firm release is left to the costs.
        hopeless = ~graph.has_due & (utmost.excess > 0)
        self.target[hopeless], self._certain[hopeless] = 0, False

    def missed(self, release: np.ndarray) -> np.ndarray:
        """By how much each job's chance falls short of its target."""
        chance, deadlines = np.ones(len(release)), self.graph.deadlines(release) + self._tolerance
        for job, finish in self._sample.job_by_job(self._choice.at(release)):
            chance[job] = np.mean(finish <= deadlines[job]) if self.target[job] else 1
        return np.maximum(self.target - chance, 0)

    def _lift(self, release: np.ndarray) -> _Pass:
        """Raise each release to its components' quantiles. In a sequence, one pass is exact."""
        release = self._grid.allowed(release)
        for _ in range(1 if self._simulator.keeps_sequence else _PASSES):
            if np.array_equal((state := self._pass(release.copy())).release, release):
                break
            release = state.release
        return state

    def _pass(self, release: np.ndarray) -> _Pass:
        """It raises the releases in place."""
        graph, deadlines = self.graph, self.graph.deadlines(release) + self._tolerance
        quantile, excess = np.full(len(graph), -np.inf), np.zeros(len(graph))
        lateness, worst = np.empty((len(self._dated), self._sample.size)), np.empty((len(graph), 2))
        needs_bounds = self._certain.any()
        for job, finish in self._sample.job_by_job(self._choice.at(release)):
            if needs_bounds:
                graph.bound(job, release[job], worst)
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
        return _Pass(release, quantile, lateness, np.where(excess > self._tolerance, excess, 0))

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

    def enforce(self, release: np.ndarray, together: bool = False) -> np.ndarray:
        """Lift releases for the components' levels, then bring work forward for the products'.

        Only what a late product depends on is moved, or with `together`, every job.
        """
        graph, grid = self.graph, self._grid
        best = state = self._lift(release)
        rigid = graph.arcs._replace(lag=np.zeros_like(graph.arcs.lag))
        for attempt in range(_SURE_SHIFTS if self._simulator.keeps_sequence else _SHIFTS):
            if not (excess := state.excess).any():
                break
            # One shift is exact unless it runs into `earliest`. After that, try ever harder.
            shift = -rigid.pulled(-excess, np.zeros(len(graph))) * 2.0 ** max(0, attempt - 2)
            shift = np.full_like(shift, shift.max()) if together else shift
            shift = np.ceil(shift / grid.tick) * grid.tick
            last, state = state, self._lift(grid.down(state.release - shift))
            best = min(state, best, key=lambda own: own.excess.sum())
            if attempt > 12 and np.array_equal(last.release, state.release):
                break
        return best.release

    @functools.cached_property
    def _screen(self) -> "LevelSample":
        """A few of the paths, which show most misses at a fraction of the work."""
        few = copy.copy(self)
        few.shrink(_SCREENED)
        return few

    def shrink(self, factor: int) -> None:
        self._sample = self._sample.first(self._sample.size // factor)
        self._error, self.lenient = self._error * factor**0.5 / 2, True

    def may_hold(self, release: np.ndarray) -> bool:
        return self._sample.size < _FEWEST_SCREENED * _SCREENED or self._screen.holds(release)

    def holds(self, release: np.ndarray) -> bool:
        state = self._pass(self._grid.allowed(release))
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
        return cheapest(self._simulator, [self._choice.at(plan) for plan in plans]).release
