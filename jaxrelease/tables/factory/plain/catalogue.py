"""The items, by whatever their tables call them, with their stock and their suppliers."""

import re
from collections.abc import Iterator, Sequence

from ....model.errors import suggestion
from ...cells.values import Cells
from ...columns.titles import key
from ...history.cells import name_key
from ..entries import Entry, Findings
from ..records import Item, Sizes, Step, Way

_CODED = re.compile(r"(?:.*: )?\[([^\]]+)\] ?(.*)")
_SPREAD = ("sd", "min", "mode", "max", "values", "weights", "distribution")
_SAME_UNITS = {
    name: names[0]
    for names in map(
        str.split,
        (
            "each ea pc pcs piece pieces unit units nos no st stk stück",
            "kg kgs kilogram kilograms",
            "g gram grams",
            "m meter meters metre metres",
            "l liter liters litre litres",
        ),
    )
    for name in names
}
_NOT_OURS = ("virtual locations", "partners/", "partner locations")
#: Suggestions cost a pass over the items each, so only so many are looked for.
_MOST_SEARCHES = 20


class Catalogue:
    """A name is matched exactly; or by its code, as in "[code] name"; or whatever its case."""

    def __init__(self) -> None:
        self.items: dict[str, Item] = {}
        self.listed: dict[Item, Entry] = {}  #: Each one's row in the table of items.
        self._others: dict[str, set[Item]] = {}
        self._searches = 0

    def find(self, name: str) -> Item | None:
        if name in self.items:
            return self.items[name]
        coded = _CODED.fullmatch(name)
        for other in (coded[1], coded[2]) if coded else (name,):
            found = self._others.get(name_key(other), set())
            if coded and other == coded[2]:  # Another code means another item.
                found = {item for item in found if not _CODED.fullmatch(item.name)}
            if len(found) == 1:
                return next(iter(found))
        return None

    def add(self, name: str, *others: str | None) -> Item:
        item = self.items.setdefault(name, Item(name))
        coded = _CODED.fullmatch(name)
        for other in filter(None, (name, *others, *(coded.groups() if coded else ()))):
            self._others.setdefault(name_key(other), set()).add(item)
        return item

    def named(self, entry: Entry, column: str) -> Item | None:
        """An item that need be in no other table."""
        name = entry.text(column) if entry.has(column) else None
        return (name and (self.find(name) or self.add(name))) or None

    def known(self, entry: Entry, column: str = "item") -> Item | None:
        name = entry.text(column) if entry.has(column) else None
        if name and (item := self.find(name)) is None:
            entry.fail(column, f'there is no item "{name}".{self.nearest(name)}')
        return item if name else None

    def nearest(self, name: str) -> str:
        self._searches += 1
        if alike := self._others.get(name_key(name)):
            return f' Several have that name, such as "{min(item.name for item in alike)}".'
        others = (other for other in self.items if other != name)
        return suggestion(name, others) if self._searches <= _MOST_SEARCHES else ""


def other_unit(entry: Entry, item: Item) -> str | None:
    """Words, if the row counts the item in another unit than it has been counted in."""
    if (unit := entry.text("uom")) is None:
        return None
    item.unit = item.unit or unit
    if len({_SAME_UNITS.get(key(own), key(own)) for own in (unit, item.unit)}) == 1:
        return None
    return f'"{item.name}" is counted in {unit} here, but in {item.unit} elsewhere. Use one unit.'


def check_unit(entry: Entry, item: Item) -> None:
    if cause := other_unit(entry, item):
        entry.fail("uom", cause)


def lead_time(entry: Entry | None, *columns: str) -> Step | None:
    """From the first of these columns that is filled, with the row's spread."""
    if entry is None:
        return None
    column = next((column for column in columns if column in entry.cells), None)
    cells: Cells = entry.job_cells((*_SPREAD, "risk_group", "correlation"))
    if column and (length := entry.length(column)) is not None:
        is_mode = {"min", "max"} <= cells.keys() and "mode" not in cells
        cells["mode" if is_mode else "mean"] = length
    is_timed = not cells.keys().isdisjoint(("mean", "max", "values"))
    return Step("", cells, entry.place) if is_timed else None


