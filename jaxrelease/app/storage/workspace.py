"""One piece of work: its files, how they are read, and the steps so far."""

import contextlib
import dataclasses
import hashlib
import json
import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from ...model.errors import InputError
from ...runtime.atomic_writes import replace_or_fail
from ..choices import Choices
from .json_files import as_json, checksum, checksum_of, format_of, load_json, save_json, stamp

VARIABLE, FORMAT = "JAXRELEASE_WORK", 2
STATE, COPY = "state.json", "state-copy.json"
PLAN, SCREENS, ADVICE = "plan.csv", "screens.json", "advice.json"
FIGURES = "plan.json"
#: How format 1 knew an example.
EXAMPLE = "Example: "
#: As the page sends it: a "kind", and that kind's fields.
Change = Mapping[str, Any]


class Step(NamedTuple):
    id: str
    words: str
    change: Change | None  #: None for the first plan, and for one that was found without a state.
    is_kept: bool
    check: str = ""  #: Of its plan. Format 1 has none.


def usual_root() -> Path:
    own = os.environ.get(VARIABLE) or platformdirs.user_data_path("jaxrelease", False)
    return Path(own).absolute() / "plans"


def is_a_name(text: Any) -> bool:
    """Of one of our folders."""
    return isinstance(text, str) and bool(re.fullmatch(r"\w{1,40}", text, re.ASCII))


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
    undone: tuple[Step, ...] = ()  #: In the order in which they were made.
    carried: tuple[Change, ...] = ()  #: From earlier work, into the first plan.
    is_example: bool = False
    is_corrected: bool = False  #: Whether the user has said on the page how the files are read.
    inherited_now: str = ""  #: The Now that came with a drop, which a plan's own outranks.

    @classmethod
    def create(
        cls, folder: Path, title: str, files: Mapping[str, bytes], choices: Choices, **more: Any
    ) -> "Workspace":
        """`files` are by their paths in the folder, which must hold nothing of worth."""
        shutil.rmtree(folder, ignore_errors=True)
        (new := cls(folder, title, choices, **more)).files.mkdir(parents=True)
        new.put(files)
        return new.saved()

    @classmethod
    def of(cls, folder: Path, state: Any) -> "Workspace | None":
        """None if the state is damaged."""
        with contextlib.suppress(KeyError, TypeError, AttributeError, InputError):
            fields = {name: own for name, own in state.items() if name not in ("format", "check")}
            if state["format"] == 1:
                fields["is_example"] = state["title"].startswith(EXAMPLE)
            elif state["check"] != checksum(as_json(fields)):
                return None
            steps = {n: tuple(Step(*own) for own in fields.get(n, ())) for n in ("steps", "undone")}
            if all(is_a_name(step.id) for own in steps.values() for step in own):
                fields |= {**steps, "choices": Choices(**fields["choices"])}
                fields["carried"] = tuple(fields.get("carried", ()))
                return cls(folder, **fields)
        return None

    @classmethod
    def load(cls, folder: Path) -> "Workspace | None":
        return cls.of(folder, load_json(folder / STATE))

    def saved(self, **changes: Any) -> "Workspace":
        """With these fields changed, here and on disk. If that fails, nothing has changed."""
        new = dataclasses.replace(self, **changes)
        try:
            new.write(COPY)
            new.write(STATE)
        except InputError as error:
            with contextlib.suppress(InputError):
                self.write(COPY)
            raise InputError(f"it could not be saved, so nothing has changed. {error}") from None
        still = {step.id for step in (*new.steps, *new.undone)}
        for step in (step for step in self.undone if step.id not in still):
            shutil.rmtree(self.of_step(step.id, ""), ignore_errors=True)
        return new

    def write(self, name: str) -> None:
        fields = dataclasses.asdict(self)
        del fields["folder"]
        check = checksum(as_json(fields))
        save_json(self.folder / name, {"format": FORMAT, **fields, "check": check})

    def put(self, files: Mapping[str, bytes]) -> None:
        for name, data in files.items():
            replace_or_fail(self.folder / name, data)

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
    def previous(self) -> Path:
        return self.folder / "previous.csv"

    @property
    def quotes(self) -> Path:
        return self.folder / "quotes.csv"

    @property
    def has_steps(self) -> bool:
        """Beyond the first plan."""
        return len(self.steps) > 1 or bool(self.undone) or self.pending is not None

    @property
    def has_changes(self) -> bool:
        """Whether it holds anything that its files do not."""
        has_more = self.is_corrected or self.carried or self.previous.exists()
        return self.has_steps or bool(has_more or load_json(self.marks))

    @property
    def last_kept(self) -> Step:
        return [step for step in self.steps if step.is_kept][-1]

    @property
    def changes(self) -> list[Change]:
        """All that have been made, the carried ones first."""
        return [*self.carried, *(step.change for step in self.steps if step.change)]

    @property
    def changed_at(self) -> float:
        return max(path.stat().st_mtime for path in self.folder.iterdir())

    def of_step(self, step: str, name: str) -> Path:
        return self.folder / "steps" / step / name

    def up_to(self, count: int) -> "Workspace":
        """As it was with so many steps. This is not for saving."""
        return dataclasses.replace(self, steps=self.steps[:count])

    def is_whole(self, step: Step) -> bool:
        found = checksum_of(self.of_step(step.id, PLAN))
        return bool(found) and step.check in ("", found)

    def screens_stamp(self) -> int:
        """Of the last step's screens; 0 if they are damaged, or as an earlier release made them."""
        path = self.of_step(self.steps[-1].id, SCREENS) if self.steps else None
        return stamp(path) if path and format_of(path) == FORMAT else 0

    def contents(self) -> dict[str, bytes]:
        return {name: (self.files / name).read_bytes() for name in self.choices.roles}
