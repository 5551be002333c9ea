"""A history's rows as bookings: an estimate, and the time that was spent."""

import datetime
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...model.errors import Remarks, listing
from ...model.graph.arcs import root_of
from ...model.lots import BOUGHT_FAMILY
from ...model.resources.needs import parse_needs
from ..cells.dates import moment
from ..cells.names import key
from ..cells.numbers import split_list
from ..cells.values import Cell, CellError, yes_or_no
from ..rows.pieces import runs
from ..systems.fields import State
from .cells import HistoryCells
from .time_zones import shift_to_the_shop

TOTALS = "totals or summaries"
_NO_WORK: dict[State | None, str] = {State.CANCELLED: "cancelled", State.DRAFT: "not begun"}
_EPOCH = datetime.datetime(2000, 1, 1)
_TOTAL = re.compile(r"(grand |sub-? ?)?(total|sum)s?:?", re.IGNORECASE)
_UNIT_MARKS = re.compile(r"\s*(#\s*\d+)?(\[[^\]]*\])?$")


class Booking(NamedTuple):
    row: int
    order: str
    job: str
    traits: tuple[str, str, str]
    estimate: float | None  #: As all lengths, in the unit of the table of jobs.
    actual: float | None
    is_running: bool
    start: Any  #: A date or a number.
    when: Any  #: Its start, if known: in order of finish, the long jobs would seem the recent ones.
    is_elapsed: bool
    unusable: str  #: Why, in words that follow "left out".
    span: tuple[float, float] | None = None  #: From its start to its end, if both are times.


class _Estimate(NamedTuple):
    length: float | None
    is_elapsed: bool
    resources: list[str]


def _stated(cells: HistoryCells) -> Iterator[tuple[float | None, bool]]:
    """The mean that a table of jobs would take from each row."""

    def average(cell: Cell, unit: str | None) -> tuple[float, bool]:
        found = [cells.length(item, unit) for item in split_list(cell)]
        return sum(length for length, _ in found) / len(found), found[0][1]

    lengths = map(cells.lengths, ("mean", "min", "mode", "max", "setup_time", "run_time"))
    values = cells.each("values", average, cells.units("values"))
    is_counted = "quantity" in cells.columns.at and "run_time" in cells.columns.at
    pieces = cells.each("quantity", cells.numbers.number) if is_counted else [1] * len(values)
    sizes = cells.each("batch_size", cells.numbers.number) if is_counted else [None] * len(values)
    pieces = [
        n and runs(n, size) if size and size > 1e-9 else n
        for n, size in zip(pieces, sizes, strict=True)
    ]
    for mean, low, mode, high, setup, run, listed, count in zip(
        *lengths, values, pieces, strict=True
    ):
        if low and high and (high[0] or not mean) and (mode or not mean):
            middle = mode[0] if mode else (low[0] + high[0]) / 2
            yield (low[0] + 4 * middle + high[0]) / 6, high[1]
        elif whole := mean or listed:
            yield whole
        elif (setup or run) and (count is not None or not run):
            yield (setup[0] if setup else 0) + (run[0] * count if run else 0), False
        else:
            yield None, False


def _estimates(cells: HistoryCells) -> Iterator[_Estimate]:
    """On the machine that the job was given, where each has its own time."""

    def chosen(cell: Cell, assigned: str, unit: str | None) -> tuple[list[str], float | None]:
        given = {_UNIT_MARKS.sub("", name.strip()) for name in assigned.split(";")}
        try:
            text = "; ".join(cell) if isinstance(cell, list) else str(cell)
            needs = parse_needs(text, given, lambda time: cells.length(time, unit)[0])
        except ValueError as error:
            raise CellError(str(error)) from None
        used = [next((c for c in need if c.name in given), need[0]) for need in needs]
        return [c.name for c in used], max((c.mean for c in used if c.mean), default=None)

    several = cells.each("resources", chosen, cells.names("assigned"), cells.units("mean"))
    for (length, elapsed), one, own in zip(
        _stated(cells), cells.names("resource"), several, strict=True
    ):
        names, time = own if own and not one else ([one], None)
        yield _Estimate(time or length, elapsed, names or [""])


