"""Which sheet is a history, and which of its columns hold estimates and actuals."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.errors import InputError, listing
from ..cells.names import key
from ..cells.units import unit_named
from ..columns.matching import NAMED, Claim, Vocabulary, match, named_unit, ranked, titles_in
from ..columns.titles import WORK, exported_claims, flattened
from ..formats.sheet import Sheet
from ..systems.fields import Field, Model

#: What `--column` can name besides a table's own columns.
ONLY_HERE = ("estimate", "actual_duration", "item", "ordered")
#: Before a column's name, this says that it is the history's alone.
OF_A_HISTORY = "history."
ESTIMATES = ("mean", "run_time", "setup_time", "mode", "max", "values")
ROWS_ABOVE_HEADER = 30
#: A title for a length of time is made of one of the first or second words, and any of the third.
_ACTUAL = "actual actuals act real booked spent logged worked confirmed taken took reported"
_PLANNED = "estimate estimated est planned plan standard std expected budget budgeted baseline "
_PLANNED += "target original allowed quoted"
_FILLERS = "duration dur time work effort operation op total labour labor in machine production"
#: Earlier names outrank later ones. All give way to those of a table of jobs.
_NAMES = {
    "item": "item, item code, item no, item number, part, part no, part number, part id, "
    "production item, article, material, sku, product, product code, item name, part desc",
    "family": "family",
    "order": "case, case id, project, project id",
    "ordered": "ordered, order date, ordered on, date ordered",
    "status": "activity status, job status",
    "actual_start": "started, started on, began, start time, start date, start timestamp, "
    "from time, date start, start",
    "actual_finish": "finished, finished on, ended, completed on, end time, finish time, end date, "
    "finish date, complete timestamp, completion date, to time, date finished, finish, end",
    "date": "date, booking date, posting date",
}
_OWN = {name: own._replace(strength=own.strength - NAMED) for name, own in ranked(_NAMES, ",")}


class Columns(NamedTuple):
    sheet: Sheet
    row: int
    titles: list[str]
    at: dict[str, int]
    units: dict[str, str]
    fields: Mapping[str, Field] = {}  #: Of the system that wrote it.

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


@functools.lru_cache(20_000)
def _plain_claims(title: str, part: Model | None) -> Sequence[Claim]:
    stem = title.rpartition("/")[2] if "/" in title and not title.endswith(")") else title
    usual = next(iter(exported_claims(title, part)), None)
    if part and part.kind not in WORK:
        return ()
    claim = _length(stem) or usual
    if claim and usual and usual.column == claim.column:
        claim = Claim(max(claim.strength, usual.strength), claim.column, claim.unit or usual.unit)
    if not claim or claim.column in ("start", "finish"):
        claim = _OWN.get(key(stem))
    return [claim] if claim else ()


def _adopted(claim: Claim, model: Model) -> Claim | None:
    own = flattened(claim, model)
    is_a_time = own and own.column in ("start", "finish")
    return own._replace(column=f"actual_{own.column}") if own and is_a_time else own


_VOCABULARY = Vocabulary(_plain_claims, (*WORK, "job cards"), _adopted)


def columns_in(sheet: Sheet, row: int, renamed: Mapping[str, str]) -> Columns:
    found = untold = match(titles := titles_in(sheet.rows[row]), _VOCABULARY)

    def told(column: str, at: int) -> Claim:
        own = next((claim for claim in untold.claims[at] if claim.field), Claim(0, column))
        return Claim(NAMED, column, named_unit(titles[at]) or own.unit, own.field)

    for name, title in renamed.items():
        if title == "none" or found.places(title):
            column = "mean" if name == "estimate" else name
            found = found.told(column, title, functools.partial(told, column))
    best = {claim.column: (claim, at) for at, claim in found.best().items()}
    # A plain "Duration" beside an "Expected duration" is the actual one.
    durations = (at for at, title in enumerate(titles) if key(title.split("(")[0]) == "duration")
    plain = [(claim, at) for at in durations for claim in found.claims[at]]
    is_planned = "mean" in best and _length(titles[best["mean"][1]].rpartition("/")[2])
    if plain and is_planned and "actual_duration" not in best:
        best["actual_duration"] = plain[0]
    return Columns(
        *(sheet, row, titles),
        at={column: at for column, (_, at) in best.items()},
        units={column: claim.unit for column, (claim, _) in best.items() if claim.unit},
        fields={column: claim.field for column, (claim, _) in best.items() if claim.field},
    )


def best_header(sheet: Sheet, renamed: Mapping[str, str]) -> Columns:
    rows = range(min(len(sheet.rows), ROWS_ABOVE_HEADER))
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
