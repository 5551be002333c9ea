"""The validated problem."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .clock import Clock
from .durations import duration_of
from .errors import Fault, InputError, InvalidJobs, listing, warn
from .graph import Graph
from .job import Job
from .progress import apply_progress
from .validation import find_faults, group_correlations, look_alikes


class Problem:
    """Jobs that have been checked and can be planned. An invalid `Problem` cannot exist.

    `now` is the present time: it is needed once work has begun, and nothing is released before
    it. Raises `InputError` with every fault found. `jobs`, `names` and `now` may be read; arrays
    everywhere follow the order of `names`.
    """

    def __init__(self, jobs: Iterable[Job], *, now: float | None = None) -> None:
        self._jobs, self._now = tuple(jobs), now
        if not all(isinstance(job, Job) for job in self._jobs):
            raise InputError("a Problem is made of Job objects. For a table, use jaxrelease.read.")
        if faults := find_faults(self._jobs, now):
            error = InvalidJobs("\n".join(self._describe(fault) for fault in faults))
            error.faults = faults
            raise error
        self._names = tuple(job.name for job in self._jobs)
        self._index = {name: i for i, name in enumerate(self._names)}
        on: dict[str, list[int]] = {}
        for i, job in enumerate(self._jobs):
            if job.resource is not None:
                on.setdefault(job.resource, []).append(i)
        self._resources = on
        self._graph, self._unsequenced, self._warnings = _build(self._jobs, self._index, on, now)
        # Set by `read`, so that results go back in the user's own terms.
        self._clock: Clock | None = None
        self._unit: str | None = None
        self._label: str | None = None
        self._about: str | None = None
        self._table: Any = None
        self._rows: Sequence[int] | None = None
        warn(self._warnings)

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self._jobs

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    @property
    def now(self) -> float | None:
        return self._now

    def __len__(self) -> int:
        return len(self._jobs)

    def __repr__(self) -> str:
        products = self._graph.is_product.sum()
        return f"Problem(jobs={len(self)}, products={products}, resources={len(self._resources)})"

    def _place(self, job: int) -> str:
        return f'"{self._names[job]}"' + (f" (row {self._rows[job]})" if self._rows else "")

    def _describe(self, fault: Fault) -> str:
        place = [] if fault.job is None else [f'job "{self._jobs[fault.job].name}"']
        place += [fault.column] if fault.column else []
        return f"{', '.join(place)}: {fault.cause}" if place else fault.cause


def _build(
    jobs: Sequence[Job], index: dict[str, int], on: dict[str, list[int]], now: float | None
) -> tuple[Graph, list[int], list[str]]:
    """The graph, the resources whose order we chose, and the assumptions made."""

    def column(name: str, blank: float) -> np.ndarray:
        return np.array([blank if (v := getattr(j, name)) is None else v for j in jobs], float)

    progress = apply_progress(jobs, [duration_of(job) for job in jobs], now)
    parent = np.array([-1 if job.parent is None else index[job.parent] for job in jobs])
    earliest = np.maximum(column("earliest", -np.inf), -np.inf if now is None else now)
    earliest[list(progress.starts)] = list(progress.starts.values())
    started = np.array([job.started for job in jobs])
    # A component that its assembly started without never waited for it.
    skipped = (parent >= 0) & started[parent] & (column("actual_finish", np.inf) > earliest[parent])
    needs, jumped = _needs(jobs, index, parent)
    warnings = progress.warnings + look_alikes(jobs)
    if jumped:
        warnings.append(
            f"Started before a predecessor had finished: {listing(jumped)}. Accepted as it is; "
            "the next job up the assembly that has not started waits for both."
        )
    stated, first = group_correlations(jobs), dict[str, int]()
    risk_group, correlation = np.arange(len(jobs)), np.zeros(len(jobs))
    for i, job in enumerate(jobs):
        if job.risk_group is not None:
            risk_group[i] = first.setdefault(job.risk_group, i)
            given = job.correlation
            correlation[i] = stated[job.risk_group][0] if given is None else given

    waiting = [[i for i in queue if not started[i]] for queue in on.values()]
    unsequenced = [
        r for r, queue in enumerate(waiting) if queue and jobs[queue[0]].sequence is None
    ]
    queues = [sorted(queue, key=lambda i: jobs[i].sequence or 0) for queue in waiting]
    for resource in unsequenced:
        queues[resource] = []
    graph = Graph(
        parent=parent,
        holding=np.where(skipped, 0.0, column("holding_cost", 0)),
        due=column("due", 0),
        tardiness=column("tardiness_cost", 0),
        earliest=earliest,
        started=started,
        durations=progress.durations,
        mean=np.array([duration.mean for duration in progress.durations], float),
        sd=np.array([duration.sd for duration in progress.durations], float),
        risk_group=risk_group,
        correlation=correlation,
        needs=needs,
        queues=queues,
        running=[
            [i for i in q if started[i] and jobs[i].actual_finish is None] for q in on.values()
        ],
    )
    if len(graph.order) < len(jobs):
        raise InputError(
            "work done out of sequence leaves jobs that wait for each other. "
            "Clear the sequence column, and a new one will be chosen."
        )
    if unsequenced:
        # Latest starts never fall along an arc, and rank settles ties, so this makes no cycle.
        latest, rank = graph.latest_starts(graph.mean), np.argsort(graph.order)
        queues = list(queues)
        for resource in unsequenced:
            queues[resource] = sorted(waiting[resource], key=lambda i: (latest[i], rank[i]))
        graph = graph.with_queues(queues)
    return graph, unsequenced, warnings


def _needs(
    jobs: Sequence[Job], index: dict[str, int], parent: np.ndarray
) -> tuple[list[tuple[int, ...]], list[str]]:
    """What each job still waits for, and the names of the jobs that did not wait."""
    arcs = [(i, int(parent[i])) for i in range(len(jobs)) if parent[i] >= 0]
    arcs += [(index[name], i) for i, job in enumerate(jobs) for name in job.after]
    needs: list[list[int]] = [[] for _ in jobs]
    jumped = {}
    for first, then in arcs:
        if jobs[then].started:
            done, begun = jobs[first].actual_finish, jobs[then].actual_start
            if done is None or (begun is not None and done > begun):
                jumped[jobs[then].name] = True
            if done is not None:
                continue
            while then >= 0 and jobs[then].started:
                then = int(parent[then])
        if then >= 0:
            needs[then].append(first)
    return [tuple(others) for others in needs], list(jumped)
