"""Random shops in which each resource keeps its own hours."""

import datetime
from datetime import datetime as at

import numpy as np

import jaxrelease as jr

MONDAY, DAYS = at(2077, 3, 1), ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Minutes:
    """A random calendar, as the table has it and minute by minute."""

    def __init__(self, rng):
        days = sorted({2, *rng.choice(7, 4).tolist()})
        start, length = 30 * int(rng.integers(48)), 30 * int(rng.integers(10, 40))
        closed = int(rng.integers(3, 12))
        edges = (f"{time // 60 % 24:02}:{time % 60:02}" for time in (start, start + length))
        self.cells = {"workweek": ",".join(DAYS[day] for day in days), "hours": "-".join(edges)}
        self.closed, self.open = (
            (MONDAY + datetime.timedelta(closed)).date(),
            np.zeros(210 * 1440, bool),
        )
        for day in (day for day in range(-7, 200) if day % 7 in days and day != closed):
            self.open[max(0, 1440 * day + start) : max(0, 1440 * day + start + length)] = True


def random_case(seed, due_day=25):
    """Rows in minutes, their calendars by name, and a problem."""
    rng = np.random.default_rng(seed)
    calendars, rows = {name: Minutes(rng) for name in ("shop", "A", "B")}, []
    for i in range(7):
        elapsed = rng.random() < 0.2
        row = {
            "job": f"j{i}",
            "mean": f"{30 * rng.integers(1, 30)} {'e' * elapsed}min",
            "holding_cost": rng.random(),
        }
        row |= {
            "resource": [None, "A", "B"][rng.integers(3)],
            "release": MONDAY + datetime.timedelta(minutes=30 * int(rng.integers(700, 900)) + 1),
        }
        row["sequence"] = i if row["resource"] else None
        if i:
            row["after"] = (
                f"j{rng.integers(i)} {rng.choice(['FS', 'SS'])}+{30 * rng.integers(9)} "
                f"{rng.choice(['', 'e'])}min"
            )
        if i < 6:
            row |= {
                "parent": f"j{rng.integers(i + 1, 7)}",
                "transfer_time": int(rng.choice([0, 90])),
            }
        rows.append(
            row
            | (
                {"due": MONDAY + datetime.timedelta(due_day, 60), "tardiness_cost": 5}
                if i == 6
                else {"earliest": MONDAY}
            )
        )
    table = [
        {"resource": name, "closed": calendars[name].closed, **calendars[name].cells}
        for name in {row["resource"] for row in rows} - {None}
    ]
    for row in table:
        row["holidays"] = "none"
    shop = calendars["shop"]
    return (
        rows,
        calendars,
        jr.read(rows, resources=table, unit="minutes", holidays=[shop.closed], **shop.cells),
    )
