"""What holds of every plan on either floor. With calendars, pools, progress, grids and arrivals."""

import datetime
import itertools

import numpy as np
import pytest
from workshops import FLOORS, NOW, workshop

import jaxrelease as jr
from jaxrelease.report import answers, loads

PATHS = 2000
QUICK = {(1, "arrivals"), (2, "sequence")}


def edited(plan, job, **cells):
    return jr.read([row | cells if row["job"] == job else row for row in jr.to_records(plan)])


def parts(plan):
    return [(job.name, job.parent) for job in plan.problem.jobs if job.parent]


def no_job_is_released_before_its_parts_nor_an_order_after_it_is_due(plan):
    held = {"release": plan.release_date["C cut"] + datetime.timedelta(21), "firm": "yes"}
    later = jr.optimize(edited(plan, "C cut", **held), paths=2)
    assert later.release["C build"] > plan.release["C build"]
    for own in plan, later:
        assert all(own.release[parent] >= own.release[part] for part, parent in parts(own))
    for order in (job for job in plan.problem.jobs if job.due is not None):
        assert plan.release[order.name] <= max(order.due, plan.release[f"{order.name} build"])


def a_cause_is_something_that_the_order_could_have_waited_for(plan):
    jobs = {job.name: job for job in plan.problem.jobs}
    assert answers.why(plan, 0).startswith("it is already overdue by 1.4 days")
    for at, late in plan.detail.lateness.items():
        order = plan.problem.names[at]
        open_jobs = [
            job for name, job in jobs.items() if name[0] == order and not job.actual_finish
        ]
        assert sum(cause.time for cause in late.causes) == pytest.approx(late.time)
        for cause in late.causes[order == "A" :]:
            if cause.kind in ("queue", "closed", "arrivals"):
                assert (cause.resource or cause.name) in {job.resource for job in open_jobs}
                assert (cause.kind == "arrivals") == (cause.name == "orders to come")
                assert cause.kind != "arrivals" or plan.problem.scenario.arrivals
            else:
                assert jobs[cause.name] in open_jobs


def a_written_plan_scores_as_it_did(plan, path):
    jr.write(plan, path)
    again = jr.evaluate(jr.read(path), paths=PATHS)
    assert again.cost.total == pytest.approx(plan.cost.total, rel=1e-6)
    assert again.achieved_service_level == plan.achieved_service_level


def planning_it_again_moves_nothing(plan):
    again = jr.optimize(jr.read(jr.to_records(plan)), seed=1, paths=2)
    assert (again.release_date, again.sequence) == (plan.release_date, plan.sequence)


def a_changed_plan_meets_the_same_futures(plan):
    """A later date for what is late on every path saves just its rate, path by path."""
    later = jr.evaluate(edited(plan, "A", due=NOW - datetime.timedelta(1)), paths=PATHS)
    assert later.detail.scenario.has_futures_of(plan.detail.scenario)
    saving = plan.detail.saving_by(later.detail)
    assert saving.mean == pytest.approx(45 * 3.5 / 8, rel=0.02) and saving.standard_error < 0.2


def what_is_drawn_could_happen(plan):
    graph, (start, finish, _) = plan.detail.graph, plan.detail.schedule
    for jobs in loads.units(plan).values():
        bars = sorted((start[job], finish[job]) for job, _ in jobs if not graph.finished[job])
        assert all(one[1] <= other[0] + 1e-6 for one, other in itertools.pairwise(bars))
    assert all(finish[graph.index[a]] <= start[graph.index[b]] + 1e-6 for a, b in parts(plan))
    assert (start >= np.asarray(plan.release) - 1e-6).all()


@pytest.mark.parametrize(
    ("seed", "floor"),
    [
        pytest.param(*case, marks=[pytest.mark.slow] * (case not in QUICK))
        for case in itertools.product(range(4), FLOORS)
    ],
)
def test_every_plan(seed, floor, tmp_path):
    """That capacity never costs has tests of its own."""
    shop = workshop(seed)
    plan = jr.optimize(shop.read(floor), round_to=shop.grid, paths=PATHS)
    no_job_is_released_before_its_parts_nor_an_order_after_it_is_due(plan)
    a_cause_is_something_that_the_order_could_have_waited_for(plan)
    a_written_plan_scores_as_it_did(plan, tmp_path / ("plan.csv" if seed % 2 else "plan.xlsx"))
    planning_it_again_moves_nothing(plan)
    a_changed_plan_meets_the_same_futures(plan)
    what_is_drawn_could_happen(plan)
