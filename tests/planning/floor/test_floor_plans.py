"""Plans for a floor that dispatches, against enumeration; and the options that it shares."""

import dataclasses
import itertools

import numpy as np
import optax
import pytest
from helpers import part, product, seeds

import jaxrelease as jr
from jaxrelease.report import answers


def tiny_shop(seed):
    """Three jobs for one machine, due at about the same time, and with very unlike stakes."""
    rng = np.random.default_rng(seed)
    return [
        product(
            name,
            resource="M",
            values=[mean := int(rng.integers(2, 5)), mean + 2],
            due=int(rng.integers(9, 12)),
            holding_cost=int(stake),
            tardiness_cost=int(stake * rng.integers(3, 9)),
        )
        for name, stake in zip("ABC", rng.permutation([1, 3, 9]), strict=True)
    ]


def true_cost(jobs, release, order):
    """Over all eight paths. `release` is (jobs, plans), and `order` has the urgent first."""
    total, plans = 0, np.arange(release.shape[1])
    for lengths in itertools.product(*(np.array([jobs[at].values for at in order]))):
        waiting, free, finish = release[list(order)].astype(float), -np.inf, np.zeros(release.shape)
        for _ in jobs:
            start = np.maximum(waiting.min(0), free)
            taken = (waiting <= start + 1e-9).argmax(0)
            finish[taken, plans] = free = start + np.array(lengths)[taken]
            waiting[taken, plans] = np.inf
        for at, own in zip(order, finish, strict=True):
            late = own - jobs[at].due
            total += np.maximum(jobs[at].tardiness_cost * late, -jobs[at].holding_cost * late)
    return total / 8


#: In these, usual practice at its best settings happens to be the best plan.
EASY = 4, 5


@pytest.mark.parametrize("seed", seeds(10, quick=2))
def test_a_tiny_shop_is_planned_as_well_as_by_enumeration(seed):
    jobs = tiny_shop(seed)
    grid = np.array(list(itertools.product(np.arange(0, 13, 0.5), repeat=3))).T
    best = min(true_cost(jobs, grid, order).min() for order in itertools.permutations(range(3)))
    plan = jr.optimize(jr.Problem(jobs, now=0, floor="dispatch"))
    order = sorted(range(3), key=lambda at: plan.sequence[jobs[at].name])
    ours = true_cost(jobs, np.asarray(plan.release)[:, None], order)[0]
    assert ours <= 1.03 * best
    assert (plan.comparisons["usual_practice"].cost.total > 1.03 * best) == (seed not in EASY)
    assert plan.cost.total == pytest.approx(ours, abs=4 * plan.cost.standard_error)


def line(**options):
    """Three orders, each a bar that is turned on the one lathe and then packed."""
    jobs = []
    for n in range(3):
        jobs += [
            product(f"P{n}", mean=1, sd=0.3, due=14 + 3 * n, holding_cost=2, tardiness_cost=10)
        ]
        jobs += [part(f"T{n}", f"P{n}", resource="Lathe", mean=3, sd=0.8)]
    return jr.Problem(jobs, now=0, **{"arrivals": 0.1, "notice": 12} | options)


@pytest.fixture(scope="module")
def default():
    return jr.optimize(line(), paths=4000)


