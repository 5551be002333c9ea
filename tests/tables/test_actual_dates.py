import datetime

import pytest
from helpers import GATE, OFFICE, one_job

import jaxrelease as jr


@pytest.mark.parametrize(
    ("now", "next_start", "finish"),
    [
        ("2077-03-05", None, (3, 16)),
        ("2077-03-03 11:00", None, (3, 11)),
        ("2077-03-05", "2077-03-03 14:00", (3, 14)),
        ("2077-03-05", "2077-03-03", (2, 16)),
    ],
)
def test_a_finish_without_a_time_is_as_late_that_day_as_it_can_be(now, next_start, finish):
    rows = [
        {
            "job": "Weld",
            "parent": "Gate",
            "mean": 1,
            "actual_start": "2077-03-01",
            "actual_finish": "2077-03-03",
        },
        GATE | {"mean": 5, "due": "2077-03-20", "actual_start": next_start},
    ]
    plan = jr.optimize(jr.read(rows, now=now, **OFFICE))
    assert plan.date(plan.expected_finish["Weld"], end=True) == datetime.datetime(2077, 3, *finish)


def test_actuals_in_the_wrong_order_over_a_weekend():
    with pytest.raises(jr.InputError, match="finishes before"):
        one_job(
            OFFICE | {"now": "2027-03-08"}, actual_start="2027-03-07", actual_finish="2027-03-06"
        )


@pytest.mark.parametrize(
    ("now", "later"), [(2, 3), ("2031-03-04", "2031-03-05"), ("2031-03-04 10:00", "2031-03-05")]
)
def test_a_later_now_asks_for_the_time_still_to_go_again(now, later):
    start, due = (1, 20) if now == 2 else ("2031-03-03", "2031-03-20")
    row = {"job": "Pump", "mean": 5, "due": due, "actual_start": start, "remaining": 4}
    plan = jr.to_records(jr.evaluate(jr.read([row | {"tardiness_cost": 9}], now=now), paths=8))

    def asks(**options):
        return any("to go of Pump" in note for note in jr.read(plan, **options).source.notes)

    assert (asks(), asks(now=now), asks(now=later)) == (False, False, True)
