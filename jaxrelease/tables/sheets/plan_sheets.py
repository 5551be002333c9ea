"""The sheets of a workbook: the table, a dispatch list and a key to the columns."""

import re
from collections.abc import Iterator

from ...model.lots import SEPARATOR
from ...model.planned.outcome import RESULTS, Outcome
from ...model.source import Settings, Table
from ...report import formatting, purchases
from ..cells.values import Cell
from ..columns import stored_settings
from ..columns.titles import CALENDARS, MEANINGS
from ..formats.sheet import Page, Sheet
from . import dispatch_sheet
from .shop_sheets import AMOUNTS, COLUMNS

_KEY = ("Column", "Meaning")
_TITLES: dict[str, tuple[str, ...]] = {"Dispatch": dispatch_sheet.TITLES, "Columns": _KEY}
_LOTS = ("item", "quantity", "kind", "release", "orders", "uom")
_PURCHASES = (
    "item",
    "quantity",
    "uom",
    "supplier",
    "action",
    "order_on",
    "purchase",
    "expected",
    "wanted",
    "orders",
)
_TITLES |= {"Lots": (*_LOTS, "split"), "Purchases": (*_PURCHASES, "step")}
_TITLES |= {kind.title(): titles for kind, titles in COLUMNS.items()}


def is_ours(sheet: Sheet) -> bool:
    """Whether we wrote this sheet beside the table, and would write it again."""
    titles = _TITLES.get(sheet.name or "", ())
    return bool(titles and sheet.rows) and set(sheet.rows[0]) <= set(titles)


def template_pages(table: Table) -> list[Page]:
    """A problem, with every column that can be filled in."""
    taken = {
        *(title.casefold() for title in table.titles),
        "release",
        "assigned",
        *CALENDARS,
        "firm",
    }
    titles = [*table.titles, *(column for column in MEANINGS if column not in taken)]
    rows = [row + [None] * (len(titles) - len(row)) for row in table.rows]
    return [Page("Jobs", titles, rows), Page("Columns", _KEY, list(MEANINGS.items()))]


def plan_pages(table: Table, plan: Outcome) -> list[Page]:
    key = Page(
        "Columns",
        _KEY,
        list((MEANINGS | RESULTS | {stored_settings.TITLE: stored_settings.MEANING}).items()),
    )
    return [Page("Plan", *table), dispatch_sheet.dispatch_page(plan), *_lots(plan), key]


def _lots(plan: Outcome) -> Iterator[Page]:
    def time(own: float | None, end: bool = False) -> Cell:
        if own is None or plan.problem.source.clock is None:
            return own and round(own, formatting.places(plan) + 2)
        return plan.date(own, end=end)

    def purchase(own: purchases.Purchase) -> list[Cell]:
        lot, action, release, arrives, wanted, promised = own
        return [
            *(lot.item, lot.quantity, lot.uom or None, lot.supplier),
            *("send" if (lot.kind, action) == ("outside", "order") else action, time(release)),
            own.number or None,
            time(arrives, True) if promised is None else time(promised),
            *(time(wanted, True), SEPARATOR.join(lot.orders), lot.step or None),
        ]

    if lots := purchases.planned_lots(plan):
        titles = (*_LOTS, *["split"] * any(lot.split for lot, _ in lots))
        rows = [
            [
                *lot[:3],
                time(release),
                SEPARATOR.join(lot.orders),
                lot.uom or None,
                lot.split or None,
            ]
            for lot, release in lots
        ]
        yield Page("Lots", titles, [row[: len(titles)] for row in rows])
    if bought := purchases.by_the_day(plan, purchases.purchases(plan)):
        titles = (*_PURCHASES, *["step"] * any(own.lot.step for own in bought))
        rows = [purchase(own)[: len(titles)] for own in bought]
        yield Page("Purchases", titles, rows, printed=len(titles))


def shop_pages(carried: Settings) -> list[Page]:
    """The Resources and Changeovers sheets, if there is anything to put on them."""

    def typed(title: str, cell: str) -> Cell:
        is_number = title in ("count", "time", *AMOUNTS) and re.fullmatch(r"[\d.]+", cell)
        return float(cell) if is_number else cell or None

    def page(kind: str) -> Page:
        rows = [dict(zip(COLUMNS[kind], row, strict=False)) for row in carried[kind]]
        titles = [title for title in COLUMNS[kind] if any(title in row for row in rows)]
        titles = [title for title in titles if title != "calendar" or "calendars" in carried]
        cells = [[typed(title, row.get(title, "")) for title in titles] for row in rows]
        return Page(kind.title(), titles, cells)

    return [page(kind) for kind in COLUMNS if kind in carried]
