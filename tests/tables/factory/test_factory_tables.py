import datetime

import openpyxl
import pytest
from factories import TABLES, job, lots, said

import jaxrelease as jr
from jaxrelease import examples

WHOLE = {"Table": [2], "Top": [2], "Leg": [8], "Bar": [4]}
BILLS = {
    "indented": "Level,Item,Qty Per\n0,Table,1\n1,Top,1\n.1,Leg,4\n..2,Bar,0.5\n",
    "outline": "Outline,Part Number,Qty\n1,Table,\n1.1,Top,1\n1.2,Leg,4\n1.2.1,Bar,0.5\n",
    "as above": "item,component,quantity\nTable,Top,1\n,Leg,4\nLeg,Bar,0.5\n",
    "for 100": "item,base quantity,component,quantity\nTable,100,Top,100\n,,Leg,400\nLeg,2,Bar,1\n",
    "commas": "Bill of materials\n\nParent;Child;Qty\nTable;top;1\nTable;Leg;4\nLeg;Bar;0,5\n",
    "line IDs": "id,item,component,quantity\n1,Table,Top,1\n2,Table,Leg,4\n3,Leg,Bar,0.5\n",
    "dated": "item,component,quantity,from,until\nTable,Top,1,,\nTable,Leg,3,,9\nTable,Leg,4,10,\n"
    "Leg,Bar,0.5,2001-01-01,9999-12-31\nLeg,Bar,7,,2000-12-31\n",
    "versions": "item,version,is default,component,quantity\nTable,a,no,Leg,3\nTable,b,yes,Top,1\n"
    "Table,b,yes,Leg,4\nLeg,a,,Bar,0.5\nLeg,b,,Bar,9\n",
    "positions": "Material,Item,Component,Qty\nTable,0010,Top,1\nTable,0020,Leg,4\nLeg,0010,Bar,0.5\n",
    "CAD": "Item,Part Number,Qty\n1,Table,\n1.1,Top,1\n1.2,Leg,4\n1.2.1,Bar,0.5\n",
    "closed": "item,version,status,component,qty\nTable,1,Closed,Top,9\nTable,2,Certified,Top,1\n"
    "Table,2,Certified,Leg,4\nLeg,1,Under Development,Bar,9\nLeg,2,Certified,Bar,0.5\n",
    "top rows": "ProductAssemblyID,ComponentID,BOMLevel,PerAssemblyQty\nLeg,Bar,2,0.5\n,Table,0,1\n"
    "Table,Top,1,1\nTable,Leg,1,4\n",
}


@pytest.mark.parametrize("form", BILLS)
def test_bills_in_many_forms(factory, form):
    assert lots(factory({"bom": BILLS[form]})) == WHOLE


def test_an_assembly_that_is_spelt_out_twice_counts_once(factory):
    bill = "level,item,quantity\n0,Table,\n1,Leg,4\n2,Bar,0.5\n1,Top,1\n2,Leg,1\n3,Bar,0.5\n"
    assert lots(factory({"bom": bill}))["Bar"] == [5]


@pytest.mark.parametrize("name", ["Na", "NA", "None"])
def test_an_item_may_be_called_what_elsewhere_is_a_blank(factory, name):
    tables = {kind: text.replace("Bar", name) for kind, text in TABLES.items()}
    assert lots(factory(tables))[name] == [4]


def test_tables_are_known_by_their_titles(factory):
    renamed = {f"export {at}": text for at, text in enumerate(TABLES.values())}
    assert lots(factory(dict.fromkeys(TABLES) | renamed)) == WHOLE


def test_odoo(factory):
    tables = dict.fromkeys(TABLES) | {
        "sale.order": "Order Reference,Status,Delivery Date,Order Lines/Product,Order Lines/Quantity,"
        "Order Lines/Delivered Quantity\nS1,Sales Order,2031-05-01,[T] Table,3,1\n,,,[B] Bar,1,0\n"
        "S2,Quotation,2031-05-01,[T] Table,9,0\n",
        "mrp.bom": "Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity,"
        "Operations/Operation,Operations/Work Center,Operations/Manual Duration\n"
        "[T] Table,2,Manufacture this product,[K] Kit,2,Glue,Bench,30\n,,,,,Sand,Bench,15\n"
        "[K] Kit,1,Kit,[B] Bar,4,,,\n[T] Table,1,Manufacture this product,[B] Bar,99,,,\n",
        "product.product": "ID,Internal Reference,Name,Manufacturing Lead Time\n1,T,Table,1\n2,B,Bar,1\n",
        "product.supplierinfo": "Vendor,Sequence,Product Template,Quantity,Delivery Lead Time\n"
        "Slow,2,[B] Bar,0,30\nFast,1,[B] Bar,0,7\n",
        "stock.quant": "Product,Location,Quantity\n[B] Bar,WH/A,1\n[B] Bar,WH/B,2\n"
        "[B] Bar,Virtual Locations/Scrap,-50\n",
    }
    with pytest.warns(jr.PlanningWarning, match="this bill makes 2.*Odoo 19"):
        problem = factory(tables, now="2031-03-03", workweek="mon-fri", hours="08:00-16:00")
    assert lots(problem) == {"[T] Table": [2], "[B] Bar": [6]}
    assert job(problem, "S1: [T] Table Glue").mean == pytest.approx(1 / 8)
    assert problem.source.timetable.elapsed == {"S1: buy [B] Bar"}
    assert [lot.supplier for lot in problem.source.lots] == [None, "Fast"]
    for words in ("several versions", "several suppliers", "several places", '"Quotation": 1'):
        assert words in said(problem)


