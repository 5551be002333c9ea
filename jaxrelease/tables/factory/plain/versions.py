"""Bills of material as their tables hold them: flat, indented, or as heads with their lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...cells.values import as_text
from ...systems.fields import State
from ..entries import Entry, Table
from ..findings import Findings
from ..records import Item
from .catalogue import Catalogue

_VAGUE = ("id", "reference", "rev", "revision", "name")


@dataclass(eq=False)
class Version:
    head: Entry  #: The row that begins it.
    name: str | None
    lines: list[tuple[Item, Entry]] = field(default_factory=list)
    operations: list[Entry] = field(default_factory=list)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(own.casefold() for own in (self.name, self.head.text("reference")) if own)

    @property
    def is_unused(self) -> bool:
        head, unused = self.head, (State.DRAFT, State.CANCELLED)
        if head.table.title("status").casefold() == "docstatus" and head.word("status") in (
            "0",
            "2",
        ):
            return True
        is_off = head.flag("active") is False or head.word("status") == "closed"
        return is_off or head.state() in unused or head.state("order_status") in unused


Versions = dict[Item, list[Version]]


def _depths(entries: Sequence[Entry]) -> list[int | None]:
    """From levels such as 2 or "..2", or from outline numbers such as 1.2.1."""
    texts = [
        re.sub(r"(\.0)+$|\.$", "", as_text(e.cells.get("level")).replace(",", ".")) for e in entries
    ]
    is_outline = any(re.fullmatch(r"\d+(\.\d+)+", text) for text in texts)
    form = r"(\d+(?:\.\d+)*)" if is_outline else r"[.\s_-]*(\d{1,3})"
    found = [re.fullmatch(form, text) for text in texts]
    for entry, text, own in zip(entries, texts, found, strict=True):
        if not own:
            entry.fail("level", f'"{text}" is not a level such as 2, or a number such as 1.2.')
    if is_outline:
        return [own and own[1].count(".") + (own[1] != "0") for own in found]
    return [own and int(own[1]) for own in found]


def _indented(entries: Sequence[Entry], catalogue: Catalogue, found: Findings) -> Versions:
    """An assembly may be spelt out wherever it is used, but always alike."""
    versions: Versions = {}
    above: list[tuple[int, Version]] = []
    for entry, depth in zip(entries, _depths(entries), strict=True):
        if depth is None or not (item := catalogue.named(entry)):
            continue
        while above and above[-1][0] >= depth:
            above.pop()
        if above and depth > above[-1][0] + 1:
            entry.fail("level", "this row is more than one level below the row above it.")
        elif above:
            above[-1][1].lines.append((item, entry))
        elif entry.amount("quantity") not in (None, 0, 1):
            found.chosen["top rows whose quantity is not 1, with the rows below still for one"] += 1
        if "lead_time" in entry.cells or "cost" in entry.cells:
            catalogue.listed.setdefault(item, entry)
            item.cost = item.cost or entry.amount("cost") or None
        above.append((depth, Version(entry, None)))
        versions.setdefault(item, []).append(above[-1][1])
    spelt_out = {item: [own for own in each if own.lines] for item, each in versions.items()}
    for item, each in spelt_out.items():
        parts = [
            sorted((part.name, e.amount("quantity") or 0) for part, e in v.lines) for v in each
        ]
        for other in (version for version, own in zip(each, parts, strict=True) if own != parts[0]):
            other.head.fail("item", f'"{item.name}" has other parts at {each[0].head.place}.')
    return {item: each[:1] for item, each in spelt_out.items() if each}


def _is_of_lines(entries: Sequence[Entry], names: Sequence[str | None]) -> bool:
    """An ID that differs on every row is the line's, as is a reference such as a position."""
    if (title := entries[0].table.title("version").casefold()) not in _VAGUE:
        return False
    parts: dict[tuple[str | None, str | None], set[str | None]] = {}
    for entry, name in zip(entries, names, strict=True):
        parts.setdefault((entry.text("item"), entry.text("component")), set()).add(name)
    return not (title.startswith("rev") and any(len(own) > 1 for own in parts.values()))


