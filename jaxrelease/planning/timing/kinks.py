"""Trying the releases at which a discrete duration ends exactly on a date.

With such durations the cost is piecewise linear, and its best point is one of these kinks. Descent
stalls short of it, on ridges that only several jobs together can move along.
"""

import itertools

import numpy as np

from ...model.durations.distributions import Discrete
from ...model.graph.graph import Graph
from ..grid import Grid
from .descent.sampled_cost import SampledCost
from .tidying import exact_releases

#: In jobs times trials.
_EFFORT, _MOST_TRIALS = 20_000, 600
_MOST_ROUNDS = 24
#: Relative: what a move must gain, and what a release may pay for being on a kink.
_GAIN, _WHOLE = 2e-5, 1e-4


def _neighbours(grid: Grid, release: np.ndarray, job: int) -> tuple[list[float], bool]:
    """The moves to the next kink on either side, nearest first; and whether it is on one."""
    moves = grid.down(exact_releases(grid.graph, release, job)) - release[job]
    moves = moves[np.isfinite(moves)]
    below, above = moves[moves < -grid.tick / 2], moves[moves > grid.tick / 2]
    nearest = [*np.sort(below)[-1:], *np.sort(above)[:1]]
    return sorted(nearest, key=abs), len(below) + len(above) < len(moves)


def _groups(graph: Graph, job: int) -> list[list[int]]:
    """The job with all before it, and alone."""
    return [graph.reached(job, upstream=True), *[[job]] * bool(graph.before[job])]


def _race(sampled: SampledCost, plans: list[np.ndarray], bar: float) -> tuple[int, int]:
    """The plan to take, and the trials spent. The first stays unless another is below `bar` of it.

    Fresh paths are added for as long as any plan is within its noise of the lead.
    """
    alive, rounds = np.arange(len(plans)), np.empty((0, len(plans)))
    spent, handicap = 0, np.r_[bar, np.ones(len(plans) - 1)]
    while len(alive) > 1 and len(rounds) < _MOST_ROUNDS:
        costs = np.array(sampled.costs([plans[at] for at in alive], len(rounds)))
        rounds, spent = np.vstack([rounds, costs * handicap[alive]]), spent + len(alive)
        behind = rounds - rounds[:, [rounds.mean(0).argmin()]]
        doubt = 0.02 * costs.min() if len(rounds) < 3 else 3 * behind.std(0) / len(rounds) ** 0.5
        kept = behind.mean(0) <= doubt
        kept &= behind.any(0) | (np.cumsum(~behind.any(0)) == 1)  # Of equals, the first.
        alive, rounds = alive[kept], rounds[:, kept]
    return int(alive[rounds.mean(0).argmin()]), spent


def onto_kinks(sampled: SampledCost, grid: Grid, release: np.ndarray) -> np.ndarray:
    """From the products back, and again while anything moves."""
    graph = grid.graph
    free = (job for job in reversed(graph.order) if not graph.pinned[job])
    jobs = [job for job in free if isinstance(graph.durations[job], Discrete)]
    left, stays = min(_MOST_TRIALS, _EFFORT // len(graph)), 0
    for job in itertools.cycle(jobs if 10 * len(jobs) <= left else []):
        (moves, on_kink), plans = _neighbours(grid, release, job), [release]
        for group in _groups(graph, job):
            shift = np.isin(np.arange(len(graph)), group)
            plans += [grid.allowed(grid.down(release + move * shift)) for move in moves]
        best, spent = (
            _race(sampled, plans, 1 - _GAIN if on_kink else 1 + _WHOLE) if moves else (0, 0)
        )
        release, left, stays = plans[best], left - spent, 0 if best else stays + 1
        if left <= 0 or stays == len(jobs):
            break
    return release
