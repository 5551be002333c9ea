"""The value that has gone into each lot by the end of each of its steps."""

import statistics
from collections import Counter
from collections.abc import Sequence

from ..findings import Findings
from ..records import Item, Line, Open, Step, Way
from .lots import Netted
from .supplies import Lot


class Worth:
    """A made item is worth its cost, but no less than its parts. Its steps add equal shares."""

    def __init__(self, netted: Netted, found: Findings) -> None:
        sizes = {lot.item: lot.quantity for lot in reversed(netted.lots)}
        lines = {
            lot.item: lot.lines for lot in netted.lots if lot.lines and isinstance(lot.origin, Way)
        }
        items = sorted({*netted.levels, *sizes}, key=lambda item: -netted.levels.get(item, 0))
        known = [item.cost * size for item, size in sizes.items() if item.cost]
        self.is_known = any(item.cost for item in items)
        bought = [item.cost * n for item, n in sizes.items() if item.cost and item not in lines]
        typical = statistics.median(bought) if bought else min(known, default=0) / 10
        self._each: dict[Item, float] = {}
        for item in items:
            own = lines.get(item) or (item.ways[0].lines if item.ways else ())
            parts = sum(line.quantity * self._each.get(line.component, 0) for line in own)
            self._each[item] = max(item.cost or 0, parts)
            if not self._each[item] and item in sizes and self.is_known:
                self._each[item] = typical / sizes[item]
                found.chosen["items with no cost, whose lots are valued like a typical one"] += 1

    def of(self, item: Item, quantity: float) -> float:
        return self._each[item] * quantity

    def so_far(self, lot: Lot) -> float:
        """Of a work order: the parts that it has, and its share of the work."""
        if not isinstance(lot.origin, Open) or lot.origin.is_bought:
            return 0
        whole = self.of(lot.item, lot.quantity)
        lines = [line for line in lot.item.ways[0].lines if line.component in self._each]
        parts = min(whole, sum(self.of(own.component, own.needed(lot.quantity)) for own in lines))
        lacking = sum(self._line(line, lot) for line in lot.lines)
        return max(parts - lacking, 0) + lot.origin.so_far.share * (whole - parts)

    def by_step(self, lot: Lot) -> list[float]:
        """Steps that run side by side share the value."""
        depths = _depths(lot.steps)
        parts, beside = [0.0] * (max(depths) + 1), Counter(depths)
        parts[0] = self.so_far(lot)
        for line in lot.lines:
            parts[0 if line.step is None else depths[line.step]] += self._line(line, lot)
        added = max(self.of(lot.item, lot.quantity) - sum(parts), 0) / len(parts)
        return [(sum(parts[: depth + 1]) + added * (depth + 1)) / beside[depth] for depth in depths]

    def _line(self, line: Line, lot: Lot) -> float:
        return self.of(line.component, lot.takes(line))


def _depths(steps: Sequence[Step]) -> list[int]:
    depths: list[int] = []
    for step in steps:
        depths.append(max((depths[at] + 1 for at in step.before), default=0))
    return depths
