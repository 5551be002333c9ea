"""A factory with overlap, split lots, an oven, a yield, an outside step and failures."""

import functools
import itertools

import jax
import numpy as np
import pytest
from helpers import OFFICE

import jaxrelease as jr
from jaxrelease.report import loads

TABLES = {
    "orders": "order,item,quantity,due\nSO-1,Shaft,30,2031-03-14\nSO-2,Pin,12,2031-03-12\n"
    "SO-3,Pin,8,2031-03-12\n",
    "bom": "item,component,quantity\nShaft,Bar,1\n",
    "items": "item,lead_time,max_lot\nBar,1,\nShaft,,20\n",
    "routings": "item,step,resource,setup_time,run_time,transfer_quantity,"
    "yield,supplier,lead_time\n"
    "Shaft,10,Saw,1h,0.2h,5,90%,,\n"
    "Shaft,20,Lathe,1h,0.4h,,,,\nShaft,30,Oven,6h,0,,,,\n"
    "Pin,10,Lathe,1h,0.3h,,,,\nPin,20,Oven,20h,0,,,,\nPin,30,,,,,,Plater,2\n",
    "resources": "resource,count,holds,mtbf,mttr,hours\n"
    "Oven,1,40,,,06:00-22:00\nLathe,2,,40h,4h,\n",
}
OPTIONS = {"now": "2031-03-03", "spread": 0.3, **OFFICE}


def test_the_three_gradients_agree(factory):
    rows = jr.to_records(factory(TABLES, **OPTIONS))
    problem = jr.read(
        [row | {"load": row["item"]} if row["resource"] == "Oven" else row for row in rows]
    )
    graph, rng = problem.graph, np.random.default_rng(0)
    assert len(graph.shop.loads) == 2 and graph.arcs.to_finish.any() and graph.calendars
    with jax.enable_x64():
        x = np.asarray(jr.sample_durations(problem, jax.random.key(0), 16))
        each = jax.jit(
            jax.vmap(jax.value_and_grad(functools.partial(jr.sample_cost, problem)), (None, 1))
        )
        for s in jr.backward_schedule(problem, 2) + rng.uniform(-0.3, 0.3, (4, len(problem))):
            (costs, plain), paper = (
                each(s, x),
                [jr.perturbation_gradient(problem, s, own) for own in x.T],
            )
            cost, tuned = jax.value_and_grad(jr.expected_cost, 1)(problem, s, x)
            np.testing.assert_allclose(cost, costs.mean(), rtol=1e-9)
            np.testing.assert_allclose(plain, paper, atol=1e-9)
            np.testing.assert_allclose(tuned, np.mean(paper, 0), atol=1e-9)
            assert np.count_nonzero(tuned) > 4


@pytest.mark.parametrize(
    "floor",
    [
        {"arrivals": "1 a week"},
        pytest.param({}, marks=pytest.mark.slow),
        pytest.param({"floor": "dispatch"}, marks=pytest.mark.slow),
    ],
)
def test_what_holds_of_every_plan(floor, factory, tmp_path):
    plan = jr.optimize(factory(TABLES, **OPTIONS, **floor), paths=1000)
    graph, (start, finish, host) = plan.detail.graph, plan.detail.schedule
    bars = sorted({(start[job], finish[job], host[job]) for job, _ in loads.units(plan)["Oven"]})
    assert len(bars) < 4 or "arrivals" in floor
    assert all(a[1] <= b[0] + 1e-6 for a, b in itertools.pairwise(bars))
    assert all(finish[arc.tail] < finish[arc.head] for arc in graph.links if arc.to_finish)
    jr.write(plan, path := tmp_path / "plan.xlsx")
    assert jr.evaluate(jr.read(path), paths=1000).cost.total == pytest.approx(plan.cost.total, 1e-5)
    for again in jr.read(path), factory(TABLES, **OPTIONS, previous=path):
        assert jr.optimize(again, seed=1, paths=2).release_date == plan.release_date
