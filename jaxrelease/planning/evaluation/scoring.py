"""Scoring a plan as written, and its rivals, on fresh paths."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...model.answers import AtOnce, Lateness
from ...model.graph.graph import ALL, Graph
from ...model.graph.scales import cost_noise
from ...model.outcome import ByJob, Comparison, Detail, Schedule
from ...model.problem import Problem
from ...model.sequence_columns import assignments, places
from ..plan import Plan
from ..random_streams import Stream
from . import at_once
from .causes import by_item, cause_paths, find_causes
from .criticality import count_critical
from .fresh_paths import FreshPaths, default_paths
from .result_columns import ResultColumns, first_paths
from .rivals import Rival
from .running_figures import Moments, Pair, Sample
from .usual_practice import floor_paths, on_the_floor

#: The most paths for the dates if all work starts now.
_AT_ONCE = 20_000


class _Scoring:
    """The figures of one plan and its rivals, as batch after batch comes in."""

    def __init__(
        self,
        graph: Graph,
        release: np.ndarray,
        source: FreshPaths,
        paths: int | None,
        rivals: Mapping[str, Rival],
    ) -> None:
        self.paths = paths or default_paths(graph)
        self._graph, self._release, self._source, self._rivals = graph, release, source, rivals
        self._plan = source.load(graph, release)
        self._others = {
            name: source.load(
                rival.graph, rival.release, self._plan if rival.graph is graph else None
            )
            for name, rival in rivals.items()
        }
        self.own, self._pairs = Moments(), {name: Pair() for name in rivals}
        self.results = ResultColumns(graph, self.paths, bool(paths), source.origin)
        self._compared = first_paths(self.paths, len(graph))
        few = min(self.paths, floor_paths(graph))
        self._floor = Sample(len(graph), few), Sample(3, few)
        few = min(self.paths, cause_paths(graph))
        self._causes = Sample(len(graph), few), Sample(len(graph), few)
        self.path_costs = Sample(1, self._compared)

    def add(self, durations: Any, count: int) -> None:
        source, batch = self._source, self._source.score(self._plan, durations, count)
        if (few := min(count, self._compared - self.own.count)) > 0:
            for name, pair in self._pairs.items():
                pair.add(source.costs(self._others[name], durations, few), batch.costs[:, :few])
        self.own.add(batch.costs)
        self.results.sums += batch.sums
        if self._floor[0].room:
            self._floor[0].add(source.fetch(durations, count))
            self._floor[1].add(batch.costs)
        self.path_costs.add(batch.costs.sum(0, keepdims=True))
        if few := min(count, self._causes[0].room):
            self._causes[0].add(source.fetch(durations, few))
            self._causes[1].add(source.finishes(self._plan, batch, ALL, few))
        if self.results.deliveries.room:
            self.results.deliveries.add(
                source.finishes(self._plan, batch, self.results.dated, count)
            )
        if count := min(count, self.results.finishes.room):
            self.results.finishes.add(source.finishes(self._plan, batch, ALL, count))
            slopes, winner = source.slopes(self._plan, durations, count)
            self.results.details += [*slopes, count_critical(self._graph, self._plan.net, winner)]

    def lateness(self) -> dict[int, Lateness]:
        lengths = self._causes[0].values * self._graph.scale[:, None]
        starts = self._causes[1].values + self._source.origin - lengths
        return find_causes(self._graph, self._release, starts, lengths)

    def comparisons(self, starts: np.ndarray) -> tuple[dict[str, Comparison], Any]:
        """With them, the resources on which the sequence matters."""
        graph, first, noise = self._graph, self._rivals["backward"].graph, cost_noise(self._graph)
        durations, ours = self._floor[0].values.T.copy(), self._floor[1].values
        found = on_the_floor(graph, first, self._release, starts, durations, ours, self._source)
        return {
            "usual_practice": Pair()
            .add(found.usual, ours)
            .compared(self.own, noise, found.k, found.w),
            "dispatched": Pair().add(found.dispatched, ours).compared(self.own, noise),
            **{
                n: pair.compared(self.own, noise, self._rivals[n].k)
                for n, pair in self._pairs.items()
            },
        }, found.strict


def _at_once(problem: Problem, graph: Graph, source: FreshPaths) -> dict[int, AtOnce]:
    if not at_once.is_wanted(problem):
        return {}
    paths = min(default_paths(graph), first_paths(_AT_ONCE, len(graph)))
    finishes = source.sampled(graph, graph.earliest, graph.has_due, Stream.EVALUATION, paths)
    return at_once.dates_at_once(problem, graph, finishes)


def score(
    problem: Problem,
    graph: Graph,
    release: np.ndarray,
    levels: np.ndarray,
    source: FreshPaths,
    paths: int | None,
    rivals: Mapping[str, Rival],
    tick: Callable[[float], None],
) -> Plan:
    scoring = _Scoring(graph, release, source, paths, rivals)
    for batch in source.batches(Stream.EVALUATION, paths := scoring.paths):
        scoring.add(*batch)
        tick(scoring.own.count / paths)
    columns, curves = scoring.results.columns(release)
    comparisons, strict = scoring.comparisons(columns["expected_start"])
    by_job: dict[str, Any] = {name: ByJob(problem, values) for name, values in columns.items()}
    return Plan(
        problem=problem,
        sequence=places(problem, graph),
        assigned=assignments(problem, graph),
        cost=scoring.own.cost(cost_noise(graph)),
        comparisons=comparisons,
        paths=paths,
        seed=source.seed,
        detail=Detail(
            *(graph, levels, curves, problem.source.settings, strict),
            lateness=by_item(scoring.lateness(), problem),
            at_once=_at_once(problem, graph, source),
            path_costs=scoring.path_costs.values[0],
            scenario=problem.scenario,
            schedule=Schedule(columns["expected_start"], columns["expected_finish"]),
        ),
        **by_job,
    )
