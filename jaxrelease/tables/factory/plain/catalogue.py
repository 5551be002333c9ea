"""The items, by whatever their tables call them, and in their own units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ....model.errors import suggestion
from ...cells.names import key, name_key
from ...cells.values import Cells
from ...columns.matching import BRACKET
from ..entries import Entry
from ..records import Item, Sizes, Step
from . import units
from .variants import Variants, values_in

_CODED = re.compile(r"(?:.*: )?\[([^\]]+)\] ?(.*)")
SPREAD = ("sd", "min", "mode", "max", "values", "weights", "distribution")
#: Suggestions cost a pass over the items each, so only so many are looked for.
_MOST_SEARCHES = 20
LEFT_OUT = "Such a row is left out."


class Converted(NamedTuple):
    factor: float  #: To the item's own unit.
    fault: str | None = None


def _unit_in_title(entry: Entry) -> str | None:
    """From the likes of "Qty (kg)"."""
    title = entry.table.title("quantity") or entry.table.title("required")
    found = BRACKET.fullmatch(title or entry.table.title("on_hand") * (entry.table.kind == "stock"))
    return found[2] if found and units.is_standard(found[2]) else None


class Catalogue:
    """A name is matched exactly; or by its code, as in "[code] name"; or whatever its case."""

    def __init__(self) -> None:
        self.items: dict[str, Item] = {}
        self.listed: dict[Item, Entry] = {}  #: Each one's row in the table of items.
        self.units, self.variants = units.Units(), Variants(self.find)
        self.stocked_in: dict[str, str] = {}  #: By `name_key`: the unit of its stock.
        self._others: dict[str, set[Item]] = {}
        self._rows: dict[Entry | None, Item] = {}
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

    def add_listed(self, entry: Entry, name: str, *others: str | None) -> Item:
        self._rows[entry] = self.add(name, *others)
        return self._rows[entry]

    def _found(self, name: str) -> Item | None:
        """A variant of a known template need be listed nowhere."""
        if (item := self.find(name)) is None and self.variants.template_called(name):
            item = self.add(name)
        if item:
            self.variants.note(item, name)
        return item

    def named(self, entry: Entry, column: str = "item") -> Item | None:
        """An item that need be in no other table."""
        if column == "item" and entry.head in self._rows:
            return self._rows[entry.head]
        name = entry.text(column) if entry.has(column) else None
        return (name and (self._found(name) or self.add(name))) or None

    def known(self, entry: Entry, column: str = "item") -> Item | None:
        name = entry.text(column) if entry.has(column) else None
        if name and (item := self._found(name)) is None:
            entry.fail(column, f'there is no item "{name}".{self.nearest(name)}')
        return item if name else None

    def if_known(self, entry: Entry, outcome: str = LEFT_OUT) -> Item | None:
        """For a row that can be left out."""
        if entry.head in self._rows:
            return self._rows[entry.head]
        if (item := self._found(name) if (name := entry.text("item")) else None) is None:
            cause = f'there is no item "{name}".{self.nearest(name)}' if name else "this is blank."
            entry.odd("item", cause, outcome)
        return item

    def nearest(self, name: str) -> str:
        self._searches += 1
        if alike := self._others.get(name_key(name)):
            return f' Several have that name, such as "{min(item.name for item in alike)}".'
        others = (other for other in self.items if other != name)
        return suggestion(name, others) if self._searches <= _MOST_SEARCHES else ""

    def _adopt(self, item: Item, unit: str, entry: Entry) -> None:
        """An item that states no unit takes its template's, its stock's, or the first one met."""
        if entry.table.kind != "items":
            template = self.variants.template_of(item)
            unit = self.stocked_in.get(name_key(item.name), unit)
            unit = units.PIECES if units.unit_called(unit).measure == "count" else unit
            unit = (template and template.unit) or unit
        item.unit, item.is_whole = unit, units.is_whole(unit)
        item.shown_unit = None if units.is_pieces(unit) else unit

    def converted(self, entry: Entry, item: Item, column: str = "uom") -> Converted:
        """By the row's own factor, if it has one."""
        stated = entry.amount("factor")
        if (in_stock := entry.amount("stock_quantity")) and (quantity := entry.number("quantity")):
            stated = in_stock / quantity
        unit = entry.text("stock_uom") if stated else entry.text(column) or entry.text("stock_uom")
        unit = unit or (_unit_in_title(entry) if column == "uom" and not stated else None)
        if unit and item.unit is None and not self.units.has(item, unit):
            self._adopt(item, entry.text("stock_uom") or unit, entry)
        if (factor := self.units.factor(item, unit) if unit else 1) is not None:
            return Converted((stated or 1) * factor)
        return Converted(
            1,
            f'"{item.name}" is counted in {unit} here, but in {item.unit} elsewhere. Say how many '
            f"{item.unit} one {unit} is, in a table Units with item, uom and factor.",
        )

    def factor(self, entry: Entry, item: Item, column: str = "uom") -> float:
        factor, fault = self.converted(entry, item, column)
        if fault:
            entry.fail(column, fault)
        return factor


