"""A planner's days, with real plans. 3 March 2031 is a Monday."""

import json

import openpyxl
import pytest
from desks import Desk

import jaxrelease as jr
from jaxrelease import examples
from jaxrelease.app import opening, tasks
from jaxrelease.app.storage.workspace import ADVICE, PLAN

OFFICE = {"now": "2031-03-03", "workweek": "mon-fri", "hours": "08:00-16:00"}
HEAD = "job,parent,resource,mean,quantity,holding_cost,due,tardiness_cost\n"
A = "A,,Bench,1,4,2,2031-03-14,20\nA cut,A,Saw,2,4,1,,\n"
B = "B,,Bench,1,6,2,2031-03-20,20\nB cut,B,Saw,2,6,1,,\n"
C = "C,,Bench,1,1,2,2031-03-21,20\nC cut,C,Saw,1,1,1,,\n"
D = "D,,Bench,9,1,2,2031-03-17,900\n"


@pytest.fixture
def desk(tmp_path):
    yield (desk := Desk(tmp_path / "plans"))
    desk.flow.close()


def opened(desk, text=HEAD + A + B + C, **options):
    desk.flow.open(
        opening.Opening(
            "jobs",
            {"jobs.csv": text.encode()},
            opening.Choices({"jobs.csv": "table"}, OFFICE | options),
        )
    )
    desk.done()


def rows(desk):
    problem = jr.read(desk.work.of_step(desk.step, PLAN))
    return {row["job"]: row for row in jr.to_records(problem)}


