"""Predecessors and parents as other tools write them: by ID or by name, in any kind of list."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...model.link_text import Link
from ..cells.values import POINT_ZERO, Cell, as_name, unguarded
from .draft import Draft, Record

_KIND = re.compile(r"FS|SS|FF|SF|(?<=[\s\d:(-])(?i:FS|SS|FF|SF)")
_LAG = re.compile(r"([+\-−]?)\s*(?:P(-?))?[\d.,T].*|", re.DOTALL)
_BARE_LAG = re.compile(r"(.{1,200}?)\s*([+-] ?\d[\d.,]{0,15} ?(?:%|[a-zA-Z]{1,9}\??))")
_BRACKETS = {"[": "]", "(": ")", "{": "}", "'": "'", '"': '"'}
#: The rows that a text could mean, with the link's kind and lag; or the text, if it means none.
Found = tuple[list[Record], str, str] | str


class Lookup:
    """Rows by one of their columns, or by the first of several that has the name."""

    def __init__(self, *columns: Iterable[tuple[str, Record]]) -> None:
        self._rows: dict[str, list[Record]] = {}
        for pairs in reversed(columns):
            own: dict[str, list[Record]] = {}
            for text, record in pairs:
                own.setdefault(text, []).append(record)
            self._rows |= own
        self._rows.pop("", None)
        self._folded: dict[str, list[str]] = {}
        for text in self._rows:
            self._folded.setdefault(text.casefold(), []).append(text)

    def rows(self, text: str) -> list[Record] | None:
        whole = POINT_ZERO.fullmatch(text)
        alike = self._folded.get(text.casefold(), ())
        for name in (text, *(whole.groups() if whole else ()), *(alike if len(alike) == 1 else ())):
            if name in self._rows:
                return self._rows[name]
        return None

    def link(self, text: str) -> Found:
        """From "3", "3FS+2d", "3+2d", "3-SS=P2D", "A10: SS 5" or "A10 (FF-1)"."""
        if rows := self.rows(text) or self.rows(text := _bare(text)):
            return rows, "FS", ""
        for kind in list(_KIND.finditer(text))[:-4:-1]:
            name, lag = text[: kind.start()].rstrip(), text[kind.end() :].strip(" =>)")
            rows = self.rows(name) or self.rows(name.rstrip(" -:("))
            if rows and (sound := _LAG.fullmatch(lag) or lag[0] in "+-−"):
                return rows, kind[0].upper(), _signed(lag, sound)
        if (bare := _BARE_LAG.fullmatch(text)) and (rows := self.rows(bare[1])):
            return rows, "FS", bare[2].replace(" ", "")
        return text

    def links(self, cell: Cell, decimal_comma: bool) -> list[Found]:
        if isinstance(cell, list):
            return [self.link(as_name(item)) for item in cell]
        if self.rows(text := unguarded(as_name(cell))):
            return [self.link(text)]
        parts = filter(None, map(str.strip, re.split(r"[;\n]", _bare(text, "[({"))))
        return [found for part in parts for found in self._listed(part, decimal_comma)]

    def _listed(self, part: str, decimal_comma: bool) -> list[Found]:
        whole = self.link(part)
        if not isinstance(whole, str) and (
            "," not in whole[2] or (decimal_comma and re.fullmatch(r".\d+,\d+\D*", whole[2]))
        ):
            return [whole]
        tried = []
        for between in (",", r"[,&|/]| and ", r"[\s,]"):
            pieces = filter(None, map(str.strip, re.split(between, part)))
            tried.append(found := [self.link(piece) for piece in pieces])
            if _all_known(found):
                return found
        is_decimal = not isinstance(whole, str) and re.fullmatch(r".\d+,\d+\D+", whole[2])
        return [whole] if is_decimal or all(isinstance(one, str) for one in tried[0]) else tried[0]


def _all_known(found: Sequence[Found]) -> bool:
    return not any(isinstance(one, str) for one in found)


def _bare(text: str, openings: str = "[({'\"") -> str:
    """Without the brackets or quotes around it, unless they are those of its first item."""
    if len(text) > 1 and text[0] in openings and text.find(_BRACKETS[text[0]], 1) == len(text) - 1:
        return text[1:-1].strip()
    return text


def _signed(lag: str, form: Any) -> str:
    if not lag or form is True:
        return lag.replace("−", "-")
    amount = lag[len(form[1]) :].strip().replace("P-", "P")
    return "+-"[(form[1] in ("-", "−")) != bool(form[2])] + amount


def _read(draft: Draft, column: str, lookup: Lookup) -> dict[Record, list[Found]]:
    comma, found = draft.header.sheet.delimiter == ";", {}
    for record in (record for record in draft.records if column in record.cells):
        if column == "parent":
            text = unguarded(as_name(record.cells[column]))
            found[record] = [(rows, "FS", "") if (rows := lookup.rows(text)) else text]
        else:
            found[record] = lookup.links(record.cells[column], comma)
    return found


def _resolved(draft: Draft, column: str, keys: Sequence[str]) -> dict[Record, list[Found]]:
    """By whichever of the `keys` the column names most; what that leaves, by the others."""
    pairs = {key: list(zip(draft.texts(key), draft.records, strict=True)) for key in keys}
    tried = {}
    for key in keys:
        tried[key] = _read(draft, column, Lookup(pairs[key]))
        if draft.header.sheet.project or len(keys) == 1:
            return tried[key]
    known = {key: sum(map(_all_known, found.values())) for key, found in tried.items()}
    best, second, *_ = ranked = sorted(keys, key=lambda key: -known[key])
    if known[second] == len(tried[best]) and tried[best] != tried[second] and second != "outline":
        titles = [draft.header.title(key) for key in (best, second)]
        raise draft.ask(
            draft.header.title(column),
            f'could name rows by "{titles[0]}" or by "{titles[1]}"',
            *(f'--column job="{title}" --column id=none' for title in titles),
        )
    if known[best] == len(tried[best]):
        return tried[best]
    return _read(draft, column, Lookup(*(pairs[key] for key in ranked)))


def _links(
    draft: Draft, column: str, keys: Sequence[str]
) -> Iterator[tuple[Record, Record | None, Link]]:
    """Each row, the row that it names, and the link. Unknown names pass, to be reported later."""
    faults: list[tuple[Record, str | None, str]] = []
    for record, links in _resolved(draft, column, keys).items() if draft.filled(column) else ():
        for found in links:
            if isinstance(found, str):
                yield record, None, Link(found)
                continue
            rows, kind, lag = found
            if rows[0].name != rows[-1].name:
                cause = f"this could mean row {rows[0].number} or row {rows[-1].number}."
                faults.append((record, column, f"{cause} Use an ID that only one of them has."))
            yield record, rows[0], Link(rows[0].name, kind, lag)
    draft.refuse(faults)


def join_rows_of_links(draft: Draft) -> None:
    """Some exports repeat a job for each of its links, or put further links alone below it."""
    column = "after" if draft.filled("after") else "successors"
    firsts: dict[tuple[str, ...], Record] = {}
    again, first = [], None
    for record in draft.records if draft.filled(column) else ():
        own = "id" if "id" in record.cells else "job"
        name = tuple(draft.text(record, part) for part in (own, "order", "step"))
        first = firsts.setdefault(name, record) if any(name) else first
        others = {c: cell for c, cell in record.cells.items() if c != column}
        if not first or first is record or any(first.cells.get(c) != v for c, v in others.items()):
            continue
        cells = [row.cells[column] for row in (first, record) if column in row.cells]
        if cells and first.cells.get(column) != record.cells.get(column):
            lists = (cell if isinstance(cell, list) else [as_name(cell)] for cell in cells)
            first.cells[column] = ";".join(item for own in lists for item in own)
            again.append(record)
    if again:
        draft.said.notes.append(
            f"Rows that only add a link are joined to their job ({len(again):,} of them)."
        )
        draft.drop(again, "rows of links")


def resolve(draft: Draft) -> None:
    """Fill in the rows' `links`, and put the plan's names in their `parent` cells."""
    keys = [key for key in ("id", "job", "outline") if draft.filled(key)] or ["job"]
    for record, _, link in list(_links(draft, "parent", keys)):
        record.cells["parent"] = link.name
    for record, _, link in _links(draft, "after", keys):
        record.links.append(link)
    if not draft.filled("after"):
        found = list(_links(draft, "successors", keys))
        unknown = [
            (r, "successors", f'there is no job "{x.name}".') for r, to, x in found if not to
        ]
        draft.refuse(unknown)
        for record, other, link in found:
            if other:
                other.links.append(link._replace(name=record.name))
