"""Past jobs as arrays, oldest first."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

#: What jobs can have in common, besides their size.
TRAITS = ("resource", "item", "family")
#: Stands for any name that the history lacks.
UNSEEN = "*"


class PastJobs(NamedTuple):
    size: np.ndarray  #: The logarithm of the estimate.
    overrun: np.ndarray  #: The logarithm of actual over estimate.
    is_running: np.ndarray  #: Then `overrun` is only a lower bound.
    order: np.ndarray  #: A number for each order.
    traits: np.ndarray  #: (jobs, traits): positions in `names`.
    weight: np.ndarray
    names: Sequence[Sequence[str]]  #: For each trait. The first two are "" and `UNSEEN`.

    @property
    def jobs(self) -> int:
        return len(self.size)

    def some(self, rows: Any) -> "PastJobs":
        arrays: Any = (column[rows] for column in self[:-1])
        return PastJobs._make([*arrays, self.names])


def numbered(labels: Sequence[Any], first: Sequence[Any] = ()) -> tuple[np.ndarray, list[Any]]:
    """A number for each label, and the labels by number."""
    numbers = {label: at for at, label in enumerate(dict.fromkeys([*first, *labels]))}
    return np.array([numbers[label] for label in labels], int), list(numbers)


def past_jobs(
    estimates: Sequence[float],
    actuals: Sequence[float],
    running: Sequence[bool],
    orders: Sequence[Any],
    traits: Sequence[Sequence[str]],
) -> PastJobs:
    """`traits` has a list of names for each of `TRAITS`."""
    size, (codes, names) = (
        np.log(estimates),
        zip(*(numbered(t, ["", UNSEEN]) for t in traits), strict=True),
    )
    overrun, order, weight = np.log(actuals) - size, numbered(orders)[0], np.ones(len(size))
    return PastJobs(size, overrun, np.array(running), order, np.transpose(codes), weight, names)
