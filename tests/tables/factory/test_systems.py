"""Each field is read as the system that wrote it means it."""

import factories
import pytest
from factories import TABLES, job, lots, said

import jaxrelease as jr
from jaxrelease.tables.systems.erpnext import ERPNEXT
from jaxrelease.tables.systems.odoo import ODOO

DAYS = {"now": "2031-03-03", "workweek": "mon-fri", "hours": "08:00-16:00"}
SALES = "Order Reference,Status,Delivery Date,Order Lines/Product,Order Lines/Quantity,"
SALES += "Order Lines/Delivery Quantity\n"
FROM_ODOO = dict.fromkeys(TABLES) | {
    "sale.order": SALES + "S1,Sales Order,2031-05-01,Stool,10,0\n",
    "mrp.bom": "Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity,BoM Lines/Unit,"
    "Operations/Operation,Operations/Work Center,Operations/Manual Duration\n"
    "Stool,1,Manufacture this product,Resin,300,g,Cast,Press,12\n,,,,,,Trim,Bench,6\n",
    "product.product": "Name,Internal Reference,Unit\nStool,,Units\nResin,,kg\n",
    "product.supplierinfo": "Vendor,Product Template,Delivery Lead Time\nChem,Resin,7\n",
}
FROM_ERPNEXT = dict.fromkeys(TABLES) | {
    "Sales Order": "ID,Status,Delivery Date,Item Code (Items),Quantity (Items),"
    "Delivered Qty (Items)\nSO-1,To Deliver,2031-05-01,Stool,10,0\n",
    "BOM": "ID,Item,Quantity,Is Active,Is Default,Item Code (Items),Qty (Items),"
    "Operation (Operations),Workstation (Operations),Operation Time (Operations)\n"
    "BOM-1,Stool,5,1,1,Leg,15,Cast,Press,60\n,,,,,,,Trim,Bench,30\n",
    "Item": "ID,Item Code,Lead Time in days,Minimum Order Qty\nLeg,Leg,7,0\nStool,Stool,0,50\n",
}


def hours(problem, name):
    return pytest.approx(8 * job(problem, name).mean)


@pytest.mark.parametrize("system", [ODOO, ERPNEXT], ids=lambda system: system.name)
def test_no_field_is_both_read_and_said_to_be_ignored(system):
    fields = [field for model in system.models for field in model.fields]
    assert len(fields) > 100
    assert not [field for field in fields if field.column and field.ignored]


def test_odoo_s_times_are_minutes_a_piece_and_its_lines_have_their_own_units(factory):
    problem = factory(FROM_ODOO, **DAYS)
    assert lots(problem) == {"Stool": [10], "Resin": [3]}
    assert hours(problem, "S1: Stool Cast") == 2
    assert "from Odoo" in said(problem)


def test_odoo_s_work_centres_change_the_time(factory):
    centres = "Work Center,Capacity,Time Efficiency,Setup Time,Cleanup Time\nPress,4,50,30,18\n"
    problem = factory(FROM_ODOO | {"mrp.workcenter": centres}, **DAYS)
    assert hours(problem, "S1: Stool Cast") == (30 + 18 + 3 * 12 * 2) / 60


def test_odoo_s_finished_and_cancelled_work_is_not_planned_again(factory):
    work = (
        "Reference,Product,Quantity To Produce,State,Work Orders/Work Order,"
        "Work Orders/Work Center,Work Orders/Expected Duration,Work Orders/Status\n"
        "MO/1,Stool,10,In Progress,Cast,Press,120,Finished\n,,,,Trim,Bench,90,Ready\n"
        "MO/2,Stool,10,Cancelled,Cast,Press,120,Cancelled\n"
        "MO/3,Stool,10,Done,Cast,Press,120,Finished\n"
    )
    problem = factory(FROM_ODOO | {"mrp.production": work}, **DAYS)
    left = [own.name for own in problem.jobs if own.resource or own.resources]
    assert left == ["MO/1: Stool Trim"]
    assert hours(problem, *left) == 1.5
    assert lots(problem) == {"Resin": [3]}  # Odoo keeps the parts in stock until it is done.


