"""Changes to resources: closed days, shifts and units."""

from ...model.errors import InputError, suggestion
from ...report import answers
from ...report.formatting import when
from ...report.loads import pools, used_by
from ...tables.sheets.overtime import add_shifts, extend, overtime_shifts, resource_rows, row_of
from ..storage.workspace import Change
from .fields import Lapsed, Row, Table, moment_of, number_of, text_of


def _resource_row(table: Table, name: str, *, has_more: bool = False) -> Row:
    """That of a resource, or of one unit such as "Oven#2".

    Jobs lose their units where a change to it can make another choice the better one.
    """
    problem, graph = table.plan.problem, table.plan.detail.graph
    counts = pools(problem)
    if name not in counts and counts.get(name.rpartition("#")[0], 1) < 2:
        raise InputError(f'there is no resource "{name}".{suggestion(name, counts)}')
    if problem.ignore_capacity:
        raise InputError("capacity is ignored, so a resource cannot make a difference.")
    pool = name if name in counts else name.rpartition("#")[0]
    for job in range(len(graph)):
        uses = any(pool in (own, own.rpartition("#")[0]) for own in used_by(graph, job))
        can_move = has_more or name != pool or any(len(need) > 1 for need in graph.shop.needs[job])
        if uses and can_move and not graph.started[job]:
            table.set(job, assigned=None)
    return row_of(table.options.setdefault("resources", resource_rows(problem)), name)


def close(table: Table, change: Change) -> str:
    plan, name = table.plan, text_of(change, "resource")
    first, since = moment_of(plan, change, "first day")
    last, until = moment_of(plan, change, "last day")
    if str(last) < str(first):
        raise InputError("the last day is before the first.")
    now = plan.problem.now
    if now is not None and plan.problem.source.clock and str(last) < f"{plan.date(now):%Y-%m-%d}":
        raise Lapsed(f"those days are past: the plan begins on {when(plan, now)}.")
    extend(_resource_row(table, name), "closed", f"{first}..{last}" if last != first else str(last))
    return f"{name} is closed {f'on {since}' if first == last else f'from {since} to {until}'}"


def add_a_shift(table: Table, change: Change) -> str:
    row = _resource_row(table, text_of(change, "resource"))
    shift = " ".join(text_of(change, part).strip().replace(";", ",") for part in ("days", "hours"))
    extend(row, "hours", f"+{shift}")
    return f"{row['resource']} also works {shift}"


def resources_of(change: Change) -> list[str]:
    given = change.get("resource")
    return list(map(str, given)) if isinstance(given, list) else [text_of(change, "resource")]


def work_overtime(table: Table, change: Change) -> str:
    """`resource` may be a list. Once it is made, the change has the shifts that it added."""
    for name in (names := resources_of(change)):
        _resource_row(table, name)
    if not (shifts := change.get("shifts") or overtime_shifts(table.plan.problem, names)):
        raise InputError("there is no time for overtime: the day's work runs to midnight already.")
    add_shifts(table.options["resources"], shifts)
    return answers.overtime(names)


def add_a_unit(table: Table, change: Change) -> str:
    row = _resource_row(table, text_of(change, "resource"), has_more=True)
    wanted = int(number_of(change, "count")) if "count" in change else int(row["count"]) + 1
    row["count"] = str(max(wanted, int(row["count"])))
    return f"One more {row['resource']}, making {row['count']}"
