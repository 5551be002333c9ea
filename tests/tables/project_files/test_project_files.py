import datetime
import random

import pytest
from projects import (
    activity,
    assignment,
    availability,
    calendar,
    exception,
    finishes,
    hours,
    link,
    p6_calendar,
    period,
    relation,
    resource,
    said,
    tag,
    task,
    timephased,
    xer,
    xml,
)

import jaxrelease as jr
from jaxrelease.tables.formats.projects import xml_tree


def test_every_kind_of_link_and_lag(table):
    text = xml(
        task(1, "Cut", 16),
        task(2, "FS", 8, link(1, 1, 4800)),
        task(3, "SS", 8, link(1, 3, 2400)),
        task(4, "FF", 8, link(1, 0, 9600)),
        task(5, "SF", 8, link(2, 2)),
        task(6, "Half", 8, link(1, 1, -50, 19)),
        task(7, "Clock", 8, link(1, 1, 4 * 14_400, 8)),
        task(8, "Cure", 72, link(2), DurationFormat=8),
        task(9, "Done", 0, link(8), link(7), Milestone=1),
    )
    assert finishes(jr.read(table(text, "a.xml"))) == {
        "Cut": "03-04 16:00",
        "FS": "03-06 16:00",
        "SS": "03-04 12:00",
        "FF": "03-06 16:00",
        "SF": "03-05 16:00",
        "Half": "03-04 16:00",
        "Clock": "03-10 16:00",
        "Cure": "03-09 16:00",
        "Done": "03-10 16:00",
        "Finish": "03-10 16:00",
    }


THRICE = {"EnteredByOccurrences": 1, "Occurrences": 3}


@pytest.mark.parametrize(
    ("rule", "end"),
    [
        (exception("2031-03-04", "2031-03-05", Type=1), "03-18 16:00"),
        (exception("2031-03-08", "2031-03-08", hours(("08", "12")), Type=1), "03-14 12:00"),
        (exception("2020-03-04", "2040-03-04", Type=2, Month=2, MonthDay=4), "03-17 16:00"),
        (exception("2020-01-01", "2040-01-01", Type=3, Month=2, MonthItem=4), "03-17 16:00"),
        (exception("2020-01-01", "2040-01-01", Type=3, Month=3, MonthItem=4), "03-14 16:00"),
        (exception("2031-01-06", "2032-01-01", Type=4, MonthDay=6, Period=2), "03-17 16:00"),
        (exception("2031-03-03", "2032-01-01", Type=6, DaysOfWeek=32, Period=2), "03-17 16:00"),
        (exception("2031-02-10", "2031-07-04", Type=4, MonthDay=4, Period=2), "03-17 16:00"),
        (exception("2031-03-03", "2031-03-04", Type=7, **THRICE), "03-19 16:00"),
        (exception("2031-03-03", "2031-03-09", Type=7, Period=2), "03-19 16:00"),
    ],
)
def test_exceptions_that_recur(table, rule, end):
    text = xml(task(1, "A", 80), calendars=[calendar(1, tag("Exceptions", rule))])
    assert finishes(jr.read(table(text, "a.xml"))) == {"A": end}


def shop_file():
    friday = tag("WeekDays", tag("WeekDay", DayType=6, DayWorking=0))
    short = tag("WorkWeeks", tag("WorkWeek", period("2031-03-03", "2031-03-09"), friday))
    away = tag("Exceptions", exception("2031-03-10", "2031-03-10", Type=1))
    return xml(
        task(1, "Frame", 99, Summary=1, Deadline="2031-03-20T16:00:00"),
        task(2, "Cut; trim", 32, OutlineLevel=2),
        task(3, "Weld", 8, link(2), OutlineLevel=2),
        task(4, "Weld", 16, link(1), CalendarUID=3),
        task(5, "Ship", 8, link(4), ConstraintType=4, ConstraintDate="2031-03-24T08:00:00"),
        task(6, "Dropped", 800, link(1), Active=0),
        calendars=[
            calendar(1, short),
            calendar(2, away, base=1),
            calendar(3, shifts=[("22", "06")]),
        ],
        resources=[
            tag("Resource", UID=1, Name="Welder, TIG", MaxUnits=2, CalendarUID=2, Type=1),
            tag("Resource", UID=2, Name="Wire", Type=0),
        ],
        assignments=[
            tag("Assignment", TaskUID=103, ResourceUID=1, Units=1.5),
            tag("Assignment", TaskUID=103, ResourceUID=2, Units=40),
        ],
    )


