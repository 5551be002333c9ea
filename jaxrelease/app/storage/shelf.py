"""All the work under one root: which is open, and moving from one piece to the next."""

import contextlib
import dataclasses
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from ...model.errors import InputError
from ..choices import Choices
from .json_files import load_json, save_json
from .recovery import Found, peek, recover, with_changes
from .workspace import Workspace, is_a_name, key_of


@contextlib.contextmanager
def plainly(root: Path) -> Iterator[None]:
    """A fault of the disk becomes a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{root}: cannot keep your work here: {error.strerror or error}. "
            "Set JAXRELEASE_WORK to a folder that can be written."
        ) from None


def locked(folder: Path) -> filelock.BaseFileLock:
    """The system frees it when a process ends, however that happens."""
    lock = filelock.FileLock(folder.with_suffix(".lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError("this plan is open in another `jaxrelease serve`. Use that one.") from None
    return lock


class Shelf:
    def __init__(self, root: Path) -> None:
        root.mkdir(0o700, parents=True, exist_ok=True)
        (probe := root / f".{secrets.token_hex(6)}").touch()
        probe.unlink()
        self.root, self.others = root, with_changes(root)

    def folder_of(self, files: Mapping[str, bytes], choices: Choices) -> Path:
        return self.root / key_of(files, choices)

    def last(self) -> tuple[Path | None, list[str]]:
        """The folder that was open, and what to say if that cannot be told."""
        if is_a_name(key := load_json(path := self.root / "last.json")):
            return (self.root / key if peek(self.root / key) else None), []
        if not path.exists():
            return None, []
        notice = "The note of which plan was open was damaged. None of your work is affected."
        return (self.others[0].folder if self.others else None), [notice]

    def now_open(self, folder: Path) -> None:
        self.others = [own for own in with_changes(self.root) if own.folder != folder]
        with contextlib.suppress(InputError):  # It only spares a click.
            save_json(self.root / "last.json", folder.name)

    def opened(
        self, new: Workspace, files: Mapping[str, bytes], earlier: Mapping[str, bytes]
    ) -> Found:
        """Earlier changes to the very same files are taken up again, unless others are brought."""
        copies, (known, notices) = (
            {f"files/{n}": own for n, own in files.items()},
            recover(new.folder),
        )
        if known and known.has_changes and not (earlier or new.carried):
            known.files.mkdir(exist_ok=True)
            known.put(copies)
            return Found(known, notices)
        if known and (known.has_steps or known.carried or load_json(known.marks)):
            known.folder.rename(self.root / secrets.token_hex(10))
        fields: dict[str, Any] = {f.name: getattr(new, f.name) for f in dataclasses.fields(new)}
        return Found(Workspace.create(files=copies | dict(earlier), **fields), notices)

    def leave(self, old: Workspace, is_superseded: bool) -> None:
        """Work is kept if it holds anything that neither its files nor its successor do."""
        left = Workspace.load(old.folder)
        if left and not (left.has_steps if is_superseded else left.has_changes):
            shutil.rmtree(old.folder, ignore_errors=True)

    def forget(self, key: str) -> None:
        for own in (own for own in self.others if own.folder.name == key):
            lock = locked(own.folder)
            shutil.rmtree(own.folder, ignore_errors=True)
            lock.release()
        self.others = [own for own in self.others if own.folder.is_dir()]
