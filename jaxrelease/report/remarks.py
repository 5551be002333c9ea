"""What a planner must be told about a plan: shortfalls, assumptions and warnings."""

import datetime
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.errors import listing
from ..model.graph.graph import Graph
from ..model.planned.outcome import NEARLY_CERTAIN, Outcome, Shortfall
from ..model.problem import Problem
from ..model.remark import Remark, RemarkKind
from . import answers, facts
from .formatting import when

_MOST_SHORTFALLS = 5
CUT_SHORT = "The search was interrupted: this is the best plan that it had found by then."


def _percent(share: float) -> str:
    return f"{math.floor(share * 1000 + 1e-6) / 10:g}%"


def describe_shortfall(plan: Outcome, short: Shortfall) -> str:
    asked = f'"{short.job}" needs a service level of {100 * short.required:g}%'
    if short.reachable is None:
        certain = short.required == 1 and short.achieved == 1
        return f"{asked}, " + (
            "and could finish late." if certain else f"but gets {_percent(short.achieved)}."
        )
    if short.due_needed is None:
        return (
            f"{asked}, which no date can give: its finish has no upper limit. "
            f"It is planned for {_percent(short.reachable)}."
        )
    due = when(plan, short.due_needed, end=True, up=True)
    why = "work cannot start early enough: the best reachable is"
    if plan.problem.scenario.dispatches:
        why = "the best plan that we found gives"
    return f"{asked}, but {why} {_percent(short.reachable)}. A due date of {due} would " + (
        f"give at least {_percent(NEARLY_CERTAIN)}." if short.required == 1 else "do."
    )


def warnings(plan: Outcome, held_back: bool, tolerance: float) -> Iterator[str]:
    """`held_back`: whether levels on components are why a product's is out of reach."""
    problem, graph, release = plan.problem, plan.detail.graph, np.asarray(plan.release)
    if plan.converged is False:
        yield (
            "The optimiser did not converge, so a cheaper plan may exist. "
            "Try the default optimiser, another step size, or a larger max_steps or time limit."
        )
    if (room := plan.detail.room) and room.busiest and room.busiest.load > 1:
        yield (
            f"The orders to come need {room.busiest.load:.0%} of {room.busiest.resource}'s time, "
            "so the shop would fall ever further behind. Check --arrivals, and the resources' "
            "counts."
        )
    for short in plan.shortfalls[:_MOST_SHORTFALLS]:
        yield describe_shortfall(plan, short)
    if held_back:
        yield (
            "Levels on components hold their assemblies back, which delays the products. "
            "To ask for levels on products alone, use --product-service-level."
        )
    if rest := [short.job for short in plan.shortfalls[_MOST_SHORTFALLS:]]:
        yield f"Service levels are not met for {listing(rest)} either."
    if early := [problem.names[i] for i in np.flatnonzero(release < graph.floor - tolerance)]:
        yield f"Released before their earliest time or before now, so held back: {listing(early)}."
    if problem.source.clock is not None and (
        problem.now is None or "now" in problem.source.carried
    ):
        today = datetime.datetime.combine(datetime.date.today(), datetime.time())
        release = release[~graph.started]
        if past := np.count_nonzero(release < problem.source.clock.time(today)):
            yield (
                f"{past:,} of the releases lie before today, the first on "
                f"{when(plan, release.min())}. To plan from the present, add --now today."
            )


def at_once(problem: Problem) -> str:
    since = "now" if problem.now is not None else "today" if problem.source.clock else "time 0"
    if problem.now is None and problem.source.tool_dates and problem.source.tool_dates.start:
        since = "the file's start date"
    return f"There are no releases, so every job starts as soon as it can from {since}."


def on_the_fence(
    problem: Problem, graph: Graph, earlier: np.ndarray, freeze: bool
) -> Iterator[str]:
    """`graph` has the firm and frozen jobs, and `earlier` the table's releases."""
    frozen = int(np.isfinite(graph.fence).sum())
    if freeze:
        yield f"Frozen, with their units and order: {facts.count(frozen, 'release')}."
    if firm := int(graph.firm.sum()) - frozen:
        yield f"Firm: {facts.count(firm, 'release')}."
    if late := [problem.names[job] for job in np.flatnonzero(graph.firm & (graph.floor > earlier))]:
        yield f"Firm or frozen, but moved up to now or their earliest time: {listing(late)}."


def _new_work(plan: Outcome, new: Sequence[str]) -> str:
    """By its orders, if it has any."""
    graph = plan.detail.graph
    orders = [name for name in new if graph.has_due[graph.index[name]]]
    if len(orders) in (0, len(new)):
        return listing(new, 3)
    return f"{listing(orders, 3)}, with {facts.count(len(new) - len(orders), 'other job')}"


def on_new_jobs(plan: Outcome) -> Iterator[str]:
    if new := plan.detail.new:
        risks = answers.harms(plan, plan.detail.at_risk)
        effect = (
            f"At risk because of that: {risks}." if risks else "No other promise is put at risk."
        )
        yield Remark(f"New in this plan: {_new_work(plan, new)}. {effect}", RemarkKind.NEW_JOBS)


def notes(plan: Outcome, searched: Sequence[int]) -> Iterator[str]:
    problem, graph = plan.problem, plan.detail.graph
    if problem.source.about:
        yield problem.source.about
    yield from problem.source.notes
    if (room := plan.detail.room) and room.busiest and room.busiest.load <= 1:
        yield f"The orders to come will keep {room.busiest.resource} {room.busiest.load:.0%} busy."
    for name in ("service_level", "product_service_level"):
        if (level := problem.source.settings.get(name)) not in (
            None,
            plan.detail.settings.get(name),
        ):
            yield f"The {name.replace('_', ' ')} of {level} stored in the plan is overridden."
    yield from _on_the_order(problem.graph, graph, searched)
    if problem.ignore_capacity and graph.shop.resources:
        yield "Capacity is ignored: every resource is taken to be unlimited."
    if not graph.holding.any():
        yield "No job has a holding_cost, so releasing early is taken to cost nothing."


def _on_the_order(first: Graph, graph: Graph, searched: Sequence[int]) -> Iterator[str]:
    """`first` is the problem's own graph."""
    shop, blank, partly = graph.shop, set[int](), set[int]()
    for (resource, _), queue in graph.queues.items():
        waiting = [job for job in queue if not graph.started[job]]
        if len(waiting) > 1 and any(first.shop.sequence[job] is None for job in waiting):
            some = any(first.shop.sequence[job] is not None for job in waiting)
            (partly if some else blank).add(resource)
    lanes = first.queues.keys() | graph.queues.keys()
    changed = {lane[0] for lane in lanes if first.queues.get(lane) != graph.queues.get(lane)}
    if names := [shop.resources[resource].name for resource in sorted(blank)]:
        if searched:
            how = "the order was searched for, from latest-start order"
        elif blank.isdisjoint(changed):
            how = "jobs are taken in order of latest start"
        else:
            how = "the plan's own order is used"
        yield f"No sequence was given for {listing(names)}: {how}."
    if names := [shop.resources[resource].name for resource in sorted(partly - blank)]:
        yield f"Jobs with no sequence were fitted in on {listing(names)}."
    numbered = (
        lane[0] for lane, q in first.queues.items() if first.shop.sequence[q[-1]] is not None
    )
    if given := set(searched).intersection(numbered) - blank - partly:
        yield (
            f"The given sequence was changed on {len(given & changed):,} of "
            f"{len(given):,} resources."
        )
