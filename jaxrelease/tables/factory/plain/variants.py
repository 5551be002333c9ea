"""Variants of one product, which share its bill and its suppliers."""

import re
from collections.abc import Callable

from ..entries import Entry
from ..records import Item

_NAME = re.compile(r"(?:\[[^\]]+\] ?)?(?P<template>.+?)(?: \((?P<values>[^()]+)\))?")


def values_in(text: str | None) -> list[tuple[str, str]]:
    """Each attribute and its value, from "Legs: Oak, Size: L"."""
    pairs = (own.rpartition(":") for own in (text or "").split(",") if own.strip())
    return [(attribute.strip(), value.strip()) for attribute, _, value in pairs]


class Variants:
    """In Odoo, "Stool (Oak)" is a variant of "Stool". Elsewhere an item must say so itself."""

    def __init__(self, find: Callable[[str], Item | None]) -> None:
        self._find = find
        self._by_name: set[Item] = set()  #: The templates whose variants are known by their names.
        self._stated: dict[Item, str] = {}
        #: With their attributes, where those are known.
        self._values: dict[Item, set[tuple[str, str]]] = {}

    def add_template(self, item: Item, entry: Entry) -> None:
        if entry.table.export and entry.table.export.system.has_variants:
            self._by_name.add(item)

    def listed(self, item: Item, entry: Entry) -> None:
        if template := entry.text("variant_of"):
            self._stated[item] = template
        self._values[item] = set(values_in(entry.word("variants")))

    def note(self, item: Item, name: str) -> None:
        """Any name by which a variant is called may tell its values."""
        if name.endswith(")") and (found := _NAME.fullmatch(name)) and found["values"]:
            known = self._values.setdefault(item, set())
            values = {value.strip() for value in found["values"].casefold().split(",")}
            known.update([("", value) for value in values - {value for _, value in known}])

    def template_called(self, name: str) -> Item | None:
        found = _NAME.fullmatch(name) if self._by_name else None
        template = self._find(found["template"]) if found else None
        return template if template in self._by_name else None

    def template_of(self, item: Item) -> Item | None:
        stated = self._stated.get(item)
        template = self._find(stated) if stated else self.template_called(item.name)
        return None if template is item else template

    def applies(self, entry: Entry, item: Item) -> bool | None:
        """Each attribute that the row names must have one of its values. None if not known."""
        wanted: dict[str, set[str]] = {}
        for attribute, value in values_in(entry.word("variants")):
            wanted.setdefault(attribute, set()).add(value)
        self.note(item, item.name)
        if wanted and not self._values.get(item):
            return None
        return all(
            any(v in own and (a == name or not (a and name)) for a, v in self._values[item])
            for name, own in wanted.items()
        )
