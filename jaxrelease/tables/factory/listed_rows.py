"""Rows that are no records: totals, headings of groups, and further values of the row above."""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence

from ..cells.values import Cell, Cells, as_text

_TOTALS = ("total", "totals", "grand total", "sum")
_HEADING = re.compile(r".+ \((\d+)\)")
_NUMBER = re.compile(r"[-\d.,:' ]*")


def is_total(line: Sequence[Cell], cells: Cells) -> bool:
    first = as_text(next(cell for cell in line if cell is not None)).casefold()
    names = [column for column in cells if column in ("order", "item", "component")]
    words = first, as_text(cells.get("location")).casefold()
    return any(word.rstrip(":") in _TOTALS for word in words) and len(names) < 2


def _size(line: Sequence[Cell]) -> int | None:
    """Of the group that a line could head."""
    found = _HEADING.fullmatch(as_text(line[0]))
    has_sums = found and all(_NUMBER.fullmatch(as_text(cell)) for cell in line[1:])
    return int(found[1]) if found and has_sums else None


def headings(lines: Mapping[int, Sequence[Cell]]) -> set[int]:
    """A name such as "Bolt (8)" heads nothing, so every group must have the size that it states."""
    sizes = {number: _size(line) for number, line in lines.items()}
    stated = None
    for is_heading, rows in itertools.groupby(sizes, lambda number: sizes[number] is not None):
        own = list(rows)
        if is_heading:
            stated = sizes[own[-1]]
        elif stated not in (len(own), sum(lines[number][0] is not None for number in own)):
            return set()
        else:
            stated = None
    return {number for number, size in sizes.items() if size is not None and stated is None}


def join_lists(rows: Sequence[Cells], lists: Collection[str]) -> None:
    """A row that has only further values of `lists` gives them to its record, and is left empty."""
    above: Cells | None = None
    for cells in filter(None, rows):
        if above is None or not all(column in lists for column in cells):
            above = cells
            continue
        for column in list(cells):
            above[column] = ", ".join(
                filter(None, map(as_text, (above.get(column), cells.pop(column))))
            )
