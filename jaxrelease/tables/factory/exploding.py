"""From a factory's tables to a table of jobs."""

import contextlib
import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from ...model.errors import InputError, Remarks, listing, suggestion
from ..calendars.time_options import present
from ..cells.dates import Dates, from_code, looks_like_date
from ..cells.names import key
from ..cells.numbers import Numbers
from ..cells.reader import CellReader
from ..cells.units import unit_named
from ..cells.values import Cell, CellError, Spelling, as_text
from ..columns.titles import QUOTE
from ..foreign.detection import Exploded, Understood
from ..formats.sheet import Sheet
from ..sheets.shop_sheets import COLUMNS as SHOP_TABLES
from .entries import Setting, Table, day_number
from .finding import find_tables
from .findings import Findings
from .frepple import reading as frepple
from .headers import Named
from .job_table import JobRow, as_table, job_rows
from .netting.lots import Netted, net
from .plain.reading import read_factory
from .records import Factory, Way

_TIMES = (
    "due",
    "date",
    "expected",
    "start",
    "ordered",
    "earliest",
    "actual_start",
    "actual_finish",
    "release",
)


def _times(tables: Sequence[Table], columns: Sequence[str]) -> list[Cell]:
    cells = (
        line[own.at[column]]
        for table in tables
        for own in (table, *table.parts)
        for column in own.at.keys() & columns
        for line in table.lines.values()
    )
    return [cell for cell in cells if cell is not None and as_text(cell).casefold() != QUOTE]


def _setting(
    tables: Sequence[Table], options: Mapping[str, Any], spelling: Spelling, found: Findings
) -> tuple[Setting, float]:
    """With the present, as a `Period` counts it. A bad `--now` is reported later."""
    times, now = _times(tables, _TIMES), present(options.get("now"))
    is_dated = any(map(looks_like_date, times)) or (
        looks_like_date(now) and all(map(from_code, times))
    )
    telling = [*times, now, *_times(tables, ("from", "until"))]
    dates = Dates(telling, spelling.date_order) if is_dated else None
    given = None
    with contextlib.suppress(CellError):
        given = CellReader(Numbers([], ",", None), dates).time(now)
    usual = datetime.date.today() if dates else 0.0
    unit = unit_named(str(options.get("unit", "")))
    setting = Setting(found, dates, spelling.decimal, unit, given)
    return setting, day_number(usual if given is None else given)


def _plain_factory(
    label: str,
    sheets: Sequence[Named],
    options: Mapping[str, Any],
    spelling: Spelling,
    found: Findings,
) -> tuple[Factory, list[Table]]:
    tables = find_tables(sheets, found)
    if all(table.kind not in ("orders", "order lines") for table in tables):
        raise InputError(
            f"{label}: there is no table of orders. Add one named Orders, with order, item, "
            "quantity and due. To plan one sheet as a list of jobs, give its file, or --sheet."
        )
    return read_factory(tables, *_setting(tables, options, spelling, found)), tables


def _remark(factory: Factory, netted: Netted, found: Findings) -> None:
    lots, said = [lot for lot in netted.lots if isinstance(lot.origin, Way)], found.said
    for is_bought, lack in (True, "are bought, but have no"), (False, "have no routing and no"):
        ways = [lot for lot in lots if lot.origin.is_bought == is_bought]
        names = list(
            dict.fromkeys(
                lot.item.name for lot in ways if not getattr(lot.origin, "is_timed", True)
            )
        )
        if names:
            idle = (item.name for item in factory.items if item not in netted.levels)
            hint = suggestion(names[0], idle) if len(names) == 1 else ""
            said.warnings.append(
                f"These {lack} lead time, so they take none: {listing(names)}.{hint}"
            )
    if names := [
        lot.item.name for lot in lots if getattr(lot.origin, "lines", ()) and not lot.lines
    ]:
        names = list(dict.fromkeys(names))
        said.warnings.append(f"No line of these bills is valid at the due date: {listing(names)}.")
    if names := list(dict.fromkeys(f"{item.name} ({own.name})" for item, own in netted.unneeded)):
        said.notes.append(
            f"No order needs these open purchases, so they could wait: {listing(names)}."
        )
    late = [lot for lot in netted.lots if lot.order is None and lot.origin.is_bought]
    found.chosen["overdue purchases, which are taken to come now"] += sum(
        getattr(lot.origin, "when", 0) < factory.now for lot in late
    )


def _in_use(sheet: Sheet, jobs: Sequence[JobRow]) -> Sheet:
    """A link lists every work centre. One that is idle today is no slip, and needs no warning."""
    cells = (job.cells.get("resources") or job.cells.get("resource") or "" for job in jobs)
    used = {name for cell in cells for name in cell.split("|")}
    if not sheet.rows or sheet.rows[0][:1] != ["resource"]:
        return sheet
    rows = (row if row and row[0].partition("#")[0] in used else [] for row in sheet.rows[1:])
    return sheet._replace(rows=[sheet.rows[0], *rows])


def explode(
    label: str,
    sheets: Sequence[Named],
    options: Mapping[str, Any],
    spelling: Spelling,
    said: Remarks,
) -> tuple[Understood, list[Sheet]]:
    """The jobs; and their sheet, with those of Resources and Changeovers."""
    found, tables = Findings(said), list[Table]()
    try:
        if frepple.is_frepple(sheets):
            factory = frepple.read_factory(sheets, spelling, found)
        else:
            factory, tables = _plain_factory(label, sheets, options, spelling, found)
        found.refuse()
    except InputError as error:  # A table that was passed over may well be the cause.
        raise InputError(f"{error}\n{found.unread}".strip()) from None
    if not factory.orders:
        found.tell()
        raise InputError(f"{label}: there is no open order. {' '.join(said.notes[-1:])}".strip())
    netted = net(factory, label)
    rows = job_rows(factory, netted, found)
    _remark(factory, netted, found)
    found.tell()
    header, body = as_table(rows)
    prices = {"tardiness_cost" in row.cells for row in rows if "due" in row.cells}
    exploded = Exploded(
        {**factory.settings, **({"on_time": "0.9"} if len(prices) > 1 else {})},
        [row.place for row in rows],
        [row.value for row in rows],
        dict(
            zip(
                (row.cells["job"] for row in rows if row.cells["lot"] == "order"),
                netted.trees,
                strict=True,
            )
        ),
        [named.path for named in sheets if named.path],
        [
            (f"{table.kind}: {table.titles[at]}", f"{own.kind}: " * (own is not table) + column)
            for table in tables
            for own in (table, *table.parts)
            for column, at in own.at.items()
        ],
    )
    shop = [named.sheet for named in sheets if key(named.name) in SHOP_TABLES and tables]
    shop = [_in_use(sheet, rows) for sheet in shop] if "source" in options else shop
    named = {key(sheet.name or "") for sheet in shop}
    shop += [sheet for sheet in factory.sheets if key(sheet.name or "") not in named]
    return Understood(label, header, body, {}, None, exploded), [header.sheet, *shop]
