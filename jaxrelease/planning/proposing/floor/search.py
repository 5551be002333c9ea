"""For a floor that dispatches: descent from several starts, each checked on common paths."""

import itertools
from collections.abc import Sequence

import jax
import numpy as np

from ....model.outcome import Checkpoint
from ....runtime import interruption
from ....simulation.floor.floor import Paths
from ....simulation.random_streams import Stream
from ....simulation.simulator import Choice, PathBudget
from ...choosing import CommonPaths, beats
from ...dates.appraisal import Checks
from ...dates.frozen_jobs import earlier_releases
from ...dates.steadiness import FOR_ORDER, FOR_RELEASES, Allowance
from ...grid import Grid
from ...levels.sample import LevelSample
from ...request import Request
from ...sequencing.open_choices import freed, open_resources
from ...timing.descent.optimizers import THEIR_GAP
from ..proposer import Draft, Rival
from ..usual_practice import tuned_floor, usual_practice
from .descent import Descent, Pressures
from .one_at_a_time import MOST_JOBS, moved_singly
from .starts import from_a_sequence, needs_a_sequence, within
from .steps import TheirSteps

_A_STEP = PathBudget(work=70_000, fewest=32, most=128)
_A_CHECK = PathBudget(work=450_000, fewest=128, most=768)
#: The steps' pool holds so many steps' paths.
_POOL = 8
#: Of a time limit, this share is for all that comes before scoring.
_FOR_SEARCH = 0.8
#: The steps of a round. Rounds from the best start have steps of this share of the first size.
_STEPS, _FINER = 24, 0.4
#: Those go on while each gains this share. After so many, the steps get finer still.
_GAIN, _ROUNDS = 0.005, 6
#: Spare time, or a caller's optimiser, buys so many rounds without a gain; and a gain may then be
#: so many times smaller.
_PATIENCE, _PATIENT_GAIN = 3, 20
#: Levels get at least and at most so many rounds to hold in.
_FEWEST_LEVEL_ROUNDS, _LEVEL_ROUNDS = 4, 8
#: Rounding and staying steady each get so many checks.
_TRIALS = 24


