"""From a graph to slots that have at most two inputs and two readers.

A slot takes the max of its inputs and adds a multiple of one job's duration. So a job whose start
is read has a slot for it, before that of its finish; and an arc to a job's finish passes through a
slot that takes the job's duration off. With several calendars, a slot may instead turn a working
time of one into that of another, and each toll is read in such a slot. In a shared load, each job's
duration is added to the one start, and all finish at the max of those sums.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.calendars.conversion import SHOP
from ...model.graph.arcs import Arc
from ...model.graph.graph import Graph

#: A node or slot, and the lag from it.
Input = tuple[int, float]


class Node(NamedTuple):
    """A slot, but for the number of its readers."""

    inputs: tuple[Input, ...]
    job: int = -1
    sign: int = 0
    turn: tuple[int, int, int] = (0, 0, 0)  #: From which calendar to which, and whether as an end.


class Slots(NamedTuple):
    """In topological order, with -1 for no job or no input."""

    job: np.ndarray
    sign: np.ndarray
    inputs: np.ndarray  #: (2, slots)
    lags: np.ndarray  #: (2, slots)
    turn: np.ndarray  #: (3, slots)
    gate: np.ndarray  #: For each job, where it starts,
    end: np.ndarray  #: where it finishes,
    priced: np.ndarray  #: and if it has a due date, where it does in the shop's time.
    #: With several calendars, the two sides of each of the graph's `waits`, in the shop's time.
    #: A start that has no slot of its own is given as -1 minus its gate.
    waits: np.ndarray  #: (2, waits)
    wait_lags: np.ndarray  #: What is still to be added to the first.
    tolls: np.ndarray  #: Where each of the graph's `tolls` has its moment.


class _Plain:
    """The nodes of a graph with one calendar."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.nodes, self._shared = graph, list[Node](), dict[Node, int]()
        self.gate, self.end = [-1] * len(graph), [-1] * len(graph)
        loads = graph.shop.load_of
        for job in graph.order:
            if job in loads:
                if self.end[job] < 0:
                    self.add_load(graph.shop.leader[job], loads[job])
                continue
            inputs = tuple(self.arriving(arc) for arc in graph.before[job])
            split = self.start_is_read(job)
            self.gate[job] = self.end[job] = self.add(Node(inputs, job, int(not split)))
            if split:
                self.end[job] = self.add(Node(((self.gate[job], 0),), job, 1))

    def add_load(self, leader: int, load: Sequence[int]) -> None:
        """Its starts form a chain from the leader's, so a critical path leads through them all."""
        inputs = tuple(self.arriving(arc) for arc in self.graph.before[leader])
        for own in sorted(load, key=lambda own: own != leader):
            self.gate[own] = self.add(Node(inputs, own))
            inputs = ((self.gate[own], 0),)
        longest = self.add(Node(tuple((self.add(Node(inputs, own, 1)), 0) for own in load)))
        for own in load:
            self.end[own] = self.add(Node(((longest, 0),), own))

    def add(self, node: Node) -> int:
        """A tree of merging nodes takes up any inputs beyond two."""
        inputs = node.inputs
        while len(inputs) > 2:
            # Merging neighbours keeps the order in which predecessors win ties.
            pairs = zip(inputs[::2], inputs[1::2], strict=False)
            merged = tuple((self.shared(Node(pair)), 0) for pair in pairs)
            inputs = merged + inputs[2 * len(merged) :]
        self.nodes.append(node if inputs is node.inputs else node._replace(inputs=inputs))
        return len(self.nodes) - 1

    def shared(self, node: Node) -> int:
        """Jobs that wait for the same things, such as lots of parts, need only one such node."""
        if node not in self._shared:
            self._shared[node] = self.add(node)
        return self._shared[node]

    def start_is_read(self, job: int) -> bool:
        return any(arc.from_start for arc in self.graph.after[job])

    def leaving(self, arc: Arc) -> Input:
        return (self.gate if arc.from_start else self.end)[arc.tail], arc.lag

    def arriving(self, arc: Arc) -> Input:
        source = self.leaving(arc)
        return (self.add(Node((source,), arc.head, -1)), 0) if arc.to_finish else source

    def prices(self) -> tuple[list[int], list[tuple[Input, int]]]:
        return self.end, []

    def readings(self) -> list[int]:
        return []


