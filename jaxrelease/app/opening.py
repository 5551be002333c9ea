"""From uploads, an example or the command's arguments, to files and the choices for them."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .. import examples
from ..model.errors import InputError, listing
from ..tables.factory.finding import files_in
from ..tables.formats.sources import read_bytes
from .choices import FIELDS, ROLES, Choices, file_name, likely_role, texts
from .workspace import Workspace


class Opening(NamedTuple):
    title: str
    files: Mapping[str, bytes]
    choices: Choices


def _by_name(files: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    for given, data in files:
        if (name := file_name(given)).casefold() in map(str.casefold, found):
            raise InputError(f'two files are called "{name}". Rename one.')
        found[name] = data
    return found


def _titled(files: Mapping[str, bytes], choices: Choices) -> Opening:
    return Opening(listing(choices.files("table"), 2), files, choices)


def of_uploads(uploads: Iterable[tuple[str, bytes]], work: Workspace | None, adds: bool) -> Opening:
    """Files that are added, or that are new versions of those that are open, keep the choices."""
    files = _by_name(uploads)
    if not (work and (adds or files.keys() <= work.choices.roles.keys())):
        roles = {name: likely_role(name) if len(files) > 1 else "table" for name in files}
        return _titled(files, Choices(roles))
    old = work.choices
    roles = {**old.roles, **{name: likely_role(name) for name in files if name not in old.roles}}
    choices = Choices(roles, old.options, old.columns)
    return _titled(_by_name((work.contents() | files).items()), choices)


def with_choices(work: Workspace, form: Mapping[str, Any]) -> Opening:
    """A file that has no role is taken away."""
    roles, options, columns = (
        texts(form.get(part), part) for part in ("roles", "options", "columns")
    )
    files = {name: data for name, data in work.contents().items() if name in roles}
    choices = Choices({name: roles[name] for name in files}, options, columns)
    is_same = choices.files("table") == work.choices.files("table")
    return Opening(work.title, files, choices) if is_same else _titled(files, choices)


def of_example(name: str) -> Opening:
    if name not in examples.ABOUT:
        raise InputError(f'there is no example "{name}".')
    files = {path.name: path.read_bytes() for path in examples.files(name)}
    options = examples.FACTORY_OPTIONS if name == "factory" else {}
    return Opening(f"Example: {name}", files, Choices(dict.fromkeys(files, "table"), options))


def of_arguments(path: Path, arguments: Mapping[str, Any]) -> Opening:
    """`arguments` are those of `read`."""
    given = {name: own for name, own in arguments.items() if own not in (None, "none", [])}
    paths = [(own, "table") for own in (files_in(path) if path.is_dir() else [path])]
    for role in (role for role in ROLES if role in given):
        if role != "holidays" or os.path.isfile(given[role]):
            own = given.pop(role)
            paths += [(Path(one), role) for one in (own if isinstance(own, list) else [own])]
    files = _by_name((own.name, read_bytes(str(own))) for own, _ in paths)
    roles = {name: role for name, (_, role) in zip(files, paths, strict=True)}
    options = {name: _as_text(own) for name, own in given.items() if name in FIELDS}
    choices = Choices(roles, options, given.get("columns", {}))
    return Opening(path.resolve().name, files, choices)


def _as_text(option: Any) -> str:
    if isinstance(option, bool):
        return "yes" if option else "no"
    return "; ".join(option) if isinstance(option, list) else str(option)
