"""The mean cost over many paths, as a differentiable function."""

import math
from typing import Any

import chex
import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.sharding import NamedSharding, PartitionSpec
from jax.typing import ArrayLike

from ..model.calendars.conversion import CLOCK
from ..model.problem import Problem
from .graph_arrays import arrays_of, converter, most_in_load
from .kernel import sweeps
from .kernel.network import Network, build_network


def expected_cost(problem: Problem, release: ArrayLike, durations: ArrayLike) -> Array:
    """The mean of `sample_cost` over paths, in time linear in jobs, arcs and paths.

    `release` has shape (jobs,) and `durations` (jobs, paths), in table order. It is differentiable
    in both. On a CPU it is fastest when the paths are a multiple of 128. If the durations are
    sharded along the path axis, each device sweeps its own paths.
    """
    problem.scenario.warn_if_ignored("expected_cost")
    s, x = jnp.asarray(release), jnp.asarray(durations)
    chex.assert_shape(s, (len(problem),))
    chex.assert_shape(x, (len(problem), None), custom_message="durations are (jobs, paths)")
    chex.assert_axis_dimension_gt(x, 1, 0)
    dtype = jnp.result_type(s, x, jnp.float32)
    net = arrays_of(problem.graph, build_network, dtype)
    # As int64, JAX may remember these from a call in float64, and then refuse them in float32.
    own = problem.graph.runs_on.astype("int32")
    s = converter(problem.graph, dtype)(
        CLOCK, own, most_in_load(problem.graph, s.astype(dtype)), False
    )
    return network_cost(net, s, x.astype(dtype))


@jax.jit
def network_cost(net: Network, release: Array, durations: Array) -> Array:
    """`expected_cost` on whatever mesh the arguments lie on, each device with its own paths."""
    meshes = [jax.sharding.get_abstract_mesh()]
    meshes += [jax.typeof(array).sharding.mesh for array in (durations, release)]
    mesh = next((mesh for mesh in meshes if not mesh.empty), meshes[0])
    if mesh.empty or mesh.manual_axes:
        return _on_one_device(net, release, durations)
    over = _path_axes(mesh, durations)
    whole, split = PartitionSpec(), PartitionSpec(None, over or None)
    if mesh.explicit_axes:
        release = jax.sharding.reshard(release, NamedSharding(mesh, whole))
        durations = jax.sharding.reshard(durations, NamedSharding(mesh, split))
    return jax.shard_map(
        lambda *arguments: jax.lax.pmean(_on_one_device(*arguments), over),
        mesh=mesh,
        in_specs=(whole, whole, split),
        out_specs=whole,
    )(net, release, durations)


def _path_axes(mesh: Any, durations: Array) -> tuple[str, ...]:
    """The axes that the caller split the paths along; where that is left to us, all that fit."""
    if mesh.explicit_axes:
        axes = jax.typeof(durations).sharding.spec[1] or ()
        return axes if isinstance(axes, tuple) else (axes,)
    axes = mesh.auto_axes
    while durations.shape[1] % math.prod(mesh.shape[axis] for axis in axes):
        axes = axes[:-1]
    return axes


def _on_one_device(net: Network, release: Array, durations: Array) -> Array:
    # Adding these zeros makes the releases vary along all the mesh axes that the durations do.
    release += jax.lax.full_like(durations, 0, shape=())
    return _cost_and_slope(net, release, durations)[0]


@jax.custom_jvp
def _cost_and_slope(net: Network, release: Array, durations: Array) -> tuple[Array, Array]:
    return sweeps.mean_and_gradient(net, release, durations)


def _derivative(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Any, Any]:
    """The cost is piecewise linear, so its slopes are constants to every outer transformation."""
    (net, *arrays), (_, d_release, d_durations) = primals, tangents
    cost, slope = _cost_and_slope(*primals)  # By this same rule, so that it can be nested.
    change = jnp.zeros_like(cost)
    if not isinstance(d_release, SymbolicZero):
        change += (slope * d_release).sum()
    if not isinstance(d_durations, SymbolicZero):
        release, durations = jax.lax.stop_gradient(arrays)
        by_duration = sweeps.backward(net, release, sweeps.forward(net, release, durations))[1]
        change += (by_duration * d_durations).sum(0).mean()
    return (cost, slope), (change, jnp.zeros_like(slope))


_cost_and_slope.defjvp(_derivative, symbolic_zeros=True)
