"""From a graph to the annealer's state, and from a state back to an allocation."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...model.graph.arcs import Arc, Arcs
from ...model.graph.first_allocation import given_order, hand_out
from ...model.graph.graph import Graph
from ...model.graph.scales import natural_frame
from ...model.resources.option import Option, Seat
from ...model.resources.resource import changeover_table
from ...model.resources.shop import Allocation
from .annealer import state as st
from .annealer.editing import NO_JOB, UNNAMED
from .calendar_encoding import calendar_arrays

#: A pool of up to so many units, used one at a time, is searched as so many machines.
_FEW_UNITS = 12
#: A lag that orders two jobs in the list, and never binds.
_SLACK = 4 * st.LONG_AGO


class Choice(NamedTuple):
    """An option of a seat. Where a pool is searched unit by unit, it has its `lane`."""

    option: Option
    lane: int | None


def _records(kind: np.dtype, size: int, **columns: Any) -> Any:
    records = np.zeros(size, kind).view(np.recarray)
    for name, values in columns.items():
        records[name][: len(values)] = values
    return records


def _exact(times: Any) -> np.ndarray:
    """On this grid sums are exact, so a move that changes nothing is seen to change nothing."""
    return np.round(np.asarray(times, float) * 2**16) / 2**16


def _against_drifting(graph: Graph) -> np.ndarray:
    """A cost on the time from a load's start to each rider's, so that none gains by that."""
    rates, riders = np.zeros(len(graph)), graph.shop.riders
    rates[riders] = graph.holding[riders]
    return rates - np.bincount(graph.shop.leader, rates, len(graph))


class Encoding:
    """The seats on the `free` resources. The queues of all others become links."""

    def __init__(self, graph: Graph, free: Sequence[int], tardiness: np.ndarray) -> None:
        self.graph, self._free, shop = graph, set(free), graph.shop
        self._flat = graph.flat
        self._tardiness = tardiness
        frame = natural_frame(graph)
        # With a power of two for a unit, whole numbers stay exact.
        self.frame = frame._replace(
            origin=round(frame.origin), time=2.0 ** round(np.log2(frame.time))
        )
        options = itertools.chain.from_iterable(
            {id(n): n for needs in shop.needs for n in needs}.values()
        )
        crews = {option.resource for option in options if option.size > 1}
        self._by_unit = {r for r in free if r not in crews and shop.capacity(r) <= _FEW_UNITS}
        self._seats = list(self._find_seats())
        keys = dict.fromkeys(
            (c.option.resource, c.lane) for *_, choices in self._seats for c in choices
        )
        self._resource = {key: number for number, key in enumerate(keys)}
        tables = {r: changeover_table(shop.resources[r]) for r in free}
        self._kinds = {r: kinds for r, (kinds, _) in tables.items()}
        self._tables = {r: self._table(rows) for r, (_, rows) in tables.items()}
        self._links = self._find_links()
        self._firsts = np.cumsum([0, *(len(choices) for *_, choices in self._seats)])

    def _find_seats(self) -> Iterator[tuple[int, int, list[Choice]]]:
        """Job, need and choices. Of finished jobs only a machine's last matters, for its family."""
        graph, shop = self.graph, self.graph.shop
        lasts = {
            job
            for queue in graph.queues.values()
            for job in [j for j in queue if graph.started[j]][-1:]
        }
        for job, seats in enumerate(graph.allocation.seats):
            for at, seat in enumerate(seats if job in lasts or not graph.finished[job] else ()):
                pin = seat if graph.started[job] else shop.pinned[job][at]
                if seat.lanes and seat.option.resource in self._free:
                    options = [pin.option] if pin else shop.needs[job][at]
                    yield (
                        job,
                        at,
                        [Choice(o, lane) for o in options for lane in self._lanes(o, pin)],
                    )

    def _lanes(self, option: Option, pin: Seat | None) -> Sequence[int | None]:
        if option.resource not in self._by_unit:
            return [None]
        return pin.lanes if pin and pin.lanes else range(self.graph.shop.capacity(option.resource))

    def _table(self, rows: list[list[float]]) -> np.ndarray:
        times = np.reshape(rows, (len(rows), len(rows))) / self.frame.time
        return _exact(times) * (np.arange(len(rows)) != NO_JOB)

    def _find_links(self) -> list[Arc]:
        graph = self.graph
        on_lanes, in_pools = given_order(graph)
        settled = [
            Arc(tail, head, lag)
            for (resource, _), tail, head, lag in graph.handovers()
            if resource not in self._free and tail is not None
        ]
        ordering = [Arc(arc.tail, arc.head, _SLACK * self.frame.time) for arc in in_pools]
        return list(dict.fromkeys([*graph.links, *settled, *on_lanes, *ordering]))

    def state(self, padding: np.ndarray) -> st.State:
        """The graph as a state, in which each job takes `padding` times its mean."""
        graph, count, resources = self._flat, len(self.graph), len(self._resource)
        padding = padding * self.graph.stretch * self.graph.prolonged
        jobs, links = self._jobs(padding)
        seats, options = self._seats_and_options(padding, graph.allocation)
        pools, changeovers = self._resources(options)
        lists = np.zeros((st.ROWS, max(len(jobs), len(seats))), np.int32)
        lists[st.ORDER, :count], lists[st.PLACE, count:] = graph.allocation.order, count
        dated, movable = (
            np.flatnonzero(self._tardiness * ~graph.finished),
            np.flatnonzero(~graph.started[seats.job[:-resources]]),
        )
        lists[st.DATED, : len(dated)], lists[st.MOVABLE, : len(movable)] = dated, movable
        stale = np.zeros((3, count + 1), np.uint8)
        stale[:, count] = 1
        sizes = {
            "jobs": count,
            "seats": len(self._seats),
            "resources": resources,
            "first": graph.started.sum(),
            "dated": len(dated),
            "movable": len(movable),
        }
        flags = {
            "holding": graph.waits.rate.any() or graph.earliness.any(),
            "floored": np.isfinite(graph.floor).any(),
            "pooled": (pools.capacity > 1).any(),
        }
        status = {**sizes, **flags, "lowest": np.inf, "low": count, "high": -1}
        if flags["pooled"] and flags["holding"]:
            jobs.wanted[:count] = self._wanted(jobs.stated[:count])
        # A run is handed on whole or split, and each seat splits at most one.
        arcs = _records(st.ARC, len(self._links) + 2 * len(seats))
        runs, trial = (
            _records(st.RUN, pools.runs[-1] + pools.used[-1]),
            _records(st.TRIAL, len(jobs), early=jobs.early),
        )
        choices = [(job, choice.option) for job, _, own in self._seats for choice in own]
        calendars, more = calendar_arrays(
            self.graph, self._free, choices, resources, self.frame.time
        )
        status |= more
        status_record = _records(st.STATUS, 1, **{name: [value] for name, value in status.items()})
        return st.State(
            status_record,
            jobs,
            links,
            seats,
            options,
            pools,
            changeovers,
            lists,
            stale,
            runs,
            None if flags["holding"] or flags["pooled"] or more else runs,
            arcs,
            trial,
            *calendars,
        )

    def _wanted(self, lengths: np.ndarray) -> np.ndarray:
        arcs = Arcs.ordered(len(lengths), self._links)
        lengths = lengths * self.frame.time
        return self._times(arcs.pulled(self._flat.ends - lengths, lengths))

    def _times(self, times: np.ndarray) -> np.ndarray:
        return _exact(np.maximum(self.frame.inward(times), st.LONG_AGO))

    def _jobs(self, padding: np.ndarray) -> tuple[Any, Any]:
        graph, frame, count = self._flat, self.frame, len(self.graph)
        arcs, waits, size = Arcs.of(self._links), graph.waits, count + len(self._resource) + 1
        owner = np.full(count, -1)
        owner[waits.arcs.tail[::-1]] = waits.arcs.head[::-1]
        is_part = np.zeros(len(arcs.tail), bool)
        owned = np.flatnonzero(owner[arcs.tail] == arcs.head)
        is_part[owned[np.unique(arcs.tail[owned], return_index=True)[1]]] = True
        ins, outs = np.argsort(arcs.head, kind="stable"), np.argsort(arcs.tail, kind="stable")
        both, numbers = np.r_[ins, outs], np.arange(size)
        links = _records(
            st.LINK,
            len(both),
            other=np.r_[arcs.tail[ins], arcs.head[outs]],
            lag=_exact(arcs.lag[both] / frame.time),
            from_start=arcs.from_start[both],
            to_finish=arcs.to_finish[both],
            is_part=is_part[both],
            calendar=arcs.calendar[both],
        )
        floor = graph.floor.copy()
        for (resource, _), tail, head, lag in graph.handovers():
            if tail is None and resource not in self._free:
                floor[head] = max(floor[head], graph.now + lag)
        # A firm job cannot be put off, and pushing a frozen one costs as much as all lateness.
        lengths, frozen = graph.mean * padding, np.isfinite(graph.fence)
        end = np.where(graph.firm, np.minimum(graph.ends, floor + lengths), graph.ends)
        stake = (self._tardiness.sum() + graph.holding.sum()) * frozen
        jobs = _records(
            st.JOB,
            size,
            floor=self._times(floor),
            due=self._times(np.minimum(graph.due_or_never, graph.fence + lengths)),
            end=self._times(end),
            on_start=(waits.on_start + _against_drifting(graph)) / frame.rate,
            on_finish=(waits.on_finish - graph.earliness) / frame.rate,
            penalty=(graph.earliness + self._tardiness + stake) / frame.rate,
            stated=_exact(
                np.where(graph.started, graph.mean, graph.shop.mean) * padding / frame.time
            ),
            ins=np.searchsorted(arcs.head[ins], numbers),
            outs=len(ins) + np.searchsorted(arcs.tail[outs], numbers),
            seats=np.searchsorted([job for job, *_ in self._seats], numbers),
            family=1 + np.unique(graph.shop.family, return_inverse=True)[1],
            owner=owner,
            product=waits.product,
            started=graph.started,
        )
        jobs.wanted, jobs.early[count:], jobs.late[count:] = (
            st.LONG_AGO,
            self._times(np.array(graph.now)),
            np.inf,
        )
        return jobs, links

    def _seats_and_options(self, padding: np.ndarray, start: Allocation) -> tuple[Any, Any]:
        graph, rows, chosen = self.graph, [], []
        for (job, need, choices), first in zip(self._seats, self._firsts, strict=False):
            seat, fixed = start.seats[job][need], self._other_seats(job)
            chosen.append(
                first
                + next(
                    at
                    for at, (o, lane) in enumerate(choices)
                    if o == seat.option and lane in (None, *seat.lanes)
                )
            )
            for option, lane in choices:
                mean = 0.0 if graph.started[job] else max(option.mean or 0.0, fixed) * padding[job]
                kind = self._kinds[option.resource].get(graph.shop.family[job], UNNAMED)
                rows.append(
                    (
                        mean / self.frame.time,
                        self._resource[option.resource, lane],
                        option.resource,
                        option.size,
                        kind,
                    )
                )
        own = np.arange(len(self._resource))
        rows += [(0.0, number, -1, 0, NO_JOB) for number in own.tolist()]
        options = np.rec.array(np.array(rows, st.OPTION))
        options.length = _exact(options.length)
        seats = _records(
            st.SEAT,
            len(self._seats) + len(own),
            job=[*(job for job, *_ in self._seats), *len(graph) + own],
            option=[*chosen, *self._firsts[-1] + own],
            options=self._firsts[:-1],
            last=self._firsts[1:] - 1,
        )
        return seats, options

    def _other_seats(self, job: int) -> float:
        """The longest time of its own that a job has on a resource which is not searched."""
        seats = self.graph.allocation.seats[job]
        return max(
            (s.option.mean or 0.0 for s in seats if s.option.resource not in self._free),
            default=0.0,
        )

    def _resources(self, options: Any) -> tuple[Any, np.ndarray]:
        shop, groups = self.graph.shop, [resource for resource, _ in self._resource]
        offsets = dict(
            zip(
                self._tables, np.cumsum([0, *(t.size for t in self._tables.values())]), strict=False
            )
        )
        demand = np.bincount(options.resource, options.lanes)
        capacity = [
            1 if lane is not None else min(shop.capacity(r), demand[n] + 1)
            for (r, lane), n in self._resource.items()
        ]
        room = np.bincount(options.resource) + 2
        pools = _records(
            st.RESOURCE,
            len(groups),
            capacity=capacity,
            table=[offsets[r] for r in groups],
            kinds=[len(self._tables[r]) for r in groups],
            runs=np.cumsum(room) - room,
            used=room,
        )
        return pools, np.concatenate(
            [np.zeros(0), *(table.ravel() for table in self._tables.values())]
        )

    def cost(self, cost: float) -> float:
        """A cost of the annealer's in the user's terms, with the constants that it leaves out."""
        graph, waits = self._flat, self.graph.waits
        constant = graph.earliness @ (graph.due - self.frame.origin) - waits.rate @ waits.arcs.lag
        return float(cost * self.frame.time * self.frame.rate + constant)

    def no_cost(self) -> float:
        """The annealer's figure for a plan that costs nothing, with room for rounding."""
        if self.graph.firm.any():
            return -np.inf
        return 1e-6 - self.cost(0.0) / (self.frame.time * self.frame.rate)

    def decode(self, state: st.State, padding: np.ndarray) -> Graph:
        """The graph of a state that has been timed."""
        graph, count = self.graph, len(self.graph)
        pins: list[list[Seat | None]] = [list(seats) for seats in graph.allocation.seats]
        for (job, need, choices), at in zip(
            self._seats, state.seats.option[: len(self._seats)] - self._firsts[:-1], strict=True
        ):
            option, lane = choices[at]
            if not graph.started[job]:
                given = graph.shop.pinned[job][need]
                pins[job][need] = (given or Seat(option)) if lane is None else Seat(option, (lane,))
        starts = self.frame.outward(state.jobs.late[:count])
        order = state.lists[st.ORDER, :count].tolist()
        if state.status[0].pooled:
            return graph.reallocated(
                hand_out(self._flat, order, list(map(tuple, pins)), starts, padding * graph.stretch)
            )
        return graph.reallocated(Allocation(order, [tuple(filter(None, seats)) for seats in pins]))
