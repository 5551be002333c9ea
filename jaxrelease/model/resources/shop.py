"""The resources in numbers: what each job may use, and what it has been given.

A unit has one *lane*, or several if jobs share it by percentages. A lane does one job at a time.
"""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .needs import Share
from .option import Option, Seat
from .ovens import Ovens, pins_in
from .resource import Resource

#: A resource and one of its lanes.
Lane = tuple[int, int]


class Allocation(NamedTuple):
    """Each lane takes its jobs in this `order`, which has the started ones first."""

    order: Sequence[int]
    seats: Sequence[tuple[Seat, ...]]  #: For each job, one for each need.

    def queues(self) -> dict[Lane, list[int]]:
        queues: dict[Lane, list[int]] = {}
        for job in self.order:
            for option, lanes in self.seats[job]:
                for lane in lanes:
                    queues.setdefault((option.resource, lane), []).append(job)
        return queues


@dataclasses.dataclass(frozen=True, eq=False)
class Shop:
    resources: Sequence[Resource]
    grains: Sequence[int]  #: For each resource, the lanes in a unit.
    # The rest has one entry for each job.
    needs: Sequence[tuple[tuple[Option, ...], ...]]
    #: What the table says of each need, if anything. Its lanes may be none, or more than needed.
    pinned: Sequence[tuple[Seat | None, ...]]
    sequence: Sequence[float | None]
    family: Sequence[str]
    mean: np.ndarray  #: The stated mean duration, with what slows it on any machine.
    ovens: Ovens | None = None
    loads: Sequence[Sequence[int]] = ()  #: The jobs of each that is shared.

    @cached_property
    def leader(self) -> np.ndarray:
        """For each job, the one that takes the resources for its load; mostly itself."""
        return self.ovens.leaders(self.loads) if self.ovens else np.arange(len(self.needs))

    @cached_property
    def load_of(self) -> dict[int, Sequence[int]]:
        """For each job that shares a load, all the jobs of that load."""
        return {job: load for load in self.loads for job in load}

    @cached_property
    def riders(self) -> np.ndarray:
        return np.flatnonzero(self.leader != np.arange(len(self.needs)))

    def most_in_load(self, values: np.ndarray) -> np.ndarray:
        """For each job, the largest among its load's. Jobs are the first axis."""
        if not self.loads:
            return values
        np.maximum.at(most := values.copy(), self.leader[self.riders], values[self.riders])
        return most[self.leader]

    def fill(self, job: int, option: Option) -> float:
        """The share of a load that a job takes. 1 on a resource that holds only one job."""
        holds = self.resources[option.resource].holds
        return min(1.0, self.ovens.takes_up[job] / holds) if holds and self.ovens else 1.0

    def in_loads(self, loads: Sequence[Sequence[int]]) -> "Shop":
        """In place of those that it has. A load has the first place that any of its jobs had."""
        assert self.ovens
        shared = [tuple(jobs) for jobs in loads if len(jobs) > 1]
        leader, changed = self.ovens.leaders(shared), {j: (j,) for own in self.loads for j in own}
        needs, pinned, sequence = list(self.needs), list(self.pinned), list(self.sequence)
        for job, load in (changed | {job: own for own in shared for job in own}).items():
            needs[job] = self.ovens.needs_in(job, load, leads := leader[job] == job)
            pinned[job] = pins_in(needs[job], [self.pinned[other] for other in load] * int(leads))
            places = (place for other in load if (place := self.sequence[other]) is not None)
            sequence[job] = min(places, default=None)
        return dataclasses.replace(
            self, needs=needs, pinned=pinned, sequence=sequence, loads=shared
        )

    def with_riders_seated(self, allocation: Allocation) -> Allocation:
        """On their leaders' resources, whose calendar they then keep."""
        seats = list(allocation.seats)
        for job in self.riders.tolist():
            pairs = zip(self.needs[job], seats[self.leader[job]], strict=True)
            seats[job] = tuple(
                Seat(next(own for own in need if own.resource == seat.option.resource))
                for need, seat in pairs
            )
        return allocation._replace(seats=seats)

    def capacity(self, resource: int) -> int:
        return self.resources[resource].count * self.grains[resource]

    @cached_property
    def has_choices(self) -> bool:
        """Whether any job could run on other units than it does."""
        pools = any(self.capacity(resource) > 1 for resource in range(len(self.resources)))
        return pools or any(len(need) > 1 for needs in self.needs for need in needs)

    def fixed_lanes(self, job: int) -> Iterator[tuple[int, Sequence[int] | None]]:
        """Each resource that a job may use, with its lanes there if the table settles them."""
        for need, pin in zip(self.needs[job], self.pinned[job], strict=False):
            for option in (option for option in ([pin.option] if pin else need) if option.size):
                if pin and len(pin.lanes) == option.size:
                    yield option.resource, pin.lanes
                else:
                    whole = (pin or len(need) == 1) and option.size == self.capacity(
                        option.resource
                    )
                    yield option.resource, range(option.size) if whole else None

    def changeover(self, resource: int, ahead: int | None, job: int) -> float:
        if not (own := self.resources[resource]).changeovers:
            return 0.0
        return own.changeover(None if ahead is None else self.family[ahead], self.family[job])

    def length(self, job: int, seats: Sequence[Seat]) -> float:
        """The mean duration. Of several resources with a time of their own, the slowest decides."""
        return max((s.option.mean for s in seats if s.option.mean), default=self.mean[job])

    def shares(self, seat: Seat) -> Iterator[Share]:
        resource = seat.option.resource
        name, grain = self.resources[resource].name, self.grains[resource]
        if not seat.lanes or self.capacity(resource) == 1:
            yield Share(name)
            return
        runs = itertools.groupby(
            enumerate(sorted(seat.lanes)), lambda p: (p[1] // grain, p[1] - p[0])
        )
        for (unit, _), run in runs:
            lanes = [lane % grain for _, lane in run]
            yield Share(name, unit + 1, lanes[0] * 100 // grain, (lanes[-1] + 1) * 100 // grain)

    def text(self, seats: Sequence[Seat]) -> str:
        """As in the `assigned` column."""
        return "; ".join(share.text() for seat in seats for share in self.shares(seat))
