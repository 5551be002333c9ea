"""The floor's search starts from these: usual practice, a rule, and a searched sequence."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ....model.calendars.conversion import SHOP
from ....model.graph.graph import Graph
from ....simulation.floor.latest_starts import known_starts
from ....simulation.floor.priorities import Precedence
from ....simulation.floor.simulator import FloorSimulator
from ....simulation.random_streams import Stream
from ....simulation.simulator import Choice, Simulator
from ...choosing import CommonPaths
from ...request import Request
from ...sequencing.open_choices import open_resources
from ..in_sequence import InSequence
from .machines import has_open_machines, other_machines

#: The share of a time limit that the search for a sequence may take.
_FOR_SEQUENCE = 0.6
#: Orders to come will upset any sequence. It then gets this share of the effort, for its families.
_WITH_ARRIVALS = 0.2
#: Jobs are held back to these quantiles of their start in sequence, taken on so many paths.
_HELD, _HELD_PATHS = (0.1, 0.25, 0.4, 0.55), 64
#: So many of the search's finalists are tried, besides its winner.
_FINALISTS = 2


def within(graph: Graph, choice: Choice) -> Choice:
    """In its own order, as far as the graph's sequence leaves that open."""
    assert choice.priority is not None
    return choice._replace(priority=Precedence(graph).allowed(choice.priority))


def needs_a_sequence(floor: Simulator, graph: Graph) -> bool:
    """Descent groups no families. And with no orders to come, the best plan for a floor that waits
    is a good start."""
    has_changeovers = any(graph.shop.resources[r].changeovers for r in open_resources(graph))
    return has_changeovers or not floor.scenario.arrivals


def from_usual_practice(floor: FloorSimulator, graph: Graph, checks: CommonPaths) -> Choice:
    """On the machines that suit it best."""
    graphs = [graph, *other_machines(floor, graph)] if has_open_machines(graph) else [graph]
    return checks.cheapest(within(own, floor.usual(own)) for own in graphs)


def from_latest_starts(floor: FloorSimulator, graph: Graph) -> Choice:
    """As the orders to come are released. It is seldom cheap, but its order leads to good plans."""
    starts = known_starts(binding := floor.binding(graph), floor.future.unit)
    release = binding.allowed(graph.convert(SHOP, graph.runs_on, starts, False))
    return within(graph, Choice(graph, release, starts))


def _on_the_floor(found: Choice, like: Graph) -> Choice:
    graph = dataclasses.replace(found.graph, shop=like.shop)
    starts = graph.public_time(graph.starts(found.release, graph.mean), False)
    return within(graph, Choice(graph, graph.allowed(found.release), starts))


def _held_back(choice: Choice, durations: np.ndarray) -> Iterator[Choice]:
    """A job that is released early overtakes, where in sequence it would have waited its turn."""
    graph = choice.graph
    starts = [graph.starts(choice.release, own) for own in graph.lengths(durations).T]
    return (choice.at(graph.allowed(held)) for held in np.quantile(starts, _HELD, 0))


def from_a_sequence(request: Request, graph: Graph, checks: CommonPaths) -> tuple[Choice, bool]:
    """The best start that the search for a sequence gives, and whether the user ended it.

    The sequence that is best where machines wait may not be where they do not.
    """
    hurried = request._replace(
        watch=request.watch.part(_FOR_SEQUENCE), levels=0 * request.levels, optimizer=None
    )
    if request.problem.scenario.arrivals:
        search = InSequence(
            hurried._replace(effort=min(request.effort, _WITH_ARRIVALS), steady=False)
        )
        plans, cut_short = search.finalists()
    else:
        draft = (search := InSequence(hurried)).draft()
        plans, cut_short = (draft.choice, *draft.finalists), draft.cut_short
    winner, *others = (_on_the_floor(own, graph) for own in plans)
    found = [winner, *sorted(others, key=checks.cost)[:_FINALISTS]]
    durations = search.simulator.durations(Stream.STEPS, _HELD_PATHS)
    held = (own for choice in found for own in _held_back(choice, durations))
    return checks.cheapest([*found, *held]), cut_short
