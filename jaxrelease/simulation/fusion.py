"""Having XLA's CPU backend compile a loop as one function, not a dispatch per operation.

XLA does this for loops that it marks as small. JAX 0.10 counts ours as large and runs them about
five times slower, so there we set the mark ourselves. Results are the same without it.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.experimental.xla_metadata import set_xla_metadata

from .network import Network

#: XLA may mark narrower sweeps itself, and it cannot compile one mark inside another.
_FEWEST_PATHS = 128


def fused(loop: Callable[..., Any], net: Network, paths: int) -> Callable[..., Any]:
    """`loop(net, ...)` as a function of its other arguments. Call it under `jit`."""
    if net.job.shape[1] > 1 or paths < _FEWEST_PATHS or jax.__version_info__ >= (0, 11):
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
        return set_xla_metadata(result, xla_cpu_small_call="true", inlineable="false")

    return functools.partial(call, net._replace(started=None))
