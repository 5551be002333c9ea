"""Links, lags, pools, alternatives, crews and changeovers, from Python."""

import dataclasses
import functools

import jax
import numpy as np
import pytest
import shops
from helpers import part, product, seeds
from scipy import stats

import jaxrelease as jr
from jaxrelease.simulation import expected_cost
from jaxrelease.simulation.kernel import network

# A small random shop need not use every resource and family.
pytestmark = pytest.mark.filterwarnings("ignore:(Resources|Changeovers). no job")


def as_ruled(problem):
    """The problem's own units and order, as a plan."""
    return jr.evaluate(problem, np.zeros(len(problem)), paths=2)


@pytest.mark.parametrize("seed", seeds(8, quick=3))
def test_three_gradients_agree_and_nothing_is_broken(seed):
    problem, rng = shops.random_shop(seed), np.random.default_rng(seed)
    plan, tuned = (
        as_ruled(problem),
        jax.jit(jax.value_and_grad(functools.partial(jr.expected_cost, problem), (0, 1))),
    )
    each = jax.jit(
        jax.vmap(
            jax.value_and_grad(functools.partial(jr.sample_cost, problem), (0, 1)),
            (None, 1),
            (0, (0, 1)),
        )
    )
    s, x = rng.uniform(0, 14, 14), rng.uniform(0, 4, (14, 128 if seed % 2 else 7))
    with jax.enable_x64():
        for release, durations in (s, x), (s.round(), x.round()):
            costs, (plain, by_duration) = each(release, durations)
            cost, slopes = tuned(release, durations)
            paper = np.array(
                [jr.perturbation_gradient(problem, release, path) for path in durations.T]
            )
            times = shops.simulate(plan, release, durations)
            shops.assert_feasible(plan, times)
            for got, want in (
                (costs, shops.cost_of(problem.jobs, times)),
                (cost, costs.mean()),
                (plain, paper),
                (slopes[0], paper.mean(0)),
                (slopes[1], by_duration / len(costs)),
            ):
                np.testing.assert_allclose(got, want, atol=1e-9, rtol=0)


