"""Dates as P6 documents them. 3 March 2031 is a Monday, and a day is 08:00 to 16:00."""

import json

import pytest
from projects import activity, finishes, p6_calendar, relation, said, xer
from typer.testing import CliRunner

import jaxrelease as jr
from jaxrelease.cli.commands import app

BEGUN = {"status_code": "TK_Active", "act_start_date": "2031-03-03 08:00"}
DONE = BEGUN | {"status_code": "TK_Complete", "act_end_date": "2031-03-03 16:00"}
TUESDAY = [{"proj_id": 1, "clndr_id": 3, "last_recalc_date": "2031-03-04 08:00"}]
CALENDARS = [
    {"clndr_id": 1, "clndr_name": "Days", "clndr_data": p6_calendar()},
    {"clndr_id": 2, "clndr_name": "All days", "clndr_data": p6_calendar(range(9))},
    {"clndr_id": 3, "clndr_name": "Mondays", "clndr_data": p6_calendar([2])},
]


@pytest.fixture
def read(table):
    def read(project=None, **tables):
        return jr.read(table(xer(**{"CALENDAR": CALENDARS} | tables), "a.xer"), project=project)

    return read


@pytest.mark.parametrize(
    ("retained", "override", "running", "after_finished"),
    [("Y", "N", "03-10", "03-07"), ("N", "N", "03-10", "03-04"), ("N", "Y", "03-05", "03-04")],
)
def test_work_out_of_sequence_follows_the_files_option(
    read, retained, override, running, after_finished
):
    problem = read(
        PROJECT=TUESDAY,
        SCHEDOPTIONS=[{"sched_retained_logic": retained, "sched_progress_override": override}],
        TASK=[
            activity(1, 24, **BEGUN),
            activity(2, 16, **BEGUN),
            activity(3, 0, **DONE),
            activity(4, 8),
        ],
        TASKPRED=[relation(1, 2), relation(1, 3), relation(3, 4)],
    )
    ends = finishes(problem)
    assert (ends["Work 2"][:5], ends["Work 4"][:5]) == (running, after_finished)


@pytest.mark.parametrize(("flag", "end"), [("Y", "03-26 16:00"), ("N", "03-06 16:00")])
def test_a_start_to_start_lag_from_a_suspended_activity(read, flag, end):
    pause = {"suspend_date": "2031-03-03 16:00", "resume_date": "2031-03-24 08:00"}
    problem = read(
        PROJECT=TUESDAY,
        SCHEDOPTIONS=[{"proj_id": 1, "sched_lag_early_start_flag": flag}],
        TASK=[activity(1, 8, **BEGUN, **pause), activity(2, 8)],
        TASKPRED=[relation(1, 2, "SS", 24)],
    )
    assert list(finishes(problem).values())[:2] == ["03-24 16:00", end]


def test_a_running_activity_whose_finish_waits_still_runs(read):
    tasks = [activity(1, 40), activity(2, 8, **BEGUN)]
    problem = read(PROJECT=TUESDAY, TASK=tasks, TASKPRED=[relation(1, 2, "FF")])
    assert list(finishes(problem).items())[1:] == [
        ("Work 2: work", "03-04 16:00"),
        ("Work 2", "03-10 16:00"),
    ]


@pytest.mark.parametrize(
    ("option", "end"),
    [
        ("Predecessor", "03-12"),
        ("Successor", "03-10"),
        ("24Hour", "03-09"),
        ("ProjDefault", "03-18"),
    ],
)
def test_the_calendar_of_a_lag(read, option, end):
    problem = read(
        PROJECT=TUESDAY,
        SCHEDOPTIONS=[{"proj_id": 1, "sched_calendar_on_relationship_lag": f"rcal_{option}"}],
        TASK=[activity(1, 32), activity(2, 8, clndr_id=2)],
        TASKPRED=[relation(1, 2, lag=16 + 8 * (option == "24Hour"))],
    )
    assert finishes(problem)["Work 2"] == f"{end} 16:00"


