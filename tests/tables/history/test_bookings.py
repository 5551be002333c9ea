"""What a shop's bookings say of the time that its jobs took."""

import datetime

import numpy as np
import pytest

import jaxrelease as jr

OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00", "unit": "hours"}
JOB = {"job": "A", "resource": "Lathe", "mean": 2, "due": "2030-06-03", "tardiness_cost": 1}
MONDAYS = [datetime.datetime(2029, 1, 1, 8) + datetime.timedelta(7 * n) for n in range(50)]
RATIOS = np.exp(np.log(1.5) + 0.05 * np.random.default_rng(0).normal(size=50)).tolist()


def ratio(history, job=JOB):
    values = jr.read([job], history=history, **OFFICE).jobs[0].values
    return pytest.approx(values[len(values) // 2] / job["mean"], rel=0.05)


def past(**cells):
    """Jobs that took half as long again as their two hours."""
    return [
        {"order": n, "job": "Turn", "resource": "Lathe", "estimate": 2, "actual_duration": 2 * own}
        | cells
        for n, own in enumerate(RATIOS)
    ]


def booked(spans, zone=None):
    """Each job's bookings, from and to a share of its time, and days later."""

    def time(start, hours):
        own = start + datetime.timedelta(hours=hours)
        return own.strftime("%Y-%m-%d %H:%M") if zone is None else zone(own)

    return [
        {"order": n, "job": "Turn", "resource": "Lathe", "estimate": 2}
        | {"actual_start": time(day, 24 * later + 2 * own * since)}
        | {"actual_finish": time(day, 24 * later + 2 * own * until)}
        for n, (day, own) in enumerate(zip(MONDAYS, RATIOS, strict=True))
        for since, until, later in spans
    ]


def test_cancelled_work_is_not_learnt_from():
    assert (
        ratio(past(status="Done") + past(job="Bore", status="Cancelled", actual_duration=1)) == 1.5
    )


def test_a_crew_s_hour_counts_once():
    assert ratio(booked([(0, 1, 0)] * 3)) == 1.5


def test_a_paused_job_s_later_bookings_count():
    rows = booked([(0, 0.5, 0), (0.5, 1, 2)])
    assert ratio(rows) == 1.5
    only_times = [
        {title: cell if at % 2 == 0 or "actual" in title else None for title, cell in row.items()}
        for at, row in enumerate(rows)
    ]
    assert ratio(only_times) == 1.5


def test_times_in_utc_are_shifted_to_the_working_hours():
    def in_utc(time):
        return (time - datetime.timedelta(hours=4)).strftime("%Y-%m-%dT%H:%M:00Z")

    rows = booked([(0, 1, 0)], in_utc)
    with pytest.warns(jr.PlanningWarning, match="hours later.*so they are moved"):
        assert ratio(rows) == 1.5


def test_one_resource_in_the_wrong_unit_is_left_out():
    in_minutes = past(job="Cut", resource="Saw", actual_duration=180)[:15]
    with pytest.warns(jr.PlanningWarning, match="Saw"):
        assert ratio(past() + in_minutes, JOB | {"resource": "Saw"}) == 1.5


def test_suppliers_are_not_given_the_floor_s_overruns(factory):
    history = past(estimate=2)
    by_name = {job.name: job for job in factory(history=history).jobs}
    assert np.median(by_name["SO-1: Leg 10"].values) == pytest.approx(1.5 * 3, rel=0.05)
    assert (by_name["SO-1: buy Bar"].mean, by_name["SO-1: buy Bar"].values) == (6, None)


def test_a_cancelled_order_s_finished_steps_are_not_learnt_from(table):
    head = "ID,Status,Item To Manufacture,Qty To Manufacture,Operation (Operations),"
    head += "Time (Operations),Actual Operation Time (Operations),Status (Operations)"
    rows = [f"W{n},Completed,T,1,Turn,120,{120 * own},Completed" for n, own in enumerate(RATIOS)]
    rows += [f"X{n},Cancelled,T,1,Turn,120,60,Completed" for n in range(50)]
    assert ratio(table("\n".join([head, *rows]))) == 1.5


def test_a_status_that_is_not_known_is_named():
    with pytest.warns(jr.PlanningWarning, match='work marked "Odd" is learnt from'):
        assert ratio(past(status="Odd")) == 1.5


def test_odoo_s_two_steps_of_one_name_are_two(table):
    rows = ["ID,Work Order,Manufacturing Order,Work Center,Expected Duration,Real Duration"]
    rows += [f"{n},Turn,MO/{n // 2},Lathe,120,{120 * own}" for n, own in enumerate(RATIOS)]
    assert ratio(table("\n".join(rows))) == 1.5


def test_receipts_count_from_the_day_after_the_order_unless_cancelled(factory):
    def receipt(day, days, status):
        received = days and (day + datetime.timedelta(days)).date()
        return {"item": "Bar", "ordered": day.date(), "received": received, "status": status}

    history = [receipt(day, 11 + at % 3, "received") for at, day in enumerate(MONDAYS)]
    history += [receipt(day, None, "cancelled") for day in MONDAYS]
    orders = "order,item,quantity,due\nSO-1,Table,2,2030-06-03\n"
    problem = factory({"orders": orders}, history=history, now="2030-03-01")
    bar = problem.jobs[problem.names.index("SO-1: buy Bar")]
    assert np.median(bar.values) == pytest.approx(12, rel=0.03)
