"""What goes into an oven on a floor that dispatches.

A planned load waits for all its jobs. Whatever room it leaves is filled, in order of rank, with
ready jobs of its kind that are not expected to take longer.
"""

from ...runtime.numba_loops import piece, small_piece
from .state import NOBODY, QUEUES, State

#: A job is as long as another up to this factor on its mean.
_AS_LONG = 1.1


@small_piece
def planned_scale(f: State, job: int) -> float:
    scale = 0.0
    for need in range(f.first_need[job], f.first_need[job + 1]):
        scale = max(scale, f.option_scale[f.first_option[need]])
    return scale if scale else f.plain_scale[job]


@small_piece
def planned_length(f: State, job: int) -> float:
    """Of the longest in its planned load."""
    length, other = 0.0, f.first_in_load[job]
    while other != NOBODY:
        length = max(length, f.length[other] * (1.0 if f.started[job] else planned_scale(f, other)))
        other = f.next_in_load[other]
    return length


@piece
def next_to_ride(f: State, host: int, resource: int, room: float) -> int:
    best, first = NOBODY, f.first_key[QUEUES + resource]
    for at in range(first, first + f.filled[QUEUES + resource]):
        job = f.item[at]
        fits = f.load_kind[job] == f.load_kind[host] and f.takes_up[job] <= room
        fits = (
            fits and f.calendar[job] == f.calendar[host] and f.mean[job] <= _AS_LONG * f.mean[host]
        )
        if (
            fits
            and job != host
            and f.waiting[job] == 0
            and (best < 0 or f.rank[job] < f.rank[best])
        ):
            best = job
    return best


@piece
def fill(f: State, host: int, length: float) -> float:
    """Returns how long the load takes. Its riders begin once their host has."""
    resource = f.option_resource[f.chosen[f.first_need[host] + f.oven_need[host]]]
    room = f.room[resource] - f.takes_up[host]
    if f.next_in_load[f.first_in_load[host]] != NOBODY:
        length = max(length, planned_length(f, host))
    job = next_to_ride(f, host, resource, room)
    while job != NOBODY:
        f.host[job], f.waiting[job], f.loose[f.status[0].loose] = host, -1, job
        f.status[0].loose += 1
        room, length = room - f.takes_up[job], max(length, planned_length(f, job))
        job = next_to_ride(f, host, resource, room)
    return length