def test_only_a_resource_dependent_activity_keeps_its_resources_calendar(read):
    problem = read(
        RSRC=[{"rsrc_id": 5, "rsrc_name": "Crane", "clndr_id": 3}],
        RSRCRATE=[{"rsrc_id": 5, "max_qty_per_hr": 2}],
        TASK=[activity(1, 16, task_type="TT_Rsrc"), activity(2, 16)],
        TASKRSRC=[{"task_id": number, "rsrc_id": 5} for number in (1, 2)],
    )
    assert list(finishes(problem).values())[:2] == ["03-10 16:00", "03-04 16:00"]


PORTFOLIO = {
    "PROJECT": [
        {"proj_id": 1, "proj_short_name": "North", "last_recalc_date": "2031-03-03 08:00"},
        {"proj_id": 2, "proj_short_name": "South", "last_recalc_date": "2031-06-02 08:00"}
        | {"plan_end_date": "2031-06-20 16:00"},
        {"proj_id": 3, "proj_short_name": "North - B1", "orig_proj_id": 1},
    ],
    "TASK": [
        activity(1, 8, proj_id=1, reend_date="2031-06-10 16:00"),
        activity(2, 8, proj_id=2, **BEGUN | {"act_start_date": "2031-05-05 08:00"}),
        activity(3, 8, proj_id=2),
        activity(4, 8, proj_id=3),
    ],
    "TASKPRED": [relation(1, 3)],
}


def test_each_project_keeps_its_own_dates(read):
    problem = read(**PORTFOLIO)
    assert list(finishes(problem).values()) == ["03-03 16:00", *["06-02 16:00"] * 3]
    assert f"{jr.optimize(problem).release_date['Work 2']:%m-%d}" == "06-20"
    assert "North (from 2031-03-03), South (from 2031-06-02)" in said(problem)
    assert "activities of baselines: 1" in said(problem)


def test_picking_projects(read, table):
    problem = read("south", **PORTFOLIO)
    assert problem.jobs[0].started and finishes(problem)["Work 3"] == "06-11 16:00"
    with pytest.raises(jr.InputError, match=r'no project "Nort"\. Did you mean "North"'):
        read(["South", "Nort"], **PORTFOLIO)
    with pytest.raises(jr.InputError, match="--project picks projects from a P6"):
        jr.read(table("job,mean\nA,1"), project="North")


def test_other_spellings(read):
    shifts = p6_calendar(shift="s|08.00|f|16.00)())(0||1(s||f|")
    problem = read(
        PROJECT=[{"proj_id": 1, "last_recalc_date": "2031-3-03 08.30"}],
        CALENDAR=[{"clndr_id": 1, "clndr_data": shifts}],
        TASK=[activity(1, "1,5", task_name='6"" pipe')],
    )
    assert finishes(problem) == {'6" pipe': "03-03 10:00"}


def test_as_a_history_the_estimate_is_the_original_duration(table):
    slow = DONE | {"act_end_date": "2031-03-04 16:00", "remain_drtn_hr_cnt": 0}
    head = [{"proj_id": 1, "last_recalc_date": "2031-04-01 08:00"}]
    past = table(xer(PROJECT=head, TASK=[activity(n, 8, **slow) for n in range(60)]), "a.xer")
    problem = jr.read([{"job": "A", "mean": 1}], history=past)
    assert problem.graph.mean[0] == pytest.approx(2, rel=0.15)


def test_check_says_which_of_the_tools_dates_we_reproduce(table):
    tasks = [
        activity(1, 40, reend_date="2031-03-10 08:00"),
        activity(2, 8, cstr_type="CS_ALAP", reend_date="2031-03-07 16:00"),
        activity(3, 8, reend_date="2031-03-21 16:00"),
    ]
    path = str(table(xer(TASK=tasks, TASKPRED=[relation(1, 3), relation(2, 3)]), "a.xer"))
    found = json.loads(CliRunner().invoke(app, ["check", path, "--json"]).stdout)["tool_dates"]
    assert (found["compared"], found["equal"], found["misses"][0]["job"]) == (3, 2, "Work 3")
    text = " ".join(CliRunner().invoke(app, ["check", path, "--spread=-0%,+90%"]).stdout.split())
    assert "reproduce 2 of the 3" in text and "03-21 16:00 there, 2031-03-10 16:00 here" in text
