"""What both kinds of connection offer, and the shape of our own tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol

#: In seconds.
PATIENCE = 30
Columns = Mapping[str, Literal["text", "number", "time"]]


class Connection(Protocol):
    """One transaction. It is rolled back unless it was opened for writing and ends well."""

    def names(self) -> list[str]:
        """Of the tables and views."""

    def titles(self, table: str) -> list[str]: ...

    def rows(self, table: str, most: int) -> Iterable[Sequence[Any]]:
        """By its key, if that is one whole number. Otherwise as they are stored."""

    def create(self, table: str, columns: Columns) -> None: ...

    def refill(self, table: str, rows: Sequence[Sequence[Any]]) -> None: ...


class Unreadable(Exception):
    """One table cannot be read, though the others may."""
