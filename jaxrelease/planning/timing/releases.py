"""The best releases for a given order on the resources."""

import functools
import weakref
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...simulation.sequence.simulator import SequenceSimulator
from ...simulation.simulator import Choice
from ..grid import Grid
from ..levels.sample import LevelSample
from ..levels.shortfalls import Limit
from ..request import Request
from ..stopwatch import Stopwatch, Tick
from .descent import approximation
from .descent.approximation import Timing
from .descent.brief_descent import Brief, descend_briefly
from .descent.optimizers import as_in_the_paper
from .descent.rare_overruns import with_rare_overruns
from .descent.sampled_cost import LARGE, SampledCost
from .kinks import onto_kinks
from .linear_program import best_starts, certain_cost
from .on_calendars import leap, smoothed_start
from .tidying import close_gaps, tidy
from .within_levels import descend_within

#: To tell one sequence from another, levels are held on so many times fewer paths, but on these.
_ROUGH, _FEWEST_PATHS = 30, 2048
#: Roughly the seconds for each job that tidying and scoring take; on calendars, the second.
_AFTERWARDS = 5e-4, 2e-3
#: After a smoothed start, steps begin halved so many times. A large problem, which gets few of
#: them, has no time to recover from coarse ones, and takes the second.
_HALVED = 3, 5


class Candidate(NamedTuple):
    graph: Graph
    release: np.ndarray
    cost: float
    missed: int  #: Service levels out of reach, and frozen jobs that are pushed back.
    brief: Brief | None = None  #: Under uncertainty.

    @property
    def slack(self) -> np.ndarray:
        """The mean time by which each job could be put off without holding anything up."""
        assert self.brief is not None
        graph, starts = self.graph, self.brief.starts
        needed, tails = graph.ends - graph.mean, graph.arcs.tail
        latest = graph.finish_for(graph.arcs, starts, graph.mean) - graph.mean[tails]
        np.minimum.at(needed, tails, latest)
        return needed - starts


