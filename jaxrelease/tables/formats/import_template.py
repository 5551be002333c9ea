"""ERPNext's "Data Export", which writes its titles over several rows, as an ordinary sheet."""

import re

from ..cells.values import Cell, as_text, trimmed
from .sheet import Sheet

_ROWS_ABOVE_DATA = 30
_BLOCKS, _NAMES, _FORMS = "DocType:", "Column Name:", "Info:"
_FORM = re.compile(r"(dd[-/.]mm|mm[-/.]dd)[-/.]yyyy")
_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})( .*|)")
_LAST = "Start entering data below this line"


def _titles(blocks: list[str], names: list[str]) -> list[str]:
    """A "~" begins each table of lines, whose titles become the likes of "qty (BOM Item)"."""
    titles, table = [""], ""
    for at, name in enumerate(names[1:], 1):
        if name == "~":
            table = "".join(blocks[at + 1 : at + 2])
        titles.append("" if name in ("~", "") else f"{name} ({table})" if table else name)
    return titles


def _unquoted(cell: Cell) -> Cell:
    is_id = isinstance(cell, str) and len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1] if is_id else cell


def _dated(cell: Cell, form: str) -> Cell:
    """Year first, where the file states a `form` such as "mm-dd-yyyy"."""
    if not (form and (found := _DATE.fullmatch(as_text(cell)))):
        return cell
    day, month = found.group(1, 2) if form.startswith("dd") else found.group(2, 1)
    return f"{found[3]}-{month:0>2}-{day:0>2}{found[4]}"


def flattened(sheet: Sheet) -> Sheet:
    """Rows keep their numbers, and the sheet is called after its table. Any other is as it was."""
    tops = sheet.rows[:_ROWS_ABOVE_DATA]
    rows = {as_text(trimmed(row[0])): at for at, row in enumerate(tops) if row}
    if not rows.keys() >= {_BLOCKS, _NAMES, _LAST}:
        return sheet
    blocks, names = ([as_text(trimmed(c)) for c in tops[rows[own]]] for own in (_BLOCKS, _NAMES))
    hints = map(as_text, tops[rows[_FORMS]] if _FORMS in rows else ())
    form = next(filter(_FORM.fullmatch, hints), "")
    data = [[_dated(_unquoted(c), form) for c in row] for row in sheet.rows[rows[_LAST] + 1 :]]
    above: list[list[Cell]] = [[] for _ in range(rows[_LAST])]
    return sheet._replace(name=blocks[1], rows=[*above, _titles(blocks, names), *data])
