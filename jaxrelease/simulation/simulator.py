"""What planning asks of either floor: a plan and paths in; costs, times, causes and slopes out.

Times are the jobs' own. Paths hang only on the problem, the seed and the stream, so all plans of
one simulator meet the same futures.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..model.graph.graph import Graph
from ..model.planned.outcome import Schedule
from ..model.scenario import Scenario
from .random_streams import Stream

NOBODY = -1


class Choice(NamedTuple):
    """A plan as a simulator takes it."""

    graph: Graph  #: With its machines. On a floor that keeps a sequence, with that too.
    release: np.ndarray
    #: On a floor that dispatches, low goes first. With None, the table's `sequence` decides.
    priority: np.ndarray | None = None

    def at(self, release: np.ndarray) -> "Choice":
        return self._replace(release=release)

    @property
    def identity(self) -> tuple:
        """To remember results by."""
        order = self.priority is not None and self.priority.tobytes()
        return self.graph, self.release.tobytes(), order


class PathBudget(NamedTuple):
    work: float  #: In jobs times paths.
    fewest: int
    most: int


class PathCounts(NamedTuple):
    """How many paths a floor can afford for each purpose."""

    scoring: int
    comparing: int  #: A plan with its rivals.
    levels: int  #: To hold service levels on.
    trying: int  #: One way of fitting a new order in.


class Costs(NamedTuple):
    own: np.ndarray  #: (3, paths): the known orders' holding, earliness and tardiness.
    to_come: np.ndarray  #: (paths,)

    @property
    def whole(self) -> np.ndarray:
        return self.own.sum(0) + self.to_come

    @classmethod
    def joined(cls, lots: "list[Costs]") -> "Costs":
        return cls(*map(np.hstack, zip(*lots, strict=True)))


class Totals(NamedTuple):
    """By job, summed over the paths."""

    start: np.ndarray
    finish: np.ndarray
    in_time: np.ndarray


class Slopes(NamedTuple):
    """The cost's, by job and on average."""

    by_release: np.ndarray
    by_duration: np.ndarray


class Times(NamedTuple):
    """What happened. All are (jobs, paths)."""

    start: np.ndarray
    finish: np.ndarray
    resource: np.ndarray  #: Of those that the job took, the last to be free for it; or `NOBODY`.
    before: (
        np.ndarray
    )  #: The job that had it; `len(graph)` for one of an order to come; or `NOBODY`.
    freed: np.ndarray  #: When that job was done, as users see it.


class Paths(Protocol):
    """One lot, small enough to be in memory."""

    @property
    def size(self) -> int: ...

    def first(self, count: int) -> "Paths": ...


class Run(Protocol):
    """One plan on one lot. Each `count` is of the first paths."""

    costs: Costs
    totals: Totals

    def finishes(self, jobs: Any, count: int) -> np.ndarray: ...

    def times(self, count: int) -> Times: ...

    def slopes(self, count: int) -> Slopes: ...

    def criticality(self, count: int) -> np.ndarray:
        """How often each job lies on the chain that sets its own product's finish."""


class Loaded(Protocol):
    """One plan, ready to run on lot after lot."""

    def costs(self, paths: Any) -> Costs: ...

    def run(self, paths: Any, with_slopes: bool = False) -> Run: ...


class Sample(Protocol):
    """Paths that are kept at hand, for plan after plan."""

    @property
    def size(self) -> int: ...

    def first(self, count: int) -> "Sample": ...

    def job_by_job(self, choice: Choice) -> Iterator[tuple[int, np.ndarray]]:
        """Each job with its finishes, after all that it waits for.

        If the floor `keeps_sequence`, the caller may raise the releases of jobs still to come.
        """


class Simulator(Protocol):
    seed: int
    scenario: Scenario
    counts: PathCounts
    is_random: bool
    #: If so, no job finishes later for another's being released sooner.
    keeps_sequence: bool

    def afford(self, budget: PathBudget) -> int: ...

    def paths(self, stream: Stream, count: int) -> Iterator[Paths]: ...

    def sample(self, stream: Stream, count: int) -> Sample: ...

    def load(self, choice: Choice) -> Loaded: ...

    def priority(self, choice: Choice) -> np.ndarray | None:
        """The choice's own, or the table's; as times, by which new jobs can be placed."""

    def binding(self, graph: Graph) -> Graph:
        """With only those arcs that hold on every path of this floor."""

    def schedule(self, choice: Choice, starts: np.ndarray) -> tuple[Graph, Schedule]:
        """One way for it to go, and the graph with that way's units. `starts` are the mean ones."""


def costs_on(
    simulator: Simulator, choices: list[Choice], stream: Stream, count: int
) -> list[Costs]:
    """Each choice's, on the same paths."""
    loaded = list(map(simulator.load, choices))
    lots = [[plan.costs(paths) for plan in loaded] for paths in simulator.paths(stream, count)]
    return [Costs.joined(list(own)) for own in zip(*lots, strict=True)]


def finishes_on(
    simulator: Simulator, choice: Choice, jobs: Any, stream: Stream, count: int
) -> np.ndarray:
    """Some jobs', as users see them, by job and path."""
    loaded, lots = simulator.load(choice), simulator.paths(stream, count)
    own = np.hstack([loaded.run(paths).finishes(jobs, paths.size) for paths in lots])
    return choice.graph.public_time(own.T, True, jobs).T