class ReleaseOptimizer:
    """Times any sequence of one problem, sharing paths and compiled code between sequences."""

    thoroughness: ClassVar[int] = 1

    def __init__(self, request: Request, simulator: SequenceSimulator) -> None:
        self.problem, self.levels, self.seed = request.problem, request.levels, request.seed
        self._simulator, self._level_paths = simulator, request.level_paths(simulator)
        self._optimizer, self._max_steps = request.optimizer, request.max_steps
        self._for_quotes, self._certain = request.for_quotes, not simulator.is_random
        self._watch, self._rough = request.watch, weakref.WeakKeyDictionary[Graph, np.ndarray]()
        self._latest: SampledCost | None = None

    @functools.cached_property
    def _sampled(self) -> SampledCost:
        return SampledCost(self.problem.graph, self.seed)

    def _sampled_for(self, graph: Graph) -> SampledCost:
        if graph is self._sampled.graph:
            return self._sampled
        if self._latest is None or graph is not self._latest.graph:
            self._latest = self._sampled.resequenced(graph)
        return self._latest

    def allowance(self, share: float = 1) -> Stopwatch:
        """This share of the time that there is for steps. A small problem always has enough."""
        graph = self.problem.graph
        if len(graph) <= LARGE or not self._watch.limited:
            return Stopwatch()
        afterwards = len(graph) * _AFTERWARDS[bool(graph.calendars)]
        return Stopwatch(share * (self._watch.left() - afterwards))

    def _level_sample(self, grid: Grid, rough: bool = False) -> LevelSample:
        paths = self._level_paths
        paths = min(paths, max(paths // _ROUGH, _FEWEST_PATHS)) if rough else paths
        choice = Choice(grid.graph, grid.first)
        return LevelSample(self._simulator, choice, self.levels, grid, paths)

    def _exact(self, graph: Graph, on_time: np.ndarray | None = None) -> np.ndarray:
        grid = Grid(self.problem, graph)
        starts = grid.down(best_starts(graph, graph.mean, on_time))
        # With dates, rounding down must not make anything late that was exactly in time.
        if self.problem.source.clock is not None:
            starts = close_gaps(graph, grid, starts, 2 * grid.tick)
        return grid.clear_of_the_fence(grid.allowed(starts))

    def _start(self, sampled: SampledCost, grid: Grid, watch: Stopwatch) -> np.ndarray:
        """A large problem goes on from where judging left it."""
        graph = sampled.graph
        rough = self._rough.get(graph) if len(graph) > LARGE else None
        if rough is not None and watch.is_up():
            return rough
        if graph.calendars:
            return smoothed_start(sampled, grid, graph.calendars.day, rough, watch)
        return approximation.find_start(sampled) if rough is None else rough

    def unconstrained(
        self, graph: Graph, start: np.ndarray | None, tick: Tick, watch: Stopwatch
    ) -> Timing:
        grid, seed = Grid(self.problem, graph), self.seed
        tick(0)
        if self._certain and isinstance(self._optimizer, str | None):
            release = leap(grid, self._exact(graph), None, seed)
            if graph.calendars:
                release = graph.allowed(grid.up(graph.starts(release, graph.mean)))
            return Timing(grid.clear_of_the_fence(release), converged=True)
        sampled = self._sampled_for(graph)
        halved = _HALVED[len(graph) > LARGE] if start is None and graph.calendars else 0
        run: Callable[..., Timing] = functools.partial(approximation.descend, halved=halved)
        start = graph.allowed(self._start(sampled, grid, watch) if start is None else start)
        if isinstance(self._optimizer, str):
            paper = as_in_the_paper(graph, sampled.frame.time, sampled.frame.rate)
            run = functools.partial(approximation.descend_with, paper)
        elif self._optimizer is not None:
            sampled = SampledCost(graph, self.seed, natural=False)
            run = functools.partial(approximation.descend_with, self._optimizer)
        timing = run(sampled, start, self._max_steps, tick, watch=watch)
        if self._optimizer is None:
            sampled, timing = with_rare_overruns(sampled, timing, self._max_steps, tick, watch)
        release = tidy(sampled, grid, leap(grid, timing.release, sampled, seed))
        if self._optimizer is None and not self._for_quotes:
            release = onto_kinks(sampled, grid, release)
        return timing._replace(release=grid.clear_of_the_fence(release))

    def constrained(
        self, graph: Graph, free: Timing, tick: Tick, watch: Stopwatch
    ) -> tuple[Timing, dict[int, Limit]]:
        """The plan that holds the service levels, and the limits of those it cannot hold."""
        if not self.levels.any():
            return free, {}
        sample = self._level_sample(Grid(self.problem, graph))
        if self._certain:
            release = sample.enforce(self._exact(graph, sample.target > 0))
            return free._replace(release=release), sample.limits
        timing = descend_within(
            self._sampled_for(graph),
            sample,
            Grid(self.problem, graph),
            free,
            tick,
            self._for_quotes,
            watch,
        )
        return timing, sample.limits

    def roughly(self, graph: Graph, leader: Candidate | None = None) -> Candidate:
        """Quick releases and their cost on common paths. Rougher still if the `leader` is ahead."""
        if self._certain:
            timing, limits = self.constrained(
                graph, Timing(self._exact(graph), True), lambda _: None, Stopwatch()
            )
            missed = len(limits) + displaced(graph)
            return Candidate(graph, timing.release, certain_cost(graph, timing.release), missed)
        # Levels only add to a cost, so the leader's with them is the one to beat.
        sampled, bar = self._sampled_for(graph), None
        if leader and leader.brief and not leader.missed:
            bar = leader.brief
        brief = descend_briefly(sampled, bar)
        self._rough[graph] = brief.release
        grid, missed = Grid(self.problem, graph), displaced(graph)
        release = grid.clear_of_the_fence(brief.release)
        if self.levels.any() and brief.glance:
            sample = self._level_sample(grid, rough=True)
            release, missed = sample.enforce(release), missed + len(sample.limits)
        if release is not brief.release:
            glance = sampled.glance(release)
            starts = sampled.outward(glance.starts)
            brief = Brief(release, float(glance.costs.mean()), starts, glance)
        return Candidate(graph, release, brief.cost, missed, brief)

    def nearby(self, graph: Graph, start: np.ndarray, tick: Tick) -> np.ndarray:
        """The best releases near ones that were good until lately."""
        sampled, grid = self._sampled_for(graph), Grid(self.problem, graph)
        start, watch = graph.allowed(start), self.allowance()
        timing = approximation.descend(sampled, start, self._max_steps, tick, 2, watch=watch)
        timing = timing._replace(release=tidy(sampled, grid, timing.release))
        return self.constrained(graph, timing, tick, watch)[0].release

    def cost_on(self, graph: Graph) -> Callable[[np.ndarray], float]:
        """Of releases, on the optimiser's own check paths."""
        if self._certain:
            return functools.partial(certain_cost, graph)
        return self._sampled_for(graph).cost


def displaced(graph: Graph) -> int:
    """How many frozen jobs other work is in the way of."""
    if np.isinf(graph.fence).all():
        return 0
    starts = graph.public_time(graph.soonest(graph.mean), False)
    return int((starts > graph.fence + tolerance(graph)).sum())
