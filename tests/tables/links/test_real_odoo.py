"""A real Odoo, day after day. Each step goes on from where the last one left the factory."""

import datetime
import json
import os
from collections import Counter

import factories
import pytest
import servers
from replaying import GOOD, UNANSWERED, Relay
from typer.testing import CliRunner

import jaxrelease as jr
from jaxrelease.cli.commands import app
from jaxrelease.tables.links.linking import prepare_push
from jaxrelease.tables.links.odoo import clock
from jaxrelease.tables.links.odoo.connection import address
from jaxrelease.tables.links.odoo.connection.client import Client

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")]
LATER = datetime.date.today() + datetime.timedelta(40)
#: Odoo's own answer: with a rule for each product, it procures and confirms until nothing lacks.
PROCURE = """
import json
env.company.horizon_days = 365
models = {"mrp.production": "state", "purchase.order.line": "order_id.state"}
old = {m: env[m].search([(state, "!=", "draft")]) for m, state in models.items()}
env["purchase.order"].search([("state", "=", "draft")]).button_cancel()
env["mrp.production"].search([("state", "=", "draft")]).action_cancel()
for p in env["product.product"].search([("is_storable", "=", True), ("name", "!=", "Fixings")]):
    env["stock.warehouse.orderpoint"].create({"product_id": p.id})
for _ in range(6):
    env.invalidate_all()
    env["stock.warehouse.orderpoint"].search([]).action_replenish()
    env["mrp.production"].search([("state", "=", "draft")]).action_confirm()
    env["purchase.order"].search([("state", "=", "draft")]).button_confirm()
found = {}
for m, state in models.items():
    for own in env[m].search([(state, "!=", "cancel")]) - old[m]:
        if not (m == "mrp.production" and own.subcontractor_id):
            name = own.product_id.display_name
            found[name] = found.get(name, 0) + own.product_uom_qty
print(json.dumps(found))
env.cr.rollback()
"""
MULTIPLY = """
def copy(table, at, count, **new):
    query = "SELECT column_name FROM information_schema.columns WHERE table_name = %s"
    env.cr.execute(query, [table])
    names = [name for (name,) in env.cr.fetchall() if name != "id"]
    cells = ", ".join(new.get(name, f'"{name}"') for name in names)
    titles = ", ".join(f'"{name}"' for name in names)
    rows = f"{table}, generate_series(1, {count}) n WHERE id = {at}"
    env.cr.execute(f"INSERT INTO {table} ({titles}) SELECT {cells} FROM {rows}")
step = env["mrp.workorder"].search([("state", "=", "ready")], limit=1)
copy("mrp_production", step.production_id.id, 1000, name="'MANY/' || n")
its_order = "(SELECT id FROM mrp_production WHERE name = 'MANY/' || (n % 1000 + 1))"
copy("mrp_workorder", step.id, 5000, production_id=its_order, leave_id="NULL")
part = step.production_id.move_raw_ids[0]
copy("stock_move", part.id, 5000, raw_material_production_id=its_order)
"""


@pytest.fixture(scope="module")
def odoo():
    if not ((folder := os.environ.get(servers.VARIABLE)) and servers.postgres_programs()):
        pytest.skip(f"no Odoo: see tests/tables/links/servers.py, and set {servers.VARIABLE}")
    with servers.odoo(folder) as own, Relay(own) as relay:
        yield relay


