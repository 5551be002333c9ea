"""One graph set up for the compiled floor, and what a plan does there on some paths."""

from typing import Any, NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from ...runtime.cores import cores, in_parallel
from ...runtime.records import blanks
from . import dispatching
from .layout import KINDS, Arrays, flat, lay_out
from .state import COSTS, QUEUES, SLOPES, STATUS, SUMS, TRACE, TURN, State

#: Jobs times paths that are worth a thread of their own.
_A_THREAD = 40_000
_NO_DETAILS: Arrays = {"sums": None, "trace": None}


class Paths(NamedTuple):
    """Durations with a row for each path, and the orders that come on each, as in `State`."""

    durations: np.ndarray
    first_arrival: np.ndarray
    arrival_drawn: np.ndarray
    arrival_order: np.ndarray
    arrival_time: np.ndarray
    arrival_shift: np.ndarray
    stock: np.ndarray
    arrival_place: np.ndarray
    latest: np.ndarray

    @classmethod
    def without_arrivals(cls, durations: np.ndarray) -> "Paths":
        blank = {name: np.zeros(0, KINDS[name]) for name in cls._fields}
        firsts = np.zeros(len(durations) + 1, int)
        return cls(**blank | {"durations": durations, "first_arrival": firsts})

    @property
    def size(self) -> int:
        return len(self.durations)

    def some(self, first: int, count: int) -> "Paths":
        durations = self.durations[first : first + count]
        firsts = self.first_arrival[first : first + len(durations) + 1]
        return self._replace(durations=durations, first_arrival=firsts)

    def first(self, count: int) -> "Paths":
        return self.some(0, count)


class Orders(NamedTuple):
    """What the floor is told: releases for the known jobs, and priorities for all."""

    release: np.ndarray
    priority: np.ndarray
    anywhere: bool = False  #: Whether a job takes any alternative that is free.
    keeps: Any = False  #: By resource: whether it keeps to the graph's sequence after all.


class Trials(NamedTuple):
    """Plans for the known jobs to run in place of the one, by path, then trial, then job.

    Their releases must be allowed ones.
    """

    release: np.ndarray
    priority: np.ndarray

    def some(self, first: int, count: int) -> "Trials":
        return Trials(*(own[first : first + count] for own in self))


_NO_TRIALS = Trials(np.zeros((0, 0, 0)), np.zeros((0, 0, 0)))


class Wanted(NamedTuple):
    """What to find besides the costs."""

    deadline: np.ndarray  #: By known job. Its misses are counted,
    pressure: Any = 0.0  #: and each unit of time beyond it adds this to the slopes.
    slopes: bool = False
    trace: bool = False


class Result(NamedTuple):
    """Records as in `state.py`. The last two are None unless something was `Wanted`."""

    costs: Any
    harm: np.ndarray  #: Of overtaking, by resource.
    sums: Any
    trace: Any  #: (paths, known jobs)


