"""A SQLite file, through the standard library."""

import contextlib
import datetime
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ....model.errors import InputError
from .connection import PATIENCE, Columns, Unreadable

_TYPES = {"text": "TEXT", "number": "REAL", "time": "TIMESTAMP"}


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _stored(cell: Any) -> Any:
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else cell


class _Connection:
    def __init__(self, own: sqlite3.Connection) -> None:
        self._own = own

    def names(self) -> list[str]:
        found = self._own.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        return [name for (name,) in found if not name.startswith("sqlite_")]

    def _columns(self, table: str) -> list[tuple[str, str, int]]:
        query = "SELECT name, type, pk FROM pragma_table_xinfo(?) WHERE hidden != 1"
        try:
            return self._own.execute(query, [table]).fetchall()
        except sqlite3.OperationalError as error:
            raise Unreadable(str(error)) from None

    def titles(self, table: str) -> list[str]:
        return [name for name, *_ in self._columns(table)]

    def rows(self, table: str, most: int) -> Iterable[Sequence[Any]]:
        keys = [(name, kind) for name, kind, is_key in self._columns(table) if is_key]
        is_numbered = len(keys) == 1 and "INT" in keys[0][1].upper()
        order = f"ORDER BY {_quoted(keys[0][0])}" if is_numbered else ""
        try:
            yield from self._own.execute(f"SELECT * FROM {_quoted(table)} {order} LIMIT ?", [most])
        except sqlite3.OperationalError as error:
            raise Unreadable(str(error)) from None

    def create(self, table: str, columns: Columns) -> None:
        listed = ", ".join(f"{_quoted(name)} {_TYPES[kind]}" for name, kind in columns.items())
        self._own.execute(f"CREATE TABLE {_quoted(table)} ({listed})")

    def refill(self, table: str, rows: Sequence[Sequence[Any]]) -> None:
        marks = ", ".join("?" * len(self.titles(table)))
        self._own.execute(f"DELETE FROM {_quoted(table)}")
        cells = (list(map(_stored, row)) for row in rows)
        self._own.executemany(f"INSERT INTO {_quoted(table)} VALUES ({marks})", cells)


@contextlib.contextmanager
def connected(path: Path, label: str, writes: bool) -> Iterator[_Connection]:
    if not (writes or path.is_file()):
        raise InputError(f"{label}: there is no such file.")
    address = f"{path.absolute().as_uri()}?mode={'rwc' if writes else 'ro'}"
    try:
        own = sqlite3.connect(address, timeout=PATIENCE, isolation_level=None, uri=True)
        with contextlib.closing(own):
            own.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            yield _Connection(own)
            own.execute("COMMIT" if writes else "ROLLBACK")
    except sqlite3.Error as error:
        raise InputError(f"{label}: {error}.") from None
