"""Choosing among the models by how well they predict the history's own later jobs."""

from typing import NamedTuple

import numpy as np
import scipy

from ..durations.distributions import KNOTS
from ..lots import BOUGHT_FAMILY
from .past_jobs import PastJobs
from .ratios import EXACT, Options, Ratios, fit

#: The chances at which predictions are scored, and those that the backtest reports.
_SCORED, REPORTED = np.array([0.1, 0.5, 0.8, 0.9, 0.95]), (10, 30, 50, 80, 90, 95)
#: The latest part of a history is this share of it.
_LATER = 0.3
#: Finished jobs needed to choose a model, and for a backtest. Choosing uses the latest so many.
_FOR_CHOOSING, FOR_BACKTEST, _MOST = 60, 20, 20_000
#: Tried one after another. Each is kept if it gains so many standard errors.
_CHANGES = ("memory", 0.4), ("memory", 0.15), ("groups", False), ("sizes", False)
_PLAIN = 1.5
PURCHASES, WORK = "purchases", "work"


class Backtest(NamedTuple):
    jobs: int  #: The latest, predicted from those before them.
    held: tuple[float, ...]  #: The share that ended within each `REPORTED` figure.


class Learnt(NamedTuple):
    ratios: Ratios
    backtest: Backtest | None
    lacks: str = ""  #: `PURCHASES` or `WORK`, if the history has only the other.

    def tells_of(self, family: str) -> bool:
        """Suppliers do not overrun as the floor does."""
        return self.lacks != (PURCHASES if family == BOUGHT_FAMILY else WORK)


def lacking(past: PastJobs) -> str:
    """Beside jobs that had a resource, one that had none may have been a purchase."""
    families, has_resource = np.array(past.names[2])[past.traits[:, 2]], past.traits[:, 0] > 0
    if (is_bought := families == BOUGHT_FAMILY).any():
        return WORK * bool(is_bought.all())
    return PURCHASES * bool(has_resource.all() or not has_resource.any())


def at_chances(logs: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """From a column for each of `KNOTS` to one for each chance."""
    place = np.interp(scipy.special.ndtri(chances), KNOTS, np.arange(len(KNOTS)))
    left = place.astype(int)
    return logs[:, left] + (place - left) * (logs[:, left + 1] - logs[:, left])


def _split(past: PastJobs) -> tuple[PastJobs, PastJobs]:
    """The earlier jobs, and the later ones that are finished."""
    done = np.flatnonzero(~past.is_running)
    later = done[round(len(done) * (1 - _LATER)) :]
    return past.some(slice(later[0])), past.some(later)


def _misses(ratios: Ratios, later: PastJobs, chances: np.ndarray) -> np.ndarray:
    return later.overrun[:, None] - at_chances(ratios.logs(later.size, later.traits), chances)


def choose(past: PastJobs, sizes: bool) -> Options:
    """By the pinball loss. The errors of one order's jobs count as one."""
    best, recent = Options(sizes), past.some(slice(-_MOST, None))
    if np.count_nonzero(~recent.is_running) < _FOR_CHOOSING:
        return best
    earlier, later = _split(recent)

    def losses(options: Options) -> np.ndarray:
        misses = _misses(fit(earlier, options), later, _SCORED)
        return np.bincount(later.order, np.maximum(_SCORED * misses, (_SCORED - 1) * misses).sum(1))

    lowest = losses(best)
    for name, value in _CHANGES:
        if (trial := Options._make((best._asdict() | {name: value}).values())) != best:
            gain = lowest - (own := losses(trial))
            if gain.sum() > _PLAIN * np.linalg.norm(gain):
                best, lowest = trial, own
    return best._replace(memory=best.memory * earlier.jobs / past.jobs)


def backtest(past: PastJobs, sizes: bool) -> Backtest | None:
    """The model is chosen, as well as fitted, without the jobs that it is tested on."""
    if np.count_nonzero(~past.is_running) < FOR_BACKTEST:
        return None
    earlier, later = _split(past)
    misses = _misses(fit(earlier, choose(earlier, sizes)), later, np.array(REPORTED) / 100)
    return Backtest(later.jobs, tuple((misses < EXACT).mean(0).tolist()))
