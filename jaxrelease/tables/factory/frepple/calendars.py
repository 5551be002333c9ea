"""frePPLe's calendars as working time. At each moment, the bucket of lowest priority holds."""

import datetime
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ....model.calendars.working_time import DAY, Shifts, WorkingTime, joined
from ...cells.values import as_text
from ..entries import Entry, day_number
from .workbook import Workbook

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
#: A bucket that lasts so many days from now is part of the usual week. Others make special days.
_LASTING, _HORIZON = 730, 1830


class _Bucket(NamedTuple):
    first: float
    last: float
    days: Sequence[bool]
    hours: tuple[int, int]
    is_open: bool


def _seconds(entry: Entry, column: str, default: int) -> int:
    """To the minute, since a day's last second is written 23:59:59."""
    hours = entry.amount(
        column,
        lambda cell: entry.numbers.duration(
            cell if not isinstance(cell, datetime.datetime) else cell.time(), "hour"
        )[0][0],
    )
    return default if hours is None else min(DAY, round(hours * 60) * 60)


def _bucket(entry: Entry) -> _Bucket:
    first, last = entry.valid("startdate", "enddate")
    is_midnight = ":" not in as_text(entry.cells.get("enddate")).removesuffix(" 00:00:00")
    last = last // 1 if is_midnight and last < float("inf") else last
    days = [entry.flag(day) is not False for day in _WEEKDAYS]
    hours = _seconds(entry, "starttime", 0), _seconds(entry, "endtime", DAY)
    return _Bucket(first, last, days, hours, bool(entry.amount("value")))


def _shifts(buckets: Sequence[_Bucket], day: int, usual: bool, is_dated: bool) -> Shifts:
    spans = []
    for bucket in (bucket for bucket in buckets if bucket.days[(day - 1) % 7]):
        first, last = ((edge - day) * DAY for edge in bucket[:2]) if is_dated else (0, DAY)
        start, end = max(bucket.hours[0], first), min(bucket.hours[1], last)
        spans += (
            [(round(start / 60) * 60, round(end / 60) * 60, bucket.is_open)] if start < end else []
        )
    edges = sorted({0, DAY, *(edge for span in spans for edge in span[:2])})
    return joined(
        (start, end)
        for start, end in itertools.pairwise(edges)
        if next((is_open for first, last, is_open in spans if first <= start < last), usual)
    )


def working_time(book: Workbook, name: str, now: datetime.date) -> WorkingTime:
    entries = book.by("calendarbucket", "calendar").get(name, [])
    buckets = [_bucket(e) for e in sorted(entries, key=lambda e: e.number("priority") or 0)]
    calendar, today = book.named("calendar").get(name), int(day_number(now))
    usual = bool(calendar and calendar.amount("defaultvalue"))
    lasting = [own for own in buckets if own.first <= today and own.last >= today + _LASTING]
    week = [_shifts(lasting, day, usual, False) for day in range(1, 8)]
    others = [own for own in buckets if own not in lasting]
    days = {
        day
        for own in others
        for day in range(
            int(min(max(own.first, today), today + _HORIZON)),
            int(max(today, min(own.last + 1, today + _HORIZON))),
        )
    }
    return WorkingTime(week, {day: _shifts(buckets, day, usual, True) for day in sorted(days)})
