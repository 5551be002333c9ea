"""A factory's jobs are known from plan to plan by what they are, whatever they are called."""

import jaxrelease as jr

ORDERS = "order,line,item,quantity,due\n"


def replanned(factory, before, after):
    """The releases of a first plan, and the next export as read with it."""
    first = factory(before)
    releases = {name: 1 + at / 8 for at, name in enumerate(first.names)}
    last = jr.evaluate(first, releases, paths=2)
    return last.release, factory(after, previous=last)


def kept(problem, name):
    return problem.jobs[problem.names.index(name)].release


def test_a_line_keeps_its_jobs_when_another_line_ships(factory):
    both = {"orders": ORDERS + "A,1,Top,1,9\nA,2,Table,2,20\n"}
    old, problem = replanned(factory, both, {"orders": ORDERS + "A,2,Table,2,20\n"})
    assert kept(problem, "A: Leg 10") == old["A (Table): Leg 10"]
    assert any("0 new jobs, 2 gone" in note for note in problem.source.notes)


def test_a_lot_keeps_its_release_when_its_work_order_opens(factory):
    opened = {"work orders": "work order,item,quantity\nWO-7,Leg,8\n"}
    old, problem = replanned(factory, {}, opened)
    assert kept(problem, "WO-7: Leg 10") == old["SO-1: Leg 10"]
    assert any("0 new jobs, 0 gone" in note for note in problem.source.notes)


def test_a_purchase_that_was_placed_is_no_news(factory):
    _, problem = replanned(factory, {}, {"receipts": "item,quantity,date\nTop,2,5\n"})
    assert any("0 new jobs, 0 gone" in note for note in problem.source.notes)


def test_a_new_order_s_jobs_are_new(factory):
    more = {"orders": "order,item,quantity,due\nSO-0,Leg,4,9\nSO-1,Table,2,20\n"}
    old, problem = replanned(factory, {}, more)
    assert kept(problem, "SO-0: Leg 10") is None
    assert kept(problem, "SO-1: Leg 10") == old["SO-1: Leg 10"]


def test_a_work_order_s_parts_stay_with_it_when_it_supplies_another_order(factory):
    work = {"work orders": "work order,item,quantity\nWO-1,Leg,8\nWO-2,Leg,4\n"}
    before = work | {"orders": ORDERS + "A,1,Leg,8,20\nB,1,Leg,4,40\n"}
    old, problem = replanned(factory, before, work | {"orders": ORDERS + "B,1,Leg,4,40\n"})
    assert kept(problem, "B: buy Bar") == old["A: buy Bar"]
    assert kept(problem, "WO-2: buy Bar") == old["B: buy Bar"]


def test_lines_with_no_numbers_keep_their_jobs_when_both_slip(factory):
    lines = "order,item,quantity,due\nA,Leg,2,{}\nA,Leg,3,{}\n"
    before, after = ({"orders": lines.format(*dues)} for dues in ((20, 30), (30, 40)))
    old, problem = replanned(factory, before, after)
    assert {job.name: job.release for job in problem.jobs} == old
