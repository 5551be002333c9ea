"""A shop's everyday situations. 3 March 2031 is a Monday."""

import datetime
import random

import pytest
import xlsxwriter
from projects import finishes, said

import jaxrelease as jr

OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00", "now": "2031-03-03"}
PIECES = "job,quantity,Qty completed,Batch size,setup_time,run_time,actual_start\n"


def shown(plan, column):
    return {row["job"]: f"{row[column]:%m-%d %H:%M}" for row in jr.to_records(plan)}


@pytest.mark.parametrize(
    ("cells", "finish"),
    [
        ("30,20,,5,2,", 35),
        ("30,20,,5,2,0", 30),  # It is running, and so is set up.
        ("30,31,,5,2,", 10),
        ("1401,0,700,5,60,", 195),
        ("1400,700,700,0,60,", 70),
    ],
)
def test_pieces_made_and_batches(table, cells, finish):
    problem = jr.read(table(f"{PIECES}A,{cells}"), now=10)
    assert finishes(problem) == {"A": pytest.approx(finish)}
    assert jr.read(jr.to_records(problem)).jobs == problem.jobs


def test_pieces_made_shorten_a_whole_duration(table):
    (job,) = jr.read(table("job,mean,sd,quantity,quantity_done\nA,8,2,40,30")).jobs
    assert (job.mean, job.sd) == (2, 0.5)


def test_an_older_plan_keeps_such_a_column_as_the_users():
    row = {
        "job": "A",
        "run_time": 2,
        "quantity": 6,
        "batch_size": 3,
        "due": 20,
        "tardiness_cost": 1,
    }
    with pytest.warns(jr.PlanningWarning, match="this plan was made without it"):
        problem = jr.read([row | {"plan_settings": "jaxrelease 2; unit=day"}])
    assert problem.jobs[0].mean == jr.read(jr.to_records(problem)).jobs[0].mean == 12
    assert jr.read(jr.to_records(jr.optimize(jr.read([row])))).jobs[0].mean == 4


def test_a_history_counts_batches_too():
    row = {"job": "A", "run_time": 2, "quantity": 60, "batch_size": 30}
    past = [row | {"job": f"P{n}", "actual_duration": 3.9 + n % 3 / 10} for n in range(60)]
    assert jr.read([row], history=past).graph.mean[0] == pytest.approx(4, rel=0.1)


def test_one_blank_run_time_gets_a_warning(table):
    with pytest.warns(jr.PlanningWarning, match="row 3, run_time: this is blank"):
        jr.read(table("job,quantity,setup_time,run_time\nA,5,1,2\nB,5,1,"))


def test_steps_of_one_number_run_side_by_side(table):
    steps = ["Cut,1,1", "Saw,1,2", "Drill,2,3", "Bend,2,2", "Weld,3,1", "Pack,4,1", "Label,4,2"]
    text = "Work Order,Due,Operation,Step,Duration\n" + "\n".join(f"W,30,{own}" for own in steps)
    problem = jr.read(table(text), now=0)
    assert list(finishes(problem).values()) == [1, 2, 5, 4, 6, 7, 8, 8]
    assert [job.name for job in problem.jobs if job.due] == ["W finish"]
    assert jr.read(jr.to_records(problem)).jobs == problem.jobs


@pytest.mark.parametrize(
    "rows", ["W,Cut,1,1\nW,Cut,1,2", "W,Cut,0,1\nW,Saw,0,2", ",Cut,1,1\n,Saw,2,1\n,Mill,1,1"]
)
def test_equal_numbers_that_may_mean_something_else_are_refused(table, rows):
    with pytest.raises(jr.InputError, match="is also in row 2"):
        jr.read(table(f"Work Order,Operation,Step,Duration\n{rows}"))


@pytest.mark.parametrize("last", ["3,Pour,1,2", "3,,,2", ",,,2"])
def test_a_row_for_each_link(table, last):
    text = f"ID,Task,Days,Predecessor code\n1,Dig,2,\n2,Order,5,\n3,Pour,1,1\n{last}"
    assert finishes(jr.read(table(text))) == {"Dig": 2, "Order": 5, "Pour": 6}


def test_rows_of_weeks_and_totals_with_summed_steps_are_not_jobs(table):
    text = (
        "Order,Step,Duration,\n,,,WEEK 1\n,,,M\nA,10,1,\nA,20,2,\nTotal,30,3,\nB,10,4,\nSum,40,7,"
    )
    problem = jr.read(table(text))
    assert list(finishes(problem)) == ["A 10", "A 20", "B 10", "Finish"]
    assert "header: rows 2, 3" in said(problem) and "total: rows 6, 8" in said(problem)


def test_a_milestone_starts_when_it_finishes(table):
    plan = jr.evaluate(jr.read(table("job,after,mean\nGo,,0\nCut,Go,5\nDone,Cut,0"), **OFFICE))
    for column in ("expected_start", "expected_finish"):
        assert shown(plan, column)["Done"] == "03-07 16:00"
        assert shown(plan, column)["Go"] == "03-03 08:00"


@pytest.mark.parametrize(
    "options",
    [
        {"hours": "mon-thu 08:00-16:00; fri 08:00-12:00"},
        {"workweek": "mon-fri", "hours": "08:00-16:00, Friday 8-12"},
        {"hours": "fri 8-12; mon-fri 8-16"},
    ],
)
def test_a_short_friday_in_the_shop(table, options):
    problem = jr.read(table("job,mean\nA,5 days\nB,1 week"), now="2031-03-03", **options)
    assert list(finishes(problem).values())[:2] == ["03-10 12:00", "03-07 12:00"]
    assert problem.source.clock.describe().startswith("Mon–Thu, 08:00–16:00; Fri, 08:00–12:00")
    assert finishes(jr.read(jr.to_records(problem))) == finishes(problem)


