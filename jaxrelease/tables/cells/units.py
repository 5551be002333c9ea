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
#: Elapsed time, as project tools write it: on the clock, whatever the calendar.
ELAPSED = {"eminute": 60, "ehour": 3600, "eday": 86_400, "eweek": 604_800}
_SPELLINGS |= {unit: "e" + _SPELLINGS[unit[1:]].replace(" ", " e") for unit in ELAPSED}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.strip().casefold().rstrip("."))


def parse_unit(cell: Any) -> str:
    if unit := unit_named(str(cell)):
        return unit
    raise CellError(f'"{cell}" is not a unit. Use seconds, minutes, hours, days or weeks.')
