"""The kinds of order to come, with the defaults that the table's own jobs got."""

import dataclasses
from collections.abc import Iterator, Sequence

from ...model.durations.kinds import DURATION_COLUMNS
from ...model.errors import Remarks
from ...model.estimates import with_mean
from ...model.job import Job
from ...model.orders import is_shared_finish, ungathered
from ...model.orders_to_come import kind_of
from ...model.scenario import Kind
from ..arrivals.settled import OwnOrder
from ..defaults.costs import fill_costs
from ..defaults.filled import Filled
from ..defaults.shared_risks import sharing_risks
from ..defaults.spreads import TYPICAL_CORRELATION, fill_spreads
from ..history.applying import with_learnt_durations
from ..history.loading import Request
from ..rows.job_rows import Row
from . import learning
from .opening import Opened
from .order_book import OrderBook

#: The fields that defaults and a history fill in or change.
_ASSUMED = (*DURATION_COLUMNS, "distribution", "resources", "risk_group", "correlation")


def _as_stated(row: Row, stated: Job) -> Job:
    """Not yet begun, and with nothing assumed but its due date and what it goes into."""
    fields = {name: getattr(stated, name) for name in _ASSUMED}
    fields |= dict.fromkeys({"holding_cost", "tardiness_cost"} - row.cells.keys())
    fields |= dict.fromkeys(("actual_start", "actual_finish", "remaining"))
    return dataclasses.replace(row.job, **fields)


def _rows_of(orders: Sequence[OwnOrder], book: OrderBook, known: set[str]) -> Iterator[Row]:
    means = {name: mean for order in orders for name, mean in order.means.items()}
    for row, stated in zip(book.rows, book.stated, strict=True):
        if (name := row.job.name) in means or is_shared_finish(row.job):
            yield row._replace(job=with_mean(_as_stated(row, stated), means.get(name, 0), known))


def own_kinds(
    orders: Sequence[OwnOrder],
    book: OrderBook,
    table: Opened,
    filled: Filled,
    request: Request,
    known: set[str],
) -> list[Kind]:
    """The defaults are worked out again, on these orders alone and at these means.

    Learnt durations and assumed costs depend on other jobs and on progress. Copies of the table's
    jobs as they are would therefore change with every new order, booking or edited duration.
    """
    unheard = Remarks([], [])
    spread = fill_spreads(list(_rows_of(orders, book, known)), table.options, True, unheard)
    own = filled._replace(rows=spread.rows, typical=spread.typical)
    if own.learnt:
        own = learning.with_what_was_learnt(table, own, request, known, unheard)
    elif own.typical:
        own = learning.with_typical_risks(table, own, request)
    jobs = {job.name: job for job in ungathered(fill_costs(own, table.options, unheard).jobs)}
    return [kind_of([jobs[name] for name in order.means], order.notice) for order in orders]


def as_uncertain(kind: Kind, table: Opened, filled: Filled, known: set[str]) -> Kind:
    """A past order, with the spreads that the table's unfinished jobs got."""
    rows: Sequence[Row] = [Row(0, (), job, {}) for job in kind.jobs]
    spread = fill_spreads(rows, table.options, True, Remarks([], []))
    rows, chosen, shared = list(spread.rows), spread.typical, TYPICAL_CORRELATION
    if filled.learnt:
        traits, ratios = [("", job.family or "") for job in kind.jobs], filled.learnt.ratios
        changed = with_learnt_durations(rows, traits, known, filled.learnt)
        chosen = [at for at in changed if rows[at].job.distribution != "quantiles"]
        rows, shared = (
            [changed[at] if at in chosen else row for at, row in enumerate(rows)],
            ratios.correlation,
        )
    return kind._replace(
        jobs=[row.job for row in sharing_risks(rows, chosen, ["one"] * len(rows), shared)]
    )
