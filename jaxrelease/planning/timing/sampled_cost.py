"""One problem set up on the devices for optimising, in the user's units on the outside."""

import copy
from typing import Any, NamedTuple

import jax
import numpy as np
import optax

from ...model.calendar_graph import CalendarGraph
from ...model.graph import Graph
from ...simulation import devices, kernel
from ...simulation.network import Frame, build_network
from ...simulation.pool import draw_pool
from ...simulation.sampling import build_sampler
from ..scales import natural_frame
from ..streams import Stream
from . import gradient_steps
from .lagrangian import Levels

#: Further than this many spreads from the origin, float32 blurs a thousandth of a spread.
_FLOAT32_REACH = 10_000


class Check(NamedTuple):
    cost: float
    soonest_ready: np.ndarray
    early_ready: np.ndarray


class SampledCost:
    """With `natural`, steps are taken in the problem's own units, and otherwise in the user's."""

    def __init__(
        self, graph: Graph, seed: int, natural: bool = True, paths_per_step: int | None = None
    ) -> None:
        self.graph, self.seed = graph, seed
        frame = natural_frame(graph)
        self.spread = frame.time
        self.frame = frame if natural else Frame(frame.origin)
        # Small problems can afford more paths a step. Large ones average their noise over jobs.
        paths = paths_per_step or np.clip(_power_of_two(2**18 / len(graph)), 256, 2048)
        # More devices than tiles would only add paths, and so work and memory.
        self.team = devices.Team.of(paths // kernel.TILE)
        self.batch = max(kernel.TILE, _power_of_two(paths / len(self.team)))
        self._pool_size = max(
            2 * self.batch, min(16 * self.batch, _power_of_two(2**23 / len(graph)))
        )
        schedule = np.r_[graph.latest_starts(graph.mean), graph.allowed(graph.ends)]
        reach = np.abs(frame.inward(schedule[np.isfinite(schedule)])).max()
        self.dtype: Any = (
            np.float64 if reach > _FLOAT32_REACH or isinstance(graph, CalendarGraph) else np.float32
        )
        self._sampler = self._placed(build_sampler(graph, self.dtype, self.frame.time))
        self.groups = self._placed(graph.risk_group.astype(np.int32))
        self.lay_out(graph)
        self.check_pool = self._pool(Stream.CHECKS)

    @property
    def paths_per_step(self) -> int:
        return self.batch * len(self.team)

    def resequenced(self, graph: Graph) -> "SampledCost":
        """The same paths and compiled code, for another order on the resources."""
        other = copy.copy(self)
        other.lay_out(graph)
        return other

    def lay_out(self, graph: Graph) -> None:
        self.graph = graph
        self.net = self._stepped = self._placed(build_network(graph, self.dtype, self.frame))
        if isinstance(graph, CalendarGraph):
            self.blur(self.spread / 4)

    def blur(self, time: float) -> None:
        """Have steps see the calendars' jumps spread over so long. Checks stay exact."""
        self._stepped = self._placed(build_network(self.graph, self.dtype, self.frame, blur=time))

    def _precision(self) -> Any:
        return jax.enable_x64(self.dtype is np.float64)

    def _placed(self, tree: Any) -> Any:
        with self._precision():
            return self.team.replicate(tree)

    def _pool(self, *stream: int) -> jax.Array:
        key = self._placed(devices.raw_key(self.seed, *stream))
        with self._precision():
            return self.team.draw(draw_pool, self._sampler, key, self._pool_size)

    def _inward(self, release: np.ndarray) -> np.ndarray:
        return self.frame.inward(self.graph.allowed(release)).astype(self.dtype)

    def check(self, release: np.ndarray) -> Check:
        release = self._placed(self._inward(release))
        with self._precision():
            cost, *ready = gradient_steps.check(
                self.net, release, self.check_pool, self.groups, self.batch, self.team
            )
        return Check(
            float(cost) * self.frame.time * self.frame.rate, *map(self.frame.outward, ready)
        )

    def begin(
        self, release: np.ndarray, optimizer: optax.GradientTransformation
    ) -> gradient_steps.State:
        inward = self._inward(release)
        with self._precision():
            inner = gradient_steps.first_state(optimizer, inward)
            return self._placed(gradient_steps.State(inward, inner, np.zeros_like(inward)))

    def moved(self, state: gradient_steps.State, release: np.ndarray) -> gradient_steps.State:
        return state._replace(release=self._placed(self._inward(release)))

    def lifted(self, state: gradient_steps.State, floor: np.ndarray) -> gradient_steps.State:
        """Raise the releases that never bind: their gradient is zero, so they would never move."""
        return self.moved(state, np.maximum(self.frame.outward(state.release), floor))

    def advance(
        self,
        state: gradient_steps.State,
        chunk: int,
        optimizer: optax.GradientTransformation,
        rate: float = 1.0,
        levels: Levels | None = None,
    ) -> tuple[gradient_steps.State, np.ndarray]:
        """Take a chunk of steps on a new pool. Returns the state and the chunk's mean releases."""
        key = devices.raw_key(self.seed, Stream.STEPS, chunk, 1)
        whole: Any = self._placed((levels, key, self.dtype(rate)))
        pool = self._pool(Stream.STEPS, chunk, 0)
        with self._precision():
            state, mean = gradient_steps.take_steps(
                self._stepped,
                whole[0],
                state,
                pool,
                self.groups,
                *whole[1:],
                optimizer,
                self.batch,
                self.team,
            )
        return state, self.graph.allowed(self.frame.outward(mean))


def _power_of_two(most: float) -> int:
    return 1 << max(0, int(most).bit_length() - 1)
