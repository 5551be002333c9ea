"""Whether a source holds a factory's tables, and which is which."""

import difflib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...model.errors import Remarks, listing, suggestion
from ..cells.values import Cell, as_text, trimmed, unguarded
from ..columns.header import HeaderFinder, Place
from ..columns.titles import Claim, key, plain_claim
from ..formats.sheet import Sheet
from ..formats.sources import load
from ..sheets.shop_sheets import COLUMNS as SHOP_TABLES
from . import titles
from .entries import Findings, Table

_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_ROWS_ABOVE_HEADER = 20
#: The name of a table of orders that the page adds to the user's, in our own titles.
QUOTED = "orders (quoted)"
#: An empty table of the first kinds is probably a failed export. The others may well be empty.
_BASIC, _UNDER_WAY = ("bom", "routings", "items", "stock", "suppliers"), ("receipts", "work orders")


class Named(NamedTuple):
    """A sheet, whose name is its file's if that has no other."""

    label: str
    sheet: Sheet
    path: str | None = None
    #: The user's titles for our columns, which are written like "orders.due".
    told: Mapping[str, str] = {}

    @property
    def name(self) -> str:
        return self.sheet.name or ""

    @property
    def filled(self) -> int:
        return sum(any(trimmed(cell) is not None for cell in row) for row in self.sheet.rows)


def is_several(source: Any) -> bool:
    """A folder, or tables by name."""
    is_path = isinstance(source, str | os.PathLike)
    return isinstance(source, Mapping) or (is_path and os.path.isdir(source))


def titles_in(row: Sequence[Cell]) -> list[str]:
    return [" ".join(unguarded(as_text(trimmed(cell)))[:200].split()) for cell in row]


def merit(rows: Sequence[Sequence[Cell]]) -> int:
    tops = [titles_in(row) for row in rows[:_ROWS_ABOVE_HEADER] if len(row) > 1]
    most = max(
        (len(titles.claims(kind, top)) for top in tops for kind in titles.COLUMNS), default=0
    )
    return max(most, HeaderFinder({}).merit(rows))


def is_plan(sheet: Sheet) -> bool:
    return bool(sheet.rows) and Place(sheet, 0, titles_in(sheet.rows[0]), "").is_ours


def sheets_of(path: str, sheets: Sequence[Sheet], name: str | None = None) -> list[Named]:
    if len(sheets) > 1 or name is None:
        return [Named(f'{path}, sheet "{sheet.name}"', sheet, path) for sheet in sheets]
    knows = titles.kind_named(sheets[0].name or "") and not titles.kind_named(name)
    return [Named(path, sheets[0] if knows else sheets[0]._replace(name=name), path)]


def files_in(folder: Path) -> list[Path]:
    """Those that may hold tables."""
    paths = [path for path in folder.iterdir() if path.is_file() and path.name[0] not in ".~"]
    return sorted(path for path in paths if path.suffix.casefold() in _ENDINGS)


def open_all(source: Any, encoding: str | None, said: Remarks) -> tuple[str, list[Named]]:
    """What to call a folder, or tables by name, and their sheets. Our own plans are passed over."""
    if isinstance(source, Mapping):
        files, label = {str(name): own for name, own in source.items()}, "tables"
    else:
        files, label = {path.name: path for path in files_in(Path(source))}, os.fspath(source)
    found = []
    for name, own in files.items():
        path, sheets = load(own, encoding, merit, said.warnings)
        path = path if isinstance(own, str | os.PathLike) else name
        if sheets and not any(map(is_plan, sheets)):
            stem = Path(name).stem if name.casefold().endswith(_ENDINGS) else name
            found += sheets_of(path, sheets, stem)
    return label, found


