"""Rare, costly overruns, against exact optima."""

import jax
import numpy as np
import pytest

import jaxrelease as jr
from experiments.precision import best_whole, mixed_chain, poisson_line, rare_parts
from jaxrelease.simulation.sampling import path_pool
from jaxrelease.simulation.sampling.drawing import build_sampler


@pytest.mark.parametrize("lateness", [99, 9999])
@pytest.mark.slow
def test_a_poisson_line_ends_on_its_whole_optimum(lateness):
    problem, cost = poisson_line((4, 4, 4, 4), (1, 2.5, 4, 5.5), lateness)
    plan = jr.optimize(problem)
    release = np.asarray(plan.release)
    assert cost(release) == pytest.approx(plan.cost.total, abs=4 * plan.cost.standard_error)
    assert cost(release) <= 1.001 * best_whole(cost, release)
    np.testing.assert_array_equal(release, release.round())


@pytest.mark.slow
def test_a_fixed_product_is_not_left_short_of_its_due_date():
    problem = mixed_chain(1)
    plan, product = jr.optimize(problem, seed=2, paths=1000), problem.jobs[0]
    assert product.sd == 0
    assert plan.release["0"] == pytest.approx(product.due - product.mean, abs=1e-3)


@pytest.mark.parametrize("parts", [1, 3])
@pytest.mark.slow
def test_parts_that_are_critical_once_in_100_000_paths(parts):
    problem, cost, best = rare_parts(parts, 100_000)
    assert best <= cost(np.asarray(jr.optimize(problem, paths=1000).release)) <= 1.001 * best


def test_weights_undo_the_stretch():
    sampler = jax.device_put(build_sampler(rare_parts(1, 10)[0].graph, np.float32))
    drawn = path_pool.draw_pool(sampler, jax.random.key(0), 8192, 8192, np.float32([np.inf, 1]))
    weights, part = path_pool.path_weights(drawn, np.zeros(2, int), 8192), drawn.durations[1]
    assert (far := part > 20 + 4 * 2).mean() > 0.01
    assert weights @ far == pytest.approx(3.167e-5, rel=0.02)
    assert weights @ part == pytest.approx(20, abs=0.01)
