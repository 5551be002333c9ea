"""What planning every morning needs: a search without luck, steady dates, and a time limit."""

import dataclasses

import numpy as np
import pytest
from helpers import seeds

import jaxrelease as jr
from jaxrelease.model.planned.outcome import Estimate
from jaxrelease.planning.proposing.floor import meeting_levels, probing, refining, starts
from jaxrelease.report import answers


def orders(count=8, seed=0):
    """Each has two parts of two steps, on three machines that are about 75% full."""
    rng = np.random.default_rng(seed)

    def job(name, parent, machine, value):
        mean = round(rng.uniform(0.6, 2.2), 2)
        times = {"mean": mean, "sd": 0.4 * mean, "holding_cost": value}
        return {"job": name, "parent": parent, "resource": machine, **times}

    for n in range(count):
        due = 8 + 2.5 * n
        yield job(f"O{n}", None, "Bench", 8) | {
            "ordered": due - 26,
            "due": due,
            "tardiness_cost": 72,
        }
        for part in "ab":
            first, second = (f"M{m}" for m in rng.permutation(3)[:2])
            yield job(f"O{n}{part}2", f"O{n}", second, 3)
            yield job(f"O{n}{part}1", f"O{n}{part}2", first, 1.5)


def shop(seed=0):
    return jr.read(list(orders(seed=seed)), now=0, arrivals=0.4)


@pytest.fixture(scope="module")
def plan():
    return jr.optimize(shop(), paths=4000)


@pytest.mark.slow
def test_probing_gets_below_where_the_slopes_end_whatever_the_seed(monkeypatch):
    to_come = {"now": "2030-02-11", "arrivals": "1 every 2 weeks", "notice": "10 weeks"}
    problem = jr.example("shop", workweek="mon-fri", hours="08:00-16:00", **to_come)
    plans = [jr.optimize(problem, seed=seed, paths=2) for seed in range(3)]
    monkeypatch.setattr(probing, "MOST_JOBS", 0)
    plans.append(jr.optimize(problem, paths=2))
    settled = jr.read(jr.to_records(plans[0]))
    *probed, sloped = (jr.evaluate(settled, own, seed=9).detail.path_costs.mean() for own in plans)
    assert max(probed) < 1.02 * min(probed) and np.mean(probed) < 0.99 * sloped


@pytest.mark.filterwarnings("ignore:Released before")
@pytest.mark.parametrize("seed", seeds(3, quick=1))
def test_orders_that_have_not_changed_keep_their_dates(plan, seed):
    """Each search has another seed and spare time, and meets a table that differs by a hair."""
    last = plan
    for day in range(1, 3):
        problem = jr.read(jr.to_records(last), now=day / 1000)
        new = jr.optimize(problem, resequence=True, seed=9 * seed + day, time_limit=60, paths=4000)
        moves = np.abs(np.asarray(new.release) - np.asarray(last.release))
        gain = jr.evaluate(problem, seed=new.seed, paths=4000).detail.saving_by(new.detail)
        assert moves.max() < 0.01 or gain.mean > 0
        assert moves.max() < 5
        last = new


def with_a_level(order, level):
    rows = [row | {"service_level": level} if row["job"] == order else row for row in orders()]
    return jr.optimize(jr.read(rows, now=0, arrivals=0.4), paths=4000)


@pytest.fixture(scope="module")
def free():
    """Its level does not bind, but gives it the paths that plans with levels have."""
    plan = with_a_level("O5", 0.5)
    return plan, round(plan.achieved_service_level["O5"] + 0.015, 3)


def test_a_level_within_easy_reach_moves_that_order_alone(free):
    plan, level = free
    new = with_a_level("O5", level)
    moved = {
        name[:2] for name in plan.release if abs(new.release[name] - plan.release[name]) > 0.01
    }
    assert moved == {"O5"} and new.achieved_service_level["O5"] > level - 0.01


def test_more_weight_meets_a_level_without_haste_or_pressure(free, monkeypatch):
    monkeypatch.setattr(meeting_levels, "_HASTE", ())
    monkeypatch.delattr(meeting_levels, "Pressures")
    plan, level = free
    new = with_a_level("O5", level)
    assert new.achieved_service_level["O5"] > plan.achieved_service_level["O5"] + 0.005


