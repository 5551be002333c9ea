"""Charts and lists show the plan's schedule. The Plan sheet and the JSON keep the means."""

import dataclasses

import numpy as np
import pytest

import jaxrelease as jr
from jaxrelease.app.changes.jobs import on_waiting
from jaxrelease.model.planned.outcome import Schedule
from jaxrelease.report.plan_json import as_json
from jaxrelease.report.screens.schedule import jobs_of, schedule_screen
from jaxrelease.tables.sheets.plan_sheets import plan_pages
from jaxrelease.tables.writing import table_of

START, FINISH = [1, 40], [3, 43]


@pytest.fixture(scope="module")
def plan():
    """Its mean times are 0 to 2 and 2 to 5, so the schedule's cannot be mistaken for them."""
    same = {"resource": "Saw", "release": 0, "holding_cost": 1, "due": 9, "tardiness_cost": 5}
    jobs = [jr.Job("A", mean=2, sequence=1, **same), jr.Job("B", mean=3, sequence=2, **same)]
    plan = jr.evaluate(jr.read(jr.to_records(jr.Problem(jobs)), now=0), paths=8)
    schedule = Schedule(np.array(START, float), np.array(FINISH, float), np.arange(len(START)))
    return dataclasses.replace(plan, detail=plan.detail._replace(schedule=schedule))


def test_the_dispatch_sheet_has_the_schedule_and_the_plan_sheet_the_means(plan):
    def times(page):
        places = map(list(page.titles).index, ("expected_start", "expected_finish"))
        return [[row[at] for row in page.rows] for at in places]

    means, dispatch, *_ = plan_pages(table_of(plan), plan)
    assert times(means) == [[0, 2], [2, 5]]
    assert times(dispatch) == [START, FINISH]


def test_the_json_has_both(plan):
    last = as_json(plan)["jobs"][1]
    assert (last["expected_start"], last["expected_finish"]) == (2, 5)
    assert (last["start"], last["finish"]) == (40, 43)


def test_the_page_draws_the_schedule_and_reaches_its_end(plan):
    assert (jobs_of(plan)["start"], jobs_of(plan)["finish"]) == (START, FINISH)
    assert schedule_screen(plan)["span"] == [0, 43]
    assert "behind A, so it starts about 40" in on_waiting(plan, {"kind": "firm", "job": "B"})


def test_the_chart_draws_the_schedule(plan):
    runs = [trace for trace in jr.plot_schedule(plan).data if trace.type == "bar" and trace.base]
    bars = sorted(bar for trace in runs for bar in zip(trace.base, trace.x, strict=True))
    assert bars == [(1, 2), (40, 3)]
