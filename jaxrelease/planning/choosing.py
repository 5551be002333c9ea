"""Choosing among plans on common paths. Whatever proposed them, the true cost decides."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..model.graph.scales import cost_noise
from ..model.planned.outcome import Estimate
from ..simulation.random_streams import Stream
from ..simulation.simulator import Choice, Costs, Paths, Simulator, costs_on

#: Standard errors, after which more paths would change nothing.
_BEYOND_DOUBT = 8
#: So many paths show most of what is far too dear.
_GLANCE = 128


def cheapest(simulator: Simulator, choices: Sequence[Choice]) -> Choice:
    """Of a few, once. Of equals, the first."""
    if len(distinct := list({choice.identity: choice for choice in choices}.values())) == 1:
        return distinct[0]
    costs = costs_on(simulator, distinct, Stream.CHOICE, simulator.counts.comparing)
    return distinct[int(np.argmin([own.whole.mean() for own in costs]))]


def beats(simulator: Simulator, new: Choice, old: Choice, share: float = 1e-4) -> bool:
    """Whether it saves over a share of the known orders' cost, by more than sampling error."""
    loaded, gains = (simulator.load(old), simulator.load(new)), np.zeros(0)
    for paths in simulator.paths(Stream.STEADY, simulator.counts.comparing):
        was, now = (plan.costs(paths) for plan in loaded)
        gains = np.r_[gains, was.whole - now.whole - share * was.own.sum(0)]
        lead, error = Estimate.of(gains - cost_noise(old.graph))
        if abs(lead) > _BEYOND_DOUBT * error:
            break
    return lead > 2 * error


class CommonPaths:
    """For plan after plan. It remembers what each cost."""

    def __init__(self, simulator: Simulator, paths: Paths) -> None:
        self._simulator, self._paths = simulator, paths
        self._known: dict[tuple, Costs] = {}

    def costs(self, choice: Choice, count: int | None = None) -> Costs:
        if (key := (*choice.identity, count)) not in self._known:
            paths = self._paths.first(count or self._paths.size)
            self._known[key] = self._simulator.load(choice).costs(paths)
        return self._known[key]

    def cost(self, choice: Choice) -> float:
        """With that of the orders to come."""
        return float(self.costs(choice).whole.mean())

    def cheapest(self, choices: Iterable[Choice]) -> Choice:
        return min(choices, key=self.cost)

    def is_cheaper(self, new: Choice, old: Choice, share: float) -> bool:
        """As `beats`, on these paths."""
        was, now = self.costs(old), self.costs(new)
        gain = Estimate.of(was.whole - now.whole - share * was.own.sum(0) - cost_noise(old.graph))
        return gain.mean > 2 * gain.standard_error

    def more_than(self, choice: Choice, than: Choice, most: float = math.inf) -> float:
        """How much more it costs; or infinity, if a few paths show that to be over the `most`."""
        if most < math.inf and self._paths.size > 2 * _GLANCE:
            more = Estimate.of(self.costs(choice, _GLANCE).whole - self.costs(than, _GLANCE).whole)
            if more.mean - 2 * more.standard_error > most:
                return math.inf
        return self.cost(choice) - self.cost(than)
