"""What a planner must be told about a plan: shortfalls, assumptions and warnings."""

import dataclasses
import datetime
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..model.errors import listing, warn
from .levels import NEARLY_CERTAIN, Limit
from .plan import Plan, Shortfall
from .scales import tolerance

_MOST_SHORTFALLS = 5


def with_remarks(
    plan: Plan, levels: np.ndarray, limits: Mapping[int, Limit], searched: Sequence[int]
) -> Plan:
    """Attach the remarks, and issue the warnings among them."""
    plan = dataclasses.replace(plan, _levels=levels, shortfalls=_shortfalls(plan, levels, limits))
    warnings = tuple(_warnings(plan, any(limit.held_back for limit in limits.values())))
    warn(warnings)
    notes = tuple(_notes(plan, searched))
    return dataclasses.replace(plan, notes=notes, warnings=(*plan.problem._warnings, *warnings))


def _shortfalls(
    plan: Plan, levels: np.ndarray, limits: Mapping[int, Limit]
) -> tuple[Shortfall, ...]:
    achieved, graph = np.asarray(plan.achieved_service_level), plan._graph
    # Among many jobs some fall short by chance, so the margin grows with their number.
    errors = max(3.0, math.sqrt(2 * math.log(int(np.count_nonzero(levels)) or 1)))
    short = achieved < levels - errors * np.sqrt(levels * (1 - levels) / plan.paths)
    if (levels == 1).any():
        release = np.asarray(plan.release)
        worst = graph.starts(release, graph.longest) + graph.longest
        short |= (levels == 1) & (worst > graph.deadlines(release) + tolerance(graph))
    short[list(limits)] = True
    jobs = sorted(np.flatnonzero(short).tolist(), key=lambda job: not graph.is_product[job])
    return tuple(
        Shortfall(
            plan.problem.names[i], float(levels[i]), float(achieved[i]), *limits.get(i, ())[:2]
        )
        for i in jobs
    )


def _percent(share: float) -> str:
    return f"{math.floor(share * 1000 + 1e-6) / 10:g}%"


def describe_shortfall(plan: Plan, short: Shortfall) -> str:
    asked = f'"{short.job}" needs a service level of {100 * short.required:g}%'
    if short.reachable is None:
        certain = short.required == 1 and short.achieved == 1
        return f"{asked}, " + (
            "and could finish late." if certain else f"but gets {_percent(short.achieved)}."
        )
    if short.due_needed is None:
        return (
            f"{asked}, which no date can give: its finish has no upper limit. "
            f"It is planned for {_percent(short.reachable)}."
        )
    due = plan._when(short.due_needed, end=True, up=True)
    return (
        f"{asked}, but work cannot start early enough: the best reachable is "
        f"{_percent(short.reachable)}. A due date of {due} would "
        + (f"give at least {_percent(NEARLY_CERTAIN)}." if short.required == 1 else "do.")
    )


def _warnings(plan: Plan, held_back: bool) -> Iterator[str]:
    problem, graph, release = plan.problem, plan._graph, np.asarray(plan.release)
    if plan.converged is False:
        yield (
            "The optimiser did not converge, so a cheaper plan may exist. "
            "Try the default optimiser, another step size, or a larger max_steps."
        )
    for short in plan.shortfalls[:_MOST_SHORTFALLS]:
        yield describe_shortfall(plan, short)
    if held_back:
        yield (
            "Levels on components hold their assemblies back, which delays the products. "
            "To ask for levels on products alone, use --product-service-level."
        )
    if rest := [short.job for short in plan.shortfalls[_MOST_SHORTFALLS:]]:
        yield f"Service levels are not met for {listing(rest)} either."
    if early := [
        problem.names[i] for i in np.flatnonzero(release < graph.earliest - tolerance(graph))
    ]:
        yield f"Released before their earliest time or before now, so held back: {listing(early)}."
    if problem._clock is not None and problem.now is None:
        today = datetime.datetime.combine(datetime.date.today(), datetime.time())
        if past := np.count_nonzero(release < problem._clock.time(today)):
            yield (
                f"{past:,} of the releases lie before today, the first on "
                f"{plan._when(release.min())}. To plan from the present, add --now today."
            )


def _notes(plan: Plan, searched: Sequence[int]) -> Iterator[str]:
    problem, graph = plan.problem, plan._graph
    if problem._about:
        yield problem._about
    resources = list(problem._resources)
    blank = [r for r in problem._unsequenced if len(graph.queues[r]) > 1]
    if names := [resources[r] for r in blank]:
        if searched:
            how = "the order was searched for, from latest-start order"
        elif all(graph.queues[r] == problem._graph.queues[r] for r in blank):
            how = "jobs are taken in order of latest start"
        else:
            how = "the plan's own order is used"
        yield f"No sequence was given for {listing(names)}: {how}."
    if given := [r for r in searched if r not in problem._unsequenced]:
        changed = sum(graph.queues[r] != problem._graph.queues[r] for r in given)
        yield f"The given sequence was changed on {changed:,} of {len(given):,} resources."
    if not graph.holding.any():
        yield "No job has a holding_cost, so releasing early is taken to cost nothing."
