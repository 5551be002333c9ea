"""A database's tables and views, with cells as a file would have them."""

import datetime
import decimal
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from ....model.errors import InputError, listing
from ....model.source import Table
from ...cells.values import Cell
from ...formats.sheet import MAX_CELLS, MAX_ROWS, check_size
from ..addresses import label_of
from ..pulled import Pulled
from .connection import Connection, Unreadable
from .opening import connected
from .results import TABLES as OURS

_MIDNIGHT = re.compile(r"(\d{4}-\d\d-\d\d)[ T]00:00:00(\.0+)?([+-]\d\d:\d\d)?")
#: From each table's titles, to the tables that are worth fetching.
Wanted = Callable[[Mapping[str, Sequence[str]]], Collection[str]]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, decimal.Decimal):
        is_whole = value.is_finite() and value == value.to_integral_value()
        value = int(value) if is_whole else float(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 60:.12g} min" if value.seconds else f"{value.days} days"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, datetime.time):
        return value.isoformat("minutes")
    if isinstance(value, list):
        return ";".join(map(str, value))
    return None if isinstance(value, bytes | memoryview) or value != value else value


def _column(values: Sequence[Any]) -> list[Cell]:
    """Times that are all at midnight are dates, whatever type the database has for them."""
    cells = list(map(_cell, values))
    if all(cell is None or _MIDNIGHT.fullmatch(str(cell)) for cell in cells):
        return [cell and cell[:10] for cell in cells]
    return cells


def _table(own: Connection, name: str, titles: list[str], label: str) -> Table:
    try:
        rows = list(own.rows(name, min(MAX_ROWS, MAX_CELLS // len(titles)) + 1))
    except Unreadable as error:
        raise InputError(f'{label}, table "{name}": {error}.') from None
    check_size(f'{label}, table "{name}"', len(rows), len(titles))
    columns = map(_column, zip(*rows, strict=True))
    return Table(titles, list(map(list, zip(*columns, strict=True))))


def _titles(own: Connection, name: str) -> list[str]:
    try:
        return own.titles(name)
    except Unreadable:
        return []


def fetch(source: Any, wanted: Wanted) -> Pulled:
    with connected(source) as own:
        label, names = label_of(source), sorted(set(own.names()) - OURS.keys())
        titles = {name: _titles(own, name) for name in names}
        if not (chosen := wanted({name: found for name, found in titles.items() if found})):
            has = f"Its tables: {listing(names, 20)}." if names else "It has no tables."
            raise InputError(f"{label}: no table is known, such as orders or jobs. {has}")
        tables = {name: _table(own, name, titles[name], label) for name in names if name in chosen}
    rest = [name for name in names if name not in chosen]
    unread = (
        f"These tables are not known or cannot be opened, so are not read: {listing(rest, 20)}. To "
        "read one, make a view of it that is called after what it holds, as in bom or orders."
    )
    return Pulled(label, tables, [unread] * bool(rest))
