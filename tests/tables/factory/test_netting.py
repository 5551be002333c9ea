import collections

import numpy as np
import pytest
from factories import job, lots

import jaxrelease as jr
from jaxrelease.tables.factory.netting import levels


def random_factory(seed, size=9):
    rng = np.random.default_rng(seed)
    names = [f"i{at}" for at in range(size)]
    bom = [
        {"item": names[a], "component": names[b], "quantity": rng.choice([0.5, 1, 2, 3])}
        | {"scrap": rng.choice([0, 0, 0.2]), "step": rng.choice([None, 10, 20])}
        for a in range(size - 3)
        for b in set(rng.integers(a + 1, size, 3))
    ]
    items = [
        {"item": name, "lead_time": rng.integers(1, 6), "on_hand": rng.choice([0, 0, 3, 25])}
        | {"min_lot": rng.choice([0, 0, 10]), "lot_multiple": rng.choice([0, 0, 4])}
        | {"phantom": bool(1 < at < size - 3 and rng.random() < 0.25)}
        for at, name in enumerate(names)
    ]
    return {
        "orders": [
            {"order": f"o{at}", "item": names[rng.integers(2)], "quantity": rng.integers(1, 9)}
            | {"due": rng.integers(5, 60)}
            for at in range(5)
        ],
        "bom": bom,
        "items": items,
        "routings": [
            {"item": name, "step": step, "resource": f"r{rng.integers(3)}", "run_time": 0.1}
            for name in names[:-3]
            for step in (10, 20)
        ],
        "receipts": [
            {"item": names[-at], "quantity": rng.integers(1, 30), "date": rng.integers(30)}
            for at in (1, 2, 2)
        ],
    }


def uses(tables, name, quantity, step=None):
    """What a lot takes of each component, and at which step."""
    for line in tables["bom"]:
        if line["item"] == name:
            each = line["quantity"] / (1 - line["scrap"])
            yield line["component"], quantity * each, step or line["step"] or 10


def needs_of(tables, problem):
    """By item, worked out from the orders and the lots alone."""
    needs, phantoms = collections.Counter(), {}
    for order in tables["orders"]:
        needs[order["item"]] += order["quantity"]
    for item in tables["items"]:
        name, made = item["item"], sum(lots(problem).get(item["item"], []))
        if item["phantom"]:
            made = phantoms[name] = max(0, needs[name] - item["on_hand"])
        for component, quantity, _ in uses(tables, name, made):
            needs[component] += quantity
    return needs, phantoms


@pytest.mark.filterwarnings("ignore:.*routings of phantoms")
@pytest.mark.parametrize("seed", range(25))
def test_supply_covers_needs_with_less_than_a_lot_over(seed):
    problem = jr.read(tables := random_factory(seed), now=0)
    needs, phantoms = needs_of(tables, problem)
    for item in tables["items"]:
        name, sizes = item["item"], lots(problem).get(item["item"], [])
        coming = sum(row["quantity"] for row in tables["receipts"] if row["item"] == name)
        over = item["on_hand"] + coming + sum(sizes) + phantoms.get(name, 0) - needs[name]
        assert over > -1e-6
        assert not (sizes and item["phantom"])
        if sizes:
            assert over < max(item["min_lot"] + item["lot_multiple"], 1e-6)
            assert over < sizes[-1] + 1e-6 or over < max(sizes)
            assert min(sizes) >= item["min_lot"]
            assert not (item["lot_multiple"] and any(size % item["lot_multiple"] for size in sizes))


