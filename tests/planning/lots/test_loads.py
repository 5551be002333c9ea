"""Ovens: which jobs share a load, and what a load then does."""

import dataclasses

import numpy as np
import pytest
from helpers import product, seeds

import jaxrelease as jr
from experiments import tiny_ovens
from jaxrelease.report import loads
from jaxrelease.report.worklists.lists import worklists

OVEN = jr.Resource("Oven", holds=10)
SHEET = [{"resource": "Oven", "holds": 10}]


def baked(name, takes_up, **fields):
    usual = {"resource": "Oven", "mean": 8, "due": 8, "tardiness_cost": 9}
    return product(name, takes_up=takes_up, **usual | fields)


def row(job, takes_up, **cells):
    usual = {"resource": "Oven", "mean": 8, "holding_cost": 1, "due": 8, "tardiness_cost": 9}
    return {"job": job, "takes_up": takes_up, **usual, **cells}


def planned(*jobs, oven=OVEN, now=0, **options):
    return jr.optimize(jr.Problem(jobs, now=now, resources=[oven], **options), paths=2000)


def test_the_pair_that_is_dearest_to_delay_shares():
    plan = planned(baked("A", 6), baked("B", 4, tardiness_cost=1), baked("C", 4, tardiness_cost=5))
    assert dict(plan.expected_finish) == {"A": 8, "B": 16, "C": 8}
    assert [job.load for job in plan.problem.jobs] == ["L1", "L2", "L1"]
    assert plan.sequence == {"A": 1, "B": 2, "C": 1}
    assert loads.loads(plan)[0].work == 16
    assert [share[2:] for _, share in loads.units(plan)["Oven"]] == [(0, 50), (50, 100), (0, 100)]


def test_other_families_and_far_dates_stay_apart():
    plan = planned(baked("A", 3), baked("B", 3, family="soft"), baked("C", 3, due=40))
    assert sorted(plan.expected_finish.values()) == [8, 16, 40]


@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
def test_a_load_starts_when_all_are_there_and_takes_the_longest(floor):
    uniform = {"mean": None, "min": 0, "max": 6, "load": "X"}
    jobs = [baked("A", 5, **uniform, release=0), baked("B", 5, **uniform, release=2)]
    problem = jr.Problem(jobs, now=0, resources=[OVEN], floor=floor)
    plan = jr.evaluate(problem, paths=20_000)
    assert list(plan.expected_start.values()) == pytest.approx([2, 2])
    assert list(plan.expected_finish.values()) == pytest.approx([2 + 4] * 2, abs=0.04)


def test_a_job_that_is_larger_than_the_oven_takes_several_loads():
    assert planned(baked("A", 25)).expected_finish["A"] == 24
    cells = {"mean": None, "setup_time": 1, "run_time": 0.2, "quantity": 25}
    by_the_piece = jr.read([row("A", None, **cells)], now=0, resources=SHEET)
    assert by_the_piece.graph.mean.tolist() == pytest.approx([3 * 1 + 25 * 0.2])


def test_a_load_that_fits_only_the_large_oven_goes_there():
    either = {"resource": None, "resources": "Small|Large"}
    ovens = [jr.Resource("Small", holds=5), jr.Resource("Large", holds=10)]
    jobs = [baked(name, 5, **either) for name in "ABC"]
    plan = jr.optimize(jr.Problem(jobs, now=0, resources=ovens))
    assert plan.cost.total == 0 and sorted(plan.assigned.values()) == ["Large", "Large", "Small"]


def test_a_running_load_takes_one_unit_of_a_pool():
    running = [baked("A", 5, actual_start=0), baked("B", 5, mean=6, actual_start=0.2)]
    plan = planned(*running, baked("C", 5), oven=dataclasses.replace(OVEN, count=2), now=1)
    assert list(plan.expected_finish.values()) == pytest.approx([8.2, 8.2, 9])
    assert not plan.warnings


def test_a_lot_that_comes_back_to_the_oven_does_not_wait_for_itself():
    first = jr.Job("Harden", parent="Temper", resource="Oven", mean=8, takes_up=2)
    assert planned(first, baked("Temper", 2)).expected_finish["Temper"] == 16
    with pytest.raises(jr.InputError, match='"X" can never start'):
        planned(dataclasses.replace(first, load="X"), baked("Temper", 2, load="X"))


def test_the_list_says_what_goes_in_together_and_what_to_wait_for():
    blank = jr.Job("Blank", parent="B", resource="Saw", mean=1)
    plan = planned(baked("A", 6, due=9), baked("B", 4, due=9), blank, floor="dispatch")
    lists = worklists(plan)
    assert plan.cost.total == 0 and lists.loads == ["L1, with B", "L1, with A", ""]
    assert lists.readiness[0].waits_for.startswith("the rest of its load: Blank on Saw, 1")


