"""The table's graph with room for the orders to come, and paths on which some of them do."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...model.calendars.conversion import CLOCK, SHOP
from ...model.calendars.working_time import Timetable
from ...model.graph.graph import Graph
from ...model.job import Job
from ...model.link_text import find_link
from ...model.problem import Problem, rebuilt
from ...model.resources.shop import Allocation, Seat
from ...model.scenario import Arrivals, Kind
from ...simulation.floor.floor import Paths
from ..evaluation.fresh_paths import FreshPaths
from ..random_streams import Stream

#: Orders come until the last known one is due. But they bring at most so many jobs, or so many for
#: each known one if that is more: beyond that the known ones can hardly feel them.
_MOST_JOBS, _FOR_EACH = 2000, 1.0
#: The graph has room for as many orders as come on average, and so many standard deviations more.
_ROOM = 4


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
    """Times here are the shop's working time. Without `arrivals`, the graph is the table's own."""

    def __init__(
        self, problem: Problem, drawn: Graph, arrivals: Arrivals | None, seed: int
    ) -> None:
        self.arrivals, self._graph, self.first_job = arrivals, drawn, np.array([len(drawn)])
        if arrivals:
            self._begin, self.horizon = _span(drawn, arrivals)
            expected, kinds = arrivals.rate * self.horizon, arrivals.kinds
            # Each kind gets as many copies, or the mix would not be that of the orders to come.
            copies = math.ceil((expected + _ROOM * expected**0.5 + 2) / len(kinds))
            order = Stream.ARRIVALS.generator(seed).permutation(len(kinds))
            kinds = [kinds[at] for at in np.tile(order, copies)]
            self._notice = np.array([kind.notice for kind in kinds])
            self.first_job = len(drawn) + np.cumsum([0, *(len(kind.jobs) for kind in kinds)])
            self._graph = self._with_room(problem, kinds)
        self.is_random = bool(arrivals or drawn.sd.any())
        self.source = FreshPaths(self._graph, seed)

    def _with_room(self, problem: Problem, kinds: list[Kind]) -> Graph:
        """All are due as the last may be, so that the calendars reach so far."""
        self._due = self._begin + self.horizon + self._notice.max()
        due = float(self._graph.convert(SHOP, CLOCK, self._due, True))
        jobs, like, elapsed = list(problem.jobs), dict[str, str](), set[str]()
        mark = "to come" + "+" * max(
            len(name) * name.startswith("to come") for name in problem.names
        )
        for number, kind in enumerate(kinds):
            copies = list(_copy(kind, f"{mark}{number}.", due))
            like |= {new.name: old.name for new, old in zip(copies, kind.jobs, strict=True)}
            elapsed |= {new.name for new in copies if like[new.name] in kind.elapsed}
            jobs += copies
        timetable = problem.source.timetable and _extended(problem.source.timetable, like, elapsed)
        graph = rebuilt(
            problem, jobs, dataclasses.replace(problem.source, timetable=timetable)
        ).graph
        self._due = float(graph.shop_time(due))
        return graph

    @property
    def jobs_a_path(self) -> float:
        known, last = self.first_job[[0, -1]].tolist()
        if not self.arrivals:
            return known
        return known + self.arrivals.rate * self.horizon * (last - known) / len(self._notice)

    def busiest(self) -> tuple[str, float] | None:
        """The resource that the orders to come load most, and the share of its time they take."""
        graph, known = self._graph, int(self.first_job[0])
        if not (self.arrivals and graph.shop.resources):
            return None
        work = np.zeros(len(graph.shop.resources))
        for seats, length in zip(
            graph.allocation.seats[known:], (graph.mean * graph.stretch)[known:], strict=True
        ):
            for option, _ in seats:
                work[option.resource] += length * option.units * bool(option.size)
        loads = (
            work * self.arrivals.rate / len(self._notice) / [r.count for r in graph.shop.resources]
        )
        busiest = graph.shop.resources[int(loads.argmax())] if loads.any() else None
        return (busiest.name, float(loads.max())) if busiest else None

    def beside(self, known: Graph) -> Graph:
        """The whole graph, with the alternatives and the firm releases that `known` has."""
        if not self.arrivals:
            return known
        graph, seats = self._graph, list(self._graph.allocation.seats)
        for job in np.flatnonzero(~known.started).tolist():
            pairs = zip(graph.shop.needs[job], known.allocation.seats[job], strict=True)
            seats[job] = tuple(
                Seat(next(o for o in need if o.resource == seat.option.resource))
                for need, seat in pairs
            )
        graph, more = (
            graph.reallocated(Allocation(graph.allocation.order, seats)),
            (0, len(graph) - len(known)),
        )
        return graph.with_firm(np.pad(known.firm, more), np.pad(known.floor, more))

    def _times(self, arrivals: Arrivals, count: int, rng: np.random.Generator) -> np.ndarray:
        """From now. Past gaps are replayed from a moment as long after an order as now is."""
        shape = count, len(self._notice)
        if not (gaps := np.array(arrivals.gaps)).size:
            return rng.exponential(1 / arrivals.rate, shape).cumsum(1)
        since = min(arrivals.since, 0.999 * gaps.max())
        first = rng.choice(np.flatnonzero(gaps > since), (count, 1))
        return gaps[(first + np.arange(shape[1])) % len(gaps)].cumsum(1) - since

    def paths(self, stream: int, count: int, most: int) -> Iterator[Paths]:
        """So many in all, in lots of about `most`."""
        rng = np.random.default_rng([self.source.seed, Stream.ARRIVALS, stream])
        batches, each = self.source.batches(stream, count), max(1, most // self.source.batch)
        while lot := [self.source.fetch(*batch).T for batch in itertools.islice(batches, each)]:
            by_path = np.empty((sum(map(len, lot)), len(self._graph)))
            yield self._with_arrivals(np.concatenate(lot, out=by_path), rng)

    def sample(self, stream: int, count: int) -> Paths:
        return next(self.paths(stream, count, count + self.source.batch))

    def _with_arrivals(self, durations: np.ndarray, rng: np.random.Generator) -> Paths:
        if not self.arrivals:
            return Paths.without_arrivals(durations)
        times = self._times(self.arrivals, len(durations), rng)
        comes = times <= self.horizon
        orders = rng.permuted(np.indices(times.shape)[1], axis=1)[comes]
        times, firsts = self._begin + times[comes], np.r_[0, comes.sum(1).cumsum()]
        return Paths(durations, firsts, orders, times, times + self._notice[orders] - self._due)


def _span(graph: Graph, arrivals: Arrivals) -> tuple[float, float]:
    """When orders begin to come, and for how long."""
    first = graph.public_time(graph.latest_starts(graph.mean), False).min()
    begin = float(graph.shop_time(graph.now if np.isfinite(graph.now) else first))
    notice = np.mean([kind.notice for kind in arrivals.kinds])
    last = np.max(
        graph.shop_time(graph.due)[graph.has_due & ~graph.finished], initial=begin + notice
    )
    jobs = arrivals.rate * np.mean([len(kind.jobs) for kind in arrivals.kinds])
    return begin, float(min(last - begin, max(_MOST_JOBS, _FOR_EACH * len(graph)) / jobs))
