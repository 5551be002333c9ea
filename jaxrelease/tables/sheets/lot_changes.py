"""Overlapping a lot's steps, and splitting it in two, as edits of a plan's rows."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ...model.errors import InputError
from ...model.link_text import find_link
from ...model.problem import Problem
from ..cells.numbers import Numbers
from ..cells.values import CellError, as_text
from ..columns.stored_settings import TITLE as SETTINGS

Row = dict[str, Any]
#: An overlapped lot moves on in about so many batches.
BATCHES = 4
#: These grow with the quantity. So does one duration for a whole job, if it is on a resource.
_BY_QUANTITY = ("quantity", "takes_up", "holding_cost")
_WHOLE = ("mean", "sd", "min", "mode", "max", "values")
_PLANNED = ("release", "sequence", "assigned", "load", "firm", "source_id", "source_stamp")
_NUMBER = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?")


def scaled_cell(cell: Any, factor: float) -> Any:
    """A cell as we write it: a number, or a text such as "2 days 4 hours"."""
    if isinstance(cell, str):
        return _NUMBER.sub(lambda number: f"{float(number[0]) * factor:.9g}", cell)
    return cell and cell * factor


def _quantity(row: Row) -> float:
    try:
        return Numbers([], None, None).number(row.get("quantity") or 0)
    except CellError:
        return 0


def steps_of(problem: Problem, rows: Sequence[Row], job: int) -> list[int]:
    """Those of a job's lot that are not finished, in order. Blank for fewer than two pieces.

    Without a factory's tables, a lot is a run of parents that have one quantity.
    """
    steps = next((lot.jobs for lot in problem.source.lots if job in lot.jobs), [job])
    while (
        not problem.source.lots
        and (at := problem.graph.index.get(rows[steps[-1]].get("parent", ""))) is not None
    ):
        if _quantity(rows[at]) != _quantity(rows[job]):
            break
        steps = [*steps, at]
    return [at for at in steps if _quantity(rows[at]) >= 2 and not problem.graph.finished[at]]


def overlap(problem: Problem, rows: list[Row], job: int) -> float:
    """With the other lots that one need was split into. Returns the size of a batch."""
    lots = [lot for lot in problem.source.lots if lot.split]
    own = {(lot.reference, lot.item) for lot in lots if job in lot.jobs}
    firsts = [lot.jobs[0] for lot in lots if (lot.reference, lot.item) in own] or [job]
    leading = (at for first in firsts for at in steps_of(problem, rows, first)[:-1])
    steps = [at for at in leading if not rows[at].get("transfer_quantity")]
    if not steps:
        raise InputError(f"{problem.names[job]} has no steps left to overlap.")
    size = math.ceil(_quantity(rows[steps[0]]) / BATCHES)
    for at in steps:
        rows[at]["transfer_quantity"] = size
    return size


def _part(row: Row, quantity: float, is_in_an_oven: bool) -> Row:
    is_work = (row.get("resource") or row.get("resources")) and not is_in_an_oven
    columns, share = (
        row.keys() & {*_BY_QUANTITY, *_WHOLE * bool(is_work)},
        quantity / _quantity(row),
    )
    return (
        row
        | {column: scaled_cell(row[column], share) for column in columns}
        | {"quantity": quantity}
    )


def _after(row: Row, problem: Problem, names: dict[str, str]) -> list[tuple[str, str | None]]:
    """Each of its links, with the same from the copy if there is one."""
    is_name, cell = problem.graph.index.__contains__, as_text(row.get("after"))
    links = (find_link(text, is_name) for text in ([cell] if is_name(cell) else cell.split(";")))
    return [
        (own.text(()), own._replace(name=names[own.name]).text(()) if own.name in names else None)
        for own in links
        if own
    ]


def _copy(row: Row, rows: Sequence[Row], problem: Problem, names: dict[str, str]) -> Row:
    """It waits for the same parts."""
    parts = (
        own["job"] for own in rows if own.get("parent") == row["job"] and own["job"] not in names
    )
    after = [*(new or old for old, new in _after(row, problem, names)), *parts]
    own = {c: cell for c, cell in row.items() if c not in _PLANNED and not c.startswith(SETTINGS)}
    parent = names.get(row.get("parent", ""), row.get("parent"))
    return own | {"job": names[row["job"]], "parent": parent, "after": after}


def split(problem: Problem, rows: list[Row], job: int) -> float:
    """Returns the number of lots. The second half's rows come last."""
    graph, name = problem.graph, problem.names[job]
    steps = [at for at in steps_of(problem, rows, job) if not graph.has_due[at]]
    names = {graph.names[at]: f"{graph.names[at]} (second half)" for at in steps}
    has_begun = any(graph.started[at] or rows[at].get("quantity_done") for at in steps)
    if not steps or has_begun or not graph.index.keys().isdisjoint(names.values()):
        raise InputError(f"{name} has begun, is a single piece, or has been split already.")
    copies = [_copy(rows[at], rows, problem, names) for at in steps]
    for row in (row for row in rows if row["job"] not in names):
        links = _after(row, problem, names)
        if any(new for _, new in links):
            row["after"] = [text for pair in links for text in pair if text]
    for at, copy in zip(steps, copies, strict=True):
        whole, is_in_an_oven = _quantity(rows[at]), problem.jobs[at].takes_up is not None
        first = math.ceil(whole / 2) if whole.is_integer() else whole / 2
        rows[at] = _part(rows[at], first, is_in_an_oven)
        rows.append(_part(copy, whole - first, is_in_an_oven))
        if problem.source.lots:
            rows[-1]["split"] = f"{as_text(copy.get('split'))} second half".strip()
    return 2
