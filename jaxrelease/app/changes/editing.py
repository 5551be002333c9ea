"""Every kind of change, by name."""

from collections.abc import Callable, Iterable

import jaxrelease as jr

from ...model.errors import InputError
from ...model.planned.outcome import Outcome
from ...report.loads import pools
from ...tables.cells.values import as_text
from ...tables.sheets.overtime import overtime_shifts
from ..storage.workspace import Change
from . import jobs, progress, resources
from .fields import Edited, Row, Table, job_named, number_of, text_of

#: The cells of a job that a change of each kind overrules.
_OVERRULED = {"due": ("due",), "duration": ("mean", "mode", "run_time"), "arrives": ("earliest",)}


def _freeze(table: Table, change: Change) -> str:
    """It edits nothing: `frozen_for` tells each later plan."""
    if table.plan.problem.now is None:
        raise InputError("freezing counts from now, so give --now first.")
    days = number_of(change, "days")
    return (
        f"The next {days:g} day{'s' * (days != 1)} stay as planned" if days else "Nothing is frozen"
    )


#: Each edits the table, and returns the change in words.
_EDITS: dict[str, Callable[[Table, Change], str]] = {
    "firm": jobs.make_firm,
    "first": jobs.put_first,
    "free": jobs.free,
    "freeze": _freeze,
    "progress": progress.book,
    "duration": jobs.change_duration,
    "due": jobs.change_due_date,
    "arrives": jobs.change_arrival,
    "overlap": jobs.overlap_lot,
    "split": jobs.split_lot,
    "close": resources.close,
    "shift": resources.add_a_shift,
    "overtime": resources.work_overtime,
    "unit": resources.add_a_unit,
}


def apply(table: Table, change: Change) -> str:
    if (kind := text_of(change, "kind")) not in _EDITS:
        raise InputError(f'there is no change "{kind}".')
    return _EDITS[kind](table, change)


def edit(plan: Outcome, change: Change) -> Edited:
    words = apply(table := Table(plan, jr.to_records(plan)), change)
    return Edited(table.rows, table.options, words)


def frozen_for(changes: Iterable[Change]) -> float:
    """So many working days from the present, by the last change that says."""
    days = [number_of(change, "days") for change in changes if change.get("kind") == "freeze"]
    return days[-1] if days else 0


def overruled(row: Row, kind: str) -> list[str]:
    return [as_text(row.get(column)) for column in _OVERRULED.get(kind, ())]


def noted(plan: Outcome, change: Change) -> Change:
    """With what it takes to make it again on a newer export."""
    if change["kind"] == "unit":
        return {"count": str(pools(plan.problem).get(change["resource"], 1) + 1), **change}
    if change["kind"] == "overtime":
        return {"shifts": overtime_shifts(plan.problem, resources.resources_of(change)), **change}
    if change["kind"] in _OVERRULED:
        row = jr.to_records(plan.problem)[job_named(plan, change["job"])]
        return {**change, "was": overruled(row, change["kind"])}
    return change
