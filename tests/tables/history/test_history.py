"""Reading a history as people keep it, and what the table's jobs get from it."""

import datetime

import numpy as np
import projects
import pytest

import jaxrelease as jr

OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00"}
JOB = {"job": "A", "resource": "Lathe", "mean": 10, "due": 50, "tardiness_cost": 1}
RATIOS = np.exp(np.log(2) + 0.1 * np.random.default_rng(0).normal(size=60)).round(2).tolist()
PAST = [{"estimate": 10, "actual_duration": 10 * ratio} for ratio in RATIOS]


def median(history, job=JOB, **options):
    """Of the one job's learnt duration."""
    values = jr.read([job], history=history, **options).jobs[0].values
    return values[len(values) // 2]


def notes(history, **options):
    return " ".join(jr.read([JOB], history=history, **options).source.notes)


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("Estimate (h),Actual (min)", lambda r: f"240,{14400 * r}"),
        ("HoursEstimate,HoursActual", lambda r: f"240,{240 * r}"),
        ("Planned hours,Booked", lambda r: f"240,{240 * r}"),
        ("Expected Duration,Duration", lambda r: f"10,{10 * r}"),
        ("Duration,Real Duration", lambda r: f"10,{10 * r}"),
        ("setup_time,run_time,quantity,actual setup,actual run", lambda r: f"2,2,4,3,{10 * r - 3}"),
        ("min,mode,max,actual_duration", lambda r: f"7,9,17,{10 * r}"),
        ("resources,assigned,mean,actual_duration", lambda r: f"Old=10|New,Old,4,{10 * r}"),
        ("mean,actual_start,actual_finish", lambda r: f"10,5,{5 + 10 * r}"),
    ],
)
def test_columns_and_units(table, head, line):
    assert median(table("\n".join([head, *map(line, RATIOS)]))) == pytest.approx(20, rel=0.03)


def test_bookings_of_one_operation_are_added_up():
    rows = [
        {"order": n, "job": "Cut", "estimate": estimate, "actual_duration": 5 * ratio}
        for n, ratio in enumerate(RATIOS)
        for estimate in (10, 10 if n % 2 else None)
    ]
    assert median(rows) == pytest.approx(20, rel=0.03)
    assert "60 rows are further bookings" in notes(rows)


def test_one_name_with_no_order_is_not_one_operation():
    assert median([row | {"job": "Cut"} for row in PAST]) == pytest.approx(20, rel=0.03)


def test_times_count_in_the_resources_working_time():
    friday = datetime.datetime(2030, 3, 1, 14)
    times = {"actual_start": friday, "actual_finish": friday + datetime.timedelta(3, -4 * 3600)}
    job = JOB | {"mean": 4, "due": "2030-06-03"}
    options = OFFICE | {
        "unit": "hours",
        "resources": [{"resource": "Lathe", "hours": "06:00-18:00"}],
    }
    for resource, hours in ("Saw", 4), ("Lathe", 8):
        past = [{"resource": resource, "estimate": 2 + n / 1000} | times for n in range(50)]
        assert median(past, job, **options) == pytest.approx(2 * hours, rel=0.05)


def test_running_jobs_count_as_at_least_so_long():
    lengths = np.random.default_rng(1).lognormal(np.log(20), 0.6, 400)
    rows = [
        {"estimate": 10, "actual_duration": min(own, cut), "status": "running" * int(own > cut)}
        for own, cut in zip(lengths, np.tile(np.linspace(5, 45, 20), 20), strict=True)
    ]
    assert median([row for row in rows if not row["status"]]) < 17
    assert median(rows) == pytest.approx(np.median(lengths), rel=0.07)


def test_what_is_left_out_is_counted_with_its_reason():
    odd = [(10, 0), (None, 3), (10, None), (9999, 20), (10, "soon"), (10, -2)]
    rows = PAST + [{"estimate": estimate, "actual_duration": actual} for estimate, actual in odd]
    rows.append({"job": "Total", "estimate": 600, "actual_duration": 1200})
    with pytest.warns(jr.PlanningWarning, match='row 66, actual_duration: "soon"'):
        said = notes(rows)
    assert "60 jobs used, from 67 rows" in said
    for why in "that took no time", "with no estimate", "with no actual", "so far from", "totals":
        assert f"1 {why}" in said


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"job": "A", "mean": 3}], "needs actual_duration, or both"),
        ([{"job": "A", "actual_duration": 3}], "needs an estimate"),
        ([{"mean": 3, "actual_duration": 0}], "no finished job.*1 that took no time"),
        ([{"mean": 3, "actual_duration": 180}], "60 times its estimate.*different units"),
        ([{"mean": 3, "actual_start": "03/04/2030", "actual_finish": "05/04/2030"}], "date-order"),
    ],
)
def test_a_history_that_cannot_be_used_says_why(rows, cause):
    with pytest.raises(jr.InputError, match=cause):
        jr.read([JOB], history=rows)


