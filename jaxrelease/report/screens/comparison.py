"""Two plans side by side. Where they met the same futures, their difference is precise."""

import math
from typing import Any

from ...model.planned.outcome import Outcome
from ...model.remark import as_remark, except_for
from .. import facts
from ..formatting import amount, when
from .orders import SLIGHT, on_time

#: An order's chance has changed if it moved so far, which is well beyond its error.
_VISIBLE = 0.01
#: A smaller share of the cost than this is no change.
_ROUNDING = 1e-5


def _standing(plan: Outcome, name: str) -> dict[str, Any] | None:
    graph = plan.detail.graph
    if (job := graph.index.get(name)) is None or not graph.has_due[job]:
        return None
    return {
        "chance": plan.achieved_service_level[name],
        "percent": facts.percent(plan.achieved_service_level[name]),
        "due": facts.day(plan, graph.due[job]),
        "by": facts.days_done(plan, job)[1],
    }


def _orders(before: Outcome, after: Outcome) -> list[dict[str, Any]]:
    """New ones first, and then those whose chance changes most."""
    rows: list[dict[str, Any]] = []
    for job in facts.products_by_risk(after):
        name = after.problem.names[job]
        was, now = _standing(before, name), _standing(after, name)
        change = now["chance"] - was["chance"] if was and now else None
        change = 0 if change and abs(change) < _VISIBLE else change
        rows.append({"name": name, "before": was, "after": now, "change": change})
    return sorted(rows, key=lambda row: -2 if row["change"] is None else -abs(row["change"]))


def _met_the_same_futures(before: Outcome, after: Outcome) -> bool:
    return before.detail.scenario.has_futures_of(after.detail.scenario)


def _saving(before: Outcome, after: Outcome) -> tuple[float, float]:
    """With its error. If other orders came in each, only the known ones' costs can be compared."""
    if _met_the_same_futures(before, after):
        return before.detail.saving_by(after.detail)
    error = math.hypot(before.cost.standard_error, after.cost.standard_error)
    return before.cost.total - after.cost.total, error


def _on_cost(before: Outcome, after: Outcome) -> str:
    saving, error = _saving(before, after)
    counts_all = bool(after.problem.scenario.arrivals) and _met_the_same_futures(before, after)
    scope = ", counting the orders to come" * counts_all
    if after.detail.graph.has_due.sum() > before.detail.graph.has_due.sum():
        return f"The cost changes by {facts.with_error(-saving, error)}, with the new order's own."
    if max(abs(saving), error) <= _ROUNDING * abs(before.cost.total):
        return "The cost stays the same."
    if abs(saving) <= 2 * error:
        change = facts.with_error(-saving + 0, error)
        return f"The cost is about the same{scope}: it changes by {change}."
    change = facts.with_error(abs(saving), error)
    return f"It {'saves' if saving > 0 else 'adds'} {change} in cost{scope}."


def _in_brief(cost: str, orders: list[dict[str, Any]]) -> str:
    """With the order whose chance changes most."""
    if (most := next((row for row in orders if row["change"]), None)) is None:
        return cost * all(row["before"] for row in orders)
    was, now = most["before"]["percent"], most["after"]["percent"]
    return f"{most['name']} goes from {was} to {now} on time."


def _moved(before: Outcome, after: Outcome) -> int:
    """By their dates, as two plans may count time in different ways."""
    jobs = (job.name for job in after.problem.jobs if not job.started)
    return sum(
        when(before, before.release[name]) != when(after, after.release[name])
        for name in jobs
        if name in before.release
    )


def _figures(plan: Outcome) -> list[str]:
    expected, count = on_time(plan)
    cost = plan.cost
    return [
        f"{expected:,.1f} of {count:,}",
        facts.with_error(cost.total, cost.standard_error),
        amount(cost.tardiness, 3),
        amount(cost.holding + cost.earliness, 3),
    ]


def _method(before: Outcome, after: Outcome) -> str:
    paths = min(before.paths, after.paths)
    tried = f"Both plans were tried on the same {paths:,} possible futures."
    if not _met_the_same_futures(before, after):
        tried = (
            "The orders to come differ between the plans, so only the known orders' costs are "
            f"compared. Each plan was tried on {paths:,} possible futures of its own."
        )
    return (
        f"{tried} With others, a figure would differ by about its ±, and a chance by up to "
        f"{50 / paths**0.5:.1f}%."
    )


def _new_warnings(before: Outcome, after: Outcome) -> list[str]:
    known = {as_remark(line).gist for line in before.warnings}
    return [line for line in except_for(after.warnings, SLIGHT) if line.gist not in known]


def comparison_screen(before: Outcome, after: Outcome) -> dict[str, Any]:
    names = "Orders on time, on average", facts.cost_name(after), "… of being late", "… of waiting"
    cost, orders = _on_cost(before, after), _orders(before, after)
    return {
        "cost": cost,
        "brief": _in_brief(cost, orders),
        "moved": f"Releases that move: {_moved(before, after):,}.",
        "figures": list(zip(names, _figures(before), _figures(after), strict=True)),
        "orders": orders,
        "warnings": _new_warnings(before, after),
        "method": _method(before, after),
    }