def _as_told(kind: str, row: list[str], told: Mapping[str, str]) -> dict[str, tuple[int, Claim]]:
    found, folded = titles.claims(kind, row), [title.casefold() for title in row]
    for name, title in told.items():
        table, _, column = name.partition(".")
        if table == kind:
            found.pop(column, None)
            if title.casefold() in folded:
                at = folded.index(title.casefold())
                found = {other: own for other, own in found.items() if own[0] != at}
                found[column] = at, titles.told_claim(column, title)
    return found


def _check_told(tables: Sequence[Table], told: Mapping[str, str], found: Findings) -> None:
    known = [f"{table.kind}.{c}" for table in tables for c in titles.columns_of(table.kind)]
    read = {f"{table.kind}.{column}" for table in tables for column in table.at}
    for name, title in told.items():
        if name not in known:
            hint = suggestion(name, known) or ' Name the table too, as in orders.due="Ship by".'
            found.fault("--column", f'these tables have no "{name}".{hint}')
        elif name not in read and title.casefold() != "none":
            found.fault("--column", f'{name.partition(".")[0]} has no column "{title}".')


def as_table(kind: str, named: Named) -> Table:
    """Under the row that is most like a header of this kind."""
    rows = [titles_in(row) for row in named.sheet.rows[:_ROWS_ABOVE_HEADER]] or [[]]
    found = [_as_told(kind, row, {} if named.name == QUOTED else named.told) for row in rows]
    row = max(
        range(len(rows)),
        key=lambda at: (not titles.lacking(titles.REQUIRED[kind], found[at]), len(found[at])),
    )
    places = {column: at for column, (at, _) in found[row].items()}
    units = {column: claim.unit for column, (_, claim) in found[row].items() if claim.unit}
    return Table(kind, named.label, named.sheet, row, rows[row], places, units)


def _by_titles(named: Named) -> Table | None:
    for kind, telling in titles.TELLING.items():
        table = as_table(kind, named)
        if not titles.lacking((*titles.REQUIRED[kind], *telling), table.at):
            return table
    return None


def _holds_jobs(named: Named) -> bool:
    """Whether it would be planned by itself: it has jobs, and is no routing of items."""
    for row in named.sheet.rows[:_ROWS_ABOVE_HEADER]:
        has = {claim.column for claim in map(plain_claim, titles_in(row)) if claim}
        if "job" in has and has & {"mean", "max", "values"} and has & {"parent", "after", "due"}:
            return titles.kind_named(named.name) not in ("routings", "work orders")
    return is_plan(named.sheet)


def identified(named: Named) -> Table | None:
    kind = titles.kind_named(named.name)
    if kind is None:
        return None if key(named.name) in SHOP_TABLES else _by_titles(named)
    return as_table(kind, named) if kind in titles.COLUMNS else None


def is_factory(sheets: Sequence[Named]) -> bool:
    """Of a workbook. One that has a table of jobs is that, whatever else it has."""
    if len(sheets) < 2 or any(map(_holds_jobs, sheets)):
        return False
    tables = filter(None, map(identified, sheets))
    sound = {t.kind: t for t in tables if not titles.lacking(titles.REQUIRED[t.kind], t.at)}
    if "routings" in sound and "order" in as_table("work orders", _named(sound["routings"])).at:
        return False
    if "orders" in sound:
        return not sound.keys().isdisjoint(("bom", "routings")) or (
            "items" in sound and "lead_time" in sound["items"].at and "work orders" not in sound
        )
    return "bom" in sound and "work orders" not in sound and len(sound) > 1


def _named(table: Table) -> Named:
    return Named(table.label, table.sheet)


def lone_table(sheets: Sequence[Sheet]) -> str | None:
    """Words for a file that is only one of a factory's tables."""
    table = _by_titles(Named("", sheets[0])) if len(sheets) == 1 else None
    return (
        {"bom": "a bill of materials", "orders": "a list of orders"}.get(table.kind)
        if table
        else None
    )


