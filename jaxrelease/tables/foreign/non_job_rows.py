"""Rows that are not jobs: more of the header, units, totals, and another table below."""

import itertools
import re
from collections.abc import Container

from ...model.errors import listing
from ..cells.values import as_text
from ..columns.matching import unit_in
from ..columns.titles import LENGTHS, RATES
from .draft import Draft, Record

_NAMES = ("job", "id", "name", "order")
_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum)( \(.{0,30}\))?\s*[:.]?", re.IGNORECASE)
_PLACES = ("parent", "after", "successors", "due", "resource", "resources", "outline")


def _more_header(draft: Draft) -> None:
    """A Gantt chart has rows of weeks and days over its bars, with nothing in our columns."""
    rows = list(itertools.takewhile(lambda record: not record.cells, draft.records))
    if 0 < len(rows) < len(draft.records):
        numbers = listing([str(record.number) for record in rows])
        draft.said.notes.append(
            f"Taken as part of the header: row{'s' * (len(rows) > 1)} {numbers}."
        )
        draft.drop(rows, "rows under the header")


def _units(draft: Draft) -> None:
    first = draft.records[0].cells
    named = [as_text(first[column]) for column in _NAMES if column in first]
    lengths = [as_text(first[column]) for column in LENGTHS if column in first]
    if not (lengths and all(map(unit_in, lengths))) or any(map(_has_digit, [*named, *lengths])):
        return
    timed = (column for column in (*LENGTHS, *RATES, "due", "earliest") if column in first)
    units = {column: unit for column in timed if (unit := unit_in(as_text(first[column])))}
    draft.header = draft.header._replace(units=units | draft.header.units)
    draft.said.notes.append(f"Row {draft.records[0].number} is read as the columns' units.")
    draft.drop(draft.records[:1], "row of units")


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _summed(records: list[Record]) -> dict[Record, set[str]]:
    """The columns of numbers that tell rows apart, in which a row has the sum of those above."""
    found: dict[Record, set[str]] = {}
    for column in ("step", "sequence", "id", "job"):
        whole = since = 0.0
        for record in records:
            if not re.fullmatch(r"\d{1,15}([.,]0+)?", text := as_text(record.cells.get(column))):
                continue
            value = float(text.replace(",", "."))
            if any(
                isinstance(cell, str) and _TOTAL.fullmatch(cell.strip()) for cell in record.line
            ):
                found.setdefault(record, set()).update([column] * (value in (whole, since)))
                since = 0
            else:
                whole, since = whole + value, since + value
    return found


def _is_total(record: Record, summed: Container[str] = ()) -> bool:
    """It says so, and has nothing that would place it among the jobs."""
    names = [cell for column in _NAMES if isinstance(cell := record.cells.get(column), str)]
    words = names or [cell.strip() for cell in record.line if isinstance(cell, str)]
    if not any(map(_TOTAL.fullmatch, words)):
        return False
    if _TOTAL.fullmatch(as_text(record.cells.get("id"))) and "job" not in record.cells:
        return True
    others = (
        record.cells[c]
        for c in (*_PLACES, *_NAMES, "step")
        if c in record.cells and c not in summed
    )
    return all(_TOTAL.fullmatch(as_text(cell)) for cell in others)


def _totals(draft: Draft) -> None:
    summed = _summed(draft.records)
    if totals := [record for record in draft.records if _is_total(record, summed.get(record, ()))]:
        cells = (as_text(r.cells.get(c)) for r in draft.records for c in ("parent", "after"))
        wanted = {part.strip().casefold() for cell in cells for part in re.split("[;,]", cell)} - {
            ""
        }
        totals = [r for r in totals if as_text(r.cells.get("job")).casefold() not in wanted]
    if totals:
        rows = listing([str(record.number) for record in totals])
        draft.said.notes.append(f"Left out as a total: row{'s' * (len(totals) > 1)} {rows}.")
        draft.drop(totals, "totals")


def _headers(draft: Draft) -> None:
    """Printed reports repeat the header. GanttProject puts its people below, under a like one."""
    titles = {column: draft.header.title(column) for column in draft.header.ours}
    again = []
    for at, record in enumerate(draft.records):
        same = [column for column, cell in record.cells.items() if cell == titles[column]]
        if len(same) == len(titles) > 1:
            again.append(record)
        elif len(same) > 1 and at and record.number > draft.records[at - 1].number + 1:
            draft.said.notes.append(
                f"Another table begins in row {record.number}, and is not read."
            )
            draft.drop(draft.records[at:], "second table")
            break
    if again:
        draft.said.notes.append(f"The header is repeated, first in row {again[0].number}.")
        draft.drop(again, "repeated headers")


def clear(draft: Draft) -> None:
    for step in (_more_header, _units, _headers, _totals):
        if draft.records:
            step(draft)
