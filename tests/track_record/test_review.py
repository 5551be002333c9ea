"""Kept plans and their review, against a simulated shop whose truth is known."""

import csv
import datetime
import json
import threading
from collections import Counter

import numpy as np
import pytest
from typer.testing import CliRunner

import jaxrelease as jr
from jaxrelease.cli.commands import app
from jaxrelease.runtime import atomic_writes, locks
from jaxrelease.track_record.kept_plans import KeptPlans

DAY, BEGIN = datetime.timedelta(1), datetime.datetime(2071, 1, 5)
JOBS = "job,resource,mean,sd,due,holding_cost,tardiness_cost\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*words, code=0):
        done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert done.exit_code == code, done.output
        return json.loads(done.stdout) if "--json" in words else done

    return invoke


def at(days):
    return (BEGIN + days * DAY).replace(second=0, microsecond=0).isoformat()


def job(name, **more):
    blank = dict.fromkeys(("previous_job", "lot", "actual_start", "actual_finish", "assigned"))
    return blank | {"job": name, "state": "coming"} | more


def order(name, due, chance=0.9):
    dates = {"due": at(due), "promise_80": at(due - 1), "promise_95": at(due + 1)}
    return {"job": name, "order": name, "on_time": chance, **dates}


def keep(folder, day, products=(), jobs=(), deliveries=None):
    own = {"schema": 1, "now": at(day), "worked_until": at(day), "deliveries": deliveries}
    jobs = [*jobs] or [job(one["job"]) for one in products]
    folder.mkdir(exist_ok=True)
    text = json.dumps(own | {"products": products, "jobs": jobs})
    (folder / f"{at(day)[:10]}.json").write_text(text)


@pytest.mark.parametrize("has_deliveries", [True, False])
def test_half_a_year_of_daily_plans(run, tmp_path, has_deliveries):
    """An order comes each day, due in ten. From April the shop is a day slower than promised."""
    rng = np.random.default_rng(0)
    done = {n: n + 8.5 + rng.normal(0, 1.1) + (n > 80) for n in range(182)}
    for day in range(182):
        products = [order(f"S{n}", n + 10) for n in range(day + 1) if done[n] > day]
        sent = {f"S{n}": at(time) for n, time in done.items() if time <= day}
        keep(tmp_path / "plans", day, products, deliveries=sent if has_deliveries else None)
    found, due = run("review", "plans", "--json"), [n for n in done if n + 10 <= 181]
    on_time = Counter(at(n + 9)[:7] for n in due if done[n] <= n + 10)
    assert {own["month"]: own["on_time"] for own in found["months"]} == on_time
    total = found["total"]
    assert total["orders"] == len(due) and total["promised"] == pytest.approx(0.9 * len(due))
    assert total["held_80"] == sum(done[n] <= n + 9 for n in due)
    assert total["held_95"] == sum(done[n] <= n + 11 for n in due[:-1])
    verdicts = [own["verdict"] for own in found["months"]]
    assert verdicts[:2] == ["too few", "as promised"] and verdicts[4] == "worse"
    assert ("counts as delivered" in run("review", "plans").stdout) != has_deliveries


def test_what_cannot_be_judged_is_counted_and_a_moved_date_hides_nothing(run, tmp_path, table):
    keep(tmp_path / "plans", 0, [order("Moved", 3), order("Gone", 3), order("Later", 30)])
    keep(tmp_path / "plans", 7, [order("Moved", 9), order("Later", 30)])
    keep(tmp_path / "plans", 14, [order("Later", 30)])
    found = run("review", "plans", "--json")
    assert found["left_out"] == {"not_yet_due": 1, "withdrawn": 0, "not_known": 1}
    assert (found["total"]["orders"], found["total"]["on_time"], found["due_date_changed"]) == (
        1,
        0,
        1,
    )
    sent = table(f"Sent, by order\n\nOrder;Shipped\nMoved;{at(8)}\n", "sent.csv")
    assert run("review", "plans", "--deliveries", sent, "--json")["left_out"]["withdrawn"] == 1
    assert "These are too few" in run("review", "plans").stdout
    bad = table(f"order,delivered\nA,{at(8)}\nB,soon\n", "bad.csv")
    assert "bad.csv, row 3" in run("review", "plans", "--deliveries", bad, code=2).stderr


