"""One row of the table."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Final, Literal

#: The fields that are points in time.
TIMES = ("due", "earliest", "actual_start", "actual_finish", "release")
#: As a job's `firm`: it also keeps its units and its place, as a frozen job does.
FIRST: Final = "first"


@dataclass(frozen=True, slots=True)
class Job:
    """One job. The fields are the table's columns, and `None` is a blank cell.

    Times and durations are plain numbers in one unit; `read` takes dates and units. A job is
    checked when it joins a `Problem`, so that all faults are reported together.

    `after` holds names, or links such as "Cut SS+8". `resources` and `assigned` are written as in
    the table: "Saw 1|Saw 2; Fitter[2]". A list of texts stands for all of them.

    In the paper's symbols, `parent` is σ(i), `release` is sᵢ, `due` is dᵢ, `holding_cost` is hᵢ,
    `tardiness_cost` is hᵢ⁻ and `service_level` is pᵢ.
    """

    name: str
    _: KW_ONLY
    parent: str | None = None
    after: Sequence[str] = ()
    resource: str | None = None
    sequence: float | None = None
    distribution: str | None = None
    mean: float | None = None
    sd: float | None = None
    min: float | None = None
    mode: float | None = None
    max: float | None = None
    values: Sequence[float] | None = None
    weights: Sequence[float] | None = None
    holding_cost: float | None = None
    due: float | None = None
    tardiness_cost: float | None = None
    service_level: float | None = None
    earliest: float | None = None
    risk_group: str | None = None
    correlation: float | None = None
    actual_start: float | None = None
    actual_finish: float | None = None
    release: float | None = None
    transfer_time: float | None = None
    resources: str | None = None
    assigned: str | None = None
    family: str | None = None
    remaining: float | None = None
    firm: bool | Literal["first"] | None = None
    takes_up: float | None = None
    load: str | None = None

    def __post_init__(self) -> None:
        after = (self.after,) if isinstance(self.after, str) else self.after
        object.__setattr__(self, "after", () if after is None else tuple(after))
        for field in ("resources", "assigned"):
            if isinstance(parts := getattr(self, field), list | tuple):
                object.__setattr__(self, field, "; ".join(map(str, parts)) or None)
        for field in ("values", "weights"):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, tuple(getattr(self, field)))

    @property
    def started(self) -> bool:
        return self.actual_start is not None or self.actual_finish is not None


def group_correlations(jobs: Sequence[Job]) -> dict[str, list[float]]:
    """The correlations stated in each risk group."""
    stated: dict[str, list[float]] = {}
    for job in jobs:
        if job.risk_group is not None and job.correlation is not None:
            stated.setdefault(job.risk_group, []).append(job.correlation)
    return stated