def test_summaries_resources_calendars_and_constraints(table):
    problem = jr.read(table(shop_file(), "a.xml"))
    assert finishes(problem) == {
        "Cut, trim": "03-06 16:00",
        "Weld (3)": "03-11 16:00",
        "Weld (4)": "03-13 06:00",
        "Ship": "03-24 16:00",
        "Frame finish": "03-11 16:00",
    }
    assert problem.resources == (jr.Resource("Welder/ TIG", count=2),)
    assert problem.jobs[1].resources == "Welder/ TIG[150%]"
    assert "pass through them): 1" in said(problem) and "materials or costs: 1" in said(problem)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("make", ["shop_file", "busy_file", "portfolio_file"])
def test_a_project_written_as_a_table_is_the_same_problem(table, tmp_path, make, suffix):
    problem = jr.read(table(globals()[make](), "a"), spread="20%")
    jr.write(problem, path := tmp_path / f"b{suffix}")
    again = jr.read(path)
    assert again.jobs == problem.jobs and again.source.assumed_costs
    assert again.resources == problem.resources and finishes(again) == finishes(problem)


def test_options_override_the_files_calendar(table):
    path = table(xml(task(1, "A", 48)), "a.xml")
    assert finishes(jr.read(path)) == {"A": "03-10 16:00"}
    assert finishes(jr.read(path, workweek="mon-sat")) == {"A": "03-08 16:00"}
    assert finishes(jr.read(path, holidays=["2031-03-04"])) == {"A": "03-11 16:00"}


def test_progress_goes_on_from_the_status_date_with_what_remains(table):
    text = xml(
        task(1, "A", 8, ActualStart="2031-03-03T08:00:00", ActualFinish="2031-03-04T16:00:00"),
        task(2, "B", 8, link(1), ActualStart="2031-03-05T08:00:00", RemainingDuration="PT12H0M0S"),
        task(3, "C", 8, link(2), Start="2040-01-01T08:00:00", Finish="2040-01-01T16:00:00"),
        StatusDate="2031-03-07T16:00:00",
    )
    problem = jr.read(table(text, "a.xml"), spread=0.25)
    assert finishes(problem) == {"A": "03-04 16:00", "B": "03-11 12:00", "C": "03-12 12:00"}
    assert problem.graph.sd[1] == pytest.approx(0.25 * 1.5)


def p6_file():
    holiday = [datetime.date(2031, 3, 5)]
    started = {"status_code": "TK_Active", "act_start_date": "2031-02-03 08:00"}
    return xer(
        CALENDAR=[
            {"clndr_id": 1, "clndr_name": "Days", "clndr_data": p6_calendar(off=holiday)},
            {
                "clndr_id": 2,
                "clndr_name": "All",
                "clndr_data": p6_calendar(range(9), "f|00:00|s|00:00"),
            },
        ],
        RSRC=[{"rsrc_id": 5, "rsrc_name": "Crane"}, {"rsrc_id": 6, "rsrc_type": "RT_Mat"}],
        RSRCRATE=[{"rsrc_id": 5, "max_qty_per_hr": 3}],
        TASK=[
            activity(1, 80, remain_drtn_hr_cnt=24, **started),
            activity(2, 48, clndr_id=2),
            activity(3, 8, cstr_type="CS_MSOA", cstr_date="2031-03-12 08:00"),
            activity(4, 16, cstr_type="CS_MEO", cstr_date="2031-03-20 16:00"),
            activity(5, 8, cstr_type="CS_ALAP"),
            activity(6, 999, task_type="TT_LOE"),
        ],
        TASKPRED=[
            *(relation(1, 2), relation(2, 3), relation(3, 4)),
            *(relation(3, 5, "SS", 4), relation(5, 4, "FF"), relation(6, 4)),
        ],
        TASKRSRC=[{"task_id": 3, "rsrc_id": n, "remain_qty_per_hr": 2} for n in (5, 6)],
    )


