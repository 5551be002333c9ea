"""From a planner's table to a `Problem`."""

import datetime
import itertools
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ..model import durations
from ..model.errors import Fault, InputError, InvalidJobs, warn
from ..model.job import Job
from ..model.problem import Problem
from ..model.source import Source, Table
from ..model.validation import TIMES
from .calendar import Calendar
from .cells.dates import Dates, looks_like_date, moment
from .cells.names import NAMES, Names
from .cells.numbers import Numbers, split_list
from .cells.units import parse_unit
from .cells.values import CellError, as_text, trimmed, unguarded
from .columns import Header, HeaderFinder
from .formats.sources import load
from .holidays import Holidays, load_holidays
from .rows import RowReader

#: What people type for "nothing here".
_BLANKS = {"-", "–", "—", "n/a", "na", "null", "none", r"\n"}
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

    Raises `InputError` with all the table's faults, each with its row.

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
    unit = None if unit is None else _option("--unit", parse_unit, unit)
    warnings: list[str] = []
    finder = HeaderFinder(columns or {})
    path, sheets = load(source, encoding, finder.merit, warnings)
    header = finder.find(sheets, sheet, path, warnings)
    label = f'{path}, sheet "{header.sheet.name}"' if len(sheets) > 1 else path
    numbers, lines, rows = _body(header, label, warnings)

    now = _present(now)
    times = [row[column] for row in rows for column in TIMES if column in row]
    dates = Dates([*times, now], date_order) if any(map(looks_like_date, times)) else None
    days = _days(dates, [*times, now])
    off, off_name = list[datetime.date](), None
    if holidays is not None:
        years = range(min(days).year - 10, max(days).year + 11)
        off, off_name = load_holidays(
            holidays, years, dates.order if dates else date_order, warnings
        )
    calendar = Calendar(unit or "day", workweek, hours, off, off_name, min(days))
    if dates is None and (workweek or hours or holidays):
        warnings.append(f"{label} has no dates, so the calendar only converts units of duration.")
    elif dates is None and times and all(_is_date_code(time) for time in times):
        warnings.append(
            f"{label}: times like {as_text(times[0])} are taken as plain numbers. "
            "If they are dates, write them like 2027-03-09."
        )
    reader = RowReader(
        Names(rows, header.sheet.delimiter is not None),
        Numbers(_numeric_texts(rows, dates is not None), header.sheet.delimiter, _MARKS[decimal]),
        dates,
        calendar,
        unit,
        header.units,
    )
    if now is not None and dates is None and looks_like_date(now):
        raise InputError(f"--now: the times in {label} are plain numbers, so give a number.")
    present, now = (None, None) if now is None else _option("--now", reader.time, now)

    jobs, cells, faults = [], [], []
    for i, row in enumerate(rows):
        values, written, wrong = reader.read(row)
        wrong |= _overflow(header, lines[i]) | _dated_actuals(written, now)
        jobs.append(Job(values.pop("job", ""), **values))
        cells.append(written)
        faults += [Fault(i, column, cause) for column, cause in wrong.items()]
    warn(warnings)
    others = {other.name for other in sheets} - {header.sheet.name, "Dispatch", "Columns"}
    keep = os.path.realpath(path) if others or header.row else None
    origin = Source(
        label=label,
        rows=numbers,
        table=_table(header, lines, cells, keep),
        clock=None if dates is None else calendar,
        unit=unit or "day",
        warnings=tuple(warnings),
    )
    return _problem(jobs, present, faults, origin, header)


def _option(flag: str, parse: Any, value: Any) -> Any:
    try:
        return parse(value)
    except CellError as error:
        raise InputError(f"{flag}: {error}") from None


def _present(now: Any) -> Any:
    if not isinstance(now, str):
        return now
    clock = datetime.datetime.now().replace(second=0, microsecond=0)
    return {"today": clock.date(), "now": clock}.get(now.strip().casefold(), now.strip())


