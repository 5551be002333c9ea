"""A working week from its text: days like "mon-fri", and hours that may differ by day."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from ...model.calendars.working_time import DAY, Shifts, length
from ...model.errors import InputError

#: The shifts of each day from Monday.
Week = Sequence[Shifts]
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_workweek(text: str) -> list[bool]:
    """Monday to Sunday, from ranges and lists such as "mon-fri" or "sun-wed,fri"."""
    works = [False] * 7
    for part in text.casefold().replace("–", "-").replace(";", ",").split(","):
        words = [word.strip() for word in part.split("-")]
        ends = [
            d for w in words for d, day in enumerate(WEEKDAYS) if len(w) > 1 and day.startswith(w)
        ]
        if len(ends) != len(words) or len(ends) > 2:
            raise InputError(f'--workweek: write days like mon-fri or mon,wed,fri, not "{text}".')
        for step in range((ends[-1] - ends[0]) % 7 + 1):
            works[(ends[0] + step) % 7] = True
    return works


def _parse_shifts(text: str) -> Shifts:
    """Shifts in seconds from midnight, from "08:00-16:00". A night's ends past `DAY`."""
    shifts = []
    for part in re.split("[,;]", text):
        clock = r"\s*([01]?\d|2[0-4])(?::([0-5]\d))?\s*"
        found = re.fullmatch(f"{clock}[-–]{clock}", part)
        numbers = [int(number or 0) for number in found.groups()] if found else [0] * 4
        start, end = numbers[0] * 3600 + numbers[1] * 60, numbers[2] * 3600 + numbers[3] * 60
        shifts.append((start, end + DAY * (end < start)) if start < DAY >= end else (0, 0))
    shifts.sort()
    edges = [*itertools.chain(*shifts), shifts[0][0] + DAY]
    if edges != sorted(edges) or any(start == end for start, end in shifts):
        raise InputError(
            "--hours: write shifts that do not overlap, like 08:00-16:00, 22:00-06:00, "
            f'08:00-12:00,13:00-17:00 or "mon-thu 08:00-16:00; fri 08:00-12:00". Not "{text}".'
        )
    return shifts


def _hours_by_days(text: str) -> dict[tuple[bool, ...], Shifts]:
    """Shifts that follow no days are under the empty tuple."""
    texts: dict[tuple[bool, ...], list[str]] = {}
    for part in re.split(r"(?<=\d)\s*[;,]\s*(?=[^\W\d])", text.strip()):
        days, shifts = re.findall(r"(\D*)(.*)", part, re.DOTALL)[0]
        try:
            key = tuple(parse_workweek(days.strip(" :"))) if days and shifts else ()
        except InputError:
            key, shifts = (), part
        texts.setdefault(key, []).append(shifts or part)
    return {days: _parse_shifts(",".join(own)) for days, own in texts.items()}


def usual_day(week: Week) -> Shifts:
    """The commonest working day; of several, the longest."""
    counts = Counter(tuple(shifts) for shifts in week if shifts)
    return list(max(counts, key=lambda shifts: (counts[shifts], length(shifts))))


def parse_week(workweek: str | None, hours: str | None, shop: Week | None = None) -> Week:
    """What the texts leave open is as in the `shop`, or else around the clock.

    Hours for fewer days outrank those for more. With no shop, hours that all name their days
    give the workweek too.
    """
    named = {} if hours is None else _hours_by_days(hours)
    base = shop or [[(0, DAY)]] * 7
    usual, own = named.pop((), None), dict[int, Shifts]()
    for days in sorted(named, key=sum, reverse=True):
        own |= {day: named[days] for day in range(7) if days[day]}
    if workweek is not None:
        works = parse_workweek(workweek)
    else:
        works = [bool(shifts and (shop or usual or not own)) for shifts in base]
    if own and not (usual or shop) and (rest := [d for d in range(7) if works[d] and d not in own]):
        raise InputError(f'--hours: "{hours}" gives no hours for {WEEKDAYS[rest[0]].title()}.')
    return [
        own.get(day) or ((usual or base[day] or usual_day(base)) if works[day] else [])
        for day in range(7)
    ]


def added_week(hours: str, week: Week) -> Week:
    """One more shift. Unless it names its days, it is on those of the `week`."""
    days = ",".join(day for day, shifts in zip(WEEKDAYS, week, strict=True) if shifts)
    return parse_week(None if hours[:1].isalpha() else days, hours)


def describe_week(week: Week) -> str:
    """Such as "Mon–Thu, 08:00–16:00; Fri, 08:00–12:00"."""
    parts = []
    for shifts in dict.fromkeys(tuple(shifts) for shifts in week if shifts):
        days = [day for day in range(7) if tuple(week[day]) == shifts]
        names = [WEEKDAYS[day][:3].title() for day in days]
        is_run = len(days) > 2 and days[-1] - days[0] < len(days)
        when = f"{names[0]}–{names[-1]}" if is_run else ", ".join(names)
        edges = ((edge - DAY * (edge > DAY) for edge in shift) for shift in shifts)
        hours = ", ".join(
            "–".join(f"{e // 3600:02}:{e // 60 % 60:02}" for e in own) for own in edges
        )
        hours = "around the clock" if length(shifts) == DAY else hours
        parts.append(f"{'every day' if len(days) == 7 else when}, {hours}")
    return "; ".join(parts)
