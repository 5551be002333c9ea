"""The tuned sweeps: finish times forward, their adjoints backward.

Three rules keep the loops fast, and tests read the compiled program to hold them:

- A step writes each big buffer once, and reads it only *after* that write, carrying the rows over
  to the next step. Otherwise XLA copies the buffer at every step, and time turns quadratic.
- Each max stores its winner: 0 for the release, 1 or 2 for an input.
- The loops hold no reductions, so that `fused` can compile each as one function.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .calendar_turns import look_up
from .fusion import fused
from .network import NEVER, Network

#: Paths per sweep on a CPU: at 1,000 jobs, the buffers of one tile fit a core's cache. So keeping
#: only the rows that are still needed would gain nothing, and cost each a look-up.
TILE = 128
_LANES = 16
#: So many steps' durations are fetched together, if they have no more than so many paths.
_AHEAD, _SHORT_ROW = 16, 256


class Sweep(NamedTuple):
    finish: Array  #: (slots, paths)
    winner: Array  #: (slots, paths)
    cost: Array  #: (width, paths)
    gain: Any = None  #: (slots, paths): the slope of each turn between calendars, if there are any.


class Push(NamedTuple):
    """A further cost per unit of some jobs' finish times."""

    jobs: Array
    rates: Array  #: (those jobs, paths)


def _at(array: Array, step: Array) -> Array:
    """One step's entries of a slot array, as a column."""
    return lax.dynamic_index_in_dim(array, step, 0, False, allow_negative_indices=False)[:, None]


def _rows(buffer: Array, rows: Array) -> Array:
    if len(rows) == 1:
        return lax.dynamic_slice_in_dim(buffer, rows[0, 0], 1, allow_negative_indices=False)
    return buffer.at[rows[:, 0]].get(mode="promise_in_bounds")


def _block(buffer: Array, step: Array, width: int) -> Array:
    return lax.dynamic_slice_in_dim(buffer, step * width, width, allow_negative_indices=False)


def _put(buffer: Array, block: Array, step: Array) -> Array:
    row = step * len(block)
    return lax.dynamic_update_slice_in_dim(buffer, block, row, 0, allow_negative_indices=False)


def _windows(durations: Array, rows: Array, columns: Array, paths: int) -> Array:
    def window(row: Array, column: Array) -> Array:
        return lax.dynamic_slice(durations, (row, column), (1, paths), allow_negative_indices=False)

    if len(rows) == 1:
        return window(rows[0, 0], columns[0, 0])
    return jax.vmap(window)(rows[:, 0], columns[:, 0])[:, 0]


def _slope(net: Network, step: Array, finish: Array) -> Array:
    return jnp.where(finish >= _at(net.pivot, step), _at(net.late, step), _at(net.early, step))


def _blank(net: Network, like: Array, paths: int) -> Sweep:
    """Made `like` an input, so that in a caller's `shard_map` it varies along the same axes."""
    shape, full = (net.job.size + 1, paths), functools.partial(lax.full_like, like)
    cost = full(0, shape=(net.job.shape[1], paths))
    gain = None if net.turns is None else full(0, shape=shape)
    return Sweep(full(NEVER, shape=shape), full(0, jnp.int8, shape), cost, gain)


