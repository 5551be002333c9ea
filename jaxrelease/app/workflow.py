"""The page's state, and the one piece of work that may be under way."""

import contextlib
import datetime
import functools
import json
import secrets
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import filelock

from ..model.errors import InputError
from . import tasks
from .choices import Choices
from .worker import Ended, Worker
from .workspace import Change, Step, Workspace, key_of, save_json, with_changes

#: These are facts or orders. The other changes are trials, until they are kept.
_KEPT_AT_ONCE = ("firm", "free", "progress")
_DIED = "The planning stopped by itself, perhaps for lack of memory. Your changes so far are safe."
#: Runs a task in the worker, with its arguments.
Run = Callable[..., Any]


class Workflow:
    def __init__(self, root: Path, prepare: Callable[[], None]) -> None:
        root.mkdir(0o700, parents=True, exist_ok=True)
        self._root, self._new_worker = root, functools.partial(Worker, prepare, tasks.warm)
        self._worker, self._thread = self._new_worker(), threading.Thread()
        self._one_command, self._news = threading.RLock(), threading.Condition()
        self._lock: filelock.BaseFileLock | None = None
        self._version, self._recent = 0, with_changes(root)
        self._busy: dict[str, Any] | None = None
        self._faults: list[str] = []
        self._is_cancelled = False
        self.work: Workspace | None = None

    def state(self, since: int, patience: float) -> dict[str, Any]:
        """As soon as it differs from the version that the page has."""
        with self._news:
            self._news.wait_for(lambda: self._version != since, patience)
            state = {"version": self._version, "busy": self._busy, "faults": self._faults}
            others = [own for own in self._recent if own.folder.is_dir()]
            return state | {
                "work": self.work and _about(self.work),
                "recent": list(map(_brief, others)),
            }

    def open(self, title: str, files: Mapping[str, bytes], choices: Choices) -> None:
        """Earlier changes to the very same files are taken up again."""
        folder = self._root / key_of(files, choices)
        with self._switching_to(folder):
            known = Workspace.load(folder)
            is_wanted = known and known.has_changes
            self.work = known if is_wanted else Workspace.create(folder, title, files, choices)

    def resume(self, key: str) -> None:
        if not (known := [own for own in self._recent if own.folder.name == key]):
            raise InputError("that plan is gone.")
        with self._switching_to(known[0].folder):
            self.work = Workspace.load(known[0].folder)

    def resume_the_last(self) -> None:
        with contextlib.suppress(OSError, InputError):
            folder = self._root / (self._root / "last.json").read_text().strip('"')
            if work := Workspace.load(folder):
                with self._switching_to(folder):
                    self.work = work

    def forget(self, key: str) -> None:
        with self._one_command:
            for own in (own for own in self._recent if own.folder.name == key):
                lock = _locked(own.folder)
                shutil.rmtree(own.folder, ignore_errors=True)
                lock.release()
            self._tell()

    def carry_on(self) -> None:
        """With whatever was left undone."""
        with self._one_command:
            if self.work and not self._busy and not self.work.steps:
                self._start("Planning", self._plan_first)
            elif self.work and not self._busy and self.work.pending:
                self._start("Planning again", self._plan_changed)

    def change(self, step: str, change: Change) -> None:
        with self._at(step) as work:
            _check_no_mixing(work.steps[-1], change)
            self.work = work.saved(pending=change)
            self.carry_on()

    def keep(self, step: str) -> None:
        with self._at(step) as work:
            self.work = work.saved(steps=tuple(own._replace(is_kept=True) for own in work.steps))

    def undo(self, step: str, back_to: str) -> None:
        with self._at(step) as work:
            if back_to not in (ids := [own.id for own in work.steps]):
                raise InputError("there is no such step to go back to.")
            _give_back_marks(work, work.steps[(end := ids.index(back_to) + 1) :])
            self.work = work.saved(steps=work.steps[:end])

    def export(self, step: str, name: str) -> None:
        with self._at(step) as work:
            if name not in tasks.DOWNLOADS:
                raise InputError(f'there is no download "{name}".')
            if not work.of_step(step, name).exists():
                self._start("Making the download", lambda run: run(tasks.export, work, name))

    def cancel(self) -> None:
        with self._one_command:
            self._faults = []
            if self._busy:
                self._is_cancelled = True
                self._worker.stop()
                self._thread.join()
                self._worker = self._new_worker()
            self._tell()

    def _tell(self) -> None:
        with self._news:
            self._version += 1
            self._news.notify_all()

    @contextlib.contextmanager
    def _at(self, step: str) -> Iterator[Workspace]:
        """For a command that was given while looking at this step."""
        with self._one_command:
            if self._busy:
                raise InputError("wait for the work that is under way, or cancel it.")
            if not (self.work and self.work.steps and self.work.steps[-1].id == step):
                raise InputError("the plan has changed meanwhile. Look at it, and try again.")
            self._faults = []
            yield self.work
            self._tell()

    @contextlib.contextmanager
    def _switching_to(self, folder: Path) -> Iterator[None]:
        """Work with no changes holds nothing that its files do not, so it is not kept."""
        with self._one_command:
            old = self.work
            lock = self._lock if old and old.folder == folder else _locked(folder)
            self.cancel()
            yield
            if old and self._lock and lock is not self._lock:
                if not ((left := Workspace.load(old.folder)) and left.has_changes):
                    shutil.rmtree(old.folder, ignore_errors=True)
                self._lock.release()
            self._lock = lock
            self._recent = [own for own in with_changes(self._root) if own.folder != folder]
            save_json(self._root / "last.json", folder.name)
            self.carry_on()
            self._tell()

    def _start(self, words: str, job: Callable[[Run], object]) -> None:
        if not self._worker.is_alive():
            self._worker = self._new_worker()
        self._faults, self._is_cancelled = [], False
        self._busy = {"words": words, "stage": "", "done": 0}
        self._thread = threading.Thread(target=self._do, args=(job, self._worker), daemon=True)
        self._thread.start()
        self._tell()

    def _do(self, job: Callable[[Run], object], worker: Worker) -> None:
        try:
            job(lambda task, *arguments: worker.run(task, arguments, self._progress))
        except Ended:
            self._faults = [] if self._is_cancelled else [_DIED]
        except InputError as error:
            self._faults = str(error).splitlines()
        finally:
            with contextlib.suppress(InputError):
                if self.work and self.work.pending:
                    self.work = self.work.saved(pending=None)
            self._busy = None
            self._tell()

    def _progress(self, stage: str, done: float) -> None:
        self._busy = self._busy and self._busy | {"stage": stage, "done": done}
        self._tell()

    def _plan_first(self, run: Run) -> None:
        work = self.work
        assert work is not None
        self._progress("Reading", 0)
        if run(tasks.read_files, work):
            self._progress("Preparing", 0)
            run(tasks.plan_first, work, step := secrets.token_hex(8))
            self.work = work.saved(steps=(Step(step, "The first plan", None, True),))

    def _plan_changed(self, run: Run) -> None:
        work = self.work
        assert work is not None and work.pending is not None
        words = run(tasks.plan_changed, work, step := secrets.token_hex(8), work.pending)
        is_kept = work.pending.get("kind") in _KEPT_AT_ONCE and work.steps[-1].is_kept
        steps = (*work.steps, Step(step, words, work.pending, is_kept))
        self.work = work.saved(steps=steps, pending=None)
        if work.pending["kind"] == "progress":
            work.marks.unlink(missing_ok=True)


