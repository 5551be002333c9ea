"""Choosing an order and units by rule, wherever the table leaves them open."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..calendars.conversion import SHOP
from ..errors import InputError
from ..resources.needs import distinct
from ..resources.option import Option, Seat
from ..resources.pools import Offer, Pool
from ..resources.running import apart
from ..resources.shop import Allocation
from .arcs import Arc, Arcs, topological
from .graph import Graph

CanWork = Callable[[int, Sequence[Option]], bool]
#: From a resource, a start and a length to the finish.
Ending = Callable[[int, float, float], float]
Pins = Sequence[tuple[Seat | None, ...]]


def given_order(graph: Graph) -> tuple[list[Arc], list[Arc]]:
    """The arcs of `sequence`: between jobs on one lane, and between those that may share one."""
    shop, lanes, pools = graph.shop, dict[tuple[int, int], list[int]](), dict[int, list[int]]()
    jobs = [
        job
        for job, place in enumerate(shop.sequence)
        if place is not None and not graph.started[job]
    ]
    rank = (
        np.argsort(topological(len(graph), graph.links)).tolist()
        if shop.has_choices
        else range(len(graph))
    )
    unsettled = set()
    for job in sorted(jobs, key=lambda job: (shop.sequence[job], rank[job])):
        for resource, own in shop.fixed_lanes(job):
            pools.setdefault(resource, []).append(job)
            if own is None:
                unsettled.add(resource)
            for lane in own or ():
                lanes.setdefault((resource, lane), []).append(job)

    def chained(queues: Iterable[list[int]]) -> list[Arc]:
        pairs = dict.fromkeys(pair for queue in queues for pair in itertools.pairwise(queue))
        return [Arc(*pair) for pair in pairs if pair[0] != pair[1]]

    return chained(lanes.values()), chained(pools[resource] for resource in sorted(unsettled))


def by_latest_start(graph: Graph) -> Allocation:
    """Take the jobs in order of latest start, and give each the units that finish it soonest."""
    has_machines = any(len(need) > 1 for needs in graph.shop.needs for need in needs)
    can_work, ending = graph.can_work, on_own_hours(graph) if has_machines else _plainly
    graph = graph.flat
    on_lanes, in_pools = given_order(graph)
    arcs = [*graph.links, *on_lanes]
    order = topological(len(graph), arcs + in_pools)
    if len(order) < len(graph):
        raise InputError(
            "the sequence, with the links and the work already done, leaves jobs that "
            "wait for each "
            "other. Clear the sequence column, and a new one will be chosen."
        )
    sorted_arcs = Arcs.ordered(len(graph), arcs)
    latest = sorted_arcs.pulled(graph.ends - graph.mean, graph.mean)
    wanted = np.where(graph.pinned, graph.floor, latest)
    keys = ~graph.started, np.isinf(graph.fence), wanted, np.argsort(order)
    priority = zip(*(key.tolist() for key in keys), strict=True)
    order = topological(len(graph), arcs + in_pools, list(priority))
    found = hand_out(graph, order, graph.shop.pinned, wanted, np.ones(len(graph)), can_work, ending)
    return _with_running_apart(graph, found)


def in_order_of(graph: Graph, wanted: np.ndarray, pins: Pins, slowness: Any = 1.0) -> Allocation:
    """The same for other starts, in the shop's time. Ties keep the graph's order."""
    keys = ~graph.started, np.isinf(graph.fence), wanted, np.argsort(graph.allocation.order)
    arcs = [*graph.links, *itertools.chain(*given_order(graph))]
    order = topological(len(graph), arcs, list(zip(*(key.tolist() for key in keys), strict=True)))
    ending = on_own_hours(graph, slowness)
    return hand_out(graph.flat, order, pins, wanted, np.ones(len(graph)), graph.can_work, ending)


def _with_running_apart(graph: Graph, allocation: Allocation) -> Allocation:
    """Those whose unit the table gives stay on it."""
    running = np.flatnonzero(graph.started & ~graph.finished).tolist()
    stay = [job for job in running if any(pin and pin.lanes for pin in graph.shop.pinned[job])]
    free, seats = sorted({*running} - {*stay}), list(allocation.seats)
    found = apart(graph.shop, [seats[job] for job in (*stay, *free)])
    for job, own in zip(free, found[len(stay) :], strict=True):
        seats[job] = own
    return allocation._replace(seats=seats)


def _plainly(resource: int, start: float, length: float) -> float:
    return start + length


def on_own_hours(graph: Graph, slowness: Any = 1.0) -> Ending:
    """For `hand_out` on the graph's `flat` one. By resource, work is `slowness` times as long.

    The shop's time has no room for a second shift, so work on such a resource counts as quicker.
    """
    calendars = list(map(graph.calendar_of_resource, range(len(graph.shop.resources))))
    quicker = np.minimum(1, graph.stretch_of(np.array(calendars, int)))
    slower = (quicker * slowness).tolist()

    def ending(resource: int, start: float, length: float) -> float:
        own = calendars[resource]
        finish = graph.convert(SHOP, own, float(start), False) + length * slower[resource]
        return graph.convert(own, SHOP, float(finish), True)

    return ending


def hand_out(
    graph: Graph,
    order: Sequence[int],
    pins: Pins,
    wanted: np.ndarray,
    padding: np.ndarray,
    can_work: CanWork = lambda *_: True,
    ending: Ending = _plainly,
) -> Allocation:
    """Seat the jobs in order, as if each began when `wanted` and took `padding` times its mean."""
    shop = graph.shop
    if not shop.has_choices:
        seats = [
            tuple(Seat(need[0], (0,) * need[0].size) for need in needs) for needs in shop.needs
        ]
        return Allocation(order, seats)
    floor = _Floor(graph, wanted, padding, can_work, ending)
    seated = {job: floor.seat(job, pins[job]) for job in order}
    return Allocation(order, [seated[job] for job in range(len(graph))])


class _Floor:
    """The jobs seated so far, with the times that they are expected to have."""

    def __init__(
        self,
        graph: Graph,
        wanted: np.ndarray,
        padding: np.ndarray,
        can_work: CanWork,
        ending: Ending,
    ) -> None:
        self._ending = ending
        self._graph, self._padding, self._can_work = graph, padding * graph.prolonged, can_work
        self._pools = [Pool(graph.shop, r, graph.now) for r in range(len(graph.shop.resources))]
        self._start = np.maximum(wanted, graph.floor).tolist()
        self._finish = list(self._start)
        self._links: list[list[Arc]] = [[] for _ in wanted]
        for arc in graph.links:
            self._links[arc.head].append(arc)

    def _length(self, job: int, seats: Sequence[Seat]) -> float:
        if (graph := self._graph).started[job]:
            return graph.mean[job]
        return graph.shop.length(job, seats) * self._padding[job]

    def _end(self, options: Sequence[Option], start: float, length: float) -> float:
        return max(
            (self._ending(o.resource, start, length) for o in options), default=start + length
        )

    def _ready(self, job: int, length: float) -> float:
        times = (
            (self._start if arc.from_start else self._finish)[arc.tail]
            + arc.lag
            - length * arc.to_finish
            for arc in self._links[job]
        )
        return max([self._start[job], *times])

    def _offer(
        self, job: int, option: Option, start: float, kin: set[int], pin: Seat | None
    ) -> Offer:
        if not option.size:
            return Offer(start, (), ())
        return self._pools[option.resource].offer(
            job, option.size, start, kin, pin.lanes if pin else ()
        )

    def _ranked(self, job: int, need: Sequence[Option], start: float) -> list[Option]:
        """The alternatives by the finish that they give, and then by their idle time."""

        def merit(option: Option) -> tuple[float, float]:
            free = (
                self._pools[option.resource].soonest_free(job, option.size)
                if option.size
                else start
            )
            return self._end([option], max(start, free), self._length(job, [Seat(option)])), free

        return list(need) if len(need) == 1 else sorted(need, key=merit)

    def seat(self, job: int, pins: Sequence[Seat | None]) -> tuple[Seat, ...]:
        graph, needs = self._graph, self._graph.shop.needs[job]
        kin = {arc.tail for arc in self._links[job] if not (arc.from_start or arc.to_finish)}
        start = self._ready(job, self._length(job, ()))
        ranked = [
            [pin.option] if pin else self._ranked(job, need, start)
            for need, pin in zip(needs, pins, strict=True)
        ]
        chosen = distinct([[option.resource for option in need] for need in ranked]) or []
        options = [
            next(o for o in need if o.resource == r) for need, r in zip(ranked, chosen, strict=True)
        ]
        if not self._can_work(job, options):
            others = (
                o for o in itertools.product(*ranked) if len({one.resource for one in o}) == len(o)
            )
            options = list(
                next(
                    (o for o in itertools.islice(others, 10_000) if self._can_work(job, o)), options
                )
            )
        length = self._length(job, [Seat(option) for option in options])
        start, seats = self._ready(job, length), []
        if (
            len(options) > 1
        ):  # It starts when the last is free, which widens the choice of the rest.
            start = max(
                self._offer(job, o, start, kin, pin).ready
                for o, pin in zip(options, pins, strict=True)
            )
        for option, pin in zip(options, pins, strict=True):
            start, lanes, ahead = self._offer(job, option, start, kin, pin)
            kin.update(other for other in ahead if other is not None)
            seats.append(Seat(option, lanes))
        self._start[job] = graph.floor[job] if graph.started[job] else start
        self._finish[job] = self._end(options, self._start[job], length)
        for option, lanes in filter(lambda seat: seat.lanes, seats):
            self._pools[option.resource].take(job, lanes, self._finish[job], 2 * graph.sd[job])
        return tuple(seats)
