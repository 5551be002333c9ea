"""Cheap paths for the optimiser.

A draw costs several times as much as its share of a sweep. So the optimiser draws a pool now and
then, and at each step gives every job a window of it at a random offset of its own. That makes
new combinations for nothing. A window holds one draw from each of as many equally likely
strata, so each batch is a Latin hypercube. Reported costs never use the pool. Cleverer draws save
few paths, because a gradient hangs on which of many jobs wins, and not on any one duration.

Where rare overruns decide the plan, the pool can stretch each job's upper tail. Its draws then
carry weights that undo the stretch: importance sampling.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .drawing import Sampler, durations_at, share_risks

#: Shares are whole multiples of one in so many, which float32 holds exactly.
_PLACES = 2**23
_STRETCH = 2.5


class Pool(NamedTuple):
    durations: Any  #: (jobs, size)
    log_weights: Any = None  #: The same, if tails are stretched.


def _hash(*parts: Array) -> Array:
    """Well-mixed bits. Ample for shuffling strata, and far quicker than Threefry."""
    bits = jnp.uint32(0)
    for part in parts:
        bits = (bits + part.astype(jnp.uint32)) * jnp.uint32(0x9E3779B1)
        bits = (bits ^ (bits >> 15)) * jnp.uint32(0x85EBCA6B)
        bits ^= bits >> 13
    return bits


def _places(key: Array, jobs: int, size: int, window: int) -> Array:
    """Each draw's share of its distribution. A row repeats its order of strata every window."""
    orders = np.argsort(np.random.default_rng(0).random((251, window))).astype(np.uint16)
    laps, stratum = size // window, _PLACES // window
    own = _hash(*jax.random.key_data(key), jnp.arange(jobs)[:, None])
    column = jnp.arange(size, dtype=jnp.uint32)
    coarse = jnp.tile(jnp.asarray(orders)[own[:, 0] % len(orders)], laps).astype(jnp.uint32)
    fine = (_hash(own, column % window, own) + column // window) % laps
    return coarse * stratum + (fine * stratum + _hash(own, column, column) % stratum) // laps


def draw_pool(
    sampler: Sampler, key: Array, size: int, window: int, onset: Array | None = None
) -> Pool:
    """Sizes are powers of two. `onset` is each job's normal score to stretch from.

    Each whole row is stratified too, into `size` strata, so that its far tail is never missing.
    """
    place = _places(key, len(sampler.table), size, window)

    def score(place: Array) -> Array:
        share = (place.astype(jnp.int32).astype(jnp.float32) + 0.5) / (_PLACES // 2)
        return jax.lax.erf_inv(share - 1) * 2**0.5

    # The branch is always taken. It keeps XLA from fusing all this into one slow, scalar loop.
    scores = jax.lax.cond(sampler.passes >= 0, score, lambda p: p.astype(jnp.float32), place)
    if onset is None:
        return Pool(durations_at(sampler, share_risks(sampler, key, scores)))
    beyond = jnp.maximum(scores - onset[:, None], 0)
    far = scores + (_STRETCH - 1) * beyond
    log_weights = (scores**2 - far**2) / 2 + (beyond > 0) * np.float32(np.log(_STRETCH))
    return Pool(durations_at(sampler, share_risks(sampler, key, far)), log_weights)


def draw_offsets(groups: Array, seed: Array, room: int) -> Array:
    """Where each job's window starts. Jobs that share a risk move together."""
    return (_hash(seed, groups, seed) % room).astype(jnp.int32)


def path_weights(pool: Pool, offsets: Array, paths: int) -> Array:
    """Of the paths in these windows. They add up to 1."""
    if pool.log_weights is None:
        return jnp.full(paths, 1 / paths, pool.durations.dtype)
    window = jax.vmap(lambda row, at: jax.lax.dynamic_slice_in_dim(row, at, paths))
    return jax.nn.softmax(window(pool.log_weights, offsets).sum(0)).astype(pool.durations.dtype)
