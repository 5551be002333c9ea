import dataclasses

import jax
import numpy as np
import pytest
from helpers import part, product, random_jobs, simulate
from scipy import stats

import jaxrelease as jr


def test_every_figure_matches_a_reference_simulation():
    jobs = random_jobs(1, sd=1)
    problem = jr.Problem(jobs)
    release = jr.backward_schedule(problem, 1.2)
    plan = jr.evaluate(problem, release, paths=50_001)
    x = np.asarray(jr.sample_durations(problem, jax.random.key(5), 50_001), float)
    cost, start, finish = simulate(jobs, release, x)
    assert plan.paths == 50_001
    assert plan.cost.total == pytest.approx(cost.mean(), abs=5 * stats.sem(cost))
    assert plan.cost.standard_error == pytest.approx(stats.sem(cost), rel=0.05)
    late = sum(
        j.tardiness_cost * np.maximum(finish[j.name] - j.due, 0) for j in jobs if not j.parent
    )
    assert plan.cost.tardiness == pytest.approx(late.mean(), abs=5 * stats.sem(late))
    for job in jobs:
        name, deadline = job.name, plan.release[job.parent] if job.parent else job.due
        assert plan.expected_start[name] == pytest.approx(start[name].mean(), abs=0.06)
        assert plan.expected_finish[name] == pytest.approx(finish[name].mean(), abs=0.06)
        assert plan.finish_p90[name] == pytest.approx(np.quantile(finish[name], 0.9), abs=0.15)
        assert plan.achieved_service_level[name] == pytest.approx(
            np.mean(finish[name] <= deadline), abs=0.015
        )
        assert plan.safety_time[name] == pytest.approx(deadline - plan.release[name] - job.mean)


def test_savings_and_gradients_match_finite_differences(song):
    # With one seed, a normal duration with a shifted mean is shifted alike on every path.
    release, step = jr.twkcp(song, 1.2), 1e-4
    plan = jr.evaluate(song, release, paths=20_000)
    for i in (0, 1, 4, 8, 10):
        jobs, name = list(song.jobs), song.names[i]
        jobs[i] = dataclasses.replace(jobs[i], mean=jobs[i].mean - step)
        shorter = jr.evaluate(jr.Problem(jobs), release, paths=20_000).cost.total
        later = jr.evaluate(song, release + step * np.eye(12)[i], paths=20_000).cost.total
        assert plan.saving_per_unit[name] == pytest.approx(
            (plan.cost.total - shorter) / step, abs=2e-3
        )
        assert plan.gradient[name] == pytest.approx((later - plan.cost.total) / step, abs=2e-3)


def test_criticality_is_about_a_jobs_own_product():
    problem = jr.Problem(
        [
            product(mean=1),
            part("a", min=0, max=4, resource="M", sequence=1),
            part("b", mean=3),
            product("Q", mean=1, resource="M", sequence=2),
        ]
    )
    # "a" outlasts "b" one time in four. It always holds Q up, but Q is not its product.
    found = jr.evaluate(problem, np.zeros(4)).criticality
    assert dict(found) == pytest.approx({"P": 1, "a": 0.25, "b": 0.75, "Q": 1}, abs=0.005)


def test_finishing_on_the_date_is_on_time_despite_rounding():
    problem = jr.Problem([product(mean=0.2, due=0.3), part("a", mean=0.1)])
    plan = jr.evaluate(problem, {"P": 0.1, "a": 0})
    assert dict(plan.achieved_service_level) == {"P": 1, "a": 1}
    assert plan.cost.total == 0
    # Either job would wait if it ended sooner. Starting P later makes it late, and the part wait.
    assert dict(plan.saving_per_unit) == pytest.approx({"P": -1, "a": -0.5})
    assert plan.gradient["P"] == pytest.approx(3.5)
    assert plan.criticality["a"] == 0


@pytest.mark.slow
def test_the_standard_error_is_honest(song, song_plan):
    costs = [jr.evaluate(song, song_plan, seed=seed, paths=500).cost for seed in range(20)]
    ratio = np.std([c.total for c in costs], ddof=1) / np.mean([c.standard_error for c in costs])
    assert 0.6 < ratio < 1.5


def test_releases_must_be_complete_and_known(song):
    for plan, message in (
        ({"2": 1}, r'"1" \(row 2\)'),
        ({"x": 1}, 'no job "x"'),
        ([1], "expected 12"),
    ):
        with pytest.raises(jr.InputError, match=message):
            jr.evaluate(song, plan)


def test_a_release_before_earliest_is_held_back_with_a_warning():
    with pytest.warns(jr.PlanningWarning, match="held back: P"):
        plan = jr.evaluate(jr.Problem([product(mean=1, earliest=95)]), [90])
    assert (plan.release["P"], plan.expected_start["P"]) == (90, 95)


@pytest.mark.parametrize("holding", [0, 1])
def test_whole_numbers_give_a_whole_cost(holding):
    same = {"mean": 7, "holding_cost": holding}
    jobs = [product("0", due=1, **same), *(part(str(i), str(i - 1), **same) for i in range(1, 300))]
    plan = jr.evaluate(jr.Problem(jobs), np.zeros(300))
    assert vars(plan.cost) == vars(jr.Cost(6297, 0, 0, 0, 6297))  # 3 × (300 × 7 − 1)
