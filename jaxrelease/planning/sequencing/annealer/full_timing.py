"""Timing a state from scratch: for pools, and where being late can be cheaper than waiting.

The state is first flattened into arcs, with the lanes of each pool handed on in list order.
"""

import math

from ....runtime.numba_loops import piece, small_piece
from .calendar_timing import time_on_calendars
from .editing import changeover
from .forest_timing import best_starts
from .retiming import aim, gap, price
from .state import LONG_AGO, ORDER, State


@small_piece
def _add_arc(s: State, tail: int, head: int, length: float, link: int) -> float:
    """Returns the start that it allows the head."""
    arc = s.arcs[s.status[0].arcs]
    arc.tail, arc.head, arc.gap, arc.link = tail, head, length, link
    s.status[0].arcs += 1
    return s.trial[tail].early + length


@small_piece
def _free_from(s: State, seat: int) -> float:
    """When its pool first has enough lanes for a seat."""
    option = s.options[s.seats[seat].option]
    at, missing = s.resources[option.resource].runs, option.lanes
    while missing > s.runs[at].lanes:
        missing, at = missing - s.runs[at].lanes, at + 1
    return s.runs[at].free


@small_piece
def _take(s: State, seat: int, start: float) -> float:
    """Take lanes that are free by `start`, and return the start after any changeovers.

    If all is to be done as soon as possible, take those freed last, and leave the others for a job
    that can start sooner. Otherwise take those freed first, which leaves room to move.
    """
    job, option = s.seats[seat].job, s.options[s.seats[seat].option]
    pool, missing = s.resources[option.resource], option.lanes
    at, step = pool.runs, 1 if s.status[0].holding else -1
    while step < 0 and at + 1 < pool.runs + pool.used and s.runs[at + 1].free <= start:
        at += 1
    while missing:
        run = s.runs[at]
        taken, tail = min(missing, run.lanes), s.seats[run.seat].job
        run.lanes, missing, at = run.lanes - taken, missing - taken, at + step
        start = max(
            start, _add_arc(s, tail, job, s.jobs[tail].length + changeover(s, run.seat, seat), -1)
        )
    return start


@small_piece
def _give_back(s: State, seat: int, free: float) -> None:
    option = s.options[s.seats[seat].option]
    pool, runs = s.resources[option.resource], s.runs
    end = pool.runs
    for at in range(pool.runs, pool.runs + pool.used):
        runs[end].free, runs[end].lanes, runs[end].seat = (
            runs[at].free,
            runs[at].lanes,
            runs[at].seat,
        )
        end += 1 if runs[at].lanes else 0
    pool.used = end + 1 - pool.runs
    while end > pool.runs and runs[end - 1].free > free:
        runs[end].free, runs[end].lanes, runs[end].seat = (
            runs[end - 1].free,
            runs[end - 1].lanes,
            runs[end - 1].seat,
        )
        end -= 1
    runs[end].free, runs[end].lanes, runs[end].seat = free, option.lanes, seat
    s.status[0].work += 2 + pool.used / 4


@small_piece
def is_pooled(s: State, seat: int) -> bool:
    return s.resources[s.options[s.seats[seat].option].resource].capacity > 1


@small_piece
def _use_pools(s: State, job: int, start: float) -> float:
    own, seats = s.jobs[job], range(s.jobs[job].seats, s.jobs[job + 1].seats)
    for seat in seats:
        start = max(start, _free_from(s, seat)) if is_pooled(s, seat) else start
    for seat in seats:
        start = _take(s, seat, start) if is_pooled(s, seat) else start
    start = own.floor if own.started else start
    for seat in seats:
        if is_pooled(s, seat):
            _give_back(s, seat, start + own.length)
    return start


@piece
def flatten(s: State) -> None:
    """Write the arcs in the order of their heads. Lanes are chosen as if jobs began when wanted."""
    status = s.status[0]
    status.arcs = 0
    for resource in range(s.status[0].resources if status.pooled else 0):
        pool, run = s.resources[resource], s.runs[s.resources[resource].runs]
        pool.used, run.lanes, run.seat = 1, pool.capacity, status.seats + resource
        run.free = s.jobs[status.jobs].early
    for at in range(status.jobs):
        job = s.lists[ORDER, at]
        own, following, first = s.jobs[job], s.jobs[job + 1], status.arcs
        start = max(own.floor, own.wanted)
        for link in range(own.ins, following.ins):
            tail = s.links[link].other
            start = max(start, _add_arc(s, tail, job, gap(s.links[link], s.jobs[tail], own), link))
        for seat in range(own.seats, following.seats):
            if not (status.pooled and is_pooled(s, seat)):
                tail = s.seats[s.seats[seat].before].job
                start = max(
                    start, _add_arc(s, tail, job, s.jobs[tail].length + s.seats[seat].lag, -1)
                )
        start = _use_pools(s, job, start) if status.pooled else start
        if own.started:
            start, status.arcs = own.floor, first
        s.trial[job].early = start
    status.work += status.jobs * 0.6


@piece
def _push(s: State) -> None:
    for job in range(s.status[0].jobs):
        s.trial[job].early = s.jobs[job].floor
    for at in range(s.status[0].arcs):
        arc, head = s.arcs[at], s.trial[s.arcs[at].head]
        head.early = max(head.early, s.trial[arc.tail].early + arc.gap)


@piece
def pull(s: State) -> float:
    """Start each job as near its `best` as its successors allow, and note the tightest of those."""
    status, cost = s.status[0], 0.0
    for job in range(status.jobs):
        s.trial[job].room, s.trial[job].next = math.inf, -1
    for at in range(status.arcs - 1, -1, -1):
        arc, head, tail = s.arcs[at], s.trial[s.arcs[at].head], s.trial[s.arcs[at].tail]
        room = min(head.best, head.room) - arc.gap
        if room < tail.room:
            tail.room, tail.next, tail.gap = room, arc.head, arc.gap
    for job in range(status.jobs):
        cost += price(s.jobs[job], min(s.trial[job].best, s.trial[job].room))
    status.work += (status.jobs + status.arcs) / 3
    return cost


@small_piece
def _settle_for(s: State) -> None:
    for job in range(s.status[0].jobs):
        s.trial[job].late = min(s.trial[job].best, s.trial[job].room)


@piece
def time_in_full(s: State) -> float:
    """The cost. The times are left in `trial`."""
    status, cost = s.status[0], 0.0
    flatten(s)
    if status.calendars and status.thorough:
        return time_on_calendars(s)
    if not status.holding:
        for job in range(status.jobs):
            cost += price(s.jobs[job], s.trial[job].early)
        return cost
    if status.pooled:
        _push(s)
    for job in range(status.jobs):
        s.trial[job].early = s.trial[job].early if status.floored else LONG_AGO
        s.trial[job].best = aim(s.jobs[job], s.trial[job].early)
    cost = pull(s)
    _settle_for(s)
    other = pull(s) if status.thorough and best_starts(s) else cost
    if other < cost:
        _settle_for(s)
    return min(cost, other)


@piece
def adopt_times(s: State) -> None:
    for job in range(s.status[0].jobs):
        own, trial = s.jobs[job], s.trial[job]
        own.early, own.late = trial.early, trial.late if s.status[0].holding else trial.early
        own.price = price(own, own.late)
