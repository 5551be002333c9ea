"""From bookings to the operations that can be learnt from, with a count of what is left out."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.history.ratios import EXACT
from .bookings import Booking

#: A ratio is taken for a placeholder or a slip when it is so many robust standard deviations from
#: the middle; but always within the first factor, and never beyond the second.
_FAR, _FACTORS = 6, (15, 200)


def _not_side_by_side(bookings: Sequence[Booking]) -> float:
    """The share of the booked time that passed: a third, if three people book the same hour."""
    spans = sorted(booking.span for booking in bookings if booking.span)
    passed, until = 0.0, -math.inf
    for start, end in spans:
        passed, until = passed + max(0, end - max(start, until)), max(until, end)
    booked = sum(max(0, end - start) for start, end in spans)
    return passed / booked if booked else 1


def _summed(bookings: Sequence[Booking]) -> Booking:
    """The last booking tells whether it is finished."""
    if len(bookings) == 1:
        return bookings[0]
    times = [booking.when for booking in bookings if booking.when is not None]
    last = max(times, default=None)
    latest = [booking for booking in bookings if booking.when in (None, last)]
    return bookings[0]._replace(
        estimate=next((booking.estimate for booking in bookings if booking.estimate), None),
        actual=sum(booking.actual or 0 for booking in bookings) * _not_side_by_side(bookings),
        is_running=latest[-1].is_running,
        when=min(times, default=None),
    )


def _misfit(operations: Sequence[Booking]) -> float:
    logs = [
        math.log(o.actual / o.estimate)
        for o in operations
        if not _why_not(o) and o.actual and o.estimate
    ]
    return abs(float(np.median(logs))) if logs else math.inf


def merged(bookings: Sequence[Booking]) -> list[Booking]:
    """The bookings of one operation repeat its estimate, or leave it blank after the first.

    With no order to go by, rows of one name may as well be the same work for different orders. They
    are added up only if that brings them nearer to their estimates.
    """
    groups: dict[Any, list[Booking]] = {}
    last: dict[Any, float | None] = {}
    for at, booking in enumerate(bookings):
        name = booking.job or (booking.order and booking.traits[0]) or at
        operation = booking.order, name, booking.traits[1]
        last[operation] = estimate = booking.estimate or last.get(operation)
        groups.setdefault((operation, estimate), []).append(booking)
    several = [group for group in groups.values() if len(group) > 1]
    if not any(booking.order for booking in bookings) and _misfit(
        [booking for group in several for booking in group]
    ) <= _misfit(list(map(_summed, several))):
        return list(bookings)
    return list(map(_summed, groups.values()))


def _why_not(operation: Booking) -> str:
    if operation.actual is None:
        return "with no actual time"
    if not operation.estimate:
        return "with no estimate"
    if operation.estimate < 0 or operation.actual < 0:
        return "with a negative time"
    return "that took no time" * (not operation.actual)


def usable(operations: Sequence[Booking], left_out: Counter[str]) -> list[Booking]:
    reasons = list(map(_why_not, operations))
    left_out.update(filter(None, reasons))
    return [one for one, reason in zip(operations, reasons, strict=True) if not reason]


def log_ratios(operations: Sequence[Booking]) -> np.ndarray:
    pairs = np.array([(one.actual, one.estimate) for one in operations], float).reshape(-1, 2)
    return np.log(pairs[:, 0]) - np.log(pairs[:, 1])


def plausible(operations: Sequence[Booking], left_out: Counter[str]) -> list[Booking]:
    """At least one must be finished."""
    logs, running = log_ratios(operations), np.array([one.is_running for one in operations])
    varied = logs[~running & (np.abs(logs) > EXACT)]
    spread = np.ptp(np.quantile(varied, [0.25, 0.75])) / 1.35 if len(varied) > len(logs) / 10 else 0
    away = logs - np.quantile(logs[~running], 0.5, method="nearest")
    far = np.where(running, away, np.abs(away)) > np.clip(_FAR * spread, *np.log(_FACTORS))
    left_out["so far from their estimate that one figure must be a placeholder"] += int(far.sum())
    return [one for one, is_far in zip(operations, far.tolist(), strict=True) if not is_far]


def _progress(operation: Booking) -> float:
    return (operation.actual or 0) if operation.is_running else math.inf


def without_copies(sheets: Sequence[Sequence[Booking]], left_out: Counter[str]) -> list[Booking]:
    """Week after week, plans hold the same jobs. Each counts once, as far as it got."""
    kept: dict[Any, tuple[int, Booking]] = {}
    for number, operations in enumerate(sheets):
        for at, one in enumerate(operations):
            same: Any = (one.order, one.actual) if one.start is None else one.start
            same = one.job, one.traits[0], same, one.estimate
            if same in kept and kept[same][0] == number:
                same = number, at
            elif same in kept:
                left_out["that another file or sheet has too"] += 1
                if _progress(kept[same][1]) > _progress(one):
                    continue
            kept[same] = number, one._replace(order=f"{number} {one.order or f'row {one.row}'}")
    operations = [one for _, one in kept.values()]
    kinds = {isinstance(one.when, float) for one in operations if one.when is not None}
    if len(kinds) == 1 and all(one.when is not None for one in operations):
        operations.sort(key=lambda one: one.when)
    return operations
