"""Which lots the orders need, once they have taken the stock and what is under way.

Each order goes through its items once, from the top down, with all its needs for an item added up.
So the work grows with the lots, and not with the paths through the bill.
"""

import heapq
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.errors import InputError
from ...model.lots import Need
from ..formats.sheet import MAX_ROWS
from .records import Factory, Item, Line, Open, Order, Sizes, Step, Way

#: A smaller share of a quantity than this is rounding.
_DUST = 1e-9


class Taker(NamedTuple):
    """What needs an item: a lot at one of its steps, or with no step at its start; or an order."""

    lot: "Lot | int"
    step: int | None = None


@dataclass(eq=False)
class Lot:
    item: Item
    quantity: float
    steps: Sequence[Step]
    order: int | None  #: The first that it serves.
    origin: Way | Open
    lines: Sequence[Line] = ()
    takers: dict[Taker, float] = field(default_factory=dict)
    orders: dict[int, None] = field(default_factory=dict)


@dataclass
class _Supply:
    left: float
    lot: Lot | None  #: None for stock.


class Netted(NamedTuple):
    lots: list[Lot]  #: Each comes before its components.
    trees: list[list[Need]]  #: By order.
    levels: dict[Item, int]  #: An item's is beyond that of all that it goes into.
    unneeded: list[tuple[Item, Open]]  #: Purchases that no order takes.


def _components(item: Item) -> Iterator[Line]:
    return (line for way in item.ways for line in way.lines)


def _levels(tops: Iterable[Item]) -> dict[Item, int]:
    """Raises if a bill contains itself."""
    done: dict[Item, None] = {}
    for top in tops:
        path = {top: _components(top)} if top not in done else {}
        while path:
            item = next(reversed(path))
            if (line := next(path[item], None)) is None:
                done[path.popitem()[0]] = None
            elif line.component in path:
                loop = [own.name for own in path][list(path).index(line.component) :]
                loop = [*loop[:10], "…", loop[-1]] if len(loop) > 12 else loop
                words = " → ".join([*loop, loop[0]])
                raise InputError(f"{line.place}: this bill contains itself: {words}.")
            elif line.component not in done:
                path[line.component] = _components(line.component)
    levels = dict.fromkeys(reversed(done), 0)
    for item in levels:
        for line in _components(item):
            levels[line.component] = max(levels[line.component], levels[item] + 1)
    return levels


def _sure_rows(top: Item) -> int:
    """Those that any order for an item has, whatever other orders leave over."""
    seen, rows = {top}, 0
    for item in (queue := [top]):
        ways = item.ways
        if len(ways) == 1 and not (
            sum(item.stock.values()) or item.under_way or any(ways[0].sizes)
        ):
            rows += 0 if item.is_phantom else len(ways[0].steps)
            always = (
                line
                for line in ways[0].lines
                if line.quantity and math.isinf(sum(map(abs, line.valid))) and line.valid.has(0)
            )
            new = {line.component for line in always} - seen
            seen |= new
            queue += new
    return rows


def _check_size(rows: int, label: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{label}: these orders would explode into more than the limit of {MAX_ROWS:,} jobs. "
            "Plan fewer orders at a time, or mark small parts as phantoms or as in stock."
        )


def _check_sure_size(orders: Sequence[Order], label: str) -> None:
    known, rows = dict[Item, int](), 0
    for item in (order.lines[0][0] for order in orders):
        known[item] = known[item] if item in known else _sure_rows(item)
        _check_size(rows := rows + known[item] + 1, label)


def lot_size(needed: float, sizes: Sizes) -> float:
    size = max(needed, sizes.least)
    size = math.ceil(size / sizes.multiple - _DUST) * sizes.multiple if sizes.multiple else size
    return float(f"{size:.12g}")


