"""Tables whose jobs keep several calendars. Their times are then on the clock."""

from collections.abc import Container, Iterator, Mapping, Sequence

from ...model.calendars.working_time import AROUND_THE_CLOCK, Timetable, WorkingTime
from ...model.errors import listing
from ...model.job import TIMES
from ...model.link_text import find_link
from ..calendars.shop_calendar import Calendar
from ..cells.dates import moment
from ..cells.values import Cells
from .job_rows import Row, is_elapsed, kinds_of_time


def _lags(
    cells: Cells, names: Container[str], own: WorkingTime | None
) -> Iterator[tuple[int, WorkingTime]]:
    """Those that name their time: positions in `after`, and -1 for the `transfer_time`."""
    if cells.get("transfer_time") and is_elapsed(cells["transfer_time"], cells.get("unit")):
        yield -1, AROUND_THE_CLOCK
    for at, text in enumerate(cells.get("after", "").split(";")):
        if (link := find_link(text, names.__contains__)) and link.lag:
            if "%" not in link.lag and is_elapsed(link.lag, cells.get("unit")):
                yield at, AROUND_THE_CLOCK
            elif own:
                yield at, own


def find_timetable(
    shop: Calendar,
    rows: Sequence[Row],
    resources: Mapping[str, WorkingTime],
    calendars: Mapping[str, WorkingTime],
) -> Timetable | None:
    """None if all keep the shop's calendar."""
    named = {row.cells["job"]: row.cells for row in rows if "job" in row.cells}
    jobs = {name: calendars[row["calendar"]] for name, row in named.items() if "calendar" in row}
    elapsed = frozenset(name for name, row in named.items() if kinds_of_time(row) == {True})
    for_lags = {**calendars, shop.name: shop.work}  # Options may have changed the shop's.
    lags = {
        (name, at): work
        for name, row in named.items()
        for at, work in _lags(row, named, row.get("lag_calendar") and for_lags[row["lag_calendar"]])
    }
    kinds = {*resources.values(), *jobs.values(), *lags.values()}
    kinds |= {AROUND_THE_CLOCK} if elapsed else set()
    if all(kind.key == shop.work.key for kind in kinds):
        return None
    return Timetable(shop.origin.toordinal(), shop.unit, shop.work, resources, jobs, elapsed, lags)


def put_on_the_clock(
    shop: Calendar, timetable: Timetable, rows: Sequence[Row]
) -> tuple[Calendar, list[Row]]:
    """The clock, and the rows with their times read again from the dates in their cells."""
    own = [name for name, work in timetable.resources.items() if work.key != shop.work.key]
    others = f"; {listing(own, 3)} on other hours" * bool(own)
    if count := sum(work.key != shop.work.key for work in timetable.jobs.values()):
        others += f"; {count:,} of the jobs on other calendars"
    if timetable.elapsed:
        others += f"; {len(timetable.elapsed):,} of the jobs on the clock"
    clock = shop.on_the_clock(others)

    def times(cells: Cells) -> dict[str, float]:
        return {c: clock.time(moment(cells[c], c == "due")) for c in TIMES if c in cells}

    return clock, [row.assuming(**times(row.cells)) for row in rows]
