"""The orders, riskiest first: their chances, the dates to promise, and why."""

from typing import Any

import numpy as np

from ...model.planned.outcome import Outcome
from ...model.remark import RemarkKind, except_for, only
from .. import answers, facts, remarks, savings
from .times import of_time

_CERTAIN = (
    "Every job is taken to last exactly its estimate, so these chances allow for no overruns. "
    "To allow for them, give --spread typical or --history."
)
#: Ticking a job as finished gives it no start, which hardly matters.
SLIGHT = RemarkKind.NO_START


def on_time(plan: Outcome) -> tuple[float, int]:
    """How many of the open orders will be on time, on average, and of how many."""
    graph = plan.detail.graph
    is_open = facts.for_customers(plan.problem, graph.has_due & ~graph.finished)
    return float(np.asarray(plan.achieved_service_level)[is_open].sum()), int(is_open.sum())


def _order(plan: Outcome, job: int) -> dict[str, Any]:
    name, due = plan.problem.names[job], plan.detail.graph.due[job]
    why = answers.how_late(plan, job)
    return {
        "job": job,
        "due": facts.day(plan, due),
        "due_at": of_time(plan, due, end=True),
        "chance": plan.achieved_service_level[name],
        "percent": facts.percent(plan.achieved_service_level[name]),
        "by": facts.days_done(plan, job),
        "why": why[:1].upper() + why[1:],
    }


def orders_screen(plan: Outcome) -> dict[str, Any]:
    (expected, count), graph = on_time(plan), plan.detail.graph
    new = [*remarks.on_new_jobs(plan), *only(plan.notes, RemarkKind.ORDER_KEPT)]
    told, is_certain = {*new, *plan.problem.source.notes}, count and not graph.sd.any()
    return {
        "rows": [_order(plan, job) for job in facts.products_by_risk(plan)],
        "on_time": facts.percent(expected / count) if count else None,
        "cost": facts.with_error(plan.cost.total, plan.cost.standard_error),
        "cost_name": facts.cost_name(plan).lower(),
        "quotes": answers.on_quotes(plan),
        "starting_now": answers.if_all_starts_now(plan),
        "warnings": [*except_for(plan.warnings, SLIGHT), *[_CERTAIN] * is_certain],
        "new": new,
        "notes": [
            *savings.sentences(plan),
            *(note for note in plan.notes if note not in told),
            *only(plan.warnings, SLIGHT),
        ],
    }
