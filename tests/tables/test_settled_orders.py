"""A written plan keeps what was settled about its orders to come, while that is still true."""

import dataclasses
import re
from pathlib import Path

import pytest

import jaxrelease as jr
from jaxrelease.app import changes
from jaxrelease.app.changes import new_orders
from jaxrelease.model.planned.quoted_dates import with_quotes
from jaxrelease.model.problem import rebuilt
from jaxrelease.model.scenario import Practice
from jaxrelease.report.screens.comparison import comparison_screen

pytestmark = pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
FORMATS = Path(__file__).parent / "formats"
#: Neither has a short decimal form.
HORIZON, RULE = 100 / 3, Practice(1.1, 2 / 3)
OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00", "now": "2031-03-03"}
#: No costs, so that those are assumed from the durations. The last is due in 30 working days.
ROWS = [
    {"job": "Pump", "resource": "Bench", "mean": 2, "due": "2031-04-11"},
    {"job": "Shaft; 5%, a|b", "parent": "Pump", "resource": "Lathe", "mean": 3},
    {"job": "Cut", "parent": "Pump", "resources": "Saw 1=2|Saw 2=4h"},
    {"job": "Valve", "resource": "Lathe", "min": 2, "mode": 3, "max": 7, "due": "2031-03-28"},
    {"job": "Body", "parent": "Valve", "resource": "Bench", "mean": 4, "sd": 1},
]
PAST = [
    {"job": f"P{n}", "resource": "Lathe", "estimate": 1 + n % 5, "actual_duration": 2 + n % 7}
    for n in range(40)
]


def settled(own):
    """A plan or a problem, with a horizon and a rule that nothing would derive."""
    is_plan = isinstance(own, jr.Plan)
    scenario = (own.problem if is_plan else own).scenario
    scenario = dataclasses.replace(scenario, horizon=HORIZON, rule=RULE)
    if is_plan:
        return dataclasses.replace(own, detail=own.detail._replace(scenario=scenario))
    return rebuilt(own, own.jobs, dataclasses.replace(own.source, scenario=scenario))


def problem_of(rows=ROWS, **options):
    return settled(jr.read(rows, **OFFICE | {"arrivals": "1 every 3 weeks"} | options))


def edited(rows, name, **cells):
    return [row | cells if row["job"] == name else row for row in rows]


def stands(problem):
    found = problem.scenario.horizon, problem.scenario.rule
    assert found in ((HORIZON, RULE), (None, None))
    return found[0] is not None


@pytest.fixture(scope="module")
def plan():
    return settled(jr.evaluate(problem_of(spread="typical", history=PAST), paths=16))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_written_plan_has_the_same_scenario(tmp_path, plan, suffix):
    jr.write(plan, path := tmp_path / f"plan.{suffix}")
    assert (again := jr.read(path)).scenario == plan.detail.scenario
    assert jr.read(jr.to_records(again)[::-1]).scenario.has_futures_of(plan.detail.scenario)
    assert not re.search("--(horizon|rule|last-due)", " ".join(again.source.notes))


@pytest.mark.parametrize(
    ("name", "options"),
    [("fabrication", {"history": "fabrication-history"}), ("factory", {"arrivals": "1 a week"})],
)
def test_the_examples_read_back_the_same(tmp_path, name, options):
    plan = settled(jr.evaluate(jr.example(name, **options), paths=16))
    jr.write(plan, path := tmp_path / "plan.xlsx")
    assert jr.read(path).scenario == plan.detail.scenario
    assert jr.example(name, previous=path, **options).scenario == plan.detail.scenario


