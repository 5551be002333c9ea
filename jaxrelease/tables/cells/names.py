"""Names of jobs and resources, and references to them."""

from collections.abc import Mapping, Sequence
from typing import Any

from .values import POINT_ZERO, as_name, unguarded, were_whole_numbers

NAMES = ("job", "parent", "after", "resource", "risk_group")


class Names:
    """Reads names, undoing what exports do to those that look like numbers or formulas."""

    def __init__(self, rows: Sequence[Mapping[str, Any]], from_text: bool) -> None:
        self._from_text = from_text
        self._spoiled = {
            column: from_text and were_whole_numbers([row[column] for row in rows if column in row])
            for column in ("job", "resource", "risk_group")
        }
        self.jobs = {self.name("job", row["job"]) for row in rows if "job" in row}

    def name(self, column: str, cell: Any) -> str:
        name = as_name(cell)
        if self._spoiled.get(column) and (whole := POINT_ZERO.fullmatch(name)):
            return whole[1]
        return unguarded(name) if self._from_text else name

    def _known(self, name: str) -> str:
        whole = POINT_ZERO.fullmatch(name)
        return whole[1] if name not in self.jobs and whole and whole[1] in self.jobs else name

    def reference(self, cell: Any) -> str:
        return self._known(self.name("parent", cell))

    def references(self, cell: Any) -> list[str]:
        if isinstance(cell, list):
            return [self._known(as_name(item)) for item in cell]
        if (whole := self.reference(cell)) in self.jobs:
            return [whole]
        names = []
        for part in filter(None, (self._known(part.strip()) for part in whole.split(";"))):
            pieces = [self._known(piece.strip()) for piece in part.split(",")]
            names += pieces if part not in self.jobs and self.jobs.issuperset(pieces) else [part]
        return names
