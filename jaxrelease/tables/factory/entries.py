"""The rows of one of a factory's tables, whose cells are read with errors that say where."""

import dataclasses
import datetime
import functools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from ...model.job import TIMES
from ..cells.dates import Dates, looks_like_date, moment
from ..cells.numbers import Numbers, split_list
from ..cells.reader import CellReader, sound
from ..cells.units import parse_unit, unit_named
from ..cells.values import Cell, CellError, Cells, as_text, trimmed, unguarded
from ..columns.lines import filled_lines, overflows, tidy
from ..columns.matching import Claim
from ..columns.titles import LENGTHS, RATES
from ..formats.sheet import Sheet
from ..systems.fields import Field, State
from ..systems.plain_states import state_of
from ..systems.recognition import Export
from .findings import Findings
from .listed_rows import headings, is_total, join_lists
from .records import Period
from .titles import JOB_COLUMNS

T = TypeVar("T")
_NUMERIC = {*LENGTHS, *RATES, "lead_time", "make_time", "bill_time", "cycle_time", "cleanup_time"}
_NUMERIC |= {"quantity", "base", "cost", "on_hand", "min_lot", "lot_multiple", "scrap", "delivered"}
_NUMERIC |= {"service_level", "factor", "stock_quantity", "safety_stock", "required", "issued"}
_NUMERIC |= {"loss", "attrition", "efficiency", "setup_quantity", "supplied", "consumed"}
_NUMERIC |= {"min_purchase", "open_quantity", "share_delivered", "max_lot", "fixed_lot", "yield"}
_NUMERIC |= {"quantity_rejected", "transfer_quantity", "takes_up"}
_COUNTED = ("batch_size", "quantity_done", "transfer_quantity", "takes_up")
#: Beside tables of lines, a row that has one of these begins another record.
_NAMING = {"order", "item", "variant", "version", "resource", "component"}
_ITEMS = ("item", "variant", "component")
_IDS = ("order", "version", "id", "code")
_TAKEN_AS_ONE = "Such rows are taken as one record. If they are several, export their IDs too."
_PER_SO_MANY = re.compile(r"(\w*) ?(?:\bper|/) ?([1-9]\d*)\b")
#: As Business Central writes a lead time. Elsewhere "m" is minutes.
_MONTHS = re.compile(r"\d+M")
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
#: In days: a date with no time lasts until just before the next.
_WHOLE_DAY = 1 - 1e-6


class Setting(NamedTuple):
    """What all of a factory's tables share."""

    found: Findings
    dates: Dates | None  #: None where times are plain numbers.
    decimal: str | None
    unit: str | None  #: Of bare durations, if one was named.
    now: Cell = None  #: A date or a number, if the user gave one.


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    kind: str
    label: str
    sheet: Sheet
    row: int  #: That of its header.
    titles: Sequence[str]
    claims: Mapping[int, Claim]  #: By place.
    export: Export | None = None
    parts: Sequence["Table"] = ()  #: The tables of lines that stand beside its own columns.
    #: By place: the system's fields that no column of ours stands for.
    others: Mapping[int, Field] = dataclasses.field(default_factory=dict)
    #: Items that are called what elsewhere means a blank, such as "Na".
    odd_names: Collection[Cell] = ()

    @functools.cached_property
    def at(self) -> dict[str, int]:
        """Where each column is."""
        return {claim.column: at for at, claim in self.claims.items()}

    @property
    def is_as_listed(self) -> bool:
        return bool(self.export and self.export.system.exports_as_listed)

    def claim(self, column: str) -> Claim:
        return self.claims[self.at[column]] if column in self.at else Claim(0, column)

    def title(self, column: str) -> str:
        return self.titles[self.at[column]] if column in self.at else ""

    @functools.cached_property
    def lines(self) -> dict[int, list[Cell]]:
        """Those that are filled, by their numbers."""
        plain, lines = _unguarded if self.sheet.delimiter else tidy, {}
        items = [at for t in (self, *self.parts) for c, at in t.at.items() if c in _ITEMS]
        for number, line in filled_lines(self.sheet, self.row, len(self.titles)):
            lines[number] = list(map(plain, line))
            for at in items if self.odd_names else ():
                if (name := trimmed(line[at])) in self.odd_names:
                    lines[number][at] = name
        return {n: line for n, line in lines.items() if any(cell is not None for cell in line)}

    def oddly_named_items(self) -> set[Cell]:
        """Every row of a table of items has its item, so a word in that column is never a blank."""
        if self.kind != "items" or "item" not in self.at:
            return set()
        lines = filled_lines(self.sheet, self.row, len(self.titles))
        names = (trimmed(line[self.at["item"]]) for n, line in lines if n in self.lines)
        return {own for own in names if isinstance(own, str) and own.isalpha() and not tidy(own)}

    def _reader(self, setting: Setting) -> CellReader:
        places = [at for t in (self, *self.parts) for c, at in t.at.items() if c in _NUMERIC]
        cells = (line[at] for line in self.lines.values() for at in places)
        texts = (cell for cell in cells if isinstance(cell, str))
        return CellReader(Numbers(texts, self.sheet.delimiter, setting.decimal), setting.dates)

    def _rows(self, setting: Setting) -> Iterator[list["Entry"]]:
        """Each row's own entry, and then one for each part."""
        reader, width = self._reader(setting), len(self.titles)
        heading = headings(self.lines) if self.is_as_listed else ()
        for number, line in self.lines.items():
            entries = []
            for table in self, *self.parts:
                cells = {c: line[at] for c, at in table.at.items() if line[at] is not None}
                entries.append(Entry(table, f"{self.label}, row {number}", cells, reader, setting))
            if overflows(self.sheet, line, width):
                entries[0].fail(None, "there are more cells than headings.")
            elif number in heading or is_total(line, entries[0].cells):
                setting.found.left_out["rows of totals"] += 1
            else:
                yield entries

    def entries(self, setting: Setting) -> list["Entry"]:
        """Its own and its parts'. A line has the record that it stands beside as its `head`."""
        rows = list(self._rows(setting))
        for at, table in enumerate((self, *self.parts)):
            if lists := {c.column for c in table.claims.values() if c.field and c.field.is_list}:
                join_lists([row[at].cells for row in rows], lists)
        return _with_heads(rows) if self.parts else [own for (own,) in rows if own.cells]