@pytest.mark.parametrize(
    "change",
    [
        {"kind": "due", "job": "Pump", "date": "2031-04-25"},
        {"kind": "duration", "job": "Body", "duration": "7 days"},
        {"kind": "duration", "job": "Valve", "duration": "2 days"},
        {"kind": "duration", "job": "Cut", "duration": "3 days"},
        {"kind": "firm", "job": "Body", "date": "2031-03-10T08:00"},
        {"kind": "progress", "date": "2031-03-03T08:00", "finished": ["Shaft; 5%, a|b"]},
        {"kind": "close", "resource": "Lathe", "first day": "2031-03-05", "last day": "2031-03-07"},
        {"kind": "shift", "resource": "Lathe", "days": "sat", "hours": "08:00-12:00"},
        {"kind": "unit", "resource": "Lathe"},
        {"kind": "quote", "name": "New", "like": "Valve"},
    ],
    ids=lambda change: change["kind"],
)
def test_a_change_on_the_page_meets_the_same_futures(plan, change):
    edit = new_orders.like_another if change["kind"] == "quote" else changes.edit
    rows, options, _ = edit(plan, change)
    ours, theirs = jr.read(rows, **options).scenario, plan.detail.scenario
    assert ours.has_futures_of(theirs)
    for kind, was in zip(ours.arrivals.kinds, theirs.arrivals.kinds, strict=True):
        for job, old in zip(kind.jobs, was.jobs, strict=True):
            assert job.values == pytest.approx(old.values, rel=1e-7)
            assert (job.name, job.risk_group) == (old.name, old.risk_group)


def test_a_duration_that_was_set_to_nothing_comes_back_in_the_copies():
    rows = edited(jr.to_records(problem_of()), "Body", mean=0, sd=None)
    assert jr.read(rows).scenario.arrivals.kinds[1].jobs[0].mean == 4


@pytest.mark.parametrize("more", [{}, {"ordered": "2031-03-03"}])
def test_a_quote_that_became_a_far_later_date_is_no_change(more):
    asking = problem_of(edited(ROWS, "Pump", due="quote", **more))
    quoted = with_quotes(asking, [(asking.source.quotes[0], 90, 0.9)])
    assert (again := jr.read(jr.to_records(quoted))).scenario == asking.scenario
    assert jr.read(jr.to_records(again)).scenario == asking.scenario
    assert not stands(jr.read(edited(jr.to_records(again), "Pump", due="2131-04-11")))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"now": "2031-03-03", "unit": "days", "spread": 0.25, "floor": "dispatch"}, True),
        ({"arrivals": 1 / 15, "notice": "4 weeks", "history": PAST}, True),
        ({"now": "2031-03-04"}, False),
        ({"arrivals": 0.1}, False),
        ({"arrivals": 0, "floor": "sequence"}, False),
        ({"notice": 21}, False),
        ({"unit": "hours"}, False),
        ({"spread": "30%"}, False),
        ({"history": PAST[:30]}, False),
        ({"history": "none"}, False),
    ],
)
def test_an_option_with_another_value_drops_it(options, expected):
    rows = [row | {"release": "2031-03-03"} for row in ROWS]
    written = jr.to_records(problem_of(rows, notice=20, spread="25%", history=PAST))
    assert stands(jr.read(written, **options)) is expected
    assert stands(jr.read(ROWS, previous=written, **options)) is expected


@pytest.mark.parametrize("options", [{}, {"notice": 20}])
@pytest.mark.parametrize("slip", [{"due": "2131-04-11"}, {"mean": 200}])
def test_a_slip_is_not_kept_alive_nor_hidden(slip, options):
    with_it = jr.to_records(problem_of(edited(ROWS, "Pump", **slip), **options))
    assert stands(jr.read(with_it))
    mended = jr.read(edited(with_it, "Pump", **ROWS[0])).scenario
    assert mended == dataclasses.replace(problem_of(**options).scenario, horizon=None, rule=None)
    assert not stands(jr.read(edited(jr.to_records(problem_of(**options)), "Pump", **slip)))


def test_small_changes_add_up():
    # The notice is 10 days, and each change puts the last due date off by 8.
    rows = edited(jr.to_records(problem_of(notice=10)), "Pump", due="2031-04-23")
    assert stands(once := jr.read(rows))
    assert not stands(jr.read(edited(jr.to_records(once), "Pump", due="2031-05-05")))


