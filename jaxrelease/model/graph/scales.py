"""The problem's own units, which make a plan independent of the user's."""

import math
import weakref
from typing import Any, NamedTuple

import numpy as np

from .graph import Graph


class Frame(NamedTuple):
    """The origin and units that the kernel works in. Centred time keeps float32 precise."""

    origin: float = 0.0
    time: float = 1.0
    rate: float = 1.0

    def inward(self, times: np.ndarray) -> np.ndarray:
        return (times - self.origin) / self.time

    def outward(self, times: Any) -> np.ndarray:
        return np.asarray(times, float) * self.time + self.origin


_frames = weakref.WeakKeyDictionary[Graph, Frame]()


def natural_frame(graph: Graph) -> Frame:
    """Time from the middle of the schedule, in typical spreads; cost in typical holding rates."""
    if graph not in _frames:
        spread = max(math.sqrt(np.mean(graph.sd**2)), 0.05 * graph.mean.mean())
        rate = graph.holding.mean() or graph.tardiness.max()
        _frames[graph] = Frame(graph.middle, float(spread or 1), float(rate or 1))
    return _frames[graph]


def finest_place(graph: Graph) -> int:
    """The decimal place of the last digit worth writing in a release."""
    typical = natural_frame(graph).time
    smallest = graph.sd.min(where=graph.sd > 0, initial=typical)
    return -math.floor(math.log10(np.clip(smallest / 100, typical / 1e7, typical / 1e4)))


def tolerance(graph: Graph) -> float:
    """Times closer than this differ by rounding alone."""
    frame = natural_frame(graph)
    return 1e-7 * frame.time + 1e-12 * abs(frame.origin)


def cost_noise(graph: Graph) -> float:
    """Costs below this are rounding errors."""
    return (
        tolerance(graph)
        / 100
        * ((graph.holding.sum() + graph.waits.rate.sum()) or graph.tardiness.sum())
    )
