"""By month: orders on time against those promised, the sure dates, and following the lists."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from ..model.errors import InputError
from ..model.schema import SCHEMA
from . import following
from .kept_plans import KeptPlans
from .promises import Promise, Promises, Time, met

#: With fewer orders, even a gap of 15 points may be chance.
FEWEST = 20
#: Where times are plain numbers, a month is so many.
_MONTH = 30
_COUNTS = (
    *("orders", "on_time", "dates_80", "held_80", "dates_95", "held_95"),
    *("started", "followed", "early", "out_of_turn"),
)


def _month(time: Time, is_end: bool = False) -> Any:
    """Midnight belongs to the day that it ends."""
    if not isinstance(time, str):
        return math.floor(time / _MONTH) * _MONTH
    return f"{datetime.datetime.fromisoformat(time) - datetime.timedelta(seconds=is_end):%Y-%m}"


def _row(month: Any, counts: Mapping[str, float]) -> dict[str, Any]:
    """Orders share machines, so they are late together more often than this margin allows."""
    gap, margin = counts["on_time"] - counts["promised"], max(1, 2 * counts["variance"] ** 0.5)
    verdict = "as promised" if abs(gap) <= margin else "better" if gap > 0 else "worse"
    return {
        "month": month if isinstance(month, str | None) else f"{month} to {month + _MONTH}",
        **{name: int(counts[name]) for name in _COUNTS},
        "promised": float(counts["promised"]),
        "verdict": verdict if counts["orders"] >= FEWEST else "too few",
    }


class _Tally:
    def __init__(self) -> None:
        self.months: dict[Any, Any] = defaultdict(Counter)
        self.left_out, self.moved = Counter[str](), 0

    def add(self, own: Promise, deliveries: Mapping[str, Time] | None, now: Time) -> None:
        """A date counts only once it has passed. Before, only the early orders would be seen."""
        if (span := own.delivered(deliveries)) is None:
            self.left_out["withdrawn"] += 1
            return
        held = {name: met(date, *span) for name, date in own.dates.items() if date <= now}
        month = _month(own.dates["due"], is_end=True)
        if held.get("due") is None:
            self.left_out["not_known" if "due" in held else "not_yet_due"] += 1
            return
        variance, self.moved = own.chance * (1 - own.chance), self.moved + own.has_moved
        self.months[month].update(
            orders=1, on_time=held["due"], promised=own.chance, variance=variance
        )
        for level in (level for level in ("80", "95") if held.get(level) is not None):
            self.months[month].update({f"dates_{level}": 1, f"held_{level}": held[level]})


def _has_just_gone(own: Promise) -> bool:
    return own.gone_by is not None and own.finished is None


def _check(path: Any, plan: Any, last: Mapping[str, Any] | None) -> None:
    if not isinstance(plan, dict) or "worked_until" not in plan:
        raise InputError(f"{path}: this was not written by --keep. Take it away.")
    if plan["schema"] > SCHEMA:
        raise InputError(f"{path}: this was written by a later jaxrelease. Upgrade to read it.")
    if plan["now"] is None:
        raise InputError(f"{path}: this plan does not say when it was made. Plan with --now.")
    if last and isinstance(last["now"], str) != isinstance(plan["now"], str):
        raise InputError(f"{path}: one of this plan and the one before has dates, but not both.")


def review(kept: KeptPlans, given: Mapping[str, Time] | None = None) -> dict[str, Any]:
    """As JSON. `given` are deliveries besides those that the plans' source had."""
    promises, tally, nows = Promises(), _Tally(), list[Time]()
    last: Any = None
    deliveries: Any = None
    for path, plan in kept.records():
        _check(path, plan, last)
        promises.add(plan)
        if last and (verdicts := list(following.verdicts(last, plan))):
            tally.months[_month(nows[-1])].update(verdicts, started=len(verdicts))
        if plan["deliveries"] is not None:
            deliveries = (deliveries or {}) | plan["deliveries"]
        nows.append((last := plan)["now"])
    deliveries = deliveries if given is None else (deliveries or {}) | dict(given)
    if any(isinstance(own, str) != isinstance(nows[0], str) for own in (deliveries or {}).values()):
        raise InputError(f"{kept.folder}: the plans or the deliveries have dates, but not both.")
    for own in promises.all:
        tally.add(own, deliveries, nows[-1])
    whole: Any = Counter()
    for counts in tally.months.values():
        whole.update(counts)
    return {
        "schema": SCHEMA,
        **{"plans": len(nows), "from": nows[0], "to": nows[-1]},
        "months": [_row(month, tally.months[month]) for month in sorted(tally.months)],
        "total": _row(None, whole),
        "left_out": {n: tally.left_out[n] for n in ("not_yet_due", "withdrawn", "not_known")},
        "due_date_changed": tally.moved,
        "has_deliveries": deliveries is not None or not any(map(_has_just_gone, promises.all)),
    }
