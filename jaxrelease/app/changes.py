"""Each change on the page, as the edit of the plan's table that a planner would make by hand."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

import jaxrelease as jr

from ..model.durations.progress import OVERRUN_SHARE
from ..model.errors import InputError, listing, suggestion
from ..model.link_text import plain_number
from ..model.outcome import Outcome
from ..model.resources.needs import parse_needs
from ..report.formatting import duration, is_on_the_clock, when
from ..report.loads import pools, used_by
from ..report.screens.schedule import length_left
from ..tables.cells.numbers import Numbers
from ..tables.cells.units import ELAPSED
from ..tables.sheets.shop_sheets import COLUMNS
from .workspace import Change

Row = dict[str, Any]
_LENGTHS = ("mean", "sd", "min", "mode", "max", "values", "setup_time", "run_time")
#: A wait of this share of the average job is worth a word.
_NOTICED = 0.5
_NUMBER = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?")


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


def _moment(plan: Outcome, change: Change, field: str) -> tuple[Any, str]:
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


def _time(plan: Outcome, cell: Any) -> float:
    clock = plan.problem.source.clock
    return clock.time(datetime.datetime.fromisoformat(str(cell))) if clock else cell


def _waiting_job(plan: Outcome, change: Change) -> tuple[int, str]:
    job = job_named(plan, name := text_of(change, "job"))
    if plan.problem.jobs[job].started:
        raise InputError(f"{name} has started, so it cannot be moved.")
    return job, name


def _make_firm(plan: Outcome, change: Change) -> Edited:
    (job, name), (cell, _) = _waiting_job(plan, change), _moment(plan, change, "date")
    limits = plan.problem.jobs[job].earliest, plan.problem.now
    soonest = max((own for own in limits if own is not None), default=-math.inf)
    if _time(plan, cell) < soonest - 1e-9:
        raise InputError(f"{name} cannot be released before {when(plan, soonest)}.")
    (rows := rows_of(plan, ["firm"]))[job] |= {"release": cell, "firm": "yes"}
    return Edited(rows, {}, f"{name} is firm, with its release at {when(plan, _time(plan, cell))}")


def _free(plan: Outcome, change: Change) -> Edited:
    job, name = _waiting_job(plan, change)
    (rows := rows_of(plan, ["firm"]))[job]["firm"] = None
    return Edited(rows, {}, f"Let the plan choose when to release {name}")


def _length(plan: Outcome, job: int, text: str) -> float:
    """Of a job that runs on the clock, a day has 24 hours."""
    source = plan.problem.source
    try:
        if not (source.timetable and is_on_the_clock(plan, job)):
            return source.duration(text)
        parts = Numbers([], ",", ".").duration(text.strip(), None)
    except ValueError as error:
        raise InputError(str(error)) from None
    units = (f"e{(unit or source.unit or '').removeprefix('e')}" for _, unit in parts)
    seconds = sum(part[0] * ELAPSED.get(unit, 1) for part, unit in zip(parts, units, strict=True))
    return seconds / source.timetable.unit


def _length_cell(plan: Outcome, job: int, length: float) -> str:
    source = plan.problem.source
    if source.timetable and is_on_the_clock(plan, job):
        return f"{length * source.timetable.unit / 3600:.9g} ehours"
    return f"{length:.9g} {source.unit}s"


def _worked_off(plan: Outcome, rows: list[Row], until: float) -> None:
    """A stated time still to go shrinks as the present moves, but never to nothing."""
    graph = plan.detail.graph
    for at, job in enumerate(plan.problem.jobs):
        if job.remaining is not None and graph.started[at] and not graph.finished[at]:
            since, now = graph.own_time(np.array([graph.now, until]), np.array([at, at]))
            left = max(job.remaining - (now - since), OVERRUN_SHARE * job.remaining)
            rows[at]["remaining"] = _length_cell(plan, at, left)


def _book(plan: Outcome, change: Change) -> Edited:
    """The present moves up to the time of the booking."""
    (cell, words), rows, said = _moment(plan, change, "date"), rows_of(plan, ["remaining"]), []
    is_past = plan.problem.now is not None and _time(plan, cell) < plan.problem.now
    if not is_past:
        _worked_off(plan, rows, _time(plan, cell))
    for state, column in ("started", "actual_start"), ("finished", "actual_finish"):
        names = change.get(state, [])
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise InputError(f"give the names of the jobs that have {state}.")
        for name in names:
            row = rows[job_named(plan, name)]
            row |= {column: cell} | dict.fromkeys(row.keys() & {"remaining"})
        said += [f"{listing(names, 2)} {state}"] * bool(names)
    if is_past and not said:
        raise InputError("mark a job, or give a later time.")
    return Edited(
        rows, {} if is_past else {"now": cell}, f"As of {words}: {'; '.join(said) or 'no news'}"
    )


def _scaled(cell: Any, factor: float) -> Any:
    """A cell as we write it: a number, or a text such as "2 days 4 hours"."""
    if isinstance(cell, str):
        return _NUMBER.sub(lambda number: f"{float(number[0]) * factor:.9g}", cell)
    return cell and cell * factor


def _change_duration(plan: Outcome, change: Change) -> Edited:
    """Its spread grows with it."""
    job = job_named(plan, name := text_of(change, "job"))
    own, rows = plan.problem.jobs[job], rows_of(plan, ["remaining"])
    if own.actual_finish is not None:
        raise InputError(f"{name} is finished.")
    length, was = _length(plan, job, text_of(change, "duration")), length_left(plan, job)
    row, cell = rows[job], _length_cell(plan, job, length)
    if own.started:
        row["remaining"] = cell
    elif not (was and length):
        row |= dict.fromkeys(row.keys() & {*_LENGTHS, "distribution", "weights"}) | {"mean": cell}
    else:
        row |= {column: _scaled(row[column], length / was) for column in row.keys() & _LENGTHS}
    needs = parse_needs(own.resources or "", {r.name for r in plan.problem.graph.shop.resources})
    if was and not own.started and any(choice.mean for need in needs for choice in need):
        times = re.split(r"(=[^;|=]*(?=[;|]|$))", row["resources"])
        times[1::2] = (_scaled(time, length / was) for time in times[1::2])
        row["resources"] = "".join(times)
    new, old = duration(plan, job, length), duration(plan, job, was)
    takes = f"needs {new} more" if own.started else f"takes {new}"
    return Edited(rows, {}, f"{name} {takes}, not {old.removesuffix(' on the clock')}")


def _change_due_date(plan: Outcome, change: Change) -> Edited:
    job, (cell, words) = job_named(plan, text_of(change, "job")), _moment(plan, change, "date")
    if plan.problem.jobs[job].due is None:
        raise InputError(f"{plan.problem.names[job]} has no due date to change.")
    (rows := rows_of(plan))[job]["due"] = cell
    return Edited(rows, {}, f"{plan.problem.names[job]} is due {words}")


def _resource_row(plan: Outcome, change: Change) -> tuple[list[Row], Row]:
    """The Resources table, and in it the row of a resource, or of one unit such as "Oven#2"."""
    name, source = text_of(change, "resource"), plan.problem.source
    counts = pools(plan.problem)
    if name not in counts and counts.get(name.rpartition("#")[0], 1) < 2:
        raise InputError(f'there is no resource "{name}".{suggestion(name, counts)}')
    if plan.problem.ignore_capacity:
        raise InputError("capacity is ignored, so a resource cannot make a difference.")
    stored = source.settings.get("resources", ())
    table: list[Row] = [dict(zip(COLUMNS["resources"], row, strict=False)) for row in stored]
    if all(row["resource"] != name for row in table):
        table.append({"resource": name, "count": "1"})
    return table, next(row for row in table if row["resource"] == name)


def _with_resources(
    plan: Outcome, table: list[Row], name: str, words: str, *, has_more: bool = False
) -> Edited:
    """Jobs lose their units where the change can make another choice the better one."""
    rows, graph, counts = rows_of(plan), plan.detail.graph, pools(plan.problem)
    pool = name if name in counts else name.rpartition("#")[0]
    for job, row in enumerate(rows):
        uses = any(pool in (own, own.rpartition("#")[0]) for own in used_by(graph, job))
        can_move = has_more or name != pool or any(len(need) > 1 for need in graph.shop.needs[job])
        if uses and can_move and "assigned" in row and not graph.started[job]:
            row["assigned"] = None
    return Edited(rows, {"resources": table}, words)


def _extended(row: Row, column: str, text: str) -> None:
    row[column] = "; ".join(filter(None, (row.get(column), text)))


def _close(plan: Outcome, change: Change) -> Edited:
    table, row = _resource_row(plan, change)
    (first, since), (last, until) = (
        _moment(plan, change, end) for end in ("first day", "last day")
    )
    if str(last) < str(first):
        raise InputError("the last day is before the first.")
    now = plan.problem.now
    if now is not None and plan.problem.source.clock and str(last) < f"{plan.date(now):%Y-%m-%d}":
        raise InputError(f"those days are past: the plan begins on {when(plan, now)}.")
    _extended(row, "closed", f"{first}..{last}")
    days = f"on {since}" if first == last else f"from {since} to {until}"
    return _with_resources(plan, table, row["resource"], f"{row['resource']} is closed {days}")


def _add_a_shift(plan: Outcome, change: Change) -> Edited:
    table, row = _resource_row(plan, change)
    shift = " ".join(text_of(change, part).strip().replace(";", ",") for part in ("days", "hours"))
    _extended(row, "hours", f"+{shift}")
    return _with_resources(plan, table, row["resource"], f"{row['resource']} also works {shift}")


def _add_a_unit(plan: Outcome, change: Change) -> Edited:
    table, row = _resource_row(plan, change)
    row["count"] = str(int(row["count"]) + 1)
    words = f"One more {row['resource']}, making {row['count']}"
    return _with_resources(plan, table, row["resource"], words, has_more=True)


_EDITS: dict[str, Callable[[Outcome, Change], Edited]] = {
    "firm": _make_firm,
    "free": _free,
    "progress": _book,
    "duration": _change_duration,
    "due": _change_due_date,
    "close": _close,
    "shift": _add_a_shift,
    "unit": _add_a_unit,
}


def edit(plan: Outcome, change: Change) -> Edited:
    if (kind := text_of(change, "kind")) not in _EDITS:
        raise InputError(f'there is no change "{kind}".')
    return _EDITS[kind](plan, change)


def on_waiting(plan: Outcome, change: Change) -> str:
    """Why a job that was made firm will not start where it was put, if so."""
    if change["kind"] != "firm":
        return ""
    graph, name = plan.detail.graph, change["job"]
    job, start = graph.index[name], plan.expected_start[name]
    wait = np.diff(graph.own_time(np.array([plan.release[name], start]), np.array([job, job])))[0]
    ahead = [graph.names[arc.tail] for arc in graph.before[job]]
    if not ahead or wait < _NOTICED * graph.mean.mean():
        return ""
    last = max(ahead, key=plan.expected_finish.__getitem__)
    return f". It waits for {last}, so it starts about {when(plan, start)}"
