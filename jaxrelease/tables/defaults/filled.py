"""What each stage of the defaults takes and returns."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.job import Job
from ..rows.job_rows import Row


class Filled(NamedTuple):
    """The rows, with the defaults that have been filled in so far."""

    rows: Sequence[Row]
    settings: Mapping[str, str]  #: What a plan must store, to be read with the same defaults.
    unquoted: Sequence[int] = ()  #: The jobs whose due date is yet to be quoted.
    ends: str = ""  #: Those jobs in words.

    @property
    def jobs(self) -> list[Job]:
        return [row.job for row in self.rows]

    @property
    def priced(self) -> bool:
        return any(row.job.tardiness_cost is not None for row in self.rows)

    def storing(self, name: str, text: str) -> "Filled":
        return self._replace(settings={**self.settings, name: text})
