"""Pauses and overtime, worked out by hand. 2077-03-01 is a Monday, and rates are by the hour."""

import functools

import jax
import numpy as np
import pytest

import jaxrelease as jr
from jaxrelease.model.resources.option import Seat
from jaxrelease.planning.timing.linear_program import certain_cost
from jaxrelease.simulation.kernel.network import build_network
from jaxrelease.simulation.sizes import bucket

OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00", "unit": "hours"}
RESOURCES = [
    {"resource": "Lathe", "closed": "2077-03-02..2077-03-03"},
    {"resource": "Mill", "hours": "06:00-22:00"},
    {"resource": "Saw", "hours": "06:00-22:00"},
    {"resource": "Kiln", "workweek": "mon-sun", "hours": "00:00-24:00"},
    {"resource": "Bench", "count": 1},
]
#: The share of all time that the shop is open. The grid is not whole weeks, so only nearly.
OPEN = 40 / 168
FRIDAY = {"due": "2077-03-05 16:00", "tardiness_cost": 10}
ORDER = {"job": "Order", "mean": 0, "holding_cost": 0, "release": "2077-03-01 08:00"} | FRIDAY


def job(name, resource, mean, release, **cells):
    row = {"job": name, "resource": resource, "mean": mean, "release": f"2077-03-{release}"}
    return row | {"holding_cost": 0} | cells


def read(rows, **options):
    used = {row.get("resource") for row in rows}
    table = [row for row in RESOURCES if row["resource"] in used]
    return jr.read(rows, resources=table or None, **OFFICE, **options)


def step(name, resource, mean, release, **cells):
    return job(name, resource, mean, release, parent="Order", **cells)


#: The rows; what the pauses and the overtime cost; and the rest of the holding and the tardiness.
CASES = {
    # Monday, two days' pause at 3 an hour, then Thursday and Friday.
    "a pause": ([job("A", "Lathe", 24, "01 08:00", holding_cost=3, **FRIDAY)], 48, 0, 0, 0),
    # Its parts are worth 2 + 5, which is more than its own 3. Neither of them waits.
    "a pause with parts": (
        [
            job("A", "Lathe", 23, "01 09:00", holding_cost=3, **FRIDAY),
            job("B", None, 1, "01 08:00", holding_cost=2, parent="A"),
            job("C", None, 1, "01 08:00", holding_cost=5, parent="A"),
        ],
        *(7 * 16, 0, 0, 0),
    ),
    # From 14:00 to 19:00, of which three hours are after the due moment.
    "a night finish": ([job("A", "Mill", 5, "05 14:00", **FRIDAY)], 0, 30, 0, 0),
    "night work in time": ([job("A", "Mill", 5, "04 14:00", **FRIDAY)], 0, 0, 0, 0),
    # Six hours on Friday night, two on Monday before the shop opens, and one after.
    "into the next week": ([job("A", "Mill", 11, "05 14:00", **FRIDAY)], 0, 80, 0, 10),
    # Until Saturday 16:00.
    "an elapsed job": ([job("A", None, "26 ehours", "05 14:00", **FRIDAY)], 0, 240 * OPEN, 0, 0),
    "work around the clock": ([job("A", "Kiln", 26, "05 14:00", **FRIDAY)], 0, 240, 0, 0),
    "a milestone": ([ORDER, step("A", "Mill", 5, "05 14:00")], 0, 30, 0, 0),
    # Three hours and one, each at half the rate. The gate between is looked through.
    "two last steps": (
        [
            ORDER,
            step("A", "Mill", 5, "05 14:00"),
            step("Gate", None, 0, "01 08:00"),
            job("B", "Saw", 3, "05 14:00", parent="Gate"),
        ],
        *(0, 20, 0, 0),
    ),
    # Done at 15:00, and there on Saturday at 03:00.
    "a transfer on the clock": (
        [ORDER, step("A", "Bench", 1, "05 14:00", transfer_time="12 ehours")],
        *(0, 110 * OPEN, 0, 0),
    ),
    # Work until 17:00, and the mill's hours until 21:00.
    "a transfer on a shift": (
        [ORDER, step("A", "Mill", 3, "05 14:00", transfer_time=4)],
        0,
        50,
        0,
        0,
    ),
    # The lag follows both steps, so its two hours have the whole rate.
    "a lag after two steps": (
        [
            ORDER,
            step("Gate", None, 0, "01 08:00", transfer_time="2 ehours"),
            job("A", "Mill", 2, "05 14:00", parent="Gate"),
            job("B", "Saw", 1, "05 14:00", parent="Gate"),
        ],
        *(0, 20 * OPEN, 0, 0),
    ),
    # The order needs only the first three of the seven hours, so it is done at 17:00.
    "a link from a start": (
        [ORDER | {"after": "A SS+3"}, job("A", "Mill", 7, "05 14:00")],
        *(0, 10, 0, 0),
    ),
    "a negative lag": (
        [ORDER | {"after": "A FS-4"}, job("A", "Mill", 7, "05 14:00")],
        *(0, 10, 0, 0),
    ),
}


