"""The calendar columns of the Resources table."""

import datetime
import re
from collections.abc import Iterator

from ...model.calendars.working_time import WorkingTime
from ...model.errors import InputError, Remarks
from ..cells.dates import Dates, looks_like_date
from ..cells.values import Cell, CellError, Cells, as_text
from .holidays import load_holidays
from .shop_calendar import working_time
from .time_options import Timekeeping

COLUMNS = ("workweek", "hours", "holidays", "closed", "calendar")
Span = tuple[datetime.date, datetime.date]


def _spans(cell: Cell, dates: Dates) -> Iterator[Span]:
    """From "2031-03-05; 2031-03-10..2031-03-14"."""
    items = (
        [cell]
        if looks_like_date(cell)
        else cell
        if isinstance(cell, list)
        else re.split(r"[;,\n]", as_text(cell))
    )
    for item in filter(lambda item: as_text(item).strip(), items):
        ends = (
            [end.strip() for end in re.split(r"\.\.+|…| to | [-–] ", item)]
            if isinstance(item, str)
            else [item]
        )
        try:
            days = [dates.date(end) for end in ends]
        except CellError as error:
            raise CellError(f"closed: {str(error).partition(' Times must')[0]}") from None
        if (
            len(days) > 2
            or any(isinstance(day, datetime.datetime) for day in days)
            or days[0] > days[-1]
        ):
            raise CellError(
                f"closed: give whole days, or ranges like 2031-03-10..2031-03-14, not "
                f'"{as_text(item)}".'
            )
        yield days[0], days[-1]


def read_calendar(
    row: Cells, time: Timekeeping, said: Remarks
) -> tuple[WorkingTime, tuple[str, ...]]:
    """A resource's working time, and its cells to store. What is blank is as for the shop."""
    if time.dates is None:
        raise CellError(
            "a calendar needs dates, and the jobs' times are plain numbers. Write them as "
            "dates, or clear the calendar columns."
        )
    shop, closed = time.calendar, list(_spans(row["closed"], time.dates)) if "closed" in row else []
    workweek, hours, holidays = (as_text(row.get(column)) for column in COLUMNS[:3])
    if "calendar" in row:
        if not row.keys().isdisjoint(COLUMNS[:4]):
            raise CellError("give either a calendar's name or the other calendar columns.")
        name = time.calendar_named(as_text(row["calendar"]))
        return time.calendars[name], ("", "", "", "", name)
    try:
        off = shop.holidays
        if holidays and re.match(r"\d", holidays):
            closed, holidays = closed + list(_spans(row["holidays"], time.dates)), "none"
        if holidays:
            off = load_holidays(holidays, time.years, time.dates.order, said)
        if holidays and off and not off.years:  # A file, which the plan must do without.
            closed, holidays, off = closed + [(day, day) for day in off.days], "none", None
        days = (a + datetime.timedelta(n) for a, b in closed for n in range((b - a).days + 1))
        work = working_time(
            workweek or shop.workweek,
            hours or shop.hours,
            off,
            [*days, *([] if holidays else shop.days_off)],
        )
    except InputError as error:
        raise CellError(str(error).removeprefix("--")) from None
    return work, (
        workweek,
        hours,
        holidays,
        "; ".join(f"{a}..{b}" if a < b else str(a) for a, b in closed),
        "",
    )
