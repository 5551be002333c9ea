"""The same features as tables spell them."""

import openpyxl
import pytest
import shops

import jaxrelease as jr
from jaxrelease.report.loads import loads

HEAD = "job,after,resources,mean,due,tardiness_cost\n"
BASE = {"job": "A", "mean": 1, "due": 9, "tardiness_cost": 1}


@pytest.mark.filterwarnings("ignore:(Resources|Changeovers). no job")
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_reads_back_with_its_units_and_tables(tmp_path, suffix):
    plan = jr.optimize(shops.random_shop(5), time_limit=0)
    jr.write(plan, path := tmp_path / f"plan.{suffix}")
    problem = jr.read(path, now=0)
    assert set(problem.resources) == set(shops.RESOURCES)
    for again in jr.evaluate(problem), jr.evaluate(shops.random_shop(5), plan):
        assert (again.assigned, again.sequence) == (plan.assigned, plan.sequence)
        assert again.cost.total == pytest.approx(plan.cost.total)
    jr.write(problem, path)  # Our own sheets are no reason to keep a file.


def test_lags_and_times_take_units():
    rows = [
        BASE | {"job": "3"},
        BASE | {"after": "3FS+2 days, 3 ss-1h 30min", "resources": "Old=90min|New"},
    ]
    problem = jr.read(rows, unit="hours")
    assert problem.jobs[1].after == ("3 FS+48", "3 SS-1.5")
    assert problem.jobs[1].resources == "Old=1.5|New"
    assert jr.read(jr.to_records(problem)).jobs == problem.jobs


def test_decimal_commas_in_lags_and_times(table):
    text = (
        "job;after;resources;mean;due;tardiness_cost\n1;;Old=6,5|New, "
        "Crane;2,5;9;1\n5;1FS+1,5;;1;9;1\n"
    )
    first, second = jr.read(table(text)).jobs
    assert (first.resources, second.after) == ("Old=6.5|New; Crane", ("1 FS+1.5",))


def test_a_listed_name_keeps_its_comma():
    pools = [{"resource": "Mill, large", "count": 2}]
    problem = jr.read([BASE | {"resources": "Mill, large[2]; Ann, Bob"}], resources=pools)
    assert jr.evaluate(problem, [0]).assigned["A"] == "Mill, large#1; Mill, large#2; Ann; Bob"


@pytest.mark.filterwarnings("ignore:.*kept but not used")
@pytest.mark.parametrize(
    "theirs",
    [
        {"resources": "Ann and Bob", "resource": "Lathe"},
        {"resources": 2},
        {"assigned": "Ann", "resource": "Lathe"},
        {"family": 12.0},
        {"transfer_time": "by truck"},
    ],
)
def test_a_users_own_column_of_a_new_name_stays_theirs(theirs):
    problem = jr.read([BASE | theirs])
    assert problem.jobs == (
        jr.Job("A", mean=1, due=9, tardiness_cost=1, resource=theirs.get("resource")),
    )
    assert jr.to_records(jr.evaluate(problem, [0]))[0].items() >= theirs.items()


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("resources", "resource,count\nSaw,1.5\n", "row 2: the count"),
        ("resources", "resource,count\nSaw,1\nSaw,2\n", "row 3: .*more than once"),
        ("resources", "name,units\nSaw,2\n", "header with resource and count"),
        (
            "changeovers",
            "resource,from,to,time\nSaww,a,b,1\n",
            'row 2: there is no resource "Saww". Did you mean "Saw"',
        ),
        ("changeovers", "resource,from,to,time\nSaw,a,b,soon\n", "row 2: .*soon"),
        ("changeovers", "resource,from,to,time\nSaw,a,b,1\nSaw,a,b,2\n", "row 3: .*another time"),
    ],
)
def test_a_fault_in_another_table_names_its_row(table, kind, text, message):
    with pytest.raises(jr.InputError, match=f"other.csv.*{message}"):
        jr.read(table(HEAD + "A,,Saw,1,9,1\n"), **{kind: table(text, "other.csv")})


def test_a_bad_lag_names_its_row(table):
    with pytest.raises(jr.InputError, match=r'row 3, job "B", after: the lag .* is not a duration'):
        jr.read(table(HEAD + "A,,,1,9,1\nB,A SS+soon,,1,9,1\n"))


def test_likely_slips_are_warned_of():
    with pytest.warns(jr.PlanningWarning, match='no job uses "Saww". Did you mean "Saw"'):
        jr.read([BASE | {"resource": "Saw"}], resources=[{"resource": "Saww", "count": 2}])
    with pytest.warns(jr.PlanningWarning, match='"Saw 1;Saw 2" is taken as one name'):
        jr.read([BASE | {"resource": "Saw 1;Saw 2"}])


def test_the_dispatch_list_the_chart_and_the_loads_go_by_unit(tmp_path):
    on = {"resource": "Oven", "mean": 4, "due": 4, "tardiness_cost": 1, "sequence": 1}
    jobs = [jr.Job(name, family=name, **on | {"sequence": i}) for i, name in enumerate("ABC")]
    oven = jr.Resource("Oven", count=2, changeovers={("*", "*"): 2})
    plan = jr.evaluate(jr.Problem(jobs, now=0, resources=[oven]), [0, 0, 0])
    jr.write(plan, tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Dispatch"].values)[1:]
    assert [(row[0], row[2], row[-1]) for row in rows] == [
        ("Oven#1", "A", None),
        ("Oven#1", "C", 2),
        ("Oven#2", "B", None),
    ]
    chart = jr.plot_schedule(plan)
    assert chart.layout.yaxis.ticktext == ("Oven#1", "Oven#2")
    assert next(bar.base for bar in chart.data if bar.name == "Changeover") == (4,)
    assert loads(plan)[0].share == (3 * 4 + 2) / (2 * 10)


def test_the_third_example_is_labelled_and_uses_the_features():
    problem = jr.example("fabrication")
    assert "invented" in problem.source.about
    assert any(resource.changeovers for resource in problem.resources)
    assert problem.graph.arcs.to_finish.any()
