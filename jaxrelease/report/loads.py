"""Each resource's units, the jobs on them, and how busy they are."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model.calendars.conversion import CLOCK
from ..model.graph.graph import Graph
from ..model.planned.outcome import Outcome
from ..model.problem import Problem
from ..model.resources.needs import Share
from ..model.resources.units_apart import unit_of_pool


@dataclass(frozen=True)
class Load:
    resource: str
    count: int
    #: Mean time still to be spent on jobs and on changeovers, over all its units.
    work: float
    changeovers: float
    available: float  #: All its units' time, from the first expected start to the last finish.

    @property
    def share(self) -> float:
        return (self.work + self.changeovers) / self.available if self.available else 0.0


def _natural(name: str) -> list[tuple[int, str]]:  # R2 before R10
    return [(len(part) * part.isdecimal(), part) for part in re.split(r"(\d+)", name)]


def _divided(share: Share, load: list[int]) -> Iterator[tuple[int, Share]]:
    edges = [share.low + (share.high - share.low) * at // len(load) for at in range(len(load) + 1)]
    for job, (low, high) in zip(load, itertools.pairwise(edges), strict=True):
        yield job, share._replace(low=low, high=high)


def units(plan: Outcome) -> dict[str, list[tuple[int, Share]]]:
    """For each unit in use, by name: its jobs in order, with the share of it that each takes.

    The jobs of one load divide it equally.
    """
    graph, found = plan.detail.graph, dict[str, list[tuple[int, Share]]]()
    loads: dict[int, list[int]] = {job: [] for job in graph.allocation.order}
    for job in graph.allocation.order:
        loads[plan.detail.schedule.host[job]].append(job)
    for host, load in ((host, load) for host, load in loads.items() if load):
        for share in itertools.chain(*map(graph.shop.shares, graph.allocation.seats[host])):
            found.setdefault(Share(share.name, share.unit).text(), []).extend(_divided(share, load))
    return {name: found[name] for name in sorted(found, key=_natural)}


def changeovers(graph: Graph) -> dict[tuple[str, int], float]:
    """The time that each unit needs before each job, where it needs any."""
    shop, found = graph.shop, dict[tuple[str, int], float]()
    for (resource, lane), _, job, time in graph.handovers():
        if time:
            unit = (lane // shop.grains[resource] + 1) * (shop.capacity(resource) > 1)
            key = Share(shop.resources[resource].name, unit).text(), job
            found[key] = max(found.get(key, 0), time)
    return found


def work_left(graph: Graph, host: np.ndarray | None) -> list[tuple[float, float]]:
    """For each resource, the mean time of its units that jobs and changeovers have yet to take.

    `host` is as in a `Schedule`. With none, the loads of ovens are taken to be full.
    """
    shop, sums = graph.shop, np.zeros((len(graph.shop.resources), 2))
    begun = np.where(graph.started, graph.floor, 0)
    left = graph.mean - np.where(
        graph.started, graph.own_time(np.full(len(graph), graph.now)) - graph.own_time(begun), 0
    )
    for job in np.flatnonzero(~graph.finished).tolist():
        for option, _ in graph.allocation.seats[job]:
            share = shop.fill(job, option) if host is None else host[job] == job
            sums[option.resource, 0] += left[job] * option.units * share
    for (resource, _), _, _, time in graph.handovers():
        sums[resource, 1] += time / shop.grains[resource]
    return [(work, change) for work, change in sums.tolist()]


def _worked(graph: Graph, resource: int, start: float, end: float) -> float:
    own = graph.calendar_of_resource(resource)
    return float(np.diff(graph.convert(CLOCK, own, np.array([start, end]), False))[0])


def loads(plan: Outcome) -> list[Load]:
    """The busiest first."""
    graph = plan.detail.graph
    jobs = ~graph.finished & np.array([bool(seats) for seats in graph.allocation.seats])
    first = max(graph.now, np.asarray(plan.expected_start)[jobs].min(initial=np.inf))
    last = np.asarray(plan.expected_finish)[jobs].max(initial=-np.inf)
    return loads_between(graph, first, last, plan.detail.schedule.host)


def loads_between(
    graph: Graph, first: float, last: float, host: np.ndarray | None = None
) -> list[Load]:
    found = [
        Load(
            own.name,
            own.count,
            *left,
            own.count * _worked(graph, r, first, last) if first < last else 0.0,
        )
        for r, (own, left) in enumerate(
            zip(graph.shop.resources, work_left(graph, host), strict=True)
        )
    ]
    return sorted(found, key=lambda load: -load.share)


def calendar_of(graph: Graph, job: int, share: Share) -> int:
    """That of a resource which the job uses; or, for a share of none, the job's own."""
    for seat in graph.allocation.seats[job]:
        if graph.shop.resources[seat.option.resource].name == share.name:
            return graph.calendar_of_resource(seat.option.resource)
    return int(graph.keeps[job])


def used_by(graph: Graph, job: int) -> list[str]:
    return [graph.shop.resources[s.option.resource].name for s in graph.allocation.seats[job]]


def pools(problem: Problem) -> dict[str, int]:
    """Each resource's count. A pool is whole here, even if one unit has a calendar of its own."""
    listed = {own.name: own.count for own in problem.resources}
    names = dict.fromkeys(own.name for own in problem.graph.shop.resources)
    apart = listed.keys() - names
    whole = (unit[0] if (unit := unit_of_pool(name, apart, ())) else name for name in names)
    return {name: listed.get(name, 1) for name in whole}
