"""What work already done means for the rest: facts, conditional durations and assumptions."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..errors import listing
from ..job import Job
from ..remark import Remark, RemarkKind
from .distributions import Distribution, Fixed

#: A job that has outrun its longest duration is taken to need this share of its mean again.
OVERRUN_SHARE = 0.1


class Shift(Protocol):
    def between(self, job: int, start: float, end: float) -> float:
        """The job's working time between two times."""

    def before(self, job: int, end: float, work: float) -> float:
        """The time from which the job has so much working time until `end`."""


class Progress(NamedTuple):
    starts: dict[int, float]
    durations: list[Distribution]
    warnings: list[str]


def _scaled_to(duration: Distribution, mean: float) -> Distribution:
    return duration.scaled(mean / duration.mean) if duration.sd and mean else Fixed(mean)


def apply_progress(
    jobs: Sequence[Job],
    durations: Sequence[Distribution],
    now: float | None,
    shifted: Shift | None = None,
) -> Progress:
    """`shifted` is needed if the times are not working times."""
    starts, actual = {}, list(durations)
    undated, overrun = [], []
    for i, job in enumerate(jobs):
        if job.actual_finish is not None:
            if job.actual_start is None and durations[i].mean:
                undated.append(job.name)
            assumed = job.actual_finish - durations[i].mean
            assumed = (
                shifted.before(i, job.actual_finish, durations[i].mean) if shifted else assumed
            )
            starts[i] = assumed if job.actual_start is None else job.actual_start
            actual[i] = Fixed(job.actual_finish - starts[i])
        elif job.actual_start is not None and now is not None:
            starts[i] = job.actual_start
            elapsed = (
                shifted.between(i, job.actual_start, now) if shifted else now - job.actual_start
            )
            if job.remaining is not None:
                actual[i] = _scaled_to(durations[i], job.remaining).shifted(elapsed)
                continue
            if (rest := durations[i].beyond(elapsed)) is None:
                overrun.append(job.name)
            actual[i] = rest or Fixed(elapsed + OVERRUN_SHARE * durations[i].mean)
    warnings: list[str] = []
    if undated:
        warnings.append(
            Remark(
                f"Finished, but with no actual_start: {listing(undated)}. Assumed to have taken "
                "their mean duration; only past holding costs depend on it.",
                RemarkKind.NO_START,
            )
        )
    if overrun:
        warnings.append(
            f"Still running beyond the longest stated duration: {listing(overrun)}. "
            f"Assumed to need another {OVERRUN_SHARE:.0%} of the mean duration; "
            "if you know better, change the duration or fill in remaining."
        )
    return Progress(starts, actual, warnings)
