"""Spreading paths over JAX's devices."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

AXIS = "paths"
WHOLE = PartitionSpec()
SPLIT = PartitionSpec(None, AXIS)


@dataclasses.dataclass(frozen=True)
class Team:
    """The devices that share one piece of work."""

    mesh: Mesh

    @classmethod
    def of(cls, most: int) -> "Team":
        """At most so many devices, taken evenly from the hosts, and at least one from each."""
        each, chosen = max(1, most // jax.process_count()), []
        for host in range(jax.process_count()):
            chosen += [device for device in jax.devices() if device.process_index == host][:each]
        return cls(Mesh(np.array(chosen), (AXIS,)))

    def __len__(self) -> int:
        return self.mesh.size

    def on_each(
        self, function: Callable[..., Any], inputs: Any, outputs: Any
    ) -> Callable[..., Any]:
        """Run a function on every device. Inputs and outputs are each `WHOLE` or `SPLIT`."""
        return jax.shard_map(
            function, mesh=self.mesh, in_specs=inputs, out_specs=outputs, check_vma=False
        )

    @property
    def lasting_name(self) -> str:
        return repr([device.id for device in self.mesh.devices.flat])

    def on_own_paths(
        self, draw: Callable[..., jax.Array], sampler: Any, key: jax.Array, paths: int
    ) -> Any:
        """Have each device draw its own `paths` columns, from a `raw_key`. Call it under `jit`."""

        def own(sampler: Any, key: jax.Array) -> jax.Array:
            key = jax.random.wrap_key_data(key, impl="threefry2x32")
            return draw(sampler, jax.random.fold_in(key, jax.lax.axis_index(AXIS)), paths)

        return self.on_each(own, WHOLE, SPLIT)(sampler, key)

    def replicate(self, tree: Any) -> Any:
        """Copy host arrays, which every process computes alike, to every device."""
        sharding = NamedSharding(self.mesh, WHOLE)
        if jax.process_count() == 1:
            return jax.device_put(tree, sharding)

        def place(leaf: Any) -> jax.Array:
            if jax.dtypes.issubdtype(getattr(leaf, "dtype", float), jax.dtypes.prng_key):
                bits = place(jax.random.key_data(leaf))
                return jax.random.wrap_key_data(bits, impl=jax.random.key_impl(leaf))
            array = np.asarray(leaf)
            return jax.make_array_from_callback(array.shape, sharding, lambda _: array)

        return jax.tree.map(place, tree)


@contextlib.contextmanager
def own_mesh() -> Iterator[None]:
    """Set aside a mesh that the caller has set: planning chooses its own devices."""
    if jax.sharding.get_abstract_mesh().empty:
        yield
    else:
        with jax.set_mesh(Mesh(np.empty((), object), ())):
            yield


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


def raw_key(seed: int, *stream: int) -> np.ndarray:
    """A JAX key as plain numbers, made on the host. Different streams are independent."""
    return np.random.SeedSequence(seed, spawn_key=stream).generate_state(2)
