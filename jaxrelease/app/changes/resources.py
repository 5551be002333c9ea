"""Changes to resources: closed days, shifts and units."""

from ...model.errors import InputError, suggestion
from ...model.outcome import Outcome
from ...report.formatting import when
from ...report.loads import pools, used_by
from ...tables.sheets.shop_sheets import COLUMNS
from ..workspace import Change
from .fields import Edited, Row, moment_of, rows_of, text_of


def _resource_row(plan: Outcome, change: Change) -> tuple[list[Row], Row]:
    """The Resources table, and in it the row of a resource, or of one unit such as "Oven#2"."""
    name, source = text_of(change, "resource"), plan.problem.source
    counts = pools(plan.problem)
    if name not in counts and counts.get(name.rpartition("#")[0], 1) < 2:
        raise InputError(f'there is no resource "{name}".{suggestion(name, counts)}')
    if plan.problem.ignore_capacity:
        raise InputError("capacity is ignored, so a resource cannot make a difference.")
    stored = source.settings.get("resources", ())
    table: list[Row] = [dict(zip(COLUMNS["resources"], row, strict=False)) for row in stored]
    if all(row["resource"] != name for row in table):
        table.append({"resource": name, "count": "1"})
    return table, next(row for row in table if row["resource"] == name)


def _with_resources(
    plan: Outcome, table: list[Row], name: str, words: str, *, has_more: bool = False
) -> Edited:
    """Jobs lose their units where the change can make another choice the better one."""
    rows, graph, counts = rows_of(plan), plan.detail.graph, pools(plan.problem)
    pool = name if name in counts else name.rpartition("#")[0]
    for job, row in enumerate(rows):
        uses = any(pool in (own, own.rpartition("#")[0]) for own in used_by(graph, job))
        can_move = has_more or name != pool or any(len(need) > 1 for need in graph.shop.needs[job])
        if uses and can_move and "assigned" in row and not graph.started[job]:
            row["assigned"] = None
    return Edited(rows, {"resources": table}, words)


def _extended(row: Row, column: str, text: str) -> None:
    row[column] = "; ".join(filter(None, (row.get(column), text)))


def close(plan: Outcome, change: Change) -> Edited:
    table, row = _resource_row(plan, change)
    (first, since), (last, until) = (
        moment_of(plan, change, end) for end in ("first day", "last day")
    )
    if str(last) < str(first):
        raise InputError("the last day is before the first.")
    now = plan.problem.now
    if now is not None and plan.problem.source.clock and str(last) < f"{plan.date(now):%Y-%m-%d}":
        raise InputError(f"those days are past: the plan begins on {when(plan, now)}.")
    _extended(row, "closed", f"{first}..{last}")
    days = f"on {since}" if first == last else f"from {since} to {until}"
    return _with_resources(plan, table, row["resource"], f"{row['resource']} is closed {days}")


def add_a_shift(plan: Outcome, change: Change) -> Edited:
    table, row = _resource_row(plan, change)
    shift = " ".join(text_of(change, part).strip().replace(";", ",") for part in ("days", "hours"))
    _extended(row, "hours", f"+{shift}")
    return _with_resources(plan, table, row["resource"], f"{row['resource']} also works {shift}")


def add_a_unit(plan: Outcome, change: Change) -> Edited:
    table, row = _resource_row(plan, change)
    row["count"] = str(int(row["count"]) + 1)
    words = f"One more {row['resource']}, making {row['count']}"
    return _with_resources(plan, table, row["resource"], words, has_more=True)
