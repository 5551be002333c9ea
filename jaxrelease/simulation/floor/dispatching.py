"""A floor that never leaves a unit idle while a job is ready for it, event by event.

Numba compiles this, so all state is in flat arrays. Times are as users see them, but for
`start` and `finish`, which are each job's own. The heaps are stretches of `key` and `item`.
"""

import math
from typing import Any, NamedTuple

from ...model.calendars.conversion import CLOCK, SHOP
from ...runtime.array_pointers import as_pointers
from ...runtime.numba_loops import compiled, small_piece

#: Of `sizes`.
JOBS, RESOURCES, PATHS, WAITS, CELLS, ANY_OPTION = range(6)
#: The heaps; each resource's queue follows.
EVENTS, TOUCHED, QUEUES = range(3)
NO_FAMILY = -1
#: One round looks past so many jobs that wait for other resources too; a job, at so many lanes.
PATIENCE, _CHOICE = 64, 16


class Floor(NamedTuple):
    """`first_…` has where each one's entries begin in the arrays that follow it."""

    sizes: Any
    reals: Any  #: Now, a calendar cell's length, and its tolerance.
    # The plan and the paths.
    release: Any
    rank: Any  #: Ready jobs are taken in this order.
    keeps: Any  #: By resource: whether it keeps to the plan's sequence after all.
    durations: Any  #: By path, then job.
    # By job.
    calendar: Any
    started: Any
    family: Any
    due: Any
    earliness: Any
    tardiness: Any
    stake: Any
    # The arcs out of each job. One of a resource's sequence names it as `arc_resource`.
    first_arc: Any
    arc_head: Any
    arc_lag: Any
    arc_kind: Any  #: 1 if from a start, plus 2 if to a finish.
    arc_calendar: Any
    arc_resource: Any
    # The arcs that cost, as above.
    wait_tail: Any
    wait_head: Any
    wait_lag: Any
    wait_kind: Any
    wait_calendar: Any
    wait_rate: Any
    # Each job's needs and their options. The one that the plan chose comes first.
    first_need: Any
    first_option: Any
    option_resource: Any
    option_size: Any
    option_scale: Any  #: The duration on it as a multiple of that drawn, or 0 if it has no time.
    option_kind: Any  #: The job's row in that resource's changeovers.
    plain_scale: Any  #: By job: the same multiple if no option has a time.
    first_held: Any
    held: Any  #: The lanes that each job has; for a started one, given.
    # By resource, and by lane.
    resource_calendar: Any
    first_change: Any
    kinds: Any
    changeovers: Any
    first_lane: Any
    lane_resource: Any
    first_family: Any  #: By lane: its family and row before any job of ours.
    first_kind: Any
    first_key: Any  #: By heap.
    # The calendars, as in `Tables`.
    is_open: Any
    worked: Any
    place: Any
    count: Any
    # Results: holding, earliness and tardiness by path; and the harm of overtaking by resource.
    costs: Any
    harm: Any
    # Working space.
    start: Any
    finish: Any
    ready: Any
    waiting: Any
    holds: Any
    chosen: Any
    idle: Any  #: Each resource's free lanes, as a stack.
    idle_count: Any
    users: Any
    free: Any
    lane_family: Any
    lane_kind: Any
    last_rank: Any
    is_touched: Any
    key: Any
    item: Any
    filled: Any
    aside: Any


@small_piece
def push(f: Floor, heap: int, key: float, item: int) -> None:
    base, at = f.first_key[heap], f.filled[heap]
    f.filled[heap] = at + 1
    while at > 0 and f.key[base + (at - 1 >> 1)] > key:
        above = base + (at - 1 >> 1)
        f.key[base + at], f.item[base + at], at = f.key[above], f.item[above], at - 1 >> 1
    f.key[base + at], f.item[base + at] = key, item


