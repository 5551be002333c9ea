"""On a floor that dispatches, a job that has not started has no unit: it takes any that is free."""

import dataclasses

import numpy as np

from ...model.graph.arcs import topological
from ...model.graph.graph import Graph
from ...model.resources.option import Seat
from ...model.resources.shop import Allocation
from .floor import lanes_taken
from .state import State


def without_queues(graph: Graph) -> Graph:
    seats = [
        own if begun else tuple(Seat(seat.option) for seat in own)
        for own, begun in zip(graph.allocation.seats, graph.started, strict=True)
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


def hosts(graph: Graph, state: State) -> np.ndarray:
    """As in `Schedule`. A whole planned load may have ridden with another."""
    host = np.where(state.host < 0, graph.shop.leader, state.host)
    return host[host]