class Factory:
    def __init__(self, relay, folder):
        self.relay, self.folder, self.client = relay, folder, Client(address.parse(relay.address))

    def run(self, *words):
        done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    def plan(self, *more):
        return self.run("plan", self.relay.address, "--keep", self.folder, "--resequence", *more)

    def push(self, *more):
        return self.run("push", self.folder, self.relay.address, *more)

    def find(self, model, fields, *domain):
        return self.client.search(model, domain, fields.split())

    def do(self, model, method, records, **arguments):
        return self.client.call(model, method, [own["id"] for own in records], **arguments)

    def drafts(self):
        draft, found = ("state", "=", "draft"), Counter()
        for model in "mrp.production", "purchase.order.line":
            for own in self.find(model, "product_id product_uom_qty", draft):
                found[own["product_id"][1]] += own["product_uom_qty"]
        return dict(found)

    def check_quantities(self):
        """What is to be made and bought, and what work under way takes of the stock."""
        problem = jr.read(self.relay.address)
        ours = {item: sum(own) for item, own in factories.lots(problem).items()}
        assert ours == pytest.approx(json.loads(self.relay.odoo.shell(PROCURE)))
        return ours, problem

    def check_dates(self, plan, estimates):
        steps = self.find("mrp.workorder", "date_start date_finished duration_expected")
        steps, zone = {own["id"]: own for own in steps}, clock.zone_named("Europe/Berlin")
        jobs = [j for j in plan["jobs"] if j["source_stamp"] and j["state"] in ("ready", "coming")]
        for job, step in ((job, steps[int(job["source_id"])]) for job in jobs):
            dates = [
                clock.to_shop(step[f"date_{n}"], zone).isoformat() for n in ("start", "finished")
            ]
            assert dates == [job["start"], job["finish"]]
        assert jobs and all(
            steps[e["id"]]["duration_expected"] == e["duration_expected"] for e in estimates
        )

    def estimates(self):
        return self.find("mrp.workorder", "duration_expected", ("production_state", "!=", "draft"))

    def stamps(self):
        models = "mrp.workorder", "mrp.production", "purchase.order", "purchase.order.line"
        return [self.find(model, "write_date") for model in models]


def first_day(factory):
    ours, problem = factory.check_quantities()
    reserved = factory.find("stock.quant", "product_id reserved_quantity", ("on_hand", "=", True))
    reserved = {own["product_id"][1]: own["reserved_quantity"] for own in reserved}
    taken = {need.item: need.from_stock for need in problem.source.trees["S00013"]}
    for item in "[OAK] Oak board", "[FRAME] Frame", "[PAINT] Paint":
        assert taken[item] == pytest.approx(reserved[item])
    estimates, plan, before = factory.estimates(), factory.plan(), factory.stamps()
    assert factory.push()["changes"] and factory.stamps() == before
    factory.relay.fail("purchase.order/create", None, UNANSWERED)
    with pytest.raises(jr.InputError, match="Push again"):
        prepare_push(plan, factory.relay.address).apply()
    assert factory.push("--yes")["made"]
    factory.check_dates(plan, estimates)
    assert factory.drafts() == pytest.approx(ours)
    before = factory.stamps()
    assert factory.push("--yes")["changes"] == [] and factory.stamps() == before
    return plan


def our_lengths_are_odoos(factory, plan):
    lots = {job["job"]: job for job in plan["jobs"] if job["lot"] == "make"}
    problem, ours = jr.read(factory.relay.address, history="none"), Counter()
    for job in (job for job in problem.jobs if job.name in lots):
        ours[lots[job.name]["item"]] += job.mean * 8 * 60
    theirs, draft = Counter(), ("production_state", "=", "draft")
    for step in factory.find("mrp.workorder", "product_id duration_expected", draft):
        theirs[step["product_id"][1]] += step["duration_expected"]
    assert ours == pytest.approx(theirs)


def others_have_a_hand_in_it(factory, older):
    """After the plan was read."""
    draft, ready = ("state", "=", "draft"), ("state", "=", "ready")
    plan, ours = factory.plan("--seed", 1, "--fresh"), factory.find("purchase.order", "name", draft)
    factory.do("purchase.order", "write", ours[:1], vals={"partner_ref": "Their offer"})
    factory.do("purchase.order", "button_confirm", ours[1:2])
    pegs = factory.find("product.product", "name", ("name", "=", "Peg"))
    factory.client.call("mrp.production", "create", vals_list=[{"product_id": pegs[0]["id"]}])
    begun, changed = factory.find(
        "mrp.workorder", "name", ready, ("production_state", "!=", "draft")
    )
    factory.do("mrp.workorder", "button_start", [begun])
    factory.do("mrp.workorder", "write", [changed], vals={"duration_expected": 77})
    ids = {"mrp.workorder": [begun, changed], "purchase.order": ours[:2]}
    theirs = lambda: [factory.do(m, "read", own, fields=["write_date"]) for m, own in ids.items()]  # noqa: E731
    before, done = theirs(), prepare_push(plan, factory.relay.address + "?api=xmlrpc")
    assert done.apply() == [] and theirs() == before
    reasons = " ".join(own.how for own in done.skipped)
    assert all(
        own in reasons for own in ("has begun", "changed since", "edited", "confirmed", "not our")
    )
    assert factory.drafts()["[PEG] Peg"] == 12 and factory.push("--yes")["changes"] == []
    with pytest.raises(jr.InputError, match="a newer plan"):
        prepare_push(older, factory.relay.address)


