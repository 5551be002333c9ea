"""In the worker: reading the user's files, and the Open screen."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import jaxrelease as jr

from ..model.errors import InputError, PlanningWarning
from ..runtime import file_access
from .storage.json_files import save_json
from .storage.workspace import Workspace
from .worker import Progress

#: The problem that the Open screen was made of, by the work's key, until it is planned.
just_read: dict[str, "jr.Problem"] = {}


def quietly() -> contextlib.AbstractContextManager[Any]:
    """Warnings reach the page through the problem and the plan."""
    return warnings.catch_warnings(action="ignore", category=PlanningWarning)


@contextlib.contextmanager
def _among_the_files(work: Workspace) -> Iterator[None]:
    """Messages then call each file by its bare name, and no other file can be read."""
    with contextlib.chdir(work.files), file_access.only(work.choices.roles), quietly():
        yield


def read_ours(path: Any) -> "jr.Problem":
    with file_access.only([str(path)]), quietly():
        return jr.read(str(path))


def _arguments(work: Workspace) -> dict[str, Any]:
    from ..tables import preview

    given = work.choices.arguments()
    if work.previous.exists() and "previous" not in given:
        given["previous"] = jr.to_records(read_ours(work.previous))
    if given.get("now") == work.inherited_now:
        with _among_the_files(work):
            sheets = preview.open_sheets(work.choices.tables, given.get("encoding"))
        given["now"] = None if preview.holds_a_plan(sheets) else given["now"]
    return given


def read(work: Workspace, more: Mapping[str, Any] | None = None) -> "jr.Problem":
    """The user's files, with `more` tables of a factory."""
    given = _arguments(work)
    with _among_the_files(work):
        return jr.read({**work.choices.tables, **more} if more else work.choices.source, **given)


def _as_they_are(work: Workspace, faults: list[str]) -> dict[str, Any]:
    """The tables' titles, and each fault with its row."""
    from ..tables import preview

    choices, encoding = work.choices, work.choices.options.get("encoding")
    others = [name for name in choices.roles if name not in choices.tables.values()]
    with _among_the_files(work):
        tables = preview.open_sheets(choices.tables, encoding)
        wanted = others if faults else choices.files("history")
        rest = preview.open_sheets({name: name for name in wanted}, encoding)
    histories = [named for named in rest if named.path in choices.files("history")]
    headings = (
        *preview.headings(tables, choices.options.get("sheet"), choices.columns),
        *preview.history_heading(histories, choices.columns),
    )
    excerpts = (preview.excerpt(fault, [*tables, *rest]) for fault in faults)
    return {
        "tables": [heading._asdict() for heading in headings],
        "faults": [
            {"text": fault, "excerpt": excerpt and excerpt._asdict()}
            for fault, excerpt in zip(faults, excerpts, strict=True)
        ],
    }


def read_files(work: Workspace, progress: Progress) -> bool:
    """Returns whether they can be planned."""
    from ..report.checking import tool_dates
    from ..report.screens.reading import reading_screen
    from ..tables.reading import as_in_its_tool

    progress("Reading", 0)
    just_read.clear()
    try:
        problem = just_read[work.folder.name] = read(work)
        with _among_the_files(work):
            plain = as_in_its_tool(problem, work.choices.source, work.choices.arguments())
        screen, faults = reading_screen(problem, tool_dates.agreement(plain)), []
    except InputError as error:
        screen, faults = {}, str(error).splitlines()
    save_json(work.reading, screen | _as_they_are(work, faults))
    return not faults
