"""A floor and orders to come, given to `Problem` itself."""

import dataclasses
import math

import pytest

import jaxrelease as jr
from jaxrelease.model.problem import rebuilt
from jaxrelease.model.scenario import Scenario

JOBS = [
    jr.Job("Pump", resource="Bench", mean=2, sd=1, holding_cost=3, due=30, tardiness_cost=9),
    jr.Job("Shaft", parent="Pump", resource="Lathe", mean=4, holding_cost=1, release=8, firm=True),
    jr.Job("Valve", resource="Lathe", mean=1, holding_cost=2, due=18, tardiness_cost=5),
]


def test_orders_to_come_are_like_the_problems_own_and_imply_the_floor():
    scenario = jr.Problem(JOBS, now=5, arrivals=0.2, notice=20).scenario
    assert scenario.dispatches and (scenario.arrivals.rate, scenario.arrivals.gaps) == (0.2, ())
    pump, valve = scenario.arrivals.kinds
    assert [job.name for job in pump.jobs] == ["Shaft", "Pump"] and valve.notice == 20
    assert all(job.due is job.release is job.firm is None for job in pump.jobs)


def test_a_floor_alone_and_no_arrivals():
    assert jr.Problem(JOBS, floor="dispatch").scenario == Scenario(dispatches=True)
    assert jr.Problem(JOBS, floor="sequence", arrivals=0).scenario == Scenario()


# The pump is 6 days' work. With no present, the notice counts from 6 before the first due date.
@pytest.mark.parametrize(("now", "notice"), [(5, 25), (None, 30 - (18 - 6)), (30, 6), (40, 6)])
def test_the_assumed_notice_is_that_of_read(now, notice):
    rows = jr.to_records(jr.Problem(JOBS))
    for problem in jr.Problem(JOBS, now=now, arrivals=0.2), jr.read(rows, now=now, arrivals=0.2):
        assert [kind.notice for kind in problem.scenario.arrivals.kinds] == [notice] * 2


@pytest.mark.parametrize(
    "options",
    [
        {"floor": "dispatch"},
        {"arrivals": 1 / 3},
        {"now": 0.1, "arrivals": 1e-5},
        {"now": 5, "arrivals": 0.2, "notice": 1.234},
        {"arrivals": 2, "notice": 1e-5},
    ],
)
def test_it_is_written_and_rebuilt_with_its_scenario(tmp_path, options):
    problem = jr.Problem(JOBS, **options)
    jr.write(problem, path := tmp_path / "jobs.csv")
    assert jr.read(path).scenario == problem.scenario
    assert rebuilt(problem, JOBS, problem.source).scenario == problem.scenario


def test_its_plan_is_written_with_its_scenario():
    problem = jr.Problem(JOBS, now=5, arrivals=0.05, notice=20)
    plan = jr.evaluate(problem, [20, 8, 15], paths=16)
    assert plan.detail.room
    again = jr.read(jr.to_records(plan)).scenario
    assert again == plan.detail.scenario
    assert dataclasses.replace(again, horizon=None, rule=None) == problem.scenario


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"floor": "busy"}, "^floor: use sequence or dispatch"),
        ({"floor": "sequence", "arrivals": 1}, "need the dispatching floor.*leave out arrivals"),
        ({"arrivals": "2 a week"}, "^arrivals: .*use jaxrelease.read"),
        *(({"arrivals": bad}, "^arrivals: give") for bad in (-1, math.nan, math.inf, True)),
        ({"arrivals": 1, "notice": -2}, "^notice: give a length of time"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(jr.InputError, match=cause):
        jr.Problem(JOBS, **options)


def test_a_notice_with_no_orders_to_come_is_warned_of():
    with pytest.warns(jr.PlanningWarning, match="notice is not used"):
        assert jr.Problem(JOBS, notice=20).scenario == Scenario()
