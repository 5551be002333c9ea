"""Choosing among a job's machines, by rules that the floor's true cost then judges."""

from collections.abc import Iterator

import numpy as np

from ....model.graph.first_allocation import in_order_of
from ....model.graph.graph import Graph
from ....model.resources.option import Option
from ....model.scenario import Practice
from ....simulation.floor.lead_times import LeadTimes
from ....simulation.floor.simulator import FloorSimulator
from ....simulation.simulator import Choice

#: The orders to come are taken to slow a resource by at most this share of its time.
_MOST_LOAD = 0.7


def has_open_machines(graph: Graph) -> bool:
    jobs = zip(graph.shop.needs, graph.shop.pinned, graph.started, strict=True)
    pairs = (pair for *own, begun in jobs if not begun for pair in zip(*own, strict=True))
    return any(len(need) > 1 and not pin for need, pin in pairs)


def _seated(graph: Graph, wanted: np.ndarray, slowness: np.ndarray | float) -> Graph:
    """Job by job, on whichever machine would finish it soonest."""
    seats, is_kept = graph.allocation.seats, graph.started.tolist()
    pins = [seats[job] if is_kept[job] else pin for job, pin in enumerate(graph.shop.pinned)]
    return graph.reallocated(in_order_of(graph, wanted, pins, slowness))


def _options(graph: Graph) -> tuple[Option, ...]:
    return tuple(seat.option for seats in graph.allocation.seats for seat in seats)


def _wanted(floor: FloorSimulator, graph: Graph, plan: Choice | None) -> Iterator[np.ndarray]:
    """Starts in the shop's time: MRP's or the plan's, and those of the last moment."""
    lead_times, means = LeadTimes(graph.flat), graph.shop.mean
    if plan:
        starts = floor.binding(plan.graph).starts(plan.release, plan.graph.mean)
        yield plan.graph.cost_time(starts, False)
    else:
        yield lead_times.plan(floor.rule, means).release
    yield lead_times.plan(Practice(), means).release


def other_machines(
    floor: FloorSimulator, graph: Graph, plan: Choice | None = None
) -> Iterator[Graph]:
    """With room for the orders to come, and without."""
    seen, crowded = {_options(graph)}, 1 / (1 - floor.future.loads.clip(0, _MOST_LOAD))
    for wanted in _wanted(floor, graph, plan):
        for slowness in 1.0, crowded:
            other = _seated(graph, np.where(graph.pinned, graph.flat.floor, wanted), slowness)
            if _options(other) not in seen:
                seen.add(_options(other))
                yield other
