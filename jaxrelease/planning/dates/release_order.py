"""Releases that make sense to whoever reads them. Neither rule here can make a plan dearer."""

import numpy as np

from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.problem import Problem
from ..grid import Grid


def marked_firm(problem: Problem) -> np.ndarray:
    return np.array([bool(job.firm) and job.release is not None for job in problem.jobs])


def by_due_dates(grid: Grid, release: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """A product with no resource is released by its due date, unless a part's level forbids."""
    graph = grid.graph
    is_free = graph.is_product & ~graph.pinned & [not needs for needs in graph.shop.needs]
    is_free[graph.promises.head[levels[graph.promises.tail] > 0]] = False
    if not (is_after := is_free & (release > graph.due_or_never + tolerance(graph))).any():
        return release
    return np.where(is_after, grid.allowed(grid.down(graph.own_time(graph.due))), release)


def after_their_parts(
    graph: Graph, arcs: Arcs, release: np.ndarray, firm: np.ndarray
) -> np.ndarray:
    """No release is before that of a job which it must follow, unless it is `firm`.

    Such a job could not start sooner anyway. A release of NaN stays so.
    """
    binds = ~arcs.to_finish & (arcs.lag >= 0)
    arcs = Arcs(*(column[binds] for column in arcs._replace(lag=0 * arcs.lag)))
    is_free = np.isfinite(release) & ~(firm | graph.started)
    # A job that is pushed into a night moves on to its next shift, and pushes its followers again.
    while True:
        own = np.where(np.isnan(release), -np.inf, graph.public_time(np.nan_to_num(release), False))
        pushed = arcs.pushed(own, np.zeros(len(graph)))
        moves = (pushed > own) & is_free
        later = np.where(moves, graph.own_time(np.where(moves, pushed, 0)), release)
        if not (later > release + tolerance(graph)).any():
            return later
        release = later


def sensible(problem: Problem, grid: Grid, release: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """By both rules. A job that follows a firm one may leave the grid for it."""
    release = by_due_dates(grid, grid.clear_of_the_fence(release), levels)
    return after_their_parts(grid.graph, grid.graph.arcs, release, marked_firm(problem))
