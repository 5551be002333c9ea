"""ERPNext, from the doctypes of its manufacturing, selling, buying and stock modules.

Times of work are minutes, and lead times are calendar days. A line's quantity, and what has been
delivered or received of it, are in the line's own unit. All else is in the stock unit.
"""

from .fields import Child, Field, Model, System, states

_DOCSTATUS = Field(
    "docstatus",
    "Docstatus, Document Status",
    "order_status",
    states=states(draft="0", open="1", cancelled="2"),
)
_ITEM = Field("item_code", "Item Code", "item")
_ID = Field("name", "ID")
_IN_UNITS = [
    Field("qty", "Qty, Quantity", "quantity"),
    Field("uom", "UOM", "uom"),
    Field("stock_uom", "Stock UOM", "stock_uom"),
    Field("conversion_factor", "Conversion Factor, UOM Conversion Factor", "factor"),
    Field("stock_qty", "Stock Qty, Qty as per Stock UOM, Qty in Stock UOM", "stock_quantity"),
]
_OF_AN_OPERATION = [
    Field("operation", "Operation", "job"),
    Field("opn_description", "Operation Description", "job"),
    Field("sequence_id", "Sequence ID", "step"),  # Those of one number run side by side.
    Field("operation_no", "Operation No", "step"),
    Field("workstation", "Workstation", "resource"),
    Field("workstation_type", "Workstation Type", "resource_type"),
    Field("is_subcontracted", "Is Subcontracted", "is_outside"),
    Field("description", "Description"),
    _ID,
]

OPERATION = Model(
    "BOM Operation",
    "routings",
    [
        *_OF_AN_OPERATION,
        # For the bill's quantity; or with `fixed_time`, for a lot of any size.
        Field("time_in_mins", "Operation Time, Operation Time (mins)", "bill_time", "minute"),
        Field("fixed_time", "Fixed Time", "fixed"),
        Field(
            "batch_size",
            "Batch Size",
            ignored="batches, which ERPNext applies only where the Operation itself asks for them",
            usual="1",
        ),
        Field("finished_good", "FG / Semi FG Item", ignored="half-made goods between steps"),
    ],
    signs="time_in_mins, Time In Mins + Operation, Operation Time + Fixed Time",
)
BILL_LINE = Model(
    "BOM Item",
    "bom lines",
    [
        Field("item_code", "Item Code", "component"),
        *_IN_UNITS,  # For the bill's quantity.
        Field("operation operation_no", "Item operation, Operation, Operation No", "step"),
        Field("is_phantom_item", "Is Phantom Item", "phantom"),
        Field("sourced_by_supplier", "Sourced by Supplier", "from_supplier"),
        Field("bom_no", "BOM No", "component_version"),
        Field("scrap", "Scrap %", ignored="scrap, which ERPNext leaves out of a work order too"),
        Field("allow_alternative_item", "Allow Alternative Item", ignored="substitutes"),
        Field("qty_consumed_per_unit do_not_explode", "Qty Consumed Per Unit, Do Not Explode"),
        Field("include_item_in_manufacturing", "Include Item In Manufacturing"),
        Field("item_name description", "Item Name, Description, Item Description"),
        _ID,
    ],
)
BY_PRODUCT = Model(
    "BOM Scrap Item",
    "by-products",
    [Field("item_code", "Item Code", ignored="by-products"), Field("stock_qty qty", "Qty")],
)
#: A flattened copy of the lines, and the like: nothing in them adds to the other tables.
_COPY = Model("", "copies", [])
BILL = Model(
    "BOM",
    "bom",
    [
        Field("name", "ID", "version"),
        Field("item", "Item, Item to Manufacture", "item"),
        Field("quantity", "Quantity, Quantity (Output Qty)", "base"),  # Before the loss.
        Field("uom", "Item UOM, Unit Of Measure", "base_uom"),
        Field("process_loss_percentage", "% Process Loss", "loss", "%"),
        Field("is_active", "Is Active", "active"),
        Field("is_default", "Is Default", "default"),
        Field("is_phantom_bom", "Is Phantom BOM", "phantom"),
        Field("routing", "Routing", "routing"),
        _DOCSTATUS,
        Field("allow_alternative_item", "Allow Alternative Item", ignored="substitutes"),
        Field("with_operations process_loss_qty", "With Operations, Process Loss Qty"),
        Field("item_name description", "Item Name, Description"),
    ],
    [
        Child("items bom_materials", "Items, Components, BOM Item", BILL_LINE),
        Child("operations bom_operations", "Operations, BOM Operation", OPERATION),
        Child("scrap_items secondary_items", "Scrap Items, Secondary Items", BY_PRODUCT),
        Child("exploded_items flat_bom_details", "Exploded Items, BOM Explosion Item", _COPY),
    ],
    signs="Quantity (Output Qty), % Process Loss",
)
ROUTING = Model(
    "Routing",
    "routings",
    [Field("routing_name name", "Routing Name, ID", "version")],
    [Child("operations", "Operations, BOM Operation", OPERATION)],
    signs="Routing Name, routing_name",
)
WORKSTATION = Model(
    "Workstation",
    "work centres",
    [
        Field("workstation_name", "Workstation Name", "resource"),
        Field("name", "ID", "resource"),
        Field("production_capacity", "Job Capacity, Production Capacity", "count"),
        Field("workstation_type", "Workstation Type", "resource_type"),
        Field("holiday_list", "Holiday List", ignored="days off, which --holidays can give"),
        Field("disabled", "Disabled", ignored="workstations that are out of use"),
        Field("status", "Status"),  # What it is doing at the moment.
    ],
    [
        Child(
            "working_hours",
            "Working Hours, Workstation Working Hour",
            Model(
                "Workstation Working Hour",
                "working hours",
                [Field("start_time", "Start Time", "from"), Field("end_time", "End Time", "until")],
            ),
        )
    ],
    signs="Job Capacity, Workstation Name, workstation_name",
)

