"""The chain of an order's own jobs that set its finish on a path, cut into stretches of time."""

import enum
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.calendars.conversion import SHOP
from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...simulation.simulator import NOBODY, Times


class Spent(enum.IntEnum):
    """What a stretch of time went on."""

    WORK = 0
    OVERRUN = 1  #: Work beyond the job's mean.
    EARLIEST = 2  #: Waiting for the job's earliest time.
    HELD = 3  #: Waiting for its release.
    QUEUE = 4
    CLOSED = 5
    #: Before it was ready, its resource was taken anyway. This overlaps the other stretches.
    BLOCKED = 6


class Stretches(NamedTuple):
    chain: np.ndarray
    spent: np.ndarray
    job: np.ndarray
    resource: np.ndarray
    before: np.ndarray  #: As in `Times`.
    length: np.ndarray  #: In the shop's working time.


class Chains:
    """`graph` has no arcs but its links, and `release` is what the `times` came of."""

    def __init__(self, graph: Graph, release: np.ndarray, times: Times) -> None:
        self._graph, self._release, self._times = graph, release, times
        self._floor, self._present = graph.own_time(graph.floor), graph.shop_time(graph.now)
        lanes = (
            (s.option.resource for s in own if s.option.size) for own in graph.allocation.seats
        )
        self._resource = np.array([next(own, NOBODY) for own in lanes])
        self._arrival, self._link = self._last_to_arrive()

    def _last_to_arrive(self) -> tuple[np.ndarray, np.ndarray]:
        """When each job could have started but for its release and resources, and by which arc."""
        graph, (start, finish, *_) = self._graph, self._times
        arcs, heads = Arcs(*(column[:, None] for column in graph.arcs)), graph.arcs.head
        points = np.where(arcs.from_start, start[graph.arcs.tail], finish[graph.arcs.tail])
        ready = graph.carry(arcs, points) - (finish - start)[heads] * arcs.to_finish
        arrival = np.repeat(self._floor[:, None], start.shape[1], 1)
        np.maximum.at(arrival, heads, ready)
        arc, path = np.nonzero((ready >= arrival[heads]) & ~graph.finished[arcs.tail])
        (link := np.full(start.shape, NOBODY))[heads[arc[::-1]], path[::-1]] = arc[::-1]
        return arrival, link

    def _in_shop(self, times: np.ndarray, job: np.ndarray, end: bool) -> np.ndarray:
        own = self._graph.cost_time(np.where(np.isfinite(times), times, 0), end, job)
        return np.maximum(np.where(np.isfinite(times), own, times), self._present)

    def _lasting(self, first: np.ndarray, last: np.ndarray, job: np.ndarray) -> np.ndarray:
        """The time in which both the shop and the job's calendar were open, at most."""
        shop = self._in_shop(last, job, False) - self._in_shop(first, job, False)
        return np.minimum(shop, last - first).clip(0)

    def _handed_on(self, job: np.ndarray, path: np.ndarray) -> np.ndarray:
        """When each job's wait began, in the shop's time: its own calendar may have been closed."""
        graph, link = self._graph, self._link[job, path]
        since = np.maximum(graph.shop_time(graph.floor[job]), self._present)
        arcs, path = Arcs(*(column[link[link >= 0]] for column in graph.arcs)), path[link >= 0]
        points = np.where(
            arcs.from_start, self._times.start[arcs.tail, path], self._times.finish[arcs.tail, path]
        )
        since[link >= 0] = (
            self._in_shop(points, arcs.tail, True) + arcs.lag * graph.stretch[arcs.tail]
        )
        return since

    def _lengths(
        self, job: np.ndarray, path: np.ndarray, until: np.ndarray, late: np.ndarray
    ) -> tuple[dict[Spent, np.ndarray], np.ndarray]:
        """The stretches of one job of each chain, and when they began."""
        graph, times = self._graph, self._times
        start, finish, arrival = (own[job, path] for own in (*times[:2], self._arrival))
        ready = np.minimum(np.maximum(arrival, self._release[job]), start)
        arrival = np.where(np.isfinite(arrival), np.minimum(arrival, ready), ready - late)
        opens, begins, ends = (self._in_shop(t, job, t is finish) for t in (arrival, start, finish))
        has_hours = (self._resource[job] >= 0) & (graph.runs_on[job] > SHOP)
        since = np.where(has_hours, np.minimum(self._handed_on(job, path), opens), opens)
        since = np.where(np.isfinite(since), since, opens)
        paused = (ends - begins - (finish - start)).clip(0) * has_hours
        work = (until - begins - paused).clip(0)
        overrun = np.clip((finish - start - graph.mean[job]) * graph.stretch[job], 0, work)
        held, queue = self._lasting(arrival, ready, job), self._lasting(ready, start, job)
        is_first = (self._link[job, path] < 0) & ~graph.started[job] & np.isfinite(graph.floor[job])
        taken = graph.shop_time(times.freed[job, path]) - (self._in_shop(ready, job, False) - late)
        before, product = times.before[job, path], np.r_[graph.waits.product, NOBODY]
        is_other = (before >= 0) & (product[before] != product[job])
        return {
            Spent.WORK: work - overrun,
            Spent.OVERRUN: overrun,
            Spent.EARLIEST: np.where(is_first & np.isfinite(graph.now), since - self._present, 0),
            Spent.HELD: held,
            Spent.QUEUE: queue * (self._resource[job] >= 0),
            Spent.CLOSED: (begins - since - held - queue).clip(0) * has_hours + paused,
            Spent.BLOCKED: np.where(is_other, np.clip(taken, 0, late), 0),
        }, since

    def _followed(self, job: np.ndarray, path: np.ndarray, late: np.ndarray) -> Iterator[Stretches]:
        chain, until = np.arange(len(job)), self._in_shop(self._times.finish[job, path], job, True)
        while chain.size:
            lengths, until = self._lengths(job, path, until, late[chain])
            resource = self._times.resource[job, path]
            about = (
                job,
                np.where(resource < 0, self._resource[job], resource),
                self._times.before[job, path],
            )
            for spent, length in lengths.items():
                at = length > 0
                yield Stretches(
                    chain[at], np.full(at.sum(), spent), *(own[at] for own in (*about, length))
                )
            going = (link := self._link[job, path]) >= 0
            chain, path, until = chain[going], path[going], until[going]
            job = self._graph.arcs.tail[link[going]]

    def stretches(self, job: np.ndarray, path: np.ndarray, late: np.ndarray) -> Stretches:
        """Back from each job on its path, where it is so `late`, to a job that waited for no other."""
        return Stretches(*map(np.concatenate, zip(*self._followed(job, path, late), strict=True)))
