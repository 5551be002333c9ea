"""Which sheet, which columns and which rows: as they stand if they can be, or else translated."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...model.errors import InputError, Remarks
from ...model.lots import Need
from ...model.remark import Remark, RemarkKind, placed
from ...model.source import Settings
from ..cells.dates import looks_like_date
from ..cells.names import Names, key
from ..cells.values import Cell, Cells, as_text, trimmed
from ..columns.body import Body, read_body
from ..columns.header import Header, HeaderFinder, Place
from ..columns.titles import exported_claims
from ..formats.sheet import Sheet
from .translation import translate

_DURATIONS = ("mean", "min", "max", "values")


class Exploded(NamedTuple):
    """What else there is to know of jobs that were made from a factory's tables."""

    settings: Settings  #: As a plan would store them.
    places: Sequence[str]  #: Each job's table and row.
    values: Sequence[float | None]  #: Of what waits once each is done.
    trees: Mapping[str, Sequence[Need]]
    files: Sequence[str]
    columns: list[tuple[str, str]]  #: As in `Source`.


class Understood(NamedTuple):
    label: str
    header: Header
    body: Body
    used: dict[int, str]  #: Columns that shaped the rows, and are now the user's again.
    lost: str | None  #: What the rows no longer have.
    exploded: Exploded | None = None


def _references_hold(header: Header, rows: Sequence[Cells]) -> bool:
    """Whether every job has a name of its own, and every link is simply such a name."""
    names = Names(rows, header.sheet.delimiter is not None)

    def known(cell: Cell) -> bool:
        if isinstance(cell, list):
            return all(names.job(item) in names.jobs for item in cell)
        if (text := names.reference(cell)) in names.jobs:
            return True
        parts = (part.strip() for part in text.split(";") if part.strip())
        pieces = (p for part in parts for p in ([part] if part in names.jobs else part.split(",")))
        return all(names.job(piece.strip()) in names.jobs for piece in pieces)

    cells = (row[column] for row in rows for column in ("parent", "after") if column in row)
    return len(names.jobs) == len(rows) and all(map(known, cells))


def _is_complete(rows: Sequence[Cells]) -> bool:
    """Whether every row is a component or a product, with a duration."""
    return all(
        ("parent" in row or ("due" in row and "tardiness_cost" in row))
        and not row.keys().isdisjoint(_DURATIONS)
        for row in rows
    ) and any("tardiness_cost" in row for row in rows)


def _hints(header: Header, body: Body, label: str) -> Iterator[str]:
    """A table that stands as it is, but could be meant as a routing or an outline."""
    if any("parent" in row or "after" in row for row in body.rows):
        return
    for at in header.theirs:
        claim = next(iter(exported_claims(title := header.titles[at])), None)
        cells = [as_text(trimmed(line[at])) for line in body.lines] if claim else []
        filled = [cell for cell in cells if cell]
        column = claim and claim.column
        if (column == "order" and len(set(filled)) < len(filled)) or (column == "after" and filled):
            yield placed(
                label,
                f'every row is a product of its own, so "{title}" is not used. '
                f'To link the rows by it, give --column {column}="{title}".',
            )


def _as_it_stands(
    finder: HeaderFinder, place: Place, label: str, said: Remarks
) -> Understood | None:
    """None unless we wrote it, or it needs nothing that other tools' tables need."""
    own, ours = Remarks([], []), place.is_ours
    with contextlib.suppress(*[InputError] * (not ours)):
        header = finder.read(place, False, own.warnings)
        body = read_body(header, label, own)
        complete = ours or _is_complete(body.rows)
        holds = complete and _references_hold(header, body.rows)
        if ours or holds:
            said.warnings.extend([*own.warnings, *(() if ours else _hints(header, body, label))])
            said.notes.extend(own.notes)
            rewritten = (header, body, {}, None) if holds else translate(header, body, label, said)
            return Understood(label, *rewritten)
    return None


def understand(
    finder: HeaderFinder, sheets: list[Sheet], wanted: str | None, path: str, said: Remarks
) -> Understood:
    place = finder.locate(sheets, wanted, path)
    label = f'{path}, sheet "{place.sheet.name}"' if len(sheets) > 1 else path
    if project := place.sheet.project:
        said.notes.extend(project.notes)
        said.warnings.extend(project.warnings)
    elif not finder.names_structure and (found := _as_it_stands(finder, place, label, said)):
        return found
    header = finder.read(place, True, said.warnings)
    return Understood(label, *translate(header, read_body(header, label, said), label, said))


def other_dates(header: Header, body: Body) -> list[str]:
    """Dates in the user's own columns, which can tell whether the day or the month comes first."""
    places = [at for at in header.theirs if re.search("start|finish|date", key(header.titles[at]))]
    cells = {
        line[at]
        for line in body.lines[:1000]
        for at in places
        if at < len(line) and isinstance(line[at], str)
    }
    return [cell for cell in cells if looks_like_date(cell)]


def columns_read(header: Header, used: dict[int, str]) -> list[tuple[str, str]]:
    """Each title, and what it is read as."""
    meanings = used | {
        at: column + (f" ({unit}s)" if (unit := header.units.get(column)) else "")
        for column, at in header.ours.items()
    }
    return [(title, meanings.get(at, "")) for at, title in enumerate(header.titles) if title]


def describe_columns(columns: Sequence[tuple[str, str]]) -> Iterator[str]:
    """Those that were not read literally."""
    if pairs := [
        f'"{title}" as {meaning}'
        for title, meaning in columns
        if meaning and key(title.partition(" (")[0]) != key(meaning.partition(" (")[0])
    ]:
        yield Remark(f"Read {', '.join(pairs)}.", RemarkKind.COLUMNS_READ)
