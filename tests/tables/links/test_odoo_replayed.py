"""The link, against replies that a real Odoo 19 gave for the factory of `odoo_factory.py`."""

import csv
import datetime
import json

import factories
import pytest
import replaying
import servers
from replaying import GOOD, HALF, LOST, SILENT, UNANSWERED, WEAK, WRONG, Relay
from typer.testing import CliRunner

import jaxrelease as jr
from jaxrelease.cli.commands import app
from jaxrelease.runtime import file_access
from jaxrelease.tables.links.linking import prepare_push
from jaxrelease.tables.links.odoo import clock
from jaxrelease.tables.links.odoo.connection import address, client, transport
from jaxrelease.tables.links.odoo.push import proposals
from jaxrelease.tables.stages.gathering import pull

RECORDING = replaying.recording()
PLAN = RECORDING["plan"]


@pytest.fixture(autouse=True)
def _then(monkeypatch):
    monkeypatch.setenv(address.KEY, GOOD)
    monkeypatch.setenv(address.LOGIN, "admin")
    monkeypatch.setattr(transport, "PAUSES", (0, 0, 0))
    monkeypatch.setattr(clock, "present", lambda: datetime.datetime.fromisoformat(RECORDING["now"]))


@pytest.fixture
def odoo():
    with Relay(replies=RECORDING["reading"]) as relay:
        yield relay


@pytest.fixture
def target():
    with Relay(replies=RECORDING["pushing"]) as relay:
        yield relay


def refusal(source):
    with pytest.raises(jr.InputError) as raised:
        jr.read(source)
    assert len(str(raised.value).splitlines()) == 1 and "key-0123" not in str(raised.value)
    return str(raised.value)


def test_the_factory_is_read_in_its_own_units_with_its_kit_variants_and_subcontractor(odoo):
    lots = {item: sum(own) for item, own in factories.lots(jr.read(odoo.address)).items()}
    assert lots == pytest.approx(
        {"Bench (Oak)": 3, "Bench (Pine)": 4, "[FRAME] Frame": 5, "[PEG] Peg": 12}
        | {"[OAK] Oak board": 10, "[PINE] Pine board": 12, "[TUBE] Tube": 12.1}
        | {"[PAINT] Paint": 0.65, "[SCREW] Screw": 50, "[WASH] Washer": 96}
        | {"[FOOT] Plated foot": 32, "[BLANK] Foot blank": 38}
    )


def test_a_bill_s_batch_size_makes_lots_that_are_proposed_one_by_one(odoo, tmp_path):
    CliRunner().invoke(app, ["pull", odoo.address, "-o", str(tmp_path)])
    path = tmp_path / "mrp.bom.csv"
    bills = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert {bill["enable_batch_size"] for bill in bills} == {"no"}
    frame = next(bill for bill in bills if "Frame" in bill["product_tmpl_id"])
    frame |= {"enable_batch_size": "yes", "batch_size": 2}
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([frame, *(bill.values() for bill in bills)])
    problem = jr.read(tmp_path)
    assert factories.lots(problem)["[FRAME] Frame"] == [2, 2, 2]
    jobs = [{"state": "ready"} | row for row in jr.to_records(problem)]
    assert sum(own[0]["item"] == "[FRAME] Frame" for own in proposals.lots_of({"jobs": jobs})) == 3


def test_times_calendars_progress_and_history(odoo):
    problem = jr.read(odoo.address)
    rows, own = {row["job"]: row for row in jr.to_records(problem)}, problem.source.settings
    assert (own["hours"], own["zone"]) == ("07:00-12:00,12:30-15:30", "Europe/Berlin")
    assert {row[0] for row in own["resources"]} == {"Oven large", "Saw"} and own["days_off"]
    bake, weld = rows["S00015: [FRAME] Frame 30 Bake"], rows["WH/MO/00014: [FRAME] Frame 20 Weld"]
    assert bake["batch_size"] == 6 and weld["actual_start"] and weld["source_id"].isdecimal()
    assert rows["S00014"]["due"].hour in (14, 15) and rows["S00014"]["source_id"] == "14; 15"
    assert problem.scenario.arrivals and "History: 24 jobs" in factories.said(problem)


def test_parts_reach_the_subcontractor_its_lead_time_before_the_goods_are_due(odoo):
    rows = jr.to_records(jr.read(odoo.address))
    blanks = next(row for row in rows if row["job"] == "S00013: buy [BLANK] Foot blank")
    receipt = next(row for row in rows if row["job"].startswith("P00002"))
    assert f"{blanks['job']} FS+6" in receipt["after"]


def test_a_pulled_folder_and_xml_rpc_give_the_same_table(odoo, tmp_path):
    done = CliRunner().invoke(app, ["pull", odoo.address, "-o", str(tmp_path)])
    assert done.exit_code == 0 and len(odoo.paths) < 70
    rows = jr.to_records(jr.read(odoo.address))
    assert jr.to_records(jr.read(tmp_path)) == rows
    assert jr.to_records(jr.read(odoo.address + "?api=xmlrpc")) == rows
    assert not any(GOOD in path.read_text("utf-8") for path in tmp_path.iterdir())


def test_an_older_server_is_asked_by_xml_rpc(odoo, monkeypatch):
    version = odoo.replies[next(key for key in odoo.replies if "<methodName>version" in key)][0][1]
    older = {"/json/2/res.users/context_get": [(404, "<html>")] * 2}
    older["/xmlrpc/2/common"] = [(200, version.replace("<int>19<", "<int>17<"))] * 2
    monkeypatch.delenv(address.LOGIN)
    odoo.fault = lambda path: older[path].pop() if older.get(path) else None
    assert address.LOGIN in refusal(odoo.address)
    assert len(jr.read(odoo.address.replace("//", "//admin@"))) == len(PLAN["jobs"])