def test_it_is_dropped_with_a_job_that_it_copies_or_among_another_plans_rows():
    rows = jr.to_records(problem_of())
    assert not stands(jr.read(rows[:-1]))
    assert not stands(jr.read(edited(rows, "Body", parent="Pump")))
    other = jr.to_records(problem_of(edited(ROWS, "Pump", due="2031-04-14")))
    assert not stands(jr.read([*rows[:2], *other[2:]]))


def test_a_problem_of_jobs_keeps_it_too():
    jobs = [jr.Job(name, mean=2, holding_cost=1, due=30, tardiness_cost=9) for name in "AB"]
    problem = settled(jr.Problem(jobs, now=0, arrivals=0.1))
    rows = edited(jr.to_records(problem), "A", mean=3, due=40)
    assert jr.read(rows).scenario == problem.scenario


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("horizon=[^;]*", "horizon=soon", 'horizon must be a length of time, not "soon"'),
        ("horizon=[^;]*", "horizon=nan", "horizon must be a length of time"),
        ("rule=[^;]*", "rule=1", "rule must be two numbers"),
        ("last_due=", "last_due=-", "last_due must be a length of time"),
        ("Body,4", "Body,four", "own_orders must be jobs with their means"),
        ("Body,4", "Cut,4", "own_orders must be jobs with their means"),
    ],
)
def test_damaged_values_are_named(tmp_path, old, new, cause):
    jr.write(problem_of(), path := tmp_path / "plan.csv")
    path.write_text(re.sub(old, new, path.read_text()))
    with pytest.raises(jr.InputError, match=f"plan.csv, plan_settings: {cause}"):
        jr.read(path)
    assert not stands(jr.read(path, now="2031-03-04"))


def test_version_4_is_written_only_where_something_is_settled():
    assert jr.to_records(problem_of())[0]["plan_settings"].startswith("jaxrelease 4;")
    cell = jr.to_records(jr.read(ROWS, arrivals=0.1, **OFFICE))[0]["plan_settings"]
    assert cell.startswith("jaxrelease 3;") and "own_orders" not in cell


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_version_4_opens_whole(suffix):
    problem = jr.read(FORMATS / f"4.{suffix}")
    assert (problem.scenario.horizon, problem.scenario.rule) == (20, Practice(1.25, 0.5))
    (kind,) = problem.scenario.arrivals.kinds
    assert (kind.notice, [job.mean for job in kind.jobs]) == (20, [2, 3])


def test_plans_that_met_other_futures_are_compared_on_the_known_orders(plan):
    def other(**fields):
        scenario = dataclasses.replace(plan.detail.scenario, **fields)
        detail = plan.detail._replace(scenario=scenario, path_costs=plan.detail.path_costs + 500)
        cost = dataclasses.replace(plan.cost, total=80, standard_error=4)
        return dataclasses.replace(plan, detail=detail, cost=cost)

    cost = dataclasses.replace(plan.cost, total=100, standard_error=3)
    before = dataclasses.replace(plan, cost=cost)
    assert re.match("It adds 500.*counting the orders", comparison_screen(before, other())["cost"])
    faster = plan.detail.scenario.arrivals._replace(rate=1)
    for after in other(horizon=9), other(arrivals=faster):
        screen = comparison_screen(before, after)
        assert screen["cost"] == "It saves 20.0 ± 5.0 in cost."
        assert "the same" not in screen["method"]


@pytest.mark.parametrize(
    ("options", "read"),
    [
        ({}, set()),
        ({"arrivals": "1 a week"}, {"ordered"}),
        ({"history": PAST}, {"item", "order"}),
    ],
)
def test_columns_for_a_history_or_orders_to_come_count_as_used_when_they_are(options, read):
    more = {"ordered": "2031-02-24", "item": "Part", "order": "SO-1"}
    columns = dict(jr.read([row | more for row in ROWS], **OFFICE, **options).source.columns)
    assert {title for title in more if columns[title]} == read
