"""The problem's own units, which make a plan independent of the user's."""

import math

import numpy as np

from ..model.graph import Graph
from ..simulation.network import Frame


def natural_frame(graph: Graph) -> Frame:
    """Time from the middle of the schedule, in typical spreads; cost in typical holding rates."""
    spread = max(math.sqrt(np.mean(graph.sd**2)), 0.05 * graph.mean.mean())
    middle = np.median(graph.allowed(graph.latest_starts(graph.mean)))
    rate = graph.holding.mean() or graph.tardiness.max()
    return Frame(float(middle), float(spread or 1), float(rate or 1))


def decimals(graph: Graph, digits: int) -> int:
    """How many decimal places give a typical spread this many digits."""
    return digits - math.floor(math.log10(natural_frame(graph).time))


def tolerance(graph: Graph) -> float:
    """Times closer than this differ by rounding alone."""
    frame = natural_frame(graph)
    return 1e-7 * frame.time + 1e-14 * abs(frame.origin)
