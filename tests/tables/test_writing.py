import csv
import datetime
import pathlib
import unicodedata

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxrelease as jr
from jaxrelease.tables.cells.values import trimmed
from jaxrelease.tables.formats import xlsx

TRICKY = [
    "=1+1",
    "+A1",
    "-x",
    "@SUM(1)",
    "'=1",
    "'",
    "007",
    "12.0",
    "1.10",
    "1e3",
    "a,b",
    'a"b',
    "NA",
]
LETTERS = st.characters(exclude_categories=["C", "Zl", "Zp"], exclude_characters=";")
NAMES = st.sampled_from(TRICKY) | st.text(LETTERS, min_size=1, max_size=8).filter(
    lambda name: trimmed(name) == name == unicodedata.normalize("NFC", name)
)
AMOUNTS = st.integers(1, 10**7).map(lambda n: n / 1000)
DURATIONS = st.one_of(
    st.builds(lambda mean: {"mean": mean, "sd": mean / 4}, AMOUNTS).map(
        lambda d: d | {"sd": round(d["sd"], 6)}
    ),
    st.lists(AMOUNTS, min_size=3, max_size=3).map(
        lambda v: dict(zip(("min", "mode", "max"), sorted(v), strict=True))
    ),
    st.lists(AMOUNTS, min_size=1, max_size=4).map(lambda v: {"values": v, "weights": v}),
)


@st.composite
def problems(draw):
    names, jobs = draw(st.lists(NAMES, min_size=1, max_size=5, unique=True)), []
    for i, name in enumerate(names):
        place = {"parent": names[i - 1]} if i else {"due": -draw(AMOUNTS), "tardiness_cost": 1}
        after = [other for other in names[i + 1 :] if draw(st.booleans())]
        resource = draw(st.sampled_from([None, "=M", "3.0"]))
        jobs.append(jr.Job(name, after=after, resource=resource, **place, **draw(DURATIONS)))
    return jr.Problem(jobs)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
@settings(max_examples=80)
@given(problem=problems())
def test_what_is_written_reads_back(tmp_path_factory, suffix, problem):
    jr.write(problem, path := tmp_path_factory.getbasetemp() / f"trip.{suffix}")
    assert jr.read(path).jobs == problem.jobs


OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00"}


@pytest.fixture(scope="module")
def dated_plan():
    common = {"Machine": "Lathe", "holding_cost": 1, "sd": "1h"}
    rows = [
        {
            "Task": "=1+1",
            "mean": 2,
            "due": "2077-03-09",
            "tardiness_cost": 4,
            "sequence": 20,
            "Note": "@x",
        },
        {
            "Task": "007",
            "mean": "4h",
            "parent": "=1+1",
            "sequence": 10,
            "earliest": "2077-03-01 09:30",
        },
    ]
    return jr.optimize(jr.read([row | common for row in rows], **OFFICE), service_level=0.9)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_is_valid_input_and_scores_the_same(dated_plan, tmp_path, suffix):
    jr.write(dated_plan, path := tmp_path / f"plan.{suffix}")
    again = jr.evaluate(jr.read(path, **OFFICE))
    assert again.cost.total == pytest.approx(dated_plan.cost.total, rel=1e-9)
    assert min(again.achieved_service_level.values()) > 0.898
    assert jr.to_records(again) == jr.to_records(dated_plan)


def test_no_text_becomes_a_formula_in_csv(dated_plan, tmp_path):
    jr.write(dated_plan, tmp_path / "plan.csv")
    first, second = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert (first["job"], first["Note"], second["parent"]) == ("'=1+1", "'@x", "'=1+1")


def test_the_workbook(dated_plan, tmp_path):
    jr.write(dated_plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    page = book["Plan"]
    cells = {head.value: cell for head, cell in zip(page[1], page[2], strict=True)}
    assert (cells["job"].value, cells["job"].data_type) == ("=1+1", "s")
    assert cells["release"].value == dated_plan.release_date["=1+1"]
    assert cells["due"].value == datetime.datetime(2077, 3, 9)
    assert page.freeze_panes == "B2"
    spans = page.column_dimensions.values()
    assert next(s.width for s in spans if s.min <= cells["release"].column <= s.max) > 16
    listed = [row[:3] for row in book["Dispatch"].values]
    assert listed[1:] == [("Lathe", 10, "007"), ("Lathe", 20, "=1+1")]


def test_a_due_time_of_midnight_does_not_slip_a_day(tmp_path):
    row = {"job": "A", "mean": 1, "due": "2077-03-09 00:00", "tardiness_cost": 1}
    jr.write(problem := jr.read([row]), tmp_path / "a.xlsx")
    assert jr.read(tmp_path / "a.xlsx").jobs == problem.jobs


def test_a_users_column_is_not_overwritten_by_a_result():
    row = {"job": "A", "mean": 1, "due": 9, "tardiness_cost": 1, "criticality": "high"}
    with pytest.warns(jr.PlanningWarning, match="kept as"):
        problem = jr.read([row])
    assert jr.to_records(jr.optimize(problem))[0]["criticality (yours)"] == "high"


def test_an_interrupted_write_leaves_the_earlier_file(song_plan, table, monkeypatch):
    def interrupted(pages, path):
        path.write_text("half")
        raise KeyboardInterrupt

    path = table("earlier", "plan.xlsx")
    monkeypatch.setattr(xlsx, "write_xlsx", interrupted)
    with pytest.raises(KeyboardInterrupt):
        jr.write(song_plan, path)
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [
        ("plan.xlsx", "earlier")
    ]


def test_a_source_that_holds_more_than_the_table_is_not_replaced(table):
    path = table("Week 12\njob,mean,due,tardiness_cost\nA,1,9,1\n")
    with pytest.raises(jr.InputError, match="would lose"):
        jr.write(jr.read(path), path)


def test_a_file_that_cannot_be_replaced_is_saved_beside(song, table, monkeypatch):
    path, replace = table("earlier", "plan.csv"), pathlib.Path.replace

    def as_on_windows(scratch, target):
        if target == path:
            raise PermissionError(13, "open in another program")
        return replace(scratch, target)

    monkeypatch.setattr(pathlib.Path, "replace", as_on_windows)
    with pytest.warns(jr.PlanningWarning, match=r"Saved as .*plan \(2\).csv"):
        jr.write(song, path)
    assert path.read_text() == "earlier"
    assert jr.read(path.with_name("plan (2).csv")).jobs == song.jobs
