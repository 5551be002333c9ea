"""The few changes that would help most, each measured by planning again on the same paths."""

import dataclasses
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ...model.answers import AND, OVERTIME_HOURS, Remedy, RemedyKind
from ...model.durations.kinds import scaled_fields
from ...model.estimates import scaled_alternatives
from ...model.job import Job
from ...model.problem import Problem, rebuilt
from ...model.resources.resource import Resource
from ..plan import Plan
from ..stopwatch import Tick
from .commitments import feeding

#: So many of the costliest causes are tried; and for so many products a later date, and a lot.
_CAUSES, _DATES, _LOTS = 4, 2, 2
_OF_A_LOT: tuple[RemedyKind, ...] = "overlap", "split"
#: As in `Remedy`, and the problem with it.
_Change = tuple[RemedyKind, str, float, Problem]
#: A change is of a week, but takes at most these shares of a bought part's time and of a job's.
_OF_SUPPLY, _OF_WORK = 0.5, 0.25
#: The causes that a change can help, each as the kind that it is helped like.
_HELPED_BY = {"queue": "queue", "arrivals": "queue", "supply": "supply", "work": "work"}


def _with_job(problem: Problem, at: int, job: Job) -> Problem:
    return rebuilt(problem, [*problem.jobs[:at], job, *problem.jobs[at + 1 :]], problem.source)


def _sooner(plan: Plan, name: str, most: float, week: float) -> tuple[float, Problem]:
    problem, graph = plan.problem, plan.detail.graph
    job = problem.jobs[at := graph.index[name]]
    if job.earliest is not None and not job.started and job.earliest > graph.now:
        gained = min(week, graph.shop_time(job.earliest) - graph.shop_time(max(graph.now, -1e15)))
        earliest = float(graph.from_shop_time(graph.shop_time(job.earliest) - gained))
        return gained, _with_job(problem, at, dataclasses.replace(job, earliest=earliest))
    length = job.remaining if job.started and job.remaining else graph.mean[at]
    share = 1 - (gained := min(week, most * length)) / (length or 1)
    known = {own.name for own in graph.shop.resources}
    fields: dict[str, Any] = scaled_fields(dataclasses.asdict(job), share) | {
        "remaining": job.remaining and job.remaining * share,
        "resources": scaled_alternatives(job.resources, share, known),
    }
    return gained, _with_job(problem, at, dataclasses.replace(job, **fields))


def _with_a_unit(problem: Problem, name: str) -> Problem:
    """Its jobs may then go to any unit, so they lose the ones that they were given."""
    listed = {own.name: own for own in problem.resources}
    own = listed.get(name, Resource(name))
    listed[name] = dataclasses.replace(own, count=own.count + 1)
    jobs = [
        dataclasses.replace(job, assigned=None)
        if name in (job.assigned or "") and not job.started
        else job
        for job in problem.jobs
    ]
    return rebuilt(problem, jobs, problem.source, listed.values())


def _for_overtime(plan: Plan, stakes: Counter[int]) -> list[tuple[str, ...]]:
    """The resources of the costliest cause that has any, and all those of the costliest order.

    A job's own length can be most of what overtime gains, so any cause on a resource counts.
    """
    graph, causes = plan.detail.graph, defaultdict[tuple[str, ...], float](float)

    def used(jobs: Iterable[int]) -> tuple[str, ...]:
        seats = (seat for job in jobs for seat in graph.allocation.seats[job])
        return tuple(sorted({graph.shop.resources[seat.option.resource].name for seat in seats}))

    for job, late in plan.detail.lateness.items():
        for cause in late.causes:
            names = used([graph.index[cause.name]]) if cause.kind == "work" else ()
            if cause.kind in ("queue", "arrivals", "closed", "failures"):
                names = (cause.resource or cause.name,)
            causes[names] += stakes[job] * cause.time / (late.time or 1) * bool(names)
    found = sorted(causes, key=causes.__getitem__)[-1:]
    for job, _ in stakes.most_common(1):
        its_work = feeding(graph, np.arange(len(graph)) == job) & ~graph.finished
        found.append(used(np.flatnonzero(its_work)))
    return [] if plan.problem.ignore_capacity else list(filter(None, dict.fromkeys(found)))


