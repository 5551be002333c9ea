"""The dispatching floor, and the two comparisons that are made on it."""

import dataclasses
import inspect
import itertools

import jax
import numpy as np
import pytest
import shops
from helpers import part, product, random_jobs, seeds
from random_calendars import random_case

import jaxrelease as jr
from jaxrelease.planning.timing.linear_program import certain_cost
from jaxrelease.simulation.floor import dispatching
from jaxrelease.simulation.floor.floor import Floor, Orders, Paths, Trials, Wanted
from jaxrelease.simulation.floor.simulator import costs_of

pytestmark = pytest.mark.filterwarnings("ignore:Resources. no job", "ignore:Changeovers. no job")


def by_hand(jobs, release, priority, durations):
    """Again and again, start the job that can start first; of several, the most urgent."""
    finish, free = {}, {}
    before = [[*job.after, *(j.name for j in jobs if j.parent == job.name)] for job in jobs]
    while len(finish) < len(jobs):
        start, _, at = min(
            (
                max(
                    release[i],
                    free.get(job.resource or i, -np.inf),
                    *(finish[n] for n in before[i]),
                ),
                priority[i],
                i,
            )
            for i, job in enumerate(jobs)
            if job.name not in finish and finish.keys() >= set(before[i])
        )
        finish[jobs[at].name] = free[jobs[at].resource or at] = start + durations[at]
    return [finish[job.name] for job in jobs]


def state_of(floor, release, priority, durations, slopes=False, **rules):
    paths, wanted = (
        Paths.without_arrivals(durations),
        Wanted(np.full(len(release), np.inf), 0, slopes),
    )
    return floor.state(Orders(release, priority, **rules), paths, wanted)


def run(floor, *plan, **rules):
    dispatching.simulate(found := state_of(floor, *plan, **rules))
    return found


def cost(found):
    return costs_of(found).whole.sum()


@pytest.mark.parametrize("seed", range(10))
def test_a_free_machine_takes_the_most_urgent_ready_job(seed):
    problem, rng = jr.Problem(random_jobs(seed, 25)), np.random.default_rng(seed)
    release = problem.graph.allowed(rng.integers(0, 15, 25).astype(float))
    priority, durations = rng.random(25), problem.graph.mean + rng.integers(2, size=25)
    found = run(Floor(problem.graph), release, priority, durations[None])
    assert list(found.finish) == by_hand(problem.jobs, release, priority, durations)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("anywhere", [False, True])
def test_no_link_or_capacity_is_broken_in_any_shop(seed, anywhere):
    problem, rng = shops.random_shop(seed), np.random.default_rng(seed)
    graph, floor = problem.graph, Floor(problem.graph)
    x = (graph.mean * rng.uniform(0.5, 1.5, 14))[None]
    found = run(floor, rng.uniform(0, 9, 14), rng.random(14), x, anywhere=anywhere)
    times = shops.Times(
        *(dict(zip(graph.names, t, strict=True)) for t in (found.start, found.finish))
    )
    assert cost(found) == pytest.approx(shops.cost_of(problem.jobs, times)) or anywhere
    assert all(times.slack(*arc) > -1e-9 for arc in shops.links(problem.jobs) if arc[2][1] == "S")
    for lane, resource in enumerate(found.lane_resource):
        held = (found.held[a : a + n] for a, n in zip(found.first_held, found.holds, strict=False))
        queue = sorted(
            (job for job, own in enumerate(held) if lane in own), key=found.start.__getitem__
        )
        for a, b in itertools.pairwise(queue):
            families = (problem.jobs[job].family for job in (a, b))
            change = shops.changeover(graph.shop.resources[resource].name, *families)
            assert found.start[b] >= found.finish[a] + change - 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_a_floor_that_keeps_the_sequence_is_our_own_model(seed):
    needs = ["A", "A|B", "A=3|B", "A; B", None]
    problem = random_case(seed)[2] if seed % 2 else shops.random_shop(seed, needs=needs)
    graph, rng = problem.graph, np.random.default_rng(seed)
    release = graph.allowed(
        graph.latest_starts(graph.mean) + rng.normal(0, graph.mean.mean(), len(graph))
    )
    found = run(Floor(graph, sequence=True), release, release, graph.mean[None], keeps=True)
    assert cost(found) == pytest.approx(certain_cost(graph, release))


@pytest.mark.parametrize("seed", range(3))
def test_trials_cost_what_each_plan_does_alone(seed):
    graph, rng = shops.random_shop(seed).graph, np.random.default_rng(seed)
    floor, paths = Floor(graph), Paths.without_arrivals(graph.mean * rng.uniform(0.5, 1.5, (3, 14)))
    trials = Trials(graph.allowed(rng.uniform(0, 9, (3, 2, 14))), rng.random((3, 2, 14)))
    together = floor.run(Orders(np.zeros(14), np.zeros(14)), paths, trials=trials)
    alone = [
        cost(floor.run(Orders(*(own[path, trial] for own in trials)), paths.some(path, 1)))
        for path, trial in np.ndindex(3, 2)
    ]
    assert list(costs_of(together).whole) == alone and len(set(alone)) == 6