def test_odoo_s_variants_take_their_own_lines(factory):
    tables = {
        "sale.order": SALES + "S1,Sales Order,2031-05-01,Stool (Red),10,0\n",
        "mrp.bom": "Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity,"
        "BoM Lines/Apply on Variants,Manufacturing Lead Time\n"
        "Stool,1,Manufacture this product,Resin,1,,2\n"
        ",,,Red dye,2,Colour: Red,\n,,,Blue dye,2,Colour: Blue,\n",
        "product.product": None,
        "product.supplierinfo": FROM_ODOO["product.supplierinfo"] + "Chem,Red dye,7\n",
    }
    problem = factory(FROM_ODOO | tables, **DAYS)
    assert lots(problem) == {"Stool (Red)": [10], "Resin": [10], "Red dye": [20]}


def test_odoo_s_further_values_may_each_have_a_row(factory):
    tables = {
        "sale.order": SALES + "S1,Sales Order,2031-05-01,[B] Stool,10,0\n",
        "mrp.bom": "Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity,"
        "BoM Lines/Apply on Variants,Operations/Operation,Operations/Work Center,"
        "Operations/Manual Duration,Operations/Blocked By\n"
        "Stool,1,Manufacture this product,Resin,1,Colour: Red,Cast,Press,1,\n"
        ",,,,,Colour: Blue,Mix,Vat,1,\n,,,Foot,4,Colour: Blue,Trim,Bench,1,Cast\n"
        ",,,,,Size: S,,,,Mix\n",
        "product.product": "Name,Internal Reference,Variant Values\n"
        "Stool,B,Colour: Blue\n,,Size: L\n",
        "mrp.workcenter": "Work Center,Alternative Workcenters\nPress,Old press\n,New press\n",
    }
    problem = factory(FROM_ODOO | tables, **DAYS)
    assert lots(problem) == {"[B] Stool (Blue, L)": [10], "Resin": [10]}
    cast, mix = (job(problem, f"S1: [B] Stool (Blue, L) {step}") for step in ("Cast", "Mix"))
    assert cast.resources == "Press|Old press|New press"
    assert cast.parent == mix.parent == "S1: [B] Stool (Blue, L) Trim"


def test_odoo_s_headings_of_groups_are_no_stock(factory):
    stock = "Product,Location,Quantity\nResin (2),,2\nResin,WH/A,0.5\nResin,WH/B,1.5\n"
    assert lots(factory(FROM_ODOO | {"stock.quant": stock}, **DAYS))["Resin"] == [1]


def test_odoo_passes_over_a_vendor_whose_minimum_is_not_met(factory):
    vendors = "Vendor,Product Template,Quantity,Lead Time\nBulk,Resin,100,20\nLocal,Resin,0,2\n"
    for count, supplier in (10, "Local"), (1000, "Bulk"):
        sales = FROM_ODOO["sale.order"].replace(",10,", f",{count},")
        problem = factory(
            FROM_ODOO | {"product.supplierinfo": vendors, "sale.order": sales}, **DAYS
        )
        assert problem.source.lots[-1].supplier == supplier


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        (
            FROM_ERPNEXT
            | {
                "Sales Order": "ID,% Delivered,Delivery Date,Item Code (Items),Quantity (Items)\n"
                "SO-1,60,2031-05-01,Stool,10\n"
            },
            "row 2: some has been delivered, but no column says how much",
        ),
        (
            FROM_ODOO
            | {
                "mrp.workcenter": "Work Center,Time Efficiency,Alternative Workcenters\n"
                "Press,100,Old\nOld,50,\n"
            },
            "times on alternative work centres",
        ),
        (
            FROM_ODOO
            | {
                "mrp.bom": "Product,BoM Type,BoM Lines/Component,BoM Lines/Quantity\n"
                + "Stool,Kit,Resin,1\n" * 2
            },
            "row 3: this begins just as .*row 2",
        ),
    ],
)
def test_what_an_export_leaves_in_doubt_is_said(factory, tables, warning):
    with pytest.warns(jr.PlanningWarning, match=warning):
        factory(tables, **DAYS)


def test_a_field_that_matters_and_is_not_modelled_has_its_own_warning(factory):
    rules = "Product,Min Quantity,Max Quantity\nResin,1,50\n"
    with pytest.warns(jr.PlanningWarning, match="Max Quantity.*levels to fill to"):
        problem = factory(FROM_ODOO | {"stock.warehouse.orderpoint": rules}, **DAYS)
    assert lots(problem)["Resin"] == [3, 1]


