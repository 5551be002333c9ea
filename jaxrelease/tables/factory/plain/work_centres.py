"""What a system's table of work centres adds to the operations that are done on them."""

from collections.abc import Sequence

from ...cells.names import name_key
from ...cells.values import Cells, as_text
from ...formats.sheet import Sheet
from ..entries import Entry
from ..records import Item


def _pace(centre: Entry) -> list[float]:
    usual = {"batch_size": 1, "efficiency": 100, "setup_time": 0, "cleanup_time": 0}
    return [centre.amount(column) or default for column, default in usual.items()]


class WorkCentres:
    def __init__(
        self, entries: Sequence[Entry], hours: Sequence[Entry], capacities: Sequence[Entry]
    ) -> None:
        self._capacities: dict[str, list[Entry]] = {}
        for entry in capacities:
            self._capacities.setdefault(name_key(entry.text("resource") or ""), []).append(entry)
        self._named = {name_key(entry.text("resource") or ""): entry for entry in entries}
        self._hours, self._used = hours, set[str]()

    def _of_type(self, kind: str) -> list[str]:
        alike = (own for own in self._named.values() if own.text("resource_type") == kind)
        return [entry.text("resource") or "" for entry in alike] or [kind]

    def of(self, operation: Entry) -> Entry | None:
        return self._named.get(name_key(operation.text("resource") or ""))

    def terms(self, operation: Entry, item: Item | None) -> Entry | None:
        """Its work centre's row, or the one that outranks it for this item or for its unit."""
        centre, name = self.of(operation), name_key(operation.text("resource") or "")
        rows = self._capacities.get(name, ()) if item else ()
        own = (row for row in rows if item and row.text("item") == item.name)
        usual = (r for r in rows if item and not r.text("item") and r.text("uom") == item.unit)
        return next((row.under(centre, ["efficiency"]) for row in (*own, *usual)), centre)

    def resources(self, operation: Entry) -> Cells:
        """For an operation that may be done on any of several."""
        name, kind = operation.text("resource"), operation.text("resource_type")
        others = own.text("alternatives") if (own := self.of(operation)) else None
        others = None if "actual_start" in operation.cells else others
        names = [name, *(others or "").split(",")] if name else self._of_type(kind) if kind else []
        names = list(dict.fromkeys(filter(None, map(str.strip, names))))
        self._used.update(names)
        if own and any(_pace(self._named.get(name_key(n), own)) != _pace(own) for n in names[1:]):
            operation.setting.found.unmodelled[
                "other speeds or set-up times on alternative work centres"
            ] += 1
        return (
            {"resources": "|".join(names)} if names[1:] else {"resource": names[0]} if names else {}
        )

    def sheets(self) -> list[Sheet]:
        """As a table of resources, if any that is used has several units or hours of its own."""
        shifts: dict[Entry | None, list[str]] = {}
        for entry in (entry for entry in self._hours if entry.setting.dates):
            times = (
                ":".join(as_text(entry.cells.get(c)).split(":")[:2]) for c in ("from", "until")
            )
            shifts.setdefault(entry.head, []).append("-".join(times))
        rows = [
            [entry.text("resource"), entry.amount("count") or 1, ", ".join(shifts.get(entry, ()))]
            for entry in self._named.values()
            if entry.text("resource") in self._used
        ]
        rows = [row for row in rows if row[1:] != [1, ""]]
        return [Sheet("Resources", [["resource", "count", "hours"], *rows])] * bool(rows)
