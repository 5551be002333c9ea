"""A problem's arrays, built once and kept for as long as the problem lives."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from ..model.graph.graph import Graph

Arrays = TypeVar("Arrays")
_kept: weakref.WeakKeyDictionary[Graph, dict[Any, Any]] = weakref.WeakKeyDictionary()


def kept_for(graph: Graph, build: Callable[[Graph], Arrays]) -> Arrays:
    if build not in (kept := _kept.setdefault(graph, {})):
        kept[build] = build(graph)
    return kept[build]


def arrays_of(graph: Graph, build: Callable[[Graph, Any], Arrays], dtype: Any) -> Arrays:
    # Arrays put on a device under a caller's mesh would belong to that mesh for good.
    placed, kept = jax.sharding.get_abstract_mesh().empty, _kept.setdefault(graph, {})
    if (key := (build, dtype, placed)) not in kept:
        arrays = build(graph, dtype)
        with jax.ensure_compile_time_eval():
            kept[key] = jax.tree.map(jnp.asarray, arrays) if placed else arrays
    return kept[key]


def converter(graph: Graph, dtype: Any) -> Callable[..., jax.Array]:
    """`Graph.convert` for JAX's arrays."""
    tables = graph.tables.for_precision(dtype)
    whole: Any = {
        name: jnp.asarray(getattr(tables, name)) for name in ("is_open", "place", "count")
    }
    tables = tables._replace(worked=jnp.asarray(tables.worked, dtype), **whole)
    return functools.partial(tables.convert, xp=jnp)


def most_in_load(graph: Graph, values: jax.Array) -> jax.Array:
    """`Shop.most_in_load` for JAX's vectors. A tied gradient goes wholly to a load's first job."""
    if not (loads := graph.shop.loads):
        return values
    width = max(map(len, loads))
    jobs = jnp.array([[*load, *[load[0]] * (width - len(load))] for load in loads])
    largest = jnp.take_along_axis(jobs, values[jobs].argmax(1)[:, None], 1)
    return values[jnp.arange(len(values)).at[jobs].set(largest)]