def test_erpnext_s_times_are_for_the_bill(factory):
    problem = factory(FROM_ERPNEXT, **DAYS)
    assert lots(problem) == {"Stool": [10], "Leg": [30]}
    assert hours(problem, "SO-1: Stool Cast") == 2


def test_erpnext_s_work_orders_are_for_the_whole_order_and_lack_what_was_not_transferred(factory):
    work = (
        "ID,Status,Item To Manufacture,Qty To Manufacture,Operation (Operations),"
        "Workstation (Operations),Time (Operations),Status (Operations),"
        "Item Code (Required Items),Required Qty (Required Items),"
        "Transferred Qty (Required Items)\n"
        "WO-1,In Process,Stool,10,Cast,Press,120,Completed,Leg,30,21\n"
        ",,,,Trim,Bench,120,Pending,,,\n"
    )
    bins = "Item Code,Warehouse,Actual Qty\nLeg,Work In Progress - A,21\nLeg,Stores - A,4\n"
    problem = factory(FROM_ERPNEXT | {"Work Order": work, "Bin": bins}, **DAYS)
    assert lots(problem) == {"Leg": [5]}
    assert hours(problem, "WO-1: Stool Trim") == 2
    assert "WO-1: Stool Cast" not in problem.names


def test_erpnext_s_data_export(factory):
    sales = (
        "Data Import Template\nDocType:,Sales Order,,~,Sales Order Item,items\n"
        "Column Name:,name,delivery_date,~,item_code,qty\nInfo:,,mm-dd-yyyy,,,\n"
        "Start entering data below this line\n,SO-1,05-01-2031,,Stool,10\n"
    )
    items = (
        "Data Import Template\nTable:,Item\n\n\nNotes:\n\n"
        "DocType:,Item,,\nColumn Labels:,ID,Item Code,Lead Time in days,Unit\n"
        "Column Name:,name,item_code,lead_time_days,stock_uom\nMandatory:,Yes,Yes,No,Yes\n"
        'Info:,,,Integer\nStart entering data below this line\n,"""Leg""",Leg,7,Nos\n'
    )
    problem = factory(FROM_ERPNEXT | {"Item": items, "Sales Order": sales}, **DAYS)
    assert problem.jobs == factory(FROM_ERPNEXT, **DAYS).jobs


@pytest.mark.parametrize("tables", [FROM_ODOO, FROM_ERPNEXT], ids=["Odoo", "ERPNext"])
@pytest.mark.parametrize("separator", ";\t")
def test_other_separators_and_letter_cases(factory, tables, separator):
    def saved(text):
        head, rest = text.split("\n", 1)
        return f"{head.upper()}\n{rest}".replace(",", separator)

    other = {name: text and saved(text) for name, text in tables.items()}
    assert factory(other, **DAYS).jobs == factory(tables, **DAYS).jobs


def test_odoo_s_work_orders_alone_are_a_list_of_jobs(table):
    work = (
        "Manufacturing Order,Work Order,Work Center,Expected Duration,Status\n"
        "MO/1,Cast,Press,120,Finished\nMO/1,Trim,Bench,120,Ready\nMO/1,Pack,Bench,60,Blocked\n"
        "MO/2,Cast,Press,120,Cancelled\n"
    )
    problem = jr.read(table(work), due="2031-05-01", **DAYS)
    left = [own for own in problem.jobs if own.mean and own.actual_finish is None]
    assert [8 * own.mean for own in left] == [2, 1]
    assert left[0].parent == left[1].name


def test_a_list_of_jobs_leaves_out_drafts_and_names_work_that_has_begun(table):
    work = (
        "Reference,Quantity To Produce,State,Work Orders/Operation,Work Orders/Expected Duration,"
        "Work Orders/Status\nMO/1,1,In Progress,Cast,60,Finished\n,,,Trim,60,In Progress\n"
        "MO/2,1,Draft,Cast,60,Ready\n"
    )
    with pytest.warns(jr.PlanningWarning, match=r"begun is planned in full \(row 3\)"):
        assert len(jr.read(table(work), due="2031-05-01", **DAYS)) == 1


def test_every_line_gets_its_due_date_from_a_head_in_another_file(factory):
    heads, lines = "order,due\nSO-1,20\n", "order,item,quantity\nSO-1,Table,2\nSO-1,Leg,3\n"
    problem = factory({"orders": heads, "order lines": lines})
    assert [(job.name, job.due) for job in problem.jobs if job.due] == [("SO-1", 20)]


