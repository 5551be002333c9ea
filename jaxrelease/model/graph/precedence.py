"""The links between jobs as arcs, and what work already done leaves of them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..job import Job
from ..link_text import Link, find_link
from .arcs import Arc, Waits


class Precedence(NamedTuple):
    links: list[Arc]  #: Those that still bind.
    waits: Waits
    jumped: list[str]  #: The jobs that did not wait.


def _stated(
    jobs: Sequence[Job],
    index: Mapping[str, int],
    means: np.ndarray,
    lags: Mapping[tuple[str, int], int],
) -> Iterator[tuple[Arc, bool]]:
    """Each arc, and whether its tail waits for its head at a cost."""
    for i, job in enumerate(jobs):
        if job.parent is not None:
            on = lags.get((job.name, -1), -1)
            yield Arc(i, index[job.parent], job.transfer_time or 0.0, calendar=on), True
    for i, job in enumerate(jobs):
        for at, text in enumerate(job.after):
            link = find_link(text, index.__contains__) or Link(text)
            tail = index[link.name]
            arc = Arc(tail, i, link.time(means[tail]), link.kind[0] == "S", link.kind[1] == "F")
            arc = arc._replace(calendar=lags[job.name, at]) if (job.name, at) in lags else arc
            yield arc, jobs[tail].parent is None and jobs[tail].due is None


def _was_kept(arc: Arc, jobs: Sequence[Job], starts: Mapping[int, float]) -> bool:
    """Whether an arc to a started job is known to have held."""
    first = starts.get(arc.tail) if arc.from_start else jobs[arc.tail].actual_finish
    then = jobs[arc.head].actual_finish if arc.to_finish else starts[arc.head]
    return first is not None and then is not None and first + arc.lag <= then


def _jumped(arc: Arc, jobs: Sequence[Job]) -> bool:
    """Whether a started job plainly did not wait. An overlap or a short lag is no surprise."""
    tail, head = jobs[arc.tail], jobs[arc.head]
    if arc.from_start or arc.lag < 0:
        return not (tail.started or arc.to_finish or (arc.from_start and arc.lag < 0))
    begun = head.actual_finish if arc.to_finish or head.actual_start is None else head.actual_start
    return begun is not None and (tail.actual_finish is None or tail.actual_finish > begun)


def _next_to_start(job: int, jobs: Sequence[Job], onward: Mapping[int, list[int]]) -> list[int]:
    found, seen = [job], {job}
    for other in found:
        for head in onward.get(other, ()) if jobs[other].started else ():
            if head not in seen:
                seen.add(head)
                found.append(head)
    return [other for other in found if not jobs[other].started]


def _passed_on(arc: Arc, head: int, onward: Arc | None) -> Arc:
    """From an arc into a running job, one to the next that is still to start.

    Where three steps overlap, the last batch of the first only holds back the finish of the third.
    """
    if onward and arc.to_finish and not arc.from_start:
        return arc._replace(head=head, lag=arc.lag + onward.lag)
    return Arc(arc.tail, head, 0.0, arc.from_start)


def build_precedence(
    jobs: Sequence[Job],
    index: Mapping[str, int],
    means: np.ndarray,
    starts: Mapping[int, float],
    lags: Mapping[tuple[str, int], int],
) -> Precedence:
    """`starts` are those of the started jobs, and `lags` the calendars that lags name."""
    stated = list(_stated(jobs, index, means, lags))
    waits = list(dict.fromkeys(arc for arc, costs in stated if costs))
    pairs, onward = Counter(arc[:2] for arc in waits), dict[int, list[int]]()
    for tail, head in pairs:
        onward.setdefault(tail, []).append(head)
    rates = [
        (jobs[arc.tail].holding_cost or 0)
        / len(onward[arc.tail])
        / pairs[arc[:2]]
        # What work went on without never waited for it.
        * (arc.head not in starts or _was_kept(arc, jobs, starts))
        for arc in waits
    ]
    links, jumped = [], {}
    overlaps = {arc[:2]: arc for arc in waits if arc.to_finish and not arc.from_start}
    for arc, _ in stated:
        if arc.head not in starts:
            links.append(arc)
            continue
        if _jumped(arc, jobs):
            jumped[jobs[arc.head].name] = True
        if not (arc.tail in starts if arc.from_start else jobs[arc.tail].actual_finish is not None):
            heads = _next_to_start(arc.head, jobs, onward)
            links += [_passed_on(arc, head, overlaps.get((arc.head, head))) for head in heads]
    return Precedence(links, Waits(len(jobs), waits, rates), list(jumped))
