"""Tables as other tools write them."""

import datetime
import json
import random
import re
import shlex

import pytest
from projects import finishes

import jaxrelease as jr

WEEK = {"workweek": "mon-fri", "hours": "08:00-16:00", "now": "2031-03-03"}
ROUTING = """Order,Parent order,Step,Description,Work center,Quantity,Setup time (min),Run time (min),Due date,Late cost
2,,20,Pack,Bench,,5,0,,
2,,10,Fit,Bench,4,0,10,2031-03-04,100
1,2,100,Grind,Grinder,,20,2,,
1,,90,Turn,Lathe,20,30,3,,
"""
TASKS = """ID,WBS,Task Name,Duration,Predecessors
1,1,Frame,9,
2,1.1,Cut,2,
3,1.2,Weld,3,2
4,2,Finishing,9,1FS+1
5,2.1,Weld,1,
6,2.2,Paint,2,
"""


def said(problem):
    return " ".join(problem.source.notes)


def test_a_routing_runs_by_step_and_into_its_parent_order(table):
    problem = jr.read(table(ROUTING), **WEEK)
    assert finishes(problem) == {
        "2 Pack": "03-03 11:15",
        "2 Fit": "03-03 11:10",
        "1 Grind": "03-03 10:30",
        "1 Turn": "03-03 09:30",
    }
    assert [job.name for job in problem.jobs if job.due] == ["2 Pack"]
    assert '"Description" as job, "Work center" as resource' in said(problem)


@pytest.mark.parametrize(
    "text",
    [
        "bom,operation,time_in_mins,sequence_id\nA,Bend,30,2\nA,Cut,60,1\n",
        "ID,Operation (Operations),Operation Time (Operations)\nA,Cut,60\n,Bend,30\n",
        "Manufacturing Order,Work Order,Expected Duration\nA,Cut,60\nA,Bend,30\n",
        "Reference,Work Orders/Work Order,Work Orders/Expected Duration\nA,Cut,60\n,Bend,30\n",
        "name,owner,priority,duration,duration per\nA,,,,\nBend,A,2,00:20:00,00:10:00\nCut,A,1,01:00:00,\n",
        "Order,Activity,Operation short text,Processing time (h),Unit\nA,0020,Bend,0.5,PC\nA,0010,Cut,1,PC\n",
        "Work order,Sequence,Operation,Machine,Duration\nA,2,Bend,M,30min\nA,1,Cut,N,1h\n",
        "Order,Operation,Duration,Due\nA,,,2031-03-09\n,Cut,1h,\n,Bend,30m,\n",
        "Step,Task,Hours\n2,Bend,0.5\n1,Cut,1\n",
    ],
)
def test_the_routings_of_several_tools(table, text):
    problem = jr.read(table(text), **WEEK, columns={"mean": "Hours"} if "Hours" in text else None)
    ends = {name.split()[-1]: end for name, end in finishes(problem).items()}
    assert ends == {"Cut": "03-03 09:00", "Bend": "03-03 09:30"}
    assert all(job.sequence is None for job in problem.jobs)


def test_a_table_that_stands_as_it_is_is_not_made_a_routing(table):
    text = "job,order,quantity,mean,due,tardiness_cost\nA,7,5,1,9,1\nB,7,5,1,9,1\n"
    with pytest.warns(jr.PlanningWarning, match='--column order="order"'):
        problem = jr.read(table(text))
    assert [(job.parent, job.mean) for job in problem.jobs] == [(None, 1)] * 2
    assert '"quantity" is not used' in said(problem)
    assert jr.read(table(text), columns={"order": "order"}).jobs[0].parent == "B"


@pytest.mark.parametrize(
    "links",
    [
        *("1,2FS+2 days", "1; 2 FS+2d?", "[1, 2FS+2]", "['1', '2+2d']", "1;2-FS=P2D"),
        *("1: FS, 2: FS 2", "(cut, BEND FS+2)", "1 2FS+2", "1,Bend (FS+2)", "2SS+PT120H"),
    ],
)
def test_lists_of_predecessors(table, links):
    text = f'ID,Name,Duration,Predecessors\n1,Cut,1,[]\n2,Bend,3,1\n3,Fit,1,"{links}"\n'
    assert finishes(jr.read(table(text)))["Fit"] == 7


def test_successors_serve_where_there_are_no_predecessors(table):
    assert finishes(jr.read(table("Task,Days,Successors\nA,2,B SS+1\nB,3,\n")))["B"] == 4


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        *(("1 day?", 1), ("2 mons", 40), ("PT16H0M0S", 2), ("P1W", 5), ("5d*", 5)),
        *(("1 04:00:00", 3.5), ("3 working days", 3), ("1.5 dys", 1.5)),
    ],
)
def test_durations(cell, days):
    assert jr.read([{"Task": "A", "Duration": cell}], **WEEK).jobs[0].mean == days


