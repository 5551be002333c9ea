"""Trying ways of fitting a new order in, and the date that each would meet. For either floor."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...model.graph.arcs import topological
from ...model.graph.first_allocation import given_order
from ...model.graph.graph import Graph
from ...model.graph.quoting import met_by
from ...model.resources.shop import Allocation
from ...simulation.random_streams import Stream
from ...simulation.simulator import Choice, Simulator, finishes_on
from ..evaluation.promises_at_risk import LOSS
from .commitments import Commitments

#: A date is quoted so many standard errors on the safe side.
_SAFE = 3
#: So many of the ways that look best on a few paths are tried on all, until one harms nothing.
_VERIFIED = 5
#: A loss of chance on n paths is taken to be off by this over √n, and by at least the second.
_DOUBT, _LEAST_DOUBT = 0.5, 0.005


class Wanted(NamedTuple):
    """One quote."""

    jobs: list[int]
    chance: float
    own: np.ndarray  #: Marks the work that is for it, and for no promise.


class Offer(NamedTuple):
    choice: Choice
    finishes: np.ndarray  #: (jobs, paths), as users see them.


def reordered(graph: Graph, rank: np.ndarray) -> Graph:
    """With low ranks first, as far as links, a given sequence and begun or frozen work allow."""
    keys = ~graph.started, np.isinf(graph.fence), rank, np.argsort(graph.allocation.order)
    arcs = [*graph.links, *(arc for own in given_order(graph) for arc in own)]
    order = topological(len(graph), arcs, list(zip(*(key.tolist() for key in keys), strict=True)))
    return graph.reallocated(Allocation(order, graph.allocation.seats))


class Offers:
    """`dating` is the number of paths on which the plan will be held to a date."""

    def __init__(self, simulator: Simulator, dating: int) -> None:
        self.simulator, self._dating, few = simulator, dating, simulator.counts.trying
        # In a sequence, harm comes only of being put behind, which a few paths show.
        self._is_dating = not simulator.keeps_sequence
        stream, paths = (Stream.LEVELS, dating) if self._is_dating else (Stream.QUOTES, few)
        self._sample = simulator.sample(stream, paths)
        self._few = self._sample.first(few)
        #: The chance that a promise may lose: less than is harm, since a loss is only an estimate.
        self.allowed = (LOSS - max(_LEAST_DOUBT, _DOUBT / dating**0.5)) * simulator.is_random

    def tried(self, choice: Choice, briefly: bool = False) -> Offer:
        sample, graph = self._few if briefly else self._sample, choice.graph
        finishes = np.empty((len(graph), sample.size))
        release = self.simulator.binding(graph).allowed(choice.release)
        for job, own in sample.job_by_job(choice.at(release)):
            finishes[job] = own
        return Offer(choice, graph.public_time(finishes.T, True).T)

    def most_wanted(
        self,
        ways: Iterable[Choice],
        wanted: Wanted,
        made: Commitments,
        upset: Callable[[Choice], float],
        briefly: bool,
    ) -> Offer:
        """The earliest of those that harm least. A way's date counts as later by its `upset`."""

        def merit(offer: Offer) -> tuple[float, float]:
            date = met_by(offer.finishes[wanted.jobs], wanted.chance)
            return made.harm(offer.finishes).sum(), date + upset(offer.choice)

        ranked, verified = sorted(ways, key=lambda way: merit(self.tried(way, briefly=True))), []
        for way in ranked[:_VERIFIED]:
            verified.append(offer := self.tried(way, briefly))
            if not made.harm(offer.finishes).any():
                break
        return min(verified, key=merit)

    def levels(self, choice: Choice, made: Commitments) -> np.ndarray:
        """Those that spare the promises, as far as this choice does."""
        kept = np.minimum(made.least, made.outlook(self.tried(choice).finishes).chance)
        if not (self._is_dating and self.simulator.is_random):
            return kept
        # These chances are of the very paths that levels are held on, so they need no margin.
        return (kept - 2.1 * np.sqrt(kept * (1 - kept) / self._dating)).clip(0)

    def finishes(self, choice: Choice, wanted: Sequence[Wanted]) -> list[np.ndarray]:
        """Each quote's jobs', on the paths that a date is found on."""
        jobs = np.concatenate([own.jobs for own in wanted])
        if self._is_dating:
            found = self.tried(choice).finishes[jobs]
        else:
            found = finishes_on(self.simulator, choice, jobs, Stream.LEVELS, self._dating)
        return np.split(found, np.cumsum([len(own.jobs) for own in wanted[:-1]], dtype=int))

    def date(self, finishes: np.ndarray, wanted: Wanted) -> float:
        error = (wanted.chance * (1 - wanted.chance) / self._dating) ** 0.5
        return met_by(finishes, wanted.chance + _SAFE * error)
