"""The rows under a header: our columns' cells by name, and the table that is written back."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ...model.errors import Remarks
from ...model.remark import placed
from ...model.source import Table
from ..cells.values import Cell, Cells, as_text, trimmed, unguarded
from . import stored_settings
from .header import Header
from .lines import BLANKS
from .titles import MEANINGS

#: In these, "NA" is only how project tools write that there is no date.
_UNDATED = ("start", "finish", "constraint_date")


class Body(NamedTuple):
    """One entry for each row that is not blank."""

    numbers: list[int]
    lines: list[list[Cell]]  #: All its cells, as they were.
    rows: list[Cells]  #: Those of our columns that are filled.
    stored: dict[str, int]  #: Each distinct cell of settings, and its first row.
    stored_at: list[int]  #: The columns that they are in.


def read_body(header: Header, label: str, said: Remarks) -> Body:
    filled = {
        number: [*line, *[None] * (len(header.titles) - len(line))]
        for number, line in enumerate(header.sheet.rows[header.row + 1 :], header.row + 2)
        if any(trimmed(cell) is not None for cell in line)
    }
    _fill_merged(header, filled, said)
    stored_settings.rejoin(header.titles, filled, label)
    numbers, lines = list(filled), list(filled.values())
    rows = [
        {c: cell for c, at in header.ours.items() if (cell := trimmed(line[at])) is not None}
        for line in lines
    ]
    if project := header.sheet.project:
        return Body(list(project.numbers), lines, rows, {}, [])
    _clear_placeholders(numbers, rows, label, said)
    places, stored = stored_settings.find_columns(header.titles, lines), dict[str, int]()
    for number, at in itertools.product(numbers, places):
        if text := as_text(trimmed(filled[number][at])).replace("\u00a0", " "):
            stored.setdefault(text, number)
    return Body(numbers, lines, rows, stored, places)


def _fill_merged(header: Header, lines: dict[int, list[Cell]], said: Remarks) -> None:
    """A cell merged over several rows belongs to them all; a due date, to the products there."""
    parent, count = header.ours.get("parent"), 0
    delivery = {header.ours.get("due"), header.ours.get("tardiness_cost")}
    for top, bottom, at in header.sheet.merged:
        if top + 1 not in lines or at >= len(header.titles):
            continue
        last = min(bottom + 1, len(header.sheet.rows))
        covered = [lines[number] for number in range(top + 1, last + 1) if number in lines]
        value, takers = covered[0][at], covered
        if at in delivery and parent is not None:
            takers = [line for line in covered if trimmed(line[parent]) is None] or covered[:1]
        for line in covered:
            line[at] = None
        for line in takers:
            line[at] = value
        count += len(takers) > 1 and trimmed(value) is not None
    if count:
        said.notes.append(f"Merged cells apply to every row that they cover ({count:,} of them).")


def _clear_placeholders(
    numbers: Sequence[int], rows: list[Cells], label: str, said: Remarks
) -> None:
    names, blanked = {as_text(row.get(c)) for row in rows for c in ("job", "id", "name")}, []
    for number, row in zip(numbers, rows, strict=True):
        for column, cell in list(row.items()):
            if not isinstance(cell, str) or len(cell) > 10 or cell.casefold() not in BLANKS:
                continue
            if column in _UNDATED or cell == "[]":
                del row[column]
            elif column not in ("job", "parent", "after", "id", "name") or cell not in names:
                blanked.append((number, column, row.pop(column)))
    if blanked:
        number, column, cell = blanked[0]
        more = f", as are {len(blanked) - 1:,} more such cells" * (len(blanked) > 1)
        what = f'"{cell}" is read as blank{more}.'
        said.warnings.append(placed(f"{label}, row {number}", what, column=column))


def tidied_table(
    header: Header, stored_at: Sequence[int], lines: Sequence[Sequence[Cell]], cells: list[Cells]
) -> Table:
    """The user's own cells as they were in `lines`, beside `cells` for our columns."""
    ours, from_text = {at: column for column, at in header.ours.items()}, header.sheet.delimiter

    def own(line: Sequence[Cell], at: int) -> Cell:
        cell = line[at] if at < len(line) and line[at] != "" else None
        return unguarded(cell) if from_text and cell else cell

    untitled = dict.fromkeys(range(len(header.titles), max(map(len, lines), default=0)), "")
    titles = {
        at: title
        for at, title in sorted((ours | header.theirs | untitled).items())
        if at not in stored_at
        and (title or any(trimmed(own(line, at)) is not None for line in lines))
    }
    # Columns that the user's table lacked: the names go first, and the rest last.
    filled = {column for written in cells for column in written} - header.ours.keys()
    added = {-at: column for at, column in enumerate(MEANINGS, 1) if column in filled}
    ours, titles = ours | added, ({-1: "job"} if -1 in added else {}) | titles | added
    rows = [
        [written.get(ours[at]) if at in ours else own(line, at) for at in titles]
        for line, written in zip(lines, cells, strict=True)
    ]
    return Table(list(titles.values()), rows)
