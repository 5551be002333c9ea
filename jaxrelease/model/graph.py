"""A problem as arrays and arcs: what simulation and planning read."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from .distributions import Distribution


@dataclasses.dataclass(frozen=True, eq=False)
class Graph:
    """Jobs are positions in the table, and every array has one entry per job."""

    names: tuple[str, ...]
    index: Mapping[str, int]  #: The position of each name.
    resources: Mapping[str, Sequence[int]]  #: The jobs of each, in the order of `queues`.
    unsequenced: Sequence[int]  #: The queues whose order the table left open.
    parent: np.ndarray  #: -1 for a product.
    holding: np.ndarray
    due: np.ndarray  #: 0 for a component.
    tardiness: np.ndarray
    earliest: np.ndarray  #: Never before now; the actual start of a started job; or -inf.
    started: np.ndarray
    durations: Sequence[Distribution]
    mean: np.ndarray
    sd: np.ndarray
    risk_group: np.ndarray  #: The first job of the group, or the job itself.
    correlation: np.ndarray
    needs: Sequence[tuple[int, ...]]  #: Components in table order, then `after` jobs.
    queues: Sequence[Sequence[int]]  #: For each resource, the jobs yet to start, in order.
    running: Sequence[Sequence[int]]  #: For each resource, the jobs on it now.

    def __len__(self) -> int:
        return len(self.parent)

    def with_queues(self, queues: Sequence[Sequence[int]]) -> "Graph":
        return dataclasses.replace(self, queues=queues)

    @cached_property
    def is_product(self) -> np.ndarray:
        return self.parent < 0

    @cached_property
    def longest(self) -> np.ndarray:
        """Each duration's upper bound, or inf."""
        return np.array([duration.longest for duration in self.durations], float)

    @cached_property
    def inflow(self) -> np.ndarray:
        """The summed holding cost of each job's components."""
        parts = ~self.is_product
        return np.bincount(self.parent[parts], self.holding[parts], len(self)).astype(float)

    @cached_property
    def before(self) -> list[tuple[int, ...]]:
        """Each job's predecessors, in the order in which they win ties."""
        before = list(self.needs)
        for running, queue in zip(self.running, self.queues, strict=True):
            if queue:
                before[queue[0]] += tuple(running)
            for ahead, job in itertools.pairwise(queue):
                before[job] += (ahead,)
        return [tuple(dict.fromkeys(jobs)) for jobs in before]

    @cached_property
    def successors(self) -> list[list[int]]:
        successors: list[list[int]] = [[] for _ in self.before]
        for job, others in enumerate(self.before):
            for other in others:
                successors[other].append(job)
        return successors

    @cached_property
    def order(self) -> list[int]:
        """A topological order. It leaves jobs out if the queues make a cycle."""
        waiting = [len(others) for others in self.before]
        order = [job for job, count in enumerate(waiting) if not count]
        for job in order:
            for other in self.successors[job]:
                waiting[other] -= 1
                if not waiting[other]:
                    order.append(other)
        return order

    @cached_property
    def arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """The tails and heads of all arcs."""
        heads = np.repeat(np.arange(len(self)), [len(others) for others in self.before])
        return np.fromiter(itertools.chain.from_iterable(self.before), int), heads

    @cached_property
    def product(self) -> np.ndarray:
        """The product that each job ends up in."""
        product = np.where(self.is_product, np.arange(len(self)), self.parent)
        while not np.array_equal(product, further := product[product]):
            product = further
        return product

    @cached_property
    def overdue(self) -> np.ndarray:
        """Components whose assembly has started: they are wanted at once."""
        return ~self.is_product & self.started[self.parent]

    @cached_property
    def ends(self) -> np.ndarray:
        """When each job should finish, apart from what its successors ask."""
        wanted = np.where(self.overdue, self.earliest[self.parent], np.inf)
        return np.where(self.is_product, self.due, wanted)

    def deadlines(self, release: np.ndarray) -> np.ndarray:
        """What each job's service level is measured against."""
        return np.where(self.is_product, self.due, release[self.parent])

    def allowed(self, release: np.ndarray) -> np.ndarray:
        """The releases that take effect: none too early, and those of started jobs as they were."""
        return np.where(self.started, self.earliest, np.maximum(release, self.earliest))

    def latest_starts(self, durations: np.ndarray, ends: np.ndarray | None = None) -> np.ndarray:
        """Schedule backward from the due dates, or from other `ends`, ignoring `earliest`."""
        times = (self.ends if ends is None else ends).tolist()
        lengths = durations.tolist()
        for job in reversed(self.order):
            finish = min((times[other] for other in self.successors[job]), default=np.inf)
            times[job] = min(times[job], finish) - lengths[job]
        return np.array(times)

    def starts(self, release: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """When each job starts if the durations are as given."""
        starts, lengths = self.allowed(release).tolist(), durations.tolist()
        for job in self.order:
            for other in self.before[job]:
                starts[job] = max(starts[job], starts[other] + lengths[other])
        return np.array(starts)
