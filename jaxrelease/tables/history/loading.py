"""From the files or frames of a history to its past jobs."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...model.errors import InputError, Remarks, listing
from ...model.history.past_jobs import PastJobs, past_jobs
from ..cells.names import key
from ..cells.values import Cell, Spelling
from ..formats.sheet import Sheet
from ..formats.sources import Loaded, load
from . import operations, receipts, unit_checks
from .bookings import Booking, read_bookings
from .cells import HistoryCells, Setting
from .titles import ESTIMATES, best_header, history_sheets

#: A history is refused if over this share of its rows cannot be read.
_UNREADABLE = 0.2


class Request(NamedTuple):
    """The history that was given, and what is needed to read it."""

    sources: Any
    renamed: Mapping[str, str]
    table: Any  #: The source of the jobs, which may be its own history.
    sheets: list[Sheet]  #: Those of that source.
    spelling: Spelling


class UnusableHistory(InputError):
    """Nothing can be learnt from it."""


class Booked(NamedTuple):
    """One sheet of it."""

    cells: HistoryCells
    bookings: list[Booking]


def listed(sources: Any) -> list[Any]:
    """A list of dicts is one history, and a list of anything else is several."""
    several = isinstance(sources, list | tuple) and sources and not isinstance(sources[0], Mapping)
    return list(sources) if several else [sources]


def is_same(first: Any, second: Any) -> bool:
    paths = all(isinstance(own, str | os.PathLike) for own in (first, second))
    return os.path.abspath(first) == os.path.abspath(second) if paths else first is second


def open_sheets(
    request: Request, setting: Setting, now: Cell, lead_times: Mapping[str, Cell], said: Remarks
) -> Iterator[Booked]:
    """`lead_times` are those of the bought items, by `name_key`."""

    def merit(rows: Sequence[Sequence[Cell]]) -> int:
        return len(best_header(Sheet(None, rows), request.renamed).at)

    for source in listed(request.sources):
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else "history"
        path = source.label if isinstance(source, Loaded) else path
        is_table = is_same(source, request.table)
        sheets = (
            request.sheets
            if is_table
            else load(source, request.spelling.encoding, merit, said.warnings)[1]
        )
        sheets = [receipts.as_jobs(_as_recorded(sheet), lead_times) for sheet in sheets]
        for columns in history_sheets(sheets, request.renamed, path):
            label = f'{path}, sheet "{columns.sheet.name}"' if len(sheets) > 1 else path
            cells = HistoryCells(columns, label, setting)
            present = now if is_table and now is not None else cells.stored_now()
            yield Booked(cells, read_bookings(cells, present, said))


def _as_recorded(sheet: Sheet) -> Sheet:
    return sheet.project.as_history() if sheet.project and sheet.project.as_history else sheet


def _describe_columns(cells: HistoryCells) -> Iterator[str]:
    columns = cells.columns
    timed = ("actual_start", "actual_finish") * ("actual_duration" not in columns.at)
    shown = [c for c in (*ESTIMATES, "actual_duration", "actual_setup", *timed) if c in columns.at]
    pairs = [(columns.titles[columns.at[c]], "estimate" if c == "mean" else c) for c in shown]
    if read := [f'"{title}" as {c}' for title, c in pairs if key(title) not in (key(c), "mean")]:
        yield f"{cells.label}: read {', '.join(read)}."


def _check_faults(cells: HistoryCells, said: Remarks) -> None:
    if not cells.faults:
        return
    first, more = cells.faults[min(cells.faults)], len(cells.faults) - 1
    if len(cells.faults) > max(2, _UNREADABLE * len(cells.rows)):
        raise InputError(f"{first} Nor can {more:,} more rows be read.")
    said.warnings.append(f"{first} The row is left out{f', with {more:,} more' * bool(more)}.")


def _reasons(left_out: Counter[str]) -> str:
    return "; ".join(f"{count:,} {why}" for why, count in left_out.most_common() if count)


def load_history(sheets: Sequence[Booked], said: Remarks) -> tuple[PastJobs, bool]:
    """Also whether it tells which jobs were of one order."""
    found, left_out, rows, added = [], Counter[str](), 0, 0
    for cells, bookings in sheets:
        _check_faults(cells, said)
        said.notes.extend(_describe_columns(cells))
        left_out.update(booking.unusable for booking in bookings if booking.unusable)
        whole = operations.merged(sound := [one for one in bookings if not one.unusable])
        rows, added = rows + len(bookings), added + len(sound) - len(whole)
        usable = operations.usable(whole, left_out)
        found.append(own := unit_checks.without_odd_resources(usable, cells.label, left_out, said))
        if not all(one.is_running for one in own):
            unit_checks.check_all(operations.plausible(own, Counter()), cells.label, said)
    has_orders, kept = (
        any(one.order for own in found for one in own),
        operations.without_copies(found, left_out),
    )
    if all(one.is_running for one in kept):
        left_out["still running"] += len(kept)
        labels = listing([cells.label for cells, _ in sheets])
        raise InputError(
            f"{labels}: the history has no finished job with both an estimate and an "
            f"actual time above 0. Its rows: {_reasons(left_out) or 'none'}."
        )
    kept = operations.plausible(kept, left_out)
    running = sum(one.is_running for one in kept)
    said.notes.append(
        f"History: {len(kept):,} jobs used, from {rows:,} rows."
        + f" {added:,} rows are further bookings, added to their operation." * bool(added)
        + f" {running:,} still running count as at least so long." * bool(running)
        + f" Left out: {_reasons(left_out)}." * bool(left_out.total())
    )
    columns: Any = dict(zip(Booking._fields, zip(*kept, strict=True), strict=True))
    traits = list(zip(*columns["traits"], strict=True))
    lengths = columns["estimate"], columns["actual"]
    return past_jobs(*lengths, columns["is_running"], columns["order"], traits), has_orders
