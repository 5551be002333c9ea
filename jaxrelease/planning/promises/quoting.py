"""Finding the dates that a table asks for, one after another, and then planning to them."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...model.answers import Quote, Quoted, Risk
from ...model.durations.kinds import DURATION_COLUMNS
from ...model.graph.graph import Graph
from ...model.graph.quoting import met_by
from ...model.job import Job
from ...model.outcome import NEARLY_CERTAIN
from ...model.problem import Problem, rebuilt
from ...model.quoted_dates import rounded_up, with_quotes
from ...model.resources.needs import needs_text, parse_needs
from ...model.resources.shop import Allocation
from ...simulation.sequence.simulator import SequenceSimulator
from ...simulation.simulator import Choice
from ..dates.frozen_jobs import earlier_releases
from ..pipeline import Settled, floor_for, proposer_for, settle
from ..request import Request
from ..sequencing.open_choices import freed, open_resources
from ..stopwatch import Stopwatch
from .commitments import Commitments, feeding
from .in_sequence import SequenceWays
from .offers import Offers, Wanted, reordered
from .on_the_floor import FloorWays

#: Of a time limit: the share for the plan without the new orders, and of the rest for the quotes.
_FOR_BASE, _FOR_QUOTES = 0.25, 0.4
#: A quote takes three searches. Unless the table is tiny, those for low cost get this share.
_TINY, _BRIEFER = 15, 0.2
#: A quote among other promises gets this share of its lead time on top. The very earliest date
#: is met by few orders of work, and on `shop` the best of those cost up to a fifth more.
_ROOM = 0.007
#: On a floor that dispatches, any more work is in the way now and then. So a date that has been
#: quoted may lose this much of its chance to a later quote; it was quoted with more to spare.
_JOSTLED = 0.004
#: A plan may better the offer that it began with. Its dates are then quoted, at most so many times.
_REQUOTES = 2
#: The same request, for another problem of the same jobs.
Restated = Callable[[Problem], Request]


class _Answer(NamedTuple):
    quote: Quote
    wanted: Wanted
    due: float
    soonest: float  #: If it went ahead of everything,
    would_harm: tuple[Risk, ...]  #: and who would then suffer.


def _effort(problem: Problem) -> float:
    return 1 if len(problem) <= _TINY else _BRIEFER


def _parked(job: Job, known: set[str]) -> Job:
    """Taking no time and costing nothing. It still names its resources, to keep their order."""
    needs = parse_needs(job.resources or "", known)
    untimed = [tuple(choice._replace(mean=None) for choice in need) for need in needs]
    blank = (*DURATION_COLUMNS, "distribution", "sequence", "assigned", "release", "firm")
    fields: dict[str, Any] = dict.fromkeys((*blank, "service_level", "risk_group", "correlation"))
    own: dict[str, Any] = {
        "mean": 0.0,
        "holding_cost": 0.0,
        "resources": needs_text(untimed, str) or None,
    }
    own |= {"tardiness_cost": job.tardiness_cost and 0.0}
    return dataclasses.replace(job, **fields | own)


def _base(request: Request, restated: Restated, new: np.ndarray) -> Choice:
    """A plan for the promised work: the table's own if it is whole and up to date."""
    problem, first = request.problem, request.first
    earlier = earlier_releases(problem, first)
    if request.steady and (earlier >= first.own_time(first.floor))[~new & ~first.started].all():
        return Choice(first, np.where(np.isnan(earlier), first.earliest, earlier))
    known = {resource.name for resource in problem.graph.shop.resources}
    jobs = [_parked(job, known) if own else job for job, own in zip(problem.jobs, new, strict=True)]
    without = restated(rebuilt(problem, jobs, problem.source))
    without = without._replace(
        levels=without.levels * ~new,
        for_quotes=True,
        effort=_effort(problem),
        watch=request.watch.part(_FOR_BASE),
    )
    return proposer_for(without).draft().choice


def _beside(first: Graph, base: Graph, new: np.ndarray) -> Graph:
    """The base's order and units, with the new work after it."""
    seats = zip(first.allocation.seats, base.allocation.seats, new.tolist(), strict=True)
    order = [job for job in base.allocation.order if not new[job]]
    order += [job for job in first.allocation.order if new[job]]
    return first.reallocated(
        Allocation(order, [own if is_new else old for own, old, is_new in seats])
    )


def _wanted(request: Request, promised: np.ndarray) -> Iterator[tuple[Quote, Wanted]]:
    graph = request.first
    taken = feeding(graph, promised) | graph.started
    for quote in request.problem.source.quotes:
        own = feeding(graph, np.isin(np.arange(len(graph)), quote.jobs)) & ~taken
        chance = float(request.levels[list(quote.jobs)].max()) or quote.chance
        yield quote, Wanted(list(quote.jobs), min(chance, NEARLY_CERTAIN), own)
        taken = taken | own


