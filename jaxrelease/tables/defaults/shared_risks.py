"""One order's jobs overrunning together."""

from collections import Counter
from collections.abc import Container, Sequence

from ...model.orders import roots
from ..rows.job_rows import Row


def sharing_risks(
    rows: Sequence[Row], chosen: Container[int], orders: Sequence[str], correlation: float
) -> list[Row]:
    """With a risk group for each order, for those `chosen` jobs that are in none.

    `orders` are used if they name several rows alike. Otherwise an order is what a job ends up in.
    """
    jobs, named = [row.job for row in rows], [order for order in orders if order]
    ends = roots(jobs)
    orders = orders if len(set(named)) < len(named) else [""] * len(rows)
    groups = {
        at: f"order {orders[at] or jobs[ends[at]].name}"
        for at, job in enumerate(jobs)
        if at in chosen and job.risk_group is None and job.correlation is None
    }
    sizes = Counter(groups.values())
    return [
        row.assuming(risk_group=groups[at], correlation=correlation)
        if at in groups and sizes[groups[at]] > 1 and correlation
        else row
        for at, row in enumerate(rows)
    ]
