"""Files as they are, for correcting them: their titles, and the row that a fault is in."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..model.errors import InputError
from .cells.values import as_text
from .columns.titles import CALENDARS, MEANINGS, STRUCTURE
from .factory import finding, titles
from .factory.finding import Named
from .factory.frepple.reading import is_frepple
from .formats.sources import load

_ROWS_ABOVE_HEADER = 20


class Heading(NamedTuple):
    """A table's titles, and the columns that `--column` could say they are."""

    kind: str | None  #: Of a factory's table.
    titles: list[str]
    columns: list[str]


class Excerpt(NamedTuple):
    row: int
    titles: list[str]
    cells: list[str]
    column: int | None  #: That of the fault, if it names one.


def open_sheets(paths: Sequence[str], encoding: str | None) -> list[Named]:
    """Of those files that can be opened at all."""
    found: list[Named] = []
    for path in paths:
        with contextlib.suppress(InputError):
            sheets = load(path, encoding, finding.merit, [])[1]
            found += finding.sheets_of(path, sheets, Path(path).stem)
    return found


def _titles(named: Named) -> list[str]:
    """The first row that has the most different words."""
    rows = map(finding.titles_in, named.sheet.rows[:_ROWS_ABOVE_HEADER])
    return max(rows, key=lambda row: len({cell for cell in row if cell[:1].isalpha()}), default=[])


def headings(sheets: Sequence[Named]) -> Iterator[Heading]:
    """Project files and frePPLe's workbooks have none to choose."""
    if any(named.sheet.project for named in sheets) or is_frepple(sheets):
        return
    if len({named.path for named in sheets}) > 1 or finding.is_factory(sheets):
        for table in filter(None, map(finding.identified, sheets)):
            own = list(filter(None, table.titles))
            yield Heading(table.kind, own, titles.columns_of(table.kind))
    elif sheets:
        best = max(sheets, key=lambda named: finding.merit(named.sheet.rows))
        columns = [column for column in (*MEANINGS, *STRUCTURE) if column not in CALENDARS]
        yield Heading(None, list(filter(None, _titles(best))), columns)


def excerpt(fault: str, sheets: Sequence[Named]) -> Excerpt | None:
    """The row that one line of an `InputError` is about."""
    for named in sheets:
        sheet, file = named.sheet, re.escape(named.path or "")
        labels = rf'{re.escape(named.label)}|{file}, sheet "{re.escape(named.name)}"'
        if not (place := re.match(rf"(?:{labels}), row (\d+)(.*)", fault)):
            continue
        row, heads = int(place[1]), _titles(named)
        numbers = [0, *sheet.project.numbers] if sheet.project else range(1, len(sheet.rows) + 1)
        if row in numbers:
            cells = [as_text(cell)[:200] for cell in sheet.rows[numbers.index(row)]]
            named_at = {place[2].find(f", {head}: "): at for at, head in enumerate(heads) if head}
            first = min((where for where in named_at if where >= 0), default=None)
            return Excerpt(row, heads, cells, None if first is None else named_at[first])
    return None
