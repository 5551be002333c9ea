"""Resources that hold several jobs at once, and which jobs may share a load of one.

One job *leads* each load: it takes the resources, and the others ride with it.
"""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Fault, listing
from ..job import Job
from .option import Option, Seat
from .resource import Resource

#: The kind of a job that shares no load.
ALONE = -1
#: Running jobs are one load if they began within this share of a duration of each other.
_AT_ONCE = 0.1
Needs = tuple[tuple[Option, ...], ...]


def takes_up(job: Job) -> float:
    return 1.0 if job.takes_up is None else job.takes_up


def loads_needed(amount: float, resource: Resource) -> int:
    return math.ceil(amount / resource.holds * (1 - 1e-9)) if resource.holds else 1


class Ovens(NamedTuple):
    """All but the first have an entry for each job."""

    holds: np.ndarray  #: By resource, or 0.
    takes_up: np.ndarray
    kind: np.ndarray  #: Jobs of one kind have the same family, other needs and calendar.
    need: np.ndarray  #: Which of its needs the oven meets.
    needs: Sequence[Needs]  #: In a load of its own.
    rank: np.ndarray  #: The lowest leads. Those that an earlier plan had come first.

    def taking(self, jobs: Sequence[int]) -> set[int]:
        """The resources that can take these jobs as one load."""
        if len({self.kind[job] for job in jobs}) > 1 or self.kind[jobs[0]] == ALONE:
            return set()
        total = self.takes_up[list(jobs)].sum() * (1 - 1e-9)
        options = (self.needs[job][self.need[job]] for job in jobs)
        fits = ({o.resource for o in own if self.holds[o.resource] >= total} for own in options)
        return set.intersection(*fits)

    def leaders(self, loads: Sequence[Sequence[int]]) -> np.ndarray:
        """For each job, the one that leads its load."""
        leader = np.arange(len(self.kind))
        for jobs in loads:
            leader[list(jobs)] = min(jobs, key=self.rank.__getitem__)
        return leader

    def needs_in(self, job: int, load: Sequence[int], leads: bool) -> Needs:
        needs, at, resources = list(self.needs[job]), self.need[job], self.taking(load)
        if len(load) > 1:
            needs[at] = tuple(option for option in needs[at] if option.resource in resources)
        return tuple(own if leads else tuple(map(_riding, own)) for own in needs)


def _riding(option: Option) -> Option:
    return option._replace(size=0, units=0.0)


def pins_in(needs: Needs, given: Sequence[Sequence[Seat | None]]) -> tuple[Seat | None, ...]:
    """For a load's leader: of what is `given` for each of its jobs, the first that can stand."""

    def pin(at: int) -> Iterator[Seat]:
        for seat in filter(None, (own[at] for own in given)):
            same = (option for option in needs[at] if option.resource == seat.option.resource)
            yield from (Seat(option, seat.lanes) for option in same)

    return tuple(next(pin(at), None) for at in range(len(needs)))


def find_ovens(
    jobs: Sequence[Job],
    resources: Sequence[Resource],
    needs: Sequence[Needs],
    calendars: Mapping[str, Hashable],
) -> Ovens | None:
    """`calendars` tells apart the jobs that keep one of their own."""
    if not (holds := np.array([own.holds or 0.0 for own in resources])).any():
        return None
    (kind, need), kinds = np.full((2, len(jobs)), ALONE), dict[Hashable, int]()
    for at, (job, own) in enumerate(zip(jobs, needs, strict=True)):
        fits = [any(o.size and holds[o.resource] >= takes_up(job) for o in n) for n in own]
        is_instant = job.mean == 0 and not any(o.mean for n in own for o in n)
        if any(fits) and job.actual_finish is None and not is_instant:
            need[at] = fits.index(True)
            uses = [frozenset(option[:2] for option in n) for n in own]
            others = tuple(n for n, is_oven in zip(uses, fits, strict=True) if not is_oven)
            key = job.family or "", need[at], sum(fits), others, calendars.get(job.name)
            kind[at] = kinds.setdefault((*key, job.started), len(kinds))
    rank = np.arange(len(jobs)) + len(jobs) * np.array([job.release is None for job in jobs])
    return Ovens(holds, np.array(list(map(takes_up, jobs)), float), kind, need, needs, rank)


def _running(
    jobs: Sequence[Job], ovens: Ovens, pinned: Sequence[Sequence[Seat | None]], mean: np.ndarray
) -> list[list[int]]:
    """Those that went in at about one time, or with one name for their load."""

    def is_with(job: int, load: list[int]) -> bool:
        own, first = jobs[job], jobs[load[0]]
        apart = (own.actual_start or 0) - (first.actual_start or 0)
        is_named = own.load is not None and own.load == first.load
        seats = filter(None, (pinned[other][ovens.need[other]] for other in (job, *load)))
        is_elsewhere = len({seat.option.resource for seat in seats}) > 1
        is_in = apart <= _AT_ONCE * mean[load[0]] * (1 + is_named)
        return is_in and not is_elsewhere and bool(ovens.taking([*load, job]))

    loads: list[list[int]] = []
    running = (at for at, job in enumerate(jobs) if job.started and ovens.kind[at] != ALONE)
    for job in sorted(running, key=lambda at: jobs[at].actual_start or 0):
        if (load := next((own for own in loads if is_with(job, own)), None)) is None:
            loads.append(load := [])
        load.append(job)
    return loads


def stated_loads(
    jobs: Sequence[Job], ovens: Ovens, pinned: Sequence[Sequence[Seat | None]], mean: np.ndarray
) -> tuple[list[list[int]], list[Fault]]:
    """Those that the table names, and those that are running."""
    named: dict[str, list[int]] = {}
    for at, job in enumerate(jobs):
        is_for_an_oven = any(o.size and ovens.holds[o.resource] for n in ovens.needs[at] for o in n)
        if job.load is not None and not job.started and is_for_an_oven and mean[at]:
            named.setdefault(job.load, []).append(at)
    wrong = {name: own for name, own in named.items() if own[1:] and not ovens.taking(own)}
    faults = [Fault(own[-1], "load", _why_not(jobs, ovens, own)) for own in wrong.values()]
    sound = [own for name, own in named.items() if name not in wrong]
    return [*sound, *_running(jobs, ovens, pinned, mean)], faults


def _why_not(jobs: Sequence[Job], ovens: Ovens, load: Sequence[int]) -> str:
    options = [o for job in load for need in ovens.needs[job] for o in need]
    total, most = ovens.takes_up[list(load)].sum(), max(ovens.holds[o.resource] for o in options)
    why = "they do not need the same resources and calendar"
    if len({jobs[job].family or "" for job in load}) > 1:
        why = "they are not of one family"
    elif total > most:
        why = f"they take up {total:g}, and it holds {most:g}"
    names = listing([f'"{jobs[job].name}"' for job in load], 4)
    return (
        f'{names} cannot share the load "{jobs[load[0]].load}": {why}. '
        "Clear their load and sequence, and new ones will be chosen."
    )
