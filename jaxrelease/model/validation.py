"""Everything that can be wrong with a list of jobs: fields first, then relations."""

import datetime
import graphlib
import itertools
import math
import numbers
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from . import durations
from .errors import Fault, listing, suggestion
from .job import Job

_TEXT = ("parent", "resource", "risk_group", "distribution")
_NOT_NEGATIVE = (*durations.COLUMNS, "holding_cost", "tardiness_cost")
_SHARES = ("service_level", "correlation")
TIMES = ("due", "earliest", "actual_start", "actual_finish", "release")
_LARGEST = 1e15
#: Suggestions and cycles cost a pass over the table each, so only so many are looked for.
_MOST_SEARCHES = 20


def find_faults(jobs: Sequence[Job], now: float | None) -> list[Fault]:
    if not jobs:
        return [Fault(None, None, "there are no jobs. Give one row per job, below a header.")]
    faults = []
    if now is not None and (cause := number_fault("now", now)):
        return [Fault(None, "now", cause)]
    for i, job in enumerate(jobs):
        faults += [Fault(i, *fault) for fault in _field_faults(job, now)]
    broken = {(fault.job, fault.column) for fault in faults}
    if any(not isinstance(name, str | None) for job in jobs for name in _names_in(job)):
        return faults
    index: dict[str, int] = {}
    for i, job in enumerate(jobs):
        if index.setdefault(job.name, i) != i and job.name:
            faults.append(Fault(i, "job", f'the name "{job.name}" is used more than once.'))
    faults += _reference_faults(jobs, index)
    faults += _correlation_faults(jobs)
    queues: dict[str, list[int]] = defaultdict(list)
    for i, job in enumerate(jobs):
        if job.resource is not None and not job.started and (i, "sequence") not in broken:
            queues[job.resource].append(i)
    faults += _sequence_faults(jobs, queues)
    faults.sort(key=lambda fault: fault.job or 0)
    return faults + list(_cycles(jobs, index, queues))


def number_fault(column: str, value: Any) -> str | None:
    if isinstance(value, datetime.date):
        return "times are plain numbers here. Use jaxrelease.read for a table with dates."
    is_number = type(value) is float or isinstance(value, numbers.Real)
    if not is_number or type(value) is bool:
        return f"{value!r} is not a number."
    if abs(value) > _LARGEST or math.isnan(value):
        return f"{value} is not a finite number (the limit is {_LARGEST:g})."
    if column in _NOT_NEGATIVE and value < 0:
        return f"{value:g} is negative."
    if column in _SHARES and not 0 <= value <= 1:
        hint = f" For {value:g}%, write {value / 100:g}." if 1 < value <= 100 else ""
        return f"{value:g} is not between 0 and 1.{hint}"
    return None


def _names_in(job: Job) -> tuple[Any, ...]:
    return (job.name, *job.after, job.parent, job.resource, job.risk_group)


def _field_faults(job: Job, now: float | None) -> Iterator[tuple[str, str]]:
    if not isinstance(job.name, str) or not job.name.strip():
        yield "job", "every job needs a name, as text."
    texts = [(c, getattr(job, c)) for c in _TEXT] + [("after", name) for name in job.after]
    for column, text in texts:
        if not isinstance(text, str | None):
            yield column, f"{text!r} is not text."
    bad = set()
    for column in (*_NOT_NEGATIVE, *_SHARES, *TIMES, "sequence"):
        if (value := getattr(job, column)) is not None:
            for number in value if column in ("values", "weights") else (value,):
                if cause := number_fault(column, number):
                    bad.add(column)
                    yield column, cause
                    break
    if bad.isdisjoint(durations.COLUMNS) and isinstance(job.distribution, str | None):
        yield from durations.duration_faults(job)
    for column, words in (("due", "a due date"), ("tardiness_cost", "a tardiness cost")):
        if job.parent is None and getattr(job, column) is None:
            yield column, f"a job with no parent is a product, and needs {words}."
        elif job.parent is not None and getattr(job, column) is not None:
            yield column, f'only products have {words}, and this job goes into "{job.parent}".'
    if job.sequence is not None and job.resource is None:
        yield "sequence", "a sequence needs a resource."
    if job.correlation is not None and job.risk_group is None:
        yield "correlation", "a correlation needs a risk_group."
    if job.started and bad.isdisjoint(TIMES):
        yield from _progress_faults(job, now)


