"""The `Simulator` of a floor that dispatches, with the orders to come."""

import dataclasses
import functools
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.planned.outcome import Schedule
from ...model.planned.sequence_columns import ranks
from ...model.problem import Problem
from ...model.scenario import Practice
from ..random_streams import Stream
from ..simulator import Choice, Costs, PathBudget, PathCounts, Slopes, Times, Totals
from .floor import Floor, Orders, Paths, Result, Trials, Wanted
from .future_orders import FutureOrders
from .lead_times import LeadTimes
from .priorities import A_STEP, Keys, Precedence
from .units import as_it_went, hosts, without_queues

_BUDGETS = {
    "scoring": PathBudget(2_400_000, 1000, 20_000),
    "comparing": PathBudget(125_000, 256, 4000),
    "levels": PathBudget(1_000_000, 1024, 6144),
    "trying": PathBudget(75_000, 128, 2000),
}
#: What is in memory at once.
_A_LOT = PathBudget(500_000, 128, 2048)
#: So many graphs stay laid out, and so many plans' finishes are remembered.
_KEPT = 12


class _SetUp:
    """All that hangs on one graph. It does not hold on to that graph."""

    def __init__(self, graph: Graph, future: FutureOrders) -> None:
        self.binding, self._future = without_queues(graph), future
        self.lead_times = LeadTimes(self.binding)

    @functools.cached_property
    def keys(self) -> Keys:
        planned = self.lead_times.plan(Practice(1, A_STEP * self._future.unit))
        return Keys(self.binding, planned.priority)

    @functools.cached_property
    def floor(self) -> Floor:
        return Floor(self._future.beside(self.binding), False, self._future.first_job)


