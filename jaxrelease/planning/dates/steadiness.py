"""Taking back the changes to releases that buy too little."""

import collections
import math

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.scales import cost_noise, natural_frame, tolerance
from ..grid import Grid
from ..stopwatch import Tick
from .appraisal import Appraiser
from .coarse_grid import onto_grid

#: Staying steady may add this share to the cost, for releases and again for the order.
FOR_RELEASES, FOR_ORDER = 0.006, 0.003
#: Taking one move back may add this share of the average job's cost; k moves, √k times that.
_FOR_ONE = 0.15
#: So many products' releases are each tried on their own, in at most this share of the trials.
_MOST_PRODUCTS, _FOR_PRODUCTS = 20, 1 / 3
#: Up to so many jobs, those that still move are timed again around the rest, so many times.
_MOST_JOBS, _ROUNDS = 2000, 2


class Allowance:
    """What staying steady may cost, beside the best plan. With fixed durations, nothing."""

    def __init__(
        self, graph: Graph, best: float, is_random: bool, share: float = FOR_RELEASES
    ) -> None:
        lax, self._noise = best * is_random, cost_noise(graph) + 1e-9 * best
        self.ceiling = best + share * lax + self._noise
        self.each = _FOR_ONE * lax / max(1, int((~graph.started).sum()))

    def limit(self, cost: float, moves: int) -> float:
        return max(cost + self._noise, min(self.ceiling, cost + self.each * math.sqrt(moves)))


def moved(graph: Graph, release: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """`earlier` has NaN for jobs that are new."""
    return np.abs(release - earlier) > 10 * tolerance(graph)


def _by_harm(appraiser: Appraiser, release: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The moved jobs, with those first whose earlier release looks least harmful."""
    graph, ready = appraiser.graph, appraiser.ready(release)
    jobs = np.flatnonzero(moved(graph, release, earlier))
    change = np.abs(np.maximum(release, ready) - np.maximum(earlier, ready))[jobs]
    spread = np.maximum(graph.sd[jobs], natural_frame(graph).time / 3)
    stake = graph.holding[jobs] + 0.1 * graph.holding.mean() + 1e-12
    return jobs[np.argsort(change * np.minimum(1, change / spread) * stake, kind="stable")]


def take_back(
    appraiser: Appraiser, allowance: Allowance, release: np.ndarray, earlier: np.ndarray
) -> np.ndarray:
    """Try the earlier releases of all moved jobs, then of halves of them, and so on.

    Jobs of one product tend to move together, so each product is tried whole too.
    """
    appraiser.renew()
    cost, jobs = appraiser.cost(release), _by_harm(appraiser, release, earlier)
    products = appraiser.graph.waits.product[jobs]
    most = min(_MOST_PRODUCTS, int(_FOR_PRODUCTS * appraiser.checks.trials))
    wholes = [jobs[products == one] for one in [*dict.fromkeys(products)][:most]]
    pending = collections.deque(
        [(jobs, True), *((whole, False) for whole in wholes[len(wholes) < 2 :])]
    )
    while pending and not appraiser.is_spent:
        group, splits = pending.popleft()
        if not (group := group[release[group] != earlier[group]]).size:
            continue
        trial = release.copy()
        trial[group] = earlier[group]
        if (new := appraiser.accept(trial, allowance.limit(cost, len(group)))) is not None:
            release, cost = trial, new
        elif splits and len(group) > 1:
            pending += [(half, True) for half in np.array_split(group, 2)]
    return release


def steadier_releases(
    grid: Grid, appraiser: Appraiser, release: np.ndarray, earlier: np.ndarray, tick: Tick
) -> np.ndarray:
    """From the best releases, back to the `earlier` ones where that is cheap. NaN is for none."""
    graph, is_new, nearby = grid.graph, np.isnan(earlier), appraiser.checks.nearby
    allowance = Allowance(graph, appraiser.cost(release), appraiser.is_random)

    def merit(plan: np.ndarray) -> tuple[bool, float]:
        cost, moves = appraiser.cost(plan), moved(graph, plan, earlier).sum()
        return cost > allowance.ceiling, cost + allowance.each * moves

    best = take_back(appraiser, allowance, release, earlier)
    if not (nearby and appraiser.is_random and moved(graph, best, earlier).any()):
        return best

    def again(start: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """Time the other jobs anew around those that are kept, and take back once more."""
        held = graph.with_firm(kept, graph.public_time(start, False)) if kept.any() else graph
        timed = np.where(kept, start, nearby(held, start, tick))
        timed = appraiser.enforce(onto_grid(grid, appraiser, timed))
        return take_back(appraiser, allowance, timed, earlier)

    # The table's plan may lie in another dip of the cost than the fresh one.
    best = min(best, again(np.where(is_new, release, earlier), np.zeros_like(is_new)), key=merit)
    for _ in range(_ROUNDS if len(graph) <= _MOST_JOBS and not appraiser.sample else 0):
        kept = ~(moved(graph, best, earlier) | is_new)
        if kept.all() or (new := min(best, again(best, kept), key=merit)) is best:
            break
        best = new
    return best
