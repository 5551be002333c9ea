"""What a call of `optimize` asks for, once its arguments have been checked."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..model.graph.graph import Graph
from ..model.problem import Problem
from ..simulation.simulator import Choice, Simulator
from .stopwatch import Stopwatch, Tick

#: From the name of a stage to where its progress goes.
Ticks = Callable[[str], Tick]


class Request(NamedTuple):
    problem: Problem
    first: Graph  #: With the firm and frozen jobs.
    levels: np.ndarray
    start: np.ndarray | None = None
    resequence: bool = False
    steady: bool = False
    is_unchanged: bool = False  #: Whether the table is a plan that was made for just this request.
    step: float | None = None  #: Of the coarse grid.
    optimizer: Any = None
    max_steps: int = 30_000
    seed: int = 0
    paths: int | None = None
    watch: Stopwatch = Stopwatch()
    ticks: Ticks = lambda stage: lambda done: None
    hint: Choice | None = None  #: A plan on `first` that is known to meet the levels.
    effort: float = 1  #: The share of the usual search for a sequence.
    #: Whether this is one of the plans that a quote takes. Their levels are held on the paths on
    #: which the date was found, and `first` is in an order that paid no heed to cost.
    for_quotes: bool = False

    def level_paths(self, simulator: Simulator) -> int:
        counts = simulator.counts
        return min(counts.levels, counts.scoring) if self.for_quotes else counts.levels
