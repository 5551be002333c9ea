"""The table's graph with room for the orders to come, and paths on which some of them do."""

import dataclasses
import functools
import math
from collections.abc import Iterator

import numpy as np

from ...model.calendars.conversion import CLOCK, SHOP
from ...model.calendars.working_time import Timetable
from ...model.graph.first_allocation import hand_out, on_own_hours
from ...model.graph.graph import Graph
from ...model.job import Job
from ...model.link_text import find_link
from ...model.planned.outcome import Busiest
from ...model.problem import Problem, rebuilt
from ...model.resources.option import Seat
from ...model.resources.shop import Allocation
from ...model.scenario import Arrivals, Kind, Practice
from ..random_streams import Stream
from ..sampling.batches import Batches
from .floor import Paths
from .latest_starts import LatestStarts
from .lead_times import LeadTimes
from .priorities import HEAD_START, queued_mean

#: Orders come until the last known one is due, less this share of their notice. Later ones would
#: hardly have begun by then.
_TOO_LATE = 0.3
#: They bring at most so many jobs, or so many for each known one if that is more.
_MOST_JOBS, _FOR_EACH = 2000, 1.0
#: The graph has room for as many orders as come on average, and so many standard deviations more.
_ROOM = 4
#: Added to a stream's number, for the durations of the orders to come.
_TO_COME = 100
#: Each order that comes takes its durations from a stock, which has about so many in all.
_STOCK, _FEWEST_EACH = 150_000, 64


def _copy(kind: Kind, mark: str, due: float) -> Iterator[Job]:
    names = {job.name: f"{mark}{at}" for at, job in enumerate(kind.jobs)}
    for job in kind.jobs:
        links = (find_link(text, names.__contains__) for text in job.after)
        yield dataclasses.replace(
            job,
            name=names[job.name],
            parent=names.get(job.parent or ""),
            after=[f"{names[link.name]} {link.kind}{link.lag}" for link in links if link],
            risk_group=job.risk_group and mark + job.risk_group,
            due=due if job is kind.jobs[-1] else None,
        )


def _extended(timetable: Timetable, like: dict[str, str], elapsed: set[str]) -> Timetable:
    """`like` has the job that each new one is a copy of."""
    jobs = {new: timetable.jobs[old] for new, old in like.items() if old in timetable.jobs}
    elapsed = elapsed | {new for new, old in like.items() if old in timetable.elapsed}
    lags = {(n, -1): own for n, old in like.items() if (own := timetable.lags.get((old, -1)))}
    return timetable._replace(
        jobs={**timetable.jobs, **jobs},
        elapsed=timetable.elapsed | elapsed,
        lags={**timetable.lags, **lags},
    )


