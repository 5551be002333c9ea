"""A cell's value as a source gives it, and as text."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

#: Whatever a source holds: text, a number, a date, a list of names, or None for a blank.
Cell: TypeAlias = Any
#: The filled cells of one row, by our name for their column.
Cells: TypeAlias = dict[str, Cell]

_INVISIBLE = " \t\r\n\f\v\u00a0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
#: Text that a spreadsheet would run as a formula, perhaps already behind our guarding quotes.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_YES, _NO = {"yes", "y", "x", "true", "1", "1.0", "firm"}, {"no", "n", "false", "0", "0.0"}
POINT_ZERO = re.compile(r"(\d+)[.,]0+")


class CellError(ValueError):
    """Why one cell cannot be read. The reader adds where it is."""


class Broken(str):
    """A spreadsheet cell that holds an error, or a formula that was never calculated."""


def trimmed(cell: Cell) -> Cell:
    """A cell without stray spaces, and None if it is blank."""
    if isinstance(cell, str) and not isinstance(cell, Broken):
        return cell.strip(_INVISIBLE) or None
    return cell


def as_text(cell: Cell) -> str:
    """A cell as a person would type it: 12, not 12.0."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return repr(float(cell) + 0.0).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        whole_minute = not (cell.second or cell.microsecond)
        return cell.isoformat(" ", "minutes" if whole_minute else "auto")
    return str(cell)


def yes_or_no(cell: Cell) -> bool | None:
    word = as_text(cell).casefold()
    return word in _YES if word in _YES or word in _NO else None


def as_name(cell: Cell) -> str:
    return unicodedata.normalize("NFC", as_text(cell))


def guarded(text: str) -> str:
    """Text for a CSV file, behind a quote if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    rest = text[1:]
    return (
        rest if text[:1] == "'" and (guarded(rest) != rest or POINT_ZERO.fullmatch(rest)) else text
    )


def were_whole_numbers(names: Sequence[str]) -> bool:
    """Whether names like 12.0 are whole numbers spoiled by an export, and not like 1.0, 1.1."""
    numeric = [name for name in names if re.fullmatch(r"\d+([.,]\d+)+", name)]
    plain = {POINT_ZERO.sub(r"\1", name) if POINT_ZERO.fullmatch(name) else name for name in names}
    return all(POINT_ZERO.fullmatch(name) for name in numeric) and len(plain) == len(set(names))


class Spelling(NamedTuple):
    """What the user has said of how a file is written."""

    date_order: str | None
    decimal: str | None
    encoding: str | None
