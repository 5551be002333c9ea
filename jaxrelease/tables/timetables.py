"""Finding out whether a table keeps several calendars, and putting its times on the clock if so."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..model.errors import listing
from ..model.validation import TIMES
from ..model.working_time import AROUND_THE_CLOCK, Timetable, WorkingTime
from .calendar import Calendar
from .cells.dates import moment
from .rows import lags_on_the_clock, runs_on_the_clock


def find_timetable(
    shop: Calendar,
    cells: Sequence[Mapping[str, Any]],
    resources: Mapping[str, WorkingTime],
    calendars: Mapping[str, WorkingTime],
) -> Timetable | None:
    """None if all keep the shop's calendar."""
    named = {row["job"]: row for row in cells if "job" in row}
    jobs = {name: calendars[row["calendar"]] for name, row in named.items() if "calendar" in row}
    elapsed = frozenset(name for name, row in named.items() if runs_on_the_clock(row))
    lags = frozenset(
        (name, at) for name, row in named.items() for at in lags_on_the_clock(row, named)
    )
    kinds = [*resources.values(), *jobs.values(), *[AROUND_THE_CLOCK] * bool(elapsed or lags)]
    if all(kind.key == shop.work.key for kind in kinds):
        return None
    return Timetable(shop.origin.toordinal(), shop.unit, shop.work, resources, jobs, elapsed, lags)


def put_on_the_clock(
    shop: Calendar,
    timetable: Timetable,
    values: Sequence[dict[str, Any]],
    cells: Sequence[Mapping[str, Any]],
) -> Calendar:
    """Read the jobs' times again, from the dates in their `cells`. Returns the clock."""
    own = [name for name, work in timetable.resources.items() if work.key != shop.work.key]
    others = f"; {listing(own, 3)} on other hours" * bool(own)
    if count := sum(work.key != shop.work.key for work in timetable.jobs.values()):
        others += f"; {count:,} of the jobs on other calendars"
    if timetable.elapsed:
        others += f"; {len(timetable.elapsed):,} of the jobs on the clock"
    clock = shop.on_the_clock(others)
    for fields, written in zip(values, cells, strict=True):
        fields |= {c: clock.time(moment(written[c], c == "due")) for c in TIMES if c in written}
    return clock
