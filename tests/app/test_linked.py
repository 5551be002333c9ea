"""The page with a source that the command line has named."""

import contextlib
import sqlite3

import pytest
from desks import Desk
from playwright.sync_api import expect

from experiments.page.driving import PATIENCE, Planner, Server
from jaxrelease import InputError
from jaxrelease.app import routes
from jaxrelease.app.linked import Link

JOB = "INSERT INTO jobs VALUES ('{}', 'Saw', 2, '2071-01-20', 1, 9)"


def ask(path, *statements):
    with contextlib.closing(sqlite3.connect(path)) as own, own:
        return [own.execute(statement).fetchall() for statement in statements][-1]


@pytest.fixture
def database(tmp_path):
    table = "CREATE TABLE jobs (job, resource, mean, due, holding_cost, tardiness_cost)"
    ask(path := tmp_path / "works.db", table, JOB.format("A"))
    return path


def test_only_changes_that_were_shown_are_sent_and_only_of_this_source(database, tmp_path):
    desk, link = Desk(tmp_path / "work"), Link(database, {"now": "2071-01-05"})
    desk.flow.open(link.first())
    desk.done()
    ask(database, JOB.format("B"))
    desk.flow.open(link.refreshed(desk.work))
    assert desk.done()["work"]["title"] == str(database) and desk.work.previous.exists()
    desk.flow.export(desk.step, "plan.json")
    desk.done()
    with pytest.raises(InputError, match="look at the changes"):
        link.send(desk.work, "")
    token = link.changes(desk.work, desk.step)["token"]
    assert link.send(desk.work, token)["made"] == 3
    assert ask(database, "SELECT job FROM jaxrelease_jobs") == [("A",), ("B",)]
    with pytest.raises(InputError, match="look at the changes"):
        link.send(desk.work, token)
    desk.drop({"other.csv": "job,mean,due\nZ,1,5\n"})
    desk.flow.export(desk.step, "plan.json")
    desk.done()
    with pytest.raises(InputError, match="Press Refresh"):
        link.changes(desk.work, desk.step)
    desk.flow.close()


@pytest.mark.parametrize("route", ["refresh", "changes", "send", "review"])
def test_no_request_can_name_a_source(route, database, tmp_path):
    desk = Desk(tmp_path / "work")
    client = routes.create_app(desk.flow, "token").test_client()
    names = dict.fromkeys(("source", "target", "step", "token", "keep"), str(database))
    here = {"base_url": "http://127.0.0.1", "headers": {"Origin": "http://127.0.0.1"}}
    assert client.post(f"/api/{route}?token=token", json=names, **here).status_code in (404, 422)
    assert desk.work is None
    desk.flow.close()


@pytest.mark.slow
def test_refresh_send_and_review_in_a_browser(database, page, tmp_path, python):
    options = "--now", "2071-01-05", "--keep", tmp_path / "plans"
    assert python("-m", "jaxrelease", "plan", database, *options).returncode == 0
    planner = Planner(page)
    with Server(tmp_path / "work", database, *options) as server:
        page.goto(server.address)
        planner.wait_for_a_plan()
        ask(database, JOB.format("<b>B</b>"))
        planner.replan(lambda: planner.press("Refresh"))
        planner.go("Download")
        expect(page.get_by_role("button", name="Send to the database")).to_have_count(0)
        planner.press("Show what would change in the database")
        expect(page.locator(".answer")).to_have_text("Tables to create: 3.", timeout=PATIENCE)
        planner.press("Send to the database")
        expect(page.locator(".answer")).to_have_text("Made 3 changes in the database.")
        planner.go("Review")
        expect(page.locator(".answer")).to_have_text("No order can be judged yet.")
    assert len(ask(database, "SELECT * FROM jaxrelease_jobs")) == 2 and planner.trouble == []