def _worked(cells: HistoryCells, start: Any, end: Any, job: _Estimate, calendar: str) -> float:
    """In the working time of its resources: the least, if they keep different calendars."""
    if not isinstance(start, datetime.date):
        return cells.in_table_unit(end - start)
    works = cells.work_of(job.resources, calendar, job.is_elapsed)
    first, last = moment(start), moment(end, end_of_day=True)
    seconds = min(work.worked(last) - work.worked(first) for work in works)
    return cells.in_table_unit(seconds / cells.time.calendar.unit)


def _summaries(cells: HistoryCells, labels: Sequence[str]) -> list[bool]:
    """The rows that add others up: totals, and tasks with others beneath them in an outline."""
    levels = [text.count(".") + 1 if "." in text else text for text in cells.names("outline")]
    is_wbs = any(isinstance(level, int) for level in levels)
    depth = [
        own if isinstance(own, int) else 1 if is_wbs else int(own) if own.isdecimal() else 0
        for own in levels
    ]
    firsts = [cells.names(column) for column in ("order", "resource", "item")]
    return [
        bool(marked or 0 < own < below or any(map(_TOTAL.fullmatch, names)))
        for marked, own, below, *names in zip(
            cells.each("summary", yes_or_no), depth, [*depth[1:], 0], labels, *firsts, strict=False
        )
    ]


def _roots(names: Sequence[str], parents: Sequence[str], afters: Sequence[str]) -> list[str]:
    """What each job ends up in, where rows are linked by name."""
    above = {name: parent for name, parent in zip(names, parents, strict=True) if parent}
    for name, after in zip(names, afters, strict=True):
        for link in after.split(";") if after else ():
            above.setdefault(re.sub(r" [FS]{2}\b.*", "", link.strip()), name)
    return [root_of(name, above) for name in names] if above else [""] * len(names)


def _orders(cells: HistoryCells, names: list[str]) -> tuple[list[str], list[str]]:
    """With each row's item. An export may name both on an order's first row only."""
    orders, items = cells.names("order"), cells.names("item")
    if cells.columns.sheet.project:
        return [cells.label] * len(names), items
    if not any(orders):
        return _roots(names, cells.names("parent"), cells.names("after")), items
    for at in range(1, len(orders) if orders.count("") > len(orders) / 4 else 0):
        if not orders[at]:
            orders[at], items[at] = orders[at - 1], items[at] or items[at - 1]
    known = dict[tuple[str, str], str]()  # A later booking need not name the item again.
    for at, job in enumerate(zip(orders, names, strict=True)):
        items[at] = known[job] = items[at] or known.get(job, "")
    return orders, items


def _labels(cells: HistoryCells) -> tuple[list[str], list[str]]:
    """Each row's name; and with its step or ID, which tell it from others of that name."""
    parts = [cells.names(column) for column in ("job", "name", "id", "step")]
    names = [next(filter(None, own), "") for own in zip(*parts, strict=True)]
    has_own_ids = cells.columns.sheet.project or "id" in cells.columns.fields
    tells = parts[2] if has_own_ids else parts[3]
    return names, [
        f"{name} {tell}" if tell else name for name, tell in zip(names, tells, strict=True)
    ]


def _booked(cells: HistoryCells) -> list[float | None]:
    pairs = zip(cells.lengths("actual_duration"), cells.lengths("actual_setup"), strict=True)
    return [run and run[0] + (setup[0] if setup else 0) for run, setup in pairs]


class _Times(NamedTuple):
    """By row: dates or numbers."""

    starts: list[Any]
    ends: list[Any]
    dates: list[Any]


