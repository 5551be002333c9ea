"""XML as a light tree, for files whose fields are elements."""

import datetime
from collections.abc import Container
from xml.parsers import expat

from ....model.errors import InputError
from ...cells.numbers import iso_duration
from ..sheet import MAX_CELLS
from ..xml_walk import walk
from .fields import moment, number

_DEEPEST = 100
_HOURS = {"month": 160, "week": 40, "day": 8, "hour": 1, "minute": 1 / 60, "second": 1 / 3600}


class Element:
    """`fields` are the texts of children that have none of their own."""

    __slots__ = ("children", "fields", "where")

    def __init__(self, where: str) -> None:
        self.fields: dict[str, str] = {}
        self.children: dict[str, list[Element]] = {}
        self.where = where

    def __getitem__(self, field: str) -> str:
        return self.fields.get(field, "")

    def each(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children.get(tag, ())]
        for element in found:
            element.where = self.where
        return found

    def flag(self, field: str, blank: bool = False) -> bool:
        return self[field].casefold() in ("1", "true") if self[field] else blank

    def number(self, field: str, blank: float = 0.0) -> float:
        return number(self[field], f"{self.where}, {field}", blank)

    def whole(self, field: str, blank: int = 0) -> int:
        return int(self.number(field, blank))

    def date(self, field: str) -> datetime.datetime | None:
        return moment(self[field], f"{self.where}, {field}")


class _Builder:
    def __init__(self, label: str, skipped: Container[str]) -> None:
        self.open: list[Element | None] = [Element(label)]
        self._label, self._skipped, self._count = label, skipped, 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if len(self.open) > _DEEPEST or self._count > MAX_CELLS:
            limits = f"{MAX_CELLS:,} elements, {_DEEPEST} deep"
            raise InputError(f"{self._label}: this XML is beyond the limits of {limits}.")
        self.open.append(None)  # Most elements are fields, and never need more.

    def end(self, tag: str, text: str) -> None:
        own = self.open.pop()
        if tag in self._skipped:
            return
        parent = self.open[-1] = self.open[-1] or Element(self._label)
        if own is None:
            parent.fields[tag] = text.strip()
        else:
            parent.children.setdefault(tag, []).append(own)


def hours(element: Element, field: str) -> float | None:
    if not element[field]:
        return None
    if (parts := iso_duration(element[field])) is None:
        raise InputError(f'{element.where}, {field}: "{element[field][:40]}" is not a duration.')
    return sum(amount * _HOURS[str(unit)] for amount, unit in parts)


def parse(text: str, label: str, skipped: Container[str]) -> Element:
    """The document, whose one child is the root."""
    builder = _Builder(label, skipped)
    try:
        walk(text.lstrip(), label, builder)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"{label}: this XML is damaged: {error}. Export it again.") from None
    return builder.open[0] or Element(label)
