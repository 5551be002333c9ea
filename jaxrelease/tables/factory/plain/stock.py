"""What is in stock and can be used, and what should stay there."""

import re
from collections.abc import Sequence

from ....model.errors import listing
from ...cells.names import key
from ..entries import Entry
from ..findings import Findings
from ..records import Item
from .catalogue import Catalogue

_PLACES = {
    "virtual locations|partners/|partner locations": "in partners' and virtual locations",
    r"(.*[/ -])?(scrap(ped)?|quarantine|reject(s|ed)?)( warehouse)?( - \w+)?$": "set aside",
}
#: With InvenTree's codes.
_UNUSABLE = "rejected quarantine quarantined damaged destroyed lost blocked hold onhold qchold "
_UNUSABLE += "expired scrap scrapped defective inspection qualityinspection 60 65 70 75"
_USABLE = "ok good available released unrestricted usable active instock attentionneeded returned "
_USABLE += "10 50 55 85"
_PLENTY = 1e12


def _why_unusable(entry: Entry, now: float) -> str | None:
    system = entry.table.export and entry.table.export.system
    places = {**_PLACES, **(system.unusable if system else {})}
    if why := next(
        (why for own, why in places.items() if re.match(own, entry.word("location"))), ""
    ):
        return why
    if (status := key(entry.word("status"))) in _UNUSABLE.split():
        return f'marked "{entry.text("status")}"'
    if status and status not in _USABLE.split():
        entry.odd(
            "status", f'"{entry.text("status")}" is not known.', "Such stock is taken as usable."
        )
    return "that has expired" if entry.valid("", "until").last < now else None


def read_stock(entries: Sequence[Entry], catalogue: Catalogue, now: float, found: Findings) -> None:
    """It takes the place of what the table of items says of the same item."""
    places: dict[Item, set[str]] = {}
    for entry in entries:
        quantity = entry.number("on_hand")
        if why := _why_unusable(entry, now):
            found.left_out[f"stock {why}"] += bool(quantity)
            item, quantity = catalogue.find(entry.text("item") or ""), 0
        else:
            item = catalogue.if_known(entry)
        if item and quantity is not None:
            factor = catalogue.factor(entry, item)
            item.stock[None] = item.stock[None] * (item in places) + quantity * factor
            item.safety_stock += (entry.amount("safety_stock") or 0) * factor
            places.setdefault(item, set()).update([entry.word("location")] * (not why))
            if quantity < 0:
                outcome = "Negative stock is taken off the same item's other stock."
                entry.odd("on_hand", f"{quantity:g} is negative.", outcome)
    found.chosen["items in several places, whose stock is added up"] += sum(
        len(own) > 1 for own in places.values()
    )
    if short := [item for item in catalogue.items.values() if item.stock[None] < 0]:
        names = listing([item.name for item in short])
        found.said.warnings.append(f"The stock of these is negative, so it is taken as 0: {names}.")
    for item in short:
        item.stock[None] = 0


def take_untracked_as_at_hand(catalogue: Catalogue, found: Findings) -> None:
    """Odoo counts no stock of these, and buys them only if their route says so for each order."""
    for item, entry in catalogue.listed.items():
        is_to_order = "on order" in entry.word("source")
        found.chosen["items that are replenished on order, whose stock is used all the same"] += (
            is_to_order and item.stock[None] > 0
        )
        is_untracked = entry.flag("is_tracked") is False and not is_to_order
        if is_untracked and all(way.is_bought and not way.lines for way in item.ways):
            found.chosen["items whose stock is not tracked, which are always at hand"] += 1
            item.stock[None] = _PLENTY


def read_safety_stocks(entries: Sequence[Entry], catalogue: Catalogue) -> dict[Item, Entry]:
    """Rules for several places add up. Returns each item's first, for its sizes."""
    rules, levels = dict[Item, Entry](), dict[Item, float]()
    for entry in (entry for entry in entries if entry.flag("active") is not False):
        if item := catalogue.if_known(entry):
            rules.setdefault(item, entry)
            levels[item] = levels.get(item, 0) + (entry.amount("safety_stock") or 0)
    for item, level in levels.items():
        item.safety_stock = max(item.safety_stock, level)
    return rules
