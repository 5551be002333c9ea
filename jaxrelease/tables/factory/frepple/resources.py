"""frePPLe's resources, skills and places: what an operation needs, and when it can work."""

import datetime
import math
from collections import Counter

from ....model.calendars.working_time import AROUND_THE_CLOCK, in_common
from ....model.errors import suggestion
from ....model.source import Settings
from ...cells.shifts import calendar_entries
from ...cells.values import Cells
from ...formats.sheet import Sheet
from ..entries import Entry
from .calendars import working_time
from .workbook import Workbook

_ALWAYS = "Around the clock"


class Shop:
    def __init__(self, book: Workbook) -> None:
        self._book, self._resources = book, book.named("resource")
        self._members, self._loads = (
            book.by("resource", "owner"),
            book.by("operationresource", "operation"),
        )
        self._skills = {(e.text("resource"), e.text("skill")) for e in book["resourceskill"]}
        self._places, self._used = book.named("location"), dict[str, Entry]()
        self._calendars, self._parts = Counter[str](), dict[str, tuple[str, ...]]()

    def _units(self, name: str, seen: tuple[str, ...] = ()) -> list[str]:
        """A resource that owns others stands for any of them."""
        members = [entry.text("name") or "" for entry in self._members.get(name, ())]
        members = [member for member in members if member not in (name, *seen)]
        return [unit for member in members for unit in self._units(member, (name, *seen))] or [name]

    def _limits(self, resource: Entry) -> bool:
        is_in_buckets = resource.word("type").startswith("bucket")
        self._book.found.unmodelled["uses of capacity in time buckets"] += is_in_buckets
        is_free = resource.word("type") == "infinite" or resource.flag("constrained") is False
        return not (is_in_buckets or is_free)

    def _choices(self, load: Entry) -> list[str]:
        name, skill = load.text("resource") or "", load.text("skill")
        if name not in self._resources:
            load.fail(
                "resource", f'there is no resource "{name}".{suggestion(name, self._resources)}'
            )
            return []
        units = [unit for unit in self._units(name) if not skill or (unit, skill) in self._skills]
        if not units:
            load.fail("skill", f'no resource in "{name}" has the skill "{skill}".')
        if not all(self._limits(self._resources[unit]) for unit in units):
            return []
        self._used |= {unit: self._resources[unit] for unit in units}
        count = math.ceil(quantity if (quantity := load.amount("quantity")) is not None else 1)
        return [unit + f"[{count}]" * (count > 1) for unit in units if count]

    def cells(self, operation: Entry, owners: list[Entry]) -> Cells:
        """An operation also needs what the routing that it belongs to needs."""
        needs: dict[str, list[str]] = {}
        for own in (operation, *owners):
            for load in self._loads.get(own.text("name") or "", ()):
                needs.setdefault(load.text("name") or load.place, []).extend(self._choices(load))
        place = self._places.get(operation.text("location") or "")
        named = (own.text("available") for own in (operation, place) if own)
        both = tuple(dict.fromkeys(filter(None, named)))  # It works only when both do.
        self._calendars[calendar := " and ".join(both) or _ALWAYS] += 1
        self._parts[calendar] = both
        return {
            "resources": "; ".join("|".join(own) for own in needs.values() if own),
            "calendar": calendar,
        }

    def sheet(self) -> list[Sheet]:
        found, rows = self._book.found, []
        for name, own in self._used.items():
            found.unmodelled["efficiencies"] += own.amount("efficiency") not in (None, 100)
            found.unmodelled["tools that stay with a lot between its steps"] += "tool" in own.word(
                "subcategory"
            )
            rows.append([name, max(1, int(own.amount("maximum") or 1)), own.text("available")])
        return [Sheet("Resources", [["resource", "count", "calendar"], *rows])] * bool(rows)

    def settings(self, now: datetime.date) -> Settings:
        """The calendar that most operations keep is the shop's."""
        names = {
            *self._calendars,
            *filter(None, (own.text("available") for own in self._used.values())),
        }
        parts = {name: self._parts.get(name, (name,)) for name in sorted(names)}
        works = {
            name: in_common([working_time(self._book, n, now) for n in own] or [AROUND_THE_CLOCK])
            for name, own in parts.items()
        }
        entries = [entry for name, work in works.items() for entry in calendar_entries(name, work)]
        if not self._calendars:
            return {}
        return {"calendars": entries, "calendar": self._calendars.most_common(1)[0][0]}
