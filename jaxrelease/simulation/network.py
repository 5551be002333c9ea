"""The graph rewired for the kernel: slots with at most two inputs and two readers.

A job with more predecessors gets a tree of merging slots, and one with more successors a tree of
copying slots. So every step does the same work, and the total follows the number of arcs.

A slot takes the max of its inputs and adds a multiple of one job's duration. So a job whose start
is read has a slot for it, before that of its finish; and an arc to a job's finish passes through a
slot that takes the job's duration off.
"""

from typing import Any, NamedTuple

import jax
import numpy as np

from ..model.arcs import Arc, Arcs
from ..model.graph import Graph

#: Stands for "no release". It is finite so that a zero cost rate times it is zero.
NEVER = -1e30
#: A slot, and the lag from it.
Input = tuple[int, float]


class Frame(NamedTuple):
    """The origin and units that the kernel works in. Centred time keeps float32 precise."""

    origin: float = 0.0
    time: float = 1.0
    rate: float = 1.0

    def inward(self, times: np.ndarray) -> np.ndarray:
        return (times - self.origin) / self.time

    def outward(self, times: Any) -> np.ndarray:
        return np.asarray(times, float) * self.time + self.origin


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
    earliest: Any  #: For each job.
    started: Any  #: For each job.


class _Slots(NamedTuple):
    """In topological order, with -1 for no job or no input."""

    job: np.ndarray
    sign: np.ndarray
    inputs: np.ndarray  #: (2, slots)
    lags: np.ndarray  #: (2, slots)
    gate: np.ndarray  #: For each job.
    end: np.ndarray  #: For each job.


def build_network(
    graph: Graph, dtype: Any, frame: Frame | None = None, width: int | None = None
) -> Network:
    """Lay a graph out. A CPU takes one slot a step; other devices take blocks of them."""
    frame, slots = frame or Frame(), _wire(graph)
    if width is None and jax.default_backend() == "cpu":
        width = 1
    if width == 1:
        steps = len(slots.job)
        place, room = np.arange(steps), _room(graph, steps)
    else:
        place, steps, width = _pack(slots.inputs[0], slots.inputs[1], width)
        room = 1 << (steps - 1).bit_length()
    size, gate, end = room * width, place[slots.gate], place[slots.end]

    def spread(values: Any, at: np.ndarray, kind: Any = dtype, blank: float = 0) -> np.ndarray:
        filled = np.full(size, blank, kind)
        filled[at] = values
        return filled.reshape(room, width)

    def pair(values: np.ndarray, kind: Any, blank: float = 0) -> tuple[Any, Any]:
        return spread(values[0], place, kind, blank), spread(values[1], place, kind, blank)

    readers, read_as = _readers(slots.inputs, place)
    anchor, pivot, constant = _anchors(graph, frame, dtype)
    waits = graph.waits
    lagged = any(r.changeovers for r in graph.shop.resources) or any(arc.lag for arc in graph.links)
    return Network(
        steps=np.int32(steps),
        job=spread(np.maximum(slots.job, 0), place, np.int32),
        scale=spread(slots.sign * graph.scale[slots.job], place),
        is_gate=spread(True, gate, bool),
        inputs=pair(np.where(slots.inputs >= 0, place[slots.inputs], size), np.int32, size),
        lags=pair(slots.lags / frame.time, dtype) if lagged else None,
        readers=pair(readers, np.int32),
        read_as=pair(read_as, np.int8, 3),
        inflow=spread(waits.on_start / frame.rate, gate),
        anchor=spread(anchor, gate),
        pivot=spread(pivot, end),
        early=spread((waits.on_finish - graph.earliness) / frame.rate, end),
        late=spread((waits.on_finish + graph.tardiness) / frame.rate, end),
        constant=np.array(constant, dtype),
        slot=end.astype(np.int32),
        gate=gate.astype(np.int32),
        earliest=np.maximum(frame.inward(graph.earliest), NEVER).astype(dtype),
        started=graph.started,
    )


def _anchors(graph: Graph, frame: Frame, dtype: Any) -> tuple[np.ndarray, np.ndarray, float]:
    """Times to count each start's and finish's cost from, and the cost of waiting between those."""
    anchor = frame.inward(graph.allowed(graph.latest_starts(graph.mean))).astype(dtype)
    arcs, pivot = graph.waits.arcs, anchor + graph.mean / frame.time
    # Counting a component from its parent's anchor leaves no constant to lose digits against.
    pivot[arcs.tail] = anchor[arcs.head] - arcs.lag / frame.time
    pivot = np.where(graph.has_due, frame.inward(graph.due), pivot).astype(dtype)
    heads = np.where(arcs.to_finish, pivot[arcs.head], anchor[arcs.head]).astype(float)
    tails = np.where(arcs.from_start, anchor[arcs.tail], pivot[arcs.tail])
    return anchor, pivot, graph.waits.rate @ (heads - tails - arcs.lag / frame.time) / frame.rate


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


def _wire(graph: Graph) -> _Slots:
    slots: list[tuple[float, ...]] = []
    outlets: dict[tuple[int, bool], list[int]] = {}
    gate, end = np.zeros((2, len(graph)), int)

    def add(job: int, sign: int, first: Input = (-1, 0), second: Input = (-1, 0)) -> int:
        slots.append((job, sign, first[0], second[0], first[1], second[1]))
        return len(slots) - 1

    def copies(slot: int, count: int) -> list[int]:
        free, used = [slot] * 2, 0
        while len(free) - used < count:
            free += [add(-1, 0, (free[used], 0))] * 2
            used += 1
        return free[used:]

    def arriving(arc: Arc) -> Input:
        source = outlets[arc.tail, arc.from_start].pop(), arc.lag
        return (add(arc.head, -1, source), 0) if arc.to_finish else source

    for job in graph.order:
        inputs = [arriving(arc) for arc in graph.before[job]]
        while len(inputs) > 2:
            # Merging neighbours keeps the order in which predecessors win ties.
            pairs = zip(inputs[::2], inputs[1::2], strict=False)
            merged: list[Input] = [(add(-1, 0, *pair), 0) for pair in pairs]
            inputs = merged + inputs[2 * len(merged) :]
        from_start = sum(arc.from_start for arc in graph.after[job])
        gate[job] = end[job] = last = add(job, int(not from_start), *inputs)
        if from_start:
            outlets[job, True] = copies(last, from_start + 1)
            end[job] = last = add(job, 1, (outlets[job, True].pop(), 0))
        outlets[job, False] = copies(last, len(graph.after[job]) - from_start)
    table = np.array(slots, float).T
    return _Slots(table[0].astype(int), table[1], table[2:4].astype(int), table[4:], gate, end)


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
