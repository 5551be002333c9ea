"""Ways to fit a new order in on a floor that dispatches.

There a job that is released early can get in the way. So the new order is tried at several places
among the promised ones, and also held back, beside the best order for a floor that waits.
"""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.quoting import met_by
from ...simulation.floor.priorities import queued_mean
from ...simulation.simulator import Choice
from ..proposing.floor.starts import within
from ..stopwatch import Stopwatch, Tick
from .commitments import Commitments
from .in_sequence import SequenceWays
from .offers import Offers, Wanted

#: As shares of the time that the known work spans: the order's places, and how long it is held.
_PLACES, _HELD = (-1, -0.2, 0, 0.1, 0.2, 0.35, 0.5, 1), (0.1, 0.25, 0.5, 1, 2)
#: The others are brought forward by so many of the order's mean durations, or released at once.
#: If the floor has been told of them, a day for each counts as this many days on the quoted date.
_ADVANCES, _UPSET = (0, 2, math.inf), 0.5
#: An order's rank among those to come goes by its due date, so the date is found so many times.
#: Many orders that go last shift each other's dates too.
_ROUNDS, _ROUNDS_FOR_MANY = 2, 4


def _soonest(graph: Graph) -> np.ndarray:
    return graph.cost_time(graph.soonest(graph.mean), False)


def _priority(choice: Choice) -> np.ndarray:
    return _soonest(choice.graph) if choice.priority is None else choice.priority


def _ways(
    start: Choice, searched: Graph, own: np.ndarray, advances: Sequence[float]
) -> Iterator[Choice]:
    """The others' releases are brought forward by each of the `advances`, in mean durations."""
    graph, at_once, now = start.graph, start.graph.earliest, start.graph.shop_time(start.graph.now)
    yield Choice(searched, searched.earliest, _soonest(searched))
    priority, alone = _priority(start), _soonest(graph)
    alone += now - alone[own].min(initial=np.inf) if own.any() else 0
    span, unit = float(np.ptp(np.r_[priority[~graph.started], now])), queued_mean(graph, own) or 1
    for place in _PLACES:
        placed = np.where(own, alone + place * span, priority)
        for advance in advances:
            others = graph.allowed(start.release - advance * unit / graph.stretch)
            yield Choice(graph, np.where(own, at_once, others), placed)
    for held in _HELD:
        yield Choice(
            graph, np.where(own, at_once + held * span / graph.stretch, start.release), placed
        )


class FloorWays:
    """`absent` marks the work of quotes that have yet to be served.

    With no offers `in_sequence`, no sequence is searched for.
    """

    def __init__(
        self, offers: Offers, in_sequence: Offers | None, absent: np.ndarray, steady: bool
    ) -> None:
        self._steady = steady
        self._offers, self._in_sequence, self._absent = offers, in_sequence, absent

    def _searched(
        self, graph: Graph, wanted: Wanted, made: Commitments, watch: Stopwatch, tick: Tick
    ) -> Graph:
        """As if the floor waited, and sparing what the promises would have there."""
        if self._in_sequence is None:
            return graph
        waiting = self._in_sequence.tried(start := Choice(graph, graph.earliest)).finishes
        kept = made._replace(finishes=waiting)
        kept = kept._replace(allowed=kept.allowed + (kept.least - made.least).clip(0))
        return SequenceWays(self._in_sequence).sparing(start, wanted, kept, watch, tick).graph

    def seen(self, choice: Choice) -> Choice:
        return (
            choice._replace(graph=choice.graph.without(self._absent))
            if self._absent.any()
            else choice
        )

    def sparing(
        self, start: Choice, wanted: Wanted, made: Commitments, watch: Stopwatch, tick: Tick
    ) -> Choice:
        def upset(way: Choice) -> float:
            sooner = (start.release - way.release)[~wanted.own & ~start.graph.started].clip(0)
            return _UPSET * self._steady * float(np.mean(sooner.tolist() or [0]))

        self._absent = self._absent & ~wanted.own
        graphs = start.graph, self._searched(start.graph, wanted, made, watch, tick)
        searched = Choice(graphs[1], graphs[1].earliest, _soonest(graphs[1]))
        best = self._offers.tried(self.seen(within(searched.graph, searched)), briefly=True)
        for left in reversed(range(_ROUNDS if self._offers.simulator.scenario.arrivals else 1)):
            due = start.graph.due.copy()
            due[wanted.jobs] = met_by(best.finishes[wanted.jobs], wanted.chance)
            dated = [dataclasses.replace(graph, due=due) for graph in graphs]
            seen = {graph: self.seen(Choice(graph, due)).graph for graph in dated}
            ways = _ways(
                start._replace(graph=dated[0]),
                dated[1],
                wanted.own,
                _ADVANCES[-1:] if left else _ADVANCES,
            )
            ways = (within(way.graph, way)._replace(graph=seen[way.graph]) for way in ways)
            best = self._offers.most_wanted(ways, wanted, made, upset, briefly=bool(left))
        whole = next(graph for graph in dated if seen[graph] is best.choice.graph)
        return best.choice._replace(graph=whole)

    def _dated(self, choice: Choice, rest: Sequence[Wanted]) -> Choice:
        """With the dates that it meets. A later date puts more orders to come ahead."""
        for _ in range(_ROUNDS_FOR_MANY if self._offers.simulator.scenario.arrivals else 0):
            finishes, due = (
                self._offers.tried(choice, briefly=True).finishes,
                choice.graph.due.copy(),
            )
            for wanted in rest:
                due[wanted.jobs] = met_by(finishes[wanted.jobs], (1 + wanted.chance) / 2)
            choice = choice._replace(graph=dataclasses.replace(choice.graph, due=due))
        return choice

    def behind_all(self, start: Choice, rest: Sequence[Wanted], made: Commitments) -> Choice:
        """The quotes that have yet to be served, one after another. If they would be in the way
        all the same, they are held until the promised work is done."""
        graph, priority, turn = start.graph, _priority(start), np.zeros(len(start.graph))
        for place, wanted in enumerate(rest, 1):
            turn[wanted.own] = place
        self._absent, alone = self._absent & (turn == 0), _soonest(graph)
        last = priority.max() + turn * (np.ptp(alone) + 1) + alone - alone.min()
        choice = within(graph, Choice(graph, start.release, np.where(turn > 0, last, priority)))
        done = made.finishes[made.made].mean(1).max(initial=graph.now)
        for time in graph.now, done:
            held = graph.allowed(graph.own_time(np.full(len(graph), time)))
            choice = self._dated(choice.at(np.where(turn > 0, held, start.release)), rest)
            if not made.harm(self._offers.tried(choice).finishes).any():
                break
        return choice

    def ahead_of_all(self, start: Choice, wanted: Wanted, made: Commitments) -> Choice:
        graph, priority = start.graph, _priority(start)
        first = priority - (np.ptp(priority) + 1) * wanted.own
        return within(
            graph, Choice(graph, np.where(wanted.own, graph.earliest, start.release), first)
        )
