"""Why an order is late when it is, from the paths of the floor that it was planned for.

Time that had passed before now comes off first. Next is what the order would be late by even if
its jobs were released at once and waited for no resource: that is down to its longest chain. The
rest is down to the chain that did set its finish. A chain is longer than the lateness, so its
stretches take the blame in turns, each as much as it can.
"""

import numpy as np

from ...model.answers import OVERDUE, Cause, Lateness
from ...model.graph.graph import Graph
from ...model.graph.quoting import starts_on_paths
from ...model.graph.scales import tolerance
from ...model.problem import Problem
from ...simulation.floor.units import without_queues
from ...simulation.simulator import NOBODY, Choice, Times
from ..dates.coarse_grid import CoarseGrid
from ..dates.release_order import marked_firm
from .cause_names import named_causes
from .chains import Chains, Late, Spent, Stretches

#: So many chains are followed in all, but so many for each product at the least.
_CHAINS, _EACH = 6000, 4
#: A job that a plan holds back for a busy resource waits for that, and not for its release.
_TURNS = (
    [Spent.OVERRUN, Spent.DOWN],
    [Spent.QUEUE, Spent.CLOSED],
    [Spent.BLOCKED],
    [Spent.HELD],
    [Spent.WORK, Spent.EARLIEST],
)


def _blamed(own: Stretches, late: np.ndarray) -> Stretches:
    """With each one's blame as its length. What is left in the end is shared as the rest was."""

    def by_chain(lengths: np.ndarray) -> np.ndarray:
        return np.bincount(own.chain, lengths, len(late))

    blame, left = np.zeros(len(own.chain)), late.copy()
    for turn in _TURNS:
        most = by_chain(weights := own.length * np.isin(own.spent, turn))
        if Spent.BLOCKED in turn:  # These overlap, and explain no more than was held back.
            np.maximum.at(longest := np.zeros(len(late)), own.chain, weights)
            most = np.minimum(longest, by_chain(own.length * (own.spent == Spent.HELD)))
            weights = weights**2
        left -= (taken := np.minimum(left, most))
        blame += weights * (taken / by_chain(weights).clip(1e-300))[own.chain]
    return own._replace(length=blame * (late / np.where(late > left, late - left, 1))[own.chain])


def _overdue(graph: Graph) -> np.ndarray:
    return (graph.shop_time(graph.now) - graph.shop_time(graph.due)).clip(0)


def _lateness(graph: Graph, times: Times) -> np.ndarray:
    """From now on and as it is charged for, by job and path."""
    late, owner, dated = np.zeros(times.start.shape), graph.tolls.owner, graph.has_due
    late[dated] = (graph.lateness(times.finish[dated].T, dated) - _overdue(graph)[dated]).T.clip(0)
    if (is_overtime := owner >= 0).any():
        paid = graph.tolls_paid(times.start, times.finish - times.start)[is_overtime]
        np.add.at(late, owner[is_overtime], paid / graph.tardiness[owner[is_overtime], None])
    return late.clip(0)


def _at_once(graph: Graph, release: np.ndarray, times: Times) -> Times:
    """The same durations, with no waiting for a resource."""
    lengths, nobody = times.finish - times.start, np.full(times.start.shape, NOBODY)
    starts = starts_on_paths(graph, release, lengths)
    return Times(starts, starts + lengths, nobody, nobody, np.full(starts.shape, -np.inf))


def _soonest_releases(problem: Problem, choice: Choice, step: float | None) -> np.ndarray:
    """As far as firm dates and a coarse grid allow."""
    graph, own = choice.graph, choice.graph.allowed(choice.release)
    first = np.minimum(CoarseGrid(problem, graph, step).first, own) if step else graph.earliest
    return np.where(marked_firm(problem), own, first)


def _blame(
    problem: Problem, choice: Choice, times: Times, late: Late, step: float | None
) -> Stretches:
    graph, anyway, found = without_queues(choice.graph), 0 * late.time, []
    if np.isfinite(graph.now):
        release = _soonest_releases(problem, choice, step)
        soonest = _at_once(graph, release, times)
        anyway = np.minimum(_lateness(graph, soonest)[late.job, late.path], late.time)
        longest = Chains(graph, release, soonest).stretches(late._replace(time=anyway))
        found.append(_blamed(longest, anyway))
    rest = late._replace(time=late.time - anyway)
    actual = Chains(graph, choice.release, times).stretches(rest)
    # Overruns that would have made it late anyway have had their blame.
    is_counted = np.isin(actual.spent, _TURNS[0]) & (anyway[actual.chain] > 0)
    actual = actual._replace(spent=np.where(is_counted, Spent.WORK, actual.spent))
    return Stretches.joined([*found, _blamed(actual, rest.time)])


def find_causes(
    problem: Problem, choice: Choice, times: Times, step: float | None = None
) -> dict[int, Lateness]:
    """For each unfinished job that is late on some of the paths. `step` is the coarse grid's."""
    graph, hair = choice.graph, 10 * tolerance(choice.graph)
    is_open, late = graph.has_due & ~graph.finished, _lateness(graph, times)
    is_overdue, overdue = is_open & (graph.now > graph.due + hair), _overdue(graph)
    is_late = is_open[:, None] & (late > hair) | is_overdue[:, None]
    if not (at_risk := np.flatnonzero(is_late.any(1)).tolist()):
        return {}
    job, path = np.nonzero(is_late & (is_late.cumsum(1) <= max(_EACH, _CHAINS // len(at_risk))))
    used, column = np.unique(path, return_inverse=True)
    some = Times(*(own[:, used] for own in times))
    blame = _blame(problem, choice, some, Late(job, column, late[job, path]), step)
    # The chains that are followed stand for all of a job's late paths.
    mean, whose = (late * is_late).sum(1) / is_late.sum(1).clip(1), job[blame.chain]
    shares = blame.length / np.bincount(whose, blame.length, len(graph)).clip(1e-300)[whose]
    blame = blame._replace(length=mean[whose] * shares * (shares > 1e-9) * (mean[whose] > hair))
    causes = named_causes(problem, graph, blame, whose)
    for at in np.flatnonzero(is_overdue).tolist():
        causes[at] = [Cause("overdue", OVERDUE, float(overdue[at])), *causes.get(at, ())]
    return {at: Lateness(float(overdue[at] + mean[at]), tuple(own)) for at, own in causes.items()}
