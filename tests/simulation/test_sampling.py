import dataclasses

import jax
import numpy as np
import pytest
from helpers import part, product
from scipy import stats

import jaxrelease as jr
from jaxrelease.simulation.sampling import drawing, path_pool

OBSERVED = np.random.default_rng(0).gamma(3, 2, 700)
CASES = {
    "normal": ({"mean": 10, "sd": 2}, stats.norm(10, 2)),
    "lognormal": ({"mean": 3, "sd": 3}, stats.lognorm(np.log(2) ** 0.5, scale=3 / 2**0.5)),
    "gamma": ({"mean": 2, "sd": 4}, stats.gamma(0.25, scale=8)),
    "exponential": ({"mean": 5}, stats.expon(scale=5)),
    "uniform": ({"min": 2, "max": 5}, stats.uniform(2, 3)),
    "triangular": ({"min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
    "pert": ({"min": 1, "mode": 2, "max": 8}, stats.beta(11 / 7, 31 / 7, 1, 7)),
}


def draws(jobs, paths=400_000, **options):
    problem = jr.Problem(jobs, **options)
    return np.asarray(jr.sample_durations(problem, jax.random.key(0), paths), float)


@pytest.mark.parametrize("kind", CASES)
def test_means_spreads_and_tails(kind):
    fields, truth = CASES[kind]
    job = product(distribution=kind, **fields)
    x, duration = draws([job])[0], jr.Problem([job]).graph.durations[0]
    assert (duration.mean, duration.sd) == pytest.approx((truth.mean(), truth.std()))
    assert x.mean() == pytest.approx(truth.mean(), abs=4 * stats.sem(x))
    assert x.std() == pytest.approx(truth.std(), rel=0.02)
    assert stats.kstest(x, truth.cdf).pvalue > 0.001
    # Far in the tails, look the quantiles up instead of waiting for them.
    shares = np.array([1e-6, 1e-3, 0.5, 0.999, 1 - 1e-6])
    sampler = jax.tree.map(
        jax.numpy.asarray, drawing.build_sampler(jr.Problem([job]).graph, np.float32)
    )
    found = drawing.durations_at(sampler, stats.norm.ppf(shares)[None].astype(np.float32))[0]
    np.testing.assert_allclose(found, truth.ppf(shares), rtol=2e-3, atol=1e-5)


def test_fixed_cut_off_and_discrete_durations():
    fixed, cut, weighted, observed = draws(
        [
            product(mean=2.5),
            part("cut", distribution="normal", mean=1, sd=1),
            part("weighted", values=[9, 1, 4, 7], weights=[1, 899, 100, 0]),
            part("observed", values=OBSERVED),
        ]
    )
    assert set(fixed) == {2.5}
    assert np.mean(cut == 0) == pytest.approx(stats.norm.cdf(-1), abs=0.003)
    values, counts = np.unique(weighted, return_counts=True)
    assert values.tolist() == [1, 4, 9]
    assert stats.chisquare(counts, np.array([899, 100, 1]) * 400).pvalue > 0.001
    values, counts = np.unique(observed, return_counts=True)
    np.testing.assert_allclose(values, np.sort(OBSERVED), rtol=1e-6)
    assert stats.chisquare(counts).pvalue > 0.001


def test_correlated_normals_in_series_have_the_closed_form_spread():
    shared = {"distribution": "normal", "risk_group": "g", "correlation": 0.6}
    problem = jr.Problem([product(mean=20, sd=2, **shared), part("a", mean=30, sd=3, **shared)])
    plan = jr.evaluate(problem, [0, 0])
    spread = (plan.finish_p90["P"] - plan.finish_p10["P"]) / (2 * stats.norm.ppf(0.9))
    assert spread == pytest.approx((2**2 + 3**2 + 2 * 0.6 * 2 * 3) ** 0.5, rel=0.01)


def test_shared_risks_leave_each_distribution_alone():
    x = draws(
        [
            product(distribution="exponential", mean=5, risk_group="g", correlation=0.8),
            part("same", min=2, max=5, risk_group="g"),
            part("other", min=2, max=5, risk_group="h", correlation=0.8),
        ]
    )
    assert stats.kstest(x[0], stats.expon(scale=5).cdf).pvalue > 0.001
    assert stats.kstest(x[1], stats.uniform(2, 3).cdf).pvalue > 0.001
    ranks = stats.spearmanr(x.T).statistic
    assert ranks[0, 1] == pytest.approx(6 / np.pi * np.arcsin(0.4), abs=0.005)
    assert abs(ranks[0, 2]) < 0.006


@pytest.mark.parametrize("kind", CASES)
def test_a_running_job_is_conditioned_on_not_having_finished(kind):
    fields, truth = CASES[kind]
    now = truth.ppf(0.8)
    x = draws([product(distribution=kind, actual_start=0, **fields)], now=now)[0]
    assert x.min() >= now * (1 - 1e-6)
    assert stats.kstest(x, lambda t: (truth.cdf(t) - 0.8) / 0.2).pvalue > 0.001


def test_pool_windows_are_stratified_and_independent_between_jobs():
    graph = jr.Problem([product(str(i), min=0, max=1) for i in range(40)]).graph
    sampler = jax.tree.map(jax.numpy.asarray, drawing.build_sampler(graph, np.float32))
    x = np.asarray(path_pool.draw_pool(sampler, jax.random.key(0), 1024, 128).durations)
    offsets = jax.vmap(lambda seed: path_pool.draw_offsets(sampler.risk_group, seed, 896))(
        np.arange(300)
    )
    batches = [
        np.stack([row[o : o + 128] for row, o in zip(x, step, strict=True)])
        for step in np.array(offsets)
    ]
    assert np.abs(np.sort(batches[0]) - (np.arange(128) + 0.5) / 128).max() < 0.52 / 128
    assert np.abs(np.corrcoef(np.hstack(batches)) - np.eye(40)).max() < 0.025


def test_blocks_of_jobs_are_independent_but_for_their_shared_risks():
    common = {"due": 0, "tardiness_cost": 1}
    jobs = [jr.Job(str(i), mean=50 + i, sd=2, distribution="normal", **common) for i in range(75)]
    shared = [1, 38, 74]  # Blocks have eight jobs here, and the last overlaps the one before.
    for i in shared:
        jobs[i] = dataclasses.replace(jobs[i], risk_group="steel", correlation=0.6)
    jobs[20] = jr.Job("20", values=[68, 72], **common)
    sampler = drawing.build_sampler(jr.Problem(jobs).graph, np.float32)
    draw = jax.jit(drawing.draw_in_blocks, static_argnames="paths")
    x = np.asarray(draw(sampler, jax.random.key(0), paths=4096))
    np.testing.assert_allclose(x.mean(1), 50 + np.arange(75), atol=0.15)
    np.testing.assert_allclose(x.std(1), 2, atol=0.1)
    assert set(x[20]) == {68, 72}
    expected = np.zeros((75, 75))
    expected[np.ix_(shared, shared)] = 0.6
    np.fill_diagonal(expected, 1)
    np.testing.assert_allclose(np.corrcoef(x), expected, atol=0.08)
