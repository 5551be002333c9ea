"""One annealer's run: its state, and the mix of moves that it has found to pay."""

import math
from typing import NamedTuple

import numpy as np

from ..stopwatch import Stopwatch
from .annealer import moves, targets
from .annealer import state as st
from .annealer.annealing import anneal

_WHEEL = 512
#: Every move that can apply keeps this much of an even share of the work.
_EXPLORE = 1.0
#: The most work between two looks at the clock and at the mix of moves.
_STRETCH = 5e6


class Heats(NamedTuple):
    hot: float  #: Where a run from scratch begins.
    mild: float  #: The least that a run from a good solution begins at.
    cold: float  #: Where all end.

    def warm(self, rng: np.random.Generator) -> float:
        return self.mild * (0.8 * self.hot / self.mild) ** rng.random()


class Solution(NamedTuple):
    cost: float
    order: np.ndarray
    options: np.ndarray  #: For each seat.
    keys: np.ndarray  #: For each job, about its start: they never fall along the list.


def _arms(state: st.State) -> np.ndarray:
    """Which moves, aimed where, make sense for a problem."""
    status, usable = state.status[0], np.ones((3, moves.KINDS), bool)
    usable[targets.CRITICAL] = status.floored and status.dated
    usable[targets.PRESSED] = status.holding
    usable[:, moves.PARTS : moves.TRADE + 1] &= (state.jobs.owner[: status.jobs] >= 0).any()
    usable[:, moves.PRODUCT : moves.TRADE + 1] &= len(set(state.jobs.product[: status.jobs])) > 1
    usable[:, moves.RESEAT :] &= (state.seats.last > state.seats.options).any()
    return np.flatnonzero(usable)


def settle(state: st.State) -> None:
    """Work out a state's times and lanes from its list and its options, with no move made."""
    anneal(state, 0.0, 1.0, 1.0, 0, np.zeros(1, np.int64), np.zeros(1, st.TALLY), np.zeros(0))


class Chain:
    def __init__(self, state: st.State, rng: np.random.Generator) -> None:
        self._rng, self._arms = rng, _arms(state)
        self._tallies = np.zeros(3 * moves.KINDS, st.TALLY)
        self.enter(state)

    def enter(self, state: st.State) -> None:
        """Go on with the same problem, but other durations."""
        self.state = state.copy()
        self._status = self.state.status[0]

    def _wheel(self) -> np.ndarray:
        """Share the work among the moves by the changes in cost that each has had kept for it."""
        tallies = self._tallies[self._arms]
        merit = np.sqrt(tallies["gain"] / (tallies["work"] + 1))
        share = merit + _EXPLORE * (merit.mean() or 1)
        chance = np.cumsum(share * (tallies["tries"] + 1) / (tallies["work"] + 100))
        spokes = (np.arange(_WHEEL) + self._rng.random()) / _WHEEL * chance[-1]
        return self._arms[np.minimum(np.searchsorted(chance, spokes), len(chance) - 1)]

    def _anneal(self, work: float, hot: float, cold: float, samples: int = 0) -> np.ndarray:
        seed, rises, wheel = int(self._rng.integers(2**31)), np.zeros(samples), self._wheel()
        self._tallies.view(float)[:] *= 0.8
        anneal(self.state, float(work), float(hot), float(cold), seed, wheel, self._tallies, rises)
        return rises[rises > 0]

    def _take(self, order: np.ndarray, options: np.ndarray, thorough: bool) -> None:
        self.state.lists[st.ORDER, : len(order)] = order
        self.state.seats.option[: len(options)] = options
        self._status.lowest, self._status.thorough = math.inf, thorough

    def _lists(self, order: int, options: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.state.lists[order, : self._status.jobs].copy(), options[
            : self._status.seats
        ].copy()

    def timed(self, start: Solution | None = None) -> Solution:
        """A solution, or the state's own, with its best timing. The state is left at it."""
        if start is not None:
            self._take(start.order, start.options, True)
        self._status.thorough = True
        # In a list that is not in order of time, a pool's lanes could not be handed out as timed.
        for _ in range(4 if self._status.pooled else 1):
            self._anneal(0, 1, 1)
        keys = self.state.trial.key[: self._status.jobs].copy()
        return Solution(
            float(self._status.cost), *self._lists(st.ORDER, self.state.seats.option), keys
        )

    def heats(self, start: Solution, work: float) -> Heats:
        """Temperatures from what bad moves cost, once the plainly good ones have been made."""
        self._take(start.order, start.options, False)
        self._anneal(work, 1e-9, 1e-9)
        rises = self._anneal(min(work, max(3e5, 300 * len(start.order))), 1e-9, 1e-9, 3000)
        small, usual = np.quantile(rises, [0.1, 0.5]) if rises.size else (1.0, 1.0)
        # Holding costs span decades, and the cheap parts' moves say nothing of the products'.
        hot = max(0.6 * small, 0.4 * usual * self._status.holding)
        return Heats(hot, 0.15 * small, 0.05 * small)

    def cool(
        self,
        start: Solution,
        work: float,
        heats: tuple[float, float],
        thorough: bool,
        watch: Stopwatch,
    ) -> Solution:
        """The best that one annealing meets. Short of time it cools faster, so as to end cold."""
        self._take(start.order, start.options, thorough)
        (hot, cold), done, left = heats, 0.0, watch.left()
        while done < 1 and watch.left() > 0:
            until = min(1.0, done + max(_STRETCH, 500 * len(start.order)) / work)
            self._anneal(
                (until - done) * work, hot * (cold / hot) ** done, hot * (cold / hot) ** until
            )
            done = max(until, (1 - watch.left() / left) / 0.95 if left < math.inf else 0)
        self._anneal(work / 30 * (watch.left() > 0), cold / 2, cold / 30)
        return self.timed(
            Solution(0, *self._lists(st.BEST_ORDER, self.state.lists[st.BEST_OPTION]), start.keys)
        )