def test_following_the_list(run, tmp_path):
    def listed(name, place, state="ready", release=0):
        return job(name, assigned="Saw", sequence=place, state=state, release=at(release))

    first = [listed("A", 1), listed("B", 2), listed("C", 3), listed("D", 0, "coming", 5)]
    keep(tmp_path / "plans", 0, jobs=first)
    running = [job(name, state="running", actual_start=at(0.5)) for name in ("WO: C", "D")]
    running[0]["previous_job"] = "C"
    keep(tmp_path / "plans", 1, jobs=[listed("B", 1), *running])
    total = run("review", "plans", "--json")["total"]
    assert [total[n] for n in ("started", "followed", "early", "out_of_turn")] == [3, 1, 1, 1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
def test_half_a_year_of_real_plans_on_a_floor_that_follows_them(run, tmp_path):
    rng, start, promised = np.random.default_rng(1), {}, {}
    takes = {f"S{n}": rng.lognormal(0.6, 0.3) for n in range(52)}
    came = {name: 7 * (n // 2) for n, name in enumerate(takes)}
    due = {name: came[name] + 9 + 2 * (n % 2) for n, name in enumerate(takes)}
    for now in range(0, 183, 7):
        with open(tmp_path / "jobs.csv", "w", newline="") as file:
            rows = csv.writer(file)
            rows.writerow([*JOBS.strip().split(","), "actual_start", "actual_finish"])
            for name in (name for name in takes if now - 21 <= came[name] <= now):
                times = (start[name], start[name] + takes[name]) if name in start else ()
                actual = [at(time) for time in times if time <= now]
                rows.writerow([name, "Saw", 1.9, 0.6, at(due[name]), 1, 4, *actual])
        words = "--floor", "dispatch", "--keep", "plans", "--resequence", "--paths", 500, "--json"
        plan = run("plan", "jobs.csv", "--now", at(now), *words)
        promised = {own["job"]: own["on_time"] for own in plan["products"]} | promised
        waiting = {j["job"]: j for j in plan["jobs"] if j["job"] not in start}
        release = {
            n: (datetime.datetime.fromisoformat(j["release"]) - BEGIN) / DAY
            for n, j in waiting.items()
        }
        free = max([now, *(start[name] + takes[name] for name in start)])
        while release and (free := max(free, min(release.values())) + 1e-3) < now + 7:
            name = min(
                (n for n in release if release[n] <= free), key=lambda n: waiting[n]["sequence"]
            )
            start[name], free, _ = free, free + takes[name], release.pop(name)
    total, counted = run("review", "plans", "--json")["total"], [n for n in takes if due[n] <= 182]
    on_time = sum(n in start and at(start[n] + takes[n]) <= at(due[n]) for n in counted)
    assert (total["orders"], total["on_time"]) == (len(counted), on_time) and on_time < len(counted)
    assert total["promised"] == pytest.approx(sum(map(promised.get, counted)))
    assert total["followed"] == total["started"] == sum(time <= 182 for time in start.values())


def test_plans_are_kept_by_date_and_the_latest_is_the_previous(run, table, tmp_path):
    jobs = table(JOBS + "A,Saw,2,0,2071-01-20,1,9\n")
    for now in "2071-01-05", "2071-01-06", "2071-01-06":
        found = run("plan", jobs, "--now", now, "--keep", "plans", "--json")
    assert "2071-01-06.xlsx" in " ".join(found["notes"]) and found["schema"] == 1
    assert KeptPlans(tmp_path / "plans").latest().name == "2071-01-06_2.xlsx"
    error = run("plan", jobs, "--now", "2071-01-05", "--keep", "plans", "--json", code=2)["error"]
    assert "holds a plan of 2071-01-06" in error
    assert "no plans are kept" in run("review", ".", "--json", code=2)["error"]


def test_the_night_after_a_due_date_is_not_lateness(run, table):
    options = "--workweek", "mon-fri", "--hours", "08:00-16:00", "--keep", "plans"
    later = "B,Saw,2,0,2071-01-20,1,9\n"
    run(
        "plan",
        table(JOBS + later + "A,Saw,0.5,0,2071-01-09,1,9\n"),
        "--now",
        "2071-01-09",
        *options,
    )
    run("plan", table(JOBS + later), "--now", "2071-01-12", *options)
    assert run("review", "plans", "--json")["total"]["on_time"] == 1


def test_a_second_run_waits_its_turn(tmp_path, monkeypatch):
    kept, turns = KeptPlans(tmp_path), []

    def second():
        with kept.in_turn():
            turns.append("second")

    with kept.in_turn():
        (other := threading.Thread(target=second)).start()
        other.join(0.2)
        turns.append("first")
    other.join()
    assert turns == ["first", "second"]
    monkeypatch.setattr(locks, "PATIENCE", 0)
    with kept.in_turn(), pytest.raises(jr.InputError, match="another run"), kept.in_turn():
        pass


def test_a_file_that_could_not_be_replaced_is_an_error(run, table, tmp_path, monkeypatch):
    jobs, old = table(JOBS + "A,Saw,2,0,9,1,9\n"), table("old", "plan.csv")
    replace = atomic_writes.Path.replace

    def locked(scratch, target):
        if target.name == old.name:
            raise PermissionError
        return replace(scratch, target)

    monkeypatch.setattr(atomic_writes.Path, "replace", locked)
    assert "still the old file" in run("plan", jobs, "-o", old, "--json", code=2)["error"]
    assert old.read_text() == "old" and (tmp_path / "plan (2).csv").exists()


def test_python_gets_the_same_dict_and_the_saving(run, table):
    jobs = table("id,order,item,step,quantity," + JOBS + "7,S1,Pin,10,5,A,Saw,2,0.5,9,1,9\n")
    plan = jr.optimize(jr.read(jobs, now=0, arrivals=0.2), paths=500)
    found = run("plan", jobs, "--now", 0, "--arrivals", 0.2, "--paths", 500, "--json")
    assert plan.to_dict() == found
    assert plan.saving.saving == found["arrivals"]["saving_on_all_orders"]["mean"]
    own = [found["jobs"][0][name] for name in ("source_id", "order", "item", "step", "quantity")]
    assert own == ["7", "S1", "Pin", "10", 5]
