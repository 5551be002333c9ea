"""Work under way: its steps that are left, the parts that it lacks, and the order it is for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ....model.durations.progress import OVERRUN_SHARE
from ...cells.numbers import Numbers
from ...cells.values import Cell, as_text
from ...systems.fields import State
from ..entries import Entry, day_number
from ..findings import Findings
from ..records import DUST, Flow, Item, Line, Open, SoFar, Step, Way
from ..yields import flow
from .bills import Ways
from .catalogue import Catalogue
from .documents import carried_down, is_open, still_to_come, warn_of_unknown_states
from .rejects import Rejects, rejects_of, warn_of_short_steps
from .routings import read_routing, same_step, step_called
from .step_terms import check_lead_times, is_timed, like, restated

_OVER = (State.DONE, State.CANCELLED)
_DELIVERY = ("due", "tardiness_cost")
_OF_THE_FIRST = ("actual_start", "earliest", "source_id", "source_stamp")
_TIMED = ("mean", "run_time", "setup_time", "max", "values", "resources", "lead_time")
_PROGRESS = ("actual_start", "actual_finish", "quantity_done", "actual_duration")
#: Only for weighing finished work against the rest.
_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 8, "week": 40, "month": 160}
_REWORK = "Rework is not modelled, so those pieces still count as stock."
_OF_ONE_STEP = ("yield", "transfer_quantity", "takes_up", "load", "supplier")
_NO_STEP = f"So what it says under {', '.join(_OF_ONE_STEP)} is not used."
_AS_ROUTED = "Such a step is done as its item's routing says."
#: The bills that orders name, by order number and item.
Named = Mapping[tuple[str, Item], str]


@dataclass
class _Rows:
    """Of one work order."""

    head: Entry
    steps: list[Entry] = field(default_factory=list)
    parts: list[Entry] = field(default_factory=list)


def _is_of_steps(entry: Entry) -> bool:
    return not entry.table.at.keys().isdisjoint(("step", "job", "name"))


def _gathered(entries: Sequence[Entry], parts: Sequence[Entry]) -> list[_Rows]:
    """Steps and parts stand beside their head, or name it. A flat table's first row is both."""
    by_head = {entry: _Rows(entry) for entry in entries if entry.table.parts and not entry.head}
    named = {own.head.text("order"): own for own in by_head.values()}
    flat = [entry for entry in entries if not (entry.head or entry in by_head)]
    found: dict[tuple[str | None, str | None], _Rows] = {}
    for entry in carried_down(sorted(flat, key=_is_of_steps), ["item", "quantity", "delivered"]):
        name, own = entry.text("order"), named.get(entry.text("order"))
        if own is None or (own.head.table is entry.table and "item" in entry.cells):
            own = named[name] = found.setdefault((name, entry.text("item")), _Rows(entry))
        own.steps += [entry] * (
            own.head.table is not entry.table or _is_of_steps(entry) or own.head is not entry
        )
    for entry in entries:
        if entry.head:
            by_head[entry.head].steps.append(entry)
    for entry in carried_down(parts):
        if own := (entry.head and by_head.get(entry.head)) or named.get(entry.text("order")):
            own.parts.append(entry)
        else:
            cause = f'there is no work order "{entry.text("order")}".'
            entry.odd("order", cause, "Its components are left out.")
    return [*by_head.values(), *found.values()]


def _hours(cell: Cell, unit: str | None) -> float:
    parts = Numbers([], ",", ".").duration(cell or 0, "hour")
    return sum(n * _HOURS[(own or unit or "day").removeprefix("e")] for n, own in parts)


def _work(steps: Sequence[Step], quantity: float, unit: str | None) -> float:
    """In rough hours."""
    cells = [step.cells for step in steps]
    wholes = (
        _hours(own.get("mean", own.get("mode", own.get("setup_time"))), unit) for own in cells
    )
    runs = (
        _hours(own.get("run_time"), unit) * quantity / own.get("batch_size", 1) for own in cells
    )
    return sum(wholes) + sum(runs)


