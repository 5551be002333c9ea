"""How many of a project file's own dates we reproduce."""

import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...model.calendars.conversion import CLOCK
from ...model.problem import Problem
from ...model.source import ToolDates

_MOST_SHOWN = 5


class Miss(NamedTuple):
    theirs: datetime.datetime
    ours: datetime.datetime
    row: int
    job: str


class Agreement(NamedTuple):
    compared: int
    misses: list[Miss]  #: The earliest first, as the others often follow from those.


def _starts(plain: Problem, dates: ToolDates) -> np.ndarray:
    graph = plain.graph
    soonest, latest = graph.soonest(graph.mean), graph.latest_starts(graph.mean)
    late = np.isin(plain.source.rows, list(dates.late)) & ~graph.started
    if not dates.late_work_pushes:
        last = graph.own_time(graph.public_time(soonest + graph.mean, True).max()) - graph.mean
        latest = graph.pulled(graph.arcs, np.where(late, last, soonest), graph.mean)
    return graph.starts(np.where(late, latest, -np.inf), graph.mean)


def agreement(plain: Problem) -> Agreement | None:
    """`plain` is the file as its tool sees it: with no spreads, and no limits on capacity.

    Two dates agree if less than a minute of the task's working time lies between them.
    """
    graph, dates, clock = plain.graph, plain.source.tool_dates, plain.source.clock
    if not (dates and dates.finishes and clock):
        return None
    ends = graph.public_time(_starts(plain, dates) + graph.mean, True).tolist()
    # Of a task's several jobs, the last has its finish.
    jobs = {row: job for job, row in enumerate(plain.source.rows) if row in dates.finishes}
    misses = []
    for row, job in jobs.items():
        times = np.array([clock.time(theirs := dates.finishes[row]), ends[job]])
        if (
            abs(np.diff(graph.convert(CLOCK, graph.keeps[job], times, False))[0])
            >= clock.tick * 0.99
        ):
            misses.append(Miss(theirs, clock.date(ends[job], True), row, plain.names[job]))
    return Agreement(len(jobs), sorted(misses))


def as_json(found: Agreement | None) -> dict[str, Any] | None:
    return found and {
        "compared": found.compared,
        "equal": found.compared - len(found.misses),
        "misses": [
            {"job": job, "row": row, "theirs": theirs.isoformat(), "ours": ours.isoformat()}
            for theirs, ours, row, job in found.misses
        ],
    }


def in_words(found: Agreement) -> Iterator[str]:
    yield (
        f"With no limits on capacity, we reproduce {found.compared - len(found.misses):,} of the "
        f"{found.compared:,} finishes that the file has for unfinished tasks."
        + " The first that differ:"
        * bool(found.misses)
    )
    for theirs, ours, row, job in found.misses[:_MOST_SHOWN]:
        yield f"  {job} (row {row}): {theirs:%Y-%m-%d %H:%M} there, {ours:%Y-%m-%d %H:%M} here"
