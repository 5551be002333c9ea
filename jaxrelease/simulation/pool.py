"""Cheap paths for the optimiser.

A draw costs several times as much as its share of a sweep. So the optimiser draws a pool now and
then, and at each step gives every job a window of it at a random offset of its own. That makes
new combinations for nothing. Any `TILE` adjacent draws of a job hold one from each of `TILE`
equally likely strata, so each batch is a Latin hypercube. Reported costs never use the pool.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .kernel import TILE
from .sampling import Sampler, durations_at, share_risks

_ORDERS = np.argsort(np.random.default_rng(0).random((251, TILE))).astype(np.uint8)


def _hash(*parts: Array) -> Array:
    """Well-mixed bits. Ample for shuffling strata, and far quicker than Threefry."""
    bits = jnp.uint32(0)
    for part in parts:
        bits = (bits + part.astype(jnp.uint32)) * jnp.uint32(0x9E3779B1)
        bits = (bits ^ (bits >> 15)) * jnp.uint32(0x85EBCA6B)
        bits ^= bits >> 13
    return bits


def draw_pool(sampler: Sampler, key: Array, size: int) -> Array:
    """Shape (jobs, size), where the size is `TILE` times a power of two.

    Each whole row is stratified too, into `size` strata, so that its far tail is never missing.
    """
    jobs, tiles = len(sampler.table), size // TILE
    own = _hash(*jax.random.key_data(key), jnp.arange(jobs)[:, None])
    column = jnp.arange(size, dtype=jnp.uint32)
    coarse = jnp.tile(jnp.asarray(_ORDERS)[own[:, 0] % len(_ORDERS)], tiles).astype(jnp.uint32)
    fine = (_hash(own, column % TILE, own) + column // TILE) % tiles
    place = (coarse << 16) + ((fine << 16) + (_hash(own, column, column) >> 16)) // tiles

    def score(place: Array) -> Array:
        share = (place.astype(jnp.int32).astype(jnp.float32) + 0.5) / (TILE << 15)
        return jax.lax.erf_inv(share - 1) * 2**0.5

    # The branch is always taken. It keeps XLA from fusing all this into one slow, scalar loop.
    scores = jax.lax.cond(sampler.passes >= 0, score, lambda p: p.astype(jnp.float32), place)
    return durations_at(sampler, share_risks(sampler, key, scores))


def draw_offsets(groups: Array, seed: Array, room: int) -> Array:
    """Where each job's window starts. Jobs that share a risk move together."""
    return (_hash(seed, groups, seed) % room).astype(jnp.int32)
