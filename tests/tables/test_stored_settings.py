"""A written plan carries its settings, and every earlier format still opens."""

import datetime
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import jaxrelease as jr

FORMATS = Path(__file__).parent / "formats"
OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00"}
ROWS = [
    {"job": f"J{i}", "mean": 12, "holding_cost": 1, "due": "2077-03-09", "tardiness_cost": 9}
    for i in range(6)
]


def planned(**options):
    return jr.optimize(jr.read(ROWS, unit="hours", **OFFICE, **options))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_needs_no_options(tmp_path, suffix):
    # Twelve hours before Tuesday's close, with Monday off, is Friday noon.
    jr.write(planned(holidays=["2077-03-08"], now="2077-03-01"), path := tmp_path / f"p.{suffix}")
    again = jr.optimize(jr.read(path))
    assert again.release_date["J0"] == datetime.datetime(2077, 3, 5, 12)
    assert again.date(again.problem.now) == datetime.datetime(2077, 3, 1, 8)
    assert "--workweek mon-fri" in " ".join(again.notes)


def test_settings_survive_sorting_deleting_and_adding_rows():
    rows = jr.to_records(planned(holidays=["2077-03-08"]))
    random.Random(0).shuffle(rows)
    plan = jr.optimize(jr.read([ROWS[0] | {"job": "new"}, rows[3]]))
    assert set(plan.release_date.values()) == {datetime.datetime(2077, 3, 5, 12)}


def test_an_option_overrides_and_is_noted():
    plan = jr.optimize(jr.read(jr.to_records(planned()), hours="08:00-20:00"))
    assert plan.release_date["J0"] == datetime.datetime(2077, 3, 9, 8)
    assert "--hours 08:00-20:00 (was 08:00-16:00)" in " ".join(plan.notes)


def test_service_levels_are_carried_until_overridden():
    rows = [
        row | {"resource": "M", "sequence": i, "tardiness_cost": 0.1}
        for i, row in enumerate(ROWS[:2])
    ]
    problem = jr.read(jr.to_records(jr.optimize(jr.read(rows), service_level=0.9)))
    assert jr.optimize(problem).cost.tardiness == 0
    assert jr.optimize(problem, service_level=0).cost.tardiness > 0


def test_a_long_list_is_whole_or_missed():
    days = [datetime.date(2070, 1, 1) + datetime.timedelta(i) for i in range(0, 2000, 2)]
    rows = jr.to_records(plan := planned(holidays=days))
    assert jr.read(rows).source.settings == plan.problem.source.settings
    with pytest.raises(jr.InputError, match=r"of 1,000 days off.*--holidays"):
        jr.read(rows[1:])
    assert len(jr.read(rows[1:], holidays=days)) == 5


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("jaxrelease 2; hours=06:00-14:00", "but .* in row 2"),
        ("jaxrelease 99; x=1", "Upgrade"),
        ("jaxrelease 3; workweek=mon-fri", "lost its end"),
        ("see me", "not a setting"),
        ("jaxrelease 2; service_level=high", "from 0 to 1"),
    ],
)
def test_damaged_settings_are_refused(cell, message):
    rows = jr.to_records(planned())
    rows[2]["plan_settings"] = cell
    with pytest.raises(jr.InputError, match=f"plan_settings.*{message}"):
        jr.read(rows)


def test_a_users_own_column_of_that_name_stays_theirs():
    problem = jr.read([ROWS[0] | {"plan_settings": "mine"}], **OFFICE)
    (row,) = jr.to_records(jr.read(jr.to_records(problem)))
    assert row["plan_settings"] == "mine"
    assert "mon-fri" in row["plan_settings_2"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_with_what_was_learnt_opens_whole(suffix):
    problem = jr.read(FORMATS / f"3.{suffix}")
    assert problem.graph.mean == pytest.approx(
        [2 * row["mean"] for row in jr.to_records(problem)], rel=0.05
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_every_format_version_opens_whole(suffix):
    with pytest.warns(jr.PlanningWarning, match="does not carry its calendar"):
        jr.read(FORMATS / f"1.{suffix}")
    for problem in jr.read(FORMATS / f"1.{suffix}", **OFFICE), jr.read(FORMATS / f"2.{suffix}"):
        plan = jr.evaluate(problem)
        assert plan.release_date["Shaft"] == datetime.datetime(2077, 3, 3, 8)
        assert (plan.cost.total, plan.sequence["Pump"]) == (0, 2)
        assert jr.to_records(plan)[0]["note"] == "007"


def counted_up(text, by):
    """As a spreadsheet fills a cell down."""
    return re.sub(r"\d+(?=\D*$)", lambda found: f"{int(found[0]) + by:0{len(found[0])}}", text)


def test_filling_the_cell_down_changes_nothing_or_is_noticed():
    rows = jr.to_records(plan := planned(holidays=["2077-03-08"]))
    cell = rows[0]["plan_settings"]
    filled = [row | {"plan_settings": counted_up(cell, at)} for at, row in enumerate(rows)]
    assert jr.read(filled).source.settings == plan.problem.source.settings
    older = re.sub(r"; digest=\w+|; end 1", "", cell).replace("jaxrelease 4", "jaxrelease 2")
    with pytest.raises(jr.InputError, match="row 3, plan_settings: these days off are not"):
        jr.read([row | {"plan_settings": counted_up(older, at)} for at, row in enumerate(rows)])


def test_cells_split_at_their_semicolons_are_joined_or_refused(table):
    head = "job,after,mean,due,tardiness_cost,plan_settings,,,\n"
    settings = "jaxrelease 2, workweek=mon-fri, hours=08:00-16:00"
    lines = f"A,,1,2077-03-09,9,{settings},\nB,,1,2077-03-09,9,{settings},\n"
    problem = jr.read(table(head + lines))
    assert dict(problem.source.settings) == OFFICE and len(problem.source.table.titles) == 5
    with pytest.raises(jr.InputError, match="row 4: the cells have moved"):
        jr.read(table(f"{head}{lines}C,A,B,1,2077-03-09,9,{settings}\n"))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("written", ["csv", "xlsx"])
def test_a_plan_that_libreoffice_has_saved_evaluates_the_same(tmp_path, written):
    rows = [row | {"resources": "Saw; Fitter", "sd": 2} for row in ROWS[:3]]
    rows[2]["after"] = "J0;J1"
    pools = [{"resource": "Fitter", "count": 2}]
    options = {"holidays": ["2077-03-04"], "now": "2077-02-22", "resources": pools, **OFFICE}
    plan = jr.optimize(jr.read(rows, unit="hours", **options))
    jr.write(plan, path := tmp_path / f"plan.{written}")
    # Its dialog offers to split at commas, semicolons and tabs alike.
    opening = ["--infilter=CSV:44/59/9,34,76,1"] * (written == "csv")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    for saved in ("csv", "xlsx"):
        command = ["soffice", profile, "--headless", *opening, "--convert-to", saved]
        subprocess.run([*command, "--outdir", tmp_path / saved, path], check=True, timeout=200)
        again = jr.evaluate(jr.read(tmp_path / saved / f"plan.{saved}"))
        assert again.release_date == plan.release_date
        assert again.cost.total == pytest.approx(jr.evaluate(jr.read(path)).cost.total)
