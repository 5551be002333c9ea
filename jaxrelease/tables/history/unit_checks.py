"""Actual times that seem to be in another unit than their estimates."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...model.errors import InputError, Remarks
from .bookings import Booking
from .operations import log_ratios

#: If jobs typically take so many times their estimate, or so few, that is doubted; or refused.
_ODD, _ABSURD = 4, 20
#: A resource is judged by itself once it has so many finished jobs.
_ENOUGH = 3
_MIXED = {60: "minutes", 1 / 60: "hours", 3600: "seconds", 24: "hours", 8: "hours"}


def _typical(operations: Sequence[Booking]) -> float:
    logs = log_ratios([one for one in operations if not one.is_running])
    return float(np.median(logs)) if logs.size else 0.0


def check_all(operations: Sequence[Booking], label: str, said: Remarks) -> None:
    if abs(typical := _typical(operations)) < math.log(_ODD):
        return
    doubt = (
        f"{label}: a typical job took {math.exp(typical):.3g} times its estimate. If the two are "
        'in different units, say so in their titles, as in "actual (min)". Starts and finishes '
        "must leave out waiting, and need --workweek and --hours."
    )
    if abs(typical) > math.log(_ABSURD):
        raise InputError(doubt)
    said.warnings.append(doubt)


def without_odd_resources(
    operations: Sequence[Booking], label: str, left_out: Counter[str], said: Remarks
) -> list[Booking]:
    """Where some resources keep near their estimates, one that is far off is doubted alone."""
    groups: dict[str, list[Booking]] = {}
    for one in (one for one in operations if not one.is_running):
        groups.setdefault(one.traits[0], []).append(one)
    typical = {name: _typical(own) for name, own in groups.items() if len(own) >= _ENOUGH}
    odd = {name: own for name, own in typical.items() if abs(own) >= math.log(_ODD)}
    odd = odd if len(odd) < len(typical) else {}
    absurd = {name for name, own in odd.items() if abs(own) > math.log(_ABSURD)}
    for name, own in odd.items():
        unit = _MIXED[min(_MIXED, key=lambda factor: abs(math.log(factor) - own))]
        said.warnings.append(
            f"{label}: a typical job on {name or 'no resource'} took {math.exp(own):.3g} times its "
            f"estimate, unlike the others. Are its actual times in {unit}?"
            + " Its jobs are left out."
            * (name in absurd)
        )
    kept = [one for one in operations if one.traits[0] not in absurd]
    left_out["that seem to be in another unit"] += len(operations) - len(kept)
    return kept
