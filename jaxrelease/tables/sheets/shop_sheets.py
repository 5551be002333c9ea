"""The Resources and Changeovers tables: from a sheet, a file, a frame or a plan's settings."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...model.calendars.working_time import WorkingTime
from ...model.checking.validation import amount_faults
from ...model.errors import InputError, Remarks, grouped, listing, suggestion
from ...model.remark import placed
from ...model.resources.resource import Resource
from ...model.resources.units_apart import MOST_APART, unit_of_pool
from ...model.source import Settings
from ..calendars import resource_calendars
from ..cells.names import Names
from ..cells.numbers import Numbers
from ..cells.values import Broken, Cell, CellError, Cells, as_text, trimmed, unguarded
from ..columns.lines import filled_lines, overflows
from ..formats.sheet import Sheet
from ..formats.sources import load
from ..rows.job_rows import RowReader

_FAILURES = ("mtbf", "mttr")
AMOUNTS = ("holds", *_FAILURES)
#: Each table's columns, and those that it cannot do without.
COLUMNS = {
    "resources": ("resource", "count", *resource_calendars.COLUMNS, *AMOUNTS),
    "changeovers": ("resource", "from", "to", "time"),
}
_REQUIRED = {"resources": {"resource"}, "changeovers": {"resource", "to", "time"}}


class Listing(NamedTuple):
    label: str = ""
    rows: Sequence[tuple[str, Cells]] = ()  #: Each one's place, and its filled cells.
    stored: bool = False
    delimiter: str | None = None  #: Of its file.


def _titles(kind: str, row: Sequence[Cell]) -> dict[str, int]:
    titles = [as_text(trimmed(cell)).casefold() for cell in row]
    return {column: titles.index(column) for column in COLUMNS[kind] if column in titles}


def _header(kind: str, sheet: Sheet) -> int | None:
    for number, row in enumerate(sheet.rows[:100]):
        if _REQUIRED[kind] <= (found := _titles(kind, row)).keys() and len(found) > 1:
            return number
    return None


def _listing(kind: str, sheet: Sheet, at: int, label: str, said: Remarks) -> Listing:
    titles, rows = _titles(kind, sheet.rows[at]), []
    for number, line in filled_lines(sheet, at, width := len(sheet.rows[at])):
        if overflows(sheet, line, width):
            raise InputError(f"{label}, row {number}: there are more cells than headings.")
        cells = {column: trimmed(line[place]) for column, place in titles.items()}
        cells = {
            c: unguarded(v) if sheet.delimiter else v for c, v in cells.items() if v is not None
        }
        rows += [(f"row {number}", cells)] * bool(cells)
    others = [
        as_text(c)
        for place, c in enumerate(sheet.rows[at])
        if trimmed(c) and place not in titles.values()
    ]
    if others:
        said.notes.append(
            f"{label}: only {', '.join(COLUMNS[kind])} are read, not {listing(others)}."
        )
    _drop_idle_amounts(rows, label, said)
    return Listing(label, rows, delimiter=sheet.delimiter)


def _drop_idle_amounts(rows: Sequence[tuple[str, Cells]], label: str, said: Remarks) -> None:
    """A column of words is the user's own. And half of a failure says nothing."""
    for column in AMOUNTS:
        cells = [as_text(row[column]) for _, row in rows if column in row]
        if cells and not any(re.match(r"-?[.,]?\d|PT?\d", cell) for cell in cells):
            said.warnings.append(placed(label, f'"{column}" is not used: it holds no numbers.'))
            for _, row in rows:
                row.pop(column, None)
    for place, row in rows:
        times = [row.get(column) for column in _FAILURES]
        is_blank = not any(as_text(time).strip("0.,") for time in times)
        if is_blank or None in times:
            for column in _FAILURES:
                row.pop(column, None)
            half = placed(
                f"{label}, {place}", "failures need both mtbf and mttr, so none are planned."
            )
            said.warnings.extend([half] * (not is_blank))


