"""What a planner could do better next time, and what the floor must be told."""

from collections.abc import Iterator

import numpy as np

from ..model.graph.arcs import Arcs
from ..model.graph.graph import Graph
from ..model.planned.outcome import Outcome
from ..model.remark import Remark, RemarkKind
from .formatting import amount, units
from .loads import loads

DISPATCH_RULE = (
    "When a machine is free, start the job with the lowest sequence that is released and has its "
    "parts. Never wait for another."
)
#: Worth a word: a saving of this share of the cost, and idling for this share of the time.
_WORTH_FREEING, _IDLE = 0.05, 0.15


def on_freeing(saving: float) -> Iterator[str]:
    if saving > _WORTH_FREEING:
        yield Remark(
            f"The table's order was kept. Freeing it with --resequence would save {saving:.0%}.",
            RemarkKind.ORDER_KEPT,
        )


def _idle_time(
    graph: Graph, jobs: list[int], starts: np.ndarray, ends: np.ndarray
) -> tuple[float, float]:
    """How long a resource does nothing while one of these jobs could start, and out of how long."""
    links = Arcs.ordered(len(graph), graph.links)
    floor = np.where(
        np.isfinite(graph.floor),
        graph.shop_time(np.nan_to_num(graph.floor, neginf=0)),
        starts.min(),
    )
    could = links.pushed(floor, graph.mean * graph.stretch)
    jobs = sorted(jobs, key=starts.__getitem__)
    soonest = np.minimum.accumulate(could[jobs][::-1])[::-1]
    free = np.maximum(soonest, np.r_[-np.inf, np.maximum.accumulate(ends[jobs])[:-1]])
    idle = np.maximum(starts[jobs] - free, 0) @ ~graph.started[jobs]
    return float(idle), float(ends[jobs].max() - soonest[0])


def on_idling(plan: Outcome) -> Iterator[str]:
    graph, source = plan.detail.graph, plan.problem.source
    busiest = max(loads(plan), key=lambda load: load.share, default=None)
    if (
        busiest is None
        or source.scenario.arrivals
        or source.states_arrivals
        or graph.is_product.sum() < 2
    ):
        return
    lanes = (
        queue
        for (r, _), queue in graph.queues.items()
        if graph.shop.resources[r].name == busiest.resource
    )
    if not (jobs := [job for queue in lanes for job in queue if not graph.finished[job]]):
        return
    times = (
        graph.shop_time(np.asarray(own)) for own in (plan.expected_start, plan.expected_finish)
    )
    idle, span = _idle_time(graph, jobs, *times)
    if idle > _IDLE * span:
        yield (
            f"{busiest.resource} stands idle for {amount(idle, 2)} {units(plan)} while "
            'work could start. That pays only if no other order comes. --arrivals "2 a week", '
            "say, would leave room for later orders, and allow for them in the chances."
        )
