"""From checked jobs to their graph."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..calendars.conversion import CLOCK, Calendars, Roster
from ..calendars.working_time import DAY, Timetable
from ..durations.distributions import Distribution, Fixed
from ..durations.failures import WithFailures
from ..durations.kinds import duration_of, stated_mean
from ..durations.progress import apply_progress
from ..errors import Fault, InputError, listing
from ..job import TIMES, Job, group_correlations
from ..resources.needs import distinct
from ..resources.option import Option, Seat
from ..resources.running import apart
from ..resources.shop import Allocation, Shop
from ..resources.slowdowns import failures_of
from .calendar_graph import CalendarGraph
from .first_allocation import by_latest_start
from .graph import Graph
from .precedence import build_precedence
from .shared_loads import in_loads, stuck_loads

#: Days before and after the table's dates. The last is as far as we go.
_MARGINS = (90, 360, 1440, 5500)


def build_graph(
    jobs: Sequence[Job], shop: Shop, now: float | None, calendars: Calendars | None = None
) -> tuple[Graph, list[str]]:
    """The graph, and the assumptions made."""

    def column(name: str, blank: float) -> np.ndarray:
        return np.array([blank if (v := getattr(j, name)) is None else v for j in jobs], float)

    index, present = {job.name: i for i, job in enumerate(jobs)}, -np.inf if now is None else now
    shop, warnings = _with_started_settled(jobs, shop)
    jobs = _begun_together([_with_repairs_to_come(*own, shop) for own in enumerate(jobs)], shop)
    progress = apply_progress(
        jobs,
        [_duration(job, i, shop) for i, job in enumerate(jobs)],
        now,
        _Worked(calendars, shop) if calendars else None,
    )
    precedence = build_precedence(
        jobs,
        index,
        _stated_means(jobs, shop),
        progress.starts,
        calendars.roster.lags if calendars else {},
    )
    floor = np.maximum(column("earliest", -np.inf), present)
    floor[list(progress.starts)] = list(progress.starts.values())
    has_due, (risk_group, correlation) = np.isfinite(column("due", np.inf)), _risks(jobs)
    kind: type[Graph] = CalendarGraph if calendars else Graph
    graph = kind(
        names=tuple(index),
        index=index,
        now=present,
        is_product=has_due & np.array([job.parent is None for job in jobs]),
        has_due=has_due,
        due=column("due", 0),
        holding=column("holding_cost", 0),
        tardiness=column("tardiness_cost", 0),
        floor=floor,
        started=np.array([job.started for job in jobs]),
        finished=np.array([job.actual_finish is not None for job in jobs]),
        durations=progress.durations,
        scale=np.ones(len(jobs)),
        mean=np.array([duration.mean for duration in progress.durations], float),
        sd=np.array([duration.sd for duration in progress.durations], float),
        risk_group=risk_group,
        correlation=correlation,
        links=precedence.links,
        waits=precedence.waits,
        shop=shop,
        allocation=Allocation([], [()] * len(jobs)),
        firm=np.zeros(len(jobs), bool),
        fence=np.full(len(jobs), np.inf),
        calendars=calendars,
    )
    graph = _in_its_loads(graph, jobs) if shop.loads else graph
    graph = graph.reallocated(by_latest_start(graph))
    warnings += [*progress.warnings, *_crowding(graph)]
    if precedence.jumped:
        warnings.append(
            f"Started before a predecessor had finished: {listing(precedence.jumped, 3)}. Accepted "
            "as "
            "it is; the next job up the assembly that has not started waits for both."
        )
    return _on_its_own_machines(graph), warnings


def _stated_means(jobs: Sequence[Job], shop: Shop) -> np.ndarray:
    """Before failures or too small an oven have made them longer."""
    if not any(resource.mtbf or resource.holds for resource in shop.resources):
        return shop.mean
    return np.array([stated_mean(job) or mean for job, mean in zip(jobs, shop.mean, strict=True)])


def _in_its_loads(graph: Graph, jobs: Sequence[Job]) -> Graph:
    if stuck := stuck_loads(graph := in_loads(graph, graph.shop.loads)):
        names = listing([f'"{jobs[own[0]].load}"' for own in stuck], 4)
        raise InputError(
            f"load: {names} can never start, as a job would wait for another in its own load. "
            "Clear their load and sequence, and new ones will be chosen."
        )
    return graph


def _on_its_own_machines(graph: Graph) -> Graph:
    """With durations that need no `scale`, and that have those machines' failures."""
    durations = [
        d if k == 1 else d.scaled(k)
        for d, k in zip(graph.durations, graph.scale.tolist(), strict=True)
    ]
    graph = dataclasses.replace(graph, durations=durations, scale=np.ones(len(graph)))
    if not any(resource.mtbf for resource in graph.shop.resources):
        return graph
    for job in np.flatnonzero(~graph.started).tolist():
        options = [seat.option for seat in graph.allocation.seats[job]]
        durations[job] = _failing(durations[job], options)
    return graph.measured()


