"""A graph laid out as the arrays of a floor's `State`."""

import itertools
from typing import Any

import numpy as np

from ...model.graph.arcs import Arc, Arcs
from ...model.graph.graph import Graph
from ...model.graph.scales import tolerance
from ...model.resources.ovens import ALONE
from ...model.resources.resource import changeover_table
from ...model.resources.shop import Lane
from ...runtime.records import blanks
from .state import FROM_START, NO_FAMILY, NOBODY, STATUS, TO_FINISH, State

_REAL = (
    "release rank durations due own_due earliness tardiness stake arc_lag wait_lag wait_rate "
    "option_scale plain_scale changeovers worked harm start finish ready free last_rank key "
    "priority deadline pressure arrival_time arrival_shift on_start on_finish shift "
    "toll_lag toll_since toll_rate trial_release trial_priority stock length latest "
    "takes_up mean room"
)
KINDS: dict[str, Any] = dict.fromkeys(State._fields, np.int64)
KINDS |= dict.fromkeys(_REAL.split(), float) | {"is_open": np.uint8, "place": np.int32}
Arrays = dict[str, Any]
#: Two jobs nearly changed places if they missed it by this share of a mean duration.
_NEAR = 0.3


def firsts(counts: Any) -> np.ndarray:
    return np.r_[0, np.cumsum(counts, dtype=int)]


def _arc_arrays(graph: Graph, arcs: Arcs, name: str) -> Arrays:
    kind = FROM_START * arcs.from_start + TO_FINISH * arcs.to_finish
    own = {"lag": arcs.lag, "kind": kind, "calendar": graph.lag_calendar(arcs)}
    return {f"{name}_{field}": values for field, values in own.items()}


def _arcs(graph: Graph, sequence: bool) -> Arrays:
    queued = dict.fromkeys(
        (Arc(tail, head), lane[0])
        for lane, tail, head, _ in (graph.handovers() if sequence else ())
        if tail is not None and not graph.started[tail]
    )
    arcs = Arcs.of([*graph.links, *(arc for arc, _ in queued)])
    order = np.argsort(arcs.tail, kind="stable")
    resource = np.r_[np.full(len(graph.links), -1), [resource for _, resource in queued]]
    by_head = np.argsort(graph.waits.arcs.head, kind="stable")
    waits = Arcs(*(column[by_head] for column in graph.waits.arcs))
    return {
        **_arc_arrays(graph, Arcs(*(column[order] for column in arcs)), "arc"),
        **_arc_arrays(graph, waits, "wait"),
        "arc_head": arcs.head[order],
        "first_wait": firsts(np.bincount(waits.head, minlength=len(graph))),
        "first_arc": firsts(np.bincount(arcs.tail, minlength=len(graph))),
        "arc_resource": resource[order],
        "wait_tail": waits.tail,
        "wait_rate": graph.waits.rate[by_head],
    }


def _tolls(graph: Graph) -> Arrays:
    tolls = graph.tolls
    order = np.argsort(tolls.arcs.tail, kind="stable")
    return {
        **_arc_arrays(graph, Arcs(*(column[order] for column in tolls.arcs)), "toll"),
        "first_toll": firsts(np.bincount(tolls.arcs.tail, minlength=len(graph))),
        "toll_target": tolls.calendar[order],
        "toll_since": tolls.since[order],
        "toll_rate": tolls.rate[order],
        "toll_owner": tolls.owner[order],
    }


def _needs(graph: Graph, kinds: list[dict[str | None, int]]) -> tuple[Arrays, list[int]]:
    """Also the most lanes that each job can take."""
    shop, rows, needs, options, most = graph.shop, [], [], [], []
    plain = graph.scale.copy()
    for job, seats in enumerate(graph.allocation.seats):
        seats = () if graph.started[job] else seats
        per_time = (
            graph.scale[job] / (shop.length(job, seats) or 1) if seats and shop.has_choices else 0
        )
        plain[job] = per_time * shop.mean[job] or plain[job]
        for seat, need, pin in zip(seats, shop.needs[job], shop.pinned[job], strict=False):
            own = [seat.option, *(o for o in need if o != seat.option and not pin)]
            options.append(len(own))
            rows += [
                (
                    o.resource,
                    o.size,
                    (o.mean or 0) * per_time,
                    kinds[o.resource].get(shop.family[job], 1),
                )
                for o in own
            ]
        needs.append(len(seats))
        most.append(sum(max(o.size for o in need) for need in shop.needs[job]) if seats else 0)
    columns = np.reshape(rows, (-1, 4)).T
    arrays = dict(
        zip(("option_resource", "option_size", "option_scale", "option_kind"), columns, strict=True)
    )
    starts = {"first_need": firsts(needs), "first_option": firsts(options)}
    return arrays | starts | {"plain_scale": plain}, most


def _lane_numbers(lanes: np.ndarray, used: list[Lane]) -> list[int]:
    """The `used` ones come first. The floor takes the last idle lane, so the rest count down."""
    numbers: list[list[int]] = [[] for _ in lanes]
    for resource, number in used:
        numbers[resource].append(number)
    for own, count in zip(numbers, lanes.tolist(), strict=True):
        own += sorted(set(range(count)).difference(own))[: count - len(own)][::-1]
    return list(itertools.chain(*numbers))


