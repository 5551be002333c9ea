"""The stage between the cheapest plan and the one that is handed out."""

from collections.abc import Iterator

import numpy as np

from ...simulation.simulator import Choice, Simulator
from ..grid import Grid
from ..levels.sample import LevelSample
from ..request import Request
from .appraisal import Appraiser, Checks
from .coarse_grid import CoarseGrid, onto_grid
from .frozen_jobs import earlier_on
from .release_order import sensible
from .steadiness import steadier_releases

#: Costs that differ by less than this share are the same.
_SAME = 1e-9


class Dates:
    """For a request with a grid, or with an earlier plan to stay near."""

    def __init__(
        self, request: Request, simulator: Simulator, choice: Choice, checks: Checks
    ) -> None:
        problem, graph, step = request.problem, simulator.binding(choice.graph), request.step
        self._request, self._choice, self.sample = request, choice, None
        self._grid = grid = CoarseGrid(problem, graph, step) if step else Grid(problem, graph)
        if request.levels.any():
            paths = request.level_paths(simulator)
            self.sample = LevelSample(simulator, choice, request.levels, grid, paths)
            self.sample.give_up(grid.down(choice.release))
        self._appraiser = Appraiser(simulator, choice, checks, self.sample)
        self._earlier = earlier_on(problem, grid, request.levels, coarse=bool(step))

    def _sensible(self, release: np.ndarray) -> np.ndarray:
        """What follows a firm job goes to the grid's next point, unless that would hold it up."""
        request, grid, appraiser = self._request, self._grid, self._appraiser
        exact = sensible(request.problem, grid, release, request.levels)
        if not (request.step and (exact > release).any()):
            return exact
        rounded = np.where(exact > release, grid.up(exact), exact)
        rounded = sensible(request.problem, grid, rounded, request.levels)
        # With a limit, a glance at a few paths could take a tie for a loss.
        cost = appraiser.accept(rounded, np.inf)
        is_dearer = cost is None or cost > appraiser.cost(exact) * (1 + _SAME)
        return exact if is_dearer else rounded

    def steps(self) -> Iterator[tuple[str, Choice]]:
        """Each step's plan, and the name of the one that it replaces."""
        request, grid, release = self._request, self._grid, self._choice.release
        if request.step:
            request.ticks("Rounding the releases")(0)
            stands = request.steady and np.allclose(release, self._earlier, 0, grid.tick / 2)
            release = release if stands else onto_grid(grid, self._appraiser, release)
            yield "unrounded", self._choice.at(release := self._sensible(release))
        if request.steady:
            if self.sample:  # But the levels that a quote sets are exact.
                self.sample.lenient = not request.for_quotes
            tick = request.ticks("Staying steady")
            release = steadier_releases(grid, self._appraiser, release, self._earlier, tick)
            yield "fresh", self._choice.at(self._sensible(release))
