"""Odoo 14 to 19, from the models of its addons mrp, stock, sale, purchase and product.

Times of work are minutes, and lead times are calendar days. A line's quantities are in the line's
own unit, with nothing taken off.
"""

from .fields import Child, Field, Model, System, states

_UNIT = "Unit of Measure, Product Unit of Measure, Unit, UoM"
_VARIANTS = Field(
    "bom_product_template_attribute_value_ids", "Apply on Variants", "variants", is_list=True
)
_ACTIVE = Field("active", "Active", "active")
_ID = Field("id", "ID, External ID")
#: The link adds this to a record, to know later whether it has changed.
STAMP = Field("", "jaxrelease_stamp", "source_stamp")
#: Odoo 19 has this label, and there a cycle makes the bill's quantity.
CYCLES = Field("", "Cycles", "cycle_time", "minute")
_NOT_FIRM = "draft, sent, Quotation, Quotation Sent, RFQ, RFQ Sent, To Approve"

OPERATION = Model(
    "mrp.routing.workcenter",
    "routings",
    [
        Field("bom_id", "Bill of Material, Bill of Materials", "item"),
        Field("name", "Operation, Operations, Name", "job"),
        Field("sequence", "Sequence", "step"),
        Field("workcenter_id", "Work Center", "resource"),
        # For one cycle of the work centre: one piece, unless the centre's capacity is more.
        Field("time_cycle", "Duration", "run_time", "minute"),
        Field("time_cycle_manual", "Manual Duration, Default Duration", "run_time", "minute"),
        CYCLES,
        Field("blocked_by_operation_ids", "Blocked By", "after", is_list=True),
        _VARIANTS,
        _ACTIVE,
        Field("time_mode time_mode_batch", "Duration Computation, Based on"),
        Field("cycle_number time_total", "Repetitions, Total Duration"),
        _ID,
    ],
    signs="time_cycle_manual, time_cycle + workcenter_id, Manual Duration, Default Duration, "
    "Bill of Material + Duration, Bill of Materials + Duration, Bill of Material + Cycles",
    runs_ties_in_turn=True,
)
BILL_LINE = Model(
    "mrp.bom.line",
    "bom lines",
    [
        Field("bom_id", "Parent BoM", "version"),
        Field("parent_product_tmpl_id", "Parent Product Template", "item"),
        Field("product_id", "Component, Product", "component"),
        Field("product_tmpl_id", "Product Template", "component"),
        Field("product_qty", "Quantity", "quantity"),  # For the bill's quantity.
        Field("product_uom_id uom_id", _UNIT, "uom"),
        Field("operation_id", "Consumed in Operation", "step"),
        _VARIANTS,
        Field("sequence", "Sequence"),
        _ID,
    ],
    [Child("operation_ids", "Operations", OPERATION)],
    signs="Parent BoM, Parent Product Template, bom_id + product_id + product_qty",
)
BY_PRODUCT = Model(
    "mrp.bom.byproduct",
    "by-products",
    [
        Field("product_id", "By-product, Product", ignored="by-products"),
        Field("product_qty product_uom_id operation_id", f"Quantity, {_UNIT}"),
    ],
)
BILL = Model(
    "mrp.bom",
    "bom",
    [
        Field("product_tmpl_id", "Product, Product Template", "item"),
        Field("product_id", "Product Variant", "variant"),
        Field("product_qty", "Quantity", "base"),
        Field("product_uom_id uom_id", _UNIT, "base_uom"),
        Field("id", "ID, External ID", "version"),
        Field("code", "Reference", "reference"),
        Field("type", "BoM Type", "type"),
        Field("sequence", "Sequence", "rank"),
        Field("subcontractor_ids", "Subcontractors", "supplier", is_list=True),
        Field("produce_delay", "Manufacturing Lead Time, Manuf. Lead Time", "make_time", "eday"),
        _ACTIVE,
        Field(
            "days_to_prepare_mo",
            "Days to prepare Manufacturing Order",
            ignored="days to prepare an order",
        ),
        Field("batch_size", "Batch Size", "fixed_lot"),  # In the bill's unit.
        Field("enable_batch_size", "Enable Batch Size", "has_fixed_lot"),
        Field("ready_to_produce consumption", "Manufacturing Readiness, Flexible Consumption"),
        Field("allow_operation_dependencies", "Operation Dependencies"),
    ],
    [
        Child("bom_line_ids", "BoM Lines, BoM Line, Components", BILL_LINE),
        Child("operation_ids", "Operations", OPERATION),
        Child("byproduct_ids", "By-products", BY_PRODUCT),
    ],
    signs="BoM Type + Product, product_tmpl_id + product_qty",
)
WORK_CENTRE = Model(
    "mrp.workcenter",
    "work centres",
    [
        Field("name", "Work Center, Name", "resource"),
        Field("default_capacity capacity", "Capacity", "batch_size"),  # Pieces, not machines.
        Field("time_efficiency", "Time Efficiency", "efficiency", "%"),
        Field("time_start", "Setup Time, Time before prod.", "setup_time", "minute"),
        Field("time_stop", "Cleanup Time, Time after prod.", "cleanup_time", "minute"),
        Field(
            "alternative_workcenter_ids", "Alternative Workcenters", "alternatives", is_list=True
        ),
        Field(
            "resource_calendar_id",
            "Working Hours",
            ignored="working hours, which --workweek, --hours or a table of resources can give",
        ),
        Field("capacity_ids", "Product Capacities", ignored="capacities for single products"),
        Field("oee_target costs_hour code", "OEE Target, Cost per hour, Code"),
    ],
    signs="Time Efficiency, time_efficiency, Alternative Workcenters",
)
CAPACITY = Model(
    "mrp.workcenter.capacity",
    "capacities",
    [
        Field("workcenter_id", "Work Center", "resource"),
        Field("product_id", "Product", "item"),  # If blank, it is for any product of its unit.
        Field("product_uom_id", _UNIT, "uom"),
        Field("capacity", "Capacity", "batch_size"),
        Field("time_start", "Setup Time (minutes)", "setup_time", "minute"),
        Field("time_stop", "Cleanup Time (minutes)", "cleanup_time", "minute"),
    ],
)

