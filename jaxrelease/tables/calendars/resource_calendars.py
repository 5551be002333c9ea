"""The calendar columns of the Resources table."""

import datetime
import re

from ...model.calendars.working_time import WorkingTime
from ...model.errors import InputError, Remarks
from ..cells.dates import Dates, looks_like_date, moment
from ..cells.values import Cell, CellError, Cells, as_text, trimmed
from .holidays import load_holidays
from .shop_calendar import working_time
from .time_options import Timekeeping
from .weeks import parse_week

COLUMNS = ("workweek", "hours", "holidays", "closed", "calendar")
Span = tuple[datetime.date, datetime.date]
_SAME_DAY = re.compile(r"(.{6,30}) (\d\d?:\d\d) ?(?:\.\.+|…|to|[-–]) ?(\d\d?:\d\d)")


def _span(item: Cell, dates: Dates) -> Span:
    ends = re.split(r"\.\.+|…| to | [-–] ", item) if isinstance(item, str) else [item]
    if same_day := isinstance(item, str) and _SAME_DAY.fullmatch(item.strip()):
        ends = [f"{same_day[1]} {time}" for time in same_day.groups()[1:]]
    try:
        first, *rest = (dates.date(trimmed(end)) for end in ends)
    except CellError as error:
        raise CellError(f"closed: {str(error).partition(' Times must')[0]}") from None
    last = rest[-1] if rest else first
    if len(rest) > 1 or moment(first) >= moment(last, end_of_day=True):
        raise CellError(
            "closed: give whole days, or ranges like 2031-03-10..2031-03-14 or "
            f'2031-03-10 10:00..12:00, not "{as_text(item)}".'
        )
    return first, last


def _items(cell: Cell) -> list[Cell]:
    if isinstance(cell, list):
        return cell
    return (
        re.split(r"[;,\n]", cell) if isinstance(cell, str) and not looks_like_date(cell) else [cell]
    )


def _spans(cell: Cell, dates: Dates) -> list[Span]:
    """From "2031-03-05; 2031-03-10..2031-03-14; 2031-03-17 10:00..12:00"."""
    return [_span(item, dates) for item in _items(cell) if as_text(item).strip()]


def _is_timed(span: Span) -> bool:
    return any(isinstance(end, datetime.datetime) for end in span)


def _with_days(row: Cells) -> str:
    hours = as_text(row["hours"])
    return f"{row['workweek']} {hours}" if "workweek" in row and not hours[0].isalpha() else hours


def merged(first: Cells, then: Cells) -> Cells:
    """Two rows for one resource as one: the second has more hours, or more closed time."""
    weeks = [row for row in (first, then) if row.keys() & {"workweek", "hours"}]
    for column in ("count", "holidays", "calendar"):
        if as_text(first.get(column, then.get(column))) != as_text(
            then.get(column, first.get(column))
        ):
            raise CellError(f"an earlier row gives this resource another {column}.")
    row = then | first
    if "closed" in first and "closed" in then:
        row["closed"] = [*_items(first["closed"]), *_items(then["closed"])]
    texts = {(as_text(own.get("workweek")), as_text(own.get("hours"))) for own in weeks}
    if len(texts) > 1:
        if not all("hours" in own for own in weeks):
            raise CellError("where several rows give a resource's days, each needs its hours.")
        row["hours"] = "; ".join(sorted(map(_with_days, weeks), key=lambda t: t[0].isalpha()))
        row["workweek"] = ",".join(as_text(own.get("workweek")) for own in weeks)
        if not all("workweek" in own for own in weeks):
            del row["workweek"]
    return row


def read_calendar(
    row: Cells, time: Timekeeping, said: Remarks
) -> tuple[WorkingTime, tuple[str, ...]]:
    """A resource's working time, and its cells to store. What is blank is as for the shop."""
    if time.dates is None:
        raise CellError(
            "a calendar needs dates, and the jobs' times are plain numbers. Write them as "
            "dates, or clear the calendar columns."
        )
    shop, closed = time.calendar, _spans(row["closed"], time.dates) if "closed" in row else []
    workweek, hours, holidays = (as_text(row.get(column)) for column in COLUMNS[:3])
    if "calendar" in row:
        if not row.keys().isdisjoint(COLUMNS[:4]):
            raise CellError("give either a calendar's name or the other calendar columns.")
        name = time.calendar_named(as_text(row["calendar"]))
        return time.calendars[name], ("", "", "", "", name)
    try:
        off = shop.holidays
        if holidays and re.match(r"\d", holidays):
            closed, holidays = closed + _spans(row["holidays"], time.dates), "none"
        if holidays:
            off = load_holidays(holidays, time.years, time.dates.order, said)
        if holidays and off and not off.years:  # A file, which the plan must do without.
            closed, holidays, off = closed + [(day, day) for day in off.days], "none", None
        whole = (span for span in closed if not _is_timed(span))
        days = (a + datetime.timedelta(n) for a, b in whole for n in range((b - a).days + 1))
        week = parse_week(workweek or None, hours or None, shop.week)
        work = working_time(week, off, [*days, *([] if holidays else shop.days_off)])
    except InputError as error:
        raise CellError(str(error).removeprefix("--")) from None
    stops = ((moment(a), moment(b, end_of_day=True)) for a, b in filter(_is_timed, closed))
    text = "; ".join("..".join(map(as_text, dict.fromkeys(span))) for span in closed)
    return work.without(stops), (workweek, hours, holidays, text, "")
