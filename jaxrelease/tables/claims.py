"""Telling our newer columns from a user's own that happen to bear their names."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..model.errors import Remarks
from ..model.needs import parse_needs
from .body import Body
from .cells.numbers import Numbers
from .cells.values import CellError, as_text
from .columns import Header
from .shop_tables import Listing, names_in


def disown(
    header: Header, body: Body, pools: Listing, changeovers: Listing, label: str, said: Remarks
) -> Header:
    """Hand back the columns that hold something else."""
    for column, doubt in _doubts(header, body, pools, changeovers):
        if column not in header.ours or column in header.named:
            continue
        at, cells = header.ours[column], [row.pop(column) for row in body.rows if column in row]
        ours = {name: place for name, place in header.ours.items() if name != column}
        header = header._replace(ours=ours, theirs=header.theirs | {at: header.titles[at]})
        if doubt and cells:
            said.warnings.append(
                f'{label}: column "{header.titles[at]}" is kept but not used: {doubt}. '
                f'To use it, give --column {column}="{header.titles[at]}".'
            )
    return header


def _doubts(
    header: Header, body: Body, pools: Listing, changeovers: Listing
) -> Iterator[tuple[str, str | None]]:
    """Each column that is theirs, and the reason if they should hear it.

    Lazy: it sees each effect.
    """

    def cells(column: str) -> list[Any]:
        return [row[column] for row in body.rows if column in row]

    listed = names_in(pools)
    pooled = any(as_text(row.get("count", 1)) != "1" for _, row in pools.rows)
    if not changeovers.rows:
        yield "family", None
    if cells("transfer_time") and not any(map(_is_duration, cells("transfer_time"))):
        yield "transfer_time", "it holds no durations"
    ours = bool(body.stored and header.was_plan and cells("assigned"))
    both = any("resource" in row and "resources" in row for row in body.rows)
    if not ours and (
        doubt := _resources_doubt(list(map(as_text, cells("resources"))), listed, both)
    ):
        yield "resources", doubt
    if cells("assigned") and not (cells("resources") or pooled):
        yield "assigned", None


def _is_duration(cell: Any) -> bool:
    try:
        return bool(Numbers([], ",", None).duration(cell, "hour"))
    except CellError:
        return False


def _resources_doubt(texts: Sequence[str], listed: set[str], both: bool) -> str | None:
    if not texts or any(re.search(r"\w\s*(\||\[\d|=\s*\d)", t) and "://" not in t for t in texts):
        return None
    try:
        names = {
            choice.name
            for text in set(texts)
            for need in parse_needs(text, listed)
            for choice in need
        }
    except ValueError:
        return None if listed else "it holds no names of resources"
    if names & listed:
        return None
    if all(re.fullmatch(r"[\d.]+( .*)?|\w+://.*", name) for name in names) and (
        both or all(len(name) < 3 or not name.isdecimal() for name in names)
    ):
        return "it holds numbers or links, not names of resources"
    return 'the same rows have a "resource"' if both else None
