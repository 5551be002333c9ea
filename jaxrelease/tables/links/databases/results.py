"""Our own tables of results. No name of a table or a column comes from the user."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from ....model.errors import InputError
from ..addresses import label_of
from ..changes import Change, Push
from .connection import Columns, Connection
from .opening import connected, sqlite_path


def _columns(text: str, number: str, time: str) -> Columns:
    """Where a plan has no dates, its times are plain numbers."""
    kinds: Any = {"text": text, "number": number, "time": time}
    return {name: kind for kind, names in kinds.items() for name in names.split()}


#: Each is one list of a plan's JSON, with some of its keys.
TABLES = {
    "jaxrelease_jobs": _columns(
        "job source_id lot order item item_id step uom supplier resource assigned state",
        "quantity sequence",
        "release order_by start finish finish_p80 finish_p95",
    ),
    "jaxrelease_products": _columns(
        "job source_id order", "on_time", "due promise_50 promise_80 promise_95"
    ),
    "jaxrelease_lots": _columns("item kind uom orders", "quantity", "release"),
}


def _cell(value: Any, kind: str) -> Any:
    if value is None:
        return None
    if kind == "text":
        return "; ".join(value) if isinstance(value, list) else str(value)
    return datetime.datetime.fromisoformat(value) if kind == "time" else float(value)


def _filled(plan: Mapping[str, Any]) -> dict[str, tuple[Columns, list[list[Any]]]]:
    found: dict[str, tuple[Columns, list[list[Any]]]] = {}
    for name, own in TABLES.items():
        columns = {
            c: "number" if k == "time" and not plan["calendar"] else k for c, k in own.items()
        }
        records = plan[name.removeprefix("jaxrelease_")]
        found[name] = columns, [[_cell(r[c], k) for c, k in columns.items()] for r in records]
    return found


def _texts(rows: Any) -> list[list[str]]:
    return sorted([str(cell) for cell in row] for row in rows)


def _change(own: Connection | None, name: str, rows: Sequence[Any], label: str) -> Change | None:
    if own is None or name not in own.names():
        return Change("Tables to create", name, f"{len(rows):,} rows")
    if own.titles(name) != list(TABLES[name]):
        raise InputError(f'{label}: the table "{name}" has other columns than ours. Rename it.')
    if (old := _texts(own.rows(name, 10**9))) == _texts(rows):
        return None
    return Change("Tables to replace", name, f"{len(rows):,} rows in place of {len(old):,}")


def prepare(plan: Mapping[str, Any], target: Any) -> Push:
    tables, label = _filled(plan), label_of(target)

    def changes(own: Connection | None) -> list[Change]:
        found = (_change(own, name, rows, label) for name, (_, rows) in tables.items())
        return list(filter(None, found))

    def apply() -> list[Change]:
        """The tables are emptied and not dropped, so that views and grants on them stay."""
        with connected(target, writes=True) as own:
            for change in changes(own):
                if change.what not in own.names():
                    own.create(change.what, tables[change.what][0])
                own.refill(change.what, tables[change.what][1])
        return []

    if (path := sqlite_path(target)) and not path.exists():
        found = changes(None)
    else:
        with connected(target) as own:
            found = changes(own)
    return Push(label, found, [], len(tables) - len(found), apply)
