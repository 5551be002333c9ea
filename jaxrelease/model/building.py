"""From checked jobs to their graph."""

from collections.abc import Sequence

import numpy as np

from .durations import duration_of
from .errors import InputError, listing
from .graph import Graph
from .job import Job
from .progress import apply_progress
from .validation import group_correlations, look_alikes


def build_graph(jobs: Sequence[Job], now: float | None) -> tuple[Graph, list[str]]:
    """The graph, and the assumptions made."""
    index = {job.name: i for i, job in enumerate(jobs)}
    on: dict[str, list[int]] = {}
    for i, job in enumerate(jobs):
        if job.resource is not None:
            on.setdefault(job.resource, []).append(i)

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
    running = [[i for i in q if started[i] and jobs[i].actual_finish is None] for q in on.values()]
    if crowded := [name for name, busy in zip(on, running, strict=True) if len(busy) > 1]:
        warnings.append(
            f"More than one job is running on {listing(crowded)}. Taken to run side by side, with "
            "the next waiting for all; if one has ended, fill in its actual_finish."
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
        names=tuple(index),
        index=index,
        resources=on,
        unsequenced=unsequenced,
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
        running=running,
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
    return graph, warnings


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
            begun = jobs[then].actual_finish if begun is None else begun
            if done is None or (begun is not None and done > begun):
                jumped[jobs[then].name] = True
            if done is not None:
                continue
            while then >= 0 and jobs[then].started:
                then = int(parent[then])
        if then >= 0:
            needs[then].append(first)
    return [tuple(others) for others in needs], list(jumped)