@small_piece
def pop(f: Floor, heap: int) -> int:
    base, size, at = f.first_key[heap], f.filled[heap] - 1, 0
    top, key, item = f.item[base], f.key[base + size], f.item[base + size]
    f.filled[heap] = size
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and f.key[base + child + 1] < f.key[base + child]
        if f.key[base + child] >= key:
            break
        f.key[base + at], f.item[base + at], at = f.key[base + child], f.item[base + child], child
    f.key[base + at], f.item[base + at] = key, item
    return top


@small_piece
def convert(f: Floor, source: int, target: int, time: float, end: bool) -> float:
    """As `Tables.convert`."""
    if source == target or math.isinf(time):
        return time
    cells, length = f.sizes[CELLS], f.reals[1]
    since = time - f.worked[source * cells]
    nudged = (since + (-f.reals[2] if end else f.reals[2])) / length
    cell = int(min(max(nudged, 0.0), f.count[source] - 1.0))
    at = target * cells + f.place[source * cells + cell]
    return f.worked[at] + f.is_open[at] * (since - cell * length)


@small_piece
def lagged(f: Floor, tail: int, kind: int, lag: float, between: int, target: int) -> float:
    """As `Graph.carry`."""
    point = f.start[tail] if kind & 1 else f.finish[tail]
    time = convert(f, f.calendar[tail], between, point, kind & 1 == 0) + lag
    return convert(f, between, target, time, kind & 1 == 0 or lag != 0)


@small_piece
def touch(f: Floor, resource: int) -> None:
    queue = QUEUES + resource
    if f.filled[queue] and f.idle_count[resource] and not f.is_touched[resource]:
        f.is_touched[resource] = 1
        push(f, TOUCHED, f.key[f.first_key[queue]], resource)


@small_piece
def begin(f: Floor, job: int, start: float, drawn: int, scale: float) -> None:
    """Its finish is known from here on, and so is what it asks of its successors."""
    f.start[job], f.waiting[job] = start, -1
    f.finish[job] = start + f.durations[drawn + job] * scale
    if f.holds[job]:
        ends = convert(f, f.calendar[job], CLOCK, f.finish[job], True)
        own = f.resource_calendar[f.lane_resource[f.held[f.first_held[job]]]]
        push(
            f,
            EVENTS,
            max(ends, convert(f, own, CLOCK, convert(f, CLOCK, own, ends, False), False)),
            -1 - job,
        )
    for arc in range(f.first_arc[job], f.first_arc[job + 1]):
        head, kind = f.arc_head[arc], f.arc_kind[arc]
        if f.arc_resource[arc] < 0 or f.keeps[f.arc_resource[arc]]:
            time = lagged(f, job, kind, f.arc_lag[arc], f.arc_calendar[arc], f.calendar[head])
            time -= f.durations[drawn + head] * planned_scale(f, head) if kind & 2 else 0.0
            f.ready[head], f.waiting[head] = max(f.ready[head], time), f.waiting[head] - 1
            if f.waiting[head] == 0:
                push(f, EVENTS, convert(f, f.calendar[head], CLOCK, f.ready[head], False), head)


@small_piece
def planned_scale(f: Floor, job: int) -> float:
    scale = 0.0
    for need in range(f.first_need[job], f.first_need[job + 1]):
        scale = max(scale, f.option_scale[f.first_option[need]])
    return scale if scale else f.plain_scale[job]


@small_piece
def last_option(f: Floor, need: int, anywhere: bool) -> int:
    return f.first_option[need + 1] if anywhere else f.first_option[need] + 1


@small_piece
def choose(f: Floor, job: int, anywhere: bool) -> bool:
    """For each need, the quickest option that has lanes free. False if one has none."""
    first = f.first_need[job]
    for need in range(first, f.first_need[job + 1]):
        best, quickest = -1, math.inf
        for option in range(f.first_option[need], last_option(f, need, anywhere)):
            resource, scale = f.option_resource[option], f.option_scale[option]
            scale = scale if scale else f.plain_scale[job]
            fits = f.idle_count[resource] >= f.option_size[option] and scale < quickest
            for other in range(first, need):
                fits = fits and f.option_resource[f.chosen[other]] != resource
            if fits:
                best, quickest = option, scale
        if best < 0:
            return False
        f.chosen[need] = best
    return True


