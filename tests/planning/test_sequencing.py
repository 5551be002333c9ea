import contextlib
import dataclasses
import itertools

import numpy as np
import pytest
import shops
from helpers import part, predecessors, product, random_jobs

import jaxrelease as jr
from jaxrelease.planning.request import Request
from jaxrelease.planning.sequencing import search
from jaxrelease.planning.timing.linear_program import best_starts, certain_cost
from jaxrelease.planning.timing.releases import ReleaseOptimizer
from jaxrelease.runtime import interruption
from jaxrelease.simulation.sequence.simulator import SequenceSimulator

ASSIGNMENTS = {
    "A": ["A"],
    "A=3|B": ["A", "B"],
    "Oven; A|B": [f"Oven#{unit}; {machine}" for unit in (1, 2) for machine in "AB"],
}


def small_shop(seed, earliest, spread):
    rng = np.random.default_rng(seed)

    def job(resource):
        mean = float(rng.integers(2, 9))
        floor = float(rng.integers(78, 92)) if earliest else None
        return {
            "mean": mean,
            "sd": mean * spread * rng.random(),
            "resource": resource,
            "earliest": floor,
        }

    jobs = []
    for name in "ABC":
        costs = {"holding_cost": rng.uniform(1, 3), "tardiness_cost": rng.uniform(2, 9)}
        jobs.append(
            product(
                name, due=int(rng.integers(96, 104)), **costs, **job("fit" if name < "C" else None)
            )
        )
        jobs.append(part(name.lower(), name, holding_cost=rng.random(), **job("cut")))
    return jobs


def every_sequence(jobs):
    queues = [[job.name for job in jobs if job.resource == r] for r in ("fit", "cut")]
    for orders in itertools.product(*map(itertools.permutations, queues)):
        place = {name: at for order in orders for at, name in enumerate(order)}
        yield jr.Problem(dataclasses.replace(job, sequence=place.get(job.name)) for job in jobs)


@pytest.mark.parametrize("earliest", [False, True])
@pytest.mark.parametrize(("seed", "spread"), [(0, 0), (1, 0), (2, 0.6)])
@pytest.mark.slow
def test_it_finds_the_best_of_all_sequences(seed, spread, earliest):
    jobs = small_shop(seed, earliest, spread)
    costs = [jr.optimize(fixed, paths=20_000).cost.total for fixed in every_sequence(jobs)]
    plan = jr.optimize(jr.Problem(jobs), paths=20_000)
    assert max(costs) > 1.1 * min(costs)
    assert plan.cost.total == pytest.approx(min(costs), rel=2e-3 if spread else 1e-9)


def test_resequencing_mends_the_papers_example(song):
    spoiled = jr.Problem(
        dataclasses.replace(j, sequence=0) if j.name == "2" else j for j in song.jobs
    )
    kept = jr.optimize(spoiled)
    assert kept.cost.total == pytest.approx(37.1, abs=0.2)
    assert kept.sequence == {job.name: job.sequence for job in spoiled.jobs}
    plan = jr.optimize(spoiled, resequence=True)
    assert plan.sequence["10"] < plan.sequence["2"]
    assert plan.cost.total < 25.6
    # The same paths are added up in another order, so the last bit may differ.
    assert vars(plan.comparisons["starting_sequence"].cost) == pytest.approx(vars(kept.cost), 1e-12)
    assert jr.evaluate(spoiled, plan).cost == plan.cost


def test_ties_keep_the_users_order():
    on = {"mean": 2, "resource": "M"}
    problem = jr.Problem([product("A", sequence=20, **on), product("B", sequence=10, **on)])
    assert jr.optimize(problem, resequence=True).sequence == {"A": 20, "B": 10}


@pytest.mark.slow
def test_one_seed_gives_one_valid_plan_and_given_sequences_stay():
    jobs = [
        dataclasses.replace(job, sequence=job.sequence if job.resource == "r0" else None)
        for job in random_jobs(4, 45)
    ]
    problem, stages = jr.Problem(jobs), set()
    plan = jr.optimize(problem, progress=lambda stage, done: stages.add(stage))
    assert "Searching for a sequence" in stages
    assert plan.comparisons["starting_sequence"].saving > 0
    assert jr.optimize(problem).release == plan.release
    assert all(plan.sequence[job.name] == job.sequence for job in jobs if job.resource == "r0")
    for name, others in predecessors(jobs, plan.sequence).items():
        assert all(plan.expected_finish[o] <= plan.expected_start[name] + 1e-9 for o in others)
    assert jr.optimize(problem, time_limit=0).comparisons["starting_sequence"].saving > 0


