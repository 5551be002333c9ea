"""Many short annealings, of which the later ones start between two good solutions.

A run settles the order of the products early and seldom undoes it. Averaging two solutions' start
times keeps what they agree on, and leaves the rest for a cooler run to settle.
"""

import math
import time
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...runtime.cores import in_parallel
from ...simulation import devices
from ..stopwatch import Stopwatch
from .annealer.state import State
from .chains import Chain, Solution

#: In an epoch; and the work below which a run costs more to start than to do.
_MOST_RUNS, _LEAST_WORK = 120, 20_000
#: In work per run, per squared number of jobs: the least that is worth it, and what is ample.
_BRIEF, _AMPLE = 10, 150
#: Each epoch has so many times the work of the last, so the early ones cost little.
_GROWTH = 5


class Run(NamedTuple):
    start: Solution
    work: float
    heat: float
    thorough: bool
    padded: State | None = None  #: By default, that of the last run.


def blend(
    first: Solution, second: Solution, owners: np.ndarray, rng: np.random.Generator
) -> Solution:
    """Both sets of keys respect the links, so any mean does. `owners` are the seats' jobs."""
    share = rng.uniform(0.3, 0.7)
    keys = share * first.keys + (1 - share) * second.keys
    options = np.where((rng.random(len(keys)) < share)[owners], first.options, second.options)
    return Solution(
        math.inf, first.order[np.argsort(keys[first.order], kind="stable")], options, keys
    )


def splice(
    first: Solution, second: Solution, owners: np.ndarray, rng: np.random.Generator
) -> Solution:
    """The beginning of one list, and the rest in the other's order. Neighbours stay together."""
    taken = np.zeros(len(first.order), bool)
    cut = int(rng.uniform(0.2, 0.8) * len(taken))
    taken[first.order[:cut]] = True
    order = np.r_[first.order[:cut], second.order[~taken[second.order]]]
    return Solution(
        math.inf, order, np.where(taken[owners], first.options, second.options), first.keys
    )


