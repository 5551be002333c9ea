"""What the annealer works on, and how a change to it is kept or taken back.

A state is a list of all jobs, in an order that respects their links, and an option for each *seat*:
each need of each job. Every resource takes its seats in list order, so no state has a cycle. The
seats of a resource form a ring, closed by one seat and one job that stand for the resource itself;
these come after the real ones in their arrays.
"""

from typing import Any, NamedTuple

import numpy as np

from ....runtime.numba_loops import piece, small_piece
from ....runtime.records import record

#: Before all times. It is finite so that a rate of zero times it is zero.
LONG_AGO = -(2.0**30)


#: `early` and `late` are starts, timed forward and backward. `ins`, `outs` and `seats` are where
#: its entries begin; they end where the next job's begin. `end` is a date that costs nothing to
#: miss.
JOB = record(
    "early late length price floor due end on_start on_finish penalty "
    "was_early was_late was_length was_price stated wanted",
    "ins outs seats family owner product",
    "started noted",
)
LINK = record("lag", "other calendar", "from_start to_finish is_part")
#: `lag` is the changeover from the seat before. Its options are those from `options` to `last`.
SEAT = record(
    "lag was_lag", "job before after option was_before was_after was_option options last", "noted"
)
#: `group` is the user's resource, of which `resource` may be one unit. `kind` is the job's row in
#: that resource's table of changeovers.
OPTION = record("length", "resource group lanes kind")
#: Its table of changeovers has `kinds` rows from `table` on. It has `used` runs from `runs` on.
RESOURCE = record("", "capacity table kinds runs used")
#: So many lanes of a resource, which a seat holds from `start` until they are `free`.
RUN = record("start free", "lanes seat")
#: `link` is -1 between two seats.
ARC = record("gap", "tail head link")
#: A job's times on the clock, its calendar as a mask and as found, and `stretch`: how much longer
#: than its work its `length` is.
SHIFT = np.dtype(
    [(name, "f8") for name in ("floor", "end", "stretch", "work", "soonest")]
    + [("mask", "i8"), ("calendar", "i8")]
)
#: A job's times while it is timed in full, its node in a heap, and its `key` in the list.
TRIAL = record("early late best room gap shift pull kink weight key", "next heap left right")
TALLY = record("work gain tries")
#: Single numbers. `first` is the first place in the list that is not a started job's. The places
#: from `low` to `high` have changed since the last `conclude`. `thorough` asks for the slower
#: timing: by filling gaps, or with `holding` costs by the forest. While `measuring`, every rise is
#: worked out in full.
STATUS = record(
    "cost lowest work cell tolerance",
    "calendars jobs seats resources first low high noted_jobs noted_seats arcs path tight reuse "
    "dated movable",
    "holding floored pooled thorough reseated best_unsaved measuring",
)


class State(NamedTuple):
    status: Any
    jobs: Any
    links: Any
    seats: Any
    options: Any
    resources: Any
    changeovers: Any
    lists: Any  #: Rows of whole numbers, named below.
    stale: Any  #: By place: to be timed forward, to be timed backward, to be carried along.
    runs: Any  #: Of pools.
    bookings: Any  #: Runs too, where gaps are filled. Otherwise None, and no code is compiled.
    arcs: Any
    trial: Any
    #: The rest are for several calendars: as in `Tables`, with each calendar's mask and count.
    shifts: Any  #: None with one calendar.
    option_masks: Any
    masks: Any
    is_open: Any
    worked: Any
    place: Any

    def copy(self) -> "State":
        return State(*(None if array is None else array.copy() for array in self))


ORDER, PLACE, WAS_ORDER, BEST_ORDER, BEST_OPTION, NOTED_JOBS, NOTED_SEATS = range(7)
CARRIED, MEMBERS, PATH, TIGHT, BLOCKER, DATED, MOVABLE = range(7, 14)
ROWS = 14
FORWARD, BACKWARD, MARKED = range(3)


@small_piece
def note_job(s: State, job: int) -> None:
    """Remember a job's times before they change."""
    own, status = s.jobs[job], s.status[0]
    if not own.noted:
        own.noted, own.was_early, own.was_late = True, own.early, own.late
        own.was_length, own.was_price = own.length, own.price
        s.lists[NOTED_JOBS, status.noted_jobs] = job
        status.noted_jobs += 1


@small_piece
def note_seat(s: State, seat: int) -> None:
    own, status = s.seats[seat], s.status[0]
    if not own.noted:
        own.noted, own.was_before, own.was_after = True, own.before, own.after
        own.was_option, own.was_lag = own.option, own.lag
        s.lists[NOTED_SEATS, status.noted_seats] = seat
        status.noted_seats += 1


@piece
def conclude(s: State, keep: bool) -> None:
    """Keep all that has changed since the last call, or take it back."""
    status, lists = s.status[0], s.lists
    for at in range(status.noted_jobs):
        job = s.jobs[lists[NOTED_JOBS, at]]
        job.noted = False
        if not keep:
            job.early, job.late, job.length, job.price = (
                job.was_early,
                job.was_late,
                job.was_length,
                job.was_price,
            )
    for at in range(status.noted_seats):
        seat = s.seats[lists[NOTED_SEATS, at]]
        seat.noted = False
        if not keep:
            seat.before, seat.after, seat.option, seat.lag = (
                seat.was_before,
                seat.was_after,
                seat.was_option,
                seat.was_lag,
            )
    for at in range(status.low, status.high + 1):
        if keep:
            lists[WAS_ORDER, at] = lists[ORDER, at]
        else:
            lists[ORDER, at] = lists[WAS_ORDER, at]
            lists[PLACE, lists[WAS_ORDER, at]] = at
    status.noted_jobs, status.noted_seats, status.low, status.high = 0, 0, status.jobs, -1
    status.reseated = False


@piece
def save_best(s: State) -> None:
    """Save the state as it was at the last `conclude`."""
    status = s.status[0]
    for at in range(status.jobs):
        s.lists[BEST_ORDER, at] = s.lists[WAS_ORDER, at]
    for at in range(status.seats):
        seat = s.seats[at]
        s.lists[BEST_OPTION, at] = seat.was_option if seat.noted else seat.option
    status.best_unsaved = False
    status.work += status.jobs / 4