def _check(table: Table, found: Findings) -> None:
    if missing := titles.lacking(titles.REQUIRED[table.kind], table.at):
        has = listing([title for title in table.titles if title], 12)
        cause = (
            f"a table of {table.kind} needs a column for {' and '.join(missing)}. It has: {has}."
        )
        found.fault(f"{table.label}, row {table.row + 1}", cause)
    used = {key(table.titles[at]): at for at in table.at.values()}
    for at, title in enumerate(table.titles):
        if (first := used.get(key(title), at)) != at and title and at not in table.at.values():
            cause = f'columns {first + 1} and {at + 1} are both headed "{title}". Rename one.'
            found.fault(f"{table.label}, row {table.row + 1}", cause)


def _remark_on_other_columns(table: Table, found: Findings) -> Iterator[str]:
    """Yields the titles that are not used."""
    lines = [line for _, line in table.lines()]
    # An item's "Weight" is no misspelling of the weights of its lead times.
    known = titles.COLUMNS[table.kind].keys() - table.at.keys() - {"weights"}
    free = {key(column): column for column in known if len(column) > 4}
    for at, title in enumerate(table.titles):
        cells = [] if at in table.at.values() else [as_text(line[at]) for line in lines]
        if not (count := sum(bool(cell.strip("0.,")) and cell != "False" for cell in cells)):
            continue
        if what := titles.UNMODELLED.get(key(" ".join(titles.spelt(title)))):
            found.unmodelled[what] += count
        elif near := difflib.get_close_matches(key(title), free, 1, 0.8):
            found.said.warnings.append(
                f'{table.label}: "{title}" is not used. If it means {free[near[0]]}, rename it.'
            )
        else:
            yield title or f"column {at + 1}"


def find_tables(sheets: Sequence[Named], found: Findings) -> list[Table]:
    """One that is known only by its titles gives way to one that is known by its name."""
    by_name = {titles.kind_named(named.name) for named in sheets if named.name != QUOTED}
    tables, unread, guessed = [], [], set[str]()
    if empty := [n.label for n in sheets if n.filled < 2 and titles.kind_named(n.name) in _BASIC]:
        found.said.warnings.append(f"There are no rows in {listing(empty)}.")
    for named in (n for n in sheets if n.filled or titles.kind_named(n.name) in _UNDER_WAY):
        kind, table = titles.kind_named(named.name), identified(named)
        if kind in _UNDER_WAY and named.filled < 2:
            found.said.notes.append(f"There are no {kind} in {named.label}.")
        elif kind and kind not in titles.COLUMNS:
            found.unmodelled[kind] += named.filled - 1
        elif table and kind == "suppliers" and "item" not in table.at:
            unread.append(named.name)  # Their addresses, perhaps.
        elif table and not named.sheet.hidden and (kind or table.kind not in by_name):
            if not kind and table.kind in guessed:
                found.fault(named.label, f"a second table looks like {table.kind}. Name one so.")
            guessed |= set() if kind else {table.kind}
            tables.append(table)
        elif key(named.name) not in (*SHOP_TABLES, "columns"):
            unread.append(named.name + " (hidden)" * named.sheet.hidden)
    _check_told(tables, sheets[0].told if sheets else {}, found)
    for table in tables:
        _check(table, found)
    found.refuse()
    _describe(tables, unread, found)
    return tables


def _describe(tables: Sequence[Table], unread: Sequence[str], found: Findings) -> None:
    names = [
        table.kind + f' ("{table.sheet.name}")' * (key(table.sheet.name or "") != key(table.kind))
        for table in tables
    ]
    found.said.notes.append(f"Read as a factory's tables: {', '.join(names)}.")
    if unread:
        found.said.warnings.append(
            f"These tables are not known, so not read: {listing(unread, 20)}."
        )
    unused = [
        f"{listing(own, 4)} in {table.kind}"
        for table in tables
        if (own := list(_remark_on_other_columns(table, found)))
    ]
    if unused:
        found.said.notes.append(f"Columns that are not used: {'; '.join(unused)}.")
