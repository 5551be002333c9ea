"""What is learnt from past jobs whose truth is known."""

import numpy as np
import pytest

from jaxrelease.model.durations.distributions import KNOTS, Quantiles
from jaxrelease.model.history.learning import at_chances, backtest, choose
from jaxrelease.model.history.past_jobs import past_jobs
from jaxrelease.model.history.ratios import Options, fit


def history(logs, estimates=1.0, resources=0, orders=None):
    count = len(logs)
    estimates, resources = (np.broadcast_to(own, count) for own in (estimates, resources))
    traits = [list(map(str, resources)), [""] * count, [""] * count]
    orders = range(count) if orders is None else orders
    return past_jobs(estimates, estimates * np.exp(logs), [False] * count, orders, traits)


def figures(past, later, *chances):
    ratios = fit(past, choose(past, True))
    return at_chances(ratios.logs(later.size, later.traits), np.array(chances))


def test_bias_by_resource_and_size_and_shared_luck_are_found():
    rng, order = np.random.default_rng(0), np.arange(3000) // 5
    resource, estimate = rng.integers(3, size=3000), rng.lognormal(0, 0.7, 3000)
    bias = np.array([0.5, 0, -0.3])[resource] - 0.2 * np.log(estimate)
    luck = 0.3**0.5 * rng.normal(size=600)[order] + 0.7**0.5 * rng.normal(size=3000)
    past = history(bias + 0.4 * luck, estimate, resource, order)
    assert np.abs(figures(past, past, 0.5)[:, 0] - bias).mean() < 0.04
    assert fit(past, Options()).correlation == pytest.approx(0.3, abs=0.05)
    assert backtest(past, True).held[3::2] == pytest.approx((0.8, 0.95), abs=0.04)


@pytest.mark.parametrize(("count", "most"), [(1, 1), (5, 0.99), (20, 0.98), (300, 0.965)])
def test_the_95_percent_figure_holds_with_any_number_of_jobs(count, most):
    rng, held = np.random.default_rng(count), []
    for _ in range(60):
        both = history(0.2 + 0.5 * rng.normal(size=count + 200))
        later = both.some(slice(count, None))
        held.append((later.overrun < figures(both.some(slice(count)), later, 0.95)[:, 0]).mean())
    assert (0.91 if count > 1 else 0.85) < np.mean(held) < most


def test_five_jobs_give_a_wider_spread_than_their_own():
    for sd in 0.05, 0.5, 1.5:
        past = history(logs := sd * np.array([-1.2, -0.5, 0, 0.5, 1.2]))
        assert np.ptp(figures(past, past, 0.16, 0.84)[0]) / 2 > 1.1 * logs.std(ddof=1)


def test_recent_work_counts_for_more_only_if_that_predicts_better():
    noise = 0.3 * np.random.default_rng(0).normal(size=1000)
    assert choose(history(noise), True).memory == np.inf
    drifting = history(noise + np.linspace(0, 1, 1000))
    assert figures(drifting, drifting, 0.5)[0, 0] > 0.75


def test_no_expected_duration_rests_on_its_far_tail():
    past = history(1.2 * np.random.default_rng(0).standard_t(3, 2000).clip(-5, 5))
    ratios = fit(past, Options()).quantiles(past.size[:1], past.traits[:1])[0]
    capped = np.minimum(ratios, np.interp(3.1, KNOTS, ratios))  # At one path in a thousand.
    assert Quantiles(capped).mean > 0.95 * Quantiles(ratios).mean