class _OnCalendars(_Plain):
    def __init__(self, graph: Graph) -> None:
        self._runs_on = graph.runs_on.tolist()
        self._waits = [
            arc for arc, rate in zip(graph.waits.arcs.each(), graph.waits.rate, strict=True) if rate
        ]
        self._priced_starts = {arc.tail for arc in self._waits if arc.from_start}
        self._priced_starts |= {
            a.head for a in self._waits if not a.to_finish and self._runs_on[a.head] != SHOP
        }
        self._tolls = graph.tolls.each()
        self._priced_starts |= {toll.arc.tail for toll in self._tolls if toll.arc.from_start}
        super().__init__(graph)

    def start_is_read(self, job: int) -> bool:
        return job in self._priced_starts or super().start_is_read(job)

    def _turn(self, source: Input, old: int, new: int, end: bool) -> Input:
        return source if old == new else (self.shared(Node((source,), turn=(old, new, end))), 0)

    def _after_lag(self, arc: Arc, target: int) -> tuple[Input, tuple[int, int, bool]]:
        """The end of an arc's lag in the lag's own calendar, and the turn from there."""
        between, point = int(self.graph.lag_calendar(arc)), super().leaving(arc)[0]
        point = self._turn((point, 0), self._runs_on[arc.tail], between, not arc.from_start)[0]
        return (point, arc.lag), (between, target, not arc.from_start or arc.lag != 0)

    def _lagged(self, arc: Arc, target: int) -> Input:
        source, turn = self._after_lag(arc, target)
        return self._turn(source, *turn)

    def readings(self) -> list[int]:
        """A node for each toll. None is shared, since a slot has only one pivot."""
        ends = (self._after_lag(toll.arc, toll.calendar) for toll in self._tolls)
        return [self.add(Node((source,), turn=turn)) for source, turn in ends]

    def leaving(self, arc: Arc) -> Input:
        return self._lagged(arc, self._runs_on[arc.head])

    def _in_shop(self, job: int, end: bool) -> int:
        if not end and self.gate[job] == self.end[job]:
            return -1 - self.gate[job]
        return self._turn(
            ((self.end if end else self.gate)[job], 0), self._runs_on[job], SHOP, end
        )[0]

    def prices(self) -> tuple[list[int], list[tuple[Input, int]]]:
        dated = [
            self._in_shop(job, True) if due else self.end[job]
            for job, due in enumerate(self.graph.has_due)
        ]
        return dated, [
            (self._lagged(arc, SHOP), self._in_shop(arc.head, arc.to_finish)) for arc in self._waits
        ]


def wire(graph: Graph) -> Slots:
    """A tree of copying slots takes up a node's further readers."""
    made = _OnCalendars(graph) if graph.calendars else _Plain(graph)
    (priced, waits), tolls = made.prices(), made.readings()
    readers = Counter(source for node in made.nodes for source, _ in node.inputs)
    slots: list[tuple[float, ...]] = []
    place, outlets, blank = list[int](), list[list[int]](), Node(())

    def add(node: Node, first: Input = (-1, 0), second: Input = (-1, 0)) -> int:
        slots.append((node.job, node.sign, first[0], second[0], *node.turn, first[1], second[1]))
        return len(slots) - 1

    for number, node in enumerate(made.nodes):
        place.append(add(node, *((outlets[source].pop(), lag) for source, lag in node.inputs)))
        free, used = [place[-1]] * 2, 0
        while len(free) - used < readers[number]:
            free += [add(blank, (free[used], 0))] * 2
            used += 1
        outlets.append(free[used:])
    table, at = np.array(slots, float).T, np.array(place)
    whole = table[:7].astype(int)
    sides = np.array([(tail, head) for (tail, _), head in waits], int).reshape(-1, 2).T
    sides = np.where(
        sides < 0, -1 - at[np.where(sides < 0, -1 - sides, 0)], at[np.maximum(sides, 0)]
    )
    lags = np.array([lag for (_, lag), _ in waits], float)
    return Slots(
        whole[0],
        whole[1],
        whole[2:4],
        table[7:],
        whole[4:],
        at[made.gate],
        at[made.end],
        at[priced],
        sides,
        lags,
        at[tolls],
    )
