import datetime

import pytest
from helpers import part, product

import jaxrelease as jr


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "no duration"),
        ({"mean": -1}, "mean: -1 is negative"),
        ({"mean": float("nan")}, "not a finite number"),
        ({"mean": "3"}, "not a number"),
        ({"mean": 1, "due": float("inf")}, "not a finite number"),
        ({"mean": 1, "due": datetime.date(2027, 1, 1)}, "jaxrelease.read"),
        ({"mean": 1, "min": 1, "max": 2}, "contradictory"),
        ({"values": [1], "sd": 1}, "contradictory"),
        ({"mean": 1, "sd": 1, "distribution": "fixed"}, "no spread"),
        ({"mean": 1, "sd": 2, "distribution": "exponential"}, "equals its mean"),
        ({"mean": 1, "distribution": "gamma"}, "Fill in sd"),
        ({"mean": 1, "distribution": "lognorml"}, 'Did you mean "lognormal"'),
        ({"mean": 0, "sd": 1}, "mean of 0"),
        ({"min": 3, "max": 2}, "above max"),
        ({"min": 1, "mode": 5, "max": 2}, "not between"),
        ({"values": [1, 2], "weights": [1]}, "1 weights for 2 values"),
        ({"values": [1, 2], "weights": [0, 0]}, "weights are 0"),
        ({"mean": 1, "due": None}, "needs a due date"),
        ({"mean": 1, "tardiness_cost": None}, "needs a tardiness cost"),
        ({"mean": 1, "service_level": 95}, "write 0.95"),
        ({"mean": 1, "sequence": 1}, "needs a resource"),
        ({"mean": 1, "correlation": 0.5}, "needs a risk_group"),
        ({"mean": 1, "risk_group": "g"}, "no single correlation"),
        ({"mean": 1, "after": ["P"]}, r"P → P \(after\)"),
        ({"mean": 1, "actual_start": 0}, "--now"),
    ],
)
def test_a_fault_names_the_job_and_the_cause(fields, message):
    with pytest.raises(jr.InputError, match=f'job "P".*{message}'):
        jr.Problem([product(**fields)])


def test_no_jobs():
    with pytest.raises(jr.InputError, match="no jobs"):
        jr.Problem([])


def test_a_cycle_is_shown_with_the_kind_of_each_arc():
    jobs = [
        product("Rotor", mean=1, resource="Lathe", sequence=1),
        part("Shaft", "Rotor", mean=1, resource="Lathe", sequence=2),
    ]
    with pytest.raises(
        jr.InputError, match=r"Rotor → Shaft \(order on Lathe\) → Rotor \(component\)"
    ):
        jr.Problem(jobs)


def test_a_sequence_has_no_repeats():
    jobs = [product(name, mean=1, resource="M", sequence=1) for name in "AB"]
    with pytest.raises(jr.InputError, match=r'job "B".*also given'):
        jr.Problem(jobs)


def test_a_missing_sequence_is_by_latest_start_and_says_so():
    # A must start by 9 and B by 7, though B is due later.
    jobs = [product("A", mean=1, due=10, resource="M"), product("B", mean=5, due=12, resource="M")]
    plan = jr.evaluate(jr.Problem(jobs), [0, 0])
    assert plan.sequence == {"B": 1, "A": 2}
    assert "latest start" in plan.notes[0]


def test_resources_that_differ_only_in_case_are_warned_of():
    with pytest.warns(jr.PlanningWarning, match='"Lathe" and "lathe"'):
        jr.Problem([product(name, mean=1, resource=name) for name in ("Lathe", "lathe")])


def test_baselines():
    on = {"resource": "M"}
    problem = jr.Problem(
        [product(mean=2), part("a", mean=4, sequence=1, **on), part("b", mean=3, sequence=2, **on)]
    )
    assert jr.twkcp(problem, k=2).tolist() == [96, 88, 90]
    assert jr.backward_schedule(problem, k=2).tolist() == [96, 82, 90]
