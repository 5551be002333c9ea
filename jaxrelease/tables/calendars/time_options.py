"""A table's time: its unit, calendar and present, from options or from its own settings."""

import contextlib
import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from ...model.calendars.working_time import WorkingTime
from ...model.errors import InputError, Remarks, listing, suggestion
from ...model.remark import placed
from ..cells.dates import Dates, from_code, looks_like_date, moment
from ..cells.shifts import read_calendars
from ..cells.units import ELAPSED, parse_unit
from ..cells.values import Cell, CellError, as_text
from ..columns.stored_settings import Options
from .holidays import DaysOff, load_holidays
from .shop_calendar import Calendar
from .weeks import parse_workweek

T = TypeVar("T")


class Timekeeping(NamedTuple):
    calendar: Calendar
    dates: Dates | None  #: None where times are plain numbers.
    unit: str | None  #: If one was named.
    now: Cell  #: As a cell would have it.
    settings: dict[str, Any]
    years: range  #: Those that the table mentions.
    due: Cell  #: Of the loose ends, as a cell would have it.
    stored_due: Cell  #: The same, as the plan had it.
    calendars: Mapping[str, WorkingTime]  #: A project file's, by name.

    def calendar_named(self, name: str) -> str:
        if name not in self.calendars or not self.calendars[name].ever_works:
            hint = suggestion(name, self.calendars.keys() - {name})
            raise CellError(f'the plan carries no working calendar "{name}".{hint}')
        return name


def option(flag: str, parse: Callable[[Cell], T], value: Cell) -> T:
    try:
        return parse(value)
    except CellError as error:
        raise InputError(f"{flag}: {error}") from None


def keep_time(
    times: list[Cell],
    options: Options,
    date_order: str | None,
    label: str,
    said: Remarks,
    others: Sequence[str] | None = None,
) -> Timekeeping:
    """`times` are the table's cells that hold one.

    `others` are the dates that another tool's table has elsewhere, and None for one of ours.
    """
    (given, stored), chosen = options, options.chosen
    unit = option("--unit", parse_unit, chosen["unit"]) if "unit" in chosen else None
    if unit in ELAPSED:
        raise InputError("--unit: costs run in working time, so give days, hours or the like.")
    now = present(given["now"]) if "now" in given else _stored_present(stored.get("now"))
    earlier = _stored_present(stored.get("due"))
    due = present(given["due"]) if "due" in given else earlier
    dated = _is_dated(times, {"--now": now, "--due": due}, chosen, others is not None, label)
    dates = Dates([*times, now, due, *(others or ())], date_order) if dated else None
    days = _days(dates, [*times, now, due])
    years, order = range(min(days).year, max(days).year + 1), dates.order if dates else date_order
    if "holidays" not in given and "days_off" in stored:
        off = load_holidays([day for day, *_ in stored["days_off"]], years, order, said)
        off = off and off._replace(name=stored.get("holidays", off.name))
    else:
        off = (
            load_holidays(chosen["holidays"], years, order, said) if "holidays" in chosen else None
        )
    workweek, hours = chosen.get("workweek"), chosen.get("hours")
    calendars = option(f"{label}, plan_settings", read_calendars, stored.get("calendars", ()))
    name = stored.get("calendar", "")
    if name and not (name in calendars and any(calendars[name].week)):
        raise InputError(f'{label}: the calendar "{name}" has no working week.')
    base = (name, calendars[name]) if name else None
    calendar = Calendar(unit or "day", workweek, hours, off, min(days), base)
    if dates is None:
        _warn_if_dates_were_meant(times, chosen, label, said)
    elif off and workweek:
        _note_working_weekends(off, workweek, years, said)
    plain = {"unit": unit, "workweek": workweek, "hours": hours}
    settings: dict[str, Any] = {name: text for name, text in plain.items() if text}
    settings |= {key: stored[key] for key in ("calendar", "calendars") if key in stored}
    if off and off.days:
        settings["holidays"] = off.name if off.years else os.path.basename(off.name)
        if not off.years:
            settings["days_off"] = [(day.isoformat(),) for day in off.days]
    return Timekeeping(calendar, dates, unit, now, settings, years, due, earlier, calendars)


def _is_dated(
    times: list[Cell],
    options: Mapping[str, Any],
    chosen: Mapping[str, Any],
    foreign: bool,
    label: str,
) -> bool:
    """Numbers like 47910 are dates only beside one, or in another tool's table with a calendar."""
    if any(map(looks_like_date, times)):
        return True
    flags = [flag for flag, time in options.items() if looks_like_date(time)]
    if not all(map(from_code, times)):
        if flags:
            raise InputError(
                f"{flags[0]}: the times in {label} are plain numbers, so give a number."
            )
        return False
    numbered = any(time is not None and not from_code(time) for time in options.values())
    has_calendar = any(chosen.get(name) for name in ("workweek", "hours", "holidays", "calendar"))
    return bool(flags) or (foreign and has_calendar and not numbered)


def present(now: Cell) -> Any:
    if not isinstance(now, str):
        return now
    clock = datetime.datetime.now().replace(second=0, microsecond=0)
    return {"today": clock.date(), "now": clock}.get(now.strip().casefold(), now.strip())


def _stored_present(text: str | None) -> Any:
    """We wrote it with a decimal point, whatever the table's cells have come to use since."""
    try:
        return text and float(text)
    except ValueError:
        return text


def _days(dates: Dates | None, cells: list[Cell]) -> list[datetime.date]:
    """The days that the table mentions. Unreadable ones are reported later, with their rows."""
    days = []
    for cell in cells:
        with contextlib.suppress(CellError):
            days += [moment(dates.date(cell)).date()] if dates else []
    return days or [datetime.date.today()]


def _warn_if_dates_were_meant(
    times: list[Cell], given: Mapping[str, Any], label: str, said: Remarks
) -> None:
    if any(given.get(name) for name in ("workweek", "hours", "holidays")):
        said.warnings.append(
            f"{label} has no dates, so the calendar only converts units of duration."
        )
    elif times and all(_is_date_code(time) for time in times):
        said.warnings.append(
            placed(
                label,
                f"times like {as_text(times[0])} are taken as plain numbers. "
                "If they are dates, write them like 2027-03-09, or give --now a date.",
            )
        )


def _is_date_code(cell: Cell) -> bool:
    """Whether a number looks like 20270309, or like a spreadsheet's serial number of a day."""
    text = as_text(cell)
    starts = {(8, "20"), *((5, f"4{digit}") for digit in range(5, 10))}
    return text.isdecimal() and (len(text), text[:2]) in starts


def _note_working_weekends(off: DaysOff, workweek: str, years: range, said: Remarks) -> None:
    if extra := [str(day) for day in off.made_up(parse_workweek(workweek)) if day.year in years]:
        said.notes.append(
            f"{off.name} makes up for holidays on working weekends, so these count as working "
            f"days: {listing(extra, 3)}. If yours do not, give --holidays a file of dates."
        )
