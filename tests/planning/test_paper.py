"""Our figures against the paper's, within the sampling error of its 100 paths."""

import numpy as np
import pytest

import jaxrelease as jr
from experiments import paper


def test_table_1(song):
    np.testing.assert_allclose(jr.twkcp(song), paper.TABLE_1["release"], atol=1e-9)
    gradient, coarse, fine = paper.path_gradients(song, paper.TABLE_1["release"], 20_000)
    for ours, column in (
        (gradient, "gradient"),
        (coarse, "difference 0.1"),
        (fine, "difference 0.01"),
    ):
        error = 3 * ours.std(0) / 10 + 1e-3
        np.testing.assert_array_less(np.abs(ours.mean(0) - paper.TABLE_1[column]), error)
    service = np.asarray(jr.evaluate(song, jr.twkcp(song)).achieved_service_level)
    error = 3 * np.sqrt(service * (1 - service) / 100) + 0.005
    np.testing.assert_array_less(np.abs(service - np.array(paper.TABLE_1["service"]) / 100), error)


@pytest.mark.parametrize("printed", [paper.TABLE_1, paper.TABLE_2, paper.TABLE_4])
def test_the_costs_of_the_papers_plans(song, printed):
    plan = jr.evaluate(song, printed["release"])
    assert plan.cost.total == pytest.approx(printed["cost"], abs=2 * paper.error_at_100(plan))


@pytest.mark.parametrize("k", paper.TABLE_3)
def test_table_3(song, k):
    plan = jr.evaluate(song, jr.twkcp(song, k), paths=50_000)
    parts, error = (
        (plan.cost.holding, plan.cost.earliness, plan.cost.tardiness),
        paper.error_at_100(plan),
    )
    assert parts == pytest.approx(paper.TABLE_3[k], abs=2 * error)
    assert plan.cost.total == pytest.approx(sum(paper.TABLE_3[k]), abs=2 * error)
