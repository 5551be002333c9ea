"""Each change, as the problem that it leads to. 3 March 2031 is a Monday."""

import datetime

import factories
import projects
import pytest

import jaxrelease as jr
from jaxrelease.app import changes
from jaxrelease.app.changes import new_orders
from jaxrelease.app.changes.jobs import on_waiting
from jaxrelease.report.screens.plan import plan_screens

pytestmark = pytest.mark.filterwarnings("ignore:.*(held back|with no actual_start)")
OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00", "now": "2031-03-03"}
ROWS = [
    {"job": "Pump", "resource": "Bench", "mean": 1, "due": "2031-03-20", "tardiness_cost": 9},
    {"job": "Pump shaft", "parent": "Pump", "resource": "Lathe", "mean": "1 day 4h", "sd": "2h"},
    {"job": "Seal", "parent": "Pump", "after": "Pump shaft SS+4h", "setup_time": 1, "run_time": 0.5}
    | {"quantity": 4, "earliest": "2031-03-05"},
    {"job": "Cut", "parent": "Pump", "resources": "Saw 1=2|Saw 2=4h"},
]


def planned(rows=ROWS, **options):
    return jr.evaluate(jr.read(rows, **OFFICE | options), paths=64)


@pytest.fixture(scope="module")
def plan():
    return planned()


def after(plan, edit=changes.edit, **change):
    rows, options, _ = edit(plan, change)
    return jr.read(rows, **options)


def test_a_duration_scales_however_it_is_written(plan):
    def longer(name, text):
        return factories.job(after(plan, kind="duration", job=name, duration=text), name)

    shaft = longer("Pump shaft", "3 days")
    assert (shaft.mean, shaft.sd) == (3, 0.5)
    assert longer("Seal", "12h").mean == 1.5
    assert longer("Seal", "0").mean == 0
    problem = after(plan, kind="duration", job="Cut", duration=str(2 * plan.detail.graph.mean[3]))
    assert factories.job(problem, "Cut").resources == "Saw 1=4|Saw 2=1"


def test_a_running_job_gets_the_time_still_to_go(plan):
    problem = after(plan, kind="progress", date="2031-03-04T10:00", started=["Pump shaft"])
    running = jr.evaluate(problem, paths=64)
    assert running.date(problem.now) == datetime.datetime(2031, 3, 4, 10)
    problem = after(running, kind="duration", job="Pump shaft", duration="2 days")
    assert factories.job(problem, "Pump shaft").remaining == 2


@pytest.mark.parametrize(("date", "left"), [("2031-03-05T14:00", 0.5), ("2031-03-12T08:00", 0.2)])
def test_the_time_still_to_go_shrinks_as_the_present_moves(date, left):
    running = ROWS[1] | {"actual_start": "2031-03-03", "remaining": 2}
    plan = planned([ROWS[0], running], now="2031-03-04T10:00")
    problem = after(plan, kind="progress", date=date)
    assert factories.job(problem, "Pump shaft").remaining == pytest.approx(left)


def test_a_late_booking_does_not_turn_the_clock_back(plan):
    problem = after(plan, kind="progress", date="2031-02-27T10:00", finished=["Cut"])
    assert jr.to_records(problem)[3]["actual_finish"] == datetime.datetime(2031, 2, 27, 10)
    assert problem.source.settings["now"] == "2031-03-03"


def test_the_users_own_column_of_firms_is_not_written_over():
    own = planned([row | {"firm": "Acme"} for row in ROWS])
    rows = jr.to_records(after(own, kind="firm", job="Cut", date="2031-03-06T09:00"))
    assert [row["firm (yours)"] for row in rows] == ["Acme"] * 4
    assert (rows[3]["firm"], rows[3]["release"]) == ("yes", datetime.datetime(2031, 3, 6, 9))


