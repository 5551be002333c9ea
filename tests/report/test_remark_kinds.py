"""Remarks are picked out by their kind, and never by their words."""

import dataclasses

import pytest
from helpers import GATE, OFFICE, product

import jaxrelease as jr
from jaxrelease.model.planned.quoted_dates import with_quotes
from jaxrelease.model.remark import RemarkKind, as_remark, only
from jaxrelease.report import advice, terminal
from jaxrelease.report.screens.orders import orders_screen
from jaxrelease.report.screens.reading import reading_screen

pytestmark = pytest.mark.filterwarnings("ignore::jaxrelease.PlanningWarning")
BARE = [{"job": "Cut", "mean": 2}, {"job": "Weld", "mean": 1, "after": "Cut"}]
BEGUN = [{"Task": "Cut", "Duration": 2, "Actual Start": "2031-03-03"}]
DIM = "\x1b[2m"
COSTED = {"items": "item,lead_time,cost\nTop,5,10\nBar,6,\n"}


def quoted(problem):
    return with_quotes(problem, [(quote, 50, 0.9) for quote in problem.source.quotes])


def assert_assumptions_have_their_kind(problem, words):
    said = [*problem.source.notes, *problem.source.warnings]
    assumptions = only(said, RemarkKind.ASSUMED)
    assert assumptions == [remark for remark in said if remark.startswith("Assumed")]
    assert any(words in remark for remark in assumptions)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: jr.read(BARE), "Assumed costs"),
        (lambda: jr.read(BARE), "which starting now meets"),
        (lambda: quoted(jr.read(BARE)), "50, which starting now meets"),
        (lambda: jr.read(BARE, due=9), "due 9"),
        (lambda: jr.read(BARE, **OFFICE), "work can start today"),
        (lambda: jr.read(BARE, spread="typical"), "single estimates vary"),
        (lambda: jr.read(BEGUN), "the last actual date"),
        (lambda: jr.read([GATE | {"due": 9}], arrivals="1 a week"), "as much notice"),
        (lambda: jr.Problem([product(mean=1)], arrivals=0.1), "as much notice"),
        (lambda: jr.example("fabrication", arrivals="1 a week"), "more orders come"),
        (lambda: jr.example("factory"), "single estimates vary"),
    ],
)
def test_what_reads_as_an_assumption_is_one(make, words):
    assert_assumptions_have_their_kind(make(), words)


@pytest.mark.parametrize("words", ["a year of the value", "items with no cost"])
def test_a_factorys_assumptions_have_their_kind(factory, words):
    assert_assumptions_have_their_kind(factory(COSTED), words)


def test_the_kinds_reach_the_plan():
    plan = jr.evaluate(jr.read(BARE), paths=64)
    assumptions = [note for note in plan.notes if note.startswith("Assumed")]
    assert only(dataclasses.replace(plan).notes, RemarkKind.ASSUMED) == assumptions != []


def test_the_open_screen_lists_assumptions_without_their_lead():
    screen = reading_screen(jr.read(BARE), None)
    assert [text.split()[:2] for text in screen["assumed"]] == [
        ["Holding", "grows"],
        ["There", "is"],
    ]
    assert screen["stored_settings_at"] is None


def test_the_open_screen_knows_which_note_lists_the_stored_settings():
    screen = reading_screen(jr.read(jr.to_records(jr.read(BARE, due=9))), None)
    assert screen["notes"][screen["stored_settings_at"]].startswith("Settings stored")


def test_each_quote_takes_its_own_note_away():
    problem = jr.read([GATE | {"job": name, "due": "quote"} for name in "AB"])
    notes = with_quotes(problem, [(problem.source.quotes[1], 50, 0.9)]).source.notes
    assert [note.quote.jobs for note in map(as_remark, notes) if note.quote] == [(0,)]


@pytest.mark.parametrize("name", ["Assumed", "New in", "The table's order was kept"])
def test_a_users_names_steer_nothing(name, table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    pools = table(f"resource,count,colour\n{name},1,red\n", f"{name}.csv").name
    problem = jr.read([GATE | {"job": name, "due": 9, "resource": name}], resources=pools)
    # The note on the column that is not read begins with the name of its file.
    (note,) = (note for note in problem.source.notes if note.startswith(name))
    reading, plan = reading_screen(problem, None), jr.evaluate(problem, paths=64)
    assert note in reading["notes"]
    assert reading["assumed"] == orders_screen(plan)["new"] == []
    assert {as_remark(own).kind for own in plan.notes} == {RemarkKind.PLAIN}
    terminal.print_summary(plan, [], verbose=True)
    assert f"{DIM}{pools}" in capsys.readouterr().out


def test_the_orders_screen_puts_a_kept_order_first_and_a_missing_start_last():
    rows = [GATE | {"due": 9}, GATE | {"job": "Done", "due": 9, "actual_finish": 1}]
    plan = jr.evaluate(jr.read(rows, now=2), paths=64)
    (kept,) = advice.on_freeing(0.5)
    screen = orders_screen(dataclasses.replace(plan, notes=(kept, *plan.notes)))
    assert screen["new"] == [kept]
    assert [own for own in screen["warnings"] if "actual_start" in own] == []
    assert screen["notes"][-1].startswith("Finished, but with no actual_start: Done.")


def read_again(problem):
    return jr.read(jr.to_records(problem)).source


def test_a_source_knows_that_it_is_a_factorys(factory):
    assert factory().source.is_of_a_factory
    assert read_again(factory()).is_of_a_factory
    assert not jr.read(BARE).source.is_of_a_factory


def test_a_source_knows_that_no_orders_are_said_to_come():
    for problem in jr.read(BARE, arrivals=0), jr.Problem([product(mean=1)], arrivals=0):
        assert problem.source.states_arrivals
        assert read_again(problem).states_arrivals
    assert not jr.read(BARE).source.states_arrivals


def test_a_source_knows_that_planning_found_its_due_date():
    problem = jr.read(BARE)
    assert not problem.source.has_found_due
    assert quoted(problem).source.has_found_due
    assert read_again(quoted(problem)).has_found_due
    assert not jr.read(jr.to_records(quoted(problem)), due=60).source.has_found_due