@pytest.mark.parametrize("fault", [LOST, UNANSWERED, HALF, (503, "busy"), (429, "")], ids=str)
def test_reading_is_tried_again(odoo, fault):
    odoo.fail("mrp.workorder/search_read", fault, fault, fault)
    assert len(pull(odoo.address).tables["mrp.workorder"].rows) == 7
    odoo.fail("mrp.workorder/search_read", *[fault] * 4)
    assert ("down or busy" if isinstance(fault, tuple) else "cut off") in refusal(odoo.address)


@pytest.mark.parametrize("api", ["", "?api=xmlrpc"])
def test_a_wrong_key_or_a_missing_right_or_app_is_one_plain_line(odoo, monkeypatch, api):
    with pytest.raises(jr.InputError, match="is not installed in this Odoo"):
        client.Client(address.parse(odoo.address + api)).fields("repair.order")
    monkeypatch.setenv(address.KEY, WRONG)
    assert "does not accept the key" in refusal(odoo.address + api)
    monkeypatch.setenv(address.KEY, WEAK)
    monkeypatch.setenv(address.LOGIN, "stores")
    assert "the key's user may not read" in refusal(odoo.address + api)


def test_a_server_that_is_down_silent_or_something_else(odoo):
    assert "cannot be reached" in refusal(f"odoo+http://127.0.0.1:{servers.free_port()}/bench")
    assert 'no database "bench-gone"' in refusal(odoo.address + "-gone")
    odoo.fault = lambda _: (200, "<html>Welcome</html>")
    assert "does not answer as Odoo does" in refusal(odoo.address)
    odoo.fault = lambda _: SILENT
    assert "did not answer within 0.05 seconds" in refusal(odoo.address + "?timeout=0.05")


def test_the_key_follows_no_redirect_and_is_not_repeated_from_a_reply(odoo):
    with Relay() as elsewhere:
        place = elsewhere.address.removeprefix("odoo+")
        odoo.fault = lambda _: (307, "", ("Location", place))
        assert "redirects to" in refusal(odoo.address) and not elsewhere.paths
    odoo.fail("stock.move/search_count", (500, json.dumps({"message": f"Bad\nbearer {GOOD}"})))
    assert "Bad bearer …" in refusal(odoo.address)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("odoo+http://erp.invalid/works", "allow_http=yes"),
        ("odoo+https://me:key-0123@erp.invalid/works", "take the secret out"),
        ("odoo+https://erp.invalid/works?key=key-0123", "The key goes in"),
        ("odoo+https://erp.invalid", "odoo+https://HOST/DATABASE"),
        ("odoo+https://erp.invalid:x/works", "odoo+https://HOST/DATABASE"),
        ("odoo://erp.invalid/works", "odoo+https://HOST/DATABASE"),
    ],
)
def test_a_bad_address_is_refused_before_anything_is_sent(source, words, monkeypatch):
    monkeypatch.delattr(transport.Transport, "post")
    assert words in refusal(source)


def test_no_table_that_a_page_reads_can_name_a_link(odoo):
    with file_access.only([odoo.address]):
        refusal(odoo.address)
        with pytest.raises(jr.InputError):
            jr.read([{"job": "A", "mean": 1, "due": 3}], history=odoo.address)
    assert not odoo.paths


def test_pages_follow_the_last_id(monkeypatch, odoo):
    own, asked = client.Client(address.parse(odoo.address)), []

    def call(model, method, domain, limit, **_):
        asked.append(domain[-1][2])
        return [{"id": at} for at in range(2, 5002, 2) if at > domain[-1][2]][:limit]

    monkeypatch.setattr(own, "call", call)
    assert len(own.search("mrp.workorder", [], [])) == 2500 and asked == [0, 2000, 4000]


def writes(relay):
    return [path for path in relay.paths if path.endswith(("write", "create", "unlink"))]


def test_a_push_shows_first_and_twice_changes_nothing(target):
    push = prepare_push(PLAN, target.address)
    assert "Work orders to move: 5." in push.counts() and not writes(target)
    assert any("2 Tray of [SCREW] Screw" in own.what for own in push.changes)
    assert push.apply() == [] and len(writes(target)) > len(push.changes)
    target.paths.clear()
    again = prepare_push(PLAN, target.address)
    assert (again.changes, again.apply(), writes(target)) == ([], [], [])


def test_writing_dates_is_tried_again_but_creating_is_not(target):
    target.fail("mrp.workorder/write", UNANSWERED)
    assert prepare_push(PLAN, target.address).apply() == []
    with Relay(replies=RECORDING["pushing"]) as other:
        other.fail("/create", UNANSWERED)
        with pytest.raises(jr.InputError, match=r"cut off.*Push again"):
            prepare_push(PLAN, other.address).apply()
        assert writes(other) == other.paths[-1:]


def test_what_odoo_refuses_is_named_and_the_rest_is_done(target):
    target.fail("mrp.workorder/write", (422, json.dumps({"message": "It is locked."})))
    (failed,) = prepare_push(PLAN, target.address).apply()
    assert (failed.kind, failed.how) == ("Refused", "It is locked.") and len(writes(target)) > 20


def test_a_plan_goes_only_to_the_database_that_it_came_from(target):
    with pytest.raises(jr.InputError, match='read from the database "bench"'):
        prepare_push(PLAN, target.address + "2")
    with pytest.raises(jr.InputError, match="not read from Odoo"):
        prepare_push(PLAN | {"source": None}, target.address)
    assert not target.paths
