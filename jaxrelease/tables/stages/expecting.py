"""The stage that settles which floor a plan is for, and which orders are still to come."""

import datetime
import statistics
from collections.abc import Iterator, Sequence

from ...model.errors import InputError, Remarks
from ...model.orders import orders_of, ungathered
from ...model.orders_to_come import assumed_notice, is_dispatching, kind_of, largest_work
from ...model.scenario import Arrivals, Kind, Scenario
from ..arrivals import stored
from ..arrivals.kinds import Rates, kinds_of
from ..arrivals.pace import FEWEST_ORDERS, gaps_between, parse_rate
from ..arrivals.past_orders import PastOrder, past_orders
from ..arrivals.stored import Pattern
from ..calendars.time_options import option
from ..cells.dates import Dates, moment
from ..cells.values import Cell, CellError, as_text, trimmed
from ..defaults.filled import Filled
from ..defaults.shared_risks import sharing_risks
from ..defaults.spreads import TYPICAL_CORRELATION, fill_spreads
from ..history.applying import with_learnt_durations
from ..history.loading import Booked, Request
from ..history.titles import columns_in
from ..rows.job_rows import Row
from .opening import Opened
from .parsing import Parsed

#: The past orders that are kept as patterns have at most so many jobs in all, and each.
_MOST_JOBS, _LARGEST = 1000, 400
#: With fewer gaps than this, orders are taken to come at random.
_RHYTHM = 8


class _Book:
    """The table's own orders, with their times in the shop's working time."""

    def __init__(
        self, table: Opened, parsed: Parsed, filled: Filled, request: Request, now: Cell
    ) -> None:
        self.calendar = parsed.reader.timekeeping.calendar
        self.is_dated = parsed.reader.timekeeping.dates is not None
        self.rows, self.jobs = filled.rows, ungathered(filled.jobs)
        self.orders = orders_of(self.jobs)
        self._dues = {row.job.due: row.cells["due"] for row in self.rows if "due" in row.cells}
        self.now = None if now is None else self.time(now)
        self.ordered = dict(self._ordered(table, parsed, request))

    def time(self, cell: Cell, end_of_day: bool = False) -> float:
        is_date = isinstance(cell, datetime.date)
        return self.calendar.time(moment(cell, end_of_day)) if is_date else cell

    def due(self, root: int) -> float:
        due = self.jobs[root].due
        return self.time(self._dues.get(due, due), end_of_day=True)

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
                if not time <= self.due(root):
                    raise CellError("this is after the order's due date.")
            except CellError as error:
                cause = f"{error} If it is not when the order came, give --column ordered=none."
                raise InputError(
                    f"{table.label}, row {self.rows[job].number}, ordered: {cause}"
                ) from None
            yield root, time

    def usual_notice(self, given: float | None, said: Remarks) -> float:
        """For an order whose own is not known."""
        if given is not None:
            return given
        if self.ordered:
            return statistics.median(self.due(root) - time for root, time in self.ordered.items())
        dues = list(map(self.due, self.orders))
        said.notes.append(
            "Assumed: orders come with as much notice as the table's last due date now gives. If "
            "not, give --notice, or a column `ordered`."
        )
        return assumed_notice(dues, self.now, largest_work(self.jobs, self.orders))


def _patterns(
    book: _Book, past: Sequence[PastOrder], notice: float | None, said: Remarks
) -> list[Pattern]:
    """The pace is that of past and open orders together, as a history lacks the latest."""
    times = {(order.name, book.time(order.ordered)): order for order in past}
    are_alike = all(isinstance(order.ordered, datetime.date) == book.is_dated for order in past)
    own = {(book.rows[root].job.name, time) for root, time in book.ordered.items() if are_alike}
    gaps, rates = (
        gaps_between([time for _, time in times.keys() | own]),
        Rates([row.job for row in book.rows]),
    )
    undue = any(order.due is None for order in past)
    usual, patterns, room = book.usual_notice(notice, said) if undue else 0, [], _MOST_JOBS
    latest = [times[key] for key in sorted(times, key=lambda key: -key[1])]
    for at, gap in enumerate(gaps[::-1]):
        patterns.append(Pattern(gap, 0, 0, ()))
        if at < len(latest) and 0 < len((order := latest[at]).steps) <= min(room, _LARGEST):
            room, work = room - len(order.steps), sum(step.estimate for step in order.steps)
            given = (
                usual
                if order.due is None
                else book.time(order.due, True) - book.time(order.ordered)
            )
            late = rates.tardiness * work if order.tardiness is None else order.tardiness
            patterns[-1] = Pattern(gap, max(0, given), late, rates.priced(order.steps))
    if past and not gaps:
        said.notes.append(
            f"It takes {FEWEST_ORDERS} past orders, on two dates, to tell their pace."
        )
    return patterns[::-1]


def _own_kinds(book: _Book, notice: float | None, said: Remarks) -> Iterator[Kind]:
    usual = book.usual_notice(notice, said) if len(book.ordered) < len(book.orders) else 0
    if notice is not None and len(book.ordered) == len(book.orders):
        said.warnings.append("--notice is not used: every order has its own `ordered` date.")
    for root, jobs in book.orders.items():
        own = book.due(root) - book.ordered[root] if root in book.ordered else usual
        yield kind_of([book.jobs[job] for job in jobs], own)


