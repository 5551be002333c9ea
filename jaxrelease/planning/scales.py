"""The problem's own units, which make a plan independent of the user's."""

import math

import numpy as np

from ..model.calendar_graph import CalendarGraph
from ..model.graph import Graph
from ..simulation.network import Frame


def natural_frame(graph: Graph) -> Frame:
    """Time from the middle of the schedule, in typical spreads; cost in typical holding rates."""
    spread = max(math.sqrt(np.mean(graph.sd**2)), 0.05 * graph.mean.mean())
    middle = np.median(graph.allowed(graph.latest_starts(graph.mean)))
    middle = 0 if isinstance(graph, CalendarGraph) else middle  # Each calendar has another.
    rate = graph.holding.mean() or graph.tardiness.max()
    return Frame(float(middle), float(spread or 1), float(rate or 1))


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
