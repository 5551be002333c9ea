"""Choosing the order and the units: annealing proposes, and simulation decides."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.graph.graph import Graph
from ...runtime.cores import cores
from ...simulation import devices
from ...simulation.random_streams import Stream
from ..stopwatch import Stopwatch, Tick
from ..timing.releases import Candidate
from .breeding import Breeder
from .chains import Chain, settle
from .encoding import Encoding
from .judging import Judge, Jury
from .neighbours import neighbours
from .open_choices import open_resources
from .padded_durations import PaddedSearch

#: The work for each core, without a time limit: up to half a minute. Huge problems get more.
BUDGET, _LARGE, _HUGE = 1.5e9, 2000, 10_000
#: Up to this many jobs, single moves are also put to the judge one by one, so many at most. They
#: gain less as jobs get more, so the search ends once so many jobs have been judged in vain.
_SMALL, _TRIALS, _IN_VAIN = 60, 60, 800
#: On several calendars, a job takes so many times as long to judge.
_ON_CALENDARS = 3
#: Unless the table is tiny, an order that was good from the start gets so many times fewer.
_TINY, _BRIEFER = 15, 4
#: However short a time limit, the search gets so many seconds, and so many for each job: the
#: order that it starts from can cost several times as much.
_LEAST_SECONDS, _LEAST_EACH = 0.3, 5e-4
#: They get this share of a time limit. With fixed durations, so many of the best are judged.
_POLISHING, _FINALISTS = 0.2, 6
#: A brief annealing's work for each squared number of jobs.
_A_FEW_MOVES = 400


def rehearse(graph: Graph, free: Sequence[int]) -> None:
    """Have the annealer compiled or loaded, with the parts that this problem needs."""
    settle(Encoding(graph, free, graph.tardiness).state(np.ones(len(graph))))


def briefly_annealed(graph: Graph, spreads: float, rng: np.random.Generator) -> Graph:
    """A good order for a small problem, in milliseconds. Jobs are padded by so many `spreads`."""
    if not (free := open_resources(graph)):
        return graph
    encoding, work = Encoding(graph, free, graph.tardiness), _A_FEW_MOVES * len(graph) ** 2
    padding = 1 + spreads * graph.sd / graph.mean.clip(1e-300)
    chain = Chain(encoding.state(padding), rng)
    heats = chain.heats(start := chain.timed(), work / 4)
    runs = [
        chain.cool(start, work, (heats.hot, heats.cold), own, Stopwatch()) for own in (False, True)
    ]
    chain.timed(min(runs, key=lambda run: run.cost))
    return encoding.decode(chain.state, padding)


def search(
    graph: Graph,
    free: Sequence[int],
    judge: Judge,
    watch: Stopwatch,
    tick: Tick,
    effort: float = 1,
) -> Jury:
    """The best allocations found for the `free` resources; `graph` itself if none is better."""
    jury, uncertain = Jury(graph, judge), bool(graph.sd.any())
    if jury.best.cost <= 0 and not jury.best.missed:
        return jury
    tardiness = _tardiness_for(graph, judge.levels)
    count = int(devices.agreed(np.array(cores(), np.int32)))
    encoding = Encoding(graph, free, tardiness)
    rng = Stream.SEQUENCE.generator(judge.seed)
    if watch.limited:
        rehearse(graph, free)
        watch = watch.at_least(_LEAST_SECONDS + _LEAST_EACH * len(graph) * _openness(graph))
    budget = effort * BUDGET * count * max(1, len(graph) / _HUGE) ** 0.5 * _openness(graph)
    # Without holding costs or levels, the annealer's cost of fixed durations is the true one.
    inexact = uncertain or graph.holding.any() or judge.levels.any()
    polished = effort >= 1 and len(graph) <= _SMALL and bool(inexact or graph.calendars)
    share = 1 - _POLISHING * polished
    if uncertain:
        PaddedSearch(encoding, jury, count, rng, effort).search(
            budget, watch.part(share), lambda done: tick(share * done)
        )
    else:
        plain = np.ones(len(graph))
        breeder = Breeder(encoding.state(plain), encoding.no_cost(), count, rng)
        pool = breeder.search(budget, watch.part(share), lambda done: tick(share * done))
        for at in range(_FINALISTS if len(graph) <= _LARGE else 1):
            jury.hear(encoding.decode(breeder.agreed(pool[at % len(pool)])[1], plain))
    if polished:
        most = min(_TRIALS, 4 * len(graph)) * (1 if uncertain else 3) * judge.thoroughness
        _polish(jury, free, tardiness, most, watch, lambda done: tick(share + (1 - share) * done))
    return jury


def _openness(graph: Graph) -> float:
    """The share of the budget that a search needs.

    Fitting a few jobs into a given order takes less than finding a whole one. So does a project
    in which few of the tasks need a resource at all.
    """
    shop = graph.shop
    waiting = [job for job, needs in enumerate(shop.needs) if needs and not graph.started[job]]
    loose = sum(
        shop.sequence[j] is None or (shop.has_choices and None in shop.pinned[j]) for j in waiting
    )
    needy = min(1, 4 * len(waiting) / np.count_nonzero(~graph.started))
    return float(np.clip(2 * loose / len(waiting), 0.1, 1)) * needy


def _polish(
    jury: Jury, free: Sequence[int], tardiness: np.ndarray, most: int, watch: Stopwatch, tick: Tick
) -> None:
    """Put single moves to the judge, which knows what the annealer's timing cannot."""

    def around(centre: Candidate) -> Iterator[Graph]:
        return neighbours(Encoding(centre.graph, free, tardiness))

    work = len(tardiness) * (_ON_CALENDARS if jury.best.graph.calendars else 1)
    patience = most if watch.limited else max(1, most / _TRIALS) * _IN_VAIN / work
    at_first = patience / (_BRIEFER if jury.began_well and len(tardiness) > _TINY else 1)
    jury.polish(around, most, patience, watch, tick, at_first)


def _tardiness_for(graph: Graph, levels: np.ndarray) -> np.ndarray:
    """The annealer knows no service levels, so it gets costs of lateness with their odds."""
    odds = (
        np.minimum(levels, 0.99) / (1 - np.minimum(levels, 0.99))
        if graph.sd.any()
        else 100 * (levels > 0)
    )
    stake = np.maximum(graph.holding + graph.tardiness, graph.holding.mean() or 1e-6)
    return np.where(graph.has_due, np.maximum(graph.tardiness, odds * stake), 0)