@pytest.mark.slow
def test_an_interrupted_search_gives_its_best_so_far():
    problem, granted = jr.example("shop"), []

    def interrupt(stage, done):
        if stage == "Searching for a sequence" and done > 0:
            granted.append(interruption.request())

    plan = jr.optimize(problem, progress=interrupt, paths=2000)
    assert granted[0] and not any(granted[1:]) and len(granted) <= 2
    assert plan.comparisons["starting_sequence"].saving > 0
    assert any("interrupted" in note for note in plan.notes)
    assert not interruption.request()


def test_the_judge_drops_a_plain_loser_early_and_keeps_an_equal():
    problem = jr.example("shop")
    request = Request(problem, problem.graph, np.zeros(len(problem)), max_steps=1000)
    judge = ReleaseOptimizer(request, SequenceSimulator(problem.graph, 0))
    good = judge.roughly(jr.optimize(problem, paths=2000).detail.graph)
    whole, dropped = judge.roughly(problem.graph), judge.roughly(problem.graph, good)
    assert whole.brief.glance and not dropped.brief.glance
    assert good.cost < min(whole.cost, dropped.cost)
    assert judge.roughly(good.graph, good).cost == good.cost


@pytest.mark.slow
def test_started_work_stays_first_and_levels_hold():
    on = {"resource": "M", "mean": 5, "sd": 0.5}
    jobs = [
        product("late", due=60, sequence=3, actual_start=0, **on),
        product("slack", due=40, sequence=1, **on),
        product("rush", due=13, sequence=2, **on),
    ]
    plan = jr.optimize(jr.Problem(jobs, now=1), resequence=True, service_level=0.9)
    assert plan.sequence == {"late": 1, "rush": 2, "slack": 3}
    assert min(plan.achieved_service_level.values()) > 0.897


@pytest.mark.filterwarnings("ignore:(Resources|Changeovers). no job")
@pytest.mark.parametrize(("seed", "spread"), [(0, 0), (1, 0), (2, 0), (3, 0.3)])
@pytest.mark.slow
def test_it_finds_the_best_of_all_orders_and_units(seed, spread):
    problem = shops.random_shop(seed, 4, spread, ["A", "A=3|B", "Oven; A|B"])
    plans = {}
    for order in itertools.permutations(range(4)):
        choices = [ASSIGNMENTS[job.resources] for job in problem.jobs]
        for units in itertools.product(*choices):
            jobs = [
                dataclasses.replace(j, sequence=p, assigned=u)
                for j, p, u in zip(problem.jobs, order, units, strict=True)
            ]
            with contextlib.suppress(jr.InputError):  # An order against the links.
                fixed = jr.Problem(jobs, now=0, resources=shops.RESOURCES)
                graph = fixed.graph
                plans[frozenset(itertools.chain(*graph.before)), *graph.mean, *graph.earliest] = (
                    fixed
                )
    # Only those that are not far behind with fixed durations are worth simulating.
    rough = {p: certain_cost(p.graph, best_starts(p.graph, p.graph.mean)) for p in plans.values()}
    finalists = sorted(rough, key=rough.get)[: 8 if spread else 1]
    best = min(jr.optimize(fixed, paths=20_000).cost.total for fixed in finalists)
    assert max(rough.values()) > 1.05 * min(rough.values())
    assert jr.optimize(problem, paths=20_000).cost.total <= best * (1.003 if spread else 1 + 1e-9)


@pytest.mark.filterwarnings("ignore:(Resources|Changeovers). no job")
@pytest.mark.parametrize("holding", [0, 2])
@pytest.mark.slow
def test_a_searched_shop_is_feasible_and_cheaper(holding):
    plan = jr.optimize(shops.random_shop(1, 14, holding=holding))
    shops.assert_feasible(plan, shops.Times(plan.expected_start, plan.expected_finish))
    assert plan.comparisons["starting_sequence"].saving > 0


@pytest.mark.slow
def test_changeovers_group_the_colours():
    # W1, W2 and then B has one short changeover, and B is 3 late. Due-date order costs 8.
    on = {"resource": "Booth", "mean": 2, "holding_cost": 0, "tardiness_cost": 1}
    jobs = [product(n, family=n[0], due=due, **on) for n, due in (("W1", 2), ("B", 4), ("W2", 6))]
    booth = jr.Resource("Booth", changeovers={("W", "B"): 1, ("B", "W"): 6})
    assert jr.optimize(jr.Problem(jobs, now=0, resources=[booth])).cost.total == 3


@pytest.mark.slow
def test_a_time_limit_takes_the_place_of_the_budget(monkeypatch):
    monkeypatch.setattr(search, "BUDGET", 0)
    plan = jr.optimize(jr.Problem(small_shop(0, True, 0)), time_limit=600)
    assert plan.cost.total == pytest.approx(
        min(jr.optimize(p).cost.total for p in every_sequence(small_shop(0, True, 0)))
    )