class Floor:
    """With `sequence`, resources can be told to keep theirs.

    `first_job` has where each order that may come begins in the graph, and where the last ends.
    """

    def __init__(self, graph: Graph, sequence: bool = False, first_job: Any = None) -> None:
        first_job = [len(graph)] if first_job is None else first_job
        self._arrays, self._known = lay_out(graph, sequence, first_job), int(first_job[0])
        self._jobs, self._resources = len(graph), len(graph.shop.resources)
        options, needs = len(self._arrays["option_size"]), len(self._arrays["first_option"]) - 1
        #: Alternatives on other calendars would need the job's times in each.
        self.has_options = options > needs and not graph.calendars
        self._started = graph.started[: self._known]
        self._least = graph.own_time(graph.floor)[: self._known]

    def _space(self, runs: int, wanted: Wanted | None) -> Arrays:
        own = self._arrays
        sizes = {
            "start finish ready waiting holds present begun rank shift": self._jobs,
            "link link_kind ahead loose length host": self._jobs,
            "chosen": len(own["first_option"]),
            "aside_job aside_resource": len(own["option_size"]),
            "idle users free lane_family lane_kind lane_job": len(own["lane_resource"]),
            "idle_count last_rank is_touched harm": self._resources,
            "key item": own["first_key"][-1],
            "filled": self._resources + QUEUES,
        }
        space = {
            n: np.zeros(size, KINDS[n]) for names, size in sizes.items() for n in names.split()
        }
        space |= {"held": own["held"].copy(), "costs": blanks(runs, COSTS)}
        space |= {"slopes": blanks(self._jobs, SLOPES), "turns": blanks(self._jobs, TURN)}
        if wanted is None:
            return space | _NO_DETAILS
        trace = blanks(self._known * runs * wanted.trace, TRACE)
        return space | {"sums": blanks(self._known, SUMS), "trace": trace}

    def state(
        self,
        orders: Orders,
        paths: Paths,
        wanted: Wanted | None = None,
        trials: Trials = _NO_TRIALS,
    ) -> State:
        own, known = self._arrays, self._known
        keeps, status = np.full(self._resources, orders.keeps), own["status"].copy()
        status.paths, status.trials = paths.size, trials.release.shape[1]
        levels, status.anywhere = wanted or Wanted(np.full(known, np.inf)), orders.anywhere
        status.wants_slopes, status.wants_trace = levels.slopes, levels.trace
        binds = np.append(keeps, True)[own["arc_resource"]]
        allowed = np.where(self._started, self._least, np.maximum(orders.release, self._least))
        plan = {
            "release": allowed,
            "needed": np.bincount(own["arc_head"][binds], minlength=self._jobs),
            "priority": orders.priority,
            "trial_release": trials.release,
            "trial_priority": trials.priority,
            "deadline": levels.deadline,
            "pressure": np.zeros(known) + levels.pressure,
            "keeps": keeps,
        }
        runs = paths.size * max(1, trials.release.shape[1])
        space = self._space(runs, wanted) | {"status": status}
        return State(**own | space | flat(plan | paths._asdict()))

    def simulated(
        self,
        orders: Orders,
        paths: Paths,
        wanted: Wanted | None = None,
        trials: Trials = _NO_TRIALS,
    ) -> State:
        """Its working space is left as it was on the last path."""
        dispatching.simulate(state := self.state(orders, paths, wanted, trials))
        return state

    def run(
        self,
        orders: Orders,
        paths: Paths,
        wanted: Wanted | None = None,
        trials: Trials = _NO_TRIALS,
    ) -> Result:
        """On as many cores as are worth it."""
        work = paths.size * max(1, trials.release.shape[1]) * self._jobs
        each = -(-paths.size // min(max(work // _A_THREAD, 1), cores()))

        def share(first: int) -> State:
            return self.simulated(orders, paths.some(first, each), wanted, trials.some(first, each))

        parts = in_parallel(share, range(0, paths.size, each))
        costs = np.concatenate([part.costs for part in parts]).view(np.recarray)
        harm = np.sum([part.harm for part in parts], 0)
        if wanted is None:
            return Result(costs, harm, None, None)
        trace = np.concatenate([part.trace for part in parts]).view(np.recarray)
        sums = _added([part.sums for part in parts])
        return Result(costs, harm, sums, trace.reshape(-1, self._known))


def _added(parts: list[Any]) -> Any:
    sums = blanks(len(parts[0]), SUMS)
    for name in SUMS.names or ():
        own = np.array([part[name] for part in parts])
        sums[name] = own.min(0) if name == "soonest" else own.sum(0)
    return sums


def lanes_taken(state: State, job: int) -> dict[int, list[int]]:
    """By resource, on the last path."""
    first, taken = state.first_held[job], dict[int, list[int]]()
    for lane in state.held[first : first + state.holds[job]].tolist():
        taken.setdefault(int(state.lane_resource[lane]), []).append(int(state.lane_number[lane]))
    return taken


def rehearse(in_detail: bool = False) -> None:
    """Have the simulation compiled or loaded."""
    kinds = {"status": STATUS, "costs": COSTS, "sums": SUMS, "trace": TRACE}
    kinds |= {"slopes": SLOPES, "turns": TURN}
    blank = flat(dict.fromkeys(KINDS, np.zeros(1))) | {n: blanks(1, k) for n, k in kinds.items()}
    dispatching.simulate(State(**blank | ({} if in_detail else _NO_DETAILS)))
