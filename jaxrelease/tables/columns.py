"""The table's columns: what they mean, what else people call them, and finding their header."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..model import durations
from ..model.errors import InputError, listing, suggestion
from ..model.outcome import RESULTS
from .cells.units import unit_named
from .cells.values import as_text, trimmed, unguarded
from .formats.sheet import Sheet

MEANINGS = {
    "job": "A unique name.",
    "parent": "The job this one goes into. Blank: it is a product, or others come after it.",
    "transfer_time": "From its finish until its parent can start. Negative: they overlap.",
    "after": "Jobs that come first, separated by semicolons: Cut, or links like Cut SS+2 days.",
    "resource": "The one machine or crew it needs. Blank: no capacity limit.",
    "resources": "For more: Crane; Rigger (both), Saw 1|Saw 2 (either), Old=6|New, Fitter[2].",
    "assigned": "The units it is given, such as Saw 2; Fitter#1. Blank: they are chosen.",
    "sequence": "Its place on those units. Leave blank for all their jobs to have one chosen.",
    "family": "Its kind, which picks the changeover on the Changeovers sheet.",
    "distribution": f"Optional: {', '.join(durations.KINDS)}.",
    "mean": "The average duration, such as 3, 4h or 2 wks. Alone: a fixed duration.",
    "sd": "The duration's standard deviation. With mean: lognormal.",
    "min": "The shortest duration. With max: uniform. With mode and max: PERT.",
    "mode": "The most likely duration.",
    "max": "The longest duration.",
    "values": "Possible or past durations, separated by spaces.",
    "weights": "How likely each of the values is. Blank: equally likely.",
    "unit": "The unit of this row's durations: minutes, hours, days or weeks.",
    "holding_cost": "The cost per day (or per --unit) while the finished job waits.",
    "due": "Required of products. A date with no time means the end of that day.",
    "tardiness_cost": "Required with a due date. The cost per day (or per --unit) of being late.",
    "service_level": "The required chance of finishing in time, such as 95%.",
    "earliest": "Never release before this: material arrival or order date.",
    "risk_group": "Jobs in one group tend to run long together.",
    "correlation": "How strongly they do, from 0 to 1.",
    "actual_start": "When the job really started. Plan with --now.",
    "actual_finish": "When it really finished. A date with no time means by the end of that day.",
    "release": "When to release the job. Filled in by planning.",
}
#: Format 1 did not know these, so a column of such a name may be the user's own.
LATER = ("transfer_time", "resources", "assigned", "family")
_OTHER_NAMES = {
    "job": "task, operation, activity, job name, job id, task name, task id",
    "parent": "goes into, parent job, next assembly",
    "after": "predecessors, predecessor, depends on",
    "resource": "work center, work centre, machine",
    "sequence": "seq",
    "mean": "duration, mean duration, average duration, processing time",
    "sd": "std, stdev, std dev, standard deviation",
    "min": "optimistic, minimum",
    "mode": "most likely",
    "max": "pessimistic, maximum",
    "due": "due date, deadline",
    "tardiness_cost": "late cost, lateness cost",
    "earliest": "earliest start, not before",
    "actual_finish": "actual end",
}
_ROWS_ABOVE_HEADER = 100
_TIMED = (*durations.COLUMNS, "transfer_time")


def _key(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.casefold())


_OWN = {_key(column): column for column in MEANINGS}
_ALIASES = {_key(a): column for column, names in _OTHER_NAMES.items() for a in names.split(",")}
_RESULTS = {_key(column) for column in RESULTS}


class Header(NamedTuple):
    sheet: Sheet
    row: int
    titles: list[str]  #: As written.
    ours: dict[str, int]  #: Where each of our columns is.
    units: dict[str, str]  #: From titles like "Duration (h)".
    theirs: dict[int, str]  #: The user's own columns, and their titles in the output.
    was_plan: bool  #: Whether it has our results.
    named: frozenset[str]  #: The columns that the user pointed out.


class HeaderFinder:
    """`renamed` maps our column names to the user's titles."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = {}
        for column, title in renamed.items():
            if _key(column) not in _OWN:
                raise InputError(f'--column: we have no "{column}".{suggestion(column, MEANINGS)}')
            self._renamed[title.strip().casefold()] = _OWN[_key(column)]

    def _meaning(self, title: str) -> tuple[int, str, str | None] | None:
        """How strong a title's claim is, on which column, and the unit it names."""
        stem, unit = title, None
        if bracket := re.fullmatch(r"(.{1,60}?) ?[(\[]([a-zA-Z%]+)[)\]]", title):
            stem, unit = bracket[1], unit_named(bracket[2])
        if column := self._renamed.get(title.casefold()):
            return 3, column, unit
        for strength, names in ((2, _OWN), (1, _ALIASES)):
            if column := names.get(_key(title)):
                return strength, column, None
            if unit and (column := names.get(_key(stem))) in _TIMED:
                return strength, str(column), unit
        return None

    def _best_row(self, rows: Sequence[Sequence[Any]]) -> tuple[set[str], int]:
        found = [
            {meaning[1] for cell in row if (meaning := self._meaning(_title(cell)))}
            for row in rows[:_ROWS_ABOVE_HEADER]
        ] or [set()]
        row = max(range(len(found)), key=lambda row: len(found[row]))
        return found[row], row

    def merit(self, rows: Sequence[Sequence[Any]]) -> int:
        return len(self._best_row(rows)[0])

    def _sheet(self, sheets: list[Sheet], wanted: str | None, label: str) -> Sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        if wanted is not None:
            for sheet in sheets:
                if (sheet.name or "").casefold() == wanted.casefold():
                    return sheet
            raise InputError(
                f'{label}: there is no sheet "{wanted}". It has: {listing(names, 10)}.'
            )
        found = [(sheet, self._best_row(sheet.rows)[0]) for sheet in sheets]
        tables = [s for s, has in found if "job" in has and not has.isdisjoint(durations.COLUMNS)]
        tables = [sheet for sheet in tables if not sheet.hidden] or tables
        if len(tables) > 1:
            names = [f'"{sheet.name}"' for sheet in tables]
            raise InputError(
                f"{label}: sheets {listing(names)} all hold jobs. Pick one with --sheet."
            )
        fallback = max(found, key=lambda pair: len(pair[1]), default=(Sheet(None, []), None))[0]
        return tables[0] if tables else fallback

    def find(
        self, sheets: list[Sheet], wanted: str | None, label: str, warnings: list[str]
    ) -> Header:
        sheet = self._sheet(sheets, wanted, label)
        filled = (r for r, row in enumerate(sheet.rows) if any(trimmed(c) is not None for c in row))
        if (first := next(filled, None)) is None:
            raise InputError(f"{label}: the table is empty. `jaxrelease example` gives templates.")
        row = max(first, self._best_row(sheet.rows)[1])
        titles = [_title(cell) for cell in sheet.rows[row]]
        where, folded = f"{label}, row {row + 1}", [title.casefold() for title in titles]
        for title, column in self._renamed.items():
            if title not in folded:
                hint = suggestion(title, titles)
                raise InputError(
                    f'{where}: --column {column}: no column is headed "{title}".{hint}'
                )

        claims: dict[str, list[tuple[int, int, str | None]]] = {}
        for place, title in enumerate(titles):
            if meaning := self._meaning(title):
                claims.setdefault(meaning[1], []).append((meaning[0], place, meaning[2]))
        ours, units = {}, {}
        for column, rivals in claims.items():
            (strength, place, unit), *others = sorted(rivals, reverse=True)
            if others and others[0][0] == strength and column in LATER:
                warnings.append(f'{where}: several columns are headed "{column}", so none is used.')
                continue
            if others and others[0][0] == strength:
                both = f'"{titles[others[0][1]]}" and "{titles[place]}" both mean {column}'
                raise InputError(f'{where}: {both}. Rename one, or give --column {column}="…".')
            ours[column] = place
            if unit:
                units[column] = unit
        if "job" not in ours:
            raise InputError(
                f"{where}: there is no job column among {listing([t for t in titles if t], 12)}. "
                'Head one "job", or name it with --column job="…".'
            )
        was_plan = "release" in ours and sum(_key(title) in _RESULTS for title in titles) > 1
        theirs = _own_columns(titles, ours, was_plan, where, warnings)
        return Header(
            sheet, row, titles, ours, units, theirs, was_plan, frozenset(self._renamed.values())
        )


