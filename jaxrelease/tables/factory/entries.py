"""The rows of one of a factory's tables, whose cells are read with errors that say where."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from ...model.errors import InputError, Remarks, grouped
from ...model.job import TIMES
from ...model.remark import assumed
from ..cells.dates import Dates, looks_like_date, moment
from ..cells.numbers import Numbers, split_list
from ..cells.units import parse_unit
from ..cells.values import (
    POINT_ZERO,
    Broken,
    Cell,
    CellError,
    Cells,
    as_name,
    as_text,
    trimmed,
    unguarded,
    yes_or_no,
)
from ..columns.body import BLANKS
from ..columns.titles import LENGTHS, RATES
from ..formats.sheet import Sheet
from .records import Period

T = TypeVar("T")
_NUMERIC = {*LENGTHS, *RATES, "lead_time", "make_time", "bill_time", "quantity", "base", "cost"}
_NUMERIC |= {"on_hand", "min_lot", "lot_multiple", "scrap", "delivered", "service_level"}
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
#: In days: a date with no time lasts until just before the next.
_WHOLE_DAY = 1 - 1e-6


class Findings:
    """What reading the tables has come across."""

    def __init__(self, said: Remarks) -> None:
        self.said, self.faults = said, list[tuple[str, str, str]]()
        self.left_out, self.chosen = Counter[str](), Counter[str]()
        self.unmodelled = Counter[str]()

    def fault(self, place: str, cause: str) -> None:
        self.faults.append((place, cause, "".join(re.findall(r"row \d+", place)[-1:])))

    def refuse(self) -> None:
        """If there are any faults."""
        if self.faults:
            raise InputError("\n".join(grouped(list(dict.fromkeys(self.faults)))))

    def tell(self) -> None:
        if counts := _counted(self.left_out):
            self.said.notes.append(f"Left out: {counts}.")
        if counts := _counted(self.chosen):
            self.said.notes.append(assumed(f"{counts}."))
        if counts := _counted(self.unmodelled):
            self.said.warnings.append(
                f"These are not modelled, so the plan ignores them: {counts}."
            )


def _counted(counts: Counter[str]) -> str:
    return "; ".join(f"{what}: {count:,}" for what, count in counts.items() if count)


class Setting(NamedTuple):
    """What all of a factory's tables share."""

    found: Findings
    dates: Dates | None  #: None where times are plain numbers.
    decimal: str | None
    unit: str | None  #: Of bare durations, if one was named.


class Table(NamedTuple):
    kind: str
    label: str
    sheet: Sheet
    row: int  #: That of its header.
    titles: Sequence[str]
    at: Mapping[str, int]  #: Where each column is.
    units: Mapping[str, str]

    def lines(self) -> Iterator[tuple[int, list[Cell]]]:
        """Those that are filled, with their numbers."""
        width, rows = len(self.titles), self.sheet.rows
        lines = [[*map(_tidy, line), *[None] * (width - len(line))] for line in rows]
        for top, bottom, at in self.sheet.merged:
            for line in lines[top + 1 : bottom + 1] if top > self.row and at < width else ():
                line[at] = lines[top][at]
        for number, line in enumerate(lines[self.row + 1 :], self.row + 2):
            if line != lines[self.row] and any(cell is not None for cell in line):
                yield number, line

    def entries(self, setting: Setting) -> list["Entry"]:
        lines = list(self.lines())
        places = [at for column, at in self.at.items() if column.removeprefix("op ") in _NUMERIC]
        texts = (line[at] for _, line in lines for at in places if isinstance(line[at], str))
        numbers, entries = Numbers(texts, self.sheet.delimiter, setting.decimal), []
        for number, line in lines:
            cells = {column: line[at] for column, at in self.at.items() if line[at] is not None}
            entry = Entry(self, f"{self.label}, row {number}", cells, numbers, setting)
            if self.sheet.delimiter and any(cell is not None for cell in line[len(self.titles) :]):
                entry.fail(None, "there are more cells than headings.")
            elif _is_total(line, cells):
                setting.found.left_out["rows of totals"] += 1
            elif cells:
                entries.append(entry)
        return entries


def _tidy(cell: Cell) -> Cell:
    cell = trimmed(cell)
    return None if isinstance(cell, str) and cell.casefold() in BLANKS else cell


def _is_total(line: Sequence[Cell], cells: Cells) -> bool:
    first = as_text(next(cell for cell in line if cell is not None)).casefold()
    names = [column for column in cells if column in ("order", "item", "component")]
    return first.rstrip(":") in ("total", "totals", "grand total", "sum") and len(names) < 2


