"""From the jobs' resource columns to a `Shop`, and what can be wrong with them."""

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..durations.kinds import stated_mean
from ..errors import Fault, listing, suggestion
from ..job import Job
from .needs import Choice, Need, Share, distinct, parse_assigned, parse_needs
from .option import Option, Seat
from .resource import ANY, Resource
from .shop import Shop
from .units_apart import UnitsApart

_MOST_NEEDS, _MOST_LANES = 200, 100_000


class Staffing:
    """Reads the columns of jobs whose fields are sound.

    If there are no `faults`, there is a `shop`.
    """

    def __init__(self, jobs: Sequence[Job], listed: Sequence[Resource], unlimited: bool) -> None:
        self._jobs, self._listed, self._unlimited = jobs, {r.name: r for r in listed}, unlimited
        known = {*self._listed, *(job.resource for job in jobs if job.resource is not None)}
        self._parse = functools.cache(lambda text: _checked(parse_needs(text, known)))
        self._names_in = functools.cache(lambda text: _names(self._parse(text)))
        self.faults: list[Fault] = []
        self._faulty: set[int] = set()
        self.needs = [self._try(i, "resources", self._needs) for i in range(len(jobs))]
        self._keep_units_apart()
        self._shares = [self._try(i, "assigned", self._assigned) for i in range(len(jobs))]
        self._kinds = list({id(need): need for needs in self.needs for need in needs}.values())
        percents: dict[str, int] = {}
        for choice in (choice for need in self._kinds for choice in need):
            percents[choice.name] = math.gcd(percents.get(choice.name, 100), choice.percent)
        for share in (share for shares in self._shares for share in shares):
            percents[share.name] = math.gcd(percents[share.name], share.low, share.high)
        self._index = {name: at for at, name in enumerate(percents)}
        self.resources = [self._listed.get(name) or Resource(name) for name in percents]
        self._grains = [100 // percent for percent in percents.values()]
        self._options_of: dict[tuple[int, bool], tuple[Option, ...]] = {}
        self._options = [self._try(i, self._column(i), self._sized) for i in range(len(jobs))]
        self.pinned = [self._try(i, "assigned", self._pins) for i in range(len(jobs))]

    def _try(
        self, job: int, column: str, read: Callable[[int], tuple[Any, ...]]
    ) -> tuple[Any, ...]:
        try:
            return () if job in self._faulty else read(job)
        except ValueError as error:
            self.faults.append(Fault(job, column, str(error)))
            self._faulty.add(job)
            return ()

    def _column(self, job: int) -> str:
        return "resource" if self._jobs[job].resources is None else "resources"

    def _needs(self, i: int) -> tuple[Need, ...]:
        job = self._jobs[i]
        needs = () if job.resources is None else self._parse(job.resources)
        if job.resource is not None and not (
            needs and job.resource in self._names_in(job.resources)
        ):
            needs = (*self._parse(job.resource), *needs)
        timed = [all(choice.mean for choice in need) for need in needs] if job.resources else []
        if "=" in (job.resources or "") and not any(timed) and not stated_mean(job):
            raise ValueError("give the job a mean duration, or every alternative a time.")
        return needs

    def _keep_units_apart(self) -> None:
        has_units = any("#" in name for name in self._listed)
        used = {name for needs in self.needs for name in _names(needs)} if has_units else ()
        self._apart = apart = UnitsApart(self._listed, used)
        self._listed, self._named = apart.listed, self.needs
        spread = functools.cache(lambda needs: tuple(apart.needs(needs)))
        if apart.pools:
            self.needs = [
                self._try(i, self._column(i), lambda i: spread(self._named[i]))
                for i in range(len(self._jobs))
            ]

    def _assigned(self, i: int) -> tuple[Share, ...]:
        if (text := self._jobs[i].assigned) is None:
            return ()
        allowed = _names((*self.needs[i], *self._named[i]))
        return tuple(self._apart.shares(parse_assigned(text, allowed)))

    def _sized(self, i: int) -> tuple[tuple[Option, ...], ...]:
        job, needs = self._jobs[i], self.needs[i]
        instant = job.sequence is None and not stated_mean(job) and "=" not in (job.resources or "")
        free = self._unlimited or instant
        for need in needs:
            if (id(need), free) not in self._options_of:
                self._options_of[id(need), free] = tuple(self._option(c, free) for c in need)
        return tuple(self._options_of[id(need), free] for need in needs)

    def _option(self, choice: Choice, free: bool) -> Option:
        resource = self._index[choice.name]
        count, size = self.resources[resource].count, choice.percent * self._grains[resource] // 100
        if choice.percent > 100 * count and not self._unlimited:
            raise ValueError(
                f'this needs {choice.percent / 100:g} units of "{choice.name}", which has {count}. '
                "Give its count in a Resources sheet, or with --resources FILE."
            )
        if size > _MOST_LANES and not free:
            raise ValueError(
                f'this is too many units of "{choice.name}". Count them in larger lots.'
            )
        return Option(resource, 0 if free else size, choice.mean, choice.percent / 100)

    def _pins(self, i: int) -> tuple[Seat | None, ...]:
        needs, pins = self._options[i], dict[int, Seat]()
        named = list(dict.fromkeys(self._index[share.name] for share in self._shares[i]))
        fits = [
            [n for n, need in enumerate(needs) if any(o.resource == r for o in need)] for r in named
        ]
        if (chosen := distinct(fits) if named else []) is None:
            raise ValueError("this names more alternatives than the job uses. Keep one of each.")
        for resource, need in zip(named, chosen, strict=True):
            option = next(option for option in needs[need] if option.resource == resource)
            pins[need] = Seat(option, self._lanes(i, option) if option.size else ())
        left = (
            [named[chosen.index(n)]] if n in pins else [o.resource for o in need]
            for n, need in enumerate(needs)
        )
        if pins and len(needs) > 1 and distinct(list(left)) is None:
            raise ValueError("this leaves none for the job's other needs. Name them all, or none.")
        return tuple(pins.get(need) for need in range(len(needs)))

    def _lanes(self, i: int, option: Option) -> tuple[int, ...]:
        own, grain, lanes = (
            self.resources[option.resource],
            self._grains[option.resource],
            set[int](),
        )
        for share in (share for share in self._shares[i] if share.name == own.name and share.unit):
            if share.unit > own.count:
                raise ValueError(f'there is no "{share.text()}": its count is {own.count}.')
            first = (share.unit - 1) * 100
            lanes.update(
                range((first + share.low) * grain // 100, (first + share.high) * grain // 100)
            )
        if lanes and not option.size <= len(lanes) <= -(-option.size // grain) * grain:
            raise ValueError(
                f'this names {len(lanes) / grain:g} units of "{own.name}", but the job needs '
                f"{option.size / grain:g}. Correct or clear it."
            )
        return tuple(sorted(lanes))

    def shop(self) -> Shop:
        def mean(job: Job, needs: tuple[Need, ...]) -> float:
            return stated_mean(job) or max((c.mean or 0 for need in needs for c in need), default=0)

        return Shop(
            resources=self.resources,
            grains=self._grains,
            needs=self._options,
            pinned=self.pinned,
            sequence=[job.sequence for job in self._jobs],
            family=[job.family or "" for job in self._jobs],
            mean=np.array(list(map(mean, self._jobs, self.needs)), float),
        )

    def warnings(self) -> Iterator[str]:
        singles = dict.fromkeys(job.resource for job in self._jobs if job.resource)
        if lists := [
            f'"{n}"' for n in singles if re.search(r"[;|]|\[\d", n) and n not in self._listed
        ]:
            yield (
                f"resource: {listing(lists, 3)} is taken as one name. For several at once, "
                'alternatives or units of a pool, head the column "resources".'
            )
        unused = [name for name in self._listed if name not in self._index]
        yield from _unused("Resources: no job uses", unused, list(self._index))
        families = {job.family for job in self._jobs if job.family}
        named = {family for r in self.resources for pair in r.changeovers for family in pair}
        unused = sorted(filter(None, named - families - {ANY}))
        yield from _unused("Changeovers: no job is of the family", unused, sorted(families))


def _unused(words: str, names: list[str], used: list[str]) -> Iterator[str]:
    for name in names[:3]:
        yield f'{words} "{name}".{suggestion(name, used)}'
    if names[3:]:
        yield f"{words} {listing(names[3:])} either."


def _names(needs: Sequence[Need]) -> set[str]:
    return {choice.name for need in needs for choice in need}


def _checked(needs: tuple[Need, ...]) -> tuple[Need, ...]:
    if len(needs) > _MOST_NEEDS:
        raise ValueError(f"a job can need at most {_MOST_NEEDS} resources at once.")
    index = {name: at for at, name in enumerate(_names(needs))}
    options = [[index[choice.name] for choice in need] for need in needs]
    if any(len(set(need)) < len(need) for need in options) or distinct(options) is None:
        raise ValueError("this names a resource twice. For two units of a pool, write Fitter[2].")
    return needs
