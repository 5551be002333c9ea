"""Independent sample paths in batches, and what a plan does on each batch. All in float64."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...model.graph import Graph
from ...simulation import devices, kernel
from ...simulation.devices import AXIS, SPLIT, WHOLE
from ...simulation.network import Frame, Network, build_network
from ...simulation.sampling import build_sampler, draw
from ..scales import natural_frame, tolerance


class _Loaded(NamedTuple):
    net: Network
    release: Any
    deadline: Any  #: With room for rounding.
    due: Any
    earliness: Any  #: Cost rates, 0 for components.
    tardiness: Any
    hair: Any  #: Taken off every duration, so that rounding errors decide no slope.


class Batch(NamedTuple):
    costs: np.ndarray  #: (3, paths): holding, earliness, tardiness.
    sums: np.ndarray  #: (5, jobs): start, finish, on time, ∂/∂release, ∂/∂duration.
    finish: Array  #: (jobs, paths), less `FreshPaths.origin`. Still on the devices.
    winner: Array  #: (slots, paths). Still on the devices.


def _costs(plan: _Loaded, sweep: kernel.Sweep) -> Array:
    lateness = sweep.finish[plan.net.priced] - plan.due[:, None]
    earliness = (plan.earliness[:, None] * jnp.maximum(-lateness, 0)).sum(0)
    tardiness = (plan.tardiness[:, None] * jnp.maximum(lateness, 0)).sum(0)
    holding = jnp.maximum(sweep.cost.sum(0) - earliness - tardiness, 0)
    return jnp.stack([holding, earliness, tardiness])


@jax.jit(static_argnames="team")
def _only_costs(plan: _Loaded, durations: Array, team: devices.Team) -> Array:
    def on_device(plan: _Loaded, durations: Array) -> Array:
        return _costs(plan, kernel.forward(plan.net, plan.release, durations))

    return team.on_each(on_device, (WHOLE, SPLIT), SPLIT)(plan, durations)


@jax.jit(static_argnames="team")
def _everything(
    plan: _Loaded, durations: Array, count: Array, team: devices.Team
) -> tuple[Array, ...]:
    def on_device(plan: _Loaded, durations: Array, count: Array) -> tuple[Array, ...]:
        exact = kernel.forward(plan.net, plan.release, durations)
        finish, width = exact.finish[plan.net.slot], durations.shape[1]
        counted = (width * lax.axis_index(AXIS) + jnp.arange(width) < count).astype(finish.dtype)
        on_time = (finish <= plan.deadline[:, None]).astype(finish.dtype)
        sweep = kernel.forward(plan.net, plan.release, durations - plan.hair)
        # Ending on the due date is late for a later release, but early for a shorter duration.
        strict = plan.net._replace(pivot=plan.net.pivot - 1000 * plan.hair)
        by_release = kernel.backward(strict, plan.release, sweep)[0]
        by_duration = kernel.backward(plan.net, plan.release, sweep)[1]
        scale = plan.net.scale.ravel()[plan.net.slot, None]
        parts = finish - durations * scale, finish, on_time, by_release, by_duration / scale
        sums = lax.psum(jnp.stack([part @ counted for part in parts]), AXIS)
        return _costs(plan, exact), sums, finish, sweep.winner

    run = team.on_each(on_device, (WHOLE, SPLIT, WHOLE), (SPLIT, WHOLE, SPLIT, SPLIT))
    return run(plan, durations, count)


def default_paths(graph: Graph) -> int:
    if not graph.sd.any():
        return 128
    return int(np.clip(round(20_000_000 / len(graph), -3), 2000, 200_000))


class FreshPaths:
    """Draws and scores batches. A batch's size depends on the jobs alone, which bounds memory."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self.seed, self.origin = seed, natural_frame(graph).origin
        self._tolerance = tolerance(graph)
        # Each device holds the whole problem and a tile of paths, so large ones use few devices.
        self._team = devices.Team.of(int(np.clip(2**14 // len(graph), 2, 8)))
        paths = min(2 << (2**17 // len(graph)).bit_length(), 16_384)
        self._width = max(kernel.TILE, paths >> max(1, (len(self._team) - 1).bit_length()))
        self.batch = self._width * len(self._team)
        with jax.enable_x64():
            self._sampler = self._team.replicate(build_sampler(graph, np.float64))

    def batches(self, stream: int, paths: int) -> Iterator[tuple[Array, int]]:
        """Durations, and how many of their columns count."""
        for number, done in enumerate(range(0, paths, self.batch)):
            with jax.enable_x64():
                key = self._team.replicate(devices.raw_key(self.seed, stream, number))
                durations = self._team.draw(draw, self._sampler, key, self._width)
            yield durations, min(self.batch, paths - done)

    def load(self, graph: Graph, release: np.ndarray, like: _Loaded | None = None) -> _Loaded:
        """Put a plan on the devices. `like` is one with the same graph, whose network is reused."""
        arrays = (
            release - self.origin,
            graph.deadlines(release) - self.origin + self._tolerance,
            graph.shop_time(graph.due) - self.origin,
            graph.earliness,
            graph.tardiness,
            np.float64(self._tolerance / 1000),
        )
        with jax.enable_x64():
            if like is not None:
                return _Loaded(like.net, *self._team.replicate(arrays))
            return _Loaded(
                *self._team.replicate((build_network(graph, float, Frame(self.origin)), *arrays))
            )

    def costs(self, plan: _Loaded, durations: Array, count: int) -> np.ndarray:
        with jax.enable_x64():
            return devices.fetch(_only_costs(plan, durations, self._team))[:, :count]

    def score(self, plan: _Loaded, durations: Array, count: int) -> Batch:
        with jax.enable_x64():
            costs, sums, *rest = _everything(
                plan, durations, self._team.replicate(np.int32(count)), self._team
            )
            return Batch(devices.fetch(costs)[:, :count], devices.fetch(sums), *rest)

    def fetch(self, array: Array, count: int) -> np.ndarray:
        with jax.enable_x64():
            return devices.fetch(array)[:, :count]
