"""Finding work on disk, and recovering what can be of work that is damaged."""

import contextlib
import dataclasses
import json
from pathlib import Path
from typing import Any, NamedTuple

from ...model.errors import InputError
from ..choices import Choices, likely_role
from .json_files import format_of, load_json, set_aside
from .workspace import COPY, EXAMPLE, FORMAT, PLAN, STATE, Step, Workspace, is_a_name


class Found(NamedTuple):
    work: Workspace | None
    notices: list[str]


def _salvaged(path: Path) -> dict[str, Any]:
    """Those parts of a state that can still be read."""
    found: dict[str, Any] = {}
    with contextlib.suppress(OSError):
        text = path.read_bytes().decode("ascii", "replace")
        for name in "title", "choices", "steps":
            with contextlib.suppress(ValueError, RecursionError):
                at = text.index(lead := f'"{name}":') + len(lead)
                found[name] = json.JSONDecoder().raw_decode(text, at)[0]
    return found


def _known_steps(parts: dict[str, Any]) -> dict[str, Step]:
    with contextlib.suppress(TypeError, KeyError):
        return {step.id: step for step in (Step(*own) for own in parts["steps"])}
    return {}


def _from_the_folders(folder: Path) -> Workspace | None:
    """Each plan on disk is a step. What the state still tells of them is kept."""
    parts = _salvaged(folder / COPY) | _salvaged(folder / STATE)
    if not (names := sorted(path.name for path in folder.glob("files/*"))):
        return None
    choices = Choices({name: likely_role(name) if at else "table" for at, name in enumerate(names)})
    with contextlib.suppress(KeyError, TypeError, AttributeError, InputError):
        choices = Choices(**parts["choices"])
    plans = sorted(folder.glob(f"steps/*/{PLAN}"), key=lambda path: path.stat().st_mtime_ns)
    known = _known_steps(parts)
    ids = [path.parent.name for path in plans if is_a_name(path.parent.name)]
    ordered = [*(name for name in known if name in ids), *(n for n in ids if n not in known)]
    steps = [known.get(name) or Step(name, "A recovered plan", None, True) for name in ordered]
    steps[:1] = [step._replace(is_kept=True) for step in steps[:1]]
    title = str(parts.get("title", names[0]))
    return Workspace(folder, title, choices, tuple(steps), is_example=title.startswith(EXAMPLE))


def peek(folder: Path) -> Workspace | None:
    """As well as it can be told, and without a change to any file."""
    work = Workspace.load(folder) or Workspace.of(folder, load_json(folder / COPY))
    return work or _from_the_folders(folder)


def recover(folder: Path) -> Found:
    """For a folder that is locked. What is damaged is set aside, and never deleted."""
    work, notices = Workspace.load(folder), []
    formats = [format_of(folder / name) for name in (STATE, COPY)]
    if not work and all(isinstance(own, int) and own > FORMAT for own in formats):
        raise InputError("this work was saved by a newer jaxrelease. Upgrade to open it.")
    if not work and (work := peek(folder)):
        is_exact = Workspace.of(folder, load_json(folder / COPY)) is not None
        aside = f" It is kept as {set_aside(path)}." if (path := folder / STATE).exists() else ""
        work = dataclasses.replace(work, pending=work.pending if is_exact else None).saved()
        notices.append(
            f"The list of your changes was damaged.{aside} "
            + (
                "Everything was recovered from its copy."
                if is_exact
                else f"All {len(work.steps)} saved plans were recovered, but some may be ones that "
                "you had undone. Check them under What if, and the settings under Open."
            )
        )
    if work and work.marks.exists() and format_of(work.marks) is None:
        aside = set_aside(work.marks)
        notices.append(f"Your ticks were damaged, so tick them again. They are kept as {aside}.")
    return Found(work, notices)


def with_changes(root: Path) -> list[Workspace]:
    """The latest first."""
    found = (peek(folder) for folder in root.iterdir() if folder.is_dir())
    changed = [own for own in found if own and own.has_changes]
    return sorted(changed, key=lambda own: -own.changed_at)