def _failing(slowed: Distribution, options: Sequence[Option]) -> Distribution:
    """Of a duration whose mean already allows for the failures."""
    if not (failures := failures_of(options)).rate:
        return slowed
    return WithFailures(slowed.scaled(1 / failures.slowness), failures)


def _in_use(job: int, shop: Shop) -> list[Option]:
    """The resources of a job that has started."""
    pins = zip(shop.needs[job], shop.pinned[job], strict=True)
    return [pin.option if pin else need[0] for need, pin in pins]


def _begun_together(jobs: list[Job], shop: Shop) -> list[Job]:
    """A load that is running began when its last job went in."""
    for load in (own for own in shop.loads if jobs[own[0]].started):
        last = max(jobs[job].actual_start or 0 for job in load)
        for job in load:
            jobs[job] = dataclasses.replace(jobs[job], actual_start=last)
    return jobs


def _with_repairs_to_come(i: int, job: Job, shop: Shop) -> Job:
    if job.started and job.remaining and (failures := failures_of(_in_use(i, shop))).rate:
        return dataclasses.replace(job, remaining=job.remaining * failures.slowness)
    return job


class _Worked:
    """The working time of started jobs, whose resources are settled."""

    def __init__(self, calendars: Calendars, shop: Shop) -> None:
        self._roster, self._convert, self._shop = (
            calendars.roster,
            calendars.tables.convert_one,
            shop,
        )

    def _own(self, job: int) -> int:
        return self._roster.number[self._roster.mask(job, _in_use(job, self._shop))]

    def between(self, job: int, start: float, end: float) -> float:
        first, last = (self._convert(CLOCK, self._own(job), time, False) for time in (start, end))
        return last - first

    def before(self, job: int, end: float, work: float) -> float:
        start = self._convert(CLOCK, self._own(job), end, False) - work
        return min(end, self._convert(self._own(job), CLOCK, start, False))


def _duration(job: Job, i: int, shop: Shop) -> Distribution:
    """As stated, or for a started job as on the machine that it is on."""
    duration = duration_of(job)
    if shop.mean[i] and not duration.mean:
        duration = Fixed(shop.mean[i])
    elif shop.mean[i] != (stated := stated_mean(job)) and stated:
        duration = duration.scaled(shop.mean[i] / stated)
    if not (job.started and duration.mean):
        return duration
    options = _in_use(i, shop)
    return _failing(
        duration.scaled(shop.length(i, list(map(Seat, options))) / shop.mean[i]), options
    )


def _with_started_settled(jobs: Sequence[Job], shop: Shop) -> tuple[Shop, list[str]]:
    """A started job's duration hangs on its machine, so that is settled first."""
    pinned, guessed, busy = list(shop.pinned), [], set[int]()
    begun = [i for i, job in enumerate(jobs) if job.started and job.resources]
    for i in sorted(
        begun,
        key=lambda i: sum(
            len(n) - 1 for n, pin in zip(shop.needs[i], pinned[i], strict=True) if not pin
        ),
    ):
        options = [
            [pin.option] if pin else need
            for need, pin in zip(shop.needs[i], pinned[i], strict=True)
        ]
        chosen = (
            distinct(
                [sorted((o.resource for o in need), key=busy.__contains__) for need in options]
            )
            or []
        )
        pinned[i] = tuple(
            pin or Seat(next(option for option in need if option.resource == resource))
            for need, pin, resource in zip(options, pinned[i], chosen, strict=True)
        )
        if jobs[i].actual_finish is None:
            busy.update(chosen)
            guessed += [jobs[i].name] * any(len(need) > 1 for need in options)
    warning = (
        f"Running, but with no machine in assigned: {listing(guessed)}. "
        "Assumed to be on the first alternative that is free."
    )
    return dataclasses.replace(shop, pinned=pinned), [warning] * bool(guessed)


