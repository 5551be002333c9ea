"""Timing a flattened state on its jobs' own calendars, forward and then backward.

The quicker timings know only the shop's working time, in which each job is stretched by the average
pace of its calendar. Here, a job's times are its own working time until the end.
"""

import math

from ....model.calendars.conversion import CLOCK, SHOP
from ....runtime.numba_loops import piece, piece_with, small_piece
from .editing import calendar_of
from .state import State


@piece
def convert(s: State, source: int, target: int, time: float, end: bool) -> float:
    """As `Tables.convert`."""
    status = s.status[0]
    if source == target or time == math.inf:
        return time
    since = time - s.worked[source, 0]
    nudged = (since + (-status.tolerance if end else status.tolerance)) / status.cell
    cell = int(min(max(nudged, 0.0), s.masks[1, source] - 1.0))
    at = s.place[source, cell]
    return s.worked[target, at] + s.is_open[target, at] * (since - cell * status.cell)


@small_piece
def _parts(s: State, at: int) -> tuple[float, float, float, int]:
    """An arc's tail's work before it, its lag, its head's work within, and its calendar."""
    arc = s.arcs[at]
    tail, head = s.shifts[arc.tail], s.shifts[arc.head]
    if arc.link < 0:
        return tail.work, arc.gap - s.jobs[arc.tail].length, 0.0, tail.calendar
    link = s.links[arc.link]
    own = link.calendar if link.calendar >= 0 else tail.calendar
    return tail.work * (not link.from_start), link.lag, head.work * link.to_finish, own


@piece
def _forward(s: State) -> None:
    status = s.status[0]
    for job in range(status.jobs + status.resources):
        own = s.shifts[job]
        own.calendar = calendar_of(s, job, -1, 0) if s.jobs[job].length else CLOCK
        own.work = s.jobs[job].length / own.stretch
        own.soonest = convert(s, CLOCK, own.calendar, own.floor, False)
    for at in range(status.arcs):
        (before, lag, within, between), tail, head = (
            _parts(s, at),
            s.shifts[s.arcs[at].tail],
            s.shifts[s.arcs[at].head],
        )
        between = head.calendar if s.arcs[at].tail >= status.jobs else between
        time = convert(s, tail.calendar, between, tail.soonest + before, before > 0) + lag
        head.soonest = max(
            head.soonest, convert(s, between, head.calendar, time, before + abs(lag) > 0) - within
        )


@piece
def _backward(s: State) -> None:
    status = s.status[0]
    for job in range(status.jobs):
        own = s.shifts[job]
        aim = max(own.soonest, convert(s, CLOCK, own.calendar, own.end, False) - own.work)
        s.trial[job].best = aim if status.holding and not s.jobs[job].started else own.soonest
    for at in range(status.arcs - 1 if status.holding else -1, -1, -1):
        arc, (before, lag, within, between) = s.arcs[at], _parts(s, at)
        time = (
            convert(s, s.shifts[arc.head].calendar, between, s.trial[arc.head].best + within, False)
            - lag
        )
        time = convert(s, between, s.shifts[arc.tail].calendar, time, False) - before
        s.trial[arc.tail].best = min(s.trial[arc.tail].best, time)


@piece_with("shifts", lambda s: 0.0)
def time_on_calendars(s: State) -> float:
    """The cost. The times are left in `trial`, as the shop's."""
    status, cost = s.status[0], 0.0
    _forward(s)
    _backward(s)
    for job in range(status.jobs):
        own, data, trial = s.shifts[job], s.jobs[job], s.trial[job]
        trial.early = convert(s, own.calendar, SHOP, own.soonest, False)
        trial.late = convert(s, own.calendar, SHOP, trial.best, False)
        finish = convert(s, own.calendar, SHOP, trial.best + own.work, True)
        cost += (
            data.on_start * trial.late
            + data.on_finish * finish
            + data.penalty * max(0.0, finish - data.due)
        )
    status.work += 2 * (status.jobs + status.arcs)
    return cost
