"""Having XLA's CPU backend compile a loop as one function, not a dispatch per operation.

XLA does this for loops that it marks as small. Up to JAX 0.10 it counts ours as large and runs them
about five times slower, so there we set the mark ourselves. Results are the same without it.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import mlir

from .network import Network

#: XLA may mark narrower sweeps itself, and it cannot compile one mark inside another.
_FEWEST_PATHS = 128
_NEEDED = jax.__version_info__ < (0, 11)


def _lower_mark(context: Any, result: Any) -> list[Any]:
    """Mark the call that gave `result`. Only now is it known where the program will run."""
    module, place = context.module_context, context.module_context.axis_context
    if hasattr(place, "manual_axes"):
        alone = set(place.manual_axes) == set(place.mesh.axis_names)
    else:
        alone = getattr(place, "num_devices", 1) == 1
    # Where XLA shares the work out itself, it adds transfers, which a marked call cannot hold.
    if alone and tuple(module.platforms) == ("cpu",):
        marks = {"xla_cpu_small_call": "true", "inlineable": "false"}
        result.owner.attributes["mhlo.frontend_attributes"] = mlir.ir.DictAttr.get(
            {key: mlir.ir.StringAttr.get(value) for key, value in marks.items()}
        )
    return [result]


_mark = Primitive("jaxrelease_fused")
_mark.def_impl(lambda result: result)
_mark.def_abstract_eval(lambda result: result)
if _NEEDED:
    mlir.register_lowering(_mark, _lower_mark, cacheable=False)


def fused(loop: Callable[..., Any], net: Network, paths: int) -> Callable[..., Any]:
    """`loop(net, ...)` as a function of its other arguments. Call it under `jit`."""
    if net.job.shape[1] > 1 or paths < _FEWEST_PATHS or not _NEEDED:
        return functools.partial(loop, net)

    @jax.jit
    def touching_all(net: Network, *arguments: Any) -> Any:
        # XLA aborts if simplification leaves a marked function with an unused argument. So the
        # step count is made to depend on them all, by a test that is never true: it is positive.
        leaves = jax.tree.leaves((net, arguments))
        never = functools.reduce(operator.and_, (jnp.ravel(leaf)[0] * 1.0 < 0 for leaf in leaves))
        return loop(net._replace(steps=jnp.where(never, 0, net.steps)), *arguments)

    # Under `vmap` the loop's writes would become scatters, which a marked function cannot hold.
    @jax.custom_batching.sequential_vmap
    def call(*arguments: Any) -> Any:
        result = touching_all(*jax.lax.optimization_barrier(arguments))
        return jax.tree.map(_mark.bind, result)

    return functools.partial(call, net._replace(started=None, is_gate=None))