def with_units_as_hints(jobs: Sequence[Job], shop: Shop) -> Shop:
    """On a floor that dispatches, a running job whose unit was busy has taken another."""
    pinned = list(shop.pinned)
    running = [at for at, job in enumerate(jobs) if job.started and job.actual_finish is None]
    found = apart(shop, [tuple(filter(None, pinned[job])) for job in running])
    for job, seats in zip(running, map(iter, found), strict=True):
        pinned[job] = tuple(pin and next(seats) for pin in pinned[job])
    return dataclasses.replace(shop, pinned=pinned)


def _risks(jobs: Sequence[Job]) -> tuple[np.ndarray, np.ndarray]:
    stated, first = group_correlations(jobs), dict[str, int]()
    risk_group, correlation = np.arange(len(jobs)), np.zeros(len(jobs))
    for i, job in enumerate(jobs):
        if job.risk_group is not None:
            risk_group[i] = first.setdefault(job.risk_group, i)
            given = job.correlation
            correlation[i] = stated[job.risk_group][0] if given is None else given
    return risk_group, correlation


def _crowding(graph: Graph) -> Iterator[str]:
    running = graph.started & ~graph.finished
    lanes = (
        [lane for lane, queue in graph.queues.items() if running[queue].sum() > 1]
        if running.any()
        else []
    )
    if crowded := list(dict.fromkeys(graph.shop.resources[r].name for r, _ in lanes)):
        yield (
            f"More jobs are running on {listing(crowded)} than it has units, or two have one unit "
            "in assigned. Taken to run side by side, with the next waiting for all; if one has "
            "ended, fill in its actual_finish."
        )


def build_on_calendars(
    jobs: Sequence[Job], shop: Shop, now: float | None, timetable: Timetable
) -> tuple[Graph, list[str], list[Fault]]:
    """The graph, the assumptions made, and the jobs that can never run."""
    roster, day = Roster(timetable, jobs, shop), DAY / timetable.unit
    times = [
        0.0,
        now or 0.0,
        *(t for job in jobs for name in TIMES if (t := getattr(job, name)) is not None),
    ]
    spread = math.sqrt(np.mean([duration_of(job).sd ** 2 for job in jobs]))
    first, last = min(times), max(times)
    before = after = 0
    graph: Graph | None = None
    while True:
        margins = _MARGINS[before] * day, _MARGINS[after] * day
        calendars = Calendars(roster, first - margins[0], last + margins[1], spread / 4 or math.inf)
        # Times count from the origin, so a longer calendar changes only who can work at all.
        if graph and graph.calendars and graph.calendars.density.all():
            graph = dataclasses.replace(graph, calendars=calendars)
        else:
            graph, assumed = build_graph(jobs, shop, now, calendars)
        start, end = _reach(graph)
        early = start < first - margins[0] / 2 and before + 1 < len(_MARGINS)
        late = end > last + margins[1] / 2 and after + 1 < len(_MARGINS)
        if not (early or late):
            return graph, assumed, list(_idle(graph, calendars, first))
        before, after = before + early, after + late


def _reach(graph: Graph) -> tuple[float, float]:
    """The first and last times of a plan that allows for very long durations."""
    long = np.minimum(graph.mean + 3 * graph.sd, graph.longest)
    starts = graph.starts(graph.latest_starts(long), long)
    return graph.public_time(starts, False).min(), graph.public_time(starts + long, True).max()


def _idle(graph: Graph, calendars: Calendars, first: float) -> Iterator[Fault]:
    tables = calendars.tables
    present = max(first, graph.now) if np.isfinite(graph.now) else calendars.span[0]
    since = np.searchsorted(tables.worked[0], present) + 1
    works = tables.is_open[:, since:-1].any(1)
    for job in np.flatnonzero(~works[graph.runs_on]).tolist():
        used = [seat.option.resource for seat in graph.allocation.seats[job]]
        never = [r for r in used if not works[graph.calendar_of_resource(r)]]
        names = listing([f'"{graph.shop.resources[r].name}"' for r in never or used])
        cause = f"{names} never works" if never else f"{names} have no working time in common"
        yield Fault(
            job,
            None,
            f"{cause if used else 'its calendar never works'}. Check the workweek, hours and "
            f"closed days.",
        )