def _so_far(done: Sequence[Step], left: Sequence[Step], quantity: float, head: Entry) -> SoFar:
    """Finished steps wait for the next, unless that has begun."""
    unit, now = head.setting.unit, head.setting.now
    if not (hours := _work(done, quantity, unit)):
        return SoFar(0, None)
    waits = now is not None and not any(step.cells.keys() & _PROGRESS[:2] for step in left)
    mean = float(f"{hours / _HOURS[(unit or 'day').removeprefix('e')]:.6g}")
    cells = {"mean": mean, "actual_start": now, "actual_finish": now} if waits else None
    return SoFar(hours / (hours + _work(left, quantity, unit)), cells)


def _with_progress(
    entry: Entry, head: Entry, rejects: Rejects, share: float, factor: float
) -> Entry:
    """A system's step, whose time is for the whole order, with a job's cells for what is left.

    `factor` leads from the order's unit to the item's.
    """
    has_time = entry.claim("mean").field
    if not (has_time or entry.claim("start").field):
        return entry
    if has_time and "mean" not in entry.cells:
        entry.odd("mean", "this is blank.", "Such a step is taken to need no time.")
    cells, now, start = dict(entry.cells), entry.setting.now, entry.time("start")
    is_running = entry.state() is State.RUNNING and None not in (now, start)
    if is_running and day_number(start) <= day_number(now):
        cells["actual_start"] = start
    if not has_time:
        return _restated(entry, cells)
    beyond = rejects.through[entry] - rejects.booked
    share = max(share - (max(beyond, 0) + rejects.on_the_head) / (head.amount("quantity") or 1), 0)
    delivered = (head.amount("delivered") or 0) + max(-beyond, 0)
    whole, spent = (entry.amount("mean") or 0) * share, entry.amount("actual_duration") or 0
    if (done := (entry.amount("quantity_done") or 0) - delivered) > 0:
        return _restated(entry, cells | {"mean": whole, "quantity_done": done * factor})
    cells.pop("quantity_done", None)
    left = max(whole - spent * (share == 1), OVERRUN_SHARE * whole)
    if "actual_start" in cells and spent:
        return _restated(entry, cells | {"mean": whole, "remaining": f"{as_text(left)}min"})
    return _restated(entry, cells | {"mean": left})


def _restated(entry: Entry, cells: dict[str, Cell]) -> Entry:
    return Entry(
        entry.table, entry.place, cells, entry.reader, entry.setting, entry.head, entry.borrowed
    )


