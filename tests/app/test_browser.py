"""A planner's work, in a real browser against a real server. 3 March 2031 is a Monday."""

import csv
import json
import re
import shutil

import projects
import pytest
from playwright.sync_api import expect

from experiments.page.driving import PATIENCE, Planner, Server
from jaxrelease import examples
from jaxrelease.report.facts import with_error

pytestmark = pytest.mark.slow
MARKUP = '<img src=x onerror="alert(1)">'
TASKS = f'''Task,Needs,Days,Resource
Design,,3,Office
"{MARKUP.replace('"', '""')}",Design,2,Shop
Frame,Design,4,Shop
Paint,Frame,2,Booth
'''


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "work") as server:
        yield server


@pytest.fixture
def planner(page):
    yield (planner := Planner(page))
    assert planner.trouble == []


def quote(planner, answer, **fields):
    planner.go("Orders")
    planner.press("Quote a new order")
    planner.fill(**fields)
    planner.replan(lambda: planner.press("Find a date"))
    expect(planner.page.locator(".answer")).to_contain_text(f"{fields['name']} can be promised for")
    planner.press("Quote a new order")
    planner.fill(**fields | {"name": "Another"})
    planner.press("Find a date")
    expect(planner.page.locator("#faults")).to_contain_text("Accept or decline the quote first")
    planner.press(answer)
    expect(planner.page.locator(".trial")).to_have_count(0)
    expect(planner.page.locator("td.name", has_text=fields["name"])).to_have_count(
        int(answer == "Accept")
    )


def drag(planner, job):
    planner.go("Schedule")
    planner.find(job)
    planner.replan(lambda: planner.drag(job, 90))
    expect(planner.page.locator(".about")).to_contain_text("(firm)")


def book(planner, date, *labels):
    planner.go("This week")
    planner.page.get_by_label("How far ahead").select_option("Three months")
    for label in labels:
        planner.page.get_by_label(label, exact=True).check()
    planner.fill(date=date)
    planner.replan(lambda: planner.press("Record and plan again"))


def saving(planner):
    words = planner.page.inner_text("main .lead")
    way, amount = re.fullmatch(r"It (saves|adds) ([\d,.]+) ± [\d,.]+ in cost\.", words).groups()
    return float(amount.replace(",", "")) * (1 if way == "saves" else -1)


def downloaded(planner, tmp_path, python):
    """The plan's rows, once the command has given the workbook the page's own figures."""
    planner.go("Orders")
    cost = planner.page.locator(".tiles strong").last.inner_text()
    book = planner.download("Download the plan", tmp_path / "plan.xlsx")
    figures = json.loads(python("-m", "jaxrelease", "evaluate", book, "--json").stdout)["cost"]
    assert with_error(figures["total"], figures["standard_error"]) == cost
    assert cost in planner.download("Download the report", tmp_path / "r.html").read_text("utf-8")
    text = planner.download("Download as CSV", tmp_path / "plan.csv").read_text("utf-8-sig")
    return {row["job"]: row for row in csv.DictReader(text.splitlines())}


