"""Whether a source holds a factory's tables, and which is which."""

import dataclasses
import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...model.errors import Remarks, listing, suggestion
from ...runtime import file_access
from ..cells.names import key
from ..cells.values import Cell
from ..columns.header import HeaderFinder, Place
from ..columns.matching import match, titles_in
from ..columns.titles import plain_claim
from ..formats.sheet import Sheet
from ..formats.sources import load
from ..sheets.shop_sheets import COLUMNS as SHOP_TABLES
from . import titles, unused_columns
from .entries import Table
from .findings import Findings
from .headers import QUOTED, Named, as_table, columns_in, export_of, is_told_of, lacks, top_rows

_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
#: An empty table of the first kinds is probably a failed export. The others may well be empty.
_BASIC, _UNDER_WAY = ("bom", "routings", "items", "stock", "suppliers"), ("receipts", "work orders")
#: A file of such a name may well be something else, such as a list of addresses.
_PASSED_OVER = {"suppliers": "item", "units": "factor", "work centres": "resource"}


def is_folder(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and file_access.is_free() and os.path.isdir(source)


def is_several(source: Any) -> bool:
    """A folder, or tables by name."""
    return isinstance(source, Mapping) or is_folder(source)


def merit(rows: Sequence[Sequence[Cell]]) -> int:
    tops = [row for row in top_rows(rows) if len(row) > 1]
    found = (match(top, titles.vocabulary(kind)).best() for top in tops for kind in titles.TELLING)
    return max([*map(len, found), HeaderFinder({}).merit(rows)])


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


def _check_told(tables: Sequence[Table], told: Mapping[str, str], found: Findings) -> None:
    tables = [own for table in tables for own in (table, *table.parts)]
    known = [f"{table.kind}.{c}" for table in tables for c in titles.columns_of(table.kind)]
    for name, title in told.items():
        kind, _, column = name.partition(".")
        meant = [table for table in tables if is_told_of(kind, table.kind)]
        if not any(column in titles.columns_of(table.kind) for table in meant):
            hint = suggestion(name, known) or ' Name the table too, as in orders.due="Ship by".'
            found.fault("--column", f'these tables have no "{name}".{hint}')
        elif title != "none" and not any(column in table.at for table in meant):
            found.fault("--column", f'{kind} has no column "{title}".')


def _by_titles(named: Named) -> Table | None:
    if export := export_of(named, titles.COLUMNS):
        return as_table(export.model.kind, named)
    for kind, telling in titles.TELLING.items():
        table = as_table(kind, named)
        if not (lacks(table) or titles.lacking(telling, columns_in(table))):
            return table
    return None


def holds_jobs(named: Named) -> bool:
    """Whether it would be planned by itself: it has jobs, and is no routing of items."""
    for row in top_rows(named.sheet.rows):
        has = {claim.column for claim in map(plain_claim, row) if claim}
        if "job" in has and has & {"mean", "max", "values"} and has & {"parent", "after", "due"}:
            return titles.kind_named(named.name) not in ("routings", "work orders")
    return is_plan(named.sheet)


def identified(named: Named) -> Table | None:
    """A file that is named for lines may be a whole bill, and one of a system's is what it is."""
    kind = titles.kind_named(named.name)
    if kind is None:
        return None if key(named.name) in SHOP_TABLES else _by_titles(named)
    if kind not in titles.COLUMNS:
        return None
    if export := export_of(named, titles.family(kind)):
        return as_table(export.model.kind, named)
    if kind == "bom lines" and not lacks(whole := as_table("bom", named)):
        return whole
    return as_table(kind, named)


def is_factory(sheets: Sequence[Named]) -> bool:
    """Of a workbook. One that has a table of jobs is that, whatever else it has."""
    if len(sheets) < 2 or any(map(holds_jobs, sheets)):
        return False
    tables = list(filter(None, map(identified, sheets)))
    heads = {lines: head for head, lines in titles.LINES.items() if head != "work orders"}
    sound = {heads.get(t.kind, t.kind): t for t in tables if not _lacking(t, tables)}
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


def _lacking(table: Table, tables: Sequence[Table]) -> list[str]:
    """Heads and lines may be in files of their own. Each then needs the column that joins them."""
    if not lacks(table):
        return []
    link = "version" if table.kind.startswith("bom") else "order"
    family = (
        titles.family(table.kind) if table.kind in {*titles.LINES, *titles.LINES.values()} else ()
    )
    others = [own for own in tables if own.kind in family and own is not table and link in own.at]
    has = columns_in(table).union(*(own.at for own in others if link in table.at))
    is_head = table.kind in titles.LINES and not table.parts
    has = has if is_head or "item" in table.at else columns_in(table)
    return titles.lacking(titles.REQUIRED[table.kind], has)


def _check(table: Table, tables: Sequence[Table], found: Findings) -> None:
    place, kind = f"{table.label}, row {table.row + 1}", table.kind.replace(" ", "_")
    if missing := _lacking(table, tables):
        has = listing([title for title in table.titles if title], 20)
        flags = " ".join(f'--column {kind}.{column}="…"' for column in missing)
        found.fault(
            place,
            f"a table of {table.kind} needs a column for {' and '.join(missing)}. It has: {has}. "
            f"Rename the right one, or name it with {flags}.",
        )
    claims = {at for own in (table, *table.parts) for at in own.claims}
    used = {key(table.titles[at]): at for at in sorted(claims, reverse=True)}
    for at, title in enumerate(table.titles):
        first = used.get(key(title), at)
        if first != at and at not in claims and title.casefold() == table.titles[first].casefold():
            found.fault(
                place, f'columns {first + 1} and {at + 1} are both headed "{title}". Rename one.'
            )


def _is_a_parts_list(table: Table) -> bool:
    """A drawing's list numbers its positions under "Item no.", and does not name its assembly."""
    numbers = [str(line[table.at["item"]]) for line in table.lines.values() if "item" in table.at]
    has_parts = any(key(title) in ("partnumber", "partno") for title in table.titles)
    is_numbered = bool(numbers) and all(own.replace(".", "").isdecimal() for own in numbers)
    return has_parts and is_numbered and key(table.title("item")) in ("itemno", "item")


def _found_by_titles(table: Table, others: Sequence[Table], found: Findings) -> None:
    """Bills may be in several files, and so may anything that a system is known to have written."""
    if table.kind == "stock" and _is_a_parts_list(table):
        found.fault(
            table.label,
            f'this looks like a parts list: "{table.title("item")}" is a position, and nothing '
            "names the assembly. Add a column parent, and call the part numbers component.",
        )
    elif table.kind != "bom" and not table.export and any(t.kind == table.kind for t in others):
        found.fault(table.label, f"a second table looks like {table.kind}. Name one so.")


def _is_passed_over(table: Table) -> bool:
    needed = _PASSED_OVER.get(table.kind)
    is_plain_list = table.kind == "work centres" and not table.export
    return (
        table.sheet.hidden
        or is_plain_list
        or bool(needed and needed not in table.at and "variant" not in table.at)
    )


def _adds_to(table: Table, by_name: Collection[str | None]) -> bool:
    """One that is only guessed from its titles gives way to one that is known by its name."""
    return table.kind not in by_name or bool(table.export and table.kind in ("bom", "items"))


def find_tables(sheets: Sequence[Named], found: Findings) -> list[Table]:
    by_name = {titles.kind_named(named.name) for named in sheets if named.name != QUOTED}
    tables, unread, guessed = list[Table](), list[str](), list[Table]()
    if empty := [n.label for n in sheets if n.filled < 2 and titles.kind_named(n.name) in _BASIC]:
        found.said.warnings.append(f"There are no rows in {listing(empty)}.")
    for named in (n for n in sheets if n.filled or titles.kind_named(n.name) in _UNDER_WAY):
        kind, table = titles.kind_named(named.name), identified(named)
        if kind in _UNDER_WAY and named.filled < 2:
            found.said.notes.append(f"There are no {kind} in {named.label}.")
        elif kind and kind not in titles.COLUMNS:
            found.unmodelled[kind] += named.filled - 1
        elif table and not _is_passed_over(table) and (kind or _adds_to(table, by_name)):
            if not kind:
                _found_by_titles(table, guessed, found)
                guessed.append(table)
            tables.append(table)
        elif key(named.name) not in (*SHOP_TABLES, "columns"):
            unread.append(named.name + " (hidden)" * named.sheet.hidden)
    if unread:
        found.unread = (
            f"These tables are not known, so not read: {listing(unread, 20)}. To read one, call "
            "it after what it holds, as in bom or orders."
        )
    _check_told(tables, sheets[0].told if sheets else {}, found)
    for table in tables:
        _check(table, tables, found)
    found.refuse()
    _describe(tables, found)
    names = set().union(*(table.oddly_named_items() for table in tables))
    return [dataclasses.replace(table, odd_names=names) for table in tables] if names else tables


def _called(table: Table) -> str:
    name, system = table.sheet.name or "", table.export and table.export.system.name
    about = filter(
        None, (f'"{name}"' * (key(name) != key(table.kind)), system and f"from {system}")
    )
    return f"{table.kind} ({', '.join(about)})".removesuffix(" ()")


def _describe(tables: Sequence[Table], found: Findings) -> None:
    found.said.notes.append(f"Read as a factory's tables: {', '.join(map(_called, tables))}.")
    found.said.warnings.extend(filter(None, [found.unread]))
    unused = [
        f"{', '.join(own)} in {table.kind}"
        for table in tables
        if (own := list(unused_columns.remark_on(table, found)))
    ]
    if unused:
        found.said.notes.append(f"Columns that are not used: {'; '.join(unused)}.")
