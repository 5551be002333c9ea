"""The ways of buying an item: from the preferred supplier, on the terms for each quantity."""

import math
from collections.abc import Mapping, Sequence

from ..entries import Entry
from ..findings import Findings
from ..records import Item, Sizes, Step, Way
from .catalogue import Catalogue, lead_time, sizes_of

_MADE = ("1", "make", "m", "manufacture", "true")


class Suppliers:
    def __init__(self, entries: Sequence[Entry], catalogue: Catalogue, now: float) -> None:
        self._catalogue, self._now, self._offers = catalogue, now, dict[Item, list[Entry]]()
        self.rules: Mapping[Item, Entry] = {}  #: For reordering, which may have sizes too.
        for entry in entries:
            is_for_all = "variant" not in entry.cells
            if item := catalogue.named(entry, "item" if is_for_all else "variant"):
                self._offers.setdefault(item, []).append(entry)
                if is_for_all:
                    catalogue.variants.add_template(item, entry)

    def sizes(self, item: Item, *first: Sizes) -> Sizes:
        """Each from the first row that has it."""
        rows = self._catalogue.listed.get(item), self.rules.get(item)
        known = [*map(sizes_of, rows[:1]), *first, *map(sizes_of, rows[1:])]
        return Sizes._make(next(filter(None, own), own[0]) for own in zip(*known, strict=True))

    def _current(self, item: Item) -> list[Entry]:
        """Those that hold now; or else those that will; or else those that did."""
        template = self._catalogue.variants.template_of(item)
        offers = [
            *self._offers.get(item, ()),
            *(self._offers.get(template, ()) if template else ()),
        ]
        periods = {entry: entry.valid("from", "until") for entry in offers}
        current = [entry for entry, period in periods.items() if period.has(self._now)]
        if offers and not current:
            outcome = "With no other terms for the item, these are used all the same."
            offers[0].odd("until", "these terms do not hold now.", outcome)
        return current or [e for e, period in periods.items() if period.last > self._now] or offers

    def _preferred(self, item: Item, wanted: str | None, found: Findings) -> list[list[Entry]]:
        """The offers of each supplier that may be chosen, from the smallest quantity."""
        offers, suppliers = self._current(item), dict[str | None, list[Entry]]()
        offers = [e for e in offers if wanted and (e.text("supplier") or "") in wanted] or offers
        for entry in sorted(offers, key=lambda e: (not e.flag("default"), e.amount("rank") or 0)):
            suppliers.setdefault(entry.text("supplier"), []).append(entry)
        found.chosen["items with several suppliers, bought from the first"] += len(suppliers) > 1
        exports = (entry.table.export for entry in offers)
        has_choice = any(own and own.system.picks_suppliers_by_quantity for own in exports)
        chosen = list(suppliers.values())[: None if has_choice else 1]
        return [sorted(own, key=lambda entry: entry.amount("min_lot") or 0) for own in chosen]

    def _way(self, item: Item, offer: Entry | None, found: Findings) -> tuple[Way, float]:
        """With the quantity from which the offer holds."""
        listed, sizes = self._catalogue.listed.get(item), Sizes()
        if offer:
            row = offer.under(listed, ["purchase_uom"])
            column = "uom" if "uom" in row.cells else "purchase_uom"
            factor, fault = self._catalogue.converted(row, item, column)
            found.unmodelled["suppliers' lot sizes and prices in unknown units"] += bool(fault)
            if not fault:
                sizes = sizes_of(offer, factor)
                item.cost = item.cost or (offer.amount("cost") or 0) / factor or None
        is_made = listed and listed.word("source") in _MADE
        columns = ("lead_time", *["make_time"] * bool(is_made))
        step = lead_time(offer, "lead_time") or lead_time(listed, *columns)
        supplier = next(
            filter(None, (own.text("supplier") for own in (offer, listed) if own)), None
        )
        steps = [step or Step("", {"mean": 0}, "")]
        own = self.sizes(item, Sizes((listed and listed.amount("min_purchase")) or 0), sizes)
        way = Way(True, steps, (), own, supplier=supplier, is_timed=bool(step))
        return way, sizes.least

    def ways(self, item: Item, found: Findings, wanted: str | None = None) -> list[Way]:
        """Those for the largest quantities come first. The last holds for any."""
        breaks: dict[float, Way] = {}
        for offers in self._preferred(item, wanted, found):
            least = min(breaks, default=math.inf)
            for way, start in (self._way(item, offer, found) for offer in offers):
                if start < least:
                    breaks.setdefault(start, way)
        if not breaks:
            return [self._way(item, None, found)[0]]
        *larger, last = sorted(breaks, reverse=True)
        return [*(breaks[start]._replace(from_quantity=start) for start in larger), breaks[last]]