def test_the_block_layout_takes_links_too():
    problem, rng = shops.random_shop(1), np.random.default_rng(0)
    s, x = rng.uniform(0, 14, 14), rng.uniform(0, 4, (14, 5))
    with jax.enable_x64():
        net = network.build_network(problem.graph, float, width=4)
        gradient = jax.grad(expected_cost.network_cost, 1)(net, s, x)
    paper = np.mean([jr.perturbation_gradient(problem, s, path) for path in x.T], 0)
    np.testing.assert_allclose(gradient, paper, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_plan_is_feasible_and_no_nudge_improves_it(seed):
    plan = jr.optimize(shops.random_shop(seed), time_limit=0)
    jobs, release = plan.problem.jobs, np.asarray(plan.release)
    x = np.array([shops.mean_on(job, plan.assigned.get(job.name, "")) for job in jobs], float)
    shops.assert_feasible(plan, shops.Times(plan.expected_start, plan.expected_finish))
    assert plan.cost.total == pytest.approx(shops.cost_of(jobs, shops.simulate(plan, release, x)))
    for nudge in np.random.default_rng(0).integers(-1, 2, (60, 14)) * 0.1:
        assert (
            shops.cost_of(jobs, shops.simulate(plan, release + nudge, x)) >= plan.cost.total - 1e-7
        )


@pytest.mark.slow
def test_service_levels_hold_through_links_and_lags():
    problem = shops.random_shop(2, spread=0.2)
    jobs = [dataclasses.replace(job, due=job.due and job.due + 90) for job in problem.jobs]
    plan = jr.optimize(
        jr.Problem(jobs, now=0, resources=shops.RESOURCES),
        service_level=0.9,
        time_limit=0,
        paths=20_000,
    )
    x = np.array(jr.sample_durations(plan.problem, jax.random.key(0), 20_000), float)
    # They are drawn for the problem's first machines, and the plan may have chosen others.
    means = [shops.mean_on(job, plan.assigned.get(job.name, "")) for job in jobs]
    x *= (means / plan.problem.graph.mean)[:, None]
    finish = shops.simulate(plan, np.asarray(plan.release), x).finish
    assert min(plan.achieved_service_level.values()) > 0.89
    for job in (job for job in jobs if job.due or job.parent):
        deadline = job.due or plan.release[job.parent] - job.transfer_time
        assert np.mean(finish[job.name] <= deadline) > 0.89


def test_the_spread_scales_with_the_machine():
    job = product(distribution="normal", mean=4, sd=1, resources="Old=8|New", assigned="Old")
    plan = jr.optimize(jr.Problem([job]))
    assert plan.release["P"] == pytest.approx(100 - 8 - 2 * stats.norm.ppf(3 / 4), abs=0.02)


def test_a_pool_follows_a_jobs_own_predecessor_and_otherwise_leaves_slack():
    on = {"resource": "Oven", "mean": 2}
    jobs = [
        part("a", **on),
        product(due=10, **on),
        product("Q", due=5, **on),
        product("R", due=20, **on),
    ]
    units = as_ruled(jr.Problem(jobs, resources=[jr.Resource("Oven", count=2)])).assigned
    # Q runs 3 to 5, a 6 to 8 and P 8 to 10. So R has more slack after Q than after P.
    assert units["a"] == units["P"] != units["Q"] == units["R"]


def test_arcs_do_not_grow_with_the_pool_or_the_alternatives():
    machines = "|".join(f"M{i}" for i in range(50))
    jobs = [
        product(f"j{i}", mean=1 + i % 3, resources=f"Crew[{1 + i % 4}]; {machines}")
        for i in range(600)
    ]
    graph = jr.Problem(jobs, now=0, resources=[jr.Resource("Crew", count=10**9)]).graph
    assert len(graph.arcs.tail) <= 3 * 600


def test_running_work_keeps_its_units_and_its_changeover():
    booth = jr.Resource("Booth", count=2, changeovers={("*", "*"): 3})
    on = {"resource": "Booth", "due": 0, "actual_start": 0}
    jobs = [
        product("red", mean=4, family="red", assigned="Booth#2", **on),
        product("blue", mean=9, family="blue", assigned="Booth#1", **on),
        product("green", mean=1, family="green", resource="Booth", due=0),
    ]
    plan = jr.optimize(jr.Problem(jobs, now=1, resources=[booth]))
    assert (plan.assigned["green"], plan.expected_start["green"]) == ("Booth#2", 7)


def test_an_overlap_under_way_is_no_surprise():
    jobs = [
        jr.Job("Cut", mean=9, actual_start=0),
        product(mean=5, after="Cut SS+1", actual_start=1),
    ]
    assert jr.evaluate(jr.Problem(jobs, now=2)).expected_finish["P"] == 6


def test_ignoring_capacity():
    jobs = [product(name, mean=4, resources="Crew[9]; Old=8|New") for name in "AB"]
    assert dict(jr.optimize(jr.Problem(jobs, ignore_capacity=True)).release) == {"A": 96, "B": 96}


def test_baselines_allow_for_transfers_and_mere_predecessors():
    jobs = [
        product(mean=2, after="permit FS+1"),
        part("a", mean=4, transfer_time=3),
        jr.Job("permit", mean=5),
    ]
    assert jr.twkcp(jr.Problem(jobs), k=2).tolist() == [96, 85, 85]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"resources": "Crew[5]"}, 'needs 5 units of "Crew", which has 4'),
        ({"resources": "A|B", "assigned": "Oven"}, '"Oven" is not among'),
        ({"resources": "A|B", "assigned": "A; B"}, "more alternatives"),
        ({"resources": "Crew", "assigned": "Crew#9"}, "its count is 4"),
        ({"resources": "Crew[2]", "assigned": "Crew#1"}, "the job needs 2"),
        ({"resources": "Crew; Crew"}, "twice"),
        ({"resources": "A=0"}, "above 0"),
        ({"resources": "A[x]"}, "not a resource"),
        ({"resources": "A=2|B", "mean": None}, "every alternative a time"),
        ({"after": "Q SS+soon"}, "not a duration"),
        ({"after": "Q+2"}, "Cut FS"),
        ({"after": "P FF-1"}, r"P → P \(after, FF\)"),
        ({"parent": "Q", "tardiness_cost": None}, "needs a tardiness cost"),
    ],
)
def test_a_fault_names_the_job_and_the_cause(fields, message):
    with pytest.raises(jr.InputError, match=f'job "P".*{message}'):
        jr.Problem(
            [product(**{"mean": 1} | fields), product("Q", mean=1)], resources=shops.RESOURCES
        )
