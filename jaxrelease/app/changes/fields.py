"""What all changes need: the fields of a form, and the plan's rows to edit."""

import datetime
from collections.abc import Iterable
from typing import Any, NamedTuple

import jaxrelease as jr

from ...model.errors import InputError, suggestion
from ...model.link_text import plain_number
from ...model.outcome import Outcome
from ..workspace import Change

Row = dict[str, Any]


class Edited(NamedTuple):
    rows: list[Row]
    options: dict[str, Any]  #: For `read`.
    words: str


def text_of(change: Change, field: str) -> str:
    if not isinstance(text := change.get(field), str) or not text.strip():
        raise InputError(f"fill in the {field}.")
    return text


def job_named(plan: Outcome, name: str) -> int:
    if name not in plan.release:
        raise InputError(f'there is no job "{name}".{suggestion(name, plan.release)}')
    return plan.problem.graph.index[name]


def rows_of(plan: Outcome, writing: Iterable[str] = ()) -> list[Row]:
    """A column of the user's own gives way, if it has the title of one that is to be written."""
    unused = (title for title, meaning in plan.problem.source.columns if not meaning)
    theirs = {title: f"{title} (yours)" for title in unused if title.casefold() in writing}
    return [{theirs.get(t, t): cell for t, cell in row.items()} for row in jr.to_records(plan)]


def moment_of(plan: Outcome, change: Change, field: str) -> tuple[Any, str]:
    """As a cell and in words, from what a browser's field for a date or a number gives."""
    text = text_of(change, field).strip()
    try:
        if plan.problem.source.clock is None:
            return plain_number(text), text
        if "T" not in text:
            return (day := datetime.date.fromisoformat(text)), f"{day:%a %Y-%m-%d}"
        date = datetime.datetime.strptime(text, "%Y-%m-%dT%H:%M")
        return date, f"{date:%a %Y-%m-%d %H:%M}"
    except ValueError:
        raise InputError(f'"{text[:60]}" is not a time.') from None


def time_of(plan: Outcome, cell: Any) -> float:
    clock = plan.problem.source.clock
    return clock.time(datetime.datetime.fromisoformat(str(cell))) if clock else cell
