"""Lots that lose pieces, are split, are quoted line by line, or go outside for a step."""

import itertools

import openpyxl
import pytest
from factories import job, lots, said

import jaxrelease as jr
from jaxrelease.report import purchases
from jaxrelease.report.checking import order_trees
from jaxrelease.tables.factory.netting import levels
from jaxrelease.tables.factory.netting.lot_sizes import Sizing
from jaxrelease.tables.factory.records import Item, Sizes

WORK = "work order,item,quantity,step,resource,run_time"


@pytest.fixture
def shafts(factory):
    """An order for shafts, which are sawn and then turned, each from one bar."""

    def read(quantity=8, titles="", saw="", lathe="", previous=None, **tables):
        own = {
            "orders": f"order,item,quantity,due\nSO-1,Shaft,{quantity},90\n",
            "bom": "item,component,quantity\nShaft,Bar,1\n",
            "items": "item,lead_time\nBar,1\n",
            "routings": f"item,step,resource,run_time,{titles}\n"
            f"Shaft,10,Saw,1,{saw}\nShaft,20,Lathe,1,{lathe}\n",
        }
        tables = {name.replace("_", " "): text for name, text in tables.items()}
        return factory(own | tables, **({"previous": previous} if previous else {}))

    return read


def cells(problem, column):
    """Those that are filled, by job."""
    titles, rows = problem.source.table
    own = (dict(zip(titles, row, strict=True)) for row in rows)
    return {row["job"]: row[column] for row in own if row.get(column) is not None}


def tree(problem):
    return [line.strip() for line in order_trees.in_words(problem.source.trees)]


def at_once(problem):
    return jr.evaluate(problem, dict.fromkeys(problem.names, 0), paths=2)


@pytest.mark.parametrize(
    ("title", "cell"), [("yield", "80%"), ("yield", 0.8), ("Yield %", 80), ("Yield", 80)]
)
def test_eight_good_pieces_at_80_percent_take_ten(shafts, title, cell):
    problem = shafts(8, title, cell, 1)
    assert lots(problem) == {"Shaft": [10], "Bar": [10]}
    assert [job(problem, f"SO-1: Shaft {step}").mean for step in (10, 20)] == [10, 8]
    assert cells(problem, "yield")["SO-1: Shaft 10"] == 0.8
    assert "8 × Shaft: make 10" in tree(problem)


@pytest.mark.parametrize("cell", [0, "0%", "120%", 101, -0.5])
def test_an_impossible_yield_is_an_error(shafts, cell):
    with pytest.raises(jr.InputError, match=r"routings.csv, row 2, yield: a yield must be above 0"):
        shafts(8, "yield", cell)


def test_a_low_yield_with_no_sign_may_be_a_count_of_pieces(shafts):
    with pytest.warns(jr.PlanningWarning, match="row 2, yield: 8 is read as 8%"):
        assert lots(shafts(8, "yield", 8))["Shaft"] == [100]


def test_yields_are_rounded_once_and_only_for_pieces(shafts):
    assert lots(shafts(1, "yield", "99%", "99%"))["Shaft"] == [2]
    by_weight = "item,lead_time,uom\nBar,1,\nShaft,,kg\n"
    assert lots(shafts(10, "yield", "80%", items=by_weight))["Shaft"] == [12.5]
    assert lots(shafts(10, "yield", "80%"))["Shaft"] == [13]
    assert lots(shafts(2.5, "yield", "80%"))["Shaft"] == [3.125]


def test_a_component_is_needed_for_what_enters_its_step(shafts):
    bom = "item,component,quantity,step\nShaft,Bar,1,\nShaft,Key,2,20\n"
    problem = shafts(8, "yield", "80%", bom=bom, items="item,lead_time\nBar,1\nKey,1\n")
    assert lots(problem) == {"Shaft": [10], "Bar": [10], "Key": [16]}


def test_only_good_pieces_are_left_over(shafts):
    orders = "order,item,quantity,due\nA,Shaft,4,9\nB,Shaft,13,19\n"
    items = "item,lead_time,min_lot\nBar,1,\nShaft,,20\n"
    assert "13 × Shaft: 12 left over from an earlier order, make 20" in tree(
        shafts(0, "yield", "80%", orders=orders, items=items)
    )


def test_a_column_of_words_stays_the_user_s(shafts):
    with pytest.warns(jr.PlanningWarning, match='"yield" is not used .2 rows.: "high" is no plain'):
        assert lots(shafts(8, "yield", "high", "low"))["Shaft"] == [8]


