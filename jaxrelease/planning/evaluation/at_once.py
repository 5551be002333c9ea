"""The dates if all work were released as soon as it may be: what a file's owner asks first."""

import numpy as np

from ...model.answers import AtOnce
from ...model.graph.graph import Graph
from ...model.graph.quoting import ON_TIME
from ...model.problem import Problem


def is_wanted(problem: Problem) -> bool:
    """A factory's orders have their own dates, so there the plan's come first."""
    source = problem.source
    return source.assumed_costs and problem.now is not None and not source.is_of_a_factory


def dates_at_once(problem: Problem, graph: Graph, finishes: np.ndarray) -> dict[int, AtOnce]:
    """`finishes` are those of the jobs with a due date in their own times, by job and path."""
    dated, aim = np.flatnonzero(graph.has_due), problem.source.settings.get("on_time", ON_TIME)
    own = np.quantile(finishes, [0.5, 0.8, 0.95, float(str(aim))], axis=1, method="higher")
    times, spare = (
        graph.public_time(own[:3], True, dated).T.tolist(),
        -graph.lateness(own[3], dated),
    )
    return {
        job: AtOnce(tuple(by), time)
        for job, by, time in zip(dated.tolist(), times, spare.tolist(), strict=True)
    }
