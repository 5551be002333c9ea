"""All that a floor's simulation reads and writes, as flat arrays for Numba; and its heaps.

Times are as users see them, but for `release`, `ready`, `start` and `finish`, which are each job's
own. The heaps are stretches of `key` and `item`.
"""

import math
from typing import Any, NamedTuple

from ...runtime.numba_loops import small_piece
from ...runtime.records import record

#: The table's own jobs are `known`. They come first, and then those of the orders that may come.
#: `cell` and `tolerance` are the calendars'. Two jobs within `near` nearly changed places. Each
#: path is run for so many `trials`, each a plan of its own; with none, for the one plan.
STATUS = record(
    "now cell tolerance near",
    "known resources paths trials cells present begun loose",
    "anywhere wants_slopes wants_trace",
)
#: Of one path: the known orders' three, and all of those to come.
COSTS = record("holding earliness tardiness to_come")
#: Of a known job, over the paths. `by_jumps` is a further slope in its release. `misses` counts
#: those of its deadline. `soonest` is its soonest start, and no sum.
SUMS = record("by_release by_duration by_rank by_jumps misses starts soonest")
#: Of a known job on one path: the job that set its start; and its `TURN`.
TRACE = record("start finish freed", "set_by before resource")
#: Of the resources that a job took, the one that had a unit `freed` last, by the job `before`.
TURN = record("freed", "before resource")
#: The cost's slope in a job's start, in its finish, and in its finish through its `lane` alone.
#: Then what jobs changing places add to that: in its start, and in its being ready.
SLOPES = record("start finish lane jump_start jump_ready")
#: The heaps; each resource's queue follows.
EVENTS, TOUCHED, QUEUES = range(3)
#: The bits of an arc's kind.
FROM_START, TO_FINISH = 1, 2
NO_FAMILY, NOBODY = -1, -1


class State(NamedTuple):
    """`first_…` has where each one's entries begin in the arrays that follow it."""

    status: Any
    # The plan and the paths.
    release: Any  #: By known job.
    priority: Any  #: Ready jobs are taken in this order; those to come, after their `shift`.
    trial_release: Any  #: By path, then trial, then known job.
    trial_priority: Any
    deadline: Any  #: Of a known job's service level,
    pressure: Any  #: and a cost for each unit of time beyond it.
    keeps: Any  #: By resource: whether it keeps to the plan's sequence after all.
    durations: Any  #: By path, then known job.
    stock: Any  #: Of durations for the orders to come.
    latest: Any  #: Their releases, in the shop's time.
    first_arrival: Any  #: By path.
    arrival_order: Any
    arrival_time: Any
    arrival_shift: Any  #: From the order's due date in the graph to that on this path.
    arrival_drawn: Any  #: Where its durations lie in the `stock`, job after job.
    arrival_place: Any  #: The same among the `latest`.
    first_job: Any  #: By order.
    # By job.
    calendar: Any
    started: Any
    family: Any
    due: Any  #: In the shop's time,
    own_due: Any  #: and for a known job in its own.
    earliness: Any
    tardiness: Any
    stake: Any
    on_start: Any  #: As in `Waits`.
    on_finish: Any
    needed: Any  #: The arcs into it that bind.
    # The arcs out of each job. One of a resource's sequence names it as `arc_resource`.
    first_arc: Any
    arc_head: Any
    arc_lag: Any
    arc_kind: Any
    arc_calendar: Any
    arc_resource: Any
    # The arcs that cost, into each job.
    first_wait: Any
    wait_tail: Any
    wait_lag: Any
    wait_kind: Any
    wait_calendar: Any
    wait_rate: Any
    # The tolls on each job's moments, as in `Tolls`.
    first_toll: Any
    toll_lag: Any
    toll_kind: Any
    toll_calendar: Any  #: That of the lag.
    toll_target: Any
    toll_since: Any
    toll_rate: Any
    toll_owner: Any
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
    # Loads, by job. The first three are as in `Ovens`; a leader takes up what its load does.
    load_kind: Any
    takes_up: Any
    oven_need: Any
    mean: Any
    rides_with: Any  #: The leader of its planned load, unless that is itself or has started.
    first_in_load: Any
    next_in_load: Any
    # By resource, and by lane.
    room: Any  #: In one load.
    resource_calendar: Any
    first_change: Any
    kinds: Any
    changeovers: Any
    first_lane: Any
    lane_resource: Any
    lane_number: Any  #: Within its resource.
    first_family: Any  #: By lane: its family and row before any job of ours.
    first_kind: Any
    first_key: Any  #: By heap.
    # The calendars, as in `Tables`.
    is_open: Any
    worked: Any
    place: Any
    count: Any
    # Results. The last two are None where only costs will ever be wanted.
    costs: Any  #: By path, then trial.
    harm: Any  #: Of overtaking, by resource.
    sums: Any  #: By known job.
    trace: Any  #: By path, then known job.
    # Working space.
    present: Any  #: The jobs on this path,
    begun: Any  #: and in the order in which they began.
    loose: Any  #: A stack of those that can begin, since they need no resource.
    length: Any  #: As drawn.
    rank: Any
    shift: Any
    link: Any  #: The tail of the arc that set `ready`,
    link_kind: Any  #: and its kind.
    ahead: Any  #: The job whose lane it had to wait for.
    host: Any  #: The job that it goes into an oven with.
    turns: Any
    slopes: Any
    lane_job: Any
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
    aside_job: Any
    aside_resource: Any


@small_piece
def push(f: State, heap: int, key: float, item: int) -> None:
    base, at = f.first_key[heap], f.filled[heap]
    f.filled[heap] = at + 1
    while at > 0 and f.key[base + (at - 1 >> 1)] > key:
        above = base + (at - 1 >> 1)
        f.key[base + at], f.item[base + at], at = f.key[above], f.item[above], at - 1 >> 1
    f.key[base + at], f.item[base + at] = key, item


@small_piece
def pop(f: State, heap: int) -> int:
    base, size, at = f.first_key[heap], f.filled[heap] - 1, 0
    top, key, item = f.item[base], f.key[base + size], f.item[base + size]
    f.filled[heap] = size
    while 2 * at + 1 < size:
        # A right child that is missing is the entry in hand, which ends the loop if it wins.
        child = 2 * at + 1
        child += f.key[base + child + 1] < f.key[base + child]
        if f.key[base + child] >= key:
            break
        f.key[base + at], f.item[base + at], at = f.key[base + child], f.item[base + child], child
    f.key[base + at], f.item[base + at] = key, item
    return top


@small_piece
def convert(f: State, source: int, target: int, time: float, end: bool) -> float:
    """As `Tables.convert`."""
    status = f.status[0]
    if status.cells == 1 or source == target or math.isinf(time):
        return time
    cells, length = status.cells, status.cell
    since = time - f.worked[source * cells]
    nudged = (since + (-status.tolerance if end else status.tolerance)) / length
    cell = int(min(max(nudged, 0.0), f.count[source] - 1.0))
    at = target * cells + f.place[source * cells + cell]
    return f.worked[at] + f.is_open[at] * (since - cell * length)


@small_piece
def lagged(f: State, tail: int, kind: int, lag: float, between: int, target: int) -> float:
    """As `Graph.carry`."""
    from_finish = kind & FROM_START == 0
    point = f.finish[tail] if from_finish else f.start[tail]
    time = convert(f, f.calendar[tail], between, point, from_finish) + lag
    return convert(f, between, target, time, from_finish or lag != 0)
