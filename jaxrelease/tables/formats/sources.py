"""Anything that holds a table, as sheets of cells."""

import datetime
import decimal
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...model.errors import InputError
from ..cells.values import Cell, as_text
from . import file_kinds, text, workbook
from .sheet import MAX_BYTES, Sheet, check_size


def load(
    source: Any,
    encoding: str | None,
    merit: Callable[[Sequence[Sequence[Cell]]], int],
    warnings: list[str],
) -> tuple[str, list[Sheet]]:
    """What to call the source in messages, and its sheets."""
    if not isinstance(source, str | os.PathLike):
        return "table", [_frame(source)]
    label = os.fspath(source)
    data = read_bytes(label)
    if kind := file_kinds.project_kind(data, label):
        return label, [_project(kind, data, label, encoding)]
    if workbook.is_workbook(data):
        return label, workbook.read_workbook(data, label)
    return label, [text.parse(text.decode(data, label, encoding, warnings), label, merit)]


def _project(kind: str, data: bytes, label: str, encoding: str | None) -> Sheet:
    from .projects import msproject, project, xer

    warnings: list[str] = []
    data = xer.without_currencies(data) if kind == "xer" else data
    content = text.decode(data, label, encoding or file_kinds.declared_encoding(data), warnings)
    try:
        found = (xer if kind == "xer" else msproject).read_project(content, label)
        return project.as_sheet(found, label, warnings)
    except OverflowError:
        raise InputError(f"{label}: a date or a duration lies far outside any calendar.") from None


def read_bytes(path: str) -> bytes:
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
