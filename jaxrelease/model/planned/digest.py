"""A short digest of a plan and all that it was made for, by which it is known when read again."""

import dataclasses
import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..job import TIMES, Job
from ..problem import Problem

#: By the column's name, and then the job's.
Columns = Mapping[str, Mapping[str, Any]]


class Asked(NamedTuple):
    """The options that shape a plan."""

    levels: Sequence[float]
    step: float | None
    is_resequenced: bool  #: Whether any order and any units would have done.


def _plain(value: Any) -> Any:
    """Without the digits that a file may lose. Times π, so that round numbers lie on no edge."""
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return f"{round(value * math.pi, 7) + 0.0:.6g}" if is_number else value or None


def _job(job: Job, origin: float, columns: Columns) -> list[Any]:
    fields = {field.name: getattr(job, field.name) for field in dataclasses.fields(job)}
    fields |= {name: own.get(job.name) for name, own in columns.items()}
    times = {name: fields[name] - origin for name in TIMES if fields[name] is not None}
    fields |= {name: f"{round(time * math.pi, 4) + 0.0}" for name, time in times.items()}
    if job.started:
        fields |= dict.fromkeys(("release", "sequence", "assigned", "load"))
    elif not job.resources and "#" not in (fields["assigned"] or ""):  # It had no choice.
        fields["assigned"] = None
    return [value for name, value in fields.items() if value or name not in ("takes_up", "load")]


def _shop(problem: Problem, origin: float) -> Iterator[Any]:
    """With one calendar times are working times, so the jobs' own show any change to it."""
    yield problem.ignore_capacity, None if problem.now is None else problem.now - origin
    pools = (own for own in problem.resources if own.count > 1 or own.changeovers)
    yield sorted((own.name, own.count, sorted(map(repr, own.changeovers.items()))) for own in pools)
    amounts = ((own.name, own.holds, own.mtbf, own.mttr) for own in problem.resources)
    yield from sorted(own for own in amounts if any(own[1:]))
    yield (
        problem.scenario.dispatches,
        problem.scenario.arrivals and problem.scenario.arrivals.figures,
    )
    if (timetable := problem.source.timetable) and problem.source.clock:
        yield str(problem.source.clock.date(origin)), sorted(timetable.elapsed)
        for calendars in {"": timetable.shop}, timetable.resources, timetable.jobs, timetable.lags:
            yield sorted((str(name), str(work.key)) for name, work in calendars.items())


def digest(problem: Problem, asked: Asked, columns: Columns) -> str:
    """Of the problem's own plan, with any of its `columns` replaced."""
    origin = next(job.due for job in problem.jobs if job.due is not None)
    jobs = [_job(job, origin, columns) for job in problem.jobs]
    text = repr(_plain([*jobs, *_shop(problem, origin), *asked]))
    return hashlib.sha256(text.encode()).hexdigest()[:12]
