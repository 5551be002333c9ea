"""The sheets of a workbook: the table, a dispatch list and a key to the columns."""

from typing import Any

from ..model.outcome import RESULTS, Outcome
from ..model.source import Table
from . import settings
from .columns import MEANINGS
from .formats.sheet import Page, Sheet

_DISPATCH = ("resource", "sequence", "job", "release", "expected_start", "expected_finish")
_KEY = ("Column", "Meaning")


def is_ours(sheet: Sheet) -> bool:
    """Whether we wrote this sheet beside the table, and would write it again."""
    titles = {"Dispatch": _DISPATCH, "Columns": _KEY}.get(sheet.name or "", ())
    return bool(titles and sheet.rows) and set(sheet.rows[0]) <= set(titles)


def template_pages(table: Table) -> list[Page]:
    """A problem, with every column that can be filled in."""
    titles = [*table.titles, *(c for c in MEANINGS if c not in table.titles and c != "release")]
    rows = [row + [None] * (len(titles) - len(row)) for row in table.rows]
    return [Page("Jobs", titles, rows), Page("Columns", _KEY, list(MEANINGS.items()))]


def plan_pages(table: Table, plan: Outcome) -> list[Page]:
    key = Page(
        "Columns", _KEY, list((MEANINGS | RESULTS | {settings.TITLE: settings.MEANING}).items())
    )
    return [Page("Plan", table.titles, table.rows), _dispatch(table, plan), key]


def _dispatch(table: Table, plan: Outcome) -> Page:
    """The work still to start, resource by resource, each on a printed page of its own."""
    problem, graph = plan.problem, plan.detail.graph
    loose = [i for i, job in enumerate(problem.jobs) if job.resource is None and not job.started]
    queues = [queue for _, queue in sorted(zip(graph.resources, graph.queues, strict=True))]
    queues.append(sorted(loose, key=lambda i: plan.release[problem.names[i]]))
    titles = [title for title in _DISPATCH if title in table.titles]
    places = [table.titles.index(title) for title in titles]
    rows: list[list[Any]] = []
    breaks = []
    for queue in filter(None, queues):
        rows += [[table.rows[job][at] for at in places] for job in queue]
        breaks.append(len(rows) + 1)
    return Page("Dispatch", titles, rows, breaks[:-1])
