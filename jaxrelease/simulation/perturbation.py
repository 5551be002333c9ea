"""The paper's perturbation analysis, in NumPy. It shares no code with the JAX gradients."""

import numpy as np
from numpy.typing import ArrayLike

from ..model.calendars.conversion import CLOCK, SHOP
from ..model.graph.arcs import Arc
from ..model.graph.graph import Graph
from ..model.problem import Problem


def perturbation_gradient(problem: Problem, release: ArrayLike, durations: ArrayLike) -> np.ndarray:
    """∂V/∂s on one path by `Perturbation_propagation` and Theorem 1, with the misprints mended.

    `release` and `durations` have shape (jobs,), in table order. Works in float64.
    """
    problem.scenario.warn_if_ignored("perturbation_gradient")
    graph = problem.graph
    s, x = np.asarray(release, float), np.asarray(durations, float)
    if s.shape != (len(graph),) or x.shape != s.shape:
        raise ValueError(f"expected two arrays of shape ({len(graph)},): {s.shape}, {x.shape}")
    # A load is released with the last of its jobs, and takes as long as the longest.
    last, x = np.arange(len(s)), x.copy()
    for load in map(list, graph.shop.loads):
        last[load], x[load] = load[np.argmax(s[load])], x[load].max()
    path = _NominalPath(graph, s[last], x)
    gain, gradient = path.gains(), np.zeros(len(s))
    for source in path.generating:
        # The paper's recursion, on a stack of our own so that long chains cannot overflow.
        stack = [source]
        while stack:
            job = stack.pop()
            gradient[last[source]] += gain[job]
            stack += path.held_up[job]
    return gradient


class _NominalPath:
    """When each job starts, and whom it holds up.

    A job that is moved carries its start and its finish along together, so the kind of an arc
    matters only here. A perturbation is lost where it reaches a calendar that is closed just then.
    """

    def __init__(self, graph: Graph, s: np.ndarray, x: np.ndarray) -> None:
        self._graph, self._x, self._own, self._starts = graph, x, graph.runs_on, np.zeros(len(s))
        self.held_up: list[list[int]] = [[] for _ in s]
        self.generating: list[int] = []  #: The jobs that their own release moves.
        for job in graph.order:
            start, passes = self._convert(CLOCK, self._own[job], s[job], False)
            if graph.started[job] or start < graph.earliest[job]:
                start, passes = graph.earliest[job], False
            moved_with = self.generating
            for arc in graph.before[job]:
                ready, through = self._ready(arc, self._own[job])
                if (ready := ready - x[job] * arc.to_finish) > start:
                    start, passes, moved_with = ready, through, self.held_up[arc.tail]
            self._starts[job] = start
            if passes:
                moved_with.append(job)

    def _convert(self, old: int, new: int, time: float, end: bool) -> tuple[float, bool]:
        """The time in another calendar, and whether a perturbation gets there."""
        graph = self._graph
        return graph.convert(old, new, time, end), graph.tables.passes(old, new, time, end)

    def _ready(self, arc: Arc, calendar: int) -> tuple[float, bool]:
        point = self._starts[arc.tail] + (0 if arc.from_start else self._x[arc.tail])
        between, end = self._graph.lag_calendar(arc), not arc.from_start
        point, first = self._convert(self._own[arc.tail], between, point, end)
        point, second = self._convert(between, calendar, point + arc.lag, end or arc.lag != 0)
        return point, first and second

    def _priced(self, job: int, end: bool) -> tuple[float, bool]:
        return self._convert(self._own[job], SHOP, self._starts[job] + self._x[job] * end, end)

    def gains(self) -> np.ndarray:
        """Theorem 1's terms, gathered by job: what the cost gains when I(job) is 1."""
        graph, gain = self._graph, np.zeros(len(self._x))
        for arc, rate in zip(graph.waits.arcs.each(), graph.waits.rate, strict=True):
            gain[arc.head] += rate * self._priced(arc.head, arc.to_finish)[1]
            gain[arc.tail] -= rate * self._ready(arc, SHOP)[1]
        for job in np.flatnonzero(graph.has_due).tolist():
            finish, passes = self._priced(job, True)
            late = finish >= graph.shop_time(graph.due[job])
            gain[job] += passes * (graph.tardiness[job] if late else -graph.earliness[job])
        for toll in graph.tolls.each():
            moment, passes = self._ready(toll.arc, toll.calendar)
            gain[toll.arc.tail] += toll.rate * (passes and moment >= toll.since)
        return gain
