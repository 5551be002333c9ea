"""Timing a list by filling gaps: each job in turn takes the first time at which it fits.

A job may so overtake others on its machine. When a move takes a product away, the rest close up
around it, and so whole products can change places at a low temperature. It is for single machines,
where nothing is gained by waiting.
"""

from ....runtime.numba_loops import piece, piece_with, small_piece
from .editing import changeover
from .retiming import gap
from .state import ORDER, State


@small_piece
def _first_fit(s: State, seat: int, start: float, length: float) -> tuple[float, int]:
    """The soonest time from `start` on that a seat fits its machine, and the booking it follows."""
    machine = s.resources[s.options[s.seats[seat].option].resource]
    at = found = machine.runs + machine.used - 1
    change = machine.kinds > 0
    soonest = max(
        start, s.bookings[at].free + (changeover(s, s.bookings[at].seat, seat) if change else 0.0)
    )
    while at > machine.runs and s.bookings[at].start >= start + length:
        ahead, behind, at = s.bookings[at - 1], s.bookings[at], at - 1
        time = max(start, ahead.free + (changeover(s, ahead.seat, seat) if change else 0.0))
        if time + length + (changeover(s, seat, behind.seat) if change else 0.0) <= behind.start:
            soonest, found = time, at
    s.status[0].work += (machine.runs + machine.used - 1 - at) * (0.5 if change else 0.1)
    return soonest, found


@small_piece
def _book(s: State, seat: int, after: int, start: float, length: float) -> None:
    machine, runs = s.resources[s.options[s.seats[seat].option].resource], s.bookings
    for at in range(machine.runs + machine.used, after + 1, -1):
        runs[at].start, runs[at].free, runs[at].seat = (
            runs[at - 1].start,
            runs[at - 1].free,
            runs[at - 1].seat,
        )
    runs[after + 1].start, runs[after + 1].free, runs[after + 1].seat = start, start + length, seat
    machine.used += 1


@piece
def _place_on_all(s: State, job: int, start: float) -> float:
    seats, length, tried = (
        range(s.jobs[job].seats, s.jobs[job + 1].seats),
        s.jobs[job].length,
        start - 1,
    )
    while tried != start:
        tried = start
        for seat in seats:
            start = _first_fit(s, seat, start, length)[0]
    for seat in seats:
        _book(s, seat, _first_fit(s, seat, start, length)[1], start, length)
    return start


@small_piece
def _place(s: State, job: int) -> float:
    own, following, start = s.jobs[job], s.jobs[job + 1], s.jobs[job].floor
    for link in range(own.ins, following.ins):
        tail = s.links[link].other
        start = max(start, s.trial[tail].early + gap(s.links[link], s.jobs[tail], own))
    if following.seats - own.seats != 1:
        return _place_on_all(s, job, start)
    start, after = _first_fit(s, own.seats, start, own.length)
    _book(s, own.seats, after, start, own.length)
    return start


@piece_with("bookings", lambda s: (0.0, False))
def fill(s: State) -> tuple[float, bool]:
    """The cost, and whether any job has moved. The times are left in `trial`."""
    status, cost, moved = s.status[0], 0.0, False
    for resource in range(status.resources):
        machine, first = s.resources[resource], s.bookings[s.resources[resource].runs]
        machine.used, first.free, first.seat = 1, s.jobs[status.jobs].early, status.seats + resource
    unchanged = max(status.low, status.first)
    for at in range(unchanged):
        job = s.lists[ORDER, at]
        own = s.jobs[job]
        s.trial[job].early, cost = own.early, cost + own.price
        for seat in range(own.seats, s.jobs[job + 1].seats):
            machine = s.resources[s.options[s.seats[seat].option].resource]
            _book(s, seat, machine.runs + machine.used - 1, own.early, own.length)
    for at in range(unchanged, status.jobs):
        job = s.lists[ORDER, at]
        own, start = s.jobs[job], _place(s, job)
        s.trial[job].early, moved = start, moved | (start != own.early)
        cost += own.penalty * max(0.0, start + own.length - own.due)
    status.work += 0.3 * unchanged + 0.9 * (status.jobs - unchanged)
    return cost, moved
