"""With known durations the problem is a linear program."""

import numpy as np

from ...model.graph import Graph


def best_starts(
    graph: Graph, durations: np.ndarray, on_time: np.ndarray | None = None
) -> np.ndarray:
    """The cheapest start times. The jobs with a due date marked `on_time` may not be late."""
    from scipy import optimize, sparse

    jobs, dated = len(graph), np.flatnonzero(graph.has_due)
    # The solver's tolerances are absolute, so work in units in which the data are about 1.
    origin = graph.latest_starts(durations)
    unit, rate = durations.mean() or 1.0, graph.holding.mean() or graph.tardiness.max() or 1.0
    tails, heads, gaps = graph.arcs.tail, graph.arcs.head, graph.arcs.gaps(durations)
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
    if on_time is not None:
        upper[jobs:][on_time[dated]] = 0
    cost = np.r_[graph.slope, (graph.earliness + graph.tardiness)[dated]]
    solution = optimize.linprog(cost / rate, matrix, room / unit, bounds=np.c_[lower, upper])
    if not solution.success:
        raise RuntimeError(f"the linear program failed: {solution.message}")
    return _postponed(graph, origin + unit * solution.x[:jobs], durations)


def _postponed(graph: Graph, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """Settle ties between optima: start as late as is free, but not late for the customer."""
    free = (graph.slope <= 1e-12 * graph.holding) & ~graph.started
    for job in reversed(graph.order):
        if free[job]:
            finish = min([graph.ends[job], *graph.wanted_by(job, starts, durations)])
            starts[job] = max(starts[job], finish - durations[job])
    return starts


def certain_cost(graph: Graph, release: np.ndarray) -> float:
    """The cost of releases if every duration is its mean."""
    starts, waits = graph.starts(release, graph.mean), graph.waits
    slack = starts[waits.arcs.head] - starts[waits.arcs.tail] - waits.arcs.gaps(graph.mean)
    late = starts + graph.mean - graph.due
    return float(
        waits.rate @ slack + np.maximum(graph.tardiness * late, -graph.earliness * late).sum()
    )
