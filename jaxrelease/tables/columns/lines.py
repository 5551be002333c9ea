"""The rows under a header, as a person would see them."""

from collections.abc import Iterator

from ..cells.values import Cell, trimmed
from ..formats.sheet import Sheet

#: What people type for "nothing here".
BLANKS = {"-", "–", "—", "n/a", "na", "null", "none", r"\n", "[]", "00.00.0000"}


def tidy(cell: Cell) -> Cell:
    """None if it is blank, or says so."""
    cell = trimmed(cell)
    return None if isinstance(cell, str) and len(cell) < 11 and cell.casefold() in BLANKS else cell


def filled_lines(sheet: Sheet, header: int, width: int) -> Iterator[tuple[int, list[Cell]]]:
    """With their numbers. A merged cell belongs to each row, and a repeated header to none."""
    lines = [[*line, *[None] * (width - len(line))] for line in sheet.rows]
    for top, bottom, at in sheet.merged:
        for line in lines[top + 1 : bottom + 1] if top > header and at < width else ():
            line[at] = lines[top][at]
    numbers = sheet.project.numbers if sheet.project else range(header + 2, len(lines) + 1)
    for number, line in zip(numbers, lines[header + 1 :], strict=True):
        if line != lines[header] and any(trimmed(cell) is not None for cell in line):
            yield number, line


def overflows(sheet: Sheet, line: list[Cell], width: int) -> bool:
    """Whether a line of text has more cells than headings."""
    return bool(sheet.delimiter) and any(map(trimmed, line[width:]))
