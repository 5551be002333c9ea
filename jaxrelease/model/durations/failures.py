"""A job on a machine that breaks down, is repaired, and goes on where it stopped.

Failures come at random while it runs, and repairs are exponential. So work of length x is down for
more than u just when a Poisson count of mean x / mtbf exceeds one of mean u / mttr, and that chance
is a noncentral chi-square's.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from .distributions import SCORES, Discrete, Distribution

#: Work that meets a failure is taken at so many lengths, and its downtime at so many for each.
_LENGTHS, _DOWNTIMES = 33, 40
#: Downtime is looked at within so many standard deviations of its mean, and so many repairs more.
_SPREADS, _REPAIRS = 6, 12


class Failures(NamedTuple):
    rate: float = 0.0  #: For each unit of running time.
    repair: float = 0.0  #: Its mean.

    @property
    def slowness(self) -> float:
        """The mean time that a unit of work takes."""
        return 1 + self.rate * self.repair

    def __or__(self, other: "Failures") -> "Failures":
        """Of two machines, when either stops the job. The mean is exact."""
        rate = self.rate + other.rate
        return Failures(rate, (self.slowness + other.slowness - 2) / rate) if rate else self


class _Outcomes(NamedTuple):
    """From the shortest to the longest."""

    time: np.ndarray
    downtime: np.ndarray
    chance: np.ndarray


def _lengths(work: Distribution, count: int) -> tuple[np.ndarray, np.ndarray]:
    """And their chances."""
    if isinstance(work, Discrete) and len(work.values) <= count:
        copies = count // len(work.values)
        return np.repeat(work.values, copies), np.repeat(work.weights / copies, copies)
    scores = SCORES[:: (len(SCORES) - 1) // (count - 1)]
    density = np.exp(-(scores**2) / 2)
    return np.maximum(work.table()[:: len(SCORES) // (count - 1)], 0), density / density.sum()


def _downtimes(counts: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """In repairs, with their chances. There is a row for each mean count of failures."""
    spread = _SPREADS * np.sqrt(2 * counts)
    low, high = (counts - spread).clip(0), counts + spread + _REPAIRS
    edges = low + (high - low) * np.linspace(0, 1, steps + 1) ** np.where(low > 0, 1, 2)
    beyond = scipy.special.chndtr(2 * counts, 2, 2 * edges)
    chances, middles = -np.diff(beyond).clip(max=0), (edges[:, 1:] + edges[:, :-1]) / 2
    return middles * counts / (chances * middles).sum(1, keepdims=True).clip(1e-300), chances


class WithFailures(Distribution):
    def __init__(self, work: Distribution, failures: Failures) -> None:
        self.work, self.failures = work, failures
        repairs = 2 * work.mean * failures.rate * failures.repair**2
        self.mean = work.mean * failures.slowness
        self.sd = math.sqrt((work.sd * failures.slowness) ** 2 + repairs)

    def scaled(self, factor: float) -> Distribution:
        """More work meets more failures, and not longer ones."""
        return WithFailures(self.work.scaled(factor), self.failures)

    def _outcomes(self) -> _Outcomes:
        (rate, repair), work = self.failures, self.work
        whole, spared = _lengths(work, len(SCORES))
        lengths, chances = _lengths(work, _LENGTHS) if work.sd else (whole[:1], np.ones(1))
        steps = _DOWNTIMES * (1 if work.sd else 8)
        down, shares = _downtimes(rate * lengths[:, None], steps)
        outcomes = _Outcomes(
            np.r_[whole, (lengths[:, None] + repair * down).ravel()],
            np.r_[0 * whole, repair * down.ravel()],
            np.r_[spared * np.exp(-rate * whole), (chances[:, None] * shares).ravel()],
        )
        order = np.argsort(outcomes.time, kind="stable")
        return _Outcomes(*(own[order][outcomes.chance[order] > 1e-15] for own in outcomes))

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        """At the `SCORES`: the quantiles, and the mean downtime of a job that took so long."""
        time, downtime, chance = self._outcomes()
        below = np.cumsum(chance := chance / chance.sum())
        quantiles = np.interp(scipy.special.ndtr(SCORES), below - chance / 2, time)
        # Outcomes with and without a failure lie mixed, so they are averaged over a band.
        edges = scipy.special.ndtr(SCORES + np.array([[-0.1], [0.1]]))
        sums = np.interp(edges, np.r_[0, below], np.r_[0, np.cumsum(chance * downtime)])
        return quantiles, (np.diff(sums, axis=0) / np.diff(edges, axis=0))[0]

    def at(self, z: np.ndarray) -> np.ndarray:
        """Beyond the table, the tail is one more repair's."""
        further = scipy.special.log_ndtr(-SCORES[-1]) - scipy.special.log_ndtr(-z)
        return np.interp(z, SCORES, self._tables[0]) + self.failures.repair * further.clip(0)

    @property
    def mean_downtime(self) -> float:
        return self.mean - self.work.mean

    def downtime(self, lengths: np.ndarray) -> np.ndarray:
        quantiles, downtimes = self._tables
        shortest = self.work.table()[0]
        return np.minimum(np.interp(lengths, quantiles, downtimes), (lengths - shortest).clip(0))
