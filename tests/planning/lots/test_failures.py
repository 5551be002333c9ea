"""Machines that break down."""

import jax
import numpy as np
import pytest
from helpers import product

import jaxrelease as jr
from jaxrelease.report import answers

MILL = jr.Resource("Mill", mtbf=10, mttr=2)


@pytest.mark.parametrize(
    ("duration", "mean", "variance"),
    [
        ({"mean": 10}, 10, 0),
        ({"mean": 0.3}, 0.3, 0),
        ({"mean": 10, "sd": 4}, 10, 16),
        ({"mean": 900, "sd": 90}, 900, 8100),
        ({"values": [2, 12], "weights": [3, 1]}, 4.5, 18.75),
    ],
)
def test_the_mean_and_spread_match_their_closed_form(duration, mean, variance):
    problem = jr.Problem([product(resource="Mill", **duration)], resources=[MILL])
    drawn = np.asarray(jr.sample_durations(problem, jax.random.key(0), 1_000_000), float)
    assert drawn.mean() == pytest.approx(1.2 * mean, rel=0.005)
    assert drawn.std() == pytest.approx((1.44 * variance + 0.8 * mean) ** 0.5, rel=0.015)


def test_a_fixed_job_is_on_time_just_when_nothing_fails():
    job = product(resource="Mill", mean=10, due=10.001, release=0)
    plan = jr.evaluate(jr.Problem([job], now=0, resources=[MILL]))
    assert plan.achieved_service_level["P"] == pytest.approx(np.exp(-1), abs=0.02)
    assert answers.why(plan, 0).endswith("Mill breaks down")


def test_a_running_job_can_fail_in_what_is_left():
    job = product(resource="Mill", mean=10, actual_start=0, remaining=5)
    plan = jr.evaluate(jr.Problem([job], now=5, resources=[MILL]))
    assert plan.expected_finish["P"] == pytest.approx(5 + 6, abs=0.05)
    assert plan.finish_p10["P"] == pytest.approx(10, abs=0.01)


def test_each_job_has_the_failures_of_the_machine_that_it_ends_up_on():
    either = {"resources": "Mill|Spare", "mean": 10, "due": 11}
    jobs = [product("A", **either, tardiness_cost=1), product("B", **either, tardiness_cost=50)]
    for own in jobs, jobs[::-1]:
        plan = jr.optimize(jr.Problem(own, now=0, resources=[MILL]), paths=4000)
        assert plan.assigned == {"A": "Mill", "B": "Spare"}
        assert plan.finish_p10["B"] == plan.finish_p95["B"] and plan.finish_p95["A"] > 17


def test_a_history_of_the_machine_already_holds_its_failures():
    def mean(machine, **mill):
        past = [{"resource": machine, "estimate": 10, "actual": 10 + at % 5} for at in range(60)]
        job = {"job": "A", "resource": "Mill", "mean": 10, "due": 20, "tardiness_cost": 1}
        problem = jr.read([job], history=past, resources=[{"resource": "Mill", "count": 1, **mill}])
        again = jr.read(jr.to_records(problem))
        assert again.graph.mean == pytest.approx(problem.graph.mean)
        return problem.graph.mean[0]

    assert mean("Mill", mtbf=10, mttr=2) == mean("Mill")
    assert mean("Saw", mtbf=10, mttr=2) == pytest.approx(1.2 * mean("Saw"))


def with_a_mill(**cells):
    job = {"job": "A", "resource": "Mill", "mean": 10, "due": 20, "tardiness_cost": 1}
    return jr.read([job], resources=[{"resource": "Mill", "count": 1, **cells}])


@pytest.mark.parametrize(("mtbf", "words"), [(0, "hardly ever run"), ("2 moons", "mtbf: ")])
def test_faults(mtbf, words):
    with pytest.raises(jr.InputError, match=f"row 2: .*{words}"):
        with_a_mill(mtbf=mtbf, mttr=1)


@pytest.mark.parametrize(
    ("cells", "words"), [({"mtbf": 10}, "need both"), ({"holds": "castings"}, "holds no numbers")]
)
def test_columns_that_say_too_little_are_not_used(cells, words):
    with pytest.warns(jr.PlanningWarning, match=words):
        assert with_a_mill(**cells).resources == (jr.Resource("Mill"),)
    assert with_a_mill(mtbf=0, mttr=0).resources == (jr.Resource("Mill"),)


def test_the_resources_may_have_decimal_commas_of_their_own(factory):
    problem = factory({"resources": "resource;holds;mtbf;mttr\nLathe;1.250,5;12,5;1,5\n"})
    for own in problem, jr.read(jr.to_records(problem)):
        assert own.resources == (jr.Resource("Lathe", holds=1250.5, mtbf=12.5, mttr=1.5),)