class _Reader:
    def __init__(self, catalogue: Catalogue, ways: Ways, named: Named, found: Findings) -> None:
        self._catalogue, self._ways, self._named, self._found = catalogue, ways, named, found

    def _steps(
        self, rows: _Rows, way: Way, rejects: Rejects, share: float, factor: float
    ) -> tuple[list[Step], list[Step]]:
        """Those that are done, and those that are left. With none listed, its item's are left."""
        head, centres = rows.head, self._ways.centres
        over = [e for e in rows.steps if e.state() in _OVER and "actual_finish" not in e.cells]
        self._found.left_out["operations that are marked as done or cancelled"] += len(over)
        listed = [e for e in rows.steps or [head] if e not in over]
        warn_of_short_steps(head, rows.steps, rejects)
        rejected = {
            _with_progress(entry, head, rejects, share, factor): rejects.at[entry] * factor
            for entry in listed
        }
        left = read_routing(list(rejected), centres, over=over, rejected=rejected)
        done = [e for e in over if e.state() is State.DONE and e.cells.keys() & _TIMED]
        if not left:
            return read_routing(done, centres), [Step("", {"mean": 0}, head.place)]
        ours = [step for step in left if not (step.is_outside and is_timed(step.cells))]
        if ours and all(step.cells.keys().isdisjoint(_TIMED) for step in ours):
            self._found.chosen["work orders with no times, which take their item's"] += 1
            return _as_routed(way.steps, left, self._found)
        before = read_routing(done, centres) or way.steps[: same_step(way.steps, left[0]) or 0]
        usual = (same_step(way.steps, step) for step in left)
        pairs = zip(left, usual, strict=True)
        return list(before), [own if at is None else like(own, way.steps[at]) for own, at in pairs]

    def _listed_parts(self, rows: _Rows, steps: Sequence[Step]) -> Iterator[Line]:
        for entry in rows.parts:
            if not (entry.has("required") and (part := self._catalogue.named(entry, "component"))):
                continue
            issued, consumed, returned = (
                entry.amount(c) or 0 for c in ("issued", "consumed", "returned")
            )
            lacking = (entry.amount("required") or 0) - max(issued - returned, consumed)
            if lacking > 0 and entry.state() not in _OVER:
                step = step_called(steps, text) if (text := entry.text("step")) else None
                yield Line(
                    part, 0, entry.place, step, fixed=lacking * self._catalogue.factor(entry, part)
                )

    def _raw(self, lines: Sequence[Line], above: Sequence[Item]) -> Iterator[Line]:
        """For a work order that makes its sub-assemblies itself."""
        for line in lines:
            way = self._ways.of(line.component)[0]
            if way.is_bought or not way.lines or line.component in above:
                yield line
                continue
            for own in self._raw(way.lines, [*above, line.component]):
                yield own._replace(quantity=own.quantity * line.quantity, step=line.step)

    def _parts(
        self, rows: _Rows, way: Way, steps: Sequence[Step], pieces: Flow, has_begun: bool
    ) -> list[Line]:
        """As its components say. With no such word, only work that has not begun lacks any."""
        head, export, left = rows.head, rows.head.table.export, pieces.started
        if rows.parts:
            # A part that names no step is needed where the bill needs it.
            usual = {line.component: _moved(line, way, steps).step for line in way.lines}
            lines = self._listed_parts(rows, steps)
            return [
                own._replace(step=usual.get(own.component)) if own.step is None else own
                for own in lines
            ]
        if "supplied" in head.cells:
            left = min(left, (head.amount("quantity") or 0) - (head.amount("supplied") or 0))
        elif has_begun and not (export and export.model.keeps_parts_in_stock):
            self._found.chosen["work orders that have begun, and so have their parts"] += bool(
                way.lines
            )
            return []
        own = self._raw(way.lines, []) if head.flag("multi_level") and rows.steps else way.lines
        now = day_number(head.setting.now or 0)
        current = (_moved(line, way, steps) for line in own if line.valid.has(now) or not now)
        return [
            line._replace(quantity=0, fixed=line.needed(min(left, pieces.at(line.step))))
            for line in current
            if left > 0
        ]

    def read(self, rows: _Rows, item: Item, quantity: float, rejects: Rejects) -> Open:
        """`quantity` is what has not been delivered, and still includes the `rejects`."""
        head = rows.head
        bill = head.text("version") or self._named.get((head.word("sales_order"), item))
        way = (self._ways.of(item) and item.bill_named(bill)) or item.ways[0]
        factor = self._catalogue.factor(head, item)
        share = quantity / ((head.amount("quantity") or 1) * factor)
        done, steps = self._steps(rows, way, rejects, share, factor)
        has_begun = bool(done or share < 1 or rejects.total) or _shows_progress(rows, steps)
        earlier = rejects.total * factor - sum(step.rejected for step in steps)
        is_whole = item.counts_whole(quantity, rejects.total * factor)
        pieces = flow(steps, quantity - earlier, is_whole)
        self._found.chosen["work orders whose yields leave no whole piece"] += not pieces.good
        check_lead_times(steps, self._found)
        stated = head.job_cells(_DELIVERY)
        stated |= {c: cell for step in steps for c, cell in step.cells.items() if c in _DELIVERY}
        parts = self._parts(rows, way, steps, pieces, has_begun)
        for own in (own for own in parts if own.component is item):
            self._found.odd(own.place, f'a work order for "{item.name}" takes that item.', _REWORK)
        return Open(
            head.text("order") or "Under way",
            pieces.good,
            day_number(stated["due"], end_of_day=True) if "due" in stated else -math.inf,
            [
                s._replace(cells={c: v for c, v in s.cells.items() if c not in _DELIVERY})
                for s in steps
            ],
            is_bought=False,
            delivery=stated,
            for_order=head.text("sales_order"),
            lines=[own for own in parts if own.component is not item],
            so_far=_so_far(done, steps, quantity, head),
            has_begun=has_begun,
            flow=pieces,
        )


