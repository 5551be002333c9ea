"""Odoo's working hours and time off, as the shop's calendar and a table of resources."""

import datetime
import itertools
import statistics
from collections.abc import Iterator, Mapping, Sequence

from .....model.calendars.working_time import DAY, Shifts, joined
from .....model.errors import listing
from ....cells.shifts import DAYS, hours_text
from ....cells.values import Cells, as_text
from .. import clock
from ..connection.client import Client, Record, id_of

_WEEK, _MINUTE = 7 * DAY, datetime.timedelta(minutes=1)
_HOURS = "calendar_id dayofweek hour_from hour_to day_period display_type week_type resource_id"
#: Earlier time off changes no plan.
_LOOKS_BACK = datetime.timedelta(60)
Span = tuple[datetime.datetime, datetime.datetime]


def _is_work(line: Record, today: str) -> bool:
    is_current = (line.get("date_from") or "") <= today <= (line.get("date_to") or "9")
    return is_current and not line.get("display_type") and line.get("day_period") != "lunch"


def _in_the_week(lines: Sequence[Record], shift: int) -> Shifts:
    """In seconds from Monday, moved by `shift`, and going round at the week's end."""
    found = []
    for line in lines:
        start, end = (round(line[edge] * 60) * 60 for edge in ("hour_from", "hour_to"))
        first = (int(line["dayofweek"]) * DAY + start + shift) % _WEEK
        last = first + (DAY if end == DAY - 60 else end) - start
        found += [(first, min(last, _WEEK)), (0, last - _WEEK)]
    return joined([(a, b) for a, b in found if a < b])


def _common(first: Shifts, second: Shifts) -> Shifts:
    pairs = ((max(a, c), min(b, d)) for (a, b), (c, d) in itertools.product(first, second))
    return sorted((a, b) for a, b in pairs if a < b)


def _by_day(week: Shifts) -> list[Shifts]:
    days = (_common(week, [(day * DAY, (day + 1) * DAY)]) for day in range(7))
    return [[(a - at * DAY, b - at * DAY) for a, b in own] for at, own in enumerate(days)]


def _cells(week: Sequence[Shifts]) -> Cells:
    days = {day: hours_text(own, ",") for day, own in zip(DAYS, week, strict=True) if own}
    each = "; ".join(f"{day} {hours}" for day, hours in days.items())
    is_alike = len(set(days.values())) == 1
    return {"workweek": ",".join(days), "hours": next(iter(days.values())) if is_alike else each}


def _covers(span: Span, day: datetime.date, shifts: Shifts) -> bool:
    midnight = datetime.datetime.combine(day, datetime.time())
    start, end = (midnight + datetime.timedelta(seconds=s) for s in (shifts[0][0], shifts[-1][1]))
    return span[0] <= start and end <= span[1]


def _days_of(span: Span) -> Iterator[datetime.date]:
    count = min((span[1].date() - span[0].date()).days, 3660)
    return (span[0].date() + datetime.timedelta(n) for n in range(count + 1))


