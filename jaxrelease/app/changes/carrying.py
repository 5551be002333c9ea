"""Making a planner's changes again, on files that have been exported or read anew."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import jaxrelease as jr

from ...model.errors import InputError, listing
from ...model.problem import Problem
from ..storage.marks import records_of
from ..storage.workspace import Change
from .editing import apply, overruled
from .fields import Edited, Lapsed, Table, number_of
from .new_orders import name_of, rows_of_quote

_ONCE = "due", "duration", "arrives", "freeze"


class Carried(NamedTuple):
    edited: Edited | None
    changes: list[Change]  #: Those that still apply,
    words: list[str]  #: and what to say of them.
    lapsed: list[str]  #: Why others do not, where that is worth a word.


def _renamed(change: Change, names: Mapping[str, str]) -> Change:
    """A factory's jobs keep their identity from one export to the next, but not their names."""
    if change["kind"] == "progress":
        records = {names.get(name, name): own for name, own in records_of(change).items()}
        return {**change, "started": [], "finished": [], "records": records}
    return {**change, "job": names[change["job"]]} if change.get("job") in names else change


def _latest(changes: Iterable[Change]) -> list[Change]:
    """A change that a later one undid is left out, but what it overruled is remembered."""
    found: dict[object, Change] = {}
    for at, change in enumerate(changes):
        key = (change["kind"], change.get("job")) if change["kind"] in _ONCE else at
        first = found.pop(key, change)
        found[key] = {**change, **({"was": first["was"]} if "was" in first else {})}
    return list(found.values())


def _news_of(table: Table, change: Change) -> Change:
    """Of a booking: the records of which the table does not know."""
    problem, records = table.plan.problem, records_of(change)
    jobs = {job.name: at for at, job in enumerate(problem.jobs) if job.actual_finish is None}

    def is_news(job: int, record: dict[str, str], field: str) -> bool:
        if field == "done" and isinstance(
            done := table.rows[job].get("quantity_done") or 0, int | float
        ):
            return number_of(record, field) > done
        return field == "finished" or not problem.jobs[job].started

    news = {
        name: {field: text for field, text in own.items() if is_news(jobs[name], own, field)}
        for name, own in records.items()
        if name in jobs
    }
    news = {name: own for name, own in news.items() if own}
    if change.get("is_old") and problem.source.is_of_a_factory:
        # Its lots are worked out anew, so a job of the same name may be other work.
        lacks = f"The export does not show what you recorded of {listing(list(news) or [''])}."
        raise Lapsed(lacks, is_news=bool(news))
    if change.get("is_old") and not news:
        raise Lapsed("the export has it all.")
    return {**change, "started": [], "finished": [], "records": news}


def _again(table: Table, change: Change) -> str:
    graph = table.plan.detail.graph
    if change["kind"] == "progress":
        return apply(table, _news_of(table, change))
    job = graph.index.get(name := change.get("job", ""))
    if name and (job is None or graph.finished[job]):
        raise Lapsed(f"{name} is gone.")
    if job is not None and change.get("is_old"):
        now = overruled(table.rows[job], change["kind"])
        if now != change.get("was", now):
            raise Lapsed(f"{name} has changed in the export, which outranks your change.", True)
    return apply(table, change)


def _unplanned(problem: Problem) -> Table:
    """Edits need a plan only to look things up in."""
    graph = problem.graph
    release = np.where(np.isfinite(graph.floor), graph.floor, graph.due.min())
    return Table(jr.evaluate(problem, release, paths=2), jr.to_records(problem))


def carry_over(
    problem: Problem,
    changes: Sequence[Change],
    quoted: Problem | None,
    with_quotes: Callable[[list[Change]], Problem],
) -> Carried:
    """`quoted` has the accepted quotes. One that the export now has is the export's."""
    changes = [_renamed(change, problem.source.renamed) for change in changes]
    known = {name.casefold() for name in problem.names} | {
        o.casefold() for o in problem.source.trees
    }
    quotes = [c for c in changes if c["kind"] == "quote" and quoted and name_of(c) in quoted.names]
    quotes = [change for change in quotes if name_of(change).casefold() not in known]
    found, added = Carried(None, [], [], []), []
    for change in quotes:
        assert quoted is not None
        try:
            if "item" in change:
                problem = with_quotes([*(c for c in found.changes if "item" in c), change])
            added.append(rows_of_quote(quoted, change))
            found.changes.append(change)
            found.words.append(f"The accepted quote for {name_of(change)}")
        except InputError as error:
            found.lapsed.append(f"The quote for {name_of(change)} no longer fits: {error}")
    if firm := [job.name for job in problem.jobs if job.firm and not job.started]:
        found.words.append(f"The firm releases of {listing(firm, 3)}")
    table = _unplanned(problem)
    for change in _latest(change for change in changes if change["kind"] != "quote"):
        try:
            found.words.append(_again(table, change))
            found.changes.append(change)
        except Lapsed as why:
            found.lapsed.extend([str(why)] * why.is_news)
        except InputError as error:
            found.lapsed.append(f"One change no longer fits: {error}")
    by_name = {row["job"]: row for row in table.rows}
    for row in (row for own in added for row in own):
        by_name[row["job"]] = by_name.get(row["job"], {}) | row
    return found._replace(edited=Edited(list(by_name.values()), table.options, ""))
