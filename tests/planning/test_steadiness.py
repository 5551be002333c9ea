"""Planning again: steady releases, new jobs, firm and frozen ones, and coarse grids."""

import dataclasses
import itertools

import numpy as np
import pytest
from helpers import part, product

import jaxrelease as jr
from jaxrelease.report.savings import sentences

OFFICE = {"workweek": "mon-fri", "hours": "07:30-16:00"}


def with_releases(plan, **changes):
    jobs = (
        dataclasses.replace(
            job, **{"release": plan.release[job.name], **changes.get(f"j{job.name}", {})}
        )
        for job in plan.problem.jobs
    )
    return jr.Problem(jobs)


@pytest.mark.parametrize("options", [{}, {"service_level": 0.9}, {"round_to": 2}])
@pytest.mark.slow
def test_nothing_changed_so_nothing_moves(song, options):
    plan = jr.optimize(song, **options)
    again = jr.optimize(jr.read(jr.to_records(plan)), seed=1)
    assert again.release == plan.release and not again.shortfalls
    assert "Moved 0 releases" in " ".join(sentences(again))


def test_a_change_moves_what_it_must_and_fresh_moves_all(song_plan):
    problem = with_releases(song_plan, j7={"mean": 9, "sd": 1})
    steady, fresh = (jr.optimize(problem, seed=1, fresh=fresh) for fresh in (False, True))
    moves = [
        {n for n, t in p.release.items() if t != song_plan.release[n]} for p in (steady, fresh)
    ]
    assert "7" in moves[0] and len(moves[0]) <= len(moves[1]) / 2
    assert steady.comparisons["fresh"].cost == fresh.cost
    assert steady.cost.total < 1.01 * fresh.cost.total


def lathe(*more, **rush):
    on = {"resource": "Lathe", "mean": 2}
    jobs = [
        product("A", sequence=1, due=5, release=3, **on),
        product("B", sequence=2, due=7, release=5, **on),
        product("Rush", **on | {"tardiness_cost": 50} | rush),
    ]
    return jr.Problem([*jobs, *more], now=0)


def test_a_new_job_is_fitted_in_and_its_victims_are_named():
    plan = jr.optimize(lathe(mean=4, due=4))
    assert plan.sequence == {"Rush": 1, "A": 2, "B": 3}
    assert [(risk.job, risk.was, risk.on_time) for risk in plan.detail.at_risk] == [
        ("A", 1, 0),
        ("B", 1, 0),
    ]
    assert "New in this plan: Rush. At risk because of that: A (on time 100% → 0%)" in plan.notes[0]
    # They start later, but gain nothing by being released later.
    assert (plan.release["A"], plan.release["B"]) == (3, 5)
    assert "No other promise" in jr.optimize(lathe(due=2)).notes[0]


def test_new_work_is_named_by_its_orders():
    part = jr.Job("Bar", parent="Rush", mean=1, holding_cost=1)
    plan = jr.optimize(jr.Problem([part, *lathe(due=9).jobs], now=0))
    assert "New in this plan: Rush, with 1 other job." in " ".join(plan.notes)


@pytest.mark.parametrize("unit", ["days", "edays"])
def test_a_new_assembly_and_a_new_part_for_an_old_one(unit):
    each = {"mean": f"2 {unit}", "holding_cost": 1}
    product = {"mean": 1, "holding_cost": 2, "due": "2030-03-08", "tardiness_cost": 9}
    rows = [{"job": "Old", "release": "2030-03-08 08:00", **product}, {"job": "New", **product}]
    rows += [
        {"job": "Part", "parent": "New", **each},
        each | {"job": "Extra", "parent": "Old", "mean": f"30 {unit}"},
    ]
    plan = jr.optimize(
        jr.read(rows, now="2030-03-04 08:00", workweek="mon-fri", hours="08:00-16:00")
    )
    assert [(risk.job, risk.was, risk.on_time) for risk in plan.detail.at_risk] == [("Old", 1, 0)]


@pytest.mark.parametrize(("mean", "order"), [(2, "Rush A B"), (4, "B A Rush")])
def test_frozen_work_is_never_pushed_back(mean, order):
    plan = jr.optimize(lathe(mean=mean, due=mean), freeze=4, resequence=True)
    assert sorted(plan.sequence, key=plan.sequence.get) == order.split()
    assert plan.release["A"] == plan.expected_start["A"] == 3