def find_listing(
    kind: str,
    given: Any,
    sheets: Sequence[Sheet],
    stored: Mapping[str, Any],
    path: str,
    encoding: str | None,
    said: Remarks,
) -> Listing:
    """What is `given`; else the workbook's sheet of that name; else what the plan has stored."""
    needs = (
        f"a header with {' and '.join(COLUMNS[kind][:2] if kind == 'resources' else COLUMNS[kind])}"
    )
    if given is not None:
        path, sheets = load(
            given,
            encoding,
            lambda rows: max((len(_titles(kind, r)) for r in rows), default=0),
            said.warnings,
        )
        path = path if isinstance(given, str | os.PathLike) else kind
    named = [sheet for sheet in sheets if (sheet.name or "").strip().casefold() == kind]
    for sheet in named or (sheets if given is not None else ()):
        label = f'{path}, sheet "{sheet.name}"' if sheet.name else path
        if (at := _header(kind, sheet)) is not None:
            return _listing(kind, sheet, at, label, said)
    if given is not None and any(any(row) for sheet in sheets for row in sheet.rows):
        raise InputError(f"{path}: --{kind} needs {needs}.")
    if named and given is None:
        said.warnings.append(
            placed(path, f'sheet "{named[0].name}" is not used. It lacks {needs}.')
        )
    if given is not None or kind not in stored:
        return Listing()
    cells = ({c: v for c, v in zip(COLUMNS[kind], row, strict=False) if v} for row in stored[kind])
    return Listing(f"{path}, plan_settings", [(kind, row) for row in cells], stored=True)


def names_in(table: Listing) -> set[str]:
    names = Names([row for _, row in table.rows], from_text=False)
    return {names.name("resource", row["resource"]) for _, row in table.rows if "resource" in row}


