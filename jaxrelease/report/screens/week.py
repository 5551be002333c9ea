"""What each resource does next, and what to buy. The page shows as many weeks as are asked for."""

from typing import Any

from ...model.outcome import Outcome
from .. import loads, purchases, savings
from ..advice import DISPATCH_RULE
from ..formatting import quantity
from .times import of_time


def _purchase(plan: Outcome, own: purchases.Purchase) -> dict[str, Any]:
    return {
        "job": own.lot.jobs[0],
        "what": f"{quantity(own.lot.quantity)} × {own.lot.item}",
        "supplier": own.lot.supplier or "",
        "orders": ", ".join(own.lot.orders),
        "action": own.action,
        "reference": own.lot.reference if own.lot.kind == "receipt" else "",
        "wanted": of_time(plan, own.wanted, end=True),
    }


def week_screen(plan: Outcome) -> dict[str, Any]:
    graph, bought = plan.detail.graph, purchases.purchases(plan)
    apart = {own.lot.jobs[0] for own in bought}
    lists = [
        {"unit": unit, "jobs": [job for job in jobs if not (graph.finished[job] or job in apart)]}
        for _, unit, jobs in loads.dispatch_lists(plan)
    ]
    return {
        "lists": [own for own in lists if own["jobs"]],
        "purchases": [
            _purchase(plan, own) for own in bought if not graph.finished[own.lot.jobs[0]]
        ],
        "rule": DISPATCH_RULE.replace("with the lowest sequence", "highest on its list")
        if savings.should_not_wait(plan)
        else "Take the jobs in this order, and start none before its release.",
    }