@pytest.mark.parametrize("sd", [0, 0.1])
def test_work_that_goes_ahead_of_a_frozen_job_does_not_delay_it(sd):
    """Late would best be released at 18, and A after it. But A is frozen at 3."""
    rows = [
        product("A", resource="Saw", mean=2, sd=sd, due=60, sequence=1, release=3),
        product("Late", resource="Saw", mean=2, sd=sd, due=20, sequence=2, release=18),
    ]
    plan = jr.optimize(jr.Problem(rows, now=0), freeze=4, resequence=True)
    assert plan.release["A"] == 3
    assert plan.expected_start["A"] == pytest.approx(3, abs=0.1)


def test_an_order_changes_only_where_that_pays():
    alike = [
        product(f"E{n}", resource="Even", mean=1, due=9, sequence=3 - n, release=8 - n)
        for n in range(3)
    ]
    wrong = [
        product(f"W{n}", resource="Odd", mean=1, due=9 - 5 * n, sequence=n, release=0)
        for n in range(2)
    ]
    plan = jr.optimize(jr.Problem(alike + wrong, now=0), resequence=True)
    assert plan.sequence == {"E0": 3, "E1": 2, "E2": 1, "W1": 1, "W0": 2}


@pytest.mark.parametrize("sd", [0, 1])
def test_a_firm_release_stays_and_its_parts_come_in_time(sd):
    jobs = [product(mean=2, release=50, firm=True, holding_cost=0.1), part("a", mean=5, sd=sd)]
    plan = jr.optimize(jr.Problem(jobs), service_level=0.9)
    assert plan.release["P"] == 50 and not plan.shortfalls
    assert plan.release["a"] == pytest.approx(45 - 1.32 * sd, abs=0.1)


def test_a_column_of_companies_is_not_firm_releases():
    row = {"job": "A", "mean": 1, "due": 9, "tardiness_cost": 1, "release": 0}
    assert jr.read([row | {"firm": "Yes"}]).jobs[0].firm
    assert jr.to_records(jr.read([row | {"firm": "Acme"}]))[0]["firm"] == "Acme"
    with pytest.raises(jr.InputError, match="--freeze counts from now"):
        jr.optimize(jr.read([row]), freeze=1)


@pytest.mark.parametrize("seed", range(3))
def test_a_grid_is_searched_by_cost(seed):
    means = np.random.default_rng(seed).uniform(0.3, 2.5, 3).round(1)
    jobs = [product(mean=means[0], due=9), part("a", mean=means[1]), part("b", "a", mean=means[2])]
    problem = jr.Problem(jobs)
    plan = jr.optimize(problem, round_to=1)
    grid = np.array(list(itertools.product(range(10), repeat=3)), float)
    ready = np.maximum(grid[:, 1], grid[:, 2] + means[2])
    start = np.maximum(grid[:, 0], ready + means[1])
    late = start + means[0] - 9
    costs = 0.5 * (start - means[1] - grid[:, 2] - means[2]) + np.maximum(3 * late, -late)
    assert plan.cost.total == pytest.approx(costs.min())
    assert plan.comparisons["unrounded"].saving == pytest.approx(-costs.min())


@pytest.mark.slow
def test_levels_hold_on_a_grid(song):
    plan = jr.optimize(song, service_level=0.9, round_to=2)
    assert not (np.asarray(plan.release) % 2).any()
    assert min(plan.achieved_service_level.values()) > 0.897


@pytest.mark.parametrize(
    ("step", "release"),
    [
        ("1h", "03-13 11:00"),
        ("4h", "03-13 08:00"),
        ("1 day", "03-13 07:30"),
        ("1 wk", "03-10 07:30"),
    ],
)
def test_grids_lie_on_the_clock(step, release):
    row = {"job": "A", "mean": "13h", "holding_cost": 1, "due": "2031-03-14", "tardiness_cost": 99}
    plan = jr.optimize(jr.read([row], **OFFICE), round_to=step)
    assert f"{plan.release_date['A']:%m-%d %H:%M}" == release
    assert f"The grid of {step} costs" in " ".join(sentences(plan))
