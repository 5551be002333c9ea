"""From a planner's table to a `Problem`."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ..model import durations
from ..model.errors import Fault, InputError, InvalidJobs, Remarks, grouped, warn
from ..model.job import Job
from ..model.problem import Problem
from ..model.source import Source
from ..model.validation import TIMES
from . import actuals, settings
from .body import Body, read_body, tidied_table
from .cells.names import NAMES, Names
from .cells.numbers import Numbers, split_list
from .cells.values import as_text, trimmed
from .columns import Header, HeaderFinder
from .formats.sheet import Sheet
from .formats.sources import load
from .holidays import Holidays
from .pages import is_ours
from .rows import RowReader
from .timekeeping import keep_time, option

_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


def read(
    source: Any,
    *,
    now: float | datetime.date | str | None = None,
    unit: str | None = None,
    workweek: str | None = None,
    hours: str | None = None,
    holidays: Holidays | None = None,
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
    body = read_body(header, label, said)

    given = {"unit": unit, "workweek": workweek, "hours": hours, "holidays": holidays, "now": now}
    given = {name: value for name, value in given.items() if value is not None}
    stored = settings.from_cells(body.stored, label, given)
    times = [row[column] for row in body.rows for column in TIMES if column in row]
    time = keep_time(times, given, stored, date_order, label, said)
    if time.dates and header.was_plan and not body.stored and given.keys() <= {"now", "unit"}:
        said.warnings.append(
            f"{label} is a plan that does not carry its calendar, so every hour of every day is "
            "taken as working time. Give the --workweek, --hours, --holidays and --unit it "
            "was made with."
        )
    texts = _numeric_texts(body.rows, time.dates is not None)
    reader = RowReader(
        Names(body.rows, header.sheet.delimiter is not None),
        Numbers(texts, header.sheet.delimiter, _MARKS[decimal]),
        time,
        header.units,
    )
    present, now = (None, None) if time.now is None else option("--now", reader.time, time.now)
    values, cells, faults = _read_rows(reader, header, body, now)
    if present is not None:
        actuals.end_days(values, cells, time.calendar, present)
    kept = time.settings | ({} if now is None else {"now": as_text(now)})
    kept |= settings.levels(stored, label)
    said.notes.extend(settings.notes(stored, given, kept))
    warn(said.warnings)
    origin = Source(
        label=label,
        rows=body.numbers,
        table=tidied_table(header, body, cells),
        clock=None if time.dates is None else time.calendar,
        unit=time.unit or "day",
        settings=kept,
        carried=frozenset(stored.keys() - given.keys()),
        keep=_not_to_be_replaced(path, sheets, header, holidays),
        notes=tuple(said.notes),
        warnings=tuple(said.warnings),
    )
    jobs = [Job(fields.pop("job", ""), **fields) for fields in values]
    return _problem(jobs, present, faults, origin, header)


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
    path: str, sheets: list[Sheet], header: Header, holidays: Holidays | None
) -> dict[str, str]:
    keep = {}
    if header.row or any(other is not header.sheet and not is_ours(other) for other in sheets):
        keep[os.path.abspath(path)] = "its other sheets or title rows"
    elif header.sheet.has_objects:
        keep[os.path.abspath(path)] = "its charts, pictures, comments or macros"
    if isinstance(holidays, str | os.PathLike):
        keep[os.path.abspath(holidays)] = "the holidays in it"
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


def _problem(
    jobs: list[Job],
    now: float | None,
    faults: list[Fault],
    origin: Source,
    header: Header,
) -> Problem:
    """The problem, unless its cells or its jobs have faults: then one error that has them all."""
    unread = {(fault.job, fault.column) for fault in faults}
    unread |= {
        (job, c) for job, column in unread if column in durations.COLUMNS for c in durations.COLUMNS
    }
    shifted = {job for job, column in unread if column is None}
    try:
        problem = Problem(jobs, now=now, source=origin)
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
