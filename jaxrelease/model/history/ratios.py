"""How actual durations relate to estimates: a model, and fitting it.

A job is booked at exactly its estimate with some chance. Otherwise the logarithm of its ratio is a
bias plus a spread times a draw from one shape. The chance, the bias and the spread are `Effects`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..durations.distributions import KNOTS
from .effects import Effects, fit_effects, summed
from .past_jobs import PastJobs

#: What real logs suggest before any data: the sd of the logarithm, and what that counts for beside
#: the two that each past job does; and the correlation in an order, which counts as so many pairs.
_USUAL_SD, _USUAL_SD_WEIGHT, USUAL_CORRELATION, _USUAL_PAIRS = 0.5, 2.0, 0.2, 15
#: A job this close took exactly its estimate. That is a habit of booking once it is so common, and
#: is trusted only so far: such a history was hardly measured.
EXACT, _HABIT, _MOST_EXACT = 1e-4, 0.05, 0.8
#: A stretch of the shape is half the data's own when so many jobs lie beyond it.
_HALF_TRUSTED = 8
#: Beyond this normal score, ratios grow in a straight line, so that no one path decides a cost.
_TAIL = 2.5
#: No kind of job is given less than this share of the usual spread.
_NARROWEST = 0.2
#: A band of size needs so many jobs, and there are at most so many.
_BAND, _MOST_BANDS = 40, 7
#: Each running job stands for so many ways that it may end, which are found in so many rounds.
_ENDINGS, _ROUNDS = 4, 4


class Options(NamedTuple):
    """What tells the simple models apart."""

    sizes: bool = True
    groups: bool = True
    memory: float = np.inf  #: The share of the history over which a job's weight halves.


class Ratios(NamedTuple):
    names: Sequence[Sequence[str]]  #: As in `PastJobs`.
    knots: np.ndarray  #: Sizes.
    bias: Effects
    spread: Effects
    exact: Effects
    shape: np.ndarray  #: At `KNOTS`.
    correlation: float
    evidence: float  #: In jobs.

    def logs(self, size: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """The logarithms of the ratios at `KNOTS`, with a row for each job."""
        bias, spread, exact = (e.of(self.knots, size, traits)[:, None] for e in self[2:5])
        spread = np.maximum(spread, _NARROWEST * self.spread.by_size.mean())
        spread = np.sqrt(spread**2 + summed(self.bias.doubt, traits)[:, None])
        if not (exact := np.clip(exact, 0, _MOST_EXACT)).any():
            return bias + spread * self.shape
        chances = scipy.special.ndtr(KNOTS)
        low, high = (
            bias + spread * np.interp(own / (1 - exact), chances, self.shape)
            for own in (chances - exact, chances)
        )
        return np.clip(0, low, high)

    def quantiles(self, size: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """The ratios themselves, with their far tails tamed."""
        ratios, edge = np.exp(self.logs(size, traits)), np.searchsorted(KNOTS, _TAIL)
        step = np.maximum(ratios[:, edge] - ratios[:, edge - 2], 0.1 * ratios[:, edge]) / 2
        straight = ratios[:, [edge]] + 2 * step[:, None] * np.arange(len(KNOTS) - edge)
        ratios[:, edge:] = np.minimum(ratios[:, edge:], straight)
        return ratios


def scores_of(logs: np.ndarray, overrun: np.ndarray) -> np.ndarray:
    """The normal score of each job among its own quantiles."""
    slack = np.array([-EXACT, EXACT])[:, None, None]
    below = (logs < overrun[:, None] + slack).sum(2)
    return np.interp(below - 0.5, np.arange(len(KNOTS)), KNOTS).mean(0)


def _mean(values: np.ndarray, weight: np.ndarray) -> float:
    return float(weight @ values / weight.sum())


def _correlation(past: PastJobs, scores: np.ndarray) -> float:
    """Long jobs count for more, as they do in an order's finish."""
    scores = scores - _mean(scores, past.weight)
    scores /= _mean(scores**2, past.weight) ** 0.5 or 1
    length = past.weight * np.exp(past.size / 2)
    total, own, across, alone, weight = (
        np.bincount(past.order, part)
        for part in (length * scores, (length * scores) ** 2, length, length**2, past.weight)
    )
    if not (several := across**2 > 1.001 * alone).any():
        return USUAL_CORRELATION
    found = (total**2 - own)[several] / (across**2 - alone)[several]
    jobs = (across**2)[several] / alone[several]
    # However many jobs an order has, it is one draw of the shared luck.
    pairs = np.minimum(1, weight[several] / jobs) / (2 / (jobs * (jobs - 1)) + 0.1)
    blend = (pairs @ found + _USUAL_PAIRS * USUAL_CORRELATION) / (pairs.sum() + _USUAL_PAIRS)
    return float(np.clip(blend, 0, 0.8))


