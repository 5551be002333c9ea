"""Planning for a floor that dispatches, and leaving room for the orders to come."""

import numpy as np
import openpyxl
import pytest
import shops
from helpers import product, seeds

import jaxrelease as jr
from jaxrelease.planning.proposing.usual_practice import tuned_floor
from jaxrelease.simulation.floor import future_orders
from jaxrelease.simulation.floor.future_orders import FutureOrders
from jaxrelease.simulation.floor.latest_starts import LatestStarts

pytestmark = pytest.mark.filterwarnings("ignore:Resources. no job", "ignore:Changeovers. no job")


def orders(count=5, **more):
    """Each is a bar that is turned and then ground, and one is due every four days."""
    spread = {"sd": 0.6, **more}
    for n in range(count):
        delivery = {"ordered": -n, "due": 14 + 4 * n, "tardiness_cost": 20, "holding_cost": 2}
        yield {"job": f"G{n}", "resource": "Grinder", "mean": 1.5, **delivery, **spread}
        yield {"job": f"T{n}", "parent": f"G{n}", "resource": "Lathe", "mean": 3, **spread}


ROWS, BUSY = list(orders()), {"now": 0, "arrivals": 0.27}


@pytest.fixture(scope="module")
def roomy():
    return jr.optimize(jr.read(ROWS, **BUSY), paths=4000)


def test_a_free_machine_does_not_wait():
    on = {"resource": "Lathe", "holding_cost": 0, "due": 0}
    jobs = [
        product("Rush", mean=1, sequence=1, release=1, **on),
        product("Slow", mean=9, sequence=2, release=0, **on),
    ]
    rows = jr.to_records(jr.Problem(jobs))
    assert dict(jr.evaluate(jr.read(rows)).expected_start) == {"Rush": 1, "Slow": 2}
    assert dict(jr.evaluate(jr.read(rows, floor="dispatch")).expected_start) == {
        "Rush": 9,
        "Slow": 0,
    }


def test_room_is_left_and_said_to_be(roomy):
    alone = jr.optimize(jr.read(ROWS, now=0, floor="dispatch"), paths=4000)
    assert roomy.release["T4"] < alone.release["T4"] - 1
    crowded = jr.evaluate(roomy.problem, alone, paths=4000)
    assert crowded.achieved_service_level["G4"] < alone.achieved_service_level["G4"] - 0.05
    assert roomy.detail.room.saving[0] > max(0, crowded.detail.room.saving[0])
    assert roomy.detail.room.cost[0] > 0 and set(roomy.release) == {row["job"] for row in ROWS}
    assert "more orders come, one every 3.7 days" in " ".join(roomy.notes)
    assert "--arrivals" in " ".join(alone.notes) and "stands idle" not in " ".join(roomy.notes)


def test_the_mix_of_the_orders_to_come_does_not_depend_on_the_seed():
    rows = [row | {"mean": row["mean"] * (1 + at)} for at, row in enumerate(orders(5))]
    problem = jr.read(rows, now=0, arrivals=0.1)
    futures = (FutureOrders(problem, problem.graph, s) for s in range(4))
    assert len({round(future.busiest()[1], 9) for future in futures}) == 1


def test_a_written_plan_evaluates_the_same_and_tells_the_floor_its_rule(roomy, tmp_path):
    jr.write(roomy, path := tmp_path / "plan.xlsx")
    assert jr.evaluate(jr.read(path), paths=4000).cost == roomy.cost
    assert "Never wait" in openpyxl.load_workbook(path)["Dispatch"]["A2"].value
    jr.write_report(roomy, page := tmp_path / "plan.html")
    assert "leaving room for them" in page.read_text("utf-8")


def test_an_unchanged_plan_stays_and_a_new_order_is_fitted_in(roomy):
    rows = jr.to_records(roomy)
    assert jr.optimize(jr.read(rows), seed=1, paths=500).release == roomy.release
    rush = {"job": "Rush", "resource": "Lathe", "mean": 9, "due": 17, "tardiness_cost": 500}
    plan = jr.optimize(jr.read([*rows, rush]), paths=500)
    assert plan.detail.scenario == roomy.detail.scenario  # No more such orders are expected.
    order = sorted((f"T{n}" for n in range(5)), key=plan.sequence.get)
    assert order == sorted(order, key=roomy.sequence.get) and plan.detail.new == ("Rush",)


