"""One problem set up on the devices for optimising, in the user's units on the outside."""

import copy
import math
from typing import Any

import jax
import numpy as np

from ....model.graph.graph import Graph
from ....model.graph.scales import Frame, natural_frame
from ....simulation import devices
from ....simulation.kernel import sweeps
from ....simulation.kernel.network import NEVER, build_network
from ....simulation.sampling.drawing import build_sampler
from ....simulation.sampling.path_pool import Pool
from ....simulation.sizes import bucket, layout, padded, power_of_two
from ...random_streams import Stream
from . import gradient_steps
from .gradient_steps import State, Stepper
from .lagrangian import Levels

#: Further than this many spreads from the origin, float32 blurs a thousandth of a spread.
_FLOAT32_REACH = 10_000


class Check:
    """Releases and how they fare. Only the cost leaves the devices unless more is asked for."""

    def __init__(self, sampled: "SampledCost", release: jax.Array, results: Any) -> None:
        self._sampled, self._release, (cost, self.floor, self._early) = sampled, release, results
        cost = float(cost) * sampled.frame.time * sampled.frame.rate
        self.cost = math.inf if math.isnan(cost) else cost

    @property
    def release(self) -> np.ndarray:
        return self._sampled.graph.allowed(self._sampled.outward(self._release))

    @property
    def early_ready(self) -> np.ndarray:
        return self._sampled.outward(self._early)


