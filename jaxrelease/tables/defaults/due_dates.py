"""What stands in for the due dates and the present, where a table has none."""

import datetime
from collections.abc import Container, Sequence

from ...model.answers import Quote
from ...model.errors import Remarks, listing
from ...model.graph.quoting import last_finishes, met_by
from ...model.job import Job
from ...model.orders import FINISH, followers, is_shared_finish
from ...model.planned.quoted_dates import assumption, rounded_up
from ...model.problem import Problem
from ...model.remark import Remark, assumed
from ..calendars.time_options import option
from ..cells.dates import moment
from ..cells.numbers import Numbers
from ..cells.values import Cell, as_text
from ..columns.stored_settings import Options
from ..columns.titles import QUOTE
from ..rows.job_rows import Row, RowReader
from .costs import on_time_of
from .filled import Filled


def fill_due_dates(filled: Filled, reader: RowReader, options: Options, said: Remarks) -> Filled:
    """May add a row. Without `--due`, the loose ends are left `unquoted`."""
    due = reader.timekeeping.due
    filled = filled._replace(rows=_assuming_due(filled.rows, filled.to_quote, 0.0))
    if filled.priced and due is None and any(job.due is not None for job in filled.jobs):
        return filled
    filled = _gather_loose_ends(*_free_earlier_ends(filled, reader, options))
    if due is None:
        return filled
    time, cell = _due_time(reader, due)
    if not filled.unquoted and "due" in options.given:
        said.warnings.append("--due is not used: every product has its own due date.")
    elif filled.unquoted and filled.ends:
        said.notes.append(assumed(f"{filled.ends} {as_text(cell)}."))
    if filled.unquoted or "due" in options.stored:
        filled = filled._replace(has_common_due=True).storing("due", as_text(cell))
    if "due_chance" in options.stored and "due" not in options.given:
        filled = _holding_to(filled, options.stored["due_chance"])
    return with_due(filled, time, cell)._replace(unquoted=())


def _holding_to(filled: Filled, text: str) -> Filled:
    """A date that we assumed is kept with the chance that it was quoted for."""
    rows, chance = list(filled.rows), option("due_chance", Numbers([], ",", ".").share, text)
    for at in (at for at in filled.unquoted if rows[at].job.service_level is None):
        rows[at] = rows[at].assuming(service_level=chance)
    return filled._replace(rows=rows, has_found_due=True).storing("due_chance", text)


def _assuming_due(rows: Sequence[Row], jobs: Container[int], time: float) -> list[Row]:
    return [row.assuming(due=time) if at in jobs else row for at, row in enumerate(rows)]


def with_stand_ins(filled: Filled, now: float) -> Filled:
    """Until they are quoted: those that are asked for come after all that is promised."""
    last = max([now, *(job.due for job in filled.jobs if job.due is not None)])
    filled = filled._replace(rows=_assuming_due(filled.rows, set(filled.to_quote), last))
    return with_due(filled, now, None)


def with_due(filled: Filled, time: float, cell: Cell, jobs: Sequence[int] = ()) -> Filled:
    """With this due date on some jobs: by default, the loose ends that are unquoted."""
    rows = list(filled.rows)
    for at in jobs or filled.unquoted:
        rows[at] = rows[at].stating("due", time, cell)
    return filled._replace(rows=rows)


def _due_time(reader: RowReader, due: Cell) -> tuple[float, Cell]:
    return option("--due", lambda cell: reader.time(cell, end_of_day=True), due)


def _free_earlier_ends(
    filled: Filled, reader: RowReader, options: Options
) -> tuple[Filled, int | None]:
    """Take the stored due date off the jobs that it was given to. Also returns their milestone."""
    if (due := reader.timekeeping.stored_due) is None:
        return filled, None
    time, milestone, rows = _due_time(reader, due)[0], None, list(filled.rows)
    for at, job in enumerate(filled.jobs):
        is_finish = is_shared_finish(job)
        if job.due == time and job.parent is None and (is_finish or "due" in options.given):
            rows[at] = rows[at].stating("due", None, None)
            milestone = at if is_finish else milestone
    return filled._replace(rows=rows), milestone


