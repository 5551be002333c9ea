"""A history's orders: when they came, and the jobs that they had."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...model.errors import Remarks
from ..history.bookings import TOTALS, Booking, instant
from ..history.cells import HistoryCells
from ..history.operations import merged
from .pace import MOST_ORDERS


class Step(NamedTuple):
    """A job of a past order, as much as is needed to load the shop with it again."""

    parent: int  #: Its position in the order, or -1 for the product.
    needs: str
    estimate: float
    holding: float | None
    family: str
    is_elapsed: bool


class PastOrder(NamedTuple):
    name: str
    ordered: Any  #: A date or a number, as is `due`.
    due: Any
    tardiness: float | None
    steps: Sequence[Step]  #: None of them, if they lack estimates.


def _rates(cells: HistoryCells, column: str) -> list[float | None]:
    """Per unit of the table's time. A history's costs are optional, so a bad one is left blank."""
    own = cells.columns.units.get(column)
    per = cells.in_table_unit(cells.time.calendar.convert(1, own) if own else 1)
    rates = cells.each(column, cells.numbers.money)
    return [rate / per if rate is not None and 0 <= rate < 1e15 else None for rate in rates]


def _parents(jobs: Sequence[Booking], named: Sequence[str]) -> list[int]:
    """Where rows are not linked, each leads to the next, and all end in one product."""
    index = {job.job: at for at, job in enumerate(jobs)}
    parents = [index.get(name, -1) if name else -1 for name in named]
    if max(parents) < 0:
        return [*range(1, len(jobs)), -1]
    for at in range(len(jobs)):  # A loop is cut where it is first met.
        above, left = parents[at], len(jobs)
        while above not in (-1, at) and left:
            above, left = parents[above], left - 1
        parents[at] = -1 if above == at else parents[at]
    last = max(at for at, parent in enumerate(parents) if parent < 0)
    return [last if parent < 0 and at != last else parent for at, parent in enumerate(parents)]


def past_orders(
    cells: HistoryCells, bookings: Sequence[Booking], said: Remarks
) -> Iterator[PastOrder]:
    """The latest ones that have an `ordered` date."""
    known = set(cells.faults)
    yield from _dated_orders(cells, bookings)
    if new := sorted(cells.faults.keys() - known):
        more = f", as are cells in {len(new) - 1:,} more rows" * (len(new) > 1)
        said.warnings.append(f"{cells.faults[new[0]]} It is taken as blank{more}.")


def _dated_orders(cells: HistoryCells, bookings: Sequence[Booking]) -> Iterator[PastOrder]:
    ordered = cells.times("ordered")
    if all(time is None for time in ordered):
        return
    orders: dict[str, list[int]] = {}
    for at, booking in enumerate(bookings):
        orders.setdefault(
            booking.order or f"{booking.job or cells.label} {booking.row}", []
        ).append(at)
    dues, parents, place = (
        cells.times("due"),
        cells.names("parent"),
        dict(zip(cells.rows, range(len(ordered)), strict=True)),
    )
    holding, tardiness = _rates(cells, "holding_cost"), _rates(cells, "tardiness_cost")
    needs = [
        one or several
        for one, several in zip(cells.names("resource"), cells.names("resources"), strict=True)
    ]

    def first(values: Sequence[Any], rows: Sequence[int]) -> Any:
        return next((values[at] for at in rows if values[at] is not None), None)

    dated = [(name, rows) for name, rows in orders.items() if first(ordered, rows) is not None]
    dated.sort(key=lambda pair: instant(first(ordered, pair[1])))
    for name, rows in dated[-MOST_ORDERS:]:
        jobs = merged([bookings[at] for at in rows if bookings[at].unusable != TOTALS])
        own = [place[job.row] for job in jobs]
        above = _parents(jobs, [parents[at] for at in own]) if jobs else []
        steps = [
            Step(
                parent,
                needs[at],
                max(0, job.estimate or 0),
                holding[at],
                job.traits[2],
                job.is_elapsed,
            )
            for job, at, parent in zip(jobs, own, above, strict=True)
        ]
        ends = [at for at, parent in zip(own, above, strict=True) if parent < 0] + rows
        times = [cells.comparable(first(values, ends)) for values in (ordered, dues)]
        yield PastOrder(
            name, times[0], times[1], first(tardiness, ends), steps * any(s.estimate for s in steps)
        )