_OF_AN_ORDER = [
    Field("product_id", "Product", "item"),
    Field("product_qty", "Quantity To Produce, Quantity", "quantity"),
    Field("product_uom_id uom_id", _UNIT, "uom"),
    Field("product_uom_qty", "Total Quantity", "stock_quantity"),
    Field("bom_id", "Bill of Material", "version"),
    Field("origin", "Source, Source Document", "sales_order"),
    Field("date_deadline", "Deadline", "due"),
]
_NUMBER = Field("name", "Reference", "order")
_OF_WORK = [
    # For the whole order, with set-up and efficiency, and with no progress taken off.
    Field("duration_expected", "Expected Duration", "mean", "minute"),
    Field("duration", "Real Duration, Duration", "actual_duration", "minute"),
    # These are planned until the work begins or ends, and actual from then on.
    Field("date_start", "Start, Start Date", "start"),
    Field("date_finished", "End, End Date", "finish"),
    Field("date_planned_start", "Scheduled Date, Scheduled Start Date"),
    Field("date_planned_finished", "Scheduled End Date"),
]
_ORDER_STATES = states(
    draft="Draft",
    open="Confirmed, Planned",
    running="progress, In Progress, To Close",
    done="Done",
    cancelled="cancel, Cancelled",
)
_WORK_STATES = states(
    open="pending, waiting, Ready, Blocked, To Do, Waiting for another WO, Waiting for components",
    running="progress, In Progress",
    done="done, Finished",
    cancelled="cancel, Cancelled",
)
_ITS_ORDER = Model(
    "mrp.production",
    "work orders",
    [_NUMBER, *_OF_AN_ORDER, Field("state", "State, Status", "order_status", states=_ORDER_STATES)],
)
BOOKING = Model(
    "mrp.workcenter.productivity",
    "bookings",
    [
        Field("duration", "Duration", "actual_duration", "minute"),  # For each employee.
        Field("date_start", "Start Date", "start"),
        Field("date_end", "End Date", "finish"),
    ],
)
WORK_ORDER = Model(
    "mrp.workorder",
    "work order steps",
    [
        Field("production_id", "Manufacturing Order", "order"),
        Field("name", "Work Order", "job"),
        Field("operation_id", "Operation", "job"),
        Field("sequence", "Sequence", "step"),
        Field("workcenter_id", "Work Center", "resource"),
        Field("product_id", "Product", "item"),
        Field("qty_production", "Original Production Quantity", "quantity"),
        Field("qty_produced", "Quantity Done, Quantity", "quantity_done"),
        Field("state", "Status, State", "status", states=_WORK_STATES),
        Field("blocked_by_workorder_ids", "Blocked By", "after", is_list=True),
        *_OF_WORK,
        Field("duration_unit duration_percent", "Duration Per Unit, Duration Deviation (%)"),
        Field(
            "qty_remaining qty_producing", "Quantity To Be Produced, Currently Produced Quantity"
        ),
        Field("qty_reported_from_previous_wo", "Carried Quantity", ignored="pieces carried over"),
        Field("id", "ID, External ID", "id"),  # An order may have two steps of one name.
        STAMP,
    ],
    [
        Child("production_id", "Manufacturing Order", _ITS_ORDER, is_head=True),
        Child("time_ids", "Time, Time Tracking, Time Logs", BOOKING),
    ],
    signs="Manufacturing Order + Expected Duration, production_id + duration_expected, "
    "Work Center + Expected Duration + Real Duration",
    keeps_parts_in_stock=True,
    runs_ties_in_turn=True,
)
COMPONENT = Model(
    "stock.move",
    "work order components",
    [
        Field("raw_material_production_id", "Production Order for components", "order"),
        Field("product_id", "Product, Component", "component"),
        Field("product_uom_qty", "Demand, To Consume, Initial Demand", "required"),
        Field("product_uom uom_id", _UNIT, "uom"),
        Field("operation_id workorder_id", "Operation To Consume, Work Order To Consume", "step"),
        Field("state", "Status, State", "status", states=states(done="Done", cancelled="cancel")),
        # What is reserved or picked stays in stock until the move is done.
        Field("quantity quantity_done picked", "Quantity, Quantity Done, Consumed, Picked"),
        Field("reserved_availability product_qty", "Quantity Reserved, Real Quantity"),
        Field("date date_deadline", "Date Scheduled, Deadline"),
    ],
    signs="raw_material_production_id, Production Order for components",
)
MANUFACTURING_ORDER = Model(
    "mrp.production",
    "work orders",
    [
        _NUMBER,
        Field("id", "ID, External ID", "order"),
        Field("id", "ID, External ID", "source_id"),
        STAMP,
        *_OF_AN_ORDER,
        Field("state", "State, Status", "status", states=_ORDER_STATES),
        *_OF_WORK,
        # Nothing is in stock until the order is done, and the rest is then an order of its own.
        Field("qty_producing qty_produced", "Quantity Producing, Quantity Produced"),
        Field("priority", "Priority", ignored="priorities of work orders", usual="Normal"),
        Field("reservation_state", "MO Readiness, Material Availability, Component Status"),
    ],
    [
        Child("workorder_ids", "Work Orders, Workorders, Operations", WORK_ORDER),
        Child("move_raw_ids", "Components", COMPONENT),
        Child("move_byproduct_ids", "By-products, Move Byproduct", BY_PRODUCT),
    ],
    signs="Quantity To Produce + Reference, MO Readiness, Component Status",
    keeps_parts_in_stock=True,
)