def test_closing_a_machine_and_adding_shifts_add_up(plan):
    days = {"first day": "2031-03-03", "last day": "2031-03-04"}
    closed = after(plan, kind="close", resource="Lathe", **days)
    assert projects.finishes(closed)["Pump shaft"] == "03-06 12:00"
    shift = {"kind": "shift", "resource": "Lathe", "days": "mon-fri", "hours": "16:00-22:00"}
    both = after(jr.evaluate(closed, paths=64), **shift)
    assert projects.finishes(both)["Pump shaft"] == "03-05 20:00"


def test_a_unit_is_added_and_one_can_be_closed(plan):
    two = jr.evaluate(after(plan, kind="unit", resource="Lathe"), paths=64)
    assert [(own.name, own.count) for own in two.problem.resources] == [("Lathe", 2)]
    days = {"first day": "2031-03-03", "last day": "2031-03-04"}
    one = jr.evaluate(after(two, kind="close", resource="Lathe#2", **days), paths=64)
    assert "Lathe#2" in one.problem.source.timetable.resources
    assert plan_screens(one, two)["resources"] == {"Bench": 1, "Lathe": 2, "Saw 1": 1, "Saw 2": 1}
    assert after(one, kind="unit", resource="Lathe").resources[0].count == 3
    assert after(one, kind="close", resource="Lathe", **days).source.timetable


def test_closing_a_whole_pool_leaves_its_jobs_on_their_units():
    rows = [ROWS[0], ROWS[1] | {"assigned": "Lathe#2"}, ROWS[3]]
    plan = planned(rows, resources=[{"resource": "Lathe", "count": 2}])
    days = {"first day": "2031-03-03", "last day": "2031-03-04"}
    assert after(plan, kind="close", resource="Lathe", **days).jobs[1].assigned == "Lathe#2"
    saw = plan.assigned["Cut"]
    assert after(plan, kind="close", resource=saw, **days).jobs[2].assigned is None


@pytest.mark.parametrize("progress", [{}, {"actual_start": "2031-03-03"}])
def test_a_day_of_curing_has_24_hours(progress):
    plan = planned([ROWS[0], {"job": "Cure", "parent": "Pump", "mean": "36 ehours"} | progress])
    assert plan_screens(plan, None)["jobs"]["takes"][1] == "36 hours on the clock"
    for text in "2 days", "2 edays", "48h", "2":
        longer = after(plan, kind="duration", job="Cure", duration=text)
        assert projects.finishes(longer)["Cure"] == "03-05 00:00"


def test_a_firm_job_says_what_it_still_waits_for(plan):
    def said(job):
        change = {"kind": "firm", "job": job, "date": "2031-03-03T08:00"}
        return on_waiting(jr.evaluate(after(plan, **change), paths=64), change)

    assert said("Pump").startswith(". It waits for Seal, so it starts about Mon 2031-03-10")
    assert not said("Cut")


def test_a_change_of_nothing_is_not_a_saving(plan):
    same = jr.evaluate(after(plan, kind="free", job="Cut"), paths=64)
    assert plan_screens(same, plan)["comparison"]["cost"] == "The cost stays the same."


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "firm", "job": "Sael", "date": "2031-03-06"}, 'Did you mean "Seal"'),
        ({"kind": "firm", "job": "Seal", "date": "2031-03-04"}, "before Wed 2031-03-05 08:00"),
        ({"kind": "firm", "job": "Seal", "date": "soon"}, "is not a time"),
        ({"kind": "firm", "job": ["Seal"]}, "fill in the job"),
        ({"kind": "due", "job": "Seal", "date": "2031-03-06"}, "no due date"),
        ({"kind": "duration", "job": "Seal", "duration": "long"}, "long"),
        ({"kind": "duration", "job": "Seal", "duration": "-2"}, "negative|below"),
        ({"kind": "unit", "resource": "Mill"}, 'no resource "Mill"'),
        ({"kind": "shift", "resource": "Lathe", "days": "fry", "hours": "8-9"}, "write shifts"),
        ({"kind": "progress", "date": "2031-03-06", "started": "Cut"}, "give the names"),
        (
            {"kind": "close", "resource": "Lathe"}
            | {"first day": "2031-02-03", "last day": "2031-03-02"},
            "are past",
        ),
        ({"kind": "paint"}, "no change"),
    ],
)
def test_what_cannot_be_changed(plan, change, message):
    with pytest.raises(jr.InputError, match=message):
        after(plan, **change)


