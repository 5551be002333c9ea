"""The best releases for a given order on the resources."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import optax

from ..model.errors import InputError
from ..model.graph import Graph
from ..model.problem import Problem
from . import descent
from .constrained import descend_within
from .descent import Tick, Timing
from .levels import Calibration, Limit
from .linear import best_starts
from .robbins_monro import robbins_monro
from .rounding import Grid, close_gaps, tidy
from .scoring import Paths
from .sequencing import Candidate
from .streams import Stream
from .trainer import Trainer

Optimizer: TypeAlias = optax.GradientTransformation | str | None


class Timer:
    """Times any sequence of one problem, sharing paths and compiled code between sequences."""

    def __init__(
        self,
        problem: Problem,
        levels: np.ndarray,
        optimizer: Optimizer,
        max_steps: int,
        source: Paths,
    ) -> None:
        if isinstance(optimizer, str) and optimizer not in ("adam", "robbins-monro"):
            raise InputError(f'optimizer: use "adam" or "robbins-monro", not "{optimizer}".')
        self._problem, self._levels, self._source = problem, levels, source
        self._optimizer = None if optimizer == "adam" else optimizer
        self._max_steps, self._grid = max_steps, Grid(problem)
        self._certain = not problem._graph.sd.any()

    @functools.cached_property
    def _trainer(self) -> Trainer:
        return Trainer(self._problem._graph, self._source.seed)

    def _trainer_for(self, graph: Graph) -> Trainer:
        return self._trainer if graph is self._trainer.graph else self._trainer.resequenced(graph)

    def _exact(self, graph: Graph, on_time: np.ndarray | None = None) -> np.ndarray:
        starts = self._grid.down(best_starts(graph, graph.mean, on_time))
        # With dates, rounding down must not make anything late that was exactly in time.
        if self._problem._clock is not None:
            starts = close_gaps(graph, self._grid, starts, 2 * self._grid.tick)
        return self._grid.allowed(starts)

    def unconstrained(self, graph: Graph, start: np.ndarray | None, tick: Tick) -> Timing:
        if self._certain and not isinstance(self._optimizer, optax.GradientTransformation):
            return Timing(self._exact(graph), converged=True)
        trainer = self._trainer_for(graph)
        start = descent.find_start(trainer) if start is None else graph.allowed(start)
        run: Callable[..., Timing] = descent.descend
        if isinstance(self._optimizer, str):
            run = functools.partial(descent.descend_with, _paper(graph, trainer))
        elif self._optimizer is not None:
            trainer = Trainer(graph, self._source.seed, natural=False)
            run = functools.partial(descent.descend_with, self._optimizer)
        timing = run(trainer, start, self._max_steps, tick)
        return timing._replace(release=tidy(trainer, self._grid, timing.release))

    def constrained(
        self, graph: Graph, free: Timing, tick: Tick
    ) -> tuple[Timing, dict[int, Limit]]:
        """The plan that holds the service levels, and the limits of those it cannot hold."""
        if not self._levels.any():
            return free, {}
        calibration = Calibration(graph, self._levels, self._grid, self._source)
        if self._certain:
            release = calibration.enforce(self._exact(graph, calibration.target > 0))
            return free._replace(release=release), calibration.limits
        timing = descend_within(self._trainer_for(graph), calibration, self._grid, free, tick)
        return timing, calibration.limits

    def roughly(self, graph: Graph) -> Candidate:
        """Quick releases and their cost on common paths, for comparing sequences."""
        trainer = self._trainer_for(graph)
        if self._certain:
            release = self._exact(graph)
        else:
            release = descent.descend_briefly(trainer, descent.find_start(trainer), 4).release
        missed = 0
        if self._levels.any():
            calibration = Calibration(graph, self._levels, self._grid, self._source, rough=True)
            release, missed = calibration.enforce(release), len(calibration.limits)
        return Candidate(graph, release, trainer.check(release).cost, missed)

    def slack(self, candidate: Candidate) -> np.ndarray:
        """The mean time from each job's finish to the start of whatever comes next."""
        graph, source = candidate.graph, self._source
        batch = next(source.batches(Stream.SEQUENCE, source.batch))
        sums = source.score(source.load(graph, candidate.release), *batch).sums
        start, finish = sums[:2] / source.batch + source.origin
        needed = graph.ends.copy()
        np.minimum.at(needed, graph.arcs[0], start[graph.arcs[1]])
        return needed - finish


def _paper(graph: Graph, trainer: Trainer) -> optax.GradientTransformation:
    """Robbins–Monro with a first step of a fraction of a spread at the steepest slope there is."""
    steepest = max((graph.inflow + graph.tardiness).max(), graph.holding.max()) / trainer.frame.rate
    return robbins_monro(30 / (steepest or 1), offset=100, power=0.6)
