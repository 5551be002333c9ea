"""Fixed-buffer plans: what we compare with, and where the optimiser starts."""

import math

import numpy as np

from ..model.graph.graph import Graph
from ..model.problem import Problem


def twkcp(problem: Problem, k: float = 1.0) -> np.ndarray:
    """Total work on the critical path: each release is k mean durations before its parent's.

    This is backward scheduling at infinite capacity, as in MRP. The releases are in table order,
    and none is before its `earliest`.
    """
    return problem.graph.public_time(total_work(problem.graph, _checked(k)), False)


def backward_schedule(problem: Problem, k: float = 1.0) -> np.ndarray:
    """As `twkcp`, but also leaving room for `after` jobs and the order on each resource."""
    return problem.graph.public_time(backward(problem.graph, _checked(k)), False)


def _checked(k: float) -> float:
    if not (math.isfinite(k) and k >= 0):
        raise ValueError(f"the allowance factor k must be finite and not negative, not {k}")
    return k


def total_work(graph: Graph, k: float) -> np.ndarray:
    lengths = k * graph.mean
    return graph.allowed(graph.pulled(graph.waits.arcs, graph.due_or_never - lengths, lengths))


def backward(graph: Graph, k: float) -> np.ndarray:
    return graph.allowed(graph.latest_starts(k * graph.mean))