# Delivery leaves an order's state as it is, and `done` only means that it is locked.
_STATE = Field(
    "state",
    "Status, State, Order Status",
    "status",
    states=states(draft=_NOT_FIRM, open="sale, purchase, done", cancelled="cancel"),
    says_nothing_of_delivery=True,
)
_FULL = states(done="full", open="partial, started, Not Delivered, Not Received")
_SECTION = Field("display_type is_downpayment", "Display Type, Is a down payment", "is_note")
_OF_A_SALE = [
    Field("name", "Order Reference, Number", "order"),
    Field("partner_id", "Customer", "customer"),
    Field("commitment_date", "Delivery Date, Commitment Date", "due"),
    Field("expected_date", "Expected Date", "expected"),  # The promise, where none was typed.
    Field("date_order", "Order Date", "ordered"),
    _STATE,
    Field("delivery_status", "Delivery Status", "order_status", states=_FULL),
    Field("picking_policy validity_date", "Shipping Policy, Expiration"),
    _ID,
]
SALE_LINE = Model(
    "sale.order.line",
    "order lines",
    [
        Field("order_id", "Order Reference", "order"),
        Field("product_id", "Product, Product Variant", "item"),
        Field("product_template_id", "Product Template", "item"),
        Field("product_uom_qty", "Quantity, Ordered Quantity", "quantity"),
        Field("qty_delivered", "Delivery Quantity, Delivered Quantity, Delivered", "delivered"),
        Field("product_uom product_uom_id uom_id", _UNIT, "uom"),
        Field("id", "ID, External ID", "line"),
        Field("order_partner_id", "Customer", "customer"),
        _STATE,
        _SECTION,
        Field("name", "Description"),
        Field("route_id route_ids", "Route, Routes", ignored="routes of single lines"),
        Field("customer_lead qty_to_deliver", "Lead Time, Qty To Deliver"),
        Field("qty_invoiced qty_to_invoice", "Invoiced Quantity, Quantity To Invoice"),
    ],
    [Child("order_id", "Order Reference", Model("sale.order", "orders", _OF_A_SALE), True)],
    signs="product_uom_qty + order_id, Order Reference + Delivery Quantity",
)
SALE = Model(
    "sale.order",
    "orders",
    _OF_A_SALE,
    [Child("order_line order_lines order_line_ids", "Order Lines, Order Line", SALE_LINE)],
    signs="commitment_date + partner_id",
)
_OF_A_PURCHASE = [
    Field("name", "Order Reference, Reference", "order"),
    Field("partner_id", "Vendor", "supplier"),
    Field("date_planned", "Expected Arrival, Receipt Date", "date"),
    _STATE,
    Field("receipt_status", "Receipt Status", "order_status", states=_FULL),
    Field("origin", "Source, Source Document", "sales_order"),
    Field("dest_address_id", "Dropship Address", "is_direct"),
    Field("date_order date_approve", "Order Deadline, Confirmation Date, Order Date"),
    Field("priority", "Priority"),
    _ID,
]
PURCHASE_LINE = Model(
    "purchase.order.line",
    "receipt lines",
    [
        Field("order_id", "Order Reference", "order"),
        Field("product_id", "Product", "item"),
        Field("product_qty", "Quantity", "quantity"),
        Field("product_uom_qty", "Total Quantity", "stock_quantity"),
        Field("qty_received", "Received Qty, Received", "delivered"),
        Field("product_uom product_uom_id uom_id", _UNIT, "uom"),
        Field("date_planned", "Expected Arrival, Delivery Date, Scheduled Date", "date"),
        Field("partner_id", "Partner, Vendor", "supplier"),
        _STATE,
        _SECTION,
        Field("name qty_invoiced date_order", "Description, Billed Qty, Order Date"),
        Field("id", "ID, External ID", "source_id"),
    ],
    [
        Child(
            "order_id", "Order Reference", Model("purchase.order", "receipts", _OF_A_PURCHASE), True
        )
    ],
    signs="qty_received + order_id, Order Reference + Received Qty + Expected Arrival",
    keeps_parts_in_stock=True,  # At the subcontractor's.
)
PURCHASE = Model(
    "purchase.order",
    "receipts",
    _OF_A_PURCHASE,
    [Child("order_line order_lines order_line_ids", "Order Lines, Order Line", PURCHASE_LINE)],
    signs="date_planned + partner_id, Order Deadline + Vendor",
)

