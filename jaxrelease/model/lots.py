"""A factory's lots, and how each order's needs are met."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

#: Between the orders that a lot serves.
SEPARATOR = "; "
#: The family of all purchases, by which a history tells them from work on the floor.
BOUGHT_FAMILY = "Purchases"
#: What stands for the order of a lot that refills safety stock.
REFILL = "Safety stock"
#: The step of the one job that stands for a work order's finished steps.
SO_FAR = "so far"
#: A column of a factory's plan: the factor on an order's assumed cost of lateness.
WEIGHT = "lateness_weight"
_KINDS = ("make", "buy", "receipt", "work order")


class Lot(NamedTuple):
    item: str
    quantity: float
    kind: Literal["make", "buy", "receipt", "work order"]
    jobs: list[int]
    orders: Sequence[str]
    supplier: str | None
    reference: str  #: The order that it was made or bought for, or its own if it is under way.
    uom: str = ""  #: Blank for plain pieces.

    @property
    def is_bought(self) -> bool:
        return self.kind in ("buy", "receipt")

    @property
    def is_refill(self) -> bool:
        return self.reference == REFILL


class Need(NamedTuple):
    """All that one order needs of one item, and where that comes from."""

    item: str
    parent: str | None  #: The first item that it goes into.
    quantity: float
    from_stock: float
    under_way: float
    left_over: float  #: From earlier orders' lots.
    kind: Literal["make", "buy", "phantom"] | None = None  #: For the rest.
    lot: float = 0
    parents: Mapping[str | None, float] = {}  #: How much goes into each item, or into the order.
    uom: str | None = None  #: Unless it is counted in plain pieces.


def lots_in(titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[Lot]:
    """Of a table of jobs that was made from a factory's tables, and perhaps edited since."""
    if not {"order", "item", "lot", "quantity"} <= set(titles):
        return []
    lots: dict[tuple[Any, ...], Lot] = {}
    for at, row in enumerate(rows):
        cells = {title: cell for title, cell in zip(titles, row, strict=True) if cell is not None}
        if (kind := cells.get("lot")) not in _KINDS or (
            quantity := _number(cells.get("quantity"))
        ) is None:
            continue
        order, item, served = (_text(cells.get(title, "")) for title in ("order", "item", "orders"))
        orders, supplier = (
            served.split(SEPARATOR) if served else [],
            _text(cells.get("supplier", "")),
        )
        new = Lot(
            item, quantity, kind, [], orders, supplier or None, order, _text(cells.get("uom", ""))
        )
        lots.setdefault((order, item, kind, at if new.is_bought else None), new).jobs.append(at)
    return list(lots.values())


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _number(cell: Any) -> float | None:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return None