def sizes_of(*entries: Entry | None) -> Sizes:
    """Each from the first row that has it."""
    least, multiple = (
        next(filter(None, (entry.amount(column) for entry in entries if entry)), 0)
        for column in ("min_lot", "lot_multiple")
    )
    return Sizes(least, multiple)


def read_items(entries: Sequence[Entry], catalogue: Catalogue) -> None:
    for entry in entries:
        if not (name := entry.has("item") and entry.text("item")):
            continue
        code, description = entry.text("code"), entry.text("description")
        is_only_a_name = key(entry.table.titles[entry.table.at["item"]]) == "name"
        if code and is_only_a_name and not _CODED.fullmatch(name):
            name = f"[{code}] {name}"
        item = catalogue.add(name, code, description)
        first = catalogue.listed.setdefault(item, entry)
        if first is not entry and first.text("location") == entry.text("location"):
            if first.cells != entry.cells:
                entry.fail("item", f'"{name}" is listed twice: see {first.place}.')
            continue
        item.description, item.is_phantom = description, bool(entry.flag("phantom"))
        item.cost = item.cost or entry.amount("cost") or None
        item.stock[None] += entry.amount("on_hand") or 0
        check_unit(entry, item)


def read_stock(entries: Sequence[Entry], catalogue: Catalogue, found: Findings) -> None:
    """It takes the place of what the table of items says of the same item."""
    places: dict[Item, set[str]] = {}
    for entry in entries:
        if entry.word("location").startswith(_NOT_OURS):
            found.left_out["stock in partners' and virtual locations"] += 1
        elif (item := catalogue.known(entry)) and (quantity := entry.amount("on_hand")) is not None:
            check_unit(entry, item)
            item.stock[None] = item.stock[None] * (item in places) + quantity
            places.setdefault(item, set()).add(entry.word("location"))
    found.chosen["items in several places, whose stock is added up"] += sum(
        len(own) > 1 for own in places.values()
    )


def _offers(entries: Sequence[Entry], catalogue: Catalogue) -> Iterator[tuple[Item, list[Entry]]]:
    """The preferred supplier comes first, with its smallest quantity."""
    offers: dict[Item, list[Entry]] = {}
    for entry in entries:
        if item := catalogue.named(entry, "item"):
            offers.setdefault(item, []).append(entry)
    for item, own in offers.items():
        first = min(own, key=lambda entry: entry.amount("rank") or 0).text("supplier")
        yield (
            item,
            sorted(own, key=lambda e: (e.text("supplier") != first, e.amount("min_lot") or 0)),
        )


def read_purchases(entries: Sequence[Entry], catalogue: Catalogue, found: Findings) -> None:
    """Every item that cannot be made is bought."""
    offers = dict(_offers(entries, catalogue))
    for item in catalogue.items.values():
        listed, offer = catalogue.listed.get(item), next(iter(offers.get(item, ())), None)
        if item.ways:
            is_marked = listed and listed.word("source") in ("0", "buy", "b", "false")
            found.chosen["items marked as bought that have a bill, which are made"] += bool(
                is_marked
            )
            continue
        if offer:
            several = len({entry.text("supplier") for entry in offers[item]}) > 1
            found.chosen["items with several suppliers, bought from the first"] += several
        counted = None if offer and other_unit(offer, item) else offer
        found.left_out["suppliers' lot sizes and prices in another unit"] += counted is not offer
        item.cost = item.cost or (counted and counted.amount("cost")) or None
        is_made = listed and listed.word("source") in ("1", "make", "m", "manufacture", "true")
        columns = ("lead_time", *["make_time"] * bool(is_made))
        step = lead_time(offer, "lead_time") or lead_time(listed, *columns)
        supplier = next(
            filter(None, (own.text("supplier") for own in (offer, listed) if own)), None
        )
        steps, sizes = [step or Step("", {"mean": 0}, "")], sizes_of(listed, counted)
        item.ways = [Way(True, steps, (), sizes, supplier=supplier, is_timed=bool(step))]
