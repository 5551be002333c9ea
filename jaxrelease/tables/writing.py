"""From a plan, or a problem, to a table."""

import itertools
import os
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from ..model.job import FIRST
from ..model.planned.outcome import RESULTS, Outcome
from ..model.problem import Problem
from ..model.source import Settings, Table
from ..report import formatting
from ..runtime.atomic_writes import check_writable, replace, same_file
from .arrivals import settled
from .cells.values import as_text
from .columns import stored_settings
from .columns.titles import MEANINGS
from .formats.text import to_bytes
from .sheets.plan_sheets import plan_pages, shop_pages, template_pages
from .sheets.shop_sheets import as_settings

_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def check_output(path: str | os.PathLike[str], problem: Problem) -> None:
    """Raise now whatever writing this problem's plan there would raise later."""
    if Path(path).suffix.casefold() not in (*_DELIMITERS, ".xlsx"):
        raise InputError(f"{path}: the name must end in .csv, .tsv or .xlsx.")
    for source, content in problem.source.keep.items():
        if same_file(source, path):
            raise InputError(f"{path}: replacing this would lose {content}. Choose another name.")
    check_writable(path)


def write(plan: Outcome | Problem, path: str | os.PathLike[str]) -> None:
    """Write a plan as CSV, TSV or xlsx: the problem's table, with releases and results added.

    The file is replaced whole or not at all, and is itself valid input. A `Problem` is written
    without results.
    """
    check_output(path, plan.problem if isinstance(plan, Outcome) else plan)
    save(plan, path)


def save(plan: Outcome | Problem, path: str | os.PathLike[str]) -> Path:
    """`write` to a path that has been checked. Returns where the file went."""
    table, suffix = table_of(plan), Path(path).suffix.casefold()
    if suffix == ".xlsx":
        from .formats.xlsx import write_xlsx

        pages = plan_pages(table, plan) if isinstance(plan, Outcome) else template_pages(table)
        return replace(
            path, lambda scratch: write_xlsx(pages + shop_pages(settings_of(plan)), scratch)
        )
    data = to_bytes(table, _DELIMITERS[suffix])
    return replace(path, lambda scratch: scratch.write_bytes(data))


def to_records(plan: Outcome | Problem) -> list[dict[str, Any]]:
    """The rows that `write` would write, ready for `pandas.DataFrame` or `polars.DataFrame`."""
    table, keys = table_of(plan), list[str]()
    for title in table.titles:
        keys.append(f"{title} ({len(keys) + 1})" if title in keys or not title else title)
    return [dict(zip(keys, row, strict=True)) for row in table.rows]


def table_of(plan: Outcome | Problem) -> Table:
    problem = plan.problem if isinstance(plan, Outcome) else plan
    table = problem.source.table or _from_jobs(problem)
    if not isinstance(plan, Outcome):
        carried = settings_of(problem)
        return _with_settings(table, carried) if carried else table
    added: dict[str, list[Any]] = {}
    titles = list(table.titles)
    if problem.graph.shop.resources:
        added["sequence"] = [plan.sequence.get(name) for name in problem.names]
    if problem.graph.shop.has_choices or any(job.resources for job in problem.jobs):
        added["assigned"] = [plan.assigned.get(name) for name in problem.names]
    added |= {column: formatting.column(plan, column) for column in ("release", *RESULTS)}
    titles += [column for column in added if column not in titles]
    rows = [row + [None] * (len(titles) - len(row)) for row in table.rows]
    for column, cells in added.items():
        at = titles.index(column)
        for row, cell in zip(rows, cells, strict=True):
            row[at] = cell
    table = Table(titles, rows)
    # A dated plan always says so, to tell "every day counts" from a calendar that was not stored.
    carries = settings_of(plan) or problem.source.clock or "assigned" in added
    digest = {"digest": plan.detail.digest} if plan.detail.digest else {}
    return _with_settings(table, {**settings_of(plan), **digest}) if carries else table


def settings_of(plan: Outcome | Problem) -> Settings:
    problem = plan.problem if isinstance(plan, Outcome) else plan
    own = plan.detail.settings if isinstance(plan, Outcome) else problem.source.settings
    scenario = plan.detail.scenario if isinstance(plan, Outcome) else problem.scenario
    own = settled.as_written(own, problem, scenario)
    if problem.source.table is not None:
        return own
    unlimited = {"ignore_capacity": "yes"} if problem.ignore_capacity else {}
    return {**own, **as_settings(problem.resources), **unlimited}


def _with_settings(table: Table, carried: Settings) -> Table:
    columns = stored_settings.to_columns(carried, len(table.rows))
    names = (stored_settings.TITLE + f"_{n}" * (n > 1) for n in itertools.count(1))
    titles = itertools.islice((name for name in names if name not in table.titles), len(columns))
    rows = [[*row, *cells] for row, *cells in zip(table.rows, *columns, strict=True)]
    return Table([*table.titles, *titles], rows)


def _from_jobs(problem: Problem) -> Table:
    def cell(job: Any, column: str) -> Any:
        value = getattr(job, "name" if column == "job" else column, None)
        if column == "firm" and value not in (None, FIRST):
            return "yes" if value else "no"
        if isinstance(value, tuple):
            items = value if column == "after" else [as_text(float(item)) for item in value]
            return (";" if column == "after" else " ").join(items) or None
        return value if value is None or isinstance(value, str) else float(value)

    cells = {column: [cell(job, column) for job in problem.jobs] for column in MEANINGS}
    used = {column: found for column, found in cells.items() if any(c is not None for c in found)}
    return Table(list(used), [list(row) for row in zip(*used.values(), strict=True)])