class _Netting:
    def __init__(self, factory: Factory, label: str) -> None:
        self._factory, self._label, self._rows = factory, label, 0
        self.levels = _levels(item for order in factory.orders for item, _ in order.lines)
        self._ranks = {item: at for at, item in enumerate(self.levels)}
        self._supplies: dict[tuple[Item, str | None], deque[_Supply]] = {}
        self.under_way = {
            item: [
                Lot(item, own.quantity, own.steps, None, own)
                for own in sorted(item.under_way, key=lambda own: own.when)
            ]
            for item in factory.items
            if item.under_way
        }
        self.lots: list[Lot] = []
        self.faults: dict[str, None] = {}

    def _supply(self, item: Item, order: Order) -> deque[_Supply]:
        batch = (order.batch or order.name) if item.is_by_batch else None
        if (item, batch) not in self._supplies:
            stock = item.stock[batch] if batch else sum(item.stock.values())
            lots = [
                lot
                for lot in self.under_way.get(item, ())
                if not batch or getattr(lot.origin, "batch", None) == batch
            ]
            found = [
                *[_Supply(stock, None)] * (stock > 0),
                *(_Supply(lot.quantity, lot) for lot in lots),
            ]
            self._supplies[item, batch] = deque(found)
        return self._supplies[item, batch]

    def _way(self, item: Item, order: Order) -> tuple[Way, list[Line]]:
        time = self._factory.now if math.isinf(order.when) else max(order.when, self._factory.now)
        if (way := next((way for way in item.ways if way.valid.has(time)), None)) is None:
            raise InputError(
                f'{order.place}: no way to get "{item.name}" is valid at this due date.'
            )
        lines = [line for line in way.lines if line.valid.has(time)]
        self.faults |= dict.fromkeys(line.fault for line in lines if line.fault)
        return way, [line for line in lines if line.quantity or line.fixed]

    def _take(self, supply: deque[_Supply], needs: dict[Taker, float], order: int) -> list[float]:
        """Leaves the `needs` that are not met. Gives what came from stock, from what is under way,
        and from lots."""
        taken = [0.0, 0.0, 0.0]
        for taker in list(needs) if supply else ():
            dust = _DUST * needs[taker]
            while supply and needs[taker] > dust:
                amount, lot = min(supply[0].left, needs[taker]), supply[0].lot
                needs[taker] -= amount
                supply[0].left -= amount
                taken[0 if lot is None else 1 if isinstance(lot.origin, Open) else 2] += amount
                if lot:
                    lot.takers[taker] = lot.takers.get(taker, 0) + amount
                    lot.orders[order] = None
                if supply[0].left <= dust:
                    supply.popleft()
            if needs[taker] <= dust:
                del needs[taker]
        return taken

    def _depth(self, taker: Taker) -> tuple[int, int]:
        """The deepest is needed soonest, so it gets the stock."""
        return (
            (1, 0)
            if isinstance(taker.lot, int)
            else (-self.levels[taker.lot.item], taker.step or 0)
        )

    def _meet(
        self, item: Item, needs: dict[Taker, float], at: int, parent: str | None
    ) -> tuple[Need, list[tuple[Item, Taker, float]]]:
        """One order's needs for an item. Also gives what that in turn needs."""
        if item.is_task:
            needs = dict.fromkeys(needs, max(needs.values()) / len(needs))
        order, total = self._factory.orders[at], sum(needs.values())
        supply = self._supply(item, order)
        needs = (
            {taker: needs[taker] for taker in sorted(needs, key=self._depth)} if supply else needs
        )
        from_stock, under_way, left_over = self._take(supply, needs, at)
        need = Need(item.name, parent, total, from_stock, under_way, left_over)
        if not needs:
            return need, []
        way, lines = self._way(item, order)
        if item.is_phantom and not way.is_bought:
            through = [
                (n.component, taker, n.quantity * own + n.fixed)
                for n in lines
                for taker, own in needs.items()
            ]
            return need._replace(kind="phantom"), through
        lot = Lot(item, lot_size(sum(needs.values()), way.sizes), way.steps, at, way, lines)
        if not lot.quantity <= 1e15:
            raise InputError(f'{order.place}: this needs over 1e15 of "{item.name}".')
        self.lots.append(lot)
        self._rows += len(way.steps)
        _check_size(self._rows, self._label)
        supply.append(_Supply(lot.quantity, lot))
        self._take(supply, needs, at)
        parts = [
            (n.component, Taker(lot, n.step), n.quantity * lot.quantity + n.fixed) for n in lines
        ]
        return need._replace(kind="buy" if way.is_bought else "make", lot=lot.quantity), parts

    def serve(self, at: int) -> list[Need]:
        needs: dict[Item, dict[Taker, float]] = {}
        waiting: list[tuple[int, int, Item, str | None]] = []
        tree: list[Need] = []
        parent, wanted = None, [(item, Taker(at), n) for item, n in self._factory.orders[at].lines]
        while True:
            for item, taker, quantity in wanted:
                if item not in needs:
                    heapq.heappush(waiting, (self.levels[item], -self._ranks[item], item, parent))
                own = needs.setdefault(item, {})
                own[taker] = own.get(taker, 0) + quantity
            if not waiting:
                return tree
            *_, item, above = heapq.heappop(waiting)
            need, wanted = self._meet(item, needs[item], at, above)
            tree.append(need)
            parent = item.name


def net(factory: Factory, label: str) -> Netted:
    """Orders are served by due date, and those with none in the table's order."""
    netting, orders = _Netting(factory, label), factory.orders
    _check_sure_size(orders, label)
    served = sorted(range(len(orders)), key=lambda at: orders[at].when)
    trees = {at: netting.serve(at) for at in served}
    if faults := list(netting.faults):
        raise InputError(
            "\n".join([*faults[:10], *[f"… and {len(faults) - 10:,} more."] * (len(faults) > 10)])
        )
    under_way = [lot for own in netting.under_way.values() for lot in own]
    idle = [lot for lot in under_way if lot.origin.is_bought and not lot.takers]
    kept = [lot for lot in under_way if lot.takers or not lot.origin.is_bought]
    unneeded = [(lot.item, lot.origin) for lot in idle if isinstance(lot.origin, Open)]
    return Netted(
        [*netting.lots, *kept], [trees[at] for at in sorted(trees)], netting.levels, unneeded
    )