@small_piece
def take_lane(f: Floor, job: int, option: int) -> float:
    """Take an idle lane, of the job's own family if one is at hand. Returns when it is set up."""
    resource = f.option_resource[option]
    top = f.first_lane[resource] + f.idle_count[resource] - 1
    for at in range(max(f.first_lane[resource], top - _CHOICE), top if f.kinds[resource] else 0):
        if f.lane_family[f.idle[at]] == f.family[job]:
            f.idle[at], f.idle[top] = f.idle[top], f.idle[at]
    lane, own, change = f.idle[top], f.resource_calendar[resource], 0.0
    if f.kinds[resource] and (f.lane_family[lane] != f.family[job] or f.option_kind[option] > 1):
        row = f.first_change[resource] + f.lane_kind[lane] * f.kinds[resource]
        change = f.changeovers[row + f.option_kind[option]]
    f.idle_count[resource] -= 1
    f.held[f.first_held[job] + f.holds[job]], f.users[lane] = lane, 1
    f.holds[job] += 1
    f.lane_family[lane], f.lane_kind[lane] = f.family[job], f.option_kind[option]
    return convert(
        f, own, f.calendar[job], convert(f, CLOCK, own, f.free[lane], False) + change, True
    )


@small_piece
def seat(f: Floor, job: int, drawn: int) -> None:
    start, scale = f.ready[job], 0.0
    for need in range(f.first_need[job], f.first_need[job + 1]):
        option = f.chosen[need]
        resource, scale = f.option_resource[option], max(scale, f.option_scale[option])
        for _ in range(f.option_size[option]):
            start = max(start, take_lane(f, job, option))
        if f.rank[job] < f.last_rank[resource]:
            f.harm[resource] += f.stake[job] * (start - f.ready[job])
        f.last_rank[resource] = f.rank[job]
    begin(f, job, start, drawn, scale if scale else f.plain_scale[job])


@small_piece
def arrive(f: Floor, job: int, drawn: int) -> None:
    if f.first_held[job] == f.first_held[job + 1]:
        begin(f, job, f.ready[job], drawn, planned_scale(f, job))
        return
    for need in range(f.first_need[job], f.first_need[job + 1]):
        for option in range(f.first_option[need], last_option(f, need, f.sizes[ANY_OPTION] > 0)):
            push(f, QUEUES + f.option_resource[option], f.rank[job], job)
            touch(f, f.option_resource[option])


@small_piece
def leave(f: Floor, job: int) -> None:
    ends = convert(f, f.calendar[job], CLOCK, f.finish[job], True)
    for at in range(f.first_held[job], f.first_held[job] + f.holds[job]):
        lane = f.held[at]
        resource, f.free[lane] = f.lane_resource[lane], max(f.free[lane], ends)
        f.users[lane] -= 1
        if f.users[lane] == 0:
            f.idle[f.first_lane[resource] + f.idle_count[resource]] = lane
            f.idle_count[resource] += 1
            touch(f, resource)


@small_piece
def dispatch(f: Floor, drawn: int) -> bool:
    """Start ready jobs in order of rank, wherever there is news. True if some were passed over."""
    aside, anywhere = 0, f.sizes[ANY_OPTION] > 0
    while f.filled[TOUCHED]:
        resource = pop(f, TOUCHED)
        f.is_touched[resource] = 0
        if f.idle_count[resource] and f.filled[QUEUES + resource]:
            job = pop(f, QUEUES + resource)
            if f.waiting[job] == 0:
                if choose(f, job, anywhere) or (anywhere and choose(f, job, False)):
                    seat(f, job, drawn)
                else:
                    f.aside[2 * aside], f.aside[2 * aside + 1], aside = resource, job, aside + 1
            if aside < PATIENCE or f.filled[EVENTS] == 0:
                touch(f, resource)
    for at in range(aside):
        push(f, QUEUES + f.aside[2 * at], f.rank[f.aside[2 * at + 1]], f.aside[2 * at + 1])
    return aside >= PATIENCE


