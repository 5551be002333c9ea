"""Units of time."""

from typing import Any

from .values import CellError

_SPELLINGS = {
    "second": "s sec secs second seconds",
    "minute": "m min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d day days",
    "week": "w wk wks week weeks",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.strip().casefold().rstrip("."))


def parse_unit(cell: Any) -> str:
    if unit := unit_named(str(cell)):
        return unit
    raise CellError(f'"{cell}" is not a unit. Use seconds, minutes, hours, days or weeks.')
