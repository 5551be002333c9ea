"""What the terminal, the JSON and the page all say about a plan."""

import dataclasses
import datetime
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.answers import Lateness, Quoted
from ..model.outcome import RESULTS, Outcome, Room
from ..model.problem import Problem
from . import lessons, purchases
from .formatting import amount, column, places, schedule_columns, when
from .loads import loads

RIVALS = {
    "usual_practice": "Usual practice",
    "dispatched": "This plan, sequence not kept",
    "twkcp": "Fixed buffers (TWKCP)",
    "backward": "Backward schedule",
    "starting_sequence": "Starting sequence",
    "no_service_levels": "Without service levels",
    "unrounded": "Without the grid",
    "fresh": "Planned afresh",
    "no_arrivals": "Leaving no room",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def with_error(value: float, error: float) -> str:
    """A mean to the precision that its standard error supports."""
    if error <= 1e-6 * abs(value):  # It is only that of rounding.
        return amount(value)
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:,.{places}f} ± {error:,.{places}f}"


def percent(share: float) -> str:
    """Never rounded up to certainty, or down to impossibility."""
    if 0.995 <= share < 1 or 0 < share < 0.005:
        return ">99%" if share > 0.5 else "<1%"
    return f"{share:.0%}"


def day(plan: Outcome, time: float, end: bool = True) -> str:
    """A time to the day, unless all is over in a few. Midnight belongs to the day it ends."""
    if (clock := plan.problem.source.clock) is None:
        return when(plan, time)
    if np.asarray(plan.finish_p95).max() - np.asarray(plan.release).min() < clock.convert(3, "day"):
        return when(plan, time, end)[4:]
    return f"{plan.date(time, end=end) - datetime.timedelta(seconds=end):%Y-%m-%d}"


def cost_name(plan: Outcome) -> str:
    return "Expected cost" + " (assumed rates)" * plan.problem.source.assumed_costs


def title(problem: Problem) -> str:
    noun = "order" if problem.source.is_of_a_factory else "product"
    products = for_customers(problem, problem.graph.is_product)
    sizes = [count(len(problem), "job"), count(int(products.sum()), noun)]
    resources = len(problem.graph.shop.resources)
    sizes += [count(resources, "resource")] * bool(resources)
    return (
        f"{os.path.basename(os.path.normpath(problem.source.label or 'Plan'))}: {', '.join(sizes)}"
    )


def for_customers(problem: Problem, jobs: np.ndarray) -> np.ndarray:
    """The marked jobs, without those that refill safety stock."""
    return jobs & ~np.isin(np.arange(len(problem)), list(problem.source.refills))


def products_by_risk(plan: Outcome) -> list[int]:
    """All with a due date: the least likely to be on time first, and those delivered last."""
    jobs, chance = plan.problem.jobs, np.asarray(plan.achieved_service_level)
    products = np.flatnonzero(for_customers(plan.problem, plan.detail.graph.has_due)).tolist()
    stake = plan.detail.graph.tardiness
    return sorted(products, key=lambda i: (jobs[i].actual_finish is not None, chance[i], -stake[i]))


def moved_most(plan: Outcome) -> list[tuple[str, float, float]]:
    """Name, earlier release and change, for the releases that differ from the table's."""
    worked = plan.detail.graph.shop_time
    moves = [
        (job.name, job.release, float(worked(plan.release[job.name]) - worked(job.release)))
        for job in plan.problem.jobs
        if job.release is not None and not job.started
    ]
    visible = 0.5 * 10.0 ** -places(plan)
    return sorted((move for move in moves if abs(move[2]) >= visible), key=lambda m: -abs(m[2]))


def busiest(plan: Outcome) -> str | None:
    shown = [f"{load.resource} {load.share:.0%}" for load in loads(plan)[:3] if load.share]
    return f"Highest loads: {', '.join(shown)}." if shown else None


def calendar(problem: Problem) -> str | None:
    clock = problem.source.clock
    if clock is None:
        return None
    return f"Calendar: {clock.describe()}. Time is in working {problem.source.unit}s."


def method(plan: Outcome) -> str:
    scored = f"Scored on {plan.paths:,} fresh paths, seed {plan.seed}."
    if plan.converged is None:
        return scored
    if not plan.history and plan.problem.source.timetable:
        return f"All durations are known; the releases are the best found. {scored}"
    if not plan.history:
        return f"All durations are known, so the releases are exact. {scored}"
    state = "Converged in" if plan.converged else "NOT converged after"
    return f"{state} {plan.history[-1].steps:,} steps. {scored}"


