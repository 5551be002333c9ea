"""Which distribution a job's duration columns describe."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import suggestion
from ..job import Job
from . import distributions as d

DURATION_COLUMNS = ("mean", "sd", "min", "mode", "max", "values", "weights")


def _discrete(values: tuple[float, ...], weights: tuple[float, ...] | None) -> d.Distribution:
    found = d.Discrete(np.array(values, float), np.array(weights or [1] * len(values), float))
    return found if len(found.values) > 1 else d.Fixed(found.longest)


def _quantiles(values: tuple[float, ...]) -> d.Distribution:
    return d.Quantiles(values) if values[0] < values[-1] else d.Fixed(values[0])


#: For each kind: the columns it needs, those it also accepts, and what builds it from them all.
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...], Callable[..., d.Distribution]]] = {
    "fixed": (("mean",), ("sd",), lambda mean, sd: d.Fixed(mean)),
    "normal": (("mean", "sd"), (), d.Normal),
    "lognormal": (("mean", "sd"), (), d.Lognormal),
    "gamma": (("mean", "sd"), (), d.Gamma),
    "exponential": (("mean",), ("sd",), lambda mean, sd: d.Gamma(mean, mean)),
    "uniform": (("min", "max"), (), d.Uniform),
    "triangular": (("min", "mode", "max"), (), d.Triangular),
    "pert": (("min", "mode", "max"), (), d.Pert),
    "discrete": (("values",), ("weights",), _discrete),
    "quantiles": (("values",), (), _quantiles),
}


def _kind(job: Job) -> str:
    if job.distribution is not None:
        return job.distribution
    if job.values is not None or job.weights is not None:
        return "discrete"
    if job.mode is not None:
        return "pert"
    if job.min is not None or job.max is not None:
        return "uniform"
    return "lognormal" if job.sd else "fixed"


def duration_of(job: Job) -> d.Distribution:
    """The distribution of a job that has no `duration_faults`."""
    kind = _kind(job)
    if kind == "fixed":
        return d.Fixed(job.mean or 0.0)
    if job.mean is not None and (job.sd == 0 or (job.mean == 0 and kind != "normal")):
        return d.Fixed(job.mean)
    if job.min is not None and job.min == job.max:
        return d.Fixed(job.min)
    needed, optional, build = KINDS[kind]
    return build(*(getattr(job, column) for column in needed + optional))


def stated_mean(job: Job) -> float:
    return duration_of(job).mean if job.mean is None else job.mean


def duration_faults(job: Job) -> Iterator[tuple[str, str]]:
    """(column, cause) for each way in which sound numbers fail to describe one distribution."""
    kind, given = _kind(job), [c for c in DURATION_COLUMNS if getattr(job, c) is not None]
    if kind not in KINDS:
        hint = suggestion(kind, KINDS) or f" Use one of: {', '.join(KINDS)}."
        yield "distribution", f'there is no distribution "{kind}".{hint}'
        return
    if not given and job.distribution is None and "=" in str(job.resources):
        return  # Each alternative has its own time.
    if not given:
        yield "mean", "no duration is given. Fill in mean, or min and max, or values."
        return
    needed, optional, _ = KINDS[kind]
    takes = f"the {kind} distribution takes {' and '.join(needed)}"
    if extra := [c for c in given if c not in needed + optional]:
        yield extra[0], f"contradictory duration columns: {takes}. Clear {' and '.join(extra)}."
    elif missing := [c for c in needed if c not in given]:
        yield missing[0], f"{takes}. Fill in {' and '.join(missing)}."
    else:
        yield from _parameter_faults(kind, job)


def _parameter_faults(kind: str, job: Any) -> Iterator[tuple[str, str]]:
    if kind == "fixed" and job.sd:
        yield "sd", "a fixed duration has no spread. Clear sd, or choose another distribution."
    if kind == "exponential" and job.sd is not None and job.sd != job.mean:
        yield "sd", "an exponential duration's sd equals its mean. Clear sd, or use gamma."
    if kind in ("lognormal", "gamma") and job.sd:
        if job.mean == 0:
            yield "sd", "a duration with a mean of 0 cannot have a spread."
        elif not 1e-12 < job.sd / job.mean <= 20:
            yield "sd", f"sd is {job.sd / job.mean:.3g} times the mean. Check their units."
    if job.min is not None and job.min > job.max:
        yield "min", f"min ({job.min:g}) is above max ({job.max:g})."
    elif job.mode is not None and not job.min <= job.mode <= job.max:
        yield "mode", f"mode ({job.mode:g}) is not between min ({job.min:g}) and max ({job.max:g})."
    if kind == "quantiles" and not (job.values and list(job.values) == sorted(job.values)):
        yield "values", "give the quantiles in order, from the shortest to the longest."
    if kind == "discrete":
        if not job.values:
            yield "values", "give at least one value."
        elif job.weights is not None and len(job.weights) != len(job.values):
            yield "weights", f"there are {len(job.weights)} weights for {len(job.values)} values."
        elif job.weights is not None and not any(job.weights):
            yield "weights", "all the weights are 0."


def scaled_fields(fields: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """Those of a job's fields that give its duration, for one that takes so many times as long."""
    given = {c: own for c in DURATION_COLUMNS[:-1] if (own := fields.get(c)) is not None}
    return {
        c: [factor * v for v in own] if c == "values" else factor * own for c, own in given.items()
    }
