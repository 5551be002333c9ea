"""The graph rewired for the kernel: slots with at most two inputs and two readers.

A job with more predecessors gets a tree of merging slots, and one with more successors a tree of
copying slots. So every step does the same work, and the total follows the number of arcs.
"""

import itertools
from typing import Any, NamedTuple

import jax
import numpy as np

from ..model.graph import Graph

#: Stands for "no release". It is finite so that a zero cost rate times it is zero.
NEVER = -1e30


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
    is_job: Any
    inputs: tuple[Any, Any]  #: Slots; a missing one points past the end.
    readers: tuple[Any, Any]
    read_as: tuple[Any, Any]  #: 1 or 2: which input of that reader this is. 3: no reader.
    inflow: Any  #: Cost per unit of time of starting later.
    anchor: Any  #: A time near the start, from which that cost is counted.
    pivot: Any  #: The due date, or the parent's anchor.
    early: Any  #: Cost per unit of time of finishing later, before the pivot.
    late: Any  #: The same from the pivot on.
    slot: Any  #: For each job.
    earliest: Any  #: For each job.
    started: Any  #: For each job.


def build_network(
    graph: Graph, dtype: Any, frame: Frame | None = None, width: int | None = None
) -> Network:
    """Lay a graph out. A CPU takes one slot a step; other devices take blocks of them."""
    frame = frame or Frame()
    job, first, second = _wire(graph)
    if width is None and jax.default_backend() == "cpu":
        width = 1
    if width == 1:
        place, steps, room = np.arange(len(job)), len(job), _most_slots(graph)
    else:
        place, steps, width = _pack(first, second, width)
        room = 1 << (steps - 1).bit_length()
    size = room * width

    def spread(values: np.ndarray, blank: float, kind: Any) -> np.ndarray:
        slots = np.full(size, blank, kind)
        slots[place] = values
        return slots.reshape(room, width)

    def by_job(values: np.ndarray) -> np.ndarray:
        return spread(np.where(job >= 0, values[job], 0), 0, dtype)

    # Sort the reads by the slot read; its second reader, if any, then follows its first.
    read = np.concatenate([first, second])
    reads = np.flatnonzero(read >= 0)
    reads = reads[np.argsort(read[reads], kind="stable")]
    turn = np.diff(read[reads], prepend=-1) == 0
    readers, read_as = np.zeros((2, len(job)), int), np.full((2, len(job)), 3)
    readers[turn.astype(int), read[reads]] = place[reads % len(job)]
    read_as[turn.astype(int), read[reads]] = 1 + reads // len(job)

    slot = np.empty(len(graph), np.int32)
    slot[job[job >= 0]] = place[job >= 0]
    anchor = frame.inward(graph.allowed(graph.latest_starts(graph.mean))).astype(dtype)
    late = np.where(graph.is_product, graph.tardiness, -graph.holding)
    inputs = [spread(np.where(s >= 0, place[s], size), size, np.int32) for s in (first, second)]
    return Network(
        steps=np.int32(steps),
        job=spread(np.maximum(job, 0), 0, np.int32),
        is_job=by_job(np.ones(len(graph))),
        inputs=(inputs[0], inputs[1]),
        readers=(spread(readers[0], 0, np.int32), spread(readers[1], 0, np.int32)),
        read_as=(spread(read_as[0], 3, np.int8), spread(read_as[1], 3, np.int8)),
        inflow=by_job(graph.inflow / frame.rate),
        anchor=by_job(anchor),
        pivot=by_job(np.where(graph.is_product, frame.inward(graph.due), anchor[graph.parent])),
        early=by_job(-graph.holding / frame.rate),
        late=by_job(late / frame.rate),
        slot=slot,
        earliest=np.maximum(frame.inward(graph.earliest), NEVER).astype(dtype),
        started=graph.started,
    )


def _wire(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each slot's job and two inputs, in topological order, with -1 for none."""
    slots: list[tuple[int, int, int]] = []

    def add(job: int, first: int = -1, second: int = -1) -> int:
        slots.append((job, first, second))
        return len(slots) - 1

    outlets: dict[int, list[int]] = {}
    for job in graph.order:
        inputs = [outlets[other].pop() for other in graph.before[job]]
        while len(inputs) > 2:
            # Merging neighbours keeps the order in which predecessors win ties.
            merged = [add(-1, *pair) for pair in zip(inputs[::2], inputs[1::2], strict=False)]
            inputs = merged + inputs[2 * len(merged) :]
        free, used = [add(job, *inputs)] * 2, 0
        while len(free) - used < len(graph.successors[job]):
            free += [add(-1, free[used])] * 2
            used += 1
        outlets[job] = free[used:]
    job_of, first, second = np.array(slots).T
    return job_of, first, second


def _most_slots(graph: Graph) -> int:
    """A bound that holds for every order of the queues, so that a new one compiles nothing."""
    queued = np.zeros(len(graph), int)
    queued[list(itertools.chain(*graph.queues, *graph.running))] = 1
    inputs = queued + [len(others) for others in graph.needs]
    readers = queued + np.bincount(
        np.fromiter(itertools.chain(*graph.needs), int), None, len(graph)
    )
    extra = np.maximum(inputs - 2, 0) + np.maximum(readers - 2, 0)
    return len(graph) + int(extra.sum()) + sum(map(len, graph.running))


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