_SPAN = [
    Field("actual_start_time actual_start_date", "Actual Start Time, Actual Start Date", "start"),
    # This is set by every booking, so it is a finish only once the status says so.
    Field("actual_end_time actual_end_date", "Actual End Time, Actual End Date", "finish"),
    Field("planned_start_time planned_start_date", "Planned Start Time, Planned Start Date"),
    Field("planned_end_time planned_end_date", "Planned End Time, Planned End Date"),
]
WORK_STEP = Model(
    "Work Order Operation",
    "work order steps",
    [
        *_OF_AN_OPERATION,
        # For the whole order, with no progress taken off.
        Field("time_in_mins", "Time, Operation Time", "mean", "minute"),
        Field("completed_qty", "Completed Qty", "quantity_done"),
        Field("status", "Status", "status"),
        Field("actual_operation_time", "Actual Operation Time", "actual_duration", "minute"),
        *_SPAN,
        Field("process_loss_qty", "Process Loss Qty", "lost_so_far"),
        Field("batch_size bom", "Batch Size, BOM"),
    ],
)
COMPONENT = Model(
    "Work Order Item",
    "work order components",
    [
        Field("item_code", "Item Code", "component"),
        Field("required_qty", "Required Qty", "required"),
        Field("transferred_qty", "Transferred Qty", "issued"),
        Field("consumed_qty", "Consumed Qty", "consumed"),  # Where the transfer is skipped.
        Field("returned_qty", "Returned Qty", "returned"),
        Field("operation", "Operation", "step"),
        Field("allow_alternative_item", "Allow Alternative Item", ignored="substitutes"),
        Field("available_qty_at_source_warehouse", "Available Qty at Source Warehouse"),
        Field("available_qty_at_wip_warehouse", "Available Qty at WIP Warehouse"),
        Field("stock_reserved_qty", "Stock Reserved Qty"),
        _ID,
    ],
)
WORK_ORDER = Model(
    "Work Order",
    "work orders",
    [
        Field("name", "ID", "order"),
        Field("production_item", "Item To Manufacture", "item"),
        Field("qty", "Qty To Manufacture", "quantity"),
        Field("produced_qty", "Manufactured Qty", "delivered"),  # These are in stock.
        Field("process_loss_qty", "Process Loss Qty", "lost"),
        # In pieces of the product, for which the parts have left the stores.
        Field(
            "material_transferred_for_manufacturing",
            "Material Transferred for Manufacturing",
            "supplied",
        ),
        Field("bom_no", "BOM No", "version"),
        Field("sales_order", "Sales Order", "sales_order"),
        Field("expected_delivery_date", "Expected Delivery Date", "due"),
        Field("stock_uom", "Stock UOM", "stock_uom"),
        Field(
            "status",
            "Status",
            "status",
            states=states(open="Stock Reserved, Stock Partially Reserved"),
        ),
        _DOCSTATUS,
        *_SPAN,
        Field("lead_time batch_size", "Lead Time, Batch Size"),
        Field("use_multi_level_bom", "Use Multi-Level BOM", "multi_level"),
        Field("skip_transfer", "Skip Material Transfer to WIP Warehouse, Skip Material Transfer"),
    ],
    [
        Child("operations", "Operations, Work Order Operation", WORK_STEP),
        Child("required_items", "Required Items, Work Order Item", COMPONENT),
    ],
    signs="Item To Manufacture + Qty To Manufacture, production_item",
)
TIME_LOG = Model(
    "Job Card Time Log",
    "bookings",
    [
        Field("time_in_mins", "Time In Mins", "actual_duration", "minute"),  # For each employee.
        Field("from_time", "From Time", "start"),
        Field("to_time", "To Time", "finish"),
        Field("completed_qty", "Completed Qty"),
        _ID,
    ],
)
JOB_CARD = Model(
    "Job Card",
    "job cards",
    [
        Field("work_order", "Work Order", "order"),
        Field("operation", "Operation", "job"),
        Field("name", "ID", "step"),  # An operation may be split over several cards.
        Field("workstation", "Workstation", "resource"),
        Field("production_item", "Production Item", "item"),
        Field("time_required", "Expected Time Required (In Mins)", "mean", "minute"),
        Field("total_time_in_mins", "Total Time in Mins", "actual_duration", "minute"),
        Field(
            "status",
            "Status",
            "status",
            states=states(
                open="Open, Material Transferred, Partially Transferred",
                running="On Hold",
                done="To Manufacture, Submitted",
            ),
        ),
        *_SPAN,
        Field("expected_start_date expected_end_date", "Expected Start Date, Expected End Date"),
    ],
    [
        Child("time_logs", "Time Logs, Job Card Time Log", TIME_LOG),
        Child("scheduled_time_logs", "Scheduled Time Logs", _COPY),
    ],
    signs="Expected Time Required (In Mins), time_required + work_order",
)