class Calendars:
    """The shop keeps the calendar that most work centres do."""

    def __init__(self, client: Client, centres: Sequence[Record], now: datetime.datetime) -> None:
        self._centres, self._now, self.warnings = centres, now, list[str]()
        company = client.read("res.company", [client.company], ["resource_calendar_id"])
        usual = id_of(company[client.company]["resource_calendar_id"])
        used = [own for centre in centres if (own := id_of(centre["resource_calendar_id"]))]
        self._shop = statistics.mode(sorted(used or [usual], key=lambda own: own != usual))
        about = client.known("resource.calendar", ["name", "tz", "two_weeks_calendar"])
        self._calendars = client.read("resource.calendar", [self._shop, *used], about)
        self.zone_name = self._calendars.get(self._shop, {}).get("tz") or "UTC"
        self.zone, model = clock.zone_named(self.zone_name), "resource.calendar.attendance"
        fields = client.known(model, [*_HOURS.split(), "date_from", "date_to"])
        lines = client.search(model, [("calendar_id", "in", list(self._calendars))], fields)
        self._lines = [line for line in lines if _is_work(line, str(now.date()))]
        since = clock.as_odoo_has_it(now - _LOOKS_BACK)
        self._leaves = client.search(
            "resource.calendar.leaves",
            [("time_type", "=", "leave"), ("date_to", ">=", since), *self._of_machines()],
            ["calendar_id", "resource_id", "date_from", "date_to"],
        )
        self._warn()

    def _of_machines(self) -> list[object]:
        """People's time off is in the same table, and is none of our business."""
        resources = [id_of(centre["resource_id"]) for centre in self._centres]
        return ["|", ("resource_id", "=", False), ("resource_id", "in", resources)]

    def _shift(self, calendar: int, days_on: int = 0) -> int:
        """From its time zone to the shop's, in seconds."""
        time, own = self._now + datetime.timedelta(days_on), self._calendars[calendar].get("tz")
        ours, theirs = (time.astimezone(z).utcoffset() for z in (self.zone, clock.zone_named(own)))
        return (
            int((ours - theirs).total_seconds()) if ours is not None and theirs is not None else 0
        )

    def _week(self, calendar: int, resource: int = 0) -> list[Shifts]:
        if calendar not in self._calendars:
            return [[(0, DAY)]] * 7
        lines = [
            line
            for line in self._lines
            if id_of(line["calendar_id"]) == calendar
            and id_of(line.get("resource_id")) in (0, resource)
        ]
        alternates = self._calendars[calendar].get("two_weeks_calendar")
        weeks = (
            _in_the_week([n for n in lines if not alternates or n["week_type"] == week], shift)
            for week, shift in zip("01", [self._shift(calendar)] * 2, strict=True)
        )
        return _by_day(_common(*weeks))

    def _warn(self) -> None:
        kinds = {
            "change from week to week, so only the hours of both weeks count": lambda own: (
                self._calendars[own].get("two_weeks_calendar")
            ),
            "have no working hours, so the shop's are taken": lambda own: not any(self._week(own)),
            "keep another summer time than the shop, so may be an hour out": lambda own: any(
                self._shift(own, days) != self._shift(own) for days in range(0, 120, 7)
            ),
        }
        for words, is_so in kinds.items():
            if names := [own["name"] for at, own in self._calendars.items() if is_so(at)]:
                self.warnings.append(f"These calendars {words}: {listing(names)}.")

    def _time_off(self, calendar: int, resource: int = 0) -> list[Span]:
        """Odoo ends a whole day at 23:59:59."""
        spans = (
            (
                clock.to_shop(own["date_from"], self.zone),
                clock.to_shop(own["date_to"], self.zone) + _MINUTE * own["date_to"].endswith("59"),
            )
            for own in self._leaves
            if id_of(own["resource_id"]) in (0, resource)
            and id_of(own["calendar_id"]) in (0, calendar)
        )
        return sorted({span for span in spans if span[0] < span[1]})

    def _holidays(self) -> dict[Span, dict[datetime.date, bool]]:
        """The working days that each of the shop's closures touches, and whether it takes all."""
        week = self._week(self._shop)

        def touches(span: Span, day: datetime.date) -> bool:
            midnight = datetime.datetime.combine(day, datetime.time())
            first, last = (int((time - midnight).total_seconds()) for time in span)
            return bool(_common(week[day.weekday()], [(first, last)]))

        return {
            span: {
                d: _covers(span, d, week[d.weekday()]) for d in _days_of(span) if touches(span, d)
            }
            for span in self._time_off(self._shop)
        }

    def of_the_shop(self) -> Cells:
        days = {day for own in self._holidays().values() for day, whole in own.items() if whole}
        week = _cells(own) if any(own := self._week(self._shop)) else {}
        return week | {"holidays": " ".join(map(str, sorted(days))) or "none"}

    def resources(self, names: Mapping[int, str]) -> Iterator[Cells]:
        """A row for each work centre that differs from the shop."""
        whole = {span for span, days in self._holidays().items() if all(days.values())}
        for centre in self._centres:
            calendar, resource = id_of(centre["resource_calendar_id"]), id_of(centre["resource_id"])
            week, closed, row = (
                self._week(calendar, resource),
                self._time_off(calendar, resource),
                {},
            )
            if any(week) and (calendar != self._shop or week != self._week(calendar)):
                row = _cells(week) | {"holidays": "none"}
            else:
                closed = [span for span in closed if span not in whole]
            text = "; ".join("..".join(map(as_text, span)) for span in closed)
            if row or text:
                yield {"resource": names[centre["id"]], **row, "closed": text}
