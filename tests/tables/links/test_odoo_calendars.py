"""Odoo's working hours and time off, from records made for the purpose. It is March 2031."""

import datetime

import pytest

from jaxrelease.tables.links.odoo.pull.calendars import Calendars

NOW = datetime.datetime(2031, 3, 3, tzinfo=datetime.UTC)


class Records:
    """Stands for a client. Work centre n keeps calendar n, and the first is the company's."""

    company = 1

    def __init__(self, calendars, leaves=()):
        self.calendars = {at: {"name": f"C{at}", **own} for at, own in enumerate(calendars, 1)}
        self.leaves = [{"calendar_id": False, "resource_id": False} | own for own in leaves]

    def known(self, _, names):
        return names

    def read(self, model, *_):
        return {1: {"resource_calendar_id": [1, ""]}} if model == "res.company" else self.calendars

    def search(self, model, *_):
        lines = (
            {"calendar_id": [at, ""], "dayofweek": str(day), "hour_from": a, "hour_to": b}
            | {"week_type": week and week[0]}
            for at, own in self.calendars.items()
            for day, a, b, *week in own["hours"]
        )
        return self.leaves if model.endswith("leaves") else list(lines)

    def found(self):
        ids = list(self.calendars)
        centres = [{"id": n, "resource_calendar_id": [n, ""], "resource_id": [n, ""]} for n in ids]
        own = Calendars(self, centres, NOW)
        return own.of_the_shop(), list(own.resources({n: f"W{n}" for n in ids})), own.warnings


DAYS = {"tz": "Europe/Berlin", "hours": [(day, 8, 16) for day in range(5)]}


def test_another_zone_is_moved_into_the_shops_and_over_midnight():
    _, rows, warnings = Records([DAYS, {"tz": "Asia/Kolkata", "hours": [(0, 2, 10)]}]).found()
    assert rows[0]["hours"] == "mon 00:00-05:30; sun 21:30-24:00" and "summer time" in warnings[0]


def test_of_alternating_weeks_only_the_common_hours_count():
    hours = [(0, 6, 14, "0"), (0, 10, 18, "1"), (1, 6, 14, "0")]
    shop, _, warnings = Records([DAYS | {"hours": hours, "two_weeks_calendar": True}]).found()
    assert (shop["workweek"], shop["hours"]) == (
        "mon",
        "10:00-14:00",
    ) and "week to week" in warnings[0]


@pytest.mark.parametrize(
    ("last", "holidays", "closed"),
    [
        ("2031-03-10 22:59:59", "2031-03-07 2031-03-10", []),
        ("2031-03-10 11:00:00", "2031-03-07", ["2031-03-07 00:00..2031-03-10 12:00"]),
    ],
)
def test_whole_days_off_are_holidays_and_the_rest_closes_each_machine(last, holidays, closed):
    shop, rows, _ = Records([DAYS], [{"date_from": "2031-03-06 23:00:00", "date_to": last}]).found()
    assert shop["holidays"] == holidays and [row["closed"] for row in rows] == closed