_OF_A_LINE = [
    _ITEM,
    *_IN_UNITS,
    Field(
        "delivered_by_supplier",
        "Supplier delivers to Customer, To be Delivered to Customer",
        "is_direct",
    ),
    Field("returned_qty billed_amt", "Returned Qty, Billed Amt"),
    Field("actual_qty projected_qty", "Actual Qty, Projected Qty"),
    Field("item_name description", "Item Name, Description"),
]
SALE_LINE = Model(
    "Sales Order Item",
    "order lines",
    [
        *_OF_A_LINE,
        Field("delivered_qty", "Delivered Qty", "delivered"),
        Field("delivery_date", "Delivery Date", "due"),
        Field("bom_no", "BOM No", "version"),
        Field("name", "ID", "line"),
        Field("work_order_qty produced_qty", "Work Order Qty, Produced Quantity"),
    ],
)
SALE = Model(
    "Sales Order",
    "orders",
    [
        Field("name", "ID", "order"),
        Field("customer_name customer", "Customer, Customer Name", "customer"),
        Field("delivery_date", "Delivery Date", "due"),
        Field("transaction_date", "Date", "ordered"),
        Field("status", "Status", "status", states=states(open="To Pay", draft="On Hold")),
        _DOCSTATUS,
        Field("per_delivered", "% Delivered", "share_delivered"),
        Field("total_qty po_date", "Total Quantity"),
    ],
    [
        Child("items", "Items, Sales Order Item", SALE_LINE),
        Child(
            "packed_items",
            "Packed Items, Packed Item",
            Model("", "bundles", [Field("item_code", "Item Code", ignored="parts of bundles")]),
        ),
    ],
)
PURCHASE_LINE = Model(
    "Purchase Order Item",
    "receipt lines",
    [
        *_OF_A_LINE,
        Field("received_qty", "Received Qty", "delivered"),
        Field("expected_delivery_date", "Expected Delivery Date", "date"),
        Field("schedule_date", "Required By, Reqd By Date", "expected"),
        Field("sales_order", "Sales Order", "sales_order"),
        Field("fg_item", "Finished Good", ignored="goods that a subcontractor makes"),
        _ID,
    ],
)
PURCHASE = Model(
    "Purchase Order",
    "receipts",
    [
        Field("name", "ID", "order"),
        Field("supplier_name supplier", "Supplier, Supplier Name", "supplier"),
        Field("schedule_date", "Required By, Reqd By Date", "expected"),
        Field("status", "Status", "status", states=states(open="To Pay, On Hold")),
        _DOCSTATUS,
        Field("per_received", "% Received", "share_delivered"),
        Field("transaction_date total_qty", "Date, Total Quantity"),
    ],
    [Child("items", "Items, Purchase Order Item", PURCHASE_LINE)],
)

