"""What all changes need: the fields of a form, and the plan's rows to edit."""

import datetime
from typing import Any, NamedTuple

from ...model.errors import InputError, suggestion
from ...model.link_text import plain_number
from ...model.planned.outcome import Outcome
from ..storage.workspace import Change

Row = dict[str, Any]
#: A date that is further than this from all of a plan is a slip.
_YEARS = 5


class Edited(NamedTuple):
    rows: list[Row]
    options: dict[str, Any]  #: For `read`.
    words: str


class Lapsed(InputError):
    """A change that time has overtaken."""

    def __init__(self, words: str, is_news: bool = False) -> None:
        super().__init__(words)
        self.is_news = is_news


class Table:
    """A plan's rows, and the options for reading them, while they are edited."""

    def __init__(self, plan: Outcome, rows: list[Row]) -> None:
        self.plan, self.rows, self.options = plan, rows, dict[str, Any]()
        unused = (title for title, meaning in plan.problem.source.columns if not meaning)
        self._theirs = {title.casefold(): title for title in unused}

    def set(self, job: int, **cells: Any) -> None:
        """A column of the user's own gives way, if it has the title of one that is written."""
        for title in [self._theirs.pop(column) for column in self._theirs.keys() & cells.keys()]:
            for row in (row for row in self.rows if title in row):
                row[f"{title} (yours)"] = row.pop(title)
        self.rows[job] |= {c: v for c, v in cells.items() if v is not None or c in self.rows[job]}


def text_of(change: Change, field: str) -> str:
    if not isinstance(text := change.get(field), str) or not text.strip():
        raise InputError(f"fill in the {field}.")
    return text


def job_named(plan: Outcome, name: str) -> int:
    if name not in plan.release:
        raise InputError(f'there is no job "{name}".{suggestion(name, plan.release)}')
    return plan.problem.graph.index[name]


def number_of(change: Change, field: str) -> float:
    try:
        if 0 <= (number := float(text_of(change, field))) < 1e15:
            return number
    except ValueError:
        pass
    raise InputError(f"{field}: give a number, of 0 or more.")


def moment_of(plan: Outcome, change: Change, field: str) -> tuple[Any, str]:
    """As a cell and in words, from what a browser's field for a date or a number gives."""
    text = text_of(change, field).strip()
    try:
        if plan.problem.source.clock is None:
            return plain_number(text), text
        if "T" not in text:
            date, form = datetime.date.fromisoformat(text), "%a %Y-%m-%d"
        else:
            date, form = datetime.datetime.strptime(text, "%Y-%m-%dT%H:%M"), "%a %Y-%m-%d %H:%M"
    except ValueError:
        raise InputError(f'"{text[:60]}" is not a time.') from None
    first, last = plan.date(min(plan.release.values())), plan.date(max(plan.finish_p95.values()))
    if not first.year - _YEARS <= date.year <= last.year + _YEARS:
        raise InputError(f"{text[:10]} is far outside this plan. Check the year.")
    return date, f"{date:{form}}"


def time_of(plan: Outcome, cell: Any) -> float:
    clock = plan.problem.source.clock
    return clock.time(datetime.datetime.fromisoformat(str(cell))) if clock else cell
