"""The search under uncertainty.

The annealer works in a *world* where each duration is fixed, and padded for its risk. No one world
ranks sequences quite as the stochastic model does, so each run gets another, and the judge decides
which solutions live to breed. A child's world is padded about as the optimiser padded its parent.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.calendar_graph import CalendarGraph
from ..timing.approximation import Tick
from .breeding import Breeder, Run, blend
from .chains import Solution
from .encoding import Encoding
from .judging import Jury
from .stopwatch import Stopwatch

#: Judging takes time in proportion to the jobs. About so many are judged, in so many solutions at
#: most.
_JUDGED_JOBS, _MOST_JUDGED = 20_000, 120
#: In work per squared number of jobs: enough for a run from scratch.
_AMPLE = 1000


class _Member(NamedTuple):
    rank: tuple[int, float]
    solution: Solution
    slack: np.ndarray


class Worlds:
    def __init__(
        self, encoding: Encoding, jury: Jury, cores: int, rng: np.random.Generator
    ) -> None:
        self._encoding, self._jury, self._cores, self._rng = encoding, jury, cores, rng
        self._graph = graph = encoding.graph
        self._spread = np.divide(graph.sd, graph.mean, np.zeros(len(graph)), where=graph.mean > 0)
        self._most = np.divide(graph.longest, graph.mean, np.ones(len(graph)), where=graph.mean > 0)
        self._breeder = Breeder(encoding.state(self._padding(0.7)), -np.inf, cores, rng)
        self._pool: list[_Member] = []
        # A large shop has few tries to find its padding in, and too little harms it far more.
        self._extra = 0.25 * float(np.clip(np.log10(len(graph) / 1000), 0, 1))

    def _padding(self, spreads: float | np.ndarray) -> np.ndarray:
        return np.minimum(1 + spreads * self._spread, self._most)

    def _try(
        self, starts: list[tuple[Solution, float, np.ndarray]], work: float, watch: Stopwatch
    ) -> None:
        """Anneal each start from its heat, with its padding, and have the results judged."""
        jobs, shifts = len(self._graph), isinstance(self._graph, CalendarGraph)
        worth = shifts or not self._graph.holding.any()
        thorough = jobs <= (400 if worth else 60) or (shifts and bool(self._pool))
        runs = [
            Run(start, work, heat, thorough, self._encoding.state(padding))
            for start, heat, padding in starts
        ]
        for run, solution, (*_, padding) in zip(
            runs, self._breeder.run(runs, watch), starts, strict=True
        ):
            solution, state = self._breeder.agreed(solution, run.world)
            verdict = self._jury.hear(self._encoding.decode(state, padding))
            # If all runs so far ended on the table's own order, that is the first parent.
            if verdict := verdict or (None if self._pool else self._jury.best):
                slack = self._jury.judge.slack(verdict) / np.where(
                    verdict.graph.sd > 0, verdict.graph.sd, np.inf
                )
                self._pool.append(
                    _Member((verdict.missed, verdict.cost), solution, np.clip(slack, 0, 2))
                )
        self._pool.sort(key=lambda member: member.rank)

    def _founders(self, count: int) -> Iterator[tuple[Solution, float, np.ndarray]]:
        """Many can afford to range from no padding, which suits a shop that is late, to much."""
        reach = min(0.6, 0.07 * count)
        for spreads in self._rng.permutation(np.linspace(0.6 - reach, 0.6 + reach * 2 / 3, count)):
            yield self._breeder.start, self._breeder.heats.hot, self._padding(spreads + self._extra)

    def _child(self, among: int) -> tuple[Solution, float, np.ndarray]:
        rng = self._rng
        first, second = (self._pool[at] for at in sorted(rng.integers(among, size=2)))
        start = (
            blend(first.solution, second.solution, self._breeder.owners, rng)
            if rng.random() < 0.5
            else first.solution
        )
        lean = rng.uniform(0, 0.9)
        spreads = lean * first.slack + (1 - lean) * (rng.uniform(0.2, 0.9) + self._extra)
        jitter = rng.lognormal(0, rng.uniform(0, min(0.6, 6 / len(spreads) ** 0.5)), len(spreads))
        return start, self._breeder.heats.warm(rng), self._padding(spreads * jitter)

    def search(self, budget: float, watch: Stopwatch, tick: Tick) -> None:
        """Founders get up to half the work. Stops once children gain nothing."""
        jobs, cores = len(self._graph), self._cores
        rounds = max(2, min(_MOST_JUDGED, _JUDGED_JOBS // jobs) // cores)
        budget = 0.6 * self._breeder.affordable(watch) if watch.limited else 0.9 * budget
        ample = max(5e5, _AMPLE * jobs**2)
        first = int(
            np.clip(budget / 2 / ample / cores, 1, max(1, min(rounds // 4, 4 + jobs // 10)))
        )
        work = min(ample, 0.55 * budget / first / cores)
        later = min(ample / 2, (budget - work * first * cores) / (rounds - first) / cores)
        founders = self._founders(first * cores)
        done, stalls, seconds = 0.0, 0, watch.left()
        while (
            done < 1 and stalls < min(20, jobs // 3 + 1) * (1 + watch.limited) and not watch.is_up()
        ):
            best, founding = self._jury.best, first > 0
            among = max(1, min(len(self._pool), round(1 + 7 * (1 - done) ** 2, 0)))
            starts = [next(founders) if founding else self._child(int(among)) for _ in range(cores)]
            self._try(starts, work if founding else later, watch)
            first, stalls = first - 1, (stalls + 1) * (self._jury.best is best and first <= 0)
            done = watch.used(seconds) if watch.limited else done + 1 / rounds + 1e-9
            tick(done)