def _title(cell: Any) -> str:
    return " ".join(unguarded(as_text(trimmed(cell))).split())


def _own_columns(
    titles: list[str], ours: dict[str, int], was_plan: bool, where: str, warnings: list[str]
) -> dict[int, str]:
    """Unknown columns are kept. An earlier plan's results are not: they are worked out anew."""
    unused = {
        key: column for key, column in (_OWN | _ALIASES).items() if column not in (*ours, *LATER)
    }
    theirs = {}
    for place, title in enumerate(titles):
        key = _key(title)
        if place in ours.values() or (was_plan and key in _RESULTS):
            continue
        theirs[place] = title
        if key in _RESULTS or (key in _OWN and _OWN[key] not in LATER):
            theirs[place] = f"{title} (yours)"
            warnings.append(f'{where}: your column "{title}" is kept as "{theirs[place]}".')
        elif title.endswith("(yours)") or key in _OWN:
            continue
        elif column := _near(key, unused):
            warnings.append(
                f'{where}: column "{title}" is kept but not used. '
                f'If it means {column}, rename it or give --column {column}="{title}".'
            )
    return theirs


def _near(key: str, unused: dict[str, str]) -> str | None:
    close = difflib.get_close_matches(key, unused, 1, 0.8)
    close += [k for k in unused if len(k) > 3 and key.startswith(k) and k in _OWN]
    close += [k for k in unused if len(k) > 2 and sorted(k) == sorted(key)]
    return unused[close[0]] if close else None
