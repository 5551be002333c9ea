"""Whether what a plan settled about its orders to come is still true of the table.

If so, a changed table meets the futures that the plan met. But a mended slip, such as the year 2131
or a mean of 400 for 4, must not live on in the orders to come.
"""

import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...model.errors import InputError
from ...model.estimates import rough_mean
from ...model.orders import orders_of
from ...model.scenario import Kind
from ...model.source import Settings
from ..arrivals.pace import parse_rate
from ..arrivals.settled import OwnOrder, Settled, from_settings, time_cell
from .opening import Opened
from .order_book import OrderBook

#: The orders' total work, and their total notice, may have grown or shrunk by this factor.
_LITTLE = 1.5
#: No plan settles on a horizon so many times as long as the table's dates call for.
_FAR_TOO_LONG = 10
_ROUNDING = 1e-9


def _has_same_options(stored: Mapping[str, Any], used: Settings, book: OrderBook) -> bool:
    """By their values, so that "1 a week" is 0.2. A history counts by what it taught."""
    meanings: dict[str, Callable[[Any], object]] = {
        "now": lambda text: text and book.time(time_cell(text, book.is_dated)),
        "unit": lambda text: text or "day",
        "spread": lambda text: text,
        "arrivals": lambda text: text and parse_rate(text, book.calendar),
        "notice": lambda text: text and book.calendar.duration(text),
        "learnt": lambda entries: set(entries or ()),
        "past_orders": lambda entries: set(entries or ()),
    }
    try:
        return all(of(stored.get(name)) == of(used.get(name)) for name, of in meanings.items())
    except (InputError, ValueError):  # An option has overridden a setting that is unsound.
        return False


def _is_near(one: float, other: float) -> bool:
    return max(one, other) <= _LITTLE * min(one, other) + _ROUNDING


def _is_still_an_order(order: OwnOrder, book: OrderBook) -> bool:
    """Whether all its jobs are there, and still lead to its product through one another."""
    if book.index.get(order.product) not in book.orders or order.means.keys() - book.index.keys():
        return False
    jobs = [book.jobs[book.index[name]] for name in order.means]
    return list(orders_of(jobs).values()) == [list(range(len(jobs)))]


def _has_like_orders(orders: Sequence[OwnOrder], book: OrderBook, notice: float | None) -> bool:
    """Orders that have been added since do not count."""
    if not (orders and all(_is_still_an_order(order, book) for order in orders)):
        return False
    means = {name: mean for order in orders for name, mean in order.means.items()}
    work = sum(rough_mean(book.stated[book.index[name]]) for name in means)
    notices = {order.product: order.notice for order in book.own_orders(notice)}
    return _is_near(sum(means.values()), work) and _is_near(
        sum(order.notice for order in orders), sum(notices[order.product] for order in orders)
    )


def _ends_alike(settled: Settled, book: OrderBook, notice: float) -> bool:
    """Orders come until the last due date, and for at least one notice.

    That end is compared with what it was, and not with the horizon, which planning cuts short
    where it would bring very many jobs.
    """
    then, now = max(settled.last_due, notice), max(book.last_due, notice)
    return abs(now - then) <= notice + _ROUNDING


def standing(
    table: Opened, book: OrderBook, used: Settings, past: Sequence[Kind], notice: float | None
) -> Settled | None:
    """What the plan settled, if it stands.

    `used` are the settings now in force, `past` a history's kinds, and `notice` the one given.
    """
    if not _has_same_options(table.settled_with, used, book):
        return None
    if not (settled := from_settings(table.settled_with, book.is_dated, table.label)):
        return None
    quoted = {name: move for name, move in settled.quoted.items() if name not in book.asking}
    as_read = book.before_quoting(quoted)
    has_its_kinds = (
        not settled.orders if past else _has_like_orders(settled.orders, as_read, notice)
    )
    if not has_its_kinds:
        return None
    usual = statistics.fmean(kind.notice for kind in past or settled.orders)
    if (settled.horizon or 0) > _FAR_TOO_LONG * (book.last_due + usual):
        return None
    return settled._replace(quoted=quoted) if _ends_alike(settled, as_read, usual) else None
