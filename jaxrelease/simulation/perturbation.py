"""The paper's perturbation analysis, in NumPy. It shares no code with the JAX gradients."""

import numpy as np
from numpy.typing import ArrayLike

from ..model.problem import Problem


def perturbation_gradient(problem: Problem, release: ArrayLike, durations: ArrayLike) -> np.ndarray:
    """∂V/∂s on one path by `Perturbation_propagation` and Theorem 1, with the misprints mended.

    `release` and `durations` have shape (jobs,), in table order. Works in float64.
    """
    graph = problem.graph
    s, x = np.asarray(release, float), np.asarray(durations, float)
    if s.shape != (len(graph),) or x.shape != s.shape:
        raise ValueError(f"expected two arrays of shape ({len(graph)},): {s.shape}, {x.shape}")

    # The nominal path: when each job starts, and whom it holds up. A job that is moved carries
    # its start and its finish along together, so the kind of an arc matters only here.
    starts = [0.0] * len(s)
    held_up: list[list[int]] = [[] for _ in s]
    generating = []
    for job in graph.order:
        on_release = s[job] >= graph.earliest[job] and not graph.started[job]
        start, cause = s[job] if on_release else graph.earliest[job], None
        for other, _, lag, from_start, to_finish in graph.before[job]:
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
