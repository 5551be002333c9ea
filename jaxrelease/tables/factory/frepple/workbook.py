"""frePPLe's sheets and their fields."""

import dataclasses
import datetime
import re
from collections.abc import Sequence

from ...cells.dates import Dates
from ...cells.names import key
from ...cells.values import Cell, Spelling, as_text
from ...columns.matching import Claim, titles_in
from ...systems.frepple import IGNORED_FIELDS, IGNORED_SHEETS, OTHER_FIELDS, OTHER_SHEETS, SHEETS
from ..entries import Entry, Setting, Table
from ..findings import Findings
from ..headers import Named


def sheet_kind(name: str) -> str:
    """What follows a point or a bracket, as in "buffer.mfg", only tells files apart."""
    kind = key(re.split(r"[.(]", name)[0]).removesuffix("s")
    return OTHER_SHEETS.get(kind, kind)


class Workbook:
    def __init__(self, sheets: Sequence[Named], spelling: Spelling, found: Findings) -> None:
        self.found, self._entries = found, dict[str, list[Entry]]()
        setting = Setting(found, Dates([], spelling.date_order), spelling.decimal, "hour")
        for named in (named for named in sheets if named.filled > 1):
            titles, kind = titles_in(named.sheet.rows[0]), sheet_kind(named.name)
            claims = {at: Claim(0, OTHER_FIELDS.get(key(t), key(t))) for at, t in enumerate(titles)}
            entries = Table(kind, named.label, named.sheet, 0, titles, claims).entries(setting)
            self._entries.setdefault(kind, []).extend(entries)
            if kind not in SHEETS:
                found.unmodelled[IGNORED_SHEETS.get(kind, f'rows of "{named.name}"')] += len(
                    entries
                )
            for column, what in IGNORED_FIELDS.get(kind, {}).items():
                cells = (as_text(entry.cells.get(column)) for entry in entries)
                found.unmodelled[what] += sum(
                    bool(c.strip("0:.")) or (c == "0" and kind == "demand") for c in cells
                )
        self.parameters = {entry.word("name"): entry for entry in self["parameter"]}

    def __getitem__(self, kind: str) -> list[Entry]:
        return self._entries.get(kind, [])

    def by(self, kind: str, column: str) -> dict[str, list[Entry]]:
        found: dict[str, list[Entry]] = {}
        for entry in self[kind]:
            found.setdefault(entry.text(column) or "", []).append(entry)
        return found

    def named(self, kind: str) -> dict[str, Entry]:
        return {name: own[-1] for name, own in self.by(kind, "name").items() if name}

    def length(self, entry: Entry, column: str, factor: float = 1, elapsed: bool = False) -> Cell:
        """In hours. Bare numbers are seconds, unless a parameter says days, of 24 hours."""
        in_days = (own := self.parameters.get("excel_duration_in_days")) and own.flag("value")
        hours = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 24, "week": 168}

        def parse(cell: Cell) -> float:
            bare = "day" if in_days and not isinstance(cell, str) else "second"
            parts = entry.numbers.duration(cell, "hour")
            return sum(n * hours.get(unit or bare, float("nan")) for n, unit in parts)

        length = entry.amount(column, parse)
        return None if length is None else f"{length * factor:.12g} {'e' * elapsed}hours"

    def present(self) -> datetime.date | None:
        """None if it says "now" or "today"."""
        own = self.parameters.get("currentdate")
        if own is None or own.word("value") in ("", "now", "today"):
            return None
        cell = own.cells["value"]
        plain = re.sub(r"(?<= 00:00:00) AM$", "", cell) if isinstance(cell, str) else cell
        return dataclasses.replace(own, cells={"value": plain}).time("value")
