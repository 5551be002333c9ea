import dataclasses
import graphlib
import itertools

import numpy as np
import pytest
from helpers import OFFICE, seeds, simulate

import jaxrelease as jr
from jaxrelease.report import answers


def order(name, mean, due, **cells):
    costs = {"holding_cost": 1, "tardiness_cost": 9}
    return {"job": name, "resource": "Saw", "mean": mean, "due": due} | costs | cells


def quoted(rows, **options):
    plan = jr.optimize(jr.read(rows, **({"now": 0} | options)))
    return plan, {job.name: job.due for job in plan.problem.jobs}


def small_shop(seed):
    """Three orders of two or three steps on two machines. The last is to be quoted."""
    rng, rows = np.random.default_rng(seed), []
    for name in "ABN":
        means = rng.uniform(1, 5, steps := 2 + (name == "N"))
        due = "quote" if name == "N" else means.sum() + rng.uniform(3, 12)
        rows.append(order(name, means[0], due))
        for step in range(1, steps):
            parent = rows[-1]["job"] if rng.random() < 0.6 else name
            rows.append({"job": f"{name}{step}", "parent": parent, "mean": means[step]})
    own = {"distribution": "gamma", "holding_cost": 1}
    return [row | own | {"resource": "PQ"[rng.integers(2)], "sd": row["mean"] / 4} for row in rows]


def finishes_in_every_order(jobs, durations):
    queues = [[job.name for job in jobs if job.resource == machine] for machine in "PQ"]
    for orders in itertools.product(*map(itertools.permutations, queues)):
        places = {name: at for own in orders for at, name in enumerate(own)}
        try:
            yield simulate(jobs, np.zeros(len(jobs)), durations, places)[2]
        except graphlib.CycleError:
            continue


@pytest.mark.parametrize("seed", seeds(24, quick=1))
def test_a_quote_is_as_early_as_enumeration_finds_and_holds(seed):
    rows = small_shop(seed)
    plan, due = quoted(rows)
    before = quoted([row for row in rows if row["job"][0] != "N"])[0].achieved_service_level
    jobs, rng = plan.problem.jobs, np.random.default_rng(seed)
    x = np.array([rng.gamma(16, job.mean / 16, 40_000) for job in jobs])
    best = min(
        np.quantile(finish["N"], 0.9)
        for finish in finishes_in_every_order(jobs, x[:, :20_000])
        if all(np.mean(finish[name] <= due[name]) >= before[name] - 0.03 for name in "AB")
    )
    assert due["N"] == pytest.approx(best, rel=0.02)
    finish = simulate(jobs, np.asarray(plan.release), x, plan.sequence)[2]
    assert np.mean(finish["N"] <= due["N"]) > 0.9 - 0.004
    for name in "AB":
        assert np.mean(finish[name] <= due[name]) > before[name] - 0.03 - 0.004


def test_quotes_are_served_in_table_order_and_say_what_sooner_would_take():
    rows = [order("A", 4, 4), order("Long", 5, "quote"), order("Short", 1, "quote")]
    plan, due = quoted(rows)
    assert (due["Long"], due["Short"]) == (9, 10)
    assert answers.on_quotes(plan)[0] == (
        "Long can be promised for 9.00. Ahead of everything it could be 5.00, but that would "
        "harm A (on time 100% → 0%)."
    )


def test_firm_work_stays_in_the_way_of_a_quote():
    rows = [order("A", 4, 50, release=1, firm="yes"), order("New", 2, "quote")]
    plan, due = quoted(rows)
    assert (plan.release["A"], plan.expected_start["A"], due["New"]) == (1, 1, 7)


def test_a_quote_chooses_among_units():
    rows = [order("A", 4, 4), order("New", 2, "quote", resource=None, resources="Saw|Laser=3")]
    plan, due = quoted(rows)
    assert (due["New"], plan.assigned["New"]) == (3, "Laser")


