"""Jobs on a resource that holds several: what each takes up, and how long one load of it takes."""

import dataclasses
import statistics
from collections.abc import Container, Sequence

from ...model.errors import Remarks, listing
from ...model.job import Job
from ...model.resources.needs import needs_of
from ...model.resources.ovens import loads_needed
from ...model.resources.resource import Resource
from ...model.scenario import Kind
from .job_rows import Row


def ovens_for(job: Job, resources: Sequence[Resource], known: Container[str]) -> list[Resource]:
    names = {job.resource, *(own.name for need in needs_of(job.resources, known) for own in need)}
    return [own for own in resources if own.holds and own.name in names]


def _in_an_oven(row: Row, ovens: Sequence[Resource], is_unlimited: bool) -> Row:
    """The model takes a duration for one load. Pieces that are done take up nothing."""
    pieces, job = row.pieces, row.job
    whole = pieces.quantity or 1
    left = whole - pieces.done if 0 < pieces.done < whole and not job.started else whole
    amount = (whole if job.takes_up is None else job.takes_up) * left / whole
    loads = min(loads_needed(amount, oven) for oven in ovens) if 0 < amount < 1e15 else 1
    if loads > 1 and pieces.run and not is_unlimited:
        row = row.assuming(mean=pieces.time(left / loads))
    return row.assuming(takes_up=amount)


def in_ovens(
    rows: Sequence[Row],
    resources: Sequence[Resource],
    known: Container[str],
    is_unlimited: bool,
    said: Remarks,
) -> list[Row]:
    resources = [own for own in resources if own.holds]
    found = (ovens_for(row.job, resources, known) if resources else () for row in rows)
    pairs = list(zip(rows, found, strict=True))
    blank = [row for row, own in pairs if own and row.job.takes_up is row.pieces.quantity is None]
    if 0 < len(blank) < sum(bool(own) for _, own in pairs):
        names = listing([row.job.name for row in blank], 3)
        said.warnings.append(
            f"With no takes_up and no quantity, these take up 1 in a load: {names}."
        )
    return [_in_an_oven(row, own, is_unlimited) if own else row for row, own in pairs]


def like_those_in_ovens(
    past: Sequence[Kind], jobs: Sequence[Job], resources: Sequence[Resource], known: Container[str]
) -> Sequence[Kind]:
    """A past job's size is not known, so it takes up what the table's typical job does.

    Its duration was for all its loads, so it fits in one.
    """
    if not (resources := [own for own in resources if own.holds]):
        return past
    alike: dict[str, list[Job]] = {own.name: [] for own in resources}
    for job in jobs:
        for oven in ovens_for(job, resources, known):
            alike[oven.name].append(job)

    def sized(job: Job) -> Job:
        if not (ovens := ovens_for(job, resources, known)):
            return job
        own, most = alike[ovens[0].name] or [job], min(oven.holds or 0 for oven in ovens)
        amount = min(most, statistics.median(other.takes_up or 1 for other in own))
        family = job.family or statistics.mode(other.family for other in own)
        return dataclasses.replace(job, takes_up=amount, family=family)

    return [kind._replace(jobs=list(map(sized, kind.jobs))) for kind in past]
