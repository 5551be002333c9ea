"""Usual practice's best settings, on the same floor and with the same orders to come."""

import functools

from ...simulation.floor.floor import Paths
from .trials import Practice, Trials

#: Each job is allowed a factor times its mean, plus a pad times the mean of all.
_FACTORS = (1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4)
_PADS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8)
#: The cost has one long valley. A climb down it begins at the best of every so many pads.
_STRIDE = 3
#: By planned finishes alone, a new order's first steps would go ahead of an old one's last.
#: Planning again mends that where it pays, so chances that ignored it would be too low.
_HEAD_STARTS = (0, 1, 2, 4, 8)


def tune(trials: Trials, paths: Paths) -> None:
    """Leave the trials with the settings at which all orders together cost least."""

    @functools.cache
    def cost_of(setting: Practice) -> float:
        trials.adopt(setting)
        return float(trials.run(*trials.usual, paths).whole.mean())

    def cost(place: tuple[int, int]) -> float:
        return cost_of(Practice(_FACTORS[place[0]], _PADS[place[1]]))

    best, last = min(((0, pad) for pad in range(0, len(_PADS), _STRIDE)), key=cost), None
    while best != last:
        steps = (0, 0), (0, 1), (0, -1), (1, 0), (1, -1), (1, -2), (-1, 0), (-1, 1), (-1, 2)
        around = ((best[0] + down, best[1] + across) for down, across in steps)
        inside = (p for p in around if 0 <= p[0] < len(_FACTORS) and 0 <= p[1] < len(_PADS))
        best, last = min(inside, key=cost), best
    head_starts = _HEAD_STARTS if trials.future.arrivals else (0,)
    settings = (Practice(_FACTORS[best[0]], _PADS[best[1]], own) for own in head_starts)
    trials.adopt(min(settings, key=cost_of))
