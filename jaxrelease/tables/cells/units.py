"""Units of time."""

import re

from .values import Cell, CellError

_SPELLINGS = {
    "second": "s sec secs second seconds",
    "minute": "m min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d dy dys day days",
    "week": "w wk wks week weeks",
    "month": "mo mos mon mons month months",
}
#: Elapsed time, as project tools write it: on the clock, whatever the calendar.
ELAPSED = {"eminute": 60, "ehour": 3600, "eday": 86_400, "eweek": 604_800, "emonth": 2_592_000}
_SPELLINGS |= {unit: "e" + _SPELLINGS[unit[1:]].replace(" ", " e") for unit in ELAPSED}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_QUALIFIED = re.compile(r"(?:(working|work|business|calendar|elapsed)[ _-]?)?(.*)", re.DOTALL)


def unit_named(word: str) -> str | None:
    """From "h", "days", "working days" or "calendar days"."""
    kind, name = _QUALIFIED.findall(word.strip().casefold().rstrip("."))[0]
    return _UNITS.get("e" * (kind in ("calendar", "elapsed")) + name)


def parse_unit(cell: Cell) -> str:
    if unit := unit_named(str(cell)):
        return unit
    raise CellError(f'"{cell}" is not a unit. Use seconds, minutes, hours, days, weeks or months.')
