"""How the files were read, and what was assumed."""

from typing import Any

from ...model.problem import Problem
from ...model.remark import Remark, RemarkKind, assumed, except_for, only
from .. import facts, lessons
from ..checking import order_trees, summary, tool_dates

NO_COPIES = (
    "A new order cannot be copied from one of these, because their jobs leave out whatever came "
    "from stock or was on order. To quote one, open the factory's own tables. In a frePPLe "
    "workbook, add it to the sales orders."
)


def _without_rough_date(note: Remark, problem: Problem) -> Remark:
    """The plan is about to improve on the dates that reading gave to quotes."""
    if note.quote is None:
        return note
    if note.quote.assumed_for:
        return assumed(
            "there is no due date, so it is the earliest that can be met. To plan to another, "
            "give --due."
        )
    return Remark(f"The plan finds a date to promise for {problem.names[note.quote.jobs[0]]}.")


def reading_screen(problem: Problem, dates: tool_dates.Agreement | None) -> dict[str, Any]:
    source, counts = problem.source, summary.counts(problem)
    learnt = list(lessons.in_full(source.learnt)) if source.learnt else []
    notes = [_without_rough_date(note, problem) for note in summary.other_notes(problem)]
    times = facts.calendar(problem) or f"Times are plain numbers of {source.unit}s."
    how_read = except_for([times, *notes], RemarkKind.ASSUMED)
    noun = "order" if source.is_of_a_factory else "product"
    sizes = {"job": "jobs", noun: "products", "resource": "resources", "link": "links"}
    # An order that came from an earlier plan of ours is not the user's own.
    has_order = any(job.sequence is not None for job in problem.jobs)
    has_order &= any(meaning == "sequence" for _, meaning in source.columns) or not source.columns
    needs = (need for tree in source.trees.values() for need in tree)
    return {
        "sizes": [facts.count(counts[key], noun) for noun, key in sizes.items() if counts[key]]
        + [f"{counts[key]:,} {key}" for key in ("running", "finished") if counts[key]],
        "columns": source.columns,
        "warnings": source.warnings,
        "assumed": [note.gist for note in only(notes, RemarkKind.ASSUMED)],
        "notes": how_read,
        # JSON has no room for a note's kind.
        "stored_settings_at": next(
            (at for at, note in enumerate(how_read) if note.kind is RemarkKind.STORED_SETTINGS),
            None,
        ),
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
        "has_order": has_order,
    }