def releases(problem):
    return np.array([job.release for job in problem.jobs])


def by_hand(value):
    return pytest.approx(value, rel=0.02 if value % 1 else 1e-9, abs=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_the_tolls_are_as_worked_out(name):
    rows, pauses, overtime, _, _ = CASES[name]
    problem = read(rows)
    graph = problem.graph
    starts = graph.starts(graph.own_time(releases(problem)), graph.mean)
    paid, is_pause = graph.tolls_paid(starts, graph.mean), graph.tolls.owner < 0
    assert paid[is_pause].sum() == by_hand(pauses)
    assert paid[~is_pause].sum() == by_hand(overtime)
    on_paths = graph.tolls_paid(*(np.tile(own[:, None], 3) for own in (starts, graph.mean)))
    np.testing.assert_array_equal(on_paths, np.tile(paid[:, None], 3))


def test_a_problem_has_only_the_tolls_that_it_needs():
    plain = read([job("A", None, 5, "05 14:00", holding_cost=1, **FRIDAY)]).graph
    assert plain.tolls_paid(np.zeros((1, 4)), np.ones((1, 4))).shape == (0, 4)
    # The mill never pauses while the shop is open, and its job is not a last step.
    rows = [
        job("A", "Bench", 5, "05 14:00", holding_cost=2, **FRIDAY),
        job("B", "Mill", 5, "04 14:00", holding_cost=1, parent="A"),
    ]
    assert read(rows).graph.tolls_paid(np.zeros(2), np.ones(2)).shape == (0,)


@pytest.mark.parametrize("name", CASES)
def test_pauses_are_holding_and_overtime_is_tardiness(name):
    rows, pauses, overtime, holding, tardiness = CASES[name]
    problem = read(rows)
    graph, cost = problem.graph, jr.evaluate(problem).cost
    assert cost.holding == by_hand(pauses + holding)
    assert cost.tardiness == by_hand(overtime + tardiness)
    assert certain_cost(graph, graph.own_time(releases(problem))) == pytest.approx(cost.total)


def test_three_gradients_agree_on_all_the_cases_at_once():
    rows = []
    for number, (own, *_) in enumerate(CASES.values()):
        for row in own:
            names = {
                key: f"n{number}{row[key]}" for key in ("job", "parent", "after") if key in row
            }
            rows.append(row | names | {"holding_cost": 1 + len(rows) % 3})
    # A machine for each job, so that all of them end near the due moment.
    table = [own | {"count": len(rows)} for own in RESOURCES]
    problem, rng = jr.read(rows, resources=table, **OFFICE), np.random.default_rng(0)
    s = releases(problem) + rng.uniform(-1, 1, len(rows))
    x = problem.graph.mean[:, None] * rng.uniform(0.3, 3, (len(rows), 128))
    tuned = jax.value_and_grad(functools.partial(jr.expected_cost, problem))
    with jax.enable_x64():
        each = jax.vmap(jax.value_and_grad(functools.partial(jr.sample_cost, problem)), (None, 1))
        (costs, plain), (cost, slope) = jax.tree.map(np.asarray, (jax.jit(each)(s, x), tuned(s, x)))
    paper = np.array([jr.perturbation_gradient(problem, s, path) for path in x.T])
    np.testing.assert_allclose(cost, costs.mean(), rtol=1e-9)
    np.testing.assert_allclose(plain, paper, atol=1e-9)
    np.testing.assert_allclose(slope, paper.mean(0), atol=1e-9)
    np.testing.assert_allclose(tuned(s, x)[0], cost, rtol=1e-5)  # In float32.


def test_two_orders_with_one_last_step_each_count_from_their_own_due_moment():
    # The step ends at 19:00: three hours late for the first, and one for the second.
    rows = [
        job("A", "Mill", 5, "05 14:00"),
        ORDER | {"after": "A"},
        ORDER | {"job": "Other", "after": "A", "due": "2077-03-05 18:00", "tardiness_cost": 1},
    ]
    assert jr.evaluate(read(rows)).cost.tardiness == by_hand(3 * 10 + 1)


def test_a_last_step_that_was_finished_late_at_night_counts_until_its_order_is():
    done = {"actual_start": "2077-03-05 14:00", "actual_finish": "2077-03-05 19:00"}
    rows = [ORDER | {"release": "2077-03-05 20:00"}, step("A", "Mill", 5, "05 14:00", **done)]
    assert jr.evaluate(read(rows, now="2077-03-05 20:00")).cost.tardiness == by_hand(30)


def test_a_night_shift_costs_no_more_than_the_same_work_by_day():
    # Three of the five hours are left at the due moment, wherever they are then worked.
    for resource in "Mill", "Kiln", "Bench":
        rows = [job("A", resource, 5, "05 14:00", **FRIDAY)]
        assert jr.evaluate(read(rows)).cost.total == by_hand(30)


def test_closing_a_machine_in_the_middle_of_a_job_saves_nothing():
    # On the bench it is done on Wednesday, and waits for two days. On the lathe it pauses for two.
    for resource in "Bench", "Lathe":
        rows = [
            job("A", resource, 24, "01 08:00", holding_cost=3, **FRIDAY),
            job("B", "Mill", 1, "05 15:00", **FRIDAY),
        ]
        assert jr.evaluate(read(rows)).cost.total == by_hand(3 * 16)


def test_a_plan_does_not_use_the_night_after_the_due_moment():
    row = job("A", "Mill", 5, "05 14:00", holding_cost=1, sd=1, **FRIDAY) | {"release": None}
    # Early hours cost 1 and late ones 10, so the newsvendor is on time with a chance of 10 in 11.
    plan = jr.optimize(read([row]))
    assert plan.achieved_service_level["A"] == pytest.approx(10 / 11, abs=0.02)


def test_another_allocation_has_other_tolls_in_arrays_of_the_same_shapes():
    rows = [
        job(f"j{i}", None, 2, "01 08:00", holding_cost=1, resources="Late|Early|Mill", **FRIDAY)
        for i in range(12)
    ]
    hours = {"Late": "12:00-20:00", "Early": "08:00-12:00", "Mill": "06:00-22:00"}
    table = [{"resource": name, "hours": own} for name, own in hours.items()]
    graph, shapes, counts = jr.read(rows, resources=table, **OFFICE).graph, set(), []
    for choice in range(3):
        seats = [(Seat(need[choice], (0,)),) for (need,) in graph.shop.needs]
        other = graph.reallocated(graph.allocation._replace(seats=seats))
        net = build_network(other, np.float32, width=1, jobs=bucket(len(graph)))
        shapes.add(str(jax.tree.map(np.shape, net)))
        counts.append(len(other.tolls.rate))
    # A job has two tolls if it can pause, and two if it can work overtime.
    assert (counts, len(shapes)) == ([48, 24, 24], 1)