def _progress_faults(job: Job, now: float | None) -> Iterator[tuple[str, str]]:
    start, finish = job.actual_start, job.actual_finish
    column, last = ("actual_start", start) if finish is None else ("actual_finish", finish)
    if start is not None and finish is not None and finish < start:
        yield column, "the job finishes before its actual_start."
    elif now is None:
        yield column, "work has begun, so say what time it is with --now (now= in Python)."
    elif last is not None and last > now:
        yield column, "this lies in the future. Correct it, or give a later --now."


def _reference_faults(jobs: Sequence[Job], index: dict[str, int]) -> Iterator[Fault]:
    count = itertools.count()
    for i, job in enumerate(jobs):
        for column, name in [("parent", job.parent), *(("after", name) for name in job.after)]:
            if name is not None and name not in index:
                others = (other for other in index if other and other != job.name)
                hint = suggestion(name, others) if next(count) < _MOST_SEARCHES else ""
                if column == "after" and "," in name:
                    hint = ' Separate names with ";".'
                yield Fault(i, column, f'there is no job "{name}".{hint}')


def group_correlations(jobs: Sequence[Job]) -> dict[str, list[float]]:
    """The correlations stated in each risk group."""
    stated: dict[str, list[float]] = defaultdict(list)
    for job in jobs:
        if job.risk_group is not None and job.correlation is not None:
            stated[job.risk_group].append(job.correlation)
    return stated


def look_alikes(jobs: Sequence[Job]) -> list[str]:
    """Warnings of names like "Lathe" and "lathe", which would quietly double a resource."""
    warnings = []
    for column in ("resource", "risk_group"):
        first: dict[str, str] = {}
        for name in filter(None, dict.fromkeys(getattr(job, column) for job in jobs)):
            plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
            if (other := first.setdefault(plain, name)) != name:
                warnings.append(f'{column}: "{other}" and "{name}" are taken to be different.')
    if len(warnings) > 4:
        warnings[3:] = [f"{len(warnings) - 3:,} more pairs of names differ as little."]
    return warnings


def _correlation_faults(jobs: Sequence[Job]) -> Iterator[Fault]:
    agreed = {g for g, v in group_correlations(jobs).items() if v.count(v[0]) == len(v)}
    for i, job in enumerate(jobs):
        if job.risk_group is not None and job.correlation is None and job.risk_group not in agreed:
            cause = f'risk group "{job.risk_group}" has no single correlation: give one here.'
            yield Fault(i, "correlation", cause)


def _sequence_faults(jobs: Sequence[Job], queues: dict[str, list[int]]) -> Iterator[Fault]:
    for resource, queue in queues.items():
        if all(jobs[i].sequence is None for i in queue):
            continue
        taken: dict[float, int] = {}
        for i in queue:
            if (place := jobs[i].sequence) is None:
                cause = f'other jobs on "{resource}" have a sequence. Give it for all or for none.'
                yield Fault(i, "sequence", cause)
            elif (first := taken.setdefault(place, i)) != i:
                cause = f'place {place:g} on "{resource}" is also given to "{jobs[first].name}".'
                yield Fault(i, "sequence", cause)


def _cycles(
    jobs: Sequence[Job], index: dict[str, int], queues: dict[str, list[int]]
) -> Iterator[Fault]:
    before: dict[int, dict[int, str]] = {i: {} for i in range(len(jobs))}
    for resource, queue in queues.items():
        places = {jobs[i].sequence or 0: i for i in queue if jobs[i].sequence is not None}
        for first, second in itertools.pairwise(sorted(places)):
            before[places[second]][places[first]] = f"order on {resource}"
    for i, job in enumerate(jobs):
        before[i].update((index[name], "after") for name in job.after if name in index)
        if job.parent in index:
            before[index[job.parent]][i] = "component"
    for _ in range(_MOST_SEARCHES):
        try:
            graphlib.TopologicalSorter(before).prepare()
            return
        except graphlib.CycleError as error:
            cycle = error.args[1]
        arcs = [f"{jobs[b].name} ({before[b][a]})" for a, b in itertools.pairwise(cycle)]
        if len(arcs) > 30:
            arcs[15:-15] = [f"… {listing(arcs[15:-15], 1)} …"]
        chain = " → ".join([jobs[cycle[0]].name, *arcs])
        yield Fault(cycle[0], "cycle", f"these jobs wait for each other: {chain}.")
        for i in cycle:
            before[i] = {}
