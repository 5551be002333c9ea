"""One row's cells to a job's fields."""

import dataclasses
import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...model.durations.kinds import DURATION_COLUMNS
from ...model.job import FIRST, TIMES, Job
from ...model.resources.needs import needs_text, parse_needs
from ..calendars.time_options import Timekeeping
from ..cells.dates import moment
from ..cells.links import read_links
from ..cells.names import NAMES, Names
from ..cells.numbers import Duration, Numbers, split_list
from ..cells.reader import CellReader, sound
from ..cells.units import ELAPSED, parse_unit
from ..cells.values import Cell, CellError, Cells, as_text
from ..columns.header import Header
from ..columns.titles import CALENDARS, LENGTHS, PIECES, RATES, SINCE_3
from .pieces import Pieces, count_pieces, pieces_of

_DISTRIBUTIONS = {"betapert": "pert", "gaussian": "normal", "constant": "fixed"}


def is_elapsed(written: Cell, row_unit: str | None) -> bool:
    """Of a duration as it is written back."""
    named = re.findall(r"[a-z]{3,}", written) if isinstance(written, str) else []
    return (
        any(word.removesuffix("s") in ELAPSED for word in named) if named else row_unit in ELAPSED
    )


def kinds_of_time(cells: Cells) -> set[bool]:
    own = [column for column in DURATION_COLUMNS[:-1] if column in cells] or PIECES[:2]
    given = (cells[column] for column in own if cells.get(column))
    return {is_elapsed(cell, cells.get("unit")) for cell in given}


class Row(NamedTuple):
    """One row of the table, once it has been read."""

    number: int
    line: Sequence[Cell]  #: All its cells, as they were.
    job: Job  #: What to plan with. It is still to be checked.
    cells: Cells  #: What to write back in our columns.
    pieces: Pieces = Pieces()

    def assuming(self, **fields: Any) -> "Row":
        """With other fields to plan with, and the same cells."""
        return self._replace(job=dataclasses.replace(self.job, **fields))

    def stating(self, column: str, value: object, cell: Cell) -> "Row":
        """With one more cell. A value of None clears it."""
        cells = {**self.cells, column: cell}
        if value is None:
            del cells[column]
        return self.assuming(**{column: value})._replace(cells=cells)


