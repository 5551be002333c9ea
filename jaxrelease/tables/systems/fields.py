"""The form in which a system's models, fields and states are written down.

A field's `column` is one of those that `factory/titles.py` lists for its kind of table, or a
column of a job. Tables of jobs and histories take what they can use of these.
"""

import enum
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..cells.names import key


class State(enum.Enum):
    DRAFT = enum.auto()  #: Not yet firm.
    OPEN = enum.auto()  #: Firm. If it is work, it has not begun.
    RUNNING = enum.auto()
    DONE = enum.auto()
    CANCELLED = enum.auto()


def states(**words: str) -> dict[str, State]:
    """By the key of each word, from the likes of `done="Finished, done"`."""
    return {key(w.strip()): State[name.upper()] for name in words for w in words[name].split(",")}


class Field(NamedTuple):
    """One with no column and nothing `ignored` is known to change no date and no quantity."""

    names: str  #: Its technical name, and any that it has had, with spaces between.
    labels: str  #: Its titles in an export, with commas between.
    column: str | None = None
    unit: str | None = None  #: Of time; or "%" for a percentage that is written without the sign.
    states: Mapping[str, State] | None = None
    ignored: str = ""  #: What it says, if that could change a plan and we cannot honour it.
    usual: str = ""  #: The values, besides 0 and no, with which it would change nothing.
    says_nothing_of_delivery: bool = False  #: Of a state that stays the same once all has gone.
    is_list: bool = False  #: Its values have commas between, or each a row of its own.


class Child(NamedTuple):
    """A record's own table of lines. With `is_head`, the record that a line belongs to."""

    names: str
    labels: str
    model: "Model"
    is_head: bool = False


@dataclass(frozen=True, eq=False)
class Model:
    """Of two fields for one column, the earlier is preferred."""

    name: str
    kind: str  #: The kind of table that an export of it is.
    fields: Sequence[Field]
    children: Sequence[Child] = ()
    #: Each of these, with commas between, tells an export of it: titles that are joined by "+".
    signs: str = ""
    #: Of a work order or a purchase: whether its parts count as stock until it is done.
    keeps_parts_in_stock: bool = False
    #: Of operations: whether those of one number run one after another.
    runs_ties_in_turn: bool = False


@dataclass(frozen=True, eq=False)
class System:
    name: str
    models: Sequence[Model]
    #: The forms of a title that leads from a record to a `child`, and on to its `field`.
    paths: Sequence[str] = ()
    #: After a field that names another record, these say how it is named. The first is preferred.
    namings: Sequence[str] = ()
    #: Whether its files are called after its models, as no other table would be.
    names_its_files: bool = False
    #: Whether "Stool (Oak)" is a variant of "Stool".
    has_variants: bool = False
    #: Whether it never repeats a record beside its lines, and heads groups like "Saw (12)".
    exports_as_listed: bool = False
    #: Whether a supplier is passed over for less than its minimum.
    picks_suppliers_by_quantity: bool = False
    #: Why stock is of no use, by a pattern for the name of its location.
    unusable: Mapping[str, str] = field(default_factory=dict)
