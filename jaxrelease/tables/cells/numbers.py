"""Numbers and durations as people write them."""

import datetime
import re
from collections.abc import Iterable

from .units import parse_unit
from .values import Cell, CellError, as_text

_GROUPS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_NUMBER = (
    r"[+\-−]?(?:\d(?:[\d.,]|[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d)))*|[.,]\d+)(?:[eE][+-]?\d+)?"
)
_AMOUNT = re.compile(rf"\s*({_NUMBER})\s*((?:working |calendar |business )?[^\W\d_]+\.?)")
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)

#: As databases write an interval, in which a day has 24 hours: "1 02:00:00", "1 day, 2:00:00".
_DAYS_AND_CLOCK = re.compile(r"(\d{1,5})(?: days?,?)? (\d\d?):([0-5]\d):([0-5]\d)", re.ASCII)
_PART = r"(?:(-?\d{{1,9}}(?:[.,]\d{{1,9}})?){})?"
_ISO = re.compile(
    "(-?)P{}{}{}(?:T{}{}{})?".format(*(_PART.format(letter) for letter in "MWDHMS")), re.ASCII
)

#: Amounts to be added up, each with its unit if it has one.
Duration = list[tuple[float, str | None]]


def _readings(text: str) -> dict[str, float]:
    """The number's value under each decimal mark that fits it."""
    text = _GROUPS.sub("", text).replace("−", "-")
    return {
        mark: float(text.replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _WRITTEN[mark].fullmatch(text)
    }


def iso_duration(text: str) -> Duration | None:
    """From the likes of PT16H0M0S or P2D."""
    if not (found := _ISO.fullmatch(text)) or not any(found.groups()[1:]):
        return None
    units, sign = ("month", "week", "day", "hour", "minute", "second"), -1 if found[1] else 1
    parts: Duration = [
        (sign * float(amount.replace(",", ".")), unit)
        for amount, unit in zip(found.groups()[1:], units, strict=True)
        if amount
    ]
    return [part for part in parts if part[0]] or parts[:1]


def split_list(cell: Cell) -> list[Cell]:
    if not isinstance(cell, str):
        return cell if isinstance(cell, list) else [cell]
    joined = re.sub(r"(?<=\d)\s+(?=[^\W\d_]|%)", "", cell)
    return [item for item in re.split(r",?\s+|;", joined) if item]


class Numbers:
    """Reads a table's numbers. Its plain cases tell whether 1,234 is a thousand or about one."""

    def __init__(self, texts: Iterable[str], delimiter: str | None, mark: str | None) -> None:
        if mark is None:
            seen: set[str] = set()
            for text in set(texts):
                for number in re.findall(_NUMBER, text) if "," in text or "." in text else ():
                    if len(readings := _readings(number)) == 1:
                        seen.update(readings)
            if len(seen) == 1:
                mark = seen.pop()
            elif not seen and delimiter == ",":
                mark = "."
            self._point_is_plain = not seen and delimiter != ";"
        self.mark = mark

    def number(self, cell: Cell) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell) if abs(cell) < 1e300 or cell != cell else float("inf")
        if not isinstance(cell, str) or not (readings := _readings(cell)):
            raise CellError(f'"{as_text(cell)[:60]}" is not a finite number.')
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self.mark is None and not (self._point_is_plain and "." in cell):
            low, high = sorted(readings.values(), key=abs)
            settle = "Say which with --decimal point or --decimal comma."
            raise CellError(f'"{cell}" could be {low:g} or {high:g}. {settle}')
        return readings[self.mark or "."]

    def money(self, cell: Cell) -> float:
        return self.number(
            cell.strip("$€£¥ \u00a0\u202f") or cell if isinstance(cell, str) else cell
        )

    def share(self, cell: Cell) -> float:
        if isinstance(cell, str) and cell.endswith("%") and len(cell) > 1:
            return float(f"{self.number(cell[:-1].strip()) / 100:.15g}")
        return self.number(cell)

    def duration(self, cell: Cell, unit: str | None) -> Duration:
        """`unit` is the one stated for this cell, if any. It settles what 02:30 means."""
        if isinstance(cell, datetime.time):
            cell = datetime.timedelta(0, cell.second, cell.microsecond, 0, cell.minute, cell.hour)
        if isinstance(cell, datetime.timedelta):
            return [(cell.total_seconds() / 3600, "hour")]
        if isinstance(cell, str):
            cell = cell.rstrip("?* ") or cell  # Project tools mark estimates so.
        if not isinstance(cell, str) or _readings(cell):
            return [(self.number(cell), None)]
        if parts := iso_duration(cell):
            return parts
        if long := _DAYS_AND_CLOCK.fullmatch(cell):
            days, hours, minutes, seconds = map(int, long.groups())
            return [(24 * days + hours + minutes / 60 + seconds / 3600, "hour")]
        if clock := _CLOCK.fullmatch(cell):
            if clock[3] is None and unit not in ("hour", "minute"):
                raise CellError(
                    f'"{cell}" could be hours and minutes, or minutes and seconds. '
                    'Give --unit hours or --unit minutes, or write it like "2h 30min".'
                )
            amount = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
            return [(amount, unit if clock[3] is None else "hour")]
        if len(cell) > 100 or _AMOUNT.sub("", cell):
            raise CellError(f'"{cell[:60]}" is not a finite number, or a duration such as "4h".')
        (first, unit), *rest = [(self.number(n), parse_unit(w)) for n, w in _AMOUNT.findall(cell)]
        # In "-1h 30min" the sign is of the whole.
        return [(first, unit), *((-abs(n) if first < 0 else n, own) for n, own in rest)]
