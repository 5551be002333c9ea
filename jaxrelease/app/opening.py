"""From uploads, an example or the command's arguments, to files and the choices for them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .. import examples
from ..model.errors import InputError, listing
from ..tables.factory.finding import files_in
from ..tables.formats.sources import read_bytes
from ..tables.history.loading import is_same
from ..tables.links.addresses import is_link
from ..tables.stages import gathering
from .choices import FIELDS, OTHER_ROLES, TABLE_ROLES, Choices, file_name, likely_role, texts
from .storage.workspace import EXAMPLE, PLAN, Change, Workspace

#: A drop starts a new plan; or is a newer export, in place of the tables; or is added to them.
NEW, EXPORT, ADD, HISTORY = WAYS = "new", "export", "add", "history"
#: A plan's own table holds these changes, so they come with it to a newer export.
_IN_THE_PLAN = "firm", "first", "free"


class Opening(NamedTuple):
    title: str
    files: Mapping[str, bytes]
    choices: Choices
    #: The rest of the new workspace's fields.
    fields: Mapping[str, Any] = {}
    follows: bool = False  #: Whether it goes on from the work that is open,
    supersedes: bool = False  #: and whether that is then worth keeping only for its steps.
    earlier: Mapping[str, bytes] = {}  #: What it takes from that work's folder, by name.
    notices: Sequence[str] = ()

    def workspace(self, folder: Path) -> Workspace:
        return Workspace(folder, self.title, self.choices, **self.fields)


def _by_name(files: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    for given, data in files:
        if (name := file_name(given)).casefold() in map(str.casefold, found):
            raise InputError(f'two files are called "{name}". Rename one.')
        found[name] = data
    return found


def _titled(files: Mapping[str, bytes], choices: Choices) -> Opening:
    return Opening(listing(list(choices.tables.values()), 2), files, choices)


def _following(new: Opening, work: Workspace, is_export: bool, **fields: Any) -> Opening:
    """With all that has been kept of the work. What is only being tried stays behind."""
    kept = [step.change for step in work.steps if step.is_kept and step.change]
    changes: list[Change] = [*work.carried, *kept]
    paths = {path.name: path for path in (work.marks, work.previous, work.quotes)}
    if work.steps and (is_export or changes):
        plan = work.of_step(work.last_kept.id, PLAN)
        paths |= {work.quotes.name: plan} | ({work.previous.name: plan} if is_export else {})
    if work.steps and is_export:
        changes = [{**c, "is_old": True} for c in changes if c.get("kind") not in _IN_THE_PLAN]
    is_alike = new.choices.tables == work.choices.tables
    fields = {"is_corrected": work.is_corrected, "inherited_now": work.inherited_now} | fields
    return new._replace(
        title=work.title if is_alike else new.title,
        fields=fields | {"carried": tuple(changes), "is_example": work.is_example and is_alike},
        follows=True,
        supersedes=not (is_export and work.steps),
        earlier={name: path.read_bytes() for name, path in paths.items() if path.exists()},
    )


def _usual_way(files: Mapping[str, bytes], work: Workspace | None) -> str:
    """For a request that does not say."""
    return (
        ADD if work and not work.is_example and files.keys() <= work.choices.roles.keys() else NEW
    )


def _roles(files: Mapping[str, bytes], old: Mapping[str, str], way: str) -> dict[str, str]:
    if way == HISTORY:
        return {**old, **dict.fromkeys(files, "history")}
    is_alone = len(files) == 1 and way != ADD
    new = {name: old.get(name) or ("table" if is_alone else likely_role(name)) for name in files}
    if way == EXPORT:
        replaced = {*TABLE_ROLES, "previous", *new.values()}
        old = {name: role for name, role in old.items() if role not in replaced}
    return {**old, **new}


def of_uploads(
    uploads: Iterable[tuple[str, bytes]], work: Workspace | None, way: str | None, now: str = ""
) -> Opening:
    """`now` is the time of a newer export."""
    files = _by_name(uploads)
    if (way := way or _usual_way(files, work)) not in WAYS:
        raise InputError(f'a drop cannot be "{way}".')
    if work is None or way == NEW:
        return _titled(files, Choices(_roles(files, {}, NEW)))
    old, roles = work.choices, _roles(files, work.choices.roles, way)
    options = {**old.options, **({"now": now.replace("T", " ")} if now else {})}
    choices = Choices(roles, options, old.columns)
    contents = {name: own for name, own in (work.contents() | files).items() if name in roles}
    is_export = any(roles[name] in TABLE_ROLES for name in files)
    is_export &= way == EXPORT or bool(files.keys() & old.roles.keys())
    inherited = options.get("now", "") if is_export else work.inherited_now
    new = _titled(_by_name(contents.items()), choices)
    new = _following(new, work, is_export, inherited_now=inherited)
    left = [name for name in old.tables.values() if name not in roles]
    is_lacking = len(choices.tables) < len(old.tables)
    return new._replace(notices=[f"Not in this drop, so left out: {listing(left)}."] * is_lacking)


def with_choices(work: Workspace, form: Mapping[str, Any]) -> Opening:
    """A file that has no role is taken away."""
    roles, options, columns = (
        texts(form.get(part), part) for part in ("roles", "options", "columns")
    )
    files = {name: data for name, data in work.contents().items() if name in roles}
    choices = Choices({name: roles[name] for name in files}, options, columns)
    return _following(_titled(files, choices), work, False, is_corrected=True)


def of_example(name: str) -> Opening:
    if name not in examples.ABOUT:
        raise InputError(f'there is no example "{name}".')
    files = {path.name: path.read_bytes() for path in examples.files(name)}
    options = examples.FACTORY_OPTIONS if name == "factory" else {}
    choices = Choices(dict.fromkeys(files, "table"), options)
    return Opening(EXAMPLE + name, files, choices, {"is_example": True})


def _files_of(source: Any, sheet: str | None = None) -> tuple[dict[str, bytes], Sequence[str]]:
    """With a link's warnings."""
    if is_link(source):
        return (pulled := gathering.pull(source, sheet)).files(), pulled.warnings
    paths = files_in(Path(source)) if os.path.isdir(source) else [Path(source)]
    return {path.name: read_bytes(str(path)) for path in paths}, []


