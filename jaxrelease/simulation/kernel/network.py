"""The graph rewired for the kernel: slots with at most two inputs and two readers.

A job with more predecessors gets a tree of merging slots, and one with more successors a tree of
copying slots. So every step does the same work, and the total follows the number of arcs.
"""

from typing import Any, NamedTuple

import numpy as np

from ...model.calendars.conversion import CLOCK
from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...model.graph.scales import Frame
from ...model.graph.spells import spare_tolls
from ...model.graph.tolls import NOBODY
from ...model.resources.ovens import ALONE
from ..graph_arrays import kept_for
from ..sizes import bucket, layout, padded
from .calendar_turns import Turns, build_turns
from .wiring import Slots, wire

#: Stands for "no release". It is finite so that a zero cost rate times it is zero.
NEVER = -1e30
#: Up to so many jobs, spare slots cost less than compiling for another number of them.
_ROOMY = 300
#: A spell's two tolls take a slot each. Its start needs one to be read from, and one more to copy.
_SLOTS_PER_TOLL = 2
#: About so many more for a job in a shared load.
_SLOTS_IN_A_LOAD = 5


class Network(NamedTuple):
    """Slot arrays have shape (steps, width); the slots of one step are independent."""

    steps: Any  #: How many steps are in use. The rest is room for other sequences.
    job: Any  #: 0 in a slot that only merges or copies.
    scale: Any  #: The multiple of that job's duration that it adds.
    is_gate: Any  #: Whether it starts the job, and so has its release.
    inputs: tuple[Any, Any]  #: Slots; a missing one points past the end.
    lags: tuple[Any, Any] | None  #: Added to the inputs, in a problem that has any.
    readers: tuple[Any, Any]
    read_as: tuple[Any, Any]  #: 1 or 2: which input of that reader this is. 3: no reader.
    inflow: Any  #: Cost per unit of time of starting later.
    anchor: Any  #: A time near the start, from which that cost is counted.
    pivot: Any  #: The due date, or a time near the finish.
    early: Any  #: Cost per unit of time of finishing later, before the pivot.
    late: Any  #: The same from the pivot on.
    constant: Any  #: The cost if all times were at their anchors and pivots.
    slot: Any  #: For each job: where it finishes.
    gate: Any  #: For each job: where it starts.
    priced: Any  #: For each job with a due date: where it finishes in the time of the costs.
    turns: Turns | None  #: In a problem with several calendars.
    overtime: Any  #: The part of `late` that is for overtime, in a problem that can have any.
    earliest: Any  #: For each job.
    started: Any  #: For each job: whether its release is fixed at `earliest`.