class SampledCost:
    """With `natural`, steps are taken in the problem's own units, on arrays of a `bucket`'s size.

    Otherwise they are as the user has them, for the user's own optimiser.
    """

    def __init__(
        self, graph: Graph, seed: int, natural: bool = True, paths_per_step: int | None = None
    ) -> None:
        self.graph, self.seed, sizes = graph, seed, layout()
        frame = natural_frame(graph)
        self.spread, self.jobs = frame.time, bucket(len(graph)) if natural else len(graph)
        self.frame = frame if natural else Frame(frame.origin)
        # Small problems can afford more paths a step. Large ones average their noise over jobs.
        paths = paths_per_step or int(
            np.clip(power_of_two(sizes.step / self.jobs), *sizes.step_paths)
        )
        # More devices than tiles would only add paths, and so work and memory.
        self.team = devices.Team.of(paths // sweeps.TILE)
        self.batch = max(sweeps.TILE, power_of_two(paths / len(self.team)))
        self._pool_size = max(
            2 * self.batch, min(16 * self.batch, power_of_two(sizes.pool / self.jobs))
        )
        schedule = np.r_[graph.latest_starts(graph.mean), graph.allowed(graph.ends)]
        reach = np.abs(frame.inward(schedule[np.isfinite(schedule)])).max()
        # On calendars float64 keeps the edges of shifts sharp, and costs a CPU little.
        fine = reach > _FLOAT32_REACH or (graph.calendars and not sizes.blocks)
        self.dtype: Any = np.float64 if fine else np.float32
        self._sampler = self._placed(build_sampler(graph, self.dtype, self.frame.time, self.jobs))
        self.groups = self._sampler.risk_group
        self.lay_out(graph)
        self.onset: Any = None
        self.check_pool = self.pool(Stream.CHECKS)

    @property
    def paths_per_step(self) -> int:
        return self.batch * len(self.team)

    def resequenced(self, graph: Graph) -> "SampledCost":
        """The same paths and compiled code, for another order on the resources."""
        other = copy.copy(self)
        other.lay_out(graph)
        return other

    def stretched(self, onset: np.ndarray) -> "SampledCost":
        """The same on paths whose tails are stretched from these normal scores on."""
        other = copy.copy(self)
        other.onset = self._placed(padded(onset.astype(np.float32), self.jobs, np.inf))
        other.check_pool = other.pool(Stream.CHECKS, 1)
        return other

    def _network(self, blur: float) -> Any:
        return self._placed(
            build_network(self.graph, self.dtype, self.frame, None, blur, self.jobs)
        )

    def lay_out(self, graph: Graph) -> None:
        self.graph = graph
        self.net = self._stepped = self._network(0)
        if self.net.turns is not None:
            self.blur(self.spread / 4)

    def blur(self, time: float) -> None:
        """Have steps see the calendars' jumps spread over so long. Checks stay exact."""
        self._stepped = self._network(time)

    def _precision(self) -> Any:
        return jax.enable_x64(self.dtype is np.float64)

    def _placed(self, tree: Any) -> Any:
        with self._precision():
            return self.team.replicate(tree)

    def pool(self, *stream: int) -> Pool:
        key = self._placed(devices.raw_key(self.seed, *stream))
        with self._precision():
            return gradient_steps.new_pool(
                self._sampler,
                key,
                self.onset,
                size=self._pool_size,
                batch=self.batch,
                team=self.team,
            )

    def _inward(self, release: np.ndarray) -> np.ndarray:
        return padded(self.frame.inward(self.graph.allowed(release)).astype(self.dtype), self.jobs)

    def outward(self, times: jax.Array) -> np.ndarray:
        return self.frame.outward(np.asarray(times)[: len(self.graph)])

    def _checked(self, release: jax.Array, pool: Pool) -> Check:
        arrays = self.net, release, pool, self.groups
        with self._precision():
            results = gradient_steps.check(*arrays, batch=self.batch, team=self.team)
        return Check(self, release, results)

    def check(self, release: np.ndarray) -> Check:
        return self._checked(self._placed(self._inward(release)), self.check_pool)

    def costs(self, plans: list[np.ndarray], number: int) -> list[float]:
        """On common paths, which are others for each `number`."""
        pool = self.pool(Stream.CHECKS, 2, number)
        return [self._checked(self._placed(self._inward(plan)), pool).cost for plan in plans]

    def cost(self, release: np.ndarray) -> float:
        return self.check(release).cost

    def _ceiling(self) -> np.ndarray:
        """A fixed job whose lateness costs is never best released too late for its due date.

        Steps would jitter about that kink and drown all other gains. This holds them a hair short.
        """
        graph = self.graph
        bounded = (
            graph.has_due & (graph.sd == 0) & (graph.slope + graph.earliness >= -graph.tardiness)
        )
        due, length = self.frame.inward(graph.due_or_never), graph.mean / self.frame.time
        hair = 4 * np.finfo(self.dtype).eps * (np.abs(np.where(bounded, due, 0)) + length)
        return padded(np.where(bounded, due - length - hair, np.inf).astype(self.dtype), self.jobs)

    def begin(self, release: np.ndarray, optimizer: Stepper) -> State:
        inward = self._inward(release)
        with self._precision():
            inner = gradient_steps.first_state(optimizer, inward)
            bounds = np.full_like(inward, NEVER), self._ceiling()
            return self._placed(State(inward, inner, np.zeros_like(inward), *bounds))

    def moved(self, state: State, release: np.ndarray) -> State:
        inward = self._inward(release)
        return state._replace(
            release=self._placed(inward), floor=self._placed(np.full_like(inward, NEVER))
        )

    def advance(
        self,
        state: State,
        chunk: int,
        optimizer: Stepper,
        rate: float = 1.0,
        levels: Levels | None = None,
    ) -> tuple[State, Check]:
        """Take a chunk of steps on a new pool, and check its mean releases.

        Releases that never bind will be lifted: their gradient is zero, so they would never move.
        """
        key = devices.raw_key(self.seed, Stream.STEPS, chunk, 1)
        levels, *step = self._placed((levels, key, self.dtype(rate)))
        arrays = (
            self._stepped,
            levels,
            state,
            self.pool(Stream.STEPS, chunk, 0),
            self.groups,
            *step,
        )
        with self._precision():
            state, mean = gradient_steps.take_steps(
                *arrays, optimizer=optimizer, batch=self.batch, team=self.team
            )
        check = self._checked(mean, self.check_pool)
        return state._replace(floor=check.floor), check
