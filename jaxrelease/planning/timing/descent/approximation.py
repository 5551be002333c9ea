"""Stochastic approximation of the releases: where to start, how far to step, when to stop."""

import math
from typing import NamedTuple

import numpy as np

from ....model.graph.graph import Graph
from ....model.planned.outcome import Checkpoint
from ...stopwatch import Stopwatch, Tick
from ..linear_program import best_starts
from .gradient_steps import CHUNK
from .optimizers import ADAM, THEIR_GAP, Stepper
from .sampled_cost import LARGE, SampledCost

#: Steps are in typical spreads of a duration: the first, and one too small to matter.
FIRST_STEP, _SMALLEST_STEP = 0.3, 3e-5
#: Steps above this size jump about by more than the noise of so many paths, and so take no more.
_COARSE_STEP, _COARSE_PATHS = 0.05, 256
#: A cost this many times the lowest so far shows that the steps are too coarse.
_HARMED = 1.05
#: A start pads every duration by one of these numbers of spreads; a quick start, by the last.
_PADDINGS, _USUAL_PADDING = (0, 0.5, 1, 2, 3), 0.6
#: Above these sizes, linear programs for a start take longer than they save.
_ALL_PROGRAMS, _ONE_PROGRAM = 500, 20_000
#: So they do for a few jobs whose spreads are at least this share of their durations.
_FEW_JOBS, _WIDE = 60, 0.2
#: A caller's optimiser runs until so many chunks gain nothing.
_THEIR_PATIENCE = 10
_NO_LIMIT = Stopwatch()


class _Stopping(NamedTuple):
    gain: float  #: A relative gain below this counts as none.
    patience: int  #: After so many chunks without a gain, the step is halved.
    halvings: int  #: There are at least so many.


#: By the most jobs. Where the cost is flat, finer steps still settle the dates, and small problems
#: can afford them. Steps on a large one must earn more, and on a huge one checks have so little
#: noise that one chunk shows a stall.
_STOPPING = {
    30: _Stopping(1e-4, 2, 8),
    3000: _Stopping(1e-4, 2, 5),
    30_000: _Stopping(3e-4, 2, 5),
    math.inf: _Stopping(3e-4, 1, 5),
}
_GAIN = _STOPPING[30].gain
#: On calendars a step takes many times as long, so a large problem stops as a huge one does.
_LARGE_ON_CALENDARS = _STOPPING[math.inf]


class Timing(NamedTuple):
    release: np.ndarray
    converged: bool
    history: tuple[Checkpoint, ...] = ()


def _padded(graph: Graph, spreads: float) -> np.ndarray:
    return np.minimum(graph.mean + spreads * graph.sd, graph.longest)


def _backward(graph: Graph, durations: np.ndarray) -> np.ndarray:
    return graph.starts(graph.latest_starts(durations), durations)


def _needs_no_program(graph: Graph) -> bool:
    is_wide = len(graph) <= _FEW_JOBS and np.median(graph.sd - _WIDE * graph.mean) > 0
    return len(graph) > _ONE_PROGRAM or bool(is_wide and not graph.calendars)


def find_start(sampled: SampledCost) -> np.ndarray:
    """The best of some deterministic schedules, each with durations padded by so many spreads."""
    graph = sampled.graph
    padded = [_padded(graph, k) for k in _PADDINGS]
    plans = [_backward(graph, durations) for durations in padded]
    costs = [sampled.check(plan).cost for plan in plans]
    if _needs_no_program(graph):
        return plans[np.argmin(costs)]
    programs = padded if len(graph) <= _ALL_PROGRAMS else [padded[np.argmin(costs)]]
    plans += [best_starts(graph, durations) for durations in programs]
    costs += [sampled.check(plan).cost for plan in plans[len(costs) :]]
    return plans[np.argmin(costs)]


def quick_start(graph: Graph) -> np.ndarray:
    """One such schedule, for when many sequences are to be timed."""
    start = _backward if _needs_no_program(graph) or graph.calendars else best_starts
    return start(graph, _padded(graph, _USUAL_PADDING))


