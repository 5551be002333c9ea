"""When orders went out, for holding them against what was promised."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.errors import InputError
from ..cells.dates import Dates, looks_like_date
from ..cells.numbers import Numbers
from ..cells.reader import CellReader, sound
from ..cells.values import Cell, CellError, as_text
from ..columns.lines import filled_lines, tidy
from ..columns.matching import Lexicon, Vocabulary, match, ranked, titles_in
from ..formats.sheet import Sheet
from .titles import ROWS_ABOVE_HEADER

_TITLES = {
    "order": "order, order no, order number, sales order, order reference, job, product",
    "delivered": "delivered, delivered on, date delivered, shipped, shipped on, date shipped, "
    "actual finish, delivery date, date",
}
_LEXICON = Lexicon({name: [claim] for name, claim in ranked(_TITLES, ",")})
_VOCABULARY = Vocabulary(lambda title, _: _LEXICON.claims(title))


class Header(NamedTuple):
    row: int
    places: dict[str, int]


def header_in(rows: Sequence[Sequence[Cell]]) -> Header | None:
    """The first row that has both columns."""
    for number, row in enumerate(rows[:ROWS_ABOVE_HEADER]):
        if len(best := match(titles_in(row), _VOCABULARY).best()) == len(_TITLES):
            return Header(number, {claim.column: at for at, claim in best.items()})
    return None


def read_deliveries(sheet: Sheet, label: str, date_order: str | None) -> dict[str, str | float]:
    """By order: the last of its times, in ISO 8601 or as a number. A blank means not yet."""
    if not (header := header_in(sheet.rows)):
        raise InputError(f"{label}: deliveries need the columns order and delivered.")
    lines = filled_lines(sheet, header.row, len(sheet.rows[header.row]))
    rows = {n: [tidy(line[header.places[column]]) for column in _TITLES] for n, line in lines}
    times = [time for _, time in rows.values() if time is not None]
    dates = Dates(times, date_order) if any(map(looks_like_date, times)) else None
    reader, found = CellReader(Numbers([], sheet.delimiter, None), dates), dict[str, list]()
    for number, (order, time) in rows.items():
        try:
            if order is None:
                raise CellError("fill in the order.")
            own = None if time is None else reader.time(sound(time))
            own = own.isoformat() if own and dates else own
            found.setdefault(as_text(order), []).append(own)
        except CellError as error:
            raise InputError(f"{label}, row {number}: {error}") from None
    return {order: max(own) for order, own in found.items() if None not in own}
