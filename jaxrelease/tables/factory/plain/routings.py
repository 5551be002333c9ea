"""Rows of operations into steps that wait for one another."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence

from ....model.errors import listing
from ....model.graph.arcs import topological
from ....model.link_text import find_link
from ...cells.numbers import Numbers
from ...cells.values import CellError, Cells, as_text
from ..entries import Entry
from ..records import Item, Step
from ..titles import JOB_COLUMNS
from .step_terms import with_plain_lead_time, with_terms
from .work_centres import WorkCentres

_PLAIN = sorted(JOB_COLUMNS["work orders"] - {"job", "name", "after", "unit", "resource"})
_FOR_ONE_PIECE = (
    "Its operations' times are taken to be for one piece, as up to Odoo 18. If they are for the "
    'bill\'s quantity, as in Odoo 19, give --column routings.bill_time="…" with their title.'
)


def step_called(steps: Sequence[Step], text: str) -> int | None:
    """The first that has this number or name."""
    wanted = text.casefold()
    found = (
        at for at, step in enumerate(steps) for own in step.called if wanted in (own, _plain(own))
    )
    return next(found, None)


def same_step(steps: Sequence[Step], step: Step) -> int | None:
    """In another list of the same item's steps: by both its number and its name, or by either."""
    alike = (at for at, own in enumerate(steps) if own.called == step.called)
    found = (*alike, *(step_called(steps, _plain(text)) for text in step.called if text))
    return next((at for at in found if at is not None), None)


def no_such_step(steps: Sequence[Step], item: str | None, text: str) -> str:
    has = listing([step.label for step in steps], 8) or "none"
    routing = f'the routing of "{item}"' if item else "this routing"
    return f'{routing} has no step "{text}". Its steps: {has}.'


def _plain(number: str) -> str:
    return number.lstrip("0") or number


def _in_cycles(entry: Entry, centre: Entry | None, base: float) -> Cells:
    """Odoo's: a time for each cycle of the work centre, which adds its own before and after."""
    column = "cycle_time" if "cycle_time" in entry.cells else "run_time"
    if column == "run_time" and base != 1 and "cycle_time" not in entry.table.at:
        (entry.head or entry).odd(None, f"this bill makes {base:g}.", _FOR_ONE_PIECE)
    size = (centre and centre.amount("batch_size")) or (base if column == "cycle_time" else 1)
    cells = {"run_time": entry.length(column, 1 / ((centre and centre.share("efficiency")) or 1))}
    extra = sum(centre.amount(c) or 0 for c in ("setup_time", "cleanup_time")) if centre else 0
    cells |= {"setup_time": f"{as_text(extra)}minute"} if extra else {}
    return cells | ({"batch_size": size} if size != 1 else {})


def _cells(entry: Entry, centres: WorkCentres, base: float, item: Item | None) -> Cells:
    """`base` is the quantity that a bill's own times are for."""
    cells = centres.resources(entry) | entry.job_cells(_PLAIN)
    cells |= entry.source_cells() if entry.table.kind != "routings" else {}
    if "bill_time" in entry.cells:
        is_whole = entry.flag("fixed")
        cells["mean" if is_whole else "run_time"] = entry.length(
            "bill_time", 1 if is_whole else 1 / base
        )
    elif any(
        entry.claim(column).field for column in entry.cells.keys() & {"run_time", "cycle_time"}
    ):
        cells |= _in_cycles(entry, centres.terms(entry, item), base)
    elif "run_time" in cells and (own := entry.amount("base")):
        cells["run_time"] = entry.length("run_time", 1 / own)
    return cells


def _rank(entry: Entry, column: str) -> float | None:
    try:
        return entry.numbers.number(entry.cells[column])
    except (CellError, KeyError):
        return None


def _ranked(entries: Sequence[Entry]) -> list[tuple[float, Entry]]:
    """In the order of their numbers if all have one, and else of their rows."""
    column = next((c for c in ("step", "job") if any(c in e.cells for e in entries)), "")
    given = [_rank(entry, column) for entry in entries]
    export = entries[0].table.export
    is_numbered = None not in given and not (export and len(set(given)) == 1)
    ranks = [rank or 0 for rank in given] if is_numbered else range(len(entries))
    pairs = sorted(zip(ranks, entries, strict=True), key=lambda own: own[0])
    in_turn = export and export.model.runs_ties_in_turn
    return [(at if in_turn else rank, entry) for at, (rank, entry) in enumerate(pairs)]


