"""Whether each job could be started at the plan's present, and if not, what it waits for."""

import heapq
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...model.graph.arcs import Arcs
from ...model.graph.scales import tolerance
from ...model.planned.outcome import Outcome
from ..formatting import when
from ..purchases import Purchase, purchases
from .labels import Label

#: So many of the parts that a job lacks are named.
_NAMED = 2


class Readiness(NamedTuple):
    state: Literal["finished", "running", "ready", "coming"]
    waits_for: str = ""


def present(plan: Outcome) -> float:
    """With no now, the first release."""
    return min(plan.release.values()) if plan.problem.now is None else plan.problem.now


def _only_joins(plan: Outcome, job: int) -> bool:
    """A milestone with a date of its own stands for something that must really happen."""
    graph, own = plan.detail.graph, plan.problem.jobs[job]
    return not (graph.longest[job] or graph.shop.needs[job] or own.started) and own.earliest is None


def _lacking(plan: Outcome) -> list[dict[int, float]]:
    """For each job: those that it still waits for, and when each will let it start."""
    graph, schedule = plan.detail.graph, plan.detail.schedule
    start, finish = graph.own_time(schedule.start), graph.own_time(schedule.finish)
    now, found = present(plan) + tolerance(graph), [dict[int, float]() for _ in graph.names]
    for arc in Arcs.ordered(len(graph), graph.links).each():
        if graph.shop.leader[arc.head] == arc.tail:
            found[arc.head] = found[arc.tail]
            continue
        point, is_past = (start, graph.started) if arc.from_start else (finish, graph.finished)
        time = float(graph.public_time(graph.carry(arc, point[arc.tail]), True, arc.head))
        if arc.to_finish or (is_past[arc.tail] and time <= now):
            continue
        if _only_joins(plan, arc.tail) and arc.lag <= 0:
            behind = found[arc.tail]
            found[arc.head] |= heapq.nlargest(_NAMED + 1, behind.items(), key=lambda own: own[1])
        else:
            # In the follower's calendar, a finish out of its hours would seem to come earlier.
            own = (schedule.start if arc.from_start else schedule.finish)[arc.tail]
            found[arc.head][arc.tail] = max(time, float(own)) if arc.lag >= 0 else time
    return found


def _bought(plan: Outcome, own: Purchase, time: float) -> str:
    lot = own.lot
    what = lot.called + f" from {lot.supplier}" * bool(lot.supplier)
    if own.action == "overdue":
        return f"{what}, overdue"
    undone = " (not yet sent)" if lot.kind == "outside" else " (not yet ordered)"
    return f"{what}{undone * (own.action == 'order')}, {when(plan, time, end=True)}"


def _made(plan: Outcome, job: int, label: Label, time: float) -> str:
    name = plan.problem.names[job]
    what = f"{label.item} {label.step}".strip() if plan.problem.source.is_of_a_factory else name
    where = f" on {plan.assigned[name]}" if name in plan.assigned else ""
    return f"{what or name}{where}, {when(plan, time, end=True)}"


def readiness(plan: Outcome, labels: Sequence[Label]) -> list[Readiness]:
    """A ready job has its parts and is released. Its machine may be busy."""
    graph, bought = plan.detail.graph, {own.lot.jobs[0]: own for own in purchases(plan)}
    release = np.maximum(np.asarray(plan.release), graph.floor)
    is_released = graph.own_time(release) <= graph.own_time(np.full(len(graph), present(plan))) + (
        tolerance(graph)
    )

    shared, parts = graph.shop.load_of, dict[int, set[int]]()
    for arc in graph.alone.links if graph.alone else ():
        parts.setdefault(arc.head, set()).add(arc.tail)

    table = plan.problem.source.table

    def part(job: int, time: float) -> str:
        if job in bought:
            return _bought(plan, bought[job], time)
        in_batches = table and table.number(job, "transfer_quantity")
        is_in_part = in_batches and time < plan.detail.schedule.finish[job]
        return "the first pieces of " * bool(is_in_part) + _made(plan, job, labels[job], time)

    def of_job(job: int, lacking: dict[int, float]) -> Readiness:
        if graph.started[job]:
            return Readiness("finished" if graph.finished[job] else "running")
        if not lacking and is_released[job]:
            return Readiness("ready")
        last = heapq.nlargest(_NAMED, lacking.items(), key=lambda own: own[1])
        more = [f"{len(lacking) - _NAMED} more"] * (len(lacking) > _NAMED)
        is_held = not is_released[job] and all(time < release[job] for time in lacking.values())
        held = [f"its release, {when(plan, release[job])}"] * is_held
        words = "; ".join([*(part(*own) for own in last), *more, *held])
        is_there = job in shared and lacking and parts.get(job, set()).isdisjoint(lacking)
        return Readiness("coming", f"the rest of its load: {words}" if is_there else words)

    return list(map(of_job, range(len(graph)), _lacking(plan)))