def test_long_queues_for_crews_all_get_their_turn():
    needs = ["A; B", "A; C", "B; C", "A", "C|D"]
    problem = jr.Problem(
        product(str(n), mean=1 + n % 3, resources=needs[n % 5]) for n in range(600)
    )
    found = run(
        Floor(problem.graph), np.zeros(600), np.arange(600), problem.graph.mean[None], anywhere=True
    )
    assert (found.waiting == -1).all() and 700 < found.finish.max() < 800


def test_running_work_holds_its_machine():
    on = {"resource": "M", "mean": 4, "due": 0}
    graph = jr.Problem([product("A", **on), product("B", actual_start=0, **on)], now=1).graph
    assert list(run(Floor(graph), np.zeros(2), np.arange(2), graph.mean[None]).finish) == [8, 4]


def test_the_compiled_floor_does_what_the_source_says(monkeypatch):
    graph = shops.random_shop(0).graph
    plan = np.zeros(14), np.arange(14), graph.mean[None]
    compiled = run(Floor(graph), *plan)
    monkeypatch.setattr(dispatching, "as_pointers", lambda arrays: arrays)
    inspect.unwrap(dispatching.simulate)(plain := state_of(Floor(graph), *plan))
    assert list(compiled.finish) == list(plain.finish)


def lathe(first, second):
    """`Slow` is ready first, and `Rush` soon after."""
    on = {"resource": "Lathe", "holding_cost": 0}
    jobs = [
        product("Slow", mean=10, due=30, sequence=first, release=0, **on),
        product("Rush", mean=1, due=2, sequence=second, release=1, **on),
        part("Bar", "Rush", mean=1, release=0, holding_cost=0),
    ]
    return jr.evaluate(jr.Problem(jobs, now=0))


def test_it_is_said_where_the_sequence_matters():
    plan = lathe(2, 1)
    assert (plan.cost.total, plan.comparisons["dispatched"].saving) == (0, 27)
    assert plan.detail.strict == (("Lathe", 27),)


def test_usual_practice_gets_its_best_lead_times():
    plan = jr.optimize(jr.Problem([product(min=5, max=15, tardiness_cost=9)]))
    usual = plan.comparisons["usual_practice"]
    assert usual.k + usual.w == pytest.approx(1.4, abs=0.06)  # The 90% point is 14.
    assert usual.cost.total == pytest.approx(plan.cost.total + usual.saving)
    assert 0 < usual.saving < 0.05 * plan.cost.total and "usual practice" in plan.summary()


@pytest.mark.parametrize("seed", seeds(8, quick=4))
def test_the_slopes_are_those_of_the_order_that_resulted(seed):
    jobs, rng = random_jobs(seed, 25), np.random.default_rng(seed)
    graph = jr.Problem(jobs).graph
    release = graph.allowed(rng.uniform(0, 15, 25)) + 0.01
    durations = graph.mean * rng.uniform(0.5, 1.5, 25) + 0.01
    found = run(Floor(graph), release, rng.random(25), durations[None], slopes=True)
    ordered = jr.Problem(
        dataclasses.replace(job, sequence=start if job.resource else None)
        for job, start in zip(jobs, found.start - found.start.min(), strict=True)
    )
    with jax.enable_x64():
        value, slopes = jax.value_and_grad(jr.sample_cost, (1, 2))(ordered, release, durations)
    assert cost(found) == pytest.approx(value)
    np.testing.assert_allclose([found.sums.by_release, found.sums.by_duration], slopes, atol=1e-9)


def test_the_jumps_make_up_what_the_slopes_miss():
    """The later that `Long` is ready, the likelier that `Rush` gets the lathe first."""
    on = {"resource": "Lathe", "holding_cost": 0, "due": 0}
    jobs = [
        product("Long", mean=3, tardiness_cost=1, **on),
        product("Rush", mean=1, tardiness_cost=9, **on),
        part("Bar", "Rush", mean=2, holding_cost=0),
    ]
    floor, bar = Floor(jr.Problem(jobs, now=0).graph), np.linspace(0, 4, 4001)
    durations = np.column_stack([np.full(4001, 3), np.ones(4001), bar])
    below, at, above = (
        run(floor, np.array([time, 0, 0]), np.arange(3), durations, slopes=True)
        for time in (1.9, 2, 2.1)
    )
    truth = (cost(above) - cost(below)) / 0.2
    assert at.sums[0].by_release > 0 > truth
    total = at.sums[0].by_release + at.sums[0].by_jumps
    assert total == pytest.approx(truth, abs=0.05 * abs(at.sums[0].by_jumps))
