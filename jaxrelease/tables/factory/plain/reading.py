"""The tables in the order in which they depend on one another."""

from collections.abc import Sequence

from ..entries import Entry, Setting, Table
from ..records import Factory
from .bills import read_bills
from .catalogue import Catalogue, read_items, read_purchases, read_stock
from .orders import read_orders, read_receipts, read_work_orders


def read_factory(tables: Sequence[Table], setting: Setting, now: float) -> Factory:
    def entries(kind: str) -> list[Entry]:
        return [entry for table in tables if table.kind == kind for entry in table.entries(setting)]

    catalogue, found = Catalogue(), setting.found
    read_items(entries("items"), catalogue)
    bills = [table.entries(setting) for table in tables if table.kind == "bom"]
    read_bills(bills, entries("routings"), catalogue, found)
    read_purchases(entries("suppliers"), catalogue, found)
    read_stock(entries("stock"), catalogue, found)
    read_receipts(entries("receipts"), catalogue, found)
    read_work_orders(entries("work orders"), catalogue, found)
    orders = read_orders(entries("orders"), catalogue, found)
    return Factory(orders, list(catalogue.items.values()), now, {})
