"""Finding the dates that a table asks for, one after another, and then planning to them."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...model.answers import Quote, Quoted
from ...model.durations.kinds import DURATION_COLUMNS
from ...model.graph.graph import Graph
from ...model.job import Job
from ...model.outcome import NEARLY_CERTAIN
from ...model.problem import Problem, rebuilt
from ...model.quoted_dates import rounded_up, with_quotes
from ...model.resources.needs import needs_text, parse_needs
from ...model.resources.shop import Allocation
from .. import stages
from ..dispatch.stages import choose_for_dispatch
from ..dispatch.trials import Practice
from ..evaluation.fresh_paths import FreshPaths
from ..request import Hint, Request
from ..sequencing.open_choices import freed, open_resources
from .commitments import Commitments, feeding
from .in_sequence import InSequence, Offer, Wanted, reordered
from .on_the_floor import OnTheFloor

#: Of a time limit: the share for the plan without the new orders, and of the rest for the quotes.
_FOR_BASE, _FOR_QUOTES = 0.25, 0.4
#: A quote takes three searches. Unless the table is tiny, those for low cost get this share.
_TINY, _BRIEFER = 15, 0.2
#: A quote among other promises gets this share of its lead time on top. The very earliest date
#: is met by few orders of work, and on `shop` the best of those cost up to a fifth more.
_ROOM = 0.007
#: The same request, for another problem of the same jobs.
Restated = Callable[[Problem], Request]


class _Base(NamedTuple):
    """A plan for the promised work."""

    graph: Graph
    release: np.ndarray
    wishes: np.ndarray | None = None
    setting: Practice = Practice()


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


def _base(request: Request, restated: Restated, new: np.ndarray) -> _Base:
    problem = request.problem
    known = {resource.name for resource in problem.graph.shop.resources}
    jobs = [_parked(job, known) if own else job for job, own in zip(problem.jobs, new, strict=True)]
    without = restated(rebuilt(problem, jobs, problem.source))
    without = without._replace(
        levels=without.levels * ~new,
        step=None,
        for_quotes=True,
        effort=_effort(problem),
        watch=request.watch.part(_FOR_BASE),
    )
    if problem.scenario.dispatches:
        best = choose_for_dispatch(without).best
        return _Base(best.trials.graph, best.release, best.keys, best.trials.setting)
    draft = stages.draft_in_sequence(stages.timer_for(without, without.levels), without)
    return _Base(draft.graph, draft.timing.release)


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


def _outset(
    request: Request, restated: Restated, promised: np.ndarray, is_asked: bool
) -> tuple[InSequence | OnTheFloor, Offer, Commitments]:
    """A date that is only assumed spares what the other dates have in the rule's order."""
    problem, first = request.problem, freed(request.first) if request.resequence else request.first
    new = ~(feeding(first, promised) | first.started) & (is_asked and promised.any())
    base = _base(request, restated, new) if new.any() else _Base(first, first.earliest)
    graph = _beside(first, base.graph, new)
    release = graph.own_time(base.graph.public_time(base.release, False))
    floor: InSequence | OnTheFloor
    floor = sequence = InSequence(FreshPaths(problem.graph, request.seed), first)
    if problem.scenario.dispatches:
        floor = OnTheFloor(problem, sequence, base.setting)
        floor.absent = new.copy()
        offer = floor.tried(graph, release, base.wishes)
    else:
        offer = sequence.tried(graph, release)
    made = Commitments.of(first, promised, offer.finishes)
    return floor, offer._replace(graph=reordered(graph, new)), made


def settle_quotes(request: Request, restated: Restated) -> tuple[Request, tuple[Quoted, ...]]:
    """The request for the problem with its dates, in which the other promises have levels too."""
    problem, first, tick = request.problem, request.first, request.ticks("Finding the dates")
    quoted = [job for quote in problem.source.quotes for job in quote.jobs]
    promised = first.has_due & ~first.finished & ~np.isin(np.arange(len(first)), quoted)
    is_asked = not all(quote.assumed_for for quote in problem.source.quotes)
    floor, offer, made = _outset(request, restated, promised, is_asked)
    watch, found, answers = request.watch.part(_FOR_QUOTES), [], []
    room = _ROOM * bool(promised.any() and first.sd.any() and open_resources(offer.graph))
    for left, (quote, wanted) in zip(
        range(len(problem.source.quotes), 0, -1), _wanted(request, promised), strict=True
    ):
        offer = floor.earliest(offer, wanted, made, watch.part(1 / left), tick)
        due = floor.date(offer, wanted)
        due = rounded_up(problem, due + room * (due - first.now))[0]
        found.append((quote, due, wanted.chance))
        if not quote.assumed_for:
            ahead = floor.ahead_of_all(offer, wanted, made) if made.made.any() else offer
            soonest = due if ahead is offer else rounded_up(problem, floor.date(ahead, wanted))[0]
            sooner = min(due, soonest), made.risks(ahead.finishes)
            name, harms = problem.names[quote.jobs[0]], made.risks(offer.finishes)
            answers.append(Quoted(name, due, wanted.chance, harms, *sooner))
        made = made.adding(wanted.jobs, due, offer.finishes)
    final = restated(with_quotes(problem, found))
    kept = np.minimum(made.least, (offer.finishes <= made.due[:, None]).mean(1)) * promised
    hint = None if offer.wishes is None else Hint(offer.release, offer.wishes)
    return final._replace(
        first=final.first.reallocated(offer.graph.allocation),
        levels=np.maximum(final.levels, kept * is_asked),
        hint=hint,
        effort=_effort(problem),
        for_quotes=True,
    ), tuple(answers)
