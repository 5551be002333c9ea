"""What must stay as the table has it: firm releases, and the frozen near future."""

import dataclasses

import numpy as np

from ...model.errors import InputError
from ...model.graph.arcs import Arcs
from ...model.graph.first_allocation import by_latest_start
from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.job import FIRST
from ...model.problem import Problem
from ..grid import Grid
from .release_order import after_their_parts, by_due_dates, marked_firm


def _as_loaded(problem: Problem, given: np.ndarray, graph: Graph) -> np.ndarray:
    """A load is released with the last of its jobs that are firm, or else with the last of all."""
    if not graph.shop.loads:
        return given
    is_firm = marked_firm(problem)
    counts = ~np.isnan(given) & (is_firm | ~graph.shop.most_in_load(is_firm))
    last = graph.shop.most_in_load(np.where(counts, given, -np.inf))
    return np.where(np.isnan(given), np.nan, last)


def earlier_releases(problem: Problem, graph: Graph | None = None) -> np.ndarray:
    """The table's own, as users see them or in a graph's times. NaN if none, or if started."""
    stated = [np.nan if job.release is None or job.started else job.release for job in problem.jobs]
    given = _as_loaded(problem, np.array(stated, float), graph or problem.graph)
    own = graph.own_time(np.nan_to_num(given)) if graph else given
    return np.where(np.isnan(given), np.nan, own)


def has_a_plan(problem: Problem) -> bool:
    """Whether its releases are more than a few firm dates in a table that was never planned."""
    given = np.isfinite(earlier_releases(problem))
    was_planned = bool(problem.source.digest) or (given | problem.graph.started).all()
    return bool((given & (was_planned | ~marked_firm(problem))).any())


def with_firm_releases(problem: Problem, graph: Graph) -> Graph:
    """Which bind a rival plan too."""
    earlier = earlier_releases(problem)
    firm = np.isfinite(earlier) & marked_firm(problem)
    return graph.with_firm(firm, earlier) if firm.any() else graph


def earlier_on(problem: Problem, grid: Grid, levels: np.ndarray, coarse: bool) -> np.ndarray:
    """The table's releases in the grid's times, as far as they can stand. NaN is for none."""
    graph, given = grid.graph, earlier_releases(problem, grid.graph)
    own = grid.down(np.nan_to_num(given)) if coarse else np.nan_to_num(given)
    own = by_due_dates(grid, np.where(np.isnan(given), np.nan, grid.allowed(own)), levels)
    links = Arcs.ordered(len(graph), graph.links)
    return after_their_parts(graph, links, own, graph.firm | marked_firm(problem))


def _to_freeze(problem: Problem) -> np.ndarray:
    """The same as users see them, and as they are written where they can stand."""
    graph, given = problem.graph, earlier_releases(problem)
    own = earlier_on(problem, Grid(problem, graph), np.zeros(len(graph)), False)
    differs = (np.abs(own - earlier_releases(problem, graph)) > 0) & ~marked_firm(problem)
    return np.where(differs, graph.public_time(np.nan_to_num(own), False), given)


def fenced(problem: Problem, freeze: float | None, quoting: bool = False) -> Graph:
    """While `quoting`, firm jobs are frozen too, so that a new order delays none."""
    graph, earlier = problem.graph, _to_freeze(problem) if freeze else earlier_releases(problem)
    frozen = np.isfinite(earlier) & [job.firm == FIRST for job in problem.jobs]
    if freeze:
        if problem.now is None:
            raise InputError("--freeze counts from now, so give --now too (now= in Python).")
        ahead = graph.shop_time(np.nan_to_num(earlier)) - graph.shop_time(graph.now)
        frozen |= np.isfinite(earlier) & (ahead <= freeze + tolerance(graph))
    firm = frozen | (np.isfinite(earlier) & marked_firm(problem))
    if not firm.any():
        return graph
    frozen = firm if quoting else frozen
    graph = dataclasses.replace(graph.with_firm(firm, earlier), fence=np.where(frozen, 0, np.inf))
    # This order has new jobs behind the frozen ones, so it shows when those can start.
    graph = graph.reallocated(by_latest_start(graph))
    starts = graph.public_time(graph.soonest(graph.mean), False)
    seats = zip(graph.allocation.seats, graph.shop.pinned, frozen.tolist(), strict=True)
    shop = dataclasses.replace(
        graph.shop, pinned=[own if kept else pins for own, pins, kept in seats]
    )
    return dataclasses.replace(graph, shop=shop, fence=np.where(frozen, starts, np.inf))


def unfenced(graph: Graph, problem: Problem) -> Graph:
    own = problem.graph
    if not graph.firm.any():
        return graph
    return dataclasses.replace(graph, floor=own.floor, firm=own.firm, fence=own.fence)
