"""The promises already made, and whether a plan harms them."""

from typing import NamedTuple

import numpy as np

from ...model.answers import Risk
from ...model.graph.graph import Graph
from ...model.graph.scales import natural_frame, tolerance
from ..replanning.promises_at_risk import LOSS, risks_between

#: We allow a little less of a loss than is harm, since chances are only estimates.
_ALLOWED = LOSS - 0.005


def feeding(graph: Graph, jobs: np.ndarray) -> np.ndarray:
    """The marked jobs, and all that they are made of or come after."""
    marked = jobs.copy()
    before: dict[int, list[int]] = {}
    for arc in graph.links:
        before.setdefault(arc.head, []).append(arc.tail)
    for job in (queue := np.flatnonzero(marked).tolist()):
        found = [tail for tail in before.pop(job, ()) if not marked[tail]]
        marked[found] = True
        queue += found
    return marked


class Commitments(NamedTuple):
    """By job, with times as users see them. `finishes` are always of shape (jobs, paths)."""

    graph: Graph
    made: np.ndarray
    due: np.ndarray  #: With room for rounding.
    finish: np.ndarray  #: The mean, and the chance of being on time, without the new orders.
    chance: np.ndarray
    least: np.ndarray  #: The chance that must remain.

    @classmethod
    def of(cls, graph: Graph, made: np.ndarray, finishes: np.ndarray) -> "Commitments":
        due = graph.due + tolerance(graph)
        chance = (finishes <= due[:, None]).mean(1)
        least = np.maximum(chance - _ALLOWED * graph.sd.any(), 0) * made
        return cls(graph, made, due, finishes.mean(1), chance, least)

    def adding(self, jobs: list[int], due: float, finishes: np.ndarray) -> "Commitments":
        """With a date that has been quoted, whose chance must remain whole."""
        new = np.isin(np.arange(len(self.due)), jobs)
        chance = (finishes <= due + tolerance(self.graph)).mean(1)
        return self._replace(
            made=self.made | new,
            due=np.where(new, due + tolerance(self.graph), self.due),
            finish=np.where(new, finishes.mean(1), self.finish),
            chance=np.where(new, chance, self.chance),
            least=np.where(new, chance, self.least),
        )

    @property
    def aims(self) -> np.ndarray:
        """The finishes to keep to. A promise that is likely to be missed should not slip more."""
        slip = natural_frame(self.graph).time / 2
        return np.where(self.chance < 0.5, np.maximum(self.due, self.finish + slip), self.due)

    def harm(self, finishes: np.ndarray) -> np.ndarray:
        """For each promise: 0, or by how much it suffers, in chance and in mean durations."""
        own, made = finishes[self.made], self.made
        lost = self.least[made] - (own <= self.due[made, None]).mean(1)
        slip = (own.mean(1) - self.aims[made]) * (self.chance[made] < 0.5)
        return np.maximum(lost - 1e-9, 0) + np.maximum(slip, 0) / (self.graph.mean.mean() or 1)

    def risks(self, finishes: np.ndarray) -> tuple[Risk, ...]:
        outlook = finishes.mean(1), (finishes <= self.due[:, None]).mean(1)
        return risks_between(self.graph, ~self.made, (self.finish, self.chance), outlook)
