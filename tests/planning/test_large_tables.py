"""Tables large enough for the timing to heed the clock, and to spare its steps."""

import pytest

import jaxrelease as jr
from experiments import problems, shifts
from jaxrelease.planning.timing import releases
from jaxrelease.planning.timing.descent import approximation, sampled_cost
from jaxrelease.planning.timing.descent.sampled_cost import LARGE


@pytest.mark.slow
def test_with_no_time_a_large_table_takes_no_steps_but_holds_its_levels():
    problem = problems.plant(LARGE + 10)
    with pytest.warns(jr.PlanningWarning, match="time limit"):
        plan = jr.optimize(problem, time_limit=0, product_service_level=0.9)
    assert (plan.converged, plan.history[-1].steps, plan.shortfalls) == (False, 0, ())
    assert plan.cost.total < 1.5 * plan.comparisons["backward"].cost.total


def test_a_small_table_is_timed_in_full_whatever_the_limit(song, song_plan):
    assert jr.optimize(song, time_limit=0).release == song_plan.release


@pytest.mark.slow
def test_a_few_levels_among_many_jobs_cost_less_than_patching_the_plan():
    problem = problems.plant(LARGE + 10)
    plan = jr.optimize(problem, product_service_level=0.95)
    patched = jr.meet_service_levels(problem, jr.optimize(problem), product_service_level=0.95)
    assert plan.converged
    assert not plan.shortfalls
    assert plan.cost.total < patched.cost.total


@pytest.mark.slow
def test_on_calendars_the_briefer_descent_in_float32_is_about_as_good(monkeypatch):
    rows, resources = shifts.plant(LARGE + 10)
    problem = jr.read(rows, resources=resources, **shifts.OFFICE | {"unit": "days"})
    brief = jr.optimize(problem)
    for module in approximation, releases, sampled_cost:
        monkeypatch.setattr(module, "LARGE", len(problem))
    assert brief.converged
    assert brief.cost.total < 1.003 * jr.optimize(problem).cost.total