class FloorSimulator:
    keeps_sequence = False

    def __init__(self, problem: Problem, drawn: Graph, seed: int) -> None:
        """Durations are `drawn` for this graph. Those of choices are its other allocations."""
        self.seed, self._problem, self._drawn = seed, problem, drawn
        self.future = FutureOrders(problem, drawn, seed)
        self.is_random = bool(self.future.arrivals or drawn.sd.any())
        self.counts = PathCounts(**{name: self.afford(own) for name, own in _BUDGETS.items()})
        self._set_ups = weakref.WeakKeyDictionary[Graph, _SetUp]()
        self._sample = dict[tuple[Stream, int], KeptPaths]()
        self.adopt(problem.scenario.rule or Practice())

    def adopt(self, rule: Practice) -> None:
        """As usual practice."""
        self.rule, self.scenario = rule, self._problem.scenario
        if self.future.arrivals:
            self.scenario = dataclasses.replace(
                self.scenario, horizon=self.future.horizon, rule=rule
            )

    def afford(self, budget: PathBudget) -> int:
        paths = np.clip(budget.work // self.future.jobs_a_path, budget.fewest, budget.most)
        return int(paths) if self.is_random else 1

    def paths(self, stream: Stream, count: int) -> Iterator[Paths]:
        return self.future.paths(stream, count, max(2, self.afford(_A_LOT)))

    def all_at_once(self, stream: Stream, count: int) -> Paths:
        return next(self.future.paths(stream, count, count))

    def sample(self, stream: Stream, count: int) -> "KeptPaths":
        """The last one is kept, since every stage that holds the levels asks for it."""
        if (key := (stream, count)) not in self._sample:
            self._sample = {key: KeptPaths(self, self.all_at_once(stream, count))}
        return self._sample[key]

    def _set_up(self, graph: Graph) -> _SetUp:
        own = self._set_ups.pop(graph, None) or _SetUp(graph, self.future)
        self._set_ups[graph] = own
        for old in list(self._set_ups)[:-_KEPT]:
            del self._set_ups[old]
        return own

    def binding(self, graph: Graph) -> Graph:
        return self._set_up(graph).binding

    def usual(self, graph: Graph, rule: Practice | None = None) -> Choice:
        """MRP's own plan for the known orders."""
        own = self._set_up(graph)
        release, priority, *_ = own.lead_times.plan(rule or self.rule)
        return Choice(graph, own.binding.allowed(release), priority)

    def priority(self, choice: Choice) -> np.ndarray:
        """Its priorities as planned finishes, which those of the orders to come are too."""
        own, priority = self._set_up(choice.graph), choice.priority
        if priority is None:
            priority = Precedence(choice.graph).allowed(own.lead_times.plan(self.rule).priority)
        return own.keys.of(priority)

    def spaced(self, choice: Choice, order: Precedence) -> np.ndarray:
        """Its order of all jobs, as times that lie as far apart as the planned finishes do."""
        keys, spaced = self.priority(choice), np.empty(len(choice.graph))
        own = order.allowed(keys if choice.priority is None else choice.priority)
        spaced[np.argsort(own, kind="stable")] = np.sort(keys)
        return order.allowed(spaced)

    def load(self, choice: Choice) -> "Loaded":
        own, priority = (
            self._set_up(choice.graph),
            np.r_[self.priority(choice), self.future.priority],
        )
        orders = Orders(own.binding.allowed(choice.release), priority)
        return Loaded(own.floor, own.binding, choice.release, orders)

    def costs_of_trials(self, choice: Choice, paths: Paths, trials: Trials) -> np.ndarray:
        """Of all orders, by path and trial, on the choice's machines."""
        own, loaded = self._set_up(choice.graph), self.load(choice)
        ranked = trials._replace(priority=own.keys.of(trials.priority))
        costs = costs_of(loaded.floor.run(loaded.orders, paths, trials=ranked))
        return costs.whole.reshape(paths.size, -1)

    def schedule(self, choice: Choice, starts: np.ndarray) -> tuple[Graph, Schedule]:
        """As the floor's rule has it, if each job takes its mean and no other order comes."""
        graph, keys = self.binding(choice.graph), self.priority(choice)
        floor = Floor(graph) if self.future.arrivals else self._set_up(choice.graph).floor
        means = Paths.without_arrivals(np.array([[own.mean for own in self._drawn.durations]]))
        state = floor.simulated(Orders(graph.allowed(choice.release), keys), means)
        shop = dataclasses.replace(graph.shop, sequence=ranks(self._problem, graph, keys))
        times = graph.public_time(state.start, False), graph.public_time(state.finish, True)
        return dataclasses.replace(as_it_went(graph, state), shop=shop), Schedule(
            *times, hosts(graph, state)
        )


def costs_of(result: Result) -> Costs:
    costs = result.costs
    own = np.array([costs.holding, costs.earliness, costs.tardiness])
    return Costs(own, costs.to_come.copy())


class Loaded:
    def __init__(self, floor: Floor, graph: Graph, release: np.ndarray, orders: Orders) -> None:
        self.floor, self.graph, self.orders, self._release = floor, graph, orders, release

    def costs(self, paths: Paths) -> Costs:
        return costs_of(self.floor.run(self.orders, paths))

    def in_detail(self, paths: Paths, **wanted: Any) -> Result:
        deadlines = self.graph.deadlines(self._release) + tolerance(self.graph)
        return self.floor.run(self.orders, paths, Wanted(deadlines, **wanted))

    def run(self, paths: Paths, with_slopes: bool = False) -> "_Run":
        return _Run(self.graph, self.in_detail(paths, slopes=with_slopes, trace=True))


class _Run:
    def __init__(self, graph: Graph, result: Result) -> None:
        self._graph, self._sums, self._trace = graph, result.sums, result.trace
        self.costs, finishes = costs_of(result), self._trace.finish
        self.totals = Totals(self._sums.starts, finishes.sum(0), len(finishes) - self._sums.misses)

    def finishes(self, jobs: Any, count: int) -> np.ndarray:
        return self._trace.finish[:count].T[jobs]

    def times(self, count: int) -> Times:
        trace = self._trace[:count].T
        before = np.minimum(trace.before, len(self._graph))
        return Times(trace.start, trace.finish, trace.resource, before, trace.freed)

    def slopes(self, count: int) -> Slopes:
        """That in the release includes the jumps where two jobs change places."""
        sums, paths = self._sums, len(self._trace)
        by_release = (sums.by_release + sums.by_jumps) * ~self._graph.started
        return Slopes(by_release / paths, sums.by_duration / paths)

    def criticality(self, count: int) -> np.ndarray:
        """Follow what set each start back from each product, to the first of its own jobs."""
        graph, trace = self._graph, self._trace[:count]
        product_of, products = graph.waits.product, np.flatnonzero(graph.is_product)
        first = np.full((len(graph), count), np.inf)
        np.minimum.at(first, product_of, ends := graph.public_time(trace.finish, True).T)
        product, path = np.repeat(products, count), np.tile(np.arange(count), len(products))
        at, counts = product, np.zeros(len(graph))
        while at.size:
            counts += np.bincount(at[product_of[at] == product], minlength=len(graph))
            at = trace.set_by[path, at]
            going = (at >= 0) & (at < len(graph))
            going[going] = ends[at[going], path[going]] >= first[product[going], path[going]]
            at, product, path = at[going], product[going], path[going]
        return counts / count


class KeptPaths:
    def __init__(self, simulator: FloorSimulator, paths: Paths) -> None:
        self._simulator, self.paths, self.size = simulator, paths, paths.size
        self._known = dict[tuple, np.ndarray]()

    def first(self, count: int) -> "KeptPaths":
        return KeptPaths(self._simulator, self.paths.first(count))

    def job_by_job(self, choice: Choice) -> Iterator[tuple[int, np.ndarray]]:
        if (finishes := self._known.pop(choice.identity, None)) is None:
            trace = self._simulator.load(choice).in_detail(self.paths, trace=True).trace
            finishes = np.ascontiguousarray(trace.finish.T)
        self._known = dict([*self._known.items(), (choice.identity, finishes)][-_KEPT:])
        return ((job, finishes[job]) for job in self._simulator.binding(choice.graph).order)
