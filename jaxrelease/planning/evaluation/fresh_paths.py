"""Independent sample paths in batches, and what a plan does on each batch. All in float64."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...model.graph.graph import Graph
from ...model.graph.scales import Frame, natural_frame, tolerance
from ...simulation import devices
from ...simulation.compiled_code import stored
from ...simulation.devices import AXIS, SPLIT, WHOLE
from ...simulation.kernel import sweeps
from ...simulation.kernel.network import Network, build_network
from ...simulation.sampling.drawing import build_sampler, draw_in_blocks
from ...simulation.sizes import bucket, layout, padded, power_of_two

#: Room for so many due dates keeps a small table's code the same, however many it has.
_FEWEST_DATED = 512
#: Jobs times paths for scoring, and the most paths. Beyond 50,000, a cost is known to about 0.1%,
#: and only tiny tables, where more take no time, get them.
_PATHS = (20_000_000, 50_000), (2_500_000, 200_000)


class _Loaded(NamedTuple):
    net: Network
    release: Any
    deadline: Any  #: With room for rounding.
    dated: Any  #: The jobs with due dates. The next three are theirs, and 0 in spare entries.
    due: Any
    earliness: Any  #: Cost rates, 0 for components.
    tardiness: Any
    hair: Any  #: Taken off every duration, so that rounding errors decide no slope.


class Batch(NamedTuple):
    costs: np.ndarray  #: (3, paths): holding, earliness, tardiness.
    sums: np.ndarray  #: (3, jobs): start, finish, on time.
    finish: Array  #: (slots, paths), less `FreshPaths.origin`. Still on the devices.


def _costs(plan: _Loaded, sweep: sweeps.Sweep) -> Array:
    lateness = sweep.finish[plan.net.priced[plan.dated]] - plan.due[:, None]
    earliness = (plan.earliness[:, None] * jnp.maximum(-lateness, 0)).sum(0)
    tardiness = (plan.tardiness[:, None] * jnp.maximum(lateness, 0)).sum(0)
    tardiness += sweeps.overtime_cost(plan.net, sweep)
    holding = jnp.maximum(sweep.cost.sum(0) - earliness - tardiness, 0)
    return jnp.stack([holding, earliness, tardiness])


@stored("paths", "team")
def _durations(sampler: Any, key: Array, paths: int, team: devices.Team) -> Array:
    return team.on_own_paths(draw_in_blocks, sampler, key, paths)


def _times(plan: _Loaded, finish: Array, durations: Array, count: Array) -> Array:
    """This device's sums of start, finish and being on time. Summed by slot, nothing is copied."""
    slot, width = plan.net.slot, durations.shape[1]
    counted = width * lax.axis_index(AXIS) + jnp.arange(width) < count
    deadline = jnp.zeros_like(finish, shape=len(finish)).at[slot].set(plan.deadline)
    taken, ends = (part @ counted.astype(part.dtype) for part in (durations, finish))
    on_time = ((finish <= deadline[:, None]) & counted).sum(1, jnp.int32)
    starts = ends[slot] - taken * plan.net.scale.ravel()[slot]
    return jnp.stack([starts, ends[slot], on_time[slot]])


@stored("team")
def _outline(
    plan: _Loaded, durations: Array, count: Array, team: devices.Team
) -> tuple[Array, ...]:
    def on_device(plan: _Loaded, durations: Array, count: Array) -> tuple[Array, ...]:
        sweep = sweeps.forward(plan.net, plan.release, durations)
        sums = _times(plan, sweep.finish, durations, count)
        return _costs(plan, sweep), lax.psum(sums, AXIS), sweep.finish

    return team.on_each(on_device, (WHOLE, SPLIT, WHOLE), (SPLIT, WHOLE, SPLIT))(
        plan, durations, count
    )


@stored("team")
def _only_costs(plan: _Loaded, durations: Array, team: devices.Team) -> Array:
    def on_device(plan: _Loaded, durations: Array) -> Array:
        return _costs(plan, sweeps.forward(plan.net, plan.release, durations))

    return team.on_each(on_device, (WHOLE, SPLIT), SPLIT)(plan, durations)


@stored("team")
def _slopes(plan: _Loaded, durations: Array, count: Array, team: devices.Team) -> tuple[Array, ...]:
    def on_device(plan: _Loaded, durations: Array, count: Array) -> tuple[Array, ...]:
        width = durations.shape[1]
        counted = width * lax.axis_index(AXIS) + jnp.arange(width) < count
        sweep = sweeps.forward(plan.net, plan.release, durations - plan.hair)
        # Ending on the due date is late for a later release, but early for a shorter duration.
        strict = plan.net._replace(pivot=plan.net.pivot - 1000 * plan.hair)
        by_release = sweeps.backward(strict, plan.release, sweep)[0]
        by_duration = sweeps.backward(plan.net, plan.release, sweep)[1]
        sums = [jnp.where(counted, part, 0).sum(1) for part in (by_release, by_duration)]
        sums[1] /= plan.net.scale.ravel()[plan.net.slot]
        return lax.psum(jnp.stack(sums), AXIS), sweep.winner

    return team.on_each(on_device, (WHOLE, SPLIT, WHOLE), (WHOLE, SPLIT))(plan, durations, count)


