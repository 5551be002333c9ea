"""On a floor that dispatches, a job that has not started has no unit: it takes any that is free."""

import dataclasses
import itertools

import numpy as np

from ...model.graph.arcs import topological
from ...model.graph.graph import Graph
from ...model.resources.shop import Allocation, Lane, Seat
from .floor import lanes_taken
from .state import State


def _apart(graph: Graph) -> dict[int, tuple[Seat, ...]]:
    """The running jobs' seats. One that was given a busy unit is on a free one, if there is any."""
    running = [job for job in graph.allocation.order if graph.started[job] > graph.finished[job]]
    seats = {job: graph.allocation.seats[job] for job in running}
    given = {(s.option.resource, n) for own in seats.values() for s in own for n in s.lanes}
    taken: set[Lane] = set()

    def moved(seat: Seat) -> Seat:
        resource = seat.option.resource
        free = (n for n in range(graph.shop.capacity(resource)) if (resource, n) not in given)
        lanes = sorted(next(free, n) if (resource, n) in taken else n for n in seat.lanes)
        for lanes_in_use in given, taken:
            lanes_in_use.update(itertools.product([resource], lanes))
        return Seat(seat.option, tuple(lanes))

    return {job: tuple(map(moved, own)) for job, own in seats.items()}


def without_queues(graph: Graph) -> Graph:
    running = _apart(graph)
    seats = [
        running.get(job, own) if graph.started[job] else tuple(Seat(s.option) for s in own)
        for job, own in enumerate(graph.allocation.seats)
    ]
    return dataclasses.replace(graph, allocation=graph.allocation._replace(seats=seats))


def as_it_went(graph: Graph, state: State) -> Graph:
    """With the units and the order of the state's last path."""
    seats = list(graph.allocation.seats)
    for job in np.flatnonzero(~graph.started).tolist():
        lanes = lanes_taken(state, job)
        seats[job] = tuple(Seat(o, tuple(sorted(lanes.get(o.resource, ())))) for o, _ in seats[job])
    keys = ~graph.started, graph.public_time(state.start, False), np.argsort(state.begun)
    ranks = list(zip(*(key.tolist() for key in keys), strict=True))
    order = topological(len(graph), graph.links, ranks)
    return dataclasses.replace(graph, allocation=Allocation(order, seats))
