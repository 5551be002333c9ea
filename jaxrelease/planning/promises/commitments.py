"""The promises already made, and whether a plan harms them."""

from typing import NamedTuple

import numpy as np

from ...model.answers import Risk
from ...model.graph.graph import Graph
from ...model.graph.scales import natural_frame, tolerance
from ..evaluation.promises_at_risk import Outlook, risks_between


def feeding(graph: Graph, jobs: np.ndarray) -> np.ndarray:
    """The marked jobs, and all that they are made of, come after or share a load with."""
    marked = jobs.copy()
    before: dict[int, list[int]] = {}
    for arc in graph.links:
        before.setdefault(arc.head, []).append(arc.tail)
    for job in graph.shop.riders.tolist():
        before.setdefault(int(graph.shop.leader[job]), []).append(job)
    for job in (queue := np.flatnonzero(marked).tolist()):
        found = [tail for tail in before.pop(job, ()) if not marked[tail]]
        marked[found] = True
        queue += found
    return marked


class Commitments(NamedTuple):
    """By job, with times as users see them. Finishes are always of shape (jobs, paths).

    An offer may have been tried on only the first of the paths, and is then judged on those.
    """

    graph: Graph
    made: np.ndarray
    due: np.ndarray  #: With room for rounding.
    finishes: np.ndarray  #: Without the new orders.
    allowed: np.ndarray  #: The chance that each may lose.

    @classmethod
    def of(cls, graph: Graph, made: np.ndarray, finishes: np.ndarray, loss: float) -> "Commitments":
        allowed = np.full(len(graph), loss)
        return cls(graph, made, graph.due + tolerance(graph), finishes, allowed)

    def adding(
        self, jobs: list[int], due: float, finishes: np.ndarray, loss: float
    ) -> "Commitments":
        """With a date that has been quoted."""
        new = np.isin(np.arange(len(self.due)), jobs)
        return self._replace(
            made=self.made | new,
            due=np.where(new, due + tolerance(self.graph), self.due),
            finishes=np.where(new[:, None], finishes, self.finishes),
            allowed=np.where(new, loss, self.allowed),
        )

    def outlook(self, finishes: np.ndarray) -> Outlook:
        """With no figures for the jobs that are not promised."""
        (finish, chance), own = np.zeros((2, len(self.due))), finishes[self.made]
        finish[self.made] = self.graph.shop_time(own.mean(1))
        chance[self.made] = (own <= self.due[self.made, None]).mean(1)
        return Outlook(finish, chance)

    @property
    def least(self) -> np.ndarray:
        """The chance that must remain."""
        return np.maximum(self.outlook(self.finishes).chance - self.allowed, 0)

    @property
    def aims(self) -> np.ndarray:
        """The finishes to keep to. A promise that is likely to be missed should not slip more."""
        was, slip = self.outlook(self.finishes), natural_frame(self.graph).time / 2
        later = np.maximum(self.due, self.graph.from_shop_time(was.finish + slip))
        return np.where(was.chance < 0.5, later, self.due)

    def harm(self, finishes: np.ndarray) -> np.ndarray:
        """For each promise: 0, or by how much it suffers, in chance and in mean durations."""
        was, now = self.outlook(self.finishes[:, : finishes.shape[1]]), self.outlook(finishes)
        lost = was.chance - self.allowed - now.chance - 1e-9
        aim = np.maximum(
            was.finish + natural_frame(self.graph).time / 2, self.graph.shop_time(self.due)
        )
        slip = (now.finish - aim) * (was.chance < 0.5) / (self.graph.mean.mean() or 1)
        return (lost.clip(0) + slip.clip(0))[self.made]

    def risks(self, finishes: np.ndarray) -> tuple[Risk, ...]:
        was = self.outlook(self.finishes[:, : finishes.shape[1]])
        return risks_between(self.graph, ~self.made, was, self.outlook(finishes))