def _unguarded(cell: Cell) -> Cell:
    own = tidy(cell)
    return unguarded(own) if isinstance(own, str) and own[0] == "'" else own


def _with_heads(rows: Sequence[Sequence["Entry"]]) -> list["Entry"]:
    """A record is written on its first row alone, or else again on each of its rows."""
    naming = (rows[0][0].table.at.keys() & _NAMING or rows[0][0].table.at.keys()) if rows else ()
    is_repeated = all(own.cells.keys() & naming for own, *_ in rows)
    found, heads, head = list[Entry](), dict[str, Entry](), None
    seen = set[tuple[Entry, Table, str]]()
    for own, *lines in rows:
        if head is None or own.cells.keys() & naming:
            head = heads.setdefault(repr(own.cells), own) if is_repeated else own
            found += [own] * (head is own)
            if head is not own and own.table.is_as_listed and own.cells.keys().isdisjoint(_IDS):
                own.odd(None, f"this begins just as {head.place} does.", _TAKEN_AS_ONE)
        elif own.cells:
            head.cells = own.cells | head.cells
        for line in (line for line in lines if line.cells):
            line.head, same = head, (head, line.table, repr(line.cells))
            # Two tables of lines are then multiplied out, each line of one with all of the other.
            found += [line] * (not (is_repeated and len(lines) > 1 and same in seen))
            seen.add(same)
    return found


def day_number(time: Any, end_of_day: bool = False) -> float:
    """As in `Period`."""
    if not isinstance(time, datetime.date):
        return time
    since = moment(time) - datetime.datetime(1, 1, 1)
    lasts = end_of_day and not isinstance(time, datetime.datetime)
    return since.total_seconds() / 86_400 + 1 + _WHOLE_DAY * lasts


