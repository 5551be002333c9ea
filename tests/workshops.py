"""Small random workshops as a planner has them: dates, pools, shifts, bought parts and progress."""

import datetime
from typing import NamedTuple

import numpy as np
from helpers import OFFICE

import jaxrelease as jr

NOW = datetime.datetime(2077, 3, 3, 10, 30)
FLOORS = {
    "sequence": {},
    "dispatch": {"floor": "dispatch"},
    "arrivals": {"arrivals": "1 every 8 days", "notice": "10 days"},
}


class Workshop(NamedTuple):
    rows: list
    resources: list
    grid: str | None

    def read(self, floor, **options):
        return jr.read(
            self.rows, resources=self.resources, now=NOW, **OFFICE, **FLOORS[floor] | options
        )


def _order(rng, name, due):
    """A delivery of no length, of an assembly of a bought part and one made in two steps."""

    def step(step, parent, value, resource, longest):
        mean = round(rng.uniform(0.3, longest), 2)
        cells = {"mean": mean, "sd": round(0.3 * mean, 2), "holding_cost": value}
        return {
            "job": f"{name} {step}",
            "parent": f"{name} {parent}".strip(),
            "resource": resource,
        } | cells

    yield {"job": name, "mean": 0, "holding_cost": 5, "due": due, "tardiness_cost": 45}
    yield step("build", "", 5, "Bench", 1.5)
    yield step("buy", "build", 1, None, 5)
    yield step("finish", "build", 3, str(rng.choice(["Mill", "Weld"])), 2)
    yield step("cut", "finish", 2, str(rng.choice(["Mill", "Weld"])), 2)


def workshop(seed, calendars=None):
    """Order A is overdue and under way, and B has begun. Odd seeds have calendars, by default."""
    rng, rows = np.random.default_rng(seed), []
    for name, days in zip("ABCD", [-2, *rng.integers(5, 18, 3).tolist()], strict=True):
        rows += _order(rng, name, (NOW + datetime.timedelta(days)).replace(hour=15, minute=0))
    by_name, day = {row["job"]: row for row in rows}, datetime.timedelta(1)
    for name in "A cut", "A buy", "B buy":
        by_name[name] |= {"actual_start": NOW - 2 * day, "actual_finish": NOW - day}
    for name in "A finish", "B cut":
        by_name[name] |= {"resource": "Weld", "actual_start": NOW - datetime.timedelta(hours=1)}
    if seed % 3 == 0:
        by_name["D cut"] |= {"release": (NOW + 6 * day).replace(hour=11), "firm": "yes"}
    resources = [{"resource": "Weld", "count": 2}, {"resource": "Mill"}, {"resource": "Bench"}]
    if seed % 2 if calendars is None else calendars:
        resources[1] |= {"closed": (NOW + 2 * day).date()}
        resources[2] |= {"hours": "08:00-20:00"}
    return Workshop(rows, resources, [None, "1 day", "2h", None][seed % 4])
