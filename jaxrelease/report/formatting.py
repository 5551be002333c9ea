"""A plan's numbers and times, as they are shown and written."""

import datetime
import math
from typing import Any

import numpy as np

from ..model.graph.arcs import Arcs
from ..model.planned.outcome import Outcome


def amount(value: float, digits: int = 4) -> str:
    """About so many digits, without an exponent."""
    if not value:
        return "0"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def quantity(value: float) -> str:
    text = amount(value, 6)
    return text.rstrip("0").rstrip(".") if "." in text else text


def units(plan: Outcome) -> str:
    return f"{plan.problem.source.unit or 'time unit'}s"


def _counted(time: float, unit: str) -> str:
    figure = amount(time, 2).removesuffix(".0")
    return f"{figure} {unit}{'s' * (figure != '1')}"


def span(plan: Outcome, time: float) -> str:
    """Under a day, in hours or minutes."""
    unit, clock = units(plan)[:-1], plan.problem.source.clock
    if clock and unit in ("day", "week") and time < clock.convert(1, "day"):
        unit = "hour" if time >= clock.convert(1, "hour") else "minute"
        time /= clock.convert(1, unit)
    return _counted(time, unit)


def working_span(plan: Outcome, time: float) -> str:
    """Where the shop closes at night, one of its hours late may be the next morning."""
    clock, text = plan.problem.source.clock, span(plan, time)
    if clock and time < clock.convert(1, "day") < clock.convert(23.9, "hour"):
        return text.replace(" ", " working ")
    return text


def is_on_the_clock(plan: Outcome, job: int) -> bool:
    """Whether it runs through nights and weekends, as curing does."""
    timetable = plan.problem.source.timetable
    return timetable is not None and plan.problem.names[job] in timetable.elapsed


def duration(plan: Outcome, job: int, time: float) -> str:
    """A day on the clock has 24 hours, however many a working day has."""
    if not (is_on_the_clock(plan, job) and (timetable := plan.problem.source.timetable)):
        return span(plan, time)
    hours = time * timetable.unit / 3600
    figure, unit = (hours, "hour") if hours < 48 else (hours / 24, "day")
    return f"{_counted(figure, unit)} on the clock"


def places(plan: Outcome) -> int:
    """Enough decimals to read a typical duration to three digits."""
    return max(0, 2 - math.floor(math.log10(plan.detail.graph.mean.mean() or 1)))


def when(plan: Outcome, time: float, end: bool = False, up: bool = False) -> str:
    """As in a table, a date with no time is the `end` of that day."""
    if plan.problem.source.clock is None:
        time = math.ceil(time * 10 ** places(plan) - 1e-6) / 10 ** places(plan) if up else time
        return f"{time:,.{places(plan)}f}"
    date = plan.date(time, end=end)
    if end and date.time() == datetime.time():
        return f"{date - datetime.timedelta(1):%a %Y-%m-%d}"
    return f"{date:%a %Y-%m-%d %H:%M}"


def _at_the_close(plan: Outcome, times: Any, are_finishes: bool, jobs: Any = ...) -> np.ndarray:
    """Between two shifts, a milestone is wholly at the first one's close, unless that is past."""
    graph = plan.detail.graph
    is_no_past = graph.started[jobs] | (times > graph.now + 1e-9)
    return np.where(graph.longest[jobs] == 0, is_no_past, are_finishes)


def ends_at_the_close(plan: Outcome, job: int, time: float) -> bool:
    """The `end` with which to show when a job will be done."""
    return bool(_at_the_close(plan, time, True, job))


def _released_at_the_close(plan: Outcome, release: np.ndarray) -> list[bool]:
    """But a milestone is not, if a job before it is released as the next shift opens."""
    graph, at_the_close = plan.detail.graph, _at_the_close(plan, release, False)
    for arc in Arcs.ordered(len(graph), graph.links).each() if at_the_close.any() else ():
        if math.isclose(release[arc.tail], release[arc.head]):
            at_the_close[arc.head] &= at_the_close[arc.tail]
    return at_the_close.tolist()


def _time_cells(plan: Outcome, times: np.ndarray, are_finishes: bool) -> list[Any]:
    if plan.problem.source.clock is None:
        return (times.round(places(plan) + 2) + 0.0).tolist()
    ends = _at_the_close(plan, times, are_finishes).tolist()
    return list(map(plan.problem.source.clock.date, times.tolist(), ends))


def schedule_columns(plan: Outcome) -> dict[str, list[Any]]:
    """Each job's `start` and `finish` in the plan's schedule, as they are written out."""
    schedule = plan.detail.schedule
    return {
        "start": _time_cells(plan, schedule.start, are_finishes=False),
        "finish": _time_cells(plan, schedule.finish, are_finishes=True),
    }


def column(plan: Outcome, name: str) -> list[Any]:
    """A column as it is written out: dates where there are dates, and no idle digits."""
    values = np.asarray(getattr(plan, name))
    if name == "release" and (clock := plan.problem.source.clock):
        return list(map(clock.date, values.tolist(), _released_at_the_close(plan, values)))
    if name == "release":
        return values.tolist()
    if "start" in name or "finish" in name:
        return _time_cells(plan, values, "finish" in name)
    if name == "safety_time":
        return (values.round(places(plan) + 2) + 0.0).tolist()
    scale = (
        1 if name in ("achieved_service_level", "criticality") else plan.detail.graph.holding.mean()
    )
    return (values.round(6 - math.floor(math.log10(scale or 1))) + 0.0).tolist()


def quantity_of(amount: float, uom: str | None, item: str) -> str:
    return f"{quantity(amount)} {f'{uom} of' if uom else '×'} {item}"
