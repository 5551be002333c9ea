"""frePPLe's operations as ways of making items."""

import math
from collections.abc import Iterator, Sequence

from ....model.graph.arcs import topological
from ..entries import Entry
from ..plain.catalogue import Catalogue
from ..records import Item, Line, Period, Sizes, Step, Way
from .resources import Shop
from .workbook import Workbook


def priority(entry: Entry) -> float:
    """The lowest is preferred, and 0 is never used."""
    return 1 if (own := entry.number("priority")) is None else own


def sizes_of(entry: Entry, each: float = 1, parts: Sequence[Entry] = ()) -> Sizes:
    """A lot passes whole through the `parts` of an operation, so their largest sizes hold too."""
    least = 1 if (own := entry.amount("sizeminimum")) is None else own
    limits = ((row.amount("sizemaximum"), row.where("sizemaximum")) for row in (entry, *parts))
    most, place = min(((size, place) for size, place in limits if size), default=(0, ""))
    return Sizes(least * each, (entry.amount("sizemultiple") or 0) * each, most * each, place)


def _quantity(flow: Entry, column: str = "quantity") -> float:
    """Below 0 for what is used up."""
    return flow.number(column) or 0


def _transfer(flow: Entry) -> float:
    """As in frePPLe, the size counts only on a flow of that type."""
    is_in_batches = "batch" in (flow.word("type") or "batch")
    return (flow.amount("transferbatch") or 0) * is_in_batches


