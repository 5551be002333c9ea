import pytest
from projects import link, task, xml

import jaxrelease as jr

HEAD = "job,resource,mean,sd,holding_cost,due,tardiness_cost\n"
ROWS = "A,Saw,4,1,1,30,9\nB,Saw,3,1,1,31,9\nC,Saw,2,1,1,quote,9\nD,Saw,2,1,1,50,9\n"


@pytest.fixture(scope="module")
def last_week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("previous")
    (folder / "jobs.csv").write_text(HEAD + ROWS)
    plan = jr.optimize(jr.read(folder / "jobs.csv", now=0))
    jr.write(plan, folder / "plan.csv")
    return plan, folder / "plan.csv"


def test_releases_order_and_quoted_dates_are_kept(last_week, table):
    plan, path = last_week
    problem = jr.read(table(HEAD + ROWS), previous=path)
    assert problem.now == 0
    assert problem.jobs[2].due == plan.problem.jobs[2].due
    again = jr.optimize(problem, seed=7)
    assert (again.release, again.sequence) == (plan.release, plan.sequence)


def test_new_gone_and_changed_jobs_are_counted(last_week, table):
    rows = ROWS.replace("B,Saw,3", "B,Drill,3").replace("D,", "E,") + "F,Saw,1,1,1,60,9\n"
    problem = jr.read(table(HEAD + rows), previous=last_week[1])
    assert [note for note in problem.source.notes if note.startswith("Against")] == [
        f"Against {last_week[1]}: 2 new jobs, 1 gone, and 1 with another duration, "
        "resource, link or due date (B)."
    ]
    assert [job.sequence is None for job in problem.jobs] == [False, True, False, True, True]


def test_hardly_any_names_in_common_is_a_warning(last_week, table):
    with pytest.warns(jr.PlanningWarning, match="only 0 of the 1 jobs"):
        jr.read(table(HEAD + "X,Saw,4,1,1,30,9\n"), previous=last_week[1])


def test_a_table_that_is_no_plan_is_refused(table):
    with pytest.raises(jr.InputError, match="has no releases"):
        jr.read(path := table(HEAD + ROWS), now=0, previous=path)


@pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
@pytest.mark.slow
def test_a_project_file_keeps_its_previous_plan(tmp_path, table):
    file = table(
        xml(task(1, "Dig", 16), task(2, "Pour", 24, link(1)), task(3, "Fence", 8)), "p.xml"
    )
    plan = jr.optimize(jr.read(file, spread="20%"))
    jr.write(plan, path := tmp_path / "plan.xlsx")
    again = jr.optimize(jr.read(file, previous=path), seed=3)
    assert again.release == pytest.approx(plan.release)
    assert again.problem.graph.sd.any()


def test_two_running_jobs_do_not_take_over_one_unit():
    ovens, common = [{"resource": "Oven", "count": 2}], {"resources": "Oven", "mean": 4, "due": 20}
    planned = [{"job": name, "assigned": "Oven#2", "release": 0} | common for name in "AB"]
    last = jr.evaluate(jr.read(planned, now=0, resources=ovens), paths=2)
    rows = [{"job": name, "actual_start": start} | common for name, start in (("A", 1), ("B", 0))]
    plan = jr.evaluate(jr.read(rows, now=2, previous=last), paths=2)
    assert plan.assigned == {"A": "Oven#1", "B": "Oven#2"}


def test_a_changed_resource_unsettles_only_the_jobs_that_may_use_it():
    shop = [{"resource": "Oven", "count": 2}, {"resource": "Old"}, {"resource": "New"}]
    rows = [
        {"job": "Bake", "resources": "Oven", "mean": 4, "due": 20},
        {"job": "Mill", "resources": "Old|New", "mean": 4, "due": 20},
    ]
    chosen = [{"assigned": unit, "release": 0} for unit in ("Oven#2", "New")]
    planned = [row | own for row, own in zip(rows, chosen, strict=True)]
    last = jr.evaluate(jr.read(planned, now=0, resources=shop), paths=2)
    shop[1]["count"] = 2
    bake, mill = jr.read(rows, now=0, resources=shop, previous=last).jobs
    assert (bake.assigned, bake.sequence) == ("Oven#2", 1)
    assert (mill.assigned, mill.sequence) == (None, None)
