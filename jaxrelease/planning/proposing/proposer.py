"""What the pipeline asks of a floor's own search."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from ...model.planned.outcome import Checkpoint
from ...simulation.simulator import Choice, Simulator
from ..dates.appraisal import Checks
from ..levels.shortfalls import Limit


class Rival(NamedTuple):
    """A plan to compare with, and its settings if it has any."""

    choice: Choice
    k: float | None = None
    w: float | None = None


class Draft(NamedTuple):
    """The best plan so far."""

    choice: Choice
    converged: bool
    history: tuple[Checkpoint, ...]
    limits: Mapping[int, Limit]  #: Of the service levels that are out of reach.
    rivals: Mapping[str, Rival]
    searched: Sequence[int] = ()  #: The resources whose order or units were open.
    cut_short: bool = False  #: Whether the user ended the search.
    finalists: Sequence[Choice] = ()  #: The best that the search met, roughly timed.

    def giving_way_to(self, choice: Choice, rival: str) -> "Draft":
        """The present plan becomes a rival of that name, unless there is one."""
        return self._replace(choice=choice, rivals={rival: Rival(self.choice), **self.rivals})


class Proposer(Protocol):
    @property
    def simulator(self) -> Simulator: ...

    def draft(self) -> Draft:
        """The cheapest plan that it finds within the service levels."""

    def checks(self, choice: Choice) -> Checks:
        """How to try other releases for a plan."""

    def if_freed(self, choice: Choice) -> float:
        """The share of its cost that another order would save, at a brief look."""