def test_a_p6_export(table):
    problem = jr.read(table(p6_file(), "a.xer"))
    ends = ["03-06 16:00", "03-08 16:00", "03-12 16:00", "03-20 16:00", "03-13 12:00"]
    assert list(finishes(problem).values()) == ends
    assert (problem.jobs[2].resources, problem.resources[0].count) == ("Crane[200%]", 3)
    for what in ("level-of-effort activities", "as-late-as-possible constraints", "or roles"):
        assert f"{what}: 1" in said(problem)


def busy_file():
    """With progress, splits, assignments that differ, and availability."""
    begun = {"ActualStart": "2031-03-03T08:00:00", "RemainingDuration": "PT8H0M0S"}
    return xml(
        task(1, "A", 16, Stop="2031-03-03T16:00:00", Resume="2031-03-10T08:00:00", **begun),
        task(2, "B", 16, link(1, 3, 4800), Finish="2031-03-11T16:00:00", Start="2031-03-04"),
        task(3, "C", 16, link(2, 1, 50, 19), link(1, 0), CalendarUID=2, IgnoreResourceCalendar=1),
        task(4, "D", 8, link(3), Active=0),
        task(5, "E", 8, link(4), ConstraintType=6, ConstraintDate="2031-04-01T16:00:00"),
        calendars=[
            calendar(1, tag("Exceptions", exception("2031-03-20", "2031-03-21", Type=7, **THRICE))),
            calendar(2, days=range(9)),
        ],
        resources=[
            resource(1, "Crane", availability(("2031-03-06T00:00:00", "2049-12-31T23:59:00", 1))),
            resource(2, "Oven", CalendarUID=2),
        ],
        assignments=[
            assignment(
                2, 1, 16, timephased("03-04", "03-04"), timephased("03-07", "03-07"), WorkContour=8
            ),
            assignment(3, 1, 16, Delay=600),
            assignment(3, 2, 4, Units=0.5, RemainingWork="PT4H0M0S"),
        ],
        SplitsInProgressTasks=1,
        ScheduleFromStart=1,
    )


def portfolio_file():
    begun = {"status_code": "TK_Active", "act_start_date": "2031-03-03 08:00"}
    north = {"proj_id": 1, "proj_short_name": "North", "last_recalc_date": "2031-03-05 08:00"}
    south = {"proj_id": 2, "last_recalc_date": "2031-03-12 08.00", "plan_end_date": "2031-4-01"}
    options = {"sched_retained_logic": "Y", "sched_calendar_on_relationship_lag": "rcal_Successor"}
    return xer(
        PROJECT=[north, south, {"proj_id": 3, "orig_proj_id": 1}],
        SCHEDOPTIONS=[{"proj_id": 1} | options, {"proj_id": 2, "sched_progress_override": "Y"}],
        RSRC=[{"rsrc_id": 5, "rsrc_name": "Crane", "clndr_id": 1}],
        RSRCRATE=[
            {"rsrc_id": 5, "max_qty_per_hr": n, "start_date": f"2031-0{n + 2}-20"} for n in (0, 1)
        ],
        TASK=[
            activity(1, 8, proj_id=1, suspend_date="2031-03-04", resume_date="2031-03-10", **begun),
            activity(2, 8, proj_id=1, reend_date="2031-03-12 16:00", **begun),
            activity(3, 8, proj_id=2, task_type="TT_Rsrc"),
            activity(4, 0, proj_id=2, task_type="TT_Mile"),
            activity(5, 8, proj_id=3),
        ],
        TASKPRED=[relation(1, 2, lag=8), relation(2, 3, "SS", 4), relation(5, 4)],
        TASKRSRC=[{"task_id": 3, "rsrc_id": 5, "remain_qty": 4, "relag_drtn_hr_cnt": 4}],
    )


