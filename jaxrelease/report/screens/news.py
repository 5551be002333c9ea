"""What a newer export has brought: orders that are new, gone, or now at risk."""

import csv
from pathlib import Path
from typing import Any

from ...model.outcome import Outcome
from .. import facts

#: An order is now at risk if it has lost so much of its chance, and is left with less than this.
_LOST, _SAFE = 0.1, 0.8


def _chances(path: Path) -> dict[str, float]:
    """Of the open orders in a plan that we wrote, as the planner last saw them."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.get("due")]
    open_rows = (row for row in rows if not row.get("actual_finish"))
    return {row["job"]: float(row["achieved_service_level"]) for row in open_rows}


def news_screen(plan: Outcome, previous: Path | None) -> dict[str, Any]:
    if previous is None:
        return {}
    names, graph = plan.problem.names, plan.detail.graph
    orders = (names[job] for job in facts.products_by_risk(plan) if not graph.finished[job])
    now = {name: plan.achieved_service_level[name] for name in orders}
    # A name that could be taken for a formula was written behind an apostrophe.
    was = {n[1:] if n[:1] == "'" and n not in now else n: c for n, c in _chances(previous).items()}

    def order_of(name: str) -> str:
        """A factory's lines have their item in brackets, but only while an order has several."""
        return name.partition(" (")[0] if plan.problem.source.is_of_a_factory else name

    worst = {order_of(name): was[name] for name in sorted(was, key=was.__getitem__, reverse=True)}
    before, orders_now = (
        {n: was.get(n, worst.get(order_of(n))) for n in now},
        set(map(order_of, now)),
    )
    return {
        "new": [f"{n} ({facts.percent(now[n])} on time)" for n in now if before[n] is None],
        "gone": [name for name in worst if name not in orders_now],
        "at_risk": [
            f"{name} ({facts.percent(chance)} → {facts.percent(now[name])})"
            for name, chance in before.items()
            if chance is not None and now[name] < min(_SAFE, chance - _LOST)
        ],
    }