@pytest.mark.parametrize(
    "cell",
    [
        *("05-Mar-31 12:00*", "2031-03-05T12:00:00+01:00", "2031-03-05 12:00 UTC", "47912.5"),
        *(47912.5, datetime.datetime(2031, 3, 5, 12, tzinfo=datetime.UTC)),
    ],
)
def test_dates(cell):
    assert jr.read([{"Task": "A", "Duration": 1, "Deadline": cell}], **WEEK).jobs[0].due == 2.5


def test_marked_dates_are_actual_and_the_others_are_not_used(table):
    text = (
        "Activity ID,Activity Name,Original Duration,Remaining Duration,Start,Finish,Predecessors\n"
        "A1,Dig,2d,0d,24-Feb-31 A,25-Feb-31 A,\nA2,Pour,2d,3d,26-Feb-31 A,01-Jan-40,A1\n"
        "A3,Cure,1d,1d,01-Jan-40,02-Jan-40,A2\n"
    )
    ends = finishes(jr.read(table(text), **WEEK))
    assert ends == {"Dig": "02-25 16:00", "Pour": "03-05 16:00", "Cure": "03-06 16:00"}


@pytest.mark.parametrize("outline", ["WBS", "Outline Level", "indent"])
def test_summary_rows_pass_their_links_on(table, outline):
    text = TASKS.replace("WBS", outline)
    if outline == "Outline Level":
        text = re.sub(r"(?m)^(\d),([\d.]+)", lambda row: f"{row[1]},{row[2].count('.') + 1}", text)
    elif outline == "indent":
        text = re.sub(r"\.\d,(\w+)", r',"   \1"', text)
    problem = jr.read(table(text))
    assert finishes(problem) == {"Cut": 2, "Weld (3)": 5, "Weld (5)": 7, "Paint": 8, "Finish": 8}
    with pytest.raises(jr.InputError, match="would lose its summary rows"):
        jr.write(problem, table(text))


def test_a_hole_in_the_outline_is_warned_of(table):
    with pytest.warns(jr.PlanningWarning, match="row 3, 4, WBS"):
        jr.read(table(TASKS.replace("1,1,Frame", "1,7,Frame")))


def test_links_between_large_summaries_do_not_multiply():
    rows = [
        {"WBS": f"{part}.{n}".removesuffix(".0"), "Task": f"{part}-{n}", "Duration": n}
        for part in (1, 2)
        for n in range(51)
    ]
    rows[51]["Predecessors"] = "1-0"
    problem = jr.read(rows)
    assert len(problem.graph.links) < 200 and finishes(problem)["2-1"] == 51


def test_rows_that_are_no_jobs(table):
    text = (
        "job,parent,duration,holding_cost,due,tardiness_cost\n,,days,EUR/day,,EUR/week\n"
        "Cut,WELD,2,1,,\njob,parent,duration,holding_cost,due,tardiness_cost\n"
        "Weld,,3,2,10,63\nTotal,,5,3,,63\n"
    )
    problem = jr.read(table(text))
    assert problem.jobs == (
        jr.Job("Cut", parent="Weld", mean=2, holding_cost=1),
        jr.Job("Weld", mean=3, holding_cost=2, due=10, tardiness_cost=9),
    )
    assert "total: row 6" in said(problem) and "Row 2 is read as" in said(problem)
    people = "ID,Name,Duration\n0,Cut,2\n\n\nID,Name,e-mail\n0,Welder,\n"
    assert jr.read(table(people)).names == ("Cut",)


@pytest.mark.parametrize(
    "text",
    [
        "job,Duration,Duration\nA,1,2\n",
        "Task,Planned duration,Original duration\nA,1,2\n",
        "Seq,Operation,Machine,Duration\n1,Cut,Saw,1\n2,Bend,Press,1\n",
        "Level,Task,Duration\n1,Frame,1\n2,Cut,1\n",
        "ID,Task,Duration,Predecessors\n1,2,1,\n2,1,1,\n3,3,1,1\n",
        "Job,Operation,Duration\nJ1,Cut,1\nJ1,Bend,1\n",
        "Order,Step,Duration\nA,1,1\nA,1,2\n",
    ],
)
def test_what_could_mean_two_things_is_asked_and_each_answer_works(table, text):
    with pytest.raises(jr.InputError) as caught:
        jr.read(table(text))
    answers = re.findall(r'(?:--column \w+=(?:"[^"]*"|none) ?)+', str(caught.value))
    assert answers
    for answer in answers:
        columns = dict(pair.split("=") for pair in shlex.split(answer)[1::2])
        assert len(jr.read(table(text), columns=columns))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Order,Parent order,Duration\nA1,A2x,1\nA2,,1\n", 'row 2.*no order "A2x". Did you mean'),
        ("Order,Duration,Due,Late cost\nA,1,9,1\nA,1,9,2\n", "row 3, Late cost.*row 2"),
        ("Order,Run time,Qty\nA,1,\nB,1,2\n", "row 2.*needs a quantity"),
        ("ID,Name,Duration,Predecessors\n1,A,1,\n2,A,1,\n3,B,1,A\n", "row 4.*row 2 or row 3"),
        ('ID,Name,Duration,Predecessors\n1,A,1,\n2,B,1,"1,7"\n', 'row 3.*no job "7"'),
        ("Task,Effort\nA,1\n", "no duration among Effort"),
        ("job,mean,due\nA,1,2031-03-03 08:00Z\nB,1,2031-03-03 08:00+09:00\n", "row 3.*time zone"),
    ],
)
def test_faults_name_their_row(table, text, message):
    with pytest.raises(jr.InputError, match=message):
        jr.read(table(text))


