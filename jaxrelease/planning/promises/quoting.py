"""Finding the dates that a table asks for, one after another, and then planning to them."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.answers import Quote, Quoted, Risk
from ...model.graph.quoting import met_by
from ...model.graph.scales import tolerance
from ...model.planned.outcome import NEARLY_CERTAIN
from ...model.planned.quoted_dates import rounded_up, with_quotes
from ...model.problem import in_scenario
from ...simulation.sequence.simulator import SequenceSimulator
from ...simulation.simulator import Choice, Simulator
from ..pipeline import Settled, floor_for, settle
from ..proposing.floor.starts import needs_a_sequence
from ..request import Request
from ..sequencing.open_choices import freed, open_resources
from ..stopwatch import Stopwatch
from .base_plan import Restated, base_plan, beside, effort_for
from .commitments import Commitments, feeding
from .in_sequence import SequenceWays
from .offers import Offers, Wanted, reordered
from .on_the_floor import FloorWays

#: Of what is left of a time limit, the share for finding dates that are asked for, or only assumed;
#: and for a plan to them.
_FOR_QUOTES, _FOR_ASSUMED, _FOR_A_PLAN = 0.4, 0.1, 0.7
#: A quote among other promises gets this share of its lead time on top. The very earliest date
#: is met by few orders of work, and on `shop` the best of those cost up to a fifth more.
_ROOM = 0.007
#: A later date gives an order a later place among those to come, so a missed one gets more room.
_ROOM_AFTER_A_MISS = 0.04
#: On a floor that dispatches, any more work is in the way now and then. So a date that has been
#: quoted may lose this much of its chance to a later quote; it was quoted with more to spare.
_JOSTLED = 0.004
#: A plan may better the offer that it began with, or miss it once the order takes its due place
#: among those to come. Its own dates are then quoted, at most so many times.
_REQUOTES = 3


class _Answer(NamedTuple):
    quote: Quote
    wanted: Wanted
    due: float
    soonest: float  #: If it went ahead of everything,
    would_harm: tuple[Risk, ...]  #: and who would then suffer.
    is_hasty: bool = False  #: Whether there was no time to look for an earlier date.


def _wanted(request: Request, promised: np.ndarray) -> Iterator[tuple[Quote, Wanted]]:
    graph = request.first
    taken = feeding(graph, promised) | graph.started
    for quote in request.problem.source.quotes:
        own = feeding(graph, np.isin(np.arange(len(graph)), quote.jobs)) & ~taken
        chance = float(request.levels[list(quote.jobs)].max()) or quote.chance
        yield quote, Wanted(list(quote.jobs), min(chance, NEARLY_CERTAIN), own)
        taken = taken | own


def _with_scenario(request: Request, floor: Simulator) -> Request:
    """So that all the plans from here on meet the same futures."""
    problem = request.problem
    if floor.scenario != problem.scenario:
        problem = in_scenario(problem, floor.scenario)
    return request._replace(problem=problem, for_quotes=True)


class _Quoting:
    """A date that is only assumed spares what the other dates have in the rule's order."""

    def __init__(self, request: Request, restated: Restated) -> None:
        problem, quotes = request.problem, request.problem.source.quotes
        self._first = first = freed(request.first) if request.resequence else request.first
        floor = floor_for(problem, problem.graph, first, request.seed)
        self._request, self._restated = _with_scenario(request, floor), restated
        quoted = [job for quote in quotes for job in quote.jobs]
        self._promised = first.has_due & ~first.finished & ~np.isin(np.arange(len(first)), quoted)
        self._spares = self._promised.any() and not all(quote.assumed_for for quote in quotes)
        new = ~(feeding(first, self._promised) | first.started) & self._spares
        self._offers = Offers(floor, self._request.level_paths(floor))
        self._ways: SequenceWays | FloorWays = SequenceWays(self._offers)
        if not floor.keeps_sequence:
            waiting = None
            if needs_a_sequence(floor, first):
                waiting = Offers(SequenceSimulator(problem.graph, request.seed), dating=1)
            self._ways = FloorWays(self._offers, waiting, new, request.steady)
        self._begin(new)

    def _begin(self, new: np.ndarray) -> None:
        first, offers = self._first, self._offers
        base = Choice(first, first.earliest)
        base = base_plan(self._request, self._restated, new) if new.any() else base
        graph = beside(first, base.graph, new)
        release = graph.own_time(base.graph.public_time(base.release, False))
        release = np.where(new, graph.earliest, release)
        choice = Choice(graph, release, offers.simulator.priority(base))
        finishes = offers.tried(self._ways.seen(choice)).finishes
        self._before = self._made = Commitments.of(first, self._promised, finishes, offers.allowed)
        self._choice = choice._replace(graph=reordered(graph, new))

    def _date(self, choice: Choice, wanted: Wanted, room: float = 0) -> float:
        (finishes,) = self._offers.finishes(self._ways.seen(choice), [wanted])
        return self._date_for(finishes, wanted, room)

    def _date_for(self, finishes: np.ndarray, wanted: Wanted, room: float = 0) -> float:
        due, graph = self._offers.date(finishes, wanted), self._first
        lead = (worked := graph.shop_time(due)) - graph.shop_time(graph.now)
        later = float(graph.from_shop_time(worked + room * lead)) if room else due
        return rounded_up(self._request.problem, max(due, later))[0]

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

    def _in_haste(self, rest: Sequence[tuple[Quote, Wanted]]) -> Iterator[_Answer]:
        """All go behind the work that is known, and one simulation gives their dates."""
        wanted = [own for _, own in rest]
        self._choice = self._ways.behind_all(self._choice, wanted, self._made)
        for (quote, own), finishes in zip(
            rest, self._offers.finishes(self._choice, wanted), strict=True
        ):
            due = self._date_for(
                finishes, own, _ROOM_AFTER_A_MISS * self._offers.simulator.is_random
            )
            yield _Answer(quote, own, due, due, (), is_hasty=True)

    def answers(self) -> list[_Answer]:
        """One by one, for as long as there is time for another."""
        wanted, found = list(_wanted(self._request, self._promised)), list[_Answer]()
        is_asked = not all(quote.assumed_for for quote, _ in wanted)
        watch = self._request.watch.part(_FOR_QUOTES if is_asked else _FOR_ASSUMED)
        for done, own in enumerate(wanted):
            if done and watch.is_up(within=watch.spent() / done):
                return [*found, *self._in_haste(wanted[done:])]
            found.append(self._serve(*own, watch.part(1 / (len(wanted) - done))))
        return found

    def planned(self, answers: list[_Answer]) -> Settled:
        """To the dates, and with levels that spare the other promises."""
        found = [(answer.quote, answer.due, answer.wanted.chance) for answer in answers]
        final, choice = self._restated(with_quotes(self._request.problem, found)), self._choice
        first = final.first.reallocated(choice.graph.allocation)
        levels = np.maximum(final.levels, self._offers.levels(choice, self._before) * self._spares)
        final = final._replace(first=first, levels=levels, hint=choice._replace(graph=first))
        final = final._replace(
            effort=effort_for(final.problem), watch=final.watch.part(_FOR_A_PLAN)
        )
        settled = settle(final._replace(for_quotes=True))
        own = settled.draft.choice
        graph = dataclasses.replace(choice.graph.reallocated(own.graph.allocation), due=first.due)
        self._choice = own._replace(graph=graph)
        return settled

    def _requoted(self, answer: _Answer, finishes: np.ndarray, may_fall: bool) -> _Answer:
        wanted = answer.wanted
        if met_by(finishes, wanted.chance) > answer.due + tolerance(self._first):
            return answer._replace(due=self._date_for(finishes, wanted, _ROOM_AFTER_A_MISS))
        if may_fall and met_by(finishes, (1 + wanted.chance) / 2) < answer.due:
            return answer._replace(due=min(answer.due, self._date_for(finishes, wanted)))
        return answer

    def requoted(self, answers: list[_Answer], may_fall: bool) -> list[_Answer]:
        """With the plan's own dates, where it misses a quoted one too often, or far too seldom."""
        finishes = self._offers.finishes(self._choice, [answer.wanted for answer in answers])
        return [self._requoted(*own, may_fall) for own in zip(answers, finishes, strict=True)]

    def quoted(self, answers: list[_Answer]) -> Iterator[Quoted]:
        """The harm that is told of is the final plan's. The last quote is the one that tells it."""
        asked = [answer for answer in answers if not answer.quote.assumed_for]
        harms = self._before.risks(self._offers.tried(self._choice).finishes) if asked else ()
        for answer in asked:
            name, own = self._first.names[answer.quote.jobs[0]], harms * (answer is asked[-1])
            soonest = min(answer.due, answer.soonest)
            yield Quoted(
                name,
                answer.due,
                answer.wanted.chance,
                own,
                soonest,
                answer.would_harm,
                answer.is_hasty,
            )


def settle_quotes(request: Request, restated: Restated) -> tuple[Settled, tuple[Quoted, ...]]:
    """The plan for the problem with its dates, and what to say of them."""
    quoting = _Quoting(request, restated)
    answers, watch = quoting.answers(), Stopwatch()
    settled = quoting.planned(answers)
    a_plan = watch.spent()
    for left in reversed(range(_REQUOTES)):
        # With no time left, a date that is missed is still put right, once.
        has_time = not request.watch.is_up(within=a_plan / 2)
        better = quoting.requoted(answers, may_fall=has_time and bool(left))
        is_over = not has_time and left < _REQUOTES - 1
        if is_over or [own.due for own in better] == [own.due for own in answers]:
            break
        settled = quoting.planned(answers := better)
    return settled, tuple(quoting.quoted(answers))
