"""From starts to the cheapest plan that rounds of steps can find, on common paths."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from ....model.planned.outcome import Checkpoint
from ....simulation.floor.simulator import FloorSimulator
from ....simulation.random_streams import Stream
from ....simulation.simulator import Choice, PathBudget
from ...choosing import CommonPaths, beats
from ...dates.frozen_jobs import earlier_releases
from ...request import Request
from ...timing.descent.optimizers import THEIR_GAP
from . import one_at_a_time, probing
from .descent import Descent, Pressures
from .starts import from_latest_starts
from .steps import TheirSteps

_STAGE = "Planning for the floor"
_A_SLOPE = PathBudget(work=70_000, fewest=32, most=128)
#: With orders to come, slopes only lead to where probing begins, and need fewer paths.
_A_ROUGH_SLOPE = PathBudget(work=6000, fewest=24, most=128)
#: With over so many jobs to start, probes tell too little of each, and slopes must do the most.
_MANY, _A_WIDE_SLOPE = 100, PathBudget(work=45_000, fewest=32, most=96)
#: The steps of such a round, and their size.
_WIDE_STEPS, _WIDE_SIZE = 32, 0.8
_A_PROBE = PathBudget(work=22_000, fewest=96, most=256)
_A_CHECK = PathBudget(work=450_000, fewest=128, most=768)
_A_ROUGH_CHECK = PathBudget(work=45_000, fewest=192, most=768)
#: Plans in different dips of the cost have less luck in common, and take more paths to tell apart.
_A_LONG_CHECK = PathBudget(work=450_000, fewest=128, most=4000)
#: The steps' pool holds so many steps' paths, or so many for long rounds.
_POOL, _LONG_POOL = 8, 32
#: Of a time limit, this share is for all that comes before scoring, or before the service levels.
_FOR_SEARCH, _BEFORE_LEVELS = 0.7, 0.3
#: The steps of a round, and with orders to come. Later rounds' steps are this share as large.
_STEPS, _ROUGH_STEPS, _FINER = 24, 16, 0.4
#: A long round has this work, in jobs times paths; the fewest and most steps; and their sizes.
_A_SEARCH, _LONG_STEPS, _WIDER, _NARROWER = 2_200_000, (16, 120), 1.3, 0.6
#: Rounds go on while each gains this share. After so many, the steps get finer still.
_GAIN, _ROUNDS = 0.005, 6
#: The same share for rough slopes, and for probing.
_ROUGH_GAIN, _PROBED_GAIN = 0.04, 0.008
#: After a round that gains this share, the next one's steps are so many times as large.
_FAR_OFF, _BOLDER = 0.02, 2.5
#: Spare time, or a caller's optimiser, buys so many rounds without a gain; and a gain may then be
#: so many times smaller.
_PATIENCE, _PATIENT_GAIN = 3, 20


class Refiner:
    def __init__(self, request: Request, floor: FloorSimulator) -> None:
        self._request, self._floor, self.history = request, floor, list[Checkpoint]()
        self.probes = floor.is_random and (~request.first.started).sum() <= probing.MOST_JOBS
        has_arrivals = bool(floor.scenario.arrivals)
        self._is_rough = self.probes and has_arrivals and request.optimizer is None
        self._explores = self._is_rough and not (request.steady or request.for_quotes)
        has_many = (~request.first.started).sum() > _MANY
        self._is_wide = self._is_rough and has_many and request.steady and not request.for_quotes
        self._round = _ROUGH_STEPS if self._is_rough else _STEPS
        self.steps = min(self._round, request.max_steps)
        #: As users see them, the releases that should move only for a gain; or NaN.
        self.told = np.where(request.steady, earlier_releases(request.problem), np.nan)
        self.descent, self.checks = self._first_descent(), self._common_paths()
        self._steadily = self.descent._replace(told=self.told)
        self._nudging = Stream.NUDGES.generator(floor.seed)

    def _first_descent(self) -> Descent:
        floor, has_levels = self._floor, self._request.levels.any()
        paths = floor.afford(_A_ROUGH_SLOPE if self._is_rough else _A_SLOPE)
        most = max(floor.afford(_A_SLOPE if has_levels else _A_PROBE), paths)
        pool = floor.all_at_once(Stream.STEPS, most * (_LONG_POOL if self._explores else _POOL))
        watch = self._request.watch.part(_BEFORE_LEVELS if has_levels else _FOR_SEARCH)
        return Descent(floor, pool, paths, watch)

    def _common_paths(self) -> CommonPaths:
        budget = _A_ROUGH_CHECK if self._is_rough and self._request.steady else _A_CHECK
        paths = self._floor.afford(_A_LONG_CHECK if self._explores else budget)
        return CommonPaths(self._floor, self._floor.all_at_once(Stream.CHECKS, paths))

    def pressed(self, start: Choice, pressures: Pressures, size: float) -> Choice:
        """It takes all of a slope's paths to tell how often a deadline is missed."""
        paths, watch = self._floor.afford(_A_SLOPE), self._request.watch
        descent = self._steadily._replace(step_paths=paths, watch=watch, pressures=pressures)
        return descent.run(start, min(_STEPS, self._request.max_steps), size)

    def note(self, best: Choice, steps: int | None = None) -> Choice:
        """After so many more steps; by default, a round's."""
        steps = self.history[-1].steps + (steps or self.steps) if self.history else 0
        paths = steps * self.descent.step_paths
        self.history.append(Checkpoint(steps, paths, self.checks.cost(best)))
        return best

    def _is_spent(self) -> bool:
        return self.history[-1].steps >= self._request.max_steps

    def _gains(self, new: Choice, old: Choice, share: float) -> bool:
        return self.checks.cost(new) < self.checks.cost(old) * (1 - share)

    def _rounds(
        self,
        best: Choice,
        stepper: Descent | probing.Probing,
        gain: float,
        first: float,
        patient: bool,
    ) -> tuple[Choice, bool]:
        """The plan after rounds of steps, and whether the last of them gained little."""
        stalls, converged, is_far_off = 0, False, False
        for done in itertools.count():
            if stalls >= (_PATIENCE if patient else 1) or self._is_spent():
                break
            if done and stepper.watch.is_up():
                return best, True  # The caller asked for the best in that time, and has it.
            size = first * (_BOLDER if is_far_off else _FINER ** (stalls + done // _ROUNDS))
            new = self.note(self.checks.cheapest([best, stepper.run(best, self.steps, size)]))
            converged = not self._gains(new, best, gain)
            is_far_off = self._is_rough and self._gains(new, best, _FAR_OFF)
            has_gained = self._gains(new, best, gain / _PATIENT_GAIN if patient else gain)
            stalls, best = 0 if has_gained else stalls + 1, new
        return best, converged and self.steps == self._round

    def _from_each(self, starts: Sequence[Choice], descent: Descent) -> Choice:
        best, tick = self.checks.cheapest(starts), self._request.ticks(_STAGE)
        for done, start in enumerate(sorted(starts, key=self.checks.cost), 1):
            if not self._is_spent() and not (done > 1 and descent.watch.is_up()):
                best = self.note(self.checks.cheapest([best, descent.run(start, self.steps)]))
            tick(done / (len(starts) + 2))
        return best

    def _with_far_moves(self, best: Choice) -> Choice:
        """From the plan, and from releasing all at once in its order."""
        graph, floor = self._floor.binding(best.graph), self._floor
        if len(graph) > one_at_a_time.MOST_JOBS or floor.scenario.arrivals or self._is_spent():
            return best
        at_once = best.at(np.where(np.isfinite(graph.earliest), graph.earliest, best.release.min()))
        found = (one_at_a_time.moved_singly(self.checks, graph, own) for own in (best, at_once))
        return self.checks.cheapest(found)

    def by_their_steps(self, start: Choice) -> tuple[Choice, bool]:
        theirs = TheirSteps(self._request.optimizer, start.graph, start.release)
        descent = self.descent._replace(theirs=theirs)
        best = self._from_each([self.note(start)], descent)
        best, converged = self._rounds(best, descent, _GAIN, _FINER, patient=True)
        # Steps that are far too small or too large stall too.
        ours = self.descent.run(best, _STEPS) if converged else best
        return best, converged and not beats(self._floor, ours, best, THEIR_GAP)

    def _widely(self, best: Choice) -> tuple[Choice, bool]:
        """A few rough steps would only add noise to an earlier plan that is nearly right."""
        descent = self._steadily._replace(step_paths=self._floor.afford(_A_WIDE_SLOPE))
        steps, tick = min(_WIDE_STEPS, self._request.max_steps), self._request.ticks(_STAGE)
        for done in itertools.count(1):
            last, moved = best, descent.run(best, steps, _WIDE_SIZE)
            best = self.note(self.checks.cheapest([last, moved]), steps)
            tick(done / (done + 2))
            if (
                not self._gains(best, last, _PROBED_GAIN)
                or self._is_spent()
                or descent.watch.is_up()
            ):
                break
        return best, steps == _WIDE_STEPS

    def descended(self, starts: Sequence[Choice]) -> tuple[Choice, bool]:
        """The cheapest plan, which may be a start itself, and whether steps had stopped paying."""
        first = self.note(self.checks.cheapest(starts))
        if self._is_wide:
            return self._widely(first)
        best = self._with_far_moves(self._from_each(starts, self._steadily))
        if not self._is_rough:
            return self._rounds(best, self._steadily, _GAIN, _FINER, self.descent.watch.limited)
        if self._gains(best, first, _ROUGH_GAIN):
            return self._rounds(best, self._steadily, _ROUGH_GAIN, 1, patient=False)
        return best, self.steps == self._round

    def fitted_in(self, given: Choice) -> Choice:
        """With only the new jobs moved."""
        if not (self._request.steady and (new := np.isnan(self.told) & ~given.graph.pinned).any()):
            return given
        return self.checks.cheapest(
            [given, self.descent._replace(moving=new).run(given, self.steps)]
        )

    def _probing(self) -> probing.Probing:
        floor, descent, told = self._floor, self.descent, np.isfinite(self.told)
        paths = floor.afford(_A_PROBE)
        return probing.Probing(floor, descent.pool, paths, descent.watch, self._nudging, told)

    def weighted(self, start: Choice, tardiness: np.ndarray) -> Choice:
        """Probed as if lateness had these costs."""
        weighted = start._replace(graph=dataclasses.replace(start.graph, tardiness=tardiness))
        probes = self._probing()._replace(watch=self._request.watch)
        return probes.run(weighted, self.steps)._replace(graph=start.graph)

    def explored(self, best: Choice) -> Choice:
        """Slopes can lead to a poor dip of the cost. So a first plan probes at length from there,
        and from another start."""
        stepper, floor = self._probing(), self._floor
        steps = _A_SEARCH // (stepper.step_paths * floor.future.jobs_a_path)
        steps = int(np.clip(steps, *_LONG_STEPS))
        if not self._explores or self.history[-1].steps + 4 * steps > self._request.max_steps:
            return best

        def after_a_round(start: Choice, size: float) -> Choice:
            if stepper.watch.is_up():
                return best
            return self.note(self.checks.cheapest([best, stepper.run(start, steps, size)]), steps)

        for start in self.descent.run(from_latest_starts(floor, best.graph), self.steps), best:
            best = after_a_round(start, _WIDER)
        return after_a_round(best, _NARROWER)

    def probed(self, best: Choice, converged: bool) -> tuple[Choice, bool]:
        """Among many jobs, probes pay by moving whole orders, and so only when there is news."""
        is_idle = self._is_wide and np.isfinite(self.told[~best.graph.pinned]).all()
        if not self.probes or is_idle or (watch := self.descent.watch).is_up():
            return best, converged
        return self._rounds(best, self._probing(), _PROBED_GAIN, 1, watch.limited)
