"""Which promises the new jobs in a table put at risk."""

from typing import NamedTuple

import numpy as np

from ...model.answers import Risk
from ...model.graph.graph import Graph
from ...model.graph.scales import natural_frame
from ...simulation.random_streams import Stream
from ...simulation.simulator import Choice, PathBudget, Simulator, Totals

_PATHS = PathBudget(work=4_000_000, fewest=1000, most=8000)
#: A promise is at risk if it loses so much of its chance, or is likely late and gets later.
LOSS = 0.03


class Outlook(NamedTuple):
    """By job."""

    finish: np.ndarray  #: The mean.
    chance: np.ndarray  #: Of being in time.


def _outlook(simulator: Simulator, choice: Choice) -> Outlook:
    loaded, count = simulator.load(choice), simulator.afford(_PATHS)
    totals = [loaded.run(paths).totals for paths in simulator.paths(Stream.EVALUATION, count)]
    means = Totals(*np.sum(totals, 0) / count)
    return Outlook(choice.graph.cost_time(means.finish, True), means.in_time)


def promises_at_risk(
    simulator: Simulator, earlier: Choice, choice: Choice, new: np.ndarray
) -> tuple[Risk, ...]:
    """The `earlier` plan without the new jobs, against the plan with them."""
    was = _outlook(simulator, earlier._replace(graph=earlier.graph.without(new)))
    return risks_between(choice.graph, new, was, _outlook(simulator, choice))


def risks_between(graph: Graph, new: np.ndarray, was: Outlook, now: Outlook) -> tuple[Risk, ...]:
    delay, loss = now.finish - was.finish, was.chance - now.chance
    slips = (now.chance < 0.5) & (delay > natural_frame(graph).time / 2)
    jobs = np.flatnonzero(graph.has_due & ~new & ~graph.finished & ((loss >= LOSS) | slips))
    ranked = sorted(jobs.tolist(), key=lambda job: (-loss[job], -delay[job]))
    return tuple(
        Risk(graph.names[j], *(round(float(x[j]), 4) for x in (was.chance, now.chance, delay)))
        for j in ranked
    )
