"""The plans that descent starts from: usual practice, the table's own, and a searched sequence."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ...model.graph.graph import Graph
from ...simulation.floor.floor import Paths
from .. import stages
from ..replanning.frozen_jobs import earlier_releases
from ..request import Request
from .choosing import Chooser
from .descent import Choice
from .priorities import Priorities
from .trials import Trials

#: The share of a time limit that the search for a sequence may take.
_FOR_SEQUENCE = 0.6
#: Jobs are held back to these quantiles of their start in sequence, taken on so many paths.
_HELD, _HELD_PATHS = (0.1, 0.25, 0.4, 0.55), 64


def choice_of(trials: Trials, within: Graph, release: np.ndarray, wishes: np.ndarray) -> Choice:
    """In the order of the `wishes`, as far as the sequence of `within` leaves that open."""
    order, graph = Priorities(within, trials.usual[1]), trials.graph
    return Choice(trials, graph.allowed(release), order.keys(order.allowed(wishes)))


def as_given(request: Request, trials: Trials) -> Choice:
    """The table's own plan, with usual practice's for what it lacks."""
    own = (
        earlier_releases(request.problem, trials.graph) if request.start is None else request.start
    )
    return choice_of(
        trials, request.first, np.where(np.isnan(own), trials.usual[0], own), trials.usual[1]
    )


def _needs_a_sequence(trials: Trials) -> bool:
    """Descent chooses no machine and sees no changeover. And with no orders to come, the best plan
    for a floor that waits is a good start."""
    shop = trials.graph.shop
    pairs = (
        pair for own in zip(shop.needs, shop.pinned, strict=True) for pair in zip(*own, strict=True)
    )
    is_open = any(len(need) > 1 and not pin for need, pin in pairs)
    return not trials.future.arrivals or is_open or any(r.changeovers for r in shop.resources)


def _searched(trials: Trials, graph: Graph, release: np.ndarray) -> Choice:
    graph = dataclasses.replace(graph, shop=trials.graph.shop)
    starts = graph.public_time(graph.starts(release, graph.mean), False)
    return choice_of(Trials(trials.future, graph, trials.setting), graph, release, starts)


def _held_back(choice: Choice, paths: Paths) -> Iterator[Choice]:
    """A job that is released early overtakes, where in sequence it would have waited its turn."""
    graph = choice.trials.graph
    durations = paths.durations[:_HELD_PATHS, : len(graph)] * graph.scale
    starts = [graph.starts(choice.release, own) for own in durations]
    for held in np.quantile(starts, _HELD, 0):
        yield choice._replace(release=graph.allowed(held))


def _from_a_sequence(draft: stages.Draft, trials: Trials, chooser: Chooser) -> Choice:
    """The sequence that is best where machines wait may not be where they do not."""
    plans = [draft.plan[:2], *(finalist[:2] for finalist in draft.finalists)]
    found = [_searched(trials, *plan) for plan in plans]
    found = [found[0], *sorted(found[1:], key=chooser.cost)[:2]]
    held = (own for choice in found for own in _held_back(choice, chooser.descent.pool))
    return chooser.cheapest([*found, *held])


def starts_for(request: Request, trials: Trials, chooser: Chooser) -> tuple[list[Choice], bool]:
    """Also whether the user ended the search for a sequence."""
    starts = [choice_of(trials, trials.graph, *trials.usual)]
    if request.steady or request.start is not None:
        starts.append(as_given(request, trials))
    if not _needs_a_sequence(trials):
        return starts, False
    hurried = request._replace(watch=request.watch.part(_FOR_SEQUENCE))
    draft = stages.draft_in_sequence(stages.timer_for(request, 0 * request.levels), hurried)
    starts.append(_from_a_sequence(draft, trials, chooser))
    if trials.future.arrivals and (own := starts[-1].trials).graph.shop.has_choices:
        starts.append(choice_of(own, own.graph, *own.usual))
    return starts, draft.cut_short
