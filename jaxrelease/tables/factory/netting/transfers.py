"""Whether a lot's pieces go on in batches into the item that they are a part of."""

import math

from ..findings import Findings
from ..records import Line, Way, rounded_up
from .supplies import Lot, Taker

_WHOLE = "transfer batches of lots that do not go, in batches at both ends, into just one other lot"


def _lines_in_batches(lot: Lot, taker: Taker) -> list[Line]:
    lines = taker.lot.lines if isinstance(taker.lot, Lot) else ()
    return [
        own for own in lines if own.transfer and (own.component, own.step) == (lot.item, taker.step)
    ]


def transfer_quantity(lot: Lot, found: Findings) -> float | None:
    """Jobs overlap by shares of their quantities, so one must bring just what the other takes."""
    batch = lot.origin.transfer if isinstance(lot.origin, Way) else 0
    uses = [(taker, line) for taker in lot.takers for line in _lines_in_batches(lot, taker)]
    for taker, line in uses if batch and len(lot.takers) == 1 else ():
        amounts = lot.takers[taker], taker.lot.takes(line) if isinstance(taker.lot, Lot) else 0
        if all(math.isclose(amount, lot.flow.good) for amount in amounts):
            return rounded_up(line.transfer, batch)
    found.unmodelled[_WHOLE] += bool(batch or uses)
    return None
