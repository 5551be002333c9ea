"""What `check` says of a problem: how it was read, what it holds, and each resource's load."""

from typing import Any

import numpy as np
from rich.console import Console

from ...model.errors import listing, printable
from ...model.problem import Problem
from ...model.remark import Remark, RemarkKind, except_for
from .. import facts, lessons
from ..formatting import amount
from ..loads import Load, loads_between
from ..terminal import plain_table
from . import order_trees, tool_dates

MOST_RESOURCES = 12


def counts(problem: Problem) -> dict[str, int]:
    graph = problem.graph
    return {
        "jobs": len(problem),
        "products": int(facts.for_customers(problem, graph.is_product).sum()),
        "links": sum(len(job.after) + (job.parent is not None) for job in problem.jobs),
        "milestones": int(((graph.shop.mean == 0) & (graph.sd == 0)).sum()),
        "uncertain": int((graph.sd > 0).sum()),
        "running": int((graph.started & ~graph.finished).sum()),
        "finished": int(graph.finished.sum()),
        "resources": len(graph.shop.resources),
    }


def loads_to_the_last_due_date(problem: Problem) -> list[Load]:
    """Until the last due date: from now, or else from the latest start that would meet them."""
    graph = problem.graph
    latest = graph.public_time(graph.allowed(graph.latest_starts(graph.mean)), False)
    first = graph.now if np.isfinite(graph.now) else latest.min()
    return loads_between(graph, first, graph.due[graph.has_due].max())


def other_notes(problem: Problem) -> list[Remark]:
    """Without those on the columns and the history, which are shown in full."""
    return except_for(problem.source.notes, RemarkKind.COLUMNS_READ, RemarkKind.LESSON)


def as_json(problem: Problem, dates: tool_dates.Agreement | None = None) -> dict[str, Any]:
    source = problem.source
    return {
        "counts": counts(problem),
        "columns": [
            {"title": title, "read_as": meaning or None} for title, meaning in source.columns
        ],
        "jobs": [
            {"job": name, "row": row} for name, row in zip(problem.names, source.rows, strict=True)
        ],
        "resources": [
            vars(load) | {"load": load.share} for load in loads_to_the_last_due_date(problem)
        ],
        "orders": order_trees.as_json(source.trees),
        "assumed_costs": source.assumed_costs,
        "history": lessons.as_json(source.learnt),
        "tool_dates": tool_dates.as_json(dates),
        "unit": source.unit,
        "calendar": source.clock and source.clock.describe(),
        "notes": source.notes,
        "warnings": source.warnings,
    }


def print_check(problem: Problem, dates: tool_dates.Agreement | None = None) -> None:
    console, source = Console(highlight=False, markup=False, emoji=False), problem.source
    console.print(printable(facts.title(problem)), style="bold")
    console.print(
        ", ".join(f"{what} {n:,}" for what, n in list(counts(problem).items())[2:-1]).capitalize()
        + "."
    )
    if used := [[title, meaning] for title, meaning in source.columns if meaning]:
        console.print("", plain_table(["Column", "Read as"], used, 2), sep="\n")
    if unused := [title for title, meaning in source.columns if not meaning]:
        console.print(printable(f"Not used: {listing(unused, 30)}."))
    if found := loads_to_the_last_due_date(problem):
        rows = [
            [
                load.resource,
                f"{load.count:,}",
                amount(load.work + load.changeovers, 3),
                f"{load.share:.0%}" if load.available else "overdue",
            ]
            for load in found[:MOST_RESOURCES]
        ]
        head = "Resource" if len(rows) == len(found) else f"Busiest ({len(rows)} of {len(found):,})"
        heads = [head, "Units", f"Work, {source.unit}s", "Load to the last due date"]
        console.print("", plain_table(heads, rows), sep="\n")
    if source.trees:
        console.print("", printable("\n".join(order_trees.in_words(source.trees))), sep="\n")
    console.print()
    if source.learnt:
        console.print("Learnt from the history", style="bold")
        console.print(printable("\n".join(lessons.in_full(source.learnt))), end="\n\n")
    for line in filter(None, (facts.calendar(problem), *other_notes(problem))):
        console.print(printable(line))
    if dates:
        console.print("", printable("\n".join(tool_dates.in_words(dates))), "", sep="\n")
    console.print("It can be planned: use the same options with `jaxrelease plan`.")
