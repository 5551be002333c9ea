"""How long a job is said to take, before its fields have been checked."""

import dataclasses
from collections.abc import Container
from typing import Any

from .durations.distributions import Quantiles
from .durations.kinds import DURATION_COLUMNS, scaled_fields
from .job import Job
from .resources.needs import needs_of, needs_text, parse_needs


def estimate(job: Job) -> float:
    """Its mean, or else the longest of the times on its alternatives."""
    if job.mean is not None:
        return job.mean
    try:
        needs = parse_needs(job.resources, ()) if job.resources and "=" in job.resources else ()
    except ValueError:
        return 0
    timed = any(all(choice.mean for choice in need) for need in needs)
    return max(choice.mean or 0 for need in needs for choice in need) if timed else 0


def rough_mean(job: Job) -> float:
    """Good enough to weigh work by, and safe on fields that are still to be checked."""
    if job.distribution == "quantiles" and job.values:
        return Quantiles(job.values).mean
    points = [point for point in (job.min, *[job.mode] * 4, job.max) if point is not None]
    known = (job.mean is None and (points or job.values)) or [estimate(job)]
    return mean if 0 < (mean := sum(known) / len(known)) < 1e15 else 0.0


def scaled_alternatives(text: str | None, factor: float, known: Container[str]) -> str | None:
    """With a factor of 0 they lose their own times, which must be above 0."""
    needs = needs_of(text, known)
    if not any(choice.mean for need in needs for choice in need):
        return text
    scaled = [tuple(c._replace(mean=(c.mean or 0) * factor or None) for c in n) for n in needs]
    return needs_text(scaled, repr)


def with_mean(job: Job, mean: float, known: Container[str]) -> Job:
    """With its duration scaled to this `rough_mean`. `known` are the resources' names."""
    if (present := rough_mean(job)) == mean:
        return job
    factor = mean / present if present else 0
    fields: dict[str, Any] = dict.fromkeys((*DURATION_COLUMNS, "distribution"))
    if factor:
        fields = scaled_fields({name: getattr(job, name) for name in DURATION_COLUMNS}, factor)
    if job.mean is not None or not factor:
        fields["mean"] = mean
    resources = scaled_alternatives(job.resources, factor, known)
    return dataclasses.replace(job, **fields, resources=resources)
