"""Dates as MS Project documents them. 3 March 2031 is a Monday, and a day is 08:00 to 16:00."""

import pytest
from projects import (
    assignment,
    availability,
    calendar,
    exception,
    finishes,
    hours,
    link,
    period,
    resource,
    said,
    tag,
    task,
    timephased,
    xml,
)

import jaxrelease as jr
from jaxrelease.report.checking import tool_dates

CLOCK = calendar(2, days=range(9), shifts=[("00", "00")])
BEGUN = {"ActualStart": "2031-03-03T08:00:00", "RemainingDuration": "PT8H0M0S"}


@pytest.fixture
def read(table):
    def read(*tasks, ignore_capacity=None, **more):
        return jr.read(table(xml(*tasks, **more), "a.xml"), ignore_capacity=ignore_capacity)

    return read


@pytest.mark.parametrize(
    ("fields", "status", "end", "started"),
    [
        ({}, {}, "03-07 16:00", True),
        (
            {"Stop": "2031-03-06T16:00:00"},
            {"StatusDate": "2031-03-04T16:00:00"},
            "03-07 16:00",
            True,
        ),
        (
            {"Stop": "2031-03-06T16:00:00", "Resume": "2031-03-17T08:00:00"},
            {},
            "03-17 16:00",
            False,
        ),
        ({}, {"StatusDate": "2031-03-11T16:00:00"}, "03-12 16:00", True),
    ],
)
def test_what_is_left_goes_on_from_where_progress_ends(read, fields, status, end, started):
    problem = read(task(1, "A", 40, **BEGUN, **fields), **status)
    assert (finishes(problem)["A"], problem.jobs[0].started) == (end, started)


def test_without_a_status_date_no_work_is_moved_for_another_tasks_progress(read):
    ends = finishes(read(task(1, "A", 40, **BEGUN), task(2, "B", 16, **BEGUN), task(3, "C", 8)))
    assert list(ends.values())[:3] == ["03-07 16:00", "03-04 16:00", "03-03 16:00"]


def test_a_link_from_the_start_of_a_paused_task_counts_from_its_actual_start(read):
    paused = task(1, "A", 16, Resume="2031-03-17T08:00:00", **BEGUN)
    ends = finishes(read(paused, task(2, "B", 8, link(1, 3, 3 * 4800)), task(3, "C", 8, link(1))))
    assert (ends["B"], ends["C"]) == ("03-06 16:00", "03-18 16:00")


@pytest.mark.parametrize(("splits", "end"), [(1, "03-07 16:00"), (0, "03-04 16:00")])
def test_work_out_of_sequence_waits_if_the_file_splits_tasks(read, splits, end):
    tasks = task(1, "A", 24), task(2, "B", 16, link(1), **BEGUN)
    assert finishes(read(*tasks, SplitsInProgressTasks=splits))["B"] == end


def test_a_running_task_after_a_finished_summary_goes_on(read):
    done = {"ActualStart": "2031-02-03T08:00:00", "ActualFinish": "2031-02-03T16:00:00"}
    tasks = task(1, "S", 8), task(2, "A", 8, OutlineLevel=2, **done)
    assert read(*tasks, task(3, "B", 16, link(1), **BEGUN)).jobs[1].started


def test_a_lag_runs_on_the_successors_calendar(read):
    tasks = (
        task(1, "Cure", 8, CalendarUID=2),
        task(2, "Fit", 1, link(1, 1, 9600)),
        task(3, "Dry", 1, link(2, 1, 9600), CalendarUID=2),
    )
    problem = read(*tasks, calendars=[calendar(1), CLOCK])
    assert list(finishes(problem).values()) == ["03-03 16:00", "03-06 09:00", "03-07 02:00"]
    assert jr.optimize(problem).cost.total == pytest.approx(0, abs=1e-6)


def test_an_elapsed_percentage(read):
    assert (
        finishes(read(task(1, "A", 16), task(2, "B", 8, link(1, 1, 50, 20))))["B"] == "03-05 16:00"
    )


def test_a_task_keeps_its_resources_calendars_unless_told_not_to(read):
    tasks = (
        task(1, "A", 24, CalendarUID=2),
        task(2, "B", 24, CalendarUID=2, IgnoreResourceCalendar=1),
    )
    problem = read(
        *(*tasks, task(3, "C", 8)),
        calendars=[calendar(1), CLOCK, calendar(3, shifts=[("08", "12")])],
        resources=[resource(1, "Fitter", CalendarUID=3)],
        assignments=[assignment(number, 1) for number in (1, 2, 3)],
        ignore_capacity=True,
    )
    assert list(finishes(problem).values())[:3] == ["03-10 12:00", "03-04 08:00", "03-04 12:00"]


