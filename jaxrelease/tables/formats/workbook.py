"""Reading xlsx, xls and ods workbooks."""

import inspect
import io
from typing import Any

from ...model.errors import InputError
from .sheet import Sheet, check_size
from .workbook_xml import Findings, inspect_archive


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, label: str) -> list[Sheet]:
    import python_calamine as calamine

    try:
        found, objects = inspect_archive(data, label) if data.startswith(b"PK") else ({}, False)
        book, sheets = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), []
        for about in book.sheets_metadata:
            hidden = about.visible != calamine.SheetVisibleEnum.Visible
            sheet = Sheet(about.name, [], hidden=hidden, has_objects=objects)
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                sheet = _filled(sheet, book, found.get(about.name), label)
            sheets.append(sheet)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the reader's Rust code is not an Exception.
        cause = f"cannot read this workbook ({error}). Is it damaged, or protected by a password?"
        raise InputError(f"{label}: {cause}") from None
    return sheets


def _filled(sheet: Sheet, book: Any, found: Findings | None, label: str) -> Sheet:
    # From 0.12, calamine wants to be told whether to look for merged cells.
    asks = "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters
    options = {"load_merged_cells": found is None} if asks else {}
    cells = book.get_sheet_by_name(sheet.name, **options)
    check_size(label, cells.total_height, cells.total_width)
    rows = cells.to_python(skip_empty_area=False)
    if found is None:
        ranges = cells.merged_cell_ranges or ()
        merged = [(top, bottom, at) for (top, at), (bottom, _) in ranges if bottom > top]
        return sheet._replace(rows=rows, merged=merged)
    for (row, column), value in found.cells.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = value
    return sheet._replace(rows=rows, merged=found.merged)
