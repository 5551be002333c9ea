"""Taking back the changes to a plan that buy too little."""

import collections
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ...model.graph.arcs import Arc, topological
from ...model.graph.graph import Graph
from ...model.graph.scales import cost_noise, natural_frame, tolerance
from ...model.resources.shop import Allocation
from ..timing.appraisal import Appraiser
from ..timing.coarse_grid import CoarseGrid, onto_grid
from ..timing.descent.approximation import Tick
from ..timing.releases import Candidate, ReleaseOptimizer
from ..timing.rounding import Grid
from .frozen_jobs import earlier_releases

#: Staying steady may add this share to the cost, for releases and again for the order.
_FOR_RELEASES, _FOR_ORDER = 0.006, 0.003
#: Taking one move back may add this share of the average job's cost; k moves, √k times that.
_FOR_ONE = 0.15
#: So many products' releases, and so many resources' orders, are each tried on their own.
_MOST_PRODUCTS, _MOST_RESOURCES = 20, 12
#: Up to so many jobs, those that still move are timed again around the rest, so many times.
_MOST_JOBS, _ROUNDS = 2000, 2


class Allowance:
    """What staying steady may cost, beside the best plan. With fixed durations, nothing."""

    def __init__(self, graph: Graph, best: float, share: float = _FOR_RELEASES) -> None:
        lax, self._noise = best * bool(graph.sd.any()), cost_noise(graph) + 1e-9 * best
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
    wholes = [jobs[products == one] for one in [*dict.fromkeys(products)][:_MOST_PRODUCTS]]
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
    timer: ReleaseOptimizer, grid: Grid, appraiser: Appraiser, release: np.ndarray, tick: Tick
) -> np.ndarray:
    """From the best releases, back to the table's own wherever that is cheap."""
    graph, own = grid.graph, earlier_releases(timer.problem, grid.graph)
    is_new, own = np.isnan(own), np.nan_to_num(own)
    own = grid.allowed(grid.down(own) if isinstance(grid, CoarseGrid) else own)
    earlier, allowance = np.where(is_new, np.nan, own), Allowance(graph, appraiser.cost(release))
    if appraiser.sample:
        appraiser.sample.lenient = True

    def merit(plan: np.ndarray) -> tuple[bool, float]:
        cost, moves = appraiser.cost(plan), moved(graph, plan, earlier).sum()
        return cost > allowance.ceiling, cost + allowance.each * moves

    def again(start: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """Time the other jobs anew around those that are kept, and take back once more."""
        held = graph.with_firm(kept, graph.public_time(start, False)) if kept.any() else graph
        timed = np.where(kept, start, timer.nearby(held, start, tick))
        timed = appraiser.enforce(onto_grid(grid, appraiser, timed))
        return take_back(appraiser, allowance, timed, earlier)

    best = take_back(appraiser, allowance, release, earlier)
    if not graph.sd.any() or not moved(graph, best, earlier).any():
        return best
    # The table's plan may lie in another dip of the cost than the fresh one.
    best = min(best, again(np.where(is_new, release, earlier), np.zeros_like(is_new)), key=merit)
    for _ in range(_ROUNDS if len(graph) <= _MOST_JOBS and not appraiser.sample else 0):
        kept = ~(moved(graph, best, earlier) | is_new)
        if kept.all() or (new := min(best, again(best, kept), key=merit)) is best:
            break
        best = new
    return best


def _changes(old: Graph, new: Graph) -> Iterator[tuple[set[int], int]]:
    """Each set of resources whose queues can be put back together, and how many jobs that moves."""
    lanes = old.queues.keys() | new.queues.keys()
    differ: dict[int, set[int]] = {}
    for lane in sorted(lanes):
        pairs = [
            set(itertools.pairwise([-1, *q])) for q in (g.queues.get(lane, []) for g in (old, new))
        ]
        differ.setdefault(lane[0], set()).update(job for _, job in pairs[0] ^ pairs[1])
    left = {resource for resource, jobs in differ.items() if jobs}
    while left:
        group = [min(left)]
        for resource in group:
            seats = (s for j in differ[resource] for g in (old, new) for s in g.allocation.seats[j])
            group += sorted({seat.option.resource for seat in seats} & left - {*group})
        left -= {*group}
        yield {*group}, len(set[int]().union(*(differ[resource] for resource in group)))


def _put_back(old: Graph, new: Graph, resources: set[int]) -> Graph | None:
    """None if jobs would then wait for each other."""
    arcs, seats = list(new.links), list(new.allocation.seats)
    for graph in old, new:
        for lane, queue in graph.queues.items():
            if (lane[0] in resources) == (graph is old):
                arcs += [Arc(*pair) for pair in itertools.pairwise(queue)]
                for job in queue if graph is old else ():
                    seats[job] = old.allocation.seats[job]
    order = topological(len(new), arcs, np.argsort(new.allocation.order).tolist())
    return new.reallocated(Allocation(order, seats)) if len(order) == len(new) else None


def steadier_order(old: Graph, best: Candidate, judge: Callable[[Graph], Candidate]) -> Candidate:
    """The new allocation, with the old one back wherever the change buys too little."""
    new = best.graph
    allowance, changes = Allowance(new, best.cost, _FOR_ORDER), list(_changes(old, new))
    everything = set[int]().union(*(resources for resources, _ in changes)), len(new)
    for resources, jobs in [everything, *changes[len(changes) < 2 : _MOST_RESOURCES]]:
        if graph := _put_back(old, best.graph, resources):
            trial = judge(graph)
            if trial.missed <= best.missed and trial.cost <= allowance.limit(best.cost, jobs):
                if resources is everything[0]:
                    return trial._replace(graph=old)
                best = trial
    return best
