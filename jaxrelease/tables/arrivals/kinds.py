"""Orders that may come again, made from the table's own or from past ones."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from ...model.job import TIMES, Job
from ...model.resources.needs import needs_text, parse_needs
from ...model.scenario import Kind
from ..cells.values import as_text
from ..defaults.costs import followers
from ..defaults.due_dates import is_shared_finish
from ..defaults.shared_risks import roots
from ..defaults.spreads import rough_mean
from .past_orders import Step
from .stored import Pattern

_PROGRESS: dict[str, Any] = dict.fromkeys(
    (*TIMES, "remaining", "sequence", "assigned", "firm", "service_level")
)


def orders_of(jobs: Sequence[Job]) -> dict[int, list[int]]:
    """The jobs of each product, which comes last."""
    orders: dict[int, list[int]] = {}
    for at, root in enumerate(roots(jobs)):
        orders.setdefault(root, []).extend([at] * (at != root))
    return {root: [*parts, root] for root, parts in orders.items() if jobs[root].due is not None}


def ungathered(jobs: Sequence[Job]) -> list[Job]:
    """With separate orders as products again, where they were given one finish to share."""
    jobs, links = list(jobs), followers(jobs)
    for end, finish in enumerate(jobs):
        if not (is_shared_finish(finish) and finish.due is not None):
            continue
        parts = [at for at, job in enumerate(jobs) if job.parent == finish.name]
        trial, worth = list(jobs), sum(jobs[at].holding_cost or 0 for at in parts)
        trial[end] = dataclasses.replace(finish, due=None)
        for at in parts:
            share = (jobs[at].holding_cost or 0) / worth if worth else 1 / len(parts)
            late = share * (finish.tardiness_cost or 0)
            trial[at] = dataclasses.replace(
                jobs[at], parent=None, due=finish.due, tardiness_cost=late
            )
        ends = roots(trial)
        if parts and all(ends[at] == ends[then] for at, own in enumerate(links) for then, _ in own):
            return trial
    return jobs


def afresh(job: Job, is_product: bool) -> Job:
    """As it was before any of it was planned or done."""
    tardiness = job.tardiness_cost if is_product else None
    return dataclasses.replace(job, **_PROGRESS, tardiness_cost=tardiness)


class Rates:
    """The table's costs for each unit of work done, for past orders that have none."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        work = sum(map(rough_mean, jobs)) or 1
        products = [jobs[root] for root in orders_of(jobs)]
        self.holding = sum(job.holding_cost or 0 for job in products) / work
        self.tardiness = sum(job.tardiness_cost or 0 for job in products) / work

    def priced(self, steps: Sequence[Step]) -> list[Step]:
        if any(step.holding is not None for step in steps):
            return list(steps)
        done = [0.0] * len(steps)
        for at, step in enumerate(steps):
            while at >= 0:
                done[at], at = done[at] + step.estimate, steps[at].parent
        return [s._replace(holding=self.holding * own) for s, own in zip(steps, done, strict=True)]


def _needs(text: str, known: Collection[str]) -> str | None:
    """A resource that the table never uses holds none of its jobs up."""
    try:
        needs = [tuple(c for c in need if c.name in known) for need in parse_needs(text, known)]
    except ValueError:
        return None
    return needs_text([need for need in needs if need], as_text) or None


def kinds_of(patterns: Sequence[Pattern], known: Collection[str]) -> Iterator[Kind]:
    for _, notice, tardiness, steps in patterns:
        jobs = [
            Job(
                f"past step {at}",
                parent=f"past step {step.parent}" if step.parent >= 0 else None,
                resource=step.needs if step.needs in known else None,
                resources=None if step.needs in known else _needs(step.needs, known),
                mean=step.estimate,
                holding_cost=step.holding,
                tardiness_cost=None if step.parent >= 0 else tardiness,
                family=step.family or None,
            )
            for at, step in enumerate(steps)
        ]
        elapsed = frozenset(
            job.name for job, step in zip(jobs, steps, strict=True) if step.is_elapsed
        )
        if jobs:
            yield Kind(sorted(jobs, key=lambda job: job.parent is None), notice, elapsed)