def of_arguments(source: Any, arguments: Mapping[str, Any]) -> Opening:
    """`arguments` are those of `read`."""
    given = {name: own for name, own in arguments.items() if own not in (None, "none", [])}
    tables, notices = _files_of(source, given.get("sheet"))
    found = {(name, "table"): data for name, data in tables.items()}
    for role in (role for role in OTHER_ROLES if role in given):
        if role != "holidays" or os.path.isfile(given[role]):
            for one in own if isinstance(own := given.pop(role), list) else [own]:
                more = tables if is_same(one, source) else _files_of(one)[0]
                if is_link(one) or os.path.isdir(one):
                    more = {n: data for n, data in more.items() if likely_role(n) == role}
                    found = {k: v for k, v in found.items() if k[0] not in more}
                found |= {(name, role): data for name, data in more.items()}
    files = _by_name((name, data) for (name, _), data in found.items())
    roles = {name: role for name, (_, role) in zip(files, found, strict=True)}
    options = {name: _as_text(own) for name, own in given.items() if name in FIELDS}
    choices = Choices(roles, options, given.get("columns", {}))
    return Opening(Path(source).resolve().name, files, choices, notices=notices)


def as_newer_export(new: Opening, work: Workspace) -> Opening:
    """The work's own last plan outranks one that the command line names."""
    is_taken = {n: not (role == "previous" and work.steps) for n, role in new.choices.roles.items()}
    roles = {name: role for name, role in new.choices.roles.items() if is_taken[name]}
    dropped = {*TABLE_ROLES, "previous", *roles.values()}
    roles = {name: role for name, role in work.choices.roles.items() if role not in dropped} | roles
    files = {
        name: data for name, data in (work.contents() | dict(new.files)).items() if name in roles
    }
    options = {name: own for name, own in work.choices.options.items() if name != "now"}
    columns = {**work.choices.columns, **new.choices.columns}
    choices = Choices(roles, options | dict(new.choices.options), columns)
    own = _following(new._replace(files=files, choices=choices), work, True, inherited_now="")
    return own._replace(title=new.title)


def _as_text(option: Any) -> str:
    if isinstance(option, bool):
        return "yes" if option else "no"
    return "; ".join(option) if isinstance(option, list) else str(option)
