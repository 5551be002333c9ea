import functools
import itertools
import re

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers import part, product, random_jobs, seeds, simulate

import jaxrelease as jr
from experiments import problems
from jaxrelease.simulation import expected_cost
from jaxrelease.simulation.kernel import network


@pytest.fixture
def float64():
    with jax.enable_x64():
        yield


def case(seed, ties, paths):
    jobs, rng = random_jobs(seed), np.random.default_rng(seed)
    s, x = rng.uniform(0, 14, len(jobs)), rng.uniform(0, 4, (len(jobs), paths))
    return jobs, jr.Problem(jobs), *((s.round(), x.round()) if ties else (s, x))


@pytest.mark.parametrize("seed", seeds(10, quick=5))
def test_three_gradients_agree(seed, float64):
    paths = 256 if seed % 2 else 7  # Whole tiles take another route through the kernel.
    for ties in (True, False):
        jobs, problem, s, x = case(seed, ties, paths)
        each = jax.vmap(jax.value_and_grad(functools.partial(jr.sample_cost, problem)), (None, 1))
        costs, plain = jax.jit(each)(s, x)
        cost, tuned = jax.value_and_grad(jr.expected_cost, 1)(problem, s, x)
        paper = np.array([jr.perturbation_gradient(problem, s, path) for path in x.T])
        np.testing.assert_allclose(costs, simulate(jobs, s, x)[0], atol=1e-9, rtol=0)
        np.testing.assert_allclose(cost, costs.mean(), atol=1e-9, rtol=0)
        np.testing.assert_allclose(plain, paper, atol=1e-9, rtol=0)
        np.testing.assert_allclose(tuned, paper.mean(0), atol=1e-9, rtol=0)
    # The last case has no ties, so a small step meets no kink.
    moved = [simulate(jobs, s + 1e-7 * unit, x)[0].mean() for unit in np.eye(len(s))]
    np.testing.assert_allclose(tuned, (np.array(moved) - cost) / 1e-7, atol=1e-5)


@pytest.mark.parametrize("size", [16, 33])
def test_durations_fetched_ahead_reach_their_own_steps(size, float64):
    """A chain takes one step for each job: one whole stretch of fetches, or two and a bit."""
    problem, rng = problems.chain(size), np.random.default_rng(0)
    s, x = -2.0 * np.arange(size), rng.uniform(0, 4, (size, 128))
    costs = jax.vmap(functools.partial(jr.sample_cost, problem), (None, 1))(s, x)
    np.testing.assert_allclose(jr.expected_cost(problem, s, x), costs.mean(), atol=1e-9, rtol=0)


@pytest.mark.parametrize("width", [2, 8])
def test_the_block_layout_for_accelerators_agrees(width, float64):
    _, problem, s, x = case(width, ties=True, paths=20)
    net = network.build_network(problem.graph, float, width=width)
    gradient = jax.grad(expected_cost.network_cost, 1)(net, s, x)
    paper = np.mean([jr.perturbation_gradient(problem, s, path) for path in x.T], 0)
    np.testing.assert_allclose(gradient, paper, atol=1e-9)


def test_the_tie_rule():
    problem = jr.Problem([product(mean=1, due=3), part("a", mean=2), part("b", mean=2)])
    x = np.array([1.0, 2, 2])
    # All three tie, and P's release wins. Ending on the due date counts as late: 3 + 2 × 0.5.
    # With P released early the first part wins, and carries that, less its own holding.
    for release, slope in (([2.0, 0, 0], [4, -0.5, -0.5]), ([1.0, 0, 0], [0, 3.5, -0.5])):
        s = np.array(release)
        assert jax.grad(jr.sample_cost, 1)(problem, s, x).tolist() == slope
        assert jax.grad(jr.expected_cost, 1)(problem, s, x[:, None]).tolist() == slope
        assert jr.perturbation_gradient(problem, s, x).tolist() == slope


def test_expected_cost_composes(float64):
    _, problem, s, x = case(3, ties=False, paths=128)
    tuned = functools.partial(jr.expected_cost, problem)

    def plain(s, x):
        return jax.vmap(functools.partial(jr.sample_cost, problem), (None, 1))(s, x).mean()

    def transformed(f):
        in_loop = jax.lax.scan(lambda s, _: (s - 0.01 * jax.grad(f)(s, x), None), s, length=3)[0]
        return (
            jax.grad(f, (0, 1))(s, x),
            jax.jvp(f, (s, x), (np.ones_like(s), x)),
            jax.vmap(jax.grad(f), (0, None))(np.stack([s, s + 1]), x),
            jax.hessian(lambda s: f(s, x) ** 2)(s),
            in_loop,
        )

    chex.assert_trees_all_close(
        jax.jit(lambda: transformed(tuned))(), jax.jit(lambda: transformed(plain))(), atol=1e-8
    )


