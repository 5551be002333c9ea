"""How the files were read, and what was assumed."""

from typing import Any

from ...model.problem import Problem
from .. import facts, lessons
from ..checking import order_trees, summary, tool_dates

NO_COPIES = (
    "A new order cannot be copied from one of these, because their jobs leave out whatever came "
    "from stock or was on order. To quote one, open the factory's own tables. In a frePPLe "
    "workbook, add it to the sales orders."
)


def _on_quotes(problem: Problem) -> dict[str, str]:
    """In place of reading's rough dates, which the plan is about to improve on."""
    return {
        quote.note: "Assumed: there is no due date, so it is the earliest that can be met. To plan "
        "to another, give --due."
        if quote.assumed_for
        else f"The plan finds a date to promise for {problem.names[quote.jobs[0]]}."
        for quote in problem.source.quotes
    }


def reading_screen(problem: Problem, dates: tool_dates.Agreement | None) -> dict[str, Any]:
    source, counts = problem.source, summary.counts(problem)
    learnt = list(lessons.in_full(source.learnt)) if source.learnt else []
    brief = set(lessons.in_brief(source.learnt)) if source.learnt else set()
    better = _on_quotes(problem)
    notes = [
        better.get(n, n) for n in source.notes if not n.startswith('Read "') and n not in brief
    ]
    noun = "order" if source.is_of_a_factory else "product"
    sizes = {"job": "jobs", noun: "products", "resource": "resources", "link": "links"}
    needs = (need for tree in source.trees.values() for need in tree)
    return {
        "sizes": [facts.count(counts[key], noun) for noun, key in sizes.items() if counts[key]]
        + [f"{counts[key]:,} {key}" for key in ("running", "finished") if counts[key]],
        "columns": source.columns,
        "warnings": source.warnings,
        "assumed": [note for note in notes if note.startswith("Assumed")],
        "notes": [
            facts.calendar(problem) or f"Times are plain numbers of {source.unit}s.",
            *(note for note in notes if not note.startswith("Assumed")),
        ],
        "tool_dates": list(tool_dates.in_words(dates)) if dates else [],
        "learnt": learnt,
        "trees": order_trees.in_words(source.trees),
        "loads": [
            [load.resource, load.count, f"{load.share:.0%}" if load.available else "overdue"]
            for load in summary.loads_to_the_last_due_date(problem)[: summary.MOST_RESOURCES]
        ],
        # frePPLe's workbooks name no columns, and take no table of more orders.
        "items": sorted({need.item for need in needs}) if source.columns else [],
        "no_copies": NO_COPIES * source.is_of_a_factory,
        "has_order": any(job.sequence is not None for job in problem.jobs),
    }
