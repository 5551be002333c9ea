"""More capacity never costs more, and less never costs less."""

import datetime

import pytest
from helpers import OFFICE
from workshops import FLOORS, NOW, workshop

import jaxrelease as jr
from jaxrelease.app import changes
from jaxrelease.report.loads import pools

#: A plan is the best found, and staying steady may add this share to its cost.
SLACK = 0.01
EXAMPLES = {"shop": {"now": "2030-02-11", **OFFICE}, "fabrication": {}, "factory": {}}


def what_if(plan, change):
    """What it saves, as the page finds it; and how far off that may be."""
    rows, options, _ = changes.edit(plan, change)
    after = jr.optimize(jr.read(rows, **options), resequence=True)
    saving = plan.detail.saving_by(after.detail)
    return saving.mean, SLACK * plan.detail.path_costs.mean() + 3 * saving.standard_error


def closure(plan, resource):
    """Two days from the start of its middle job."""
    names = [name for name, units in plan.assigned.items() if resource in units]
    waiting = (
        plan.expected_start[n] for n in names if plan.expected_start[n] >= (plan.problem.now or 0)
    )
    starts = sorted(waiting) or [max(plan.release.values())]
    first = plan.date(starts[len(starts) // 2]).date()
    days = {"first day": str(first), "last day": str(first + datetime.timedelta(1))}
    return {"kind": "close", "resource": resource} | days


def wrong_signs(plan, resources):
    for resource in resources:
        saving, slack = what_if(plan, closure(plan, resource))
        if saving > slack:
            yield f"closing {resource} saves {saving:.1f}"
        shift = {"kind": "shift", "resource": resource, "days": "mon-fri", "hours": "18:00-22:00"}
        saving, slack = what_if(plan, shift)
        if -saving > slack:
            yield f"a shift on {resource} adds {-saving:.1f}"


@pytest.mark.parametrize(
    "floor", [pytest.param(own, marks=[pytest.mark.slow] * (own != "arrivals")) for own in FLOORS]
)
def test_in_a_small_workshop(floor):
    plan = jr.optimize(workshop(2, calendars=False).read(floor))
    assert plan.date(plan.problem.now) == NOW
    assert not list(wrong_signs(plan, ["Bench"] if floor == "arrivals" else pools(plan.problem)))


@pytest.mark.slow
@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_on_every_resource_of_the_examples(name, floor):
    plan = jr.optimize(jr.example(name, floor=floor, **EXAMPLES[name]))
    assert not list(wrong_signs(plan, pools(plan.problem)))
