"""Durations that are stated twice over, or as a single figure."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..model.errors import InputError
from ..model.needs import parse_needs

Fields = dict[str, Any]
_POINTS = ("min", "mode", "max")
_SHARE = r"([+\-−±]?)\s*(\d{1,6}(?:\.\d*)?|\.\d+)(e-\d\d?)?\s*(%?)"


def prefer_three_points(jobs: Sequence[Fields]) -> Iterator[str]:
    """Project tools keep a duration beside them, and write 0 for points that were never given."""
    count = 0
    for job in (job for job in jobs if "mean" in job and all(point in job for point in _POINTS)):
        if job["max"] == job["mode"] == job["min"] == 0:
            for point in _POINTS:
                del job[point]
        elif "sd" not in job and job.get("distribution", "pert") in ("pert", "triangular"):
            count += 1
            del job["mean"]
    if count:
        yield (
            f"Three-point estimates are used in place of the duration beside them ({count:,} rows)."
        )


def parse_spread(spread: Any) -> tuple[float, ...]:
    """The sd as a share of the mean; or the shortest and longest, as changes from the estimate."""
    text = ",".join(map(str, spread)) if isinstance(spread, tuple | list) else str(spread)
    found = [re.fullmatch(_SHARE, part.strip(), re.ASCII) for part in text.split(",")]
    shares = [
        float(f[2] + (f[3] or "")) / (100 if f[4] else 1) * (-1 if f[1] in ("-", "−") else 1)
        for f in found
        if f
    ]
    if len(found) == len(shares) == 1 and 0 <= shares[0] <= (20 if "%" in text else 1):
        return tuple(shares)
    if len(found) == len(shares) == 2 and -1 <= shares[0] <= 0 <= shares[1] <= 100:
        return tuple(shares)
    raise InputError(f'--spread: write it like 25% or --spread=-10%,+40%, not "{text}".')


def spread_text(shares: Sequence[float]) -> str:
    return ",".join(f"{100 * share:{'+' * (len(shares) > 1)}.10g}%" for share in shares)


def _alternatives_mean(job: Fields) -> float:
    try:
        needs = parse_needs(job["resources"], ()) if "=" in job.get("resources", "") else ()
    except ValueError:
        return 0
    timed = any(all(choice.mean for choice in need) for need in needs)
    return max(choice.mean or 0 for need in needs for choice in need) if timed else 0


def single_estimates(jobs: Sequence[Fields]) -> list[Fields]:
    """The jobs still to finish whose duration is one figure, and not said to be fixed."""
    stated = ("sd", "distribution", "values", "actual_finish", *_POINTS)
    plain = (job for job in jobs if job.keys().isdisjoint(stated))
    return [job for job in plain if 0 < job.get("mean", _alternatives_mean(job)) < math.inf]


def apply_spread(jobs: Sequence[Fields], shares: Sequence[float]) -> str:
    for job in jobs:
        mean = job.pop("mean", None) or _alternatives_mean(job)
        if len(shares) == 1:
            job |= {"mean": mean, "sd": mean * shares[0]}
            continue
        job |= {"min": mean * (1 + shares[0]), "mode": mean, "max": mean * (1 + shares[1])}
        if "remaining" in job:
            job["remaining"] *= 1 + sum(shares) / 6
    shape = "lognormal, with an sd of" if len(shares) == 1 else "PERT, over"
    return f"Assumed: single estimates are {shape} {spread_text(shares)} ({len(jobs):,} jobs)."


def rough_mean(job: Fields) -> float:
    """Good enough to weigh work by, and safe on fields that are still to be checked."""
    points = [job[point] for point in ("min", *["mode"] * 4, "max") if point in job]
    known = (
        [job["mean"]] if "mean" in job else points or job.get("values") or [_alternatives_mean(job)]
    )
    return mean if 0 < (mean := sum(known) / len(known)) < 1e15 else 0.0