def lead_time(entry: Entry | None, *columns: str) -> Step | None:
    """From the first of these columns that is filled, with the row's spread."""
    if entry is None:
        return None
    column = next((column for column in columns if column in entry.cells), None)
    cells: Cells = entry.job_cells((*SPREAD, "risk_group", "correlation"))
    if column and (length := entry.length(column)) is not None:
        is_mode = {"min", "max"} <= cells.keys() and "mode" not in cells
        cells["mode" if is_mode else "mean"] = length
    is_timed = not cells.keys().isdisjoint(("mean", "max", "values"))
    return Step("", cells, entry.place) if is_timed else None


def sizes_of(entry: Entry | None, factor: float = 1) -> Sizes:
    if entry is None:
        return Sizes()
    columns = "min_lot", "lot_multiple", "max_lot"
    least, multiple, most = ((entry.amount(column) or 0) * factor for column in columns)
    return Sizes(least, multiple, most, entry.where("max_lot") if most else "")


def _name_of(entry: Entry, name: str) -> str:
    """A list of products may keep its code and its variant apart from its name."""
    is_only_a_name = key(entry.table.title("item")) == "name"
    if is_only_a_name and (values := values_in(entry.text("variants"))) and name[-1] != ")":
        name = f"{name} ({', '.join(value for _, value in values)})"
    is_plain = is_only_a_name and not _CODED.fullmatch(name)
    return f"[{code}] {name}" if is_plain and (code := entry.text("code")) else name


def read_items(entries: Sequence[Entry], catalogue: Catalogue) -> None:
    for entry in entries:
        if not (name := entry.has("item") and entry.text("item")):
            continue
        name, description = _name_of(entry, name), entry.text("description")
        item = catalogue.add_listed(entry, name, entry.text("code"), description, entry.text("id"))
        first = catalogue.listed.setdefault(item, entry)
        is_again = first is not entry and first.text("location") == entry.text("location")
        if is_again and first.table is entry.table and first.cells != entry.cells:
            entry.fail("item", f'"{name}" is listed twice: see {first.place}.')
        if is_again:  # Another table, such as one of templates, may say more of it.
            catalogue.listed[item] = entry = first.under(entry)
            item.stock[None] = item.safety_stock = 0
        item.description, item.is_phantom = entry.text("description"), bool(entry.flag("phantom"))
        item.source_id, factor = entry.text("id"), catalogue.factor(entry, item)
        item.cost = item.cost or (entry.amount("cost") or 0) / factor or None
        item.stock[None] += (entry.number("on_hand") or 0) * factor
        item.safety_stock += (entry.amount("safety_stock") or 0) * factor
    for item, entry in catalogue.listed.items():
        catalogue.variants.listed(item, entry)


def read_units(entries: Sequence[Entry], catalogue: Catalogue) -> None:
    for entry in (entry for entry in entries if entry.has("uom", "factor")):
        if (factor := entry.amount("factor")) == 0:
            entry.fail("factor", "a factor must be above 0.")
        is_for_one = "item" in entry.cells or entry.head
        item = catalogue.named(entry) if is_for_one else None
        catalogue.units.add(item, entry.text("uom") or "", factor or 1)
