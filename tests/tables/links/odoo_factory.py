"""An invented maker of benches, for Odoo's shell. It prints two API keys.

It has units that differ from line to line, variants, a kit, a subcontractor, two calendars in
Berlin, a year's finished work and some that is half done. Nothing is procured until a test asks.
"""

import datetime
import random

from odoo import Command

env = globals()["env"]
env = env(user=env.ref("base.user_admin"), su=True)
NOW, DAY = datetime.datetime.now(datetime.UTC).replace(tzinfo=None), datetime.timedelta(1)
TODAY = NOW.replace(hour=0, minute=0, second=0, microsecond=0)
UNIT, DOZEN, METRE, MM, KG, GRAM = (
    env.ref(f"uom.product_uom_{name}")
    for name in ("unit", "dozen", "meter", "millimeter", "kgm", "gram")
)
STOCK, chance = env.ref("stock.stock_location_stock"), random.Random(1)


def new(model, **values):
    plain = {name: getattr(own, "id", own) for name, own in values.items()}
    return env[model].create(plain)


def lines(*each):
    return [Command.create({n: getattr(v, "id", v) for n, v in own.items()}) for own in each]


def calendar(name, days, *shifts):
    hours = (
        {"name": name, "dayofweek": str(day), "hour_from": a, "hour_to": b, "day_period": period}
        for day in range(days)
        for a, b, period in shifts
    )
    return new("resource.calendar", name=name, tz="Europe/Berlin", attendance_ids=lines(*hours))


def count_in(item, quantity):
    counted = {"product_id": item.id, "location_id": STOCK.id, "inventory_quantity": quantity}
    env["stock.quant"].with_context(inventory_mode=True).create(counted).action_apply_inventory()


def product(code, name, cost, uom=UNIT, stock=0, **more):
    more = {"is_storable": True, "standard_price": cost, "uom_id": uom} | more
    own = new("product.product", name=name, default_code=code, **more)
    if stock:
        count_in(own, stock)
    return own


def sells(supplier, item, days, **more):
    more |= {"partner_id": supplier, "product_tmpl_id": item.product_tmpl_id, "delay": days}
    new("product.supplierinfo", price=item.standard_price, **more)


def bill(template, quantity, parts, steps=(), **more):
    own = new("mrp.bom", product_tmpl_id=template, product_qty=quantity, **more)
    operations = {
        name: new(
            "mrp.routing.workcenter",
            bom_id=own,
            name=name,
            workcenter_id=on,
            time_cycle_manual=time,
        )
        for name, on, time in steps
    }
    for part, count, uom, *rest in parts:
        extra = rest[0] if rest else {}
        extra |= {"operation_id": operations[extra.pop("at")]} if "at" in extra else {}
        line = {"product_id": part, "product_qty": count, "product_uom_id": uom}
        new("mrp.bom.line", bom_id=own, **line, **extra)
    return own


def sale(days, *wanted, ordered=NOW):
    each = ({"product_id": p, "product_uom_qty": n, "product_uom_id": u} for p, n, u in wanted)
    own = new("sale.order", partner_id=customer, order_line=lines(*each))
    own.action_confirm()
    own.date_order = ordered
    own.commitment_date = days is not None and TODAY + days * DAY + datetime.timedelta(hours=13)
    return own


def purchase(supplier, item, quantity, uom, days):
    line = {"product_id": item, "product_qty": quantity, "product_uom_id": uom}
    line["date_planned"] = TODAY + days * DAY + datetime.timedelta(hours=9)
    (own := new("purchase.order", partner_id=supplier, order_line=lines(line))).button_confirm()
    return own


def make(item, quantity, uom=UNIT, origin=False):
    more = {"product_qty": quantity, "product_uom_id": uom, "origin": origin}
    (own := new("mrp.production", product_id=item, **more)).action_confirm()
    return own


def move(pickings, share=1):
    for own in pickings.move_ids:
        own.write({"quantity": own.product_uom_qty * share, "picked": True})
    pickings.with_context(skip_backorder=True, skip_sms=True).button_validate()


days = calendar("Days", 5, (7, 12, "morning"), (12, 12.5, "lunch"), (12.5, 15.5, "afternoon"))
shifts = calendar("Two shifts", 6, (6, 14, "morning"), (14, 22, "afternoon"))
env.company.resource_calendar_id = days
saw, lathe, bench = (
    new("mrp.workcenter", name=name, resource_calendar_id=days, **more)
    for name, more in {
        "Saw": {"time_start": 10, "time_stop": 5},
        "Lathe": {"time_efficiency": 80},
        "Bench": {},
    }.items()
)
oven = new("mrp.workcenter", name="Oven, large", resource_calendar_id=shifts, time_start=20)
new("mrp.workcenter.capacity", workcenter_id=oven, product_uom_id=UNIT, capacity=6, time_start=30)
monday = TODAY + (14 - TODAY.weekday()) * DAY
whole_day = {"date_from": monday - DAY / 12, "date_to": monday + DAY * 11 / 12}
new("resource.calendar.leaves", name="Works holiday", calendar_id=days, **whole_day)
service = {"date_from": monday + DAY * 31 / 24, "date_to": monday + DAY * 34 / 24}
new("resource.calendar.leaves", calendar_id=days, resource_id=saw.resource_id, **service)

