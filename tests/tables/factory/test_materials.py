"""Units, stock, suppliers, priorities and work orders in a factory's plain tables."""

import pytest
from factories import TABLES, job, lots, said

import jaxrelease as jr
from jaxrelease.report.checking import order_trees
from jaxrelease.report.purchases import purchases

WHOLE = {"Table": [2], "Top": [2], "Leg": [8], "Bar": [4]}
IN_METRES = "item,lead_time,uom\nTop,5,pcs\nBar,6,m\n"


def bill(bar, *titles):
    """The usual bill, with another last line."""
    more = "," * len(titles)
    head = ",".join(("item,component,quantity", *titles))
    return f"{head}\nTable,Top,1{more}\nTable,Leg,4{more}\nLeg,Bar,{bar}\n"


@pytest.mark.parametrize(
    ("line", "metres"), [("350,mm", 2.8), ("35,CM", 2.8), ("0.35,", 2.8), ("10,in", 2.032)]
)
def test_a_line_is_converted_to_its_item_s_unit(factory, line, metres):
    problem = factory({"bom": bill(line, "uom"), "items": IN_METRES})
    assert lots(problem)["Bar"] == pytest.approx([metres])


def test_orders_stock_and_receipts_are_converted_too(factory):
    tables = {
        "orders": "order,item,quantity,uom,due\nSO-1,Table,1,dozen,20\n",
        "items": IN_METRES,
        "stock": "item,quantity,uom\nBar,4000,mm\n",
        "receipts": "item,quantity,uom,date\nBar,500,cm,3\n",
    }
    assert lots(factory(tables)) == {"Table": [12], "Top": [12], "Leg": [48], "Bar": [15]}


def test_an_item_s_own_units_and_whole_things(factory):
    tables = {
        "bom": bill("0.7,m2", "uom"),
        "items": "item,lead_time,uom\nTop,5,\nBar,6,sheet\n",
        "units": "item,uom,factor\nBar,m2,0.25\n",
    }
    assert lots(factory(tables))["Bar"] == [2]  # For 1.4 sheets.


def test_fixed_quantities_and_process_loss(factory):
    assert lots(factory({"bom": bill("3,yes", "fixed quantity")}))["Bar"] == [3]
    assert lots(factory({"bom": bill("0.5,20%", "process loss")}))["Bar"] == [5]


def test_an_order_names_its_bill(factory):
    tables = {
        "orders": "order,item,quantity,due,bom\nA,Table,1,20,\nB,Table,1,30,tripod\n",
        "bom": "item,version,is default,component,quantity\n"
        "Table,tripod,no,Leg,3\nTable,square,yes,Leg,4\n",
    }
    assert lots(factory(tables))["Leg"] == [4, 3]


def test_a_named_bill_holds_for_a_work_order_and_for_what_is_left_over(factory):
    tables = {
        "orders": "order,item,quantity,due,bom\nA,Table,1,20,\nB,Table,1,30,tripod\n",
        "bom": "item,version,component,quantity\nTable,square,Top,4\nTable,tripod,Bar,3\n",
        "items": "item,lead_time,min_lot\nTop,5,\nBar,6,\nTable,,5\n",
    }
    assert lots(factory(tables)) == {"Table": [5, 5], "Top": [20], "Bar": [15]}
    opened = {"work orders": "work order,item,quantity,sales order\nWO-1,Table,1,B\n"}
    assert lots(factory(tables | opened)) == {"Table": [5], "Top": [20], "Bar": [3]}


def test_work_orders_get_stock_in_the_turn_of_their_orders(factory):
    tables = {
        "orders": "order,item,quantity,due\nLater,Leg,8,90\nSoon,Leg,8,9\n",
        "work orders": "work order,item,quantity,sales order\nWO-1,Leg,8,Later\nWO-2,Leg,8,Soon\n",
        "stock": "item,quantity\nBar,4\n",
    }
    assert [name for name in factory(tables).names if "buy" in name] == ["Later: buy Bar"]


def test_a_plan_s_purchases_have_their_units_and_refills_are_wanted_when_due(factory, tmp_path):
    items = "item,lead_time,uom,safety_stock\nTop,5,pcs,2\nBar,6,m,\n"
    plan = jr.evaluate(problem := factory({"items": items}), [0] * len(problem), paths=2)
    jr.write(plan, tmp_path / "plan.csv")
    again = jr.evaluate(jr.read(tmp_path / "plan.csv"), paths=2)
    bought = {(own.lot.item, own.lot.reference): own for own in purchases(again)}
    assert (bought["Bar", "SO-1"].lot.uom, bought["Top", "SO-1"].lot.uom) == ("m", "")
    assert bought["Top", "Safety stock"].wanted == 20


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"bom": bill("0.5,subcontract", "type")}, "routings of subcontracted items"),
        (
            {"bom": bill("1,kit", "type"), "orders": "order,item,quantity,due\nA,Leg,1,20\n"},
            'row 2, item: "Leg" is a kit with operations',
        ),
        (
            {
                "work orders": "work order,item,quantity\nWO-1,Leg,4\n",
                "work order components": "work order,component,required\nWO-1,Leg,4\n",
            },
            "row 2: .*Rework",
        ),
    ],
)
def test_work_that_cannot_be_planned_is_named(factory, tables, warning):
    with pytest.warns(jr.PlanningWarning, match=warning):
        factory(tables | {"items": TABLES["items"] + "Leg,9\n"})


