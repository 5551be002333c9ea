"""One problem set up on the devices for optimising, in the user's units on the outside."""

import copy
import math
from typing import Any, NamedTuple

import jax
import numpy as np

from ....model.graph.graph import Graph
from ....model.graph.scales import Frame, natural_frame
from ....simulation import devices
from ....simulation.kernel import sweeps
from ....simulation.kernel.network import NEVER, build_network
from ....simulation.random_streams import Stream
from ....simulation.sampling.drawing import build_sampler
from ....simulation.sampling.path_pool import Pool
from ....simulation.sizes import bucket, layout, padded, power_of_two
from . import gradient_steps
from .gradient_steps import CHECK_BATCHES, CHUNK, MOST_GLANCED, Effort, State
from .lagrangian import Levels
from .optimizers import Stepper, first_state

#: Further than this many spreads from the origin, float32 blurs a thousandth of a spread.
_FLOAT32_REACH = 10_000
#: Beyond so many jobs, steps take most of a plan's time, and wait for memory.
LARGE = 500
#: Turning times between calendars makes a sweep about so many times as slow.
_ON_CALENDARS = 3
#: Added to the jobs, so that a small table's plan takes less time than a larger one's.
_STEP_WORK = 70
#: Up to so many jobs, a second core saves less on a step than it takes to add up their gradients.
_ONE_CORE = 280
#: Drawing a pool can take longer than a chunk of steps. It serves a chunk for each so many paths.
_PATHS_A_CHUNK = 1024
_MOST_GLANCED_PATHS = MOST_GLANCED * sweeps.TILE
#: A trial is screened on so many paths, until it is ahead or behind by so many standard errors.
_SCREENS, _PLAIN = (256, 1024), 2.5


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


