"""Notes and warnings that say what kind they are, so that nothing depends on their wording."""

import enum
from collections.abc import Iterable
from typing import Self

from .answers import Quote


class RemarkKind(enum.Enum):
    PLAIN = enum.auto()
    ASSUMED = enum.auto()  #: What stands in for something that the input left open.
    COLUMNS_READ = enum.auto()  #: Which titles were read as which columns.
    HEADER = enum.auto()  #: A doubt about a title.
    LESSON = enum.auto()  #: What a history taught, in brief.
    STORED_SETTINGS = enum.auto()  #: A plan's own settings, as flags with their values.
    NO_START = enum.auto()  #: Finished jobs that have no actual start.
    NEW_JOBS = enum.auto()  #: What the jobs that the last plan lacked do to its promises.
    ORDER_KEPT = enum.auto()  #: What freeing the table's order would save.


class Remark(str):
    """To users it is a plain string. Any text that is made from it is one, and has no kind."""

    kind: RemarkKind
    gist: str  #: The text without its lead: the place in a table, or the word "Assumed".
    quote: Quote | None  #: The one whose stand-in date it tells of.

    def __new__(
        cls,
        text: str,
        kind: RemarkKind = RemarkKind.PLAIN,
        *,
        gist: str | None = None,
        quote: Quote | None = None,
    ) -> Self:
        remark = super().__new__(cls, text)
        remark.kind, remark.quote = kind, quote
        remark.gist = str(text) if gist is None else gist
        return remark

    def without_place(self) -> "Remark":
        if self.kind is RemarkKind.ASSUMED:  # Its lead is not a place.
            return self
        return Remark(self.gist, self.kind, quote=self.quote)

    def of_quote(self, quote: Quote) -> "Remark":
        return Remark(self, self.kind, gist=self.gist, quote=quote)


def as_remark(text: str) -> Remark:
    return text if isinstance(text, Remark) else Remark(text)


def assumed(what: str, lead: str = "Assumed") -> Remark:
    return Remark(f"{lead}: {what}", RemarkKind.ASSUMED, gist=what[:1].upper() + what[1:])


def placed(
    place: str, what: str, *, column: str | None = None, kind: RemarkKind = RemarkKind.PLAIN
) -> Remark:
    """`place` is a table and perhaps its rows. The `column` stays in the gist."""
    if column is None:
        return Remark(f"{place}: {what}", kind, gist=what)
    return Remark(f"{place}, {column}: {what}", kind, gist=f"{column}: {what}")


def only(remarks: Iterable[str], *kinds: RemarkKind) -> list[Remark]:
    return [remark for remark in map(as_remark, remarks) if remark.kind in kinds]


def except_for(remarks: Iterable[str], *kinds: RemarkKind) -> list[Remark]:
    return [remark for remark in map(as_remark, remarks) if remark.kind not in kinds]