class _Quoting:
    """A date that is only assumed spares what the other dates have in the rule's order."""

    def __init__(self, request: Request, restated: Restated) -> None:
        problem, first = (
            request.problem,
            freed(request.first) if request.resequence else request.first,
        )
        floor = floor_for(problem, problem.graph, first, request.seed)
        if floor.scenario != problem.scenario:  # All the plans from here on meet the same futures.
            source = dataclasses.replace(problem.source, scenario=floor.scenario)
            request = request._replace(problem=(problem := rebuilt(problem, problem.jobs, source)))
        self._request, self._restated, self._first = (
            request._replace(for_quotes=True),
            restated,
            first,
        )
        quoted = [job for quote in problem.source.quotes for job in quote.jobs]
        self._promised = first.has_due & ~first.finished & ~np.isin(np.arange(len(first)), quoted)
        self._is_asked = not all(quote.assumed_for for quote in problem.source.quotes)
        new = ~(feeding(first, self._promised) | first.started) & (
            self._is_asked and self._promised.any()
        )
        self._offers = Offers(floor, self._request.level_paths(floor))
        self._ways: SequenceWays | FloorWays = SequenceWays(self._offers)
        if not floor.keeps_sequence:
            waiting = Offers(SequenceSimulator(problem.graph, request.seed), 1)
            self._ways = FloorWays(self._offers, waiting, new)
        self._begin(
            _base(request, restated, new) if new.any() else Choice(first, first.earliest), new
        )

    def _begin(self, base: Choice, new: np.ndarray) -> None:
        floor, graph = self._offers.simulator, _beside(self._first, base.graph, new)
        release = graph.own_time(base.graph.public_time(base.release, False))
        choice = Choice(graph, np.where(new, graph.earliest, release), floor.priority(base))
        finishes = self._offers.tried(self._ways.seen(choice)).finishes
        self._before = self._made = Commitments.of(
            self._first, self._promised, finishes, floor.is_random
        )
        self._choice = choice._replace(graph=reordered(graph, new))

    def _date(self, choice: Choice, wanted: Wanted, room: float = 0) -> float:
        due = self._offers.date(self._ways.seen(choice), wanted)
        return rounded_up(self._request.problem, due + room * (due - self._first.now))[0]

    def _serve(self, quote: Quote, wanted: Wanted, watch: Stopwatch) -> _Answer:
        ways, made, floor = self._ways, self._made, self._offers.simulator
        has_room = self._promised.any() and floor.is_random and open_resources(self._choice.graph)
        tick = self._request.ticks("Finding the dates")
        self._choice = choice = ways.sparing(self._choice, wanted, made, watch, tick)
        due = soonest = self._date(choice, wanted, _ROOM * bool(has_room))
        would_harm: tuple[Risk, ...] = ()
        if made.made.any() and not quote.assumed_for:
            soonest = self._date(ahead := ways.ahead_of_all(choice, wanted, made), wanted)
            would_harm = made.risks(self._offers.tried(ways.seen(ahead)).finishes)
        finishes = self._offers.tried(ways.seen(choice)).finishes
        self._made = made.adding(wanted.jobs, due, finishes, _JOSTLED * (not floor.keeps_sequence))
        return _Answer(quote, wanted, due, soonest, would_harm)

    def answers(self) -> list[_Answer]:
        watch, wanted = (
            self._request.watch.part(_FOR_QUOTES),
            list(_wanted(self._request, self._promised)),
        )
        return [
            self._serve(*pair, watch.part(1 / (len(wanted) - at))) for at, pair in enumerate(wanted)
        ]

    def planned(self, answers: list[_Answer]) -> Settled:
        """To the dates, and with levels that spare the other promises."""
        found = [(answer.quote, answer.due, answer.wanted.chance) for answer in answers]
        final, choice = self._restated(with_quotes(self._request.problem, found)), self._choice
        has = self._before.outlook(self._offers.tried(choice).finishes).chance
        first = final.first.reallocated(choice.graph.allocation)
        kept = np.minimum(self._before.least, has) * self._is_asked
        settled = settle(
            final._replace(
                first=first,
                levels=np.maximum(final.levels, kept),
                hint=choice._replace(graph=first),
                effort=_effort(final.problem),
                for_quotes=True,
            )
        )
        own, due = settled.draft.choice, settled.draft.choice.graph.due
        graph = dataclasses.replace(choice.graph.reallocated(own.graph.allocation), due=due)
        self._choice = own._replace(graph=graph)
        return settled

    def bettered(self, answer: _Answer) -> _Answer:
        """With the plan's own date, if it misses the quoted one under half as often as it may."""
        surer = (1 + answer.wanted.chance) / 2
        if met_by(self._offers.finishes(self._choice, answer.wanted), surer) >= answer.due:
            return answer
        return answer._replace(due=min(answer.due, self._date(self._choice, answer.wanted)))

    def quoted(self, answers: list[_Answer]) -> Iterator[Quoted]:
        """The harm that is told of is the final plan's. The last quote is the one that tells it."""
        asked = [answer for answer in answers if not answer.quote.assumed_for]
        harms = self._before.risks(self._offers.tried(self._choice).finishes) if asked else ()
        for answer in asked:
            name, own = self._first.names[answer.quote.jobs[0]], harms * (answer is asked[-1])
            soonest = min(answer.due, answer.soonest)
            yield Quoted(name, answer.due, answer.wanted.chance, own, soonest, answer.would_harm)


def settle_quotes(request: Request, restated: Restated) -> tuple[Settled, tuple[Quoted, ...]]:
    """The plan for the problem with its dates, and what to say of them."""
    quoting = _Quoting(request, restated)
    settled = quoting.planned(answers := quoting.answers())
    for _ in range(_REQUOTES):
        better = list(map(quoting.bettered, answers))
        if request.watch.is_up() or [own.due for own in better] == [own.due for own in answers]:
            break
        settled = quoting.planned(answers := better)
    return settled, tuple(quoting.quoted(answers))
