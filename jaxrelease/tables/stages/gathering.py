"""Before the first stage: a source's sheets, and what it says itself of how to read them."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...model.errors import InputError, Remarks, suggestion
from ..cells.names import key
from ..cells.values import Spelling, as_text, unguarded
from ..columns.header import HeaderFinder
from ..columns.stored_settings import ORIGIN
from ..factory import finding, titles
from ..factory.frepple.reading import is_frepple
from ..factory.headers import Named
from ..formats.sheet import Sheet
from ..formats.sources import Loaded, Scope, load
from ..history import deliveries
from ..history.loading import is_same, listed
from ..links import linking
from ..links.addresses import is_link
from ..links.pulled import DELIVERIES, SETTING_TITLES, Pulled
from ..sheets.shop_sheets import COLUMNS as SHOP_TABLES

_SETTINGS = ("now", "unit", "workweek", "hours", "holidays", "spread", "history", *ORIGIN)
_OF_THE_PAST = {"history", "past", "actuals", "bookings"}


class Gathered(NamedTuple):
    label: str
    named: list[Named]
    is_several: bool  #: Whether they are tables by name, and not the sheets of one file.
    options: Mapping[str, Any] = {}  #: Its own, which those that are given override.
    deliveries: Mapping[str, str | float] | None = None

    @property
    def sheets(self) -> list[Sheet]:
        return [named.sheet for named in self.named]

    @property
    def holds_a_factory(self) -> bool:
        if is_frepple(self.named):
            return True
        if not self.is_several:
            return finding.is_factory(self.named)
        tables = [own for own in self.named if key(own.name) not in SHOP_TABLES]
        kinds = [table and table.kind for table in map(finding.identified, tables)]
        has_jobs = any(map(finding.holds_jobs, tables)) or kinds == [None]
        return not has_jobs or not {"orders", "order lines"}.isdisjoint(kinds)


def _is_of_the_past(name: str) -> bool:
    return not _OF_THE_PAST.isdisjoint(re.findall("[a-z]+", name.casefold()))


def _holds_settings(sheet: Sheet) -> bool:
    return bool(sheet.rows) and list(sheet.rows[0][:2]) == SETTING_TITLES


def _holds_deliveries(sheet: Sheet) -> bool:
    """A table that tells of items and quantities may be one of purchases."""
    is_named = key(sheet.name or "") == DELIVERIES
    has_columns = is_named and deliveries.header_in(sheet.rows) is not None
    return has_columns and not finding.identified(Named("", sheet))


def _worth_fetching(columns: Mapping[str, Sequence[str]], wanted: str | None) -> list[str]:
    """Of a database's tables, by their names and titles."""
    named = [Named(name, Sheet(name, [list(own)])) for name, own in columns.items()]
    if is_frepple(named):
        return list(columns)
    known = [
        own.name
        for own in named
        if titles.kind_named(own.name) or finding.identified(own) or finding.holds_jobs(own)
    ]
    known = known or [own.name for own in named if HeaderFinder({}).merit(own.sheet.rows) > 1]
    return known + [
        own.name
        for own in named
        if key(own.name) in (*SHOP_TABLES, wanted and key(wanted))
        or _is_of_the_past(own.name)
        or _holds_settings(own.sheet)
        or _holds_deliveries(own.sheet)
    ]


def pull(source: Any, sheet: str | None = None) -> Pulled:
    return linking.pull(source, functools.partial(_worth_fetching, wanted=sheet))


def _several(source: Any, sheet: str | None, encoding: str | None, said: Remarks) -> Gathered:
    if not is_link(source):
        return Gathered(*finding.open_all(source, encoding, said), True)
    pulled = pull(source, sheet)
    said.warnings.extend(pulled.warnings)
    sheets = (own for own in pulled.sheets() if not finding.is_plan(own) or own.name == sheet)
    named = [Named(f'{pulled.label}, table "{own.name}"', own) for own in sheets]
    return Gathered(pulled.label, named, True)


def _settings(named: Named) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for number, row in enumerate(named.sheet.rows[1:], 2):
        name, value = (unguarded(as_text(cell)).strip() for cell in [*row, "", ""][:2])
        if name and name not in _SETTINGS:
            hint = suggestion(name, _SETTINGS)
            raise InputError(f'{named.label}, row {number}: there is no setting "{name}".{hint}')
        is_list = name == "holidays" and value[:1].isdecimal()
        found |= {name: value.split() if is_list else value} if name and value else {}
    return found


def _past(whole: Gathered, name: str | None = None) -> list[Named]:
    """The table of that name, or else those that are called as a history is."""
    found = [
        n for n in whole.named if (key(n.name) == key(name) if name else _is_of_the_past(n.name))
    ]
    if not found:
        raise InputError(f'{whole.label}: there is no table "{name or "history"}".')
    return found


def _with_own_options(whole: Gathered, date_order: str | None) -> Gathered:
    """Without the tables that are no part of the factory."""
    settings = [own for own in whole.named if _holds_settings(own.sheet)]
    options = {name: value for own in settings for name, value in _settings(own).items()}
    past = _past(whole, options["history"]) if "history" in options else []
    options |= {"history": [Loaded(own.label, [own.sheet]) for own in past]} if past else {}
    sent = [own for own in whole.named if _holds_deliveries(own.sheet)]
    dates = (deliveries.read_deliveries(own.sheet, own.label, date_order) for own in sent)
    rest = [own for own in whole.named if not any(own is n for n in (*settings, *past, *sent))]
    return Gathered(whole.label, rest, True, options, next(dates, None))


def gather(
    source: Any,
    finder: HeaderFinder,
    sheet: str | None,
    scope: Scope,
    spelling: Spelling,
    said: Remarks,
) -> Gathered:
    if is_link(source) or finding.is_several(source):
        whole = _several(source, sheet, spelling.encoding, said)
        return _with_own_options(whole, spelling.date_order)
    path, sheets = load(source, spelling.encoding, finder.merit, said.warnings, scope)
    return Gathered(path, finding.sheets_of(path, sheets), False)


def opened_histories(
    history: Any, source: Any, whole: Gathered, encoding: str | None
) -> tuple[Any, Gathered]:
    """A folder or a database stands for its tables that are called history. They are no others."""
    if not any(is_link(own) or finding.is_folder(own) for own in listed(history)):
        return history, whole
    found: list[Any] = []
    for own in listed(history):
        if not (is_link(own) or finding.is_folder(own)):
            found.append(own)
        elif is_same(own, source) and "history" in whole.options:
            found += whole.options["history"]
        else:
            is_own, quiet = is_same(own, source), Remarks([], [])
            past = _past(whole if is_own else _several(own, None, encoding, quiet))
            whole = whole._replace(named=[n for n in whole.named if not any(n is p for p in past)])
            found += [Loaded(one.label, [one.sheet]) for one in past]
    return found, whole