class ShopReader:
    """Reads both tables into `resources`, and into the `settings` that carry them."""

    def __init__(
        self,
        pools: Listing,
        changeovers: Listing,
        reader: RowReader,
        decimal: str | None,
        said: Remarks,
    ) -> None:
        self._reader, self._used, self._said = reader, reader.used, said
        cells = (row.get(column) for _, row in pools.rows for column in AMOUNTS)
        texts = [cell for cell in cells if isinstance(cell, str)]
        #: For the `AMOUNTS`. Their table need not write numbers as that of the jobs does.
        self._numbers = Numbers(texts, pools.delimiter, "." if pools.stored else decimal)
        self.calendars: dict[str, WorkingTime] = {}  #: Of the used ones that have their own.
        self._fields: dict[str, dict[str, Any]] = {}
        self._written: dict[str, list[tuple[str, ...]]] = {"changeovers": []}
        self._pools: dict[str, tuple[str, ...]] = {}
        self._rows: dict[str, Cells] = {}  #: Each resource's, merged so far.
        faults = [*self._each(pools, self._pool), *self._each(changeovers, self._changeover)]
        if faults:
            raise InputError("\n".join(grouped(faults)))
        self._written["resources"] = list(self._pools.values())
        self._give_units_their_calendars(pools.label)
        self.resources = [Resource(name, **fields) for name, fields in self._fields.items()]
        self.settings: Settings = {kind: rows for kind, rows in self._written.items() if rows}

    def _each(
        self, table: Listing, read: Callable[[Cells], None]
    ) -> Iterator[tuple[str, str, str]]:
        self._stored = table.stored
        for place, row in table.rows:
            try:
                if broken := [column for column, cell in row.items() if isinstance(cell, Broken)]:
                    raise CellError(
                        f"{broken[0]} holds an error, or a formula that was never calculated."
                    )
                if "resource" not in row:
                    raise CellError("this row names no resource.")
                read(row)
            except CellError as error:
                yield f"{table.label}, {place}", str(error), place

    def _name(self, cell: Cell) -> str:
        return self._reader.names.plain(cell, self._used)

    def _pool(self, row: Cells) -> None:
        if (name := self._name(row["resource"])) in self._rows:
            if (self._rows[name] | row).keys().isdisjoint(resource_calendars.COLUMNS):
                raise CellError(f'"{name}" is listed more than once.')
            row = resource_calendars.merged(self._rows[name], row)
        self._rows[name] = row
        count = self._reader.numbers_for(self._stored).share(row.get("count", 1))
        if not (1 <= count <= 1e9 and count.is_integer()):
            raise CellError(f'the count of "{name}" must be a whole number from 1, not {count:g}.')
        amounts, written = self._amounts(name, row)
        self._fields[name] = {"count": int(count), "changeovers": {}, **amounts}
        cells = ("",) * len(resource_calendars.COLUMNS)
        if not row.keys().isdisjoint(resource_calendars.COLUMNS):
            self.calendars[name], cells = resource_calendars.read_calendar(
                row, self._reader.timekeeping, self._said
            )
        self._pools[name] = name, str(int(count)), *cells, *written

    def _amounts(self, name: str, row: Cells) -> tuple[dict[str, float], tuple[str, ...]]:
        """What it holds and its failures, and the cells to store for those."""
        amounts, written = dict[str, float](), dict.fromkeys(AMOUNTS, "")
        for column in (column for column in AMOUNTS if column in row):
            try:
                if column == "holds":
                    amounts[column] = cell = self._numbers.number(row[column])
                else:
                    amounts[column], cell = self._reader.duration(row[column], self._numbers)
            except CellError as error:
                raise CellError(f"{column}: {error}") from None
            written[column] = as_text(cell)
        stated: dict[str, Any] = amounts
        if cause := next(amount_faults(Resource(name, **stated)), None):
            raise CellError(cause)
        return amounts, tuple(written.values()) * bool(amounts)

    def _give_units_their_calendars(self, label: str) -> None:
        """A row like "Oven#2" adds to its pool's row. Only calendars in use are kept."""
        used = set(self._used)
        for name, row in self._rows.items():
            pool, number = unit_of_pool(name, self._rows, self._used) or ("", 0)
            if not pool or pool not in self._used:
                continue
            if number > (count := self._fields[pool]["count"]) or self._fields[name]["count"] > 1:
                raise InputError(f'{label}: "{name}" is not one of the {count} units of "{pool}".')
            used.update(units := [f"{pool}#{at + 1}" for at in range(min(count, MOST_APART))])
            if pool in self.calendars:
                self.calendars = dict.fromkeys(units, self.calendars[pool]) | self.calendars
                own = {} if "calendar" in row else self._rows[pool]
                both = own | row | resource_calendars.merged(_closed(own), _closed(row))
                time = self._reader.timekeeping
                try:
                    self.calendars[name], _ = resource_calendars.read_calendar(
                        both, time, self._said
                    )
                except CellError as error:
                    raise InputError(f'{label}, "{name}" with "{pool}": {error}') from None
        self.calendars = {name: work for name, work in self.calendars.items() if name in used}

    def _changeover(self, row: Cells) -> None:
        if (name := self._name(row["resource"])) not in self._fields:
            if name not in self._used:
                hint = suggestion(name, [*self._used, *self._fields])
                raise CellError(f'there is no resource "{name}".{hint}')
            self._pool({"resource": name})
        if missing := [column for column in ("to", "time") if column not in row]:
            raise CellError(
                f'fill in "{missing[0]}".' + ' "*" is any other family.' * ("to" in missing)
            )
        pair = self._name(row["from"]) if "from" in row else None, self._name(row["to"])
        time, written = self._reader.duration(row["time"], self._reader.numbers_for(self._stored))
        if not 0 <= time <= 1e15:
            raise CellError(f'"{as_text(written)}" is not a time that a changeover can take.')
        if self._fields[name]["changeovers"].setdefault(pair, time) != time:
            raise CellError("an earlier row gives this changeover another time.")
        self._written["changeovers"].append((name, pair[0] or "", pair[1], as_text(written)))


def _closed(row: Cells) -> Cells:
    return {column: cell for column, cell in row.items() if column == "closed"}


def _amount_cells(resource: Resource) -> list[str]:
    amounts = [getattr(resource, column) for column in AMOUNTS]
    return ["" if own is None else as_text(float(own)) for own in amounts] * any(amounts)


def as_settings(resources: Sequence[Resource]) -> Settings:
    """For resources that came from no table."""
    pools = [
        (own.name, str(own.count), *[""] * len(resource_calendars.COLUMNS), *_amount_cells(own))
        for own in resources
    ]
    changeovers = [
        (resource.name, before or "", after, as_text(float(time)))
        for resource in resources
        for (before, after), time in resource.changeovers.items()
    ]
    return {
        kind: rows for kind, rows in (("resources", pools), ("changeovers", changeovers)) if rows
    }