BOMB = '<?xml version="1.0"?><!DOCTYPE Project [<!ENTITY a "aaaa">]><Project>&a;</Project>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xml", BOMB, "entities or external references is refused"),
        ("a.xml", xml(task(1, "A", 8))[:-40], "damaged: .*line"),
        ("a.xml", xml(), "has no tasks"),
        ("a.xml", xml(task(1, "A", "x")), 'task 1, Duration: "PTxH0M0S" is not a duration'),
        ("a.xml", xml(task(1, "A", 8, link(2)), task(2, "B", 8, link(1))), "wait for each other"),
        ("a.xml", xml(task(1, "A", 8), calendars=[calendar(1, days=())]), "no working week"),
        ("a.xml", "<Project>" + "<a>" * 500, "100 deep"),
        ("a.xer", p6_file()[:-300], "cut short"),
        ("a.xer", xer(TASK=[activity(1, "soon")]), 'row 10, target_drtn_hr_cnt: "soon"'),
        ("a.xml", '<?xml version="1.0"?><APIBusinessObjects/>', "P6 XML.*XER"),
        ("a.gan", '<?xml version="1.0"?><project name="x"/>', "GanttProject.*export"),
        ("a.xml", '<?xml version="1.0"?><project view-date="2004-01-01"/>', "GanttProject"),
        ("a.mpp", b"\xd0\xcf\x11\xe0" + bytes(99), r"\.mpp file.*Save As"),
        ("a.csv", b"%PDF-1.7\n", "a PDF.*CSV"),
    ],
)
def test_what_cannot_be_read_gets_one_line(table, name, content, message):
    with pytest.raises(jr.InputError, match=f"^[^\n]*{name}[^\n]*{message}[^\n]*$"):
        jr.read(table(content, name))


def test_the_number_of_elements_is_limited(table, monkeypatch):
    monkeypatch.setattr(xml_tree, "MAX_CELLS", 20)
    with pytest.raises(jr.InputError, match="beyond the limits"):
        jr.read(table(shop_file(), "a.xml"))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1251"])
def test_xml_in_other_encodings(table, encoding):
    text = xml(task(1, "Корпус", 8)).replace("UTF-8", encoding.removesuffix("-sig"))
    assert jr.read(table(text.encode(encoding), "a.xml")).names == ("Корпус",)


PIECES = [
    *("", "0", "-1", "1", "2", "6", "19", "1e99", "nan", "999999999", "101", "103", "²", "x"),
    *("0001-01-01T00:00:00", "9999-12-31 23:59", "2031-03-09 03:00", "PT99999999H", "-PT8H"),
    *("24:00", "25:00:00", "(", ")", "|", "<", "&", "\t", "\n", ";", "[", "TK_Complete", "CS_MSOB"),
]


def mutated(text, rng):
    """Fields replaced by odd ones, and lines dropped or doubled."""
    marks = "<>" if text.startswith("<") else "\t|\r"
    for _ in range(rng.randint(1, 4)):
        edges = [at for at, sign in enumerate(text) if sign in marks]
        at = rng.choice([n for n, edge in enumerate(edges[:-1]) if text[edge] != "<"])
        text = text[: edges[at] + 1] + rng.choice(PIECES) + text[edges[at + 1] :]
    lines = text.split("\n")
    at = rng.randrange(len(lines))
    lines[at : at + 1] *= rng.choice([0, 1, 1, 2])
    return "\n".join(lines)


@pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
@pytest.mark.parametrize("make", [shop_file, p6_file, busy_file, portfolio_file])
def test_mutated_files_give_a_problem_or_our_error(table, make):
    rng, read = random.Random(0), 0
    for _ in range(150):
        try:
            read += bool(len(jr.read(table(mutated(make(), rng), "fuzzed"))))
        except jr.InputError as error:
            assert len(str(error).splitlines()) < 20
    assert 30 < read < 150
