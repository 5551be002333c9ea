"""Why a product is late when it is: the chain that sets its finish, and each link's share.

A chain is longer than the lateness, so on each path the blame goes in three steps, each taking what
it can: to the jobs that overran their means; then to waiting for resources; and then to the rest of
the chain, by length. A late plan also holds back jobs that would only wait, and those are not to
blame. So as much of the lateness as would remain if all were released at once goes by that chain.
"""

from typing import Any, NamedTuple

import numpy as np

from ...model.answers import Cause, Lateness
from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...model.graph.quoting import starts_on_paths
from ...model.graph.scales import natural_frame, tolerance
from ...model.problem import Problem

TO_COME = "orders to come"
#: In jobs times paths, with the fewest and the most paths.
_SAMPLE = 2_000_000, 128, 4000
#: So many chains are followed in all, but so many for each product at the least.
_CHAINS, _EACH = 6000, 4
#: A release this near the moment at which a job could start, in typical spreads, was set by that.
_NEAR = 0.02
_KINDS: Any = "queue", "supply", "work"
_QUEUE, _SUPPLY, _WORK = range(3)
_RELEASED = -1


def cause_paths(graph: Graph) -> int:
    return int(np.clip(_SAMPLE[0] // len(graph), *_SAMPLE[1:])) if graph.sd.any() else 1


class _Links(NamedTuple):
    """Of many chains. `name` is a resource in a queue, and else a job."""

    chain: np.ndarray
    kind: np.ndarray
    name: np.ndarray
    behind: np.ndarray  #: A job, or `len(graph)` for one that is still to come.
    length: np.ndarray
    overrun: np.ndarray


class _Paths:
    """The times of the paths, and what each start waited for. All are (jobs, paths)."""

    def __init__(self, graph: Graph, starts: np.ndarray, lengths: np.ndarray, waited: Any) -> None:
        self.graph, self.overrun = graph, (lengths - graph.mean[:, None]) * graph.stretch[:, None]
        present = graph.shop_time(graph.now) if np.isfinite(graph.now) else -np.inf
        self.finish = graph.cost_time((starts + lengths).T, True).T
        self.start = np.maximum(graph.cost_time(starts.T, False).T, present)
        self._pairs = np.unique([arc.tail * len(graph) + arc.head for arc in graph.links])
        self.waited = self._held_by(starts, lengths)
        if waited is not None:  # The graph's queues are not this floor's.
            linked = self.is_linked(self.waited, np.arange(len(graph))[:, None])
            self.waited = np.where(waited >= 0, waited, np.where(linked, self.waited, _RELEASED))
        self.waited[graph.started] = _RELEASED
        self.resource = np.array([_first_resource(seats) for seats in graph.allocation.seats])
        is_part = np.isin(np.arange(len(graph)), graph.waits.arcs.tail)
        is_part &= ~np.isin(np.arange(len(graph)), graph.waits.arcs.head)
        self.is_bought = is_part & bool(graph.shop.resources) & [not n for n in graph.shop.needs]
        self.held = np.where(
            graph.started, 0, graph.shop_time(np.maximum(graph.floor, -1e15)) - present
        )
        self.held[~np.isfinite(self.held) | graph.firm] = 0

    def _held_by(self, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """The job that was the last to let each one start, if it started about then."""
        graph, arcs = self.graph, Arcs(*(column[:, None] for column in self.graph.arcs))
        tails, heads = graph.arcs.tail, graph.arcs.head
        ready = graph.carry(arcs, starts[tails] + lengths[tails] * ~arcs.from_start)
        ready = ready - lengths[heads] * arcs.to_finish
        near = _NEAR * natural_frame(graph).time + (
            graph.calendars.day / 1440 if graph.calendars else 0
        )
        latest, found = starts - near, np.full(starts.shape, _RELEASED)
        np.maximum.at(latest, heads, ready)
        arc, path = np.nonzero(ready >= latest[heads])
        found[heads[arc][::-1], path[::-1]] = tails[arc][::-1]
        return found

    def is_linked(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return np.isin(tails * len(self.graph) + heads, self._pairs)

    def shared(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The resource on which each head waited for its tail."""
        found, seats = self.resource[heads], self.graph.allocation.seats
        for at in np.flatnonzero(
            (tails < len(seats)) & (found != self.resource[tails % len(seats)])
        ):
            theirs = {seat.option.resource for seat in seats[tails[at]]}
            both = (s.option.resource for s in seats[heads[at]] if s.option.resource in theirs)
            found[at] = next(both, found[at])
        return found

    def ready(self, jobs: np.ndarray, paths: np.ndarray, release: np.ndarray) -> np.ndarray:
        """When these had their parts and were released."""
        arcs, found = self.graph.waits.arcs, np.repeat(release[:, None], self.start.shape[1], 1)
        np.maximum.at(found, arcs.head, self.finish[arcs.tail])
        return found[jobs, paths]


def _first_resource(seats: Any) -> int:
    return next((seat.option.resource for seat in seats if seat.lanes), -1)


def _follow(on: _Paths, job: np.ndarray, path: np.ndarray, release: np.ndarray) -> _Links:
    """Back from each job on its path. Once in a queue, a chain stays there but for bought parts."""
    known, chain, links = len(on.graph), np.arange(len(job)), []
    until, queue, behind = on.finish[job, path], np.full(len(job), -1), np.zeros(len(job), int)
    blocked: list[tuple[np.ndarray, ...]] = []
    while chain.size and len(blocked) < known:
        kind = np.where(on.is_bought[job], _SUPPLY, np.where(queue >= 0, _QUEUE, _WORK))
        length = np.maximum(until - on.start[job, path], 0)
        over = np.clip(on.overrun[job, path], 0, length)
        links.append(
            _Links(chain, kind, np.where(kind == _QUEUE, queue, job), behind, length, over)
        )
        tail, until = on.waited[job, path], on.start[job, path]
        if (at := (tail == _RELEASED) & (on.held[job] > 0)).any():  # It waited for its material.
            kinds, time = np.full(at.sum(), _SUPPLY), on.held[job[at]]
            links.append(_Links(chain[at], kinds, job[at], job[at], time, 0 * time))
        queued = (tail >= 0) & ~on.is_linked(tail, job) & (on.resource[job] >= 0)
        queue, behind = queue.copy(), np.where(queued, np.minimum(tail, known), behind)
        queue[queued] = on.shared(tail[queued], job[queued])
        blocked.append(tuple(own[tail >= known] for own in (chain, queue, job, path)))
        going = (tail >= 0) & (tail < known)
        chain, job, path, until, queue, behind = (
            own[going] for own in (chain, tail, path, until, queue, behind)
        )
    chain, queue, job, path = map(np.concatenate, zip(*blocked, strict=True))
    if chain.size:
        wait = np.maximum(on.start[job, path] - on.ready(job, path, release), 0)
        links.append(_Links(chain, 0 * chain + _QUEUE, queue, 0 * chain + known, wait, 0 * wait))
    return _Links(*map(np.concatenate, zip(*links, strict=True)))


def _blame(links: _Links, lateness: np.ndarray) -> np.ndarray:
    """For each link. A chain's first is the product's own, and gets what nothing explains."""
    rest, queues = links.length - links.overrun, links.kind == _QUEUE
    blame, left = np.zeros(len(links.chain)), lateness.copy()
    for weights, is_capped in (
        (links.overrun, True),
        (rest * queues, True),
        (rest * ~queues, False),
    ):
        total = np.bincount(links.chain, weights, len(left))
        taken = np.minimum(left, total) if is_capped else left * (total > 0)
        blame += weights * (taken / np.where(total > 0, total, 1))[links.chain]
        left = left - taken
    blame[: len(left)] += left
    return blame


def _blamed(
    graph: Graph,
    release: np.ndarray,
    paths: Any,
    job: np.ndarray,
    path: np.ndarray,
    late: np.ndarray,
) -> tuple[_Links, np.ndarray]:
    """`paths` are the arguments of `_Paths`, and `late` how late each job is on its path."""
    ways = [(_Paths(graph, *paths), late)]
    if np.isfinite(graph.now):
        lengths = paths[1]
        soonest = _Paths(graph, starts_on_paths(graph, graph.earliest, lengths), lengths, None)
        anyway = np.clip(soonest.finish[job, path] - graph.shop_time(graph.due[job]), 0, late)
        ways = [(soonest, anyway), (ways[0][0], late - anyway)]
    chains = [_follow(on, job, path, graph.cost_time(release, False)) for on, _ in ways]
    blame = [_blame(links, share) for links, (_, share) in zip(chains, ways, strict=True)]
    return _Links(*map(np.concatenate, zip(*chains, strict=True))), np.concatenate(blame)


def _named(graph: Graph, product: int, shares: dict[tuple[int, int, int], float]) -> list[Cause]:
    totals: dict[tuple[int, int], dict[str, float]] = {}
    for (kind, name, behind), time in shares.items():
        owner = graph.waits.product[behind] if behind < len(graph) else None
        is_own = owner == graph.waits.product[product]
        whose = TO_COME if owner is None else graph.names[behind if is_own else owner]
        own = totals.setdefault((kind, name), {})
        own[whose] = own.get(whose, 0) + time
    return [
        Cause(
            "queue",
            graph.shop.resources[name].name,
            sum(own.values()),
            max(own, key=own.__getitem__),
        )
        if kind == _QUEUE
        else Cause(_KINDS[kind], graph.names[name], sum(own.values()))
        for (kind, name), own in totals.items()
    ]


def find_causes(
    graph: Graph, release: np.ndarray, starts: np.ndarray, lengths: np.ndarray, waited: Any = None
) -> dict[int, Lateness]:
    """For each unfinished job that is late on some of the paths. Arrays are (jobs, paths).

    On a floor that dispatches, `waited` has the job that each one waited for, or -1.
    """
    dated = np.flatnonzero(graph.has_due & ~graph.finished)
    late = graph.lateness((starts + lengths)[dated].T, dated).T
    is_late = late > tolerance(graph)
    if not (at_risk := int(is_late.any(1).sum())):
        return {}
    row, path = np.nonzero(is_late & (is_late.cumsum(1) <= max(_EACH, _CHAINS // at_risk)))
    used, column = np.unique(path, return_inverse=True)
    paths = starts[:, used], lengths[:, used], None if waited is None else waited[:, used]
    links, blame = _blamed(graph, release, paths, dated[row], column, late[row, path])
    # The chains that are followed stand for all of a product's late paths.
    mean = (late * is_late).sum(1) / is_late.sum(1).clip(1)
    blame *= (mean / np.bincount(row, late[row, path], len(dated)).clip(1e-300))[row][links.chain]
    keys = row[links.chain], links.kind, links.name, links.behind * (links.kind == _QUEUE)
    sizes = len(dated), len(_KINDS), max(len(graph), len(graph.shop.resources)), len(graph) + 1
    counts = blame > 1e-9 * mean[row][links.chain]
    codes, which = np.unique(np.ravel_multi_index(keys, sizes)[counts], return_inverse=True)
    shares: dict[int, dict[tuple[int, int, int], float]] = {}
    columns = (*np.unravel_index(codes, sizes), np.bincount(which, blame[counts]))
    for at, kind, name, behind, time in zip(*(own.tolist() for own in columns), strict=True):
        shares.setdefault(at, {})[kind, name, behind] = time
    return {
        int(dated[at]): Lateness(
            float(mean[at]), tuple(sorted(_named(graph, dated[at], own), key=lambda c: -c.time))
        )
        for at, own in shares.items()
    }


def by_item(lateness: dict[int, Lateness], problem: Problem) -> dict[int, Lateness]:
    """A factory's tables say which jobs are purchases, and of what."""
    if not problem.source.is_of_a_factory:
        return lateness
    lots = (lot for lot in problem.source.lots if lot.is_bought)
    items = {problem.names[lot.jobs[0]]: lot.item for lot in lots}

    def named(cause: Cause) -> Cause:
        if cause.kind != "queue" and cause.name in items:
            return Cause("supply", items[cause.name], cause.time, job=cause.name)
        waits = (
            cause.kind != "supply"
            or problem.jobs[problem.graph.index[cause.name]].earliest is not None
        )
        return cause if waits else cause._replace(kind="work")

    return {
        job: own._replace(causes=tuple(map(named, own.causes))) for job, own in lateness.items()
    }
