import datetime
from datetime import datetime as at

import pytest
from helpers import GATE, OFFICE, one_job

import jaxrelease as jr


def test_what_a_countrys_holidays_leave_open_is_said():
    def notes(due, country):
        return " ".join(jr.read([GATE | {"due": due}], holidays=country, **OFFICE).source.notes)

    assert "GB-ENG" in notes("2031-04-15", "GB")
    assert "--holidays" not in notes("2031-04-15", "GB-ENG")
    with pytest.warns(jr.PlanningWarning, match="none are known for 2150"):
        notes("2150-04-15", "DE-BY")
    for days in ("sun", "sat-sun", "Saturday, Sunday", "weekends"):
        with pytest.raises(jr.InputError, match="--workweek"):
            notes("2031-04-15", days)


def test_a_working_weekend_counts():
    # China worked on Sunday 2024-09-29, to make up for its National Day week.
    plan = jr.optimize(
        jr.read([GATE | {"due": "2024-09-30"}], holidays="CN", now="2024-09-01", **OFFICE)
    )
    assert plan.release_date["Gate"] == datetime.datetime(2024, 9, 29, 8)
    assert "working weekends" in " ".join(plan.notes)


def test_a_holiday_file(table):
    path = table("date,name\n2027-03-08,Open day\n\n5 Mar 2027 # stocktaking\n", "off.csv")
    plan = jr.optimize(one_job(OFFICE | {"holidays": path}))
    assert plan.release_date["A"] == at(2027, 3, 3, 8)
    assert plan.date(plan.expected_finish["A"], end=True) == at(2027, 3, 9, 16)
    with pytest.raises(jr.InputError, match=r"off.csv, row 2: .*soon"):
        one_job({"holidays": table("2027-03-08\nsoon\n", "off.csv")})


def test_a_holiday_that_is_no_date_is_not_offered_plain_numbers(table):
    days = table("2027-03-08\nsoon\n", "days.csv")
    with pytest.raises(jr.InputError, match=r'row 2: "soon" is not a date such as 2027-03-09\.$'):
        one_job({"workweek": "mon-fri", "holidays": days})
