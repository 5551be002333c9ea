"""From a planner's table to a `Problem`."""

import contextlib
import datetime
import functools
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..model.errors import InputError, PlanningWarning, Remarks, warn
from ..model.planned.outcome import Outcome
from ..model.problem import Problem
from ..runtime import garbage_collector
from .calendars.holidays import Holidays
from .cells.values import Spelling
from .columns.header import HeaderFinder, names_a_table
from .defaults.carrying import fill_holding
from .defaults.costs import fill_costs, lateness_weights
from .defaults.due_dates import (
    assumed_present,
    fill_due_dates,
    fill_quotes,
    still_asking,
    with_stand_ins,
)
from .defaults.filled import Filled
from .defaults.spreads import TYPICAL, fill_spreads
from .factory import finding
from .factory.exploding import explode
from .factory.frepple.reading import is_frepple
from .foreign.detection import Understood, understand
from .formats.sheet import Sheet
from .formats.sources import Scope
from .history.loading import Request, UnusableHistory
from .history.titles import OF_A_HISTORY, ONLY_HERE
from .sheets import lot_changes, overtime
from .stages import learning
from .stages.building import build_problem
from .stages.expecting import expect_orders
from .stages.gathering import Gathered, gather, opened_histories
from .stages.opening import Opened, open_table
from .stages.parsing import Parsed, parse_rows, set_the_clock
from .stages.previous import Previous, compare, keep_quotes, take_over, upstream_of_changes
from .writing import to_records

_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


class _Asked(NamedTuple):
    """The arguments that say what to read, and not what to assume."""

    source: Any
    finder: HeaderFinder
    of_tables: Mapping[str, str]  #: The user's titles for a factory's columns,
    of_history: Mapping[str, str]  #: and for a history's.
    sheet: str | None
    scope: Scope
    spelling: Spelling


