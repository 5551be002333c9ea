import numpy as np
import pytest
from shops import random_shop, simulate

import jaxrelease as jr
from jaxrelease.planning.evaluation.cause_names import summed_blame
from jaxrelease.planning.evaluation.causes import find_causes
from jaxrelease.planning.evaluation.chains import Spent, Stretches
from jaxrelease.report import answers
from jaxrelease.simulation.simulator import NOBODY, Choice, Times

COSTS = {"holding_cost": 1, "tardiness_cost": 9}
PUMP = [
    {"job": "Pump", "resource": "Bench", "mean": 2, "due": 20} | COSTS,
    {"job": "Casting", "parent": "Pump", "mean": 30, "holding_cost": 1},
]
QUEUE = [
    {"job": "Big", "resource": "Lathe", "mean": 10, "due": 10} | COSTS | {"tardiness_cost": 900},
    {"job": "Small", "resource": "Bench", "mean": 1, "due": 5} | COSTS,
    {"job": "Shaft", "parent": "Small", "resource": "Lathe", "mean": 1, "holding_cost": 1},
]


@pytest.mark.filterwarnings("ignore:.*no job uses")
@pytest.mark.parametrize("seed", range(8))
def test_causes_add_up_to_the_lateness(seed):
    problem, rng = random_shop(seed, spread=0.3), np.random.default_rng(seed)
    plan = jr.evaluate(problem, rng.uniform(0, 12, len(problem)), paths=2)
    graph, release = plan.detail.graph, np.asarray(plan.release)
    x = graph.mean[:, None] * rng.lognormal(0, 0.4, (len(graph), 200))
    times = simulate(plan, release, x)
    start, nobody = np.array([times.start[n] for n in problem.names]), np.full(x.shape, NOBODY)
    happened = Times(start, start + x, nobody, nobody, np.full(x.shape, -np.inf))
    found = find_causes(problem, Choice(graph, release), happened)
    dated = [(at, job) for at, job in enumerate(problem.jobs) if job.due is not None]
    late = {at: times.finish[job.name] - job.due for at, job in dated}
    assert set(found) == {at for at, own in late.items() if own.max() > 0} != set()
    for at, lateness in found.items():
        shares = [cause.time for cause in lateness.causes]
        assert sum(shares) == pytest.approx(late[at][late[at] > 0].mean())
        assert shares == sorted(shares, reverse=True)
        assert min(shares) > 0


@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
def test_waiting_for_the_grid_is_no_queue(floor):
    """Both are due at 4 and released at 10. The second takes 2, after waiting 2 for the first."""
    rows = [{"job": n, "resource": "Mill", "mean": 2, "due": 4} | COSTS for n in "AB"]
    plan = jr.optimize(jr.read(rows, now=1, floor=floor), round_to=10)
    last = max(plan.detail.lateness.values(), key=lambda own: own.time)
    assert {cause.kind: cause.time for cause in last.causes} == {"release": 8, "queue": 2}


@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
def test_a_product_waits_behind_another_order(floor):
    plan = jr.optimize(jr.read(QUEUE, now=0, floor=floor))
    assert list(answers.on_lateness(plan, 2)) == [
        "Small is late, by 7 days: it waits for Lathe, behind Big."
    ]


def test_a_product_waits_for_a_bought_part():
    late = jr.optimize(jr.read(PUMP, now=0)).detail.lateness[0]
    assert late.time == 12
    assert late.causes[0][:2] == ("supply", "Casting")


def test_an_overrun_is_blamed_before_a_long_job():
    rows = [PUMP[0] | {"sd": 1.5, "due": 33}, PUMP[1]]
    assert jr.evaluate(jr.read(rows, now=0)).detail.lateness[0].causes[0][:2] == ("work", "Pump")


def test_advice_is_measured_by_planning_again():
    plan = jr.optimize(jr.read(QUEUE, now=0), advise=True)
    gains = {(remedy.kind, remedy.name): remedy.gain for remedy in plan.detail.remedies}
    assert gains == pytest.approx({("unit", "Lathe"): 63, ("due", "Small"): 63})
    assert "One more Lathe would save 63" in answers.on_remedies(plan)[0]
    assert jr.optimize(plan.problem).detail.remedies is None


@pytest.mark.parametrize("floor", ["sequence", "dispatch"])
def test_of_several_resources_the_closed_one_is_named(floor):
    rows = [{"job": "Fit", "resources": "Bench; Crane", "mean": 1, "due": "2031-03-04"} | COSTS]
    crane = [{"resource": "Crane", "closed": "2031-03-03..2031-03-05"}]
    problem = jr.read(rows, now="2031-03-03", resources=crane, floor=floor)
    assert answers.why(jr.evaluate(problem, paths=2), 0) == "it waits while Crane is closed"


@pytest.mark.parametrize(
    ("hours", "words"), [("08:00-16:00", "2 working hours"), (None, "2 hours")]
)
def test_hours_late_are_the_shop_s_own(hours, words):
    row = {"job": "Pump", "mean": "3h", "due": "2030-01-07 15:00"} | COSTS
    plan = jr.optimize(jr.read([row], now="2030-01-07 14:00", hours=hours))
    assert answers.how_late(plan, 0).startswith(f"late, by {words}:")


def test_blame_is_summed_however_high_the_jobs_and_resources_are_numbered():
    last = 10**6
    spent = [Spent.QUEUE, Spent.WORK, Spent.QUEUE, Spent.QUEUE, Spent.HELD]
    jobs, resources = [1, last, 2, 3, 4], [last, 5, last, last, NOBODY]
    before, lengths = [last, NOBODY, last, NOBODY, NOBODY], [1.0, 2.0, 4.0, 8.0, 0.0]
    blame = Stretches(*map(np.array, (range(5), spent, jobs, resources, before, lengths)))
    assert summed_blame(blame, np.full(5, last)) == {
        (last, Spent.WORK, last, 0, 0): 2,
        (last, Spent.QUEUE, 0, last, NOBODY): 8,
        (last, Spent.QUEUE, 0, last, last): 5,
    }
    assert summed_blame(blame._replace(length=np.zeros(5)), np.full(5, last)) == {}


def test_advice_shortens_a_job_on_each_of_its_machines():
    job = {"job": "Shaft", "resources": "Old=12|New=8", "mean": 8, "sd": 2, "due": 6} | COSTS
    plan = jr.optimize(jr.read([job], now=0), advise=True, paths=2000)
    (sooner,) = (remedy for remedy in plan.detail.remedies if remedy.kind == "sooner")
    assert sooner.amount == 2 and sooner.gain > 9
