"""Two comparisons on a dispatching floor: usual practice, and our own releases."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...runtime.cores import in_parallel
from ...simulation.floor.floor import Floor
from ..random_streams import Stream
from .fresh_paths import FreshPaths

#: The settings that usual practice chooses among.
_FACTORS, _PADS = (1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4), (0, 0.1, 0.25, 0.5, 1, 2, 3)
#: In jobs times paths: for a comparison, and for each round of choosing the settings.
_SCORED, _TUNED = 1_000_000, 500_000
_SUSPECTS = 6


class Setting(NamedTuple):
    floor: Floor
    anywhere: bool
    k: float
    w: float


def floor_paths(graph: Graph) -> int:
    return int(np.clip(_SCORED // len(graph), 32, 8000)) if graph.sd.any() else 2


class LeadTimes:
    """MRP: back from the due dates at infinite capacity, allowing k × mean + w × the usual mean."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._links = Arcs.ordered(len(graph), graph.links)

    def plan(self, k: float, w: float) -> tuple[np.ndarray, np.ndarray]:
        """The releases, and the planned finishes that the floor goes by."""
        graph = self._graph
        lengths = k * graph.mean + w * graph.shop.mean.mean() * (graph.mean > 0)
        starts = graph.pulled(self._links, graph.ends - lengths, lengths)
        return starts, graph.public_time(starts + lengths, True)


class UsualPractice:
    """At its best settings, and with the best of our own ways to choose among alternatives."""

    def __init__(self, graphs: list[Graph], source: FreshPaths) -> None:
        floors = [Floor(graph) for graph in graphs]
        self._leads = {floor: LeadTimes(floor.graph) for floor in floors}
        self._plans: dict[Setting, tuple[np.ndarray, np.ndarray]] = {}
        ways = [(floor, False) for floor in floors] + [(floors[0], True)] * floors[0].has_options
        settings = [
            Setting(*way, k, w) for way in ways for k, w in itertools.product(_FACTORS, _PADS)
        ]
        most = max(2, min(floor_paths(graphs[0]), source.batch) // 4)
        durations = source.fetch(*next(source.batches(Stream.CHOICE, most))).T.copy()
        while len(settings) > 1:  # Each round keeps a fifth, and tries them on more paths.
            paths = durations[: max(1, _TUNED // len(graphs[0]) // len(settings))]
            costs = in_parallel(lambda one, paths=paths: self.costs(one, paths).sum(), settings)
            best = np.argsort(costs, kind="stable")[: math.ceil(len(settings) / 5)]
            settings = [settings[at] for at in sorted(best)]
            self._plans = {one: self._plans[one] for one in settings}
        self.best = settings[0]

    def costs(self, setting: Setting, durations: np.ndarray) -> np.ndarray:
        if setting not in self._plans:
            self._plans[setting] = self._leads[setting.floor].plan(setting.k, setting.w)
        return setting.floor.run(*self._plans[setting], durations, anywhere=setting.anywhere)[0]


class OnTheFloor(NamedTuple):
    """Costs of shape (3, paths)."""

    usual: np.ndarray
    k: float
    w: float
    dispatched: np.ndarray
    strict: tuple[tuple[str, float], ...]


def _where_it_matters(
    floor: Floor, plan: tuple[Any, ...], harm: np.ndarray
) -> tuple[tuple[str, float], ...]:
    """What it adds if one resource alone dispatches, for those where overtaking hurt most."""
    shop, everywhere = floor.graph.shop, np.arange(len(harm))
    suspects = [r for r in np.argsort(-harm)[:_SUSPECTS].tolist() if harm[r] > 0]
    kept, *alone = in_parallel(
        lambda r: floor.run(*plan, keeps=everywhere != r)[0].sum(0).mean(), [-1, *suspects]
    )
    added = sorted(zip(np.subtract(alone, kept).tolist(), suspects, strict=True), reverse=True)
    return tuple(
        (shop.resources[r].name, cost) for cost, r in added if cost > max(0, added[0][0] / 10)
    )


def on_the_floor(
    graph: Graph,
    start: Graph,
    release: np.ndarray,
    priority: np.ndarray,
    durations: np.ndarray,
    own: np.ndarray,
    source: FreshPaths,
) -> OnTheFloor:
    """`own` are the plan's costs on these `durations`, and `start` the graph before any search."""
    differs = graph.shop.has_choices and graph.allocation.seats != start.allocation.seats
    practice = UsualPractice([start, *[graph] * differs], source)
    floor, tasks = Floor(graph, sequence=True), (practice.best, None)
    usual, (dispatched, harm) = in_parallel(
        lambda one: (
            practice.costs(one, durations) if one else floor.run(release, priority, durations)
        ),
        tasks,
    )
    few = durations[: max(2, len(durations) // _SUSPECTS)]
    matters = dispatched.sum() > 1.01 * own.sum()
    strict = _where_it_matters(floor, (release, priority, few), harm) if matters else ()
    return OnTheFloor(usual, practice.best.k, practice.best.w, dispatched, strict)
