"""What the terminal, the JSON and the page all say about a plan."""

import datetime
import math
import os
from collections.abc import Iterable

import numpy as np

from ..model.planned.outcome import Outcome
from ..model.problem import Problem
from .formatting import amount, ends_at_the_close, places, when
from .loads import loads

RIVALS = {
    "usual_practice": "Usual practice",
    "dispatched": "This plan, sequence not kept",
    "twkcp": "Fixed buffers (TWKCP)",
    "backward": "Backward schedule",
    "starting_sequence": "Starting sequence",
    "no_service_levels": "Without service levels",
    "unrounded": "Without the grid",
    "fresh": "Planned afresh",
    "no_arrivals": "Leaving no room",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def with_error(value: float, error: float) -> str:
    """A mean to the precision that its standard error supports."""
    if error <= 1e-6 * abs(value):  # It is only that of rounding.
        return amount(value)
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:,.{places}f} ± {error:,.{places}f}"


def percent(share: float) -> str:
    """Never rounded up to certainty, or down to impossibility."""
    if 0.995 <= share < 1 or 0 < share < 0.005:
        return ">99%" if share > 0.5 else "<1%"
    return f"{share:.0%}"


def day(plan: Outcome, time: float, end: bool = True) -> str:
    """A time to the day, unless all is over in a few. Midnight belongs to the day it ends."""
    if (clock := plan.problem.source.clock) is None:
        return when(plan, time)
    if np.asarray(plan.finish_p95).max() - np.asarray(plan.release).min() < clock.convert(3, "day"):
        return when(plan, time, end)[4:]
    return f"{plan.date(time, end=end) - datetime.timedelta(seconds=end):%Y-%m-%d}"


def days_done(plan: Outcome, job: int, times: Iterable[float] | None = None) -> list[str]:
    """By when a job will be done: at these times, or with chances of 50, 80 and 95%."""
    if times is None:
        name = plan.problem.names[job]
        times = (own[name] for own in (plan.finish_p50, plan.finish_p80, plan.finish_p95))
    return [day(plan, time, ends_at_the_close(plan, job, time)) for time in times]


def cost_name(plan: Outcome) -> str:
    return "Expected cost" + " (assumed rates)" * plan.problem.source.assumed_costs


def title(problem: Problem) -> str:
    noun = "order" if problem.source.is_of_a_factory else "product"
    products = for_customers(problem, problem.graph.is_product)
    sizes = [count(len(problem), "job"), count(int(products.sum()), noun)]
    resources = len(problem.graph.shop.resources)
    sizes += [count(resources, "resource")] * bool(resources)
    name = os.path.basename(os.path.normpath(problem.source.label or "Plan"))
    return f"{name}: {', '.join(sizes)}"


def for_customers(problem: Problem, jobs: np.ndarray) -> np.ndarray:
    """The marked jobs, without those that refill safety stock."""
    return jobs & ~np.isin(np.arange(len(problem)), list(problem.source.refills))


def products_by_risk(plan: Outcome) -> list[int]:
    """All with a due date: the least likely to be on time first, and those delivered last."""
    jobs, chance = plan.problem.jobs, np.asarray(plan.achieved_service_level)
    products = np.flatnonzero(for_customers(plan.problem, plan.detail.graph.has_due)).tolist()
    stake = plan.detail.graph.tardiness
    return sorted(products, key=lambda i: (jobs[i].actual_finish is not None, chance[i], -stake[i]))


def moved_most(plan: Outcome) -> list[tuple[str, float, float]]:
    """Name, earlier release and change, for the releases that differ from the table's."""
    worked = plan.detail.graph.shop_time
    moves = [
        (job.name, job.release, float(worked(plan.release[job.name]) - worked(job.release)))
        for job in plan.problem.jobs
        if job.release is not None and not job.started
    ]
    visible = 0.5 * 10.0 ** -places(plan)
    return sorted((move for move in moves if abs(move[2]) >= visible), key=lambda m: -abs(m[2]))


def busiest(plan: Outcome) -> str | None:
    shown = [f"{load.resource} {load.share:.0%}" for load in loads(plan)[:3] if load.share]
    return f"Highest loads: {', '.join(shown)}." if shown else None


def calendar(problem: Problem) -> str | None:
    clock = problem.source.clock
    if clock is None:
        return None
    return f"Calendar: {clock.describe()}. Time is in working {problem.source.unit}s."


def method(plan: Outcome) -> str:
    scored = f"Scored on {plan.paths:,} fresh paths, seed {plan.seed}."
    if plan.converged is None:
        return scored
    if not plan.history and plan.problem.source.timetable:
        return f"All durations are known; the releases are the best found. {scored}"
    if not plan.history:
        return f"All durations are known, so the releases are exact. {scored}"
    state = "Converged in" if plan.converged else "NOT converged after"
    return f"{state} {plan.history[-1].steps:,} steps. {scored}"
