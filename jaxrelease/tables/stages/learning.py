"""The stage that learns durations from a history, or takes what a plan has stored of one."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...model.errors import InputError, Remarks, listing
from ...model.estimates import rough_mean
from ...model.history.learning import Learnt, backtest, choose, lacking
from ...model.history.past_jobs import PastJobs
from ...model.history.ratios import EXACT, fit
from ...model.lots import BOUGHT_FAMILY
from ...model.remark import assumed
from ...model.resources.needs import needs_of
from ..cells.names import name_key
from ..cells.values import as_name, trimmed, unguarded
from ..defaults.filled import Filled
from ..defaults.shared_risks import sharing_risks
from ..defaults.spreads import TYPICAL_CORRELATION
from ..history import stored
from ..history.applying import main_resources, with_learnt_durations
from ..history.cells import Setting
from ..history.loading import Booked, Request, UnusableHistory, load_history, open_sheets
from ..history.titles import columns_in
from .opening import Opened
from .parsing import Parsed

#: Over this share of jobs at exactly their estimate, the actuals were probably never measured.
_COPIED = 0.9
#: A table whose typical job lies this factor outside the history's is probably in another unit.
_OUTSIDE = 2


def is_wanted(options: Mapping[str, Any]) -> bool:
    history = options.get("history")
    return not (isinstance(history, str) and history == "none") and (
        history is not None or "learnt" in options
    )


def own_cells(table: Opened, filled: Filled, renamed: Mapping[str, str], column: str) -> list[str]:
    """Of a column that planning itself has no use for, such as `item`."""
    at = columns_in(table.header.sheet, table.header.row, renamed).at.get(column)
    cells = (row.line[at] if at is not None and row.line else None for row in filled.rows)
    return [unguarded(as_name(trimmed(cell))) for cell in cells]


def reading_also(table: Opened, filled: Filled, request: Request, *columns: str) -> Filled:
    """With a record that these columns are used, as far as the table has them."""
    found = columns_in(table.header.sheet, table.header.row, request.renamed)
    titles = {table.header.titles[at]: own for own, at in found.at.items() if own in columns}
    return filled._replace(also_read={**filled.also_read, **titles})


def _doubts(past: PastJobs, has_orders: bool, said: Remarks) -> None:
    if np.mean(np.abs(past.overrun[~past.is_running]) < EXACT) > _COPIED:
        said.warnings.append(
            "Nearly every job in the history took exactly its estimate, so its actual times may be "
            "copies. One job in five is still taken to vary."
        )
    if not has_orders:
        said.notes.append(
            "The history has no order or parent column, so one order's jobs are taken to overrun "
            "together as is usual, or more if the history is short."
        )


def _main(filled: Filled, known: set[str]) -> Iterator[str]:
    for job in filled.jobs:
        yield from main_resources(job, needs_of(job.resources, known))


def _unseen(resources: set[str], past: PastJobs, said: Remarks) -> None:
    seen = set(map(name_key, past.names[0]))
    if past.traits[:, 0].any() and (
        names := sorted(name for name in resources if name_key(name) not in seen)
    ):
        said.notes.append(f"Not in the history, so taken to be like the rest: {listing(names)}.")


def _learn(past: PastJobs, filled: Filled, said: Remarks) -> Learnt:
    sizes = [mean for job in filled.jobs if (mean := rough_mean(job))] or [np.exp(past.size[0])]
    typical, margin = np.log(np.median(sizes)), np.log(_OUTSIDE)
    is_alike = past.size.min() - margin <= typical <= past.size.max() + margin
    if not is_alike and past.jobs > 20 and np.ptp(past.size):
        said.notes.append(
            "The table's jobs are of quite another size than the history's, so size is not allowed "
            'for. If their units differ, say so in the history\'s titles, as in "estimate (h)".'
        )
    return Learnt(fit(past, choose(past, is_alike)), backtest(past, is_alike), lacking(past))


def with_typical_risks(table: Opened, filled: Filled, request: Request) -> Filled:
    orders = own_cells(table, filled, request.renamed, "order")
    rows = sharing_risks(filled.rows, filled.typical, orders, TYPICAL_CORRELATION)
    filled = reading_also(table, filled, request, "order") if filled.typical else filled
    return filled._replace(rows=rows)


def open_history(
    table: Opened, parsed: Parsed, filled: Filled, request: Request, said: Remarks
) -> list[Booked]:
    """Its names are spelt as the table spells them."""
    if request.sources is None:
        return []
    names = (*itertools.chain(*_kinds(table, filled, request)), *sorted(parsed.reader.used))
    spelt, calendar = {name_key(name): name for name in names}, parsed.reader.timekeeping.calendar
    setting = Setting(table.options, calendar, table.pools, *request.spelling[:2], spelt)
    steps = {row.get("job") for row in table.of_lots() if row.get("lot") in ("make", "work order")}
    lead_times = {
        name_key(item): row.cells.get("mean", row.cells.get("mode"))
        for row, item, family in zip(filled.rows, *_kinds(table, filled, request), strict=True)
        if family == BOUGHT_FAMILY and row.job.earliest is None and row.job.name not in steps
    }
    return list(open_sheets(request, setting, parsed.now, lead_times, said))


def _kinds(table: Opened, filled: Filled, request: Request) -> list[list[str]]:
    return [own_cells(table, filled, request.renamed, column) for column in ("item", "family")]


def learn_durations(
    table: Opened,
    parsed: Parsed,
    filled: Filled,
    request: Request,
    history: Sequence[Booked],
    said: Remarks,
) -> Filled:
    """Always from the entries that the plan will store, so that it evaluates the same."""
    calendar, used = parsed.reader.timekeeping.calendar, parsed.reader.used
    items, families = _kinds(table, filled, request)
    entries: Sequence[stored.Entry] = table.options.stored.get("learnt", ())
    if history:
        try:
            past, has_orders = load_history(history, said)
        except InputError as error:
            raise UnusableHistory(str(error)) from None
        _doubts(past, has_orders, said)
        _unseen(set(_main(filled, used)), past, said)
        wanted = [set(map(name_key, own)) for own in (used, items, families)]
        entries = sorted(stored.to_entries(_learn(past, filled, said), wanted, calendar.unit))
    learnt = stored.from_entries(entries, calendar.unit, table.label)
    filled = filled._replace(learnt=learnt).storing("learnt", entries)
    filled = reading_also(table, filled, request, "item", "family", "order")
    return with_what_was_learnt(table, filled, request, used, said)


def with_what_was_learnt(
    table: Opened, filled: Filled, request: Request, used: set[str], said: Remarks
) -> Filled:
    """The rows with the durations and shared risks that `filled.learnt` suggests."""
    assert filled.learnt is not None
    ratios, kinds = filled.learnt.ratios, list(zip(*_kinds(table, filled, request), strict=True))
    changed = with_learnt_durations(filled.rows, kinds, used, filled.learnt)
    if untold := {family for _, family in kinds if not filled.learnt.tells_of(family)}:
        what = "purchases" if BOUGHT_FAMILY in untold else "work on the floor"
        said.notes.append(
            assumed(f"the history tells nothing of {what}, so those times stay as they are stated.")
        )
    elif not changed:
        said.notes.append("The history is not used: every job is finished, or said to be fixed.")
    rows = [changed.get(at, row) for at, row in enumerate(filled.rows)]
    orders = own_cells(table, filled, request.renamed, "order")
    return filled._replace(rows=sharing_risks(rows, changed.keys(), orders, ratios.correlation))
