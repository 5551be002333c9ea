"""What a newer export has brought: orders that are new, gone, or now at risk."""

import csv
from pathlib import Path
from typing import Any

from ...model.lots import REFILL
from ...model.planned.outcome import Outcome
from .. import facts

#: An order is now at risk if it has lost so much of its chance, and is left with less than this.
_LOST, _SAFE = 0.1, 0.8


def _chances(path: Path) -> dict[str, float]:
    """Of the open orders in a plan that we wrote, as the planner last saw them."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.get("due")]
    open_rows = (r for r in rows if not r.get("actual_finish") and r.get("order") != REFILL)
    return {row["job"]: float(row["achieved_service_level"]) for row in open_rows}


def news_screen(plan: Outcome, previous: Path | None) -> dict[str, Any]:
    if previous is None:
        return {}
    names, graph = plan.problem.names, plan.detail.graph
    orders = (names[job] for job in facts.products_by_risk(plan) if not graph.finished[job])
    now = {name: plan.achieved_service_level[name] for name in orders}
    # A name that could be taken for a formula was written behind an apostrophe.
    was = {n[1:] if n[:1] == "'" and n not in now else n: c for n, c in _chances(previous).items()}
    was = {plan.problem.source.renamed.get(name, name): chance for name, chance in was.items()}
    return {
        "new": [f"{name} ({facts.percent(now[name])} on time)" for name in now if name not in was],
        "gone": [name for name in was if name not in now],
        "at_risk": [
            f"{name} ({facts.percent(was[name])} → {facts.percent(chance)})"
            for name, chance in now.items()
            if name in was and chance < min(_SAFE, was[name] - _LOST)
        ],
    }
