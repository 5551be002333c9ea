"""What a plan does on a floor that dispatches."""

from typing import Any, NamedTuple

import numpy as np

from ...model.graph.graph import Graph
from . import dispatching
from .layout import KINDS, Arrays, flat, lay_out
from .state import COSTS, PARTS, QUEUES, SUMS, TIMES, TO_COME, State

_DETAILS = "sums", "finishes", "causes"


class Paths(NamedTuple):
    """Durations with a row for each path, and the orders that come on each, as in `State`."""

    durations: np.ndarray
    first_arrival: np.ndarray
    arrival_order: np.ndarray
    arrival_time: np.ndarray
    arrival_shift: np.ndarray

    @classmethod
    def without_arrivals(cls, durations: np.ndarray) -> "Paths":
        none = np.zeros(0)
        return cls(durations, np.zeros(len(durations) + 1, int), none.astype(int), none, none)

    def some(self, first: int, count: int) -> "Paths":
        durations = self.durations[first : first + count]
        firsts = self.first_arrival[first : first + len(durations) + 1]
        return self._replace(durations=durations, first_arrival=firsts)


class Floor:
    """With `sequence`, resources can be told to keep theirs.

    `first_job` has where each order that may come begins in the graph, and where the last ends.
    """

    def __init__(self, graph: Graph, sequence: bool = False, first_job: Any = None) -> None:
        self.graph, first_job = graph, [len(graph)] if first_job is None else first_job
        self._arrays, self.known = (
            lay_out(graph, sequence) | flat({"first_job": first_job}),
            first_job[0],
        )
        options, needs = len(self._arrays["option_size"]), len(self._arrays["first_option"]) - 1
        #: Alternatives on other calendars would need the job's times in each.
        self.has_options = options > needs and not graph.calendars
        self._least = graph.own_time(graph.floor)

    def _space(self, paths: int, wanted: int) -> Arrays:
        own, jobs, resources = self._arrays, len(self.graph), len(self.graph.shop.resources)
        sizes = {
            "start finish ready waiting holds present begun rank shift link ahead": jobs,
            "slope jump": 3 * jobs,
            "chosen": len(own["first_option"]),
            "aside": 2 * len(own["option_size"]),
            "idle users free lane_family lane_kind lane_job": len(own["lane_resource"]),
            "idle_count last_rank is_touched harm": resources,
            "key item": own["first_key"][-1],
            "filled": resources + QUEUES,
            "costs": PARTS * paths,
            "sums": SUMS * self.known,
            "finishes causes": self.known * paths * (wanted == TIMES),
        }
        space = {
            n: np.zeros(size, KINDS[n]) for names, size in sizes.items() for n in names.split()
        }
        return space | {"held": own["held"].copy()}

    def state(
        self,
        release: np.ndarray,
        priority: np.ndarray,
        paths: Paths,
        anywhere: bool = False,
        keeps: Any = False,
        wanted: int = COSTS,
        levels: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> State:
        """With `anywhere`, jobs take any free alternative. `levels` are deadlines and pressures."""
        graph, own, resources = self.graph, self._arrays, len(self.graph.shop.resources)
        keeps, count = np.broadcast_to(keeps, resources), len(paths.durations)
        binds = np.append(keeps, True)[own["arc_resource"]]
        sizes = len(graph), self.known, resources, count, graph.tables.is_open.shape[1]
        allowed = np.where(graph.pinned, graph.earliest, np.maximum(release, self._least))
        deadline, pressure = levels or (np.full(self.known, np.inf), np.zeros(self.known))
        plan = {
            "sizes": (*sizes, anywhere, wanted, 0, 0),
            "release": np.r_[allowed[: self.known], release[self.known :]],
            "needed": np.bincount(own["arc_head"][binds], minlength=len(graph)),
            "priority": priority,
            "deadline": deadline,
            "pressure": pressure,
            "keeps": keeps,
        }
        return State(**own | self._space(count, wanted) | flat(plan | paths._asdict()))

    def run(
        self, release: np.ndarray, priority: np.ndarray, durations: np.ndarray, **rules: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        """With no orders to come: costs of shape (3, paths), and each resource's harm."""
        rank = np.argsort(np.argsort(priority, kind="stable"))
        state = self.state(release, rank, Paths.without_arrivals(durations), **rules)
        dispatching.simulate(state._replace(**dict.fromkeys(_DETAILS)))
        return state.costs.reshape(-1, PARTS).T[:TO_COME], state.harm


def rehearse(in_detail: bool = False) -> None:
    """Have the simulation compiled or loaded."""
    blank = flat(dict.fromkeys(KINDS, np.zeros(9))) | dict.fromkeys(() if in_detail else _DETAILS)
    dispatching.simulate(State(**blank))
