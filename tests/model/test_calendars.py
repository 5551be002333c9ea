"""Resources with their own calendars, and jobs on the clock. 2077-03-01 is a Monday."""

import datetime
import functools
import warnings
from datetime import datetime as at

import jax
import numpy as np
import pytest
from random_calendars import MONDAY, random_case

import jaxrelease as jr
from experiments import shifts

OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00"}
SHAFT = {
    "job": "Shaft",
    "resource": "Lathe",
    "mean": 3,
    "holding_cost": 1,
    "due": "2077-03-05",
    "tardiness_cost": 9,
}


def finish(plan, name):
    return plan.date(plan.expected_finish[name], end=True)


def advance(is_open, time, work):
    """The first minute by which so much work has been done since `time`."""
    while work > 0:
        time, work = time + 1, work - is_open[time]
    return time


def by_the_minute(rows, calendars, share):
    """Each job's start and finish in minutes from `MONDAY`, and the cost.

    `share` is that of all time in which the shop is open.
    """
    start, end, keeps, last, cost = {}, {}, {}, {}, 0
    shop, clock = calendars["shop"].open, np.ones(210 * 1440, bool)
    for row in rows:
        name, (length, unit) = row["job"], row["mean"].split()
        keeps[name] = clock if unit == "emin" else calendars[row["resource"] or "shop"].open
        parts = [
            (p, advance(keeps[p["job"]], end[p["job"]], p["transfer_time"]))
            for p in rows
            if p.get("parent") == name
        ]
        ready = [
            (row["release"] - MONDAY).seconds // 60 + 1440 * (row["release"] - MONDAY).days,
            *(time for _, time in parts),
        ]
        ready += [end[last[row["resource"]]]] if row["resource"] in last else []
        if "after" in row:
            tail, link, unit = row["after"].split()
            point = (start if link[0] == "S" else end)[tail]
            ready.append(advance(clock if unit == "emin" else keeps[tail], point, int(link[3:])))
        start[name] = advance(keeps[name], max(ready), 1) - 1
        end[name] = advance(keeps[name], start[name], int(length))
        last |= {row["resource"]: name} if row["resource"] else {}
        cost += sum(part["holding_cost"] * shop[time : start[name]].sum() for part, time in parts)
        paused = shop & ~keeps[name]
        value = max(row["holding_cost"], sum(part["holding_cost"] for part, _ in parts))
        cost += value * paused[start[name] : end[name]].sum()
    due = (rows[6]["due"] - MONDAY) // datetime.timedelta(minutes=1)
    overtime = (keeps["j6"] & ~shop)[max(due, start["j6"]) : end["j6"]].sum()
    cost += 5 * overtime * (share if keeps["j6"] is clock else 1)
    return (
        start,
        end,
        cost
        + 5 * shop[due : end["j6"]].sum()
        + rows[6]["holding_cost"] * shop[end["j6"] : due].sum(),
    )


@pytest.mark.parametrize("due_day", [25, 15])  # The second makes them late, often at night.
@pytest.mark.parametrize("seed", range(6))
def test_evaluation_matches_a_simulation_by_the_minute(seed, due_day):
    rows, calendars, problem = random_case(seed, due_day)
    # One day is closed in all the time that the problem's calendars cover.
    first, last = (round(time) for time in problem.graph.calendars.span)
    origin = problem.graph.calendars.roster.timetable.origin - MONDAY.toordinal()
    shop = calendars["shop"].open
    week = shop[70 * 1440 : 77 * 1440]
    minutes = week[(np.arange(first, last) + 1440 * origin) % len(week)].sum()
    share = (minutes - (2 * week.sum() - shop[1440 : 15 * 1440].sum())) / (last - first)
    plan, (start, end, cost) = jr.evaluate(problem), by_the_minute(rows, calendars, share)
    for name in start:
        assert plan.date(plan.expected_start[name]) == MONDAY + datetime.timedelta(
            minutes=int(start[name])
        )
        assert finish(plan, name) == MONDAY + datetime.timedelta(minutes=int(end[name]))
    assert plan.cost.total == pytest.approx(cost)


@pytest.mark.parametrize("seed", [1, 3, "fabrication"])
def test_three_gradients_agree(seed):
    problem = jr.example(seed) if seed == "fabrication" else random_case(seed)[2]
    rng, mean = np.random.default_rng(0), problem.graph.mean
    own = problem.graph.own_time(jr.backward_schedule(problem))
    s = problem.graph.public_time(own + rng.normal(0, mean.mean(), len(mean)), False)
    x = mean[:, None] * rng.uniform(0.5, 1.5, (len(mean), 100 if seed == 1 else 128))
    with jax.enable_x64():
        each = jax.vmap(jax.value_and_grad(functools.partial(jr.sample_cost, problem)), (None, 1))
        costs, plain = jax.jit(each)(s, x)
        cost, tuned = jax.jit(jax.value_and_grad(functools.partial(jr.expected_cost, problem)))(
            s, x
        )
    paper = np.array([jr.perturbation_gradient(problem, s, path) for path in x.T])
    assert paper.any()
    np.testing.assert_allclose(cost, np.mean(np.asarray(costs)), rtol=1e-9)
    np.testing.assert_allclose(plain, paper, atol=1e-9)
    np.testing.assert_allclose(tuned, paper.mean(0), atol=1e-9)


