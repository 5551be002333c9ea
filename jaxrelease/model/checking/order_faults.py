"""Faults in the order of jobs: places given twice, and jobs that wait for each other."""

import graphlib
import itertools
from collections.abc import Iterator, Mapping, Sequence

from ..errors import Fault, listing
from ..job import Job
from ..link_text import find_link
from ..resources.shop import Lane, Shop

#: Each cycle costs a pass over the table, so only so many are looked for.
_MOST_CYCLES = 20
_IN_AN_OVEN = " They are not in one load. If you change a load, clear its jobs' sequence too."


def order_faults(jobs: Sequence[Job], index: Mapping[str, int], shop: Shop) -> list[Fault]:
    queues: dict[Lane, list[int]] = {}
    for i, job in enumerate(jobs):
        for resource, lanes in () if job.started else shop.fixed_lanes(i):
            for lane in lanes or ():
                queues.setdefault((resource, lane), []).append(i)
    named = [(shop.resources[resource].name, queue) for (resource, _), queue in queues.items()]
    ovens = {resource.name for resource in shop.resources if resource.holds}
    return [*dict.fromkeys(_sequence_faults(jobs, named, ovens)), *_cycles(jobs, index, named)]


def _sequence_faults(
    jobs: Sequence[Job], queues: list[tuple[str, list[int]]], ovens: set[str]
) -> Iterator[Fault]:
    for resource, queue in queues:
        taken: dict[float, int] = {}
        for i in queue:
            place = jobs[i].sequence
            if place is not None and (first := taken.setdefault(place, i)) != i:
                cause = f'place {place:g} on "{resource}" is also given to "{jobs[first].name}".'
                yield Fault(i, "sequence", cause + _IN_AN_OVEN * (resource in ovens))


def _reasons(
    jobs: Sequence[Job], index: Mapping[str, int], queues: list[tuple[str, list[int]]]
) -> dict[int, dict[int, str]]:
    """For each job, those that it waits for, and why."""
    before: dict[int, dict[int, str]] = {i: {} for i in range(len(jobs))}
    for resource, queue in queues:
        places = {jobs[i].sequence or 0: i for i in queue if jobs[i].sequence is not None}
        for first, second in itertools.pairwise(sorted(places)):
            before[places[second]][places[first]] = f"order on {resource}"
    for i, job in enumerate(jobs):
        for link in filter(None, (find_link(text, index.__contains__) for text in job.after)):
            before[i][index[link.name]] = f"after, {link.kind}".removesuffix(", FS")
        if job.parent is not None and job.parent in index:
            before[index[job.parent]][i] = "component"
    return before


def _cycles(
    jobs: Sequence[Job], index: Mapping[str, int], queues: list[tuple[str, list[int]]]
) -> Iterator[Fault]:
    before = _reasons(jobs, index, queues)
    for _ in range(_MOST_CYCLES):
        try:
            graphlib.TopologicalSorter(before).prepare()
            return
        except graphlib.CycleError as error:
            cycle = error.args[1]
        arcs = [f"{jobs[b].name} ({before[b][a]})" for a, b in itertools.pairwise(cycle)]
        if len(arcs) > 30:
            arcs[15:-15] = [f"… {listing(arcs[15:-15], 1)} …"]
        chain = " → ".join([jobs[cycle[0]].name, *arcs])
        yield Fault(cycle[0], "cycle", f"these jobs wait for each other: {chain}.")
        for i in cycle:
            before[i] = {}
