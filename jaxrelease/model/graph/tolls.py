"""The costs that only several calendars have: a job that stands paused, and overtime when late.

Each is a rate times the length of a *spell*, on a calendar that is open only while the cost runs.
That length is one moment less another, so a spell is two tolls: + at its end, - at its beginning.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arcs import Arc, Arcs

#: The owner of a pause.
NOBODY = -1


class Toll(NamedTuple):
    arc: Arc
    calendar: int
    since: float
    rate: float
    owner: int


class Tolls(NamedTuple):
    """They cost sum(rate * max(moment, since)). Only that sum means anything, or an owner's part.

    Pauses count as holding, and overtime as tardiness.
    """

    #: A moment of each tail: its start or finish, plus the lag. The heads mean nothing.
    arcs: Arcs
    calendar: np.ndarray  #: The derived calendar that the moment is read on.
    since: np.ndarray  #: In that calendar: the owner's due moment, or -inf for a pause.
    rate: np.ndarray  #: Signed: + for the end of a spell, - for its beginning.
    owner: np.ndarray  #: The job with the due date, or `NOBODY` for a pause.

    @classmethod
    def of(cls, tolls: Sequence[Toll]) -> "Tolls":
        arcs, *columns = list(zip(*tolls, strict=True)) or [()] * len(Toll._fields)
        return cls(Arcs.of(arcs), *map(np.array, columns, (np.int32, float, float, np.int32)))

    def each(self) -> list[Toll]:
        arcs, *columns = self
        return list(map(Toll, arcs.each(), *(column.tolist() for column in columns)))


NO_TOLLS = Tolls.of([])
