"""A floor that never leaves a unit idle while a job is ready for it, event by event."""

import math

from ...model.calendars.conversion import CLOCK, SHOP
from ...runtime.array_pointers import as_pointers
from ...runtime.numba_loops import compiled, piece, small_piece
from .loading import fill, planned_length, planned_scale
from .pricing import price, sum_up
from .state import (
    EVENTS,
    FROM_START,
    NOBODY,
    QUEUES,
    TO_FINISH,
    TOUCHED,
    State,
    convert,
    lagged,
    pop,
    push,
)

#: One round looks past so many jobs that wait for other resources too.
PATIENCE = 64
#: A job looks at so many lanes for one of its own family.
_CHOICE = 16


@small_piece
def touch(f: State, resource: int) -> None:
    queue = QUEUES + resource
    if f.filled[queue] and f.idle_count[resource] and not f.is_touched[resource]:
        f.is_touched[resource] = 1
        push(f, TOUCHED, f.key[f.first_key[queue]], resource)


@small_piece
def expect(f: State, job: int) -> None:
    """Now that it is known when it will be ready. With no resource to take, it needs no event."""
    if f.started[job] or f.first_held[job] == f.first_held[job + 1]:
        f.loose[f.status[0].loose] = job
        f.status[0].loose += 1
    else:
        push(f, EVENTS, convert(f, f.calendar[job], CLOCK, f.ready[job], False), job)


@small_piece
def begin(f: State, job: int, start: float, length: float) -> None:
    """Its finish is known from here on, and so is what it asks of its successors."""
    f.start[job], f.waiting[job], f.begun[f.status[0].begun] = start, -1, job
    f.status[0].begun += 1
    f.finish[job] = start + length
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
            time -= f.length[head] * planned_scale(f, head) if kind & TO_FINISH else 0.0
            if time > f.ready[head]:
                f.ready[head], f.link[head], f.link_kind[head] = time, job, kind
            f.waiting[head] -= 1
            if f.waiting[head] == 0:
                expect(f, head)


@small_piece
def last_option(f: State, need: int, anywhere: bool) -> int:
    return f.first_option[need + 1] if anywhere else f.first_option[need] + 1


@small_piece
def choose(f: State, job: int, anywhere: bool) -> bool:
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
def take_lane(f: State, job: int, option: int) -> float:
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
def note_turn(f: State, job: int, option: int) -> None:
    """Idle lanes lie in the order in which they were freed."""
    resource, turn = f.option_resource[option], f.turns[job]
    lane = f.idle[f.first_lane[resource] + f.option_size[option] - 1]
    if f.free[lane] >= turn.freed:
        turn.freed, turn.before, turn.resource = f.free[lane], f.lane_job[lane], resource


@small_piece
def seat(f: State, job: int) -> None:
    start, scale = f.ready[job], 0.0
    for need in range(f.first_need[job], f.first_need[job + 1]):
        option = f.chosen[need]
        resource, scale = f.option_resource[option], max(scale, f.option_scale[option])
        if f.option_size[option]:
            note_turn(f, job, option)
        for _ in range(f.option_size[option]):
            time = take_lane(f, job, option)
            lane = f.held[f.first_held[job] + f.holds[job] - 1]
            if time > start:
                start, f.ahead[job] = time, f.lane_job[lane]
        if f.rank[job] < f.last_rank[resource]:
            f.harm[resource] += f.stake[job] * (start - f.ready[job])
        f.last_rank[resource] = f.rank[job]
    length = f.length[job] * (scale if scale else f.plain_scale[job])
    begin(f, job, start, length if f.load_kind[job] < 0 else fill(f, job, length))


@small_piece
def arrive(f: State, job: int) -> None:
    for need in range(f.first_need[job], f.first_need[job + 1]):
        for option in range(f.first_option[need], last_option(f, need, f.status[0].anywhere)):
            push(f, QUEUES + f.option_resource[option], f.rank[job], job)
            touch(f, f.option_resource[option])


@small_piece
def leave(f: State, job: int) -> None:
    ends = convert(f, f.calendar[job], CLOCK, f.finish[job], True)
    for at in range(f.first_held[job], f.first_held[job] + f.holds[job]):
        lane = f.held[at]
        resource = f.lane_resource[lane]
        if ends >= f.free[lane]:
            f.free[lane], f.lane_job[lane] = ends, job
        f.users[lane] -= 1
        if f.users[lane] == 0:
            f.idle[f.first_lane[resource] + f.idle_count[resource]] = lane
            f.idle_count[resource] += 1
            touch(f, resource)


