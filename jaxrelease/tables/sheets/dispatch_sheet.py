"""The Dispatch sheet: each machine's list, on printed pages of its own."""

import datetime

from ...model.planned.outcome import Outcome
from ...report import formatting, loads
from ...report.worklists.lists import Worklists, floor_rule, hours_left, worklists
from ..cells.values import Cell
from ..formats.sheet import Page

TITLES = (
    *("resource", "sequence", "job", "state", "order", "customer", "item", "quantity", "step"),
    *("hours", "due", "load", "waits_for", "release", "expected_start", "expected_finish"),
    *("assigned", "changeover"),
)
#: These are left out where the table has nothing to put in them.
_IF_ANY = "sequence", "customer", "item", "quantity", "step", "hours", "load", "assigned"


def _due(plan: Outcome, due: float | None) -> Cell:
    if due is None or plan.problem.source.clock is None:
        return due and float(due)
    return (plan.date(due, end=True) - datetime.timedelta.resolution).date()


def _columns(plan: Outcome, lists: Worklists) -> dict[str, list[Cell]]:
    """By job. The times are the schedule's: mean times may overlap on a unit."""
    names, times = plan.problem.names, formatting.schedule_columns(plan)
    has_choices = plan.detail.graph.shop.has_choices or any(j.resources for j in plan.problem.jobs)
    texts = "order", "customer", "item", "step"
    columns: dict[str, list[Cell]] = {
        **{title: [getattr(own, title) or None for own in lists.labels] for title in texts},
        "sequence": [plan.sequence.get(name) for name in names],
        "job": list(names),
        "state": [own.state for own in lists.readiness],
        "quantity": [
            own.quantity + f" ({own.done} done)" * bool(own.done) or None for own in lists.labels
        ],
        "hours": [hours_left(plan, job) for job in range(len(names))],
        "due": [_due(plan, own.due) for own in lists.labels],
        "load": [own or None for own in lists.loads],
        "waits_for": [own.waits_for or None for own in lists.readiness],
        "release": formatting.column(plan, "release"),
        "expected_start": times["start"],
        "expected_finish": times["finish"],
        "assigned": [plan.assigned.get(name) if has_choices else None for name in names],
    }
    empty = {title for title in _IF_ANY if all(cell is None for cell in columns[title])}
    return {title: columns[title] for title in TITLES if title in columns.keys() - empty}


def dispatch_page(plan: Outcome) -> Page:
    dispatches, lists = plan.problem.scenario.dispatches, worklists(plan)
    changeovers = {} if dispatches else loads.changeovers(plan.detail.graph)
    columns, ends = _columns(plan, lists), {}
    rows: list[list[Cell]] = [[floor_rule(plan), *[None] * len(columns)]] * dispatches
    for resource, unit, jobs in lists.queues:
        for job in jobs:
            change = [changeovers.get((unit, job))] * bool(changeovers)
            rows.append([unit or None, *(cells[job] for cells in columns.values()), *change])
            ends[resource] = len(rows) + 1
    titles = ["resource", *columns, *["changeover"] * bool(changeovers)]
    printed = len(titles) if changeovers else titles.index("release") + 1
    return Page("Dispatch", titles, rows, sorted(ends.values())[:-1], 1 + dispatches, printed)