@garbage_collector.paused()
def read(
    source: Any,
    *,
    now: float | datetime.date | str | None = None,
    unit: str | None = None,
    workweek: str | None = None,
    hours: str | None = None,
    holidays: Holidays | None = None,
    resources: Any = None,
    changeovers: Any = None,
    ignore_capacity: bool | None = None,
    due: float | datetime.date | str | None = None,
    on_time: float | str | None = None,
    carrying_rate: float | str | None = None,
    spread: float | tuple[float, float] | str | None = None,
    history: Any = None,
    previous: Any = None,
    floor: str | None = None,
    arrivals: float | str | None = None,
    notice: float | str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    project: str | Sequence[str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a CSV file, a workbook, MS Project XML, P6 XER, a data frame or a list of dicts.

    A factory's orders, bills, routings and stock are read from a workbook, from a folder, or from
    a dict of tables by name. They are also read from "odoo+https://HOST/DATABASE", from a SQLite
    file, and from a database's address as SQLAlchemy writes it.

    Raises `InputError` with all the table's faults, each with its row. A plan that we wrote
    carries its settings, which these arguments override.

    Args:
        now: The present: a number, a date, "today" or "now". Needed once work has begun.
        unit: Of bare numbers and cost rates: "days" (the default), "hours", and so on.
        workweek: Working days, such as "mon-fri". By default every day counts.
        hours: Working hours, such as "08:00-16:00".
        holidays: A file of dates, a list of dates, or a country code such as "US" or "DE-BY".
        resources: A table of pools, in any form that `source` may have. By default the
            workbook's sheet "Resources".
        changeovers: The same for the sheet "Changeovers".
        ignore_capacity: Take every resource to be unlimited.
        due: Of the loose ends that have no due date. By default, one that can be met.
        on_time: The chance of being on time that quotes and assumed costs aim at; 0.9 by default.
        carrying_rate: What holding stock costs a year, as a share of its value; 0.25 by default.
        spread: Of single estimates: "typical", an sd such as 0.25, or a range like (-0.1, 0.4).
        history: Finished jobs with their estimates, to learn durations from: in any form that
            `source` may have, or a list of such. "none" drops what a plan has stored of one.
        previous: Last week's plan, as a `Plan` or in any form that `source` may have. Its releases,
            sequence, units, firm marks and settings are taken over, job by job.
        floor: "sequence", the default; or "dispatch", on which a free unit takes the ready job that
            is first in `sequence`, and never waits for another.
        arrivals: How many more orders will come: "2 a week", or a number per unit of time. It
            implies the dispatching floor. A history with `ordered` dates gives it; 0 is none.
        notice: From an order's coming to its due date, where no `ordered` date tells.
        columns: Your titles for our columns, such as {"job": "Work Order"}; or "none". In a
            factory, with the table: {"orders.due": "Ship by"}. For a history alone:
            {"history.actual_start": "Began"}.
        sheet: The sheet to read, if several hold jobs.
        project: The name of a project in a P6 file of several, or a list of such. By default, all.
        date_order: "dmy" or "mdy", if nothing in the table settles 03/04/2027.
        decimal: "point" or "comma", if nothing in the table settles 1,234.
        encoding: Of a text file, if it is guessed wrongly.
    """
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f'--date-order: use dmy or mdy, not "{date_order}".')
    if decimal not in _MARKS:
        raise InputError(f'--decimal: use point or comma, not "{decimal}".')
    renamed = dict(columns or {})
    marked = [column for column in renamed if column.startswith(OF_A_HISTORY)]
    of_history = {column.removeprefix(OF_A_HISTORY): renamed.pop(column) for column in marked}
    of_tables = {column: renamed.pop(column) for column in list(renamed) if names_a_table(column)}
    own = {column: title for column, title in renamed.items() if column not in ONLY_HERE}
    said, finder = Remarks([], []), HeaderFinder(own)
    scope = Scope([project] if isinstance(project, str) else project or (), bool(ignore_capacity))
    options: dict[str, Any] = {"unit": unit, "workweek": workweek, "hours": hours, "now": now}
    options |= {"holidays": holidays, "resources": resources, "changeovers": changeovers}
    options |= {"due": due, "on_time": on_time, "spread": spread, "history": history}
    options |= {
        "floor": floor,
        "arrivals": arrivals,
        "notice": notice,
        "carrying_rate": carrying_rate,
    }
    given = {name: value for name, value in options.items() if value is not None}
    if ignore_capacity is not None:
        given["ignore_capacity"] = "yes" if ignore_capacity else "no"
    spelling = Spelling(date_order, _MARKS[decimal], encoding)
    whole = gather(source, finder, sheet, scope, spelling, said)
    if history is not None:
        given["history"], whole = opened_histories(history, source, whole, encoding)
    asked = _Asked(source, finder, of_tables, renamed | of_history, sheet, scope, spelling)
    earlier = None if previous is None else _previous(previous, given)
    try:
        return _problem(
            asked, whole, {**whole.options, **given}, earlier, Remarks(*map(list, said))
        )
    except UnusableHistory as error:
        if history is not None:
            raise
        # Nobody asked for the source's own history, so it must not stop the night's plan.
        said.warnings.append(f"{error} So the history is not used.")
        without = {"spread": TYPICAL, **whole.options, "history": "none", **given}
        return _problem(asked, whole, without, earlier, said)


def _problem(
    asked: _Asked, whole: Gathered, given: dict[str, Any], earlier: Previous | None, said: Remarks
) -> Problem:
    spelling, kept = asked.spelling, earlier.settings if earlier else {}
    chosen = {name: kept[name] for name in kept.keys() & {"unit"}} | given
    sheets, table = _understood(asked, whole, chosen, said)
    opened = open_table(whole.label, sheets, table, given, earlier, spelling, said)
    if earlier and opened.has_lots and "lots" in earlier.settings:
        earlier = earlier.as_called_in(opened.of_lots())
    opened = opened._replace(
        with_overtime=_with_overtime,
        with_lot_changed=_with_lot_changed,
        renamed=earlier.renamed if earlier else {},
        deliveries=whole.deliveries,
    )
    request = Request(given.get("history"), asked.of_history, asked.source, sheets, spelling)
    parsed = parse_rows(opened, spelling, said)
    filled = _with_due_dates(opened, parsed, earlier, said)
    if earlier is None:
        return _completed(opened, parsed, filled, request, said)
    return _taking_over(opened, parsed, filled, request, earlier, said)


def _with_overtime(plan: Outcome, resources: Sequence[str]) -> Problem | None:
    table = overtime.resource_rows(plan.problem)
    overtime.add_shifts(table, shifts := overtime.overtime_shifts(plan.problem, resources))
    with warnings.catch_warnings(action="ignore", category=PlanningWarning):
        return read(to_records(plan), resources=table) if shifts else None


def _with_lot_changed(plan: Outcome, kind: str, job: int) -> tuple[float, Problem] | None:
    change, rows = lot_changes.overlap if kind == "overlap" else lot_changes.split, to_records(plan)
    try:
        with warnings.catch_warnings(action="ignore", category=PlanningWarning):
            return change(plan.problem, rows, job), read(rows)
    except InputError:
        return None


def as_in_its_tool(problem: Problem, source: Any, arguments: Mapping[str, Any]) -> Problem:
    """A project file again, with no spreads and no limits on capacity; any other as it was."""
    if not problem.source.tool_dates:
        return problem
    given = {name: arguments.get(name) for name in ("project", "encoding")}
    with warnings.catch_warnings(action="ignore", category=PlanningWarning):
        return read(source, ignore_capacity=True, **given)


def _understood(
    asked: _Asked, whole: Gathered, options: Mapping[str, Any], said: Remarks
) -> tuple[list[Sheet], Understood]:
    """The source's sheets, and the table of jobs that it holds or gives."""
    path, finder, of_tables, sheet = whole.label, asked.finder, asked.of_tables, asked.sheet
    is_jobs = (sheet is not None or finder.is_told) and not whole.is_several
    if not of_tables and (is_jobs or not whole.holds_a_factory):
        return whole.sheets, _jobs_in(finder, whole.sheets, sheet, path, said)
    if sheet is not None or asked.scope.projects:
        raise InputError(f"{path}: --sheet and --project are not for a factory's tables.")
    if finder.is_told:
        raise InputError('--column: in a factory, name the table too, as in orders.due="Ship by".')
    if of_tables and is_frepple(whole.named):
        raise InputError(f"{path}: --column is not for frePPLe's workbooks.")
    named = [own._replace(told=of_tables) for own in whole.named]
    table, sheets = explode(path, named, options, asked.spelling, said)
    return sheets, table


def _jobs_in(
    finder: HeaderFinder, sheets: list[Sheet], sheet: str | None, path: str, said: Remarks
) -> Understood:
    try:
        return understand(finder, sheets, sheet, path, said)
    except InputError as error:
        if (what := finding.lone_table(sheets)) is None:
            raise
        raise InputError(
            f"{error}\nThis looks like {what}. Put the factory's orders, bills and other tables in "
            "one folder or workbook, and plan that."
        ) from None


def _previous(source: Any, given: Mapping[str, Any]) -> Previous:
    """Lists that are given anew need not be whole in it."""
    lists = {
        name: given[name] for name in ("holidays", "resources", "changeovers") if name in given
    }
    label = os.fspath(source) if isinstance(source, str | os.PathLike) else "the previous plan"
    source = to_records(source) if isinstance(source, Outcome) else source
    with warnings.catch_warnings(action="ignore", category=PlanningWarning):
        try:
            return Previous.of(read(source), label)
        except InputError:
            return Previous.of(read(source, **lists), label)


def _with_due_dates(
    table: Opened, parsed: Parsed, previous: Previous | None, said: Remarks
) -> Filled:
    filled = fill_spreads(
        parsed.rows, table.options, learning.is_wanted(table.options.chosen), said
    )
    values, calendar = (
        table.exploded.values if table.exploded else (),
        parsed.reader.timekeeping.calendar,
    )
    filled = fill_holding(
        filled._replace(to_quote=table.to_quote), values, calendar, table.options, said
    )
    filled = filled._replace(weights=lateness_weights(table.of_lots() if table.has_lots else ()))
    filled = keep_quotes(filled, previous, parsed.reader) if previous else filled
    if any(fault.column in ("due", "tardiness_cost") for fault in parsed.faults):
        return filled
    return fill_due_dates(filled, parsed.reader, table.options, said)


def _taking_over(
    table: Opened,
    parsed: Parsed,
    filled: Filled,
    request: Request,
    previous: Previous,
    said: Remarks,
) -> Problem:
    """Where the previous order no longer fits the links, the releases are kept without it."""
    compare(filled, previous, said)
    new, old = (
        {*map(tuple, own.get("resources", ()))} for own in (parsed.shop.settings, previous.settings)
    )
    altered = {name for name, *_ in new ^ old}
    taken = functools.partial(take_over, filled, previous, parsed.reader, altered)
    with warnings.catch_warnings(action="ignore", category=PlanningWarning):
        for is_retry in False, True:
            unplaced = upstream_of_changes(filled, previous) if is_retry else set()
            own, fresh = Remarks(*map(list, said)), parsed._replace(faults=[*parsed.faults])
            with contextlib.suppress(InputError):
                problem = _completed(table, fresh, taken(unplaced), request, own)
                break
        else:
            lost = f"The order in {previous.label} no longer fits, so a new one is chosen."
            said.warnings.append(lost)
            everything = {job.name for job in filled.jobs}
            problem = _completed(table, parsed, taken(everything), request, said)
    warn(problem.source.warnings)
    return problem


def _completed(
    table: Opened, parsed: Parsed, filled: Filled, request: Request, said: Remarks
) -> Problem:
    """The problem, with defaults for what the table still leaves open."""
    options, dated = table.options, parsed.reader.timekeeping.dates is not None
    learns = learning.is_wanted(options.chosen)
    history = learning.open_history(table, parsed, filled, request, said) if learns else []
    if learns:
        filled = learning.learn_durations(table, parsed, filled, request, history, said)
    elif filled.typical:
        filled = learning.with_typical_risks(table, filled, request)
    if (now := parsed.now) is None:
        now = assumed_present(filled, dated, table.header.foreign, bool(table.exploded), said)
    rows, time = set_the_clock(filled.rows, parsed, now)
    filled = fill_costs(with_stand_ins(filled._replace(rows=rows), time.now or 0.0), options, said)
    if (filled.unquoted or filled.to_quote) and not parsed.faults:
        with warnings.catch_warnings(action="ignore", category=PlanningWarning):
            filled = fill_quotes(
                filled, build_problem(table, parsed, filled, time, said), options, said
            )
    filled = expect_orders(table, parsed, filled, request, history, now, said)
    return build_problem(table, parsed, still_asking(filled), time, said)