class Bills:
    """All the versions of all the items' bills."""

    def __init__(self, catalogue: Catalogue, found: Findings) -> None:
        self._catalogue, self._found = catalogue, found
        self.versions: Versions = {}
        self._begun: dict[Entry | None, Version] = {}  #: By the row that has its head.
        self._named: dict[str, tuple[Item, Version]] = {}

    def _add(self, item: Item, entry: Entry, name: str | None) -> Version:
        self.versions.setdefault(item, []).append(version := Version(entry, name))
        for own in version.names:
            self._named.setdefault(own, (item, version))
        if "variant" not in entry.cells:
            self._catalogue.variants.add_template(item, entry)
        return version

    def _heads(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if item := self._catalogue.named(
                entry, "variant" if "variant" in entry.cells else "item"
            ):
                self._begun[entry] = self._add(item, entry, entry.text("version"))

    def _flat(self, entries: Sequence[Entry]) -> None:
        """A blank parent means the one above."""
        names, version = [entry.text("version") for entry in entries], None
        names = [None] * len(names) if _is_of_lines(entries, names) else names
        own: dict[tuple[Item, str | None], Version] = {}
        for entry, name in zip(entries, names, strict=True):
            if "item" not in entry.cells and entry.text("level") == "0":
                self._catalogue.named(entry, "component")
                continue
            if "item" in entry.cells or version is None:
                if not (item := self._catalogue.named(entry)):
                    continue
                version = own[item, name] = own.get((item, name)) or self._add(item, entry, name)
            self._begun[entry] = version
            self._line(version, entry)

    def _line(self, version: Version, entry: Entry) -> None:
        if component := self._catalogue.named(entry, "component"):
            version.lines.append((component, entry))

    def called(self, text: str) -> tuple[Item | None, Version | None]:
        """By a bill's own name, by its item's, or by both, as in "Ref: Stool"."""
        reference, _, rest = text.partition(": ")
        item = self._catalogue.find(text) or self._catalogue.find(rest)
        versions = self.versions.get(item, []) if item else []
        own = (version for version in versions if reference.casefold() in version.names)
        return self._named.get(text.casefold()) or (item, next(own, None))

    def _apart(self, entry: Entry) -> Version | None:
        """Of a line that is in another file than its head. With no heads, it begins a bill."""
        name = entry.text("version") or entry.text("item") or ""
        item, version = self.called(name)
        if item is None and ("item" in entry.cells or not self._begun):
            item = self._catalogue.named(entry, "item" if "item" in entry.cells else "version")
        if item is None:
            entry.odd("version", f'there is no bill "{name}".', "Such a line is left out.")
            return None
        return (
            version or next(iter(self.versions.get(item, ())), None) or self._add(item, entry, None)
        )

    def read(self, heads: Sequence[Entry], lines: Sequence[Entry]) -> None:
        tables: dict[Table, list[Entry]] = {}
        for entry in heads:
            tables.setdefault(entry.table, []).append(entry)
        for table, entries in tables.items():
            if "component" in table.at and "item" in table.at:
                self._flat(entries)
            elif "component" in table.at:
                lines = [*lines, *entries]
            elif "level" in table.at:
                for item, own in _indented(entries, self._catalogue, self._found).items():
                    self.versions.setdefault(item, []).extend(own)
            else:
                self._heads(entries)
        for entry in (own for own in lines if own.cells.keys() & {"component", "quantity"}):
            if version := self._begun.get(entry.head) if entry.head else self._apart(entry):
                self._line(version, entry)

    def settle_units(self) -> None:
        """An item with no unit yet is counted as the bills use it, and not as it is bought."""
        for version in (version for own in self.versions.values() for version in own):
            for item, entry in version.lines:
                if item.unit is None:
                    self._catalogue.converted(entry, item)

    def take_operations(self, entries: Sequence[Entry]) -> list[Entry]:
        """Those beside a bill, and those of a routing that bills name. Returns the others."""
        routings: dict[str | None, list[Entry]] = {}
        for entry in entries:
            if version := self._begun.get(entry.head):
                version.operations.append(entry)
            elif entry.head:
                routings.setdefault(entry.head.text("version"), []).append(entry)
        for version in (own for own in self._begun.values() if not own.operations):
            version.operations = routings.get(version.head.text("routing") or "", [])
        return [entry for entry in entries if not (entry.head or entry.table.parts)]