def test_a_job_in_several_old_plans_counts_once():
    first = [{"job": f"J{n}", "mean": 10, "actual_start": n} for n in range(60)]
    then = [row | {"actual_finish": n + 10 * RATIOS[n]} for n, row in enumerate(first)]
    said = notes([then, then[:30] + first[30:]])
    assert "60 jobs used, from 120 rows" in said and "still running" not in said


def test_an_old_plans_running_jobs_count_up_to_its_last_booking():
    old = {"plan_settings": "jaxrelease 2; now=0"}
    done = [{"mean": 10, "actual_start": 1, "actual_finish": 1 + 10 * r} for r in RATIOS[:9]]
    rows = [done[0] | old, *done[1:], {"mean": 10, "actual_start": 5}]
    said = notes([row | {"job": f"J{n}"} for n, row in enumerate(rows)])
    assert "10 jobs used" in said and "1 still running" in said


def test_the_table_can_be_its_own_history():
    done = {"parent": "A", "mean": 10, "actual_start": -40}
    rows = [JOB, *(done | {"job": n, "actual_finish": 10 * r - 40} for n, r in enumerate(RATIOS))]
    assert jr.read(rows, now=0, history=rows).graph.mean[0] == pytest.approx(20, rel=0.1)


def test_a_project_file_is_measured_against_its_baseline(table):
    actual = {"ActualStart": "2031-03-03T08:00:00", "ActualFinish": "2031-03-04T16:00:00"}
    baselines = (projects.tag("Baseline", Number=0, Duration=f"PT8H{n}M0S") for n in range(20))
    tasks = (projects.task(n, f"T{n}", 16, own, **actual) for n, own in enumerate(baselines, 1))
    past = table(projects.xml(*tasks), "past.xml")
    assert median(past, unit="hours") == pytest.approx(19.6, rel=0.03)


def test_a_stated_spread_is_the_prior_and_an_sd_of_0_stays():
    stated = JOB | {"sd": 1}
    assert 10 < median(PAST[:3], stated) < 13 and 18 < median(PAST, stated) < 20
    jobs = jr.read([JOB, JOB | {"job": "B", "sd": 0}], history=PAST).jobs
    assert (jobs[1].mean, jobs[1].sd) == (10, 0) and jobs[0].distribution == "quantiles"


def test_faults_in_the_table_are_not_hidden():
    with pytest.raises(jr.InputError, match="negative"):
        jr.read([JOB | {"sd": -1}], history=PAST)


def test_each_alternative_gets_its_own_resources_ratio():
    past = [row | {"resource": "Old"} for row in PAST]
    past += [{"resource": "new", "estimate": 10, "actual_duration": 5 * r} for r in RATIOS]
    job = JOB | {"resource": None, "resources": "Old=5|New"}
    old, new = jr.read([job], history=past).graph.shop.needs[0][0]
    assert (old.mean, new.mean) == pytest.approx((10, 10), rel=0.08)


def test_exact_estimates_do_not_make_a_plan_certain():
    with pytest.warns(jr.PlanningWarning, match="exactly its estimate"):
        plan = jr.evaluate(jr.read([JOB], history=[{"mean": 10, "actual_duration": 10}] * 500))
    assert plan.finish_p50["A"] == pytest.approx(10) and plan.finish_p95["A"] > 12


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_keeps_the_estimates_and_evaluates_the_same(tmp_path, suffix):
    problem = jr.example("fabrication", history="fabrication-history")
    jr.write(problem, path := tmp_path / f"jobs.{suffix}")
    assert jr.read(path).jobs == problem.jobs != jr.example("fabrication").jobs
    assert jr.read(path, history="none").jobs == jr.example("fabrication").jobs
    assert any("Backtest" in note for note in jr.read(path).source.notes)


def test_a_plan_is_not_corrected_twice():
    rows = jr.to_records(jr.read([JOB], history=PAST))
    assert rows[0]["mean"] == 10 and median(PAST, rows[0]) == median(PAST)
    rows[0]["plan_settings"] = rows[0]["plan_settings"].replace("shape,", "shape,x")
    with pytest.raises(jr.InputError, match="damaged"):
        jr.read(rows)


def test_the_typical_spread_is_wide_and_shared_within_an_order():
    rows = [JOB, {"job": "B", "parent": "A", "mean": 4}, JOB | {"job": "C"}]
    problem = jr.read(rows, spread="typical")
    assert problem.graph.sd.tolist() == [5, 2, 5]
    assert problem.graph.correlation.tolist() == [0.5, 0.5, 0]
    assert sum("--history would test" in note for note in problem.source.notes) == 1
    assert jr.read(jr.to_records(problem)).jobs == problem.jobs


def test_a_history_serves_a_table_that_is_given_a_finish_to_share():
    past = [{"estimate": 2, "actual": 2.5 + at % 3 / 2} for at in range(40)]
    problem = jr.read([{"job": "A", "mean": 2}, {"job": "B", "mean": 2}], history=past)
    assert problem.graph.mean.tolist() == pytest.approx([3, 3, 0], abs=0.3)
