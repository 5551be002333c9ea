"""A plan for other programs."""

import contextlib
import dataclasses
import datetime
import json
import math
from collections.abc import Callable
from typing import Any

from ..model.answers import Lateness, Quoted
from ..model.planned.outcome import RESULTS, Outcome, Room
from ..model.problem import Problem
from ..model.schema import SCHEMA
from ..model.source import Table
from . import lessons, purchases
from .facts import for_customers, moved_most
from .formatting import column, ends_at_the_close, schedule_columns
from .loads import loads
from .worklists.lists import worklists

_OF_THE_TABLE = (
    *("order", "item", "step", "quantity", "uom", "lot", "split", "supplier"),
    *("item_id", "source_id", "source_stamp"),
)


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
        "pieces_on_time": own.on_time if (own := plan.detail.in_part.get(job)) else None,
        "starting_now": at_once
        and {f"promise_{p}": time(by, ends_at_the_close(plan, job, by)) for p, by in dates}
        | {"spare": at_once.spare},
    }


def _on_a_quote(plan: Outcome, quoted: Quoted, time: Callable[..., Any]) -> dict[str, Any]:
    job, times = plan.detail.graph.index[quoted.job], {"due": quoted.due, "soonest": quoted.soonest}
    dates = {name: time(own, ends_at_the_close(plan, job, own)) for name, own in times.items()}
    risks = {n: [risk._asdict() for risk in getattr(quoted, n)] for n in ("harms", "would_harm")}
    return quoted._asdict() | dates | risks


def _cell(cell: Any) -> str | None:
    return None if cell in (None, "") else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _number(text: str | None) -> float | None:
    with contextlib.suppress(ValueError):
        return number if math.isfinite(number := float((text or "").replace(",", "."))) else None
    return None


def _identities(problem: Problem) -> list[dict[str, Any]]:
    """What the table says of each job. With no `source_id`, a column `id` is that."""
    table = problem.source.table or Table([], [[]] * len(problem))
    places = {title.casefold(): at for at, title in enumerate(table.titles)}
    places = ({"source_id": places["id"]} if "id" in places else {}) | places
    was = {new: old for old, new in problem.source.renamed.items()}
    found: list[dict[str, Any]] = [
        {name: _cell(row[places[name]]) if name in places else None for name in _OF_THE_TABLE}
        for row in table.rows
    ]
    for own, name in zip(found, problem.names, strict=True):
        own |= {"quantity": _number(own["quantity"]), "previous_job": was.get(name)}
        own["lot"] = own["lot"] if problem.source.is_of_a_factory else None
    return found


def _order_number(job: dict[str, Any]) -> str:
    """A factory's order that is due on several dates is a product for each, named with an item."""
    return job["job"].partition(" (")[0] if job["lot"] else job["order"] or job["job"]


def _origin(problem: Problem) -> dict[str, Any] | None:
    own = problem.source.settings
    if not {"source", "read_at", "zone"} <= own.keys():
        return None
    return {"database": own["source"], "read_at": own["read_at"], "zone": own["zone"]}


def as_json(plan: Outcome) -> dict[str, Any]:
    """With lists for tuples, just as it would be parsed."""
    return json.loads(json.dumps(_figures(plan)))


def _figures(plan: Outcome) -> dict[str, Any]:
    problem, states = plan.problem, worklists(plan).readiness

    def plain(cell: Any) -> Any:
        return cell.isoformat() if isinstance(cell, datetime.datetime) else cell

    def time(value: float | None, end: bool = False) -> Any:
        return (
            value
            if value is None or problem.source.clock is None
            else plain(plan.date(value, end=end))
        )

    bought = purchases.purchases(plan)
    sent = {own.lot.jobs[0]: own.release for own in bought if own.lot.kind == "outside"}
    is_product = for_customers(problem, plan.detail.graph.is_product)
    columns = {name: column(plan, name) for name in ("release", *RESULTS)} | schedule_columns(plan)
    jobs = [
        {"job": job.name, "resource": job.resource, "sequence": plan.sequence.get(job.name)}
        | {"assigned": plan.assigned.get(job.name), "load": job.load}
        | {**identity, "state": states[i].state, "actual_start": time(job.actual_start)}
        | {"actual_finish": time(job.actual_finish, end=True)}
        | {
            "order_by": time(
                purchases.order_by(plan, i) if identity["lot"] == "buy" else sent.get(i)
            )
        }
        | {name: plain(cells[i]) for name, cells in columns.items()}
        for i, (job, identity) in enumerate(zip(problem.jobs, _identities(problem), strict=True))
    ]
    return {
        "schema": SCHEMA,
        "now": time(problem.now),
        "source": _origin(problem),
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
        "quotes": [_on_a_quote(plan, quoted, time) for quoted in plan.detail.quoted],
        "advice": plan.detail.remedies and [own._asdict() for own in plan.detail.remedies],
        "keep_sequence_on": [{"resource": name, "cost": cost} for name, cost in plan.detail.strict],
        "products": [
            {"job": job["job"], "due": time(problem.jobs[i].due, end=True)}
            | {"order": _order_number(job), "source_id": job["source_id"]}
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
            | {"step": own.lot.step or None}
            for own in bought
            if own.release is None
        ],
        "resources": [vars(load) | {"load": load.share} for load in loads(plan)],
        "jobs": jobs,
    }