class Glance(NamedTuple):
    costs: np.ndarray  #: (tiles, paths): the first tiles of any two glances are the same paths.
    floor: jax.Array  #: As in a `Check`.
    starts: jax.Array  #: Their means, for `outward`.

    def excess(self, other: "Glance") -> tuple[float, float]:
        """How much dearer than one of at least as many tiles, and the standard error of that."""
        more = self.costs - other.costs[: len(self.costs)]
        return float(more.mean()), float(more.std()) / more.size**0.5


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
        work = self.jobs * (_ON_CALENDARS if graph.calendars else 1)
        affordable = power_of_two(sizes.step / (work + _STEP_WORK))
        paths = paths_per_step or int(np.clip(affordable, *sizes.step_paths))
        # More devices than tiles would only add paths, and so work and memory.
        self._is_light = work <= _ONE_CORE and not (sizes.blocks or graph.calendars)
        self.team = devices.Team.of(1 if self._is_light else paths // sweeps.TILE)
        self.batch = max(sweeps.TILE, power_of_two(paths / len(self.team)))
        self._pool_size = max(
            2 * self.batch, min(16 * self.batch, power_of_two(sizes.pool / self.jobs))
        )
        schedule = np.r_[graph.latest_starts(graph.mean), graph.allowed(graph.ends)]
        reach = np.abs(frame.inward(schedule[np.isfinite(schedule)])).max()
        # On calendars float64 keeps the edges of shifts sharp, and costs a small problem little.
        is_sharp = graph.calendars and not sizes.blocks and len(graph) <= LARGE
        fine = reach > _FLOAT32_REACH or is_sharp
        self.dtype: Any = np.float64 if fine else np.float32
        self._sampler = self._placed(build_sampler(graph, self.dtype, self.frame.time, self.jobs))
        self.groups = self._sampler.risk_group
        self.lay_out(graph)
        self.onset: Any = None
        self.check_pool = self._plain_pool = self.pool(Stream.CHECKS)
        self._step_pools: dict[int, Pool] = {}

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
        net = build_network(self.graph, self.dtype, self.frame, None, blur, self.jobs)
        return self._given(net) if self._is_light else self._placed(net)

    def lay_out(self, graph: Graph) -> None:
        self.graph = graph
        self._incumbent: tuple[Any, Any] = None, None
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

    def _given(self, tree: Any) -> Any:
        """For one call. On one host the call itself copies them, and far sooner."""
        return tree if jax.process_count() == 1 else self._placed(tree)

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

    def _step_pool(self, chunk: int) -> Pool:
        """The first is kept for the next sequence, and the last for the next chunk."""
        chunks = 1 if self.onset is not None else self._pool_size * len(self.team) // _PATHS_A_CHUNK
        if chunks <= 1:
            return self.pool(Stream.STEPS, chunk, 0)
        if (number := chunk // chunks) not in self._step_pools:
            self._step_pools.pop(max(self._step_pools, default=0) or -1, None)
            self._step_pools[number] = self.pool(Stream.STEPS, number, 0)
        return self._step_pools[number]

    def _inward(self, release: np.ndarray) -> np.ndarray:
        return padded(self.frame.inward(self.graph.allowed(release)).astype(self.dtype), self.jobs)

    def outward(self, times: jax.Array) -> np.ndarray:
        return self.frame.outward(np.asarray(times)[: len(self.graph)])

    def _checked(self, release: Any, number: int = 0) -> Check:
        seed = devices.raw_key(self.seed, Stream.CHECKS, 2, number)[0] * np.uint32(number > 0)
        arrays = self.net, release, self.check_pool, self.groups, self._given(seed)
        with self._precision():
            results = gradient_steps.check(*arrays, batch=self.batch, team=self.team)
        return Check(self, release, results)

    def check(self, release: np.ndarray) -> Check:
        return self._checked(self._given(self._inward(release)))

    def costs(self, plans: list[np.ndarray], number: int) -> list[float]:
        """On common paths, which are other combinations for each `number`."""
        return [self._checked(self._given(self._inward(plan)), 1 + number).cost for plan in plans]

    def _tiles(self, paths: float) -> np.int32:
        return np.int32(max(1, min(paths, 2**30) // sweeps.TILE // len(self.team)))

    def glance(self, release: np.ndarray | jax.Array, paths: float = math.inf) -> Glance:
        """On about so many paths, but no more than a check has. It takes a `stepped` mean too."""
        tiles = self._tiles(min(paths, CHECK_BATCHES * self.paths_per_step, _MOST_GLANCED_PATHS))
        own = self._given(self._inward(release)) if isinstance(release, np.ndarray) else release
        arrays = self.net, own, self._plain_pool, self.groups, self._given(tiles)
        with self._precision():
            costs, floor, starts = gradient_steps.glance(*arrays, team=self.team)
            costs = devices.fetch(costs)[:tiles].astype(float)
        return Glance(costs * self.frame.time * self.frame.rate, floor, starts)

    def is_plainly_dearer(self, release: np.ndarray, than: np.ndarray, margin: float = 0) -> bool:
        """Whether a few paths show that it costs more, by over a margin: most trials end here."""
        if self.onset is not None:  # What is rare decides.
            return False
        if self._incumbent[0] is not than:
            self._incumbent = than, self.glance(than, _SCREENS[-1])
        for paths in _SCREENS:
            excess, error = self.glance(release, paths).excess(self._incumbent[1])
            if abs(excess - margin) > _PLAIN * error:
                return excess > margin
        return False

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
            inner = first_state(optimizer, inward)
            bounds = np.full_like(inward, NEVER), self._ceiling()
            return self._placed(State(inward, inner, np.zeros_like(inward), *bounds))

    def moved(self, state: State, release: np.ndarray) -> State:
        inward = self._inward(release)
        return state._replace(
            release=self._placed(inward), floor=self._placed(np.full_like(inward, NEVER))
        )

    def stepped(
        self,
        state: State,
        chunk: int,
        optimizer: Stepper,
        rate: float,
        levels: Levels | None = None,
        steps: int = CHUNK,
        paths: float = math.inf,
    ) -> tuple[State, jax.Array]:
        """Take a chunk of steps on about so many paths each. Also gives their mean releases."""
        key = devices.raw_key(self.seed, Stream.STEPS, chunk, 1)
        effort = Effort(np.int32(steps), self._tiles(min(paths, self.paths_per_step)))
        levels, *step = self._given((levels, key, self.dtype(rate), effort))
        arrays = self._stepped, levels, state, self._step_pool(chunk), self.groups, *step
        with self._precision():
            return gradient_steps.take_steps(
                *arrays, optimizer=optimizer, batch=self.batch, team=self.team
            )

    def advance(
        self,
        state: State,
        chunk: int,
        optimizer: Stepper,
        rate: float = 1.0,
        levels: Levels | None = None,
        paths: float = math.inf,
    ) -> tuple[State, Check]:
        """Take a chunk of steps, and check its mean releases.

        Releases that never bind will be lifted: their gradient is zero, so they would never move.
        """
        state, mean = self.stepped(state, chunk, optimizer, rate, levels, paths=paths)
        check = self._checked(mean)
        return state._replace(floor=check.floor), check
