"""What the worker does with plans. Each task leaves its result in the workspace."""

import dataclasses
import importlib
import re
from typing import TYPE_CHECKING, Any

import jaxrelease as jr

from ..model.errors import InputError
from ..model.problem import rebuilt
from ..model.remark import RemarkKind, except_for, only
from ..runtime import file_access
from . import reading
from .reading import quietly, read_ours
from .storage.json_files import load_json, save_json
from .storage.workspace import ADVICE, FIGURES, FORMAT, PLAN, SCREENS, Change, Workspace
from .worker import Progress

if TYPE_CHECKING:
    from .changes.fields import Edited

DOWNLOADS = "plan.xlsx", PLAN, "report.html", FIGURES
#: The CSV to download, where scoring the plan again gave other figures than it has.
RESCORED = "rescored.csv"
#: Enough for a plan, the one before it, and the last that was kept.
_REMEMBERED = 3
#: An error is text alone, so the places in our own tables have to be cut out of it.
_OUR_ROW = re.compile(r"(?m)^(table|resources|orders \(quoted\))(, row \d+)?[,:] ")
_plans: dict[str, "jr.Plan"] = {}


def warm() -> None:
    for module in ("tables.reading", "planning.api", "app.changes", "report.screens.plan"):
        importlib.import_module(f"jaxrelease.{module}")


def _remember(step: str, plan: "jr.Plan") -> "jr.Plan":
    _plans.pop(step, None)
    _plans[step] = plan
    for old in list(_plans)[:-_REMEMBERED]:
        del _plans[old]
    return plan


def _plan_at(work: Workspace, step: str, progress: Progress) -> "jr.Plan":
    if step in _plans:
        return _remember(step, _plans[step])
    with quietly():
        return _remember(step, jr.evaluate(read_ours(work.of_step(step, PLAN)), progress=progress))


def _screens(work: Workspace, plan: "jr.Plan", change: Change | None, progress: Progress) -> Any:
    """Of the step that follows the `work`'s last."""
    from ..report.screens.plan import plan_screens
    from .changes import frozen_for

    before = _plan_at(work, work.last_kept.id, progress) if work.steps else None
    # The rows of our own tables mean nothing to the user, who has heard of the titles on reading.
    said = (line.without_place() for line in except_for(plan.warnings, RemarkKind.HEADER))
    plan = dataclasses.replace(plan, warnings=tuple(said)) if before or work.carried else plan
    return {
        "format": FORMAT,
        **plan_screens(plan, before),
        "changes": 1 + sum(not step.is_kept for step in work.steps),  # Those that are compared.
        "frozen": frozen_for([*work.changes, change or {}]),
    }


def _store(work: Workspace, step: str, plan: "jr.Plan", screens: Any) -> None:
    (path := work.of_step(step, PLAN)).parent.mkdir(parents=True)
    jr.write(_remember(step, plan), path)
    save_json(work.of_step(step, SCREENS), screens)


def _planned(work: Workspace, problem: "jr.Problem", change: Change, **more: Any) -> "jr.Plan":
    """Unless told: a sequence that we chose may change, and the user's own may not."""
    from .changes import frozen_for

    is_ours = not (load_json(work.reading) or {}).get("has_order", False)
    resequence = work.choices.options.get("resequence", "yes" if is_ours else "no") == "yes"
    days = frozen_for([*work.changes, change]) if problem.now is not None else 0
    if days < frozen_for(work.changes):  # The table is as it was, but more of it may now move.
        problem = rebuilt(problem, problem.jobs, dataclasses.replace(problem.source, digest=""))
    with quietly():
        return jr.optimize(problem, resequence=resequence, freeze=days and f"{days:g} days", **more)


def _read_edited(edited: "Edited") -> "jr.Problem":
    with file_access.only([]), quietly():
        return jr.read(edited.rows, **edited.options)


def _with_quotes(work: Workspace, changes: list[Change]) -> "jr.Problem":
    from ..tables.factory.headers import QUOTED
    from .changes import new_orders

    return reading.read(work, {QUOTED: list(map(new_orders.order_line, changes))})


