"""An allocation as the table has it: the `sequence` and `assigned` columns."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from ..graph.graph import Graph
from ..problem import Problem


def assignments(problem: Problem, graph: Graph) -> dict[str, str]:
    """With capacity ignored no unit is chosen, so what the table said stands."""
    taken = (graph.allocation.seats[leader] for leader in graph.shop.leader)
    return {
        job.name: (problem.ignore_capacity and job.assigned) or graph.shop.text(seats)
        for job, seats in zip(problem.jobs, taken, strict=True)
        if seats
    }


def _groups(graph: Graph) -> list[int]:
    """For each resource, the first of those that it is tied to by jobs that need several."""
    first = list(range(len(graph.shop.resources)))

    def find(resource: int) -> int:
        while first[resource] != resource:
            first[resource] = resource = first[first[resource]]
        return resource

    for seats in graph.allocation.seats:
        for a, b in itertools.pairwise(seat.option.resource for seat in seats):
            low, high = sorted((find(a), find(b)))
            first[high] = low
    return [find(resource) for resource in range(len(first))]


def queue_of(graph: Graph) -> list[int]:
    """For each job, the group of resources that its `sequence` counts in, or -1."""
    group = _groups(graph)
    return [
        next((group[seat.option.resource] for seat in seats if seat.option.size), -1)
        for seats in graph.allocation.seats
    ]


def _rise(numbers: Sequence[float | None]) -> bool:
    known = [math.nan if place is None else place for place in numbers]
    return all(a < b for a, b in itertools.pairwise([-math.inf, *known]))


def reordered(graph: Graph, numbers: Sequence[float | None]) -> set[int]:
    """The resources whose jobs do not run in the order of the table's own numbers."""
    found = set()
    for (resource, _), queue in graph.queues.items():
        if not _rise([numbers[job] for job in queue if not graph.started[job]]):
            found.add(resource)
    return found


def places(problem: Problem, graph: Graph) -> dict[str, float]:
    """The user's own numbers where their order stands, and otherwise 1, 2, 3, …

    A job has one number for all its resources, so resources that share jobs are counted together.
    """
    # A graph that was freed for the search has forgotten the table's numbers.
    pairs = zip(graph.shop.sequence, problem.graph.shop.sequence, strict=True)
    numbers = [given if own is None else own for own, given in pairs]
    group, found = _groups(graph), {}
    counters = {group[resource]: itertools.count(1) for resource in reordered(graph, numbers)}
    for job in graph.allocation.order:
        used = [group[seat.option.resource] for seat in graph.allocation.seats[job] if seat.lanes]
        place = next(counters[used[0]]) if used and used[0] in counters else numbers[job]
        if place is not None:
            found[job] = place
    return {graph.names[job]: found[job] for job in sorted(found)}


def sequence_of(problem: Problem, graph: Graph) -> dict[str, float]:
    """The `sequence` column. On a floor that dispatches, the graph has been given its `ranks`."""
    numbers = graph.shop.sequence
    if not problem.scenario.dispatches:
        numbers = list(map(places(problem, graph).get, graph.names))
    pairs = zip(graph.names, (numbers[leader] for leader in graph.shop.leader), strict=True)
    return {name: number for name, number in pairs if number is not None}


def ranks(problem: Problem, graph: Graph, priority: Any) -> list[float | None]:
    """`places` for a floor that dispatches, where a number counts on all of a resource's units."""
    queues, numbers, found = dict[int, list[int]](), problem.graph.shop.sequence, dict[int, Any]()
    for job, queue in enumerate(queue_of(graph)):
        queues.setdefault(queue, []).extend([job] * (queue >= 0))
    for jobs in queues.values():
        jobs.sort(
            key=lambda job: (0, graph.floor[job]) if graph.started[job] else (1, priority[job])
        )
        stands = _rise([numbers[job] for job in jobs if not graph.started[job]])
        found |= {job: numbers[job] if stands else at for at, job in enumerate(jobs, 1)}
    return list(map(found.get, range(len(graph))))
