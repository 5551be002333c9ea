"""The stage that settles which floor a plan is for, and which orders are still to come."""

import dataclasses
import datetime
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from ...model.errors import InputError, Remarks
from ...model.orders import orders_of
from ...model.orders_to_come import is_dispatching
from ...model.remark import assumed
from ...model.scenario import Arrivals, Kind, Scenario
from ..arrivals import stored
from ..arrivals.kinds import Rates, kinds_of
from ..arrivals.pace import FEWEST_ORDERS, gaps_between, parse_rate
from ..arrivals.past_orders import PastOrder, past_orders
from ..arrivals.settled import OwnOrder, Settled, to_settings
from ..arrivals.stored import Pattern
from ..calendars.time_options import option
from ..cells.values import Cell, as_text
from ..defaults.filled import Filled
from ..history.loading import Booked, Request
from ..rows.oven_jobs import like_those_in_ovens
from .copying import as_uncertain, own_kinds
from .learning import reading_also
from .opening import Opened
from .order_book import OrderBook
from .parsing import Parsed
from .standing import standing

#: The past orders that are kept as patterns have at most so many jobs in all, and each.
_MOST_JOBS, _LARGEST = 1000, 400
#: With fewer gaps than this, orders are taken to come at random.
_RHYTHM = 8


class _Asked(NamedTuple):
    """What the options and a history say of the orders to come."""

    rate: float | None
    notice: float | None
    patterns: Sequence[Pattern]
    now: Cell


def _usual_notice(book: OrderBook, given: float | None, said: Remarks) -> float:
    if given is None and not book.ordered:
        said.notes.append(
            assumed(
                "orders come with as much notice as the table's last due date now gives. If "
                "not, give --notice, or a column `ordered`."
            )
        )
    return book.usual_notice(given)


def _own_orders(book: OrderBook, notice: float | None, said: Remarks) -> list[OwnOrder]:
    if notice is not None and len(book.ordered) == len(book.orders):
        said.warnings.append("--notice is not used: every order has its own `ordered` date.")
    return book.own_orders(_usual_notice(book, notice, said))


def _patterns(
    book: OrderBook, past: Sequence[PastOrder], notice: float | None, said: Remarks
) -> list[Pattern]:
    """The pace is that of past and open orders together, as a history lacks the latest."""
    times = {(order.name, book.time(order.ordered)): order for order in past}
    are_alike = all(isinstance(order.ordered, datetime.date) == book.is_dated for order in past)
    own = {(book.rows[root].job.name, time) for root, time in book.ordered.items() if are_alike}
    own = {(name, time) for name, time in own if name not in book.asking}  # No orders yet.
    gaps, rates = (
        gaps_between([time for _, time in times.keys() | own]),
        Rates([row.job for row in book.rows]),
    )
    undue = any(order.due is None for order in past)
    usual, patterns, room = _usual_notice(book, notice, said) if undue else 0, [], _MOST_JOBS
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
    options = {name: as_text(chosen[name]) for name in ("arrivals", "notice") if name in chosen}
    filled = filled._replace(settings={**filled.settings, **options})
    is_wanted = rate or past or (entries and rate is None)
    if is_wanted and not parsed.faults and orders_of(filled.jobs):
        book = OrderBook(table, parsed, filled, request, now)
        filled = reading_also(table, filled, request, "ordered")
        notice = _notice(options["notice"], book) if "notice" in options else None
        if past:
            entries = list(stored.to_entries(_patterns(book, past, notice, said), calendar.unit))
        patterns = stored.from_entries(entries, calendar.unit, table.label)
        if rate or any(pattern.gap for pattern in patterns):
            filled = filled.storing("past_orders", entries) if entries else filled
            asked = _Asked(rate, notice, patterns, now)
            filled = _with_arrivals(table, parsed, filled, request, book, asked, said)
    if "notice" in table.options.given and not filled.scenario.arrivals:
        said.warnings.append("--notice is not used: no orders are to come. Give --arrivals too.")
    if not _dispatches(table, bool(filled.scenario.arrivals)):
        return filled
    scenario = dataclasses.replace(filled.scenario, dispatches=True)
    return filled._replace(scenario=scenario).storing("floor", "dispatch")


def _notice(text: str, book: OrderBook) -> float:
    if not 0 <= (notice := option("--notice", book.calendar.duration, text)) < 1e15:
        raise InputError(f'--notice: give a length of time such as "3 weeks", not "{text}".')
    return notice


def _with_arrivals(
    table: Opened,
    parsed: Parsed,
    filled: Filled,
    request: Request,
    book: OrderBook,
    asked: _Asked,
    said: Remarks,
) -> Filled:
    """As a plan settled them, if that still stands, and otherwise as the table now gives them."""
    known = parsed.reader.used
    ovens, jobs = parsed.shop.resources, filled.jobs
    past = like_those_in_ovens(list(kinds_of(asked.patterns, known)), jobs, ovens, known)
    past = [as_uncertain(kind, table, filled, known) for kind in past]
    anew = Settled(book.last_due, () if past else _own_orders(book, asked.notice, said))
    used = {**parsed.reader.timekeeping.settings, **filled.settings}
    used |= {} if asked.now is None else {"now": as_text(asked.now)}
    settled = standing(table, book, used, past, asked.notice) or anew
    kinds = past or own_kinds(settled.orders, book, table, filled, request, known)
    arrivals = _arrivals(book, asked, kinds, bool(past), said)
    return filled._replace(
        scenario=Scenario(True, arrivals, settled.horizon, settled.rule),
        settings={**filled.settings, **to_settings(settled)},
    )


def _arrivals(
    book: OrderBook, asked: _Asked, kinds: Sequence[Kind], are_past: bool, said: Remarks
) -> Arrivals:
    rate, gaps = asked.rate, tuple(pattern.gap for pattern in asked.patterns)
    own = rate or 1 / statistics.mean(gaps)
    has_rhythm = len(gaps) >= _RHYTHM and not rate
    week, day = (book.calendar.convert(1, unit) for unit in ("week", "day"))
    pace = f"{own * week:.2g} a week" if book.is_dated else f"one every {1 / own / day:.2g} days"
    like = f"the history's latest {len(kinds)}" if are_past else "those in the table"
    days = statistics.median(kind.notice for kind in kinds) / day
    said.notes.append(
        assumed(
            f"more orders come, {pace}, like {like}, with about {days:.3g} days' notice. "
            + "Their pace is the history's. " * (not rate)
            + "--arrivals 0 leaves them out."
        )
    )
    return Arrivals(kinds, own, gaps * has_rhythm, book.since)
