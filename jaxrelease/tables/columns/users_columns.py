"""Telling our newer columns from a user's own that happen to bear their names."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...model.durations.kinds import DURATION_COLUMNS
from ...model.errors import Remarks, listing
from ...model.job import FIRST
from ...model.remark import placed
from ...model.resources.needs import parse_needs
from ..cells.names import key
from ..cells.numbers import Numbers
from ..cells.values import Cell, CellError, Cells, as_text, yes_or_no
from . import stored_settings
from .body import Body
from .header import Header
from .titles import CALENDARS, PIECES, SINCE_3, SINCE_4


class Context(NamedTuple):
    """What else the file has, without which some columns could not be ours."""

    resources: set[str]  #: The names in a Resources table.
    pools: bool
    changeovers: bool
    calendars: bool
    ovens: bool


def disown(header: Header, body: Body, has: Context, label: str, said: Remarks) -> Header:
    """Hand back the columns that hold something else."""
    said.notes.extend(_beside_a_duration(header, body, has.ovens))
    doubts = (
        _doubts_on_lots(header, body, has),
        _doubts(header, body, has),
        _doubts_on_work(header, body, has),
    )
    for column, doubt in itertools.chain(_doubts_on_pieces(header, body), *doubts):
        if column not in header.ours or (column in header.named and column not in PIECES):
            continue
        at, cells = header.ours[column], [row.pop(column) for row in body.rows if column in row]
        header = header.without(column)
        if doubt and column in ("remaining", *SINCE_3, *SINCE_4):
            header.theirs[at] += " (yours)"
        if doubt and cells:
            said.warnings.append(
                placed(
                    label,
                    f'column "{header.titles[at]}" is kept but not used: {doubt}. '
                    f'To use it, give --column {column}="{header.titles[at]}".',
                )
            )
    _remark_on_pieces(header, body, label, said)
    return header


def _remark_on_pieces(header: Header, body: Body, label: str, said: Remarks) -> None:
    counted = [
        (n, row) for n, row in zip(body.numbers, body.rows, strict=True) if not _has_duration(row)
    ]
    blank = [str(n) for n, row in counted if "setup_time" in row and "run_time" not in row]
    # Where the fixed part is called the duration, as in frePPLe, it often is all of it.
    is_set_up = blank and not body.stored and key(header.title("setup_time")) != "duration"
    if is_set_up and any("run_time" in row for _, row in counted):
        said.warnings.append(
            placed(
                f"{label}, row {listing(blank)}",
                "this is blank, so only the set-up counts. If that is right, write 0.",
                column=header.title("run_time"),
            )
        )
    begun = (row for row in body.rows if "actual_finish" not in row)
    if count := sum(not _is_nothing(row.get("quantity_done")) for row in begun):
        said.notes.append(
            f"Pieces already made are not planned again ({count:,} of the jobs). A job with no "
            "actual_start is set up again for the rest."
        )


def _is_nothing(cell: Cell) -> bool:
    return not as_text(cell).strip("0.,")


def _doubts_on_pieces(header: Header, body: Body) -> Iterator[tuple[str, str | None]]:
    is_older = (header.was_plan or body.stored) and stored_settings.version(body.stored) < 3
    for column in (column for column in SINCE_3 if column in header.ours):
        rows = [row for row in body.rows if not _is_nothing(row.get(column))]
        if column == "batch_size":
            rows = [row for row in rows if "run_time" in row and not _has_duration(row)]
        if not rows:
            if column == "batch_size" or "quantity" not in header.ours:
                yield column, None
        elif is_older:
            yield column, "this plan was made without it"
        elif not any("quantity" in row for row in rows):
            yield column, "there is no quantity beside it"
        elif not _holds_numbers(rows, column):
            yield column, "it holds no numbers"


def _holds_numbers(rows: Sequence[Cells], column: str) -> bool:
    return any(re.fullmatch(r"-?[\d\s.,']+", as_text(row[column])) for row in rows)


def _doubts_on_lots(header: Header, body: Body, has: Context) -> Iterator[tuple[str, str | None]]:
    is_older = (header.was_plan or body.stored) and stored_settings.version(body.stored) < 4
    for column in (column for column in SINCE_4 if column in header.ours):
        rows = [row for row in body.rows if column in row]
        if column != "transfer_quantity" and not has.ovens:
            yield column, None
        elif rows and is_older and column == "load":
            yield column, "this plan was made without it"
        elif rows and column != "load" and not _holds_numbers(rows, column):
            yield column, "it holds no numbers"
        elif column == "transfer_quantity" and not any("quantity" in row for row in rows):
            yield column, "there is no quantity beside it" if rows else None


def _doubts(header: Header, body: Body, has: Context) -> Iterator[tuple[str, str | None]]:
    """Each column that is theirs, and the reason if they should hear it.

    Lazy: it sees each effect.
    """

    def cells(column: str) -> list[Cell]:
        return [row[column] for row in body.rows if column in row]

    if not (has.changeovers or has.ovens):
        yield "family", None
    if cells("transfer_time") and not any(map(_is_duration, cells("transfer_time"))):
        yield "transfer_time", "it holds no durations"
    ours = bool(body.stored and header.was_plan and cells("assigned"))
    both = any("resource" in row and "resources" in row for row in body.rows)
    if not (ours or header.sheet.project) and (
        doubt := _resources_doubt(list(map(as_text, cells("resources"))), has.resources, both)
    ):
        yield "resources", doubt
    if cells("assigned") and not (cells("resources") or has.pools):
        yield "assigned", None


def _has_duration(row: Cells) -> bool:
    return not row.keys().isdisjoint(DURATION_COLUMNS[:1] + DURATION_COLUMNS[2:])


def _counts_pieces(header: Header, body: Body, has_ovens: bool) -> bool:
    """Whether quantities matter, even beside a duration."""
    moves = "transfer_quantity" in header.ours and any("transfer_quantity" in r for r in body.rows)
    return has_ovens or moves


def _beside_a_duration(header: Header, body: Body, has_ovens: bool) -> Iterator[str]:
    rows = body.rows if header.ours.keys() & PIECES else []
    columns = PIECES[:2] if _counts_pieces(header, body, has_ovens) else PIECES
    rows = [row for row in rows if _has_duration(row) and "quantity_done" not in row]
    idle = [
        f'"{header.title(column)}"'
        for column, nothing in zip(columns, "001", strict=False)
        if any(as_text(row.get(column, nothing)) != nothing for row in rows)
    ]
    if idle:
        own = header.title("mean") if "mean" in header.ours else "…"
        yield (
            f"A duration is for the whole job, so beside one {' and '.join(idle)} "
            f"{'is' if len(idle) == 1 else 'are'} not used. For setup_time + quantity × run_time, "
            + (
                "clear the duration."
                if "run_time" in header.ours
                else f'give --column run_time="{own}".'
            )
        )


def _doubts_on_work(header: Header, body: Body, has: Context) -> Iterator[tuple[str, str | None]]:
    firm = [row["firm"] == FIRST or yes_or_no(row["firm"]) for row in body.rows if "firm" in row]
    if firm and (2 * firm.count(None) > len(firm) or not any("release" in r for r in body.rows)):
        yield "firm", None  # A company, perhaps, or a firm order.
    if not has.calendars:
        yield from ((column, None) for column in CALENDARS)
    if header.ours.keys() & PIECES and not any(
        row.keys() & PIECES[:2] and not _has_duration(row) for row in body.rows
    ):
        counted = any("quantity_done" in row for row in body.rows)
        counted |= _counts_pieces(header, body, has.ovens)
        yield from ((column, None) for column in PIECES[: 2 if counted else 3])
    rows = [row for row in body.rows if "remaining" in row]
    running = [row for row in rows if "actual_start" in row and "actual_finish" not in row]
    if not running:
        yield "remaining", None
    elif not all(_is_duration(row["remaining"]) for row in running):
        yield "remaining", "it holds no durations"
    elif len(running) < len(rows) and not (header.foreign or body.stored):
        yield "remaining", "it is filled in for jobs that are not running"


def _is_duration(cell: Cell) -> bool:
    try:
        return bool(Numbers([], ",", None).duration(cell, "hour"))
    except CellError:
        return False


def _resources_doubt(texts: Sequence[str], listed: set[str], both: bool) -> str | None:
    if not texts or any(re.search(r"\w\s*(\||\[\d|=\s*\d)", t) and "://" not in t for t in texts):
        return None
    try:
        names = {
            choice.name
            for text in set(texts)
            for need in parse_needs(text, listed)
            for choice in need
        }
    except ValueError:
        return None if listed else "it holds no names of resources"
    if names & listed:
        return None
    if all(re.fullmatch(r"[\d.]+( .*)?|\w+://.*", name) for name in names) and (
        both or all(len(name) < 3 or not name.isdecimal() for name in names)
    ):
        return "it holds numbers or links, not names of resources"
    return 'the same rows have a "resource"' if both else None
