"""What a plan settled about its orders to come, as its settings.

Lengths are the shop's working time in the table's unit, and are written with all their digits.
"""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from ...model.errors import InputError
from ...model.estimates import rough_mean
from ...model.orders_to_come import assumed_notice_of
from ...model.problem import Problem
from ...model.scenario import Practice, Scenario
from ...model.source import Settings
from ..cells.values import Cell, as_text
from ..columns.stored_settings import TITLE, unsettled
from .stored import Entry, amount

T = TypeVar("T")


class OwnOrder(NamedTuple):
    """One of the table's orders, as the orders to come copy it."""

    means: Mapping[str, float]  #: By job, with the product last. As stated: nothing is learnt.
    notice: float

    @property
    def product(self) -> str:
        return list(self.means)[-1]


class Move(NamedTuple):
    """From the date that stood in for a quote while the table was read, to the one quoted."""

    stand_in: Cell
    quoted: Cell


class Settled(NamedTuple):
    last_due: float  #: The time until the table's last due date, when all this was settled.
    orders: Sequence[OwnOrder] = ()  #: None of them, where the kinds of order are a history's.
    quoted: Mapping[str, Move] = {}  #: By job.
    horizon: float | None = None
    rule: Practice | None = None


def _text(number: float) -> str:
    return as_text(float(number))


def _order_entries(orders: Sequence[OwnOrder]) -> Iterator[Entry]:
    """One for each job, since a whole order may not fit a cell. A product's has the notice."""
    place = 0
    for order in orders:
        product = order.product
        for name, mean in order.means.items():
            place += 1
            yield str(place), name, _text(mean), *[_text(order.notice)] * (name == product)


def _of_planning(horizon: float | None, rule: Practice | None) -> dict[str, str]:
    texts = {"horizon": "" if horizon is None else _text(horizon)}
    texts["rule"] = ",".join(map(_text, rule or ()))
    return {name: text for name, text in texts.items() if text}


def to_settings(settled: Settled) -> Settings:
    lists = {
        "own_orders": list(_order_entries(settled.orders)),
        "quoted": [(name, *map(as_text, move)) for name, move in settled.quoted.items()],
    }
    return {
        **_of_planning(settled.horizon, settled.rule),
        "last_due": _text(settled.last_due),
        **{name: entries for name, entries in lists.items() if entries},
    }


def as_written(settings: Settings, problem: Problem, scenario: Scenario) -> Settings:
    """With the scenario's horizon and rule. Until it has one of them, nothing is settled."""
    planned = _of_planning(scenario.horizon, scenario.rule)
    if not (planned and scenario.arrivals):
        return unsettled(settings)
    if problem.source.table is None:  # It was never read, so nothing has noted its orders.
        orders = [
            OwnOrder({job.name: rough_mean(job) for job in kind.jobs}, kind.notice)
            for kind in scenario.arrivals.kinds
        ]
        last_due = assumed_notice_of(problem.jobs, problem.now)
        settings = {**settings, **to_settings(Settled(last_due, orders))}
    rest = {name: own for name, own in settings.items() if name not in ("horizon", "rule")}
    return rest | planned


def _rule(text: str) -> Practice:
    """A third number is a head start, which plans of format 4 may hold but no longer use."""
    factor, pad, *_ = map(amount, text.split(",", 2))
    return Practice(factor, pad)


def _orders(entries: Sequence[Entry]) -> list[OwnOrder]:
    orders, means = [], dict[str, float]()
    for _, name, mean, *notice in sorted(entries, key=lambda entry: int(entry[0])):
        means[name] = amount(mean)
        if notice:
            orders.append(OwnOrder(means, amount(",".join(notice))))
            means = {}
    if means or len({name for order in orders for name in order.means}) < len(entries):
        raise ValueError
    return orders


def time_cell(text: str, is_dated: bool) -> Cell:
    """Of a time that we stored. Raises `ValueError`."""
    if is_dated:
        return datetime.datetime.fromisoformat(text).replace(tzinfo=None)
    amount(text.removeprefix("-"))
    return float(text)


def _moves(entries: Sequence[Entry], is_dated: bool) -> dict[str, Move]:
    return {
        name: Move(time_cell(stand_in, is_dated), time_cell(quoted, is_dated))
        for name, stand_in, quoted in entries
    }


def from_settings(stored: Mapping[str, Any], is_dated: bool, label: str) -> Settled | None:
    def parsed(name: str, parse: Callable[[Any], T], should_be: str) -> T | None:
        try:
            return parse(stored[name]) if name in stored else None
        except ValueError:
            found = f', not "{stored[name][:60]}"' if isinstance(stored[name], str) else ""
            raise InputError(
                f"{label}, {TITLE}: {name} must be {should_be}{found}. Use the plan as it was "
                "written, or give a later --now."
            ) from None

    horizon = parsed("horizon", amount, "a length of time")
    rule = parsed("rule", _rule, "two numbers from 0")
    last_due = parsed("last_due", amount, "a length of time")
    orders = parsed("own_orders", _orders, "jobs with their means, and a notice for each product")
    quoted = parsed("quoted", lambda own: _moves(own, is_dated), "jobs with two due dates each")
    if last_due is None or (horizon is None and rule is None):
        return None
    return Settled(last_due, orders or (), quoted or {}, horizon, rule)