def _links(entry: Entry, steps: Sequence[Step], over: Sequence[Step]) -> dict[int, str]:
    """Its `after`, by step. A link to a step that is `over` no longer binds."""
    found, whole = {}, entry.under(entry.head, ("order", "item"))
    between = r";|,(?!\d)" if entry.numbers.mark == "," else "[;,]"
    for text in filter(None, map(str.strip, re.split(between, entry.text("after") or ""))):
        text = text.removeprefix(f"{whole.text('order')} - ")  # As Odoo calls a work order.
        link = find_link(text, lambda name: step_called([*steps, *over], name) is not None)
        if link is None:
            entry.fail("after", no_such_step(steps, whole.text("item"), text))
        elif (at := step_called(steps, link.name)) is not None:
            found[at] = link.text(()).removeprefix(link.name).replace(",", ".")
    return found


def _step(entry: Entry, place: int, cells: Cells) -> Step:
    number, name = entry.text("step") or "", entry.text("job") or entry.text("name") or ""
    label = f"{number} {name}".strip() or str(place)
    return Step(label, cells, entry.place, called=(number.casefold(), name.casefold()))


def _full_step(
    entry: Entry, place: int, centres: WorkCentres, base: float, item: Item | None
) -> Step:
    entry = with_plain_lead_time(entry)
    step = with_terms(_step(entry, place, _cells(entry, centres, base, item)), entry)
    is_finished = "actual_finish" in step.cells
    return step._replace(done=math.inf if is_finished else step.cells.get("quantity_done", 0))


def read_routing(
    entries: Sequence[Entry],
    centres: WorkCentres,
    base: float = 1,
    over: Sequence[Entry] = (),
    item: Item | None = None,
    rejected: Mapping[Entry, float] = {},
) -> list[Step]:
    """Each waits for those in its `after`, or else for all of the number before."""
    if not entries:
        return []
    ranks, entries = zip(*_ranked(entries), strict=True)
    steps = [
        _full_step(entry, at, centres, base, item)._replace(rejected=rejected.get(entry, 0))
        for at, entry in enumerate(entries, 1)
    ]
    if any("after" in entry.cells for entry in entries):
        gone = [_step(entry, 0, {}) for entry in over]
        links = [_links(entry, steps, gone) for entry in entries]
    else:
        groups = [list(own) for _, own in itertools.groupby(range(len(ranks)), ranks.__getitem__)]
        pairs = zip([[], *groups], groups, strict=False)
        links = [dict.fromkeys(before, "") for before, own in pairs for _ in own]
    order = topological(len(steps), [(a, b) for b, own in enumerate(links) for a in own])
    if len(order) < len(steps):
        entries[0].fail("after", "these steps wait for one another in a circle.")
        return steps
    renumbered = [{order.index(a): text for a, text in links[at].items()} for at in order]
    return [
        steps[at]._replace(before=tuple(own), links={a: text for a, text in own.items() if text})
        for at, own in zip(order, renumbered, strict=True)
    ]


def in_step_order(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for _, entry in _ranked(entries)] if entries else []


def for_pieces(step: Step, count: float) -> Step:
    """As a step of something that takes `count` of its pieces."""
    if count in (0, 1):
        return step
    factors = {"takes_up": count, "transfer_quantity": 1 / count}
    scaled = {c: step.cells[c] * factor for c, factor in factors.items() if c in step.cells}
    if "run_time" not in (step := step._replace(cells=step.cells | scaled)).cells:
        return step
    if "batch_size" in step.cells:
        return step._replace(cells=step.cells | {"batch_size": step.cells["batch_size"] / count})
    parts = Numbers([], ",", ".").duration(step.cells["run_time"], "hour")
    time = " ".join(f"{as_text(amount * count)}{unit or ''}" for amount, unit in parts)
    return step._replace(cells=step.cells | {"run_time": time})


def joined(first: Sequence[Step], then: Sequence[Step]) -> list[Step]:
    """One routing after another."""
    ends = tuple(sorted({*range(len(first))} - {at for step in first for at in step.before}))
    moved = (
        step._replace(
            before=tuple(at + len(first) for at in step.before) or ends,
            links={at + len(first): text for at, text in step.links.items()},
        )
        for step in then
    )
    return [*first, *moved]
