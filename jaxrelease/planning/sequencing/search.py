"""Choosing the order on the resources: annealing proposes, simulation decides."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np
from numpy.random import default_rng

from ...model.arcs import topological
from ...model.graph import Graph
from ...simulation import devices
from ..streams import Stream
from ..timing.approximation import Tick
from ..timing.releases import Candidate

#: Each chain pads the durations by so many standard deviations.
_PADDINGS = (0.6, 0.8)
_SMALL_PADDINGS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5)
#: Up to this many jobs, single moves are also tried one by one in the stochastic model.
_SMALL = 40
_MOST_MOVES = 5_000_000
_SHORTEST_CHAIN = 50_000
_ROUND = 10_000


class Stopwatch:
    """The share of a time limit that is used up. All hosts read the first one's."""

    def __init__(self, limit: float | None) -> None:
        self._limit, self._begun = limit, time.monotonic()

    def used(self) -> float:
        if self._limit is None:
            return 0.0
        share = (time.monotonic() - self._begun) / self._limit if self._limit else math.inf
        return float(devices.agreed(np.array(share, np.float32)))


class Judge(Protocol):
    """The stochastic model, as the search sees it."""

    def roughly(self, graph: Graph) -> Candidate: ...

    def slack(self, candidate: Candidate) -> np.ndarray: ...


class _Search:
    def __init__(
        self, graph: Graph, free: Sequence[int], judge: Judge, seed: int, limit: float | None
    ) -> None:
        self._free, self._judge, self._watch = free, judge, Stopwatch(limit)
        self._seeds = np.random.SeedSequence(seed, spawn_key=(Stream.SEQUENCE,))
        self._seen = {_signature(graph)}
        self.best = judge.roughly(graph)

    def _is_new(self, graph: Graph) -> bool:
        return _signature(graph) not in self._seen

    def _try(self, graph: Graph) -> bool:
        self._seen.add(_signature(graph))
        old, new = self.best, self._judge.roughly(graph)
        if (new.missed, new.cost) < (old.missed, old.cost * (1 - 5e-4)):
            self.best = new
        return self.best is new

    def anneal(
        self, paddings: list[np.ndarray], moves: int, warmth: float, until: float, tick: Tick
    ) -> None:
        """Spend `moves` on each padding of the durations, within a share of the time limit."""
        if (begun := self._watch.used()) >= until:
            return
        from .chains import Chain  # Numba takes a while to import.

        # A chain settles the order of the products early, and more moves seldom undo it. So
        # beyond the length that the problem needs, moves are better spent on fresh chains.
        graph = self.best.graph
        copies = max(1, moves // max(_SHORTEST_CHAIN, 6 * len(graph) ** 2))
        rounds = max(40, moves // copies // _ROUND)
        groups = [
            [
                Chain(
                    graph,
                    self._free,
                    np.minimum(graph.mean + pad, graph.longest),
                    default_rng(seed),
                )
                for seed in self._seeds.spawn(copies)
            ]
            for pad in paddings
        ]
        with ThreadPoolExecutor() as threads:
            for number in range(rounds):
                # Under a time limit we cool faster, so as to end cold and not half-way.
                done = max(number / (rounds - 1), (self._watch.used() - begun) / (until - begun))
                if done > 1:
                    break
                step = moves // copies // rounds, 1 - warmth * (1 - done)
                chains = itertools.chain(*groups)
                for task in [threads.submit(chain.advance, *step) for chain in chains]:
                    task.result()
                tick(done)
        for group in groups:
            finalists = sorted(group, key=lambda chain: chain.lowest)[:2]
            for found in filter(self._is_new, (chain.result() for chain in finalists)):
                self._try(found)

    def polish(self, most: int, tick: Tick) -> None:
        """Try single moves in the stochastic model, which knows what padding cannot."""
        trials = _neighbours(self.best, self._free)
        for trial in range(most):
            graph = next(filter(self._is_new, trials), None)
            if graph is None or self._watch.used() >= 1:
                break
            if self._try(graph):
                trials = _neighbours(self.best, self._free)
            tick(trial / most)


def open_resources(graph: Graph, resequence: bool) -> list[int]:
    """Those whose order may be searched.

    The annealer knows single machines and plain links only.
    """
    shop = graph.shop
    plain = not shop.has_choices and all(len(needs) < 2 for needs in shop.needs)
    plain &= not any(r.changeovers for r in shop.resources) and not any(
        any(arc[2:]) for arc in graph.links
    )
    waiting = {
        r: [job for job in queue if not graph.started[job]]
        for (r, _), queue in graph.queues.items()
    }
    return [
        r
        for r, jobs in waiting.items()
        if plain and len(jobs) > 1 and (resequence or shop.sequence[jobs[0]] is None)
    ]


def search(
    graph: Graph, free: Sequence[int], judge: Judge, seed: int, limit: float | None, tick: Tick
) -> Graph:
    """The graph with the best order found for the `free` resources, or itself if none is better."""
    movable, small = sum(len(graph.queues[resource, 0]) for resource in free), len(graph) <= _SMALL
    moves = min(_MOST_MOVES, max(100_000, 120 * movable**2))
    first, second = (0.2, 0.3) if small else (0.75, 1.0)

    run = _Search(graph, free, judge, seed, limit)
    paddings = [k * graph.sd for k in (_SMALL_PADDINGS if small else _PADDINGS)]
    run.anneal(paddings, moves, 1.0, 0.7, lambda done: tick(first * done))
    # Reheat a little, with each job padded by the slack that the optimiser chose to give it.
    slack = np.clip(judge.slack(run.best), 0, 2 * graph.sd)
    paddings = [slack / 2 + graph.sd / 4, slack * 0.75 + graph.sd / 8]
    run.anneal(paddings, moves // 3, 0.45, 0.95, lambda done: tick(first + (second - first) * done))
    if small:
        run.polish(min(80, 1000 // len(graph)), lambda done: tick(second + (1 - second) * done))
    return run.best.graph


def _signature(graph: Graph) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(queue) for _, queue in sorted(graph.queues.items()))


def _neighbours(best: Candidate, free: Sequence[int]) -> Iterator[Graph]:
    """Every order with one job moved: short moves first, and first among jobs that run close."""
    graph = best.graph
    starts, moves = graph.starts(best.release, graph.mean), []
    for resource in free:
        queue = [job for job in graph.queues[resource, 0] if not graph.started[job]]
        for old, new in itertools.permutations(range(len(queue)), 2):
            first, second = queue[min(old, new)], queue[max(old, new)]
            idle = starts[second] - starts[first] - graph.mean[first]
            moves.append((abs(old - new), idle, resource, old, new, queue))
    for *_, resource, old, new, queue in sorted(moves):
        moved = list(queue)
        moved.insert(new, moved.pop(old))
        queues = graph.queues | {(resource, 0): moved}
        arcs = [*graph.links, *itertools.chain(*map(itertools.pairwise, queues.values()))]
        order = topological(len(graph), arcs, np.argsort(graph.allocation.order).tolist())
        if len(order) == len(graph):
            yield graph.reallocated(graph.allocation._replace(order=order))