@small_piece
def reset(f: Floor) -> None:
    jobs, lanes = f.sizes[JOBS], f.first_lane[f.sizes[RESOURCES]]
    for lane in range(lanes):
        f.users[lane], f.free[lane] = 0, f.reals[0]
        f.lane_family[lane], f.lane_kind[lane] = f.first_family[lane], f.first_kind[lane]
    for job in range(jobs):
        f.ready[job], f.waiting[job] = f.release[job], 0
        f.holds[job] = f.first_held[job + 1] - f.first_held[job] if f.started[job] else 0
        for at in range(f.first_held[job], f.first_held[job] + f.holds[job]):
            f.users[f.held[at]] += 1
    for arc in range(f.first_arc[jobs]):
        f.waiting[f.arc_head[arc]] += f.arc_resource[arc] < 0 or f.keeps[f.arc_resource[arc]] > 0
    for resource in range(f.sizes[RESOURCES]):
        f.idle_count[resource] = f.filled[QUEUES + resource] = f.last_rank[resource] = 0
    for lane in range(lanes):
        if f.users[lane] == 0:
            resource = f.lane_resource[lane]
            f.idle[f.first_lane[resource] + f.idle_count[resource]] = lane
            f.idle_count[resource] += 1


@small_piece
def price(f: Floor, path: int) -> None:
    holding = early = late = 0.0
    for wait in range(f.sizes[WAITS]):
        head, kind = f.wait_head[wait], f.wait_kind[wait]
        point = f.finish[head] if kind & 2 else f.start[head]
        since = lagged(f, f.wait_tail[wait], kind, f.wait_lag[wait], f.wait_calendar[wait], SHOP)
        holding += f.wait_rate[wait] * (convert(f, f.calendar[head], SHOP, point, kind > 1) - since)
    for job in range(f.sizes[JOBS]):
        if f.earliness[job] or f.tardiness[job]:
            lateness = convert(f, f.calendar[job], SHOP, f.finish[job], True) - f.due[job]
            early += f.earliness[job] * max(-lateness, 0.0)
            late += f.tardiness[job] * max(lateness, 0.0)
    f.costs[3 * path], f.costs[3 * path + 1], f.costs[3 * path + 2] = max(holding, 0.0), early, late


@compiled
def simulate(floor: Floor) -> None:
    f: Floor = as_pointers(floor)
    jobs = f.sizes[JOBS]
    for path in range(f.sizes[PATHS]):
        reset(f)
        overlooked = False
        for job in range(jobs):
            if f.waiting[job] == 0:
                time = convert(f, f.calendar[job], CLOCK, f.ready[job], False)
                push(f, EVENTS, -math.inf if f.started[job] else time, job)
        while f.filled[EVENTS]:
            now = f.key[f.first_key[EVENTS]] + f.reals[2]
            while f.filled[EVENTS] and f.key[f.first_key[EVENTS]] <= now:
                job = pop(f, EVENTS)
                if job < 0:
                    leave(f, -1 - job)
                elif f.started[job]:
                    begin(f, job, f.ready[job], path * jobs, 1.0)
                else:
                    arrive(f, job, path * jobs)
            # With nothing else to come, no job may be left waiting.
            for resource in range(f.sizes[RESOURCES] * (overlooked and f.filled[EVENTS] == 0)):
                touch(f, resource)
            overlooked = dispatch(f, path * jobs) or overlooked
        price(f, path)