def drafts_are_cut_put_off_and_cancelled(factory):
    draft, before = ("state", "=", "draft"), factory.drafts()
    frames, _ = factory.find("mrp.production", "name", draft, ("product_id.name", "=", "Frame"))
    later = {"product_qty": 1, "date_start": "2099-01-05 08:00:00"}
    factory.do("mrp.production", "write", [frames], vals=later)
    pine = factory.find("purchase.order", "name", draft, ("order_line.name", "like", "Pine"))
    factory.do("purchase.order", "button_cancel", pine)
    reasons = " ".join(own["how"] for own in factory.push("--yes")["skipped"])
    assert "bring it forward" in reasons and "was cancelled, but" in reasons
    assert factory.drafts() | {"[PINE] Pine board": 12} == pytest.approx(before)
    factory.do("purchase.order", "unlink", pine)
    factory.do("mrp.production", "unlink", [frames])
    assert factory.push("--yes")["made"] and factory.drafts() == pytest.approx(before)


def a_days_work(factory):
    frames = factory.find("mrp.production", "workorder_ids", ("name", "=", "WH/MO/00014"))
    for step in frames[0]["workorder_ids"][1:]:
        factory.do("mrp.workorder", "button_start", [{"id": step}])
        factory.do("mrp.workorder", "button_finish", [{"id": step}])
    factory.do("mrp.production", "button_mark_done", frames, context={"skip_consumption": True})
    assert factory.do("mrp.production", "read", frames, fields=["state"])[0]["state"] == "done"
    screws = ("origin", "=", "P00001"), ("state", "=", "assigned")
    factory.do("stock.picking", "button_validate", factory.find("stock.picking", "name", *screws))
    feet = factory.find("stock.picking", "name", ("origin", "=", "P00002"), screws[1])
    factory.do("stock.picking", "write", feet, vals={"scheduled_date": str(LATER)})
    pine = ("state", "=", "draft"), ("origin", "like", "S00014")
    factory.do("mrp.production", "action_confirm", factory.find("mrp.production", "name", *pine))


def second_day(factory):
    ours, _ = factory.check_quantities()
    estimates, plan = factory.estimates(), factory.plan("--push")
    factory.check_dates(plan, estimates)
    assert "Bench (Pine)" not in ours and any(job["previous_job"] for job in plan["jobs"])
    assert next(own for own in plan["products"] if own["job"] == "S00013")["on_time"] == 0
    drafts = factory.drafts()
    assert {item: drafts[item] for item in ours} == pytest.approx(ours)
    assert factory.push("--yes")["changes"] == []
    assert factory.run("review", factory.folder)["total"]["verdict"] == "too few"


def many_work_orders(factory):
    factory.relay.odoo.shell(MULTIPLY)
    factory.relay.paths.clear()
    CliRunner().invoke(app, ["pull", factory.relay.address, "-o", str(factory.folder / "pulled")])
    assert len((factory.folder / "pulled/mrp.workorder.csv").read_text().splitlines()) > 5000
    assert len(factory.relay.paths) < 100


def test_from_odoo_and_back_day_after_day(odoo, tmp_path, monkeypatch):
    monkeypatch.setenv(address.KEY, GOOD)
    monkeypatch.setenv(address.LOGIN, "admin")
    factory = Factory(odoo, tmp_path)
    our_lengths_are_odoos(factory, plan := first_day(factory))
    drafts_are_cut_put_off_and_cancelled(factory)
    others_have_a_hand_in_it(factory, plan)
    a_days_work(factory)
    second_day(factory)
    many_work_orders(factory)
