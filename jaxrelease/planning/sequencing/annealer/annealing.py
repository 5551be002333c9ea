"""Acceptance: trying moves at one temperature, and keeping those that Metropolis's rule allows."""

import math
import random
from typing import Any

from ....runtime.array_pointers import as_pointers
from ....runtime.numba_loops import compiled, glue, piece, small_piece
from .editing import join, measure
from .full_timing import adopt_times, is_pooled, time_in_full
from .gap_filling import fill
from .moves import KINDS, make_move
from .retiming import retime
from .state import LONG_AGO, ORDER, PLACE, WAS_ORDER, State, conclude, save_best

#: What choosing a move costs, in the unit of all work: about the time to retime one job.
_MOVE_WORK = 12


@piece
def load(s: State) -> None:
    """Work out all else from the list and the options."""
    status = s.status[0]
    for own in range(status.seats, status.seats + status.resources):
        s.seats[own].before = s.seats[own].after = own
    for at in range(status.jobs):
        job = s.lists[ORDER, at]
        s.lists[PLACE, job], s.lists[WAS_ORDER, at] = at, job
        measure(s, job)
        for seat in range(s.jobs[job].seats, s.jobs[job + 1].seats):
            own = status.seats + s.options[s.seats[seat].option].resource
            join(s, s.seats[own].before, seat)
            join(s, seat, own)
    conclude(s, True)
    status.cost, status.reuse = time_in_full(s), 0
    adopt_times(s)
    status.work += 3 * status.jobs


@piece
def sort_by_time(s: State, rings_hold: bool) -> None:
    """Bring the list into order of time, so that jobs near in one are near in the other.

    Each job's `key` is left in `trial`. A pool's lanes are handed on anew, which often closes gaps.
    """
    status, lists = s.status[0], s.lists
    for at in range(status.first):
        s.trial[lists[ORDER, at]].key = LONG_AGO
    for at in range(status.first, status.jobs):
        job = lists[ORDER, at]
        own, following, key = s.jobs[job], s.jobs[job + 1], s.jobs[job].late
        # With overlaps, a job can start before one that must stand ahead of it.
        for link in range(own.ins, following.ins):
            key = max(key, s.trial[s.links[link].other].key)
        for seat in range(own.seats, following.seats if rings_hold else 0):
            if not is_pooled(s, seat) and s.seats[seat].before < status.seats:
                key = max(key, s.trial[s.seats[s.seats[seat].before].job].key)
        s.trial[job].key = key
        while at > status.first and s.trial[lists[ORDER, at - 1]].key > key:
            lists[ORDER, at], at = lists[ORDER, at - 1], at - 1
        lists[ORDER, at] = job


@small_piece
def bearable_rise(heat: float) -> float:
    """The greatest rise to accept this time."""
    return -heat * math.log(1 - random.random())


@small_piece
def _note_if_best(s: State) -> None:
    status = s.status[0]
    if status.cost < status.lowest - 1e-7:
        status.lowest, status.best_unsaved = status.cost, True


@piece
def _tidy(s: State, rings_hold: bool) -> None:
    if s.status[0].best_unsaved:
        save_best(s)
    conclude(s, True)
    sort_by_time(s, rings_hold)
    load(s)
    _note_if_best(s)


@glue
def _weigh_by_filling(s: State, heat: float) -> tuple[float, bool]:
    cost, moved = fill(s)
    rise = cost - s.status[0].cost
    kept = (moved or s.status[0].reseated) and rise <= bearable_rise(heat)
    if kept:
        adopt_times(s)
        _tidy(s, False)
    else:
        conclude(s, False)
    return rise, kept


@glue
def _weigh(s: State, heat: float) -> tuple[float, bool]:
    status = s.status[0]
    in_full = status.thorough or status.pooled
    bearable = bearable_rise(heat)
    rise = (
        time_in_full(s) - status.cost
        if in_full
        else retime(s, math.inf if status.measuring else bearable)
    )
    kept = rise <= bearable
    if kept:
        if rise > 0 and status.best_unsaved:
            save_best(s)
        if in_full:
            adopt_times(s)
        status.cost, status.reuse = status.cost + rise, 0
        _note_if_best(s)
    conclude(s, kept)
    return rise, kept


@glue
def try_move(s: State, arm: int, heat: float) -> tuple[float, bool]:
    """The rise in cost, and whether the move was kept. `arm` says which move, aimed where."""
    status = s.status[0]
    make_move(s, arm % KINDS, arm // KINDS)
    status.work += _MOVE_WORK + 2 * status.noted_seats
    if not status.noted_seats:
        conclude(s, True)
        return 0.0, False
    if status.thorough and s.bookings is not None:
        return _weigh_by_filling(s, heat)
    return _weigh(s, heat)


@compiled
def anneal(
    state: State,
    work: float,
    hot: float,
    cold: float,
    seed: int,
    wheel: Any,
    tallies: Any,
    rises: Any,
) -> None:
    """Do so much work while cooling. Moves come from `wheel`; the first rises go to `rises`."""
    random.seed(seed)
    s: State = as_pointers(state)
    status, risen = s.status[0], 0
    until, status.measuring = status.work + work, len(rises) > 0
    load(s)
    _note_if_best(s)
    _tidy(s, True)
    while status.work < until:
        heat = cold * (hot / cold) ** ((until - status.work) / work)
        for _ in range(50 + status.jobs):
            arm, before = wheel[int(random.random() * len(wheel))], status.work
            rise, kept = try_move(s, arm, heat)
            tally = tallies[arm]
            tally.tries, tally.work = tally.tries + 1, tally.work + status.work - before
            tally.gain += abs(rise) if kept else 0.0
            if rise > 1e-7 and risen < len(rises):
                rises[risen], risen = rise, risen + 1
            if status.work >= until:
                break
        _tidy(s, True)
    if status.best_unsaved:
        save_best(s)
