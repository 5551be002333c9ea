"""What one path of the floor costs, and how that changes with the plan.

The order that a path resulted in is a graph, so Theorem 1's backward sweep gives the slopes. They
miss the jumps where two jobs change places. Those are estimated from the near things: the same
slopes tell what a swap would gain, and a near thing on either side of it counts for half.
"""

from ...model.calendars.conversion import SHOP
from ...runtime.numba_loops import piece, piece_with, small_piece
from .state import (
    BEGUN,
    BY_DURATION,
    BY_JUMPS,
    BY_RANK,
    BY_RELEASE,
    EARLINESS,
    HOLDING,
    KNOWN,
    MISSES,
    PARTS,
    PRESENT,
    PRESSURE,
    SLOPES,
    SOONEST,
    STARTS,
    SUMS,
    TARDINESS,
    TIMES,
    TO_COME,
    WANTED,
    State,
    convert,
    lagged,
)


@small_piece
def lateness(f: State, job: int) -> float:
    return convert(f, f.calendar[job], SHOP, f.finish[job], True) - f.due[job] - f.shift[job]


@piece
def price(f: State, path: int) -> None:
    first = PARTS * path
    for at in range(f.sizes[PRESENT]):
        job, holding, early, late = f.present[at], 0.0, 0.0, 0.0
        for wait in range(f.first_wait[job], f.first_wait[job + 1]):
            kind = f.wait_kind[wait]
            point = f.finish[job] if kind & 2 else f.start[job]
            since = lagged(
                f, f.wait_tail[wait], kind, f.wait_lag[wait], f.wait_calendar[wait], SHOP
            )
            holding += f.wait_rate[wait] * (
                convert(f, f.calendar[job], SHOP, point, kind > 1) - since
            )
        if f.earliness[job] or f.tardiness[job]:
            over = lateness(f, job)
            early, late = f.earliness[job] * max(-over, 0.0), f.tardiness[job] * max(over, 0.0)
        if job >= f.sizes[KNOWN]:
            f.costs[first + TO_COME] += holding + early + late
        else:
            f.costs[first + HOLDING] += holding
            f.costs[first + EARLINESS] += early
            f.costs[first + TARDINESS] += late
    f.costs[first + HOLDING] = max(f.costs[first + HOLDING], 0.0)


@small_piece
def own_slope(f: State, job: int) -> float:
    """In its finish, with all else held still."""
    slope = f.on_finish[job]
    if f.earliness[job] or f.tardiness[job]:
        slope += f.tardiness[job] if lateness(f, job) > f.reals[2] else -f.earliness[job]
    is_pressed = job < f.sizes[KNOWN] and f.finish[job] > f.deadline[job]
    return slope + f.pressure[job] if is_pressed else slope


@piece
def sweep_back(f: State) -> None:
    """It leaves each job's whole slope in place of that in its start."""
    for at in range(f.sizes[PRESENT]):
        job = f.present[at]
        f.slope[3 * job], f.slope[3 * job + 1] = f.on_start[job], own_slope(f, job)
        f.slope[3 * job + 2] = f.jump[2 * job] = f.jump[2 * job + 1] = 0.0
    for at in range(f.sizes[BEGUN] - 1, -1, -1):
        job = f.begun[at]
        longer, link, ahead = f.slope[3 * job + 1], f.link[job], f.ahead[job]
        f.slope[3 * job] = whole = f.slope[3 * job] + longer
        if ahead >= 0:
            f.slope[3 * ahead + 1] += whole
            f.slope[3 * ahead + 2] += whole
        elif f.start[job] > f.ready[job]:
            pass  # It waited for a first changeover.
        elif link >= 0:
            f.slope[3 * (link >> 2) + 1 - (link & 1)] += whole
            longer -= whole if link & 2 else 0.0
        elif job < f.sizes[KNOWN]:
            f.sums[SUMS * job + BY_RELEASE] += whole
        if job < f.sizes[KNOWN]:
            f.sums[SUMS * job + BY_DURATION] += longer


@small_piece
def weigh_swap(f: State, first: int, second: int) -> None:
    """The second waited for the first's lane."""
    near, calendar = f.reals[3], f.calendar[first]
    gain = (f.slope[3 * second] - f.slope[3 * second + 2]) * (f.finish[first] - f.start[first])
    gain -= (f.slope[3 * first] - f.slope[3 * first + 2]) * (f.finish[second] - f.start[second])
    missed_by = convert(f, f.calendar[second], calendar, f.ready[second], False) - f.start[first]
    waited, share = f.start[first] - f.ready[first], gain / (2 * near)
    if missed_by > 0:
        if missed_by < near and (waited == 0 or f.rank[second] < f.rank[first]):
            f.jump[2 * second + 1] += share
            f.jump[2 * first] -= share
        return
    if 0 < waited < near and f.ahead[first] >= 0:
        f.jump[2 * first + 1] -= share
        f.jump[2 * f.ahead[first]] += share
    if max(first, second) < f.sizes[KNOWN]:
        f.sums[SUMS * second + BY_RANK] += gain
        f.sums[SUMS * first + BY_RANK] -= gain


@piece
def sweep_jumps(f: State) -> None:
    for at in range(f.sizes[BEGUN]):
        job = f.begun[at]
        if f.ahead[job] >= 0 and not f.started[f.ahead[job]]:
            weigh_swap(f, f.ahead[job], job)
    for at in range(f.sizes[BEGUN] - 1, -1, -1):
        job = f.begun[at]
        in_ready = f.jump[2 * job + 1]
        if f.ahead[job] >= 0:
            f.jump[2 * f.ahead[job]] += f.jump[2 * job]
        else:
            in_ready += f.jump[2 * job]
        if f.link[job] >= 0:
            f.jump[2 * (f.link[job] >> 2)] += in_ready
        elif job < f.sizes[KNOWN]:
            f.sums[SUMS * job + BY_JUMPS] += in_ready


@piece_with("sums", lambda f, path: None)
def sum_up(f: State, path: int) -> None:
    known = f.sizes[KNOWN]
    for job in range(known):
        beyond, at = f.finish[job] - f.deadline[job], SUMS * job
        if beyond > 0:
            f.sums[at + MISSES] += 1
            f.costs[PARTS * path + PRESSURE] += f.pressure[job] * beyond
        f.sums[at + STARTS] += f.start[job]
        f.sums[at + SOONEST] = min(f.sums[at + SOONEST], f.start[job]) if path else f.start[job]
    if f.sizes[WANTED] >= SLOPES:
        sweep_back(f)
        sweep_jumps(f)
    for job in range(known if f.sizes[WANTED] == TIMES else 0):
        f.finishes[known * path + job] = f.finish[job]
        f.causes[known * path + job] = f.ahead[job] if f.ahead[job] >= 0 else f.link[job] >> 2
