"""From the optimiser's numbers to releases worth reading."""

import numpy as np

from ...model.durations.distributions import Discrete
from ...model.graph.graph import Graph
from ..grid import Grid
from .descent.sampled_cost import SampledCost


def tidy(sampled: SampledCost, grid: Grid, release: np.ndarray) -> np.ndarray:
    """Lift idle releases, round, and close hairline gaps, wherever that costs next to nothing."""
    graph, rounded = sampled.graph, grid.allowed(grid.nearest(release))
    # In order of preference: wide gaps are closed only where that saves something.
    reaches = [share * sampled.spread + grid.tick for share in (0.02, 0.1, 0.2, 0.005, 0.001, 0)]
    snapped = [close_gaps(graph, grid, rounded, reach) for reach in reaches]
    plans = list({plan.tobytes(): plan for plan in (*snapped, rounded)}.values())
    costs = np.array([sampled.check(plan).cost for plan in plans])
    limit = costs.min() * (1 + 1e-4)
    release = plans[np.argmax(costs <= limit)]

    def lifted(floor: np.ndarray) -> np.ndarray:
        # A tick short, so that a release which did not bind still does not.
        return grid.allowed(np.maximum(release, grid.nearest(floor - grid.tick)))

    check = sampled.check(release)
    if sampled.check(lifted(check.early_ready)).cost <= limit:
        return lifted(check.early_ready)
    return lifted(sampled.outward(check.floor))


def exact_releases(graph: Graph, release: np.ndarray, job: int) -> np.ndarray:
    """Those with which a fixed or discrete duration could end just when the job is wanted."""
    duration = graph.durations[job]
    dates = np.append(graph.wanted_by(job, release, graph.mean), graph.ends[job])
    lengths = getattr(duration, "values", duration.mean) * graph.scale[job]
    return np.subtract.outer(dates, lengths).ravel()


def close_gaps(graph: Graph, grid: Grid, release: np.ndarray, reach: float) -> np.ndarray:
    """Let fixed and discrete durations end exactly on the date they are within `reach` of.

    Missing it by a hair costs nothing, yet turns "always on time" into "never on time".
    """
    release, floor = release.copy(), grid.first
    for job in reversed(graph.order):
        duration = graph.durations[job]
        if graph.pinned[job] or not (duration.sd == 0 or isinstance(duration, Discrete)):
            continue
        options = exact_releases(graph, release, job)
        if (near := options[np.abs(options - release[job]) <= reach]).size:
            release[job] = max(grid.down(near.min()), floor[job])
    return release