def _times(
    cells: HistoryCells, estimates: Sequence[_Estimate], is_timed: bool, said: Remarks
) -> _Times:
    """The zone matters only where lengths are counted between them."""
    starts, ends, dates = map(cells.times, ("actual_start", "actual_finish", "date"))
    if not (is_timed and cells.dates):
        return _Times(starts, ends, dates)
    rows = zip(estimates, cells.names("calendar"), strict=True)
    works = [cells.work_of(job.resources, calendar, job.is_elapsed)[0] for job, calendar in rows]
    shift = shift_to_the_shop(cells, list(zip(starts + ends, works * 2, strict=True)), said)
    starts, ends = (
        [time + shift if isinstance(time, datetime.datetime) else time for time in own]
        for own in (starts, ends)
    )
    return _Times(starts, ends, dates)


def _states(cells: HistoryCells, said: Remarks) -> list[State | None]:
    """A plain "open" may mean running. A system's never does, and its dates are then plans."""
    found, above, is_a_systems = list[State | None](), None, "status" in cells.columns.fields
    words = cells.names("status")
    rows = zip(
        cells.states("status"), cells.states("order_status"), cells.raw("order"), strict=True
    )
    for word, (own, of_order, order) in zip(words, rows, strict=True):
        above = of_order if order is not None or of_order else above
        own = own or (State.OPEN if key(word) == "onhold" else None)
        own = above if above is State.CANCELLED else own
        found.append(State.DRAFT if own is State.OPEN and is_a_systems else own)
    if unknown := {
        f'"{word}"': 0 for word, own in zip(words, found, strict=True) if word and not own
    }:
        said.warnings.append(
            f"{cells.label}: work marked {listing(list(unknown))} is learnt from as if it had no "
            'status. If it was not finished, mark it "running" or "cancelled".'
        )
    return found


def _span(start: Any, end: Any) -> tuple[float, float] | None:
    if isinstance(start, datetime.datetime) and isinstance(end, datetime.datetime):
        return (start - _EPOCH).total_seconds(), (end - _EPOCH).total_seconds()
    return (start, end) if isinstance(start, float) and isinstance(end, float) else None


def read_bookings(cells: HistoryCells, now: Any, said: Remarks) -> list[Booking]:
    """`now` is when the history was taken, if that is known and nothing was booked later."""
    (names, labels), estimates, booked = _labels(cells), list(_estimates(cells)), _booked(cells)
    starts, ends, dates = _times(cells, estimates, is_timed := not any(booked), said)
    (orders, items), families = _orders(cells, names), cells.names("family")
    states, calendars, totals = (
        _states(cells, said),
        cells.names("calendar"),
        _summaries(cells, names),
    )
    has_ends = any(end is not None for end in ends)
    past = (
        t for s, *own in zip(states, starts, ends, strict=True) if s not in _NO_WORK for t in own
    )
    now = max((instant(time) for time in (now, *past) if time is not None), default=None)
    day, bookings = cells.in_table_unit(cells.time.calendar.convert(1, "day")), []
    rows = zip(estimates, starts, ends, booked, states, strict=True)
    for at, (job, start, end, actual, state) in enumerate(rows):
        has_begun = state is State.OPEN or (start is not None and (has_ends or is_timed))
        why = "unreadable" * (at in cells.faults) or TOTALS * totals[at] or _NO_WORK.get(state, "")
        if is_timed and start is not None and not why:
            if families[at] == BOUGHT_FAMILY and type(start) is type(end) is datetime.date:
                start = moment(start, end_of_day=True)  # A lead time counts from the next day.
            actual = _worked(cells, start, now if end is None else end, job, calendars[at])
            by_day = datetime.date in (type(start), type(end))
            why = "booked by the day, but shorter" * (by_day and 0 < (job.length or 0) < day)
        bookings.append(
            Booking(
                row=cells.rows[at],
                order=orders[at],
                job=labels[at],
                traits=(job.resources[0], items[at], families[at]),
                estimate=job.length,
                actual=actual,
                is_running=state is State.RUNNING or (end is None and has_begun),
                start=start,
                when=next((instant(t) for t in (start, dates[at], end) if t is not None), None),
                is_elapsed=job.is_elapsed,
                unusable=why,
                span=_span(start, end),
            )
        )
    return bookings


def instant(time: Any) -> Any:
    return moment(time) if isinstance(time, datetime.date) else time