@pytest.mark.parametrize(
    ("titles", "rows", "made"),
    [
        ("", ["10,Saw,1", "20,Lathe,1"], 4),  # It brings 8 of 10, and 2 more take 4 at 50%.
        ("quantity_done", ["10,Saw,1,6", "20,Lathe,1,"], 2),  # 6 + 4 × 80%, so 9.
        ("quantity_rejected,status", ["10,Saw,1,2,done", "20,Lathe,1,1,open"], 6),  # 7.
        ("quantity_rejected", ["10,Saw,1,5", "20,Lathe,1,"], 12),  # 5 × 80%.
        ("quantity_rejected", ["20,Lathe,1,10"], 20),
        ("quantity_rejected", ["20,,,3"], 6),
    ],
)
def test_what_a_work_order_loses_is_made_again(shafts, titles, rows, made):
    rows = [row + ",80%" * row.startswith("10") + "," * row.startswith("20") for row in rows]
    text = "".join(f"WO-1,Shaft,10,{row}\n" for row in rows)
    header = ",".join(filter(None, (WORK, titles, "yield")))
    assert lots(shafts(10, "yield", "50%", work_orders=f"{header}\n{text}"))["Shaft"] == [made]


def test_a_later_step_s_rejects_leave_the_earlier_one_its_work(shafts):
    work = f"{WORK},quantity_done,quantity_rejected\n"
    work += "WO-1,Shaft,10,10,Saw,1,8,\nWO-1,Shaft,10,20,Lathe,1,4,2\n"
    problem = shafts(10, work_orders=work)
    assert [job(problem, f"WO-1: Shaft {step}").mean for step in (10, 20)] == pytest.approx([2, 4])


def test_rejects_on_a_head_include_those_of_its_steps(shafts):
    heads = "work order,item,quantity,quantity_rejected\nWO-1,Shaft,10,3\n"
    steps = "work order,step,resource,run_time,quantity_rejected\nWO-1,20,Lathe,1,2\n"
    problem = shafts(10, work_orders=heads, work_order_steps=steps)
    assert lots(problem)["Shaft"] == [3] and job(problem, "WO-1: Shaft 20").mean == 7


def test_more_rejects_than_pieces_get_a_warning(shafts):
    with pytest.warns(jr.PlanningWarning, match="row 2: 12 pieces are rejected, of only 10"):
        problem = shafts(10, work_orders=f"{WORK},rejected\nWO-1,Shaft,10,20,Lathe,1,12\n")
    assert lots(problem)["Shaft"] == [10]


@pytest.mark.parametrize("times", [("Saw,1", "Lathe,1"), (",", ",")])
def test_a_work_order_takes_its_routing_s_terms(shafts, times):
    work = f"{WORK},load\nWO-1,Shaft,10,10,{times[0]},\nWO-1,Shaft,10,20,{times[1]},Monday\n"
    titles, ovens = "yield,transfer_quantity,takes_up,family", "resource,holds\nSaw,99\nLathe,99\n"
    problem = shafts(8, titles, "80%,2,,", ",2,1.5,hard", work_orders=work, resources=ovens)
    assert lots(problem) == {"Bar": [10]}
    assert cells(problem, "transfer_quantity") == {"WO-1: Shaft 10": 2}
    assert cells(problem, "takes_up") == {"WO-1: Shaft 20": 12}
    assert cells(problem, "load") == {"WO-1: Shaft 20": "Monday"}
    assert job(problem, "WO-1: Shaft 20").family == "hard"


def sized(least="", multiple="", most=""):
    return (
        f"item,lead_time,min_lot,lot_multiple,max_lot\nBar,1,,,\nShaft,,{least},{multiple},{most}\n"
    )


@pytest.mark.parametrize(
    ("need", "sizes", "share", "expected"),
    [
        (80, ("", "", 40), 1, [40, 40]),
        (100, ("", "", 40), 1, [34, 33, 33]),
        (100, ("", 12, 40), 1, [36, 36, 36]),
        (100, ("", 10, 45), 1, [40, 30, 30]),
        (50, (30, "", 40), 1, [30, 30]),
        (80, ("", "", 40), 0.8, [34, 34, 33]),  # They bring 27, 27 and 26.
        (7.5, ("", "", 4), 1, [3.75, 3.75]),
        (80, ("", "", 0), 1, [80]),
    ],
)
def test_a_large_need_is_split_into_near_equal_lots(shafts, need, sizes, share, expected):
    assert lots(shafts(need, "yield", share, items=sized(*sizes)))["Shaft"] == expected


