"""The orders still to come: what they are like, and how often they come."""

from collections.abc import Sequence
from typing import NamedTuple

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
