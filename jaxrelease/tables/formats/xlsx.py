"""Writing workbooks."""

import datetime
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...model.errors import InputError
from ..cells.names import NAMES
from ..cells.values import Cell, as_text
from .sheet import Page

_TEXTS = (*NAMES, "from", "to")
_SHARES = ("service_level", "achieved_service_level", "criticality")
_LONGEST_TEXT = 32_767
_MOST_PAGE_BREAKS = 1023
#: In characters. Longer texts are wrapped.
_WIDEST_PRINTED = 30
_LINE, _TALLEST = 15, 409  #: In points.


def _lines(cell: Cell) -> int:
    text = as_text(cell)
    return len(textwrap.wrap(text, _WIDEST_PRINTED)) if len(text) > _WIDEST_PRINTED else 1


class _Book:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._head = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        self._wrapped = book.add_format({"num_format": "@", "text_wrap": True})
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

    def add(self, page: Page) -> None:
        name, titles, rows, breaks, heading, printed = page
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(heading, int(titles[0] == "job"))
        sheet.repeat_rows(0, heading - 1)
        sheet.set_h_pagebreaks(list(breaks[:_MOST_PAGE_BREAKS]))
        sheet.set_landscape()
        sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        if printed:
            sheet.print_area(0, 0, len(rows), printed - 1)
            sheet.fit_to_pages(1, 0)
            sheet.set_margins(0.3, 0.3, 0.4, 0.4)
            sheet.hide_gridlines(0)
        for at, title in enumerate(titles):
            sample = [row[at] for row in rows[heading - 1 : 500]]
            longest = max(
                (min(len(as_text(c)), 12 if type(c) is float else 90) for c in sample), default=0
            )
            # Typing 007 into a text column keeps it 007.
            style = self._style["text"] if title in _TEXTS else None
            dated = not printed and (title.startswith("actual") or title in ("due", "earliest"))
            longest = min(longest, _WIDEST_PRINTED) if printed else longest
            sheet.set_column(at, at, max(len(title) + 4, longest + 2, 17 * dated), style)
            sheet.write_string(0, at, title, self._head)
        for number, row in enumerate(rows, 1):
            lines = [_lines(cell) if printed and number >= heading else 1 for cell in row]
            if max(lines[:printed], default=1) > 1:  # LibreOffice would print them over each other.
                sheet.set_row(number, min(_LINE * max(lines[:printed]), _TALLEST))
            for at, cell in enumerate(row):
                if lines[at] > 1:
                    sheet.write_string(number, at, as_text(cell), self._wrapped)
                elif cell is not None:
                    self._write(sheet, (number, at), cell, titles[at])

    def _write(self, sheet: Any, place: tuple[int, int], cell: Cell, title: str) -> None:
        if isinstance(cell, bool):
            sheet.write_boolean(*place, cell)
        elif _is_number(cell):
            sheet.write_number(*place, cell, self._style["share"] if title in _SHARES else None)
        elif type(cell) in self._style and not _needs_text(cell, title):
            sheet.write_datetime(*place, cell, self._style[type(cell)])
        elif len(text := as_text(cell)) <= _LONGEST_TEXT:
            sheet.write_string(*place, text, self._style["text"] if title in _TEXTS else None)
        else:
            raise InputError(f"row {place[0] + 1}, {title}: too long for a workbook. Write CSV.")


def _is_number(cell: Cell) -> bool:
    """A spreadsheet keeps 15 digits, so a longer whole number goes in as text."""
    return (
        abs(cell) < 10**15
        if isinstance(cell, int)
        else isinstance(cell, float) and math.isfinite(cell)
    )


def _needs_text(cell: Cell, title: str) -> bool:
    if getattr(cell, "tzinfo", None) is not None:
        return True
    if isinstance(cell, datetime.timedelta):
        return cell.days < 0
    # As a date cell, midnight would read back as the end of that day.
    midnight = isinstance(cell, datetime.datetime) and cell.time() == datetime.time()
    too_early = isinstance(cell, datetime.date) and (cell.year, cell.month) < (1900, 3)
    return too_early or (midnight and title in ("due", "actual_finish"))


def write_xlsx(pages: Sequence[Page], path: Path) -> None:
    try:
        with xlsxwriter.Workbook(path, {"in_memory": True}) as workbook:
            book = _Book(workbook)
            for page in pages:
                book.add(page)
    except FileCreateError as error:
        raise OSError(str(error)) from error
