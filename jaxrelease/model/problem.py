"""The validated problem."""

import dataclasses
import warnings
from collections.abc import Hashable, Iterable
from typing import Any, Final, NoReturn

from .checking.validation import Known, check
from .errors import Fault, InputError, InvalidJobs, PlanningWarning, Remarks, grouped, warn
from .graph.building import build_graph, build_on_calendars, with_units_as_hints
from .job import Job
from .orders_to_come import with_scenario
from .resources.resource import Resource
from .scenario import Scenario
from .source import Source


class Problem:
    """Jobs that have been checked and can be planned. An invalid `Problem` cannot exist.

    `now` is the present time: it is needed once work has begun, and nothing is released before
    it. `resources` gives the pools and changeovers, and `ignore_capacity` makes every resource
    unlimited. Raises `InputError` with every fault found. These and `names` may be read; arrays
    everywhere follow the order of `names`. `graph`, `source` and `scenario` are what the
    package's own modules share, and may change in any release.

    `floor` is "sequence", the default, or "dispatch", on which a free unit takes the first ready
    job. `arrivals` is how many more orders come in a unit of time: at random, and like those among
    the jobs. It implies the dispatching floor. Each is due `notice` after it comes; by default,
    as long as it is from now to the last due date.
    """

    def __init__(
        self,
        jobs: Iterable[Job],
        *,
        now: float | None = None,
        resources: Iterable[Resource] = (),
        ignore_capacity: bool = False,
        floor: str | None = None,
        arrivals: float | None = None,
        notice: float | None = None,
        source: Source | None = None,
    ) -> None:
        self._jobs, self._now, self._resources = tuple(jobs), now, tuple(resources)
        self._ignore_capacity = ignore_capacity
        if not all(isinstance(job, Job) for job in self._jobs):
            raise InputError("a Problem is made of Job objects. For a table, use jaxrelease.read.")
        if not all(isinstance(resource, Resource) for resource in self._resources):
            raise InputError("resources: give Resource objects. For a table, use jaxrelease.read.")
        source = source or Source()
        known = Known(ignore_capacity, _own_calendars(source), source.learnt_resources)
        faults, shop, doubts = check(self._jobs, self._resources, now, known)
        if faults or shop is None:
            self._refuse(faults)
        said = Remarks([*doubts], [])
        if any(option is not None for option in (floor, arrivals, notice)):
            source = with_scenario(source, self._jobs, now, floor, arrivals, notice, said)
        shop = with_units_as_hints(self._jobs, shop) if source.scenario.dispatches else shop
        if source.timetable is None:
            graph, assumed = build_graph(self._jobs, shop, now)
        else:
            graph, assumed, faults = build_on_calendars(self._jobs, shop, now, source.timetable)
            if faults:
                self._refuse(faults)
        self.graph: Final = graph
        self.source: Final = _with_warnings(source, [*assumed, *said.warnings])
        warn([*assumed, *said.warnings])

    @property
    def resources(self) -> tuple[Resource, ...]:
        return self._resources

    @property
    def ignore_capacity(self) -> bool:
        return self._ignore_capacity

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self._jobs

    @property
    def names(self) -> tuple[str, ...]:
        return self.graph.names

    @property
    def now(self) -> float | None:
        return self._now

    @property
    def scenario(self) -> Scenario:
        return self.source.scenario

    def __len__(self) -> int:
        return len(self._jobs)

    def __repr__(self) -> str:
        products = self.graph.is_product.sum()
        resources = len(self.graph.shop.resources)
        return f"Problem(jobs={len(self)}, products={products}, resources={resources})"

    def _refuse(self, faults: list[Fault]) -> NoReturn:
        error = InvalidJobs("\n".join(grouped([self._describe(fault) for fault in faults])))
        error.faults = faults
        raise error

    def _describe(self, fault: Fault) -> tuple[str, str, str]:
        job = "" if fault.job is None else f'job "{self._jobs[fault.job].name}"'
        return ", ".join(filter(None, (job, fault.column))), fault.cause, job


def _own_calendars(source: Source) -> dict[str, Hashable]:
    if (timetable := source.timetable) is None:
        return {}
    return {**timetable.jobs, **dict.fromkeys(timetable.elapsed, "elapsed")}


def _with_warnings(source: Source, more: list[str]) -> Source:
    return dataclasses.replace(source, warnings=tuple(dict.fromkeys([*source.warnings, *more])))


def in_scenario(problem: Problem, scenario: Scenario) -> Problem:
    return rebuilt(problem, problem.jobs, dataclasses.replace(problem.source, scenario=scenario))


def rebuilt(
    problem: Problem, jobs: Iterable[Job], source: Source, resources: Iterable[Resource] = ()
) -> Problem:
    """By default in the same shop. What there is to warn of has been said already."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PlanningWarning)
        shop: Any = {"ignore_capacity": problem.ignore_capacity}
        shop["resources"] = resources or problem.resources
        return Problem(jobs, now=problem.now, source=source, **shop)