def _is_date_code(cell: Any) -> bool:
    """Whether a number looks like 20270309, or like a spreadsheet's serial number of a day."""
    text = as_text(cell)
    return text.isdecimal() and (len(text), text[:2]) in {
        (8, "20"),
        *((5, f"4{d}") for d in range(5, 10)),
    }


def _body(
    header: Header, label: str, warnings: list[str]
) -> tuple[list[int], list[Sequence[Any]], list[dict[str, Any]]]:
    """Of each row that is not blank: its number, its cells, and our columns' cells by name."""
    numbers, lines, rows = [], [], []
    for number, line in enumerate(header.sheet.rows[header.row + 1 :], header.row + 2):
        cells = [trimmed(cell) for cell in line]
        if any(cell is not None for cell in cells):
            cells += [None] * (len(header.titles) - len(cells))
            numbers.append(number)
            lines.append(line)
            rows.append({c: cells[at] for c, at in header.ours.items() if cells[at] is not None})
    names, blanked = {as_text(row.get("job")) for row in rows}, []
    for number, row in zip(numbers, rows, strict=True):
        for column, cell in list(row.items()):
            if not isinstance(cell, str) or len(cell) > 4 or cell.casefold() not in _BLANKS:
                continue
            if column not in ("job", "parent", "after") or cell not in names:
                blanked.append(
                    f'{label}, row {number}, {column}: "{row.pop(column)}" is read as blank'
                )
    if blanked:
        more = f", as are {len(blanked) - 1:,} more such cells" * (len(blanked) > 1)
        warnings.append(f"{blanked[0]}{more}.")
    return numbers, lines, rows


def _days(dates: Dates | None, cells: list[Any]) -> list[datetime.date]:
    """The days that the table mentions. Unreadable ones are reported later, with their rows."""
    days = []
    for cell in cells if dates else ():
        try:
            days.append(moment(dates.date(cell)).date())  # type: ignore[union-attr]
        except CellError:
            continue
    return days or [datetime.date.today()]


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


def _dated_actuals(cells: dict[str, Any], now: Any) -> dict[str, str]:
    """Outside working hours, dates in the wrong order can still be the same working time."""
    start, finish = cells.get("actual_start"), cells.get("actual_finish")
    if not isinstance(now, datetime.date) or (last := finish or start) is None:
        return {}
    column = "actual_finish" if finish else "actual_start"
    if start and finish and moment(finish) < moment(start):
        return {column: "the job finishes before its actual_start. A date alone means its start."}
    if moment(last) > moment(now):
        return {column: f"this is after now ({as_text(moment(now))}). Correct it, or --now."}
    return {}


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

    def describe(fault: Fault) -> str:
        place = [str(origin.label)]
        if fault.job is not None:
            name = jobs[fault.job].name
            place += [f"row {origin.rows[fault.job]}", *([f'job "{name}"'] if name else [])]
        if fault.column and fault.column != "cycle":
            place.append(
                header.titles[header.ours[fault.column]]
                if fault.column in header.ours
                else fault.column
            )
        return f"{', '.join(place)}: {fault.cause}"

    raise InputError("\n".join(map(describe, sorted(faults, key=lambda fault: fault.job or 0))))


def _table(
    header: Header, lines: list[Sequence[Any]], cells: list[dict[str, Any]], keep: str | None
) -> Table:
    ours, from_text = {at: column for column, at in header.ours.items()}, header.sheet.delimiter

    def own(line: Sequence[Any], at: int) -> Any:
        cell = line[at] if at < len(line) and line[at] != "" else None
        return unguarded(cell) if from_text and cell else cell

    untitled = dict.fromkeys(range(len(header.titles), max(map(len, lines), default=0)), "")
    titles = {
        at: title
        for at, title in sorted(
            itertools.chain(ours.items(), header.theirs.items(), untitled.items())
        )
        if title or any(trimmed(own(line, at)) is not None for line in lines)
    }
    rows = [
        [written.get(ours[at]) if at in ours else own(line, at) for at in titles]
        for line, written in zip(lines, cells, strict=True)
    ]
    return Table(list(titles.values()), rows, keep)
