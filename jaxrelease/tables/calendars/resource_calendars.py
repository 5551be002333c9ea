"""The calendar columns of the Resources table."""

import datetime
import re

from ...model.calendars.working_time import WorkingTime, either
from ...model.errors import InputError, Remarks
from ..cells.dates import Dates, looks_like_date, moment
from ..cells.values import Cell, CellError, Cells, as_text, trimmed
from .holidays import DaysOff, load_holidays
from .shop_calendar import working_time
from .time_options import Timekeeping
from .weeks import added_week, parse_week

COLUMNS = ("workweek", "hours", "holidays", "closed", "calendar")
Span = tuple[datetime.date, datetime.date]
_SAME_DAY = re.compile(r"(.{6,30}) (\d\d?:\d\d) ?(?:\.\.+|…|to|[-–]) ?(\d\d?:\d\d)")


def _span(item: Cell, dates: Dates) -> Span:
    ends = re.split(r"\.\.+|…| to | [-–] ", item) if isinstance(item, str) else [item]
    if same_day := isinstance(item, str) and _SAME_DAY.fullmatch(item.strip()):
        ends = [f"{same_day[1]} {time}" for time in same_day.groups()[1:]]
    try:
        first, *rest = (dates.date(trimmed(end), is_a_time=False) for end in ends)
    except CellError as error:
        raise CellError(f"closed: {error}") from None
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
    return f"{row['workweek']} {hours}" if "workweek" in row and hours[0].isdecimal() else hours


def merged(first: Cells, then: Cells) -> Cells:
    """Two rows for one resource as one: the second has more hours, or more closed time."""
    weeks = [row for row in (first, then) if row.keys() & {"workweek", "hours"}]
    for column in ("count", "holidays", "calendar", "holds", "mtbf", "mttr"):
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


def _apart(hours: str) -> tuple[str, list[str]]:
    """The usual hours, and the shifts that are added to them: "08:00-16:00; +sat 08:00-12:00"."""
    parts = [part.strip() for part in hours.split(";")]
    usual = "; ".join(part for part in parts if not part.startswith("+"))
    return usual, [part[1:].strip() for part in parts if part.startswith("+")]


def _whole_days(closed: list[Span]) -> list[datetime.date]:
    whole = (span for span in closed if not _is_timed(span))
    return [a + datetime.timedelta(n) for a, b in whole for n in range((b - a).days + 1)]


def _holidays(
    row: Cells, time: Timekeeping, dates: Dates, said: Remarks
) -> tuple[DaysOff | None, str, list[Span]]:
    """A country's, and the cell to store. Listed ones become closed days, so need no file later."""
    if not (text := as_text(row.get("holidays"))):
        return time.calendar.holidays, "", []
    if re.match(r"\d", text):
        return None, "none", _spans(row["holidays"], dates)
    off = load_holidays(text, time.years, dates.order, said)
    if off and not off.years:
        return None, "none", [(day, day) for day in off.days]
    return off, text, []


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
    usual, added = _apart(hours)
    name, off = "", None
    try:
        if "calendar" in row:
            if workweek or usual or holidays:
                raise CellError("give either a calendar's name, or a workweek, hours and holidays.")
            work = time.calendars[name := time.calendar_named(as_text(row["calendar"]))]
            week, days = work.week, [day for day, shifts in work.special.items() if not shifts]
            days_off = list(map(datetime.date.fromordinal, days))
        else:
            off, holidays, listed = _holidays(row, time, time.dates, said)
            week, closed = parse_week(workweek or None, usual or None, shop.week), closed + listed
            days_off = [*_whole_days(closed), *([] if holidays else shop.days_off)]
            work = working_time(week, off, days_off)
        for shifts in added:
            work = either(work, working_time(added_week(shifts, week), off, days_off))
    except InputError as error:
        raise CellError(str(error).removeprefix("--")) from None
    stops = [
        (moment(a), moment(b, end_of_day=True)) for a, b in closed if name or _is_timed((a, b))
    ]
    text = "; ".join("..".join(map(as_text, dict.fromkeys(span))) for span in closed)
    return work.without(stops), (workweek, hours, holidays, text, name)
