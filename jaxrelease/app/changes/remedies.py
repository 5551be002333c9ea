"""What would help, as changes that can be tried."""

from typing import Any

from ...model.answers import AND, Remedy
from ...model.planned.outcome import Outcome
from ...report import answers
from ...report.worklists.lists import length_left
from ..storage.workspace import Change
from .jobs import length_cell


def _field(plan: Outcome, time: float, by: float) -> str:
    """So much working time after another, as a browser's field would give it."""
    graph = plan.detail.graph
    moved = float(graph.from_shop_time(graph.shop_time(time) + by))
    return (
        f"{plan.date(moved, end=True):%Y-%m-%dT%H:%M}" if plan.problem.source.clock else repr(moved)
    )


def _change(plan: Outcome, remedy: Remedy) -> Change:
    if remedy.kind == "unit":
        return {"kind": "unit", "resource": remedy.name}
    if remedy.kind == "overtime":
        return {"kind": "overtime", "resource": remedy.name.split(AND)}
    graph, about = plan.detail.graph, {"job": remedy.name}
    if remedy.kind in ("overlap", "split"):
        return about | {"kind": remedy.kind}
    job = plan.problem.jobs[at := graph.index[remedy.name]]
    if remedy.kind == "due":
        return about | {"kind": "due", "date": _field(plan, graph.due[at], remedy.amount)}
    if job.earliest is not None and not job.started and job.earliest > graph.now:
        return about | {"kind": "arrives", "date": _field(plan, job.earliest, -remedy.amount)}
    left = max(0, length_left(plan, at) - remedy.amount)
    return about | {"kind": "duration", "duration": length_cell(plan, at, left)}


def as_changes(plan: Outcome) -> list[dict[str, Any]]:
    pairs = zip(plan.detail.remedies or (), answers.on_remedies(plan), strict=False)
    return [{"words": words, "change": _change(plan, remedy)} for remedy, words in pairs]
