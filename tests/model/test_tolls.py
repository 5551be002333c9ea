"""Pauses and overtime, worked out by hand. 2077-03-01 is a Monday, and rates are by the hour."""

import numpy as np
import pytest

import jaxrelease as jr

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


def by_hand(value):
    return pytest.approx(value, rel=0.02 if value % 1 else 1e-9, abs=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_the_tolls_are_as_worked_out(name):
    rows, pauses, overtime, _, _ = CASES[name]
    problem = read(rows)
    graph = problem.graph
    starts = graph.starts(graph.own_time(np.array([j.release for j in problem.jobs])), graph.mean)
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
