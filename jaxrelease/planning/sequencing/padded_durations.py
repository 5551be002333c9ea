"""The search under uncertainty.

The annealer needs fixed durations, so each is padded for its risk, by so many of its spreads. No
one padding ranks sequences quite as the stochastic model does, so each run gets another, and the
judge decides which solutions live to breed. A child is padded about as the optimiser padded its
parent. Only jobs are padded: a pause on the machine after each gives dearer plans.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..stopwatch import Stopwatch, Tick
from .breeding import Breeder, Run, blend
from .chains import Solution
from .encoding import Encoding
from .judging import Jury

#: Judging takes time in proportion to the jobs: so many are judged, in so many solutions at most.
_JUDGED_JOBS, _MOST_JUDGED = 20_000, 120
#: Enough work for a run from scratch: per squared number of jobs, and at the least.
_AMPLE, _LEAST = 1000, 5e5
#: Annealing gets this share of a budget of work, or of the time; judging takes the rest.
_OF_WORK, _OF_TIME = 0.9, 0.6
#: Founders' padding lies around the usual, and each widens the range by a step, down to none,
#: which suits a shop that is late. Children's lies in a range, or as near the parent's as this.
_USUAL, _STEP, _RANGE, _LIKENESS = 0.6, 0.07, (0.2, 0.9), 0.9
#: A large shop has few tries to find its padding in, and too little harms it far more. So from the
#: first size on it gets more, up to this much at ten times that.
_LARGE, _EXTRA = 1000, 0.25
#: The thorough timing pays up to so many jobs; where it sees calendars or fills gaps, the second.
_THOROUGH = 60, 400
#: Parents come from so many of the best at first, and at last from one.
_PARENTS = 8
#: So many rounds without a gain end the search, or a third of the jobs if that is fewer.
#: A round that finds only known orders counts as several.
_PATIENCE, _IF_NOTHING_NEW = 20, 3
#: So many do, if the table's own order is as good as any from scratch.
_BRIEF_PATIENCE = 3


class _Effort(NamedTuple):
    rounds: int  #: In each, every core makes one run.
    founding: int  #: The first so many start from scratch.
    first_work: float  #: For each such run,
    later_work: float  #: and for each child.


def _effort(jobs: int, work: float, cores: int, share: float) -> _Effort:
    """Of the `work` for each core, founders get up to about half, in a quarter of the runs."""
    rounds = max(2, int(share * min(_MOST_JUDGED, _JUDGED_JOBS // jobs)) // cores)
    ample, useful = max(_LEAST, _AMPLE * jobs**2), 4 + jobs // 10
    founding = max(1, min(int(work / 2 / ample), rounds // 4, useful))
    first = min(ample, 0.55 * work / founding)
    return _Effort(
        rounds, founding, first, min(ample / 2, (work - first * founding) / (rounds - founding))
    )


class _Member(NamedTuple):
    rank: tuple[int, float]
    solution: Solution
    slack: np.ndarray


class PaddedSearch:
    def __init__(
        self, encoding: Encoding, jury: Jury, cores: int, rng: np.random.Generator, share: float
    ) -> None:
        """`share` is that of the usual rounds."""
        self._share = share
        self._encoding, self._jury, self._cores, self._rng = encoding, jury, cores, rng
        self._graph = graph = encoding.graph
        self._spread = np.divide(graph.sd, graph.mean, np.zeros(len(graph)), where=graph.mean > 0)
        self._most = np.divide(graph.longest, graph.mean, np.ones(len(graph)), where=graph.mean > 0)
        self._breeder = Breeder(encoding.state(self._padding(_USUAL)), -np.inf, cores, rng)
        self._pool: list[_Member] = []
        self._extra = _EXTRA * float(np.clip(np.log10(len(graph) / _LARGE), 0, 1))

    def _padding(self, spreads: float | np.ndarray) -> np.ndarray:
        return np.minimum(1 + spreads * self._spread, self._most)

    def _try(
        self, starts: list[tuple[Solution, float, np.ndarray]], work: float, watch: Stopwatch
    ) -> None:
        """Anneal each start from its heat, with its padding, and have the results judged."""
        shifts = bool(self._graph.calendars)
        most = _THOROUGH[shifts or not self._graph.holding.any()]
        thorough = len(self._graph) <= most or (shifts and bool(self._pool))
        runs = [
            Run(start, work, heat, thorough, self._encoding.state(padding))
            for start, heat, padding in starts
        ]
        for run, solution, (*_, padding) in zip(
            runs, self._breeder.run(runs, watch), starts, strict=True
        ):
            solution, state = self._breeder.agreed(solution, run.padded)
            verdict = self._jury.hear(self._encoding.decode(state, padding))
            # If all runs so far ended on the table's own order, that is the first parent.
            if verdict := verdict or (None if self._pool else self._jury.best):
                slack = verdict.slack / np.where(verdict.graph.sd > 0, verdict.graph.sd, np.inf)
                self._pool.append(
                    _Member((verdict.missed, verdict.cost), solution, np.clip(slack, 0, 2))
                )
        self._pool.sort(key=lambda member: member.rank)

    def _founders(self, count: int) -> Iterator[tuple[Solution, float, np.ndarray]]:
        reach = min(_USUAL, _STEP * count)
        for spreads in self._rng.permutation(np.linspace(-reach, reach * 2 / 3, count) + _USUAL):
            yield self._breeder.start, self._breeder.heats.hot, self._padding(spreads + self._extra)

    def _child(self, among: int) -> tuple[Solution, float, np.ndarray]:
        rng = self._rng
        first, second = (
            self._pool[at] for at in sorted(rng.integers(min(among, len(self._pool)), size=2))
        )
        start = (
            blend(first.solution, second.solution, self._breeder.owners, rng)
            if rng.random() < 0.5
            else first.solution
        )
        lean = rng.uniform(0, _LIKENESS)
        spreads = lean * first.slack + (1 - lean) * (rng.uniform(*_RANGE) + self._extra)
        # Noise on each job finds other orders. With many jobs, a little is enough.
        jitter = rng.lognormal(0, rng.uniform(0, min(0.6, 6 / len(spreads) ** 0.5)), len(spreads))
        return start, self._breeder.heats.warm(rng), self._padding(spreads * jitter)

    def search(self, budget: float, watch: Stopwatch, tick: Tick) -> None:
        """Stops once children gain nothing."""
        jobs, cores = len(self._graph), self._cores
        budget = _OF_TIME * self._breeder.affordable(watch) if watch.limited else _OF_WORK * budget
        effort, seconds = _effort(jobs, budget / cores, cores, self._share), watch.left()
        founders, left = self._founders(effort.founding * cores), effort.founding
        done, stalls, patience = 0.0, 0, min(_PATIENCE, jobs // 3 + 1) * (1 + watch.limited)
        while done < 1 and stalls < patience and not watch.is_up():
            best, among = self._jury.best, round(1 + (_PARENTS - 1) * (1 - done) ** 2)
            starts = [next(founders) if left > 0 else self._child(among) for _ in range(cores)]
            known = len(self._pool)
            self._try(starts, effort.first_work if left > 0 else effort.later_work, watch)
            stalls += 1 if len(self._pool) > known else _IF_NOTHING_NEW
            left, stalls = left - 1, stalls * (self._jury.best is best and left <= 0)
            if self._jury.began_well and not watch.limited and stalls >= _BRIEF_PATIENCE:
                break
            done = watch.used(seconds) if watch.limited else done + 1 / effort.rounds + 1e-9
            tick(done)
