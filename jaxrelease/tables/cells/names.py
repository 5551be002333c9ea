"""Names of jobs, resources and columns, and references to them."""

import functools
import re
import unicodedata
from collections.abc import Container, Sequence

from .values import POINT_ZERO, Cell, Cells, as_name, unguarded, were_whole_numbers

NAMES = (
    "job",
    "parent",
    "after",
    "resource",
    "risk_group",
    "resources",
    "assigned",
    "family",
    "load",
)


@functools.lru_cache(20_000)
def key(title: str) -> str:
    """Equal for titles and words that differ only in case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", title.casefold()) or title


def name_key(name: str) -> str:
    """Equal for names that differ only in how they were typed or exported."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
    return whole[1] if (whole := POINT_ZERO.fullmatch(name)) else name


class Names:
    """Reads names, undoing what exports do to those that look like numbers or formulas."""

    def __init__(self, rows: Sequence[Cells], from_text: bool) -> None:
        self._from_text = from_text
        self._spoiled = {
            column: from_text and were_whole_numbers([row[column] for row in rows if column in row])
            for column in ("job", "resource", "risk_group", "resources", "family")
        }
        self.jobs = {self.name("job", row["job"]) for row in rows if "job" in row}

    def name(self, column: str, cell: Cell) -> str:
        name = as_name(cell)
        if self._spoiled.get(column) and (whole := POINT_ZERO.fullmatch(name)):
            return whole[1]
        return unguarded(name) if self._from_text else name

    def plain(self, cell: Cell, known: Container[str]) -> str:
        """A name, without the ".0" of an export if only then is it `known`."""
        whole = POINT_ZERO.fullmatch(name := as_name(cell))
        return whole[1] if name not in known and whole and whole[1] in known else name

    def job(self, cell: Cell) -> str:
        return self.plain(cell, self.jobs)

    def reference(self, cell: Cell) -> str:
        return self.job(self.name("parent", cell))