@small_piece
def dispatch(f: State) -> bool:
    """Start ready jobs in order of rank, wherever there is news. True if some were passed over."""
    aside, anywhere = 0, f.status[0].anywhere
    while f.filled[TOUCHED]:
        resource = pop(f, TOUCHED)
        f.is_touched[resource] = 0
        if f.idle_count[resource] and f.filled[QUEUES + resource]:
            job = pop(f, QUEUES + resource)
            if f.waiting[job] == 0:
                if choose(f, job, anywhere) or (anywhere and choose(f, job, False)):
                    seat(f, job)
                else:
                    f.aside_job[aside], f.aside_resource[aside], aside = job, resource, aside + 1
            if aside < PATIENCE or f.filled[EVENTS] == 0:
                touch(f, resource)
    for at in range(aside):
        push(f, QUEUES + f.aside_resource[at], f.rank[f.aside_job[at]], f.aside_job[at])
    return aside >= PATIENCE


@small_piece
def admit(f: State, job: int, release: float, rank: float, shift: float) -> None:
    f.present[f.status[0].present] = job
    f.status[0].present += 1
    f.ready[job], f.shift[job] = release, shift
    f.waiting[job] = 0 if f.started[job] else f.needed[job]
    f.rank[job], f.host[job] = rank, f.rides_with[job]
    f.link[job] = f.ahead[job] = f.turns[job].before = f.turns[job].resource = NOBODY
    f.turns[job].freed = -math.inf
    f.holds[job] = f.first_held[job + 1] - f.first_held[job] if f.started[job] else 0
    for at in range(f.first_held[job], f.first_held[job] + f.holds[job]):
        f.users[f.held[at]] += 1
    if f.waiting[job] == 0:
        expect(f, job)


@small_piece
def admit_all(f: State, path: int, run: int) -> None:
    known, is_trial = f.status[0].known, f.status[0].trials > 0
    for job in range(known):
        f.length[job], at = f.durations[path * known + job], run * known + job
        release = f.trial_release[at] if is_trial else f.release[job]
        admit(f, job, release, f.trial_priority[at] if is_trial else f.priority[job], 0.0)
    for at in range(f.first_arrival[path], f.first_arrival[path + 1]):
        first, shift = f.first_job[f.arrival_order[at]], f.arrival_shift[at]
        for job in range(first, f.first_job[f.arrival_order[at] + 1]):
            f.length[job] = f.stock[f.arrival_drawn[at] + job - first]
            time = max(f.arrival_time[at], f.latest[f.arrival_place[at] + job - first])
            release = convert(f, SHOP, f.calendar[job], time, False)
            admit(f, job, release, f.priority[job] + shift, shift)


@piece
def reset(f: State, path: int, run: int) -> None:
    lanes, f.status[0].present, f.status[0].begun = f.first_lane[f.status[0].resources], 0, 0
    for lane in range(lanes):
        f.users[lane], f.free[lane], f.lane_job[lane] = 0, f.status[0].now, NOBODY
        f.lane_family[lane], f.lane_kind[lane] = f.first_family[lane], f.first_kind[lane]
    admit_all(f, path, run)
    for resource in range(f.status[0].resources):
        f.idle_count[resource] = f.filled[QUEUES + resource] = 0
        f.last_rank[resource] = -math.inf
    for lane in range(lanes):
        if f.users[lane] == 0:
            resource = f.lane_resource[lane]
            f.idle[f.first_lane[resource] + f.idle_count[resource]] = lane
            f.idle_count[resource] += 1


@small_piece
def begin_loose(f: State) -> None:
    while f.status[0].loose:
        f.status[0].loose -= 1
        job = f.loose[f.status[0].loose]
        host = f.host[job]
        if host == NOBODY:
            length = planned_length(f, job)
        else:
            f.ready[job], f.link[job], f.link_kind[job] = f.start[host], host, FROM_START
            length, turn, its = f.finish[host] - f.start[host], f.turns[job], f.turns[host]
            turn.freed, turn.before, turn.resource = its.freed, its.before, its.resource
        begin(f, job, f.ready[job], length)


@piece
def work(f: State) -> None:
    overlooked = False
    while True:
        begin_loose(f)
        if f.filled[EVENTS] == 0:
            return
        now = f.key[f.first_key[EVENTS]] + f.status[0].tolerance
        while f.filled[EVENTS] and f.key[f.first_key[EVENTS]] <= now:
            job = pop(f, EVENTS)
            if job < 0:
                leave(f, -1 - job)
            else:
                arrive(f, job)
        # With nothing else to come, no job may be left waiting.
        for resource in range(f.status[0].resources * (overlooked and f.filled[EVENTS] == 0)):
            touch(f, resource)
        overlooked = dispatch(f) or overlooked


@compiled
def simulate(state: State) -> None:
    f: State = as_pointers(state)
    each = max(1, f.status[0].trials)
    for run in range(f.status[0].paths * each):
        reset(f, run // each, run)
        work(f)
        price(f, run)
        sum_up(f, run)
