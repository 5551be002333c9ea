"""Duration distributions, each given by its quantile function.

Quantiles are taken at normal scores z, not at probabilities Φ(z): that keeps both tails accurate,
and it is the scale on which shared risks are mixed.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # Its parts load on first use.

#: The scores at which quantiles are tabulated. A duration falls outside once in 26 million draws.
SCORES = np.linspace(-5.5, 5.5, 257)
#: The scores at which a `Quantiles` is given.
KNOTS = np.linspace(-4, 4, 41)
_DENSITY = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


class Distribution:
    """A duration. A new kind needs `mean`, `sd`, `at` and, if it is bounded, `longest`."""

    mean: float
    sd: float

    @property
    def longest(self) -> float:
        return math.inf

    @property
    def mean_downtime(self) -> float:
        """The part of its mean in which a machine is being repaired."""
        return 0.0

    def downtime(self, lengths: np.ndarray) -> np.ndarray:
        """The same for jobs that took so long."""
        return 0 * lengths

    def at(self, z: np.ndarray) -> np.ndarray:
        """The quantiles at probabilities Φ(z). The sampler cuts negative values off at 0."""
        raise NotImplementedError

    def table(self) -> np.ndarray:
        return self.at(SCORES)

    def beyond(self, elapsed: float) -> "Distribution | None":
        """The duration given that it exceeds `elapsed`, or None if it cannot."""
        low, high = -8.0, 30.0
        if self.at(np.array(high)) <= elapsed:
            return None
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.at(np.array(middle)) <= elapsed else (low, middle)
        return UpperTail(self, high)

    def scaled(self, factor: float) -> "Distribution":
        return self if factor == 1 else Scaled(self, factor)

    def shifted(self, elapsed: float) -> "Distribution":
        return Shifted(self, elapsed)

    def _set(self, **moments: float) -> None:
        for name, value in moments.items():
            object.__setattr__(self, name, float(value))


@dataclass(frozen=True)
class Fixed(Distribution):
    mean: float
    sd: float = 0.0

    @property
    def longest(self) -> float:
        return self.mean

    def at(self, z: np.ndarray) -> np.ndarray:
        return np.full(z.shape, float(self.mean))

    def beyond(self, elapsed: float) -> Distribution | None:
        return self if elapsed <= self.mean * (1 + 1e-9) else None

    def scaled(self, factor: float) -> Distribution:
        return Fixed(self.mean * factor)

    def shifted(self, elapsed: float) -> Distribution:
        return Fixed(self.mean + elapsed)


@dataclass(frozen=True)
class Normal(Distribution):
    """`mean` and `sd` are those before the cut at 0."""

    mean: float
    sd: float

    def at(self, z: np.ndarray) -> np.ndarray:
        return self.mean + self.sd * z


@dataclass(frozen=True)
class Lognormal(Distribution):
    mean: float
    sd: float

    def at(self, z: np.ndarray) -> np.ndarray:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return self.mean * np.exp(math.sqrt(variance) * z - variance / 2)


@dataclass(frozen=True)
class Gamma(Distribution):
    """With `sd` equal to `mean`, the exponential."""

    mean: float
    sd: float

    def at(self, z: np.ndarray) -> np.ndarray:
        shape = (self.mean / self.sd) ** 2
        return scipy.special.gammainccinv(shape, scipy.special.ndtr(-z)) * self.mean / shape

    def table(self) -> np.ndarray:
        return self.mean * _unit_table(Gamma(1.0, float(f"{self.sd / self.mean:.9g}")))


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def __post_init__(self) -> None:
        self._set(mean=(self.low + self.high) / 2, sd=(self.high - self.low) / math.sqrt(12))

    @property
    def longest(self) -> float:
        return self.high

    def at(self, z: np.ndarray) -> np.ndarray:
        return self.low + (self.high - self.low) * scipy.special.ndtr(z)


@dataclass(frozen=True)
class _ThreePoint(Distribution):
    low: float
    mode: float
    high: float

    @property
    def longest(self) -> float:
        return self.high

    @property
    def peak(self) -> float:
        return (self.mode - self.low) / (self.high - self.low)


class Triangular(_ThreePoint):
    def __init__(self, low: float, mode: float, high: float) -> None:
        super().__init__(low, mode, high)
        sd = (high - low) * math.sqrt((1 - self.peak + self.peak**2) / 18)
        self._set(mean=(low + mode + high) / 3, sd=sd)

    def at(self, z: np.ndarray) -> np.ndarray:
        below, above, peak = scipy.special.ndtr(z), scipy.special.ndtr(-z), self.peak
        share = np.where(below < peak, np.sqrt(below * peak), 1 - np.sqrt(above * (1 - peak)))
        return self.low + (self.high - self.low) * share


class Pert(_ThreePoint):
    def __init__(self, low: float, mode: float, high: float) -> None:
        super().__init__(low, mode, high)
        mean = (low + 4 * mode + high) / 6
        self._set(mean=mean, sd=math.sqrt(max(0, (mean - low) * (high - mean)) / 7))

    def at(self, z: np.ndarray) -> np.ndarray:
        share = scipy.special.betainccinv(
            1 + 4 * self.peak, 5 - 4 * self.peak, scipy.special.ndtr(-z)
        )
        # SciPy gives up some way beyond 1e-100, where the quantile is the maximum anyway.
        return self.low + (self.high - self.low) * np.nan_to_num(share, nan=1.0)

    def table(self) -> np.ndarray:
        # Beta quantiles are slow, and smooth in the peak: interpolate among 257 shared shapes.
        cell, part = divmod(self.peak * 256, 1)
        left, right = (_unit_table(Pert(0, min(c, 256) / 256, 1)) for c in (cell, cell + 1))
        return self.low + (self.high - self.low) * (left + part * (right - left))


@functools.lru_cache(maxsize=1024)
def _unit_table(shape: Distribution) -> np.ndarray:
    return shape.at(SCORES)


class Discrete(Distribution):
    def __init__(self, values: np.ndarray, weights: np.ndarray) -> None:
        self.values, group = np.unique(values[weights > 0], return_inverse=True)
        self.weights = np.bincount(group, weights[weights > 0]) / weights.sum()
        self.mean = float(self.weights @ self.values)
        self.sd = math.sqrt(self.weights @ (self.values - self.mean) ** 2)
        #: Value k is drawn when the score is at most `edges[k]` and above the edge before it.
        self.edges = scipy.special.ndtri(np.minimum(np.cumsum(self.weights), 1))
        self.edges[-1] = np.inf

    @property
    def longest(self) -> float:
        return float(self.values[-1])

    def at(self, z: np.ndarray) -> np.ndarray:
        return self.values[np.searchsorted(self.edges, z)]

    def beyond(self, elapsed: float) -> Distribution | None:
        left = self.values > elapsed
        if left.any():
            return Discrete(self.values[left], self.weights[left])
        return Fixed(self.longest).beyond(elapsed)

    def scaled(self, factor: float) -> Distribution:
        return Discrete(self.values * factor, self.weights)

    def shifted(self, elapsed: float) -> Distribution:
        return Discrete(self.values + elapsed, self.weights)


class Quantiles(Distribution):
    """Any shape, by its quantiles at evenly spaced scores that span `KNOTS`."""

    def __init__(self, values: Sequence[float]) -> None:
        self._values, self._scores = np.array(values), _spanning_knots(len(values))
        table = self.table()
        self.mean = float(_DENSITY @ table)
        self.sd = math.sqrt(_DENSITY @ (table - self.mean) ** 2)

    def at(self, z: np.ndarray) -> np.ndarray:
        return np.interp(z, self._scores, self._values)


@functools.lru_cache(maxsize=16)
def _spanning_knots(count: int) -> np.ndarray:
    return np.linspace(KNOTS[0], KNOTS[-1], count)


class Scaled(Distribution):
    """The same job on a faster or slower machine."""

    def __init__(self, whole: Distribution, factor: float) -> None:
        self.whole, self.factor = whole, factor
        self.mean, self.sd = whole.mean * factor, whole.sd * factor

    @property
    def longest(self) -> float:
        return self.whole.longest * self.factor

    def at(self, z: np.ndarray) -> np.ndarray:
        return self.whole.at(z) * self.factor

    def table(self) -> np.ndarray:
        return self.whole.table() * self.factor

    @property
    def mean_downtime(self) -> float:
        return self.whole.mean_downtime * self.factor

    def downtime(self, lengths: np.ndarray) -> np.ndarray:
        return self.whole.downtime(lengths / self.factor) * self.factor


class Shifted(Distribution):
    """A job that has run for a known time, with the `rest` still to go."""

    def __init__(self, rest: Distribution, elapsed: float) -> None:
        self.rest, self.elapsed = rest, elapsed
        self.mean, self.sd = rest.mean + elapsed, rest.sd

    @property
    def longest(self) -> float:
        return self.rest.longest + self.elapsed

    def at(self, z: np.ndarray) -> np.ndarray:
        return np.maximum(self.rest.at(z), 0) + self.elapsed

    @property
    def mean_downtime(self) -> float:
        return self.rest.mean_downtime

    def downtime(self, lengths: np.ndarray) -> np.ndarray:
        return self.rest.downtime(lengths - self.elapsed)


class UpperTail(Distribution):
    """What is left of `whole` above a normal score: the duration of a job that is under way."""

    def __init__(self, whole: Distribution, score: float) -> None:
        self.whole, self.log_share = whole, scipy.special.log_ndtr(-score)
        table = self.table()
        self.mean = float(_DENSITY @ table)
        self.sd = math.sqrt(_DENSITY @ (table - self.mean) ** 2)

    @property
    def longest(self) -> float:
        return self.whole.longest

    def at(self, z: np.ndarray) -> np.ndarray:
        return self.whole.at(-scipy.special.ndtri_exp(self.log_share + scipy.special.log_ndtr(-z)))

    @property
    def mean_downtime(self) -> float:
        return self.whole.mean_downtime and float(_DENSITY @ self.downtime(self.table()))

    def downtime(self, lengths: np.ndarray) -> np.ndarray:
        return self.whole.downtime(lengths)
