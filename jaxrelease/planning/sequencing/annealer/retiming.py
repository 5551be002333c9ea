"""Timing a state after a move, by working out only the times that change.

Forward from now gives each job its earliest start. Where waiting costs nothing, that is the best.
Otherwise each product aims at its due date, or at its earliest finish if that is later, and a
backward pass starts every job as late as those aims allow.
"""

import math
from typing import Any

from ....runtime.numba_loops import piece, small_piece
from .state import BACKWARD, FORWARD, NOTED_SEATS, ORDER, PLACE, State, note_job

#: A stale job passes its staleness on if its time changes. One that a move touched always does.
STALE, TOUCHED = 1, 2
#: A pass may be given up after so many visits.
_PATIENCE = 40


@small_piece
def price(job: Any, start: float) -> float:
    finish = start + job.length
    return job.on_start * start + job.on_finish * finish + job.penalty * max(0.0, finish - job.due)


@small_piece
def gap(link: Any, tail: Any, head: Any) -> float:
    """The least time from the tail's start to the head's."""
    return (
        link.lag
        + (0.0 if link.from_start else tail.length)
        - (head.length if link.to_finish else 0.0)
    )


@small_piece
def aim(job: Any, early: float) -> float:
    """The latest start that a job itself asks for."""
    return early if job.started else max(early, job.end - job.length)


@small_piece
def earliest(s: State, job: int) -> float:
    own, following, start = s.jobs[job], s.jobs[job + 1], s.jobs[job].floor
    for at in range(own.ins, following.ins):
        tail = s.jobs[s.links[at].other]
        start = max(start, tail.early + gap(s.links[at], tail, own))
    for at in range(own.seats, following.seats):
        tail = s.jobs[s.seats[s.seats[at].before].job]
        start = max(start, tail.early + tail.length + s.seats[at].lag)
    return own.floor if own.started else start


@small_piece
def latest(s: State, job: int) -> float:
    own, following = s.jobs[job], s.jobs[job + 1]
    start = aim(own, own.early)
    for at in range(own.outs, following.outs):
        head = s.jobs[s.links[at].other]
        start = min(start, head.late - gap(s.links[at], own, head))
    for at in range(own.seats, following.seats):
        seat = s.seats[s.seats[at].after]
        start = min(start, s.jobs[seat.job].late - seat.lag - own.length)
    return start


@small_piece
def _flag(s: State, side: int, job: int) -> int:
    """1 if the job was not stale yet. A resource's own job has a place that always is."""
    at = s.lists[PLACE, job]
    was = s.stale[side, at]
    s.stale[side, at] = was | STALE
    return 1 if was == 0 else 0


@small_piece
def _reprice(job: Any, start: float) -> float:
    was, job.price = job.price, price(job, start)
    return job.price - was


@piece
def _touch(s: State, side: int) -> tuple[int, int]:
    """Flag the jobs of the seats that changed. Returns their number, and where the pass begins."""
    status = s.status[0]
    count, first = 0, status.jobs if side == FORWARD else 0
    for noted in range(status.noted_seats):
        job = s.seats[s.lists[NOTED_SEATS, noted]].job
        if job < status.jobs:
            at = s.lists[PLACE, job]
            count += _flag(s, side, job)
            s.stale[side, at] = TOUCHED
            first = min(first, at) if side == FORWARD else max(first, at)
    return count, first


@piece
def _forward(s: State) -> tuple[float, int, int]:
    """The rise in cost; and the number of jobs whose aim moved, with the last one's place."""
    (pending, at), status = _touch(s, FORWARD), s.status[0]
    rise, aims, last, visits, first = 0.0, 0, 0, 0, at
    while pending:
        while not s.stale[FORWARD, at]:
            at += 1
        job, touched = s.lists[ORDER, at], s.stale[FORWARD, at] & TOUCHED
        s.stale[FORWARD, at], pending, visits = 0, pending - 1, visits + 1
        own, following, start = s.jobs[job], s.jobs[job + 1], earliest(s, job)
        if start == own.early and not touched:
            continue
        note_job(s, job)
        if status.holding and aim(own, start) != aim(own, own.early):
            aims, last = aims + _flag(s, BACKWARD, job), at
        own.early = start
        if not status.holding and own.penalty:
            rise += _reprice(own, start)
        for link in range(own.outs, following.outs):
            pending += _flag(s, FORWARD, s.links[link].other)
        for seat in range(own.seats, following.seats):
            pending += _flag(s, FORWARD, s.seats[s.seats[seat].after].job)
    status.work += visits + (at - first) / 20
    return rise, aims, last


@piece
def _give_up(s: State, last: int) -> None:
    for at in range(last + 1):
        s.stale[BACKWARD, at] = 0
    s.status[0].work += last / 400


@piece
def _backward(s: State, pending: int, at: int, bearable: float) -> float:
    more, last = _touch(s, BACKWARD)
    pending, at, rise, visits = pending + more, max(at, last), 0.0, 0
    first, gained = at, 0.0
    while pending:
        if visits > _PATIENCE and rise - gained > bearable:
            _give_up(s, at)
            rise = math.inf
            break
        while not s.stale[BACKWARD, at]:
            at -= 1
        job, touched = s.lists[ORDER, at], s.stale[BACKWARD, at] & TOUCHED
        s.stale[BACKWARD, at], pending, visits = 0, pending - 1, visits + 1
        own, following, start = s.jobs[job], s.jobs[job + 1], latest(s, job)
        if start == own.late and not touched:
            continue
        note_job(s, job)
        own.late = start
        change = _reprice(own, start)
        rise, gained = rise + change, gained + max(0.0, -change)
        for link in range(own.ins, following.ins):
            pending += _flag(s, BACKWARD, s.links[link].other)
        for seat in range(own.seats, following.seats):
            pending += _flag(s, BACKWARD, s.seats[s.seats[seat].before].job)
    s.status[0].work += visits + (first - at) / 20
    return rise


@piece
def retime(s: State, bearable: float) -> float:
    """The rise in cost; infinite if it would not be `bearable` even with twice its gains so far.

    In a large problem most bad moves show that early, and then spread through thousands of jobs.
    """
    status = s.status[0]
    rise, aims, last = _forward(s) if status.floored else (0.0, 0, 0)
    return _backward(s, aims, last, bearable) if status.holding else rise