class FutureOrders:
    """Times here are the shop's working time. With no arrivals, the graph is the table's own.

    The orders to come draw from streams of their own, so a job more in the table changes none.
    """

    def __init__(self, problem: Problem, drawn: Graph, seed: int) -> None:
        self.arrivals, self.horizon = problem.scenario.arrivals, problem.scenario.horizon
        self.graph, self.first_job, self.jobs_a_path = drawn, np.array([len(drawn)]), len(drawn)
        self._known, self._seed = Batches(drawn, seed), seed
        #: The mean duration of a job that queues; and the priorities of the jobs to come.
        self.unit, self.priority = queued_mean(drawn, ~drawn.started), np.zeros(0)
        if self.arrivals:
            self._make_room(problem, self.arrivals)

    def _make_room(self, problem: Problem, arrivals: Arrivals) -> None:
        known, kinds = problem.graph, arrivals.kinds
        self._begin = _beginning(known)
        if self.horizon is None:
            self.horizon = _horizon(known, arrivals, self._begin)
        self._end, expected = self._begin + self.horizon, arrivals.rate * self.horizon
        self.jobs_a_path += round(expected * np.mean([len(kind.jobs) for kind in kinds]))
        # Each kind gets as many copies, or the mix would not be that of the orders to come.
        kinds = [*kinds] * math.ceil((expected + _ROOM * expected**0.5 + 2) / len(kinds))
        self._notice = np.array([kind.notice for kind in kinds])
        self.first_job = len(known) + np.cumsum([0, *(len(kind.jobs) for kind in kinds)])
        # All are due as the last may be, so that the calendars reach so far.
        due = float(known.convert(SHOP, CLOCK, self._end + self._notice.max(), True))
        self.graph = _on_machines_of_their_own(_with_copies(problem, kinds, due), len(known))
        self._due = float(self.graph.shop_time(due))
        self._to_come = Batches(self.graph, self._seed, len(known))
        self.unit = queued_mean(self.graph, np.arange(len(self.graph)) >= len(known))
        self._latest = LatestStarts(self.graph, self.first_job, self.unit)
        self.priority = self._latest.planned_finishes[len(known) :] + HEAD_START * self.unit
        self._stocks = dict[int, np.ndarray]()

    @functools.cached_property
    def loads(self) -> np.ndarray:
        """The share of each resource's time that they need."""
        graph, known = self.graph, int(self.first_job[0])
        work, lengths = np.zeros(len(graph.shop.resources)), graph.mean * graph.stretch
        if not self.arrivals:
            return work
        for job in range(known, len(graph)):
            for option in (option for option, _ in graph.allocation.seats[job] if option.size):
                work[option.resource] += lengths[job] * option.units * graph.shop.fill(job, option)
        counts = [resource.count for resource in graph.shop.resources]
        return work * self.arrivals.rate / len(self._notice) / counts

    def busiest(self) -> Busiest | None:
        if not (loads := self.loads).any():
            return None
        return Busiest(self.graph.shop.resources[int(loads.argmax())].name, float(loads.max()))

    def beside(self, known: Graph) -> Graph:
        """The whole graph, with the machines, links, dates and costs of lateness of `known`."""
        if not self.arrivals:
            return known
        graph, count = self.graph, len(known)
        if known.shop.ovens and known.shop.loads != graph.shop.loads:
            graph = dataclasses.replace(graph, shop=graph.shop.in_loads(known.shop.loads))
        seats = list(graph.allocation.seats)
        for job in range(count):
            pairs = zip(graph.shop.needs[job], known.allocation.seats[job], strict=False)
            seats[job] = tuple(
                Seat(next(o for o in need if o.resource == option.resource), lanes)
                for need, (option, lanes) in pairs
            )
        arrays = {
            name: np.r_[getattr(known, name), getattr(graph, name)[count:]]
            for name in ("scale", "mean", "sd", "floor", "due", "tardiness")
        }
        links = [*known.links, *(arc for arc in graph.links if arc.head >= count)]
        allocation = Allocation(graph.allocation.order, seats)
        return dataclasses.replace(graph, allocation=allocation, links=links, **arrays)

    def _times(self, arrivals: Arrivals, count: int, rng: np.random.Generator) -> np.ndarray:
        """From now. Past gaps are replayed from a moment as long after an order as now is."""
        if not (gaps := np.array(arrivals.gaps)).size:
            return rng.exponential(1 / arrivals.rate, (count, len(self._notice))).cumsum(1)
        since = min(arrivals.since, 0.999 * gaps.max())
        long_enough = np.flatnonzero(gaps > since)
        first = long_enough[(rng.random((count, 1)) * len(long_enough)).astype(int)]
        return gaps[(first + np.arange(len(self._notice))) % len(gaps)].cumsum(1) - since

    def paths(self, stream: int, count: int, lot: int) -> Iterator[Paths]:
        """So many in all. They are the same however large the lots are."""
        known = self._known.in_lots(stream, count, lot)
        if not self.arrivals:
            yield from (Paths.without_arrivals(np.ascontiguousarray(own.T)) for own in known)
            return
        timing, mixing, luck = np.random.default_rng([self._seed, Stream.ARRIVALS, stream]).spawn(3)
        stock, places = self._stock(stream), self.first_job - self.first_job[0]
        for durations in (np.ascontiguousarray(own.T) for own in known):
            times = self._begin + self._times(self.arrivals, len(durations), timing)
            comes = times <= self._end
            orders, times = mixing.random(times.shape).argsort(1)[comes], times[comes]
            rows = (luck.random(comes.shape)[comes] * len(stock)).astype(int)
            firsts, drawn = np.r_[0, comes.sum(1).cumsum()], rows * places[-1] + places[orders]
            shifts = times + self._notice[orders] - self._due
            yield Paths(
                durations,
                firsts,
                drawn,
                orders,
                times,
                shifts,
                stock,
                *self._latest.of(firsts, orders, shifts),
            )

    def _stock(self, stream: int) -> np.ndarray:
        """By row, then job. Drawing for all the graph's room on every path would take longer than
        to simulate the few orders that come."""
        if stream not in self._stocks:
            rows = max(_FEWEST_EACH, _STOCK // self._to_come.jobs)
            drawn = next(self._to_come.in_lots(_TO_COME + stream, rows, rows))
            self._stocks[stream] = np.ascontiguousarray(drawn.T)
        return self._stocks[stream]


def _with_copies(problem: Problem, kinds: list[Kind], due: float) -> Graph:
    jobs, like, elapsed = list(problem.jobs), dict[str, str](), set[str]()
    mark = "~" * max(map(len, problem.names))  # So no copy has the name of a known job.
    for number, kind in enumerate(kinds):
        copies = list(_copy(kind, f"{mark}{number}.", due))
        like |= {new.name: old.name for new, old in zip(copies, kind.jobs, strict=True)}
        elapsed |= {new.name for new in copies if like[new.name] in kind.elapsed}
        jobs += copies
    timetable = problem.source.timetable and _extended(problem.source.timetable, like, elapsed)
    return rebuilt(problem, jobs, dataclasses.replace(problem.source, timetable=timetable)).graph


def _on_machines_of_their_own(graph: Graph, known: int) -> Graph:
    """The orders to come choose among alternatives first, so no plan changes what they choose."""
    if all(len(need) == 1 for needs in graph.shop.needs[known:] for need in needs):
        return graph
    order = sorted(graph.allocation.order, key=lambda job: job < known)
    wanted = LeadTimes(graph.flat).plan(Practice(), graph.shop.mean).release
    pins, padding = graph.shop.pinned, np.ones(len(graph))
    seats = hand_out(
        graph.flat, order, pins, wanted, padding, graph.can_work, on_own_hours(graph)
    ).seats
    seats = [*graph.allocation.seats[:known], *seats[known:]]
    return graph.reallocated(graph.allocation._replace(seats=seats))


def _beginning(graph: Graph) -> float:
    """Now; or with no present, when the first job would have to start."""
    if np.isfinite(graph.now):
        return float(graph.shop_time(graph.now))
    starts = LeadTimes(graph).plan(Practice(), graph.shop.mean).release
    return float(graph.cost_time(starts, False).min())


def _horizon(graph: Graph, arrivals: Arrivals, begin: float) -> float:
    notice = np.mean([kind.notice for kind in arrivals.kinds])
    dues = graph.shop_time(graph.due)[graph.has_due & ~graph.finished]
    jobs = arrivals.rate * np.mean([len(kind.jobs) for kind in arrivals.kinds])
    most = max(_MOST_JOBS, _FOR_EACH * len(graph)) / jobs
    return float(min(np.max(dues, initial=begin + notice) - begin - _TOO_LATE * notice, most))
