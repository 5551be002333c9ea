"""Which sheet is a history, and which of its columns hold estimates and actuals."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.errors import InputError, listing
from ..cells.units import unit_named
from ..cells.values import Cell, as_text, trimmed, unguarded
from ..columns.titles import NAMED, Claim, exported_claims, key, named_unit
from ..formats.sheet import Sheet

#: What `--column` can name besides a table's own columns.
ONLY_HERE = ("estimate", "actual_duration", "item", "ordered")
#: Before a column's name, this says that it is the history's alone.
OF_A_HISTORY = "history."
ESTIMATES = ("mean", "run_time", "setup_time", "mode", "max", "values")
_ROWS_ABOVE_HEADER = 30
#: A title for a length of time is made of one of the first or second words, and any of the third.
_ACTUAL = "actual actuals act real booked spent logged worked confirmed taken took reported"
_PLANNED = "estimate estimated est planned plan standard std expected budget budgeted baseline "
_PLANNED += "target original allowed quoted"
_FILLERS = "duration dur time work effort operation op total labour labor in machine production"
#: Earlier names outrank later ones.
_NAMES = {
    "item": "item, item code, item no, item number, part, part no, part number, part id, "
    "production item, article, material, sku, product, product code, item name, part desc",
    "family": "family",
    "order": "case, case id, project, project id",
    "ordered": "ordered, order date, ordered on, date ordered",
    "status": "status, state, activity status",
    "actual_start": "started, started on, began, start time, start date, start timestamp, "
    "from time, date start, start",
    "actual_finish": "finished, finished on, ended, completed on, end time, finish time, end date, "
    "finish date, complete timestamp, completion date, to time, date finished, finish, end",
    "date": "date, booking date, posting date",
}
_RANKED = {
    key(name): Claim(-rank, column)
    for column, names in _NAMES.items()
    for rank, name in enumerate(names.split(","))
}


class Columns(NamedTuple):
    sheet: Sheet
    row: int
    titles: list[str]
    at: dict[str, int]
    units: dict[str, str]

    @property
    def lacks(self) -> list[str]:
        has = self.at.keys()
        timed = "actual_duration" in has or {"actual_start", "actual_finish"} <= has
        estimate = "an estimate (mean, estimate, or set-up and run time)"
        actual = "actual_duration, or both actual_start and actual_finish"
        return [estimate] * has.isdisjoint((*ESTIMATES, "resources")) + [actual] * (not timed)


def _length(title: str) -> Claim | None:
    """From the likes of "Actual hours", "HoursEstimate" and "Act. setup (min)"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold().replace("set-up", "setup")
    words = set(re.findall(r"[^\W_]+", spaced)) - set(_FILLERS.split())
    units = {word: unit for word in words if (unit := unit_named(word))}
    rest, unit = words - units.keys() - {"working"}, next(iter(units.values()), None)
    if len(units) > 1 or not rest:
        return None
    if rest & (actual := set(_ACTUAL.split())) and rest <= actual | {"run", "setup"}:
        column = "actual_setup" if rest - actual == {"setup"} else "actual_duration"
        return Claim(NAMED - 2 - len(rest - actual), column, unit)
    return Claim(NAMED - 11, "mean", unit) if rest <= set(_PLANNED.split()) else None


def _claims(titles: Sequence[str], renamed: Mapping[str, str]) -> list[Claim | None]:
    named = {title.casefold(): column for column, title in renamed.items()}
    found: list[Claim | None] = []
    for title, usual in zip(titles, exported_claims(titles), strict=True):
        stem = title.rpartition("/")[2] if "/" in title and not title.endswith(")") else title
        claim = _length(stem) or usual
        if claim and usual and usual.column == claim.column:
            claim = Claim(
                max(claim.strength, usual.strength), claim.column, claim.unit or usual.unit
            )
        if not claim or claim.column in ("start", "finish"):
            claim = _RANKED.get(key(stem))
        if column := named.get(title.casefold()):
            claim = Claim(NAMED, "mean" if column == "estimate" else column, named_unit(title))
        found.append(
            claim if title and renamed.get(claim.column if claim else "") != "none" else None
        )
    return found


def columns_in(sheet: Sheet, row: int, renamed: Mapping[str, str]) -> Columns:
    titles = [_title(cell) for cell in sheet.rows[row]]
    claims = [(claim, at) for at, claim in enumerate(_claims(titles, renamed)) if claim]
    claims.sort(key=lambda pair: (pair[0].strength, -pair[1]))
    best = {claim.column: (claim, at) for claim, at in claims}
    # A plain "Duration" beside an "Expected duration" is the actual one.
    plain = [pair for pair in claims if key(titles[pair[1]].partition("(")[0]) == "duration"]
    is_planned = "mean" in best and _length(titles[best["mean"][1]].rpartition("/")[2])
    if plain and is_planned and "actual_duration" not in best:
        best["actual_duration"] = plain[0]
    units = {column: claim.unit for column, (claim, _) in best.items() if claim.unit}
    return Columns(sheet, row, titles, {column: at for column, (_, at) in best.items()}, units)


def _title(cell: Cell) -> str:
    return " ".join(unguarded(as_text(trimmed(cell)))[:200].split())


def best_header(sheet: Sheet, renamed: Mapping[str, str]) -> Columns:
    rows = range(min(len(sheet.rows), _ROWS_ABOVE_HEADER))
    found = (columns_in(sheet, row, renamed) for row in rows)
    return max(
        found, key=lambda c: (-len(c.lacks), len(c.at)), default=Columns(sheet, 0, [], {}, {})
    )


def history_sheets(
    sheets: Sequence[Sheet], renamed: Mapping[str, str], label: str
) -> list[Columns]:
    found = [best_header(sheet, renamed) for sheet in sheets] or [best_header(Sheet(None, []), {})]
    if whole := [columns for columns in found if not columns.lacks]:
        return [columns for columns in whole if not columns.sheet.hidden] or whole
    best = max(found, key=lambda columns: (-len(columns.lacks), len(columns.at)))
    titles = listing([title for title in best.titles if title], 12) or "none"
    raise InputError(
        f"{label}: a history needs {'; and '.join(best.lacks)}. Its columns are: {titles}. Rename "
        'them, or give --column estimate="…" and --column actual_duration="…".'
    )