def closed(desk):
    return str(jr.read(desk.work.of_step(desk.step, PLAN)).source.settings.get("resources"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Still running beyond")
def test_changes_carry_over_from_export_to_export(desk):
    opened(desk)
    desk.change(kind="firm", job="B cut", date="2031-03-10T08:00")
    desk.change(
        kind="close", resource="Saw", **{"first day": "2031-03-06", "last day": "2031-03-06"}
    )
    desk.change(kind="unit", resource="Saw")
    desk.change(kind="due", job="B", date="2031-03-25")
    desk.change(kind="duration", job="A cut", duration="1 day")
    desk.change(kind="quote", name="Q", like="C")
    promised = rows(desk)["Q"]["due"]
    desk.change(kind="progress", date="2031-03-03T12:00", started=["A cut"])
    desk.change(keep=False, kind="due", job="A", date="2031-04-01")

    desk.drop({"tuesday.csv": HEAD + A + B + D}, "export", "2031-03-04T08:00")
    now, news = rows(desk), desk.screens["news"]
    assert (now["B cut"]["firm"], str(now["B cut"]["release"])) == ("yes", "2031-03-10 08:00:00")
    assert [str(now[name]["due"]) for name in "AB"] == ["2031-03-14", "2031-03-25"]
    assert now["Q"]["due"] == promised and now["Q: cut"]["parent"] == "Q"
    assert str(now["A cut"]["actual_start"]) == "2031-03-03 12:00:00"
    assert "'Saw', '2'" in closed(desk) and "2031-03-06" in closed(desk)
    assert ([name[0] for name in news["new"]], news["gone"], news["lapsed"]) == (["D"], ["C"], [])
    assert news["at_risk"] and "The firm releases of B cut" in news["carried"]

    desk.drop({"friday.csv": HEAD + A + B.replace("03-20", "03-28")}, "export", "2031-03-07T08:00")
    assert str(rows(desk)["B"]["due"]) == "2031-03-28" and "'Saw', '2'" in closed(desk)
    assert desk.screens["news"]["lapsed"] == [
        "B has changed in the export, which outranks your change."
    ]
    assert rows(desk)["Q"]["due"] == promised
    assert len(desk.done()["recent"]) == 2


@pytest.mark.slow
def test_a_factorys_quote_carries_over_until_the_export_has_it(desk):
    files = {path.name: path.read_text() for path in examples.files("factory")}
    desk.flow.open(opening.of_example("factory"))
    desk.done()
    desk.change(kind="quote", name="SO-200", item="Workbench", quantity="2")
    promised = rows(desk)["SO-200"]["due"]
    desk.change(kind="progress", date="2031-03-03T12:00", started=["SO-103: buy Gas strut"])
    del files["receipts.csv"]
    assert "left out: receipts.csv" in desk.drop(files, "export", "2031-03-04T08:00")["notices"][0]
    assert rows(desk)["SO-200"]["due"] == promised and "SO-200: Workbench 10 Assemble" in rows(desk)
    assert "does not show what you recorded of SO-103" in desk.screens["news"]["lapsed"][0]
    first = files["orders.csv"].splitlines()[1]
    files["orders.csv"] += first.replace(first.split(",")[0], "SO-200") + "\n"
    desk.drop(files, "export")
    assert rows(desk)["SO-200"]["due"] != promised and not desk.screens["news"]["carried"]


@pytest.mark.slow
def test_a_quote_needs_no_file_called_orders_and_none_of_its_titles(desk):
    files = {
        "monday.csv": b"order,item,quantity,Wanted\nS1,Pin,2,2031-03-20\n",
        "routings.csv": b"item,step,resource,run_time\nPin,10,Saw,1h\n",
    }
    choices = opening.Choices(dict.fromkeys(files, "table"), OFFICE, {"orders.due": "Wanted"})
    desk.flow.open(opening.Opening("files", files, choices))
    desk.done()
    desk.change(kind="quote", name="Q", item="Pin", quantity="3")
    assert str(rows(desk)["Q"]["due"]).startswith("2031-03-03") and "S1" in rows(desk)


@pytest.mark.slow
def test_pieces_that_the_export_lacks_carry_over(desk):
    running = "job,resource,mean,quantity,holding_cost,due,tardiness_cost,actual_start\n"
    running += "A,Saw,2,4,1,2031-03-14,9,2031-03-03 08:00\n"
    opened(desk, running, now="2031-03-03 09:00")
    desk.change(kind="progress", date="2031-03-03T12:00", records={"A": {"done": "3"}})
    desk.drop({"later.csv": running + "B,Saw,1,1,1,2031-03-20,9,\n"}, "export", "2031-03-03T13:00")
    assert rows(desk)["A"]["quantity_done"] == 3


def test_a_newer_plan_has_its_own_now(desk, tmp_path):
    opened(desk, HEAD + A)
    later = jr.optimize(jr.read(desk.work.of_step(desk.step, PLAN), now="2031-03-05"))
    jr.write(later, tmp_path / "jobs.csv")
    desk.drop({"jobs.csv": (tmp_path / "jobs.csv").read_text()}, None)
    assert jr.read(desk.work.of_step(desk.step, PLAN)).source.settings["now"] == "2031-03-05"


@pytest.mark.slow
@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
def test_a_job_stays_first_and_frozen_days_stay(desk, floor):
    opened(desk, floor=floor, spread="10%")
    desk.change(kind="first", job="C cut")
    desk.change(kind="freeze", days="8")
    before = rows(desk)
    desk.change(kind="due", job="A", date="2031-04-30")
    now = rows(desk)
    assert min((name for name in now if "cut" in name), key=lambda n: now[n]["sequence"]) == "C cut"
    assert now["A cut"]["release"] == before["A cut"]["release"]
    desk.change(kind="freeze", days="0")
    assert rows(desk)["A cut"]["release"] > before["A cut"]["release"]


@pytest.mark.slow
def test_after_a_restart_a_download_has_the_screens_figures(desk, monkeypatch):
    opened(desk, spread="30%", arrivals="1 a week")
    desk.change(kind="firm", job="B cut", date="2031-03-10T08:00")
    shown = desk.screens
    monkeypatch.setattr(tasks, "_plans", {})
    desk.restart()
    desk.flow.export(desk.step, "plan.xlsx")
    desk.done()
    titles, *lines = openpyxl.load_workbook(desk.work.of_step(desk.step, "plan.xlsx"))[
        "Plan"
    ].values
    chances = [line[titles.index("achieved_service_level")] for line in lines]
    assert desk.screens == shown
    for order in shown["orders"]["rows"]:
        assert chances[order["job"]] == pytest.approx(order["chance"], abs=1e-6)


@pytest.mark.slow
def test_overtime_is_among_the_remedies_and_can_be_tried(desk):
    opened(desk, HEAD + "Gear,,Lathe,17h,1,1,2031-03-04,100\n")
    desk.flow.advise(desk.step)
    desk.done()
    remedies = json.loads(desk.work.of_step(desk.step, ADVICE).read_bytes())["remedies"]
    assert {own["change"]["kind"] for own in remedies} == {"overtime", "duration", "due"}
    for remedy in remedies:
        desk.change(keep=False, **remedy["change"])
        assert desk.screens["orders"]["rows"][0]["chance"] == 1, remedy["words"]
        desk.undo()


def titles_offered(desk):
    desk.settled()
    return {
        own["kind"]: own["titles"] for own in json.loads(desk.work.reading.read_bytes())["tables"]
    }


def reading_only(desk, files, roles=None, **options):
    choices = opening.Choices(roles or dict.fromkeys(files, "table"), options)
    desk.instead["plan_first"] = lambda *_: (_ for _ in ()).throw(jr.InputError("Not planned."))
    desk.flow.open(opening.Opening("files", files, choices))
    return titles_offered(desk)


def test_the_columns_are_those_of_the_table_that_was_read(desk, tmp_path):
    book = openpyxl.Workbook()
    for row in ["job", "mean", "due", "resource"], ["A", 1, 9, "Saw"]:
        book.active.append(row)
    sheet = book.create_sheet("Mine")
    for row in list("uvwxyz"), ["Task", "Days", "Wann"], ["A", 1, 9]:
        sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    offered = reading_only(desk, {"book.xlsx": path.read_bytes()}, sheet="Mine")
    assert offered == {None: ["Task", "Days", "Wann"]}


def test_a_files_role_is_chosen_whatever_its_name(desk):
    files = {path.name: path.read_bytes() for path in examples.files("factory")}
    files["x7.csv"] = b"Nr,Was,Stk\nS1,Workbench,2\n"
    del files["orders.csv"]
    roles = dict.fromkeys(files, "table") | {"x7.csv": "orders"}
    assert reading_only(desk, files, roles)["orders"] == ["Nr", "Was", "Stk"]
    desk.flow.open(opening.of_uploads([("y.csv", b"Soll,Ist\n1,2\n")], desk.work, "history"))
    assert titles_offered(desk)["history"] == ["Soll", "Ist"]
    assert desk.work.choices.files("history") == ["y.csv"]


def test_a_column_is_named_for_the_history_alone():
    past = [{"job": n, "Soll": 2, "Von": 0, "Bis": 4 + n % 3} for n in range(30)]
    columns = {"estimate": "Soll", "actual_start": "Von", "actual_finish": "Bis"}
    columns = {f"history.{ours}": title for ours, title in columns.items()}
    problem = jr.read([{"job": "A", "mean": 2, "due": 30}], history=past, columns=columns)
    assert problem.graph.mean[0] == pytest.approx(5, rel=0.1)
