"""Building a graph on several calendars, laid out for long enough."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .building import build_graph
from .calendar_graph import CalendarGraph
from .calendars import Calendars, Roster
from .durations import duration_of
from .errors import Fault, InputError, listing
from .graph import Graph
from .job import Job
from .shop import Shop
from .validation import TIMES
from .working_time import DAY, Timetable

#: Days before and after the table's dates. The last is as far as we go.
_MARGINS = (90, 360, 1440, 5500)


def build_on_calendars(
    jobs: Sequence[Job], shop: Shop, now: float | None, timetable: Timetable
) -> tuple[Graph, list[str], list[Fault]]:
    """The graph, the assumptions made, and the jobs that can never run."""
    roster, day = Roster(timetable, jobs, shop), DAY / timetable.unit
    times = [
        0.0,
        now or 0.0,
        *(t for job in jobs for name in TIMES if (t := getattr(job, name)) is not None),
    ]
    spread = math.sqrt(np.mean([duration_of(job).sd ** 2 for job in jobs]))
    first, last = min(times), max(times)
    before = after = 0
    graph: Graph | None = None
    while True:
        margins = _MARGINS[before] * day, _MARGINS[after] * day
        calendars = Calendars(roster, first - margins[0], last + margins[1], spread / 4 or math.inf)
        # Times count from the origin, so a longer calendar changes only who can work at all.
        if isinstance(graph, CalendarGraph) and graph.calendars.density.all():
            graph = dataclasses.replace(graph, calendars=calendars)
        else:
            graph, assumed = build_graph(jobs, shop, now, calendars)
        assert isinstance(graph, CalendarGraph)
        start, end = _reach(graph)
        early = start < first - margins[0] / 2 and before + 1 < len(_MARGINS)
        late = end > last + margins[1] / 2 and after + 1 < len(_MARGINS)
        if not (early or late):
            return graph, assumed, list(_idle(graph, first))
        before, after = before + early, after + late


def _reach(graph: CalendarGraph) -> tuple[float, float]:
    """The first and last times of a plan that allows for very long durations."""
    long = np.minimum(graph.mean + 3 * graph.sd, graph.longest)
    starts = graph.starts(graph.latest_starts(long), long)
    return graph.public_time(starts, False).min(), graph.public_time(starts + long, True).max()


def _idle(graph: CalendarGraph, first: float) -> Iterator[Fault]:
    tables = graph.calendars.tables
    since = (
        np.searchsorted(
            tables.worked[0],
            max(first, graph.now) if np.isfinite(graph.now) else graph.calendars.span[0],
        )
        + 1
    )
    works = tables.is_open[:, since:-1].any(1)
    for job in np.flatnonzero(~works[graph.runs_on]).tolist():
        used = [seat.option.resource for seat in graph.allocation.seats[job]]
        never = [r for r in used if not works[graph.calendar_of_resource(r)]]
        names = listing([f'"{graph.shop.resources[r].name}"' for r in never or used])
        cause = f"{names} never works" if never else f"{names} have no working time in common"
        yield Fault(
            job,
            None,
            f"{cause if used else 'its calendar never works'}. Check the workweek, hours and "
            f"closed days.",
        )


def check_within(graph: Graph, start: float, end: float) -> None:
    if (
        isinstance(graph, CalendarGraph)
        and not graph.calendars.span[0] < start <= end < graph.calendars.span[1]
    ):
        raise InputError(
            "the plan runs past the known calendar, which reaches up to 15 years beyond "
            "the table's "
            "dates. Check the durations' units, the releases and the resources' closed days."
        )