VENDOR_PRICE = Model(
    "product.supplierinfo",
    "suppliers",
    [
        Field("product_tmpl_id", "Product Template", "item"),
        Field("product_id", "Product Variant", "variant"),
        Field("partner_id name", "Vendor, Name", "supplier"),
        Field("delay", "Delivery Lead Time, Lead Time", "lead_time", "eday"),
        Field("min_qty", "Quantity, Minimal Quantity", "min_lot"),  # From which this line holds.
        Field("product_uom product_uom_id uom_id", _UNIT, "uom"),
        Field("price", "Price, Unit Price", "cost"),
        Field("sequence", "Sequence", "rank"),
        Field("date_start", "Start Date", "from"),
        Field("date_end", "End Date", "until"),
        Field("product_code product_name", "Vendor Product Code, Vendor Product Name"),
        _ID,
    ],
    signs="Vendor + Product Template, product_tmpl_id + delay, min_qty + delay",
)
REORDERING_RULE = Model(
    "stock.warehouse.orderpoint",
    "safety stocks",
    [
        Field("product_id", "Product", "item"),
        Field("product_min_qty", "Min Quantity, Minimum Quantity, Min", "safety_stock"),
        Field("qty_multiple", "Multiple Quantity, Qty Multiple", "lot_multiple"),
        Field(
            "product_max_qty", "Max Quantity, Maximum Quantity, Max", ignored="levels to fill to"
        ),
        Field("replenishment_uom_id", "Multiple", ignored="units to order in"),
        Field("qty_on_hand qty_forecast qty_to_order", "On Hand, Forecast, To Order"),
        _ACTIVE,
    ],
    signs="product_min_qty, Product + Min Quantity + Max Quantity",
)
_OF_A_PRODUCT = [
    Field("display_name", "Display Name", "item"),
    Field("name", "Name", "item"),
    Field("name", "Name", "description"),
    Field("default_code", "Internal Reference", "code"),
    Field("id", "ID, External ID", "id"),
    Field(
        "product_template_variant_value_ids product_template_attribute_value_ids",
        "Variant Values, Attribute Values",
        "variants",
        is_list=True,
    ),
    Field("product_tmpl_id", "Product Template", "variant_of"),
    Field("uom_id", "Unit of Measure, Unit", "uom"),
    Field("uom_po_id", "Purchase UoM, Purchase Unit, Purchase Unit of Measure", "purchase_uom"),
    Field("standard_price", "Cost", "cost"),
    Field("qty_available", "Quantity On Hand, On Hand", "on_hand"),  # With what is reserved.
    Field("produce_delay", "Manufacturing Lead Time, Manuf. Lead Time", "make_time", "eday"),
    Field("detailed_type type", "Product Type, Type", "type"),
    Field("is_storable", "Track Inventory", "is_tracked"),
    Field("route_ids", "Routes", "source", is_list=True),
    Field("days_to_prepare_mo", "Days to prepare Manufacturing Order", ignored="days to prepare"),
    Field("incoming_qty", "Incoming", ignored="quantities on order with no date"),
    Field("sale_delay", "Customer Lead Time"),
    Field("virtual_available", "Forecasted Quantity, Forecast Quantity"),
    Field("free_qty outgoing_qty", "Free To Use Quantity, Free To Use, Outgoing"),
]
_PRODUCT_TABLES = [
    Child("seller_ids variant_seller_ids", "Vendors", VENDOR_PRICE),
    Child("orderpoint_ids", "Minimum Stock Rules, Reordering Rules", REORDERING_RULE),
]
_PRODUCT_SIGNS = "default_code, detailed_type, Internal Reference + Name, Variant Values"
PRODUCT = Model("product.product", "items", _OF_A_PRODUCT, _PRODUCT_TABLES, _PRODUCT_SIGNS)
STOCK = Model(
    "stock.quant",
    "stock",
    [
        Field("product_id", "Product", "item"),
        Field("quantity product_qty", "Quantity, On Hand Quantity", "on_hand"),
        Field("inventory_quantity_auto_apply", "Inventoried Quantity", "on_hand"),
        Field("inventory_quantity", "Counted Quantity", "on_hand"),
        Field("location_id", "Location", "location"),
        Field("product_uom_id uom_id", _UNIT, "uom"),
        Field("removal_date expiration_date", "Removal Date, Expiration Date", "until"),
        Field("owner_id", "Owner", ignored="owners of stock"),
        # The orders that it is reserved for are planned too, and take it.
        Field("reserved_quantity available_quantity", "Reserved Quantity, Available Quantity"),
        Field("lot_id in_date", "Lot/Serial Number, Incoming Date"),
    ],
    signs="product_id + location_id + product_qty, Inventoried Quantity, Lot/Serial Number",
)

ODOO = System(
    "Odoo",
    [
        *(BILL, BILL_LINE, OPERATION, WORK_CENTRE, MANUFACTURING_ORDER, WORK_ORDER, COMPONENT),
        *(SALE, SALE_LINE, PURCHASE, PURCHASE_LINE, VENDOR_PRICE, REORDERING_RULE, STOCK),
        *(PRODUCT, CAPACITY),
        Model("product.template", "items", _OF_A_PRODUCT, _PRODUCT_TABLES),
        Model("stock.inventory.line", "stock", STOCK.fields),
    ],
    paths=[r"(?P<child>[^/]+)/(?P<field>.+)"],
    namings=[
        *("display_name", "complete_name", "Full Location Name", "default_code"),
        *("Internal Reference", "name", "Work Center", "Operation", "Unit of Measure"),
        *("Unit Name", "Reference", "Order Reference", "id", "External ID"),
    ],
    names_its_files=True,
    has_variants=True,
    exports_as_listed=True,
    picks_suppliers_by_quantity=True,
    unusable={"(production|inventory adjustment|vendors|customers)$": "outside the warehouse"},
)
