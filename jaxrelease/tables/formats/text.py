"""Delimited text files: finding their encoding and their delimiter, and writing them."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable, Sequence

from ...model.errors import InputError
from ...model.source import Table
from ..cells.values import POINT_ZERO, Cell, as_text, guarded, were_whole_numbers
from .import_template import flattened
from .sheet import Sheet, check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: The code pages that spreadsheets save in, the commonest first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "cp1257", "cp1255", "cp1256"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
)
#: €, £, ¥ and the hard space in Windows-1252, apart from any letter.
_SIGN = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80\xa3\xa5\xa0]+(?![A-Za-z\x80-\xff])")
_SEPARATES = re.compile(r'[,;\t"\r\n]')


def decode(data: bytes, label: str, encoding: str | None, warnings: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and (head := data[:400]).count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'--encoding: there is no encoding "{encoding}".') from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"{label}: this is not {encoding} text ({error}).") from None
        text = _legacy(data, label, warnings)
    if "\0" in text:
        raise InputError(f"{label}: this is not a table. Save it as CSV or xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _legacy(data: bytes, label: str, warnings: list[str]) -> str:
    import charset_normalizer

    # Numbers say nothing about the code page, and would drown the few words that do.
    words = list(dict.fromkeys(w for w in re.split(rb"[,;\t\r\n]", data) if not w.isascii()))
    # Nor is a lone currency sign a word: the detector would find a language in which it is a
    # letter.
    prose = [word for word in (_SIGN.sub(b"", word) for word in words) if not word.isascii()]
    matches = charset_normalizer.from_bytes(b" ".join(prose[:500]), cp_isolation=list(_CODE_PAGES))
    chaos = {page: match.chaos for match in matches for page in match.could_be_from_charset}
    for page in sorted(_CODE_PAGES, key=lambda page: round(chaos.get(page, 9), 1) * bool(prose)):
        try:
            text = data.decode(page)
        except UnicodeError:
            continue
        word = words[0].decode(page, "replace")[:40]
        warnings.append(
            f'{label} is not UTF-8, and was read as {page}. If "{word}" looks wrong, '
            "give --encoding."
        )
        return text
    raise InputError(f"{label}: cannot tell how this text is encoded. Give --encoding.")


def parse(text: str, label: str, merit: Callable[[Sequence[Sequence[Cell]]], int]) -> Sheet:
    """Split text by the delimiter that gives its first rows the most `merit`."""
    check_size(label, max(text.count("\n"), text.count("\r")), 1)

    def first_rows(delimiter: str) -> list[list[str]]:
        lines = text[:100_000].splitlines()
        return list(
            itertools.islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 100)
        )

    def worth(delimiter: str) -> tuple[int, int]:
        rows = first_rows(delimiter)
        rows = list(map(list, flattened(Sheet(None, rows)).rows))
        return merit(rows), max(map(len, rows), default=0)

    return split(text, label, max(",;\t|", key=worth))


def split(text: str, label: str, delimiter: str) -> Sheet:
    rows: list[list[str]] = []
    for strict in (True, False):
        rows = []
        file = io.StringIO(text, newline="")
        try:
            for row in csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=strict):
                rows.append(row)
            break
        except csv.Error as error:
            # A space after a closing quote is harmless, but an open quote would swallow rows.
            if not strict or "expected after" not in str(error) or text.count('"') % 2:
                cause = "a quotation mark is never closed, or a cell is far too long"
                raise InputError(f"{label}, row {len(rows) + 1}: {cause}.") from None
    check_size(label, len(rows), max(map(len, rows), default=0))
    return Sheet(None, rows, delimiter)


def to_csv(table: Table, delimiter: str = ",") -> str:
    # Quote names like 12.0 where reading would otherwise take them for spoiled whole numbers.
    at_risk = {
        at
        for at, title in enumerate(table.titles)
        if title in ("job", "resource", "risk_group", "resources", "family")
        and were_whole_numbers([as_text(row[at]) for row in table.rows if row[at]])
    }

    def text(at: int, cell: Cell) -> str:
        if isinstance(cell, int | float):
            return as_text(cell)
        cell = as_text(cell)
        return f"'{cell}" if at in at_risk and POINT_ZERO.fullmatch(cell) else guarded(cell)

    rows = ([text(*cell) for cell in enumerate(row)] for row in [table.titles, *table.rows])
    return "".join(delimiter.join(map(_quoted, row)) + "\r\n" for row in rows)


def to_bytes(table: Table, delimiter: str = ",") -> bytes:
    text = to_csv(table, delimiter)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _quoted(text: str) -> str:
    """A spreadsheet may split at all of its separators at once, and not just at the file's."""
    return '"' + text.replace('"', '""') + '"' if _SEPARATES.search(text) else text
