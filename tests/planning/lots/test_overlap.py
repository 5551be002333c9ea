"""Pieces that move on in batches, and the advice to overlap or split a lot."""

import numpy as np
import pytest

import jaxrelease as jr
from jaxrelease.report import answers


def steps(*runs, **first):
    """A hundred pieces, late from the start, which move on in tens."""
    rows = [
        {"job": f"S{at}", "parent": f"S{at + 1}", "resource": f"M{at}", "run_time": run}
        | {"quantity": 100, "transfer_quantity": 10, "holding_cost": 0.1}
        for at, run in enumerate(runs)
    ]
    rows[-1] |= {"parent": None, "transfer_quantity": None, "due": 1, "tardiness_cost": 9}
    return [rows[0] | first, *rows[1:]]


def finish(rows, now=0, **options):
    return jr.optimize(jr.read(rows, now=now, **options), paths=2).expected_finish[rows[-1]["job"]]


@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
def test_the_slower_step_sets_the_pace(floor):
    assert finish(steps(0.1, 0.2), floor=floor) == pytest.approx(21)
    assert finish(steps(0.2, 0.1), floor=floor) == pytest.approx(21)


def test_set_ups_transfers_and_an_uneven_last_batch():
    assert finish(steps(0.1, 0.2, setup_time=2, transfer_time=0.5)) == pytest.approx(2 + 1.5 + 20)
    assert finish(steps(0.2, 0.1, transfer_quantity=45)) == pytest.approx(20 + 1)


def test_the_last_batch_never_leaves_a_step_before_it_has_left_the_one_before():
    problem = jr.read(steps(0.1, 0.1), now=0)
    paths = np.random.default_rng(0).uniform(1, 30, (50, 2))
    costs = [jr.sample_cost(problem, np.zeros(2), path) for path in paths]
    assert all(costs >= 9 * (paths[:, 0] + 1 - 1) - 1e-3)
    assert np.mean(costs < 9 * (paths.sum(1) - 1)) > 0.9


def test_running_steps_keep_their_overlap():
    rows = steps(0.2, 0.1, 0.1, actual_start=0)
    rows[1] |= {"actual_start": 2}
    plan = jr.optimize(jr.read(rows, now=5), paths=2)
    assert list(plan.expected_finish.values()) == pytest.approx([20, 21, 22]) and not plan.warnings
    assert finish(steps(0.1, 0.2, quantity_done=30)) == pytest.approx(20)


def test_a_lead_time_or_an_oven_takes_the_lot_whole():
    rows = steps(0.1, None)
    outside = [rows[0], rows[1] | {"resource": None, "mean": 5}]
    assert finish(outside) == 15
    assert "These move on whole" in " ".join(jr.read(outside, now=0).source.notes)
    assert finish(steps(0.1, 0.2), resources=[{"resource": "M1", "holds": 100}]) == pytest.approx(
        30
    )


def test_a_column_of_words_stays_the_users_own():
    with pytest.warns(jr.PlanningWarning, match="it holds no numbers"):
        assert finish(steps(0.1, 0.2, transfer_quantity="by cart")) == pytest.approx(30)


SHAFTS = {
    "orders": "order,item,quantity,due\nSO-1,Shaft,80,13\n",
    "bom": "item,component,quantity\nShaft,Bar,1\n",
    "routings": "item,step,resource,run_time\nShaft,10,Saw,0.1\nShaft,20,Lathe,0.1\n",
    "items": "item,lead_time,max_lot\nBar,1,\n",
}


def test_advice_tries_overlapping_and_splitting(factory):
    plan = jr.optimize(factory(SHAFTS), advise=True, paths=2)
    found = {own.kind: (own.amount, own.on_time) for own in plan.detail.remedies}
    assert found["overlap"] == (20, 1) and found["split"] == (2, 1)
    assert "Splitting the lot of SO-1: Shaft 10 in two" in " ".join(answers.on_remedies(plan))


def test_a_late_order_says_how_many_pieces_could_go_on_time(factory):
    tables = {"orders": "order,item,quantity,due\nSO-1,Shaft,80,8\n"}
    plan = jr.optimize(
        factory(SHAFTS | tables | {"items": f"{SHAFTS['items']}Shaft,,20\n"}), paths=2
    )
    assert plan.to_dict()["products"][0]["pieces_on_time"] == 40
    assert answers.how_late(plan, 0).endswith("40 of its 80 pieces could go on time.")


def test_a_running_step_must_first_make_up_a_batch():
    plan = jr.optimize(jr.read(steps(0.1, 0.2, actual_start=0, quantity_done=2), now=15), paths=2)
    assert plan.expected_start["S1"] == pytest.approx(15.8)


def test_failures_do_not_delay_every_first_batch():
    assert finish(steps(0.1, 0.2), resources=[{"resource": "M0", "mtbf": 100, "mttr": 1}]) < 21.005


def test_a_step_that_waits_for_its_own_lot_is_not_said_to_be_released_late():
    rows = [row | {"resource": "M"} for row in steps(0.1, 0.2)]
    rows[1]["due"] = 21
    assert answers.why(jr.optimize(jr.read(rows, now=0), paths=2), 1) == "it waits for M, behind S0"


def test_a_step_that_finished_short_gets_a_warning(factory):
    work = "work order,item,quantity,step,resource,run_time,actual_finish,quantity_done\n"
    work += "WO-1,Shaft,10,10,Saw,1,0,6\nWO-1,Shaft,10,20,Lathe,1,,\n"
    with pytest.warns(jr.PlanningWarning) as said:
        factory(SHAFTS | {"work orders": work})
    assert "finished with 6 of 10 pieces" in " ".join(str(own.message) for own in said)