ITEM = Model(
    "Item",
    "items",
    [
        _ITEM,
        Field("name", "ID", "item"),
        Field("item_name", "Item Name", "description"),
        Field("stock_uom", "Default Unit of Measure", "uom"),
        Field("lead_time_days", "Lead Time in days, Lead Time Days", "lead_time", "eday"),
        Field("min_order_qty", "Minimum Order Qty", "min_purchase"),
        Field("safety_stock", "Safety Stock", "safety_stock"),
        Field("valuation_rate", "Valuation Rate", "cost"),
        Field("is_stock_item", "Maintain Stock, Is Stock Item", "is_stocked"),
        Field(
            "is_sub_contracted_item",
            "Supply Raw Materials for Purchase, Is Subcontracted Item",
            "is_subcontracted",
        ),
        Field("variant_of", "Variant Of", "variant_of"),
        Field("default_material_request_type", "Default Material Request Type", "source"),
        Field("default_supplier", "Default Supplier", "supplier"),
        Field("is_customer_provided_item", "Is Customer Provided Item", ignored="customers' parts"),
        Field("shelf_life_in_days", "Shelf Life In Days", ignored="shelf lives"),
        Field("re_order_level", "Re-Order Level", ignored="reorder points"),
        Field("opening_stock end_of_life", "Opening Stock, End of Life"),
        Field("purchase_uom", "Default Purchase Unit of Measure"),
    ],
    [
        Child(
            "uoms uom_conversion_details",
            "UOMs, UOM Conversion Detail",
            Model(
                "UOM Conversion Detail",
                "units",
                [
                    Field("uom", "UOM", "uom"),
                    Field("conversion_factor", "Conversion Factor", "factor"),
                ],
            ),
        ),
        Child(
            "reorder_levels item_reorder",
            "Reorder level based on Warehouse, Item Reorder",
            Model(
                "Item Reorder",
                "safety stocks",
                [
                    Field("warehouse_reorder_level", "Re-order Level", "safety_stock"),
                    Field("warehouse_reorder_qty", "Re-order Qty", "min_lot"),
                ],
            ),
        ),
        Child(
            "supplier_items item_supplier_details item_defaults",
            "Supplier Items, Item Supplier, Item Defaults",
            Model(
                "Item Supplier",
                "suppliers",
                [Field("default_supplier supplier", "Default Supplier, Supplier", "supplier"), _ID],
            ),
        ),
    ],
    signs="Lead Time in days + Item Code, Default Unit of Measure, lead_time_days + stock_uom, "
    "Maintain Stock",
)
BIN = Model(
    "Bin",
    "stock",
    [
        _ITEM,
        Field("actual_qty", "Actual Qty, Actual Quantity", "on_hand"),  # With what is reserved.
        Field("warehouse", "Warehouse", "location"),
        Field("stock_uom", "UOM, Stock UOM", "uom"),
        # The orders behind these figures are planned themselves.
        Field("reserved_qty", "Reserved Qty, Reserved Quantity"),
        Field("reserved_qty_for_production", "Reserved Qty for Production"),
        Field("reserved_qty_for_production_plan", "Reserved Qty for Production Plan"),
        Field("ordered_qty", "Ordered Qty, Ordered Quantity"),
        Field("planned_qty projected_qty", "Planned Qty, Projected Qty"),
        Field("indented_qty", "Requested Qty, Requested Quantity"),
        Field(
            "reserved_qty_for_sub_contract",
            "Reserved Qty for Subcontract",
            ignored="stock that is promised to subcontractors",
        ),
        _ID,
    ],
    signs="Actual Qty + Warehouse, Actual Quantity + Warehouse",
)

ERPNEXT = System(
    "ERPNext",
    [BILL, ROUTING, OPERATION, WORKSTATION, WORK_ORDER, JOB_CARD, SALE, PURCHASE, ITEM, BIN],
    paths=[r"(?P<field>.+) \((?P<child>[^()]+)\)", r"(?P<child>\w+)\.(?P<field>\w+)"],
    unusable={r"work in progress|wip\b": "that has been issued to work orders"},
)
