"""What needs action today, in at most 300 words."""

import enum
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.errors import listing
from ..model.planned.outcome import Outcome
from ..model.remark import RemarkKind, only
from . import answers, purchases, remarks
from .formatting import quantity_of, when
from .worklists.lists import worklists
from .worklists.readiness import present

MOST_WORDS = 300
#: So many jobs and purchases are named, and the lateness of so many orders is explained.
_NAMED, _EXPLAINED = 4, 2


class Topic(enum.Enum):
    """Each is a paragraph."""

    QUOTES = enum.auto()
    WORK = enum.auto()
    RISKS = enum.auto()
    REMEDIES = enum.auto()
    COST = enum.auto()
    ASSUMED = enum.auto()

    @property
    def style(self) -> str:
        return "dim" if self is Topic.ASSUMED else ""


class Part(NamedTuple):
    lines: Sequence[str]
    topic: Topic
    rank: int  #: Where there is no room for all, the highest ranks are left out.


def count_words(lines: Sequence[str]) -> int:
    return sum(len(line.split()) for line in lines)


def _end_of_today(plan: Outcome) -> float:
    now, clock = present(plan), plan.problem.source.clock
    if clock is None:
        return now + plan.problem.source.duration("1 day")
    return clock.time(plan.date(now).replace(hour=23, minute=59))


def _to_start(plan: Outcome, until: float) -> Iterator[str]:
    """Those that are next on a resource, ready first."""
    graph, lists, starts = plan.detail.graph, worklists(plan), plan.detail.schedule.start
    bought = {lot.jobs[0] for lot in plan.problem.source.lots if lot.is_bought}
    jobs = np.flatnonzero(~graph.started & (graph.longest > 0)).tolist()
    if not (jobs := sorted((job for job in jobs if job not in bought), key=starts.__getitem__)):
        return
    today = [job for job in jobs if starts[job] < until]
    shown = today[:_NAMED] or jobs[:1]
    yield (
        f"To start today ({len(shown)} of {len(today):,}):"
        if len(today) > len(shown)
        else "To start today:"
        if today
        else "Nothing is to start today. Next:"
    )
    for job in shown:
        name, is_ready = graph.names[job], lists.readiness[job].state == "ready"
        where = f" on {plan.assigned[name]}" if name in plan.assigned else ""
        is_shared = any(job in load for load in graph.shop.loads)
        where += f" in load {plan.problem.jobs[job].load}" * is_shared
        yield f"  {name}{where}, {'ready' if is_ready else when(plan, starts[job])}"


def _to_buy(plan: Outcome, until: float) -> Iterator[str]:
    found = purchases.purchases(plan)
    due = [own for own in found if own.release is not None and own.release < until]
    due = purchases.by_the_day(plan, due)
    what = [(own.lot, quantity_of(own.lot.quantity, own.lot.uom, own.lot.called)) for own in due]
    if today := [words for lot, words in what if lot.kind != "outside"]:
        yield f"Order today: {listing(today, _NAMED)}."
    if today := [f"{words} to {lot.supplier}" for lot, words in what if lot.kind == "outside"]:
        yield f"Send out today: {listing(today, _NAMED)}."
    yield from purchases.on_open_purchases(plan, [p for p in found if p.action != "could wait"])


def actions(plan: Outcome) -> list[Part]:
    """In the order in which they are shown."""
    until, late = _end_of_today(plan), list(answers.on_lateness(plan, _EXPLAINED))
    return [
        Part(list(_to_buy(plan, until)), Topic.WORK, 2),
        Part(list(_to_start(plan, until)), Topic.WORK, 2),
        Part(late[:1], Topic.RISKS, 2),
        Part(late[1:], Topic.RISKS, 5),
        Part(list(remarks.on_new_jobs(plan)), Topic.RISKS, 4),
        *(Part([line], Topic.REMEDIES, 1) for line in answers.on_remedies(plan)),
    ]


def reminders(plan: Outcome) -> list[Part]:
    """What was assumed is told with a first plan. It is the same in all that follow."""
    urgent = [*only(plan.notes, RemarkKind.ORDER_KEPT), *{remarks.CUT_SHORT} & set(plan.notes)]
    is_first = all(job.release is None or job.firm for job in plan.problem.jobs)
    assumed = only(plan.notes, RemarkKind.ASSUMED) if is_first else []
    return [Part(urgent, Topic.COST, 1), *(Part([note], Topic.ASSUMED, 6) for note in assumed)]


def within(parts: Sequence[Part], most: int) -> list[Part]:
    """As many as have room, by rank."""
    kept = set()
    for at in sorted(range(len(parts)), key=lambda at: parts[at].rank):
        if parts[at].lines and (words := count_words(parts[at].lines)) <= most:
            kept.add(at)
            most -= words
    return [part for at, part in enumerate(parts) if at in kept]
