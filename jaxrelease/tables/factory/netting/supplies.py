"""What there is of each item, in stock and in lots, and who takes it."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ....model.lots import REFILL
from ..records import DUST, Factory, Flow, Item, Line, Open, Order, Step, Way


class Taker(NamedTuple):
    """What needs an item: a lot at one of its steps, or with no step at its start; or an order."""

    lot: "Lot | int"
    step: int | None = None


@dataclass(eq=False)
class Lot:
    item: Item
    flow: Flow
    steps: Sequence[Step]
    order: int | None  #: The first that it serves.
    origin: Way | Open
    lines: Sequence[Line] = ()
    takers: dict[Taker, float] = field(default_factory=dict)
    orders: dict[int, None] = field(default_factory=dict)
    split: str = ""  #: Such as "1 of 2", where one need takes several lots.

    @property
    def quantity(self) -> float:
        return self.flow.started

    def takes(self, line: Line) -> float:
        return line.needed(self.flow.at(line.step))


@dataclass
class _Supply:
    left: float
    lot: Lot | None  #: None for stock.
    batch: str | None = None


#: By lot; and under None, from stock.
Taken = defaultdict[Lot | None, float]
#: The names of a bill that was asked for, unless it is the item's usual one.
Bill = tuple[str, ...]


def _batch(item: Item, order: Order) -> str | None:
    return (order.batch or order.name) if item.is_by_batch and order.name != REFILL else None


def _number(order: Order) -> str:
    return (order.number or order.name).casefold()


def _if_begun(lot: "Lot | int") -> Lot | None:
    if isinstance(lot, Lot) and isinstance(lot.origin, Open) and lot.origin.has_begun:
        return lot
    return None


class Supplies:
    """`kept` is how much of each lot under way is kept for its own order, if not all of it."""

    def __init__(
        self, factory: Factory, levels: Mapping[Item, int], kept: Mapping[int, float]
    ) -> None:
        self._levels, self._customers = levels, len(factory.orders)
        self._queues: dict[tuple[Item, str | None], deque[_Supply]] = {}
        self._coming = defaultdict[Item, list[_Supply]](list)
        self._own: dict[tuple[Item, str], deque[_Supply]] = {}
        self._pegged: dict[int, _Supply] = {}
        #: Stock for work orders: for one that has begun, or under None for any other.
        self._held = defaultdict[tuple[Item, Lot | None], deque[_Supply]](deque)
        self._all_held = defaultdict[Item, float](float)
        self._made = defaultdict[tuple[Item, str | None, Bill], deque[_Supply]](deque)
        self.under_way: list[Lot] = []
        numbers = set(map(_number, factory.orders))
        opens = [(item, own) for item in factory.items for own in item.under_way]
        for item, own in sorted(opens, key=lambda pair: pair[1].when):
            is_pegged = (own.for_order or "").casefold() in numbers
            self._add(item, own, kept.get(len(self.under_way), own.quantity) * is_pegged)
        for lot in sorted(self.under_way, key=lambda lot: _if_begun(lot) is None):
            self._hold_stock(lot)

    def _add(self, item: Item, own: Open, kept: float) -> None:
        flow = own.flow or Flow(own.quantity, [own.quantity] * len(own.steps), own.quantity)
        lot = Lot(item, flow, own.steps, None, own, own.lines)
        if kept and own.for_order:
            self._pegged[len(self.under_way)] = supply = _Supply(kept, lot)
            self._own.setdefault((item, own.for_order.casefold()), deque()).append(supply)
        if own.quantity - kept > DUST * own.quantity:
            self._coming[item].append(_Supply(own.quantity - kept, lot, own.batch))
        self.under_way.append(lot)

    def _hold_stock(self, lot: Lot) -> None:
        """Stock is kept for what work orders lack. Those not begun get it in their orders' turn."""
        wanted = defaultdict[Item, float](float)
        for line in lot.lines:
            wanted[line.component] += lot.takes(line)
        while wanted:
            item = min(wanted, key=self._levels.__getitem__)
            needed, free = wanted.pop(item), sum(item.stock.values()) - self._all_held[item]
            if (held := min(needed, free)) > DUST * needed:
                self._held[item, _if_begun(lot)].append(_Supply(held, None))
                self._all_held[item] += held
            for line in item.ways[0].lines if item.is_phantom and needed > held else ():
                wanted[line.component] += line.needed(needed - held)

    def used_by_their_own(self) -> dict[int, float] | None:
        """For `kept`. None if each lot that was kept for an order has all gone to it."""
        if all(own.left <= DUST for own in self._pegged.values()):
            return None
        return {at: self.under_way[at].flow.good - own.left for at, own in self._pegged.items()}

    def _free(self, item: Item, order: Order) -> deque[_Supply]:
        batch = _batch(item, order)
        if (item, batch) not in self._queues:
            stock = item.stock[batch] if batch else sum(item.stock.values()) - self._all_held[item]
            coming = [own for own in self._coming[item] if batch in (None, own.batch)]
            self._queues[item, batch] = deque([*[_Supply(stock, None)] * (stock > 0), *coming])
        return self._queues[item, batch]

    def left(self, item: Item, order: Order) -> float:
        queues = self._free(item, order), self._made[item, _batch(item, order), ()]
        return sum(own.left for queue in queues for own in queue)

    def _give(
        self, queue: deque[_Supply], taker: Taker, need: float, at: int, taken: Taken
    ) -> float:
        """Returns what is still needed."""
        dust = DUST * need
        while queue and need > dust:
            amount, lot = min(queue[0].left, need), queue[0].lot
            need, queue[0].left = need - amount, queue[0].left - amount
            taken[lot] += amount
            if lot:
                lot.takers[taker] = lot.takers.get(taker, 0) + amount
                if isinstance(taker.lot, Lot) or at < self._customers:
                    lot.orders[at] = None
            if queue[0].left <= dust:
                queue.popleft()
        return need * (need > dust)

    def _depth(self, taker: Taker) -> tuple[int, int]:
        """The deepest is needed soonest, so it gets the stock."""
        if isinstance(taker.lot, int):
            return 1, 0
        return -self._levels[taker.lot.item], taker.step or 0

    def take(
        self, item: Item, bill: Bill, needs: dict[Taker, float], order: Order, at: int
    ) -> Taken:
        """Work orders' own stock, the order's own lots, what is free, and then what is left over.

        Leaves the `needs` that are not met.
        """
        taken = Taken(float)
        own, made = (
            self._own.get((item, _number(order))),
            self._made[item, _batch(item, order), bill],
        )
        shared = own, self._free(item, order), made
        for taker in sorted(needs, key=self._depth) if any(shared) or self._all_held[item] else ():
            is_under_way = isinstance(taker.lot, Lot) and isinstance(taker.lot.origin, Open)
            held = self._held.get((item, _if_begun(taker.lot))) if is_under_way else None
            for queue in filter(None, (held, *shared)):
                needs[taker] = self._give(queue, taker, needs[taker], at, taken)
            if not needs[taker]:
                del needs[taker]
        return taken

    def add_lot(self, lot: Lot, bill: Bill, order: Order) -> None:
        self._made[lot.item, _batch(lot.item, order), bill].append(_Supply(lot.flow.good, lot))
