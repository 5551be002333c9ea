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
    quantity: float  #: What is started.
    #: One that is "outside" is a single step of another lot, which a supplier does.
    kind: Literal["make", "buy", "receipt", "work order", "outside"]
    jobs: list[int]
    orders: Sequence[str]
    supplier: str | None
    reference: str  #: The order that it was made or bought for, or its own if it is under way.
    uom: str = ""  #: Blank for plain pieces.
    step: str = ""  #: Of one that is outside.
    split: str = ""  #: Such as "1 of 2", where one need takes several lots.

    @property
    def is_bought(self) -> bool:
        return self.kind in ("buy", "receipt", "outside")

    @property
    def called(self) -> str:
        """Its item, with the step if it is only that."""
        return f"{self.item} {self.step}".strip()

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
    lot: float = 0  #: What is started, in all its lots.
    parents: Mapping[str | None, float] = {}  #: How much goes into each item, or into the order.
    uom: str | None = None  #: Unless it is counted in plain pieces.
    lots: int = 0


def named_as_split(job: str, split: str) -> str:
    return f"{job} (lot {split})" if split else job


def lots_in(titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[Lot]:
    """Of a table of jobs that was made from a factory's tables, and perhaps edited since."""
    if not {"order", "item", "lot", "quantity"} <= set(titles):
        return []
    lots: dict[tuple[Any, ...], Lot] = {}
    for at, row in enumerate(rows):
        cells = {t: _text(cell) for t, cell in zip(titles, row, strict=True) if cell is not None}
        if (lot := _lot(cells)) is None:
            continue
        key = lot.reference, lot.item, lot.kind, at if lot.is_bought else lot.split
        whole = lot if lot.is_bought else lot._replace(supplier=None)
        first = lots.setdefault(key, whole)
        first.jobs.append(at)
        lots[key] = first._replace(quantity=max(first.quantity, lot.quantity))
        if lot.supplier and not (lot.is_bought or cells.get("resource") or cells.get("resources")):
            lots["outside", at] = lot._replace(
                kind="outside", jobs=[at], step=cells.get("step", "")
            )
    return list(lots.values())


def _lot(cells: Mapping[str, Any]) -> Lot | None:
    """As one of its rows has it, but with no jobs yet."""
    quantity = written_number(cells.get("quantity"))
    if cells.get("lot") not in _KINDS or quantity is None:
        return None
    order, item, served, supplier, uom, split = (
        cells.get(title, "") for title in ("order", "item", "orders", "supplier", "uom", "split")
    )
    orders = served.split(SEPARATOR) if served else []
    return Lot(item, quantity, cells["lot"], [], orders, supplier or None, order, uom, split=split)


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def written_number(cell: Any) -> float | None:
    """Of a cell that we wrote, with either decimal mark."""
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return None