def test_a_floor_that_dispatches_fills_a_load_with_what_is_ready_and_no_longer():
    jobs = [
        baked(n, 4, mean=m, release=0, sequence=at)
        for at, (n, m) in enumerate(zip("ABCD", (8, 20, 6, 8), strict=True))
    ]
    plan = jr.evaluate(jr.Problem(jobs, now=0, resources=[OVEN], floor="dispatch"))
    assert dict(plan.expected_finish) == {"A": 8, "B": 28, "C": 8, "D": 28}
    assert worklists(plan).loads[2] == "fills up A if ready"


@pytest.mark.filterwarnings("ignore:The orders to come need")
def test_orders_to_come_fill_loads_too():
    def cost(holds):
        oven, job = jr.Resource("Oven", holds=holds), baked("A", 1, due=60, release=50)
        problem = jr.Problem([job], now=0, resources=[oven], arrivals=0.3, notice=16)
        plan = jr.evaluate(problem, paths=500)
        return plan.saving.cost.total, plan.detail.room.busiest.load

    (alone, overloaded), (shared, load) = cost(1), cost(10)
    assert (overloaded, load) == pytest.approx((2.4, 0.24)) and shared < alone / 5


def test_loads_stay_from_one_plan_to_the_next_and_a_new_job_joins_one():
    plan = jr.optimize(jr.read([row("A", 4), row("B", 3)], now=0, resources=SHEET))
    later = jr.optimize(jr.read([row("C", 3), row("A", 4), row("B", 3)], previous=plan))
    assert {job.load for job in later.problem.jobs} == {"L1"} and later.cost.total == 0
    grown = jr.optimize(jr.read([row("A", 4), row("B", 8)], previous=plan))
    assert sorted(grown.expected_finish.values()) == [8, 16]


def test_a_quote_takes_room_in_a_load_but_keeps_nobody_waiting():
    def quoted(**cells):
        rows = [row("A", 4), row("Q", 4, due="quote", **cells)]
        plan = jr.optimize(jr.read(rows, now=0, resources=SHEET))
        return plan.expected_finish["A"], plan.problem.jobs[1].due

    assert quoted() == (8, 8) and quoted(earliest=1) == (8, 16)


@pytest.mark.parametrize(
    ("rows", "sheet", "words"),
    [
        ([row("A", 1)], {"holds": 0}, "row 2: holds is 0"),
        ([row("A", 0)], {}, "takes_up: a job cannot take up nothing"),
        ([row("A", 1e7)], {}, "1,000,000 loads"),
        ([row("A", 6, load="X"), row("B", 6, load="X")], {}, "take up 12, and it holds 10"),
        ([row("A", 1, load="X"), row("B", 1, load="X", family="b")], {}, "not of one family"),
    ],
)
def test_faults(rows, sheet, words):
    with pytest.raises(jr.InputError, match=words):
        jr.read(rows, now=0, resources=[SHEET[0] | sheet])


def test_without_an_oven_the_columns_are_the_users_own():
    problem = jr.read([row("A", "a shelf", load="heavy"), row("B", None, load="heavy")], now=0)
    assert {(job.load, job.takes_up) for job in problem.jobs} == {(None, None)}
    assert jr.to_records(problem)[0]["takes_up"] == "a shelf"


@pytest.mark.parametrize("seed", seeds(4, quick=1))
def test_a_tiny_shop_is_within_2_percent_of_enumeration(seed):
    shop = tiny_ovens.Shop.random(seed, 3 + bool(seed), 0.25 * (seed % 2))
    ours, best, reported = tiny_ovens.compared(shop, 20_000)
    assert np.mean(ours) <= 1.02 * np.mean(best) + 1e-4
    assert reported == pytest.approx(np.mean(ours), rel=0.03, abs=1e-4)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            [row(n, 1, load="X", release=at, firm="yes") for at, n in enumerate("AB")],
            "different times",
        ),
        ([row("A", 9), row("B", None)], "take up 1 in a load: B"),
        ([row("A", 1, family="hard"), row("B", 1, family="Hard")], "taken to be different"),
    ],
)
def test_slips_get_a_warning(rows, words):
    with pytest.warns(jr.PlanningWarning, match=words):
        jr.read(rows, now=0, resources=SHEET)


def test_the_list_names_no_running_load_and_counts_those_of_a_large_job():
    running = (baked(name, 4, load=name, actual_start=0) for name in "AB")
    assert worklists(planned(*running, baked("C", 25), now=1)).loads == [
        "with B",
        "with A",
        "3 loads of up to 10",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [100, 112, 152, 158, 190])
def test_loads_that_need_another_order_are_found(seed):
    ours, best, _ = tiny_ovens.compared(tiny_ovens.Shop.random(seed, 5, 0))
    assert ours <= 1.02 * best