def test_a_kit_s_operations_go_to_its_parent(factory):
    problem = factory({"bom": bill("0.5,kit", "type")})
    assert lots(problem) == {"Table": [2], "Top": [2], "Bar": [4]}
    assert [own.mean for own in problem.jobs if own.resource] == [1 + 2 * 0.5, 1 + 8 * 0.25]


def test_a_kit_s_operations_come_on_top_of_its_parent_s_lead_time(factory):
    routings = "item,step,resource,run_time\nLeg,10,Lathe,6h\n"
    tables = {"routings": routings, "items": TABLES["items"] + "Table,20\n"}
    problem = factory(tables | {"bom": bill("0.5,kit", "type")}, unit="days")
    assert [job(problem, name).mean for name in ("SO-1: Table", "SO-1: Table 10")] == [20, 2]


def test_a_subcontracted_item_is_bought_once_its_parts_are_there(factory):
    tables = {
        "bom": bill("0.5,subcontract", "type"),
        "routings": "item,step,resource,duration\nTable,10,Bench,1\n",
        "items": TABLES["items"] + "Leg,9\n",
    }
    problem = factory(tables)
    assert job(problem, "SO-1: buy Bar").parent == "SO-1: buy Leg"
    assert job(problem, "SO-1: buy Leg").mean == 9


def test_stock_that_cannot_be_used_is_left_out(factory):
    stock = "item,quantity,status,expiry date\nLeg,3,,\nLeg,50,Quarantine,\nLeg,50,,2030-01-01\n"
    tables = {"stock": stock, "orders": "order,item,quantity,due\nSO-1,Table,2,2031-05-01\n"}
    assert lots(factory(tables, now="2031-03-03"))["Leg"] == [5]


@pytest.mark.parametrize(("tables", "days"), [(2, 6), (50, 15)])
def test_a_supplier_s_terms_hold_by_date_and_quantity(factory, tables, days):
    given = {
        "orders": f"order,item,quantity,due\nSO-1,Table,{tables},2031-05-01\n",
        "items": "item,lead_time\nTop,5\n",
        "suppliers": "item,supplier,lead_time,min_lot,until\n"
        "Bar,Gone,1,,2030-12-31\nBar,Mill,6,1,\nBar,Mill,15,100,\n",
    }
    problem = factory(given, now="2031-03-03")
    assert job(problem, "SO-1: buy Bar").mean == days
    assert lots(problem)["Bar"] == [2 * tables]


def test_safety_stock_serves_orders_and_is_then_refilled(factory):
    problem = factory({"items": "item,lead_time,on_hand,safety_stock\nTop,5,3,2\nBar,6,,\n"})
    assert lots(problem)["Top"] == [1]
    assert "SO-1: buy Top" not in problem.names
    refill, order = job(problem, "Safety stock: buy Top"), job(problem, "SO-1")
    assert refill.due == order.due
    assert problem.source.refills == {problem.names.index(refill.name)}


@pytest.mark.parametrize("priorities", [("normal", "urgent"), (5, 1)])
def test_priority_decides_who_gets_the_stock_and_what_lateness_costs(factory, priorities):
    orders = "order,item,quantity,due,priority\nA,Top,2,9,{0}\nB,Top,2,20,{1}\nC,Top,2,30,{0}\n"
    problem = factory({"orders": orders.format(*priorities), "stock": "item,quantity\nTop,2\n"})
    assert [name for name in problem.names if "buy" in name] == ["A: buy Top", "C: buy Top"]
    problem = factory({"orders": orders.format(*priorities)})
    usual, urgent, _ = (job(problem, order).tardiness_cost for order in "ABC")
    assert urgent >= 2 * usual


def test_a_work_order_supplies_its_own_order_first(factory):
    tables = {
        "orders": "order,item,quantity,due\nA,Leg,4,9\nB,Leg,4,20\n",
        "work orders": "work order,item,quantity,sales order\nWO-1,Leg,5,B\n",
    }
    problem = factory(tables)
    made = [(lot.quantity, lot.orders) for lot in problem.source.lots if lot.kind == "make"]
    assert made == [(3, ["A"])]