def day_number(time: Any, end_of_day: bool = False) -> float:
    """As in `Period`."""
    if not isinstance(time, datetime.date):
        return time
    since = moment(time) - datetime.datetime(1, 1, 1)
    lasts = end_of_day and not isinstance(time, datetime.datetime)
    return since.total_seconds() / 86_400 + 1 + _WHOLE_DAY * lasts


class Entry(NamedTuple):
    """Each reading gives None for a blank cell, and for a bad one, whose fault is kept."""

    table: Table
    place: str
    cells: Cells
    numbers: Numbers
    setting: Setting

    def where(self, column: str | None) -> str:
        at = self.table.at.get(column or "")
        return self.place if at is None else f"{self.place}, {self.table.titles[at]}"

    def fail(self, column: str | None, cause: str) -> None:
        self.setting.found.fault(self.where(column), cause)

    def has(self, *columns: str) -> bool:
        """All of them: each that is blank is a fault."""
        blank = [column for column in columns if column not in self.cells]
        for column in blank:
            self.fail(column, f"fill in the {column.replace('_', ' ')}.")
        return not blank

    def read(self, column: str, parse: Callable[[Cell], T]) -> T | None:
        try:
            if isinstance(cell := self.cells.get(column), Broken):
                raise CellError("this cell holds an error, or a formula that was never calculated.")
            return None if cell is None else parse(cell)
        except CellError as error:
            self.fail(column, str(error))
            return None

    def text(self, column: str) -> str | None:
        name = self.read(column, lambda cell: " ".join(unguarded(as_name(cell)).split()))
        return whole[1] if name and (whole := POINT_ZERO.fullmatch(name)) else name

    def word(self, column: str) -> str:
        return (self.text(column) or "").casefold()

    def amount(self, column: str, parse: Callable[[Cell], float] | None = None) -> float | None:
        """A number from 0."""

        def checked(cell: Cell) -> float:
            if (number := (parse or self.numbers.money)(cell)) < 0:
                raise CellError(f"{number:g} is negative.")
            if not number <= 1e12:
                raise CellError(f"{number:g} is beyond the limit of 1e12.")
            return number

        return self.read(column, checked)

    def flag(self, column: str) -> bool | None:
        def parse(cell: Cell) -> bool:
            if (answer := yes_or_no(cell)) is None:
                raise CellError(f'write yes or no, not "{as_text(cell)[:60]}".')
            return answer

        return self.read(column, parse)

    def time(self, column: str) -> Any:
        """A date or a number."""
        return self.read(
            column, self.setting.dates.date if self.setting.dates else self.numbers.number
        )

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
        if (date := self.read(column, (self.setting.dates or Dates([], None)).date)) is None:
            return default
        if isinstance(date, datetime.datetime) and date.time() == datetime.time():
            date = date.date()
        edge, today = day_number(date, default > 0), datetime.date.today().toordinal()
        return edge if self.setting.dates else math.copysign(math.inf, edge - today - 0.5)

    def length(self, column: str, factor: float = 1, unit: str | None = None) -> Cell:
        """As a job's cell, which names its unit if the table does."""
        unit = self.read("unit", parse_unit) or self.table.units.get(column) or unit

        def parse(cell: Cell) -> Cell:
            if isinstance(cell, datetime.date):
                raise CellError(f'"{as_text(cell)}" is a date, not a duration.')
            parts = self.numbers.duration(cell, unit or self.setting.unit)
            if column != "transfer_time" and any(amount < 0 for amount, _ in parts):
                raise CellError(f"{as_text(cell)} is negative.")
            if (parts[0][1] or unit) is None:
                return parts[0][0] * factor
            return " ".join(f"{as_text(n * factor)}{own or unit}" for n, own in parts)

        if column == "values":
            return self.read(
                column, lambda cell: " ".join(map(as_text, map(parse, split_list(cell))))
            )
        return self.read(column, parse)

    def job_cells(self, columns: Sequence[str], prefix: str = "") -> Cells:
        """Those of a job's columns that are filled, in a form that needs no file to tell."""
        found = {c: self._job_cell(c, prefix + c) for c in columns if prefix + c in self.cells}
        return {column: cell for column, cell in found.items() if cell is not None}

    def _job_cell(self, column: str, own: str) -> Cell:
        if column in LENGTHS:
            spread_in = self.table.units.get("lead_time") or self.table.units.get("mean")
            return self.length(own, unit=spread_in if column in LENGTHS[1:6] else None)
        if column in TIMES:
            return self.time(own)
        if column in ("service_level", "correlation"):
            return self.amount(own, self.numbers.share)
        if column in (*RATES, "batch_size", "quantity_done", "sequence"):
            return self.amount(own)
        return self.text(own)