def _loose_ends(jobs: Sequence[Job]) -> list[int]:
    """The jobs that nothing waits for, and with them those that can outlast all that do."""
    links = followers(jobs)
    free = [at for at, job in enumerate(jobs) if job.parent is None and job.due is None]
    if any(job.actual_finish is None or job.due is not None for job in jobs if job.parent is None):
        free = [at for at in free if jobs[at].actual_finish is None]
    if any(job.due is not None for job in jobs) and all(links[at] for at in free):
        return []
    return [
        at
        for at in free
        if not any(link.kind[0] == "F" and "-" not in link.lag for _, link in links[at])
    ]


def _gather_loose_ends(filled: Filled, milestone: int | None) -> Filled:
    """Under one milestone, which they do not need if each has a cost of its own."""
    rows, ends = list(filled.rows), _loose_ends(filled.jobs)
    last = milestone if milestone in ends else None
    if last is None and len(ends) > 1 and any(rows[at].job.tardiness_cost is None for at in ends):
        last, rows = len(rows), [*rows, _finish_row(rows)]
    if last is None:
        names = listing([rows[at].job.name for at in ends], 2)
        return filled._replace(unquoted=ends, ends=f"{names} {'are' if ends[1:] else 'is'} due")
    finish, parts = rows[last].job.name, [at for at in ends if at != last]
    for at in parts:
        rows[at] = rows[at].stating("parent", finish, finish)
    words = f'loose ends ({len(parts):,}) share one finish, "{finish}", due' * bool(parts)
    return filled._replace(rows=rows, unquoted=[last], ends=words)


def _finish_row(rows: Sequence[Row]) -> Row:
    names, name = {row.job.name.casefold() for row in rows}, FINISH
    while name.casefold() in names:
        name += " of all"
    number = max(row.number for row in rows) + 1
    return Row(number, [], Job(name, mean=0.0), {"job": name, "mean": 0})


def assumed_present(
    filled: Filled, dated: bool, foreign: bool, has_stock: bool, said: Remarks
) -> Cell:
    """A cell for `now`, where there is none but one is needed."""
    actuals = [
        moment(row.cells[column], column == "actual_finish") if dated else row.cells[column]
        for row in (filled.rows if foreign and not filled.priced else ())
        for column in ("actual_start", "actual_finish")
        if column in row.cells
    ]
    if actuals:
        said.warnings.append(
            assumed(f"now is {as_text(max(actuals))}, the last actual date. If not, give --now.")
        )
        return max(actuals)
    if not (filled.unquoted or filled.to_quote or has_stock) or any(
        job.started for job in filled.jobs
    ):
        return None
    said.notes.append(
        assumed("work can start today. If not, give --now.")
        if dated
        else "Time counts from 0, which is now. For dates, give --now today --workweek mon-fri."
    )
    return datetime.date.today() if dated else 0.0


def fill_quotes(filled: Filled, problem: Problem, options: Options, said: Remarks) -> Filled:
    """With the dates that starting now meets in the rule's order. Planning finds better ones.

    `problem` is the same with any due dates.
    """
    groups = [(at,) for at in filled.to_quote] + [tuple(filled.unquoted)] * bool(filled.unquoted)
    jobs, usual, quotes = [at for own in groups for at in own], on_time_of(options), []
    finishes = dict(zip(jobs, last_finishes(problem.graph, jobs), strict=True))
    for own in groups:
        chance = max(problem.jobs[at].service_level or 0 for at in own) or usual
        time, cell = rounded_up(problem, met_by([finishes[at] for at in own], chance))
        filled = with_due(filled, time, cell, own)
        if ends := (filled.ends or "the finish is due") * (own[0] not in filled.to_quote):
            note, filled = (
                assumption(problem, ends, cell, chance),
                filled.storing("due", as_text(cell)),
            )
        else:
            note = Remark(
                f"`plan` will quote {problem.names[own[0]]}. Until then it is due {as_text(cell)}."
            )
        quotes.append(quote := Quote(own, usual, ends))
        said.notes.append(note.of_quote(quote))
    return filled._replace(quotes=tuple(quotes))


def still_asking(filled: Filled) -> Filled:
    """A table that is written before it is planned still asks for its quotes."""
    rows = list(filled.rows)
    for at in filled.to_quote:
        rows[at] = rows[at].stating("due", rows[at].job.due, QUOTE)
    return filled._replace(rows=rows)
