"""Columns that are not read: each that could change a date or a quantity gets its own warning."""

import difflib
import re
from collections.abc import Iterator, Sequence

from ..cells.dates import looks_like_date
from ..cells.names import key
from ..cells.values import Cell, as_text, yes_or_no
from . import titles
from .entries import Table
from .findings import Findings

#: What people call the things that are not modelled.
_IGNORED = {
    key(title): what
    for what, own in {
        "reorder points": "reorder point, reorder level, re order level",
        "substitutes": "substitute, substitutes, alternative item, alternate, alternate item, "
        "allow alternative item, substitute 1",
        "largest lots, except in items and suppliers": "max lot, maximum lot, size maximum",
        "this limit. To split purchases at it, call the column max_lot": "max order qty",
        "quantities on order with no date": "on order qty, on order, ordered qty, incoming",
        "reservations of stock": "reserved quantity, reserved qty, reserved, allocated",
        "priorities": "priority",
        "by-products": "by product, by products, byproduct product",
        "yields, except in routings and work orders": "yield",
    }.items()
    for title in own.split(",")
}
#: An unknown column could change a plan if its title has one of the first words. With none of the
#: second, so could one that has one of the third, and one that holds numbers or dates.
_SURE = re.compile(
    r"\b((lot|batch|pack) size|(need|requir|deliver|ship)\w* by|work cent\w+|(document|order) type"
    r"|(routing|bom|bill) (no|number|id))\b"
)
_IDLE = re.compile(
    r"\b(price|pricing|cost|rate|amount|value|total|tax|discount|margin|currency|weight|size"
    r"|volume|creat\w*|modif\w*|updat\w*|last|sell|bill\w*|invoice|invoicing|pay\w*|account|web\w*"
    r"|warranty|serial|no|number|id|by|name|series|description|activity|message|phone|zip|idx"
    r"|pos|position|line|row|rev|revision|barcode|ean|drawing|class|colou?r|comments?|notes?)\b"
)
_WEIGHTY = re.compile(
    r"\b(qty|quantit\w*|date|due|deadline|time|days?|hours?|hrs|minutes?|mins?|weeks?|duration"
    r"|lead|delay|lag|overlap|queue|wait|move|setup|yield|scrap\w*|loss|waste|reject\w*|factor"
    r"|ratio|conversion|efficiency|capacity|batch|lot|multiple|rounding|minimum|max|maximum|stock"
    r"|uom|unit|priority|status|state|valid|effective|expir\w*|hold|blocked|active|phantom|kit"
    r"|optional|fixed|frozen|variants?|subcontract\w*|outsourc\w*|issued|shipped|delivered"
    r"|received|complete\w*|done|remaining|open|cancel\w*|closed|obsolete|dn[pf]|delet\w*|plant"
    r"|site|version|alternat\w*|preferred|formula|format|procurement|replenishment|consumable)\b"
)
_NUMBER = re.compile(r"-?\d[\d.,]* ?%?")


def _changes_nothing(cell: Cell, usual: str) -> bool:
    text = as_text(cell).casefold()
    plain = text.rstrip("0").rstrip(".,") if re.fullmatch(r"\d+[.,]\d*", text) else text
    return not text.strip("0.,% ") or yes_or_no(cell) is False or plain == usual.casefold()


def _could_matter(title: str, cells: Sequence[Cell]) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", title).casefold()
    if _SURE.search(words) or _IDLE.search(words):
        return bool(_SURE.search(words))
    are_numbers = all(_NUMBER.fullmatch(as_text(cell)) for cell in cells[:100])
    return are_numbers or looks_like_date(cells[0]) or bool(_WEIGHTY.search(words))


def remark_on(table: Table, found: Findings) -> Iterator[str]:
    """Yields the titles of the columns that are filled but harmless."""
    used = {at for own in (table, *table.parts) for at in own.claims}
    # An item's "Weight" is no misspelling of the weights of its lead times.
    known = titles.COLUMNS[table.kind].keys() - table.at.keys() - {"weights"}
    lookalikes = {key(title) for title in table.titles} & set(map(key, known))
    free = {key(c): c for c in known if len(c) > 4 and key(c) not in lookalikes}
    for at, title in enumerate(table.titles):
        field = table.others.get(at)
        cells = [line[at] for line in table.lines.values() if at not in used]
        if not (
            cells := [c for c in cells if not _changes_nothing(c, field.usual if field else "")]
        ):
            continue
        rows = f"{len(cells):,} row{'s' * (len(cells) > 1)}"
        unused = f'{table.label}: "{title}" is not used'
        usual = None if key(title) in lookalikes else _IGNORED.get(key(title))
        if what := field.ignored if field else usual:
            found.said.warnings.append(f"{unused} ({rows}). The plan ignores {what}.")
        elif (
            not field
            and (own := key(title)) in map(key, titles.columns_of(table.kind))
            and own not in map(key, table.at)
        ):
            cause = (
                f'"{as_text(cells[0])[:40]}" is no plain number. If the column is ours, mend that.'
            )
            found.said.warnings.append(f"{unused} ({rows}): {cause}")
        elif not field and (near := difflib.get_close_matches(key(title), free, 1, 0.8)):
            found.said.warnings.append(f"{unused}. If it means {free[near[0]]}, rename it.")
        elif not field and _could_matter(title, cells):
            found.said.warnings.append(
                f"{unused} ({rows}), but it could change a date or a quantity. If it is one of "
                f'ours, say which with --column {table.kind.replace(" ", "_")}.COLUMN="{title}".'
            )
        else:
            yield title or f"column {at + 1}"