def test_erpnext(factory):
    tables = dict.fromkeys(TABLES) | {
        "Sales Order": "ID,Status,Date,Delivery Date,Item Code (Items),Quantity (Items)\n"
        "SO-1,To Deliver,2031-01-01,2031-05-01,Table,20\nSO-0,Completed,2031-01-01,2031-02-01,Table,5\n",
        "BOM": "ID,Item,Quantity,Is Active,Is Default,Item Code (Items),Qty (Items),Operation (Operations),"
        "Workstation (Operations),Operation Time (Operations),Fixed Time (Operations)\n"
        "BOM-1,Table,1,0,0,Bar,1,,,,\nBOM-2,Table,10,1,1,Bar,40,Glue,Bench,720,0\n,,,,,,,Dry,Oven,720,1\n",
        "Item": "ID,Item Code,Lead Time in days,Minimum Order Qty,Safety Stock\nBar,Bar,7,0,5\n",
        "Bin": "Item Code,Warehouse,Actual Qty\nBar,Stores,10\n",
        "Purchase Order": "ID,Date,Required By,Status,Item Code (Items),Quantity (Items),"
        "Received Qty (Items)\nPO-1,2031-01-01,2031-04-01,To Receive,Bar,30,10\n",
    }
    problem = factory(tables, now="2031-03-03")
    assert lots(problem) == {"Table": [20], "Bar": [50, 5]}
    assert [job(problem, f"SO-1: Table {step}").mean for step in ("Glue", "Dry")] == [1, 0.5]
    assert problem.source.clock.date(job(problem, "PO-1: Bar").earliest).month == 4


def test_steps_run_by_number_side_by_side_or_as_they_say(factory):
    head = "item,step,operation,duration,after\nLeg,1,Turn,1,\n"
    problem = factory({"routings": head + "Table,20,Oil,1,\n,10,Cut,1,\n,10,Mix,1,\n"})
    assert {job(problem, f"SO-1: Table 10 {s}").parent for s in ("Cut", "Mix")} == {
        "SO-1: Table 20 Oil"
    }
    assert job(problem, "SO-1: Table 10 Mix").after == ("SO-1: buy Top", "SO-1: Leg 1 Turn")
    problem = factory({"routings": head + "Table,10,Oil,1,Cut\n,20,Cut,1,\n"})
    assert job(problem, "SO-1: Table 20 Cut").parent == "SO-1: Table 10 Oil"


def test_an_order_s_lines_are_one_product_for_each_date(factory):
    orders = "order,item,quantity,due\nA,Table,1,20\nA,Leg,1,20\nB,Top,1,9\nB,Leg,2,30\n"
    problem = factory({"orders": orders})
    assert [job.name for job in problem.jobs if job.due] == ["A", "B (Top)", "B (Leg)"]
    assert lots(problem)["Leg"] == [5, 2]