@pytest.mark.filterwarnings("ignore:Started before a predecessor")
@pytest.mark.parametrize(
    ("started", "components", "bars"),
    [("", None, [4]), ("-1", None, None), ("-1", "WO-1,Bar,4,3", [1]), ("", "WO-1,Bar,4,4", None)],
)
def test_a_work_order_needs_what_it_has_not_been_issued(factory, started, components, bars):
    tables = {
        "work orders": "work order,item,quantity,step,resource,duration,actual_start\n"
        f"WO-1,Leg,8,10,Lathe,3,{started}\n",
        "work order components": components
        and f"work order,component,required,issued\n{components}\n",
    }
    assert lots(factory(tables)).get("Bar") == bars


def test_finished_steps_hold_their_value(factory):
    tables = {
        "routings": TABLES["routings"] + "Leg,20,Booth,1,0\n",
        "items": "item,lead_time,cost\nTop,5,10\nBar,6,100\n",
        "work orders": "work order,item,quantity,step,resource,duration\nWO-1,Leg,8,20,Booth,1\n",
    }
    done = job(factory(tables), "WO-1: Leg so far")
    assert (done.parent, done.actual_finish) == ("WO-1: Leg 20", 0)
    assert done.holding_cost > 0


def test_heads_and_lines_may_be_apart_and_bills_in_several_files(factory):
    tables = {
        "orders": None,
        "order headers": "order,due\nSO-1,20\n",
        "order lines": "order,item,quantity\nSO-1,Table,2\n",
        "bom": "item,component,quantity\nTable,Top,1\nTable,Leg,4\n",
        "bom 2": "parent,child,qty\nLeg,Bar,0.5\n",
    }
    problem = factory(tables)
    assert (lots(problem), job(problem, "SO-1").due) == (WHOLE, 20)


def test_a_harmless_column_is_only_noted(factory):
    problem = factory({"items": "item,lead_time,Colour\nTop,5,red\nBar,6,\n"})
    assert "Colour" in said(problem)
    assert not problem.source.warnings


def test_the_tree_shows_each_user_s_share_of_a_part(factory):
    problem = factory({"bom": TABLES["bom"] + "Table,Bar,3\n"})
    lines = [line for line in order_trees.in_words(problem.source.trees) if "Bar" in line]
    shares = {len(line) - len(line.lstrip()): line.split()[0] for line in lines}
    assert [shares[depth] for depth in sorted(shares)] == ["6", "4"]


def test_a_unit_that_cannot_be_converted_says_what_to_add(factory):
    with pytest.raises(jr.InputError, match=r"bom.csv, row 4, uom: .*Units"):
        factory({"bom": bill("2,kg", "uom"), "items": IN_METRES})


@pytest.mark.parametrize(
    ("tables", "tops"),
    [
        ({"stock": "item,location,quantity\nTop,A,1\nTop,Total,1\n"}, [1]),
        ({"orders": "order,item,qty,shipped,outstanding qty,due\nA,Top,9,4,5,20\n"}, [5]),
        ({"receipts": "item,open qty,received qty,date\nTop,1,7,3\n"}, [1]),
        (
            {
                "purchase order headers": "purchase order,date,status\nP1,3,Cancelled\n",
                "purchase order lines": "purchase order,item,quantity,status\nP1,Top,2,Open\n",
            },
            [2],
        ),
    ],
)
def test_nothing_is_counted_twice_or_after_it_was_cancelled(factory, tables, tops):
    assert lots(factory(tables))["Top"] == tops


def test_an_item_that_is_marked_as_bought_needs_none_of_its_bill(factory):
    items = "item,lead_time,procurement type\nTop,5,F\nLeg,1M,F\n"
    problem = factory({"items": items}, unit="days")
    assert "Bar" not in lots(problem)
    assert job(problem, "SO-1: buy Leg").mean >= 20


def test_a_named_column_keeps_what_its_title_says(factory):
    tables = {
        "bom": "item,component,Qty (mm)\nLeg,Bar,350\n",
        "orders": "order,item,quantity,due\nSO-1,Leg,200,20\n",
        "routings": "item,step,Run (hours per 100)\nLeg,10,6\n",
        "items": IN_METRES,
    }
    columns = {"bom.quantity": "Qty (mm)", "routings.run_time": "Run (hours per 100)"}
    problem = factory(tables, columns=columns, unit="hours")
    assert (lots(problem)["Bar"], job(problem, "SO-1: Leg 10").mean) == ([70], 12)


def test_a_supplier_s_carton_does_not_become_the_item_s_unit(factory):
    suppliers = "item,supplier,lead_time,uom\nBar,Mill,6,CTN\n"
    tables = {
        "bom": bill("2,EA", "uom"),
        "suppliers": suppliers,
        "items": "item,lead_time\nBar,\nTop,5\n",
    }
    orders = "order,item,quantity,due\nA,Bar,1,9\nB,Leg,2,20\n"
    with pytest.warns(jr.PlanningWarning, match="in unknown units"):
        assert lots(factory(tables | {"orders": orders}))["Bar"] == [1, 4]