class _Race:
    """Thompson sampling between two ways, by how often each has given a solution worth keeping."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._scores = rng, np.ones((2, 2))

    def choose(self) -> bool:
        return bool(self._rng.beta(self._scores[:, 1], self._scores[:, 0]).argmax())

    def record(self, way: bool, won: bool) -> None:
        self._scores = 1 + (self._scores - 1) * 0.99
        self._scores[int(way), int(won)] += 1


class Breeder:
    """Searches on fixed durations. `floor` is a cost that nothing can be below."""

    def __init__(self, state: State, floor: float, cores: int, rng: np.random.Generator) -> None:
        self._rng, self._floor, self._jobs = rng, floor, int(state.status[0].jobs)
        self.chains = [Chain(state, own) for own in rng.spawn(cores)]
        self.owners = state.seats.job[: state.status[0].seats]
        self.start = self.chains[0].timed()
        self._timings, self._crossings = _Race(rng), _Race(rng)
        begun, work = time.monotonic(), 1e4 + 2000 * self._jobs
        self.heats = self.chains[0].heats(self.start, work)
        self._work = self._seconds = 0.0
        self._pace = cores * (work + min(work, 3e5)) / (time.monotonic() - begun)

    def affordable(self, watch: Stopwatch) -> float:
        """The work that there is time for, at the pace so far."""
        return 0.95 * watch.left() * (self._work / self._seconds if self._work else self._pace)

    def run(self, runs: Sequence[Run], watch: Stopwatch) -> list[Solution]:
        """Each core has a chain, and takes its share of the runs in turn."""

        def own_share(at: int) -> list[Solution]:
            chain, found = self.chains[at], []
            for start, work, heat, thorough, padded in runs[at :: len(self.chains)]:
                if padded is not None:
                    chain.enter(padded)
                found.append(chain.cool(start, work, (heat, self.heats.cold), thorough, watch))
            return found

        begun, cores = time.monotonic(), len(self.chains)
        shares = in_parallel(own_share, range(cores))
        self._work += sum(run.work for run in runs)
        self._seconds += time.monotonic() - begun
        return [shares[at % cores][at // cores] for at in range(len(runs))]

    def agreed(self, solution: Solution, padded: State | None = None) -> tuple[Solution, State]:
        """A solution and its timed state.

        Hosts that search against the clock differ: all take the first's.
        """
        chain, (order, options) = self.chains[0], map(devices.agreed, solution[1:3])
        if padded is not None:
            chain.enter(padded)
        return chain.timed(solution._replace(order=order, options=options)), chain.state

    def _founders(self, count: int, work: float, watch: Stopwatch) -> list[Solution]:
        """Runs from scratch. If there are enough, half of them try the thorough timing."""
        ways = [count > 3 and 2 * at >= count for at in range(count)]
        found = self.run([Run(self.start, work, self.heats.hot, way) for way in ways], watch)
        middle = np.median([solution.cost for solution in found])
        for way, solution in zip(ways, found, strict=True):
            self._timings.record(way, solution.cost < middle)
        return found

    def _breed(
        self, pool: list[Solution], among: int, work: float, watch: Stopwatch
    ) -> list[Solution]:
        """A child for each core, from the best of a sorted pool. It may replace a parent."""
        thorough, spliced = self._timings.choose(), self._crossings.choose()
        pairs = [self._rng.choice(among, 2, replace=among < 2) for _ in self.chains]
        cross = splice if spliced else blend
        starts = [cross(pool[a], pool[b], self.owners, self._rng) for a, b in pairs]
        runs = [Run(start, work, self.heats.warm(self._rng), thorough) for start in starts]
        for child, pair in zip(self.run(runs, watch), pairs, strict=True):
            for race, way in (self._timings, thorough), (self._crossings, spliced):
                race.record(way, child.cost < min(pool[at].cost for at in pair))
            pool = _with(pool, child, int(pair.max()))
        return pool

    def _epoch(
        self,
        runs: int,
        work: float,
        elder: Solution,
        watch: Stopwatch,
        tick: Callable[[float], None],
        total: float,
    ) -> list[Solution]:
        cores = len(self.chains)
        size = cores * max(1, round(max(runs / 9, min(runs / 3, 6)) / cores))
        pool = self._founders(size, work, watch)
        for done in range(size, runs, cores):
            tick(self._work / total)
            if done - cores < runs / 2 <= done:
                pool = _with(pool, elder, len(pool) - 1)
            pool.sort(key=attrgetter("cost"))
            if watch.left() <= 0 or pool[0].cost <= self._floor:
                break
            # Parents come from ever fewer of the best.
            among = min(size, max(2, round(size * (1 - done / runs) + 1)))
            pool = self._breed(pool, among, work, watch)
        return sorted([*pool, elder], key=attrgetter("cost"))

    def search(
        self, budget: float, watch: Stopwatch, tick: Callable[[float], None]
    ) -> list[Solution]:
        """Ever longer epochs, until two gain nothing or the work is done. The best come first.

        A time limit takes the place of the `budget`.
        """
        pool, stalls, least = [self.start], 0, max(_LEAST_WORK, _BRIEF * self._jobs**2)
        while stalls < 2 and watch.left() > 0 and pool[0].cost > self._floor:
            spent = self._work
            left = self.affordable(watch) if watch.limited else budget - spent
            # The last epoch takes most, and each before it a fixed fraction of the next.
            ahead = max(
                0, int(math.log(max(left, 1) * (1 - 1 / _GROWTH) / _MOST_RUNS / least, _GROWTH))
            )
            share = left * (_GROWTH - 1) / (_GROWTH ** (ahead + 1) - 1)
            runs = int(np.clip(share / (least * (1 if ahead else _AMPLE / _BRIEF)), 1, _MOST_RUNS))
            runs, total = len(self.chains) * math.ceil(runs / len(self.chains)), spent + left
            found = self._epoch(runs, share / runs, pool[0], watch, tick, total)
            stalls = 0 if found[0].cost < pool[0].cost - 1e-7 else stalls + 1
            pool, least = found, max(least, share / runs * _GROWTH * 0.7)
            if not ahead:
                break
        return pool


def _with(pool: list[Solution], new: Solution, at: int) -> list[Solution]:
    """The pool with `new` in place of one member, if it is no worse and no copy of any."""
    is_copy = any(new.cost == old.cost and np.array_equal(new.keys, old.keys) for old in pool)
    return pool if is_copy or new.cost > pool[at].cost else [*pool[:at], new, *pool[at + 1 :]]
