"""How often orders come: as an option says, or as their past dates show."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.errors import InputError
from ..calendars.shop_calendar import Calendar

_RATE = re.compile(
    r"\s*(\d[\d.]*(?:e-?\d+)?|\.\d+)\s*(?:orders?\s*)?(?:(?:an?\s|per\s|every\s|each\s|/)(.+))?"
)
#: The pace is that of the latest so many orders, and needs at least so many.
MOST_ORDERS, FEWEST_ORDERS = 100, 3
#: A gap this many times as long as nine in ten is a hole in the record.
_HOLE = 8


def parse_rate(given: Any, calendar: Calendar) -> float:
    """Orders per unit of time, from a number or the likes of "2 a week" and "1 every 3 days"."""
    try:
        if found := _RATE.fullmatch(str(given).casefold()):
            period = (found[2] or "1").strip()
            rate = float(found[1]) / calendar.duration(
                period if period[0].isdigit() else f"1 {period}"
            )
            if math.isfinite(rate):
                return rate
    except (ValueError, ZeroDivisionError, IndexError):
        pass
    raise InputError(f'--arrivals: write it like "2 a week" or 0.4, or 0 for none. Not "{given}".')


def gaps_between(times: Sequence[float]) -> list[float]:
    """Before each of the latest orders. None, if they are too few to tell a pace from."""
    gaps = np.diff(np.sort(times)[-MOST_ORDERS:])
    if len(gaps) + 1 < FEWEST_ORDERS or not gaps.any():
        return []
    # The orders of the first day show no more than that the record begins there.
    gaps = gaps[np.argmax(gaps > 0) :]
    return gaps[gaps <= _HOLE * np.quantile(gaps[gaps > 0], 0.9, method="lower")].tolist()