def _each_step(
    steps: Array,
    fetch: Callable[[Array], Array],
    advance: Callable[..., Any],
    state: Any,
    like: Array,
) -> Any:
    """Have each step `advance` the state with the rows that it can `fetch`, which are `like` these.

    Durations lie in table order, so no processor foresees which row comes next. Fetched in a loop
    of their own, many rows wait for memory at once, and not each in turn.
    """
    width, paths = like.shape
    if width > 1 or not TILE <= paths <= _SHORT_ROW:
        return lax.fori_loop(
            jnp.int32(0), steps, lambda at, own: advance(at, fetch(at), own), state
        )

    def stretch(number: Array, carry: tuple[Any, Array]) -> tuple[Any, Array]:
        first = number * _AHEAD
        over = functools.partial(lax.fori_loop, first, jnp.minimum(first + _AHEAD, steps))
        rows = over(lambda at, rows: _put(rows, fetch(at), at - first), carry[1])
        return over(lambda at, own: advance(at, _block(rows, at - first, 1), own), carry[0]), rows

    carry = state, lax.full_like(like, 0, shape=(_AHEAD, paths))
    return lax.fori_loop(jnp.int32(0), (steps + _AHEAD - 1) // _AHEAD, stretch, carry)[0]


def _forward(
    net: Network, release: Array, durations: Array, columns: Array, shift: Any, into: Sweep
) -> Sweep:
    def inputs(finish: Array, step: Array) -> list[Array]:
        rows = [_rows(finish, _at(slots, step)) for slots in net.inputs]
        if net.lags is None:
            return rows
        return [row + _at(lags, step) for row, lags in zip(rows, net.lags, strict=True)]

    def start_of(finish: Array, step: Array) -> Array:
        first, second = inputs(finish, step)
        ready, own = jnp.where(first > second, first, second), _at(release, step)
        return jnp.where(ready > own, ready, own)

    def durations_of(step: Array) -> Array:
        starts = _at(columns, step) + shift
        return _windows(durations, _at(net.job, step), starts, into.cost.shape[1])

    def advance(step: Array, taken: Array, state: tuple[Sweep, Array]) -> tuple[Sweep, Array]:
        (finish, winner, cost, gain), start = state
        done = start + taken * _at(net.scale, step)
        if net.turns is not None:
            done, slope = look_up(
                net.turns, _at(net.turns.row, step), _at(net.turns.shift, step), done
            )
            gain = _put(gain, slope, step)
        finish = _put(finish, done, step)
        first, second = inputs(finish, step)
        won = jnp.where(start > _at(release, step), jnp.where(first >= second, 1, 2), 0)
        cost += _at(net.inflow, step) * (start - _at(net.anchor, step))
        cost += _slope(net, step, done) * (done - _at(net.pivot, step))
        winner = _put(winner, won.astype(jnp.int8), step)
        return Sweep(finish, winner, cost, gain), start_of(finish, step + 1)

    first = into, start_of(into.finish, jnp.int32(0))
    return _each_step(net.steps, durations_of, advance, first, into.cost)[0]


def _backward(
    net: Network, sweep: Sweep, push: tuple[Array, Array] | None, totals: Array | None
) -> tuple[Array, Any]:
    """Overwrite each finish with ∂cost/∂start, and add the release's share of it to `totals`.

    `push` has rows of further rates, and each slot's row.
    """
    width = net.job.shape[1]

    def adjoint_of(buffer: Array, step: Array) -> Array:
        adjoint = _at(net.inflow, step) + _slope(net, step, _block(buffer, step, width))
        for readers, read_as in zip(net.readers, net.read_as, strict=True):
            reader = _at(readers, step)
            held_up = _rows(sweep.winner, reader) == _at(read_as, step)
            adjoint += jnp.where(held_up, _rows(buffer, reader), 0)
        adjoint = adjoint if push is None else adjoint + _rows(push[0], _at(push[1], step))
        # A slot that turns has no inflow.
        return adjoint if sweep.gain is None else adjoint * _block(sweep.gain, step, width)

    def retreat(count: Array, state: tuple[Array, Any, Array]) -> tuple[Array, Any, Array]:
        buffer, totals, adjoint = state
        step = net.steps - 1 - count
        buffer = _put(buffer, adjoint, step)
        if totals is not None:
            own = jnp.where(_block(sweep.winner, step, width) == 0, adjoint, 0)
            lanes = (own[:, lane : lane + _LANES] for lane in range(0, TILE, _LANES))
            totals = _put(totals, sum(lanes, _block(totals, step, width)), step)
        return buffer, totals, adjoint_of(buffer, jnp.maximum(step - 1, 0))

    state = sweep.finish, totals, adjoint_of(sweep.finish, net.steps - 1)
    return lax.fori_loop(jnp.int32(0), net.steps, retreat, state)[:2]


def _slot_inputs(net: Network, release: Array, offsets: Array | None) -> tuple[Array, Array]:
    allowed = jnp.where(_is_free(net, release), release, net.earliest)
    columns = jnp.zeros_like(net.job) if offsets is None else offsets[net.job]
    return jnp.where(net.is_gate, allowed[net.job], NEVER), columns


def _is_free(net: Network, release: Array) -> Array:
    return (release >= net.earliest) & ~net.started


def forward(
    net: Network, release: Array, durations: Array, offsets: Array | None = None, paths: int = 0
) -> Sweep:
    """Simulate all columns of `durations`, or `paths` of them from each job's offset on."""
    release, columns = _slot_inputs(net, release, offsets)
    paths = paths or durations.shape[1]
    blank = _blank(net, release, paths)
    sweep = fused(_forward, net, paths)(release, durations, columns, jnp.int32(0), blank)
    return sweep._replace(cost=sweep.cost + net.constant / len(sweep.cost))


def _by_slot(net: Network, push: Push) -> tuple[Array, Array]:
    """The rates with a blank row after them, and each slot's row."""
    count = len(push.jobs)
    rows = jnp.full(net.job.size, count, jnp.int32)
    rows = rows.at[net.slot[push.jobs]].set(jnp.arange(count, dtype=jnp.int32))
    return jnp.pad(push.rates, ((0, 1), (0, 0))), rows.reshape(net.job.shape)


def backward(
    net: Network, release: Array, sweep: Sweep, push: Push | None = None
) -> tuple[Array, Array]:
    """∂cost/∂release and ∂cost/∂duration on each path, both (jobs, paths)."""
    job, scale = net.job.ravel(), net.scale.reshape(-1, 1)
    pushed = None if push is None else _by_slot(net, push)
    adjoint = fused(_backward, net, sweep.finish.shape[1])(sweep, pushed, None)[0]
    on_release = (sweep.winner[net.gate] == 0) & _is_free(net, release)[:, None]
    by_release = jnp.where(on_release, adjoint[net.gate], 0)
    taken = jnp.where(scale == 0, 0, scale * (adjoint[:-1] - net.inflow.reshape(-1, 1)))
    return by_release, jnp.zeros_like(by_release).at[job].add(taken)


def ready_times(net: Network, sweep: Sweep) -> Array:
    """When each job's predecessors let it start, on each path."""
    rows = [sweep.finish[slots.ravel()[net.gate]] for slots in net.inputs]
    if net.lags is not None:
        rows = [
            row + lags.ravel()[net.gate, None] for row, lags in zip(rows, net.lags, strict=True)
        ]
    return jnp.maximum(*rows)


def overtime_cost(net: Network, sweep: Sweep) -> Array | float:
    """The part of each path's cost that is for overtime after a due moment."""
    if net.overtime is None:
        return 0.0
    beyond = jnp.maximum(sweep.finish[:-1] - net.pivot.reshape(-1, 1), 0)
    # A spell's two tolls may cancel to a hair below nothing.
    return jnp.maximum((net.overtime.reshape(-1, 1) * beyond).sum(0), 0)


def _tiles(
    net: Network, release: Array, durations: Array, columns: Array, tiles: Array
) -> tuple[Array, Array]:
    def tile(number: Array, state: tuple[Sweep, Array]) -> tuple[Sweep, Array]:
        sweep = _forward(net, release, durations, columns, number * TILE, state[0])
        buffer, totals = _backward(net, sweep, None, state[1])
        return sweep._replace(finish=buffer), totals

    totals = lax.full_like(release, 0, shape=(net.job.size, _LANES))
    sweep, totals = lax.fori_loop(jnp.int32(0), tiles, tile, (_blank(net, release, TILE), totals))
    return sweep.cost, totals


@functools.partial(jax.jit, static_argnames="paths")
def mean_and_gradient(
    net: Network,
    release: Array,
    durations: Array,
    offsets: Array | None = None,
    paths: int = 0,
    tiles: Array | None = None,
) -> tuple[Array, Array]:
    """The mean cost and its gradient in the releases, on the paths that `forward` would take.

    Where they are swept tile by tile, the first so many `tiles` may stand for them all.
    """
    paths = paths or durations.shape[1]
    if paths % TILE or net.job.shape[1] > 1:
        sweep = forward(net, release, durations, offsets, paths)
        return sweep.cost.sum() / paths, backward(net, release, sweep)[0].mean(1)
    slots, columns = _slot_inputs(net, release, offsets)
    tiles = jnp.int32(paths // TILE) if tiles is None else tiles
    cost, totals = fused(_tiles, net, TILE)(slots, durations, columns, tiles)
    gradient = jnp.where(_is_free(net, release), totals.sum(1)[net.gate], 0)
    swept = (tiles * TILE).astype(cost.dtype)
    return cost.sum() / swept + net.constant, gradient / swept