@pytest.mark.parametrize(
    ("tables", "error"),
    [
        ({"bom": TABLES["bom"] + "Bar,Table,1\n"}, r"bom.csv, row 5: .*Table → Leg → Bar → Table"),
        ({"orders": "order,item,quantity,due\nA,Tabel,2,9\n"}, 'row 2, item: .*mean "Table"'),
        ({"bom": "item,component,quantity,step\nTable,Top,1,30\n"}, 'row 2, step: .*no step "30"'),
        ({"bom": "item,component,quantity\nTable,Top,\n"}, "row 2, quantity: fill in"),
        ({"bom": "item,component,quantity,scrap\nTable,Top,1,5\n"}, "row 2, scrap: .*write 5%"),
        ({"bom": "item,component\nTable,Top\n"}, "bom.csv, row 1: .*--column bom.quantity="),
        ({"bom": "level,item,quantity\n0,Table,1\n2,Top,1\n"}, "row 3, level: .*more than one"),
        (
            {
                "bom": "item,component,quantity,uom\nTable,Top,1,kg\n",
                "items": "item,uom\nTop,pcs\n",
            },
            'bom.csv, row 2, uom: "Top" is counted in kg here, but in pcs',
        ),
        ({"items": "item,lead_time\nTop,5\nTop,6\n"}, "items.csv, row 3, item: .*listed twice"),
        ({"items": "item,lead_time\nTop,soon\n"}, "items.csv, row 2, lead_time: "),
        ({"items": "item,min,max\nTop,5,2\nBar,1,2\n"}, "items.csv, row 2, m"),
        ({"orders": "order,item,quantity,due\nA,Table,1,5,9\n"}, "row 2: .*more cells than"),
        ({"orders": "order,item,quantity,due,status\nA,Table,2,9,closed\n"}, "no open order"),
        ({"orders": "order,item,quantity,due\nA,Table,few,9\n"}, 'row 2, quantity: "few"'),
        ({"orders": None}, "no table of orders"),
    ],
)
def test_faults_name_their_table_row_and_cause(factory, tables, error):
    with pytest.raises(jr.InputError, match=error):
        factory(tables)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"items": "item,lead_time\nTop,5\n"}, "no lead time, so they take none: Bar"),
        ({"receipts": "item,quantity,date\nTops,2,9\n"}, 'receipts.csv, row 2, item: .*mean "Top"'),
        ({"receipts": "item,quantity,date\nTop,2,\n"}, "row 2, date: .*its lead time"),
        ({"bom": TABLES["bom"] + "Leg,Chips,-1\n"}, 'row 5, quantity: "Chips" .*By-products'),
        (
            {"orders": TABLES["orders"] + "SO-1,Freight,1,20\n"},
            'row 3, item: .*"Freight".*left out',
        ),
        ({"orders": TABLES["orders"] + "SO-2,Top,-1,20\n"}, "row 3, quantity: .*negative"),
        ({"stock": "item,quantity\nTop,-3\n"}, "negative"),
        ({"items": "item,lead_time,Queue days\nTop,5,2\nBar,6,\n"}, '"Queue days" .*could change'),
        ({"items": "item,lead_time,Reorder point\nTop,5,2\nBar,6,\n"}, "ignores reorder points"),
        ({"items": "item,lead_time,Width\nTop,5,2\nBar,6,\n"}, '"Width" .*could change'),
        ({"items": "item,lead_time,Fixed lot size\nTop,5,2\nBar,6,\n"}, 'size" .*could change'),
        ({"orders": "order,item,qty,due,Document Type\nA,Top,1,9,Return\n"}, 'Type" .*could'),
        ({"forecast": "item,week,quantity\nTable,1,5\nTable,2,5\n"}, "forecasts: 2"),
        ({"items": "item,lead_time,on hnd\nTop,5,1\nBar,6,\n"}, "If it means on_hand"),
        ({"notes": "who,what\nSales,Call\n"}, "not read: notes"),
        ({"orders": "order,item,quantity,due,status\nA,Table,2,9,held\n"}, 'be open: .*"held"'),
    ],
)
def test_nothing_is_passed_over_in_silence(factory, tables, warning):
    with pytest.warns(jr.PlanningWarning, match=warning):
        factory(tables)


def test_a_lone_bill_is_told_what_it_lacks(table):
    with pytest.raises(jr.InputError, match="looks like a bill of materials"):
        jr.read(table(TABLES["bom"]))


def test_a_workbook_with_a_table_of_jobs_stays_one(tmp_path):
    book = openpyxl.Workbook()
    jobs = "job,mean,holding_cost,due,tardiness_cost\nA,1,1,9,9"
    for name, text in {"Jobs": jobs, "Orders": TABLES["orders"], "BOM": TABLES["bom"]}.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path := tmp_path / "jobs.xlsx")
    assert list(jr.read(path).names) == ["A"]


def test_the_template_is_the_example(tmp_path):
    examples.write_factory(path := tmp_path / "factory.xlsx")
    problem = jr.read(path, **examples.FACTORY_OPTIONS)
    assert problem.jobs == jr.example("factory").jobs
    with pytest.raises(jr.InputError, match="would lose the factory's tables"):
        jr.write(problem, path)


