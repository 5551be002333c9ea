"""Scoring a plan as written, and its rivals, on fresh paths."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...model.graph import ALL, Graph
from ...model.numbering import assignments, places
from ...model.outcome import ByJob, Comparison, Cost, Detail
from ...model.problem import Problem
from ..plan import Plan
from ..scales import cost_noise, tolerance
from ..streams import Stream
from .criticality import count_critical
from .fresh_paths import FreshPaths, default_paths
from .practice import floor_paths, on_the_floor
from .rivals import Rival

#: At most this many finish times are kept for percentiles, whatever the number of paths.
_KEPT = 8_000_000
_PERCENTS = (10, 50, 80, 90, 95)


class _Moments:
    """Running means of a cost's parts, and the standard error of their sum."""

    def __init__(self) -> None:
        self.count, self.sums, self.squares, self.centre = 0, np.zeros(3), 0.0, 0.0

    def add(self, parts: np.ndarray) -> None:
        totals = parts.sum(0)
        self.centre = self.centre if self.count else totals[0]
        self.count += len(totals)
        self.sums += parts.sum(1)
        self.squares += ((totals - self.centre) ** 2).sum()

    def cost(self, noise: float) -> Cost:
        """Without the digits that are rounding errors: those below `noise`, and the 13th on."""

        def clean(value: float) -> float:
            return float(f"{round(value, -math.ceil(math.log10(noise or 1))):.12g}") + 0.0

        means = self.sums / self.count
        variance = self.squares / self.count - (means.sum() - self.centre) ** 2
        error = float(np.sqrt(max(variance, 0) / (self.count - 1)))
        exact = error <= noise + 1e-12 * abs(self.centre)
        return Cost(clean(means.sum()), 0.0 if exact else error, *map(clean, means))


class _FloorSample:
    """The first paths, which are all that a dispatching floor is simulated on."""

    def __init__(self, paths: int) -> None:
        self._left, self._durations, self._costs = paths, list[np.ndarray](), list[np.ndarray]()

    def add(self, source: FreshPaths, durations: Any, costs: np.ndarray) -> None:
        if (count := min(self._left, costs.shape[1])) > 0:
            self._durations.append(source.fetch(durations, count).T.copy())
            self._costs.append(costs[:, :count])
            self._left -= count

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.vstack(self._durations), np.hstack(self._costs)

    def compared(
        self, costs: np.ndarray, own: _Moments, noise: float, *settings: float
    ) -> Comparison:
        """The other cost is the plan's on all paths, plus the mean difference on these."""
        ours, saving, other = np.hstack(self._costs), _Moments(), _Moments()
        saving.add(costs - ours)
        shift = own.sums / own.count - ours.mean(1)
        other.add(costs + shift[:, None] * (costs.mean(1) + shift >= 0).all())
        gain, cost = saving.cost(noise), other.cost(noise)
        error = math.hypot(gain.standard_error, own.cost(noise).standard_error)
        cost = dataclasses.replace(cost, standard_error=error)
        return Comparison(cost, gain.total, gain.standard_error, *settings)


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
    paths = paths or default_paths(graph)
    plan = source.load(graph, release)
    others = {
        name: source.load(rival.graph, rival.release, plan if rival.graph is graph else None)
        for name, rival in rivals.items()
    }
    own, sums = _Moments(), np.zeros((5, len(graph)))
    theirs = {name: (_Moments(), _Moments()) for name in rivals}
    products = np.flatnonzero(graph.has_due)
    all_kept = np.empty((len(graph), min(paths, max(512, _KEPT // len(graph)))))
    products_kept = np.empty((len(products), min(paths, max(512, _KEPT // len(products)))))
    critical, floor = np.zeros(len(graph)), _FloorSample(min(paths, floor_paths(graph)))
    for durations, count in source.batches(Stream.EVALUATION, paths):
        batch, done = source.score(plan, durations, count), own.count
        own.add(batch.costs)
        floor.add(source, durations, batch.costs)
        sums += batch.sums
        for name, (cost, saving) in theirs.items():
            parts = source.costs(others[name], durations, count)
            cost.add(parts)
            saving.add(parts - batch.costs)
        if (room := min(count, products_kept.shape[1] - done)) > 0:
            finish = source.fetch(batch.finish, room)
            products_kept[:, done : done + room] = finish[products]
            if (room := min(count, all_kept.shape[1] - done)) > 0:
                all_kept[:, done : done + room] = finish[:, :room]
                critical += count_critical(graph, plan.net, source.fetch(batch.winner, room))
        tick(own.count / paths)

    def times(values: np.ndarray, end: bool = True, jobs: Any = ALL) -> np.ndarray:
        public = graph.public_time((values + source.origin).T, end, jobs).T
        return public.round(-math.floor(math.log10(tolerance(graph)))) + 0.0

    start, finish, on_time, gradient, saving_per_unit = sums / paths
    percentiles = times(_percentiles(all_kept, np.array(_PERCENTS)))
    curves = times(_percentiles(products_kept, np.arange(1, 100)), jobs=products)
    percentiles[products] = curves[:, np.array(_PERCENTS) - 1]
    columns = {
        "release": np.where(graph.started, graph.floor, graph.public_time(release, False)),
        "expected_start": times(start, end=False),
        "expected_finish": times(finish),
        **{f"finish_p{p}": percentiles[:, i] for i, p in enumerate(_PERCENTS)},
        "achieved_service_level": on_time,
        "safety_time": graph.deadlines(release) - release - graph.mean,
        "criticality": critical / all_kept.shape[1],
        "saving_per_unit": np.where(graph.finished, 0, saving_per_unit),
        "gradient": gradient,
    }
    noise, first = cost_noise(graph), rivals["backward"].graph
    found = on_the_floor(graph, first, release, columns["expected_start"], *floor.arrays(), source)
    comparisons = {
        "usual_practice": floor.compared(found.usual, own, noise, found.k, found.w),
        "dispatched": floor.compared(found.dispatched, own, noise),
    }
    for name, (cost, saving) in theirs.items():
        total, error = dataclasses.astuple(saving.cost(noise))[:2]
        comparisons[name] = Comparison(cost.cost(noise), total, error, rivals[name].k)
    return Plan(
        problem=problem,
        sequence=places(problem, graph),
        assigned=assignments(problem, graph),
        cost=own.cost(noise),
        comparisons=comparisons,
        paths=paths,
        seed=source.seed,
        detail=Detail(graph, levels, curves, problem.source.settings, found.strict),
        **{name: ByJob(problem, values) for name, values in columns.items()},  # type: ignore[arg-type]
    )


def _percentiles(sample: np.ndarray, percents: np.ndarray) -> np.ndarray:
    """For each row, the least values that so many percent of it do not exceed. Sorts in place."""
    sample.sort(axis=1)
    return sample[:, -(-percents * sample.shape[1] // 100) - 1]
