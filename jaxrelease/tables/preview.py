"""Files as they are, for correcting them: their titles, and the row that a fault is in."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..model.errors import InputError
from .cells.values import as_text
from .columns.header import HeaderFinder
from .columns.matching import titles_in
from .columns.titles import CALENDARS, MEANINGS, STRUCTURE
from .factory import finding, titles
from .factory.frepple.reading import is_frepple
from .factory.headers import Named
from .formats.sources import load
from .history.titles import OF_A_HISTORY, best_header

_ROWS_ABOVE_HEADER = 20
_OF_JOBS = [column for column in (*MEANINGS, *STRUCTURE) if column not in CALENDARS]
_OF_HISTORIES = (
    *("job", "order", "item", "family", "resource", "estimate", "setup_time", "run_time"),
    *("quantity", "actual_duration", "actual_start", "actual_finish", "ordered", "due"),
)


class Heading(NamedTuple):
    """A table's titles, and the columns that `--column` could say they are."""

    kind: str | None  #: Of a factory's table.
    titles: list[str]
    columns: list[str]
    read_as: Mapping[str, str] = {}  #: By title, where the problem itself does not tell.


class Excerpt(NamedTuple):
    row: int
    titles: list[str]
    cells: list[str]
    column: int | None  #: That of the fault, if it names one.


def open_sheets(paths: Mapping[str, str], encoding: str | None) -> list[Named]:
    """Of those files that can be opened at all. Each has the name that `read` is given."""
    found: list[Named] = []
    for name, path in paths.items():
        with contextlib.suppress(InputError):
            sheets = load(path, encoding, finding.merit, [])[1]
            found += finding.sheets_of(path, sheets, Path(path).stem if name == path else name)
    return found


def _titles(named: Named) -> list[str]:
    """The first row that has the most different words."""
    rows = map(titles_in, named.sheet.rows[:_ROWS_ABOVE_HEADER])
    return max(rows, key=lambda row: len({cell for cell in row if cell[:1].isalpha()}), default=[])


def holds_a_plan(sheets: Sequence[Named]) -> bool:
    return any(finding.is_plan(named.sheet) for named in sheets)


def _of_jobs(sheets: Sequence[Named], wanted: str | None, told: Mapping[str, str]) -> list[str]:
    """Where no title is known yet, reading takes the first row, which may be a mere heading."""
    finder = HeaderFinder({column: title for column, title in told.items() if column in _OF_JOBS})
    try:
        place = finder.locate([named.sheet for named in sheets], wanted, "")
    except InputError:
        return []
    named = next(named for named in sheets if named.sheet is place.sheet)
    return place.titles if finder.merit([place.titles]) else _titles(named)


def headings(
    sheets: Sequence[Named], wanted: str | None, told: Mapping[str, str]
) -> Iterator[Heading]:
    """As they are read with this sheet and these columns. Project files and frePPLe's have none."""
    if any(named.sheet.project for named in sheets) or is_frepple(sheets):
        return
    is_several = len({named.path for named in sheets}) > 1
    if is_several or (wanted is None and finding.is_factory(sheets)):
        for table in filter(None, (finding.identified(own._replace(told=told)) for own in sheets)):
            own = table.titles if table.at else _titles(Named("", table.sheet))
            kinds = table.kind, titles.LINES.get(table.kind, "") * bool(table.parts)
            columns = dict.fromkeys(c for kind in kinds for c in titles.columns_of(kind))
            yield Heading(table.kind, list(filter(None, own)), list(columns))
    elif sheets:
        yield Heading(None, list(filter(None, _of_jobs(sheets, wanted, told))), _OF_JOBS)


def history_heading(sheets: Sequence[Named], told: Mapping[str, str]) -> Iterator[Heading]:
    """One for all the histories."""
    renamed = {column.removeprefix(OF_A_HISTORY): title for column, title in told.items()}
    found, meanings = list[str](), dict[str, str]()
    for path in dict.fromkeys(named.path for named in sheets if not named.sheet.project):
        headers = [(best_header(own.sheet, renamed), own) for own in sheets if own.path == path]
        best, named = max(headers, key=lambda own: (-len(own[0].lacks), len(own[0].at)))
        found += best.titles if best.at else _titles(named)
        meanings |= {best.titles[at]: column for column, at in best.at.items()}
    if own := list(filter(None, dict.fromkeys(found))):
        read_as = {title: "estimate" if c == "mean" else c for title, c in meanings.items()}
        yield Heading(OF_A_HISTORY[:-1], own, list(_OF_HISTORIES), read_as)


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
