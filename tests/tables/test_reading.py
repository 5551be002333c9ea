import contextlib
import csv
import datetime
import io
import warnings
import zipfile

import openpyxl
import pandas
import polars
import pytest
import xlwt
from helpers import GATE
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxrelease as jr
from jaxrelease.tables.formats import sheet, sources, workbook_xml

ROWS = [
    ["job", "parent", "mean", "sd", "holding_cost", "due", "tardiness_cost", "service_level"],
    ["Gehäuse", None, 2.5, 0.5, 1200.5, 40, 3000, 0.95],
    [12, "Gehäuse", 4, 1.25, 2, None, None, None],
    ["007", 12, 1, None, 1, None, None, None],
]
CLEAN = "".join(",".join("" if c is None else str(c) for c in row) + "\n" for row in ROWS)
JOBS = (
    jr.Job(
        "Gehäuse",
        mean=2.5,
        sd=0.5,
        holding_cost=1200.5,
        due=40,
        tardiness_cost=3000,
        service_level=0.95,
    ),
    jr.Job("12", parent="Gehäuse", mean=4, sd=1.25, holding_cost=2),
    jr.Job("007", parent="12", mean=1, holding_cost=1),
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ONE = "job,mean,holding_cost,due,tardiness_cost\n"
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "german thousands": GERMAN.replace("1200", "1.200").replace("3000", "3.000"),
    "french thousands": GERMAN.replace("1200", "1\u202f200"),
    "english thousands": CLEAN.replace("1200.5", '"$1,200.50"').replace("3000", '"3,000"'),
    "percent": CLEAN.replace("0.95", "95 %"),
    "title rows": "Week 12, all jobs\n\nsep=,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "stray spaces": CLEAN.replace(",", " ,\u00a0 ").replace("Gehäuse ", ' "Gehäuse" ', 1),
    "header case": CLEAN.replace("job", "JOB").replace("holding_cost", "Holding Cost"),
    "other names": CLEAN.replace("job", "Task")
    .replace("mean", "Duration")
    .replace("due", "Due date"),
    "spoiled names": CLEAN.replace("12,", "12.0,"),
    "spoiled references": CLEAN.replace(",12,", ",12.0,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_as_people_save_it(table, form):
    assert jr.read(table(FORMS[form])).jobs == JOBS


@pytest.mark.parametrize(("name", "page"), [("Gehäuse", "cp1252"), ("Корпус насоса", "cp1251")])
def test_a_legacy_code_page_is_read_and_named(table, name, page):
    path = table(CLEAN.replace("Gehäuse", name).encode(page))
    with pytest.warns(jr.PlanningWarning, match=f"read as {page}.*--encoding"):
        assert jr.read(path).names[0] == name
    assert jr.read(path, encoding=page).names[0] == name


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_workbooks_whose_data_is_not_on_the_first_sheet(table, tmp_path):
    assert jr.read(table(xlsx(data=[["Title"], [], *ROWS]), "a.xlsx")).jobs == JOBS
    old = xlwt.Workbook()
    old.add_sheet("notes")
    page = old.add_sheet("data")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            page.write(r, c, cell)
    old.save(tmp_path / "a.xls")
    assert jr.read(tmp_path / "a.xls").jobs == JOBS
    pandas.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "a.ods", index=False)
    assert jr.read(tmp_path / "a.ods").jobs == JOBS


def test_two_data_sheets_need_a_choice(table):
    path = table(xlsx(old=ROWS[:2], new=ROWS), "a.xlsx")
    with pytest.raises(jr.InputError, match="--sheet"):
        jr.read(path)
    assert jr.read(path, sheet="New").jobs == JOBS


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_broken_cell_is_not_taken_for_a_blank(table, cell):
    rows = [ROWS[0], [*ROWS[1][:4], cell, *ROWS[1][5:]]]
    with pytest.raises(jr.InputError, match=r"row 2.*holding_cost: this cell holds an error"):
        jr.read(table(xlsx(data=rows), "a.xlsx"))


def test_frames_and_records(table):
    path, text = table(CLEAN), {"job": str, "parent": str}
    frame = pandas.read_csv(path, dtype=text)
    for source in (frame, frame.convert_dtypes(), frame.set_index("job"), frame.to_dict("records")):
        assert jr.read(source).jobs == JOBS
    assert jr.read(polars.read_csv(path, schema_overrides=text)).jobs == JOBS
    dated = {"job": ["A"], "mean": [pandas.Timedelta("36h")], "tardiness_cost": [1]}
    job = jr.read(pandas.DataFrame(dated | {"due": pandas.to_datetime(["2077-03-09"])})).jobs[0]
    assert (job.mean, job.due) == (1.5, 1)


def test_other_names_and_the_column_option(table):
    text = "Work Order,Work Center,Predecessors,Optimistic,Most likely,Pessimistic,due,tardiness_cost\n"
    path = table(
        text.replace("Work Order", "Auftrag")
        + 'A,M,,1,2,3,9,1\nB,M,,1,2,3,9,1\nC,M,"A, B",1,2,4,9,1\n'
    )
    with pytest.raises(jr.InputError, match="--column job="):
        jr.read(path)
    job = jr.read(path, columns={"job": "auftrag"}).jobs[2]
    assert job == jr.Job(
        "C", resource="M", after=["A", "B"], min=1, mode=2, max=4, due=9, tardiness_cost=1
    )


def test_a_near_miss_is_warned_of_and_unknown_columns_are_kept(table):
    with pytest.warns(jr.PlanningWarning, match='"holding_cots".*holding_cost'):
        problem = jr.read(table(ONE.replace("holding_cost", "holding_cots") + "A,1,007,9,1\n"))
    assert jr.to_records(problem)[0]["holding_cots"] == "007"


def test_placeholders_are_blank_with_a_warning(table):
    with pytest.warns(jr.PlanningWarning, match='row 2, parent: "-" is read as blank'):
        assert jr.read(table(CLEAN.replace("Gehäuse,,", "Gehäuse,-,"))).jobs == JOBS


def test_all_faults_come_at_once_with_their_rows(table):
    path = table(
        "Title\njob,parent,after,mean,due,tardiness_cost\n"
        "Rotor,,,2,9,\nShaft,Rotr,,-1,,\n\nShaft,Rotor,,soon,,\nX,Rotor,Y,1,,\nY,Rotor,X,1,,\nZ,,,1,9,1\n"
    )
    with pytest.raises(jr.InputError) as caught:
        jr.read(path)
    assert [line.removeprefix(f"{path}, ") for line in str(caught.value).splitlines()] == [
        'row 3, job "Rotor", tardiness_cost: a job with no parent is a product, and needs a tardiness cost.',
        'row 4, job "Shaft", mean: -1 is negative.',
        'row 4, job "Shaft", parent: there is no job "Rotr". Did you mean "Rotor"?',
        'row 6, job "Shaft", mean: "soon" is not a finite number, or a duration such as "4h".',
        'row 6, job "Shaft", job: the name "Shaft" is used more than once.',
        'row 7, job "X": these jobs wait for each other: X → Y (after) → X (after).',
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (ONE, "no jobs"),
        (b"\x89PNG\0\0\x1a" * 9, "not"),
        (b"PK\x03\x04 cut short", "damaged"),
        (ONE + 'A,1,1,9,1\n"B,1,1,9,1\nC,1,1,9,1\n', "row 3: a quotation mark"),
        (ONE + "A,1,5,1,9,1\n", "row 2.*more cells than headings"),
        ("job,mean,Mean\n", "both headed"),
        (ONE + "A,nan,1,9,1\n", "row 2.*not a finite"),
        (ONE + "A,2 moons,1,9,1\n", "not a unit"),
        (ONE + "A,1,1,2077-02-30,1\n", "no such date"),
        (ONE + "A,1,1,2077-02-03,1\nB,1,1,40,1\n", "row 3.*all dates or all plain numbers"),
    ],
)
def test_bad_files(table, content, message):
    with pytest.raises(jr.InputError, match=f"jobs.csv.*{message}"):
        jr.read(table(content))


