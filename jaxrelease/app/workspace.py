"""Work on disk: copies of the user's files, and the plan after each change.

    <key>/state.json        the choices, the steps so far, and a change that is under way
    <key>/files/            the copies
    <key>/reading.json      the Open screen
    <key>/marks.json        jobs that are ticked as started or finished, but not yet planned with
    <key>/steps/<id>/       plan.csv, the screens of that plan, and its downloads

A step's folder is whole before the state names it, so a kill at any moment loses nothing.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from ..runtime.atomic_writes import replace
from .choices import Choices

VARIABLE, _FORMAT = "JAXRELEASE_WORK", 1
#: As the page sends it: a "kind", and that kind's fields.
Change = Mapping[str, Any]


class Step(NamedTuple):
    id: str
    words: str
    change: Change | None  #: None for the first plan.
    is_kept: bool


def usual_root() -> Path:
    own = os.environ.get(VARIABLE) or platformdirs.user_data_path("jaxrelease", False)
    return Path(own).absolute() / "plans"


def save_json(path: Path, content: Any) -> None:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    replace(path, lambda scratch: scratch.write_text(text, "ascii"))


def key_of(files: Mapping[str, bytes], choices: Choices) -> str:
    """The same files, read in the same way, lead back to the same work."""
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    whole = json.dumps([digests, dataclasses.asdict(choices)], sort_keys=True)
    return hashlib.sha256(whole.encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Workspace:
    folder: Path
    title: str
    choices: Choices
    steps: tuple[Step, ...] = ()
    pending: Change | None = None

    @classmethod
    def create(
        cls, folder: Path, title: str, files: Mapping[str, bytes], choices: Choices
    ) -> "Workspace":
        shutil.rmtree(folder, ignore_errors=True)
        (new := cls(folder, title, choices)).files.mkdir(parents=True)
        for name, data in files.items():
            (new.files / name).write_bytes(data)
        return new.saved()

    @classmethod
    def load(cls, folder: Path) -> "Workspace | None":
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            state = json.loads((folder / "state.json").read_bytes())
            if state["format"] == _FORMAT:
                steps = tuple(Step(*step) for step in state["steps"])
                choices = Choices(**state["choices"])
                return cls(folder, state["title"], choices, steps, state["pending"])
        return None

    def saved(self, **changes: Any) -> "Workspace":
        """With these fields changed, here and on disk."""
        new = dataclasses.replace(self, **changes)
        state = {"format": _FORMAT, "title": new.title, "choices": dataclasses.asdict(new.choices)}
        save_json(new.folder / "state.json", state | {"steps": new.steps, "pending": new.pending})
        for folder in new.folder.glob("steps/*"):
            if all(step.id != folder.name for step in new.steps):
                shutil.rmtree(folder, ignore_errors=True)
        return new

    @property
    def files(self) -> Path:
        return self.folder / "files"

    @property
    def reading(self) -> Path:
        return self.folder / "reading.json"

    @property
    def marks(self) -> Path:
        return self.folder / "marks.json"

    @property
    def has_changes(self) -> bool:
        return len(self.steps) > 1 or self.pending is not None or self.marks.exists()

    @property
    def last_kept(self) -> Step:
        return [step for step in self.steps if step.is_kept][-1]

    @property
    def changed_at(self) -> float:
        return (self.folder / "state.json").stat().st_mtime

    def of_step(self, step: str, name: str) -> Path:
        return self.folder / "steps" / step / name

    def contents(self) -> dict[str, bytes]:
        return {name: (self.files / name).read_bytes() for name in self.choices.roles}


def with_changes(root: Path) -> list[Workspace]:
    """The latest first."""
    found = (Workspace.load(folder) for folder in root.iterdir() if folder.is_dir())
    changed = [own for own in found if own and own.has_changes]
    return sorted(changed, key=lambda own: -own.changed_at)
