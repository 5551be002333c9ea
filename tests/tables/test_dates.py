import datetime
from datetime import datetime as at

import pytest
from helpers import one_job
from hypothesis import given
from hypothesis import strategies as st

import jaxrelease as jr
from jaxrelease.tables.calendars.holidays import DaysOff
from jaxrelease.tables.calendars.shop_calendar import Calendar

# The dates are near enough to have passed by the time the tests are run.
pytestmark = pytest.mark.filterwarnings("ignore:.*lie before today")
OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00"}


@pytest.mark.parametrize(
    ("options", "cells", "release"),
    [
        ({"workweek": "mon-fri"}, {}, at(2027, 3, 5)),
        ({}, {}, at(2027, 3, 7)),
        (OFFICE, {}, at(2027, 3, 5, 8)),
        (OFFICE, {"mean": "90 min", "due": "2027-03-08 09:00"}, at(2027, 3, 5, 15, 30)),
        (OFFICE, {"mean": "2 wks"}, at(2027, 2, 24, 8)),
        (OFFICE, {"mean": 4, "unit": "h"}, at(2027, 3, 9, 12)),
        (OFFICE | {"unit": "hours"}, {"mean": 10}, at(2027, 3, 8, 14)),
        (OFFICE | {"holidays": ["2027-03-08"]}, {}, at(2027, 3, 4, 8)),
        (OFFICE | {"holidays": "US"}, {"due": "2027-07-06"}, at(2027, 7, 1, 8)),
        (OFFICE, {"earliest": "2027-03-06"}, at(2027, 3, 8, 8)),
        (OFFICE | {"now": "2027-03-08 10:15"}, {}, at(2027, 3, 8, 10, 15)),
        ({"hours": "08:00-12:00,13:00-17:00"}, {"mean": "4h 30min"}, at(2027, 3, 9, 11, 30)),
    ],
)
def test_a_fixed_job_is_released_just_in_time(options, cells, release):
    assert jr.optimize(one_job(options, **cells)).release_date["A"] == release


def test_a_unit_in_the_title_applies_to_its_column():
    problem = jr.read([{"job": "A", "Duration (hours)": 6, "due": 9, "tardiness_cost": 1}])
    assert problem.jobs[0].mean == 0.25
    assert jr.read(jr.to_records(problem)).jobs == problem.jobs


@pytest.mark.parametrize(
    "due",
    [
        *("19/03/2027", "3/19/27", "19.03.2027", "2027/3/19", "19 Mar 2027", "19-Mar-27"),
        *(
            "Friday, March 19th, 2027",
            "2027-03-20T00:00:00",
            "3/20/2027 12:00 AM",
            "2027-03-19 24:00",
        ),
        datetime.date(2027, 3, 19),
    ],
)
def test_ways_to_write_a_date(due):
    job = one_job(due=due, earliest="2027-03-01").jobs[0]
    assert job.due - job.earliest == 19


def test_one_plain_date_settles_the_others():
    job = one_job(due="03/04/2027", earliest="25/03/2027").jobs[0]
    assert job.due - job.earliest == 10


@pytest.mark.slow
def test_a_plan_keeps_its_dates_on_a_table_that_begins_elsewhere():
    plan = jr.optimize(one_job(OFFICE))
    again = jr.evaluate(one_job(OFFICE, earliest="2027-01-04"), plan)
    assert again.release_date == plan.release_date
    assert again.cost.total == 0


@pytest.mark.parametrize(
    "options",
    [
        {"workweek": "mon-fry"},
        {"hours": "22:00-06:00,05:00-09:00"},
        {"holidays": "QQ"},
        {"unit": "ages"},
        {"now": 5},
    ],
)
def test_bad_options_name_their_flag(options):
    with pytest.raises(jr.InputError, match=f"--{next(iter(options))}"):
        one_job(options)


def test_releases_in_the_past_point_to_now():
    with pytest.warns(jr.PlanningWarning, match="before today.*--now"):
        jr.optimize(one_job(due="2020-03-09"))
    assert jr.optimize(one_job({"now": "today"}, due="2020-03-09")).release_date["A"].year > 2020


@given(st.integers(-500_000, 500_000))
def test_every_release_is_in_working_time_and_reads_back(minutes):
    off = datetime.date(2027, 3, 8)
    calendar = Calendar("day", "mon-fri", "08:00-12:00,13:00-16:30", DaysOff("a list", [off]), off)
    date = calendar.date(minutes * calendar.tick)
    assert date.weekday() < 5
    assert date.date() != off
    assert 8 <= date.hour < 12 or 13 <= date.hour + date.minute / 60 < 16.5
    for written in (date, calendar.date(minutes * calendar.tick, end=True)):
        assert calendar.time(written) == pytest.approx(minutes * calendar.tick, abs=1e-9)
