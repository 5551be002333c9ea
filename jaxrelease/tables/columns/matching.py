"""The one matcher of titles, for jobs, factories and histories.

A title means, in this order: what the user says; what the system that wrote the table means by it;
or what people mean by it. Only a title that is one of our own columns' outranks a system's.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..cells.names import key
from ..cells.units import unit_named
from ..cells.values import Cell, as_text, trimmed, unguarded
from ..systems.fields import Field, Model
from ..systems.recognition import Export, Meaning, meaning, recognised

NAMED, LITERAL, OF_A_SYSTEM, KNOWN = 40, 30, 28, 20
BRACKET = re.compile(r"(.{1,60}?) ?[(\[]([^()\[\]]{1,30})[)\]]")
_SUFFIX = re.compile(r"(.{1,60}?)(?:[ _]in|[ _]per|,)?[ _/]([a-zA-Z]+)")
_PER_PIECE = re.compile(r"(.+?) ?(?:/|per ) ?(?:pc|pcs|piece|unit|part|ea|each)\.?", re.IGNORECASE)


class Claim(NamedTuple):
    """That a title means a column."""

    strength: float
    column: str
    unit: str | None = None
    field: Field | None = None  #: The system's, if it is one.
    part: Model | None = None  #: The table of lines that it is in, beside their record.


def titles_in(row: Sequence[Cell]) -> list[str]:
    return [" ".join(unguarded(as_text(trimmed(cell))).split()) for cell in row]


def with_unit(title: str) -> tuple[str, str | None, bool]:
    """A title's stem, its unit of time, and whether that is for each piece."""
    if bracket := BRACKET.fullmatch(title):
        each = _PER_PIECE.fullmatch(bracket[2])
        return bracket[1], unit_in(each[1] if each else bracket[2]), bool(each)
    if (suffix := _SUFFIX.fullmatch(title)) and (unit := unit_named(suffix[2])):
        return suffix[1], unit, False
    return title, None, False


def unit_in(text: str) -> str | None:
    """From "min", "in hours", "EUR/day" or "$ per hour"."""
    return unit_named(re.split(r"/|\bper |^in ", text.strip("()[] "))[-1])


def named_unit(title: str) -> str | None:
    """Of a title that the user has pointed out."""
    return with_unit(title)[1] or (unit_named(title) if len(title) > 3 else None)


def ranked(columns: Mapping[str, str], between: str) -> Iterator[tuple[str, Claim]]:
    """From each column's titles. They give way to those before the last mark `between` ranks."""
    for column, titles in columns.items():
        for rank, group in enumerate(titles.split(between)):
            for title in map(str.strip, group.split(",")):
                is_literal = not rank and key(title) == key(column)
                yield key(title), Claim(LITERAL if is_literal else KNOWN - rank / 10, column)


class Lexicon(NamedTuple):
    """What people call the columns of one kind of table."""

    titles: Mapping[str, Sequence[Claim]]  #: By key.
    timed: Collection[str] = ()  #: The columns whose titles may end in a unit of time,
    qualified: Collection[str] = ()  #: and those that may end in anything else, in brackets.

    def claims(self, title: str) -> Sequence[Claim]:
        if whole := self.titles.get(key(title)):
            return whole
        stem, unit, is_each = with_unit(title)
        return [
            claim._replace(column="run_time" if is_each and own == "mean" else own, unit=unit)
            for claim in self.titles.get(key(stem), ())
            if (own := claim.column) in (self.timed if unit else self.qualified)
        ]


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """What one reader can make of titles."""

    #: What people mean by a title: in the table itself, or in a system's table of lines.
    plain: Callable[[str, Model | None], Sequence[Claim]]
    kinds: Collection[str] = ()  #: Of the systems' models that such a table may be an export of.
    #: What the reader makes of a claim that comes of a system's field, if anything.
    adopt: Callable[[Claim, Model], Claim | None] = lambda claim, model: claim
    #: A title that could mean several columns means the first of these that it is the best for.
    turn: Callable[[Claim], int] = lambda claim: 0


class Match(NamedTuple):
    titles: Sequence[str]
    export: Export | None
    claims: Sequence[Sequence[Claim]]  #: Each title's.
    meanings: Sequence[Meaning | None]  #: Each title's, in the system.
    vocabulary: Vocabulary

    def part_of(self, at: int) -> Model | None:
        own = self.meanings[at]
        return own.model if own and self.export and own.model is not self.export.model else None

    def places(self, title: str) -> list[int]:
        """Of a title that the user has pointed out, or of "#3" for the third."""
        folded = [own.casefold() for own in self.titles]
        found = [at for at, own in enumerate(folded) if own == title.casefold()]
        return found or [at for at in range(len(folded)) if title == f"#{at + 1}"]

    def told(self, column: str, title: str, claim: Callable[[int], Claim]) -> "Match":
        """With a column given to the title that the user names for it, or with "none" to none."""
        named = {at: claim(at) for at in self.places(title)}
        parts = {own.part for own in named.values()}
        claims = [
            [named[at]]
            if at in named
            else [c for c in own if c.column != column or (parts and c.part not in parts)]
            for at, own in enumerate(self.claims)
        ]
        return self._replace(claims=claims)

    def best(self) -> dict[int, Claim]:
        """By place: at most one title for each column of each part, and one column for each."""
        found = [(claim, at) for at, own in enumerate(self.claims) for claim in own]
        found.sort(key=lambda own: (self.vocabulary.turn(own[0]), -own[0].strength))
        best, taken = dict[int, Claim](), set[tuple[Model | None, str]]()
        for claim, at in found:
            if at not in best and (claim.part, claim.column) not in taken:
                best[at] = claim
                taken.add((claim.part, claim.column))
        return best


def _claims(vocabulary: Vocabulary, export: Export, own: Meaning) -> Iterator[Claim | None]:
    part = None if own.model is export.model else own.model
    if not own.fields:
        yield from vocabulary.plain(own.rest, part)
    for field in (field for field in own.fields if field.column):
        claim = Claim(OF_A_SYSTEM - own.rank / 100, field.column or "", field.unit, field, part)
        yield vocabulary.adopt(claim, export.model)


def match(titles: Sequence[str], vocabulary: Vocabulary, name: str = "") -> Match:
    """`name` is that of the sheet or file. A text too long for a title claims nothing."""
    spelt = [unicodedata.normalize("NFKC", own) if len(own) < 200 else "" for own in titles]
    if (export := recognised(spelt, vocabulary.kinds, name)) is None:
        plain = [vocabulary.plain(title, None) for title in spelt]
        return Match(titles, None, plain, [None] * len(titles), vocabulary)
    meanings = [meaning(export, title) for title in spelt]
    claims = [list(filter(None, _claims(vocabulary, export, own))) for own in meanings]
    return Match(titles, export, claims, meanings, vocabulary)
