"""Each change on the page, as the edit of the plan's table that a planner would make by hand."""

from collections.abc import Callable

from ...model.errors import InputError
from ...model.outcome import Outcome
from ..workspace import Change
from . import jobs, resources
from .fields import Edited, text_of

_EDITS: dict[str, Callable[[Outcome, Change], Edited]] = {
    "firm": jobs.make_firm,
    "free": jobs.free,
    "progress": jobs.book,
    "duration": jobs.change_duration,
    "due": jobs.change_due_date,
    "close": resources.close,
    "shift": resources.add_a_shift,
    "unit": resources.add_a_unit,
}


def edit(plan: Outcome, change: Change) -> Edited:
    if (kind := text_of(change, "kind")) not in _EDITS:
        raise InputError(f'there is no change "{kind}".')
    return _EDITS[kind](plan, change)
