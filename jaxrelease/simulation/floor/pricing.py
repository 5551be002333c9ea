"""What one path of the floor costs, and how that changes with the plan.

The order that a path resulted in is a graph, so Theorem 1's backward sweep gives the slopes. They
miss the jumps where two jobs change places. Those are estimated from the near things: the same
slopes tell what a swap would gain, and a near thing on either side of it counts for half.
"""

from ...model.calendars.conversion import SHOP
from ...runtime.numba_loops import piece, piece_with, small_piece
from .state import FROM_START, TO_FINISH, State, convert, lagged


@small_piece
def lateness(f: State, job: int) -> float:
    return convert(f, f.calendar[job], SHOP, f.finish[job], True) - f.due[job] - f.shift[job]


@small_piece
def waiting_cost(f: State, job: int) -> float:
    """Of all that waits for it."""
    cost = 0.0
    for wait in range(f.first_wait[job], f.first_wait[job + 1]):
        kind = f.wait_kind[wait]
        to_finish = kind & TO_FINISH != 0
        point = f.finish[job] if to_finish else f.start[job]
        since = lagged(f, f.wait_tail[wait], kind, f.wait_lag[wait], f.wait_calendar[wait], SHOP)
        cost += f.wait_rate[wait] * (convert(f, f.calendar[job], SHOP, point, to_finish) - since)
    return cost


@piece
def toll_paid(f: State, job: int, toll: int) -> float:
    owner, target, since = f.toll_owner[toll], f.toll_target[toll], f.toll_since[toll]
    if owner >= f.status[0].known:
        since = convert(f, SHOP, target, f.due[owner] + f.shift[owner], True)
    moment = lagged(f, job, f.toll_kind[toll], f.toll_lag[toll], f.toll_calendar[toll], target)
    return f.toll_rate[toll] * (max(moment - since, 0.0) if owner >= 0 else moment)


@piece
def price(f: State, path: int) -> None:
    costs, status = f.costs[path], f.status[0]
    for at in range(status.present):
        job = f.present[at]
        holding, early, late = waiting_cost(f, job), 0.0, 0.0
        if f.earliness[job] or f.tardiness[job]:
            over = lateness(f, job)
            early, late = f.earliness[job] * max(-over, 0.0), f.tardiness[job] * max(over, 0.0)
        for toll in range(f.first_toll[job], f.first_toll[job + 1]):
            paid = toll_paid(f, job, toll)
            holding += paid * (f.toll_owner[toll] < 0)
            late += paid * (f.toll_owner[toll] >= 0)
        if job >= status.known:
            costs.to_come += holding + early + late
        else:
            costs.holding += holding
            costs.earliness += early
            costs.tardiness += late
    costs.holding, costs.tardiness = max(costs.holding, 0.0), max(costs.tardiness, 0.0)


@small_piece
def own_slope(f: State, job: int) -> float:
    """In its finish, with all else held still."""
    slope, status = f.on_finish[job], f.status[0]
    if f.earliness[job] or f.tardiness[job]:
        over = max(lateness(f, job), f.finish[job] - f.own_due[job])
        slope += f.tardiness[job] if over > status.tolerance else -f.earliness[job]
    is_pressed = job < status.known and f.finish[job] > f.deadline[job]
    return slope + f.pressure[job] if is_pressed else slope


@piece
def sweep_back(f: State) -> None:
    """It leaves each job's whole slope in place of that in its start."""
    status = f.status[0]
    for at in range(status.present):
        job = f.present[at]
        own = f.slopes[job]
        own.start, own.finish = f.on_start[job], own_slope(f, job)
        own.lane = own.jump_start = own.jump_ready = 0.0
    for at in range(status.begun - 1, -1, -1):
        job = f.begun[at]
        own, link, ahead = f.slopes[job], f.link[job], f.ahead[job]
        longer, own.start = own.finish, own.start + own.finish
        if ahead >= 0:
            f.slopes[ahead].finish += own.start
            f.slopes[ahead].lane += own.start
        elif f.start[job] > f.ready[job]:
            pass  # It waited for a first changeover.
        elif link >= 0:
            if f.link_kind[job] & FROM_START:
                f.slopes[link].start += own.start
            else:
                f.slopes[link].finish += own.start
            longer -= own.start if f.link_kind[job] & TO_FINISH else 0.0
        elif job < status.known:
            f.sums[job].by_release += own.start
        if job < status.known:
            f.sums[job].by_duration += longer


@small_piece
def weigh_swap(f: State, first: int, second: int) -> None:
    """The second waited for the first's lane."""
    near, one, two = f.status[0].near, f.slopes[first], f.slopes[second]
    gain = (two.start - two.lane) * (f.finish[first] - f.start[first])
    gain -= (one.start - one.lane) * (f.finish[second] - f.start[second])
    ready = convert(f, f.calendar[second], f.calendar[first], f.ready[second], False)
    missed_by, waited = ready - f.start[first], f.start[first] - f.ready[first]
    share = gain / (2 * near)
    if missed_by > 0:
        if missed_by < near and (waited == 0 or f.rank[second] < f.rank[first]):
            two.jump_ready += share
            one.jump_start -= share
        return
    if 0 < waited < near and f.ahead[first] >= 0:
        one.jump_ready -= share
        f.slopes[f.ahead[first]].jump_start += share
    if max(first, second) < f.status[0].known:
        f.sums[second].by_rank += gain
        f.sums[first].by_rank -= gain


@piece
def sweep_jumps(f: State) -> None:
    status = f.status[0]
    for at in range(status.begun):
        job = f.begun[at]
        if f.ahead[job] >= 0 and not f.started[f.ahead[job]]:
            weigh_swap(f, f.ahead[job], job)
    for at in range(status.begun - 1, -1, -1):
        job = f.begun[at]
        own = f.slopes[job]
        in_ready = own.jump_ready
        if f.ahead[job] >= 0:
            f.slopes[f.ahead[job]].jump_start += own.jump_start
        else:
            in_ready += own.jump_start
        if f.link[job] >= 0:
            f.slopes[f.link[job]].jump_start += in_ready
        elif job < status.known:
            f.sums[job].by_jumps += in_ready


@piece_with("sums", lambda f, path: None)
def sum_up(f: State, path: int) -> None:
    status = f.status[0]
    for job in range(status.known):
        sums = f.sums[job]
        sums.misses += f.finish[job] > f.deadline[job]
        sums.starts += f.start[job]
        sums.soonest = min(sums.soonest, f.start[job]) if path else f.start[job]
    if status.wants_slopes:
        sweep_back(f)
        sweep_jumps(f)
    for job in range(status.known if status.wants_trace else 0):
        own, turn = f.trace[status.known * path + job], f.turns[job]
        own.start, own.finish = f.start[job], f.finish[job]
        own.set_by = f.ahead[job] if f.ahead[job] >= 0 else f.link[job]
        own.freed, own.before, own.resource = turn.freed, turn.before, turn.resource
