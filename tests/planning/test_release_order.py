import numpy as np
from helpers import OFFICE

import jaxrelease as jr
from jaxrelease.planning.dates.release_order import after_their_parts


def test_a_push_into_the_night_reaches_the_next_job_as_the_morning():
    rows = [
        {"job": "Bar", "parent": "Cut", "mean": "2 edays"},
        {"job": "Cut", "parent": "Ship", "mean": "1", "resource": "Saw"},
        {"job": "Ship", "mean": "1 edays", "due": "2030-05-01", "tardiness_cost": 9},
    ]
    problem = jr.read([row | {"holding_cost": 1} for row in rows], now="2030-04-01", **OFFICE)
    graph = problem.graph
    release = graph.own_time(graph.now + np.array([3.0, 0, 0]))
    pushed = after_their_parts(graph, graph.arcs, release, np.zeros(3, bool))
    bar, cut, ship = (problem.source.clock.date(t) for t in graph.public_time(pushed, False))
    assert bar < cut == ship
    assert cut.hour == 8