def plan_first(work: Workspace, step: str, progress: Progress) -> tuple[Change, ...]:
    """Returns the carried changes that still apply."""
    from ..report.screens.news import news_screen
    from .changes.carrying import Carried, carry_over

    progress("Preparing", 0)
    problem = reading.just_read.pop(work.folder.name, None) or reading.read(work)
    carried = Carried(None, [], [], [])
    try:
        if work.carried or any(job.firm for job in problem.jobs if work.previous.exists()):
            quoted = read_ours(work.quotes) if work.quotes.exists() else None
            with quietly():
                carried = carry_over(problem, work.carried, quoted, lambda q: _with_quotes(work, q))
        problem = _read_edited(carried.edited) if carried.edited else problem
    except InputError as error:
        raise InputError(_OUR_ROW.sub("", str(error))) from None
    screens = _screens(work, plan := _planned(work, problem, {}, progress=progress), None, progress)
    if work.carried or work.previous.exists():
        news = news_screen(plan, work.previous if work.previous.exists() else None)
        screens["news"] = news | {"carried": carried.words, "lapsed": carried.lapsed}
        if news:  # Far more than the new jobs may have changed, and the news tells of it all.
            screens["orders"]["new"] = only(plan.notes, RemarkKind.ORDER_KEPT)
    _store(work, step, plan, screens)
    return tuple(carried.changes)


def _edited(work: Workspace, plan: "jr.Plan", change: Change) -> "Edited":
    from . import changes
    from .changes import new_orders

    if change.get("kind") != "quote":
        return changes.edit(plan, change)
    if "item" not in change:
        return new_orders.like_another(plan, change)
    new_orders.check_name(plan, change)
    quotes = [own for own in (*work.changes, change) if "item" in own]
    return new_orders.from_the_bills(plan, _with_quotes(work, quotes), change)


def plan_changed(
    work: Workspace, step: str, change: Change, progress: Progress
) -> tuple[str, Change]:
    """Returns the change in words, and as it is to be kept."""
    from .changes import noted
    from .changes.jobs import on_waiting

    last = _plan_at(work, work.steps[-1].id, progress)
    try:
        edited = _edited(work, last, change)
        plan = _planned(work, _read_edited(edited), change, progress=progress)
    except InputError as error:
        raise InputError(_OUR_ROW.sub("", str(error))) from None
    _store(work, step, plan, _screens(work, plan, change, progress))
    return edited.words + on_waiting(plan, change), noted(last, change)


def show_again(work: Workspace, progress: Progress) -> "jr.Plan":
    """The last plan. If it scores otherwise than its screens say, they and its CSV are made anew.

    That happens to an earlier release's plans. So a download always has the screen's figures.
    """
    from ..report.screens.orders import orders_screen

    plan, path = (
        _plan_at(work, (last := work.steps[-1]).id, progress),
        work.of_step(last.id, SCREENS),
    )
    old, new = load_json(path) if work.screens_stamp() else None, orders_screen(plan)
    if not old or any(old["orders"][part] != new[part] for part in ("rows", "cost")):
        for name in set(DOWNLOADS) - {PLAN}:
            work.of_step(last.id, name).unlink(missing_ok=True)
        jr.write(plan, work.of_step(last.id, RESCORED))
        screens = _screens(work.up_to(len(work.steps) - 1), plan, last.change, progress)
        save_json(path, (old or {}) | screens)
    return plan


def export(work: Workspace, name: str, progress: Progress) -> None:
    plan = show_again(work, progress)
    progress("Writing", 0)
    source = dataclasses.replace(plan.problem.source, label=work.title)
    plan = dataclasses.replace(plan, problem=rebuilt(plan.problem, plan.problem.jobs, source))
    path = work.of_step(work.steps[-1].id, name)
    if name == FIGURES:
        save_json(path, plan.to_dict())
    else:
        (jr.write_report if name.endswith(".html") else jr.write)(plan, path)


def advise(work: Workspace, progress: Progress) -> None:
    from .changes.remedies import as_changes

    problem = read_ours(work.of_step(step := work.steps[-1].id, PLAN))
    plan = _planned(work, problem, {}, advise=True, progress=progress)
    save_json(work.of_step(step, ADVICE), {"remedies": as_changes(plan)})
