"""How long a job is said to take, before its fields have been checked."""

from .durations.distributions import Quantiles
from .job import Job
from .resources.needs import parse_needs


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