def test_split_lots_cover_the_need_and_none_is_spare():
    item = Item("Shaft", is_whole=True)
    for need, least, multiple, most, percent in itertools.product(
        range(1, 90, 7), (0, 6), (0, 4), (9, 13, 40), (100, 93, 35)
    ):
        sizes = Sizing.of(item, Sizes(least, multiple, most), percent / 100, need).lots(need)
        good = [int(size) * percent // 100 for size in sizes]
        assert sum(good) - min(good) < need <= sum(good) and max(good) - min(good) <= 4
        assert all(least <= size <= most and size % (multiple or 1) == 0 for size in sizes)


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ((50, "", 40), "is below its smallest lot, 50"),
        ((37, 12, 40), "allows no multiple of 12 from 37"),
        (("", "", 0.0001), "into over 10,000 lots"),
    ],
)
def test_a_largest_lot_that_cannot_hold_is_an_error(shafts, sizes, cause):
    with pytest.raises(jr.InputError, match=f"items.csv, row 3, max_lot: .*{cause}"):
        shafts(80, items=sized(*sizes))


def test_lots_that_pass_the_limit_on_jobs_name_their_row(shafts, monkeypatch):
    monkeypatch.setattr(levels, "MAX_ROWS", 100)
    with pytest.raises(jr.InputError, match="row 3, max_lot: with lots this small"):
        shafts(80, items=sized(most=1))


def test_a_work_order_that_will_bring_no_whole_piece_is_noted(shafts):
    problem = shafts(1, "yield", "90%", work_orders="work order,item,quantity\nWO-1,Shaft,1\n")
    assert lots(problem)["Shaft"] == [2] and "yields leave no whole piece: 1" in said(problem)


def test_a_supplier_s_terms_hold_for_each_split_lot(shafts):
    terms = "item,supplier,lead_time,min_lot\nBar,Mill,1,0\nBar,Mill,9,60\n"
    problem = shafts(80, suppliers=terms, items="item,max_lot\nBar,70\n")
    assert job(problem, "SO-1: buy Bar (lot 2 of 2)").mean == 1
    assert [own.lot.quantity for own in bought(at_once(problem))] == [40, 40]


def bought(plan):
    return purchases.by_the_day(plan, purchases.purchases(plan))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_split_lots_are_still_apart_in_a_written_plan(shafts, tmp_path, ending):
    problem = shafts(80, items=sized(most=40))
    assert "80 × Shaft: make 80 in 2 lots" in tree(problem)
    jr.write(at_once(problem), path := tmp_path / f"plan.{ending}")
    assert lots(jr.read(path)) == {"Shaft": [40, 40], "Bar": [80]}


@pytest.mark.parametrize("steps", [("10,Saw", "20,Lathe"), ("20,Lathe",)])
def test_a_work_order_stands_for_the_split_lot_that_came_first(shafts, steps):
    first = shafts(120, items=sized(most=40))
    releases = {name: 5 if "lot 2" in name else 9 * ("Shaft" in name) for name in first.names}
    work = WORK + "".join(f"\nWO-1,Shaft,40,{step},1" for step in steps)
    last = jr.evaluate(first, releases, paths=2)
    renamed = shafts(120, items=sized(most=40), work_orders=work, previous=last).source.renamed
    assert renamed["SO-1: Shaft 20 (lot 2 of 3)"] == "WO-1: Shaft 20"
    for step in 10, 20:
        assert renamed[f"SO-1: Shaft {step} (lot 3 of 3)"] == f"SO-1: Shaft {step} (lot 2 of 2)"


QUOTES = "order,line,item,quantity,due\nQ-1,10,Shaft,5,quote\nQ-1,2,Shaft,3,quote\n"


def test_quoted_lines_are_served_in_their_order_and_keep_their_dates(shafts):
    items = "item,lead_time,on_hand\nBar,1,3\n"
    problem = shafts(orders=QUOTES, items=items)
    assert list(problem.source.trees) == ["Q-1 (line 2)", "Q-1 (line 10)"]
    assert lots(problem) == {"Shaft": [3, 5], "Bar": [5]}
    plan = jr.optimize(problem, paths=8)
    dues = [job(plan.problem, name).due for name in problem.source.trees]
    again = shafts(orders=QUOTES.replace("Q-1,2,Shaft,3,quote\n", ""), previous=plan)
    assert dues[0] < dues[1] == job(again, "Q-1").due