@pytest.mark.parametrize("asked", [({"on_time": "75%"}, {}), ({}, {"service_level": 0.75})])
def test_a_quote_has_the_chance_that_is_asked(asked):
    due = quoted([order("New", 10, "quote", distribution="exponential", **asked[1])], **asked[0])[1]
    assert due["New"] == pytest.approx(10 * np.log(4), rel=0.02)


def test_a_quoted_date_is_written_in_and_stays(tmp_path):
    rows = [order("A", 2, "2031-03-05"), order("New", 2, "quote", sd=0.5)]
    plan, due = quoted(rows, now="2031-03-03", **OFFICE)
    jr.write(plan, path := tmp_path / "plan.xlsx")
    again = jr.read(path)
    assert not again.source.quotes
    assert again.jobs[1].due == pytest.approx(due["New"])
    assert jr.evaluate(again).achieved_service_level["New"] >= 0.9


def test_a_table_written_before_planning_still_asks(tmp_path):
    jr.write(jr.read([order("New", 2, "quote")], now=0), path := tmp_path / "table.csv")
    assert "quote" in path.read_text()


def test_a_quote_allows_for_orders_to_come():
    rows = [order("A", 2, 6, sd=0.5), order("B", 2, 12, sd=0.5), order("New", 1, "quote", sd=0.3)]
    rows.append({"job": "Casting", "parent": "New", "mean": 8, "holding_cost": 1})
    alone = quoted(rows, floor="dispatch")[1]
    plan, due = quoted(rows, arrivals=0.4, notice=4)
    assert due["New"] > alone["New"] + 0.3
    assert plan.achieved_service_level["New"] > 0.89


def test_an_assumed_date_is_that_of_the_best_sequence(table):
    text = "Order,Step,Machine,Duration\nA,1,Saw,5\nA,2,Drill,1\nB,1,Saw,1\nB,2,Drill,4\n"
    plan = jr.optimize(jr.read(table(text)))
    assert plan.expected_finish["Finish"] == plan.problem.jobs[-1].due == 7
    plan = jr.optimize(jr.read(table(text), spread="30%"))
    assert plan.achieved_service_level["Finish"] == pytest.approx(0.905, abs=0.006)


def test_finished_loose_ends_make_no_product():
    done = {"duration": 1, "actual_start": 0, "actual_finish": 1}
    rows = [{"job": "Permit"} | done, {"job": "Survey"} | done]
    problem = jr.read([*rows, {"job": "Build", "duration": 20, "due": 30}], now=2)
    assert [dataclasses.asdict(job)["due"] for job in problem.jobs] == [None, None, 30]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(overdue|before now|in the past)")
def test_a_quote_among_orders_to_come_has_its_chance():
    """Its date decides its place among them, so the date that was first found can be missed."""
    titles = "job", "parent", "resource", "mean", "sd", "holding_cost", "due", "tardiness_cost"
    rows = [
        ("A1", "A", "Saw", 3, 1, 1),
        ("A", None, "Mill", 2, 0.6, 3, 8, 20),
        ("B1", "B", "Saw", 2, 0.7, 1),
        ("B", None, "Mill", 3, 1, 3, 13, 20),
        ("L", None, "Mill", 2, 0.5, 1, -1, 5),
        ("Q1", "Q", "Saw", 1, 0.3, 1),
        ("Q", None, "Mill", 2, 0.6, 3, "quote", 20),
    ]
    rows = [dict(zip(titles, row, strict=False)) for row in rows]
    plan = jr.optimize(jr.read(rows, now=0, arrivals=0.15, notice=10), seed=1)
    assert plan.achieved_service_level["Q"] >= 0.895


def test_what_is_in_stock_is_not_promised_for_last_week():
    plan, _ = quoted([order("Spare", 0, "quote", resource=None)], **OFFICE | {"now": "2030-01-07"})
    assert "promised for Mon 2030-01-07 08:00" in answers.on_quotes(plan)[0]
    assert plan.to_dict()["quotes"][0]["due"] == "2030-01-07T08:00:00"
    assert str(jr.to_records(plan)[0]["due"]).startswith("2030-01-07")