class _Run:
    """An optimiser under way: its state, its history and the best releases it has met."""

    def __init__(self, sampled: SampledCost, start: np.ndarray, optimizer: Stepper) -> None:
        self.sampled, self.optimizer = sampled, optimizer
        self.state = sampled.begin(start, optimizer)
        self._start, self._last = start, sampled.check(start)
        self._first = self._best = self._last
        self.history = [Checkpoint(0, 0, self.lowest)]

    @property
    def lowest(self) -> float:
        return self._best.cost

    @property
    def best(self) -> np.ndarray:
        return self._start if self._best is self._first else self._best.release

    @property
    def release(self) -> np.ndarray:
        return self._start if self._last is self._first else self._last.release

    @property
    def done(self) -> float:
        """For a progress bar, since the end is not known."""
        return 1 - 0.96 ** len(self.history)

    def advance(self, rate: float = 1.0, paths: float = math.inf) -> float:
        sampled, chunk = self.sampled, len(self.history)
        self.state, self._last = sampled.advance(
            self.state, chunk, self.optimizer, rate, None, paths
        )
        cost = self._last.cost
        swept = self.history[-1].paths + CHUNK * int(min(paths, sampled.paths_per_step))
        self.history.append(Checkpoint(chunk * CHUNK, swept, cost))
        if cost < self.lowest:
            self._best = self._last
        return cost

    def result(self, converged: bool) -> Timing:
        # The last releases have seen the most paths: prefer them unless they are clearly worse.
        last_is_good = self.history[-1].cost <= self.lowest * (1 + 10 * _GAIN)
        return Timing(self.release if last_is_good else self.best, converged, tuple(self.history))


def _stopping(graph: Graph) -> _Stopping:
    if graph.calendars and len(graph) > LARGE:
        return _LARGE_ON_CALENDARS
    return next(stopping for most, stopping in _STOPPING.items() if len(graph) <= most)


def descend(
    sampled: SampledCost,
    start: np.ndarray,
    max_steps: int,
    tick: Tick,
    halved: int = 0,
    noisy: bool = False,
    watch: Stopwatch = _NO_LIMIT,
) -> Timing:
    """The default: Adam, halving its step whenever the cost stalls, until halving gains nothing.

    From a start that has had its coarse steps, begin with the step `halved` so many times.
    On `noisy` paths, a stall must last twice as long.
    """
    run, rate = _Run(sampled, start, ADAM), FIRST_STEP / 2**halved
    mark, stalls, stage_costs = run.lowest, 0, list[float]()
    gain, patience, halvings = _stopping(sampled.graph)
    stages = max(3, halvings - halved)  # Settling is seen over the last three.
    while run.history[-1].steps < max_steps and not watch.is_up():
        cost = run.advance(rate, _COARSE_PATHS if rate > _COARSE_STEP and not noisy else math.inf)
        stalls = 0 if cost < mark * (1 - gain) else stalls + 1
        mark = min(mark, cost)
        tick(run.done)
        if stalls < patience * (1 + noisy):
            continue
        rate, mark, stalls = rate / 2, cost, 0
        if cost > _HARMED * run.lowest:
            # The steps were too coarse for this problem and did harm: go back, with finer ones.
            run.state, mark, stage_costs = sampled.moved(run.state, run.best), run.lowest, []
        else:
            stage_costs.append(cost)
        settled = len(stage_costs) >= stages and stage_costs[-3] - cost <= 2 * gain * abs(cost)
        if settled or rate < _SMALLEST_STEP:
            return run.result(converged=True)
    return run.result(converged=False)


def descend_through_blur(
    sampled: SampledCost, start: np.ndarray, longest: float, stages: int, watch: Stopwatch
) -> np.ndarray:
    """Descend on calendars that are smoothed less and less, from a blur of `longest` on.

    Smoothed much, nights and weekends are mere slopes, which the steps can cross.
    """
    run, finest = _Run(sampled, start, ADAM), sampled.spread / 4
    for blur in np.geomspace(max(longest, 2 * finest), finest, stages):
        sampled.blur(blur)
        for share in 1, 0.4:
            rate = share * FIRST_STEP * min(blur, sampled.spread) / sampled.frame.time
            run.advance(rate, _COARSE_PATHS)
        if watch.is_up():
            break
    return run.best


def descend_with(
    optimizer: Stepper,
    sampled: SampledCost,
    start: np.ndarray,
    max_steps: int,
    tick: Tick,
    watch: Stopwatch = _NO_LIMIT,
) -> Timing:
    """Run the caller's optimiser, at its own step sizes, until it stalls."""
    run = _Run(sampled, start, optimizer)
    mark, stalls = math.inf, 0
    while run.history[-1].steps < max_steps and stalls < _THEIR_PATIENCE and not watch.is_up():
        cost = run.advance()
        mark, stalls = (cost, 0) if cost < mark * (1 - _GAIN) else (mark, stalls + 1)
        tick(run.done)
    timing = run.result(converged=False)
    if stalls < _THEIR_PATIENCE:
        return timing
    # Steps that are far too small or too large stall too. See whether ours can do much better.
    probe = _Run(sampled, timing.release, ADAM)
    reached = probe.lowest
    for share in (1, 0.3, 0.1, 0.03):
        probe.advance(share * FIRST_STEP * sampled.spread / sampled.frame.time)
    return timing._replace(converged=probe.lowest >= reached * (1 - THEIR_GAP))
