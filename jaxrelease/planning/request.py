"""What a call of `optimize` asks for, once its arguments have been checked."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.graph.graph import Graph
from ..model.problem import Problem
from .sequencing.stopwatch import Stopwatch
from .timing.descent.approximation import Tick
from .timing.releases import Optimizer

#: From the name of a stage to where its progress goes.
Ticks = Callable[[str], Tick]


class Hint(NamedTuple):
    """A plan for a floor that dispatches, which is known to meet the levels."""

    release: np.ndarray
    wishes: np.ndarray  #: Low goes first.


class Request(NamedTuple):
    problem: Problem
    first: Graph  #: With the firm and frozen jobs.
    levels: np.ndarray
    start: np.ndarray | None
    resequence: bool
    steady: bool
    step: float | None  #: Of the coarse grid.
    optimizer: Optimizer
    max_steps: int
    seed: int
    paths: int | None
    watch: Stopwatch
    ticks: Ticks
    hint: Hint | None = None
    effort: float = 1  #: The share of the usual search for a sequence.
    #: Whether this is one of the plans that a quote takes. Their levels are held on the paths on
    #: which the date was found, and `first` is in an order that paid no heed to cost.
    for_quotes: bool = False
