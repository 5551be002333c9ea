"""One way to meet one of a job's needs, and the lanes that it was given for that."""

from typing import NamedTuple

from ..durations.failures import Failures


class Option(NamedTuple):
    resource: int
    size: int  #: In lanes. 0 for a job that waits for no resource.
    mean: float | None
    units: float
    failures: Failures = Failures()  #: They are allowed for in `mean`, or else in the shop's.


class Seat(NamedTuple):
    """How one of a job's needs is met."""

    option: Option
    lanes: tuple[int, ...] = ()