@pytest.mark.parametrize(
    "optimizer",
    [
        "robbins-monro",
        optax.adam(0.1),
        pytest.param(
            optax.chain(optax.sgd(1), optax.scale_by_backtracking_linesearch(4)),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_any_optimiser_takes_the_floors_steps(default, optimizer):
    plan = jr.optimize(line(), optimizer=optimizer, paths=4000)
    assert plan.converged and plan.history[-1].cost < plan.history[0].cost
    assert plan.detail.path_costs.mean() < 1.03 * default.detail.path_costs.mean()


@pytest.mark.parametrize("options", [{"max_steps": 2}, {"optimizer": optax.sgd(1e-9)}])
def test_too_few_or_too_small_steps_do_not_converge(default, options):
    with pytest.warns(jr.PlanningWarning, match="did not converge"):
        plan = jr.optimize(line(), paths=100, **options)
    assert default.converged and not plan.converged
    assert plan.history[-1].steps <= options.get("max_steps", np.inf)


def test_section_5_1_holds_the_levels_on_the_floor(default):
    plan = jr.meet_service_levels(default.problem, default, 0.9, paths=8000)
    assert min(default.achieved_service_level.values()) < 0.87
    assert min(plan.achieved_service_level.values()) > 0.89 and not plan.shortfalls


def test_a_level_out_of_reach_comes_with_a_date_that_would_do():
    first, *rest = line().jobs
    rushed = dataclasses.replace(first, due=4, service_level=0.9)
    with pytest.warns(jr.PlanningWarning, match="A due date of 5.* would do"):
        (short,) = jr.optimize(
            jr.Problem([rushed, *rest], now=0, arrivals=0.1, notice=12)
        ).shortfalls
    assert (
        short.reachable == pytest.approx(short.achieved, abs=0.03) and 0.45 < short.achieved < 0.6
    )
    later = dataclasses.replace(rushed, due=short.due_needed)
    assert not jr.optimize(jr.Problem([later, *rest], now=0, arrivals=0.1, notice=12)).shortfalls


@pytest.mark.parametrize("cost", [jr.expected_cost, jr.sample_cost, jr.perturbation_gradient])
def test_the_papers_cost_says_that_it_keeps_the_sequence(cost):
    durations = np.ones((6, 1) if cost is jr.expected_cost else 6)
    with pytest.warns(jr.PlanningWarning, match="keeps its sequence.*evaluate"):
        cost(line(), np.zeros(6), durations)


@pytest.mark.parametrize(("count", "finish"), [(2, 11), (3, 2)])
def test_running_jobs_that_were_given_one_unit_take_two(count, finish):
    on = {"resource": "Weld", "assigned": "Weld#1", "actual_start": 0, "mean": 10}
    jobs = [product("A", **on), product("B", **on), product("C", resource="Weld", mean=1, due=2)]
    pool = [jr.Resource("Weld", count=count)]
    plan = jr.optimize(jr.Problem(jobs, now=1, resources=pool, floor="dispatch"))
    assert plan.expected_finish["C"] == finish and plan.assigned["A"] != plan.assigned["B"]


def test_orders_to_come_are_a_cause_by_that_name():
    jobs = [
        product(mean=1, resource="Lathe", due=21, release=20),
        product("Long", mean=6, resource="Lathe", due=6, release=0),
    ]
    plan = jr.evaluate(jr.Problem(jobs, now=0, arrivals=0.15, notice=8), paths=2000)
    assert answers.why(plan, 0) == "it waits behind orders to come, above all on Lathe"


@pytest.mark.parametrize("seed", seeds(4, quick=1))
def test_a_second_quote_spares_the_promises_and_is_no_later_than_its_plan(seed):
    rng, rows = np.random.default_rng(seed), jr.to_records(line())
    plan = jr.optimize(jr.read(rows), seed=seed)
    for name in "QR":
        before, mean = plan.achieved_service_level, rng.uniform(2, 4)
        new = {"job": name, "resource": "Lathe", "mean": mean, "sd": mean / 4, "holding_cost": 1}
        new |= {"due": "quote", "tardiness_cost": 9}
        plan = jr.optimize(jr.read([*jr.to_records(plan), new]), resequence=True, seed=seed)
        lost = [
            before[order] - plan.achieved_service_level[order]
            for order in before
            if order[0] != "T"
        ]
        assert max(lost) < 0.03 and not plan.detail.at_risk
        assert plan.achieved_service_level[name] > 0.89
        assert plan.detail.quoted[0].due <= plan.finish_p95[name]


@pytest.mark.filterwarnings("ignore:.*needs a service level")
def test_a_level_that_is_out_of_reach_costs_no_other_order_its_own():
    # Late cannot be on time even alone. Were it pressed for, it would go ahead of Near.
    common = {"resource": "M", "mean": 3, "sd": 0.2, "holding_cost": 1}
    jobs = [product("Late", due=1, tardiness_cost=2, **common)]
    jobs += [product("Near", due=4, tardiness_cost=2, **common)]
    plan = jr.optimize(jr.Problem(jobs, now=0, floor="dispatch"), service_level=0.95, paths=4000)
    assert [short.job for short in plan.shortfalls] == ["Late"]
    assert plan.achieved_service_level["Near"] > 0.95


@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
def test_a_firm_release_binds_usual_practice_too(floor):
    jobs = [product("P", resource="Bench", mean=2, sd=0.3, due=10, tardiness_cost=50)]
    jobs += [part("Cut", "P", resource="Saw", mean=2, sd=0.3, release=10, firm=True)]
    plan = jr.optimize(problem := jr.Problem(jobs, now=0, floor=floor), paths=2000)
    again = jr.evaluate(problem, plan, paths=2000)
    ours, theirs = (own.comparisons["usual_practice"].cost.total for own in (plan, again))
    assert theirs == pytest.approx(ours, rel=0.01)
    assert not plan.detail.new  # One firm date does not make the table an earlier plan.