def test_a_value_counts_only_for_its_own_attribute(factory):
    tables = dict.fromkeys(factories.TABLES) | {
        "orders": 'order,item,quantity,due\nSO-1,"Table (Oak, Pine)",1,20\n',
        "product.product": "Name,Variant Values,Manufacturing Lead Time\n"
        'Table,"Top: Oak, Legs: Pine",1\nOak leg,,\nPine leg,,\n',
        "mrp.bom": "Product,BoM Lines/Component,BoM Lines/Quantity,BoM Lines/Apply on Variants\n"
        "Table,Oak leg,4,Legs: Oak\n,Pine leg,4,Legs: Pine\n",
    }
    with pytest.warns(jr.PlanningWarning, match="no lead time"):
        assert factories.lots(factory(tables)).keys() == {"Table (Oak, Pine)", "Pine leg"}


def test_a_work_order_that_has_begun_keeps_its_parts_from_a_more_urgent_one(factory):
    tables = {
        "orders": "order,item,quantity,due\nSoon,Leg,2,9\nLater,Leg,2,20\n",
        "stock": "item,quantity\nBar,1\n",
        "work orders": "work order,item,quantity,sales order,mean,actual_start\n"
        "W1,Leg,2,Soon,1,\nW2,Leg,2,Later,1,0\n",
        "work order components": "work order,component,required\nW1,Bar,1\nW2,Bar,1\n",
    }
    (bought,) = (lot for lot in factory(tables).source.lots if lot.kind == "buy")
    assert bought.orders == ["Soon"]


def with_batches(titles, cells):
    header, first, second = FROM_ODOO["mrp.bom"].splitlines()
    return FROM_ODOO | {"mrp.bom": f"{header},{titles}\n{first},{cells}\n{second}\n"}


def test_odoo_makes_every_order_just_its_batch_size(factory):
    for flag, expected in ("True", [4, 4, 4]), ("False", [10]):
        tables = with_batches("Batch Size,Enable Batch Size", f"4,{flag}")
        assert lots(factory(tables, **DAYS))["Stool"] == expected
    assert lots(factory(with_batches("Batch Size", 1), **DAYS))["Stool"] == [10]
    with pytest.warns(jr.PlanningWarning, match="no column says whether this is enabled"):
        assert lots(factory(with_batches("Batch Size", 4), **DAYS))["Stool"] == [4, 4, 4]


def test_erpnext_s_subcontracted_operation_is_on_no_workstation(factory):
    header, first, second = FROM_ERPNEXT["BOM"].splitlines()
    bill = f"{header},Is Subcontracted (Operations)\n{first},0\n{second},1\n"
    problem = factory(FROM_ERPNEXT | {"BOM": bill}, **DAYS)
    assert [job(problem, f"SO-1: Stool {n}").resource for n in ("Cast", "Trim")] == ["Press", None]
    assert [(o.step, o.supplier) for o in problem.source.lots if o.kind == "outside"] == [
        ("Trim", "Subcontractor")
    ]


@pytest.mark.parametrize(("booked", "later", "again"), [(0, 0, 2), (2, 0, 2), (0, 3, 3), (2, 3, 3)])
def test_erpnext_s_losses_are_counted_once(factory, booked, later, again):
    work = (
        "ID,Item To Manufacture,Qty To Manufacture,Process Loss Qty,Operation (Operations),"
        "Workstation (Operations),Time (Operations),Status (Operations),"
        "Completed Qty (Operations),Process Loss Qty (Operations)\n"
        f"WO-1,Stool,10,{booked},Cast,Press,120,Completed,8,2\n"
        f",,,,Trim,Bench,600,Pending,4,{later}\n"
    )
    problem = factory(FROM_ERPNEXT | {"Work Order": work}, **DAYS)
    assert lots(problem)["Stool"] == [again]
    assert hours(problem, "WO-1: Stool Trim") == 10 - again - 4


def test_a_record_s_id_is_no_line_to_quote(factory):
    sales = "ID,Status,Delivery Date,ID (Items),Item Code (Items),Quantity (Items)\n"
    sales += "SO-1,To Deliver,quote,a1,Stool,10\n,,,b2,Stool,5\n"
    assert list(factory(FROM_ERPNEXT | {"Sales Order": sales}, **DAYS).source.trees) == ["SO-1"]