def test_firm_and_frozen_releases_and_the_grid_hold(roomy):
    rows = jr.to_records(roomy)
    rows[9] |= {"firm": "yes", "release": 25.5}
    plan = jr.optimize(jr.read(rows), freeze=12, round_to=1, fresh=True, resequence=True, paths=500)
    frozen = {name: time for name, time in roomy.release.items() if time <= 12} | {"T4": 25.5}
    assert len(frozen) > 1 and all(plan.release[name] == time for name, time in frozen.items())
    assert all(time % 1 == 0 for name, time in plan.release.items() if name not in frozen)


@pytest.mark.parametrize("level", [{"product_service_level": 0.98}, {"service_level": 0.9}])
def test_service_levels_allow_for_the_orders_to_come(level):
    plan = jr.optimize(jr.read(ROWS, now=0, arrivals=0.15), **level, paths=8000)
    held = np.asarray(plan.achieved_service_level)[plan.detail.levels > 0]
    assert not plan.shortfalls and held.min() < max(level.values()) + 0.02


@pytest.mark.parametrize("options", [{}, BUSY])
def test_a_bad_order_that_is_kept_is_pointed_out(options):
    rows = [row | {"release": 0, "sequence": -at} for at, row in enumerate(ROWS)]
    problem = jr.read(rows, **{"now": 0} | options)
    kept, free = (jr.optimize(problem, resequence=again, paths=500) for again in (False, True))
    assert kept.sequence["T4"] < kept.sequence["T0"]
    assert [any("--resequence" in note for note in plan.notes) for plan in (kept, free)] == [1, 0]


@pytest.mark.parametrize("seed", seeds(3, quick=1))
def test_any_shop_is_planned_no_worse_than_usual_practice(seed):
    problem = jr.read(jr.to_records(shops.random_shop(seed)), now=0, arrivals=0.02, notice=60)
    plan = jr.optimize(problem, paths=1000)
    saving, error = plan.detail.room.saving
    assert saving > -2 * error
    again = jr.evaluate(jr.read(jr.to_records(plan)), paths=1000)
    assert again.cost.total == pytest.approx(plan.cost.total, rel=0.03)


@pytest.mark.slow
def test_calendars_crews_and_a_history_together():
    plan = jr.optimize(jr.example("fabrication", history="fabrication-history"))
    # This shop is too lightly loaded for a saving, and a choice on few paths can err by about 1%.
    assert plan.detail.room.saving[0] > -0.03 * plan.detail.room.usual
    again = jr.evaluate(jr.read(jr.to_records(plan)))
    assert again.cost.total == pytest.approx(plan.cost.total, rel=0.03)


