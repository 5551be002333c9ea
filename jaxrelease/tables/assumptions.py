"""What stands in for due dates and costs that a table does not have."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from ..model.arcs import topological
from ..model.errors import listing
from ..model.links import Link, find_link
from .estimates import Fields, rough_mean

#: The chance of being on time that assumed costs aim at, and that a quoted date is met with.
ON_TIME = 0.9
#: The holding cost for each unit of work done so far, as in the paper's example.
_CARRYING = 0.01
FINISH = "Finish"


class Network:
    """The jobs' fields with their links, whatever faults they may have."""

    def __init__(self, jobs: Sequence[Fields]) -> None:
        self.jobs = jobs

    @cached_property
    def index(self) -> dict[str, int]:
        return {job.get("job", ""): at for at, job in enumerate(self.jobs)}

    @cached_property
    def followers(self) -> list[list[tuple[int, Link]]]:
        found: list[list[tuple[int, Link]]] = [[] for _ in self.jobs]
        for at, job in enumerate(self.jobs):
            for text in job.get("after", ()):
                if link := find_link(text, self.index.__contains__):
                    found[self.index[link.name]].append((at, link))
        return found

    def loose_ends(self, overhanging: bool) -> list[int]:
        """The jobs that nothing waits for; or also those that can outlast all that do."""
        return [
            at
            for at, job in enumerate(self.jobs)
            if "parent" not in job
            and "due" not in job
            and not any(
                not overhanging or (link.kind[0] == "F" and "-" not in link.lag)
                for _, link in self.followers[at]
            )
        ]

    def _takers(self, at: int) -> list[int]:
        """The jobs that this one's value goes into."""
        job = self.jobs[at]
        if "parent" in job or "due" in job:
            return [self.index[job["parent"]]] if job.get("parent") in self.index else []
        return sorted({head for head, _ in self.followers[at]})

    def accumulated(self, own: Sequence[float]) -> list[float]:
        """Each job's own amount, and all that has gone into it. Several takers share equally."""
        takers, total = [self._takers(at) for at in range(len(self.jobs))], list(own)
        arcs = ((at, head) for at, heads in enumerate(takers) for head in heads)
        for at in topological(len(self.jobs), arcs):
            for head in takers[at]:
                total[head] += total[at] / len(takers[at])
        return total


def shared_finish(
    jobs: Sequence[Fields], ends: Sequence[int], earlier: int | None
) -> Fields | None:
    """A milestone to add, if the loose ends need one: they do not if each has a cost of its own."""
    if earlier is not None or len(ends) < 2 or all("tardiness_cost" in jobs[at] for at in ends):
        return None
    names, name = {job.get("job", "").casefold() for job in jobs}, FINISH
    while name.casefold() in names:
        name += " of all"
    return {"job": name, "mean": 0.0}


def describe_ends(names: Sequence[str], finish: str | None) -> str:
    if finish:
        return f'loose ends ({len(names):,}) share one finish, "{finish}", due'
    return f"{listing(names, 2)} {'is' if len(names) == 1 else 'are'} due"


def assume_costs(jobs: Sequence[Fields], on_time: float) -> Iterator[str]:
    """Give each due date a tardiness cost if it lacks one, and holding costs if there are none."""
    network, odds = Network(jobs), on_time / (1 - on_time)
    held = any(job.get("holding_cost") for job in jobs)
    if held:
        rates = [max(0, rate) if (rate := job.get("holding_cost", 0)) < 1e15 else 0 for job in jobs]
    else:
        rates = [_CARRYING * rough_mean(job) for job in jobs]
    totals = network.accumulated(rates)
    typical = sum(rates) / (sum(map(bool, rates)) or 1) or _CARRYING
    for job, rate, total in zip(jobs, rates, totals, strict=True):
        if not held:
            job["holding_cost"] = rate = total
        if "due" in job:
            job.setdefault("tardiness_cost", odds * (rate or total or typical))
    holding = "" if held else "holding grows with the work done so far, and "
    yield (
        f"Assumed costs: {holding}being late costs {odds:.3g} times a product's holding, which "
        "aims "
        f"at {100 * on_time:g}% on time. To change that, give --on-time or a tardiness_cost column."
    )
