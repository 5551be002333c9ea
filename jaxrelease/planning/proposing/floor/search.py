"""For a floor that dispatches: the plan to hand on, from the starts to the service levels."""

import jax
import numpy as np

from ....runtime import interruption
from ....simulation.floor.floor import Paths
from ....simulation.simulator import Choice
from ...dates.appraisal import Checks
from ...grid import Grid
from ...levels.sample import LevelSample
from ...request import Request
from ...sequencing.open_choices import freed, open_resources
from ..proposer import Draft, Rival
from ..usual_practice import tuned_floor, usual_practice
from .earlier_plan import EarlierPlan
from .meeting_levels import MeetingLevels
from .refining import Refiner
from .starts import from_a_sequence, from_usual_practice, needs_a_sequence, within

#: The share of the known orders' cost that a fresh start must save, beyond the noise.
_FOR_A_FRESH_START = 0.01
#: Rounding and staying steady each get so many checks.
_TRIALS = 24


class OnTheFloor:
    def __init__(self, request: Request) -> None:
        problem, self._request = request.problem, request
        self._graph = freed(request.first) if request.resequence else request.first
        request.ticks("Tuning usual practice")(0)
        self.simulator = tuned_floor(problem, problem.graph, self._graph, request.seed)
        self._refiner = refiner = Refiner(request, self.simulator)
        self._checks, self._descent, self._steps = refiner.checks, refiner.descent, refiner.steps
        self._earlier = EarlierPlan(request, self.simulator, self._graph, refiner)

    def _grid(self, choice: Choice) -> Grid:
        return Grid(self._request.problem, self.simulator.binding(choice.graph))

    def _written(self, choice: Choice) -> Choice:
        """With releases that are fit to be written. With fixed durations, none is later."""
        grid = self._grid(choice)
        rounded = (grid.nearest if self.simulator.is_random else grid.down)(choice.release)
        return choice.at(grid.allowed(rounded))

    def _sample(self, choice: Choice) -> LevelSample:
        request, floor = self._request, self.simulator
        paths = request.level_paths(floor)
        return LevelSample(floor, choice, request.levels, self._grid(choice), paths)

    def _fresh_starts(self) -> tuple[list[Choice], bool]:
        """And whether the user ended the search for a sequence."""
        usual = from_usual_practice(self.simulator, self._graph, self._checks)
        if not needs_a_sequence(self.simulator, self._graph):
            return [usual], False
        found, cut_short = from_a_sequence(self._request, self._graph, self._checks)
        return [usual, found], cut_short

    def _search(self, fresh: list[Choice]) -> tuple[Choice, bool]:
        """The plan, and whether steps had stopped paying."""
        request, refiner, cheapest = self._request, self._refiner, self._checks.cheapest(fresh)
        is_given = request.steady or request.start is not None
        given = [self._earlier.with_new_jobs(cheapest)] if is_given else []
        if request.optimizer is not None:
            return refiner.by_their_steps(self._checks.cheapest([*fresh, *given]))
        if not request.steady:
            best, converged = refiner.descended([*fresh, *given])
            return refiner.probed(refiner.explored(best), converged)
        near, converged = refiner.probed(*refiner.descended(given))
        if (moved := self._earlier.on_other_machines(near)) is not near:
            near, converged = refiner.probed(moved, converged)
        # A fresh start moves every job, so it must be far better.
        far = self._checks.cheapest([cheapest, self._descent.run(cheapest, self._steps)])
        if not self._earlier.is_worth_it(far, near, _FOR_A_FRESH_START):
            return near, converged
        return refiner.probed(*refiner.descended([far]))

    def _within_levels(self, draft: Draft) -> Draft:
        request, sample, hints = self._request, self._sample(draft.choice), []
        if hint := request.hint and request.hint._replace(graph=self._graph):
            hints.append(self._written(within(self._graph, hint)))
        levels = MeetingLevels(request, self.simulator, self._refiner, sample, self._written)
        best = levels.plan(draft.choice, hints)
        sample.give_up(best.release)
        return draft.giving_way_to(self._refiner.note(best), "no_service_levels")._replace(
            limits=sample.limits
        )

    def _steadier_order(self, draft: Draft) -> Draft:
        """Back to the table's own order and machines, if the new ones buy too little."""
        request, best = self._request, draft.choice
        ways = self._earlier.ways_back(best)
        if ways and request.levels.any():
            (sample := self._sample(best)).give_up(best.release)
            sample.lenient = not request.for_quotes
            ways = [own for own in ways if sample.of(own).holds(own.release)]
        return draft.giving_way_to(ways[0], "fresh") if ways else draft

    def draft(self) -> Draft:
        request, floor, (starts, cut_short) = self._request, self.simulator, self._fresh_starts()
        with interruption.allowed(jax.process_count() == 1):
            found, converged = self._search(starts)
            cut_short |= interruption.is_requested()
        free = self._written(found)
        graphs = dict.fromkeys([self._graph, free.graph])
        rivals = usual_practice(floor, min(graphs, key=lambda g: self._checks.cost(floor.usual(g))))
        if floor.scenario.arrivals:
            quiet = self._descent._replace(
                pool=Paths.without_arrivals(self._descent.pool.durations)
            )
            rivals["no_arrivals"] = Rival(quiet.run(free, self._steps, size=2))
        draft = Draft(free, converged, (), {}, rivals, open_resources(self._graph), cut_short)
        draft = self._within_levels(draft) if request.levels.any() else draft
        draft = self._steadier_order(draft) if request.steady else draft
        return draft._replace(history=tuple(self._refiner.history))

    def checks(self, choice: Choice) -> Checks:
        """Its cost counts as that of the known orders, and any change as that of all."""
        known = float(self._checks.costs(choice).own.sum(0).mean())

        def cost(release: np.ndarray, limit: float) -> float:
            return known + self._checks.more_than(choice.at(release), choice, limit - known)

        return Checks(cost, _TRIALS, self._descent.step_paths)

    def if_freed(self, choice: Choice) -> float:
        graph, checks = freed(choice.graph), self._checks
        starts = choice, within(graph, self.simulator.usual(choice.graph))
        free = checks.cheapest(self._descent.run(own, self._steps, within=graph) for own in starts)
        known = checks.costs(choice).own.sum(0).mean()
        return min(1, checks.more_than(choice, free) / known) if known > 0 else 0.0
