"""From a task of the worker to a saved step: the first plan, a change, and mending."""

import secrets
import shutil
from collections.abc import Callable
from typing import Any

from ..model.errors import InputError
from . import reading, tasks
from .storage.json_files import checksum_of, format_of, set_aside
from .storage.workspace import PLAN, Change, Step, Workspace

#: These are facts or orders. The other changes are trials, until they are kept.
_KEPT_AT_ONCE = ("firm", "first", "free", "freeze", "progress")
#: Runs a task in the worker, with its arguments.
Run = Callable[..., Any]
#: Told of the work as it has been saved, and of anything that the user should know.
Took = Callable[[Workspace, str], None]
Job = Callable[[Run, Workspace, Took], object]


def check_no_mixing(last: Step, change: Change) -> None:
    """A promise must not rest on a trial, and a fact must not be undone with one."""
    if last.is_kept or last.change is None:
        return
    if last.change.get("kind") == "quote":
        raise InputError("accept or decline the quote first.")
    if change.get("kind") in ("quote", "progress"):
        raise InputError("keep or undo the changes that you are trying first.")


def _checked(work: Workspace, step: Step) -> Step:
    return step._replace(check=checksum_of(work.of_step(step.id, PLAN)))


def plan_first(run: Run, work: Workspace, took: Took) -> None:
    if run(reading.read_files, work):
        carried = run(tasks.plan_first, work, step := secrets.token_hex(8))
        first = _checked(work, Step(step, "The first plan", None, True))
        took(work.saved(steps=(first,), carried=carried), "")


def plan_changed(run: Run, work: Workspace, took: Took) -> None:
    """The new step takes the place of those that were undone."""
    work, step = mend(run, work, took), secrets.token_hex(8)
    try:
        words, change = run(tasks.plan_changed, work, step, work.pending)
        is_kept = change["kind"] in _KEPT_AT_ONCE and work.steps[-1].is_kept
        steps = (*work.steps, _checked(work, Step(step, words, change, is_kept)))
        took(work.saved(steps=steps, pending=None, undone=()), "")
    except Exception:
        shutil.rmtree(work.of_step(step, ""), ignore_errors=True)
        raise


def needs_mending(work: Workspace) -> bool:
    is_read = format_of(work.reading) is not None
    return not (is_read and all(map(work.is_whole, work.steps)) and work.screens_stamp())


def _made_again(run: Run, work: Workspace, at: int) -> tuple[Workspace, str]:
    """A damaged plan comes of the one before it and its change, as it did at first."""
    step, before, after = work.steps[at], work.steps[:at], work.steps[at + 1 :]
    if (folder := work.of_step(step.id, "")).exists():
        (work.folder / "damaged").mkdir(exist_ok=True)
        set_aside(folder.rename(work.folder / "damaged" / step.id))
    if at and step.change is None:
        return work.saved(steps=(*before, *after)), "One plan was damaged, and had to be left out."
    if at:
        run(tasks.plan_changed, work.up_to(at), step.id, step.change)
    else:
        run(tasks.plan_first, work.up_to(0), step.id)
    notice = f"The plan after “{step.words}” was damaged, so it has been made again."
    return work.saved(steps=(*before, _checked(work, step), *after)), notice


def mend(run: Run, work: Workspace, took: Took) -> Workspace:
    """Whatever is missing or damaged, or is as an earlier release made it."""
    if format_of(work.reading) is None:
        run(reading.read_files, work)
    while damaged := [at for at, step in enumerate(work.steps) if not work.is_whole(step)]:
        work, notice = _made_again(run, work, damaged[0])
        took(work, notice)
    if not work.screens_stamp():
        run(tasks.show_again, work)
    return work