def _shop(graph: Graph) -> Arrays:
    shop, count = graph.shop, len(graph.shop.resources)
    kinds, tables = zip(*map(changeover_table, shop.resources), strict=True) if count else ((), ())
    arrays, most = _needs(graph, list(kinds))
    family = np.unique(shop.family, return_inverse=True)[1]
    used = arrays["option_resource"].astype(int)
    # A pool needs no more lanes than have been used, and could be.
    begun = [
        (lane, [j for j in queue if graph.started[j]])
        for lane, queue in graph.queues.items()
        if graph.started[queue[0]]
    ]
    demand = np.bincount(used, arrays["option_size"], count)
    demand = demand + np.bincount([lane[0] for lane, _ in begun], minlength=count)
    lanes = np.minimum(demand, [shop.capacity(resource) for resource in range(count)]).astype(int)
    first_lane, held = firsts(lanes), dict[int, list[int]]()
    last_family, last_kind = np.full(lanes.sum(), NO_FAMILY), np.zeros(lanes.sum())
    numbers = [itertools.count(first) for first in first_lane]
    for (resource, _), jobs in begun:
        lane, last = next(numbers[resource]), shop.family[jobs[-1]]
        last_family[lane], last_kind[lane] = family[jobs[-1]], kinds[resource].get(last, 1)
        for job in (job for job in jobs if not graph.finished[job]):
            held.setdefault(job, []).append(lane)
            most[job] += 1
    first_held = firsts(most)
    arrays["held"] = np.zeros(first_held[-1])
    for job, own in held.items():
        arrays["held"][first_held[job] : first_held[job + 1]] = own
    return arrays | {
        "family": family,
        "first_held": first_held,
        "resource_calendar": [max(0, graph.calendar_of_resource(r)) for r in range(count)],
        "first_change": firsts([len(table) ** 2 for table in tables]),
        "kinds": [len(table) for table in tables],
        "changeovers": [time for table in tables for row in table for time in row],
        "first_lane": first_lane,
        "lane_resource": np.repeat(np.arange(count), lanes),
        "lane_number": _lane_numbers(lanes, [lane for lane, _ in begun]),
        "first_family": last_family,
        "first_kind": last_kind,
        "first_key": firsts([2 * len(graph), count, *np.bincount(used, minlength=count)]),
    }


def _loads(graph: Graph) -> Arrays:
    shop, ovens, jobs = graph.shop, graph.shop.ovens, np.arange(len(graph))
    first, following = jobs.copy(), np.full(len(graph), NOBODY)
    for load in map(list, shop.loads):
        first[load], following[load[:-1]] = load[0], load[1:]
    return {
        "load_kind": ovens.kind if ovens else np.full(len(graph), ALONE),
        "takes_up": np.bincount(shop.leader, ovens.takes_up, len(graph)) if ovens else [],
        "oven_need": ovens.need if ovens else [],
        "room": ovens.holds * (1 + 1e-9) if ovens else [],
        "mean": graph.mean,
        "rides_with": np.where(graph.started | (shop.leader == jobs), NOBODY, shop.leader),
        "first_in_load": first,
        "next_in_load": following,
    }


def _calendars(graph: Graph) -> Arrays:
    own = {name: getattr(graph.tables, name) for name in ("is_open", "worked", "place", "count")}
    return own | {"calendar": graph.runs_on}


def _status(graph: Graph, known: int) -> Any:
    status, tables = blanks(1, STATUS), graph.tables
    queued = [bool(needs) for needs in graph.shop.needs] & ~graph.started
    status.near = (_NEAR * graph.mean[queued].mean() if queued.any() else 0) or 1
    status.now, status.tolerance = graph.now, tables.tolerance or tolerance(graph)
    status.cell, status.cells = tables.cell, tables.is_open.shape[1]
    status.known, status.resources = known, len(graph.shop.resources)
    return status


def flat(arrays: Arrays) -> Arrays:
    return {name: np.ascontiguousarray(own, KINDS[name]).ravel() for name, own in arrays.items()}


def lay_out(graph: Graph, sequence: bool, first_job: Any) -> Arrays:
    """All that does not depend on the plan or the paths."""
    known = np.arange(len(graph)) < first_job[0]
    costs = {
        "first_job": first_job,
        "own_due": np.where(known, graph.due_or_never, np.inf),
        "started": graph.started,
        "due": graph.shop_time(graph.due),
        "earliness": graph.earliness,
        "tardiness": graph.tardiness,
        "stake": (graph.tardiness + graph.holding)[graph.waits.product],
        "on_start": graph.waits.on_start,
        "on_finish": graph.waits.on_finish,
    }
    arrays = _arcs(graph, sequence) | _tolls(graph) | _shop(graph) | _calendars(graph) | costs
    return flat(arrays | _loads(graph)) | {"status": _status(graph, first_job[0])}
