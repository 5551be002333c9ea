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

    # The nominal path: when each job finishes, and whom its finish holds up.
    finish = [0.0] * len(s)
    held_up: list[list[int]] = [[] for _ in s]
    generating = []
    for job in graph.order:
        on_release = s[job] >= graph.earliest[job] and not graph.started[job]
        start, cause = s[job] if on_release else graph.earliest[job], None
        for other in graph.before[job]:
            if finish[other] > start:
                start, cause = finish[other], other
        finish[job] = start + x[job]
        if cause is not None:
            held_up[cause].append(job)
        elif on_release:
            generating.append(job)

    # Theorem 1's terms, gathered by job: what the cost gains when I(job) is 1.
    gain = np.zeros(len(s))
    for job, parent in enumerate(graph.parent):
        if parent >= 0:
            gain[parent] += graph.holding[job]
            gain[job] -= graph.holding[job]
        elif finish[job] >= graph.due[job]:
            gain[job] += graph.tardiness[job]
        else:
            gain[job] -= graph.holding[job]

    gradient = np.zeros(len(s))
    for source in generating:
        # The paper's recursion, on a stack of our own so that long chains cannot overflow.
        stack = [source]
        while stack:
            job = stack.pop()
            gradient[source] += gain[job]
            stack += held_up[job]
    return gradient
