"""What the worker does. Each task leaves its result in the workspace."""

import contextlib
import dataclasses
import importlib
import json
import re
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import jaxrelease as jr

from ..model.errors import InputError, PlanningWarning
from ..model.remark import RemarkKind, except_for
from ..runtime import file_access
from .worker import Progress
from .workspace import Change, Workspace, save_json

if TYPE_CHECKING:
    from .changes.fields import Edited

DOWNLOADS = "plan.xlsx", "plan.csv", "report.html"
SCREENS = "screens.json"
#: Enough for a plan, the one before it, and the last that was kept.
_REMEMBERED = 3
#: An error is text alone, so the places in our own tables have to be cut out of it.
_OUR_ROW = re.compile(r"(?m)^(table|resources|orders \(quoted\))(, row \d+)?[,:] ")
_plans: dict[str, "jr.Plan"] = {}
_just_read: dict[str, "jr.Problem"] = {}


def warm() -> None:
    for module in ("tables.reading", "planning.api", "app.changes", "report.screens.plan"):
        importlib.import_module(f"jaxrelease.{module}")


def _quietly() -> contextlib.AbstractContextManager[Any]:
    """Warnings reach the page through the problem and the plan."""
    return warnings.catch_warnings(action="ignore", category=PlanningWarning)


@contextlib.contextmanager
def _among_the_files(work: Workspace) -> Iterator[None]:
    """Messages then call each file by its bare name, and no other file can be read."""
    with contextlib.chdir(work.files), file_access.only(work.choices.roles), _quietly():
        yield


def _read(work: Workspace, more: dict[str, Any] | None = None) -> "jr.Problem":
    """The user's files, with `more` tables of a factory."""
    tables = {name: name for name in work.choices.files("table")}
    with _among_the_files(work):
        return jr.read(tables | more if more else work.choices.source, **work.choices.arguments())


def read_files(work: Workspace, progress: Progress) -> bool:
    """Returns whether they can be planned."""
    from ..report.checking import tool_dates
    from ..report.screens.reading import reading_screen
    from ..tables import preview
    from ..tables.reading import as_in_its_tool

    _just_read.clear()
    try:
        problem = _just_read[work.folder.name] = _read(work)
        with _among_the_files(work):
            plain = as_in_its_tool(problem, work.choices.source, work.choices.arguments())
        screen, faults = reading_screen(problem, tool_dates.agreement(plain)), []
    except InputError as error:
        screen, faults = {}, str(error).splitlines()
    with _among_the_files(work):
        encoding, tables = work.choices.options.get("encoding"), work.choices.files("table")
        sheets = preview.open_sheets(list(work.choices.roles) if faults else tables, encoding)
    own = [named for named in sheets if named.path in tables]
    screen["tables"] = [heading._asdict() for heading in preview.headings(own)]
    excerpts = (preview.excerpt(fault, sheets) for fault in faults)
    screen["faults"] = [
        {"text": fault, "excerpt": excerpt and excerpt._asdict()}
        for fault, excerpt in zip(faults, excerpts, strict=True)
    ]
    save_json(work.reading, screen)
    return not faults


def _remember(step: str, plan: "jr.Plan") -> "jr.Plan":
    _plans.pop(step, None)
    _plans[step] = plan
    for old in list(_plans)[:-_REMEMBERED]:
        del _plans[old]
    return plan


def _plan_at(work: Workspace, step: str, progress: Progress) -> "jr.Plan":
    if step in _plans:
        return _remember(step, _plans[step])
    with file_access.only([path := str(work.of_step(step, "plan.csv"))]), _quietly():
        return _remember(step, jr.evaluate(jr.read(path), progress=progress))


def _store(work: Workspace, step: str, plan: "jr.Plan", before: "jr.Plan | None") -> None:
    from ..report.screens.plan import plan_screens

    (path := work.of_step(step, "plan.csv")).parent.mkdir(parents=True)
    jr.write(_remember(step, plan), path)
    save_json(work.of_step(step, SCREENS), plan_screens(plan, before))


def plan_first(work: Workspace, step: str, progress: Progress) -> None:
    problem = _just_read.pop(work.folder.name, None) or _read(work)
    resequence = work.choices.options.get("resequence") == "yes"
    with _quietly():
        _store(work, step, jr.optimize(problem, resequence=resequence, progress=progress), None)


def _may_resequence(work: Workspace) -> bool:
    """Unless told: a sequence that we chose may change, and the user's own may not."""
    has_order = json.loads(work.reading.read_bytes())["has_order"]
    return work.choices.options.get("resequence", "no" if has_order else "yes") == "yes"


def _edited(work: Workspace, plan: "jr.Plan", change: Change) -> "Edited":
    from . import changes
    from .changes import new_orders

    if change.get("kind") != "quote":
        return changes.edit(plan, change)
    if "item" not in change:
        return new_orders.like_another(plan, change)
    quotes = [step.change for step in work.steps if step.change and "item" in step.change]
    orders = {"orders (quoted)": list(map(new_orders.order_line, [*quotes, change]))}
    new_orders.check_name(plan, change)
    return new_orders.from_the_bills(plan, _read(work, orders), change)


def plan_changed(work: Workspace, step: str, change: Change, progress: Progress) -> str:
    """Returns the change in words."""
    from .changes.jobs import on_waiting

    before = _plan_at(work, work.last_kept.id, progress)
    try:
        rows, options, words = _edited(work, _plan_at(work, work.steps[-1].id, progress), change)
        with file_access.only([]), _quietly():
            problem = jr.read(rows, **options)
            plan = jr.optimize(problem, resequence=_may_resequence(work), progress=progress)
    except InputError as error:
        raise InputError(_OUR_ROW.sub("", str(error))) from None
    # The rows of our own tables mean nothing to the user, who has heard of the titles on reading.
    said = (line.without_place() for line in except_for(plan.warnings, RemarkKind.HEADER))
    _store(work, step, dataclasses.replace(plan, warnings=tuple(said)), before)
    return words + on_waiting(plan, change)


def export(work: Workspace, name: str, progress: Progress) -> None:
    from ..model.problem import rebuilt

    plan = _plan_at(work, step := work.steps[-1].id, progress)
    progress("Writing", 0)
    source = dataclasses.replace(plan.problem.source, label=work.title)
    plan = dataclasses.replace(plan, problem=rebuilt(plan.problem, plan.problem.jobs, source))
    (jr.write_report if name.endswith(".html") else jr.write)(plan, work.of_step(step, name))
