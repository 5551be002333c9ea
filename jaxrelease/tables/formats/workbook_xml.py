"""What the workbook library does not tell us about an xlsx or ods file, from its own XML.

It gives errors and uncalculated formulas as blanks or zeros, rounds long whole numbers, and takes
a duration of a day or more for a time of day. And it would open a file of any size.
"""

import datetime
import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from ...model.errors import InputError
from ..cells.values import Broken, Cell
from .sheet import MAX_UNPACKED_BYTES, check_size
from .xml_walk import local, walk

_OBJECTS = re.compile(r"xl/(drawings|charts|media|pivot|comments|threadedComments|vbaProject)")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_LONG = re.compile(r"-?\d{16,40}")
_PERIOD = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")


class Findings:
    def __init__(self) -> None:
        self.cells: dict[tuple[int, int], Any] = {}  #: The right values, by row and column.
        self.merged: list[tuple[int, int, int]] = []


def inspect_archive(data: bytes, label: str) -> tuple[dict[str, Findings], bool]:
    """The findings on each sheet, and whether there are charts or other objects."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED_BYTES:
        limit = f"the limit is {MAX_UNPACKED_BYTES // 10**6:,} MB"
        raise InputError(f"{label}: this unpacks to {size // 10**6:,} MB, and {limit}.")
    names = archive.namelist()
    if "content.xml" in names:
        walk(archive.read("content.xml"), label, book := _OdsBook(label))
        return book.sheets, False
    sheets = _xlsx_sheets(archive, label) if "xl/workbook.xml" in names else {}
    return sheets, any(map(_OBJECTS.match, names))


def _xlsx_sheets(archive: zipfile.ZipFile, label: str) -> dict[str, Findings]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    book, sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")), {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        sheets[sheet.get("name", "")] = found = _XlsxSheet(label)
        walk(archive.read(posixpath.join("xl", targets[link]).lstrip("/")), label, found)
    # A library that cannot calculate stores 0 for every formula, and asks Excel to do it.
    stale = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    if stale and not any(found.calculated for found in sheets.values()):
        for found in sheets.values():
            found.cells |= found.zeros
    return dict(sheets)


def _place(reference: str) -> tuple[int, int]:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"{reference[:20]} is not a cell")
    (letters, row), column = found.groups(), 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - 64
    return int(row) - 1, column - 1


class _XlsxSheet(Findings):
    def __init__(self, label: str) -> None:
        super().__init__()
        self.zeros: dict[tuple[int, int], Broken] = {}  #: Formulas that gave 0 or no text.
        self.calculated = False  #: Whether any gave something else.
        self._label, self._row, self._column, self._width = label, -1, -1, 0
        self._kind, self._parts = "n", dict[str, str]()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._kind, self._parts = attributes.get("t", "n"), {}
            at = attributes.get("r")
            self._row, self._column = _place(at) if at else (self._row, self._column + 1)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "mergeCell":
            corners = [_place(corner) for corner in attributes["ref"].split(":")]
            if corners[-1][0] > corners[0][0]:
                self.merged.append((corners[0][0], corners[-1][0], corners[0][1]))

    def end(self, tag: str, text: str) -> None:
        if tag in ("v", "f", "t"):
            self._parts[tag] = text.strip()
        elif tag == "c" and (self._parts or self._kind == "e"):
            self._width = max(self._width, self._column + 1)
            check_size(self._label, self._row + 1, self._width)
            self._judge((self._row, self._column), self._parts.get("v", self._parts.get("t", "")))

    def _judge(self, place: tuple[int, int], value: str) -> None:
        if self._kind == "e":
            self.cells[place] = Broken(value or "#N/A")
        elif "f" in self._parts and value in ("", "0"):
            empty = not value and self._kind not in ("str", "inlineStr")
            (self.cells if empty else self.zeros)[place] = Broken(f"={self._parts['f']}")
        elif self._kind == "n" and _LONG.fullmatch(value):
            self.cells[place] = int(value)
        self.calculated |= "f" in self._parts and value not in ("", "0")


class _OdsBook:
    """An ods file can repeat a row or a cell any number of times in a few bytes."""

    def __init__(self, label: str) -> None:
        self.sheets: dict[str, Findings] = {}
        self._label, self._found = label, Findings()
        self._rows = self._columns = range(0)
        self._width = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        # Two attributes are called value-type, and either may say "error".
        error = any(local(k) == "value-type" and v == "error" for k, v in attributes.items())
        own = {local(name): value for name, value in attributes.items()}
        if tag == "table":
            self._found = self.sheets[own.get("name", "")] = Findings()
            self._rows, self._width = range(0), 0
        elif tag == "table-row":
            self._rows, self._columns = _next(self._rows, own.get("number-rows-repeated")), range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            self._columns = _next(self._columns, own.get("number-columns-repeated"))
            if "value-type" in own or "formula" in own:
                self._cell(own, Broken("#N/A") if error else _ods_value(own))

    def _cell(self, own: dict[str, str], value: Any) -> None:
        self._width = max(self._width, self._columns.stop)
        check_size(self._label, self._rows.stop, self._width)
        top, left = self._rows.start, self._columns.start
        if (span := int(own.get("number-rows-spanned", 1))) > 1:
            self._found.merged.append((top, top + span - 1, left))
        if value is not None:
            self._found.cells |= {(r, c): value for r in self._rows for c in self._columns}

    def end(self, tag: str, text: str) -> None:
        pass


def _next(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + int(repeats or 1))


def _ods_value(own: dict[str, str]) -> Cell:
    """A cell's value, or None if the library reads it rightly."""
    if "value-type" not in own:
        return Broken(own["formula"].removeprefix("of:"))
    if period := _PERIOD.fullmatch(own.get("time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in period.groups()[1:])
        length = datetime.timedelta(days, seconds, hours=hours, minutes=minutes)
        return -length if period[1] else length if length.days else None
    return int(own["value"]) if _LONG.fullmatch(own.get("value", "")) else None
