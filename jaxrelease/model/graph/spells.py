"""Which spells of a graph on several calendars cost something, and so its tolls."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..calendars.conversion import CLOCK, NEVER_OPEN, SHOP, Calendars
from .arcs import Arc
from .graph import Graph
from .tolls import NOBODY, Toll, Tolls


class _Spell(NamedTuple):
    """A job's work or a lag, between two moments as `Tolls.arcs` has them."""

    begins: Arc
    ends: Arc
    runs_on: int
    is_elapsed: bool
    share: float  #: Of the owner's tardiness cost.


class _Event(NamedTuple):
    """A job's start or finish."""

    job: int
    is_start: bool


def find_tolls(graph: Graph, calendars: Calendars) -> Tolls:
    return Tolls.of([*_pauses(graph, calendars), *_overtime(graph, calendars)])


def spare_tolls(graph: Graph) -> int:
    """About how many tolls other allocations can have, that this one has not."""
    calendars = graph.calendars
    if not calendars or not graph.shop.has_choices:
        return 0

    def could_gain(job: int, derived: np.ndarray) -> bool:
        roster, needs = calendars.roster, graph.shop.needs[job]
        if graph.started[job] or derived[graph.keeps[job]] != NEVER_OPEN:
            return False
        return any(derived[roster.number[m]] != NEVER_OPEN for m in roster.reachable(job, needs))

    has_options = [any(len(need) > 1 for need in needs) for needs in graph.shop.needs]
    valued = np.flatnonzero(has_options & (_values(graph) > 0) & (graph.longest > 0)).tolist()
    last = [spell.ends.tail for _, spells in _by_owner(graph, calendars) for spell in spells]
    pauses = sum(could_gain(job, calendars.paused) for job in valued)
    return 2 * (pauses + sum(has_options[j] and could_gain(j, calendars.overtime) for j in last))


def _values(graph: Graph) -> np.ndarray:
    """A paused job holds its own value, and no less than that of the parts that went into it."""
    parts = np.bincount(graph.waits.arcs.head, graph.waits.rate, len(graph))
    return np.maximum(graph.holding, parts)


def _pauses(graph: Graph, calendars: Calendars) -> Iterator[Toll]:
    # What is finished, or takes no time, runs on the clock, and that never pauses.
    rates, paused = _values(graph), calendars.paused[graph.runs_on]
    for job in np.flatnonzero((paused != NEVER_OPEN) & (rates > 0)).tolist():
        calendar, rate = paused.item(job), rates.item(job)
        yield Toll(Arc(job, job, from_start=True), calendar, -np.inf, -rate, NOBODY)
        yield Toll(Arc(job, job), calendar, -np.inf, rate, NOBODY)


def _by_owner(graph: Graph, calendars: Calendars) -> Iterator[tuple[int, Iterator[_Spell]]]:
    """Each job that can pay for overtime, and the spells in which it would."""
    if not calendars.has_overtime:
        return
    # Only the links: who is ahead on a resource is no step of this order.
    into = defaultdict[int, list[Arc]](list)
    for arc in graph.links:
        into[arc.head].append(arc)
    for owner in np.flatnonzero(graph.has_due & ~graph.finished & (graph.tardiness > 0)).tolist():
        yield owner, _last_spells(graph, calendars, into, owner)


def _overtime(graph: Graph, calendars: Calendars) -> Iterator[Toll]:
    for owner, spells in _by_owner(graph, calendars):
        # Where a lag follows work on the same calendar, the two tolls between them cancel.
        shares = defaultdict[tuple[Arc, int], float](float)
        for spell in spells:
            calendar = calendars.overtime.item(spell.runs_on)
            if calendar != NEVER_OPEN and not _was_in_time(graph, spell, owner):
                share = spell.share * (calendars.density[SHOP] if spell.is_elapsed else 1)
                shares[spell.begins, calendar] -= share
                shares[spell.ends, calendar] += share
        for (moment, calendar), share in shares.items():
            if share:
                since = graph.convert(CLOCK, calendar, graph.due.item(owner), False)
                yield Toll(moment, calendar, since, share * graph.tardiness[owner], owner)