def test_an_order_like_another_has_its_links_but_not_its_past(plan):
    problem = after(plan, kind="progress", date="2031-03-04T10:00", finished=["Cut"])
    problem = after(jr.evaluate(problem, paths=64), new_orders.like_another, name="B", like="Pump")
    order, shaft, seal, cut = problem.jobs[4:]
    assert [job.name for job in (order, shaft, seal, cut)] == ["B", "B: shaft", "B: Seal", "B: Cut"]
    assert (seal.parent, seal.after, seal.earliest) == ("B", ("B: shaft SS+0.5",), None)
    assert not cut.started
    assert [quote.jobs for quote in problem.source.quotes] == [(4,)]
    with pytest.raises(jr.InputError, match="already"):
        after(plan, new_orders.like_another, name="pump", like="Pump")


def test_a_factorys_order_is_not_copied(factory):
    with pytest.raises(jr.InputError, match="whatever came from stock"):
        after(jr.evaluate(factory(), paths=64), new_orders.like_another, name="N", like="SO-1")


def test_a_new_order_takes_what_the_others_left_under_way(factory):
    tables = {
        "orders": "order,item,quantity,due,tardiness_cost\nSO-1,Top,2,20,5\n",
        "work orders": "order,item,quantity,resource,mean\nWO-1,Leg,4,Lathe,3\n",
    }
    plan, change = (
        jr.evaluate(factory(tables), paths=64),
        {"name": "N", "item": "Table", "quantity": "1"},
    )
    with_it = factory(tables | {"orders": tables["orders"] + "N,Table,1,quote,\n"})
    problem = jr.read(new_orders.from_the_bills(plan, with_it, change).rows)
    assert factories.lots(problem) == {"Top": [2, 1], "Table": [1], "Bar": [2]}
    (assembly,) = (job for job in problem.jobs if job.resource == "Bench")
    assert [name[:9] for name in assembly.after] == ["WO-1: Leg"]


def test_a_record_has_its_own_times_and_pieces(plan):
    records = {"Cut": {"started": "2031-03-03T08:00", "finished": "2031-03-03T12:00"}}
    records["Seal"] = {"started": "2031-03-05T09:00", "done": "3"}
    with pytest.warns(jr.PlanningWarning, match="Started before"):
        problem = after(plan, kind="progress", date="2031-03-05T17:00", records=records)
    cut = jr.to_records(problem)[3]
    assert (cut["actual_start"].hour, cut["actual_finish"].hour) == (8, 12)
    assert factories.job(problem, "Seal").remaining == 0.5  # One piece is left.


@pytest.mark.parametrize(
    ("date", "record", "message"),
    [
        ("2032-03-04T10:00", {}, "Check the year"),
        ("2031-03-04T10:00", {"started": "2030-03-04T08:00"}, "Check the year"),
        ("0231-03-04T10:00", {}, "Check the year"),
        ("2031-03-04T10:00", {"started": "2031-03-04T11:00"}, "after “As of”"),
        ("2031-03-04T10:00", {"done": "5"}, "is for 4 pieces"),
    ],
)
def test_a_slip_in_a_record_is_refused(plan, date, record, message):
    with pytest.raises(jr.InputError, match=message):
        after(plan, kind="progress", date=date, records={"Seal": record})


def test_a_job_that_is_dropped_on_a_weekend_says_so(plan):
    change = {"kind": "firm", "job": "Cut", "date": "2031-03-08T10:00"}
    said = on_waiting(jr.evaluate(after(plan, **change), paths=64), change)
    assert said == ". No work is done at Sat 10:00, so it starts Mon 2031-03-10 08:00"
