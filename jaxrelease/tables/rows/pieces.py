"""Work that is counted in pieces: a time for each piece or batch, and those already made."""

import math
from typing import Any, NamedTuple

from ...model.checking.validation import number_fault
from ...model.durations.kinds import DURATION_COLUMNS, scaled_fields
from ..columns.titles import PIECES, SINCE_3

_WHOLE = {"mean", "min", "mode", "max", "values"}


def runs(quantity: float, batch_size: float | None) -> float:
    """How often the run time is taken. A batch that is not full takes as long as one that is."""
    return math.ceil(quantity / batch_size - 1e-9) if batch_size else quantity


class Pieces(NamedTuple):
    """What a row says of its pieces. Its times count only if they make up its duration."""

    quantity: float | None = None
    done: float = 0
    setup: float = 0
    run: float | None = None
    batch_size: float | None = None
    transfer_quantity: float | None = None

    def time(self, count: float) -> float:
        return self.setup + runs(count, self.batch_size) * (self.run or 0)


def _multiplies(filled: set[str]) -> bool:
    return filled.isdisjoint(_WHOLE) and not filled.isdisjoint(PIECES[:2])


def pieces_of(fields: dict[str, Any], filled: set[str]) -> Pieces:
    own = Pieces(fields.get("quantity"), fields.get("quantity_done", 0))
    own = own._replace(transfer_quantity=fields.get("transfer_quantity"))
    if not _multiplies(filled):
        return own
    setup, run = fields.get("setup_time", 0), fields.get("run_time", 0)
    return own._replace(setup=setup, run=run, batch_size=fields.get("batch_size"))


def _faults(given: dict[str, float], multiplies: bool, is_counted: bool) -> dict[str, str]:
    used = given if multiplies or given.get("quantity_done") else {}
    faults = {c: cause for c, amount in used.items() if (cause := number_fault("mean", amount))}
    if 0 < given.get("batch_size", 0) < 1e-9:
        faults["batch_size"] = "this is too small."
    if "quantity" not in given and given.get("quantity_done"):
        faults["quantity"] = "pieces already made need a quantity."
    elif "quantity" not in given and multiplies and given.get("run_time") and is_counted:
        faults["quantity"] = "a run_time needs a quantity."
    return faults


def _shorten(fields: dict[str, Any], share: float) -> None:
    fields |= scaled_fields(fields, share)
    if not share:
        fields |= dict.fromkeys(fields.keys() & {*DURATION_COLUMNS, "distribution"}) | {"mean": 0.0}


def count_pieces(fields: dict[str, Any], filled: set[str], is_counted: bool) -> dict[str, str]:
    """Replace a job's fields that count pieces by its duration, and return their faults.

    Where there is no duration, the mean is setup_time + quantity × run_time. `filled` are the
    columns that the row has, and `is_counted` whether the table has quantities.
    """
    given = {c: fields.pop(c) for c in (*PIECES, *SINCE_3) if c in fields}
    multiplies, moved = _multiplies(filled), fields.pop("transfer_quantity", 0)
    faults = _faults(given, multiplies, is_counted)
    if cause := number_fault("mean", moved):
        given["transfer_quantity"], faults["transfer_quantity"] = moved, cause
    elif moved and "quantity" not in filled:
        faults["quantity"] = "a transfer_quantity needs a quantity."
    if faults or filled & {*PIECES, *SINCE_3} - given.keys():
        fields |= {"mean": 0.0} if multiplies else {}
        return {
            column: cause
            for column, cause in faults.items()
            if column in given or column not in filled
        }
    quantity, size = given.get("quantity", 1.0), given.get("batch_size")
    done = 0 if "actual_finish" in filled else min(given.get("quantity_done", 0), quantity)
    setup, run = given.get("setup_time", 0.0), given.get("run_time", 0.0)
    if multiplies:
        fields["mean"] = setup + runs(quantity, size) * run
    if done > 0:
        share = 1 - done / quantity
        left = runs(quantity - done, size) * run if multiplies else None
        if "actual_start" in filled:
            whole = fields.get("mean", fields.get("mode"))
            fields.setdefault("remaining", whole and share * whole if left is None else left)
        elif left is not None and fields["mean"]:
            _shorten(fields, (left + setup * bool(share)) / fields["mean"])
        else:
            _shorten(fields, share)
    return {}