def _check_no_mixing(last: Step, change: Change) -> None:
    """A promise must not rest on a trial, and a fact must not be undone with one."""
    if last.is_kept or last.change is None:
        return
    if last.change.get("kind") == "quote":
        raise InputError("accept or decline the quote first.")
    if change.get("kind") in ("quote", "progress"):
        raise InputError("keep or undo the changes that you are trying first.")


def _give_back_marks(work: Workspace, undone: Sequence[Step]) -> None:
    """What an undone booking had recorded is ticked again, so that it can be put right."""
    bookings = [s.change for s in undone if s.change and s.change.get("kind") == "progress"]
    states = "started", "finished"
    if marks := {
        name: state for own in bookings for state in states for name in own.get(state, ())
    }:
        later = json.loads(work.marks.read_bytes()) if work.marks.exists() else {}
        save_json(work.marks, marks | later)


def _locked(folder: Path) -> filelock.BaseFileLock:
    """The system frees it when a process ends, however that happens."""
    lock = filelock.FileLock(folder.with_suffix(".lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError("this plan is open in another `jaxrelease serve`. Use that one.") from None
    return lock


def _brief(work: Workspace) -> dict[str, Any]:
    changed = datetime.datetime.fromtimestamp(work.changed_at)
    about = {"key": work.folder.name, "title": work.title, "changes": len(work.steps) - 1}
    return about | {"changed": f"{changed:%Y-%m-%d %H:%M}"}


def _about(work: Workspace) -> dict[str, Any]:
    last = work.steps[-1].id if work.steps else ""
    return {
        "key": work.folder.name,
        "title": work.title,
        "roles": list(work.choices.roles.items()),
        "options": work.choices.options,
        "columns": work.choices.columns,
        "is_read": work.reading.exists(),
        "steps": [step._asdict() for step in work.steps],
        "downloads": [name for name in tasks.DOWNLOADS if work.of_step(last, name).exists()],
    }
