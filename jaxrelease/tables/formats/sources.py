"""Anything that holds a table, as sheets of cells."""

import datetime
import decimal
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import InputError, without_secrets
from ...runtime import file_access
from ..cells.values import Cell, as_text
from . import file_kinds, import_template, text, workbook
from .sheet import MAX_BYTES, Sheet, check_size


class Scope(NamedTuple):
    """The options that change what is read of a project file."""

    projects: Sequence[str] = ()
    unlimited: bool = False


class Loaded(NamedTuple):
    """A source that has been opened already."""

    label: str
    sheets: list[Sheet]


def load(
    source: Any,
    encoding: str | None,
    merit: Callable[[Sequence[Sequence[Cell]]], int],
    warnings: list[str],
    scope: Scope | None = None,
) -> tuple[str, list[Sheet]]:
    """What to call the source in messages, and its sheets."""
    if isinstance(source, Loaded):
        return source
    is_file = isinstance(source, str | os.PathLike)
    label = os.fspath(source) if is_file else "table"
    data = read_bytes(label) if is_file else b""
    kind = file_kinds.project_kind(data, label)
    if scope and scope.projects and kind != "xer":
        raise InputError(
            f"{label}: --project picks projects from a P6 XER file, which this is not."
        )
    if not is_file:
        return label, [_frame(source)]
    if kind:
        return label, [_project(kind, data, label, encoding, scope or Scope())]
    if workbook.is_workbook(data):
        sheets = workbook.read_workbook(data, label)
    else:
        sheets = [text.parse(text.decode(data, label, encoding, warnings), label, merit)]
    return label, list(map(import_template.flattened, sheets))


def _project(kind: str, data: bytes, label: str, encoding: str | None, scope: Scope) -> Sheet:
    from .projects import msproject, table, xer, xer_tables

    warnings: list[str] = []
    data = xer_tables.without_currencies(data) if kind == "xer" else data
    content = text.decode(data, label, encoding or file_kinds.declared_encoding(data), warnings)

    def sheet(as_history: bool = True) -> Sheet:
        try:
            if kind == "xer":
                found = xer.read_project(content, label, scope.projects)
            else:
                found = msproject.read_project(content, label)
            if as_history:
                return table.to_history(found, label)
            return table.to_plan(found, label, scope.unlimited)
        except OverflowError:
            raise InputError(f"{label}: a date or a duration lies outside its calendar.") from None

    plan = sheet(as_history=False)
    around = plan.project and plan.project._replace(warnings=warnings, as_history=sheet)
    return plan._replace(project=around)


def read_bytes(path: str) -> bytes:
    if (shown := without_secrets(path)) != path and not file_access.is_file(path):
        raise InputError(f"{shown}: give a file here, and not an address.")
    if not file_access.is_allowed(path):
        raise InputError(f"{path}: this is not one of the files that were opened. Add it to them.")
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size <= MAX_BYTES:
                data = file.read(MAX_BYTES + 1)
                if len(data) <= MAX_BYTES:
                    return data
    except OSError as error:
        raise InputError(f"{path}: cannot read this file: {error.strerror}.") from None
    raise InputError(f"{path}: the file is beyond the limit of {MAX_BYTES // 10**6} MB.")


def _frame(source: Any) -> Sheet:
    if hasattr(source, "iter_rows"):  # Polars
        header, rows = source.columns, source.iter_rows()
    elif hasattr(source, "itertuples"):  # pandas
        if any(name is not None and name not in source.columns for name in source.index.names):
            source = source.reset_index()
        cells = source.astype(object).where(source.notna(), None)
        header, rows = source.columns, cells.itertuples(index=False, name=None)
    else:
        records: list[Cell] = list(source) if isinstance(source, Iterable) else [None]
        if not all(isinstance(record, Mapping) for record in records):
            raise InputError("give a file's path, a pandas or Polars frame, or a list of dicts.")
        header = list(dict.fromkeys(key for record in records for key in record))
        rows = ([record.get(key) for key in header] for record in records)
    table = [list(header), *([_plain(cell) for cell in row] for row in rows)]
    check_size("table", len(table), len(table[0]))
    return Sheet(None, table)


def _plain(cell: Cell) -> Cell:
    """A frame's cell as one of the types that a workbook has."""
    if isinstance(cell, list | tuple | np.ndarray):
        return [as_text(_plain(item)) for item in cell] or None
    if isinstance(cell, np.datetime64 | np.timedelta64):
        cell = cell.astype(f"{cell.dtype.kind}8[us]")
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, decimal.Decimal):
        whole = cell.is_finite() and cell == cell.to_integral_value()
        cell = int(cell) if whole else float(cell)
    if isinstance(cell, datetime.datetime):
        return datetime.datetime.combine(cell.date(), cell.timetz())
    return None if cell != cell else cell
