"""Putting chosen loads into a problem, as if its table had named them all along."""

import dataclasses
import itertools
from collections.abc import Collection, Iterator, Sequence

from ..errors import InputError
from ..graph.graph import Graph
from ..job import Job
from ..problem import Problem, rebuilt
from ..resources.ovens import ALONE


def _loads(graph: Graph) -> list[list[int]]:
    """In order, of the jobs that are still to start and could share one, even if they do not."""
    shop, loads = graph.shop, dict[int, list[int]]()
    assert shop.ovens
    for job in graph.allocation.order:
        if shop.ovens.kind[job] != ALONE and not graph.started[job]:
            loads.setdefault(int(shop.leader[job]), []).append(job)
    return list(loads.values())


def _names(jobs: Sequence[Job], loads: Sequence[Sequence[int]]) -> Iterator[str]:
    """A load keeps a name that one of its jobs had, if that is still free."""
    used, given = {job.load for job in jobs}, set[str]()
    fresh = (name for number in itertools.count(1) if (name := f"L{number}") not in used)
    for load in loads:
        old = (had for job in load if (had := jobs[job].load) and had not in given)
        given.add(own := next(old, None) or next(fresh))
        yield own


def _moved(problem: Problem, loads: Sequence[Sequence[int]]) -> Collection[int]:
    was = {frozenset(load) for load in _loads(problem.graph)}
    return [job for load in loads if frozenset(load) not in was for job in load]


def with_loads(problem: Problem, found: Graph, is_order_free: bool) -> Problem:
    """If the order is free, jobs lose their places and units where those no longer fit."""
    loads = _loads(found)
    names = zip(loads, _names(problem.jobs, loads), strict=True)
    fields = {job: name for load, name in names for job in load}
    if all(problem.jobs[job].load == name for job, name in fields.items()):
        return problem
    free = (at for at, job in enumerate(problem.jobs) if not (job.started or job.firm))
    *tries, last = [_moved(problem, loads), list(free)] if is_order_free else [()]
    for unplaced in tries:
        try:
            return _stating(problem, fields, unplaced)
        except InputError:
            continue
    return _stating(problem, fields, last)


def _stating(problem: Problem, names: dict[int, str], unplaced: Collection[int]) -> Problem:
    jobs, table = list(problem.jobs), problem.source.table
    table = table and table.with_cells({job: {"load": name} for job, name in names.items()})
    for job, name in names.items():
        jobs[job] = dataclasses.replace(jobs[job], load=name)
    for job in unplaced:
        jobs[job] = dataclasses.replace(jobs[job], sequence=None, assigned=None)
    return rebuilt(problem, jobs, dataclasses.replace(problem.source, table=table))
