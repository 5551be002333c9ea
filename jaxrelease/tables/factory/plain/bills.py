"""The ways of making each item, from its bills and its routings."""

from collections.abc import Iterator, Sequence

from ...cells.values import yes_or_no
from ..entries import Entry
from ..findings import Findings
from ..records import Item, Line, Period, Sizes, Step, Way
from .catalogue import Catalogue, lead_time
from .routings import for_pieces, joined, no_such_step, read_routing, step_called
from .step_terms import check_lead_times
from .suppliers import Suppliers
from .versions import Bills, Version
from .work_centres import WorkCentres

_KITS, _OUTSIDE = (
    ("kit", "phantom", "1", "true"),
    ("subcontract", "subcontracting", "subcontracted"),
)
_BOUGHT = ("purchased", "purchase", "buy", "bought", "f")
_TAKEN_AS_ENABLED = "It is taken to be. To be sure, export Enable Batch Size too."
_UNKNOWN_VARIANT = (
    'this is for some variants only, and it is not known which "{0}" is. Call it by its full '
    'name, as in "{0} (Oak)", or export the products with their Variant Values.'
)


def _loss(entry: Entry, column: str) -> float:
    """The share of what goes in that is lost."""
    if (share := entry.share(column) or 0) >= 1:
        entry.fail(column, f"{share:g} is not a share below 1. For {share:g}%, write {share:g}%.")
    return share if share < 1 else 0


def _each_and_fixed(entry: Entry, quantity: float) -> tuple[float, float]:
    """A column of fixed quantities either marks a quantity as fixed, or holds one of its own."""
    each, fixed = (
        quantity * (1 + (entry.share("attrition") or 0)),
        entry.amount("setup_quantity") or 0,
    )
    if (is_fixed := yes_or_no(entry.cells.get("is_fixed", False))) is None:
        return each, fixed + (entry.amount("is_fixed") or 0)
    return (0, fixed + (quantity or 1)) if is_fixed else (each, fixed)


