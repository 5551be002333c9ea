"""For a plan with a sequence, two comparisons on a floor that dispatches instead."""

from typing import NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from ...model.scenario import Practice
from ...runtime.cores import in_parallel
from ...simulation.floor.floor import Floor, Orders, Paths
from ...simulation.floor.lead_times import LeadTimes
from ...simulation.floor.simulator import costs_of
from ...simulation.random_streams import Stream
from ...simulation.sequence.simulator import SequenceSimulator
from ...simulation.simulator import Choice, PathBudget
from ..proposing.usual_practice import best_rule

_SCORED = PathBudget(work=1_000_000, fewest=32, most=8000)
_TUNED = PathBudget(work=40_000, fewest=4, most=4000)
#: So many resources are tried as the only one that dispatches.
_SUSPECTS = 6


class _Way(NamedTuple):
    """For usual practice to choose among alternatives."""

    floor: Floor
    lead_times: LeadTimes
    anywhere: bool

    def costs(self, rule: Practice, paths: Paths) -> np.ndarray:
        orders = self.lead_times.plan(rule)._replace(anywhere=self.anywhere)
        return costs_of(self.floor.run(orders, paths)).own

    def cost(self, rule: Practice, paths: Paths) -> float:
        return float(self.costs(rule, paths).sum())


class FreeFloor(NamedTuple):
    """Costs are of shape (3, paths), on the first of the plan's."""

    usual: np.ndarray
    rule: Practice
    dispatched: np.ndarray
    strict: tuple[tuple[str, float], ...]


def _paths(simulator: SequenceSimulator, stream: Stream, count: int) -> Paths:
    return Paths.without_arrivals(simulator.durations(stream, count).T.copy())


def _usual(simulator: SequenceSimulator, graphs: list[Graph]) -> tuple[_Way, Practice]:
    """At its best settings, and with the best of our own ways to choose among alternatives."""
    ways = [_Way(Floor(graph), LeadTimes(graph), False) for graph in graphs]
    ways += [ways[0]._replace(anywhere=True)] * ways[0].floor.has_options
    paths = _paths(simulator, Stream.CHOICE, simulator.afford(_TUNED))
    rules = in_parallel(lambda way: best_rule(way.cost, paths, graphs[0]), ways)
    return min(zip(ways, rules, strict=True), key=lambda pair: pair[0].cost(pair[1], paths))


def _where_it_matters(
    graph: Graph, floor: Floor, orders: Orders, paths: Paths, harm: np.ndarray
) -> tuple[tuple[str, float], ...]:
    """What it adds if one resource alone dispatches, for those where overtaking hurt most."""
    suspects = [r for r in np.argsort(-harm)[:_SUSPECTS].tolist() if harm[r] > 0]
    rules = (orders._replace(keeps=np.arange(len(harm)) != r) for r in [-1, *suspects])
    kept, *alone = (costs_of(floor.run(own, paths)).whole.mean() for own in rules)
    added = sorted(zip(np.subtract(alone, kept).tolist(), suspects, strict=True), reverse=True)
    least = max([0, *(cost / 10 for cost, _ in added)])
    return tuple((graph.shop.resources[r].name, cost) for cost, r in added if cost > least)


def on_a_free_floor(
    simulator: SequenceSimulator, choice: Choice, first: Graph, starts: np.ndarray, own: np.ndarray
) -> FreeFloor:
    """`first` is the graph before any search. The plan has mean `starts` and `own` costs."""
    graph, count = choice.graph, min(own.shape[1], max(2, simulator.afford(_SCORED)))
    differs = graph.shop.has_choices and graph.allocation.seats != first.allocation.seats
    way, rule = _usual(simulator, [first, *[graph] * differs])
    paths, floor = _paths(simulator, Stream.EVALUATION, count), Floor(graph, sequence=True)
    orders = Orders(choice.release, np.argsort(np.argsort(starts, kind="stable")))
    dispatched = costs_of(result := floor.run(orders, paths)).own
    strict: tuple[tuple[str, float], ...] = ()
    if dispatched.sum() > 1.01 * own[:, :count].sum():
        few = paths.first(max(2, count // _SUSPECTS))
        strict = _where_it_matters(graph, floor, orders, few, result.harm)
    return FreeFloor(way.costs(rule, paths), rule, dispatched, strict)
