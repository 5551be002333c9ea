"""SQLite, and a real PostgreSQL on loopback."""

import contextlib
import csv
import datetime
import json
import sqlite3

import pytest
import servers
import sqlalchemy as sql
from typer.testing import CliRunner

import jaxrelease as jr
from jaxrelease import examples
from jaxrelease.cli.commands import app
from jaxrelease.tables.links.databases import sqlite
from jaxrelease.tables.links.databases.servers import VARIABLE
from jaxrelease.tables.links.linking import prepare_push

PASSWORD, OPTIONS = "hush-0123", examples.FACTORY_OPTIONS
EVIL = 'x" OR 1=1) --'
JOBS = [
    {"id": 7, "job": EVIL, "mean": 2.5, "due": datetime.datetime(2031, 3, 7), "holding_cost": 1},
    {"id": 3, "job": "=Pin", "mean": 1.0, "parent": EVIL, "holding_cost": 1},
]
KINDS = {int: sql.Integer, float: sql.Numeric(12, 4), datetime.datetime: sql.DateTime}


def fill(address, tables):
    engine, shapes = sql.create_engine(address.replace("ql://", "ql+psycopg://")), sql.MetaData()
    with engine.begin() as own:
        for name, rows in tables.items():
            kinds = {
                title: KINDS.get(type(cell), sql.Text) for r in rows for title, cell in r.items()
            }
            table = sql.Table(name, shapes, *(sql.Column(*pair) for pair in kinds.items()))
            table.create(own)
            own.execute(table.insert(), [dict.fromkeys(kinds) | row for row in rows])
    engine.dispose()
    return address


def the_factory():
    texts = {path.stem: path.read_text("utf-8").splitlines() for path in examples.files("factory")}
    return {name: list(csv.DictReader(lines)) for name, lines in texts.items()}


def run(*words, code=0):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


@pytest.fixture(scope="module")
def port():
    if not servers.postgres_programs():
        pytest.skip("PostgreSQL is not installed")
    with servers.postgres(PASSWORD) as port:
        yield port


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def empty(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'works.db'}"
    root = f"{servers.USER}:{PASSWORD}@127.0.0.1:{request.getfixturevalue('port')}"
    engine = sql.create_engine(
        f"postgresql+psycopg://{root}/postgres", isolation_level="AUTOCOMMIT"
    )
    with engine.connect() as own:
        own.exec_driver_sql(f'CREATE DATABASE "{tmp_path.name}"')
    engine.dispose()
    return f"postgresql://{root}/{tmp_path.name}"


def query(address, text):
    engine = sql.create_engine(address.replace("ql://", "ql+psycopg://"), poolclass=sql.NullPool)
    with engine.begin() as own:
        found = own.exec_driver_sql(text)
        return found.all() if found.returns_rows else None


@pytest.fixture(scope="module")
def plan():
    return jr.optimize(jr.read(JOBS, now="2031-03-03")).to_dict()


def test_a_factory_reads_as_its_folder_does_and_so_does_what_is_pulled(empty, tmp_path):
    source, rows = fill(empty, the_factory()), jr.to_records(jr.example("factory"))
    assert jr.to_records(problem := jr.read(source, **OPTIONS)) == rows
    assert PASSWORD not in repr(problem.source)
    run("pull", source, "-o", tmp_path / "pulled")
    assert jr.to_records(jr.read(tmp_path / "pulled", **OPTIONS)) == rows


def test_types_views_and_tables_that_are_not_known(empty):
    fill(empty, {EVIL: JOBS, "people": [{"surname": "A"}]})
    with pytest.warns(jr.PlanningWarning, match="not read: people"):
        problem = jr.read(empty, now="2031-03-03")
    assert problem.names == (EVIL, "=Pin") and problem.jobs[0].due == 5
    name = EVIL.replace('"', '""')
    query(empty, f'CREATE VIEW today AS SELECT job, mean, due FROM "{name}" WHERE id = 7')
    with pytest.warns(jr.PlanningWarning):
        assert len(jr.read(empty, now="2031-03-03", sheet="today")) == 1


def test_a_history_in_the_same_database(empty):
    past = [{"job": f"P{n}", "estimate": 2.0, "actual_duration": 3 + n / 20} for n in range(30)]
    problem = jr.read(fill(empty, {"jobs": JOBS, "job_history": past}), history=empty)
    assert problem.graph.mean[1] > 1.5


