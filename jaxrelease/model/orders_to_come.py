"""A scenario from its options, with orders to come that are like a problem's own."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from .checking.validation import number_fault
from .errors import InputError, Remarks
from .estimates import rough_mean
from .job import TIMES, Job
from .orders import orders_of, ungathered
from .remark import assumed
from .scenario import Arrivals, Kind, Scenario
from .source import Source

FLOORS = "sequence", "dispatch"
_PROGRESS: dict[str, Any] = dict.fromkeys(
    (*TIMES, "remaining", "sequence", "assigned", "firm", "service_level", "load")
)


def afresh(job: Job, is_product: bool) -> Job:
    """As it was before any of it was planned or done."""
    tardiness = job.tardiness_cost if is_product else None
    return dataclasses.replace(job, **_PROGRESS, tardiness_cost=tardiness)


def kind_of(jobs: Sequence[Job], notice: float) -> Kind:
    """An order like the one that has these jobs, of which the last is the product."""
    return Kind([afresh(job, job is jobs[-1]) for job in jobs], notice)


def largest_work(jobs: Sequence[Job], orders: Mapping[int, Sequence[int]]) -> float:
    """The sum of the mean durations, in the order that has most."""
    return max(sum(rough_mean(jobs[job]) for job in own) for own in orders.values())


def assumed_notice(dues: Sequence[float], now: float | None, work: float) -> float:
    """From now to the last due date, or the `work` of the largest order if that date is past.

    With no `now`, it counts from that much work before the first due date.
    """
    left = max(dues) - (min(dues) - work if now is None else now)
    return left if left > 0 else work


def assumed_notice_of(jobs: Sequence[Job], now: float | None) -> float:
    """The same for jobs whose times are the shop's working time."""
    orders = orders_of(jobs := ungathered(jobs))
    dues = [due for root in orders if (due := jobs[root].due) is not None]
    return assumed_notice(dues, now, largest_work(jobs, orders))


def is_dispatching(floor: object, expects: bool, flag: str, without: str) -> bool:
    """Whether the floor dispatches, given the one that is asked for and whether orders come.

    `flag` is what the user calls the option, and `without` how to ask for no orders to come.
    """
    if floor is None:
        return expects
    if not isinstance(floor, str) or floor not in FLOORS:
        raise InputError(f'{flag}: use sequence or dispatch, not "{floor}".')
    if expects and floor == "sequence":
        raise InputError(
            f"{flag} sequence: orders to come have no place in a sequence, so they need the "
            f"dispatching floor. To plan without them, {without}."
        )
    return floor == "dispatch"


def _check_amount(name: str, value: float | None, meaning: str) -> None:
    if value is not None and number_fault("mean", value):
        hint = " For units and dates, use jaxrelease.read." * isinstance(value, str)
        raise InputError(f"{name}: give {meaning}, as a number from 0, not {value!r}.{hint}")


def _like_its_own(
    jobs: Sequence[Job], now: float | None, rate: float, notice: float | None, said: Remarks
) -> Arrivals | None:
    if not (orders := orders_of(apart := ungathered(jobs))):
        return None
    if notice is None:
        notice = assumed_notice_of(jobs, now)
        said.notes.append(
            assumed(
                "orders come with as much notice as the last due date now gives. If not, "
                "give `notice`."
            )
        )
    kinds = [kind_of([apart[job] for job in own], float(notice)) for own in orders.values()]
    return Arrivals(kinds, float(rate))


def with_scenario(
    source: Source,
    jobs: Sequence[Job],
    now: float | None,
    floor: str | None,
    rate: float | None,
    notice: float | None,
    said: Remarks,
) -> Source:
    """With the scenario that `Problem`'s options ask for, and the settings that `read` needs."""
    _check_amount("arrivals", rate, "the orders for each unit of time")
    _check_amount("notice", notice, "a length of time")
    arrivals = _like_its_own(jobs, now, rate, notice, said) if rate else None
    dispatches = is_dispatching(floor, bool(arrivals), "floor", "leave out arrivals")
    if notice is not None and not arrivals:
        said.warnings.append("notice is not used: no orders are to come. Give arrivals too.")
    # The assumed notice counts from now.
    numbers = {"arrivals": rate, "notice": notice, "now": now if arrivals else None}
    settings = {
        name: repr(float(number) + 0.0).removesuffix(".0")
        for name, number in numbers.items()
        if number is not None
    }
    return dataclasses.replace(
        source,
        scenario=Scenario(dispatches, arrivals),
        states_arrivals=source.states_arrivals or rate is not None,
        settings={**source.settings, **settings, **({"floor": "dispatch"} if dispatches else {})},
        notes=(*source.notes, *said.notes),
    )