def nested(f, kind, argument):
    """Another scalar function of both arguments, in which `f` is transformed in one of them."""

    def valued(*both):
        value, slope = jax.value_and_grad(f, argument)(*both)
        return value + jnp.sin(slope * both[argument]).sum()

    def pushed(*both):
        def of_one(own):
            return f(*both[:argument], own, *both[argument + 1 :])

        return sum(jax.jvp(of_one, (both[argument],), (jnp.cos(both[argument]),)))

    def mapped(*both):
        stacked = [jnp.stack([a, 1.1 * a]) if i == argument else a for i, a in enumerate(both)]
        return jax.vmap(f, [0 if i == argument else None for i in range(2)])(*stacked).sum()

    return {"grad": valued, "jvp": pushed, "vmap": mapped}[kind]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_nested_transformations_match_the_definition(seed, float64):
    _, problem, s, x = case(seed, ties=False, paths=128 if seed % 2 else 3)
    layers = list(itertools.product(("grad", "jvp", "vmap"), (0, 1)))

    def derivatives(f):
        inner = nested(lambda s, x: jnp.log(f(s, x)), *layers[seed])
        outer = nested(inner, *layers[np.random.default_rng(seed).integers(6)])
        return jax.jit(jax.value_and_grad(outer, (0, 1)))(s, x)

    each = jax.vmap(functools.partial(jr.sample_cost, problem), (None, 1))
    tuned = derivatives(functools.partial(jr.expected_cost, problem))
    chex.assert_trees_all_close(tuned, derivatives(lambda s, x: each(s, x).mean()), atol=1e-8)


def test_the_cpu_mark_stays_out_of_a_cuda_lowering(song):
    step = jax.jit(jax.grad(functools.partial(jr.expected_cost, song)))
    exported = jax.export.export(step, platforms=["cuda"])(jnp.zeros(12), jnp.ones((12, 128)))
    assert "xla_cpu" not in exported.mlir_module()


@pytest.mark.parametrize("paths", [1, 128, 130])
def test_a_single_job(paths):
    problem, x = jr.Problem([product(mean=1)]), jnp.full((1, paths), 4.0)
    assert jax.jit(jax.value_and_grad(lambda s: jr.expected_cost(problem, s, x)))(
        jnp.array([90.0])
    ) == (6, -1)


def test_a_long_chain_overflows_nothing():
    jobs = [
        product("0", mean=1, due=0),
        *(part(str(i), str(i - 1), mean=1) for i in range(1, 5000)),
    ]
    problem, s, x = jr.Problem(jobs), np.zeros(5000), np.ones(5000)
    # Only the first job's release binds, and it delays the late product one for one.
    assert jr.perturbation_gradient(problem, s, x).tolist() == [0] * 4999 + [3]
    assert jax.grad(jr.expected_cost, 1)(problem, s, x[:, None]).tolist() == [0] * 4999 + [3]


def test_wrong_shapes_are_refused(song):
    with pytest.raises(AssertionError, match="shape"):
        jr.expected_cost(song, np.zeros(12), np.zeros((128, 12)))
    with pytest.raises(AssertionError, match="shape"):
        jr.sample_cost(song, np.zeros(11), np.zeros(12))
    with pytest.raises(ValueError, match="shape"):
        jr.perturbation_gradient(song, np.zeros(12), np.zeros((12, 2)))


def test_slots_follow_arcs():
    wide = jr.Problem(
        [product(mean=1), *(part(str(i), mean=1, after=["0"] * (i > 0)) for i in range(500))]
    )
    assert network.build_network(wide.graph, float).job.size <= 3 * len(wide)


@pytest.mark.parametrize("paths", [256, 200])
def test_no_loop_copies_a_buffer(paths):
    problem = jr.Problem(random_jobs(0, 60))
    rows = network.build_network(problem.graph, np.float32).job.size
    step = jax.jit(jax.value_and_grad(functools.partial(jr.expected_cost, problem)))
    text = step.lower(jnp.zeros(60), jnp.ones((60, paths))).compile().as_text()
    loops = set(re.findall(r"body=(%[\w.]+)", text))
    bodies = [block for block in text.split("\n\n") if block.split(" ", 1)[0] in loops]
    assert len(bodies) >= 2
    assert any(f"[{rows + 1}," in body for body in bodies)
    assert not re.search(rf"\[({rows}|{rows + 1}),\d\d+\]\S* copy\(", "".join(bodies))


def test_the_cost_loads_no_spreadsheet_chart_or_search_code(python):
    code = (
        "import sys, numpy as np, jaxrelease as jr;"
        "p = jr.Problem([jr.Job('a', mean=1, due=1, tardiness_cost=1)]);"
        "jr.expected_cost(p, np.ones(1), np.ones((1, 2)));"
        "print(*sys.modules)"
    )
    loaded = set(python("-c", code).stdout.split())
    assert "jaxrelease.simulation.kernel.sweeps" in loaded
    unwanted = {"numba", "plotly", "jaxrelease.tables", "jaxrelease.report", "jaxrelease.planning"}
    assert not loaded & unwanted