def _shape(draws: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The data's own where they are many, and elsewhere Student's, which allows for not knowing."""
    chances, count, order = scipy.special.ndtr(KNOTS), weight.sum(), np.argsort(draws)
    own = np.interp(chances, (np.cumsum(weight[order]) - weight[order] / 2) / count, draws[order])
    usual = scipy.special.stdtrit(count + 2, chances)
    beyond = count * np.minimum(chances[:-1], 1 - chances[1:])
    trust, middle = beyond**2 / (beyond**2 + _HALF_TRUSTED**2), len(KNOTS) // 2
    shape = np.r_[0, np.cumsum(trust * np.diff(own) + (1 - trust) * np.diff(usual))]
    return shape - shape[middle] + trust[middle] * own[middle]


def _scaled(effects: Effects, factor: float) -> Effects:
    return Effects(effects.by_size * factor, [e * factor for e in effects.by_trait], effects.doubt)


def _constant(past: PastJobs, knots: np.ndarray, value: float) -> Effects:
    blank = [np.zeros(len(names)) for names in past.names]
    return Effects(np.full(len(knots), value), blank, blank)


def _varying(
    past: PastJobs, knots: np.ndarray, groups: bool
) -> tuple[Effects, Effects, np.ndarray]:
    """The bias, spread and shape of jobs that did not take exactly their estimate."""
    if (count := past.weight.sum()) < 1.5:
        bias = _constant(past, knots, past.overrun.sum() / 2 * count / max(1, past.jobs))
        return bias, _constant(past, knots, _USUAL_SD), _shape(np.zeros(1), np.full(1, 2.0))
    bias = fit_effects(past, past.overrun, knots, groups)
    left = past.overrun - bias.of(knots, past.size, past.traits)
    spread = fit_effects(past, np.abs(left) + EXACT, knots, groups)
    own = spread.of(knots, past.size, past.traits)
    draws = left / (own := np.maximum(own, _NARROWEST * spread.by_size.mean()))
    sd = max(_mean(draws**2, past.weight) * count / (count - 1), 1) ** 0.5
    # A few jobs that agree may do so by chance.
    trust = 2 * (count - 1) / (2 * (count - 1) + _USUAL_SD_WEIGHT)
    wider = max(1, _USUAL_SD / max(sd * _mean(own, past.weight), 0.01)) ** (1 - trust)
    if count < _BAND:
        wider *= max(1, 0.01 / (sd * _mean(own, past.weight)))
    return bias, _scaled(spread, sd * wider), _shape(draws / sd, past.weight)


def _fit_finished(past: PastJobs, options: Options) -> Ratios:
    count = past.weight.sum()
    bands = int(np.clip(count // _BAND, 2, _MOST_BANDS)) if count >= _BAND / 2 else 1
    chances = np.linspace(0.01, 0.99, bands) if options.sizes and bands > 1 else [0.5]
    knots = np.unique(np.quantile(past.size, chances))
    is_exact, exact = np.abs(past.overrun) < EXACT, _constant(past, knots, 0)
    if _mean(is_exact, past.weight) > _HABIT:
        exact = _scaled(
            fit_effects(past, 1.0 * is_exact, knots, options.groups), count / (count + 2)
        )
    varied = past.some(~is_exact) if exact.by_size.any() else past
    bias, spread, shape = _varying(varied, knots, options.groups)
    return Ratios(past.names, knots, bias, spread, exact, shape, 0.0, count)


def _with_endings(past: PastJobs, ratios: Ratios) -> PastJobs:
    """Each running job as several finished ones, spread over what it may yet take."""
    running = past.some(past.is_running)
    logs = ratios.logs(running.size, running.traits)
    left = scipy.special.ndtr(-scores_of(logs, running.overrun + 2 * EXACT))
    scores = -scipy.special.ndtri(left[:, None] * (np.arange(_ENDINGS) + 0.5) / _ENDINGS)
    places = np.interp(scores, KNOTS, np.arange(len(KNOTS))).round().astype(int)
    endings = np.maximum(np.take_along_axis(logs, places, 1), running.overrun[:, None])
    copies = np.where(past.is_running, _ENDINGS, 1)
    whole = past._replace(weight=past.weight / copies).some(np.repeat(np.arange(past.jobs), copies))
    whole.overrun[whole.is_running] = endings.ravel()
    return whole


def fit(past: PastJobs, options: Options) -> Ratios:
    """At least one job must be finished."""
    age = np.arange(past.jobs)[::-1] / past.jobs
    weight = 0.5 ** (age / options.memory)
    past = past._replace(weight=weight * weight.sum() / (weight @ weight))
    done = past.some(~past.is_running)
    ratios = _fit_finished(done, options)
    for _ in range(_ROUNDS if past.is_running.any() else 0):
        ratios = _fit_finished(_with_endings(past, ratios), options)
    correlation = _correlation(done, scores_of(ratios.logs(done.size, done.traits), done.overrun))
    # The overall bias is known only so well, and its error is shared by all jobs to come.
    # As much again is allowed for not knowing how kinds of job differ.
    in_order = np.bincount(done.order, done.weight)
    fellows = max(0.0, float(in_order @ in_order / in_order.sum()) - 1)
    doubt = (1 + correlation * fellows) / in_order.sum()
    return ratios._replace(
        spread=_scaled(ratios.spread, (1 + 2 * doubt) ** 0.5),
        correlation=(correlation + doubt) / (1 + doubt),
        evidence=float(done.weight.sum()),
    )
