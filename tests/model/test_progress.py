import math

import pytest
from helpers import part, product

import jaxrelease as jr


def test_an_exponential_job_forgets_how_long_it_has_run():
    job = product(
        distribution="exponential",
        mean=10,
        actual_start=0,
        due=40,
        holding_cost=0,
        tardiness_cost=1,
    )
    cost = jr.evaluate(jr.Problem([job], now=30), paths=1_000_000).cost
    assert cost.total == pytest.approx(10 / math.e, abs=3 * cost.standard_error)


def test_finished_work_is_fact_and_nothing_else_starts_before_now():
    jobs = [product(mean=5, due=12), part("a", mean=1, sd=1, actual_start=2, actual_finish=8)]
    plan = jr.optimize(jr.Problem(jobs, now=10))
    assert dict(plan.release) == {"P": 10, "a": 2}
    # "a" waits from 8 to 10 at 0.5, and P is 3 late at 3.
    assert (plan.cost.holding, plan.cost.tardiness) == pytest.approx((1, 9))


def test_a_running_discrete_job_drops_the_values_it_has_passed():
    plan = jr.evaluate(jr.Problem([product(values=[2, 4, 8], actual_start=0)], now=3))
    assert plan.expected_finish["P"] == pytest.approx(6, abs=0.02)


def test_work_out_of_sequence_on_a_resource_is_accepted():
    on = {"resource": "M", "mean": 4, "due": 0}
    jobs = [product("A", sequence=1, **on), product("B", sequence=2, actual_start=0, **on)]
    plan = jr.optimize(jr.Problem(jobs, now=1))
    assert plan.expected_start["A"] == 4
    assert plan.sequence == {"A": 1, "B": 2}


def test_an_assembly_begun_without_a_part_holds_up_its_own_parent():
    jobs = [product(mean=1, due=0), part("sub", mean=2, actual_start=0), part("a", "sub", mean=6)]
    with pytest.warns(jr.PlanningWarning, match="before a predecessor had finished: sub"):
        problem = jr.Problem(jobs, now=1)
    assert dict(jr.optimize(problem).expected_start) == {"P": 7, "sub": 0, "a": 1}


@pytest.mark.parametrize("duration", [{"mean": 3}, {"min": 2, "max": 4}, {"values": [2, 4]}])
def test_an_overrun_gets_a_warning_and_an_assumption(duration):
    with pytest.warns(jr.PlanningWarning, match="another 10% of the mean"):
        problem = jr.Problem([product(actual_start=0, **duration)], now=9)
    assert jr.evaluate(problem).expected_finish["P"] == pytest.approx(9.3)


@pytest.mark.parametrize(
    ("actuals", "message"),
    [
        ({"actual_start": 5, "actual_finish": 4}, "finishes before"),
        ({"actual_start": 11}, "in the future"),
    ],
)
def test_impossible_actuals(actuals, message):
    with pytest.raises(jr.InputError, match=message):
        jr.Problem([product(mean=1, **actuals), part("a", mean=1)], now=10)


def test_a_later_step_booked_first_leaves_the_earlier_one_to_do():
    jobs = [
        product(mean=1),
        part("drill", mean=1, actual_start=0, actual_finish=1),
        part("deburr", "drill", mean=1),
    ]
    with pytest.warns(jr.PlanningWarning, match="had finished: drill"):
        problem = jr.Problem(jobs, now=2)
    assert jr.evaluate(problem, [2, 0, 2]).expected_finish["P"] == 4


def test_two_jobs_running_on_one_machine_are_pointed_out():
    with pytest.warns(jr.PlanningWarning, match="running on Lathe"):
        jr.Problem([product(n, mean=4, resource="Lathe", actual_start=0) for n in "AB"], now=1)
