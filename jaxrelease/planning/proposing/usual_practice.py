"""Usual practice's best settings, on a floor that dispatches."""

import functools
import itertools
from collections.abc import Callable

from ...model.graph.graph import Graph
from ...model.problem import Problem
from ...model.scenario import Practice
from ...runtime import compiling
from ...simulation.floor.floor import Paths, rehearse
from ...simulation.floor.simulator import FloorSimulator
from ...simulation.random_streams import Stream
from ...simulation.simulator import PathBudget
from .proposer import Rival

#: Each job is allowed a factor times its mean, plus a pad times the mean of all.
_FACTORS = (1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4)
_PADS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8)
#: The cost has one long valley. A climb down it begins at the best of every so many settings, as
#: judged on so many times fewer paths.
_STRIDE, _FEWER = 3, 4
_STEPS = (0, 0), (0, 1), (0, -1), (1, 0), (1, -1), (1, -2), (-1, 0), (-1, 1), (-1, 2)
_TUNING = PathBudget(work=15_000, fewest=32, most=256)


def usual_mean(graph: Graph) -> float:
    return float(graph.shop.mean.mean())


def best_rule(cost: Callable[[Practice, Paths], float], paths: Paths, graph: Graph) -> Practice:
    def rule(place: tuple[int, int]) -> Practice:
        return Practice(_FACTORS[place[0]], _PADS[place[1]] * usual_mean(graph))

    places = set(itertools.product(range(len(_FACTORS)), range(len(_PADS))))
    coarse = sorted(place for place in places if not any(at % _STRIDE for at in place))
    few, in_full = paths.first(-(-paths.size // _FEWER)), functools.cache(lambda r: cost(r, paths))
    best, last = min(coarse, key=lambda place: cost(rule(place), few)), None
    while best != last:
        around = ((best[0] + down, best[1] + across) for down, across in _STEPS)
        best, last = min(filter(places.__contains__, around), key=lambda p: in_full(rule(p))), best
    return rule(best)


def tuned_floor(problem: Problem, drawn: Graph, graph: Graph, seed: int) -> FloorSimulator:
    """Unless the problem has a rule, with that at which all orders together cost least."""
    compiling.ahead(lambda: rehearse(in_detail=True))
    floor = FloorSimulator(problem, drawn, seed)
    if problem.scenario.rule:
        return floor

    def cost(rule: Practice, paths: Paths) -> float:
        return float(floor.load(floor.usual(graph, rule)).costs(paths).whole.mean())

    floor.adopt(best_rule(cost, floor.all_at_once(Stream.CHOICE, floor.afford(_TUNING)), graph))
    return floor


def settings_of(rule: Practice, graph: Graph) -> tuple[float, float]:
    """A `Comparison`'s k and w."""
    return rule.factor, round(rule.pad / (usual_mean(graph) or 1), 9)


def usual_practice(floor: FloorSimulator, graph: Graph) -> dict[str, Rival]:
    return {"usual_practice": Rival(floor.usual(graph), *settings_of(floor.rule, graph))}
