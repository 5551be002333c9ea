"""The tables in the order in which they depend on one another."""

from collections import defaultdict
from collections.abc import Sequence

from ...cells.names import name_key
from ..entries import Entry, Setting, Table
from ..records import Factory
from .bills import Ways
from .catalogue import Catalogue, read_items, read_units
from .orders import named_bills, read_orders, read_receipts
from .stock import read_safety_stocks, read_stock, take_untracked_as_at_hand
from .suppliers import Suppliers
from .versions import Bills
from .work_centres import WorkCentres
from .work_orders import read_work_orders


def read_factory(tables: Sequence[Table], setting: Setting, now: float) -> Factory:
    rows = defaultdict[str, list[Entry]](list)
    for entry in (entry for table in tables for entry in table.entries(setting)):
        rows[entry.table.kind].append(entry)
    catalogue, found = Catalogue(), setting.found
    stocked = ((entry.text("item"), entry.text("uom")) for entry in reversed(rows["stock"]))
    catalogue.stocked_in = {name_key(name): unit for name, unit in stocked if name and unit}
    read_items(rows["items"], catalogue)
    (bills := Bills(catalogue, found)).read(rows["bom"], rows["bom lines"])
    centres = WorkCentres(rows["work centres"], rows["working hours"], rows["capacities"])
    suppliers = Suppliers(rows["suppliers"], catalogue, now)
    ways = Ways(bills, rows["routings"], catalogue, centres, suppliers, found)
    read_units(rows["units"], catalogue)
    bills.settle_units()
    suppliers.rules = read_safety_stocks(rows["safety stocks"], catalogue)
    work = rows["work orders"] + rows["work order steps"]
    named = named_bills(sold := rows["orders"] + rows["order lines"], catalogue)
    read_work_orders(work, rows["work order components"], catalogue, ways, named, found)
    read_stock(rows["stock"], catalogue, now, found)
    read_receipts(rows["receipts"] + rows["receipt lines"], catalogue, ways, found)
    orders = read_orders(sold, catalogue, ways, found)
    for item in list(catalogue.items.values()):
        ways.of(item)
    take_untracked_as_at_hand(catalogue, found)
    return Factory(orders, list(catalogue.items.values()), now, {}, centres.sheets())
