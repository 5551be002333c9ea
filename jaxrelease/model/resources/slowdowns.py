"""What makes a job take longer on a resource than is stated: failures, and too small an oven."""

import dataclasses
import functools
import math
import operator
from collections.abc import Container, Iterable, Sequence

from ..durations.failures import Failures
from ..job import Job
from .option import Option, Seat
from .ovens import Needs, loads_needed, takes_up
from .resource import Resource
from .shop import Shop


def failures_of(options: Iterable[Option]) -> Failures:
    return functools.reduce(operator.or_, (option.failures for option in options), Failures())


def _failing(option: Option, resource: Resource, learnt: Container[str]) -> Option:
    if not (resource.mtbf and resource.mttr) or resource.name in learnt:
        return option
    return option._replace(
        failures=Failures(math.ceil(option.units) / resource.mtbf, resource.mttr)
    )


def _slowed(job: Job, needs: Needs, mean: float, shop: Shop) -> tuple[Needs, float]:
    """What slows it on any machine goes into its mean, and the rest into its alternatives'."""

    def factor(options: Sequence[Option]) -> float:
        ovens = (shop.resources[option.resource] for option in options if option.size)
        loads = max((loads_needed(takes_up(job), oven) for oven in ovens), default=1)
        return loads * failures_of(options).slowness

    sure = [need[0] for need in needs if len(need) == 1]

    def timed(option: Option, need: Sequence[Option]) -> Option:
        own = factor([*sure, *[option] * (len(need) > 1)])
        is_plain = option.mean is None and own == factor(sure)
        return option if is_plain else option._replace(mean=(option.mean or mean) * own)

    return tuple(tuple(timed(o, need) for o in need) for need in needs), mean * factor(sure)


def _same_seat(seat: Seat | None, need: Sequence[Option]) -> Seat | None:
    return seat and Seat(next(o for o in need if o.resource == seat.option.resource), seat.lanes)


def with_slowdowns(shop: Shop, jobs: Sequence[Job], learnt: Container[str]) -> Shop:
    """Durations that a history gave already hold the failures of its `learnt` resources."""
    slow = {at for at, own in enumerate(shop.resources) if own.holds or own.mtbf}
    needs, pinned, mean = list(shop.needs), list(shop.pinned), shop.mean.copy()
    for at, job in enumerate(jobs if slow else ()):
        if mean[at] and any(o.resource in slow for need in needs[at] for o in need):
            known = learnt if job.distribution == "quantiles" else ()
            own = (
                tuple(_failing(o, shop.resources[o.resource], known) for o in n) for n in needs[at]
            )
            needs[at], mean[at] = _slowed(job, tuple(own), mean[at], shop)
            pinned[at] = tuple(map(_same_seat, pinned[at], needs[at]))
    return dataclasses.replace(shop, needs=needs, pinned=pinned, mean=mean) if slow else shop
