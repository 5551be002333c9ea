"""All that a floor's simulation reads and writes, as flat arrays for Numba; and its heaps.

Times are as users see them, but for `release`, `ready`, `start` and `finish`, which are each job's
own. The heaps are stretches of `key` and `item`.
"""

import math
from typing import Any, NamedTuple

from ...runtime.numba_loops import small_piece

#: Of `sizes`. The table's own jobs come first, and then those of the orders that may come.
JOBS, KNOWN, RESOURCES, PATHS, CELLS, ANY_OPTION, WANTED, PRESENT, BEGUN = range(9)
#: What is wanted besides the costs.
COSTS, SLOPES, TIMES = range(3)
#: The heaps; each resource's queue follows.
EVENTS, TOUCHED, QUEUES = range(3)
NO_FAMILY, NOBODY = -1, -1
#: Of `costs`: the known orders' three, those of the orders to come, and missing service levels.
HOLDING, EARLINESS, TARDINESS, TO_COME, PRESSURE, PARTS = range(6)
#: Of `sums`: slopes in the release, the duration and the rank; the jumps' share of the first; how
#: often it misses its deadline; its start; and its soonest start, which is no sum.
BY_RELEASE, BY_DURATION, BY_RANK, BY_JUMPS, MISSES, STARTS, SOONEST, SUMS = range(8)


class State(NamedTuple):
    """`first_…` has where each one's entries begin in the arrays that follow it."""

    sizes: Any
    reals: Any  #: Now; a calendar cell's length and tolerance; and what counts as a near thing.
    # The plan and the paths.
    release: Any  #: For an order to come, in the shop's time and before its `shift`.
    priority: Any  #: Ready jobs are taken in this order, after that shift too.
    deadline: Any  #: Of a known job's service level,
    pressure: Any  #: and a cost for each unit of time beyond it.
    keeps: Any  #: By resource: whether it keeps to the plan's sequence after all.
    durations: Any  #: By path, then job.
    first_arrival: Any  #: By path.
    arrival_order: Any
    arrival_time: Any
    arrival_shift: Any  #: From the order's due date in the graph to that on this path.
    first_job: Any  #: By order.
    # By job.
    calendar: Any
    started: Any
    family: Any
    due: Any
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
    arc_kind: Any  #: 1 if from a start, plus 2 if to a finish.
    arc_calendar: Any
    arc_resource: Any
    # The arcs that cost, into each job.
    first_wait: Any
    wait_tail: Any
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
    # Results. The last three are None where only costs will ever be wanted.
    costs: Any  #: By path, then part.
    harm: Any  #: Of overtaking, by resource.
    sums: Any  #: Over the paths: by known job, then figure.
    finishes: Any  #: By path, then known job;
    causes: Any  #: and the job that set its start, likewise.
    # Working space.
    present: Any  #: The jobs on this path,
    begun: Any  #: and in the order in which they began.
    rank: Any
    shift: Any
    link: Any  #: The arc that set `ready`: four times its tail, plus its kind.
    ahead: Any  #: The job whose lane it had to wait for.
    slope: Any  #: Of the cost: by job, in its start and finish, and then through its lane alone.
    jump: Any  #: What jobs changing places add to the slope: in its start, and in `ready`.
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
    aside: Any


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
        child = 2 * at + 1
        child += child + 1 < size and f.key[base + child + 1] < f.key[base + child]
        if f.key[base + child] >= key:
            break
        f.key[base + at], f.item[base + at], at = f.key[base + child], f.item[base + child], child
    f.key[base + at], f.item[base + at] = key, item
    return top


@small_piece
def convert(f: State, source: int, target: int, time: float, end: bool) -> float:
    """As `Tables.convert`."""
    if f.sizes[CELLS] == 1 or source == target or math.isinf(time):
        return time
    cells, length = f.sizes[CELLS], f.reals[1]
    since = time - f.worked[source * cells]
    nudged = (since + (-f.reals[2] if end else f.reals[2])) / length
    cell = int(min(max(nudged, 0.0), f.count[source] - 1.0))
    at = target * cells + f.place[source * cells + cell]
    return f.worked[at] + f.is_open[at] * (since - cell * length)


@small_piece
def lagged(f: State, tail: int, kind: int, lag: float, between: int, target: int) -> float:
    """As `Graph.carry`."""
    point = f.start[tail] if kind & 1 else f.finish[tail]
    time = convert(f, f.calendar[tail], between, point, kind & 1 == 0) + lag
    return convert(f, between, target, time, kind & 1 == 0 or lag != 0)
