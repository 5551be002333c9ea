"""What each stage of the defaults takes and returns."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from ...model.answers import Quote
from ...model.history.learning import Learnt
from ...model.job import Job
from ...model.scenario import Scenario
from ...model.source import Settings
from ..rows.job_rows import Row


class Filled(NamedTuple):
    """The rows, with the defaults that have been filled in so far."""

    rows: Sequence[Row]
    settings: Settings  #: What a plan must store, to be read with the same defaults.
    unquoted: Sequence[int] = ()  #: The jobs whose due date is yet to be quoted.
    ends: str = ""  #: Those jobs in words.
    has_common_due: bool = False  #: Whether `--due`, given or stored, dates the loose ends.
    has_found_due: bool = False  #: Whether an earlier plan found that date, for a chance.
    to_quote: Sequence[int] = ()  #: The jobs for which the table itself asks for a date.
    quotes: tuple[Quote, ...] = ()
    typical: Container[int] = ()  #: The jobs that have the typical spread.
    assumed_costs: bool = False  #: Whether a cost of lateness was assumed.
    scenario: Scenario = Scenario()
    learnt: Learnt | None = None
    weights: Mapping[str, float] = {}  #: By job: the factor on an assumed cost of lateness.
    also_read: Mapping[str, str] = {}  #: By title: columns that are read for a history or arrivals.

    @property
    def jobs(self) -> list[Job]:
        return [row.job for row in self.rows]

    @property
    def priced(self) -> bool:
        return any(row.job.tardiness_cost is not None for row in self.rows)

    def storing(self, name: str, value: str | Sequence[tuple[str, ...]]) -> "Filled":
        return self._replace(settings={**self.settings, name: value})
