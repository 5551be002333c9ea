"""Links whose type and lag stand in columns of their own."""

import re

from ..cells.names import key
from ..cells.values import Cell, as_name, as_text
from .draft import Draft, Record

COLUMNS = ("link_type", "lag")
_KIND = re.compile(r"(?:pr)?(f|s)(?:inish|tart)?(?:to)?(f|s)(?:inish|tart)?")


def _items(cell: Cell, between: str) -> list[str]:
    texts = cell if isinstance(cell, list) else re.split(between, as_text(cell))
    return [as_name(text).strip() for text in texts]


def _links(draft: Draft, record: Record, column: str, names: set[str]) -> list[str] | None:
    """None if the columns do not fit together. One type or lag is that of all the row's links."""
    cell, unit = record.cells[column], draft.header.units.get("lag", "")
    links = [as_name(cell)] if as_name(cell) in names else _items(cell, "[;,]")
    kinds, lags = (
        _items(record.cells.get(own), "[;,]" if len(links) > 1 else ";") for own in COLUMNS
    )
    kinds, lags = (own * len(links) if len(own) == 1 else own for own in (kinds, lags))
    found = [_KIND.fullmatch(key(kind) or "fs") for kind in kinds]
    if not (all(found) and len(links) == len(kinds) == len(lags)):
        return None
    lags = [lag and "+" * (lag[0] not in "+-−") + lag + unit * lag[-1].isdecimal() for lag in lags]
    return [
        f"{link} {''.join(kind.groups()).upper()}{lag}"
        for link, kind, lag in zip(links, filter(None, found), lags, strict=True)
    ]


def join_to_their_links(draft: Draft) -> None:
    """Columns that cannot be used are handed back, and then warned of."""
    column = "after" if draft.filled("after") else "successors"
    names = {*draft.texts("job"), *draft.texts("id"), *draft.texts("name")}
    rows = [r for r in draft.records if column in r.cells and r.cells.keys() & COLUMNS]
    links = [_links(draft, record, column, names) for record in rows]
    if not rows or None in links:
        for own in COLUMNS:
            draft.hand_back(own)
        return
    for record, texts in zip(rows, links, strict=True):
        record.cells[column] = ";".join(texts or ())
    for record in draft.records:
        record.cells = {own: cell for own, cell in record.cells.items() if own not in COLUMNS}
