"""From a planner's table to a `Problem`."""

import datetime
import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ..model import durations
from ..model.errors import Fault, InputError, InvalidJobs, Remarks, grouped, warn
from ..model.job import Job
from ..model.problem import Problem
from ..model.source import Settings, Source
from ..model.validation import TIMES
from ..model.working_time import Timetable
from . import actuals, settings
from .body import Body, read_body, tidied_table
from .calendar import Calendar
from .cells.dates import moment
from .cells.names import NAMES, Names
from .cells.numbers import Numbers, split_list
from .cells.values import as_text, trimmed
from .claims import disown
from .columns import Header, HeaderFinder
from .formats.sheet import Sheet
from .formats.sources import load
from .holidays import Holidays
from .pages import is_ours
from .rows import RowReader
from .shop_tables import COLUMNS, ShopReader, find_listing, names_in
from .timekeeping import keep_time, option
from .timetables import find_timetable, put_on_the_clock

_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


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
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a CSV, TSV, xlsx, xls or ods file, a pandas or Polars frame, or a list of dicts.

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
        columns: Your titles for our columns, such as {"job": "Work Order"}.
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
    header = finder.find(sheets, sheet, path, said.warnings)
    label = f'{path}, sheet "{header.sheet.name}"' if len(sheets) > 1 else path
    options = {"unit": unit, "workweek": workweek, "hours": hours, "holidays": holidays, "now": now}
    options |= {"resources": resources, "changeovers": changeovers}
    given = {name: value for name, value in options.items() if value is not None}
    if ignore_capacity is not None:
        given["ignore_capacity"] = "yes" if ignore_capacity else "no"
    spelling = Spelling(date_order, _MARKS[decimal], encoding)
    return _Reading(path, label, sheets, header, given, spelling, said).problem()


class Spelling(NamedTuple):
    date_order: str | None
    decimal: str | None
    encoding: str | None


