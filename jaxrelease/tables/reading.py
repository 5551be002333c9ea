"""From a planner's table to a `Problem`."""

import datetime
import functools
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from .. import collector
from ..model.errors import Fault, InputError, PlanningWarning, Remarks, warn
from ..model.job import Job
from ..model.problem import Problem
from ..model.source import Settings, Source
from ..model.validation import TIMES
from . import actuals, settings
from .body import Body, tidied_table
from .cells.dates import moment
from .cells.names import NAMES, Names
from .cells.numbers import Numbers, split_list
from .cells.values import as_text, trimmed
from .claims import disown
from .columns import Header, HeaderFinder
from .faults import checked
from .formats.sheet import Sheet
from .formats.sources import load
from .gaps import Gaps, remarks_on_cells
from .holidays import Holidays
from .pages import is_ours
from .rows import RowReader
from .shop_tables import COLUMNS, ShopReader, find_listing, names_in
from .timekeeping import keep_time, option
from .timetables import find_timetable, put_on_the_clock
from .titles import LENGTHS, RATES
from .understanding import Understood, columns_read, describe_columns, other_dates, understand

_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


@collector.paused()
def read(
    source: Any,
    *,
    now: float | datetime.date | str | None = None,
    unit: str | None = None,
    workweek: str | None = None,
    hours: str | None = None,
    holidays: Holidays | None = None,
    resources: Any = None,
    changeovers: Any = None,
    ignore_capacity: bool | None = None,
    due: float | datetime.date | str | None = None,
    on_time: float | str | None = None,
    spread: float | tuple[float, float] | str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a CSV file, a workbook, MS Project XML, P6 XER, a data frame or a list of dicts.

    Raises `InputError` with all the table's faults, each with its row. A plan that we wrote
    carries its settings, which these arguments override.

    Args:
        now: The present: a number, a date, "today" or "now". Needed once work has begun.
        unit: Of bare numbers and cost rates: "days" (the default), "hours", and so on.
        workweek: Working days, such as "mon-fri". By default every day counts.
        hours: Working hours, such as "08:00-16:00".
        holidays: A file of dates, a list of dates, or a country code such as "US" or "DE-BY".
        resources: A table of pools, in any form that `source` may have. By default the
            workbook's sheet "Resources".
        changeovers: The same for the sheet "Changeovers".
        ignore_capacity: Take every resource to be unlimited.
        due: Of the loose ends that have no due date. By default, one that can be met.
        on_time: The chance of being on time that assumed costs aim at; 0.9 by default.
        spread: Of single estimates: an sd such as 0.25, or a range such as (-0.1, 0.4).
        columns: Your titles for our columns, such as {"job": "Work Order"}; or "none".
        sheet: The sheet to read, if several hold jobs.
        date_order: "dmy" or "mdy", if nothing in the table settles 03/04/2027.
        decimal: "point" or "comma", if nothing in the table settles 1,234.
        encoding: Of a text file, if it is guessed wrongly.
    """
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f'--date-order: use dmy or mdy, not "{date_order}".')
    if decimal not in _MARKS:
        raise InputError(f'--decimal: use point or comma, not "{decimal}".')
    said, finder = Remarks([], []), HeaderFinder(columns or {})
    path, sheets = load(source, encoding, finder.merit, said.warnings)
    table = understand(finder, sheets, sheet, path, said)
    options: dict[str, Any] = {"unit": unit, "workweek": workweek, "hours": hours, "now": now}
    options |= {"holidays": holidays, "resources": resources, "changeovers": changeovers}
    options |= {"due": due, "on_time": on_time, "spread": spread}
    given = {name: value for name, value in options.items() if value is not None}
    if ignore_capacity is not None:
        given["ignore_capacity"] = "yes" if ignore_capacity else "no"
    spelling = Spelling(date_order, _MARKS[decimal], encoding)
    return _Reading(path, sheets, table, given, spelling, said).problem()


class Spelling(NamedTuple):
    date_order: str | None
    decimal: str | None
    encoding: str | None


class _Reading:
    """One table on its way to a problem. `given` holds the options that a plan can also store."""

    def __init__(
        self,
        path: str,
        sheets: list[Sheet],
        table: Understood,
        given: dict[str, Any],
        spelling: Spelling,
        said: Remarks,
    ) -> None:
        self.label, header, self.body = label, _, body = table[:3]
        self.given, self.said = given, said
        others = [sheet for sheet in sheets if sheet is not header.sheet]
        at_hand = {(sheet.name or "").casefold() for sheet in others} & COLUMNS.keys()
        self.stored = settings.from_cells(body.stored, label, at_hand | given.keys())
        #: What the file itself says: a plan's stored settings, or a project's.
        self.own = own = dict(
            header.sheet.project.settings if header.sheet.project else self.stored
        )
        self.pools, self.changeovers = (
            find_listing(kind, given.get(kind), others, own, path, spelling.encoding, said)
            for kind in COLUMNS
        )
        self.header = disown(
            header, body, self.pools, self.changeovers, "calendars" in own, label, said
        )
        self.columns = [] if header.sheet.project else columns_read(self.header, table.used)
        self.keep = _not_to_be_replaced(path, sheets, table, given)
        times = [row[column] for row in body.rows for column in TIMES if column in row]
        dates = other_dates(self.header, body) if header.foreign else None
        timeless = not times and given.keys().isdisjoint(("now", "due", "workweek", "hours"))
        own = _unit_of_titles(header, timeless and not own) | own
        self.time = keep_time(times, given, own, spelling.date_order, label, said, dates)
        self.reader = self._row_reader(spelling.decimal)

    def _row_reader(self, decimal: str | None) -> RowReader:
        rows, delimiter = self.body.rows, self.header.sheet.delimiter
        names = Names(rows, delimiter is not None)
        texts = _numeric_texts(rows, self.time.dates is not None)
        if not self.changeovers.stored:
            times = (row.get("time") for _, row in self.changeovers.rows)
            texts += [time for time in times if isinstance(time, str)]
        numbers = Numbers(texts, delimiter, "." if self.header.sheet.project else decimal)
        listed = names_in(self.pools)
        listed |= {names.name("resource", row["resource"]) for row in rows if "resource" in row}
        return RowReader(names, numbers, self.time, self.header, listed)

    def problem(self) -> Problem:
        reader, now = self.reader, self.time.now
        now = None if now is None else option("--now", reader.time, now)[1]
        self.values, self.cells, faults = _read_rows(reader, self.header, self.body, now)
        self.shop = ShopReader(self.pools, self.changeovers, reader, reader.used, self.said)
        self.gaps = gaps = Gaps(self.values, self.cells, reader, self.given, self.own, self.said)
        gaps.durations()
        if not any(fault.column in ("due", "tardiness_cost") for fault in faults):
            gaps.due_dates(self.body)
        self.now = gaps.present(self.header.foreign) if now is None else now
        self._set_the_clock()
        gaps.set_due(self.present or 0.0, None)  # Any will do, until it is quoted.
        gaps.costs()
        if gaps.unquoted and not faults:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", PlanningWarning)
                gaps.settle_quote(self._build(faults))
        return self._build(faults)

    def _set_the_clock(self) -> None:
        time, now = self.time, self.now
        own = {name: work for name, work in self.shop.calendars.items() if name in self.reader.used}
        self.clock, self.present = time.calendar, now
        self.timetable = (
            find_timetable(time.calendar, self.cells, own, time.calendars) if time.dates else None
        )
        if self.timetable:
            self.clock = put_on_the_clock(self.clock, self.timetable, self.values, self.cells)
        if now is not None:
            self.present = self.clock.time(moment(now)) if time.dates else now
            actuals.end_days(self.values, self.cells, self.clock, self.present)

    def _build(self, faults: list[Fault]) -> Problem:
        origin = self._source()
        jobs = [
            Job(row.get("job", ""), **{field: v for field, v in row.items() if field != "job"})
            for row in self.values
        ]
        warn(origin.warnings)
        build = functools.partial(
            Problem,
            jobs,
            now=self.present,
            resources=self.shop.resources,
            ignore_capacity="ignore_capacity" in origin.settings,
            source=origin,
        )
        return checked(build, jobs, faults, origin, self.header)

    def _settings(self) -> Settings:
        kept = {**self.time.settings, **self.shop.settings, **self.gaps.settings}
        kept |= settings.levels(self.stored, self.label)
        kept |= {name: self.stored[name] for name in self.stored.keys() & {"round_to"}}
        if self.now is not None:
            kept["now"] = as_text(self.now)
        if (self.stored | self.given).get("ignore_capacity") == "yes":
            kept["ignore_capacity"] = "yes"
        if self.keep and self.header.foreign and not kept:
            kept["unit"] = "day"  # Any setting marks the table as translated already.
        return kept

    def _notes(self, kept: Settings) -> Iterator[str]:
        foreign, rows = self.header.foreign, self.body.rows
        yield from describe_columns(self.columns)
        yield from self.said.notes
        yield from remarks_on_cells(self.reader, foreign)
        if foreign and len(rows) > 2 and not any(row.keys() & {"parent", "after"} for row in rows):
            yield 'No job waits for another. If a column says which do, give --column after="…".'
        if (
            self.gaps.assumed_costs
            and self.reader.used
            and not self.pools.rows
            and "ignore_capacity" not in kept
        ):
            yield (
                "Each resource does one job at a time. If not, give --resources FILE or "
                "--ignore-capacity."
            )
        for kind, listing in zip(COLUMNS, (self.pools, self.changeovers), strict=True):
            if listing.stored and self.stored:
                yield f"The {kind} are those stored in the plan. To change them, give --{kind}."
        yield from settings.notes(self.stored, self.given, kept)

    def _warnings(self) -> Iterator[str]:
        yield from self.said.warnings
        told = self.body.stored or self.given.keys() & {"workweek", "hours", "holidays"}
        if self.time.dates and self.header.was_plan and not told:
            yield (
                f"{self.label} is a plan that does not carry its calendar, so every hour of every "
                "day is taken as working time. Give the --workweek, --hours, --holidays and "
                "--unit it was made with."
            )

    def _source(self) -> Source:
        kept = self._settings()
        return Source(
            label=self.label,
            rows=self.body.numbers,
            table=tidied_table(self.header, self.body, self.cells),
            clock=None if self.time.dates is None else self.clock,
            timetable=self.timetable,
            unit=self.time.unit or "day",
            duration=self.clock.duration,
            settings=kept,
            carried=frozenset(self.own.keys() - self.given.keys()),
            keep=self.keep,
            columns=self.columns,
            assumed_costs=self.gaps.assumed_costs,
            notes=tuple(self._notes(kept)),
            warnings=tuple(self._warnings()),
        )


def _unit_of_titles(header: Header, timeless: bool) -> dict[str, str]:
    """Results are in the unit that due dates or cost rates name; with no times, the durations'."""
    columns = ("due", *RATES, *(LENGTHS if timeless else ()))
    units = [header.units[column] for column in columns if column in header.units]
    return {"unit": units[0]} if units and units[0] in ("minute", "hour", "week") else {}


def _read_rows(
    reader: RowReader, header: Header, body: Body, now: Any
) -> tuple[list[dict[str, Any]], list[dict[str, Any]], list[Fault]]:
    """For each row the values to plan with and the cells to write back, and all the faults."""
    values, cells, faults = [], [], []
    for i, (row, line) in enumerate(zip(body.rows, body.lines, strict=True)):
        fields, written, wrong = reader.read(row)
        wrong |= _overflow(header, line) | actuals.order_faults(written, now)
        values.append(fields)
        cells.append(written)
        faults += [Fault(i, column, cause) for column, cause in wrong.items()]
    return values, cells, faults


def _not_to_be_replaced(
    path: str, sheets: list[Sheet], table: Understood, given: dict[str, Any]
) -> dict[str, str]:
    header, keep = table.header, {os.path.abspath(path): table.lost} if table.lost else {}
    if header.row or any(other is not header.sheet and not is_ours(other) for other in sheets):
        keep[os.path.abspath(path)] = "its other sheets or title rows"
    elif header.sheet.has_objects:
        keep[os.path.abspath(path)] = "its charts, pictures, comments or macros"
    for name in ("holidays", *COLUMNS):
        if isinstance(given.get(name), str | os.PathLike):
            keep[os.path.abspath(given[name])] = f"the {name} in it"
    return keep


def _numeric_texts(rows: list[dict[str, Any]], dated: bool) -> list[str]:
    skip = {*NAMES, "calendar", "firm", "unit", "distribution", *(TIMES if dated else ())}
    return [
        item
        for row in rows
        for column, cell in row.items()
        if column not in skip
        for item in (split_list(cell) if column in ("values", "weights") else (cell,))
        if isinstance(item, str)
    ]


def _overflow(header: Header, line: Sequence[Any]) -> dict[Any, str]:
    if header.sheet.delimiter is None or not any(map(trimmed, line[len(header.titles) :])):
        return {}
    return {None: f'there are more cells than headings. Is a "{header.sheet.delimiter}" unquoted?'}