def test_assumed_costs_grow_with_the_work_and_keep_the_odds(table):
    text = "Task,Duration,Predecessors\nA,4,\nB,1,A\nC,2,A\n"
    jobs = jr.read(table(text), on_time="80%", due=30).jobs
    assert [job.holding_cost for job in jobs] == pytest.approx([0.04, 0.03, 0.04, 0.07])
    assert (jobs[3].name, jobs[3].due, jobs[3].tardiness_cost) == (
        "Finish",
        30,
        pytest.approx(0.28),
    )


def test_the_quoted_date_is_met_nine_times_in_ten_from_now(table):
    problem = jr.read(table("Task,Min,Max\nA,8,12\nB,8,12\n"))
    assert problem.jobs[2].due == pytest.approx(8 + 4 * 0.9**0.5, abs=0.02)
    plan = jr.evaluate(problem)
    assert plan.achieved_service_level["Finish"] == pytest.approx(0.9, abs=0.01)
    assert "assumed" in plan.summary() and "as soon as it can" in plan.notes[0]


def test_spreads_and_three_points(table):
    path = table("Task,Duration,Optimistic,Most likely,Pessimistic\nA,10,0,0,0\nB,3,2,3,10\n")
    a, b, _ = jr.read(path, spread="25%").jobs
    assert (a.mean, a.sd, b.mean, b.max) == (10, 2.5, None, 10)
    a = jr.read(path, spread="-10%,+40%").jobs[0]
    assert (a.min, a.mode, a.max) == (9, 10, 14)
    with pytest.raises(jr.InputError, match="--spread: write it like"):
        jr.read(path, spread="25")


@pytest.mark.parametrize("text", [ROUTING, TASKS], ids=["routing", "tasks"])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_translated_table_reads_back_as_it_was_understood(table, tmp_path, text, suffix):
    problem = jr.read(table(text), spread=0.2, **WEEK)
    jr.write(problem, path := tmp_path / f"again{suffix}")
    assert jr.read(path).jobs == problem.jobs


def test_a_plan_keeps_its_promise_and_takes_in_new_loose_ends(table):
    rows = jr.to_records(problem := jr.read(table(TASKS)))
    again = jr.read([*rows, {"job": "Label", "mean": 99}])
    assert (again.jobs[-1].parent, again.jobs[-2].due) == ("Finish", problem.jobs[-1].due)
    assert jr.read(rows, due=50).jobs[-1].due == 50


def test_check_reads_without_jax(table, python):
    code = (
        "import sys, jaxrelease.cli as c\ntry: c.main()\nfinally: assert 'jax' not in sys.modules"
    )
    shown = python("-c", code, "check", table(ROUTING))
    assert shown.returncode == 0 and re.search(r"Work center +resource", shown.stdout)
    found = json.loads(python("-c", code, "check", table(TASKS), "--json").stdout)
    assert found["counts"]["jobs"] == 5 and found["assumed_costs"]


TOKENS = [
    *"1 2 3 Cut Weld FS SS ff SF + - − , ; . % ? * : = ( ) [ ] | ' P T H d e9 0 7001 mons".split(),  # noqa: SIM905
    *(" ", '"', "\n", "²", "Total", "2031-03-04", "days", "1.1", "none"),
]


@pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
@pytest.mark.parametrize("text", [ROUTING, TASKS], ids=["routing", "tasks"])
def test_odd_cells_give_a_problem_or_our_error(text):
    rng, read = random.Random(0), 0
    titles, *lines = (line.split(",") for line in text.splitlines())
    for _ in range(400):
        rows = [dict(zip(titles, line, strict=True)) for line in lines]
        for _ in range(rng.randint(1, 2)):
            column = rng.choice([*titles, *titles[-2:], "Resource Names"])
            rng.choice(rows)[column] = "".join(rng.choices(TOKENS, k=rng.randint(0, 4)))
        try:
            read += bool(len(jr.read(rows)))
        except jr.InputError as error:
            assert str(error)
    assert 40 < read < 400