customer, timber, metals, platers = (
    new("res.partner", name=name) for name in ("Park Cafe", "Timber Yard", "Metal Stock", "Platers")
)
box = new("uom.uom", name="Tray", relative_factor=25, relative_uom_id=UNIT)
oak, pine = product("OAK", "Oak board", 40, stock=6), product("PINE", "Pine board", 15)
tube, paint = product("TUBE", "Tube", 8, METRE, 30), product("PAINT", "Paint", 20, KG, 1)
screw, washer = product("SCREW", "Screw", 0.1, stock=60), product("WASH", "Washer", 0.05)
glue = product("GLUE", "Glue", 1, is_storable=False)
blank, foot = product("BLANK", "Foot blank", 2, stock=10), product("FOOT", "Plated foot", 5)
frame, fixings = product("FRAME", "Frame", 60, stock=1), product("FIX", "Fixings", 0)
peg = product("PEG", "Peg", 1.5)
for supplier, item, lead_time in (
    *((timber, own, 5) for own in (oak, pine, glue)),
    *((metals, own, 3) for own in (tube, paint, washer, blank)),
    (platers, foot, 6),
):
    sells(supplier, item, lead_time)
sells(metals, screw, 3, product_uom_id=box)

wood = new("product.attribute", name="Wood", value_ids=lines({"name": "Oak"}, {"name": "Pine"}))
choice = lines({"attribute_id": wood, "value_ids": [Command.set(wood.value_ids.ids)]})
benches = new("product.template", name="Bench", is_storable=True, attribute_line_ids=choice)
oak_bench, pine_bench = benches.product_variant_ids.sorted("id")
benches.product_variant_ids.standard_price = 200
of_oak, of_pine = (
    {"bom_product_template_attribute_value_ids": own.product_template_attribute_value_ids.ids}
    for own in (oak_bench, pine_bench)
)
bill(fixings.product_tmpl_id, 1, [(screw, 1, DOZEN), (washer, 8, UNIT)], type="phantom")
outside = {"type": "subcontract", "subcontractor_ids": platers.ids}
bill(foot.product_tmpl_id, 1, [(blank, 1, UNIT)], **outside)
bill(
    frame.product_tmpl_id,
    2,
    [(tube, 7000, MM), (paint, 300, GRAM, {"at": "Bake"})],
    [("Cut", saw, 40), ("Weld", bench, 120), ("Bake", oven, 90)],
)
bill(peg.product_tmpl_id, 1, [(tube, 100, MM)], [("Turn", lathe, 6), ("Turn", lathe, 2)])
bill(
    benches,
    1,
    [
        *((oak, 2, UNIT, of_oak), (pine, 3, UNIT, of_pine), (glue, 1, UNIT)),
        *((frame, 1, UNIT, {"at": "Assemble"}), (fixings, 1, UNIT), (foot, 4, UNIT)),
    ],
    [("Cut", saw, 25), ("Assemble", bench, 45)],
)

for week in range(14, 2, -1):  # Finished and delivered.
    then = TODAY - 7 * week * DAY
    order = sale(14 - 7 * week, (peg, count := chance.randrange(10, 30), UNIT), ordered=then)
    count_in(tube, 30 + count / 10)
    work = make(peg, count, origin=order.name)
    work.qty_producing = count
    work.move_raw_ids.write({"quantity": count * 100, "picked": True})
    for step in work.workorder_ids:
        step.duration = step.duration_expected * chance.lognormvariate(0.1, 0.3)
    work.button_mark_done()
    for at, step in enumerate(work.workorder_ids):
        dates = {"date_start": then + (9 + at) * DAY, "date_finished": then + (9.1 + at) * DAY}
        step.write(dates | {"duration_expected": step.duration_expected})
    move(order.picking_ids)
    order.picking_ids.date_done = then + chance.choice((11, 12, 13, 16)) * DAY

first = sale(18, (oak_bench, 5, UNIT), ordered=NOW - 9 * DAY)
second = sale(25, (pine_bench, 4, UNIT), (peg, 3, DOZEN), ordered=NOW - 4 * DAY)
third = sale(32, (oak_bench, 3, UNIT), (screw, 66, UNIT), ordered=NOW - DAY)
new("sale.order", partner_id=customer, order_line=lines({"product_id": oak_bench}))
move(purchase(metals, screw, 4, box, 2).picking_ids, 0.5)
purchase(platers, foot, 16, UNIT, 12)
benches_for_first = make(oak_bench, 5, origin=first.name)
cut, weld, _ = make(frame, 6, origin=benches_for_first.name).workorder_ids
cut.button_start()
cut.button_finish()
weld.button_start()
weld.button_pending()
weld.duration = 100
make(peg, 2, DOZEN, second.name)

storeman = new("res.users", name="Stores", login="stores")
storeman.group_ids = env.ref("base.group_user") | env.ref("stock.group_stock_user")
for user in env.user, storeman:
    keys = env["res.users.apikeys"].with_user(user).sudo()
    # The public way to make a first key needs a browser.
    print(keys._generate(None, "tests", NOW + 30 * DAY))  # noqa: SLF001