def test_resources_work_apart_each_for_its_own_hours(read):
    problem = read(
        task(1, "Wire", 12),
        task(2, "Test", 8, link(1)),
        calendars=[calendar(1), calendar(3, shifts=[("18", "22")])],
        resources=[resource(1, "Fitter"), resource(2, "Welder", CalendarUID=3)],
        assignments=[assignment(1, 1, 8), assignment(1, 2, 4)],
    )
    assert finishes(problem) == {
        "Wire: Fitter": "03-03 16:00",
        "Wire: Welder": "03-03 22:00",
        "Wire": "03-03 22:00",
        "Test": "03-04 16:00",
    }


def test_a_short_assignment_holds_its_resource_only_so_long(read):
    problem = read(
        *(task(1, "Left", 40), task(2, "Right", 40)),
        resources=[resource(uid, f"R{uid}") for uid in (1, 2, 3)],
        assignments=[assignment(*own) for own in ((1, 1, 1), (2, 1, 1), (1, 2, 40), (2, 3, 40))],
    )
    assert finishes(problem)["Finish"] == "03-07 16:00"
    assert "assignments differ, as a job for each: 2" in said(problem)


def test_work_spread_over_a_fixed_duration_does_not_shorten_it(read):
    staff = {"resources": [resource(1, "R")], "assignments": [assignment(1, 1, 4)]}
    assert finishes(read(task(1, "A", 40), **staff)) == {"A": "03-07 16:00"}


def test_splits_and_delays_keep_their_gaps(read):
    spans = timephased("03-03", "03-03"), timephased("03-07", "03-07"), timephased("03-10", "03-10")
    problem = read(
        *(task(1, "A", 24), task(2, "B", 24, link(1, 3))),
        resources=[resource(1, "R")],
        assignments=[
            assignment(1, -65535, 0, *spans, WorkContour=8),
            assignment(2, 1, 8, Delay=9600),
        ],
    )
    ends = finishes(problem)
    assert (ends["A: part 1"], ends["A"], ends["B"]) == (
        "03-03 16:00",
        "03-10 16:00",
        "03-05 16:00",
    )
    assert [job.mean for job in problem.jobs if job.resources] == [1]


@pytest.mark.parametrize(("unlimited", "end"), [(False, "04-01 16:00"), (True, "03-03 16:00")])
def test_availability_is_capacity(read, unlimited, end):
    there = availability(("2031-04-01T00:00:00", "2149-12-31T23:59:00", 2))
    staff = {"resources": [resource(1, "Crane", there)], "assignments": [assignment(1, 1)]}
    problem = read(task(1, "Lift", 8), ignore_capacity=unlimited, **staff)
    assert finishes(problem) == {"Lift": end} and "availability" in said(problem)
    assert problem.resources[0].count == 2


def test_which_special_days_win(read):
    yearly = exception("2030-03-04", "2033-03-04", Type=2, Month=2, MonthDay=4)
    weekly = exception("2031-01-07", "2031-12-30", hours(("08", "12")), Type=6, DaysOfWeek=4)
    days = tag("WeekDays", tag("WeekDay", hours(("08", "20")), DayType=3, DayWorking=1))
    long = tag("WorkWeeks", tag("WorkWeek", period("2031-03-01", "2031-03-09"), days))
    calendars = [calendar(1, tag("Exceptions", yearly, weekly)), calendar(2, long, base=1)]
    ends = finishes(read(task(1, "A", 12), task(2, "B", 12, CalendarUID=2), calendars=calendars))
    assert ends["A"] == ends["B"] == "03-05 12:00"


def test_a_calendar_of_exceptions_only(read):
    saturday = tag("Exceptions", exception("2031-03-08", "2031-03-08", hours(("08", "16"))))
    calendars = [calendar(1), calendar(2, saturday, days=())]
    assert finishes(read(task(1, "A", 4, CalendarUID=2), calendars=calendars)) == {
        "A": "03-08 12:00"
    }


def test_links_pass_through_inactive_tasks_and_come_from_other_projects(read):
    idle = task(2, "B", 80, link(1), Active=0), task(3, "C", 80, link(2), Active=0)
    outside = task(5, "Theirs", 8, ExternalTask=1, Finish="2031-03-14T16:00:00")
    tasks = task(1, "A", 16), *idle, task(4, "D", 8, link(3)), outside, task(6, "E", 8, link(5))
    ends = finishes(read(*tasks))
    assert (ends["D"], ends["E"]) == ("03-05 16:00", "03-17 16:00")


def test_scheduling_from_the_finish_may_start_before_the_start_date(read):
    late = {"ConstraintType": 1, "Finish": "2031-03-14T16:00:00"}
    tasks = task(1, "A", 120, **late), task(2, "B", 8, **late)
    problem = read(*tasks, ScheduleFromStart=0, FinishDate="2031-03-14T16:00:00")
    assert f"{jr.optimize(problem).release_date['A']:%m-%d}" == "02-24"
    assert tool_dates.agreement(problem) == (2, [])
    assert f"{jr.evaluate(problem).release_date['A']:%m-%d}" == "03-03"
