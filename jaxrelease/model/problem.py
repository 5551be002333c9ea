"""The validated problem."""

import dataclasses
from collections.abc import Iterable
from typing import Final

from .building import build_graph
from .errors import Fault, InputError, InvalidJobs, grouped, warn
from .job import Job
from .source import Source
from .validation import find_faults


class Problem:
    """Jobs that have been checked and can be planned. An invalid `Problem` cannot exist.

    `now` is the present time: it is needed once work has begun, and nothing is released before
    it. Raises `InputError` with every fault found. `jobs`, `names` and `now` may be read; arrays
    everywhere follow the order of `names`. `graph` and `source` are what the package's own
    modules share, and may change in any release.
    """

    def __init__(
        self, jobs: Iterable[Job], *, now: float | None = None, source: Source | None = None
    ) -> None:
        self._jobs, self._now = tuple(jobs), now
        if not all(isinstance(job, Job) for job in self._jobs):
            raise InputError("a Problem is made of Job objects. For a table, use jaxrelease.read.")
        if faults := find_faults(self._jobs, now):
            error = InvalidJobs("\n".join(grouped([self._describe(fault) for fault in faults])))
            error.faults = faults
            raise error
        graph, assumed = build_graph(self._jobs, now)
        self.graph: Final = graph
        self.source: Final = _with_warnings(source or Source(), assumed)
        warn(assumed)

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self._jobs

    @property
    def names(self) -> tuple[str, ...]:
        return self.graph.names

    @property
    def now(self) -> float | None:
        return self._now

    def __len__(self) -> int:
        return len(self._jobs)

    def __repr__(self) -> str:
        products = self.graph.is_product.sum()
        resources = len(self.graph.resources)
        return f"Problem(jobs={len(self)}, products={products}, resources={resources})"

    def _describe(self, fault: Fault) -> tuple[str, str, str]:
        job = "" if fault.job is None else f'job "{self._jobs[fault.job].name}"'
        return ", ".join(filter(None, (job, fault.column))), fault.cause, job


def _with_warnings(source: Source, warnings: list[str]) -> Source:
    return dataclasses.replace(source, warnings=(*source.warnings, *warnings))