def test_a_task_list(planner, table, tmp_path, python):
    page, file = planner.page, table(TASKS)
    with Server(tmp_path / "work", file) as server:
        page.goto(server.address)
        planner.wait_for_a_plan()
        expect(page.locator("main")).to_contain_text("No job waits for another")
        page.get_by_text("Columns", exact=True).last.click()
        page.get_by_label("Read Needs as").select_option("after")
        planner.fill(now="2031-03-03", workweek="mon-fri", hours="08:00-16:00", spread="25%")
        planner.replan(lambda: planner.press("Read and plan again"))
        expect(page.locator("main")).to_contain_text("Single estimates vary by about 25%")
        quote(planner, "Decline", name="<b>New</b>", like="Finish")
        drag(planner, MARKUP)
        planner.find("Paint")
        page.keyboard.press("ArrowRight")
        date = re.search(r"Move to \w+ (\S+)", page.inner_text(".about"))[1]
        planner.replan(lambda: page.keyboard.press("Enter"))
        expect(planner.bar("Paint")).to_be_focused()
        book(planner, "2031-03-13T09:00", "Design started")
        planner.replan(lambda: planner.press("Undo"))
        expect(page.get_by_label("Design started", exact=True)).to_be_checked()
        page.get_by_label("Design started at").fill("2031-03-03T08:30")
        book(planner, "2031-03-03T09:00")
        expect(page.locator("td.name", has_text=MARKUP)).to_have_count(1)
        planner.what_if("A job takes another time", job="Frame", duration="9 days")
        assert saving(planner) < 0
        planner.press("Undo")
        expect(page.locator(".trial")).to_have_count(0)
        planner.what_if("A due date moves", job="Finish", date="2031-05-02")
        planner.press("Keep")
        rows = downloaded(planner, tmp_path, python)
    assert rows[MARKUP]["firm"] == rows["Paint"]["firm"] == "yes"
    assert rows["Paint"]["release"] >= date
    assert rows["Design"]["actual_start"] == "2031-03-03 08:30"
    assert (rows["Frame"]["mean"], rows["Finish"]["due"]) == ("4 days", "2031-05-02")
    assert len(rows) == 5
    assert file.read_text() == TASKS
    assert page.locator("img").count() == 0


def test_a_p6_file(planner, server, table, tmp_path, python):
    text = projects.xer(
        TASK=[projects.activity(number, 8 * number) for number in (1, 2, 3, 4)],
        TASKPRED=[
            projects.relation(1, 2),
            projects.relation(1, 3, "SS", 4),
            projects.relation(3, 4),
        ],
        RSRC=[{"rsrc_id": 1, "rsrc_name": "Crane", "rsrc_type": "RT_Equip", "clndr_id": 1}],
        TASKRSRC=[{"task_id": n, "rsrc_id": 1, "target_qty_per_hr": 1} for n in (2, 3)],
    )
    planner.page.goto(server.address)
    planner.replan(lambda: planner.choose(table(text, "site.xer")))
    planner.fill(spread="20%")
    planner.replan(lambda: planner.press("Read and plan again"))
    quote(planner, "Accept", name="Second site", like="Finish")
    drag(planner, "Work 2")
    book(planner, "2031-03-03T16:00", "Work 1 finished")
    days = {"first_day": "2031-03-04", "last_day": "2031-03-07"}
    planner.what_if("A machine is closed", resource="Crane", **days)
    assert saving(planner) < 0
    planner.press("Keep")
    expect(planner.page.locator(".trial")).to_have_count(0)
    planner.what_if("We add a shift", resource="Crane", days="sat", hours="08:00-16:00")
    planner.press("Keep")
    rows = downloaded(planner, tmp_path, python)
    assert rows["Work 3"]["expected_start"] >= "2031-03-08"
    assert rows["Second site: Work 3"]["after"].startswith("Second site: Work 1 SS+4")
    assert rows["Work 2"]["firm"] == "yes"


def test_the_factory(planner, server, tmp_path, python):
    page = planner.page
    page.goto(server.address)
    planner.replan(lambda: planner.press("factory"))
    expect(page.locator("main .lead")).to_contain_text("54 jobs, 6 orders")
    quote(planner, "Accept", name="SO-200", item="Workbench", quantity="5")
    chances = [int(re.sub(r"\D", "", own)) for own in page.locator(".chance").all_inner_texts()]
    assert chances == sorted(chances)
    expect(page.locator("tbody tr").first).to_contain_text("waits for Castor")
    page.get_by_role("link", name="SO-101").click()
    expect(planner.bar("SO-101: Platform cart 10 Assemble")).not_to_have_class(re.compile("other"))
    expect(planner.bar("SO-102: Workbench 10 Assemble")).to_have_class(re.compile("other"))
    assert page.locator("path.closed").first.get_attribute("d")
    assert page.locator("path.range").first.get_attribute("d")
    drag(planner, "SO-103: Cart frame 20 Weld")
    book(planner, "2031-03-04T08:00", "SO-103: buy Gas strut started", "PO-71: Castor finished")
    ordered = page.locator(".buying tr", has_text=re.compile("Gas strut.*SO-103"))
    expect(ordered).to_contain_text("2031-03-18")  # After its lead time.
    planner.what_if("We add a unit", resource="Assembly")
    assert saving(planner) > 0
    planner.press("Keep")
    rows = downloaded(planner, tmp_path, python)
    assert float(rows["SO-101"]["achieved_service_level"]) > 0.5
    assert rows["SO-200: Workbench 10 Assemble"]["assigned"].startswith("Assembly#")


