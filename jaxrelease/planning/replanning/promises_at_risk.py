"""Which promises the new jobs in a table put at risk."""

import dataclasses
from typing import Any

import numpy as np

from ...model.answers import Risk
from ...model.graph.graph import Graph
from ...model.graph.scales import natural_frame
from ...model.resources.shop import Allocation
from ..evaluation.fresh_paths import FreshPaths
from ..random_streams import Stream

_PATHS = 4000
#: A promise is at risk if it loses so much of its chance, or is likely late and gets later.
LOSS = 0.03


def _without(graph: Graph, new: np.ndarray) -> Graph:
    """The new jobs still run, but no other waits for them."""
    seats = [() if gone else own for own, gone in zip(graph.allocation.seats, new, strict=True)]
    links = [arc for arc in graph.links if new[arc.head] or not new[arc.tail]]
    return dataclasses.replace(
        graph, links=links, allocation=Allocation(graph.allocation.order, seats)
    )


def _outlook(graph: Graph, release: np.ndarray, source: FreshPaths) -> np.ndarray:
    """Each job's mean finish and its chance of being in time."""
    plan, paths = (
        source.load(graph, release),
        min(_PATHS, max(source.batch, 4_000_000 // len(graph))),
    )
    batches = source.batches(Stream.CHOICE, paths)
    return np.sum([source.score(plan, *batch).sums[1:] for batch in batches], 0) / paths


def promises_at_risk(
    first: Graph,
    earlier: np.ndarray,
    graph: Graph,
    release: np.ndarray,
    new: np.ndarray,
    source: FreshPaths,
) -> tuple[Risk, ...]:
    """The `earlier` plan on the `first` graph without the new jobs, against the plan with them."""
    was = _outlook(_without(first, new), np.where(np.isnan(earlier), release, earlier), source)
    return risks_between(graph, new, was, _outlook(graph, release, source))


def risks_between(graph: Graph, new: np.ndarray, was: Any, outlook: Any) -> tuple[Risk, ...]:
    """Each of the two holds the jobs' mean finishes, and their chances of being in time."""
    finish, chance = outlook
    delay, loss = finish - was[0], was[1] - chance
    slips = (chance < 0.5) & (delay > natural_frame(graph).time / 2)
    jobs = np.flatnonzero(graph.has_due & ~new & ~graph.finished & ((loss >= LOSS) | slips))
    ranked = sorted(jobs.tolist(), key=lambda job: (-loss[job], -delay[job]))
    return tuple(
        Risk(graph.names[j], *(round(float(x[j]), 4) for x in (was[1], chance, delay)))
        for j in ranked
    )
