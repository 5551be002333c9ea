"""The compiled parts of the optimiser: chunks of gradient steps, and checks between them."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ....simulation.compiled_code import stored
from ....simulation.devices import AXIS, SPLIT, WHOLE, Team
from ....simulation.kernel import sweeps
from ....simulation.kernel.network import Network
from ....simulation.sampling.path_pool import Pool, draw_offsets, draw_pool, path_weights
from .lagrangian import Levels, pressed_gradient
from .optimizers import Stepper, update_of

CHUNK = 100
CHECK_BATCHES, MOST_GLANCED = 12, 64


class Effort(NamedTuple):
    """Numbers, not sizes, so that a rough run and a fine one share their compiled code."""

    steps: Any
    tiles: Any  #: Of paths, for each step on each device.


class State(NamedTuple):
    release: Any
    optimizer: Any
    multiplier: Any  #: Of each service level.
    floor: Any  #: The releases are lifted to this before the next step.
    ceiling: Any  #: No step goes beyond this, unless a service level asks for it.


def _seeds(first: Any, count: int) -> Array:
    own = first + count * lax.axis_index(AXIS).astype(jnp.uint32)
    return own + jnp.arange(count, dtype=jnp.uint32)


@stored("size", "batch", "team")
def new_pool(
    sampler: Any, key: Array, onset: Array | None, size: int, batch: int, team: Team
) -> Pool:
    def draw(both: tuple[Any, Any], key: Array, size: int) -> Any:
        return draw_pool(both[0], key, size, batch, both[1])

    return team.on_own_paths(draw, (sampler, onset), key, size)


def _mean_and_gradient(
    net: Network, pool: Pool, offsets: Array, batch: int, tiles: Array, release: Array
) -> tuple[Array, Array]:
    if pool.log_weights is None:
        own = sweeps.mean_and_gradient(net, release, pool.durations, offsets, batch, tiles)
    else:
        sweep = sweeps.forward(net, release, pool.durations, offsets, batch)
        weights = path_weights(pool, offsets, batch)
        own = sweep.cost.sum(0) @ weights, sweeps.backward(net, release, sweep)[0] @ weights
    return lax.pmean(own, AXIS)


@stored("optimizer", "batch", "team")
def take_steps(
    net: Network,
    levels: Levels | None,
    state: State,
    pool: Pool,
    groups: Array,
    key: Array,
    rate: Array,
    effort: Effort,
    optimizer: Stepper,
    batch: int,
    team: Team,
) -> tuple[State, Array]:
    """Up to `CHUNK` steps on `batch` paths per device. Also returns the mean release visited."""
    update = update_of(optimizer)

    def on_device(pool: Pool, whole: tuple[Any, ...]) -> tuple[State, Array]:
        net, levels, state, groups, key, rate, effort = whole
        lifted = jnp.where(net.started, state.release, jnp.maximum(state.release, state.floor))
        state = state._replace(release=lifted)

        def step(number: Array, carry: tuple[State, Array]) -> tuple[State, Array]:
            (release, inner, multiplier, *bounds), moved = carry
            offsets = draw_offsets(groups, seeds[number], pool.durations.shape[1] - batch)
            mean = functools.partial(_mean_and_gradient, net, pool, offsets, batch, effort.tiles)
            if levels is None:
                cost, gradient = mean(release)
            else:
                cost, gradient, multiplier = pressed_gradient(
                    net, levels, multiplier, release, pool.durations, offsets, batch
                )
            # Line searches ask for the cost and its gradient elsewhere on the same paths.
            value_fn = jax.custom_jvp(lambda s: mean(s)[0])
            value_fn.defjvps(lambda change, _, s: mean(s)[1] @ change)
            change, inner = update(
                gradient, inner, release, value=cost, grad=gradient, value_fn=value_fn
            )
            release = release + (rate * change).astype(release.dtype)
            release = jnp.minimum(release, state.ceiling) if levels is None else release
            release = jnp.where(net.started, net.earliest, jnp.maximum(release, net.earliest))
            moved += release - state.release
            return State(release, inner, multiplier, *bounds), moved

        seeds, first = _seeds(key[0], CHUNK), (state, jnp.zeros_like(state.release))
        last, moved = lax.fori_loop(jnp.int32(0), effort.steps, step, first)
        return last, state.release + moved / effort.steps.astype(moved.dtype)

    whole = net, levels, state, groups, key, rate, effort
    return team.on_each(on_device, (SPLIT, WHOLE), WHOLE)(pool, whole)


@stored("batch", "team")
def check(
    net: Network, release: Array, pool: Pool, groups: Array, seed: Array, batch: int, team: Team
) -> tuple[Array, Array, Array]:
    """On a seed's paths: the mean cost, and two low marks of when jobs' predecessors are done.

    The marks are the soonest on any path, and the mean of each batch's soonest.
    """

    def on_device(pool: Pool, whole: tuple[Any, ...]) -> tuple[Array, Array, Array]:
        net, release, groups, first = whole

        def one(seed: Array) -> tuple[Array, Array]:
            offsets = draw_offsets(groups, seed, pool.durations.shape[1] - batch)
            sweep = sweeps.forward(net, release, pool.durations, offsets, batch)
            cost = (sweep.cost.sum(0) * path_weights(pool, offsets, batch)).sum()
            return cost, sweeps.ready_times(net, sweep).min(1)

        batches = CHECK_BATCHES * (1 if pool.log_weights is None else 3)
        costs, soonest = lax.map(one, _seeds(first, batches))
        cost, usual = lax.pmean((costs.mean(), soonest.mean(0)), AXIS)
        cost = jnp.where(jnp.isfinite(release).all(), cost, jnp.inf)
        return cost, lax.pmin(soonest.min(0), AXIS), usual

    return team.on_each(on_device, (SPLIT, WHOLE), WHOLE)(pool, (net, release, groups, seed))


@stored("team")
def glance(
    net: Network, release: Array, pool: Pool, groups: Array, tiles: Array, team: Team
) -> tuple[Array, Array, Array]:
    """A `check` on as few tiles of fixed paths as are asked for, so that losers can be dropped.

    Gives the cost of each path, by tile; when each job's predecessors are done at the soonest; and
    each job's mean start.
    """

    def on_device(durations: Array, whole: tuple[Any, ...]) -> tuple[Array, Array, Array]:
        net, release, groups, tiles = whole

        def add(tile: Array, sums: tuple[Array, ...]) -> tuple[Array, ...]:
            offsets = draw_offsets(groups, seeds[tile], durations.shape[1] - sweeps.TILE)
            sweep = sweeps.forward(net, release, durations, offsets, sweeps.TILE)
            ready = sweeps.ready_times(net, sweep)
            starts = sums[2] + jnp.maximum(ready, release[:, None])
            return sums[0].at[tile].set(sweep.cost.sum(0)), jnp.minimum(sums[1], ready), starts

        seeds = _seeds(jnp.uint32(0), MOST_GLANCED)
        costs, blank = (
            jnp.zeros((rows, sweeps.TILE), release.dtype) for rows in (MOST_GLANCED, len(release))
        )
        sums = lax.fori_loop(jnp.int32(0), tiles, add, (costs, blank + jnp.inf, blank))
        return sums[0], lax.pmin(sums[1].min(1), AXIS), lax.pmean(sums[2].mean(1) / tiles, AXIS)

    run = team.on_each(on_device, (SPLIT, WHOLE), (SPLIT, WHOLE, WHOLE))
    return run(pool.durations, (net, release, groups, tiles))
