"""Writing workbooks: the table, a dispatch list and a key to the columns."""

import datetime
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ..model.errors import InputError
from ..planning.plan import RESULTS, Plan
from .columns import MEANINGS
from .reading import Table
from .rows import NAMES
from .sheet import as_text

_SHARES = ("service_level", "achieved_service_level", "criticality")
_DISPATCH = ("resource", "sequence", "job", "release", "expected_start", "expected_finish")
_LONGEST_TEXT = 32_767
_MOST_PAGE_BREAKS = 1023


class _Book:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._head = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        self._style = {
            name: book.add_format({"num_format": code})
            for name, code in {
                "text": "@",
                "share": "0.0%",
                datetime.datetime: "yyyy-mm-dd hh:mm",
                datetime.date: "yyyy-mm-dd",
                datetime.time: "hh:mm:ss",
                datetime.timedelta: "[h]:mm:ss",
            }.items()
        }

    def add(self, name: str, titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, int(titles[0] == "job"))
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        for at, title in enumerate(titles):
            sample = [row[at] for row in rows[:500]]
            longest = max(
                (min(len(as_text(c)), 12 if type(c) is float else 90) for c in sample), default=0
            )
            # Typing 007 into a text column keeps it 007.
            style = self._style["text"] if title in NAMES else None
            dated = title.startswith("actual") or title in ("due", "earliest")
            sheet.set_column(at, at, max(len(title) + 4, longest + 2, 17 * dated), style)
            sheet.write_string(0, at, title, self._head)
        for number, row in enumerate(rows, 1):
            for at, cell in enumerate(row):
                if cell is not None:
                    self._write(sheet, (number, at), cell, titles[at])
        return sheet

    def _write(self, sheet: Any, place: tuple[int, int], cell: Any, title: str) -> None:
        if isinstance(cell, bool):
            sheet.write_boolean(*place, cell)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            sheet.write_number(*place, cell, self._style["share"] if title in _SHARES else None)
        elif type(cell) in self._style and not _needs_text(cell, title):
            sheet.write_datetime(*place, cell, self._style[type(cell)])
        elif len(text := as_text(cell)) <= _LONGEST_TEXT:
            sheet.write_string(*place, text, self._style["text"] if title in NAMES else None)
        else:
            raise InputError(f"row {place[0] + 1}, {title}: too long for a workbook. Write CSV.")


def _needs_text(cell: Any, title: str) -> bool:
    # As a date cell, a due time of midnight would read back as the end of that day.
    midnight = isinstance(cell, datetime.datetime) and cell.time() == datetime.time()
    return (title == "due" and midnight) or getattr(cell, "tzinfo", None) is not None


def write_xlsx(table: Table, plan: Plan | None, path: Path) -> None:
    """Without a plan, this is a template: it has every column that can be filled in."""
    titles, rows, meanings = table.titles, table.rows, dict(MEANINGS)
    if plan is None:
        titles = [*titles, *(c for c in MEANINGS if c not in titles and c != "release")]
        rows = [row + [None] * (len(titles) - len(row)) for row in rows]
    try:
        with xlsxwriter.Workbook(path, {"in_memory": True}) as workbook:
            book = _Book(workbook)
            book.add("Jobs" if plan is None else "Plan", titles, rows)
            if plan is not None:
                _dispatch(book, table, plan)
                meanings |= RESULTS
            book.add("Columns", ("Column", "Meaning"), list(meanings.items()))
    except FileCreateError as error:
        raise OSError(str(error)) from error


def _dispatch(book: _Book, table: Table, plan: Plan) -> None:
    """The work still to start, resource by resource, each on a printed page of its own."""
    problem, graph = plan.problem, plan._graph
    loose = [i for i, job in enumerate(problem.jobs) if job.resource is None and not job.started]
    queues = [queue for _, queue in sorted(zip(problem._resources, graph.queues, strict=True))]
    queues.append(sorted(loose, key=lambda i: plan.release[problem.names[i]]))
    titles = [title for title in _DISPATCH if title in table.titles]
    places = [table.titles.index(title) for title in titles]
    rows: list[list[Any]] = []
    breaks = []
    for queue in filter(None, queues):
        rows += [[table.rows[job][at] for at in places] for job in queue]
        breaks.append(len(rows) + 1)
    book.add("Dispatch", titles, rows).set_h_pagebreaks(breaks[:-1][:_MOST_PAGE_BREAKS])
