"""How much of a late order could go on time, where it comes in several lots."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...model.answers import InPart
from ...model.graph.quoting import ON_TIME
from ...model.graph.scales import tolerance
from ...model.lots import Lot
from ...model.problem import Problem
from ...simulation.random_streams import Stream
from ...simulation.simulator import Choice, Simulator, finishes_on
from ..dates.release_order import marked_firm


class _Supply(NamedTuple):
    lot: Lot
    pieces: float  #: The good ones.


def _supplies(problem: Problem, late: Collection[int]) -> dict[int, list[_Supply]]:
    """By order, the lots that go straight into it."""
    assert problem.source.table
    graph, table, found = problem.graph, problem.source.table, dict[int, dict[int, _Supply]]()
    lots = {job: lot for lot in problem.source.lots if lot.kind != "outside" for job in lot.jobs}
    for tail, head, *_ in graph.waits.arcs.each():
        if head in late and tail in lots and head not in lots:
            pieces = (table.number(tail, "quantity") or 0) * (table.number(tail, "yield") or 1)
            pieces = np.floor(pieces + 1e-9) if not lots[tail].uom and pieces > 1 else pieces
            found.setdefault(head, {})[lots[tail].jobs[0]] = _Supply(lots[tail], float(pieces))
    return {order: list(own.values()) for order, own in found.items()}


def _in_part(supplies: list[_Supply], in_time: np.ndarray, ordered: float | None) -> InPart:
    """`in_time` is by lot and path. A lot may also be for other orders, and the rest is stock."""
    pieces = np.array([own.pieces for own in supplies])
    whole, is_its_own = ordered or pieces.sum(), [len(own.lot.orders) < 2 for own in supplies]
    ready = np.maximum(whole - pieces @ ~in_time, (pieces * is_its_own) @ in_time).clip(0, whole)
    sure = np.quantile(ready, 1 - ON_TIME, method="lower")
    return InPart(float(sure), float(whole), supplies[0].lot.uom)


def part_deliveries(
    problem: Problem, simulator: Simulator, choice: Choice, late: Collection[int]
) -> dict[int, InPart]:
    """A plan holds a lot back for the last of its order, so here they are released at once."""
    if not (problem.source.lots and (table := problem.source.table)):
        return {}
    supplies = {
        order: own
        for order, own in _supplies(problem, late).items()
        if len({one.lot.uom for one in own}) == 1
        and (own[1:] or own[0].pieces < (table.number(order, "quantity") or 0))
    }
    if not supplies:
        return {}
    graph = simulator.binding(choice.graph)
    is_hurried = np.isin(graph.waits.product, list(supplies)) & ~marked_firm(problem)
    hurried = choice.at(graph.allowed(np.where(is_hurried, graph.earliest, choice.release)))
    finishes = finishes_on(
        simulator, hurried, np.arange(len(graph)), Stream.EVALUATION, simulator.counts.trying
    )
    found = {}
    for order, own in supplies.items():
        ends = np.array([finishes[one.lot.jobs].max(0) for one in own])
        in_time = ends <= graph.due[order] + tolerance(graph)
        found[order] = _in_part(own, in_time, table.number(order, "quantity"))
    return {order: own for order, own in found.items() if 0 < own.on_time < own.ordered}
