import copy
import json
import pickle

import pytest
from helpers import product

import jaxrelease as jr
from jaxrelease.model.answers import Quote
from jaxrelease.model.problem import rebuilt
from jaxrelease.model.remark import RemarkKind, as_remark, assumed, only, placed


def test_a_remark_serves_as_a_string():
    text, remark = "Assumed: all is well.", assumed("all is well.")
    assert remark == text
    assert {remark, text} == {text}
    assert " ".join([remark, "Go."]) == f"{text} Go."
    assert (repr(remark), json.dumps(remark)) == (repr(text), json.dumps(text))


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda own: pickle.loads(pickle.dumps(own))])
def test_a_copy_has_all_that_the_remark_had(copied):
    quote = Quote((2,), 0.9, "")
    own = copied(assumed("it is due soon.").of_quote(quote))
    assert (own, own.gist) == ("Assumed: it is due soon.", "It is due soon.")
    assert (own.kind, own.quote) == (RemarkKind.ASSUMED, quote)


def test_a_plain_string_is_of_the_plain_kind_whatever_it_says():
    assert as_remark("Assumed: nothing.").kind is RemarkKind.PLAIN
    assert as_remark("table, row 2: odd.").without_place() == "table, row 2: odd."


def test_a_place_can_be_left_out():
    remark = placed("a, b: c.csv, row 3, 4", "it is blank.", column="sd", kind=RemarkKind.HEADER)
    assert remark == "a, b: c.csv, row 3, 4, sd: it is blank."
    assert remark.without_place() == "sd: it is blank."
    assert remark.without_place().kind is RemarkKind.HEADER
    assert assumed("now is 3.").without_place() == "Assumed: now is 3."


def test_a_warning_that_is_given_again_keeps_its_kind():
    with pytest.warns(jr.PlanningWarning, match="no actual_start"):
        problem = jr.Problem([product(mean=1, actual_finish=2), product("Q", mean=1)], now=3)
    again = rebuilt(problem, problem.jobs, problem.source)
    assert len(again.source.warnings) == len(only(again.source.warnings, RemarkKind.NO_START)) == 1