def test_a_push_replaces_only_our_tables_and_twice_changes_nothing(empty, plan):
    push = prepare_push(plan, fill(empty, {"orders": [{"id": 1}], "jobs": JOBS}))
    assert push.counts() == "Tables to create: 3." and push.apply() == []
    query(empty, "CREATE VIEW mine AS SELECT job, source_id FROM jaxrelease_jobs")
    assert query(empty, "SELECT * FROM mine") == [(EVIL, "7"), ("=Pin", "3")]
    assert prepare_push(plan, empty).changes == []
    prepare_push(plan | {"jobs": plan["jobs"][:1]}, empty).apply()
    assert len(query(empty, "SELECT * FROM mine")) == len(query(empty, "SELECT * FROM orders")) == 1
    query(empty, "ALTER TABLE jaxrelease_lots ADD COLUMN theirs TEXT")
    with pytest.raises(jr.InputError, match="other columns than ours"):
        prepare_push(plan, empty)


def test_a_push_that_fails_midway_changes_nothing(tmp_path, plan):
    prepare_push(plan, path := tmp_path / "results.db").apply()
    with contextlib.closing(sqlite3.connect(path)) as own:
        stop = "BEGIN SELECT RAISE(FAIL, 'no'); END"
        own.execute(f"CREATE TRIGGER stop BEFORE DELETE ON jaxrelease_products {stop}")
    with pytest.raises(jr.InputError, match=r"results\.db: no"):
        prepare_push(plan | {"jobs": [], "products": []}, path).apply()
    assert len(query(f"sqlite:///{path}", "SELECT * FROM jaxrelease_jobs")) == 2


def test_reading_never_writes(tmp_path):
    fill(f"sqlite:///{(path := tmp_path / 'a #1.data')}", {"jobs": JOBS})
    before = path.read_bytes()
    assert len(jr.read(path)) == 2 and path.read_bytes() == before
    with pytest.raises(jr.InputError, match="readonly"), sqlite.connected(path, "", False) as own:
        own.refill("jobs", [])
    with pytest.raises(jr.InputError, match="no such file"):
        jr.read(tmp_path / "missing.db")
    assert [own.name for own in tmp_path.iterdir()] == [path.name]


def test_a_pull_replaces_an_earlier_one_and_nothing_else(tmp_path):
    source, folder = fill(f"sqlite:///{tmp_path / 'a.db'}", the_factory()), tmp_path / "pulled"
    run("pull", source, "-o", folder)
    query(source, "DROP TABLE receipts")
    (folder / "mine.csv").write_text("a,b")
    run("pull", source, "-o", folder)
    assert (folder / "mine.csv").exists() and not (folder / "receipts.csv").exists()
    (tmp_path / "Orders.csv").write_text("mine")
    (folder / "bom.csv").write_text("edited")
    for place in tmp_path, folder:
        assert "would be lost" in run("pull", source, "-o", place, code=2).stderr


@pytest.mark.parametrize(
    "words",
    [
        "check postgresql://me:{0}@127.0.0.1:{1}/works",
        "check postgresql://me@127.0.0.1:{1}/works?password={0}",
        "check postgresql://me:a@{0}@127.0.0.1:{1}/works",
        "check nosuch://me:{0}@127.0.0.1:{1}/works",
        "check a.csv postgresql://me:{0}@127.0.0.1:{1}/works",
        "plan --example shop --previous postgresql://me:{0}@127.0.0.1:{1}/works",
    ],
)
def test_no_error_has_the_password(words):
    done = run(*words.format(PASSWORD, servers.free_port()).split(), "--json", code=2)
    assert PASSWORD not in done.output and json.loads(done.stdout)["error"]


@pytest.mark.slow
def test_the_password_may_be_in_the_environment(port, monkeypatch):
    address = f"postgresql://{servers.USER}@127.0.0.1:{port}/postgres"
    for password, words in (PASSWORD, "It has no tables"), ("wrong-0123", "authentication failed"):
        monkeypatch.setenv(VARIABLE, password)
        assert words in (said := run("check", address, code=2).stderr) and password not in said
