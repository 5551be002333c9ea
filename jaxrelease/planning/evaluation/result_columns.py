"""A plan's result columns, from sums and samples over its paths."""

import math
from typing import Any

import numpy as np

from ...model.graph.graph import ALL, Graph
from ...model.graph.scales import tolerance
from ...simulation.simulator import Run
from .running_figures import Sample

#: Percentiles, criticality and slopes use only the first paths: so many finish times, or paths.
_DETAILED, _FEWEST = 8_000_000, 512
#: Nor more paths than these, unless the number of paths was asked for.
_AMPLE = 65_536
_PERCENTS = (10, 50, 80, 90, 95)


def _first_paths(paths: int, rows: int) -> int:
    return min(paths, max(_FEWEST, _DETAILED // rows))


class ResultColumns:
    def __init__(self, graph: Graph, paths: int, is_asked: bool) -> None:
        self._graph, self._paths, self._dated = graph, paths, np.flatnonzero(graph.has_due)
        #: Start, finish and being in time, on all paths; the two slopes and being critical, on
        #: those of `finishes`.
        self._sums, self._details = np.zeros((2, 3, len(graph)))
        detailed = min(_first_paths(paths, len(graph)), paths if is_asked else _AMPLE)
        self.finishes = Sample(len(graph), detailed)
        self._deliveries = Sample(len(self._dated), _first_paths(paths, len(self._dated)))

    def add(self, run: Run, count: int) -> None:
        self._sums += run.totals
        if self._deliveries.room:
            self._deliveries.add(run.finishes(self._dated, count))
        if count := min(count, self.finishes.room):
            self.finishes.add(run.finishes(ALL, count))
            self._details += count * np.array([*run.slopes(count), run.criticality(count)])

    @property
    def mean_starts(self) -> np.ndarray:
        start, *_ = self._sums
        return start / self._paths

    def _times(self, values: np.ndarray, end: bool = True, jobs: Any = ALL) -> np.ndarray:
        public = self._graph.public_time(values.T, end, jobs).T
        return public.round(-math.floor(math.log10(tolerance(self._graph)))) + 0.0

    def columns(self, release: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The result columns, and the delivery curves."""
        graph = self._graph
        start, finish, on_time = self._sums / self._paths
        gradient, saving_per_unit, critical = self._details / self.finishes.values.shape[1]
        percentiles = self._times(self.finishes.percentiles(np.array(_PERCENTS)))
        curves = self._times(self._deliveries.percentiles(np.arange(1, 100)), jobs=self._dated)
        percentiles[self._dated] = curves[:, np.array(_PERCENTS) - 1]
        return {
            "release": np.where(graph.started, graph.floor, graph.public_time(release, False)),
            "expected_start": self._times(start, end=False),
            "expected_finish": self._times(finish),
            **{f"finish_p{p}": percentiles[:, i] for i, p in enumerate(_PERCENTS)},
            "achieved_service_level": on_time,
            "safety_time": graph.deadlines(release) - release - graph.mean,
            "criticality": critical,
            "saving_per_unit": np.where(graph.finished, 0, saving_per_unit),
            "gradient": gradient,
        }, curves