@pytest.mark.parametrize(
    ("rows", "end"),
    [
        ("Mill,mon-thu,08:00-16:00,\nMill,fri,08:00-12:00,", "03-10 12:00"),
        ("Mill,,fri 08:00-12:00,", "03-10 12:00"),
        ("Mill,mon,06:00-14:00,\nMill,mon,14:00-22:00,\nMill,sat,08:00-16:00,", "03-10 22:00"),
        ("Mill,,,2031-03-03 10:00..2031-03-03 12:00", "03-10 10:00"),
        ("Mill,,,2031-03-03 10:00-12:00\nMill,,,2031-03-04 15:00..2031-03-05", "03-11 11:00"),
        ("Mill,,+16:00-18:00,", "03-06 18:00"),
        ("Mill,,08:00-12:00; +mon 22:00-06:00; +sat 08:00-20:00,", "03-08 20:00"),
        ("Mill,,+16:00-18:00,2031-03-04", "03-07 18:00"),
    ],
)
def test_a_resources_other_hours_and_stops(table, rows, end):
    pools = table(f"resource,workweek,hours,closed\n{rows}", "r.csv")
    problem = jr.read(table("job,resource,mean\nA,Mill,40h"), resources=pools, **OFFICE)
    assert finishes(problem) == finishes(jr.read(jr.to_records(problem))) == {"A": end}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Oven,2,,\nOven,3,,2031-03-04", "row 3: an earlier row gives this resource another count"),
        ("Oven,2,,\nOven#3,,,2031-03-04", '"Oven#3" is not one of the 2 units'),
        ("Oven,,,2031-03-04 10:00", "row 2: closed: give whole days, or ranges"),
        ("Oven,,fry 8-12,", "row 2: hours: write shifts"),
    ],
)
def test_what_cannot_be_a_resources_calendar(table, rows, message):
    pools = table(f"resource,count,hours,closed\n{rows}", "r.csv")
    with pytest.raises(jr.InputError, match=message):
        jr.read(table("job,resource,mean\nA,Oven,1"), resources=pools, **OFFICE)


def test_hours_must_cover_the_workweek(table):
    with pytest.raises(jr.InputError, match="gives no hours for Monday"):
        jr.read(table("job,mean\nA,1"), **OFFICE | {"hours": "fri 8-12"})


def test_one_unit_of_a_pool_is_closed(table):
    pools = table("resource,count,closed\nOven,2,2031-03-05\nOven#2,,2031-03-03", "r.csv")
    jobs = "job,resources,mean,after\nA,Oven,1,\nB,Oven,1,\nC,Oven,1,\nD,Oven[2],1,A;B;C"
    plan = jr.optimize(
        jr.read(table(jobs), resources=pools, due="2031-03-06", **OFFICE), product_service_level=1
    )
    ends = shown(plan, "expected_finish")
    assert sorted(end[:5] for end in ends.values()) == ["03-03", "03-04", "03-04", "03-06"]
    assert sorted(plan.assigned["D"].split("; ")) == ["Oven#1", "Oven#2"]
    assert shown(jr.evaluate(jr.read(jr.to_records(plan))), "expected_finish") == ends


def test_unread_sheets_are_named_and_frepples_durations_are_seconds(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        book.add_worksheet("sales order").write_row(0, 0, ["customer", "item"])
        book.add_worksheet("empty")
        sheet = book.add_worksheet("operation")
        sheet.write_row(0, 0, ["name", "type", "item", "location", "duration"])
        sheet.write_row(1, 0, ["Make", "fixed_time", "Pump", "Works", 172_800])
    problem = jr.read(path, now=datetime.date(2031, 3, 3))
    assert problem.jobs[0].mean == 2 and 'Not read: "sales order".' in said(problem)


ODD = [
    "",
    "0",
    "-1",
    "1e99",
    "0.5",
    "x",
    "2031-03-04 10:00..09:00",
    "fri",
    "sat 1-2;",
    "Oven#1",
    "Total",
]


@pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
def test_odd_cells_give_a_problem_or_our_error(table):
    jobs = "Order,Step,resource,quantity,quantity_done,batch_size,run_time\n"
    jobs += "W,1,Oven,9,3,2,1\nW,2,Saw,9,0,,1\nW,2,Oven,9,,4,1"
    pools = "resource,count,workweek,hours,closed\nOven,2,mon-thu,8-16,\nOven,,fri,8-12,\n"
    pools += "Oven#2,,,,2031-03-03 10:00..12:00"
    rng, read = random.Random(0), 0
    for _ in range(150):
        rows = [[line.split(",") for line in text.splitlines()] for text in (jobs, pools)]
        for line in (rng.choice(rng.choice(rows)[1:]) for _ in range(2)):
            line[rng.randrange(len(line))] = rng.choice(ODD)
        paths = [table("\n".join(map(",".join, own)), f"{n}.csv") for n, own in enumerate(rows)]
        try:
            read += bool(jr.read(paths[0], resources=paths[1], **OFFICE))
        except jr.InputError as error:
            assert len(str(error).splitlines()) < 20
    assert 10 < read < 150