class Ways:
    """An item gets its ways when they are first asked for, since a variant may turn up late."""

    def __init__(
        self,
        bills: Bills,
        routings: Sequence[Entry],
        catalogue: Catalogue,
        centres: WorkCentres,
        suppliers: Suppliers,
        found: Findings,
    ) -> None:
        self._catalogue, self.centres, self._found = catalogue, centres, found
        self._suppliers = suppliers
        self._bills, self._routes = bills, dict[Item, dict[str | None, list[Entry]]]()
        self._read_routes(bills.take_operations(routings))
        self._bought, self._begun = set[Item](), set[Item]()
        for version in (version for own in bills.versions.values() for version in own):
            for item, entry in version.lines:
                self._bought |= {item} if entry.word("structure") in _BOUGHT else set()
                item.is_phantom |= entry.word("structure") == "phantom" or bool(
                    entry.flag("phantom")
                )

    def _read_routes(self, entries: Sequence[Entry]) -> None:
        """By item and version. A blank item means the one above."""
        catalogue, item, name, version, strays = self._catalogue, None, None, None, []
        for entry in entries:
            if "item" in entry.cells or "version" in entry.cells or item is None:
                name, count = entry.text("version"), len(catalogue.items)
                item, version = self._bills.called(entry.text("item") or name or "")
                if item is None:
                    item = (
                        catalogue.known(entry, "version")
                        if name and "item" not in entry.cells
                        else catalogue.named(entry)
                    )
                name = version.name or version.names[0] if version and not name else name
                strays += [(entry, item.name)] if item and len(catalogue.items) > count else []
            if version and entry.table.export:  # It is that bill's alone.
                version.operations.append(entry)
            elif item:
                self._routes.setdefault(item, {}).setdefault(name and name.casefold(), []).append(
                    entry
                )
        for entry, stray in strays:
            hint = catalogue.nearest(stray)
            if hint and catalogue.items[hint.split('"')[1]] not in self._routes:
                self._found.said.warnings.append(
                    f'{entry.where("item")}: no bill has "{stray}".{hint}'
                )

    def _base(self, item: Item, version: Version) -> float:
        """The good pieces that the bill makes."""
        head = version.head
        is_head = "component" not in head.table.at and "level" not in head.table.at
        stated = head.amount("base") or (is_head and head.amount("quantity")) or 1
        unit = "uom" if is_head and "uom" in head.cells else "base_uom"
        factor = self._catalogue.factor(head, item, unit) if unit in head.cells else 1
        return stated * factor * (1 - _loss(head, "loss"))

    def _line(
        self, item: Item, part: Item, entry: Entry, steps: Sequence[Step], base: float
    ) -> Line:
        factor, cause = self._catalogue.converted(entry, part)
        fault, text = cause and f"{entry.where('uom')}: {cause}", entry.text("step")
        step = step_called(steps, text) if text else None
        if text and step is None and not item.is_phantom:
            fault = f"{entry.where('step')}: {no_such_step(steps, item.name, text)}"
        if self._catalogue.variants.applies(entry, item) is None:
            fault = f"{entry.where('variants')}: {_UNKNOWN_VARIANT.format(item.name)}"
        if "quantity" not in entry.cells and "stock_quantity" in entry.cells:
            quantity, factor = entry.amount("stock_quantity"), 1
        else:
            quantity = entry.amount("quantity") if entry.has("quantity") else None
        kept = (1 - _loss(entry, "scrap")) * (entry.share("efficiency") or 1)
        each, fixed = (own * factor / kept for own in _each_and_fixed(entry, quantity or 0))
        valid, multiple = entry.valid("from", "until"), (entry.amount("multiple") or 0) * factor
        bill = entry.text("component_version")
        return Line(part, each / base, entry.place, step, valid, fixed, fault, multiple, bill)

    def _lines(
        self, item: Item, version: Version, steps: Sequence[Step], base: float
    ) -> Iterator[Line]:
        for part, entry in version.lines:
            if (entry.number("quantity") or 0) < 0:
                outcome = "By-products are not modelled, so such a line is left out."
                entry.odd("quantity", f'"{part.name}" has a negative quantity.', outcome)
            elif entry.word("structure") == "reference":
                self._found.left_out["lines that are only for reference"] += 1
            elif entry.flag("from_supplier") and self._is_made_outside(item, version):
                self._found.left_out["parts that a subcontractor supplies"] += 1
            elif self._catalogue.variants.applies(entry, item) is not False:
                yield self._line(item, part, entry, steps, base)

    def _is_made_outside(self, item: Item, version: Version) -> bool:
        listed = self._catalogue.listed.get(item)
        return version.head.word("type") in _OUTSIDE or bool(
            listed and listed.flag("is_subcontracted")
        )

    def _operations(self, item: Item, version: Version | None, base: float) -> list[Step]:
        template = self._catalogue.variants.template_of(item)
        routes = self._routes.get(item) or (self._routes.get(template, {}) if template else {})
        named = (
            routes[name] for name in (*(version.names if version else ()), None) if name in routes
        )
        entries = (
            (version and version.operations) or next(named, None) or next(iter(routes.values()), [])
        )
        applies = self._catalogue.variants.applies
        used = [
            e for e in entries if e.flag("active") is not False and applies(e, item) is not False
        ]
        steps = read_routing(used, self.centres, base, item=item)
        check_lead_times(steps, self._found)
        return steps

    def _fixed_lot(self, item: Item, head: Entry | None) -> Sizes | None:
        """Odoo makes every order of a bill with a batch size just that large."""
        if head is None or not (size := head.amount("fixed_lot")):
            return None
        if "has_fixed_lot" not in head.table.at and size != 1:
            head.odd("fixed_lot", "no column says whether this is enabled.", _TAKEN_AS_ENABLED)
        elif not head.flag("has_fixed_lot"):
            return None
        size *= self._catalogue.factor(head, item, "base_uom") if "base_uom" in head.cells else 1
        return Sizes(size, 0, size, head.where("fixed_lot"))

    def operations_of_a_kit(self, item: Item) -> list[Step]:
        is_kit = any(own.head.word("type") in _KITS for own in self._bills.versions.get(item, ()))
        ways = self.of(item) if is_kit else []
        return [step for way in ways[:1] for step in way.steps if step.called and item.is_phantom]

    def _with_kits(
        self, own: list[Step], whole: Step | None, lines: Sequence[Line], head: Entry | None
    ) -> list[Step]:
        """Odoo takes a kit's operations for its parent's own, whatever the number of kits."""
        in_one, is_odoo = [*filter(None, [whole])], bool(head and head.table.export)
        steps = own or in_one * (not is_odoo)
        for line in lines:
            kit = self.operations_of_a_kit(line.component)
            steps = joined(steps, kit if is_odoo else [for_pieces(s, line.quantity) for s in kit])
        return steps or in_one

    def _made(self, item: Item, version: Version | None) -> list[Way]:
        base, listed = self._base(item, version) if version else 1, self._catalogue.listed.get(item)
        steps = self._operations(item, version, base)
        lines = list(self._lines(item, version, steps, base)) if version else []
        names, head = (version.names, version.head) if version else ((), None)
        whole = lead_time(head, "make_time") or lead_time(listed, "make_time", "lead_time")
        fixed = self._fixed_lot(item, head)
        if version and self._is_made_outside(item, version):
            self._found.unmodelled["routings of subcontracted items"] += bool(steps)
            self._found.unmodelled["batch sizes of subcontracted items"] += bool(fixed)
            lines = [line._replace(step=None) for line in lines]
            ways = self._suppliers.ways(item, self._found, version.head.text("supplier"))
            ways = [
                w if w.is_timed or not whole else w._replace(steps=[whole], is_timed=True)
                for w in ways
            ]
            return [way._replace(lines=lines, names=names) for way in ways]
        if item.is_phantom and steps and not (head and head.word("type") in _KITS):
            self._found.unmodelled["routings of phantoms"] += 1
        steps = self._with_kits(steps, whole, lines, head)
        sizes, untimed = fixed or self._suppliers.sizes(item), [Step("", {"mean": 0}, "")]
        return [Way(False, steps or untimed, lines, sizes, is_timed=bool(steps), names=names)]

    def _versions(self, item: Item) -> list[Version]:
        """Those in use, with the default first. A variant's own come before its template's."""
        template = self._catalogue.variants.template_of(item)
        own = self._bills.versions.get(item, [])
        self._found.left_out["bills that are not active"] += sum(v.is_unused for v in own)
        own = [*own, *(self._bills.versions.get(template, ()) if template else ())]
        used = [version for version in own if not version.is_unused]
        return sorted(used, key=lambda v: (not v.head.flag("default"), v.head.amount("rank") or 0))

    def of(self, item: Item) -> list[Way]:
        """Whatever cannot be made is bought. A bill that contains itself is found out later."""
        if item in self._begun:
            return item.ways
        self._begun.add(item)
        used, routes = self._versions(item), self._routes.get(item, {})
        listed = self._catalogue.listed.get(item)
        # A system's mark is often just its default, and a flag may only say that it can be bought.
        is_bought = listed and not listed.table.export and listed.word("source") in _BOUGHT
        if item in self._bought or is_bought or not (used or routes):
            self._found.left_out["bills of assemblies that are bought whole"] += bool(used)
            item.ways = self._suppliers.ways(item, self._found)
            return item.ways
        is_open = not used[0].head.flag("default") if len(used) > 1 else len(routes) > 1
        self._found.chosen["items with several versions, made by the first that is valid"] += (
            is_open
        )
        is_marked = bool(listed and listed.word("source") in ("0", "buy", "b", "false"))
        self._found.chosen["items marked as bought that have a bill, which are made"] += is_marked
        item.is_phantom |= any(
            v.head.word("type") in _KITS or v.head.flag("phantom") for v in used[:1]
        )
        versions: Sequence[Version | None] = used or [None]
        ways = [way for version in versions for way in self._made(item, version)]
        item.ways = list(map(_while_any_line_holds, ways)) if len(used) > 1 else ways
        return item.ways


def _while_any_line_holds(way: Way) -> Way:
    periods = [line.valid for line in way.lines] or [Period()]
    return way._replace(valid=Period(min(p.first for p in periods), max(p.last for p in periods)))
