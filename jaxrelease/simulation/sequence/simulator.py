"""The `Simulator` of a floor that keeps its sequence."""

import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.graph.graph import ALL, Graph
from ...model.planned.outcome import Schedule
from ...model.scenario import Scenario
from ..random_streams import Stream
from ..sampling.batches import Drawn
from ..simulator import NOBODY, Choice, Costs, PathBudget, PathCounts, Slopes, Times, Totals
from .criticality import count_critical
from .fresh_paths import FreshPaths, OnDevices
from .job_by_job import KeptPaths

#: Beyond 50,000 paths a cost is known to about 0.1%. Only tiny tables, where more take no time,
#: get them.
_SCORING = PathBudget(20_000_000, 2000, 50_000), PathBudget(2_500_000, 2000, 200_000)
_COMPARING = PathBudget(8_000_000, 512, 200_000)
_LEVELS = PathBudget(32_000_000, 2048, 500_000)
#: Between calendars a path takes several times as long. These aim at most 0.3 points too high.
_LEVELS_ON_CALENDARS = _LEVELS._replace(most=125_000)
_TRYING = PathBudget(150_000, 256, 8000)
#: With fixed durations all paths are alike. The kernel takes so many at once.
_ALIKE = 128


class SequenceSimulator:
    keeps_sequence, scenario = True, Scenario()

    def __init__(self, graph: Graph, seed: int) -> None:
        """Durations are drawn for this graph. Those of choices are its other allocations."""
        self.seed, self.is_random, self._jobs = seed, bool(graph.sd.any()), len(graph)
        self._source = FreshPaths(graph, seed)
        self._networks = weakref.WeakKeyDictionary[Graph, OnDevices]()
        self.batch = self._source.batch
        self.counts = PathCounts(
            scoring=max(_ALIKE, *(round(self.afford(budget), -3) for budget in _SCORING)),
            comparing=max(_ALIKE, self.afford(_COMPARING)),
            levels=self.afford(_LEVELS_ON_CALENDARS if graph.calendars else _LEVELS),
            trying=self.afford(_TRYING),
        )

    def afford(self, budget: PathBudget) -> int:
        paths = np.clip(budget.work // self._jobs, budget.fewest, budget.most)
        return int(paths) if self.is_random else 1

    def paths(self, stream: Stream, count: int) -> Iterator[Drawn]:
        return self._source.batches(stream, count)

    def durations(self, stream: Stream, count: int) -> np.ndarray:
        """Of shape (jobs, paths)."""
        durations = np.empty((self._jobs, count))
        for number, drawn in enumerate(self.paths(stream, count)):
            durations[:, number * self.batch :][:, : drawn.size] = self._source.fetch(drawn)
        return durations

    def sample(self, stream: Stream, count: int) -> KeptPaths:
        return KeptPaths(self.durations(stream, count))

    def load(self, choice: Choice) -> "_Loaded":
        plan = self._source.load(choice.graph, choice.release, self._networks.get(choice.graph))
        self._networks[choice.graph] = plan
        return _Loaded(self._source, choice.graph, plan)

    def priority(self, choice: Choice) -> None:
        return None

    def binding(self, graph: Graph) -> Graph:
        return graph

    def schedule(self, choice: Choice, starts: np.ndarray) -> tuple[Graph, Schedule]:
        """On one calendar, the mean times keep every arc as they are."""
        graph = choice.graph
        starts = graph.starts(starts, graph.mean)
        times = graph.public_time(starts, False), graph.public_time(starts + graph.mean, True)
        return graph, Schedule(*times, graph.shop.leader)


class _Loaded:
    def __init__(self, source: FreshPaths, graph: Graph, plan: OnDevices) -> None:
        self.source, self.graph, self.plan = source, graph, plan

    def costs(self, paths: Drawn) -> Costs:
        return Costs(self.source.costs(self.plan, paths), np.zeros(paths.size))

    def run(self, paths: Drawn, with_slopes: bool = False) -> "_Run":
        return _Run(self, paths)


class _Run:
    """Only what is asked for leaves the devices."""

    def __init__(self, loaded: _Loaded, paths: Drawn) -> None:
        self._source, self._graph, self._plan = loaded.source, loaded.graph, loaded.plan
        self._paths, self._batch = paths, self._source.score(self._plan, paths)
        (start, finish, in_time), origin = self._batch.sums, self._source.origin * paths.size
        self.costs = Costs(self._batch.costs, np.zeros(paths.size))
        self.totals = Totals(start + origin, finish + origin, in_time)
        self._swept: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def finishes(self, jobs: Any, count: int) -> np.ndarray:
        return self._source.finishes(self._plan, self._batch, jobs, count) + self._source.origin

    def times(self, count: int) -> Times:
        graph, finish = self._graph, self.finishes(ALL, count)
        lengths = graph.lengths(self._source.fetch(self._paths.first(count)))
        return Times(finish - lengths, finish, *_last_to_be_free(graph, finish))

    def _swept_back(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        if count not in self._swept:
            self._swept[count] = self._source.slopes(self._plan, self._paths.first(count))
        return self._swept[count]

    def slopes(self, count: int) -> Slopes:
        (by_release, by_drawn), _ = self._swept_back(count)
        return Slopes(by_release / count, by_drawn / self._graph.scale / count)

    def criticality(self, count: int) -> np.ndarray:
        _, winner = self._swept_back(count)
        return count_critical(self._graph, self._plan.net, winner) / count


def _last_to_be_free(graph: Graph, finish: np.ndarray) -> tuple[np.ndarray, ...]:
    """The last three of the `Times`."""
    ahead, resource = np.full((2, *finish.shape), NOBODY)
    pairs = {(tail, head, lane[0]) for lane, tail, head, _ in graph.handovers() if tail is not None}
    tails, heads, resources = np.array(sorted(pairs), int).reshape(-1, 3).T
    ends, latest = graph.public_time(finish.T, True).T[tails], np.full(finish.shape, -np.inf)
    np.maximum.at(latest, heads, ends)
    pair, path = np.nonzero(ends >= latest[heads])
    ahead[heads[pair], path], resource[heads[pair], path] = tails[pair], resources[pair]
    return resource, ahead, latest
