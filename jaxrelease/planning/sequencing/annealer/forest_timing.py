"""The best start of each job, if each had only its tightest successor.

That leaves a forest, on which timing is exact by dynamic programming. The least cost of a job and
all before it is convex and piecewise linear in its start, and is kept as a heap of its kinks. On
one machine, or several side by side, the forest is the whole problem.
"""

import math

from ....runtime.numba_loops import piece, small_piece
from .state import ORDER, State

_FLAT = 1e-5


@small_piece
def merge(s: State, first: int, second: int) -> int:
    """Join two skew heaps that have the latest kink on top. -1 is the empty one."""
    root = tail = -1
    while first >= 0 and second >= 0:
        if s.trial[first].kink < s.trial[second].kink:
            first, second = second, first
        if tail < 0:
            root = first
        else:
            s.trial[tail].left = first
        tail, first = first, s.trial[first].right
        s.trial[tail].right = s.trial[tail].left
    if tail < 0:
        return max(first, second)
    s.trial[tail].left = max(first, second)
    return root


@small_piece
def _lowest_point(s: State, job: int) -> float:
    """Cut off the part of a job's cost that rises, and return where that begins."""
    own, point = s.trial[job], math.inf
    while own.pull > _FLAT and own.heap >= 0:
        top = s.trial[own.heap]
        point, cut = top.kink + own.shift, min(own.pull, top.weight)
        own.pull, top.weight = own.pull - cut, top.weight - cut
        if top.weight <= 0:
            own.heap = merge(s, top.left, top.right)
    if own.pull > _FLAT:
        own.pull, point = 0.0, -math.inf
    return point


@piece
def best_starts(s: State) -> bool:
    """Replace each `best`, after a `pull`. Returns whether any differs from its `late`."""
    status, differs = s.status[0], False
    for at in range(status.jobs - 1, -1, -1):
        own = s.trial[s.lists[ORDER, at]]
        # Counting from the tree's root lets heaps be joined without shifting their kinks.
        own.shift = 0.0 if own.next < 0 else s.trial[own.next].shift - own.gap
        own.heap, own.pull = -1, 0.0
    for at in range(status.first, status.jobs):
        job = s.lists[ORDER, at]
        own, data = s.trial[job], s.jobs[job]
        own.pull += data.on_start + data.on_finish + data.penalty
        if data.penalty:
            own.kink, own.weight = data.due - data.length - own.shift, data.penalty
            own.left = own.right = -1
            own.heap = merge(s, own.heap, job)
        point = _lowest_point(s, job)
        if point < math.inf or (own.next >= 0 and data.due < math.inf):
            own.best = max(point, own.early)
            differs |= min(own.best, own.room) != own.late
        if own.next >= 0:
            s.trial[own.next].pull += own.pull
            s.trial[own.next].heap = merge(s, s.trial[own.next].heap, own.heap)
    status.work += 2 * status.jobs
    return differs
