"""What went wrong on the page for a planner and a foreman. 3 March 2031 is a Monday."""

import ast
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import jaxrelease as jr
from experiments.page.driving import Planner, Server
from jaxrelease import examples

pytestmark = pytest.mark.slow
OFFICE = "--now", "2031-03-03", "--workweek", "mon-fri", "--hours", "08:00-16:00"
JOBS = """job,parent,resource,mean,quantity,holding_cost,due,tardiness_cost
Gate,,Bench,1,4,2,2031-03-04,20
Gate cut,Gate,Saw,1,4,1,,
Rail,,Bench,1,6,2,2031-03-20,20
Rail cut,Rail,Saw,2,6,1,,
Pin one,Rail,Saw,2min,1,1,,
Pin two,Rail,Saw,2min,1,1,,
"""
DROP_A_FOLDER = """(files) => {
  const entry = ([name, own]) => ({ name, isFile: true, file: (go) => go(new File([own], name)) });
  const lots = [Object.entries(files).map(entry), []];
  const reader = { readEntries: (go) => go(lots.shift()) };
  const folder = { isDirectory: true, createReader: () => reader };
  const item = { kind: "file", webkitGetAsEntry: () => folder, getAsFile: () => null };
  dispatchEvent(Object.assign(new Event("drop"), { dataTransfer: { files: [0], items: [item] } }));
}"""


@pytest.fixture
def planner(page, table, tmp_path):
    with Server(tmp_path / "work", table(JOBS), *OFFICE) as server:
        page.goto(server.address)
        (planner := Planner(page)).wait_for_a_plan()
        planner.address = server.address
        yield planner
    assert planner.trouble == []


def click_twice(planner, words):
    """Slowly enough for the page to have been drawn again in between."""
    (own := planner.page.get_by_role("button", name=words, exact=True)).click(trial=True)
    box, mouse = own.bounding_box(), planner.page.mouse
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    for clicks in 1, 2:
        mouse.down(click_count=clicks)
        mouse.up(click_count=clicks)
        planner.page.wait_for_timeout(700)


def test_a_double_click_undoes_one_step_and_trials_share_the_credit(planner):
    status = planner.page.locator("#status")
    planner.what_if("A due date moves", job="Rail", date="2031-03-21")
    planner.what_if("A job takes another time", job="Gate", duration="3 days")
    planner.press("Keep")
    planner.go("Orders")
    expect(status).to_contain_text("With all 2 changes together")
    click_twice(planner, "Undo")
    expect(status.locator(".words")).to_contain_text(re.compile("^Rail is due.*Undone: Gate takes"))
    planner.replan(lambda: planner.press("Redo"))
    expect(status.locator(".words")).to_contain_text(re.compile("^Gate takes"))


def test_ticks_in_two_tabs_with_their_own_times(planner):
    page, other = planner.page, Planner(planner.page.context.browser.new_page())
    other.page.goto(planner.address)
    for own in planner, other:
        own.go("This week")
    rule = page.inner_text(".rule")
    expect(page.locator("tr.ready")).to_have_attribute("data-job", "Gate cut")
    expect(page.locator("tr[data-job=Gate] .waits")).to_contain_text("Gate cut on Saw")
    page.get_by_label("Gate cut started", exact=True).check()
    other.page.get_by_label("Gate cut finished", exact=True).check()
    expect(page.get_by_label("Gate cut finished", exact=True)).to_be_checked()
    expect(other.page.get_by_label("Gate cut started", exact=True)).to_be_checked()
    other.page.close()
    assert page.locator("tr[data-job='Gate cut'] .waits").bounding_box()["width"] > 200
    planner.fill(date="2031-03-03T17:00")
    page.get_by_label("Resource").select_option("Saw")
    expect(page.locator("[name=date]")).to_have_value("2031-03-03T17:00")
    expect(page.get_by_label("Gate cut started at")).to_have_value("2031-03-03T08:00")
    planner.replan(lambda: planner.press("Record and plan again"))
    expect(page.locator("main .warning")).to_have_count(0)
    planner.fill(date="2031-03-04T12:00")
    planner.replan(lambda: planner.press("Record and plan again"))
    expect(page.locator("main .warning")).to_contain_text("Gate (100% → 0%)")
    assert page.inner_text(".rule") == rule


