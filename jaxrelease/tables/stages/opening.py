"""The first stage: which columns are ours, and what else the file and the options supply."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...model.errors import Remarks, listing
from ..cells.values import Cells, Spelling, as_text, trimmed
from ..columns import stored_settings
from ..columns.body import Body
from ..columns.header import Header
from ..columns.stored_settings import Options
from ..columns.titles import QUOTE
from ..columns.users_columns import Context, disown
from ..foreign.detection import Exploded, Understood, columns_read
from ..formats.sheet import Sheet
from ..history.loading import is_same, listed
from ..sheets.plan_sheets import is_ours
from ..sheets.shop_sheets import COLUMNS, Listing, find_listing, names_in
from .previous import Previous


class Opened(NamedTuple):
    """A table whose cells are still to be read."""

    label: str
    header: Header
    body: Body
    options: Options
    pools: Listing
    changeovers: Listing
    columns: list[tuple[str, str]]  #: As in `Source`.
    keep: dict[str, str]  #: As in `Source`.
    plan_settings: Mapping[str, Any]  #: What is stored by a plan of ours: this, or the previous.
    to_quote: list[int]  #: The rows that ask for a due date. They have none among their cells.
    exploded: Exploded | None
    has_lots: bool  #: Whether it is exploded, or is the plan of a table that was.
    #: All the settings of the one plan, this or the previous, that settled the orders to come.
    settled_with: Mapping[str, Any]
    with_overtime: Callable[[Any, Sequence[str]], Any] | None = None  #: As in `Source`.
    with_lot_changed: Callable[[Any, str, int], Any] | None = None  #: As in `Source`.
    renamed: Mapping[str, str] = {}  #: As in `Source`.
    deliveries: Mapping[str, str | float] | None = None  #: As in `Source`.

    def of_lots(self) -> list[Cells]:
        """Each row of a factory's jobs or plan, with the columns that say what it is for."""
        places = self.header.theirs if self.has_lots else {}
        own = ({title: line[at] for at, title in places.items()} for line in self.body.lines)
        rows = zip(own, self.body.rows, strict=True)
        return [
            {c: cell for c, cell in a.items() if trimmed(cell) is not None} | b for a, b in rows
        ]

    @property
    def ignores_capacity(self) -> bool:
        return {**self.plan_settings, **self.options.given}.get("ignore_capacity") == "yes"


def open_table(
    path: str,
    sheets: list[Sheet],
    table: Understood,
    given: dict[str, Any],
    previous: Previous | None,
    spelling: Spelling,
    said: Remarks,
) -> Opened:
    label, header, body = table[:3]
    others, project = [sheet for sheet in sheets if sheet is not header.sheet], header.sheet.project
    at_hand = {(sheet.name or "").casefold() for sheet in others} & COLUMNS.keys()
    stored = stored_settings.from_cells(body.stored, label, at_hand | given.keys())
    has_lots, own = bool(table.exploded) or "lots" in stored, table.exploded or project
    settled_with = previous.settings if previous and "last_due" not in stored else stored
    if previous:
        has_progress = any(row.keys() & {"actual_start", "actual_finish"} for row in body.rows)
        stored = previous.settings_for(bool(project), has_progress or bool(table.exploded)) | stored
    options = Options(given, {**stored, **(own.settings if own else {})})
    pools, changeovers = (
        find_listing(kind, given.get(kind), others, options.stored, path, spelling.encoding, said)
        for kind in COLUMNS
    )
    pooled = any(as_text(row.get("count", 1)) != "1" for _, row in pools.rows)
    ovens, calendars = any("holds" in row for _, row in pools.rows), "calendars" in options.stored
    has = Context(names_in(pools), pooled, bool(changeovers.rows), calendars, ovens)
    # Our own columns need no word, and nor does a lot's quantity beside its duration.
    remarks = Remarks([] if table.exploded else said.warnings, [] if has_lots else said.notes)
    header = disown(header, body, has, label, remarks)
    if table.exploded:
        columns, keep = table.exploded.columns, _not_to_be_replaced(path, [], table, given)
        keep |= {os.path.abspath(file): "the factory's tables" for file in table.exploded.files}
    else:
        said.notes.extend(_unread_sheets(path, others, given))
        columns = [] if project else columns_read(header, table.used)
        keep = _not_to_be_replaced(path, sheets, table, given)
    tables = options, pools, changeovers, columns, keep, stored
    asking = _asking(body)
    return Opened(label, header, body, *tables, asking, table.exploded, has_lots, settled_with)


def _asking(body: Body) -> list[int]:
    found = [at for at, row in enumerate(body.rows) if as_text(row.get("due")).casefold() == QUOTE]
    for at in found:
        del body.rows[at]["due"]
    return found


def _unread_sheets(path: str, others: list[Sheet], given: Mapping[str, Any]) -> Iterator[str]:
    """Resources and Changeovers speak for themselves, and so does a history."""
    if any(is_same(source, path) for source in listed(given.get("history"))):
        return
    names = [
        f'"{sheet.name}"' + " (hidden)" * sheet.hidden
        for sheet in others
        if any(trimmed(cell) is not None for row in sheet.rows for cell in row)
        and not is_ours(sheet)
        and (sheet.name or "").strip().casefold() not in COLUMNS.keys() - given.keys()
    ]
    if names:
        yield f"Only one sheet of {path} is planned. Not read: {listing(names, 20)}."


def _not_to_be_replaced(
    path: str, sheets: list[Sheet], table: Understood, given: dict[str, Any]
) -> dict[str, str]:
    header, keep = table.header, {os.path.abspath(path): table.lost} if table.lost else {}
    if header.row or any(other is not header.sheet and not is_ours(other) for other in sheets):
        keep[os.path.abspath(path)] = "its other sheets or title rows"
    elif header.sheet.has_objects:
        keep[os.path.abspath(path)] = "its charts, pictures, comments or macros"
    for name in ("holidays", *COLUMNS):
        if isinstance(given.get(name), str | os.PathLike):
            keep[os.path.abspath(given[name])] = f"the {name} in it"
    for source in listed(given.get("history")):
        if isinstance(source, str | os.PathLike) and not is_same(source, path):
            keep[os.path.abspath(source)] = "the history in it"
    return keep
