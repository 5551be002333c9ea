"""Reading xlsx, xls and ods workbooks."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from ...model.errors import InputError
from ..cells.values import Broken
from .sheet import MAX_UNPACKED_BYTES, Sheet, check_size

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
#: Calamine gives errors and uncalculated formulas as blanks, which we must not take them for.
_BROKEN = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*(?<!/)>'
    rb'|(?![^>]* t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)(?<!/)>(.*?)</table:table-row>", re.DOTALL)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, label: str) -> list[Sheet]:
    import python_calamine as calamine

    try:
        broken = _inspect(data, label) if data.startswith(b"PK") else {}
        book, sheets = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), []
        for about in book.sheets_metadata:
            if about.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            check_size(label, sheet.total_height, sheet.total_width)
            rows: list[list[object]] = sheet.to_python(skip_empty_area=False)  # type: ignore[assignment]
            for row, column in broken.get(about.name, ()):
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [None] * (column + 1 - len(rows[row]))
                rows[row][column] = Broken("#N/A")
            hidden = about.visible != calamine.SheetVisibleEnum.Visible
            sheets.append(Sheet(about.name, rows, hidden=hidden))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the reader's Rust code is not an Exception.
        cause = f"cannot read this workbook ({error}). Is it damaged, or protected by a password?"
        raise InputError(f"{label}: {cause}") from None
    return sheets


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _inspect(data: bytes, label: str) -> dict[str, list[tuple[int, int]]]:
    """Refuse what would exhaust memory when opened, and find each sheet's broken cells."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED_BYTES:
        limit = f"the limit is {MAX_UNPACKED_BYTES // 10**6:,} MB"
        raise InputError(f"{label}: this unpacks to {size // 10**6:,} MB, and {limit}.")
    if "content.xml" in archive.namelist():
        _check_ods(archive.read("content.xml"), label)
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    broken = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        xml = archive.read(posixpath.join("xl", targets[link]).lstrip("/"))
        columns, last = {b"A"}, 0
        for cell in _CELL.finditer(xml):
            columns.add(cell[1])
            last = max(last, int(cell[2]))
        check_size(label, last, max(map(_column, columns)))
        cells = _BROKEN.findall(xml) if b't="e"' in xml or b"<f" in xml else []
        broken[sheet.get("name", "")] = [(int(row) - 1, _column(c) - 1) for c, row in cells]
    return broken


def _check_ods(xml: bytes, label: str) -> None:
    """An ods file can repeat a row or a cell any number of times in a few bytes."""
    for table in xml.split(b"<table:table ")[1:]:
        rows = columns = 0
        for row in _ODS_ROW.finditer(table):
            repeats = re.search(rb'rows-repeated="(\d+)"', row[1])
            rows += int(repeats[1]) if repeats else 1
            if (end := row[2].rfind(b"office:value-type")) >= 0:
                filled = row[2][: row[2].find(b">", end)]
                spans = re.findall(rb'columns-repeated="(\d+)"', filled)
                width = filled.count(b"<table:table-cell") + sum(int(n) - 1 for n in spans)
                columns = max(columns, width)
                check_size(label, rows, columns)
