"""Who waits for whom at a cost: a component for its parent, or a mere predecessor for its heads."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .arcs import Arc, Arcs, in_order


class Waits:
    """Each arc costs its rate times its slack, so their sum is linear in starts and finishes."""

    def __init__(self, jobs: int, arcs: Sequence[Arc], rates: Sequence[float]) -> None:
        order = in_order(jobs, arcs)
        self.jobs, self.arcs = jobs, Arcs.of([arcs[at] for at in order])
        self.rate = np.array(rates, float)[order]

    def _sums(self, heads: np.ndarray, tails: np.ndarray) -> np.ndarray:
        gained = np.bincount(self.arcs.head, self.rate * heads, self.jobs)
        return gained.astype(float) - np.bincount(self.arcs.tail, self.rate * tails, self.jobs)

    @cached_property
    def on_start(self) -> np.ndarray:
        """The cost per unit of time that each job starts later."""
        return self._sums(~self.arcs.to_finish, self.arcs.from_start)

    @cached_property
    def on_finish(self) -> np.ndarray:
        return self._sums(self.arcs.to_finish, ~self.arcs.from_start)

    @cached_property
    def product(self) -> np.ndarray:
        """The product that each job ends up in; of several, one."""
        product = np.arange(self.jobs)
        product[self.arcs.tail[::-1]] = self.arcs.head[::-1]
        while not np.array_equal(product, further := product[product]):
            product = further
        return product
