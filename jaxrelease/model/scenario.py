"""The world that a plan is made for: the floor, and the orders still to come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .errors import warn
from .estimates import rough_mean
from .job import Job


class Kind(NamedTuple):
    """An order that may come again. Its last job is the product, and no job has a time yet."""

    jobs: Sequence[Job]
    notice: float  #: From its coming to its due date. All lengths here are the shop's working time.
    elapsed: frozenset[str] = frozenset()  #: Its jobs that run on the clock, if not the table's.


class Arrivals(NamedTuple):
    kinds: Sequence[Kind]
    rate: float
    #: Between past orders, in their order. With none, orders come at random.
    gaps: Sequence[float] = ()
    since: float = 0.0  #: From the last order until now.

    @property
    def figures(self) -> list[float]:
        """Enough to tell it from others."""
        figures = [self.rate, self.since, *self.gaps]
        for kind in self.kinds:
            figures += [kind.notice, len(kind.jobs)]
            for job in kind.jobs:
                figures += [rough_mean(job), job.holding_cost or 0, job.tardiness_cost or 0]
        return figures


def _are_alike(one: Arrivals, other: Arrivals) -> bool:
    """But for the rounding that scaling a duration and scaling it back leaves."""
    ours, theirs = one.figures, other.figures
    return len(ours) == len(theirs) and all(
        math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9) for a, b in zip(ours, theirs, strict=True)
    )


class Practice(NamedTuple):
    """MRP's settings. Each job is allowed `factor` times its mean, plus `pad`."""

    factor: float = 1.0
    pad: float = 0.0


@dataclass(frozen=True)
class Scenario:
    """Two plans meet the same futures if they have the same scenario and seed.

    Planning settles the `horizon` and the `rule` where they are None, and keeps them otherwise.
    """

    dispatches: bool = False  #: Whether a free unit takes the first ready job, and never waits.
    arrivals: Arrivals | None = None
    horizon: float | None = None  #: For how long orders come.
    rule: Practice | None = None  #: The usual practice that the plan is compared with.

    def warn_if_ignored(self, function: str) -> None:
        """For a function that knows only the paper's floor."""
        if self.dispatches:
            more = " and has orders to come" * bool(self.arrivals)
            text = f"{function} is for a floor that keeps its sequence. This problem's dispatches"
            warn([f"{text}{more}, which it ignores. For the cost on that floor, use evaluate."])

    def has_futures_of(self, other: "Scenario") -> bool:
        """Whether the same orders come in both, and for as long."""
        if self.horizon != other.horizon:
            return False
        if self.arrivals and other.arrivals:
            return _are_alike(self.arrivals, other.arrivals)
        return self.arrivals is other.arrivals
