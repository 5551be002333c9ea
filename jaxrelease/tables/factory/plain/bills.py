"""Bills of material, flat or indented and in any number of versions, with their routings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...cells.values import as_text
from .. import titles
from ..entries import Entry, Findings
from ..records import Item, Line, Period, Step, Way
from .catalogue import Catalogue, lead_time, other_unit, sizes_of
from .routings import Routing, read_routing

_KITS = ("kit", "phantom", "1", "true")
_UNUSED = ("cancelled", "canceled", "obsolete", "inactive", "draft", "archived")


@dataclass(eq=False)
class _Version:
    head: Entry  #: The row that begins it.
    name: str | None
    lines: list[tuple[Item, Entry]] = field(default_factory=list)
    operations: list[Entry] = field(default_factory=list)

    @property
    def base(self) -> float:
        return self.head.amount("base") or 1

    @property
    def is_unused(self) -> bool:
        status, at = self.head.word("status"), self.head.table.at.get("status")
        is_code = at is not None and self.head.table.titles[at].casefold() == "docstatus"
        return self.head.flag("active") is False or status in (("0", "2") if is_code else _UNUSED)


Versions = dict[Item, list[_Version]]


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
    above: list[tuple[int, _Version]] = []
    for entry, depth in zip(entries, _depths(entries), strict=True):
        if depth is None or not (item := catalogue.named(entry, "item")):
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
        above.append((depth, _Version(entry, None)))
        versions.setdefault(item, []).append(above[-1][1])
    spelt_out = {item: [own for own in each if own.lines] for item, each in versions.items()}
    for item, each in spelt_out.items():
        parts = [
            sorted((part.name, e.amount("quantity") or 0) for part, e in v.lines) for v in each
        ]
        for other in (version for version, own in zip(each, parts, strict=True) if own != parts[0]):
            other.head.fail("item", f'"{item.name}" has other parts at {each[0].head.place}.')
    return {item: each[:1] for item, each in spelt_out.items() if each}


def _flat(entries: Sequence[Entry], catalogue: Catalogue) -> Versions:
    """A blank parent means the one above. Beside its lines, each parent begins a bill."""
    table, versions = entries[0].table, dict[Item, list[_Version]]()
    are_beside = titles.spelt(table.titles[table.at["component"]])[0] == "line"
    are_beside &= any("item" not in entry.cells for entry in entries)
    names = [entry.text("version") for entry in entries]
    # An ID that differs on every row is the line's, as is a reference such as a part's position.
    is_of_lines = "version" in table.at and not are_beside and _is_of_lines(entries, names)
    version = None
    for entry, name in zip(entries, [None] * len(names) if is_of_lines else names, strict=True):
        if "item" not in entry.cells and entry.text("level") == "0":
            catalogue.named(entry, "component")
            continue
        if "item" in entry.cells or version is None:
            if not (item := catalogue.named(entry, "item")):
                continue
            own = versions.setdefault(item, [])
            version = next((v for v in own if v.name == name and (name or not are_beside)), None)
            own += [version := _Version(entry, name)] if version is None else []
        assert version is not None
        version.operations += [entry] * any(column.startswith("op ") for column in entry.cells)
        is_line = "component" in entry.cells or "quantity" in entry.cells or not are_beside
        if is_line and (component := catalogue.named(entry, "component")):
            version.lines.append((component, entry))
    return versions


def _is_of_lines(entries: Sequence[Entry], names: Sequence[str | None]) -> bool:
    table = entries[0].table
    is_vague = table.titles[table.at["version"]].casefold() in (
        "id",
        "reference",
        "rev",
        "revision",
    )
    is_beside = titles.spelt(table.titles[table.at["component"]])[0] == "line"
    if not is_vague or is_beside:
        return False
    parts: dict[tuple[str | None, str | None], set[str | None]] = {}
    for entry, name in zip(entries, names, strict=True):
        parts.setdefault((entry.text("item"), entry.text("component")), set()).add(name)
    is_revision = table.titles[table.at["version"]].casefold().startswith("rev")
    return not (is_revision and any(len(own) > 1 for own in parts.values()))


def _scrap(entry: Entry) -> float:
    at = entry.table.at.get("scrap")
    is_percent = at is not None and bool(re.search("%|percent", entry.table.titles[at].casefold()))
    share = entry.amount("scrap", entry.numbers.share) or 0
    share /= (
        100
        if is_percent
        and not as_text(entry.cells.get("scrap")).endswith("%")
        and (share >= 1 or isinstance(entry.cells.get("scrap"), str))
        else 1
    )
    if share >= 1:
        entry.fail("scrap", f"{share:g} is not a share below 1. For {share:g}%, write {share:g}%.")
    return share if share < 1 else 0


def _lines(item: Item, version: _Version, routing: Routing) -> Iterator[Line]:
    for component, entry in version.lines:
        quantity = entry.amount("quantity") if entry.has("quantity") else None
        text = entry.text("step")
        step = routing.step(text) if text else None
        fault = (cause := other_unit(entry, component)) and f"{entry.where('uom')}: {cause}"
        if text and step is None and not item.is_phantom:
            fault = f"{entry.where('step')}: {routing.lacks(item.name, text)}"
        each = (quantity or 0) / version.base / (1 - _scrap(entry))
        yield Line(component, each, entry.place, step, entry.valid("from", "until"), fault=fault)


def _operations(
    entries: Sequence[Entry], catalogue: Catalogue, versions: Versions, found: Findings
) -> dict[Item, dict[str | None, list[Entry]]]:
    """By item and version. A blank item means the one above."""
    bills = {own.name: item for item, each in versions.items() for own in each if own.name}
    operations: dict[Item, dict[str | None, list[Entry]]] = {}
    item, name, strays = None, None, []
    for entry in entries:
        if "item" in entry.cells or "version" in entry.cells or item is None:
            name, count = entry.text("version"), len(catalogue.items)
            is_by_bill = "item" not in entry.cells and name
            item = bills.get(name or "") if is_by_bill else catalogue.named(entry, "item")
            if is_by_bill and item is None:
                item = catalogue.known(entry, "version")
            strays += [(entry, item.name)] if item and len(catalogue.items) > count else []
        if item:
            operations.setdefault(item, {}).setdefault(name, []).append(entry)
    for entry, stray in strays:
        if (hint := catalogue.nearest(stray)) and catalogue.items[
            hint.split('"')[1]
        ] not in operations:
            found.said.warnings.append(f'{entry.where("item")}: no bill has "{stray}".{hint}')
    return operations


def _way(
    item: Item, version: _Version | None, entries: Sequence[Entry], listed: Entry | None
) -> Way:
    base = version.base if version else 1
    if version and version.operations:
        routing = read_routing(version.operations, "op ", base)
    else:
        routing = read_routing(entries, "", base)
    lines = list(_lines(item, version, routing)) if version else []
    own = lead_time(version.head, "make_time") if version else None
    steps = routing.steps or [*filter(None, [own or lead_time(listed, "make_time", "lead_time")])]
    untimed = [Step("", {"mean": 0}, "")]
    return Way(False, steps or untimed, lines, sizes_of(listed), is_timed=bool(steps))


def _while_any_line_holds(way: Way) -> Way:
    periods = [line.valid for line in way.lines] or [Period()]
    return way._replace(valid=Period(min(p.first for p in periods), max(p.last for p in periods)))


def read_bills(
    tables: Sequence[Sequence[Entry]],
    routings: Sequence[Entry],
    catalogue: Catalogue,
    found: Findings,
) -> None:
    """Gives each made item its ways, with the default version first."""
    versions: Versions = {}
    for entries in filter(None, tables):
        is_flat = "component" in entries[0].table.at
        read = _flat(entries, catalogue) if is_flat else _indented(entries, catalogue, found)
        for item, own in read.items():
            versions.setdefault(item, []).extend(own)
    operations = _operations(routings, catalogue, versions, found)
    for item in dict.fromkeys([*versions, *operations]):
        used = [own for own in versions.get(item, ()) if not own.is_unused]
        found.left_out["bills that are not active"] += len(versions.get(item, ())) - len(used)
        used.sort(key=lambda own: (not own.head.flag("default"), own.head.amount("rank") or 0))
        routes = operations.get(item, {})
        is_open = (len(used) > 1 and not used[0].head.flag("default")) or (
            len(used) < 2 and len(routes) > 1
        )
        found.chosen["items with several versions, made by the first that is valid"] += is_open
        item.is_phantom |= bool(used) and used[0].head.word("type") in _KITS
        for version in [*used, None][: len(used) or bool(routes)]:
            entries = routes.get(version.name if version else None) or next(
                iter(routes.values()), []
            )
            way = _way(item, version, entries, catalogue.listed.get(item))
            item.ways.append(_while_any_line_holds(way) if len(used) > 1 else way)