def _shows_progress(rows: _Rows, steps: Sequence[Step]) -> bool:
    entries = rows.head, *rows.steps
    marks = [*(row.cells for row in entries), *(step.cells for step in steps)]
    return (
        any(row.state() in (State.RUNNING, State.DONE) for row in entries)
        or any(as_text(own.get(c)).strip("0.,") for own in marks for c in _PROGRESS[2:])
        or any(own.keys() & _PROGRESS[:2] for own in marks)
    )


def _moved(line: Line, way: Way, steps: Sequence[Step]) -> Line:
    """From its step in the item's routing to the same among a work order's."""
    return line if line.step is None else line._replace(step=same_step(steps, way.steps[line.step]))


def _as_routed(
    routing: Sequence[Step], listed: Sequence[Step], found: Findings
) -> tuple[list[Step], list[Step]]:
    """The item's own steps, from the first that is listed."""
    begin, routing = same_step(routing, listed[0]) or 0, list(routing)
    for step in listed:
        if (at := same_step(routing, step)) is not None:
            routing[at] = restated(routing[at], step)
        elif step.cells.keys() & _OF_ONE_STEP:
            found.odd(step.place, "this names no step of its item's routing.", _NO_STEP)
        if at is not None and step.is_outside and not routing[at].is_outside:
            found.odd(step.place, "this step has a supplier, but no lead time.", _AS_ROUTED)
    first, *rest = (
        step._replace(
            before=tuple(at - begin for at in step.before if at >= begin),
            links={at - begin: text for at, text in step.links.items() if at >= begin},
        )
        for step in routing[begin:]
    )
    progress = {c: cell for c, cell in listed[0].cells.items() if c in (*_OF_THE_FIRST, *_DELIVERY)}
    return routing[:begin], [first._replace(cells=first.cells | progress), *rest]


def _head_of(rows: _Rows) -> Entry:
    """In a flat table, a status that differs between an order's rows is its operations'."""
    own = [row for row in rows.steps if row.table is rows.head.table and row.state() not in _OVER]
    if own and "status" in own[0].cells:
        return _restated(rows.head, rows.head.cells | {"status": own[0].cells["status"]})
    is_open_by_a_blank = own and rows.head in rows.steps
    return (
        _restated(rows.head, {c: v for c, v in rows.head.cells.items() if c != "status"})
        if is_open_by_a_blank
        else rows.head
    )


def _is_all_rejected(head: Entry, rejected: float, left: float) -> bool:
    if rejected > left * (1 + DUST):
        cause = f"{rejected:g} pieces are rejected, of only {left:g} that were still to come."
        head.odd(None, cause, "Such a work order is taken to bring nothing.")
    return rejected >= left * (1 - DUST)


def read_work_orders(
    entries: Sequence[Entry],
    parts: Sequence[Entry],
    catalogue: Catalogue,
    ways: Ways,
    named: Named,
    found: Findings,
) -> None:
    """One that was opened for another supplies that one's order."""
    gathered, reader = _gathered(entries, parts), _Reader(catalogue, ways, named, found)
    warn_of_unknown_states([_head_of(rows) for rows in gathered], "work orders", found)
    sources = {rows.head.text("order"): rows.head.text("sales_order") for rows in gathered}
    for rows in gathered:
        if not (
            is_open(head := _head_of(rows), "work orders", found) and head.has("item", "quantity")
        ):
            continue
        has_times = any(row.cells.keys() & _TIMED for row in (head, *rows.steps))
        if item := catalogue.named(head) if has_times else catalogue.if_known(head):
            if (quantity := still_to_come(head, item, catalogue)) <= 0:
                found.left_out["work orders with nothing still to come"] += 1
                continue
            rejects = rejects_of(rows.head, rows.steps or [rows.head])
            if _is_all_rejected(head, rejects.total, quantity / catalogue.factor(head, item)):
                found.left_out["work orders whose pieces were all rejected"] += 1
                continue
            own = reader.read(rows, item, quantity, rejects)
            for _ in range(min(len(sources), 20)):
                own = own._replace(
                    for_order=(own.for_order and sources.get(own.for_order)) or own.for_order
                )
            item.under_way.append(own)
