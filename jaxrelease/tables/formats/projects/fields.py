"""Numbers and dates as project files spell them."""

import datetime
import math
import re

from ....model.errors import InputError

#: P6 follows the computer's locale in part: "2031-3-03 08.30".
_LOOSE_DATE = re.compile(
    r"(\d{4})-(\d\d?)-(\d\d?)(?: +(\d\d?)[:.](\d\d)(?:[:.](\d\d))?)?", re.ASCII
)


def number(text: str | None, where: str, blank: float = 0.0) -> float:
    try:
        value = float(text.replace(",", ".")) if text and text.strip() else blank
    except ValueError:
        value = math.nan
    if not abs(value) < 1e12:
        raise InputError(f'{where}: "{str(text)[:40]}" is not a number.')
    return value


def moment(text: str | None, where: str) -> datetime.datetime | None:
    if not text or (text := text.strip()) in ("", "NA"):
        return None
    try:
        if found := _LOOSE_DATE.fullmatch(text):
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            return datetime.datetime(year, month, day, hour, minute, second)
        return datetime.datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise InputError(f'{where}: "{text[:40]}" is not a date.') from None
