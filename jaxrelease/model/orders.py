"""Which jobs make up each order. The jobs may still have faults."""

import dataclasses
from collections.abc import Sequence

from .graph.arcs import root_of
from .job import Job
from .link_text import Link, find_link

#: The name of the milestone that is added for loose ends to share.
FINISH = "Finish"


def followers(jobs: Sequence[Job]) -> list[list[tuple[int, Link]]]:
    """The jobs that are `after` each one, whatever faults they may have."""
    index = {job.name: at for at, job in enumerate(jobs)}
    found: list[list[tuple[int, Link]]] = [[] for _ in jobs]
    for at, job in enumerate(jobs):
        for text in job.after:
            if link := find_link(text, index.__contains__):
                found[index[link.name]].append((at, link))
    return found


def roots(jobs: Sequence[Job]) -> list[int]:
    """The product that each job ends up in; of several, one."""
    index = {job.name: at for at, job in enumerate(jobs)}
    links = zip(jobs, followers(jobs), strict=True)
    above = {at: own[0][0] for at, (job, own) in enumerate(links) if own and job.due is None}
    above |= {at: index[job.parent] for at, job in enumerate(jobs) if job.parent in index}
    return [root_of(at, above) for at in range(len(jobs))]


def is_shared_finish(job: Job) -> bool:
    return job.name.startswith(FINISH) and job.mean == 0


def orders_of(jobs: Sequence[Job]) -> dict[int, list[int]]:
    """The jobs of each product, which comes last."""
    orders: dict[int, list[int]] = {}
    for at, root in enumerate(roots(jobs)):
        orders.setdefault(root, []).extend([at] * (at != root))
    return {root: [*parts, root] for root, parts in orders.items() if jobs[root].due is not None}


def ungathered(jobs: Sequence[Job]) -> list[Job]:
    """With separate orders as products again, where they were given one finish to share."""
    jobs, links = list(jobs), followers(jobs)
    for end, finish in enumerate(jobs):
        if not (is_shared_finish(finish) and finish.due is not None):
            continue
        parts = [at for at, job in enumerate(jobs) if job.parent == finish.name]
        trial, worth = list(jobs), sum(jobs[at].holding_cost or 0 for at in parts)
        trial[end] = dataclasses.replace(finish, due=None)
        for at in parts:
            share = (jobs[at].holding_cost or 0) / worth if worth else 1 / len(parts)
            late = share * (finish.tardiness_cost or 0)
            trial[at] = dataclasses.replace(
                jobs[at], parent=None, due=finish.due, tardiness_cost=late
            )
        ends = roots(trial)
        if parts and all(ends[at] == ends[then] for at, own in enumerate(links) for then, _ in own):
            return trial
    return jobs