def test_lines_with_one_date_or_with_no_numbers_stay_together(shafts):
    assert list(shafts(orders=QUOTES.replace("quote", "50")).source.trees) == ["Q-1"]
    plain = "order,item,quantity,due\nQ-1,Shaft,5,quote\nQ-1,Shaft,3,quote\n"
    assert list(shafts(orders=plain).source.trees) == ["Q-1"]


OUTSIDE = "item,step,operation,resource,run_time,supplier,lead_time,sd,yield\n"
OUTSIDE += "Shaft,10,Cut,Saw,1,,0,,50%\nShaft,20,Plate,Out,,Plater,5,{},\n"


def test_an_outside_step_is_a_purchase_and_no_lot(shafts, tmp_path):
    problem = shafts(4, routings=OUTSIDE.format(""))
    step = job(problem, "SO-1: Shaft 20 Plate")
    assert (step.mean, step.resource, cells(problem, "family")[step.name]) == (5, None, "Purchases")
    plan = at_once(problem)
    assert ["Shaft 20 Plate, send to Plater", "SO-1", "4"] in [
        row[:3] for row in purchases.next_to_order(plan, purchases.purchases(plan))
    ]
    assert [lot["kind"] for lot in plan.to_dict()["lots"]] == ["make", "buy"]
    jr.write(plan, path := tmp_path / "plan.xlsx")
    titles, *rows = openpyxl.load_workbook(path)["Purchases"].values
    sent = dict(zip(titles, rows[-1], strict=True))
    assert [sent[c] for c in ("supplier", "step", "action")] == ["Plater", "20 Plate", "send"]
    assert (sent["order_on"], sent["expected"]) == (1 + 8, 1 + 8 + 5)
    assert [own.step for own in jr.read(path).source.lots if own.kind == "outside"] == ["20 Plate"]


def test_an_outside_step_has_its_row_s_spread(shafts):
    assert job(shafts(routings=OUTSIDE.format(2)), "SO-1: Shaft 20 Plate").sd == 2


@pytest.mark.parametrize(
    ("row", "expected"), [("20,,", (None, 5)), ("20,Out,", (None, 5)), ("20,Tank,2", ("Tank", 16))]
)
def test_a_work_order_goes_outside_unless_it_names_another_resource(shafts, row, expected):
    work = f"{WORK}\nWO-1,Shaft,16,10,Saw,1\nWO-1,Shaft,16,{row}\n"
    problem = shafts(routings=OUTSIDE.format(""), work_orders=work)
    step = job(problem, "WO-1: Shaft 20")
    assert (step.resource, step.mean) == expected


@pytest.mark.parametrize("suppliers", ["", ",supplier"])
def test_with_no_suppliers_a_lead_time_is_the_step_s_duration(shafts, suppliers):
    routing = f"item,step,resource,run_time,Lead Time (days){suppliers}\nShaft,10,Saw,1,3\n"
    step = job(shafts(routings=routing), "SO-1: Shaft 10")
    assert (step.resource, step.mean) == ("Saw", 3)


def test_a_supplier_needs_a_lead_time_to_take_a_step_off_its_resource(shafts):
    with pytest.warns(jr.PlanningWarning, match='row 2, supplier: this step is on "Saw"'):
        problem = shafts(8, "supplier", "Acme", "In-house")
    assert job(problem, "SO-1: Shaft 10").resource == "Saw" and "row 3" not in said(problem)
    with pytest.raises(jr.InputError, match="row 3: this step has a supplier, so fill in"):
        shafts(routings=OUTSIDE.format("").replace("Out,,Plater,5", ",,Plater,"))
    work = f"{WORK},supplier\nWO-1,Shaft,8,10,Saw,1,\nWO-1,Shaft,8,20,,,Plater\n"
    with pytest.raises(jr.InputError, match=r"orders\.csv, row 3: this step has a supplier"):
        shafts(work_orders=work)


def test_a_factory_s_resources_keep_all_their_columns(shafts):
    problem = shafts(resources="resource,count,holds,mtbf,mttr\nSaw,1,,10,2\nLathe,1,20,,\n")
    saw, lathe = (next(r for r in problem.resources if r.name == n) for n in ("Saw", "Lathe"))
    assert (saw.mtbf, saw.mttr, lathe.holds) == (10, 2, 20)
