"""A problem as arrays and arcs: what simulation and planning read."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..calendars.conversion import CLOCK, ONE_CALENDAR, SHOP, Calendars, Tables
from ..durations.distributions import Distribution
from ..resources.option import Option
from ..resources.shop import Allocation, Lane, Shop
from .arcs import Arc, Arcs, Waits, topological
from .tolls import NO_TOLLS, Tolls

ALL = slice(None)


class Alone(NamedTuple):
    """What a graph had before its jobs were put into shared loads."""

    links: Sequence[Arc]
    floor: np.ndarray


@dataclasses.dataclass(frozen=True, eq=False)
class Graph:
    """Jobs are positions in the table, and every array has one entry per job."""

    names: tuple[str, ...]
    index: Mapping[str, int]  #: The position of each name.
    now: float  #: Or -inf.
    is_product: np.ndarray
    has_due: np.ndarray  #: Products, and jobs with a date along the way.
    due: np.ndarray  #: 0 for the others.
    holding: np.ndarray
    tardiness: np.ndarray
    floor: np.ndarray  #: Never before now; the actual start of a started job; or -inf.
    started: np.ndarray
    finished: np.ndarray
    durations: Sequence[Distribution]  #: What is drawn. A job takes `scale` times as long.
    scale: np.ndarray  #: 1, unless another allocation has put the job on another machine.
    mean: np.ndarray  #: Scaled, as are `sd` and `longest`. In a shared load, the largest.
    sd: np.ndarray
    risk_group: np.ndarray  #: The first job of the group, or the job itself.
    correlation: np.ndarray
    links: Sequence[Arc]  #: Those that still bind: components in table order, then `after`.
    waits: Waits
    shop: Shop
    allocation: Allocation
    #: For replanning: the jobs whose release must be their `floor`, and for each that is frozen
    #: the start that no other job may push it beyond, or inf.
    firm: np.ndarray
    fence: np.ndarray
    calendars: Calendars | None = None  #: Only a `CalendarGraph` has several.
    alone: Alone | None = None

    def __len__(self) -> int:
        return len(self.names)

    def reallocated(self, allocation: Allocation) -> "Graph":
        factor, old = np.ones(len(self)), self.allocation.seats
        allocation = self.shop.with_riders_seated(allocation) if self.shop.loads else allocation
        for job, seats in enumerate(allocation.seats if self.shop.has_choices else ()):
            if not self.started[job] and (was := self.shop.length(job, old[job])):
                factor[job] = self.shop.length(job, seats) / was
        scaled = {name: getattr(self, name) * factor for name in ("scale", "mean", "sd")}
        graph = dataclasses.replace(self, allocation=allocation, **scaled)
        return graph.measured() if self.shop.loads and self.shop.has_choices else graph

    def measured(self) -> "Graph":
        """With the `mean` and `sd` that its durations and loads give."""
        own = np.array([(duration.mean, duration.sd) for duration in self.durations], float)
        mean, sd = self.shop.most_in_load(own * self.scale[:, None]).T.copy()
        return dataclasses.replace(self, mean=mean, sd=sd)

    @cached_property
    def prolonged(self) -> np.ndarray:
        """For each job that is still to start, about how many times as long its load makes it."""
        own = np.where(self.started, 0, self.shop.mean)
        return np.divide(self.shop.most_in_load(own), own, np.ones(len(self)), where=own > 0)

    def lengths(self, drawn: np.ndarray) -> np.ndarray:
        """How long the jobs take on paths of `durations`. Both are of shape (jobs, paths)."""
        return self.shop.most_in_load(drawn * self.scale[:, None])

    def together(self, release: np.ndarray) -> np.ndarray:
        """Planning gives a load one release, which is its leader's."""
        return release[..., self.shop.leader] if self.shop.loads else release

    # With one calendar, the next few are trivial. `CalendarGraph` has the others.

    @property
    def tables(self) -> Tables:
        return self.calendars.tables if self.calendars else ONE_CALENDAR

    @property
    def flat(self) -> "Graph":
        """As if all kept the shop's calendar: near enough to start from."""
        return self

    @cached_property
    def keeps(self) -> np.ndarray:
        """The calendar of each job's resources, on which the lags from it run."""
        return np.full(len(self), CLOCK)

    @cached_property
    def runs_on(self) -> np.ndarray:
        """The calendar in whose working time each job's times are."""
        return self.keeps

    @cached_property
    def middle(self) -> float:
        """A time to count from, near the middle of the schedule."""
        starts = self.allowed(self.latest_starts(self.mean))
        return float(np.median(starts[np.isfinite(starts)]))

    def lag_calendar(self, arc: Arc | Arcs) -> Any:
        return self.runs_on[arc.tail]

    def calendar_of_resource(self, resource: int) -> int:
        return -1

    def stretch_of(self, calendars: np.ndarray) -> np.ndarray:
        """The shop's time that passes, on average, in one unit of work on each calendar."""
        return np.ones(len(calendars))

    def can_work(self, job: int, options: Sequence[Option]) -> bool:
        """Whether these resources ever work together."""
        return True

    def convert(self, source: Any, target: Any, time: Any, end: Any) -> Any:
        """A working time of one calendar as that of another."""
        return time

    def own_time(self, times: Any, jobs: Any = ALL) -> Any:
        """From the times that users see to the jobs' own, in which planning is done."""
        return self.convert(CLOCK, self.runs_on[jobs], times, False)

    def public_time(self, times: Any, end: bool, jobs: Any = ALL) -> Any:
        return self.convert(self.runs_on[jobs], CLOCK, times, end)

    def cost_time(self, times: Any, end: bool, jobs: Any = ALL) -> Any:
        """From the jobs' own times to the shop's, which costs run on."""
        return self.convert(self.runs_on[jobs], SHOP, times, end)

    def shop_time(self, times: Any) -> Any:
        """The same from the times that users see."""
        return self.convert(CLOCK, SHOP, times, False)

    def from_shop_time(self, times: Any) -> Any:
        """Between two shifts, the close of the first."""
        return self.convert(SHOP, CLOCK, times, True)

    def carry(self, arc: Arc | Arcs, time: Any) -> Any:
        """When a lag that begins at a time of its tail ends, for its head."""
        return time + arc.lag

    def carry_back(self, arc: Arc | Arcs, time: Any) -> Any:
        """The latest time of the tail that `carry` takes to no later than this."""
        return time - arc.lag

    @cached_property
    def stretch(self) -> np.ndarray:
        """On average, the shop's working time that passes in a unit of each job's own."""
        return np.ones(len(self))

    def set_up(self, resource: int, job: int, lag: float) -> float:
        """When a changeover for a job that begins now is over."""
        own = self.calendar_of_resource(resource)
        over = self.convert(CLOCK, own, float(self.now), False) + lag
        return self.convert(own, self.runs_on[job], over, True)

    def pulled(self, arcs: Arcs, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        return arcs.pulled(starts, durations)

    @cached_property
    def longest(self) -> np.ndarray:
        """Each duration's upper bound, or inf."""
        own = np.array([duration.longest for duration in self.durations], float)
        return self.shop.most_in_load(own * self.scale)

    @cached_property
    def earliness(self) -> np.ndarray:
        """The cost per unit of time of finishing before the due date."""
        return self.holding * self.is_product

    @cached_property
    def slope(self) -> np.ndarray:
        """The cost per unit of time of running later, while not late."""
        return self.waits.on_start + self.waits.on_finish - self.earliness

    @cached_property
    def queues(self) -> dict[Lane, list[int]]:
        return self.allocation.queues()

    def handovers(self) -> Iterator[tuple[Lane, int | None, int, float]]:
        """For each job yet to start on each lane: a job ahead, and the changeover from it."""
        started = self.started.tolist()
        for lane, queue in self.queues.items():
            begun = [job for job in queue if started[job]]
            waiting, running = queue[len(begun) :], [j for j in begun if not self.finished[j]]
            ahead: Sequence[int | None] = running or begun[-1:] or [None]
            firsts = itertools.product(ahead, waiting[:1])
            for tail, head in itertools.chain(firsts, itertools.pairwise(waiting)):
                yield lane, tail, head, self.shop.changeover(lane[0], tail, head)

    @cached_property
    def earliest(self) -> np.ndarray:
        """The `floor`, and after a unit's first changeover."""
        earliest = self.own_time(self.floor).copy()
        if any(resource.changeovers for resource in self.shop.resources):
            for (resource, _), tail, head, lag in self.handovers():
                if tail is None and lag:
                    earliest[head] = max(earliest[head], self.set_up(resource, head, lag))
        return earliest

    @cached_property
    def before(self) -> list[list[Arc]]:
        """The arcs into each job, in the order in which they win ties."""
        queued = (
            Arc(tail, head, lag, calendar=self.calendar_of_resource(resource) if lag else -1)
            for (resource, _), tail, head, lag in self.handovers()
            if tail is not None and (lag or not self.finished[tail])
        )
        longest: dict[tuple[int, ...], Arc] = {}
        for arc in itertools.chain(self.links, queued):
            key = arc.tail, arc.head, arc.from_start, arc.to_finish, arc.calendar
            if longest.setdefault(key, arc).lag < arc.lag:
                longest[key] = arc
        before: list[list[Arc]] = [[] for _ in self.names]
        for arc in longest.values():
            before[arc.head].append(arc)
        return before

    @cached_property
    def after(self) -> list[list[Arc]]:
        """The arcs out of each job."""
        after: list[list[Arc]] = [[] for _ in self.names]
        for arc in itertools.chain.from_iterable(self.before):
            after[arc.tail].append(arc)
        return after

    @cached_property
    def order(self) -> list[int]:
        """A topological order."""
        return topological(len(self), itertools.chain.from_iterable(self.before))

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs.of([arc for job in self.order for arc in self.before[job]])

    @cached_property
    def due_or_never(self) -> np.ndarray:
        return np.where(self.has_due, self.own_time(self.due), np.inf)

    @cached_property
    def ends(self) -> np.ndarray:
        """When each job should finish, apart from what the arcs ask: at once, if work went on."""
        heads = self.waits.arcs.head
        wanted = self.own_time(self.floor[heads], self.waits.arcs.tail)
        wanted = np.where(self.started[heads], wanted, np.inf)
        np.minimum.at(ends := self.due_or_never.copy(), self.waits.arcs.tail, wanted)
        is_over = self.finished & ~self.has_due  # It may have been for nothing that is still open.
        is_over[self.waits.arcs.tail] = False
        return np.where(is_over, self.floor + self.mean, ends)

    @cached_property
    def promises(self) -> Arcs:
        """With no due date, a job is in time if it holds up none of these heads' releases."""
        arcs = self.waits.arcs._replace(head=self.shop.leader[self.waits.arcs.head])
        return Arcs(*(column[~self.has_due[arcs.tail]] for column in arcs))

    def finish_for(self, arc: Arc | Arcs, starts: np.ndarray, durations: np.ndarray) -> Any:
        """The finish with which a tail would just not hold up its head."""
        point = self.carry_back(arc, starts[arc.head] + durations[arc.head] * arc.to_finish)
        return point + durations[arc.tail] * arc.from_start

    @cached_property
    def overdue(self) -> np.ndarray:
        """Jobs that work has gone on without, or with: whether they were in time is history."""
        return ~self.has_due & np.isfinite(self.ends)

    def deadlines(self, release: np.ndarray) -> np.ndarray:
        """What each job's service level is measured against."""
        asked = self.finish_for(self.promises, release, self.mean)
        np.minimum.at(deadlines := self.due_or_never.copy(), self.promises.tail, asked)
        return np.where(np.isinf(deadlines), self.ends, deadlines)

    @cached_property
    def pinned(self) -> np.ndarray:
        """The jobs whose release is not ours to choose."""
        return self.started | self.firm

    def with_firm(self, jobs: np.ndarray, release: np.ndarray) -> "Graph":
        """With these jobs firm too, at releases as users see them."""
        floor = np.where(jobs, np.fmax(self.floor, release), self.floor)
        floor, firm = map(self.shop.most_in_load, (floor, self.firm | jobs))
        return dataclasses.replace(self, floor=floor, firm=firm)

    def without(self, jobs: np.ndarray) -> "Graph":
        """The marked jobs still run, but take no resource, and no other job waits for them."""
        pairs = zip(self.allocation.seats, jobs.tolist(), strict=True)
        allocation = self.allocation._replace(seats=[() if gone else own for own, gone in pairs])
        rides = self.shop.leader.tolist()
        links = [
            a for a in self.links if jobs[a.head] or not jobs[a.tail] or rides[a.head] == a.tail
        ]
        return dataclasses.replace(self, links=links, allocation=allocation)

    def allowed(self, release: np.ndarray) -> np.ndarray:
        """The releases that take effect: none too early, and the `pinned` ones as they were."""
        later = np.maximum(self.together(release), self.earliest)
        return np.where(self.pinned, self.earliest, later)

    def latest_starts(self, durations: np.ndarray, ends: np.ndarray | None = None) -> np.ndarray:
        """Schedule backward from the due dates, or from other `ends`, ignoring `earliest`."""
        latest = (self.ends if ends is None else ends) - durations
        if self.firm.any():
            latest = np.where(self.firm, np.minimum(latest, self.soonest(durations)), latest)
        return self.pulled(self.arcs, latest, durations)

    def soonest(self, durations: np.ndarray) -> np.ndarray:
        """When each job starts if all are released as early as they may be."""
        return self.starts(np.full(len(self), -np.inf), durations)

    def starts(self, release: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """When each job starts if the durations are as given."""
        return self.arcs.pushed(self.allowed(release), durations)

    def reached(self, job: int, upstream: bool) -> list[int]:
        """The job, and all that come before it, or after it."""
        found = {job: None}
        for other in reversed(self.order) if upstream else self.order:
            if other in found:
                arcs = (self.before if upstream else self.after)[other]
                found |= dict.fromkeys(arc.tail if upstream else arc.head for arc in arcs)
        return list(found)

    def wanted_by(self, job: int, starts: np.ndarray, durations: np.ndarray) -> list[float]:
        """The finishes with which a job would just not hold up each of its successors."""
        return [self.finish_for(arc, starts, durations) for arc in self.after[job]]

    def waited(self, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """The time that costs run for on each of the `waits`."""
        arcs = self.waits.arcs
        return starts[arcs.head] - starts[arcs.tail] - arcs.gaps(durations)

    @cached_property
    def tolls(self) -> Tolls:
        """The costs of pauses and of overtime, which only several calendars have."""
        return NO_TOLLS

    def tolls_paid(self, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """Each toll's cost. Arrays of (jobs,) or (jobs, paths) give (tolls,) or (tolls, paths)."""
        return np.zeros((0, *starts.shape[1:]))

    def lateness(self, finishes: Any, jobs: Any = ALL) -> Any:
        """In the time that costs run on."""
        return self.cost_time(finishes, True, jobs) - self.shop_time(self.due[jobs])

    def bound(self, job: int, release: float, worst: np.ndarray) -> None:
        """Fill in the latest start and finish that a job can have, from its predecessors'."""
        start, finish = release, -np.inf
        for arc in self.before[job]:
            ready = self.carry(arc, worst[arc.tail, 1 - arc.from_start])
            start, finish = (
                (start, max(finish, ready)) if arc.to_finish else (max(start, ready), finish)
            )
        shortest = 0 if self.sd[job] else self.mean[job]
        own = start + self.longest[job] if start > -np.inf else start
        worst[job] = max(start, finish - shortest), max(finish, own)

    def worst_finishes(self, release: np.ndarray) -> np.ndarray:
        worst, release = np.empty((len(self), 2)), self.allowed(release)
        for job in self.order:
            self.bound(job, release[job], worst)
        return worst[:, 1]
