"""What a plan does on each batch of paths, by the kernel. All in float64."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...model.graph.graph import Graph
from ...model.graph.scales import Frame, natural_frame, tolerance
from .. import devices
from ..compiled_code import stored
from ..devices import AXIS, SPLIT, WHOLE
from ..kernel import sweeps
from ..kernel.network import Network, build_network
from ..sampling.batches import Batches, Drawn
from ..sizes import padded, power_of_two

#: Room for so many due dates keeps a small table's code the same, however many it has.
_FEWEST_DATED = 512


class OnDevices(NamedTuple):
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


def _costs(plan: OnDevices, sweep: sweeps.Sweep) -> Array:
    lateness = sweep.finish[plan.net.priced[plan.dated]] - plan.due[:, None]
    earliness = (plan.earliness[:, None] * jnp.maximum(-lateness, 0)).sum(0)
    tardiness = (plan.tardiness[:, None] * jnp.maximum(lateness, 0)).sum(0)
    tardiness += sweeps.overtime_cost(plan.net, sweep)
    holding = jnp.maximum(sweep.cost.sum(0) - earliness - tardiness, 0)
    return jnp.stack([holding, earliness, tardiness])


def _times(plan: OnDevices, finish: Array, durations: Array, count: Array) -> Array:
    """This device's sums of start, finish and being on time. Summed by slot, nothing is copied."""
    slot, width = plan.net.slot, durations.shape[1]
    counted = width * lax.axis_index(AXIS) + jnp.arange(width) < count
    deadline = jnp.zeros_like(finish, shape=len(finish)).at[slot].set(plan.deadline)
    taken, ends = (part @ counted.astype(part.dtype) for part in (durations, finish))
    on_time = ((finish <= deadline[:, None]) & counted).sum(1, jnp.int32)
    starts = ends[plan.net.gate] - taken * plan.net.scale.ravel()[plan.net.gate]
    return jnp.stack([starts, ends[slot], on_time[slot]])


@stored("team")
def _outline(
    plan: OnDevices, durations: Array, count: Array, team: devices.Team
) -> tuple[Array, ...]:
    def on_device(plan: OnDevices, durations: Array, count: Array) -> tuple[Array, ...]:
        sweep = sweeps.forward(plan.net, plan.release, durations)
        sums = _times(plan, sweep.finish, durations, count)
        return _costs(plan, sweep), lax.psum(sums, AXIS), sweep.finish

    return team.on_each(on_device, (WHOLE, SPLIT, WHOLE), (SPLIT, WHOLE, SPLIT))(
        plan, durations, count
    )


@stored("team")
def _only_costs(plan: OnDevices, durations: Array, team: devices.Team) -> Array:
    def on_device(plan: OnDevices, durations: Array) -> Array:
        return _costs(plan, sweeps.forward(plan.net, plan.release, durations))

    return team.on_each(on_device, (WHOLE, SPLIT), SPLIT)(plan, durations)


@stored("team")
def _slopes(
    plan: OnDevices, durations: Array, count: Array, team: devices.Team
) -> tuple[Array, ...]:
    def on_device(plan: OnDevices, durations: Array, count: Array) -> tuple[Array, ...]:
        width = durations.shape[1]
        counted = width * lax.axis_index(AXIS) + jnp.arange(width) < count
        sweep = sweeps.forward(plan.net, plan.release, durations - plan.hair)
        # Ending on the due date is late for a later release, but early for a shorter duration.
        strict = plan.net._replace(pivot=plan.net.pivot - 1000 * plan.hair)
        by_release = sweeps.backward(strict, plan.release, sweep)[0]
        by_duration = sweeps.backward(plan.net, plan.release, sweep)[1]
        sums = [jnp.where(counted, part, 0).sum(1) for part in (by_release, by_duration)]
        return lax.psum(jnp.stack(sums), AXIS), sweep.winner

    return team.on_each(on_device, (WHOLE, SPLIT, WHOLE), (WHOLE, SPLIT))(plan, durations, count)


class FreshPaths(Batches):
    def __init__(self, graph: Graph, seed: int) -> None:
        super().__init__(graph, seed)
        self.origin, self._tolerance = natural_frame(graph).origin, tolerance(graph)

    def load(self, graph: Graph, release: np.ndarray, like: OnDevices | None = None) -> OnDevices:
        """Put a plan on the devices. `like` is one with the same graph, whose network is reused."""
        own = release - self.origin, graph.deadlines(release) - self.origin + self._tolerance
        arrays = self.placed([padded(array, self.room) for array in own])
        if like is not None:
            return like._replace(release=arrays[0], deadline=arrays[1])
        net = build_network(graph, float, Frame(self.origin), jobs=self.room)
        dated = np.flatnonzero(graph.has_due).astype(np.int32)
        rates = graph.shop_time(graph.due) - self.origin, graph.earliness, graph.tardiness
        room = min(self.room, max(_FEWEST_DATED, 2 * power_of_two(len(dated))))
        rest = [padded(array, room) for array in (dated, *(rate[dated] for rate in rates))]
        rest.append(np.asarray(self._tolerance / 1000))
        return OnDevices(self.placed(net), *arrays, *self.placed(rest))

    def costs(self, plan: OnDevices, paths: Drawn) -> np.ndarray:
        return self.get(self.call(_only_costs, plan, paths.durations))[:, : paths.size]

    def score(self, plan: OnDevices, paths: Drawn) -> Batch:
        count = self.placed(np.int32(paths.size))
        costs, sums, finish = self.call(_outline, plan, paths.durations, count)
        return Batch(self.get(costs)[:, : paths.size], self.get(sums)[:, : self.jobs], finish)

    def slopes(self, plan: OnDevices, paths: Drawn) -> tuple[np.ndarray, np.ndarray]:
        """Sums of ∂cost/∂release and ∂cost/∂(drawn duration), (2, jobs); and the winners."""
        sums, winner = self.call(_slopes, plan, paths.durations, self.placed(np.int32(paths.size)))
        return self.get(sums)[:, : self.jobs], self.get(winner)[:, : paths.size]

    def finishes(self, plan: OnDevices, batch: Batch, jobs: Any, count: int) -> np.ndarray:
        """Those of some jobs, without copying the rest."""
        slots = self.get(plan.net.slot)[: self.jobs][jobs]
        if not batch.finish.is_fully_addressable:
            return self.get(batch.finish)[slots, :count]
        shards = sorted(batch.finish.addressable_shards, key=lambda s: s.index[1].start or 0)
        return np.hstack([np.asarray(shard.data)[slots] for shard in shards])[:, :count]
