"""All the screens of one plan."""

from typing import Any

from ...model.planned.outcome import Outcome
from ..formatting import places, units
from ..loads import pools
from .comparison import comparison_screen
from .orders import orders_screen
from .schedule import jobs_of, schedule_screen
from .times import of_time
from .week import week_screen

_MINUTES_A_WEEK = 7 * 24 * 60


def plan_screens(plan: Outcome, before: Outcome | None) -> dict[str, Any]:
    problem, is_dated = plan.problem, plan.problem.source.clock is not None
    return {
        "time": {
            "dated": is_dated,
            "now": None if problem.now is None else of_time(plan, problem.now),
            "week": _MINUTES_A_WEEK if is_dated else problem.source.duration("1 week"),
            "places": places(plan),
            "units": units(plan),
        },
        "resources": pools(problem),
        "jobs": jobs_of(plan),
        "orders": orders_screen(plan),
        "schedule": schedule_screen(plan),
        "week": week_screen(plan),
        "comparison": before and comparison_screen(before, plan),
    }
