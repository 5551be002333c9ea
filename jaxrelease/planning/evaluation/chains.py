"""The chain of an order's own jobs that set its finish on a path, cut into stretches of time."""

import enum
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.calendars.conversion import CLOCK, SHOP
from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...model.resources.option import Seat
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
    DOWN = 7  #: Its resource was being repaired: the mean time, for a job that took so long.


class Stretches(NamedTuple):
    chain: np.ndarray
    spent: np.ndarray
    job: np.ndarray
    resource: np.ndarray
    before: np.ndarray  #: As in `Times`.
    length: np.ndarray  #: In the shop's working time.

    @classmethod
    def joined(cls, parts: "Iterable[Stretches]") -> "Stretches":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Late(NamedTuple):
    """Where each chain ends: a job that is late on a path, by so much time."""

    job: np.ndarray
    path: np.ndarray
    time: np.ndarray


class _Moments(NamedTuple):
    """Of one job in each chain, in its own time."""

    arrival: np.ndarray  #: Its parts are there.
    ready: np.ndarray  #: It is released too.
    start: np.ndarray
    finish: np.ndarray


def _first_resource(seats: Sequence[Seat]) -> int:
    return next((seat.option.resource for seat in seats if seat.option.size), NOBODY)


class Chains:
    """`graph` has no arcs but its links, and `release` is what the `times` came of."""

    def __init__(self, graph: Graph, release: np.ndarray, times: Times) -> None:
        self._graph, self._release, self._times = graph, release, times
        self._present = graph.shop_time(graph.now)
        self._resource = np.array(list(map(_first_resource, graph.allocation.seats)))
        self._has_hours = (self._resource >= 0) & (graph.runs_on > SHOP)
        self._failing = [job for job, own in enumerate(graph.durations) if own.mean_downtime]
        self._arrival, self._link = self._last_to_arrive()

    def _last_to_arrive(self) -> tuple[np.ndarray, np.ndarray]:
        """When each job could have started but for its release and resources, and by which arc."""
        graph, start, finish = self._graph, self._times.start, self._times.finish
        tails, heads = graph.arcs.tail, graph.arcs.head
        arcs = Arcs(*(column[:, None] for column in graph.arcs))
        ready = graph.carry(arcs, np.where(arcs.from_start, start[tails], finish[tails]))
        ready = ready - (finish - start)[heads] * arcs.to_finish
        arrival = np.repeat(graph.own_time(graph.floor)[:, None], start.shape[1], 1)
        np.maximum.at(arrival, heads, ready)
        arc, path = np.nonzero((ready >= arrival[heads]) & ~graph.finished[arcs.tail])
        link = np.full(start.shape, NOBODY)
        link[heads[arc[::-1]], path[::-1]] = arc[::-1]
        return arrival, link

    def _in_shop(self, times: np.ndarray, job: np.ndarray, end: bool = False) -> np.ndarray:
        return np.maximum(self._graph.cost_time(times, end, job), self._present)

    def _lasting(self, first: np.ndarray, last: np.ndarray, job: np.ndarray) -> np.ndarray:
        """The time in which both the shop and the job's calendar were open, at most."""
        shop = self._in_shop(last, job) - self._in_shop(first, job)
        return np.minimum(shop, last - first).clip(0)

    def _moments(self, at: Late) -> _Moments:
        """With no present, a first job could have come as much sooner as its order is late."""
        start, arrival = self._times.start[at.job, at.path], self._arrival[at.job, at.path]
        ready = np.minimum(np.maximum(arrival, self._release[at.job]), start)
        arrival = np.where(np.isfinite(arrival), np.minimum(arrival, ready), ready - at.time)
        return _Moments(arrival, ready, start, self._times.finish[at.job, at.path])

    def _handed_on(self, at: Late, arrival: np.ndarray) -> np.ndarray:
        """When each job's wait began in the shop's time. Its own calendar may have been shut."""
        graph, times, link = self._graph, self._times, self._link[at.job, at.path]
        since, opens = graph.shop_time(graph.floor[at.job]), self._in_shop(arrival, at.job)
        arcs, path = Arcs(*(column[link[link >= 0]] for column in graph.arcs)), at.path[link >= 0]
        points = times.start[arcs.tail, path], times.finish[arcs.tail, path]
        done = self._in_shop(np.where(arcs.from_start, *points), arcs.tail, end=True)
        since[link >= 0] = done + arcs.lag * graph.stretch[arcs.tail]
        is_known = self._has_hours[at.job] & np.isfinite(since)
        return np.where(is_known, np.clip(since, self._present, opens), opens)

    def _blocked(self, at: Late, own: _Moments) -> np.ndarray:
        """Had it been ready as much sooner as its order is late, it would have waited so long.

        A job of its own order is in its way only from when its parts were there.
        """
        graph, before = self._graph, self._times.before[at.job, at.path]
        freed = graph.shop_time(self._times.freed[at.job, at.path])
        product = np.r_[graph.waits.product, NOBODY]
        is_other = product[before] != product[at.job]
        since = self._in_shop(own.ready, at.job) - at.time
        since = np.where(is_other, since, np.maximum(since, self._in_shop(own.arrival, at.job)))
        return (before >= 0) * np.clip(freed - since, 0, at.time)

    def _downtime(self, job: np.ndarray, length: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The part of each length that is down to failures, and the job's mean without them."""
        graph, down, usual = self._graph, np.zeros(len(job)), self._graph.mean[job]
        for own in np.intersect1d(job, self._failing).tolist():
            drawn, scale, is_its = graph.durations[own], graph.scale[own], job == own
            down[is_its] = drawn.downtime(length[is_its] / scale) * scale
            usual[is_its] -= drawn.mean_downtime * scale
        return down, usual

    def _lengths(self, at: Late, until: np.ndarray) -> tuple[dict[Spent, np.ndarray], np.ndarray]:
        """The stretches of one job of each chain, and when they began."""
        graph, job, own = self._graph, at.job, self._moments(at)
        since, begins = self._handed_on(at, own.arrival), self._in_shop(own.start, job)
        length, has_hours = own.finish - own.start, self._has_hours[job]
        paused = (self._in_shop(own.finish, job, end=True) - begins - length).clip(0) * has_hours
        work = (until - begins - paused).clip(0)
        down, usual = self._downtime(job, length)
        overrun = np.clip((length - down - usual) * graph.stretch[job], 0, work)
        down = np.clip(down * graph.stretch[job], 0, work - overrun)
        held = self._lasting(own.arrival, own.ready, job)
        queue = self._lasting(own.ready, own.start, job)
        is_first = (self._link[job, at.path] < 0) & np.isfinite(graph.now)
        return {
            Spent.WORK: work - overrun - down,
            Spent.DOWN: down,
            Spent.OVERRUN: overrun,
            Spent.EARLIEST: np.where(is_first, since - self._present, 0),
            Spent.HELD: held,
            Spent.QUEUE: queue * (self._resource[job] >= 0),
            Spent.CLOSED: (begins - since - held - queue).clip(0) * has_hours + paused,
            Spent.BLOCKED: self._blocked(at, own),
        }, since

    def _most_closed(self, at: Late, since: np.ndarray) -> np.ndarray:
        """Of each job's resources, the one that worked least from then until its finish."""
        graph, found = self._graph, self._resource[at.job]
        for job in np.unique(at.job[self._has_hours[at.job]]).tolist():
            used = np.array([seat.option.resource for seat in graph.allocation.seats[job]])
            if len(used) > 1:
                own = at.job == job
                finish = graph.public_time(self._times.finish[job, at.path[own]], True, job)
                span = np.array([graph.from_shop_time(since[own]), finish])
                calendars = map(graph.calendar_of_resource, used.tolist())
                worked = [np.diff(graph.convert(CLOCK, c, span, False), axis=0) for c in calendars]
                found[own] = used[np.vstack(worked).argmin(0)]
        return found

    def _followed(self, at: Late) -> Iterator[Stretches]:
        chain, times = np.arange(len(at.job)), self._times
        until = self._in_shop(times.finish[at.job, at.path], at.job, end=True)
        while chain.size:
            lengths, until = self._lengths(at, until)
            resource, before = times.resource[at.job, at.path], times.before[at.job, at.path]
            resource = np.where(resource < 0, self._resource[at.job], resource)
            for spent, length in lengths.items():
                named = self._most_closed(at, until) if spent == Spent.CLOSED else resource
                own = Stretches(chain, np.full(len(chain), spent), at.job, named, before, length)
                yield Stretches(*(column[length > 0] for column in own))
            going = (link := self._link[at.job, at.path]) >= 0
            at = Late(self._graph.arcs.tail[link[going]], at.path[going], at.time[going])
            chain, until = chain[going], until[going]

    def stretches(self, late: Late) -> Stretches:
        """Back from each late job to one that waited for no other."""
        return Stretches.joined(self._followed(late))
