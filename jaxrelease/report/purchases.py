"""A factory's plan by lot: what to make, what to buy and when, and which purchases to hurry."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from ..model.durations.kinds import stated_mean
from ..model.errors import listing
from ..model.graph.arcs import Arcs
from ..model.graph.graph import Graph
from ..model.graph.scales import tolerance
from ..model.lots import Lot
from ..model.planned.outcome import Outcome
from .formatting import is_on_the_clock, quantity, quantity_of, span, when

#: A purchase is hurried if it causes this share of the lateness of an order so often late.
_TO_BLAME, _AT_RISK = 0.2, 0.05


class Purchase(NamedTuple):
    lot: Lot
    action: Literal["order", "overdue", "hurry", "could wait", "keep"]
    release: float | None  #: When to order it or to send it out, unless that has been done.
    arrives: float  #: On average; or as its supplier says.
    wanted: float  #: When the first job that takes it is likely to be ready for it.
    promised: float | None = None  #: An open purchase's own date, even if that has passed.

    @property
    def number(self) -> str:
        """Of an open purchase, or of the order whose pieces are at a supplier's."""
        return self.lot.reference * (self.release is None and self.lot.kind != "buy")


def planned_lots(plan: Outcome) -> list[tuple[Lot, float]]:
    """Those still to be made or bought, with their releases, soonest first."""
    release = np.asarray(plan.release)
    lots = (lot for lot in plan.problem.source.lots if lot.kind in ("make", "buy"))
    return sorted(((lot, float(release[lot.jobs].min())) for lot in lots), key=lambda own: own[1])


def _delays(plan: Outcome) -> dict[str, float]:
    """By purchase: the most lateness that it causes any order."""
    found: dict[str, float] = {}
    for job, late in plan.detail.lateness.items():
        if plan.achieved_service_level[plan.problem.names[job]] <= 1 - _AT_RISK:
            for cause in late.causes:
                if cause.job and cause.time >= _TO_BLAME * late.time:
                    found[cause.job] = max(found.get(cause.job, 0), late.time)
    return found


def _wanted(plan: Outcome) -> np.ndarray:
    """Nine times in ten, no job that takes a part starts before this. Orders wait until due."""
    graph = plan.detail.graph
    soonest = graph.shop_time(np.asarray(plan.finish_p10)) - graph.mean * graph.stretch
    starts = np.maximum(graph.shop_time(np.asarray(plan.release)), soonest)
    due = graph.shop_time(np.where(graph.has_due, graph.due, graph.now))
    starts = np.where(graph.has_due & (graph.longest == 0), due, starts)
    np.minimum.at(
        wanted := np.full(len(graph), np.inf), graph.waits.arcs.tail, starts[graph.waits.arcs.head]
    )
    return np.where(np.isinf(wanted), np.where(graph.has_due, due, starts), wanted)


def _last_arrivals(graph: Graph) -> np.ndarray:
    """After these, an order is late on average even if no job has to wait for a resource."""
    links = Arcs.ordered(len(graph), graph.links)
    lengths, is_open = graph.mean * graph.stretch, graph.has_due & ~graph.finished
    due = graph.shop_time(np.where(is_open, graph.due, graph.now))
    return links.pulled(np.where(is_open, due - lengths, np.inf), lengths)


def _advice(
    graph: Graph, promised: float, wanted: float, short: float, slight: float
) -> tuple[Any, float]:
    """What to do about an open purchase that is `short` of time, and when it is wanted."""
    now = float(graph.shop_time(graph.now))
    if promised + slight <= now:
        return "overdue", wanted
    if short > 0 and promised > now:
        return "hurry", max(promised - short, now)
    return "could wait" if wanted >= max(promised, now) + slight else "keep", wanted


def _expected(plan: Outcome, job: int) -> float:
    """When a purchase that has been ordered is due: after its lead time, unless we know better."""
    graph, own = plan.detail.graph, plan.problem.jobs[job]
    if own.remaining is not None:
        return plan.expected_finish[own.name]
    ordered = graph.own_time(own.actual_start, job)
    return float(graph.public_time(ordered + stated_mean(own), True, job))


def order_by(plan: Outcome, job: int) -> float:
    """Its release; or the last working minute before, if that is at night or at a weekend."""
    graph, release = plan.detail.graph, plan.release[plan.problem.names[job]]
    if not ((clock := plan.problem.source.clock) and is_on_the_clock(plan, job)):
        return release
    worked = graph.shop_time(release)
    is_open = graph.shop_time(release + clock.tick) > worked + tolerance(graph)
    return release if is_open else max(float(graph.from_shop_time(worked)) - clock.tick, graph.now)


