"""The rows for an order that is to be quoted: a copy of another's, or from a factory's bills."""

from collections.abc import Sequence, Set
from typing import Any

import jaxrelease as jr

from ...model.errors import InputError
from ...model.graph.arcs import Arc
from ...model.link_text import find_link
from ...model.planned.outcome import Outcome
from ...model.problem import Problem
from ...report.screens.reading import NO_COPIES
from ...tables.columns.stored_settings import TITLE as SETTINGS
from ...tables.columns.titles import QUOTE
from ..storage.workspace import Change
from .fields import Edited, Row, job_named, text_of

#: These tell of one order's own course, and are not copied.
_PARTICULAR = {"release", "sequence", "assigned", "earliest", "due", "ordered", "customer"}
_PARTICULAR |= {"actual_start", "actual_finish", "remaining", "quantity_done", "firm", "load"}


def name_of(change: Change) -> str:
    return " ".join(text_of(change, "name").split())


def check_name(plan: Outcome, change: Change) -> str:
    name = name_of(change)
    if name.casefold() in map(str.casefold, plan.release):
        raise InputError(f'there is a "{name}" already. Give the new order another name.')
    if ";" in name:
        raise InputError("a name cannot hold a semicolon.")
    return name


def _own_links(problem: Problem) -> Sequence[Arc]:
    """Without those that only a shared load makes."""
    return (problem.graph.alone or problem.graph).links


def jobs_of_order(links: Sequence[Arc], order: int, apart: Set[int] = frozenset()) -> list[int]:
    """With all that it waits for, but for the jobs `apart` and what only they wait for."""
    before = dict[int, list[int]]()
    for link in links:
        before.setdefault(link.head, []).append(link.tail)
    found, stack = {order}, [order]
    while stack:
        found.update(new := set(before.get(stack.pop(), ())) - found - apart)
        stack += new
    return sorted(found)


def _links(row: Row, problem: Problem) -> list[Any]:
    after, is_name = str(row.get("after") or ""), problem.graph.index.__contains__
    texts = [after] if is_name(after) else after.split(";")
    if None in (links := [find_link(text, is_name) for text in texts if text]):
        raise InputError(f"{row['job']} cannot be copied: it follows a name with a semicolon.")
    return links


def like_another(plan: Outcome, change: Change) -> Edited:
    name, problem, rows = check_name(plan, change), plan.problem, jr.to_records(plan)
    if problem.source.is_of_a_factory:
        raise InputError(NO_COPIES)
    order = job_named(plan, like := text_of(change, "like"))
    if problem.jobs[order].due is None:
        raise InputError(f"{like} is not an order.")
    jobs, names = jobs_of_order(_own_links(problem), order), dict[str, str]()
    for old in (problem.names[job] for job in jobs):
        rest = old.removeprefix(f"{like}: ").removeprefix(f"{like} ").replace(";", ",")
        is_taken = f"{name}: {rest}" in names.values()
        names[old] = name if old == like else f"{name}: {old if is_taken else rest}"
    for job in jobs:
        row, own = (
            {c: cell for c, cell in rows[job].items() if c not in _PARTICULAR},
            problem.jobs[job],
        )
        links = (link for link in _links(row, problem) if link.name in names)
        row |= {"job": names[own.name], "parent": names.get(row.get("parent") or own.parent or "")}
        row["after"] = [link._replace(name=names[link.name]).text(()) for link in links]
        row |= {column: name for column in ("order", "orders") if row.get(column)}
        if own.due is not None and job != order:
            row["tardiness_cost"] = None
        if row["parent"] is None and row.get("transfer_time"):
            row["transfer_time"] = None
        rows.append(row | ({"due": QUOTE} if job == order else {}))
    return Edited(rows, {}, f"New order {name}, like {like}")


def order_line(change: Change) -> Row:
    cells = {field: text_of(change, field).strip() for field in ("item", "quantity")}
    return {"order": name_of(change), **cells, "due": QUOTE}


def rows_of_quote(quoted: Problem, change: Change) -> list[Row]:
    """As it was accepted. Of a factory's order only the promise, since its lots are made anew."""
    rows, order = jr.to_records(quoted), quoted.graph.index[name := name_of(change)]
    if "item" in change:
        return [{column: rows[order].get(column) for column in ("job", "due", "service_level")}]
    own = (row for row in rows if row["job"] == name or str(row["job"]).startswith(f"{name}: "))
    return [{c: cell for c, cell in row.items() if not c.startswith(SETTINGS)} for row in own]


def from_the_bills(plan: Outcome, with_it: Problem, change: Change) -> Edited:
    """`with_it` is the factory with the new order last, which leaves the others' lots alone."""
    name, rows = check_name(plan, change), jr.to_records(plan)
    exploded = dict(zip(with_it.names, jr.to_records(with_it), strict=True))
    if name not in exploded:
        raise InputError("the quantity must be above 0.")
    planned = {at for at, job in enumerate(with_it.names) if job in plan.release}
    own = (
        with_it.names[at]
        for at in jobs_of_order(_own_links(with_it), with_it.graph.index[name], planned)
    )
    new = {job: exploded[job] for job in own}
    for job in with_it.jobs:
        if job.name not in new and job.parent in new:  # Work under way, which it now takes.
            taker = new[job.parent]
            taker["after"] = ";".join(filter(None, (taker.get("after"), job.name)))
    for row in new.values():
        rows.append({c: cell for c, cell in row.items() if not c.startswith(SETTINGS)})
    line = order_line(change)
    return Edited(rows, {}, f"New order {name}, for {line['quantity']} × {line['item']}")
