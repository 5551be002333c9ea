"""The table's own orders, with their times in the shop's working time."""

import copy
import datetime
import statistics
from collections.abc import Iterator, Mapping

from ...model.errors import InputError, Remarks
from ...model.estimates import rough_mean
from ...model.lots import REFILL
from ...model.orders import orders_of, ungathered
from ...model.orders_to_come import assumed_notice, largest_work
from ..arrivals.settled import Move, OwnOrder
from ..cells.dates import Dates, moment
from ..cells.values import Cell, CellError, trimmed
from ..defaults.filled import Filled
from ..defaults.spreads import prefer_three_points
from ..history.loading import Request
from ..history.titles import columns_in
from .opening import Opened
from .parsing import Parsed


class OrderBook:
    """An order is known by its root: the position of its product among the jobs."""

    def __init__(
        self, table: Opened, parsed: Parsed, filled: Filled, request: Request, now: Cell
    ) -> None:
        self.calendar = parsed.reader.timekeeping.calendar
        self.is_dated = parsed.reader.timekeeping.dates is not None
        self.rows, self.jobs = filled.rows, ungathered(filled.jobs)
        self.index = {job.name: at for at, job in enumerate(self.jobs)}
        #: The jobs before anything was assumed or learnt. A row may have been added since.
        self.stated = [row.job for row in prefer_three_points(parsed.rows, Remarks([], []))]
        self.stated += self.jobs[len(self.stated) :]
        lots = table.of_lots() if table.has_lots else ()
        refills = {at for at, row in enumerate(lots) if row.get("order") == REFILL}
        self.orders = {at: own for at, own in orders_of(self.jobs).items() if at not in refills}
        cells = {row.job.due: row.cells["due"] for row in self.rows if "due" in row.cells}
        dues = {root: self.jobs[root].due for root in self.orders}
        self.dues = {root: self.time(cells.get(due, due), True) for root, due in dues.items()}
        #: The jobs whose due date only stands in for a quote.
        self.asking = {self.jobs[job].name for quote in filled.quotes for job in quote.jobs}
        self.now = None if now is None else self.time(now)
        self.ordered = dict(self._ordered(table, parsed, request))

    def time(self, cell: Cell, end_of_day: bool = False) -> float:
        is_date = isinstance(cell, datetime.date)
        return self.calendar.time(moment(cell, end_of_day)) if is_date else cell

    def _ordered(
        self, table: Opened, parsed: Parsed, request: Request
    ) -> Iterator[tuple[int, float]]:
        at = columns_in(table.header.sheet, table.header.row, request.renamed).at.get("ordered")
        cells = [
            trimmed(row.line[at]) if at is not None and row.line else None for row in self.rows
        ]
        known = parsed.reader.timekeeping.dates
        dates = known and Dates(cells, known.order)
        for root, jobs in self.orders.items():
            if (job := next((job for job in jobs[::-1] if cells[job] is not None), None)) is None:
                continue
            try:
                time = (
                    self.time(dates.date(cells[job]))
                    if dates
                    else parsed.reader.time(cells[job])[0]
                )
                if not time <= self.dues[root]:
                    raise CellError("this is after the order's due date.")
            except CellError as error:
                cause = f"{error} If it is not when the order came, give --column ordered=none."
                raise InputError(
                    f"{table.label}, row {self.rows[job].number}, ordered: {cause}"
                ) from None
            yield root, time

    @property
    def last_due(self) -> float:
        """The time until the last due date, which is the notice if nothing else tells it."""
        work = largest_work(self.jobs, self.orders)
        return assumed_notice(list(self.dues.values()), self.now, work)

    @property
    def since(self) -> float:
        """From the last order until now, where both are known."""
        if not self.ordered or self.now is None:
            return 0.0
        return max(0.0, self.now - max(self.ordered.values()))

    def usual_notice(self, given: float | None) -> float:
        """For an order whose own is not known."""
        if given is not None:
            return given
        if self.ordered:
            return statistics.median(self.dues[root] - time for root, time in self.ordered.items())
        return self.last_due

    def own_orders(self, notice: float | None) -> list[OwnOrder]:
        """`notice` is the one that was given, if any."""
        usual = self.usual_notice(notice)
        return [
            OwnOrder(
                {self.jobs[job].name: rough_mean(self.stated[job]) for job in jobs},
                self.dues[root] - self.ordered[root] if root in self.ordered else usual,
            )
            for root, jobs in self.orders.items()
        ]

    def before_quoting(self, moves: Mapping[str, Move]) -> "OrderBook":
        """With each due date put back by as much as its quote moved it."""
        book = copy.copy(self)
        book.dues = dict(self.dues)
        for root in self.orders:
            job = self.rows[root].job  # Its parent, if any, is a finish that several share.
            if move := moves.get(job.parent or job.name):
                book.dues[root] -= self.time(move.quoted) - self.time(move.stand_in)
        return book
