"""A plan's numbers and times, as they are shown and written."""

import datetime
import math
from typing import Any

import numpy as np

from ..model.outcome import Outcome


def places(plan: Outcome) -> int:
    """Enough decimals to read a typical duration to three digits."""
    return max(0, 2 - math.floor(math.log10(plan.detail.graph.mean.mean() or 1)))


def when(plan: Outcome, time: float, end: bool = False, up: bool = False) -> str:
    if plan.problem.source.clock is None:
        time = math.ceil(time * 10 ** places(plan) - 1e-6) / 10 ** places(plan) if up else time
        return f"{time:,.{places(plan)}f}"
    date = plan.date(time, end=end)
    if end and date.time() == datetime.time():
        return f"{date - datetime.timedelta(1):%a %Y-%m-%d} 24:00"
    return f"{date:%a %Y-%m-%d %H:%M}"


def _at_the_close(plan: Outcome, times: np.ndarray, are_finishes: bool) -> np.ndarray:
    """Between two shifts, a milestone is wholly at the first one's close, unless that is past."""
    graph = plan.detail.graph
    return np.where(graph.longest == 0, graph.started | (times > graph.now + 1e-9), are_finishes)


def column(plan: Outcome, name: str) -> list[Any]:
    """A column as it is written out: dates where there are dates, and no idle digits."""
    values = np.asarray(getattr(plan, name))
    if name == "release" or "start" in name or "finish" in name:
        if plan.problem.source.clock is not None:
            ends = _at_the_close(plan, values, "finish" in name).tolist()
            return [plan.date(t, end=end) for t, end in zip(values.tolist(), ends, strict=True)]
        return (values if name == "release" else values.round(places(plan) + 2) + 0.0).tolist()
    if name == "safety_time":
        return (values.round(places(plan) + 2) + 0.0).tolist()
    scale = (
        1 if name in ("achieved_service_level", "criticality") else plan.detail.graph.holding.mean()
    )
    return (values.round(6 - math.floor(math.log10(scale or 1))) + 0.0).tolist()