@pytest.mark.parametrize(
    ("calendar", "cells", "release"),
    [
        ({"closed": "2077-03-03"}, {}, at(2077, 3, 2, 8)),
        ({"closed": "2077-03-01..2077-03-02; 2077-03-04"}, {}, at(2077, 2, 26, 8)),
        ({"hours": "06:00-22:00"}, {"mean": "24h", "due": "2077-03-02 16:00"}, at(2077, 3, 1, 8)),
        ({"hours": "22:00-06:00"}, {"mean": "10h", "due": "2077-03-05 09:00"}, at(2077, 3, 4, 4)),
        ({"workweek": "tue,thu"}, {"mean": "12h"}, at(2077, 3, 2, 12)),
        ({"count": 1}, {"mean": "48 ehours", "due": "2077-03-08 12:00"}, at(2077, 3, 6, 12)),
    ],
)
def test_a_fixed_job_is_released_just_in_time_and_reads_back(calendar, cells, release, tmp_path):
    plan = jr.optimize(
        jr.read([SHAFT | cells], resources=[{"resource": "Lathe"} | calendar], **OFFICE)
    )
    assert plan.release_date["Shaft"] == release
    for name in "plan.csv", "plan.xlsx":
        jr.write(plan, tmp_path / name)
        assert finish(jr.evaluate(jr.read(tmp_path / name)), "Shaft") == finish(plan, "Shaft")


def test_two_resources_work_only_when_both_do_and_a_running_job_counts_its_own_hours():
    row = SHAFT | {
        "resource": None,
        "resources": "Bay; Inspector",
        "mean": "12h",
        "actual_start": "2077-03-02 08:00",
    }
    problem = jr.read(
        [row],
        resources=[{"resource": "Inspector", "workweek": "tue,thu"}],
        now="2077-03-04",
        **OFFICE,
    )
    assert finish(jr.evaluate(problem), "Shaft") == at(2077, 3, 4, 12)


@pytest.mark.slow
def test_the_search_routes_work_round_a_shutdown():
    rows = [
        SHAFT | {"job": name, "resource": None, "resources": "Lathe|Old=2.5", "mean": 2}
        for name in "AB"
    ]
    plan = jr.optimize(
        jr.read(
            rows,
            resources=[{"resource": "Lathe", "closed": "2077-03-01..2077-03-12"}],
            now="2077-03-01",
            **OFFICE,
        )
    )
    assert (set(plan.assigned.values()), plan.cost.tardiness) == ({"Old"}, 0)


@pytest.mark.slow
def test_alternatives_that_never_meet_are_not_paired():
    night = [{"resource": name, "hours": "22:00-06:00"} for name in ("Mill", "Bob")]
    row = SHAFT | {"resource": None, "resources": "Mill; Ann|Bob"}
    assert jr.optimize(jr.read([row], resources=night, **OFFICE)).assigned["Shaft"] == "Mill; Bob"


@pytest.mark.slow
def test_uncertain_durations_against_brute_force_and_a_service_level():
    problem, machines = shifts.small(0)
    model, plan = shifts.Clockwork(problem, machines, 200_000, 5), jr.optimize(problem)
    costs = model.costs(np.asarray(plan.release))
    assert plan.cost.total == pytest.approx(costs.mean(), abs=6 * plan.cost.standard_error)
    assert costs.mean() <= 1.01 * model.costs(shifts.brute_force(problem, machines)).mean()
    release = jr.optimize(problem, service_level=0.9).release
    part = model.run(1, release["j1"], [])[0]
    assert np.mean(model.run(0, release["j0"], [part])[0] <= problem.jobs[0].due) > 0.895
    assert np.mean(part <= release["j0"]) > 0.895


def test_the_chart_shades_each_resources_own_closed_time():
    rows = [SHAFT, SHAFT | {"job": "Pin", "resource": "Mill"}]
    plan = jr.optimize(
        jr.read(rows, resources=[{"resource": "Lathe", "closed": "2077-03-04"}], **OFFICE)
    )
    shade = jr.plot_schedule(plan).data[0]
    bands = {(shade.x[i], shade.x[i + 2], shade.y[i]) for i in range(0, len(shade.x), 5)}
    assert {
        ("2077-03-03 16:00", "2077-03-05 08:00", -0.5),
        ("2077-03-03 16:00", "2077-03-04 08:00", 0.5),
    } <= bands


@pytest.mark.parametrize(
    ("cells", "calendar", "message"),
    [
        ({}, {"closed": "2050-01-01..2199-01-01"}, '"Lathe" never works'),
        (
            {"resources": "Lathe; Ann", "resource": None},
            {"workweek": "sat"},
            "no working time in common",
        ),
        ({"due": 9}, {"hours": "06:00-22:00"}, "row 2: a calendar needs dates"),
        ({}, {"hours": "early"}, "row 2: hours: write shifts"),
        ({}, {"closed": "2077-03-09..2077-03-01"}, "row 2: closed: give whole days"),
        ({"mean": "2 edays", "sd": 1}, {"count": 1}, "some are not"),
        ({"mean": 9000}, {"hours": "09:00-10:00"}, "runs past the known calendar"),
    ],
)
def test_calendars_that_cannot_work_are_refused(cells, calendar, message):
    with pytest.raises(jr.InputError, match=message), warnings.catch_warnings(action="ignore"):
        jr.optimize(
            jr.read([SHAFT | cells], resources=[{"resource": "Lathe"} | calendar], **OFFICE)
        )


def test_a_plan_beyond_a_countrys_holidays_is_refused():
    with pytest.raises(jr.InputError, match="runs past the known calendar"):
        jr.optimize(jr.read([SHAFT | {"mean": 4000}], holidays="DE-BY", **OFFICE))
