"""Running figures over batches of paths."""

import dataclasses
import math

import numpy as np

from ...model.planned.outcome import Comparison, Cost


class Moments:
    """Running means of a cost's parts, and the standard error of their sum."""

    def __init__(self) -> None:
        self.count, self.sums, self.squares, self.centre = 0, np.zeros(3), 0.0, 0.0

    def add(self, parts: np.ndarray) -> None:
        totals = parts.sum(0)
        self.centre = self.centre if self.count else totals[0]
        self.count += len(totals)
        self.sums += parts.sum(1)
        self.squares += ((totals - self.centre) ** 2).sum()

    @property
    def means(self) -> np.ndarray:
        return self.sums / self.count

    def cost(self, noise: float, parts: np.ndarray | None = None) -> Cost:
        """Without the digits that are rounding errors: those below `noise`, and the 13th on."""

        def clean(value: float) -> float:
            return float(f"{round(value, -math.ceil(math.log10(noise or 1))):.12g}") + 0.0

        means = self.means
        variance = self.squares / self.count - (means.sum() - self.centre) ** 2
        error = float(np.sqrt(max(variance, 0) / max(1, self.count - 1)))
        exact = error <= noise + 1e-12 * abs(self.centre)
        parts = means if parts is None else parts
        return Cost(clean(parts.sum()), 0.0 if exact else error, *map(clean, parts))


def compared(
    theirs: np.ndarray, ours: np.ndarray, own: Moments, noise: float, *settings: float | None
) -> Comparison:
    """From a rival's costs on the first of the plan's paths, and the plan's on at least those.

    On fewer paths than `own` has, the rival's cost is the plan's on all plus the mean difference.
    """
    rival, more = Moments(), Moments()
    rival.add(theirs)
    more.add(theirs - ours[:, : theirs.shape[1]])
    cost, saving = rival.cost(noise), more.cost(noise)
    if rival.count < own.count and ((parts := own.means + more.means) >= 0).all():
        error = math.hypot(saving.standard_error, own.cost(noise).standard_error)
        cost = dataclasses.replace(rival.cost(noise, parts), standard_error=error)
    return Comparison(cost, saving.total, saving.standard_error, *settings)


class Sample:
    """The first columns of batches, up to a number."""

    def __init__(self, rows: int, most: int) -> None:
        self.values, self._done = np.empty((rows, most)), 0

    @property
    def room(self) -> int:
        return self.values.shape[1] - self._done

    def add(self, columns: np.ndarray) -> None:
        count = min(self.room, columns.shape[1])
        self.values[:, self._done : self._done + count] = columns[:, :count]
        self._done += count

    def percentiles(self, percents: np.ndarray) -> np.ndarray:
        """For each row, the least values that so many percent of it do not exceed."""
        self.values.sort(axis=1)
        return self.values[:, -(-percents * self.values.shape[1] // 100) - 1]
