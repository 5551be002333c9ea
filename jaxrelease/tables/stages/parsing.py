"""The second stage: from cells to jobs and resources, with times as numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.calendars.working_time import Timetable
from ...model.errors import Fault, Remarks
from ...model.job import TIMES
from ..calendars.shop_calendar import Calendar
from ..calendars.time_options import Timekeeping, keep_time, option
from ..cells.dates import moment
from ..cells.names import NAMES, Names
from ..cells.numbers import Numbers, split_list
from ..cells.values import Cell, Cells, Spelling, trimmed
from ..columns.header import Header
from ..columns.titles import CALENDARS, LENGTHS, RATES
from ..foreign.detection import other_dates
from ..rows import actual_dates
from ..rows.job_rows import Row, RowReader
from ..rows.oven_jobs import in_ovens
from ..rows.overlap import overlapping
from ..rows.several_calendars import find_timetable, put_on_the_clock
from ..sheets.shop_sheets import ShopReader, names_in
from .opening import Opened


class Parsed(NamedTuple):
    rows: list[Row]
    faults: list[Fault]  #: Of the cells that could not be read.
    now: Cell
    reader: RowReader
    shop: ShopReader


class Time(NamedTuple):
    """How the problem's times are counted."""

    clock: Calendar
    timetable: Timetable | None
    now: float | None
    now_cell: Cell


def parse_rows(table: Opened, spelling: Spelling, said: Remarks) -> Parsed:
    time = _timekeeping(table, spelling.date_order, said)
    reader, body = _row_reader(table, time, spelling.decimal), table.body
    now = None if time.now is None else option("--now", reader.time, time.now)[1]
    rows, faults = [], []
    for i, (number, line) in enumerate(zip(body.numbers, body.lines, strict=True)):
        job, cells, pieces, wrong = reader.read(body.rows[i])
        more = _overflow(table.header, line) | actual_dates.order_faults(cells, now)
        rows.append(Row(number, line, job, cells, pieces))
        faults += [Fault(i, column, cause) for column, cause in (wrong | more).items()]
    said.notes.extend(actual_dates.on_time_left(rows, now, table.plan_settings.get("now")))
    shop = ShopReader(table.pools, table.changeovers, reader, spelling.decimal, said)
    if not faults:
        rows = in_ovens(rows, shop.resources, reader.used, table.ignores_capacity, said)
        present = None if time.now is None else reader.time(time.now)[0]
        rows = overlapping(rows, shop.resources, present, said)
    return Parsed(rows, faults, now, reader, shop)


def set_the_clock(rows: Sequence[Row], parsed: Parsed, now: Cell) -> tuple[Sequence[Row], Time]:
    """The rows with their times as the problem will count them, once the present is known."""
    time = parsed.reader.timekeeping
    if time.dates is None:
        return rows, Time(time.calendar, None, now, now)
    clock = time.calendar
    if timetable := find_timetable(clock, rows, parsed.shop.calendars, time.calendars):
        clock, rows = put_on_the_clock(clock, timetable, rows)
    if now is None:
        return rows, Time(clock, timetable, None, None)
    present = clock.time(moment(now))
    return actual_dates.end_days(rows, clock, present), Time(clock, timetable, present, now)


def _timekeeping(table: Opened, date_order: str | None, said: Remarks) -> Timekeeping:
    header, (given, stored) = table.header, table.options
    times = [row[column] for row in table.body.rows for column in TIMES if column in row]
    dates = other_dates(header, table.body) if header.foreign else None
    timeless = not times and given.keys().isdisjoint(("now", "due", "workweek", "hours"))
    stored = {**_unit_of_titles(header, timeless and not stored), **stored}
    options = table.options._replace(stored=stored)
    return keep_time(times, options, date_order, table.label, said, dates)


def _row_reader(table: Opened, time: Timekeeping, decimal: str | None) -> RowReader:
    rows, sheet = table.body.rows, table.header.sheet
    names = Names(rows, sheet.delimiter is not None)
    texts = _numeric_texts(rows, time.dates is not None)
    if not table.changeovers.stored:
        cells = (row.get("time") for _, row in table.changeovers.rows)
        texts += [cell for cell in cells if isinstance(cell, str)]
    numbers = Numbers(texts, sheet.delimiter, "." if sheet.project or table.exploded else decimal)
    listed = names_in(table.pools)
    listed |= {names.name("resource", row["resource"]) for row in rows if "resource" in row}
    return RowReader(names, numbers, time, table.header, listed)


def _unit_of_titles(header: Header, timeless: bool) -> dict[str, str]:
    """Results are in the unit that due dates or cost rates name; with no times, the durations'."""
    columns = ("due", *RATES, *(LENGTHS if timeless else ()))
    units = [header.units[column] for column in columns if column in header.units]
    return {"unit": units[0]} if units and units[0] in ("minute", "hour", "week") else {}


def _numeric_texts(rows: list[Cells], dated: bool) -> list[str]:
    skip = {*NAMES, *CALENDARS, "firm", "unit", "distribution", *(TIMES if dated else ())}
    return [
        item
        for row in rows
        for column, cell in row.items()
        if column not in skip
        for item in (split_list(cell) if column in ("values", "weights") else (cell,))
        if isinstance(item, str)
    ]


def _overflow(header: Header, line: Sequence[Cell]) -> dict[str | None, str]:
    if header.sheet.delimiter is None or not any(map(trimmed, line[len(header.titles) :])):
        return {}
    return {None: f'there are more cells than headings. Is a "{header.sheet.delimiter}" unquoted?'}