class Operations:
    def __init__(self, book: Workbook, catalogue: Catalogue, shop: Shop) -> None:
        self._book, self._catalogue, self._shop = book, catalogue, shop
        self.named, self._flows = book.named("operation"), book.by("operationmaterial", "operation")
        self._blockers = book.by("operationdependency", "operation")
        self._parts = {
            name: [(priority(e), e) for e in own]
            for name, own in book.by("operation", "owner").items()
        }
        for entry in book["suboperation"]:
            if part := self.find(entry, "suboperation"):
                self._parts.setdefault(entry.text("operation") or "", []).append(
                    (priority(entry), part)
                )
        self._stand_ins: dict[str, Item] = {}

    def find(self, entry: Entry, column: str = "operation") -> Entry | None:
        if (name := entry.text(column) or "") not in self.named:
            entry.fail(column, f'there is no operation "{name}".')
        return self.named.get(name)

    def tops(self) -> list[Entry]:
        parts = {own.place for owner, each in self._parts.items() if owner for _, own in each}
        return [entry for entry in self.named.values() if entry.place not in parts]

    def _inside(self, operation: Entry) -> list[Entry]:
        parts = sorted(self._parts.get(operation.text("name") or "", ()), key=lambda part: part[0])
        if operation.word("type") == "split":
            return [own for _, own in parts[::-1]]
        return [own for rank, own in parts if rank or operation.word("type") == "routing"]

    def _leaves(self, operation: Entry, owners: list[Entry]) -> Iterator[tuple[Entry, list[Entry]]]:
        """The operations that take time, each with those that it belongs to."""
        kind = operation.word("type")
        if any(owner.place == operation.place for owner in owners):
            operation.fail("owner", "this operation belongs to itself.")
        elif kind not in ("routing", "alternate", "split"):
            yield operation, owners
        else:
            parts = self._inside(operation)
            self._book.found.unmodelled["alternative and split operations"] += (len(parts) - 1) * (
                kind != "routing" and bool(parts)
            )
            for part in parts if kind == "routing" else parts[:1]:
                yield from self._leaves(part, [*owners, operation])

    def _flows_of(
        self, leaves: Sequence[tuple[Entry, list[Entry]]]
    ) -> list[tuple[int | None, Entry]]:
        """Each with its step. Of substitutes, only the preferred one."""
        owners = dict.fromkeys(own.text("name") for _, each in leaves for own in each)
        names = [
            *((None, name) for name in owners),
            *enumerate(own.text("name") for own, _ in leaves),
        ]
        groups: dict[tuple[int | None, str], list[Entry]] = {}
        for step, name in names:
            for flow in self._flows.get(name or "", ()):
                groups.setdefault((step, flow.text("name") or flow.place), []).append(flow)
        self._book.found.unmodelled["substitutes"] += sum(len(own) - 1 for own in groups.values())
        return [
            (step, min(own, key=lambda flow: priority(flow) or math.inf))
            for (step, _), own in groups.items()
        ]

    def _steps(self, leaves: Sequence[tuple[Entry, list[Entry]]], each: float) -> list[Step]:
        """In order, unless some wait for others by name."""
        names, steps = [own.text("name") or "" for own, _ in leaves], []
        blocked = [
            [
                names.index(n)
                for e in self._blockers.get(name, ())
                if (n := e.text("blockedby") or "") in names
            ]
            for name in names
        ]
        if any(at >= step for step, own in enumerate(blocked) for at in own):
            is_circle = len(
                topological(len(names), [(a, b) for b, own in enumerate(blocked) for a in own])
            ) < len(names)
            leaves[0][0].fail(
                "priority",
                "these steps wait for one another in a circle."
                if is_circle
                else "give these steps priorities in the order in which they wait for one another.",
            )
            blocked = [[] for _ in names]
        for at, (own, owners) in enumerate(leaves):
            cells = self._shop.cells(own, owners)
            if own.word("type") == "time_per":
                cells["run_time"] = self._book.length(own, "durationper", 1 / each) or 0
            cells["setup_time" if "run_time" in cells else "mean"] = (
                self._book.length(own, "duration") or 0
            )
            before = tuple(blocked[at]) if any(blocked) else (at - 1,) * bool(at)
            steps.append(Step(names[at] * (len(names) > 1), cells, own.place, before))
        return steps

    def _blocking(self, leaves: Sequence[tuple[Entry, list[Entry]]], each: float) -> Iterator[Line]:
        """An operation that must be done first is like a part."""
        names = [own.text("name") for own, _ in leaves]
        owners = dict.fromkeys(own.text("name") for _, every in leaves for own in every)
        for step, name in [*((None, name) for name in owners), *enumerate(names)]:
            for entry in self._blockers.get(name or "", ()):
                if entry.text("blockedby") not in names and (
                    other := self.find(entry, "blockedby")
                ):
                    yield Line(
                        self.stand_in(other),
                        (entry.amount("quantity") or 1) / each,
                        entry.place,
                        step,
                    )

    def way(self, operation: Entry, is_for_an_item: bool = True) -> tuple[Item | None, Way]:
        """And what it makes."""
        leaves = list(self._leaves(operation, []))
        flows = [(step, flow, self._catalogue.known(flow)) for step, flow in self._flows_of(leaves)]
        made = {item: _quantity(flow) for _, flow, item in flows if item and _quantity(flow) > 0}
        item = (
            self._catalogue.known(operation)
            if "item" in operation.cells
            else next(reversed(made), None)
        )
        item = item if is_for_an_item else None
        self._book.found.unmodelled["by-products and returned tools"] += len(made.keys() - {item})
        each = made.get(item, 1) if item else 1
        lines = [
            Line(
                part,
                max(0, -_quantity(flow)) / each,
                flow.place,
                step,
                flow.valid("effectivestart", "effectiveend"),
                max(0, -_quantity(flow, "fixedquantity")),
                transfer=_transfer(flow),
            )
            for step, flow, part in flows
            if part and min(_quantity(flow), _quantity(flow, "fixedquantity")) < 0
        ]
        steps = self._steps(leaves, each) or [Step("", {"mean": 0}, operation.place)]
        valid: Period = operation.valid("effectivestart", "effectiveend")
        sizes = sizes_of(operation, each, [row for own, owners in leaves for row in (own, *owners)])
        lines += self._blocking(leaves, each)
        outputs = (flow for _, flow, part in flows if part is item and _quantity(flow) > 0)
        transfer = max(map(_transfer, outputs), default=0)
        return item, Way(False, steps, lines, sizes, valid, transfer=transfer)

    def stand_in(self, operation: Entry) -> Item:
        """For an operation that is wanted for itself, and not for what it makes."""
        if (name := operation.text("name") or "") not in self._stand_ins:
            item = self._stand_ins[name] = Item(name, is_task=True)
            way = self.way(operation, is_for_an_item=False)[1]
            self._book.found.unmodelled["largest lots of operations that make no item"] += bool(
                way.sizes.most
            )
            item.ways.append(way._replace(sizes=way.sizes._replace(most=0)))
        return self._stand_ins[name]