def test_each_printed_list_has_its_name_and_a_page_of_its_own(planner):
    planner.go("This week")
    planner.page.emulate_media(media="print")
    assert planner.page.locator(".list thead h2").all_inner_texts() == ["Bench", "Saw"]
    assert len(re.findall(rb"/Type /Page\b", planner.page.pdf())) == 2


def test_the_schedule(planner):
    page = planner.page
    planner.go("Schedule")
    for name in "Pin one", "Pin two":
        planner.bar(name).click(timeout=5000)  # It would fail on a bar that is covered.
        expect(page.locator(".about b")).to_have_text(name)
    page.get_by_label("Find a job").fill("CUT ra")
    page.keyboard.press("Enter")
    expect(planner.bar("Rail cut")).to_be_focused()
    start = re.search(r"Planned from (\w+) \S+-(\d\d) (\S+)", page.inner_text(".about"))
    days = 1 if start[1] == "Mon" else -1
    width = planner.bar("Gate").bounding_box()["x"] - planner.bar("Gate cut").bounding_box()["x"]
    planner.replan(
        lambda: planner.drag("Rail cut", days * (width + 2))
    )  # Those two start a day apart.
    expect(page.locator("#status")).to_contain_text(f"-{int(start[2]) + days:02} {start[3]}")
    planner.find("Pin two")
    planner.replan(lambda: planner.press("Put first"))
    planner.go("This week")
    expect(page.locator("tr.ready").first).to_have_attribute("data-job", "Pin two")


def test_a_drop_is_asked_about_and_may_be_a_folder(planner, table):
    page = planner.page
    newer = table(JOBS + "Post,,Bench,1,1,2,2031-03-25,20\n", "tuesday.csv")
    planner.replan(
        lambda: planner.choose(newer, answer="Replace the tables", now="2031-03-04T08:00")
    )
    expect(page.locator(".news")).to_contain_text("Now at risk: Gate (100% → 0%)")
    expect(page.locator(".news")).to_contain_text("New orders: Post")
    planner.replan(lambda: page.get_by_label("Example").select_option("factory"))
    files = {path.name: path.read_text() for path in examples.files("factory")}
    own = {name: files[name] for name in ("orders.csv", "bom.csv", "items.csv")}
    page.evaluate(DROP_A_FOLDER, own | {"notes.pdf": ""})
    expect(page.locator("dialog")).to_contain_text("orders.csv, bom.csv, items.csv?")
    expect(page.get_by_role("button", name="Replace the tables")).to_have_count(0)
    planner.press("Start a new plan")
    expect(page.locator(".roles select")).to_have_count(3)
    expect(page.locator("aside [name=now]")).to_have_value("")


def test_no_message_keeps_its_command_line_wording(planner):
    folders = (Path(jr.__file__).parent / name for name in ("model", "tables", "report", "app"))
    texts = []
    for path in (path for folder in folders for path in folder.rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        if path.name not in ("terminal.py", "summary.py", "server.py", "guard.py", "shelf.py"):
            texts += [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    wording = re.compile(r"(?<![^\s(])--[a-z]|in Python\)|`jaxrelease ")
    texts = [text for text in texts if isinstance(text, str) and wording.search(text)]
    shown = planner.page.evaluate(
        """async (texts) => {
          const { inPageWords } = await import("/static/wording.js");
          const app = { forms: await (await fetch("/api/forms")).json() };
          const plain = (parts) => parts.map((own) => own.textContent ?? own).join("");
          return texts.map((text) => plain(inPageWords(app, text)));
        }""",
        texts,
    )
    assert len(texts) > 50
    assert [text for text in shown if wording.search(text)] == []