def test_a_fault_is_shown_at_its_row_and_a_factorys_column_is_corrected(
    planner, server, table, tmp_path
):
    page = planner.page
    page.goto(server.address)
    planner.choose(table("job,mean,due\nA,2,9\nB,<i>soon</i>,9\n"))
    expect(page.locator(".fault p")).to_contain_text(
        'jobs.csv, row 3, job "B", mean', timeout=PATIENCE
    )
    expect(page.locator(".fault td.wrong")).to_have_text("<i>soon</i>")
    planner.choose(table(b"\x00\x01\xff" * 99, "noise.xlsx"))
    expect(page.locator(".fault p")).to_contain_text("noise.xlsx")
    folder = shutil.copytree(examples.files("factory")[0].parent, tmp_path / "factory")
    orders = folder / "orders.csv"
    orders.write_text(orders.read_text().replace("quantity", "Stk", 1))
    planner.choose(*folder.iterdir())
    expect(page.locator(".fault p")).to_contain_text("needs a column for quantity")
    page.get_by_label("Read orders: Stk as").select_option("quantity")
    planner.fill(**examples.FACTORY_OPTIONS)
    planner.press("Read and plan again")
    expect(page.locator("main .lead")).to_contain_text("54 jobs, 6 orders")


def test_a_browser_without_the_token_or_under_another_name(page, server):
    assert page.goto(server.origin).status == 403
    assert "whole address" in page.inner_text("body")
    assert page.goto(server.address.replace("127.0.0.1", "shop.test")).status == 403
    assert page.goto(server.address).status == 200
    assert server.token not in page.url


def test_cancelling_a_reload_and_a_restart(planner, server, tmp_path):
    page = planner.page
    page.goto(server.address)
    planner.press("song2001")
    expect(page.locator("#status progress")).to_be_visible()
    planner.press("Cancel")
    expect(page.locator("#status")).to_contain_text("There is no plan yet")
    planner.replan(lambda: planner.press("Plan it"))
    planner.what_if("A due date moves", job="1", date="200")
    planner.go("This week")
    with page.expect_response("**/api/mark"):
        (tick := page.locator(".tick [type=checkbox]").first).check()
    page.reload()
    expect(tick).to_be_checked()
    expect(page.locator(".trial")).to_contain_text("1 is due 200")

    server.kill()
    expect(page.locator("#status")).to_contain_text("has stopped")
    with Server(tmp_path / "work") as second:  # Its worker is cold, so a change takes seconds.
        page.goto(second.address)
        planner.go("This week")
        expect(tick).to_be_checked()
        planner.go("What if")
        planner.fill(job="4", duration="30")
        planner.press("Try it")
        planner.press("Cancel")
        expect(page.locator(".trial")).to_contain_text("Trying: 1 is due 200")
        before = planner.step
        planner.press("Try it")
        expect(page.locator("#status progress")).to_be_visible()
    with Server(tmp_path / "work") as third:
        page.goto(third.address)
        planner.wait_for_a_plan(before)
        planner.go("Orders")
        expect(page.locator(".trial")).to_contain_text(
            "Trying 2 changes. The last: 4 takes 30 days"
        )
        expect(page.locator("td.date").first).to_have_text("200.0")