def _was_in_time(graph: Graph, spell: _Spell, owner: int) -> bool:
    job = spell.ends.tail
    is_over = graph.finished[job] and spell.ends.lag <= 0
    return bool(is_over and graph.floor[job] + graph.mean[job] <= graph.due[owner])


def _last_spells(
    graph: Graph, calendars: Calendars, into: Mapping[int, Sequence[Arc]], owner: int
) -> Iterator[_Spell]:
    """The work and the lags that end in a job's finish.

    The last steps share the rate equally, and a lag has the shares of the steps that it follows. So
    an hour in which all of them run counts once.
    """

    def work(job: int, share: float, lead: float = 0.0, calendar: int = -1) -> _Spell:
        ends, own = Arc(job, job, lead, calendar=calendar), graph.keeps.item(job)
        is_elapsed = own == CLOCK and graph.names[job] in calendars.roster.timetable.elapsed
        return _Spell(ends._replace(from_start=True), ends, own, is_elapsed, share)

    if graph.longest[owner]:
        yield work(owner, 1.0)
        return
    for arc, share in _shared_arcs(graph, into, owner):
        if graph.longest[arc.tail] and not arc.from_start:
            # With a negative lag, the end of the work comes too late to matter.
            lead = (arc.lag, arc.calendar) if arc.lag < 0 else ()
            yield work(arc.tail, share, *lead)
        if arc.lag > 0:
            begins = Arc(arc.tail, arc.tail, from_start=arc.from_start)
            own = int(graph.lag_calendar(arc))
            ends = begins._replace(lag=arc.lag, calendar=arc.calendar)
            yield _Spell(begins, ends, own, own == CLOCK, share)


def _shared_arcs(
    graph: Graph, into: Mapping[int, Sequence[Arc]], owner: int
) -> Iterator[tuple[Arc, float]]:
    """The arcs from the last steps to a job of no length, each with the share that it passes on."""
    behind = _events_behind(graph, into, owner)
    uses = Counter(_source(graph, arc) for arcs in behind.values() for arc in arcs)
    # A lag from a job that has no step before it stands in for one.
    steps = {
        source
        for arcs in behind.values()
        for arc in arcs
        if not behind.get(source := _source(graph, arc))
    }
    shares = dict.fromkeys(steps, 1 / max(len(steps), 1))
    for event, arcs in behind.items():
        passed = [shares[source := _source(graph, arc)] / uses[source] for arc in arcs]
        shares.setdefault(event, sum(passed))
        yield from zip(arcs, passed, strict=True)


def _source(graph: Graph, arc: Arc) -> _Event:
    return _Event(arc.tail, arc.from_start or not graph.longest[arc.tail])


def _events_behind(
    graph: Graph, into: Mapping[int, Sequence[Arc]], owner: int
) -> dict[_Event, list[Arc]]:
    """The starts between a job of no length and its last steps, each after those it waits for.

    Each has those of its arcs that lead back to some work or lag. A link from a start does not wait
    for that job's work, so we look through it as through a job of no length.
    """
    behind, stack = dict[_Event, list[Arc]](), [_Event(owner, True)]
    while stack:
        if (event := stack[-1]) in behind:
            stack.pop()
            continue
        arcs = [
            (arc, source)
            for arc in into.get(event.job, ())
            if not (arc.to_finish and graph.longest[event.job])
            # What comes before a start may end after the due moment, if a negative lag follows.
            and not ((source := _source(graph, arc)).is_start and arc.lag < 0)
        ]
        if unseen := [source for _, source in arcs if source.is_start and source not in behind]:
            stack += unseen
        else:
            behind[event] = [
                arc for arc, source in arcs if not source.is_start or arc.lag or behind[source]
            ]
    return behind
