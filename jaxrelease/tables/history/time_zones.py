"""Bookings whose times are in another zone than the shop's working hours."""

import datetime
import statistics
from collections.abc import Sequence
from typing import Any

from ...model.calendars.working_time import WorkingTime
from ...model.errors import Remarks
from .cells import HistoryCells

#: So many bookings are looked at. Times are doubted if less than the first share of them lies in
#: working hours, and if some shift puts the second share there.
_SAMPLE, _DOUBTED, _FITTING = 200, 0.8, 0.9
_DOUBTED_IN_A_ZONE = 0.95
_MINUTE, _HALF_HOUR = datetime.timedelta(minutes=1), datetime.timedelta(minutes=30)
_FEWEST = 10


def _in_hours(times: Sequence[tuple[Any, WorkingTime]], shift: datetime.timedelta) -> float:
    return statistics.fmean(
        work.worked(time + shift + _MINUTE) > work.worked(time + shift - _MINUTE)
        for time, work in times
    )


def _better_shift(
    times: Sequence[tuple[Any, WorkingTime]], doubted: float
) -> datetime.timedelta | None:
    """Of those that fit equally well, the least in whole hours."""
    if len(times) < _FEWEST or _in_hours(times, datetime.timedelta()) >= doubted:
        return None
    shares = {step: _in_hours(times, step * _HALF_HOUR) for step in range(-24, 29)}
    best = min(shares, key=lambda step: (-shares[step], step % 2, abs(step)))
    return best * _HALF_HOUR if shares[best] >= _FITTING else None


def shift_to_the_shop(
    cells: HistoryCells, times: Sequence[tuple[Any, WorkingTime]], said: Remarks
) -> datetime.timedelta:
    """What to add to the `times`, each of which has its calendar. Only a stated zone is moved."""
    timed = [own for own in times if isinstance(own[0], datetime.datetime)]
    zones = ", ".join(sorted(zone.upper() for zone in cells.dates.zones)) if cells.dates else ""
    sample = timed[:: 1 + len(timed) // _SAMPLE]
    if shift := _better_shift(sample, _DOUBTED_IN_A_ZONE if zones else _DOUBTED):
        way = "earlier" if shift.days < 0 else "later"
        count = abs(shift.total_seconds()) / 3600
        hours = f"{count:g} hour{'s' * (count != 1)} {way}"
        fit = f"{cells.label}: its times fit the working hours only if they are {hours}."
        said.warnings.append(
            f"{fit} They name a time zone ({zones}), so they are moved by that much."
            if zones
            else f"{fit} If they are in another time zone, such as UTC, export them in the shop's."
        )
    elif zones:
        said.notes.append(
            f"{cells.label}: times with a time zone ({zones}) are taken as written, as the shop's."
        )
    return shift if shift and zones else datetime.timedelta()