def _on_arrivals(problem: Problem, room: Room) -> dict[str, Any]:
    assert problem.scenario.arrivals is not None
    figures = {"saving_on_all_orders": room.saving, "cost_of_room": room.cost}
    pairs = {
        name: own and dict(zip(("mean", "standard_error"), own, strict=True))
        for name, own in figures.items()
    }
    return {"rate": problem.scenario.arrivals.rate, **pairs}


def _on_a_product(plan: Outcome, job: int, time: Callable[..., Any]) -> dict[str, Any]:
    late, at_once = plan.detail.lateness.get(job, Lateness(0, ())), plan.detail.at_once.get(job)
    dates = zip((50, 80, 95), at_once.by if at_once else (), strict=False)
    return {
        "lateness": late.time,
        "causes": [cause._asdict() for cause in late.causes],
        "starting_now": at_once
        and {f"promise_{p}": time(by, end=True) for p, by in dates} | {"spare": at_once.spare},
    }


def _on_a_quote(quoted: Quoted, time: Callable[..., Any]) -> dict[str, Any]:
    dates = {name: time(getattr(quoted, name), end=True) for name in ("due", "soonest")}
    risks = {n: [risk._asdict() for risk in getattr(quoted, n)] for n in ("harms", "would_harm")}
    return quoted._asdict() | dates | risks


def as_json(plan: Outcome) -> dict[str, Any]:
    problem = plan.problem

    def plain(cell: Any) -> Any:
        return cell.isoformat() if isinstance(cell, datetime.datetime) else cell

    def time(value: float | None, end: bool = False) -> Any:
        return (
            value
            if value is None or problem.source.clock is None
            else plain(plan.date(value, end=end))
        )

    is_product = for_customers(problem, plan.detail.graph.is_product)
    columns = {name: column(plan, name) for name in ("release", *RESULTS)} | schedule_columns(plan)
    jobs = [
        {"job": job.name, "resource": job.resource, "sequence": plan.sequence.get(job.name)}
        | {"assigned": plan.assigned.get(job.name)}
        | {name: plain(cells[i]) for name, cells in columns.items()}
        for i, job in enumerate(problem.jobs)
    ]
    return {
        "cost": dataclasses.asdict(plan.cost),
        "assumed_costs": problem.source.assumed_costs,
        "history": lessons.as_json(problem.source.learnt),
        "comparisons": {name: dataclasses.asdict(c) for name, c in plan.comparisons.items()},
        "floor": "dispatch" if problem.scenario.dispatches else "sequence",
        "arrivals": plan.detail.room and _on_arrivals(problem, plan.detail.room),
        "converged": plan.converged,
        "paths": plan.paths,
        "seed": plan.seed,
        "unit": problem.source.unit,
        "calendar": problem.source.clock and problem.source.clock.describe(),
        "notes": plan.notes,
        "warnings": plan.warnings,
        "shortfalls": [
            dataclasses.asdict(short) | {"due_needed": time(short.due_needed, end=True)}
            for short in plan.shortfalls
        ],
        "moved": [{"job": n, "was": time(was), "change": by} for n, was, by in moved_most(plan)],
        "at_risk": [risk._asdict() for risk in plan.detail.at_risk],
        "quotes": [_on_a_quote(quoted, time) for quoted in plan.detail.quoted],
        "advice": plan.detail.remedies and [own._asdict() for own in plan.detail.remedies],
        "keep_sequence_on": [{"resource": name, "cost": cost} for name, cost in plan.detail.strict],
        "products": [
            {"job": job["job"], "due": time(problem.jobs[i].due, end=True)}
            | {"on_time": job["achieved_service_level"]}
            | {f"promise_{p}": job[f"finish_p{p}"] for p in (50, 80, 95)}
            | _on_a_product(plan, i, time)
            for i, job in enumerate(jobs)
            if is_product[i]
        ],
        "lots": [
            {"item": lot.item, "quantity": lot.quantity, "uom": lot.uom or None, "kind": lot.kind}
            | {"release": time(release), "orders": lot.orders}
            for lot, release in purchases.planned_lots(plan)
        ],
        "open_purchases": [
            {"item": own.lot.item, "quantity": own.lot.quantity, "purchase": own.lot.reference}
            | {"action": own.action, "date": time(own.arrives), "wanted": time(own.wanted)}
            for own in purchases.purchases(plan)
            if own.release is None
        ],
        "resources": [vars(load) | {"load": load.share} for load in loads(plan)],
        "jobs": jobs,
    }
