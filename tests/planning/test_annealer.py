"""The annealer's pieces, run as plain Python: state, timing, moves and acceptance."""

import dataclasses
import random
from types import SimpleNamespace

import numpy as np
import pytest
import shops
from helpers import product

import jaxrelease as jr
from experiments import problems
from jaxrelease.model.planned.sequence_columns import assignments
from jaxrelease.planning.sequencing import breeding, open_choices
from jaxrelease.planning.sequencing.annealer import annealing, gap_filling, moves, retiming
from jaxrelease.planning.sequencing.annealer import state as st
from jaxrelease.planning.sequencing.annealer.full_timing import adopt_times, time_in_full
from jaxrelease.planning.sequencing.chains import Solution
from jaxrelease.planning.sequencing.encoding import Encoding
from jaxrelease.planning.timing.linear_program import best_starts, certain_cost

pytestmark = pytest.mark.filterwarnings("ignore:(Resources|Changeovers). no job")
MACHINES = ["A", "A=3|B", "Oven", "A|B; A|B|Oven", None]


def loaded(problem):
    random.seed(0)
    graph = problem.graph
    encoding = Encoding(graph, open_choices.open_resources(graph), graph.tardiness)
    annealing.load(state := encoding.state(np.ones(len(graph))))
    return encoding, state


def move(state, number):
    moves.make_move(state, number % moves.KINDS, number % 3)


def essence(state):
    jobs, seats = state.jobs[: state.status[0].jobs], state.seats
    columns = (
        jobs.early,
        jobs.length,
        jobs.price,
        seats.before,
        seats.after,
        seats.option,
        seats.lag,
    )
    return [column.tolist() for column in (*columns, state.lists[st.ORDER], state.lists[st.PLACE])]


def assert_timed_rightly(encoding, state, cost):
    """The times keep every arc of the allocation that the state stands for, at the cost claimed."""
    graph = encoding.decode(state, np.ones(len(encoding.graph)))
    starts = encoding.frame.outward(state.jobs.late[: len(graph)])
    np.testing.assert_allclose(graph.starts(starts, graph.mean), starts, atol=1e-9)
    assert certain_cost(graph, starts) == pytest.approx(encoding.cost(cost))
    return graph


@pytest.mark.parametrize("holding", [0, 2])
def test_retiming_matches_timing_afresh_and_a_move_can_be_taken_back(holding):
    _, state = loaded(shops.random_shop(0, 16, needs=MACHINES, holding=holding))
    status, changed = state.status[0], 0
    for number in range(120):
        before = essence(state)
        move(state, number)
        rise = retiming.retime(state, np.inf)
        st.conclude(state, keep := number % 4 > 0)
        status.cost, status.reuse = status.cost + rise * keep, 0
        annealing.load(fresh := state.copy())
        assert essence(state) == (essence(fresh) if keep else before)
        assert status.cost == pytest.approx(fresh.status[0].cost)
        changed += essence(state) != before
    assert changed > 40


@pytest.mark.parametrize("holding", [0, 2])
def test_full_timing_keeps_every_link_and_pool(holding):
    encoding, state = loaded(problem := shops.random_shop(1, holding=holding))
    state.status[0].thorough = True
    for number in range(30):
        move(state, number)
        st.conclude(state, True)
        cost = time_in_full(state)
        adopt_times(state)
        state.status[0].reuse = 0
        graph = encoding.decode(state, np.ones(14))
        starts = encoding.frame.outward(state.jobs.late[:14])
        times = shops.Times(
            *(dict(zip(graph.names, t, strict=True)) for t in (starts, starts + graph.mean))
        )
        plan = SimpleNamespace(problem=problem, assigned=assignments(problem, graph))
        shops.assert_feasible(plan, times)
        assert shops.cost_of(problem.jobs, times) == pytest.approx(encoding.cost(cost))


@pytest.mark.parametrize("seed", range(8))
def test_the_forest_is_exact_on_one_machine(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers([1, 20, 1, 1], [9, 50, 9, 9], (10, 4)).tolist()
    jobs = [
        product(str(i), resource="M", mean=m, due=d, holding_cost=h, tardiness_cost=t)
        for i, (m, d, h, t) in enumerate(rows)
    ]
    encoding, state = loaded(jr.Problem(jobs, now=0))
    state.status[0].thorough = True
    state.lists[st.ORDER, :10] = rng.permutation(10)
    annealing.load(state)
    graph = assert_timed_rightly(encoding, state, state.status[0].cost)
    assert encoding.cost(state.status[0].cost) == pytest.approx(
        certain_cost(graph, best_starts(graph, graph.mean))
    )


def test_filling_puts_a_job_into_a_gap_that_it_fits():
    on = {"resource": "M", "holding_cost": 0, "tardiness_cost": 1}
    jobs = [
        product("late", mean=2, earliest=4, due=0, **on),
        product("long", mean=5, due=10, **on),
        product("short", mean=4, due=11, **on),
    ]
    encoding, state = loaded(jr.Problem(jobs, now=0))
    state.status[0].low = 0
    cost, moved = gap_filling.fill(state)
    assert encoding.frame.outward(state.trial.early[:3]).tolist() == [4, 6, 0]
    assert (encoding.cost(cost), moved) == (6 + 1, True)


def test_sorting_by_time_changes_no_machines_order():
    encoding, state = loaded(shops.random_shop(2, 20, needs=MACHINES))
    before = encoding.decode(state, np.ones(20)).queues
    annealing.sort_by_time(state, True)
    assert encoding.decode(state, np.ones(20)).queues == before
    assert (np.diff(state.trial.key[state.lists[st.ORDER, :20]]) >= 0).all()


@pytest.mark.slow
def test_only_bad_moves_are_given_up_and_they_leave_no_trace():
    _, state = loaded(
        jr.Problem(dataclasses.replace(j, sequence=None) for j in problems.plant(600).jobs)
    )
    given_up = []
    for number in range(150):
        before = essence(state)
        move(state, number)
        exact, rise = retiming.retime(state.copy(), np.inf), retiming.retime(state, 0.1)
        given_up += [exact] if rise != exact else []
        st.conclude(state, False)
        assert rise in (exact, np.inf) and essence(state) == before
        assert not state.stale[st.BACKWARD, :600].any()
    assert len(given_up) > 20 and np.mean(np.array(given_up) > 0.1) > 0.95


def test_metropolis_acceptance():
    random.seed(0)
    assert annealing.bearable_rise(1e-9) >= 0
    assert np.mean([annealing.bearable_rise(1.0) >= 2 for _ in range(20_000)]) == pytest.approx(
        np.exp(-2), abs=0.01
    )


@pytest.mark.parametrize("cross", [breeding.blend, breeding.splice])
def test_a_child_keeps_the_order_that_its_parents_share(cross):
    rng = np.random.default_rng(0)
    keys = rng.integers(0, 9, (2, 30))
    parents = [
        Solution(0, np.argsort(own, kind="stable"), np.full(30, at), own)
        for at, own in enumerate(keys)
    ]
    child = cross(*parents, np.arange(30), rng)
    first, second, own = (
        np.subtract.outer(*[np.argsort(s.order)] * 2) < 0 for s in (*parents, child)
    )
    assert own[first & second].all()
    assert set(child.options) == {0, 1}
