"""Spreading paths over all of JAX's devices."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

AXIS = "paths"
WHOLE = PartitionSpec()
SPLIT = PartitionSpec(None, AXIS)


@functools.cache
def mesh() -> Mesh:
    return Mesh(np.array(jax.devices()), (AXIS,))


def on_each_device(function: Callable[..., Any], inputs: Any, outputs: Any) -> Callable[..., Any]:
    """Run a function on every device. Inputs and outputs are each `WHOLE` or `SPLIT`."""
    return jax.shard_map(function, mesh=mesh(), in_specs=inputs, out_specs=outputs, check_vma=False)


@jax.jit(static_argnames=("draw", "paths"))
def draw_on_each(draw: Callable[..., jax.Array], sampler: Any, key: jax.Array, paths: int) -> Any:
    """Have each device draw its own `paths` columns, from a `raw_key`."""

    def own(sampler: Any, key: jax.Array) -> jax.Array:
        key = jax.random.wrap_key_data(key, impl="threefry2x32")
        return draw(sampler, jax.random.fold_in(key, jax.lax.axis_index(AXIS)), paths)

    return on_each_device(own, WHOLE, SPLIT)(sampler, key)


def fetch(array: jax.Array) -> np.ndarray:
    """All of an array on this host, wherever its parts are."""
    if array.is_fully_addressable or array.is_fully_replicated:
        return np.asarray(array)
    from jax.experimental import multihost_utils

    return multihost_utils.process_allgather(array, tiled=True)


def agreed(value: np.ndarray) -> np.ndarray:
    """The first process's value of something that may differ between hosts, such as a clock."""
    if jax.process_count() == 1:
        return value
    from jax.experimental import multihost_utils

    return np.asarray(multihost_utils.broadcast_one_to_all(value))


def replicate(tree: Any) -> Any:
    """Copy host arrays, which every process computes alike, to every device."""
    sharding = NamedSharding(mesh(), WHOLE)

    def place(leaf: Any) -> jax.Array:
        array = np.asarray(leaf)
        return jax.make_array_from_callback(array.shape, sharding, lambda _: array)

    return jax.tree.map(place, tree)


def raw_key(seed: int, *stream: int) -> np.ndarray:
    """A JAX key as plain numbers, made on the host. Different streams are independent."""
    return np.random.SeedSequence(seed, spawn_key=stream).generate_state(2)
