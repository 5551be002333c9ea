"""What each job is, in the words of the floor: its order, customer, item, quantity and step."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ...model.lots import SEPARATOR, named_as_split
from ...model.problem import Problem
from ..formatting import quantity

_TITLES = "order", "orders", "customer", "item", "quantity", "quantity_done", "step", "split"


class Label(NamedTuple):
    """What the table does not say is blank."""

    order: str
    customer: str
    item: str
    quantity: str
    done: str  #: Pieces.
    step: str
    due: float | None  #: The first of its orders' dates.


def _text(cell: Any) -> str:
    return "" if cell is None else quantity(cell) if isinstance(cell, float) else str(cell)


def _columns(problem: Problem) -> dict[str, list[str]]:
    table, found = problem.source.table, dict.fromkeys(_TITLES, [""] * len(problem))
    for at, title in enumerate(table.titles if table else ()):
        if table and title.casefold() in found:
            found[title.casefold()] = [_text(row[at]) for row in table.rows]
    return found


def _joined(texts: Iterable[str]) -> str:
    return ", ".join(filter(None, dict.fromkeys(texts)))


def labels(problem: Problem) -> list[Label]:
    graph, cells, found = problem.graph, _columns(problem), []
    for job, product in enumerate(graph.waits.product.tolist()):
        served = (graph.index.get(name) for name in cells["orders"][job].split(SEPARATOR))
        orders = [order for order in served if order is not None] or [product]
        names, own = _joined(graph.names[order] for order in orders), cells["order"][job]
        # A work order has a number of its own, by which the floor knows it.
        names = f"{own}, for {names}" if cells["orders"][job] and own not in graph.index else names
        found.append(
            Label(
                order=names if cells["orders"][job] else own or names,
                customer=cells["customer"][job] or _joined(cells["customer"][o] for o in orders),
                item=cells["item"][job],
                quantity=cells["quantity"][job],
                done=cells["quantity_done"][job].lstrip("0") and cells["quantity_done"][job],
                step=named_as_split(
                    cells["step"][job], cells["split"][job] * problem.source.is_of_a_factory
                ),
                due=min((graph.due[o] for o in (job, *orders) if graph.has_due[o]), default=None),
            )
        )
    return found