def _longest_lot(plan: Plan, order: int) -> int | None:
    """The first step of the lot that is most often in the order's way, for longest."""
    graph, table = plan.detail.graph, plan.problem.source.table
    is_work = np.array([bool(needs) for needs in graph.shop.needs]) & ~graph.finished
    is_work &= feeding(graph, np.arange(len(graph)) == order)
    weight = graph.mean * graph.stretch * (0.1 + np.asarray(plan.criticality)) * is_work
    counted = [
        j
        for j in np.flatnonzero(is_work).tolist()
        if table and (table.number(j, "quantity") or 0) > 1
    ]
    if not (
        lots := [
            lot.jobs for lot in plan.problem.source.lots if not {*lot.jobs}.isdisjoint(counted)
        ]
    ):
        fed = {head for tail, head, *_ in graph.links if tail in counted}
        return max((job for job in counted if job not in fed), key=weight.__getitem__, default=None)
    return next(job for job in max(lots, key=lambda jobs: weight[jobs].sum()) if job in counted)


def _for_lots(plan: Plan, stakes: Counter[int]) -> Iterator[_Change]:
    changed = plan.problem.source.with_lot_changed
    jobs = dict.fromkeys(_longest_lot(plan, order) for order, _ in stakes.most_common(_LOTS))
    for job, kind in itertools.product(jobs, _OF_A_LOT):
        if changed and job is not None and (found := changed(plan, kind, job)):
            yield kind, plan.problem.names[job], *found


def _changes(plan: Plan) -> Iterator[_Change]:
    graph, problem = plan.detail.graph, plan.problem
    week, stakes, causes = problem.source.duration("1 week"), Counter[int](), Counter[tuple]()
    for job, late in plan.detail.lateness.items():
        rate = graph.tardiness[job] * (1 - plan.achieved_service_level[graph.names[job]])
        stakes[job] = rate * late.time
        for cause in (cause for cause in late.causes if cause.kind in _HELPED_BY):
            causes[_HELPED_BY[cause.kind], cause.resource or cause.job or cause.name] += (
                rate * cause.time
            )
    for (kind, name), _ in causes.most_common(_CAUSES):
        if kind == "queue":
            yield "unit", name, 1, _with_a_unit(problem, name)
        else:
            most = _OF_SUPPLY if kind == "supply" else _OF_WORK
            yield "sooner", name, *_sooner(plan, name, most, week)
    for names in _for_overtime(plan, stakes):
        if problem.source.with_overtime and (longer := problem.source.with_overtime(plan, names)):
            yield "overtime", AND.join(names), OVERTIME_HOURS, longer
    yield from _for_lots(plan, stakes)
    for job, _ in stakes.most_common(_DATES):
        due = float(graph.from_shop_time(graph.shop_time(graph.due[job]) + week))
        later = dataclasses.replace(problem.jobs[job], due=due)
        yield "due", later.name, week, _with_job(problem, job, later)


def find_remedies(
    plan: Plan, control: Plan, planned: Callable[[Problem], Plan], tick: Tick
) -> tuple[Remedy, ...]:
    """`control` is what `planned` makes of the plan's own problem. The best remedy comes first."""
    changes, found = list(_changes(plan)), []
    dated = np.flatnonzero(plan.detail.graph.has_due)
    was = np.asarray(plan.achieved_service_level)
    for done, (kind, name, amount, problem) in enumerate(changes):
        tick(done / len(changes))
        other = planned(problem)
        gain, error = control.detail.saving_by(other.detail)
        now = np.asarray(other.achieved_service_level)[: len(was)]
        job = dated[np.argmax((now - was)[dated])]
        if gain > 2 * error:
            chances = plan.problem.names[job], float(was[job]), float(now[job])
            found.append(Remedy(kind, name, float(amount), gain, error, *chances))
    return tuple(sorted(found, key=lambda remedy: -remedy.gain))