def past(weeks):
    """Two orders each Monday."""
    for n, row in ((n, row) for n in range(2 * weeks) for row in orders(1)):
        day, names = (
            5 * (n // 2 - weeks - 1),
            {c: f"{row[c]}-{n}" for c in ("job", "parent") if c in row},
        )
        dates = {"ordered": day, "due": day + 17} if "due" in row else {}
        yield row | names | dates | {"actual_duration": row["mean"] * (0.8 + n % 5 / 10)}


def test_a_history_gives_the_pace_the_rhythm_the_notice_and_the_kinds():
    rows = [row | {"ordered": -5 * (at > 3)} for at, row in enumerate(ROWS[:8])]
    problem = jr.read(rows, now=0, history=list(past(10)))
    arrivals = problem.scenario.arrivals
    assert arrivals.rate == pytest.approx(0.4) and {kind.notice for kind in arrivals.kinds} == {17}
    paths = next(FutureOrders(problem, problem.graph, 0).paths(0, 50, 50))
    assert np.allclose(paths.arrival_time, np.tile(np.repeat([5, 10, 15, 20], 2), 50), atol=0.01)
    assert jr.read(jr.to_records(problem)).source.scenario.arrivals == arrivals
    assert not jr.read(jr.to_records(problem), arrivals=0).source.scenario.arrivals
    assert not jr.read(rows, now=0, history=list(past(10)), arrivals=0).source.scenario.dispatches


@pytest.mark.parametrize(
    "rate", ["2 a week", "2/week", "2 orders per week", "1 every 2.5 days", 0.4]
)
def test_rates_as_people_write_them(rate):
    rows = [row | {"due": "2030-06-28", "ordered": "2030-06-03"} for row in ROWS[::2]]
    arrivals = jr.read(rows, workweek="mon-fri", arrivals=rate).source.scenario.arrivals
    assert (arrivals.rate, arrivals.kinds[0].notice) == pytest.approx((0.4, 20))


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({}, {"arrivals": "often"}, "--arrivals: write it like"),
        ({}, {"arrivals": -1}, "--arrivals: write it like"),
        ({}, {"floor": "busy"}, "--floor: use sequence or dispatch"),
        ({}, {"arrivals": 1, "floor": "sequence"}, "need the dispatching floor"),
        ({}, {"arrivals": 1, "notice": "soon"}, "--notice"),
        ({"ordered": "Smith"}, {"arrivals": 1}, "row 2, ordered"),
    ],
)
def test_bad_input_is_named(change, options, cause):
    with pytest.raises(jr.InputError, match=cause):
        jr.read([ROWS[0] | change], now=0, **options)


def test_a_column_of_the_users_own_called_ordered_stays_theirs():
    assert jr.to_records(jr.read([ROWS[0] | {"ordered": "Smith"}]))[0]["ordered"] == "Smith"


def test_orders_that_were_given_one_finish_come_one_by_one():
    rows = [
        {"order": f"WO{n}", "step": s, "resource": f"M{s}", "mean": 2}
        for n in range(4)
        for s in (1, 2)
    ]
    kinds = jr.read(rows, arrivals=0.2).source.scenario.arrivals.kinds
    assert [len(kind.jobs) for kind in kinds] == [2] * 4 and kinds[0].jobs[-1].tardiness_cost > 0


def test_more_orders_than_the_shop_can_take_are_warned_of():
    with pytest.warns(jr.PlanningWarning, match="need 150% of Lathe's time"):
        jr.evaluate(jr.read(ROWS, now=0, arrivals=0.5), paths=100)


def test_known_orders_get_a_head_start_where_first_steps_would_hold_up_last_ones(monkeypatch):
    def order(n):
        on = {"resource": "Lathe", "mean": 1, "sd": 0.3}
        delivery = {"ordered": 4 * n - 30, "due": 4 * n + 6, "tardiness_cost": 90}
        yield {"job": f"Last{n}", "holding_cost": 10, **delivery, **on}
        yield {"job": f"Coat{n}", "parent": f"Last{n}", "mean": 2, "sd": 0.5, "holding_cost": 1}
        yield {"job": f"First{n}", "parent": f"Coat{n}", "holding_cost": 0.1, **on, "mean": 2.5}

    def costs():
        floor = tuned_floor(problem, problem.graph, problem.graph, 0)
        return floor.load(floor.usual(problem.graph)).costs(floor.all_at_once(1, 2000))

    problem = jr.read([row for n in range(1, 8) for row in order(n)], now=0, arrivals=0.25)
    ahead = costs()
    monkeypatch.setattr(future_orders, "HEAD_START", 0)
    level = costs()
    assert ahead.whole.mean() < level.whole.mean() and ahead.own.sum() < level.own.sum()


def test_a_burst_of_orders_to_come_is_released_in_turn_and_a_lone_one_late():
    job = product(resource="Lathe", mean=2, due=50)
    problem = jr.Problem([job], now=0, arrivals=0.2, notice=20)
    future = FutureOrders(problem, problem.graph, 0)
    starts = LatestStarts(future.graph, future.first_job, future.unit)
    _, (*burst, lone) = starts.of(np.array([0, 3, 4]), np.arange(4), np.zeros(4))
    due = future.graph.due[-1]
    assert due - 3.5 < lone < due - 2 and max(burst) == lone
    assert np.diff(np.sort(burst)) == pytest.approx([2.1, 2.1])
