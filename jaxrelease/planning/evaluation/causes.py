"""Why an order is late when it is, from the paths of the floor that it was planned for.

Time that had passed before now comes off first. Then comes what the order would be late by even
if its jobs were released at once and never waited for a resource: that is down to its longest chain.
The rest is down to the chain that did set its finish. A chain is longer than the lateness, so its
stretches take the blame in `_TURNS`, each as much as it can.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...model.answers import OVERDUE, TO_COME, Cause, CauseKind, Lateness
from ...model.graph.graph import Graph
from ...model.graph.quoting import starts_on_paths
from ...model.graph.scales import tolerance
from ...model.problem import Problem
from ...simulation.floor.units import without_queues
from ...simulation.simulator import NOBODY, Choice, Times
from ..dates.release_order import marked_firm
from .chains import Chains, Spent, Stretches

#: So many chains are followed in all, but so many for each product at the least.
_CHAINS, _EACH = 6000, 4
#: A job that a plan holds back for a busy resource waits for that, and not for its release.
_TURNS = (
    [Spent.OVERRUN],
    [Spent.QUEUE, Spent.CLOSED],
    [Spent.BLOCKED],
    [Spent.HELD],
    [Spent.WORK, Spent.EARLIEST],
)


class _Blamed(NamedTuple):
    spent: int
    job: int
    resource: int
    before: int


def _blame(own: Stretches, late: np.ndarray) -> np.ndarray:
    """For each stretch. What is left in the end is shared out as the rest was."""
    blame, left = np.zeros(len(own.chain)), late.copy()
    for turn in _TURNS:
        weights = own.length * np.isin(own.spent, turn)
        most = total = np.bincount(own.chain, weights, len(left))
        if turn == [Spent.BLOCKED]:  # These overlap, and explain no more than was held back.
            np.maximum.at(most := np.zeros(len(left)), own.chain, weights)
            most = np.minimum(
                most, np.bincount(own.chain, own.length * (own.spent == Spent.HELD), len(left))
            )
            total = np.bincount(own.chain, weights := weights**2, len(left))
        left -= (taken := np.minimum(left, most))
        blame += weights * (taken / np.where(total > 0, total, 1))[own.chain]
    return blame * (late / np.where(late > left, late - left, 1))[own.chain]


def _at_once(graph: Graph, release: np.ndarray, times: Times) -> Times:
    """The same durations, with no waiting for a resource."""
    lengths, nobody = times.finish - times.start, np.full(times.start.shape, NOBODY)
    starts = starts_on_paths(graph, release, lengths)
    return Times(starts, starts + lengths, nobody, nobody, np.full(starts.shape, -np.inf))


def _lateness(graph: Graph, times: Times, dated: np.ndarray) -> np.ndarray:
    """By dated job and path, as it is charged for."""
    late = np.zeros(times.start.shape)
    if (is_overtime := (owner := graph.tolls.owner) >= 0).any():
        paid = graph.tolls_paid(times.start, times.finish - times.start)[is_overtime]
        np.add.at(late, owner[is_overtime], paid / graph.tardiness[owner[is_overtime], None])
    return late[dated] + graph.lateness(times.finish[dated].T, dated).T.clip(0)


def _blamed(
    problem: Problem,
    choice: Choice,
    times: Times,
    job: np.ndarray,
    path: np.ndarray,
    late: np.ndarray,
) -> tuple[Stretches, np.ndarray]:
    """Each job is so `late` on its path, from now on."""
    graph, anyway, found = without_queues(choice.graph), 0 * late, []
    if np.isfinite(graph.now):
        release = np.where(marked_firm(problem), graph.allowed(choice.release), graph.earliest)
        soonest, row = _at_once(graph, release, times), np.unique(job, return_inverse=True)
        over = (graph.shop_time(graph.now) - graph.shop_time(graph.due[job])).clip(0)
        anyway = np.clip(_lateness(graph, soonest, row[0])[row[1], path] - over, 0, late)
        found.append((Chains(graph, release, soonest).stretches(job, path, anyway), anyway))
    actual = Chains(graph, choice.release, times).stretches(job, path, late - anyway)
    # Overruns that would have made it late anyway have had their blame.
    is_counted = (actual.spent == Spent.OVERRUN) & (anyway[actual.chain] > 0)
    found.append(
        (actual._replace(spent=np.where(is_counted, Spent.WORK, actual.spent)), late - anyway)
    )
    stretches = Stretches(*map(np.concatenate, zip(*(own for own, _ in found), strict=True)))
    return stretches, np.concatenate([_blame(*pair) for pair in found])


class _Naming:
    def __init__(self, problem: Problem, graph: Graph) -> None:
        self._graph, waits, jobs = graph, graph.waits.arcs, np.arange(len(graph))
        if problem.source.is_of_a_factory:  # Its tables say which jobs are purchases, and of what.
            self._bought = {lot.jobs[0]: lot.item for lot in problem.source.lots if lot.is_bought}
            self._items = self._bought
            return
        is_part = np.isin(jobs, waits.tail) & ~np.isin(jobs, waits.head)
        is_bought = is_part & bool(graph.shop.resources) & [not own for own in graph.shop.needs]
        self._bought, self._items = {job: graph.names[job] for job in jobs[is_bought].tolist()}, {}

    def _cause(self, blamed: _Blamed, product: int) -> tuple[Cause, str | None]:
        """With no time yet, and whose work or which resource it involves."""
        graph, name = self._graph, self._graph.names[blamed.job]
        if blamed.spent == Spent.HELD:
            return Cause("release", name, 0), None
        if blamed.spent in (Spent.WORK, Spent.OVERRUN, Spent.EARLIEST):
            if blamed.job in self._items:
                return Cause("supply", self._items[blamed.job], 0, job=name), None
            is_supply = blamed.job in self._bought or blamed.spent == Spent.EARLIEST
            kind: CauseKind = "supply" if is_supply else "work"
            return Cause(kind, name, 0), None
        resource = graph.shop.resources[blamed.resource].name
        if blamed.spent == Spent.CLOSED:
            return Cause("closed", resource, 0), None
        if blamed.before == len(graph):
            return Cause("arrivals", TO_COME, 0), resource
        if blamed.before == NOBODY:
            return Cause("queue", resource, 0), None
        is_own = (owner := graph.waits.product[blamed.before]) == graph.waits.product[product]
        return Cause("queue", resource, 0), graph.names[blamed.before if is_own else owner]

    def causes(self, product: int, shares: dict[_Blamed, float]) -> list[Cause]:
        """The largest first."""
        times, found = defaultdict[Cause, Counter](Counter), []
        for blamed, time in shares.items():
            cause, detail = self._cause(blamed, product)
            times[cause][detail] += time
        for cause, own in times.items():
            ((most, _),), field = (
                own.most_common(1),
                "resource" if cause.kind == "arrivals" else "behind",
            )
            found.append(cause._replace(time=sum(own.values()), **{field: most}))
        return sorted(found, key=lambda cause: -cause.time)


def _shares(stretches: Stretches, blame: np.ndarray, product: np.ndarray) -> dict[int, dict]:
    """By product and what is blamed."""
    is_wait = np.isin(stretches.spent, [Spent.QUEUE, Spent.BLOCKED, Spent.CLOSED])
    about = stretches.job * ~is_wait, stretches.resource * is_wait, stretches.before * is_wait
    keys = np.array([product[stretches.chain], stretches.spent, *about])[:, blame > 0] + 1
    sizes = keys.max(1, initial=0) + 1
    codes, which = np.unique(np.ravel_multi_index(tuple(keys), sizes), return_inverse=True)
    rows, found = (
        (np.transpose(np.unravel_index(codes, sizes)) - 1).tolist(),
        defaultdict[int, dict](dict),
    )
    for (job, *blamed), time in zip(
        rows, np.bincount(which, blame[blame > 0]).tolist(), strict=True
    ):
        found[job][_Blamed(*blamed)] = time
    return found


def find_causes(problem: Problem, choice: Choice, times: Times) -> dict[int, Lateness]:
    """For each unfinished job that is late on some of the paths."""
    graph, hair = choice.graph, 10 * tolerance(choice.graph)
    dated = np.flatnonzero(graph.has_due & ~graph.finished)
    overdue = (graph.shop_time(graph.now) - graph.shop_time(graph.due[dated])).clip(0)
    late, is_overdue = _lateness(graph, times, dated), graph.now > graph.due[dated] + hair
    if not (at_risk := int((is_late := (late > hair) | is_overdue[:, None]).any(1).sum())):
        return {}
    late = (late - overdue[:, None]).clip(0) * is_late
    row, path = np.nonzero(is_late & (is_late.cumsum(1) <= max(_EACH, _CHAINS // at_risk)))
    used, column = np.unique(path, return_inverse=True)
    some = Times(*(own[:, used] for own in times))
    stretches, blame = _blamed(problem, choice, some, dated[row], column, late[row, path])
    # The chains that are followed stand for all of a product's late paths.
    mean, of_row = late.sum(1) / is_late.sum(1).clip(1), row[stretches.chain]
    blame *= (mean / np.bincount(of_row, blame, len(dated)).clip(1e-300))[of_row]
    shares, naming, found = (
        _shares(stretches, blame * (blame > 1e-9 * mean[of_row]), dated[row]),
        _Naming(problem, graph),
        {},
    )
    for at in np.unique(row).tolist():
        causes = [Cause("overdue", OVERDUE, float(overdue[at]))] * bool(is_overdue[at])
        if causes := causes + naming.causes(job := int(dated[at]), shares[job]):
            found[job] = Lateness(float(overdue[at] + mean[at]), tuple(causes))
    return found
