"""One row's cells to a job's fields."""

import datetime
from collections.abc import Mapping
from typing import Any

from ..model import durations
from ..model.validation import TIMES
from .cells.dates import moment
from .cells.names import NAMES, Names
from .cells.numbers import Duration, Numbers, split_list
from .cells.units import parse_unit
from .cells.values import (
    Broken,
    CellError,
    as_text,
)
from .timekeeping import Timekeeping

_DISTRIBUTIONS = {"betapert": "pert", "gaussian": "normal", "constant": "fixed"}


class RowReader:
    def __init__(
        self, names: Names, numbers: Numbers, time: Timekeeping, column_units: Mapping[str, str]
    ) -> None:
        self._names, self._numbers, self._column_units = names, numbers, column_units
        self._dates, self._calendar, self._unit = time.dates, time.calendar, time.unit

    def read(self, row: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, str]]:
        """By column: the values to plan with, the cells to write back, and what went wrong."""
        values: dict[str, Any] = {}
        cells, faults = {}, {}
        for column in sorted(row, key=lambda column: column != "unit"):
            try:
                values[column], cells[column] = self._cell(column, row[column], values.get("unit"))
            except CellError as error:
                faults[column] = str(error)
        values.pop("unit", None)
        return values, cells, faults

    def time(self, cell: Any, end_of_day: bool = False) -> tuple[float, Any]:
        if self._dates is None:
            return (self._numbers.number(cell),) * 2
        date = self._dates.date(cell)
        return self._calendar.time(moment(date, end_of_day)), date

    def _cell(self, column: str, cell: Any, unit: str | None) -> tuple[Any, Any]:
        if isinstance(cell, Broken):
            raise CellError(
                "this cell holds an error, or a formula that was never calculated. "
                "Open the file in a spreadsheet, recalculate and save it."
            )
        if column in TIMES:
            return self.time(cell, end_of_day=column == "due")
        if column == "after":
            return (names := self._names.references(cell)), ";".join(names)
        if column == "weights":
            weights = [self._numbers.share(item) for item in split_list(cell)]
            return weights, " ".join(map(as_text, weights))
        if column == "values":
            items = [self._duration(column, item, unit) for item in split_list(cell)]
            if len({isinstance(written, str) for _, written in items}) > 1:
                raise CellError("give a unit with every value or with none.")
            texts = (as_text(written).replace(" ", "") for _, written in items)
            return [value for value, _ in items], " ".join(texts)
        if column in durations.COLUMNS:
            return self._duration(column, cell, unit)
        return (self._simple(column, cell),) * 2

    def _simple(self, column: str, cell: Any) -> Any:
        if column == "parent":
            return self._names.reference(cell)
        if column in NAMES:
            return self._names.name(column, cell)
        if column == "unit":
            return parse_unit(cell)
        if column == "distribution":
            kind = as_text(cell).casefold().replace("-", "").replace(" ", "")
            return _DISTRIBUTIONS.get(kind, kind)
        if column in ("service_level", "correlation"):
            return self._numbers.share(cell)
        return self._numbers.money(cell) if column.endswith("cost") else self._numbers.number(cell)

    def _duration(self, column: str, cell: Any, row_unit: str | None) -> tuple[float, Any]:
        unit = row_unit or self._column_units.get(column)
        if isinstance(cell, datetime.date):
            raise CellError(
                f'"{as_text(cell)}" is a date, not a duration. Check the cell\'s format.'
            )
        parts: Duration = self._numbers.duration(cell, unit or self._unit)
        # The output's titles carry no units, so a unit from the title moves into the cell.
        parts = [(amount, own or (None if row_unit else unit)) for amount, own in parts]
        value = sum(
            self._calendar.convert(amount, named) if (named := own or unit) else amount
            for amount, own in parts
        )
        if parts[0][1] is None:
            return value, parts[0][0]
        return value, " ".join(f"{as_text(a)} {own}{'s' * (a != 1)}" for a, own in parts)
