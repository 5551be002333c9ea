"""The dates if all work were released as soon as it may be: what a file's owner asks first."""

import numpy as np

from ...model.answers import AtOnce
from ...model.graph.quoting import ON_TIME
from ...model.problem import Problem
from ...simulation.random_streams import Stream
from ...simulation.simulator import Choice, Simulator, finishes_on

_MOST_PATHS = 20_000


def dates_at_once(problem: Problem, simulator: Simulator, choice: Choice) -> dict[int, AtOnce]:
    """None for a factory, whose orders have their own dates: there the plan's come first."""
    source, graph = problem.source, simulator.binding(choice.graph)
    if not source.assumed_costs or problem.now is None or source.is_of_a_factory:
        return {}
    dated, aim = np.flatnonzero(graph.has_due), float(str(source.settings.get("on_time", ON_TIME)))
    paths = min(simulator.counts.scoring, simulator.counts.comparing, _MOST_PATHS)
    finishes = finishes_on(simulator, choice.at(graph.earliest), dated, Stream.EVALUATION, paths)
    *by, aimed = np.quantile(finishes, [0.5, 0.8, 0.95, aim], axis=1, method="higher")
    spare = graph.shop_time(graph.due[dated]) - graph.shop_time(aimed)
    rows = zip(dated.tolist(), np.transpose(by).tolist(), spare.tolist(), strict=True)
    return {job: AtOnce(tuple(times), time) for job, times, time in rows}
