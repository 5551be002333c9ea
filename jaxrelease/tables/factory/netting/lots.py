"""Which lots the orders need, once they have taken the stock and what is under way.

Each order goes through its items once, from the top down, with all its needs for an item added up.
So the work grows with the lots, and not with the paths through the bill.
"""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ....model.errors import InputError
from ....model.lots import REFILL, Need
from ..records import Factory, Item, Line, Open, Order, Way, without_dust
from ..yields import flow, good_share
from .levels import check_size, check_sure_size, levels_below
from .lot_sizes import Sizing
from .supplies import Bill, Lot, Supplies, Taker


class _Wanted(NamedTuple):
    item: Item
    taker: Taker
    quantity: float
    parent: str | None = None
    bill: str | None = None


class Netted(NamedTuple):
    lots: list[Lot]  #: Each comes before its components.
    #: The customers', and after them those that stand for work orders' parts and for safety stock.
    orders: list[Order]
    trees: list[list[Need]]  #: By customer's order.
    levels: dict[Item, int]  #: An item's is beyond that of all that it goes into.
    unneeded: list[tuple[Item, Open]]  #: Purchases that nothing takes.
    drawn: dict[Item, int]  #: The first order that draws on each safety stock.


def _holds_for(needed: float, item: Item, way: Way, usual: Way) -> bool:
    """Whether each lot would be large enough for a supplier's terms."""
    if not way.from_quantity or 0 < way.sizes.most < way.from_quantity:
        return not way.from_quantity
    sizes = usual.sizes._replace(most=way.sizes.most, most_at=way.sizes.most_at)
    return Sizing.of(item, sizes, 1, needed).lots(needed)[-1] >= way.from_quantity


def _bill(wanted: Sequence[_Wanted]) -> Bill:
    item = wanted[0].item
    named = item.bill_named(next(filter(None, (own.bill for own in wanted)), None))
    return named.names if named else ()


def _unless_usual(bill: Bill, item: Item) -> Bill:
    return () if not bill or bill == item.ways[0].names else bill


def _parts(lot: Lot) -> list[_Wanted]:
    return [
        _Wanted(own.component, Taker(lot, own.step), lot.takes(own), lot.item.name, own.bill)
        for own in lot.lines
    ]


