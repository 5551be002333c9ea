import dataclasses

import jax
import numpy as np
import pytest
from helpers import part, product, simulate
from scipy import stats

import jaxrelease as jr


def achieved(plan):
    """By the reference simulation, on paths of its own."""
    problem = plan.problem
    with jax.enable_x64():
        x = np.asarray(jr.sample_durations(problem, jax.random.key(9), 100_000))
    finish = simulate(problem.jobs, np.asarray(plan.release), x, plan.sequence)[2]
    deadlines = {j.name: plan.release[j.parent] if j.parent else j.due for j in problem.jobs}
    return {name: np.mean(finish[name] <= deadline + 1e-9) for name, deadline in deadlines.items()}


@pytest.mark.parametrize(
    ("level", "most", "by_the_paper"), [(0.5, 25.62, 25.59), (0.9, 35.0, 38.55)]
)
@pytest.mark.slow
def test_optimising_within_levels_beats_section_5_1(song, song_plan, level, most, by_the_paper):
    plan = jr.optimize(song, service_level=level, paths=1_000_000)
    patched = jr.meet_service_levels(song, song_plan, level, paths=1_000_000)
    assert plan.cost.total <= min(most, patched.cost.total)
    assert patched.cost.total == pytest.approx(by_the_paper, rel=0.015)
    assert min(*achieved(plan).values(), *achieved(patched).values()) > level - 0.005
    assert plan.comparisons["no_service_levels"].saving < 0
    assert not plan.shortfalls


def test_a_level_on_products_leaves_components_free(song):
    plan = jr.optimize(song, product_service_level=0.95)
    levels = achieved(plan)
    assert levels["1"] == pytest.approx(0.95, abs=0.004)
    assert min(levels.values()) < 0.5
    # The margin for sampling error is worth 0.07 here, and the percentile's own error is 0.06.
    assert plan.finish_p95["1"] == pytest.approx(180 - 0.07, abs=3 * 0.06)


def test_levels_hold_with_fixed_and_discrete_durations():
    problem = jr.Problem(
        [
            product(mean=1 / 3, tardiness_cost=0.1),
            part("steps", values=[1.1, 2.2, 7.7], weights=[6, 3, 1], service_level=0.8),
            part("fixed", "steps", mean=0.7),
            part("bounded", min=1, max=2, service_level=1),
        ]
    )
    plan = jr.optimize(problem, service_level=0.85)
    levels = achieved(plan)
    assert levels == pytest.approx({"P": 0.9, "steps": 0.9, "fixed": 1, "bounded": 1}, abs=0.005)
    assert plan.release["P"] - plan.release["bounded"] >= 2 - 1e-9


def test_with_fixed_durations_a_level_forbids_cheap_lateness():
    on = {"mean": 5, "resource": "M", "tardiness_cost": 0.1}
    problem = jr.Problem([product("A", sequence=1, **on), product("B", sequence=2, **on)])
    assert dict(jr.optimize(problem).release) == {"A": 95, "B": 100}
    assert dict(jr.optimize(problem, service_level=0.9).release) == {"A": 90, "B": 95}


def test_a_level_out_of_reach_is_reported_with_a_date_that_would_do():
    job = product(distribution="normal", mean=10, sd=2, earliest=89)
    with pytest.warns(
        jr.PlanningWarning, match=r'"P" needs .* 95%.* reachable is 69.* of 102\.[34]'
    ):
        plan = jr.optimize(jr.Problem([job]), service_level=0.95)
    (short,) = plan.shortfalls
    assert short.reachable == pytest.approx(stats.norm.cdf(0.5), abs=0.003)
    assert short.achieved == pytest.approx(short.reachable, abs=0.01)
    assert short.due_needed == pytest.approx(99 + 2 * stats.norm.ppf(0.95), abs=0.03)
    later = jr.Problem([dataclasses.replace(job, due=short.due_needed)])
    assert not jr.optimize(later, service_level=0.95).shortfalls


def test_certainty_is_never_claimed_for_an_unbounded_duration():
    problem = jr.Problem([product(mean=10, sd=1, service_level=1)])
    with pytest.warns(jr.PlanningWarning, match="no upper limit"):
        assert jr.optimize(problem).achieved_service_level["P"] > 0.998
    with pytest.warns(jr.PlanningWarning, match="could finish late"):
        assert jr.evaluate(problem, [0]).shortfalls[0].achieved == 1
