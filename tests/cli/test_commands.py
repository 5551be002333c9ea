import csv
import json
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import jaxrelease as jr
from jaxrelease.cli.commands import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def invoke(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


def test_help_and_import_leave_jax_alone(python):
    result = python("-X", "importtime", "-m", "jaxrelease", "plan", "--help")
    assert "--resequence" in result.stdout
    assert " typer\n" in result.stderr
    assert " jax\n" not in result.stderr


def test_the_version(run):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert run("--version").stdout == f"jaxrelease {project['version']}\n"


def test_plan_then_evaluate(run, song_plan):
    planned = json.loads(run("plan", "--example", "song2001", "-o", "plan.csv", "--json").stdout)
    scored = json.loads(run("evaluate", "plan.csv", "--json").stdout)
    assert planned["cost"] == scored["cost"] == vars(song_plan.cost)
    assert planned["jobs"] == scored["jobs"]
    assert {job["job"]: job["release"] for job in planned["jobs"]} == song_plan.release
    assert {"criticality", "saving_per_unit", "gradient"} < set(planned["jobs"][0])
    promises = planned["products"][0]
    assert (
        promises["promise_50"] < promises["due"] < promises["promise_80"] < promises["promise_95"]
    )


def test_the_summary(run):
    done = run("plan", "--example", "song2001", "--product-service-level", "95%", "--verbose")
    text = done.stdout
    for words in (
        "reconstructed",
        "For these orders alone",
        "TWKCP",
        "backward",
        "service levels cost",
        "95% by",
        "Converged",
    ):
        assert words in text


@pytest.mark.slow
def test_a_large_summary_fits_a_screen_and_shows_names_as_they_are(run, table):
    rows = "".join(f"[red]p{i}\x1b,1,1,{i},2\n" for i in range(3000))
    text = run("plan", table("job,mean,holding_cost,due,tardiness_cost\n" + rows)).stdout
    assert len(text.splitlines()) <= 24
    assert "[red]p0?" in text


@pytest.mark.slow
def test_from_template_to_plan_to_replan(run):
    assert "invented" in run("example").stdout
    run("example", "shop", "-o", "jobs.xlsx")
    assert "holding_cost" in dict(openpyxl.load_workbook("jobs.xlsx")["Columns"].values)
    assert 40 <= len(jr.read("jobs.xlsx")) <= 60
    assert "exists" in run("example", "shop", "-o", "jobs.xlsx", code=2).stderr
    calendar = ("--workweek", "mon-fri", "--paths", 2000, "--time-limit", 0, "--verbose")
    text = run("plan", "jobs.xlsx", "-o", "plan.csv", *calendar).stdout
    assert "Calendar: Mon–Fri" in text
    assert "sequencing saves" in text

    with open("plan.csv", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["release"])
    rows[0]["actual_start"] = rows[0]["release"]
    with open("plan.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    now = rows[6]["release"]
    assert "Moved most" in run("plan", "plan.csv", "--now", now, "-o", "plan.csv", *calendar).stdout
    with open("plan.csv", newline="") as file:
        started, *others = csv.DictReader(file)
    assert started["release"] == rows[0]["release"]
    assert min(row["release"] for row in others) == now


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan", "either"),
        ("plan missing.csv", "missing.csv: cannot read"),
        ("plan --example song", "song2001"),
        ("plan --example song2001 -o no/plan.csv", "no such folder"),
        ("plan --example song2001 -o plan.txt", ".xlsx"),
        ("plan --example song2001 --report no/a.html", "no such folder"),
        ("plan --example song2001 --service-level 95", "write 0.95"),
        ("plan --example song2001 --column job", "Work Order"),
        ("plan --example song2001 --distributed", "--coordinator"),
    ],
)
def test_bad_input_ends_with_code_2_before_any_work(run, monkeypatch, arguments, message):
    monkeypatch.setattr(jr, "optimize", None)
    result = run(*arguments.split(), code=2)
    assert message in result.stderr
    assert not result.stdout


def test_ctrl_c_leaves_the_earlier_file(table):
    earlier = table("earlier", "plan.csv")
    jobs = table("job,mean,sd,due,tardiness_cost,holding_cots\nA,5,1,9,1,1\n")
    line = [
        sys.executable,
        "-m",
        "jaxrelease",
        "plan",
        jobs,
        "-o",
        earlier,
        "--paths",
        "2000000000",
    ]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("warning:")
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert earlier.read_text() == "earlier"
