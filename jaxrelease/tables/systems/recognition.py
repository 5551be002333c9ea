"""Which system's export a table is, and which of its fields each title is."""

import functools
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ..cells.names import key
from .erpnext import ERPNEXT
from .fields import Child, Field, Model, System
from .frepple import FREPPLE
from .odoo import ODOO
from .others import INVENTREE, JOBBOSS, THREE_POINTS

SYSTEMS = ODOO, ERPNEXT, FREPPLE, INVENTREE, JOBBOSS, THREE_POINTS


class Export(NamedTuple):
    system: System
    model: Model


class Meaning(NamedTuple):
    """What a title stands for."""

    model: Model  #: The export's own, or that of one of its tables of lines.
    fields: Sequence[Field]  #: None of them, if the model has no such field.
    rest: str  #: The title, without the name of that table.
    rank: float = 0  #: Among the titles for one column, the lowest is preferred.


def _keys(own: Field | Child) -> set[str]:
    return {key(text.strip()) for text in (*own.names.split(), *own.labels.split(",")) if text}


@functools.cache
def _index(model: Model) -> tuple[dict[str, list[Field]], dict[str, Child]]:
    fields: dict[str, list[Field]] = {}
    for field in model.fields:
        for name in _keys(field):
            fields.setdefault(name, []).append(field)
    return fields, {name: child for child in model.children for name in _keys(child)}


def _paths(system: System, title: str) -> Iterator[tuple[str, str]]:
    found = (re.fullmatch(path, title) for path in system.paths)
    return ((key(own["child"]), own["field"]) for own in found if own)


@functools.lru_cache(50_000)
def meaning(export: Export, title: str) -> Meaning:
    system, model = export
    fields, children = _index(model)
    if own := fields.get(key(title)):
        return Meaning(model, own, title, model.fields.index(own[0]))
    if child := children.get(key(title)):  # Its lines by their names.
        own = [field for field in child.model.fields if field.column in ("job", "supplier")][:1]
        return Meaning(child.model, own, "", len(child.model.fields))
    namings = list(map(key, system.namings))
    for name, rest in _paths(system, title):
        if child := children.get(name):
            inner = meaning(Export(system, child.model), rest)
            if inner.fields or name not in fields:
                return inner._replace(model=model) if child.is_head else inner
        if (own := fields.get(name)) and key(rest) in namings:
            place = (1 + namings.index(key(rest))) / (1 + len(namings))
            return Meaning(model, own, title, model.fields.index(own[0]) + place)
    return Meaning(model, (), title)


@functools.cache
def _signs(model: Model) -> list[set[str]]:
    return [{key(t.strip()) for t in sign.split("+")} for sign in model.signs.split(",") if sign]


def _is_named(export: Export, name: str) -> bool:
    """As "Bill of Material (mrp.bom) (2)" and "mrp_bom" are."""
    parts = (part.strip(" -_0123456789") for part in re.split(r"[()]", name.casefold()))
    own = export.model.name
    return export.system.names_its_files and not {own, own.replace(".", "_")}.isdisjoint(parts)


def _has_lines(export: Export, titles: Sequence[str]) -> bool:
    children = _index(export.model)[1]
    return any(name in children for own in titles for name, _ in _paths(export.system, own))


def _exports(kinds: Collection[str]) -> Iterator[Export]:
    return (Export(s, model) for s in SYSTEMS for model in s.models if model.kind in kinds)


def named_after(name: str, kinds: Collection[str]) -> Export | None:
    return next((export for export in _exports(kinds) if _is_named(export, name)), None)


def recognised(titles: Sequence[str], kinds: Collection[str], name: str = "") -> Export | None:
    """By the name of its file; or else, of those whose signs it bears, the one that knows most."""
    if export := name and named_after(name, kinds):
        return export
    keys = set(map(key, titles))
    paths = [title for title in titles if re.search(r"[/(]|\D\.\D", title)]
    found = [
        export
        for export in _exports(kinds)
        if any(sign <= keys for sign in _signs(export.model)) or _has_lines(export, paths)
    ]
    return max(
        found, key=lambda own: sum(bool(meaning(own, t).fields) for t in titles), default=None
    )
