"""The closed time to shade behind a schedule's rows."""

import datetime
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ...model.planned.outcome import Outcome
from ...model.resources.needs import Share
from ..loads import calendar_of

#: More nights than this would be mere stripes.
_MOST_NIGHTS = 45


class Bands(NamedTuple):
    name: str
    periods: list[tuple[datetime.datetime, datetime.datetime, float, float]]  #: With their rows.


def bands(
    plan: Outcome,
    rows: Sequence[tuple[str, Sequence[tuple[int, Share]]]] | None,
    span: tuple[float, float],
) -> Bands:
    """Each row's own closed time if `rows` are given, and otherwise the shop's."""
    clock, graph = plan.problem.source.clock, plan.detail.graph
    shop = clock.closed(*span) if clock else []
    periods = [(a, b, -1.0, 99.0) for a, b in shop]
    if rows is not None and graph.calendars:
        periods, top = [], -0.5
        for calendar, alike in itertools.groupby(calendar_of(graph, *jobs[0]) for _, jobs in rows):
            bottom = top + len(list(alike))
            closed = graph.calendars.closed(calendar, *span)
            periods += [(plan.date(a), plan.date(b), top, bottom) for a, b in closed]
            top = bottom
    if len(shop) <= _MOST_NIGHTS and len(periods) <= 25 * _MOST_NIGHTS:
        return Bands("Not working", periods)
    return Bands(
        "Days off", [band for band in periods if band[1] - band[0] >= datetime.timedelta(1)]
    )