class _Reading:
    """One table on its way to a problem. `given` holds the options that a plan can also store."""

    def __init__(
        self,
        path: str,
        label: str,
        sheets: list[Sheet],
        header: Header,
        given: dict[str, Any],
        spelling: Spelling,
        said: Remarks,
    ) -> None:
        self.label, self.given, self.said = label, given, said
        self.body = body = read_body(header, label, said)
        others = [sheet for sheet in sheets if sheet is not header.sheet]
        at_hand = {(sheet.name or "").casefold() for sheet in others} & COLUMNS.keys()
        self.stored = settings.from_cells(body.stored, label, at_hand | given.keys())
        self.pools, self.changeovers = (
            find_listing(kind, given.get(kind), others, self.stored, path, spelling.encoding, said)
            for kind in COLUMNS
        )
        listed = names_in(self.pools)
        self.header = disown(header, body, self.pools, self.changeovers, label, said)
        self.keep = _not_to_be_replaced(path, sheets, header, given)
        times = [row[column] for row in body.rows for column in TIMES if column in row]
        self.time = keep_time(times, given, self.stored, spelling.date_order, label, said)
        names = Names(body.rows, header.sheet.delimiter is not None)
        texts = _numeric_texts(body.rows, self.time.dates is not None)
        if not self.changeovers.stored:
            texts += [
                row["time"] for _, row in self.changeovers.rows if isinstance(row.get("time"), str)
            ]
        numbers = Numbers(texts, header.sheet.delimiter, spelling.decimal)
        listed |= {
            names.name("resource", row["resource"]) for row in body.rows if "resource" in row
        }
        self.reader = RowReader(names, numbers, self.time, header.units, listed)

    def problem(self) -> Problem:
        time, reader = self.time, self.reader
        present, now = (None, None) if time.now is None else option("--now", reader.time, time.now)
        values, cells, faults = _read_rows(reader, self.header, self.body, now)
        shop = ShopReader(self.pools, self.changeovers, reader, reader.used, self.said)
        own = {name: work for name, work in shop.calendars.items() if name in reader.used}
        clock, timetable = (
            time.calendar,
            find_timetable(time.calendar, cells, own, {}) if time.dates else None,
        )
        if timetable:
            clock = put_on_the_clock(clock, timetable, values, cells)
            present = now and clock.time(moment(now))
        if present is not None:
            actuals.end_days(values, cells, clock, present)
        kept = {**time.settings, **shop.settings, **settings.levels(self.stored, self.label)}
        kept |= {} if now is None else {"now": as_text(now)}
        if unlimited := (self.stored | self.given).get("ignore_capacity") == "yes":
            kept["ignore_capacity"] = "yes"
        origin, jobs = (
            self._source(cells, kept, clock, timetable),
            [Job(row.pop("job", ""), **row) for row in values],
        )
        warn(origin.warnings)
        build = functools.partial(
            Problem,
            jobs,
            now=present,
            resources=shop.resources,
            ignore_capacity=unlimited,
            source=origin,
        )
        return _checked(build, jobs, faults, origin, self.header)

    def _source(
        self,
        cells: list[dict[str, Any]],
        kept: Settings,
        clock: Calendar,
        timetable: Timetable | None,
    ) -> Source:
        no_calendar = not self.body.stored and self.given.keys().isdisjoint(
            ("workweek", "hours", "holidays")
        )
        if self.time.dates and self.header.was_plan and no_calendar:
            self.said.warnings.append(
                f"{self.label} is a plan that does not carry its calendar, so every hour of "
                f"every day is "
                "taken as working time. Give the --workweek, --hours, --holidays and --unit it "
                "was made with."
            )
        return Source(
            label=self.label,
            rows=self.body.numbers,
            table=tidied_table(self.header, self.body, cells),
            clock=None if self.time.dates is None else clock,
            timetable=timetable,
            unit=self.time.unit or "day",
            settings=kept,
            carried=frozenset(self.stored.keys() - self.given.keys()),
            keep=self.keep,
            notes=(*self.said.notes, *settings.notes(self.stored, self.given, kept)),
            warnings=tuple(self.said.warnings),
        )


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
    path: str, sheets: list[Sheet], header: Header, given: dict[str, Any]
) -> dict[str, str]:
    keep = {}
    if header.row or any(other is not header.sheet and not is_ours(other) for other in sheets):
        keep[os.path.abspath(path)] = "its other sheets or title rows"
    elif header.sheet.has_objects:
        keep[os.path.abspath(path)] = "its charts, pictures, comments or macros"
    for name in ("holidays", *COLUMNS):
        if isinstance(given.get(name), str | os.PathLike):
            keep[os.path.abspath(given[name])] = f"the {name} in it"
    return keep


def _numeric_texts(rows: list[dict[str, Any]], dated: bool) -> list[str]:
    skip = {*NAMES, "unit", "distribution", *(TIMES if dated else ())}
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


def _checked(
    build: Callable[[], Problem],
    jobs: list[Job],
    faults: list[Fault],
    origin: Source,
    header: Header,
) -> Problem:
    """The problem, unless its cells or its jobs have faults: then one error that has them all."""
    unread = {(fault.job, fault.column) for fault in faults}
    unread |= {
        (job, c) for job, column in unread if column in durations.COLUMNS for c in durations.COLUMNS
    }
    for job, column in list(unread):
        # What follows from a cell that could not be read is no news.
        if column in ("resources", "due"):
            unread |= {(job, other) for other in ("assigned", "sequence", "mean", "tardiness_cost")}
    shifted = {job for job, column in unread if column is None}
    try:
        problem = build()
        if not faults:
            return problem
    except InvalidJobs as error:
        faults += [
            f for f in error.faults if (f.job, f.column) not in unread and f.job not in shifted
        ]
    except InputError as error:
        faults.append(Fault(None, None, str(error)))

    faults.sort(key=lambda fault: fault.job or 0)
    raise InputError("\n".join(grouped([_located(f, jobs, origin, header) for f in faults])))


def _located(fault: Fault, jobs: list[Job], origin: Source, header: Header) -> tuple[str, str, str]:
    row = "" if fault.job is None else f"row {origin.rows[fault.job]}"
    name = "" if fault.job is None else jobs[fault.job].name
    column = None if fault.column == "cycle" else fault.column
    title = header.titles[header.ours[column]] if column in header.ours else column
    place = (origin.label, row, name and f'job "{name}"', title)
    return ", ".join(filter(None, place)), fault.cause, row