class OnTheFloor:
    def __init__(self, request: Request) -> None:
        problem, self._request = request.problem, request
        self._graph = freed(request.first) if request.resequence else request.first
        request.ticks("Tuning usual practice")(0)
        self.simulator = floor = tuned_floor(problem, problem.graph, self._graph, request.seed)
        self._checks = CommonPaths(floor, floor.all_at_once(Stream.CHECKS, floor.afford(_A_CHECK)))
        pool = floor.all_at_once(Stream.STEPS, _POOL * (paths := floor.afford(_A_STEP)))
        self._descent = Descent(floor, pool, paths, request.watch.part(_FOR_SEARCH))
        self._steps, self._history = min(_STEPS, request.max_steps), list[Checkpoint]()

    def _note(self, best: Choice) -> Choice:
        steps = self._steps * len(self._history)
        paths = steps * self._descent.step_paths
        self._history.append(Checkpoint(steps, paths, self._checks.cost(best)))
        return best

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

    def _is_spent(self) -> bool:
        return self._history[-1].steps >= self._request.max_steps

    def _given(self, others: Choice) -> Choice:
        """The table's own plan, with another's releases and priorities for what it lacks."""
        request, floor = self._request, self.simulator
        if (own := request.start) is None:
            own = earlier_releases(request.problem, self._graph)
        lent = self._graph.own_time(others.graph.public_time(others.release, False))
        release = floor.binding(self._graph).allowed(np.where(np.isnan(own), lent, own))
        return within(request.first, Choice(self._graph, release, floor.priority(others)))

    def _starts(self) -> tuple[list[Choice], bool]:
        """The plans to descend from, and whether the user ended the search for a sequence."""
        request, floor, graph = self._request, self.simulator, self._graph
        starts = [within(graph, floor.usual(graph))]
        starts += [self._given(*starts)] if request.steady or request.start is not None else []
        if not needs_a_sequence(floor, graph):
            return starts, False
        found, cut_short = from_a_sequence(request, graph, self._checks)
        starts.append(found)
        if floor.scenario.arrivals and graph.shop.has_choices:
            starts.append(within(graph, floor.usual(found.graph)))
        return starts, cut_short

    def _search(self, starts: Sequence[Choice]) -> tuple[Choice, bool]:
        """The cheapest plan, which may be a start itself, and whether steps had stopped paying."""
        request, checks, descent = self._request, self._checks, self._descent
        best, tick = self._note(checks.cheapest(starts)), request.ticks("Planning for the floor")
        if request.optimizer is not None:
            theirs = TheirSteps(request.optimizer, best.graph, best.release)
            descent, starts = descent._replace(theirs=theirs), [best]
        for done, start in enumerate(sorted(starts, key=checks.cost), 1):
            if not self._is_spent():
                best = self._note(checks.cheapest([best, descent.run(start, self._steps)]))
            tick(done / (len(starts) + 1))
        if request.optimizer is None:
            best = self._with_far_moves(best)
        best, converged = self._refined(best, descent)
        if converged and descent.theirs:  # Steps that are far too small or too large stall too.
            converged = not beats(self.simulator, self._descent.run(best, _STEPS), best, THEIR_GAP)
        return self._written(best), converged

    def _with_far_moves(self, best: Choice) -> Choice:
        """From the plan, and from releasing all at once in its order."""
        graph, floor = self.simulator.binding(best.graph), self.simulator
        if len(graph) > MOST_JOBS or floor.scenario.arrivals or self._is_spent():
            return best
        at_once = best.at(np.where(np.isfinite(graph.earliest), graph.earliest, best.release.min()))
        found = (moved_singly(self._checks, graph, own) for own in (best, at_once))
        return self._checks.cheapest(found)

    def _refined(self, best: Choice, descent: Descent) -> tuple[Choice, bool]:
        """The plan after rounds of finer steps, and whether the last of them gained little."""
        checks, watch, stalls, converged = self._checks, descent.watch, 0, False
        is_patient = watch.limited or descent.theirs is not None
        for done in itertools.count():
            if stalls >= (_PATIENCE if is_patient else 1) or self._is_spent():
                break
            if done and watch.is_up():
                return best, True  # The caller asked for the best in that time, and has it.
            size = _FINER ** (1 + stalls + done // _ROUNDS)
            new = self._note(checks.cheapest([best, descent.run(best, self._steps, size)]))
            converged = checks.cost(new) >= checks.cost(best) * (1 - _GAIN)
            least = _GAIN / _PATIENT_GAIN if is_patient else _GAIN
            has_stalled = checks.cost(new) >= checks.cost(best) * (1 - least)
            stalls, best = stalls + 1 if has_stalled else 0, new
        return best, converged and self._steps == _STEPS

    def _pressed(self, start: Choice, sample: LevelSample) -> list[Choice]:
        """The start, and what descent makes of it under rising pressure."""
        found, tick = [start], self._request.ticks("Meeting the service levels")
        pressures = Pressures(start.graph, sample.target)
        descent, has_held = self._descent._replace(pressures=pressures), False
        for done in range(_LEVEL_ROUNDS):
            found.append(last := self._written(descent.run(found[-1], self._steps, 2 * 0.6**done)))
            pressures.aim_higher(missed := sample.of(last).missed(last.release))
            tick(done / _LEVEL_ROUNDS)
            if (has_held := has_held or not missed.any()) and done + 1 >= _FEWEST_LEVEL_ROUNDS:
                break
        return found

    def _within_levels(self, draft: Draft) -> Draft:
        request, free, sample = self._request, draft.choice, self._sample(draft.choice)

        def merit(choice: Choice) -> tuple[float, float]:
            return sample.of(choice).missed(choice.release).sum(), self._checks.cost(choice)

        best = free
        if sample.missed(free.release).any():
            best = min(self._pressed(free, sample), key=merit)
        if request.hint and sample.of(best).missed(best.release).any():
            hint = self._written(within(self._graph, request.hint._replace(graph=self._graph)))
            best = min([best, *self._pressed(hint, sample)], key=merit)
        sample.turn_to(best)
        best = min(best, best.at(sample.enforce(best.release)), key=merit)
        sample.give_up(best.release)
        return draft.giving_way_to(self._note(best), "no_service_levels")._replace(
            limits=sample.limits
        )

    def _steadier_order(self, draft: Draft) -> Draft:
        """Back to the table's own order and machines, if the new ones buy too little."""
        request, best, checks = self._request, draft.choice, self._checks
        given = self._given(best)
        kept = given.at(given.graph.own_time(best.graph.public_time(best.release, False)))
        known = float(checks.costs(best).own.sum(0).mean())
        most = Allowance(best.graph, known, self.simulator.is_random, FOR_ORDER).ceiling - known
        ways = [own for own in (given, kept) if checks.more_than(own, best, most) <= most]
        # With nothing new to fit in, the earlier plan stands unless it is beaten beyond the noise.
        is_whole = not (np.isnan(earlier_releases(request.problem)) & ~best.graph.started).any()
        share = FOR_RELEASES * self.simulator.is_random
        ways = [given] if is_whole and not beats(self.simulator, best, given, share) else ways
        if ways and request.levels.any():
            (sample := self._sample(best)).give_up(best.release)
            sample.lenient = not request.for_quotes
            ways = [own for own in ways if sample.of(own).holds(own.release)]
        return draft.giving_way_to(ways[0], "fresh") if ways else draft

    def draft(self) -> Draft:
        request, floor, (starts, cut_short) = self._request, self.simulator, self._starts()
        with interruption.allowed(jax.process_count() == 1):
            free, converged = self._search(starts)
            cut_short |= interruption.is_requested()
        rivals = usual_practice(floor, self._graph)
        if floor.scenario.arrivals:
            quiet = self._descent._replace(
                pool=Paths.without_arrivals(self._descent.pool.durations)
            )
            rivals["no_arrivals"] = Rival(quiet.run(free, self._steps, size=2))
        draft = Draft(free, converged, (), {}, rivals, open_resources(self._graph), cut_short)
        draft = self._within_levels(draft) if request.levels.any() else draft
        draft = self._steadier_order(draft) if request.steady else draft
        return draft._replace(history=tuple(self._history))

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
