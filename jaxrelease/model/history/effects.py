"""How a figure differs by size, resource, item and family, as far as the data bear out.

It is a sum of effects, each pulled towards 0 by how little evidence it has: partial pooling. How
much the resources differ, say, is itself estimated, by MacKay's (1992) fixed point.
"""

from typing import NamedTuple

import numpy as np

from .past_jobs import PastJobs

_ROUNDS = 8
#: Before any data, a trait is taken to explain this share of the variance.
_USUAL_SHARE = 0.03
#: A job counts as no further out than so many standard deviations.
_OUTLIER = 3.0


class Effects(NamedTuple):
    by_size: np.ndarray  #: At each knot. It includes the overall mean.
    by_trait: list[np.ndarray]  #: For each trait, by name.
    doubt: list[np.ndarray]  #: The variance of each of those.

    def of(self, knots: np.ndarray, size: np.ndarray, traits: np.ndarray) -> np.ndarray:
        return np.interp(size, knots, self.by_size) + summed(self.by_trait, traits)


def summed(by_trait: list[np.ndarray], traits: np.ndarray) -> np.ndarray:
    return np.sum([own[codes] for own, codes in zip(by_trait, traits.T, strict=True)], 0)


def _trend(x: np.ndarray, y: np.ndarray, weight: np.ndarray, noise: float) -> float:
    """The slope, less what chance alone would give."""
    spread = weight @ x**2
    slope = weight @ (x * y) / spread if spread > 1e-9 else 0.0
    return slope * max(0, 1 - 2 * noise / (spread * slope**2)) if slope else 0.0


def fit_effects(past: PastJobs, figure: np.ndarray, knots: np.ndarray, groups: bool) -> Effects:
    """An order's own luck is fitted too, lest it be put down to its item, and then left out."""
    weight, size = past.weight, np.clip(past.size, knots[0], knots[-1])
    centre, band = weight @ size / weight.sum(), np.searchsorted(knots[1:] + knots[:-1], 2 * size)
    codes = [band, past.order, *past.traits.T]
    effects = [np.zeros(n) for n in (len(knots), past.order.max() + 1, *map(len, past.names))]
    counts = [np.bincount(c, weight, len(e)) for c, e in zip(codes, effects, strict=True)]
    used = [at for at, n in enumerate(counts) if np.count_nonzero(n) > 1 and (groups or at < 2)]
    used = [at for at in used if counts[at].max() > weight.max()]
    mean = weight @ figure / weight.sum()
    left, slope, fitted = figure - mean, 0.0, 0.0
    shares, doubts = [_USUAL_SHARE] * len(codes), [np.zeros_like(own) for own in effects]
    for _ in range(_ROUNDS):
        noise = weight @ left**2 / max(weight.sum() - fitted, weight.sum() / 4) + 1e-12
        limit, fitted = _OUTLIER * noise**0.5, 0.0
        change = _trend(size - centre, left + slope * (size - centre), weight, noise) - slope
        slope, left = slope + change, left - change * (size - centre)
        for at in used:
            pull, own = counts[at] / (counts[at] + 1 / shares[at]), effects[at]
            sums = np.bincount(codes[at], weight * np.clip(left, -limit, limit), len(own))
            effects[at] = (sums + counts[at] * own) / (counts[at] + 1 / shares[at])
            left, fitted = left - (effects[at] - own)[codes[at]], fitted + pull.sum()
            doubts[at] = shares[at] * noise * (1 - pull)
            shares[at] = (effects[at] @ effects[at] / noise + _USUAL_SHARE) / (pull.sum() + 1)
        shift = weight @ left / weight.sum()
        mean, left = mean + shift, left - shift
    return Effects(mean + slope * (knots - centre) + effects[0], effects[2:], doubts[2:])
