"""Which promises the new jobs in a table put at risk."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.answers import Risk
from ...model.graph.graph import Graph
from ...model.graph.scales import natural_frame
from ...simulation.random_streams import Stream
from ...simulation.simulator import Choice, PathBudget, Simulator, Totals

_PATHS = PathBudget(work=150_000, fewest=1000, most=4000)
#: A quote takes nearly all that the promises may lose, so it takes more paths to tell.
_AFTER_A_QUOTE = PathBudget(work=1_500_000, fewest=2000, most=8000)
#: A promise is at risk if it loses so much of its chance, or is likely late and gets later.
LOSS = 0.03


class Outlook(NamedTuple):
    """By job."""

    finish: np.ndarray  #: The mean.
    chance: np.ndarray  #: Of being in time.


def _outlooks(simulator: Simulator, choices: list[Choice], count: int) -> Iterator[Outlook]:
    loaded, lots = list(map(simulator.load, choices)), simulator.paths(Stream.EVALUATION, count)
    sums = np.sum([[plan.run(paths).totals for plan in loaded] for paths in lots], 0)
    for choice, means in zip(choices, map(Totals._make, sums / count), strict=True):
        yield Outlook(choice.graph.cost_time(means.finish, True), means.in_time)


def promises_at_risk(
    simulator: Simulator, earlier: Choice, choice: Choice, new: np.ndarray, is_quoted: bool
) -> tuple[Risk, ...]:
    """The `earlier` plan without the new jobs, against the plan with them."""
    without = earlier._replace(graph=earlier.graph.without(new))
    count = simulator.afford(_AFTER_A_QUOTE if is_quoted else _PATHS)
    return risks_between(choice.graph, new, *_outlooks(simulator, [without, choice], count))


def risks_between(graph: Graph, new: np.ndarray, was: Outlook, now: Outlook) -> tuple[Risk, ...]:
    delay, loss = now.finish - was.finish, was.chance - now.chance
    slips = (now.chance < 0.5) & (delay > natural_frame(graph).time / 2)
    jobs = np.flatnonzero(graph.has_due & ~new & ~graph.finished & ((loss >= LOSS) | slips))
    ranked = sorted(jobs.tolist(), key=lambda job: (-loss[job], -delay[job]))
    return tuple(
        Risk(graph.names[j], *(round(float(x[j]), 4) for x in (was.chance, now.chance, delay)))
        for j in ranked
    )