class RowReader:
    """`resources` are the names that stand whole, whatever separators they hold."""

    def __init__(
        self,
        names: Names,
        numbers: Numbers,
        time: Timekeeping,
        header: Header,
        resources: set[str],
    ) -> None:
        self.names, self._numbers, self._column_units = names, numbers, header.units
        self._cells = CellReader(numbers, time.dates)
        self._counted = "quantity" in header.ours
        self.units_met: set[str | None] = set()  #: Of durations. None is for a bare number.
        self._dates, self._calendar, self._unit = time.dates, time.calendar, time.unit
        self._resources, self.used = resources, set[str]()  # Every resource that a row has named.
        self.timekeeping = time
        self._needs = functools.cache(self._needs_of)

    def read(self, row: Cells) -> tuple[Job, Cells, Pieces, dict[str, str]]:
        """As in `Row`; and by column, what went wrong."""
        values: dict[str, Any] = {}
        cells, faults = {}, {}
        for column in sorted(row, key=lambda column: column != "unit"):
            unit = values.get("unit")
            try:
                values[column], cells[column] = self._cell(column, sound(row[column]), unit)
            except CellError as error:
                faults[column] = str(error)
        if len(kinds_of_time(cells)) > 1:
            faults["mean"] = "some of its durations are in elapsed time and some are not."
        pieces = pieces_of(values, set(row))
        if not row.keys().isdisjoint((*PIECES, *SINCE_3, "transfer_quantity")):
            faults |= count_pieces(values, set(row), self._counted)
        for column in ("unit", *CALENDARS):
            values.pop(column, None)
        return Job(values.pop("job", ""), **values), cells, pieces, faults

    def time(self, cell: Cell, end_of_day: bool = False) -> tuple[float, Cell]:
        time = self._cells.time(cell)
        return self._calendar.time(moment(time, end_of_day)) if self._dates else time, time

    def _cell(self, column: str, cell: Cell, unit: str | None) -> tuple[Any, Any]:
        if column in TIMES and self._dates is None and column in self._column_units:
            return (
                self._calendar.convert(self._numbers.number(cell), self._column_units[column]),
            ) * 2
        if column in RATES and column in self._column_units:
            return (
                self._numbers.money(cell) / self._calendar.convert(1, self._column_units[column]),
            ) * 2
        if column in TIMES:
            return self.time(cell, end_of_day=column == "due")
        if column == "after":
            return read_links(
                cell, self.names, lambda text: self._lag(text, unit), self._numbers.mark == ","
            )
        if column == "resources":
            return self._needs(self._listed(column, cell), unit)
        if column == "firm" and as_text(cell).casefold() == FIRST:
            return FIRST, FIRST
        if column == "firm":
            return (firm := self._cells.flag(cell)), "yes" if firm else "no"
        if column == "assigned":
            return (self._listed(column, cell),) * 2
        if column == "weights":
            weights = [self._numbers.share(item) for item in split_list(cell)]
            return weights, " ".join(map(as_text, weights))
        if column == "values":
            items = [self._duration(column, item, unit) for item in split_list(cell)]
            if len({isinstance(written, str) for _, written in items}) > 1:
                raise CellError("give a unit with every value or with none.")
            texts = (as_text(written).replace(" ", "") for _, written in items)
            return [value for value, _ in items], " ".join(texts)
        if column in LENGTHS:
            return self._duration(column, cell, unit)
        return (self._simple(column, cell),) * 2

    def _listed(self, column: str, cell: Cell) -> str:
        return "; ".join(cell) if isinstance(cell, list) else self.names.name(column, cell)

    def _lag(self, text: str, unit: str | None) -> tuple[str, str]:
        if text.endswith("%"):
            return (f"{self._numbers.number(text[:-1].strip()):+.15g}%",) * 2
        sign = -1 if text[0] == "-" else 1
        value, written = self._duration("after", text[1:], unit)
        return f"{sign * value:+}".removesuffix(".0"), text[0] + as_text(written)

    def _needs_of(self, text: str, row_unit: str | None) -> tuple[str, str]:
        """Times on alternatives are in the unit of the job's own duration, unless they name one."""
        texts = {}

        def duration(time: str) -> float:
            value, texts[value] = self._duration("mean", time, row_unit)
            return value

        try:
            needs = parse_needs(text, self._resources, duration)
        except ValueError as error:
            raise CellError(str(error)) from None
        self.used.update(choice.name for need in needs for choice in need)
        if not texts:
            return text, text
        return needs_text(needs, as_text), needs_text(needs, lambda mean: as_text(texts[mean]))

    def numbers_for(self, stored: bool) -> Numbers:
        """What we stored has decimal points, whatever the table's cells have come to use since."""
        return Numbers([], ",", ".") if stored else self._numbers

    def duration(self, cell: Cell, numbers: Numbers) -> tuple[float, Cell]:
        """One from another table than that of the jobs."""
        return self._duration("", cell, None, numbers)

    def _simple(self, column: str, cell: Cell) -> Any:
        if column == "parent":
            return self.names.reference(cell)
        if column == "resource":
            self.used.add(self.names.name(column, cell))
        if column in CALENDARS:
            return self.timekeeping.calendar_named(self.names.name(column, cell))
        if column in NAMES:
            return self.names.name(column, cell)
        if column == "unit":
            return parse_unit(cell)
        if column == "distribution":
            kind = as_text(cell).casefold().replace("-", "").replace(" ", "")
            return _DISTRIBUTIONS.get(kind, kind)
        if column in ("service_level", "correlation"):
            return self._numbers.share(cell)
        return self._numbers.money(cell) if column.endswith("cost") else self._numbers.number(cell)

    def _duration(
        self, column: str, cell: Cell, row_unit: str | None, numbers: Numbers | None = None
    ) -> tuple[float, Cell]:
        unit = row_unit or self._column_units.get(column)
        reader = CellReader(numbers, None) if numbers else self._cells
        parts: Duration = reader.duration(cell, unit or self._unit)
        # The output's titles carry no units, so a unit from the title moves into the cell.
        parts = [(amount, own or (None if row_unit else unit)) for amount, own in parts]
        value = sum(
            self._calendar.convert(amount, named) if (named := own or unit) else amount
            for amount, own in parts
        )
        self.units_met.add(parts[0][1] or unit or (None if value else "day"))
        if parts[0][1] is None:
            return value, parts[0][0]
        return value, " ".join(f"{as_text(a)} {own}{'s' * (a != 1)}" for a, own in parts)
