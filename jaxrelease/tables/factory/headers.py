"""A sheet as a table of some kind: its header, its columns, and the tables of lines beside them."""

import dataclasses
import functools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..cells.names import key
from ..cells.values import Cell, as_text, trimmed
from ..columns.matching import KNOWN, NAMED, Claim, Match, match, named_unit, titles_in
from ..formats.sheet import Sheet
from ..systems.fields import Field, Model
from ..systems.recognition import Export, recognised
from . import titles
from .entries import Table
from .lookalikes import without_lookalikes

ROWS_ABOVE_HEADER = 25
#: The name of a table of orders that the page adds to the user's, in our own titles.
QUOTED = "orders (quoted)"
_NAMES_A_PART = {"material", "partnumber", "partno", "sku"}
_FIRST, _POSITION = re.compile(r"0*10?(\.0)?"), re.compile(r"0*\d{1,3}(\.\d+)*")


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


def top_rows(rows: Sequence[Sequence[Cell]]) -> list[list[str]]:
    return [titles_in(row) for row in rows[:ROWS_ABOVE_HEADER]] or [[]]


def export_of(named: Named, kinds: Collection[str]) -> Export | None:
    found = (recognised(row, kinds, named.name) for row in top_rows(named.sheet.rows))
    return next(filter(None, found), None)


def is_told_of(table: str, kind: str) -> bool:
    """Whether the table of a name like "bom.component" means this kind. Lines go by their heads."""
    return key(table) == key(kind) or titles.LINES.get(table.replace("_", " ")) == kind


def _told(found: Match, kind: str, name: str, title: str) -> Match:
    """Of several tables of one kind, only those that have the title are changed."""
    table, _, column = name.partition(".")
    parts = {part.kind: part for at in range(len(found.titles)) if (part := found.part_of(at))}
    places = found.places(title)
    if not any(is_told_of(table, own) for own in (kind, *parts)) or not (places or title == "none"):
        return found

    def claim(at: int) -> Claim:
        own = next((claim for claim in found.claims[at] if claim.field), Claim(0, column))
        unit = (named_unit(found.titles[at]) or own.unit) if column in titles.TIMED else None
        part = found.part_of(at)
        part = part or (parts.get(titles.LINES.get(kind, "")) if column == "component" else None)
        return Claim(NAMED, column, unit, own.field if own.column == column else None, part)

    return found.told(column, title, claim)


def _own_columns(found: Match) -> set[str]:
    return {claim.column for own in found.claims for claim in own if claim.part is None}


def _as_a_lines(claim: Claim, model: Model) -> Claim:
    return claim._replace(
        column={"base": "quantity", "base_uom": "uom"}.get(claim.column, claim.column)
    )


def _without_positions(found: Match, kind: str, below: Sequence[Sequence[Cell]]) -> Match:
    """Beside a "Material" or a "Part Number", an "Item" that counts from 1 or 10 is a position."""
    rivals = [at for at, own in enumerate(found.claims) if any(c.column == "item" for c in own)]
    keys = [key(found.titles[at]) for at in rivals]
    if "item" not in keys or _NAMES_A_PART.isdisjoint(keys) or kind in ("items", "stock"):
        return found
    at = rivals[keys.index("item")]
    cells = [text for row in below if row[at:] and (text := as_text(trimmed(row[at])))]
    if not (cells and _FIRST.fullmatch(cells[0]) and all(map(_POSITION.fullmatch, cells))):
        return found
    is_outline = kind == "bom" and any(re.search(r"\.[1-9]", cell) for cell in cells)
    meant = [Claim(KNOWN, "level" if is_outline else "line")]
    return found._replace(claims=[*found.claims[:at], meant, *found.claims[at + 1 :]])


def _matched(kind: str, row: list[str], at: int, named: Named) -> Match:
    found = match(row, titles.vocabulary(kind), named.name)
    found = _without_positions(found, kind, named.sheet.rows[at + 1 : at + 101])
    if {"component", "base"} <= (own := _own_columns(found)) and "quantity" not in own:
        # A plain bill that has some of a system's titles. Its one quantity is the component's.
        found = match(row, dataclasses.replace(found.vocabulary, adopt=_as_a_lines), named.name)
    told = {} if named.name == QUOTED else named.told
    found = functools.reduce(lambda own, pair: _told(own, kind, *pair), told.items(), found)
    return without_lookalikes(found, kind, named.sheet.rows[at + 1 :])


def _other_fields(found: Match) -> dict[int, Field]:
    """All of a copy's columns are harmless."""
    return {
        at: own.fields[0] if own.fields else Field("", "")
        for at, own in enumerate(found.meanings)
        if own and (own.fields or own.model.kind in ("copies", "by-products"))
    }


def _table(kind: str, named: Named, row: int, found: Match) -> Table:
    claims: dict[Model | None, dict[int, Claim]] = {None: {}}
    for at, claim in sorted(found.best().items()):
        claims.setdefault(claim.part, {})[at] = claim
    make = functools.partial(
        Table, label=named.label, sheet=named.sheet, row=row, titles=found.titles
    )
    parts = [
        make(model.kind, claims=own, export=Export(found.export.system, model))
        for model, own in claims.items()
        if model and found.export
    ]
    return make(
        kind, claims=claims[None], export=found.export, parts=parts, others=_other_fields(found)
    )


def columns_in(table: Table) -> set[str]:
    """With those of its lines. A system's routing has its steps as lines."""
    kinds = table.kind, titles.LINES.get(table.kind) if table.kind != "work orders" else None
    return {*table.at, *(c for part in table.parts if part.kind in kinds for c in part.at)}


def lacks(table: Table) -> list[str]:
    return titles.lacking(titles.REQUIRED[table.kind], columns_in(table))


def as_table(kind: str, named: Named) -> Table:
    """Under the row that is most like a header of this kind."""
    rows = enumerate(top_rows(named.sheet.rows))
    tables = (_table(kind, named, at, _matched(kind, row, at, named)) for at, row in rows)
    return max(tables, key=lambda t: (not lacks(t), sum(len(p.at) for p in (t, *t.parts))))
