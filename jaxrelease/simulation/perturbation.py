"""The paper's perturbation analysis, in NumPy. It shares no code with the JAX gradients."""

import numpy as np
from numpy.typing import ArrayLike

from ..model.arcs import Arc
from ..model.calendar_graph import CalendarGraph
from ..model.calendars import CLOCK, SHOP
from ..model.problem import Problem


def perturbation_gradient(problem: Problem, release: ArrayLike, durations: ArrayLike) -> np.ndarray:
    """∂V/∂s on one path by `Perturbation_propagation` and Theorem 1, with the misprints mended.

    `release` and `durations` have shape (jobs,), in table order. Works in float64.
    """
    graph = problem.graph
    s, x = np.asarray(release, float), np.asarray(durations, float)
    if s.shape != (len(graph),) or x.shape != s.shape:
        raise ValueError(f"expected two arrays of shape ({len(graph)},): {s.shape}, {x.shape}")
    if isinstance(graph, CalendarGraph):
        return _on_calendars(graph, s, x)

    # The nominal path: when each job starts, and whom it holds up. A job that is moved carries
    # its start and its finish along together, so the kind of an arc matters only here.
    starts = [0.0] * len(s)
    held_up: list[list[int]] = [[] for _ in s]
    generating = []
    for job in graph.order:
        on_release = s[job] >= graph.earliest[job] and not graph.started[job]
        start, cause = s[job] if on_release else graph.earliest[job], None
        for other, _, lag, from_start, to_finish, _ in graph.before[job]:
            ready = (starts[other] if from_start else starts[other] + x[other]) + lag
            if (ready := ready - x[job] if to_finish else ready) > start:
                start, cause = ready, other
        starts[job] = start
        if cause is not None:
            held_up[cause].append(job)
        elif on_release:
            generating.append(job)

    # Theorem 1's terms, gathered by job: what the cost gains when I(job) is 1.
    late = starts + x >= graph.due
    gain = np.where(late, graph.tardiness, -graph.holding * graph.is_product)
    np.add.at(gain, graph.waits.arcs.head, graph.waits.rate)
    np.subtract.at(gain, graph.waits.arcs.tail, graph.waits.rate)

    gradient = np.zeros(len(s))
    for source in generating:
        # The paper's recursion, on a stack of our own so that long chains cannot overflow.
        stack = [source]
        while stack:
            job = stack.pop()
            gradient[source] += gain[job]
            stack += held_up[job]
    return gradient


def _on_calendars(graph: CalendarGraph, s: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The same, but a perturbation is lost where it reaches a calendar that is closed just then."""
    tables, own = graph.calendars.tables, graph.runs_on

    def turned(old: int, new: int, time: float, end: bool) -> tuple[float, bool]:
        passes = old == new or tables.is_open[new, tables.locate(old, time, end)[0]]
        return tables.convert_one(old, new, time, end), passes

    def lag_ends(arc: Arc, target: int) -> tuple[float, bool]:
        point, between = (
            starts[arc.tail] + (0 if arc.from_start else x[arc.tail]),
            graph.lag_calendar(arc),
        )
        point, first = turned(own[arc.tail], between, point, not arc.from_start)
        point, second = turned(between, target, point + arc.lag, not arc.from_start or arc.lag != 0)
        return point, first and second

    # For each job, the release whose perturbation moves it, or -1.
    starts, mover = np.zeros(len(s)), np.full(len(s), -1)
    for job in graph.order:
        starts[job], passes = turned(CLOCK, own[job], s[job], False)
        mover[job] = job if passes else -1
        if graph.started[job] or starts[job] < graph.earliest[job]:
            starts[job], mover[job] = graph.earliest[job], -1
        for arc in graph.before[job]:
            ready, passes = lag_ends(arc, own[job])
            if (ready := ready - x[job] * arc.to_finish) > starts[job]:
                starts[job], mover[job] = ready, mover[arc.tail] if passes else -1

    gradient = np.zeros(len(s) + 1)
    for arc, rate in zip(graph.waits.arcs.each(), graph.waits.rate, strict=True):
        point = starts[arc.head] + x[arc.head] * arc.to_finish
        gradient[mover[arc.head]] += rate * turned(own[arc.head], SHOP, point, arc.to_finish)[1]
        gradient[mover[arc.tail]] -= rate * lag_ends(arc, SHOP)[1]
    for job in np.flatnonzero(graph.has_due).tolist():
        finish, passes = turned(own[job], SHOP, starts[job] + x[job], True)
        late = finish >= graph.shop_time(graph.due[job])
        gradient[mover[job]] += passes * (graph.tardiness[job] if late else -graph.earliness[job])
    return gradient[:-1]
