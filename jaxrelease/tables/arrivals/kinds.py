"""Orders that may come again, made from past ones."""

from collections.abc import Collection, Iterator, Sequence

from ...model.estimates import rough_mean
from ...model.job import Job
from ...model.orders import orders_of
from ...model.resources.needs import needs_text, parse_needs
from ...model.scenario import Kind
from ..cells.values import as_text
from .past_orders import Step
from .stored import Pattern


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
