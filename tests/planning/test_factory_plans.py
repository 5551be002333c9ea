import numpy as np
import openpyxl
import pytest
from factories import job

import jaxrelease as jr
from jaxrelease.report import plan_json
from jaxrelease.report.purchases import purchases

RECEIPTS = "po,item,quantity,date\nP1,Top,2,25\nP2,Bar,4,3\nP3,Bar,9,4\n"


def test_each_purchase_arrives_as_it_is_needed(factory):
    found = plan_json.as_json(jr.optimize(factory()))
    assert [(lot["item"], lot["kind"], lot["release"]) for lot in found["lots"]] == [
        ("Bar", "buy", 9),
        ("Top", "buy", 13),
        ("Leg", "make", 15),
        ("Table", "make", 18),
    ]
    assert [(own["job"], own["promise_50"]) for own in found["products"]] == [("SO-1", 20)]


def test_open_purchases_to_hurry_and_that_could_wait(factory, tmp_path):
    plan = jr.optimize(factory({"receipts": RECEIPTS}))
    jr.write(plan, path := tmp_path / "plan.xlsx")
    assert "No order needs these open purchases, so they could wait: Bar (P3)" in " ".join(
        plan.notes
    )
    for own in (plan, jr.evaluate(jr.read(path))):
        found = plan_json.as_json(own)
        cause = found["products"][0]["causes"][0]
        assert (cause["kind"], cause["name"], found["products"][0]["promise_50"]) == (
            "supply",
            "Top",
            27,
        )
        advice = [
            (own["purchase"], own["action"], own["wanted"]) for own in found["open_purchases"]
        ]
        assert advice == [("P1", "hurry", 18), ("P2", "could wait", 22)]
    assert {"Lots", "Purchases"} < set(openpyxl.load_workbook(path).sheetnames)


def test_a_purchase_that_is_overdue_or_too_late_is_named_whatever_else_delays(factory):
    def actions(date, **options):
        problem = factory({"receipts": f"po,item,quantity,date\nP1,Top,2,{date}\n"}, **options)
        return [own.action for own in purchases(jr.evaluate(problem, paths=64)) if not own.release]

    assert actions(2, now=5)[0] == "overdue"
    assert actions(18.5, spread="typical", floor="dispatch")[0] == "hurry"
    assert actions(16)[0] != "hurry"


def test_a_fresh_export_keeps_last_week_s_plan(factory):
    plan = jr.optimize(factory(spread="30%"))
    again = jr.optimize(factory(now=1, previous=plan), seed=5)
    assert again.release == plan.release


def test_an_order_is_quoted_after_the_others_have_had_the_stock(factory):
    orders = "order,item,quantity,due\nNew,Table,2,quote\nOld,Table,2,30\n"
    items = "item,lead_time,on_hand\nTop,15,2\nBar,6,\n"
    assert job(jr.optimize(factory({"orders": orders, "items": items})).problem, "New").due == 17


def test_orders_to_come_are_like_those_of_the_factory(factory):
    orders = "order,item,quantity,due,ordered\nA,Table,2,20,-5\nB,Table,2,24,-1\n"
    items = "item,lead_time,min_lot\nTop,5,10\nBar,6,\n"
    plan = jr.optimize(factory({"orders": orders, "items": items}, arrivals=0.2, spread="30%"))
    assert plan.detail.room.busiest[0] == "Lathe"


def test_lead_times_are_learnt_from_past_receipts(factory):
    rng = np.random.default_rng(0)
    past = [
        {"Item": item, "Order date": day, "Received": day + 2 * stated * rng.lognormal(0, 0.1)}
        for day in range(40)
        for item, stated in (("Top", 5), ("Bar", 6))
    ]
    problem = factory(history=past, now=100)
    assert problem.graph.mean[problem.names.index("SO-1: buy Top")] == pytest.approx(10, rel=0.15)
    assert problem.scenario.arrivals is None


def test_a_purchase_is_ordered_while_the_shop_is_open(factory):
    tables = {"orders": "order,item,quantity,due\nSO-1,Top,2,2071-01-16 12:00\n"}
    tables |= {"items": "item,lead_time,cost\nTop,5 edays,10\nBar,1,1\n"}
    plan = jr.optimize(factory(tables, now="2071-01-05", workweek="mon-fri", hours="08:00-16:00"))
    (bought,) = (job for job in plan.to_dict()["jobs"] if job["lot"] == "buy")
    assert (bought["release"], bought["order_by"]) == ("2071-01-11T12:00:00", "2071-01-09T15:59:00")