def test_machines_are_chosen_on_the_floor_and_by_their_hours(monkeypatch):
    monkeypatch.delattr(starts, "InSequence")
    job = {"resources": "Days|Shifts", "mean": "8h", "sd": "1h", "holding_cost": 1}
    job |= {"tardiness_cost": 20, "ordered": "2030-05-27", "due": "2030-06-07"}
    problem = jr.read(
        [job | {"job": f"J{n}"} for n in range(16)],
        resources=[{"resource": "Days"}, {"resource": "Shifts", "hours": "00:00-24:00"}],
        **{"now": "2030-06-03", "workweek": "mon-fri", "hours": "08:00-16:00"},
        arrivals="1 a week",
    )
    assert 11 <= list(jr.optimize(problem, paths=500).assigned.values()).count("Shifts") <= 13


@pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
@pytest.mark.parametrize(
    "floor", [{}, {"floor": "dispatch"}, {"arrivals": 0.3, "notice": 3}], ids=str
)
def test_quotes_that_there_is_no_time_for_go_last_and_still_hold(floor):
    job = {"resource": "Saw", "mean": 1, "sd": 0.2, "holding_cost": 1, "tardiness_cost": 9}
    rows = [job | {"job": f"Q{n}", "due": "quote"} for n in range(12)]
    problem = jr.read([job | {"job": "Old", "due": 3}, *rows], now=0, **floor)
    plan = jr.optimize(problem, time_limit=0, paths=4000)
    assert [quote.is_hasty for quote in plan.detail.quoted] == [False] + [True] * 11
    assert min(plan.achieved_service_level.values()) > 0.88
    assert (np.diff([quote.due for quote in plan.detail.quoted]) > 0).all()
    all_work = len(problem) / (1 - floor.get("arrivals", 0))  # The orders to come go first.
    assert plan.detail.quoted[-1].due < 1.25 * all_work
    assert "no time to look" in answers.on_quotes(plan)[-1]


def test_a_saving_says_what_it_is_of_and_is_not_printed_within_its_error(plan, tmp_path):
    assert "those that come within 18 days, holding and lateness cost" in plan.summary()
    assert "less than with usual practice" in plan.summary()
    room = plan.detail.room._replace(saving=Estimate(19, 10))
    unsure = dataclasses.replace(plan, detail=plan.detail._replace(room=room))
    assert "cost about the same as with usual practice" in unsure.summary()
    for own, is_shown in (plan, True), (unsure, False):
        jr.write_report(own, page := tmp_path / "plan.html")
        assert ("than usual practice at its best" in page.read_text("utf-8")) == is_shown


@pytest.mark.parametrize("freeze", [None, "2 days"])
def test_no_job_goes_to_a_machine_that_is_closed(freeze):
    job = {"resources": "A|B", "mean": "4h", "sd": "1h", "holding_cost": 1, "tardiness_cost": 9}
    job |= {"due": "2030-06-07", "release": "2030-06-03 08:00"}
    problem = jr.read(
        [job | {"job": f"J{n}"} for n in range(6)],
        resources=[{"resource": "A"}, {"resource": "B", "closed": "2030-06-03..2030-06-14"}],
        **{"now": "2030-06-03", "workweek": "mon-fri", "hours": "08:00-16:00"},
        arrivals="2 a week",
    )
    assert set(jr.optimize(problem, freeze=freeze, paths=500).assigned.values()) == {"A"}


def test_a_quote_leaves_most_other_releases_alone(plan):
    new = {"job": "Q", "resource": "M0", "mean": 2, "sd": 0.5, "holding_cost": 3, "due": "quote"}
    rows = [*jr.to_records(plan), new | {"tardiness_cost": 27}]
    quoted = jr.optimize(jr.read(rows), resequence=True, paths=4000)
    moves = np.abs(np.asarray(quoted.release)[:-1] - np.asarray(plan.release))
    assert np.mean(moves > 1) < 0.25 and quoted.achieved_service_level["Q"] > 0.88


@pytest.mark.slow
def test_a_large_plan_is_mended_better_than_a_few_rough_steps_would(monkeypatch):
    rows = list(orders(30))
    plan = jr.optimize(jr.read(rows, now=0, arrivals=0.4), paths=100)
    noise = np.random.default_rng(0).normal(0, 1, len(rows))
    for row, slip in zip(rows, noise, strict=True):
        row |= {"release": max(0, plan.release[row["job"]] + slip)}
    problem, savings = jr.read(rows, now=0, arrivals=0.4), []
    for many in refining._MANY, 10**6:  # noqa: SLF001
        monkeypatch.setattr(refining, "_MANY", many)
        savings.append(jr.optimize(problem, resequence=True, paths=4000).detail.room.saving)
    assert savings[0].mean > savings[1].mean