def _send_on(plan: Outcome, job: int) -> float:
    """A step that is done outside may be released before its pieces are there to be sent."""
    name = plan.problem.names[job]
    return max(plan.release[name], plan.expected_start[name])


def purchases(plan: Outcome) -> list[Purchase]:
    """Open ones to chase come first, then those to order by date, and then the other open ones."""
    problem, graph, found = plan.problem, plan.detail.graph, []
    lots = [lot for lot in problem.source.lots if lot.is_bought]
    if not (lots := [o for o in lots if not (o.kind == "outside" and graph.finished[o.jobs[0]])]):
        return []
    delays, wanted, last = _delays(plan), _wanted(plan), _last_arrivals(graph)
    slight = problem.source.duration("1 day") if problem.source.clock else 1
    for lot in lots:
        job, needed = problem.jobs[lot.jobs[0]], float(wanted[lot.jobs[0]])
        action: Any = "order" if lot.kind != "receipt" and not job.started else "keep"
        arrives = plan.expected_finish[job.name]
        if lot.kind == "receipt" and job.earliest is not None and not job.started:
            arrives, promised = max(job.earliest, graph.now), float(graph.shop_time(job.earliest))
            short = delays.get(job.name, promised - last[lot.jobs[0]] - tolerance(graph))
            action, needed = _advice(graph, promised, needed, short, slight)
        elif job.actual_start is not None and job.actual_finish is None:
            arrives = _expected(plan, lot.jobs[0])
            promised = float(graph.shop_time(arrives))
            short = delays.get(job.name, promised - last[lot.jobs[0]] - tolerance(graph))
            action, needed = _advice(graph, promised, needed, short, slight)
        day = _send_on if lot.kind == "outside" else order_by
        release = day(plan, lot.jobs[0]) if action == "order" else None
        times = arrives, float(graph.from_shop_time(needed))
        found.append(
            Purchase(lot, action, release, *times, job.earliest if lot.kind == "receipt" else None)
        )
    ranks = {"overdue": 0, "hurry": 1, "order": 2, "could wait": 3, "keep": 4}
    return sorted(found, key=lambda own: (ranks[own.action], own.release or 0, own.arrives))


def by_the_day(plan: Outcome, found: list[Purchase]) -> list[Purchase]:
    """As a buyer has them: one for each supplier, item and day, at the earliest of its times.

    Lots that a largest lot has split stay apart.
    """
    clock, groups = plan.problem.source.clock, dict[tuple[Any, ...], list[Purchase]]()
    for own in found:
        time = own.arrives if own.release is None else own.release
        day = plan.date(time).date() if clock else time // plan.problem.source.duration("1 day")
        lot = own.lot
        apart = lot.reference * bool(own.number or lot.split), lot.split
        groups.setdefault((lot.supplier, lot.called, day, own.action, apart), []).append(own)
    return [
        own[0]._replace(
            lot=own[0].lot._replace(
                quantity=float(f"{sum(one.lot.quantity for one in own):.12g}"),
                orders=list(dict.fromkeys(order for one in own for order in one.lot.orders)),
            ),
            wanted=min(one.wanted for one in own),
        )
        for own in groups.values()
    ]


def _called(own: Purchase) -> str:
    return f"{quantity_of(own.lot.quantity, own.lot.uom, own.lot.called)} ({own.lot.reference})"


def on_open_purchases(plan: Outcome, found: list[Purchase]) -> Iterator[str]:
    """Of each action that is among those `found`."""
    graph = plan.detail.graph

    def gap(own: Purchase) -> str:
        return span(plan, abs(graph.shop_time(own.wanted) - graph.shop_time(own.arrives)))

    if overdue := [_called(own) for own in found if own.action == "overdue"]:
        yield f"These purchases are overdue, and are taken to arrive soon: {listing(overdue, 3)}."
    if late := [f"{_called(own)} by {gap(own)}" for own in found if own.action == "hurry"]:
        yield f"Hurry these open purchases: {listing(late, 3)}."
    if early := [f"{_called(own)} by {gap(own)}" for own in found if own.action == "could wait"]:
        yield f"These could wait: {listing(early, 3)}."


def next_to_order(plan: Outcome, found: list[Purchase]) -> list[list[str]]:
    return [
        [
            own.lot.called + f", send to {own.lot.supplier}" * (own.lot.kind == "outside"),
            own.lot.orders[0] if own.lot.orders else "",
            f"{quantity(own.lot.quantity)} {own.lot.uom}".strip(),
            when(plan, own.release),
        ]
        for own in found
        if own.release is not None
    ]
