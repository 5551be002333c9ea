"""Kept paths, followed job by job in NumPy, so that releases can be set along the way."""

import functools
from collections.abc import Iterator

import numpy as np

from ..simulator import Choice


class KeptPaths:
    def __init__(self, durations: np.ndarray) -> None:
        self._durations, self.size = durations, durations.shape[1]

    def first(self, count: int) -> "KeptPaths":
        return KeptPaths(self._durations[:, :count])

    def job_by_job(self, choice: Choice) -> Iterator[tuple[int, np.ndarray]]:
        graph, readers = choice.graph, [len(arcs) for arcs in choice.graph.after]
        #: A job's times are forgotten once all its readers have had them.
        starts, finishes = dict[int, np.ndarray](), dict[int, np.ndarray]()
        loads = graph.shop.load_of
        for job in graph.order:
            lengths = (self._durations[own] * graph.scale[own] for own in loads.get(job, (job,)))
            length, rides = functools.reduce(np.maximum, lengths), graph.shop.leader[job] != job
            start = np.full(self.size, graph.earliest[job] if rides else choice.release[job])
            for arc in graph.before[job]:
                ready = graph.carry(arc, (starts if arc.from_start else finishes)[arc.tail])
                np.maximum(start, ready - length if arc.to_finish else ready, out=start)
                readers[arc.tail] -= 1
                if not readers[arc.tail]:
                    del starts[arc.tail], finishes[arc.tail]
            finish = start + length
            if readers[job]:
                starts[job], finishes[job] = start, finish
            yield job, finish
