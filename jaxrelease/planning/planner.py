"""The stages of making a plan: timing, searching, settling on dates, and scoring."""

import dataclasses
import time
from collections.abc import Callable

import numpy as np

from ..model.graph import Graph
from ..model.problem import Problem
from ..report import remarks
from .evaluation.estimates import score
from .evaluation.fresh_paths import FreshPaths
from .evaluation.rivals import Rival, best_baselines, cheapest
from .plan import Plan
from .replanning.fence import earlier_releases, fenced, unfenced
from .replanning.risks import promises_at_risk
from .replanning.steadiness import Allowance, moved, steadier_order, take_back
from .sequencing.freedom import freed, open_resources
from .sequencing.stopwatch import Stopwatch
from .timing.appraisal import Appraiser
from .timing.approximation import Tick
from .timing.coarse import CoarseGrid, onto_grid
from .timing.releases import Optimizer, ReleaseOptimizer, displaced
from .timing.rounding import Grid


class Planner:
    """Call its stages in their order. `graph` and `release` are the best plan so far."""

    def __init__(
        self,
        problem: Problem,
        levels: np.ndarray,
        seed: int,
        optimizer: Optimizer,
        max_steps: int,
        freeze: float | None,
        stage: Callable[[str], Tick],
    ) -> None:
        self._problem, self._levels, self._stage, self._begun = (
            problem,
            levels,
            stage,
            time.monotonic(),
        )
        self.graph = self._first = fenced(problem, freeze)
        self._source = FreshPaths(problem.graph, seed)
        self._timer = ReleaseOptimizer(problem, levels, optimizer, max_steps, self._source)
        self._earlier = earlier_releases(problem)
        self._is_replan = bool(np.isfinite(self._earlier).any())
        self.searched: list[int] = []

    def time(self, start: np.ndarray | None) -> None:
        graph, timer = self.graph, self._timer
        self._rivals = best_baselines(graph, self._source)
        self._free = timer.unconstrained(graph, start, self._stage("Timing the releases"))
        tick = self._stage("Meeting the service levels")
        self._timing, self.limits = timer.constrained(graph, self._free, tick)
        self.release = self._timing.release

    def search(self, resequence: bool, steady: bool, watch: Stopwatch) -> None:
        loosened = freed(self.graph) if resequence else self.graph
        self.searched = open_resources(loosened)
        if not self.searched:
            return
        self._rivals["starting_sequence"] = Rival(self.graph, self.release)
        # Timing the winner and scoring it will take about as long as all this has.
        left, spent = watch.left(), time.monotonic() - self._begun
        allowed = Stopwatch(max(left - spent * (1 + (steady and self._is_replan)), left / 4))
        if allowed.is_up():
            return
        from .sequencing.search import search  # Numba takes a while to import.

        tick = self._stage("Searching for a sequence")
        tick(0)
        found = search(loosened, self.searched, self._timer, self._source.seed, allowed, tick)
        if found is not loosened and resequence and steady and self._is_replan:
            found = steadier_order(loosened, found, self._timer.roughly)
        if found is not loosened:
            self._adopt_if_better(found)

    def _adopt_if_better(self, graph: Graph) -> None:
        free = self._timer.unconstrained(graph, None, self._stage("Timing the new sequence"))
        timing, limits = self._timer.constrained(
            graph, free, self._stage("Meeting the service levels")
        )
        plans = [Rival(self.graph, self.release), Rival(graph, timing.release)]
        # Meeting more of the levels comes before cost.
        gained = len(self.limits) - len(limits) - displaced(graph)
        if gained > 0 or (gained == 0 and cheapest(self._source, plans) == 1):
            self.graph, self._free, self._timing, self.limits = graph, free, timing, limits
            self.release = timing.release

    def settle(self, step: float | None, steady: bool) -> None:
        """Go onto the coarse grid, and back to the table's own releases where that is cheap."""
        graph, steady = self.graph, steady and self._is_replan
        if self._levels.any():
            self._rivals["no_service_levels"] = Rival(graph, self._free.release)
        if not (step or steady):
            return
        grid = CoarseGrid(self._problem, graph, step) if step else Grid(self._problem, graph)
        appraiser = self._timer.appraiser(grid)
        if step:
            self._stage("Rounding the releases")(0)
            self._rivals["unrounded"] = Rival(graph, self.release)
            self.release = _placed(grid, appraiser, self.release)
            self.limits = appraiser.sample.limits if appraiser.sample else {}
        if steady:
            self._rivals["fresh"] = Rival(graph, self.release)
            self.release = self._steadied(grid, appraiser, self._stage("Staying steady"))

    def _steadied(self, grid: Grid, appraiser: Appraiser, tick: Tick) -> np.ndarray:
        graph, release, is_new = self.graph, self.release, np.isnan(self._earlier)
        own = graph.own_time(np.nan_to_num(self._earlier))
        own = grid.allowed(grid.down(own) if isinstance(grid, CoarseGrid) else own)
        earlier = np.where(is_new, np.nan, own)
        allowance = Allowance(graph, appraiser.cost(release))
        if appraiser.sample:
            appraiser.sample.lenient = True

        def merit(plan: np.ndarray) -> tuple[bool, float]:
            cost = appraiser.cost(plan)
            return cost > allowance.ceiling, cost + allowance.each * moved(
                graph, plan, earlier
            ).sum()

        def again(start: np.ndarray, kept: np.ndarray) -> np.ndarray:
            """Time the other jobs anew around those that are kept, and take back once more."""
            held = graph.with_firm(kept, graph.public_time(start, False)) if kept.any() else graph
            timed = np.where(kept, start, self._timer.nearby(held, start, tick))
            timed = appraiser.enforce(_placed(grid, appraiser, timed))
            return take_back(appraiser, allowance, timed, earlier)

        best = take_back(appraiser, allowance, release, earlier)
        if not graph.sd.any() or not moved(graph, best, earlier).any():
            return best
        # The table's plan may lie in another dip of the cost than the fresh one.
        best = min(
            best, again(np.where(is_new, release, earlier), np.zeros_like(is_new)), key=merit
        )
        for _ in range(2 if len(graph) <= 2000 and not appraiser.sample else 0):
            kept = ~(moved(graph, best, earlier) | is_new)
            if kept.all() or (new := min(best, again(best, kept), key=merit)) is best:
                break
            best = new
        return best

    def score(self, paths: int | None) -> Plan:
        problem, graph, source = self._problem, unfenced(self.graph, self._problem), self._source
        # A first changeover can hold a firm job back, but does not change its release.
        release = np.where(self.graph.firm, self.graph.own_time(self.graph.floor), self.release)
        tick = self._stage("Evaluating")
        del self._timer  # Its paths take much memory.
        plan = score(problem, graph, release, self._levels, source, paths, self._rivals, tick)
        detail, new = plan.detail, np.isnan(self._earlier) & ~graph.started
        if self._is_replan and new.any():
            earlier = np.where(
                np.isnan(self._earlier), np.nan, self._first.own_time(np.nan_to_num(self._earlier))
            )
            risks = promises_at_risk(self._first, earlier, graph, release, new, source)
            detail = detail._replace(new=tuple(np.array(graph.names, object)[new]), at_risk=risks)
        timing = self._timing
        return dataclasses.replace(
            plan, detail=detail, converged=timing.converged, history=timing.history
        )

    def notes(self, freeze: float | None) -> list[str]:
        return list(remarks.on_the_fence(self._problem, self._first, self._earlier, bool(freeze)))


def _placed(grid: Grid, appraiser: Appraiser, release: np.ndarray) -> np.ndarray:
    return onto_grid(grid, appraiser, release) if isinstance(grid, CoarseGrid) else release
