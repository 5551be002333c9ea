"""Trying plans on a dispatching floor, with the orders to come run as usual practice would."""

from typing import NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...runtime.cores import cores, in_parallel
from ...simulation.floor import dispatching, state
from ...simulation.floor.floor import Floor, Paths
from ..evaluation.usual_practice import LeadTimes
from .future_orders import FutureOrders

#: Jobs times paths that are worth a thread of their own.
_A_THREAD = 40_000


class Practice(NamedTuple):
    """Usual practice's settings. The last two are in mean durations."""

    factor: float = 1
    pad: float = 0
    head_start: float = 0  #: In priority, of the known orders over those to come.


class Tried(NamedTuple):
    costs: np.ndarray  #: (parts, paths)
    sums: np.ndarray  #: (figures, known jobs)
    finishes: np.ndarray  #: (paths, known jobs), if they were wanted; and likewise
    causes: np.ndarray

    @property
    def own(self) -> np.ndarray:
        """The known orders' holding, earliness and tardiness."""
        return self.costs[: state.TO_COME]

    @property
    def whole(self) -> np.ndarray:
        """Each path's cost, with that of the orders to come."""
        return self.costs[: state.PRESSURE].sum(0)

    def mean(self, figure: int) -> np.ndarray:
        return self.sums[figure] / self.costs.shape[1]


class Trials:
    """For one choice among the alternatives, which is `graph`'s. Only its jobs are planned."""

    def __init__(self, future: FutureOrders, graph: Graph, setting: Practice) -> None:
        self.future, self.graph, self._whole = future, graph, future.beside(graph)
        self._floor, self._leads = (
            Floor(self._whole, False, future.first_job),
            LeadTimes(self._whole),
        )
        self.adopt(setting)

    def adopt(self, setting: Practice) -> None:
        known, (starts, finishes) = len(self.graph), self._leads.plan(setting.factor, setting.pad)
        keys = self._whole.shop_time(finishes)
        behind = keys[known:] + setting.head_start * self._whole.shop.mean.mean()
        self.setting, self.usual = setting, (starts[:known], keys[:known])
        self._to_come = self._whole.cost_time(starts, False)[known:], behind

    def run(
        self,
        release: np.ndarray,
        keys: np.ndarray,
        paths: Paths,
        wanted: int = state.COSTS,
        pressure: np.ndarray | None = None,
    ) -> Tried:
        """With a `pressure` on each job, its misses of its deadline are counted too."""
        graph, count = self.graph, len(paths.durations)
        plan = [np.concatenate(pair) for pair in zip((release, keys), self._to_come, strict=True)]
        levels = (
            None if pressure is None else (graph.deadlines(release) + tolerance(graph), pressure)
        )

        def part(paths: Paths) -> state.State:
            dispatching.simulate(
                own := self._floor.state(plan[0], plan[1], paths, wanted=wanted, levels=levels)
            )
            return own

        threads = int(count * self.future.jobs_a_path // _A_THREAD)
        each = -(-count // (min(threads, cores()) if threads > 1 else 1))
        shares = [paths.some(first, each) for first in range(0, count, each)]
        parts = in_parallel(part, shares) if shares[1:] else [part(paths)]
        all_sums = np.array([own.sums.reshape(-1, state.SUMS).T for own in parts])
        sums = all_sums.sum(0)
        sums[state.SOONEST] = all_sums[:, state.SOONEST].min(0)
        costs, finishes, causes = (
            np.concatenate([getattr(own, name) for own in parts]).reshape(count, -1)
            for name in ("costs", "finishes", "causes")
        )
        return Tried(costs.T, sums, finishes, causes)
