"""The page's state, and the one piece of work that may be under way."""

import contextlib
import datetime
import functools
import secrets
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import filelock

from ..model.errors import InputError
from . import stepping, tasks
from .opening import Opening
from .stepping import Run
from .storage import marks
from .storage.json_files import format_of
from .storage.recovery import Found, recover
from .storage.shelf import Shelf, locked, plainly
from .storage.workspace import ADVICE, Change, Workspace
from .worker import Ended, Worker

_DIED = "The planning stopped by itself, perhaps for lack of memory. Your changes so far are safe."
_CHANGED = "the plan has changed meanwhile. Look at it, and try again."


class Workflow:
    def __init__(self, root: Path, new_worker: Callable[[], Worker]) -> None:
        with plainly(root):
            self._shelf = Shelf(root)
        self._new_worker, self._worker, self._thread = new_worker, new_worker(), threading.Thread()
        self._one_command, self._news = threading.RLock(), threading.Condition()
        self._ticking = threading.Lock()
        self._lock: filelock.BaseFileLock | None = None
        self._busy: dict[str, Any] | None = None
        self._faults: list[str] = []
        self._notices: list[str] = []
        self._version, self._is_cancelled = 0, False
        self.work: Workspace | None = None

    def state(self, since: int, patience: float) -> dict[str, Any]:
        """As soon as it differs from the version that the page has."""
        with self._news:
            self._news.wait_for(lambda: self._version != since, patience)
            return {
                "version": self._version,
                "busy": self._busy,
                "faults": self._faults,
                "notices": self._notices,
                "work": self.work and _about(self.work),
                "recent": [_brief(own) for own in self._shelf.others if own.folder.is_dir()],
            }

    def open(self, opening: Opening) -> None:
        folder = self._shelf.folder_of(opening.files, opening.choices)
        if opening.follows and self.work and self.work.folder == folder:
            return self.carry_on()
        find = functools.partial(
            self._shelf.opened, opening.workspace(folder), opening.files, opening.earlier
        )
        self._switch_to(folder, find, opening.supersedes)
        self._notices = [*self._notices, *opening.notices]
        return self._tell()

    def resume(self, key: str) -> None:
        if not (known := [own.folder for own in self._shelf.others if own.folder.name == key]):
            raise InputError("that plan is gone.")
        self._switch_to(known[0], lambda: recover(known[0]))

    def resume_the_last(self) -> None:
        folder, notices = self._shelf.last()
        try:
            if folder:
                self._switch_to(folder, lambda: recover(folder))
        except InputError as error:
            notices.append(f"Your last plan was not opened: {error}")
        self._notices = [*notices, *self._notices]

    def forget(self, key: str) -> None:
        with self._command():
            self._shelf.forget(key)

    def carry_on(self) -> None:
        """With whatever was left undone."""
        with self._command():
            if (work := self.work) is None or self._busy:
                return
            if not work.steps:
                self._start("Planning", stepping.plan_first)
            elif work.pending:
                self._start("Planning again", self._plan_changed)
            elif stepping.needs_mending(work):
                self._start("Bringing your work back", stepping.mend)

    def change(self, step: str, change: Change) -> None:
        with self._at(step) as work:
            stepping.check_no_mixing(work.steps[-1], change)
            self.work = work.saved(pending=change)

    def keep(self, step: str) -> None:
        with self._at(step) as work:
            self.work = work.saved(steps=tuple(own._replace(is_kept=True) for own in work.steps))

    def undo(self, step: str, back_to: str) -> None:
        with self._at(step) as work, self._ticking:
            if back_to not in (ids := [own.id for own in work.steps]):
                raise InputError("there is no such step to go back to.")
            left, undone = work.steps[: (end := ids.index(back_to) + 1)], work.steps[end:]
            self.work = work.saved(steps=left, undone=(*undone, *work.undone))
            marks.take_back(work, (own.change for own in undone))

    def redo(self, step: str, again: str) -> None:
        with self._at(step) as work, self._ticking:
            if not work.undone or (first := work.undone[0]).id != again:
                raise InputError(_CHANGED)
            first = first._replace(is_kept=first.is_kept and work.steps[-1].is_kept)
            self.work = work.saved(steps=(*work.steps, first), undone=work.undone[1:])
            marks.clear_booked(work, first.change)

    def edit_marks(self, key: str | None, edit: Callable[[Workspace], None]) -> None:
        """This may be done while it plans."""
        with self._command(), self._ticking:
            if not self.work or key not in (None, self.work.folder.name):
                raise InputError(_CHANGED)
            edit(self.work)

    def export(self, step: str, name: str) -> None:
        with self._at(step) as work:
            if name not in tasks.DOWNLOADS:
                raise InputError(f'there is no download "{name}".')
            if not work.of_step(step, name).exists():
                self._start("Making the download", lambda run, own, _: run(tasks.export, own, name))

    def advise(self, step: str) -> None:
        with self._at(step):
            self._start("Looking for what would help", lambda run, own, _: run(tasks.advise, own))

    def cancel(self, task: str | None = None) -> None:
        """A `task` that is over already is no reason to end another."""
        with self._command():
            self._faults = []
            if (busy := self._busy) and task in (None, busy["task"]):
                self._is_cancelled = True
                self._worker.stop()
                self._thread.join()
                self._worker = self._new_worker()

    def dismiss(self) -> None:
        with self._command():
            self._faults, self._notices = [], []

    def close(self) -> None:
        self._worker.stop()
        if self._thread.is_alive():
            self._thread.join()
        if self._lock:
            self._lock.release()

    def _tell(self) -> None:
        with self._news:
            self._version += 1
            self._news.notify_all()

    @contextlib.contextmanager
    def _command(self) -> Iterator[None]:
        with self._one_command, plainly(self._shelf.root):
            try:
                yield
            finally:
                self._tell()

    @contextlib.contextmanager
    def _at(self, step: str) -> Iterator[Workspace]:
        """For a command that was given while looking at this step."""
        with self._command():
            if self._busy:
                raise InputError("wait for the work that is under way, or cancel it.")
            if not (self.work and self.work.steps and self.work.steps[-1].id == step):
                raise InputError(_CHANGED)
            self._faults = []
            yield self.work
            self.carry_on()

    def _switch_to(self, folder: Path, find: Callable[[], Found], supersedes: bool = False) -> None:
        with self._command():
            old = self.work
            lock = self._lock if self._lock and old and old.folder == folder else locked(folder)
            try:
                self.cancel()
                self.work, self._notices = find()
            except (InputError, OSError):
                if lock is not self._lock:
                    lock.release()
                raise
            if self._lock and lock is not self._lock:
                if old:
                    self._shelf.leave(old, supersedes)
                self._lock.release()
            self._lock = lock
            self._shelf.now_open(folder)
            self.carry_on()

    def _start(self, words: str, job: stepping.Job) -> None:
        if not self._worker.is_alive():
            self._worker = self._new_worker()
        self._faults, self._is_cancelled = [], False
        self._busy = {"task": secrets.token_hex(4), "words": words, "stage": "", "done": 0}
        self._thread = threading.Thread(target=self._do, args=(job, self._worker), daemon=True)
        self._thread.start()

    def _do(self, job: stepping.Job, worker: Worker) -> None:
        assert self.work is not None
        try:
            with plainly(self._shelf.root):
                job(lambda task, *own: worker.run(task, own, self._progress), self.work, self._took)
        except Ended:
            self._faults = [] if self._is_cancelled else [_DIED]
        except InputError as error:
            self._faults = str(error).splitlines()
        finally:
            with contextlib.suppress(InputError):
                if self.work.pending:
                    self.work = self.work.saved(pending=None)
            self._busy = None
            self._tell()

    def _took(self, work: Workspace, notice: str) -> None:
        self.work, self._notices = work, [*self._notices, *filter(None, [notice])]

    def _progress(self, stage: str, done: float) -> None:
        self._busy = self._busy and self._busy | {"stage": stage, "done": done}
        self._tell()

    def _plan_changed(self, run: Run, work: Workspace, took: stepping.Took) -> None:
        stepping.plan_changed(run, work, took)
        with self._ticking:
            marks.clear_booked(work, work.pending)


def _brief(work: Workspace) -> dict[str, Any]:
    changed = datetime.datetime.fromtimestamp(work.changed_at)
    now = work.choices.options.get("now", "")
    title = work.title + f", as of {now}" * ("-" in now and not work.is_example)
    about = {"key": work.folder.name, "title": title, "changes": len(work.changes)}
    return about | {"changed": f"{changed:%Y-%m-%d %H:%M}"}


def _about(work: Workspace) -> dict[str, Any]:
    last = work.steps[-1].id if work.steps else ""
    return {
        "key": work.folder.name,
        "title": work.title,
        "is_example": work.is_example,
        "roles": list(work.choices.roles.items()),
        "options": work.choices.options,
        "columns": work.choices.columns,
        "is_read": format_of(work.reading) is not None,
        "steps": [step._asdict() for step in work.steps],
        "undone": [step._asdict() for step in work.undone],
        "screens": work.screens_stamp(),
        "marks": marks.marks_of(work),
        "has_advice": format_of(work.of_step(last, ADVICE)) is not None,
        "downloads": [name for name in tasks.DOWNLOADS if work.of_step(last, name).exists()],
    }