def build_network(
    graph: Graph,
    dtype: Any,
    frame: Frame | None = None,
    width: int | None = None,
    blur: float = 0.0,
    jobs: int | None = None,
) -> Network:
    """Lay a graph out. A CPU takes one slot a step; other devices take blocks of them.

    `blur` smooths the calendars, if there are several. Their frame has no other origin than 0.
    With a number of `jobs` above the graph's, the rest are blanks that never run.
    """
    frame, slots = frame or Frame(), kept_for(graph, wire)
    if width is None and not layout().blocks:
        width = 1
    if width == 1:
        steps = len(slots.job)
        place, room = np.arange(steps), _room(graph, steps + _spare_slots(graph))
        if (jobs := jobs or len(graph)) > len(graph):
            room = bucket(room) if jobs > _ROOMY else jobs * max(2, room // jobs + 1)
    else:
        place, steps, width = _pack(slots.inputs[0], slots.inputs[1], width)
        room = 1 << steps.bit_length()
    size, gate, jobs = room * width, place[slots.gate], jobs or len(graph)

    def by_job(at: np.ndarray) -> np.ndarray:
        return padded(place[at], jobs, size - 1).astype(np.int32)

    def spread(values: Any, at: np.ndarray, kind: Any = dtype, blank: float = 0) -> np.ndarray:
        filled = np.full(size, blank, kind)
        filled[at] = values
        return filled.reshape(room, width)

    def pair(values: np.ndarray, kind: Any, blank: float = 0) -> tuple[Any, Any]:
        return spread(values[0], place, kind, blank), spread(values[1], place, kind, blank)

    readers, read_as = _readers(slots.inputs, place)
    turns = overtime = None
    if graph.calendars:
        costs, constant = _costs_on_calendars(graph, slots, frame)
        turns = build_turns(graph.calendars, slots.turn, frame.time, dtype, blur)
        turns = turns._replace(
            row=spread(turns.row, place, np.int32), shift=spread(turns.shift, place)
        )
        # By the calendars and not by the tolls, which another allocation may have or lack.
        if graph.calendars.has_overtime:
            owned = graph.tolls.owner != NOBODY
            overtime = spread(graph.tolls.rate[owned] / frame.rate, place[slots.tolls[owned]])
    else:
        costs, constant = _costs(graph, slots, frame, dtype)
    inflow, anchor, pivot, early, late = (spread(values, place) for values in costs)
    lagged = any(r.changeovers for r in graph.shop.resources) or any(arc.lag for arc in graph.links)
    return Network(
        steps=np.int32(steps),
        job=spread(np.maximum(slots.job, 0), place, np.int32),
        scale=spread(slots.sign * graph.scale[slots.job], place),
        is_gate=spread(graph.shop.leader == np.arange(len(graph)), gate, bool),
        inputs=pair(np.where(slots.inputs >= 0, place[slots.inputs], size), np.int32, size),
        lags=pair(slots.lags / frame.time, dtype) if lagged else None,
        readers=pair(readers, np.int32),
        read_as=pair(read_as, np.int8, 3),
        inflow=inflow,
        anchor=anchor,
        pivot=pivot,
        early=early,
        late=late,
        constant=np.array(constant, dtype),
        slot=by_job(slots.end),
        gate=by_job(slots.gate),
        priced=by_job(slots.priced),
        turns=turns,
        overtime=overtime,
        earliest=padded(np.maximum(frame.inward(graph.earliest), NEVER).astype(dtype), jobs),
        started=padded(graph.pinned, jobs, True),
    )


def _anchors(graph: Graph, frame: Frame, dtype: Any) -> tuple[np.ndarray, np.ndarray, float]:
    """Times to count each start's and finish's cost from, and the cost of waiting between those."""
    latest = frame.inward(graph.allowed(graph.latest_starts(graph.mean)))
    anchor = np.where(np.isfinite(latest), latest, 0).astype(dtype)
    arcs, pivot = graph.waits.arcs, anchor + graph.mean / frame.time
    # Counting a component from its parent's anchor leaves no constant to lose digits against.
    pivot[arcs.tail] = anchor[arcs.head] - arcs.lag / frame.time
    pivot = np.where(graph.has_due, frame.inward(graph.due), pivot).astype(dtype)
    heads = np.where(arcs.to_finish, pivot[arcs.head], anchor[arcs.head]).astype(float)
    tails = np.where(arcs.from_start, anchor[arcs.tail], pivot[arcs.tail])
    return anchor, pivot, graph.waits.rate @ (heads - tails - arcs.lag / frame.time) / frame.rate


def _costs(graph: Graph, slots: Slots, frame: Frame, dtype: Any) -> tuple[np.ndarray, float]:
    """Each slot's inflow, anchor, pivot, early and late; and the constant."""
    (anchor, pivot, constant), waits = _anchors(graph, frame, dtype), graph.waits
    costs = np.zeros((5, len(slots.job)))
    costs[:2, slots.gate] = waits.on_start / frame.rate, anchor
    costs[2, slots.end] = pivot
    costs[3:, slots.end] = (
        waits.on_finish + np.array([-graph.earliness, graph.tardiness])
    ) / frame.rate
    return costs, constant


def _costs_on_calendars(graph: Graph, slots: Slots, frame: Frame) -> tuple[np.ndarray, float]:
    costs, rate = (
        np.zeros((5, len(slots.job))),
        graph.waits.rate[graph.waits.rate != 0] / frame.rate,
    )
    inflow, _, pivot, early, late = costs
    tails, heads = slots.waits
    np.add.at(inflow, -1 - heads[heads < 0], rate[heads < 0])
    np.add.at(early, np.r_[heads[heads >= 0], tails], np.r_[rate[heads >= 0], -rate])
    dated = slots.priced[graph.has_due]
    pivot[dated], late[:] = graph.shop_time(graph.due[graph.has_due]) / frame.time, early
    constant = early @ pivot - rate @ slots.wait_lags / frame.time
    early[dated] -= graph.earliness[graph.has_due] / frame.rate
    late[dated] += graph.tardiness[graph.has_due] / frame.rate
    # The two tolls of a spell have one pivot and opposite rates, so they leave no constant.
    pivot[slots.tolls] = _toll_pivots(graph) / frame.time
    late[slots.tolls] = graph.tolls.rate / frame.rate
    early[slots.tolls] = late[slots.tolls] * (graph.tolls.owner == NOBODY)
    return costs, constant


def _toll_pivots(graph: Graph) -> np.ndarray:
    """A pause could count from any time. From its product's due date, it loses few digits."""
    tolls = graph.tolls
    due = graph.due[graph.waits.product[tolls.arcs.tail]]
    near = graph.convert(CLOCK, tolls.calendar, due, False)
    return np.where(tolls.owner == NOBODY, near, tolls.since)


def _spare_slots(graph: Graph) -> int:
    """For the tolls that only other allocations have, and for other loads."""
    tolls, ovens = kept_for(graph, spare_tolls) if graph.calendars else 0, graph.shop.ovens
    alone = int((ovens.kind != ALONE).sum()) - sum(map(len, graph.shop.loads)) if ovens else 0
    return _SLOTS_PER_TOLL * tolls + _SLOTS_IN_A_LOAD * alone


def _readers(inputs: np.ndarray, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Sort the reads by the slot read; its second reader, if any, then follows its first.
    read, count = inputs.ravel(), len(place)
    reads = np.flatnonzero(read >= 0)
    reads = reads[np.argsort(read[reads], kind="stable")]
    turn = (np.diff(read[reads], prepend=-1) == 0).astype(int)
    readers, read_as = np.zeros((2, count), int), np.full((2, count), 3)
    readers[turn, read[reads]] = place[reads % count]
    read_as[turn, read[reads]] = 1 + reads // count
    return readers, read_as


def _room(graph: Graph, used: int) -> int:
    """Slots enough for nearly every allocation, so that a new one compiles nothing."""
    links, shop = Arcs.of(graph.links), graph.shop
    queued = np.array([sum(min(need[0].size, 2) for need in needs) for needs in shop.needs])
    degrees = np.array([np.bincount(end, None, len(graph)) for end in (links.tail, links.head)])
    room = len(graph) + int(np.maximum(degrees + queued - 2, 0).sum())
    room += int(
        links.from_start.sum() + links.to_finish.sum() + (graph.started & ~graph.finished).sum()
    )
    while room < used:
        room += room // 2 + 1
    return room


def _pack(first: np.ndarray, second: np.ndarray, width: int | None) -> tuple[np.ndarray, int, int]:
    """Each slot's place when every level is cut into blocks, the steps taken, and the width."""
    depths = [0] * len(first) + [-1]
    for slot, (a, b) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        depths[slot] = 1 + max(depths[a], depths[b])
    level = np.array(depths[:-1])
    counts = np.bincount(level)
    # No wider than the mean level, so that padding at most doubles the work.
    width = width or 1 << (int(counts.mean()).bit_length() - 1)
    blocks = -(-counts // width)
    gaps = (np.cumsum(blocks) - blocks) * width - (np.cumsum(counts) - counts)
    return np.argsort(np.argsort(level, kind="stable")) + gaps[level], int(blocks.sum()), width
