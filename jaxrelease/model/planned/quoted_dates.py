"""Putting a quoted date into a problem, as if its table had had it all along."""

import dataclasses
import datetime
import math
from collections.abc import Sequence
from typing import Any

from ..answers import Quote
from ..problem import Problem, rebuilt
from ..remark import Remark, as_remark, assumed
from ..source import Settings


def rounded_up(problem: Problem, time: float) -> tuple[float, Any]:
    """A time that is fit to be written, and its cell."""
    if clock := problem.source.clock:
        time = math.ceil(time / clock.tick - 1e-3) * clock.tick
        date = clock.date(time, end=time > problem.graph.now + 1e-9)
        return clock.time(date), date
    places = 3 - math.floor(math.log10(abs(time - (problem.now or 0)) or 1))
    places += 6 * (not problem.graph.sd.any())
    return (round(math.ceil(time * 10.0**places - 1e-3) / 10.0**places, places),) * 2


def cell_text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "minutes")
    return repr(float(cell)).removesuffix(".0")


def assumption(problem: Problem, ends: str, cell: Any, chance: float) -> Remark:
    met = f"with a chance of {100 * chance:g}%" if problem.graph.sd.any() else "exactly"
    return assumed(
        f"{ends} {cell_text(cell)}, which starting now meets {met}. "
        "To plan to another date, give --due."
    )


def _noting_the_move(settings: Settings, problem: Problem, quote: Quote, cell: Any) -> Settings:
    """The orders to come were made while the quote had a stand-in date.

    A written plan needs both dates, or the quote would look like a change to its table.
    """
    clock, moves = problem.source.clock, []
    for job in (problem.jobs[at] for at in quote.jobs):
        assert job.due is not None
        stand_in = clock.date(job.due, end=True) if clock else job.due
        moves.append((job.name, cell_text(stand_in), cell_text(cell)))
    earlier: Any = settings.get("quoted", ())
    return {"quoted": [*earlier, *moves]}


def with_quotes(problem: Problem, found: Sequence[tuple[Quote, float, float]]) -> Problem:
    """Each quote comes with its time and its chance, which becomes a service level."""
    jobs, source = list(problem.jobs), problem.source
    table, settings = source.table, dict(source.settings)
    notes = list(map(as_remark, source.notes))
    for quote, time, chance in found:
        time, cell = rounded_up(problem, time)
        cells, at = {"due": cell}, [note.quote for note in notes].index(quote)
        for job in quote.jobs:
            jobs[job] = dataclasses.replace(jobs[job], due=time, service_level=chance)
        if quote.assumed_for:
            settings |= {"due": cell_text(cell), "due_chance": cell_text(chance)}
            notes[at] = assumption(problem, quote.assumed_for, cell, chance)
        else:
            cells["service_level"] = chance
            del notes[at]
        if source.scenario.arrivals:
            settings |= _noting_the_move(settings, problem, quote, cell)
        table = table and table.with_cells(dict.fromkeys(quote.jobs, cells))
    changes: dict[str, Any] = {"table": table, "settings": settings, "notes": tuple(notes)}
    if any(quote.assumed_for for quote, _, _ in found):
        changes["has_found_due"] = True
    return rebuilt(problem, jobs, dataclasses.replace(source, quotes=(), **changes))
