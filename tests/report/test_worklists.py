"""The foreman's lists, and the summary of what needs action. 3 March 2031 is a Monday."""

import openpyxl
import pytest
from workshops import FLOORS, workshop

import jaxrelease as jr
from jaxrelease.app import changes
from jaxrelease.report import purchases, terminal
from jaxrelease.report.screens.plan import plan_screens
from jaxrelease.report.worklists.lists import worklists

OFFICE = {"now": "2031-03-03", "workweek": "mon-fri", "hours": "08:00-16:00"}


def shop(**more):
    tables = {
        "orders": [
            {
                "order": "SO-1",
                "customer": "Acme",
                "item": "Frame",
                "quantity": 4,
                "due": "2031-03-20",
            }
        ],
        "bom": [{"item": "Frame", "component": "Steel", "quantity": 2}],
        "routings": [{"item": "Frame", "step": 10, "resource": "Saw", "duration": "3h"}],
        "items": [{"item": "Steel", "lead_time": 2, "supplier": "Mill", "cost": 5}],
    }
    return jr.evaluate(jr.read(tables | more, **OFFICE), paths=2)


def after(plan, **change):
    rows, options, _ = changes.edit(plan, {"kind": "progress"} | change)
    return jr.evaluate(jr.read(rows, **options), paths=2)


def test_a_line_says_what_it_is_and_what_it_waits_for(tmp_path):
    jr.write(shop(), tmp_path / "plan.xlsx")
    titles, saw, *_ = (sheet := openpyxl.load_workbook(tmp_path / "plan.xlsx")["Dispatch"]).values
    line = dict(zip(titles, saw, strict=True))
    shown = "resource", "order", "customer", "item", "quantity", "step", "hours", "state"
    assert [line[title] for title in shown] == [
        "Saw",
        "SO-1",
        "Acme",
        "Frame",
        "4",
        "10",
        3,
        "coming",
    ]
    assert f"{line['due']:%d %b}" == "20 Mar"
    assert line["waits_for"].startswith("Steel from Mill (not yet ordered), ")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage


def test_a_part_that_ends_out_of_hours_is_awaited_until_then():
    rows = [{"job": "Pack", "resource": "Bench", "mean": "1h", "due": "2031-03-05"}]
    rows.append({"job": "Mill", "parent": "Pack", "resource": "Mill", "mean": "12h"})
    hours = [{"resource": "Mill", "hours": "08:00-22:00"}]
    problem = jr.read(rows, resources=hours, **OFFICE)
    waits = worklists(jr.evaluate(problem, [problem.now] * 2, paths=2)).readiness[0].waits_for
    assert waits == "Mill on Mill, Mon 2031-03-03 20:00"


def test_a_wrapped_line_is_tall_enough_to_print(tmp_path):
    job = {"job": "Weld " * 15, "resource": "Bay", "mean": 1, "due": 9, "tardiness_cost": 1}
    jr.write(jr.evaluate(jr.read([job]), [0], paths=2), tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Dispatch"].row_dimensions[2].height == 45


def test_steel_that_is_overdue_has_not_come(tmp_path):
    late = {"purchase order": "PO-1", "item": "Steel", "quantity": 8, "date": "2031-02-20"}
    lists = worklists(plan := shop(receipts=[late]))
    jr.write(plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert f"{dict(zip(*book['Purchases'].values, strict=True))['expected']:%d %b}" == "20 Feb"
    assert "PO-1: Steel" not in {cell for row in book["Dispatch"].values for cell in row}
    (job,) = lists.queues[0].jobs
    assert lists.readiness[job] == ("coming", "Steel from Mill, overdue")


@pytest.mark.filterwarnings("ignore:.*(held back|Still running)")
def test_a_purchase_that_was_ordered_is_expected_and_then_overdue():
    ordered = after(shop(), date="2031-03-03T08:00", started=["SO-1: buy Steel"])
    (own,) = purchases.purchases(ordered)
    assert own.action != "overdue" and f"{ordered.date(own.arrives, end=True):%d}" == "04"
    assert purchases.purchases(after(ordered, date="2031-03-07T08:00"))[0].action == "overdue"


@pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
@pytest.mark.parametrize("floor", FLOORS)
@pytest.mark.parametrize("seed", range(3))
def test_what_is_ready_could_be_started(seed, floor):
    problem = workshop(seed).read(floor)
    plan = jr.evaluate(problem, [problem.now] * len(problem), paths=2)
    lists, jobs = worklists(plan), plan.problem.jobs
    done = {job.name for job in jobs if job.actual_finish is not None}
    for job, (state, waits_for) in zip(jobs, lists.readiness, strict=True):
        parts = {own.name for own in jobs if own.parent == job.name}
        assert state != "ready" or parts <= done
        assert bool(waits_for) == (state == "coming")
    assert {"ready", "coming"} <= {own.state for own in lists.readiness}
    for queue in lists.queues:
        states = [lists.readiness[job].state for job in queue.jobs]
        assert states == sorted(states, key=["running", "ready", "coming"].index)


@pytest.mark.filterwarnings("ignore:More jobs are running")
def test_jobs_that_run_side_by_side_get_a_row_each():
    rows = [{"job": n, "resource": "Saw", "mean": 3, "due": 9, "actual_start": 0} for n in "AB"]
    screens = plan_screens(jr.evaluate(jr.read(rows, now=1), paths=2), None)
    assert [(row["unit"], len(row["jobs"])) for row in screens["schedule"]["rows"]] == [
        ("Saw", 1)
    ] * 2


def test_the_summary_is_brief_and_cuts_no_name(capsys):
    name = "SO-5018 (LIFT-TABLE): a very long name of a part, 10 Laser cut {}".format
    rows = [
        {"job": name(n), "resource": f"M{n}", "mean": 3, "due": "2031-03-04"} for n in range(40)
    ]
    plan = jr.evaluate(jr.read(rows, spread="20%", arrivals="1 a week", **OFFICE), paths=64)
    terminal.print_summary(plan, [])
    assert len((brief := capsys.readouterr().out).split()) <= 300 and "…" not in brief
    assert (
        brief.index("To start today (4 of 40)") < brief.index("On time") and "Calendar" not in brief
    )
    terminal.print_summary(plan, [], verbose=True)
    assert "Calendar" in capsys.readouterr().out
