"""A calendar of any shape as rows of text: its name, some days, and their hours."""

import datetime
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from ...model.calendars.working_time import DAY, Shifts, WorkingTime, joined
from .values import CellError

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_SHIFT = re.compile(r"(\d\d):([0-5]\d)-(\d\d):([0-5]\d)", re.ASCII)
_LONGEST_RANGE = 40_000


def hours_text(shifts: Shifts, between: str = " ") -> str:
    return between.join(
        "-".join(f"{edge // 3600:02}:{edge // 60 % 60:02}" for edge in shift) for shift in shifts
    )


def calendar_entries(name: str, work: WorkingTime) -> Iterator[tuple[str, str, str]]:
    """Each day of the week, and each run of days that differ from those in the same way."""
    for day, shifts in zip(DAYS, work.week, strict=True):
        yield name, day, hours_text(shifts)
    special = sorted((day, hours_text(shifts)) for day, shifts in work.special.items())
    special = [(day, text) for day, text in special if text != hours_text(work.week[(day - 1) % 7])]
    for (_, text), run in itertools.groupby(
        enumerate(special), lambda p: (p[1][0] - p[0], p[1][1])
    ):
        days = [str(datetime.date.fromordinal(day)) for _, (day, _) in run]
        yield name, "..".join(dict.fromkeys((days[0], days[-1]))), text


def _shifts(text: str) -> Shifts:
    found = [_SHIFT.fullmatch(part) for part in text.split()]
    numbers = [list(map(int, shift.groups())) for shift in found if shift]
    shifts = [(3600 * h + 60 * m, 3600 * end_h + 60 * end_m) for h, m, end_h, end_m in numbers]
    if not all(found) or not all(start < end <= DAY for start, end in shifts):
        raise ValueError
    return joined(shifts)


def read_calendars(entries: Iterable[Sequence[str]]) -> dict[str, WorkingTime]:
    weeks: dict[str, list[Shifts]] = {}
    special: dict[str, dict[int, Shifts]] = {}
    for entry in entries:
        try:
            name, days, hours = entry
            week, own = weeks.setdefault(name, [[]] * 7), special.setdefault(name, {})
            if days in DAYS:
                week[DAYS.index(days)] = _shifts(hours)
                continue
            ends = [datetime.date.fromisoformat(end).toordinal() for end in days.split("..")]
            own |= dict.fromkeys(range(ends[0], ends[-1] + 1)[:_LONGEST_RANGE], _shifts(hours))
        except ValueError:
            raise CellError(f'"{",".join(entry)[:80]}" is not part of a calendar.') from None
    return {name: WorkingTime(week, special[name]) for name, week in weeks.items()}