@pytest.mark.parametrize(
    ("row", "flag", "option", "mean"),
    [
        ("A;1;1;03/04/2077;1", "--date-order", {"date_order": "dmy"}, 1),
        ("A;02:30;1;9;1", "--unit", {"unit": "hours"}, 2.5),
        ("A;1,250;1;9;1", "--decimal", {"decimal": "comma"}, 1.25),
    ],
)
def test_ambiguity_names_the_cell_and_the_flag(table, row, flag, option, mean):
    path = table(ONE.replace(",", ";") + row)
    with pytest.raises(jr.InputError, match=f'row 2, job "A", (due|mean): .*{flag}'):
        jr.read(path)
    assert jr.read(path, **option).jobs[0].mean == mean


def test_limits(table, monkeypatch):
    with pytest.raises(jr.InputError, match="limit of 1,000,000 rows"):
        jr.read(table(ONE + "A\n" * (sheet.MAX_ROWS + 1)))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD900000"] = "job", "stray"
    book.save(far := table(b"", "far.xlsx"))
    with pytest.raises(jr.InputError, match="900,000 rows by 16,384 columns"):
        jr.read(far)
    with zipfile.ZipFile(repeated := table(b"", "a.ods"), "w") as archive:
        row = '<table:table-row table:number-rows-repeated="99999999">'
        cell = '<table:table-cell office:value-type="float"/>'
        archive.writestr("content.xml", f"<table:table >{row}{cell}</table:table-row>")
    with pytest.raises(jr.InputError, match="99,999,999 rows"):
        jr.read(repeated)
    monkeypatch.setattr(workbook_xml, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(jr.InputError, match="unpacks to"):
        jr.read(far)
    monkeypatch.setattr(sources, "MAX_BYTES", 100)
    with pytest.raises(jr.InputError, match="beyond the limit"):
        jr.read(table(CLEAN))


RICH = list(
    csv.reader(
        [
            "job,parent,after,resource,sequence,mean,sd,min,max,values,weights,unit,holding_cost,due,"
            "tardiness_cost,earliest,risk_group,correlation,actual_start,actual_finish,distribution",
            "P,,b,M,2,2,1,,,,,h,1,2077-03-09,5,,g,0.5,,,gamma",
            "a,P,,M,1,,,1,3 days,,,,1,,,2077-02-01,g,,2077-02-02 08:00,,",
            "b,P,,,,,,,,1 2,1 3,,1,,,,,,2077-02-01,2077-02-02,",
        ]
    )
)
ODD = st.sampled_from(
    [
        "P",
        "a",
        "b",
        "0",
        "-0",
        "1e-300",
        "1e14",
        "1e999",
        "nan",
        "1,234",
        "1.2.3",
        "%",
        "5%",
        "02:30",
        "9:99",
        "4h",
        "1e9wk",
        "31/12/77",
        "1/2/2077",
        "0001-01-01",
        "2200-12-31",
        "normal",
        "pert",
        "discrete",
        "fixed",
        "exponential",
        ";",
        "'",
        '"',
        "²",
        "٣",
        "-",
        "$",
    ]
)
CELLS = st.one_of(
    ODD, ODD, st.none(), st.text(max_size=6), st.floats(), st.integers(), st.booleans()
)
CELLS |= st.dates() | st.datetimes() | st.times() | st.timedeltas() | st.lists(ODD, max_size=2)


@contextlib.contextmanager
def only_input_errors():
    with warnings.catch_warnings(), contextlib.suppress(jr.InputError):
        warnings.simplefilter("ignore", jr.PlanningWarning)
        yield


def test_the_table_that_is_fuzzed_is_sound():
    records = [dict(zip(RICH[0], row, strict=True)) for row in RICH[1:]]
    assert jr.read(records, now=datetime.date(2077, 2, 3)).names == ("P", "a", "b")


@settings(max_examples=600)
@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from(RICH[0]), CELLS), max_size=3))
@pytest.mark.slow
def test_mutated_cells_raise_only_our_error(changes):
    records = [dict(zip(RICH[0], row, strict=True)) for row in RICH[1:]]
    for row, column, cell in changes:
        records[row][column] = cell
    with only_input_errors():
        assert len(jr.read(records, now="2077-02-03", workweek="mon-fri")) == 3