class _Netting:
    def __init__(
        self, factory: Factory, label: str, levels: dict[Item, int], kept: Mapping[int, float]
    ) -> None:
        self._now, self._label, self._levels, self._rows = factory.now, label, levels, 0
        self._ranks = {item: at for at, item in enumerate(levels)}
        self.orders, self.lots, self.faults = list(factory.orders), list[Lot](), dict[str, None]()
        self.supplies, self.drawn = Supplies(factory, levels, kept), dict[Item, int]()
        self._lacking = {lot: None for lot in self.supplies.under_way if lot.lines}
        trees = {at: self._serve(at) for at in sorted(range(len(self.orders)), key=self._turn)}
        self.trees = [trees[at] for at in sorted(trees)]

    def _turn(self, at: int) -> tuple[bool, float, float]:
        """By priority and then by due date. Those with no date come last, unless urgent."""
        order = self.orders[at]
        return math.isinf(order.when) and order.urgency.rank >= 0, order.urgency.rank, order.when

    def _way(self, item: Item, order: Order, bill: Bill, needed: float) -> tuple[Way, list[Line]]:
        time = self._now if math.isinf(order.when) else max(order.when, self._now)
        ways = [w for w in item.ways if (w.names == bill if bill else w.valid.has(time))]
        if not ways:
            raise InputError(
                f'{order.place}: no way to get "{item.name}" is valid at this due date.'
            )
        usual = next(way for way in ways if not way.from_quantity)
        way = next(w for w in ways if _holds_for(needed, item, w, usual))
        lines = [line for line in way.lines if line.valid.has(time)]
        self.faults |= dict.fromkeys(line.fault for line in lines if line.fault)
        return way, [line for line in lines if line.quantity or line.fixed]

    def _new_lots(
        self, item: Item, way: Way, lines: Sequence[Line], needed: float, at: int
    ) -> list[Lot]:
        if not needed <= 1e15 * (share := good_share(way.steps)):
            raise InputError(f'{self.orders[at].place}: this needs over 1e15 of "{item.name}".')
        sizing, lots = Sizing.of(item, way.sizes, share, needed), []
        count = len(sizes := sizing.lots(needed))
        self._rows += count * len(way.steps)
        check_size(self._rows, self._label, way.sizes.most_at * (count > 1))
        for number, size in enumerate(sizes, 1):
            pieces, split = flow(way.steps, size, sizing.is_whole), f"{number} of {count}"
            lots.append(
                Lot(item, pieces, way.steps, at, way, lines, {}, {at: None}, split * (count > 1))
            )
        self.lots += lots
        return lots

    def _lacked_by(self, lots: Iterable[Lot | None]) -> list[_Wanted]:
        """The parts of work orders, which the first order to take each must see to."""
        lacking = [lot for lot in lots if lot and lot in self._lacking]
        for lot in lacking:
            del self._lacking[lot]
            self.faults |= dict.fromkeys(line.fault for line in lot.lines if line.fault)
        return [own for lot in lacking for own in _parts(lot)]

    def _taken(
        self, wanted: Sequence[_Wanted], at: int
    ) -> tuple[Need, dict[Taker, float], list[_Wanted]]:
        """What there is of an item; the needs that it leaves; and what its work orders lack."""
        item, needs, parents = wanted[0].item, dict[Taker, float](), dict[str | None, float]()
        for own in wanted:
            needs[own.taker] = needs.get(own.taker, 0) + own.quantity
            parents[own.parent] = parents.get(own.parent, 0) + own.quantity
        if item.is_task:
            needs = dict.fromkeys(needs, max(needs.values()) / len(needs))
        total, bill = sum(needs.values()), _unless_usual(_bill(wanted), item)
        taken = self.supplies.take(item, bill, needs, self.orders[at], at)
        if item.safety_stock and self.supplies.left(item, self.orders[at]) < item.safety_stock:
            self.drawn.setdefault(item, at)
        under_way = sum(n for lot, n in taken.items() if lot and isinstance(lot.origin, Open))
        left_over = sum(n for lot, n in taken.items() if lot and isinstance(lot.origin, Way))
        need = Need(item.name, wanted[0].parent, total, taken[None], under_way, left_over)
        return need._replace(parents=parents, uom=item.shown_unit), needs, self._lacked_by(taken)

    def _meet(self, wanted: Sequence[_Wanted], at: int) -> tuple[Need, list[_Wanted]]:
        """One order's needs for an item. Also gives what that in turn needs."""
        item, (need, needs, parts) = wanted[0].item, self._taken(wanted, at)
        if not needs:
            return need, parts
        order, bill = self.orders[at], _bill(wanted)
        way, lines = self._way(item, order, bill, sum(needs.values()))
        if item.is_phantom and not way.is_bought:
            parts += [
                _Wanted(line.component, taker, line.needed(own), item.name, line.bill)
                for line in lines
                for taker, own in needs.items()
            ]
            return need._replace(kind="phantom"), parts
        lots = self._new_lots(item, way, lines, sum(needs.values()), at)
        bill, started = _unless_usual(bill, item), without_dust(sum(own.quantity for own in lots))
        for lot in lots:
            self.supplies.add_lot(lot, bill, order)
            parts += _parts(lot)
        self.supplies.take(item, bill, needs, order, at)
        need = need._replace(kind="buy" if way.is_bought else "make", lot=started, lots=len(lots))
        return need, parts

    def _serve(self, at: int, wanted: Sequence[_Wanted] = ()) -> list[Need]:
        order, tree, needs = self.orders[at], list[Need](), dict[Item, list[_Wanted]]()
        waiting: list[tuple[int, int, Item]] = []
        own_lines = (_Wanted(i, Taker(at), n, bill=order.bills.get(i)) for i, n in order.lines)
        wanted = [*wanted, *own_lines]
        while True:
            for own in wanted:
                if (item := own.item) not in needs:
                    heapq.heappush(waiting, (self._levels[item], -self._ranks[item], item))
                needs.setdefault(item, []).append(own)
            if not waiting:
                return tree
            need, wanted = self._meet(needs[heapq.heappop(waiting)[-1]], at)
            tree.append(need)

    def serve_the_stock(self) -> None:
        """Work orders that no order takes get their parts, and then safety stock is refilled."""
        for lot in sorted(self._lacking, key=lambda lot: self._levels[lot.item]):
            if isinstance(lot.origin, Open) and (parts := self._lacked_by([lot])):
                self.orders.append(Order(lot.origin.name, [], math.inf, {}, lot.steps[0].place))
                self._serve(len(self.orders) - 1, parts)
        kept = (item for item in self._levels if item.safety_stock and not item.is_phantom)
        if lines := [(item, item.safety_stock) for item in kept]:
            self.orders.append(Order(REFILL, lines, math.inf, {}, self._label))
            self._serve(len(self.orders) - 1)


def net(factory: Factory, label: str) -> Netted:
    """A lot that is for an order is kept for it, but only as far as that order needs it."""
    ordered = [item for order in factory.orders for item, _ in order.lines]
    levels = levels_below([*ordered, *(i for i in factory.items if i.safety_stock or i.under_way)])
    check_sure_size(factory.orders, label)
    netting = _Netting(factory, label, levels, {})
    if used := netting.supplies.used_by_their_own():
        netting = _Netting(factory, label, levels, used)
    netting.serve_the_stock()
    if faults := list(netting.faults):
        raise InputError(
            "\n".join([*faults[:10], *[f"… and {len(faults) - 10:,} more."] * (len(faults) > 10)])
        )
    under_way = netting.supplies.under_way
    kept = (lot for lot in under_way if lot.orders or lot.lines or not lot.origin.is_bought)
    lots = [*netting.lots, *kept]
    idle = [lot for lot in under_way if lot.origin.is_bought and not lot.takers]
    unneeded = [(lot.item, lot.origin) for lot in idle if isinstance(lot.origin, Open)]
    return Netted(lots, netting.orders, netting.trees, levels, unneeded, netting.drawn)
