"""Where to aim a move: at a seat, and at another on its resource for it to pass."""

from random import random

from ....runtime.numba_loops import piece, small_piece
from .editing import neighbour
from .full_timing import is_pooled
from .retiming import gap
from .state import BLOCKER, DATED, MOVABLE, PATH, TIGHT, State

ANYWHERE, CRITICAL, PRESSED = range(3)
#: A critical path serves for so many moves, if none is kept.
_REUSE = 6


@small_piece
def below(count: int) -> int:
    return int(random() * count)


@small_piece
def blocker(s: State, seat: int) -> int:
    """The seat that this one waits for, or -1. In a pool it is one of the last few."""
    start, other = s.jobs[s.seats[seat].job].early, seat
    pooled = s.status[0].pooled and is_pooled(s, seat)
    for _ in range(24 if pooled else 1):
        other = neighbour(s, other, -1)
        if other < 0:
            break
        tail = s.jobs[s.seats[other].job]
        finish = tail.early + tail.length
        if finish == start or (not pooled and finish + s.seats[seat].lag == start):
            return other
    return -1


@small_piece
def _cause(s: State, job: int) -> int:
    """One of the jobs that hold this one up, at random, or -1. Lists its seat, if that is why."""
    own, status, cause, seat, ties = s.jobs[job], s.status[0], -1, -1, 0
    for link in range(own.ins, s.jobs[job + 1].ins):
        tail = s.jobs[s.links[link].other]
        if tail.early + gap(s.links[link], tail, own) == own.early:
            ties += 1
            cause = s.links[link].other if ties == 1 or below(ties) == 0 else cause
    for mine in range(own.seats, s.jobs[job + 1].seats):
        other = blocker(s, mine)
        if other >= 0:
            ties += 1
            if ties == 1 or below(ties) == 0:
                cause, seat, s.lists[BLOCKER, status.tight] = s.seats[other].job, mine, other
    if seat >= 0:
        s.lists[TIGHT, status.tight] = seat
        status.tight += 1
    return cause


@piece
def trace_critical_path(s: State) -> None:
    """List the seats on the path of a late job, and those of them that wait for another."""
    status, job = s.status[0], -1
    status.path, status.tight, status.reuse = 0, 0, _REUSE
    for _ in range(min(4 * status.dated, 20)):
        dated = s.lists[DATED, below(status.dated)]
        own = s.jobs[dated]
        if own.early + own.length > own.due:
            job = dated
            break
    while job >= 0 and not s.jobs[job].started:
        first, count = s.jobs[job].seats, s.jobs[job + 1].seats - s.jobs[job].seats
        if count:
            s.lists[PATH, status.path] = first + (below(count) if count > 1 else 0)
            status.path += 1
        job = _cause(s, job)
        status.work += 1


@small_piece
def _is_pressed(s: State, seat: int, other: int, step: int) -> bool:
    first, second = (seat, other) if step > 0 else (other, seat)
    tail, head = s.jobs[s.seats[first].job], s.jobs[s.seats[second].job]
    return tail.late + tail.length + s.seats[second].lag >= head.late


@piece
def choose(s: State, where: int, any_on_path: bool) -> tuple[int, int, int]:
    """A seat, the one for it to pass (or -1), and the direction: 1 for later."""
    status, step = s.status[0], 2 * below(2) - 1
    if where == CRITICAL:
        if status.reuse <= 0:
            trace_critical_path(s)
        status.reuse -= 1
        if any_on_path and status.path:
            return s.lists[PATH, below(status.path)], -1, step
        if status.tight:
            at = below(status.tight)
            waiting, ahead = s.lists[TIGHT, at], s.lists[BLOCKER, at]
            return (ahead, waiting, step) if step > 0 else (waiting, ahead, step)
    seat = other = -1
    for _ in range(6):
        seat = s.lists[MOVABLE, below(status.movable)]
        other = neighbour(s, seat, step)
        if where != PRESSED or (other >= 0 and _is_pressed(s, seat, other, step)):
            break
    return seat, other, step
