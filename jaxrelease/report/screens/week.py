"""What each resource does next, and what to buy. The page shows as many weeks as are asked for."""

from typing import Any

from ...model.planned.outcome import Outcome
from .. import purchases
from ..formatting import quantity_of
from ..worklists.lists import floor_rule, hours_left, worklists
from .times import of_time


def _purchase(plan: Outcome, own: purchases.Purchase) -> dict[str, Any]:
    return {
        "job": own.lot.jobs[0],
        "what": quantity_of(own.lot.quantity, own.lot.uom, own.lot.called),
        "supplier": own.lot.supplier or "",
        "orders": ", ".join(own.lot.orders),
        "action": own.action,
        "is_sent": own.lot.kind == "outside",
        "reference": own.lot.reference if own.lot.kind == "receipt" else "",
        "expected": of_time(plan, own.arrives, True)
        if own.promised is None
        else of_time(plan, own.promised),
        "wanted": of_time(plan, own.wanted, end=True),
    }


def week_screen(plan: Outcome) -> dict[str, Any]:
    graph, bought, lists = plan.detail.graph, purchases.purchases(plan), worklists(plan)
    queues = [{"unit": unit, "jobs": jobs} for _, unit, jobs in lists.queues]
    lines = [
        label._asdict()
        | readiness._asdict()
        | {"due": None if label.due is None else of_time(plan, label.due, end=True)}
        | {"hours": hours_left(plan, job), "sequence": plan.sequence.get(graph.names[job])}
        | {"load": lists.loads[job]}
        for job, (label, readiness) in enumerate(zip(lists.labels, lists.readiness, strict=True))
    ]
    return {
        "lists": [own for own in queues if own["jobs"]],
        "lines": lines,  # By job.
        "is_by_item": plan.problem.source.is_of_a_factory,
        "purchases": [
            _purchase(plan, own) for own in bought if not graph.finished[own.lot.jobs[0]]
        ],
        "rule": floor_rule(plan),
    }
