"""What each order was first promised, and what became of it."""

import dataclasses
import datetime
from collections.abc import Mapping
from typing import Any

#: As a plan's JSON has it: ISO 8601, which sorts as text, or a plain number.
Time = Any


def _span(time: Time) -> tuple[Time, Time]:
    """A date with no time counts as met by any promise for that day."""
    if isinstance(time, str) and "T" not in time:
        time = datetime.datetime.fromisoformat(time).replace(second=1).isoformat()
    return time, time


@dataclasses.dataclass
class Promise:
    order: str
    chance: float
    dates: Mapping[str, Time]  #: "due", and those that were 80% and 95% sure.
    last_open: Time
    finished: Time = None  #: If a plan had it as finished.
    gone_by: Time = None  #: The last working moment before the first plan without it.
    has_moved: bool = False  #: Whether a later plan had another due date.

    def delivered(self, deliveries: Mapping[str, Time] | None) -> tuple[Time, Time] | None:
        """The soonest and latest that it can have been; None for an order that was withdrawn.

        The latest is None while it is open.
        """
        if self.finished is not None:
            return self.finished, self.finished
        if self.gone_by is None:
            return self.last_open, None
        if deliveries is None:
            return self.last_open, self.gone_by
        return _span(deliveries[self.order]) if self.order in deliveries else None


def met(date: Time, soonest: Time, latest: Time | None) -> bool | None:
    """None if it cannot be told."""
    if latest is not None and latest <= date:
        return True
    return False if soonest > date or (soonest == date != latest) else None


class Promises:
    """It is given plan after plan."""

    def __init__(self) -> None:
        self.all, self._open = list[Promise](), dict[str, Promise]()

    def _new(self, product: Mapping[str, Any], now: Time) -> Promise:
        dates = {"due": product["due"], "80": product["promise_80"], "95": product["promise_95"]}
        self.all.append(Promise(product["order"], product["on_time"], dates, now))
        return self.all[-1]

    def add(self, plan: Mapping[str, Any]) -> None:
        jobs, earlier, self._open = {job["job"]: job for job in plan["jobs"]}, self._open, {}
        for product in plan["products"]:
            job = jobs[product["job"]]
            is_own = job["lot"] in (None, "order") and product["due"] is not None
            own = earlier.pop(job["previous_job"] or job["job"], None)
            if own is None and is_own and job["actual_finish"] is None:
                own = self._new(product, plan["now"])
            if own:
                own.has_moved |= product["due"] != own.dates["due"]
                own.last_open, own.finished = plan["now"], job["actual_finish"]
                self._open[job["job"]] = own
        for own in earlier.values():
            own.gone_by = plan["worked_until"]
