"""Descent on the true cost, by nudging all releases and priorities at once.

The floor's slopes price a swap of two jobs as if nothing else changed places after it. They find
the large moves quickly, but come to rest well above the best plan. Here each path is simulated
twice, with one random nudge and with its opposite. That is Spall's simultaneous perturbation, and
it has no such bias. The nudges also smooth the cost, which keeps a plan off narrow ledges.
"""

from typing import NamedTuple

import numpy as np

from ....model.graph.graph import Graph
from ....simulation.floor.floor import Paths, Trials
from ....simulation.floor.priorities import Precedence, queued_mean
from ....simulation.floor.simulator import FloorSimulator
from ....simulation.simulator import Choice
from ...stopwatch import Stopwatch
from .steps import OurSteps, StepPlan, dragged


class _Moves(NamedTuple):
    """By job, in the shop's time. An order's moves are its product's, and shift all its jobs."""

    release: np.ndarray
    priority: np.ndarray
    order_release: np.ndarray
    order_priority: np.ndarray


#: Of a nudge, in mean durations of the jobs that queue; and the first step, in nudges.
_NUDGE, _FIRST_STEP = _Moves(*np.array([0.35, 0.65, 0.6, 1.05])), 0.5
#: A release is nudged by at least this share of its job's spread.
_OF_SPREAD = 0.3
#: A job that is released later also goes back in the queue, by this share as much.
_COUPLING = 0.5
#: A move that ends below this share of its nudge cannot be told from none.
_TOO_SMALL = 0.15
#: With more jobs than this, one path's cost says too little about any of them.
MOST_JOBS = 1500


class _Space:
    """The plans around one. Moves are arrays of shape (..., the kinds of `_Moves`, jobs)."""

    def __init__(self, simulator: FloorSimulator, start: Choice, within: Graph) -> None:
        self._graph = graph = simulator.binding(start.graph)
        self._start, self._order = start, Precedence(within)
        self._priority = simulator.spaced(start, self._order)
        queues = ~graph.started & [
            any(s.option.size for s in own) for own in graph.allocation.seats
        ]
        self._is_timed = ~graph.pinned
        is_open = [place is None for place in within.shop.sequence] & np.isinf(graph.fence)
        self._is_ranked, unit = queues & is_open, queued_mean(graph, ~graph.started)
        self.nudge = np.array(
            _Moves(
                np.maximum(_NUDGE.release * unit, _OF_SPREAD * graph.sd * graph.stretch)
                * self._is_timed,
                _NUDGE.priority * unit * self._is_ranked,
                _NUDGE.order_release * unit * self._has(self._is_timed),
                _NUDGE.order_priority * unit * self._has(self._is_ranked),
            )
        )

    def _has(self, jobs: np.ndarray) -> np.ndarray:
        """The products that have several of them."""
        return np.bincount(self._graph.waits.product, jobs, len(jobs)) > 1

    def _later(self, moves: _Moves) -> np.ndarray:
        return (
            moves.release + moves.order_release[..., self._graph.waits.product]
        ) * self._is_timed

    def plans(self, moves: np.ndarray) -> Trials:
        own, graph = _Moves(*np.moveaxis(moves, -2, 0)), self._graph
        later = self._later(own)
        behind = own.priority + own.order_priority[..., graph.waits.product] + _COUPLING * later
        release = graph.allowed(self._start.release + later / graph.stretch)
        return Trials(release, self._order.allowed(self._priority + behind * self._is_ranked))

    def bounded(self, moves: np.ndarray) -> np.ndarray:
        """A release that lay far before the earliest would no longer feel its nudges."""
        own, graph = _Moves(*moves), self._graph
        spare = (self._start.release - graph.earliest) * graph.stretch + _Moves(*self.nudge).release
        short = (-self._later(own) - spare).clip(0) * self._is_timed
        return np.array(own._replace(release=own.release + short))


class Probing(NamedTuple):
    simulator: FloorSimulator
    pool: Paths
    step_paths: int
    watch: Stopwatch
    rng: np.random.Generator
    told: np.ndarray  #: Marks the jobs whose release the floor has been given.

    def _slopes(self, start: Choice, space: _Space, moves: np.ndarray, size: float) -> np.ndarray:
        """In each kind of move, up to a factor."""
        first = int(self.rng.integers(self.pool.size - self.step_paths + 1))
        paths, is_free = self.pool.some(first, self.step_paths), space.nudge > 0
        signs = 2.0 * self.rng.integers(2, size=(paths.size, is_free.sum()), dtype=np.int8) - 1
        nudges, slopes = np.zeros((paths.size, *moves.shape)), np.zeros(moves.shape)
        nudges[:, is_free] = size * space.nudge[is_free] * signs
        trials = space.plans(np.stack([moves + nudges, moves - nudges], 1))
        ahead, back = self.simulator.costs_of_trials(start, paths, trials).T
        slopes[is_free] = np.einsum("p,pm->m", ahead - back, signs) / paths.size
        return slopes

    def run(
        self, start: Choice, steps: int, size: float = 1, within: Graph | None = None
    ) -> Choice:
        """The order stays as far as the graph `within` settles it; by default, the start's."""
        space, plan = _Space(self.simulator, start, within or start.graph), StepPlan(steps)
        moves, adams = 0 * space.nudge, [OurSteps(start.graph) for _ in _NUDGE]
        for share in plan.shares(self.watch):
            slopes = self._slopes(start, space, moves, size**0.5)
            step = _FIRST_STEP * size * share * space.nudge
            moves = moves + step * [a.direction(s) for a, s in zip(adams, slopes, strict=True)]
            moves = dragged(moves, step * self.told)
            plan.visit(moves := space.bounded(moves))
        is_noise = self.told & (np.abs(moves := plan.result()) < _TOO_SMALL * space.nudge)
        return Choice(start.graph, *space.plans(np.where(is_noise, 0, moves)))