@pytest.mark.parametrize("seed", range(25))
def test_no_stock_goes_below_zero_on_any_path(seed):
    tables, rng = random_factory(seed), np.random.default_rng(seed)
    tables["items"] = [item | {"phantom": False} for item in tables["items"]]
    problem = jr.read(tables, now=0)
    graph = problem.graph
    for _ in range(8):
        lengths = graph.mean * rng.lognormal(0, 1.5, len(graph))
        starts = graph.starts(
            rng.uniform(0, 40, len(graph)) * rng.integers(2, size=len(graph)), lengths
        )
        moves = [
            (starts[graph.index[o["order"]]], o["item"], -o["quantity"]) for o in tables["orders"]
        ]
        for lot in problem.source.lots:
            moves.append(((starts + lengths)[lot.jobs].max() - 1e-9, lot.item, lot.quantity))
            for component, quantity, step in uses(tables, lot.item, lot.quantity):
                moves.append((starts[lot.jobs[step // 10 - 1]], component, -quantity))
        stock = {item["item"]: item["on_hand"] for item in tables["items"]}
        for _, item, change in sorted(moves):
            stock[item] += change
            assert stock[item] > -1e-6


def ladder(depth, **item):
    """Two items on each level, each of which needs both below: the paths double at every level."""
    return {
        "orders": [{"order": "o", "item": "a0", "quantity": 1, "due": 9}],
        "bom": [
            {"item": f"{a}{at}", "component": f"{b}{at + 1}", "quantity": 0.5}
            for at in range(depth)
            for a in "ab"
            for b in "ab"
        ],
        "items": [
            {"item": f"{a}{at}", "lead_time": 1} | item for at in range(depth + 1) for a in "ab"
        ],
    }


def test_work_grows_with_the_lots_and_not_with_the_paths():
    assert len(jr.read(ladder(1200), now=0)) == 2402
    assert lots(jr.read(ladder(60, phantom="yes"), now=0)) == {"a60": [0.5], "b60": [0.5]}


@pytest.mark.parametrize("item", [{}, {"min_lot": 0.1}])
def test_too_large_an_explosion_is_refused(monkeypatch, item):
    monkeypatch.setattr(levels, "MAX_ROWS", 50)
    with pytest.raises(jr.InputError, match="more than the limit of 50 jobs"):
        jr.read(ladder(40, **item), now=0)


def test_the_earliest_order_gets_the_stock_and_a_lot_serves_the_next(factory):
    orders = "order,item,quantity,due\nC,Leg,8,40\nA,Leg,8,9\nB,Leg,8,20\n"
    problem = factory({"orders": orders, "items": "item,lead_time,on_hand,min_lot\nBar,6,4,10\n"})
    (bars,) = (lot for lot in problem.source.lots if lot.item == "Bar")
    assert (bars.quantity, bars.orders) == (10, ["B", "C"])
    assert job(problem, "C: Leg 10").after == ("B: buy Bar",)
    assert job(problem, "A: Leg 10").after == ()


def test_work_under_way_loads_its_machine_and_supplies_its_item(factory):
    work = "work order,item,quantity,step,resource,duration,actual_start\nW,Leg,5,10,Lathe,4,0\n"
    problem = factory({"work orders": work + "X,Top,7,10,Lathe,1,\nY,Bar,1,10,Lathe,1,\n"}, now=1)
    assert lots(problem) == {"Table": [2], "Leg": [3], "Bar": [0.5]}
    assert job(problem, "W: Leg 10").parent == "SO-1: Table 10"
    assert job(problem, "W: Leg 10").actual_start == 0


def test_work_that_no_order_needs_is_due_with_the_last(factory):
    items = "item,lead_time\nTop,5\nBar,6\nStool,1\n"
    work = "work order,item,quantity,step,resource,duration\nW,Stool,5,10,Lathe,4\n"
    assert job(factory({"items": items, "work orders": work}), "W: Stool 10").due == 20


def test_holding_is_the_value_so_far(factory):
    items = "item,lead_time,cost\nTop,5,100\nBar,6,10\nTable,,400\n"
    problem = factory({"items": items}, carrying_rate="36.525%")
    rates = {job.name: job.holding_cost for job in problem.jobs}
    wanted = {
        "SO-1: buy Top": 0.2,
        "SO-1: buy Bar": 0.04,
        "SO-1: Leg 10": 0.04,
        "SO-1: Table 10": 0.8,
    }
    assert rates == pytest.approx(wanted | {"SO-1": 0.8}, rel=2e-3)
