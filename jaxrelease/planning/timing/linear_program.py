"""With known durations the problem is a linear program."""

import numpy as np

from ...model.calendars.conversion import SHOP
from ...model.graph.graph import Graph


def best_starts(
    graph: Graph, durations: np.ndarray, on_time: np.ndarray | None = None
) -> np.ndarray:
    """The cheapest start times. The jobs with a due date marked `on_time` may not be late."""
    from scipy import optimize, sparse

    if graph.calendars:
        return _on_calendars(graph, durations, on_time)
    jobs, dated = len(graph), np.flatnonzero(graph.has_due)
    # The solver's tolerances are absolute, so work in units in which the data are about 1.
    origin = graph.latest_starts(durations)
    unit, rate = durations.mean() or 1.0, graph.holding.mean() or graph.tardiness.max() or 1.0
    tails, heads, gaps = graph.arcs.tail, graph.arcs.head, graph.arcs.gaps(durations)
    riders = graph.shop.riders[~graph.started[graph.shop.riders]]  # None starts after its leader.
    tails, heads = np.r_[tails, riders], np.r_[heads, graph.shop.leader[riders]]
    gaps = np.r_[gaps, np.zeros(len(riders))]
    # The variables are the starts, then the lateness of each job with a due date. Each row is one
    # difference.
    first, second = np.r_[tails, dated], np.r_[heads, jobs + np.arange(len(dated))]
    rows = np.arange(len(first))
    matrix = sparse.coo_array(
        (np.repeat([1.0, -1.0], len(rows)), (np.r_[rows, rows], np.r_[first, second])),
        shape=(len(rows), jobs + len(dated)),
    )
    room = np.r_[origin[heads], graph.due[dated]] - (origin[first] + np.r_[gaps, durations[dated]])
    lower = np.r_[(graph.earliest - origin) / unit, np.zeros(len(dated))]
    upper = np.where(np.r_[graph.started, np.zeros(len(dated), bool)], lower, np.inf)
    if graph.firm.any():  # These start as soon as they can: they cannot be held back.
        soonest = (graph.soonest(durations) - origin) / unit + 1e-9
        upper[:jobs] = np.where(graph.firm, soonest, upper[:jobs])
    if on_time is not None:
        upper[jobs:][on_time[dated]] = 0
    cost = np.r_[graph.slope, (graph.earliness + graph.tardiness)[dated]]
    solution = optimize.linprog(cost / rate, matrix, room / unit, bounds=np.c_[lower, upper])
    if not solution.success:
        raise RuntimeError(f"the linear program failed: {solution.message}")
    return _postponed(graph, origin + unit * solution.x[:jobs], durations)


def _on_calendars(graph: Graph, durations: np.ndarray, on_time: np.ndarray | None) -> np.ndarray:
    """No longer linear, and so not always the best: schedule back from the best of a few aims.

    They are the due dates, and the finishes that would be best on one calendar; never sooner than
    can be met. Jobs that would rather be early are tried there too.
    """
    soonest = graph.soonest(durations) + durations
    aims = [np.maximum(graph.ends, soonest)]
    if on_time is None and graph.holding.any():
        lengths = durations * graph.stretch
        finish = best_starts(graph.flat, lengths) + lengths
        own = graph.convert(SHOP, graph.runs_on, finish, True)
        aims.append(
            np.where(
                graph.has_due & (finish > graph.flat.due + 1e-6), np.maximum(aims[0], own), aims[0]
            )
        )
    plans = [graph.starts(graph.latest_starts(durations, ends), durations) for ends in aims]
    eager = (graph.slope > 0) & np.array([bool(arcs) for arcs in graph.before])
    plans += [
        graph.starts(np.where(eager, -np.inf, plan), durations) for plan in plans if eager.any()
    ]
    return min(plans, key=lambda plan: certain_cost(graph, plan, durations))


def _postponed(graph: Graph, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """Settle ties between optima: start as late as is free, but not late for the customer."""
    free = (graph.slope <= 1e-12 * graph.holding) & ~graph.pinned
    for job in reversed(graph.order):
        if free[job]:
            finish = min([graph.ends[job], *graph.wanted_by(job, starts, durations)])
            starts[job] = max(starts[job], finish - durations[job])
    return starts


def certain_cost(graph: Graph, release: np.ndarray, durations: np.ndarray | None = None) -> float:
    """The cost of releases if the durations are as given, or their means."""
    durations = graph.mean if durations is None else durations
    starts = graph.starts(release, durations)
    slack, late = graph.waited(starts, durations), graph.lateness(starts + durations)
    delivery = np.maximum(graph.tardiness * late, -graph.earliness * late).sum()
    return float(graph.waits.rate @ slack + delivery + graph.tolls_paid(starts, durations).sum())
