"""All of a table's faults in one error, each with its row and the user's own title."""

from collections.abc import Callable

from ...model.durations.kinds import DURATION_COLUMNS
from ...model.errors import Fault, InputError, InvalidJobs, grouped
from ...model.job import Job
from ...model.problem import Problem
from ...model.source import Source
from ..columns.header import Header


def checked(
    build: Callable[[], Problem],
    jobs: list[Job],
    faults: list[Fault],
    origin: Source,
    header: Header,
) -> Problem:
    """The problem, unless its cells or its jobs have faults: then one error that has them all."""
    unread = {(fault.job, fault.column) for fault in faults}
    unread |= {
        (job, c) for job, column in unread if column in DURATION_COLUMNS for c in DURATION_COLUMNS
    }
    for job, column in list(unread):
        # What follows from a cell that could not be read is no news.
        if column in ("resources", "due", "setup_time", "run_time"):
            unread |= {(job, other) for other in ("assigned", "sequence", "mean", "tardiness_cost")}
    shifted = {job for job, column in unread if column is None}
    try:
        problem = build()
        if not faults:
            return problem
    except InvalidJobs as error:
        faults += [
            f for f in error.faults if (f.job, f.column) not in unread and f.job not in shifted
        ]
    except InputError as error:
        faults.append(Fault(None, None, str(error)))

    faults.sort(key=lambda fault: fault.job or 0)
    located = {own[:2]: own for own in (_located(f, jobs, origin, header) for f in faults)}
    raise InputError("\n".join(grouped(list(located.values()))))


def _located(fault: Fault, jobs: list[Job], origin: Source, header: Header) -> tuple[str, str, str]:
    row = "" if fault.job is None else f"row {origin.rows[fault.job]}"
    name = "" if fault.job is None else jobs[fault.job].name
    column = None if fault.column == "cycle" else fault.column
    title = header.titles[header.ours[column]] if column in header.ours else column
    place = (origin.label, row, name and f'job "{name}"', title)
    if fault.job is not None and fault.job < len(origin.places):
        place, row = (origin.places[fault.job], "", "", title), name
    return ", ".join(filter(None, place)), fault.cause, row