@dataclasses.dataclass(eq=False, slots=True)
class Entry:
    """Each reading gives None for a blank cell, and for a bad one, whose fault is kept."""

    table: Table
    place: str
    cells: Cells
    reader: CellReader
    setting: Setting
    head: "Entry | None" = None
    borrowed: Collection[str] = ()  #: The columns whose cells are the head's.

    @property
    def numbers(self) -> Numbers:
        return self.reader.numbers

    def under(self, head: "Entry | None", columns: Collection[str] | None = None) -> "Entry":
        """With what the head says, in all or some columns, wherever this row says nothing."""
        if head is None:
            return self
        lent = head.cells.keys() - self.cells.keys()
        lent = lent if columns is None else lent.intersection(columns)
        cells = {column: head.cells[column] for column in lent} | self.cells
        return dataclasses.replace(self, cells=cells, head=head, borrowed=lent)

    def holder(self, column: str) -> "Entry":
        """The row that a cell really stands in."""
        return self.head.holder(column) if self.head and column in self.borrowed else self

    def claim(self, column: str) -> Claim:
        return self.holder(column).table.claim(column)

    def where(self, column: str | None) -> str:
        own = self.holder(column or "")
        return ", ".join(filter(None, (own.place, own.table.title(column or ""))))

    def fail(self, column: str | None, cause: str) -> None:
        self.setting.found.fault(self.where(column), cause)

    def odd(self, column: str | None, cause: str, outcome: str) -> None:
        self.setting.found.odd(self.where(column), cause, outcome)

    def has(self, *columns: str) -> bool:
        """All of them: each that is blank is a fault."""
        blank = [column for column in columns if column not in self.cells]
        for column in blank:
            self.fail(column, f"fill in the {column.replace('_', ' ')}.")
        return not blank

    def read(self, column: str, parse: Callable[[CellReader, Cell], T]) -> T | None:
        if (cell := self.cells.get(column)) is None:
            return None
        try:
            return parse(self.holder(column).reader, sound(cell))
        except CellError as error:
            self.fail(column, str(error))
            return None

    def text(self, column: str) -> str | None:
        return self.read(column, CellReader.name)

    def word(self, column: str) -> str:
        return (self.text(column) or "").casefold()

    def state(self, column: str = "status") -> State | None:
        return state_of(self.word(column), self.claim(column).field)

    def number(self, column: str) -> float | None:
        """Of either sign."""
        return self.read(column, lambda own, cell: _within_limit(own.numbers.money(cell)))

    def amount(self, column: str, parse: Callable[[Cell], float] | None = None) -> float | None:
        """A number from 0."""

        def checked(reader: CellReader, cell: Cell) -> float:
            if (number := (parse or reader.numbers.money)(cell)) < 0:
                raise CellError(f"{number:g} is negative.")
            return _within_limit(number)

        return self.read(column, checked)

    def share(self, column: str) -> float | None:
        """A bare number is a percentage if the system or the title says so."""
        own = self.holder(column)
        is_titled = re.search("%|percent", own.table.title(column).casefold())
        is_bare = isinstance(cell := self.cells.get(column), int | float) and cell < 1
        if self.claim(column).unit == "%" or (is_titled and not is_bare):
            return self.amount(column, own.reader.percentage)
        return self.amount(column, own.numbers.share)

    def flag(self, column: str) -> bool | None:
        return self.read(column, CellReader.flag)

    def time(self, column: str) -> Any:
        """A date or a number."""
        return self.read(column, CellReader.time)

    def valid(self, first: str, last: str) -> Period:
        return Period(self._edge(first, -math.inf), self._edge(last, math.inf))

    def _edge(self, column: str, default: float) -> float:
        """Years such as 9999 stand for never. Where orders have no dates, a date is as of today."""
        if (cell := self.cells.get(column)) is None:
            return default
        if not looks_like_date(cell):
            return default if (time := self.time(column)) is None else day_number(time)
        if (year := _YEAR.search(as_text(cell))) and not 1950 <= int(year[0]) <= 2200:
            return math.inf if int(year[0]) > 2200 else -math.inf
        dates = self.setting.dates or Dates([], None)
        if (date := self.read(column, lambda _, cell: dates.date(cell))) is None:
            return default
        if isinstance(date, datetime.datetime) and date.time() == datetime.time():
            date = date.date()
        edge, today = day_number(date, default > 0), datetime.date.today().toordinal()
        return edge if self.setting.dates else math.copysign(math.inf, edge - today - 0.5)

    def length(self, column: str, factor: float = 1, unit: str | None = None) -> Cell:
        """As a job's cell, which names its unit if the table does."""
        own_unit = self.read("unit", lambda _, cell: parse_unit(cell))
        unit = own_unit or self.claim(column).unit or unit
        if column == "run_time" and (per := _PER_SO_MANY.search(self.table.title(column))):
            unit, factor = unit or unit_named(per[1]), factor / int(per[2])

        def parse(reader: CellReader, cell: Cell) -> Cell:
            if column in ("lead_time", "make_time") and _MONTHS.fullmatch(as_text(cell)):
                cell = f"{cell[:-1]} months"
            parts = reader.duration(cell, unit or self.setting.unit)
            if column != "transfer_time" and any(amount < 0 for amount, _ in parts):
                raise CellError(f"{as_text(cell)} is negative.")
            if (parts[0][1] or unit) is None:
                return parts[0][0] * factor
            return " ".join(f"{as_text(n * factor)}{own or unit}" for n, own in parts)

        def parse_each(reader: CellReader, cell: Cell) -> Cell:
            return " ".join(as_text(parse(reader, own)) for own in split_list(cell))

        return self.read(column, parse_each if column == "values" else parse)

    def job_cells(self, columns: Sequence[str]) -> Cells:
        """Those of a job's columns that are filled, in a form that needs no file to tell."""
        found = {column: self._job_cell(column) for column in columns if column in self.cells}
        return {column: cell for column, cell in found.items() if cell is not None}

    def source_cells(self) -> Cells:
        """What leads back to this row's record in its own system."""
        own = self.text("source_id") or (self.claim("id").field and self.text("id"))
        cells = {"source_id": own, "source_stamp": self.text("source_stamp")}
        return {column: cell for column, cell in cells.items() if cell}

    def _job_cell(self, column: str) -> Cell:
        if column in LENGTHS:
            is_of_work = self.table.kind in JOB_COLUMNS and "lead_time" not in self.cells
            spread_in = (not is_of_work and self.claim("lead_time").unit) or self.claim("mean").unit
            return self.length(column, unit=spread_in if column in LENGTHS[1:6] else None)
        if column in TIMES:
            return self.time(column)
        if column in ("service_level", "correlation"):
            return self.amount(column, self.numbers.share)
        if column in (*RATES, *_COUNTED, "sequence"):
            return self.amount(column)
        return self.text(column)


def _within_limit(number: float) -> float:
    if not abs(number) <= 1e12:
        raise CellError(f"{number:g} is beyond the limit of 1e12.")
    return number