def default_paths(graph: Graph) -> int:
    if not graph.sd.any():
        return 128
    return int(max(np.clip(round(work / len(graph), -3), 2000, most) for work, most in _PATHS))


class FreshPaths:
    """Draws and scores batches. A batch's size depends on the jobs alone, which bounds memory."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self.seed, self.origin = seed, natural_frame(graph).origin
        self._tolerance = tolerance(graph)
        self._count, self._jobs = len(graph), bucket(len(graph))
        # Each device holds the whole problem and a tile of paths, so large ones use few devices.
        self._team = devices.Team.of(int(np.clip(2**14 // self._jobs, 2, 8)))
        paths = min(2 * power_of_two(layout().batch / self._jobs), 16_384) if graph.sd.any() else 1
        self._width = max(sweeps.TILE, paths >> max(1, (len(self._team) - 1).bit_length()))
        self.batch = self._width * len(self._team)
        self._sampler = self._placed(build_sampler(graph, np.float64, jobs=self._jobs))

    def _placed(self, tree: Any) -> Any:
        with jax.enable_x64():
            return self._team.replicate(tree)

    def _call(self, function: Any, *arrays: Any, **static: Any) -> Any:
        with jax.enable_x64():
            return function(*arrays, **static, team=self._team)

    def _get(self, array: Array) -> np.ndarray:
        with jax.enable_x64():
            return devices.fetch(array)

    def batches(self, stream: int, paths: int) -> Iterator[tuple[Array, int]]:
        """Durations, and how many of their columns count."""
        for number, done in enumerate(range(0, paths, self.batch)):
            key = self._placed(devices.raw_key(self.seed, stream, number))
            yield (
                self._call(_durations, self._sampler, key, paths=self._width),
                min(self.batch, paths - done),
            )

    def load(self, graph: Graph, release: np.ndarray, like: _Loaded | None = None) -> _Loaded:
        """Put a plan on the devices. `like` is one with the same graph, whose network is reused."""
        own = release - self.origin, graph.deadlines(release) - self.origin + self._tolerance
        arrays = self._placed([padded(array, self._jobs) for array in own])
        if like is not None:
            return like._replace(release=arrays[0], deadline=arrays[1])
        net = build_network(graph, float, Frame(self.origin), jobs=self._jobs)
        dated = np.flatnonzero(graph.has_due).astype(np.int32)
        rates = graph.shop_time(graph.due) - self.origin, graph.earliness, graph.tardiness
        room = min(self._jobs, max(_FEWEST_DATED, 2 * power_of_two(len(dated))))
        rest = [padded(array, room) for array in (dated, *(rate[dated] for rate in rates))]
        rest.append(np.asarray(self._tolerance / 1000))
        return _Loaded(self._placed(net), *arrays, *self._placed(rest))

    def costs(self, plan: _Loaded, durations: Array, count: int) -> np.ndarray:
        return self._get(self._call(_only_costs, plan, durations))[:, :count]

    def score(self, plan: _Loaded, durations: Array, count: int) -> Batch:
        costs, sums, finish = self._call(_outline, plan, durations, self._placed(np.int32(count)))
        return Batch(self._get(costs)[:, :count], self._get(sums)[:, : self._count], finish)

    def slopes(self, plan: _Loaded, durations: Array, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Sums of ∂cost/∂release and ∂cost/∂duration, (2, jobs); and winners, (slots, paths)."""
        sums, winner = self._call(_slopes, plan, durations, self._placed(np.int32(count)))
        return self._get(sums)[:, : self._count], self._get(winner)[:, :count]

    def fetch(self, array: Array, count: int) -> np.ndarray:
        """Of shape (jobs, paths)."""
        return self._get(array)[: self._count, :count]

    def finishes(self, plan: _Loaded, batch: Batch, jobs: Any, count: int) -> np.ndarray:
        """Those of some jobs, without copying the rest."""
        slots = self._get(plan.net.slot)[: self._count][jobs]
        if not batch.finish.is_fully_addressable:
            return self._get(batch.finish)[slots, :count]
        shards = sorted(batch.finish.addressable_shards, key=lambda s: s.index[1].start or 0)
        return np.hstack([np.asarray(shard.data)[slots] for shard in shards])[:, :count]

    def sampled(
        self, graph: Graph, release: np.ndarray, jobs: Any, stream: int, paths: int
    ) -> np.ndarray:
        """Some jobs' finishes in their own times, by job and path."""
        plan, batches = self.load(graph, release), self.batches(stream, paths)
        own = [self.finishes(plan, self.score(plan, *lot), jobs, lot[1]) for lot in batches]
        return np.hstack(own) + self.origin
