"""The mean cost over many paths, as a differentiable function."""

import weakref
from typing import Any

import chex
import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.sharding import PartitionSpec
from jax.typing import ArrayLike

from ..model.problem import Problem
from . import kernel
from .network import Network, build_network

_networks: weakref.WeakKeyDictionary[Problem, dict[Any, Network]] = weakref.WeakKeyDictionary()


def expected_cost(problem: Problem, release: ArrayLike, durations: ArrayLike) -> Array:
    """The mean of `sample_cost` over paths, in time linear in jobs, arcs and paths.

    `release` has shape (jobs,) and `durations` (jobs, paths), in table order. It is differentiable
    in both. On a CPU it is fastest when the paths are a multiple of 128. If the durations are
    sharded along the path axis, each device sweeps its own paths.
    """
    s, x = jnp.asarray(release), jnp.asarray(durations)
    chex.assert_shape(s, (len(problem),))
    chex.assert_shape(x, (len(problem), None))
    chex.assert_axis_dimension_gt(x, 1, 0)
    dtype = jnp.result_type(s, x, jnp.float32)
    cache = _networks.setdefault(problem, {})
    if dtype not in cache:
        with jax.ensure_compile_time_eval():
            cache[dtype] = jax.tree.map(jnp.asarray, build_network(problem.graph, dtype))
    return network_cost(cache[dtype], s.astype(dtype), x.astype(dtype))


@jax.jit
def network_cost(net: Network, release: Array, durations: Array) -> Array:
    mesh = jax.typeof(durations).sharding.mesh
    if mesh.empty or mesh.manual_axes or durations.shape[1] % mesh.size:
        return _mean_cost(net, release, durations)
    whole, split = PartitionSpec(), PartitionSpec(None, mesh.axis_names)
    return jax.shard_map(
        lambda *arguments: jax.lax.pmean(_mean_cost(*arguments), mesh.axis_names),
        mesh=mesh,
        in_specs=(whole, whole, split),
        out_specs=whole,
        check_vma=False,
    )(net, release, durations)


@jax.custom_jvp
def _mean_cost(net: Network, release: Array, durations: Array) -> Array:
    return kernel.mean_and_gradient(net, release, durations)[0]


def _mean_cost_jvp(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
    # The cost is piecewise linear, so holding its slopes constant makes higher derivatives 0.
    net, release, durations = primals
    release, durations = jax.lax.stop_gradient((release, durations))
    _, d_release, d_durations = tangents
    if isinstance(d_durations, SymbolicZero):
        cost, gradient = kernel.mean_and_gradient(net, release, durations)
        change = jnp.zeros_like(cost)
    else:
        sweep = kernel.forward(net, release, durations)
        by_release, by_duration = kernel.backward(net, release, sweep)
        cost, gradient = sweep.cost.sum(0).mean(), by_release.mean(1)
        change = (by_duration * d_durations).sum(0).mean()
    if not isinstance(d_release, SymbolicZero):
        change += (gradient * d_release).sum()
    # Adding zero keeps the value differentiable for an outer transformation.
    return cost + (gradient * (primals[1] - release)).sum(where=jnp.isfinite(release)), change


_mean_cost.defjvp(_mean_cost_jvp, symbolic_zeros=True)
