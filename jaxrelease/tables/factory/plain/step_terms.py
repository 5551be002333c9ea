"""What a row says of a step besides its work: its yield, and who does it outside."""

import dataclasses
import re
from collections.abc import Sequence

from ...cells.names import key
from ...cells.reader import CellReader
from ...cells.values import Cell, CellError, Cells, as_text
from ..entries import Entry
from ..findings import Findings
from ..records import Step
from .catalogue import SPREAD, lead_time

#: A work order's step takes these from its item's routing, unless it states them.
USUAL = ("yield", "transfer_quantity", "takes_up", "family")
_OF_WORK = ("mean", "setup_time", "run_time")
#: The cells that say how long a step takes.
_TIMES = (*_OF_WORK, "batch_size", *SPREAD)
_PLACES = ("resource", "resources", "assigned", "sequence")
_NO_SUPPLIER = ("inhouse", "internal", "own", "self", "none", "no", "false", "0")
#: For a system that marks a step as subcontracted, and does not say to whom.
_UNNAMED = "Subcontractor"
_LOW = 0.5
_NO_COUNT = "If that is right, add the sign. If it counts good pieces, call it quantity_done."
_STAYS_OURS = "Such a step stays on its resource. If it is done outside, give it a lead_time."
_NOT_OUTSIDE = "A step with no supplier takes its own time, and not that."


def is_timed(cells: Cells) -> bool:
    return not cells.keys().isdisjoint((*_OF_WORK, "max", "values"))


def _as_a_share(reader: CellReader, cell: Cell) -> float:
    """Whatever the title says, since a spreadsheet keeps 100% as 1."""
    share = reader.numbers.share(cell)
    share = reader.percentage(cell) if share > 1 else share
    if not 0 < share <= 1:
        raise CellError(f"a yield must be above 0 and at most 100%, and {as_text(cell)} is not.")
    return share


def _yield(entry: Entry) -> float | None:
    """Some systems call the good pieces so far the yield, and those would pass for a percentage."""
    share, cell = entry.read("yield", _as_a_share), as_text(entry.cells.get("yield"))
    is_bare = not re.search("%|percent|pct", cell + entry.table.title("yield").casefold())
    if share and is_bare and share < _LOW and entry.numbers.share(entry.cells["yield"]) > 1:
        entry.odd("yield", f"{cell} is read as {cell}%.", _NO_COUNT)
    return share


def _supplier(entry: Entry) -> str | None:
    name = entry.text("supplier") or (_UNNAMED if entry.flag("is_outside") else None)
    return name if name and key(name) not in _NO_SUPPLIER else None


def _resource(cells: Cells) -> str | None:
    return cells.get("resource") or cells.get("resources")


def _without(cells: Cells, *columns: str) -> Cells:
    return {column: cell for column, cell in cells.items() if column not in columns}


def with_plain_lead_time(entry: Entry) -> Entry:
    """Only a step with a supplier, or with no other time, takes its lead time."""
    if "lead_time" not in entry.cells or _supplier(entry):
        return entry
    if not (is_timed(entry.cells) or entry.cells.keys() & {"bill_time", "cycle_time"}):
        return entry
    if re.search("[1-9]", as_text(entry.cells["lead_time"])):
        entry.odd("lead_time", "this step has no supplier.", _NOT_OUTSIDE)
    return dataclasses.replace(entry, cells=_without(entry.cells, "lead_time"))


def _sent_to(supplier: str, step: Step) -> Step:
    cells = _without(step.cells, *_PLACES) | {"supplier": supplier}
    return step._replace(cells=cells, outside_centre=_resource(step.cells))


def with_terms(step: Step, entry: Entry) -> Step:
    """`step` has the row's own times and resources."""
    cells = step.cells | ({"yield": share} if (share := _yield(entry)) else {})
    if "lead_time" in entry.cells and (whole := lead_time(entry, "lead_time")):
        has_own = any(re.search("[1-9]", as_text(cells.get(column))) for column in _OF_WORK)
        entry.setting.found.left_out["own times of steps that take a lead time"] += has_own
        cells = _without(cells, *_TIMES) | whole.cells
    step = step._replace(cells=cells)
    if not (supplier := _supplier(entry)):
        return step
    if (resource := _resource(cells)) and not (
        "lead_time" in entry.cells or entry.flag("is_outside")
    ):
        entry.odd("supplier", f'this step is on "{resource}", and has no lead time.', _STAYS_OURS)
        return step
    entry.setting.found.left_out["resources of steps that are done outside"] += bool(resource)
    return _sent_to(supplier, step)


def check_lead_times(steps: Sequence[Step], found: Findings) -> None:
    for step in (step for step in steps if step.is_outside and not is_timed(step.cells)):
        found.fault(step.place, "this step has a supplier, so fill in its lead_time.")


def like(step: Step, usual: Step) -> Step:
    """A work order's step, with what its routing says where it says nothing itself.

    One that names another resource than the routing does has been brought in-house.
    """
    step = step._replace(cells={c: usual.cells[c] for c in USUAL if c in usual.cells} | step.cells)
    if not usual.is_outside or _resource(step.cells) not in (None, usual.outside_centre):
        return step
    times = {} if is_timed(step.cells) else {c: usual.cells[c] for c in _TIMES if c in usual.cells}
    supplier = (usual.cells | step.cells)["supplier"]
    return _sent_to(supplier, step._replace(cells=times | step.cells))


def restated(usual: Step, listed: Step) -> Step:
    """A routing's step, with what a work order's row with no time for our own work says of it."""
    cells = usual.cells | {c: listed.cells[c] for c in (*USUAL, "load") if c in listed.cells}
    if listed.is_outside and is_timed(listed.cells):
        cells = _without(cells, *_TIMES) | {c: v for c, v in listed.cells.items() if c in _TIMES}
    step = usual._replace(cells=cells, done=listed.done, rejected=listed.rejected)
    is_sent = listed.is_outside and (usual.is_outside or is_timed(listed.cells))
    return _sent_to(listed.cells["supplier"], step) if is_sent else step