SEEDS = ["\n".join(map(",".join, RICH)).encode(), GERMAN.encode("utf-16"), xlsx(data=ROWS)]


@settings(max_examples=400)
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.binary(max_size=3)), max_size=4),
)
def test_mutated_bytes_raise_only_our_error(tmp_path_factory, data, changes):
    for share, cut, new in changes:
        at = int(share * len(data))
        data = data[:at] + new + data[at + cut :]
    (path := tmp_path_factory.getbasetemp() / "fuzzed").write_bytes(data)
    with only_input_errors():
        assert len(jr.read(path, now="2077-02-03" if b"2077" in data else None)) >= 1


def test_many_faults_fit_a_screen():
    rows = [{"job": f"J{i}", "parent": f"Rotr{i}", "mean": 1} for i in range(20_000)]
    with pytest.raises(jr.InputError) as caught:
        jr.read([*rows, GATE | {"due": 9, "mean": -1}])
    lines = str(caught.value).splitlines()
    assert len(lines) == 6
    assert "19,997 more like it: row 5, row 6" in lines[3]
    assert "row 20002" in lines[4]


@pytest.mark.parametrize("name", ["Gate", "Tür", "Pièce à £2"])
@pytest.mark.parametrize("cost", ["£12.50", "12,50 €", "12,50\u00a0€"])
def test_currency_signs_in_windows_1252(table, name, cost):
    path = table(f"job;mean;due;tardiness_cost\n{name};3;2;{cost}\n".encode("cp1252"))
    with pytest.warns(jr.PlanningWarning, match="cp1252"):
        (job,) = jr.read(path).jobs
    assert (job.name, job.tardiness_cost) == (name, 12.5)


def test_a_point_in_one_of_our_names_does_not_name_a_table(table):
    file = table("job,mean,due,tardiness_cost,Zins\nA,1,5,9,2")
    assert jr.read(file, columns={"holding.cost": "Zins"}).jobs[0].holding_cost == 2