def _as_uncertain(kind: Kind, table: Opened, filled: Filled, known: set[str]) -> Kind:
    """With the spreads that the table's unfinished jobs got, where it has none yet."""
    rows: Sequence[Row] = [Row(0, (), job, {}) for job in kind.jobs]
    spread = fill_spreads(rows, table.options, True, Remarks([], []))
    rows, chosen, shared = list(spread.rows), spread.typical, TYPICAL_CORRELATION
    if filled.learnt:
        traits, ratios = [("", job.family or "") for job in kind.jobs], filled.learnt.ratios
        changed = with_learnt_durations(rows, traits, known, ratios)
        chosen = [at for at in changed if rows[at].job.distribution != "quantiles"]
        rows, shared = (
            [changed[at] if at in chosen else row for at, row in enumerate(rows)],
            ratios.correlation,
        )
    return kind._replace(
        jobs=[row.job for row in sharing_risks(rows, chosen, ["one"] * len(rows), shared)]
    )


def _dispatches(table: Opened, expects: bool) -> bool:
    """Orders to come override a floor that is only stored."""
    given, kept = table.options.given.get("floor"), table.options.stored.get("floor")
    floor = given or (None if expects else kept) or None
    return is_dispatching(floor, expects, "--floor", "add --arrivals 0")


def expect_orders(
    table: Opened,
    parsed: Parsed,
    filled: Filled,
    request: Request,
    history: Sequence[Booked],
    now: Cell,
    said: Remarks,
) -> Filled:
    chosen, calendar = table.options.chosen, parsed.reader.timekeeping.calendar
    rate = parse_rate(chosen["arrivals"], calendar) if "arrivals" in chosen else None
    past = [order for sheet in history if rate != 0 for order in past_orders(*sheet, said)]
    if parsed.reader.timekeeping.dates and past and not isinstance(past[0].ordered, datetime.date):
        said.warnings.append("The history's column `ordered` is not used: it holds no dates.")
        past = []
    entries = table.options.stored.get("past_orders", ()) if request.sources is None else ()
    arrivals, settings = (
        None,
        {n: as_text(chosen[n]) for n in ("arrivals", "notice") if n in chosen},
    )
    if (
        (rate or past or (entries and rate is None))
        and not parsed.faults
        and orders_of(filled.jobs)
    ):
        book = _Book(table, parsed, filled, request, now)
        notice = _notice(settings["notice"], book) if "notice" in settings else None
        if past:
            entries = list(stored.to_entries(_patterns(book, past, notice, said), calendar.unit))
        patterns = stored.from_entries(entries, calendar.unit, table.label)
        if rate or any(pattern.gap for pattern in patterns):
            arrivals = _arrivals(book, patterns, rate, notice, parsed.reader.used, said)
            kinds = [
                _as_uncertain(kind, table, filled, parsed.reader.used) for kind in arrivals.kinds
            ]
            arrivals = arrivals._replace(kinds=kinds)
    if "notice" in table.options.given and not arrivals:
        said.warnings.append("--notice is not used: no orders are to come. Give --arrivals too.")
    scenario = Scenario(_dispatches(table, bool(arrivals)), arrivals)
    settings |= {"floor": "dispatch"} if scenario.dispatches else {}
    filled = filled._replace(settings={**filled.settings, **settings}, scenario=scenario)
    return filled.storing("past_orders", entries) if entries and arrivals else filled


def _notice(text: str, book: _Book) -> float:
    if not 0 <= (notice := option("--notice", book.calendar.duration, text)) < 1e15:
        raise InputError(f'--notice: give a length of time such as "3 weeks", not "{text}".')
    return notice


def _arrivals(
    book: _Book,
    patterns: Sequence[Pattern],
    rate: float | None,
    notice: float | None,
    known: set[str],
    said: Remarks,
) -> Arrivals:
    gaps = [pattern.gap for pattern in patterns]
    past = list(kinds_of(patterns, known))
    kinds = past or list(_own_kinds(book, notice, said))
    own = rate or 1 / statistics.mean(gaps)
    since = (
        max(0, book.now - max(book.ordered.values()))
        if book.ordered and book.now is not None
        else 0
    )
    has_rhythm = len(gaps) >= _RHYTHM and not rate
    week, day = (book.calendar.convert(1, unit) for unit in ("week", "day"))
    pace = f"{own * week:.2g} a week" if book.is_dated else f"one every {1 / own / day:.2g} days"
    like = f"the history's latest {len(past)}" if past else "those in the table"
    days = statistics.median(kind.notice for kind in kinds) / day
    said.notes.append(
        f"Assumed: more orders come, {pace}, like {like}, with about {days:.3g} days' notice. "
        + "Their pace is the history's. " * (not rate)
        + "--arrivals 0 leaves them out."
    )
    return Arrivals(kinds, own, tuple(gaps) * has_rhythm, since)