def frepple(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in rows:
            sheet.append(row.split("|") if isinstance(row, str) else row)
    book.save(path)
    return jr.read(path)


FREPPLE = {
    "sales_order": [
        "Name|Item|Location|Due|Status|Quantity|Batch",
        "D|Cart|Works|2031-04-01|open|10|red",
    ],
    "item": ["Name|Type", "Cart|make to order", "Tube|make to stock"],
    "buffer": ["Item|Batch|Onhand", "Cart|red|4", "Cart|blue|50"],
    "item_supplier": ["Item|Supplier|Lead Time|Size Multiple", ["Tube", "Mill", 172800, 5]],
    "location": ["Name|Available", "Works|Days"],
    "calendar_bucket": [
        "Calendar|Start Date|End Date|Value|Priority|Saturday|Sunday|Start Time|End Time",
        "Days|2001-01-01|2040-01-01|1|9|false|false|08:00:00|15:59:59",
        "Days|2031-03-04|2031-03-05|0|1|true|true|00:00:00|23:59:59",
    ],
    "operation": [
        "Name|Type|Item|Location|Owner|Priority|Duration|Duration Per Unit",
        "Make|routing|Cart|Works||1||",
        "Weld|time_per||Works|Make|2|3600|00:30:00",
        "Cut|fixed_time||Works|Make|1|08:00:00|",
    ],
    "operation_material": ["Operation|Item|Quantity", "Cut|Tube|-2"],
    "resource": ["Name|Owner|Maximum", "Welders||", "A|Welders|1", "B|Welders|2", "C|Welders|1"],
    "resource_skill": ["Resource|Skill", "A|MIG", "B|MIG"],
    "operation_resource": ["Operation|Resource|Skill|Quantity", "Weld|Welders|MIG|1"],
    "parameter": ["Name|Value", "currentdate|2031-03-03"],
}


def test_frepple(tmp_path):
    problem = frepple(tmp_path / "model.xlsx", **FREPPLE)
    graph, clock = problem.graph, problem.source.clock
    assert lots(problem) == {"Cart": [6], "Tube": [15]}
    assert job(problem, "D: Cart Weld").resources == "A|B"
    assert clock.date(job(problem, "D").due, True) == datetime.datetime(2031, 4, 1)
    done = graph.public_time(graph.soonest(graph.mean) + graph.mean, True).max()
    assert clock.date(done, True) == datetime.datetime(2031, 3, 6, 12)


def test_what_frepple_has_beyond_our_model_is_counted(tmp_path):
    more = {"item_distribution": ["Item|Location|Origin", "Cart|Shop|Works"]}
    more["operation_material"] = ["Operation|Item|Quantity|Name", *["Cut|Tube|-2|either"] * 2]
    with pytest.warns(jr.PlanningWarning, match="transfers between sites: 1; substitutes: 1"):
        frepple(tmp_path / "model.xlsx", **FREPPLE | more)


def in_batches(most=None):
    """Ten carts of two frames each. A frame takes an hour, and a cart two."""
    return {
        "sales_order": FREPPLE["sales_order"],
        "item": ["Name", "Cart", "Frame"],
        "operation": [
            "Name|Item|Type|Duration Per Unit|Size Maximum",
            ["Weld", "Frame", "time_per", 3600, most],
            ["Fit", "Cart", "time_per", 7200],
        ],
        "operation_material": [
            "Operation|Item|Quantity|Type|Transfer Batch Quantity",
            *("Weld|Frame|1|transfer_batch|2", "Fit|Frame|-2|transfer_batch|3"),
        ],
    }


def test_frepple_s_transfer_batches_overlap_a_part_with_what_it_goes_into(tmp_path):
    graph = frepple(tmp_path / "model.xlsx", **in_batches()).graph
    weld, fit = (graph.index[name] for name in ("D: Frame", "D: Cart"))
    starts = graph.soonest(graph.mean)
    # Three frames are there with the second batch of two.
    assert (starts[fit] - starts[weld]) / graph.mean[weld] == pytest.approx(4 / 20)


def test_frepple_s_largest_size_splits_lots_which_then_move_on_whole(tmp_path):
    with pytest.warns(jr.PlanningWarning, match="transfer batches of lots that do not go.*: 3"):
        problem = frepple(tmp_path / "model.xlsx", **in_batches(most=8))
    assert lots(problem) == {"Cart": [10], "Frame": [7, 7, 6]}


def test_a_column_is_pointed_out_with_its_table(factory):
    tables = {"orders": "order,item,Stk,due\nSO-1,Table,2,20\n"}
    assert factory(tables, columns={"orders.quantity": "stk"}).jobs == factory().jobs
    for columns, message in [
        ({"quantity": "Stk"}, "name the table too"),
        ({"order.quantity": "Stk"}, 'Did you mean "orders.quantity"'),
        ({"orders.quantity": "Anz"}, 'orders has no column "Anz"'),
    ]:
        with pytest.raises(jr.InputError, match=message):
            factory(tables, columns=columns)
