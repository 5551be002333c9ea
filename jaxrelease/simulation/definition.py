"""The cost of one sample path, as the paper defines it. Plain autodiff gives Theorem 1."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from ..model.problem import Problem


def sample_cost(problem: Problem, release: ArrayLike, durations: ArrayLike) -> jax.Array:
    """The cost V(s, ω) of equation (4), for releases s and one path of durations x.

    Both have shape (jobs,), in table order. There is no custom rule here, so `jit`, `vmap`,
    `grad` and `jvp` all apply. It is written to be read: its gradient takes time quadratic in
    the number of jobs, and `expected_cost` is the one to optimise with.
    """
    graph = problem.graph
    s, x = jnp.asarray(release), jnp.asarray(durations)
    chex.assert_shape([s, x], (len(graph),))
    dtype = jnp.result_type(s, x, float)
    s, x = s.astype(dtype), x.astype(dtype)

    def constant(values: np.ndarray) -> jax.Array:
        return jnp.asarray(values, dtype)

    def relax(start: jax.Array, arc: jax.Array) -> tuple[jax.Array, None]:
        # Equations (1) and (2), one term of the max at a time. Unlike `jnp.maximum`, `where`
        # gives a tied gradient wholly to the earlier term.
        before, job = arc
        finish = start[before] + x[before]
        return start.at[job].set(jnp.where(finish > start[job], finish, start[job])), None

    earliest = constant(graph.earliest)
    start = jnp.where(graph.started | (s < earliest), earliest, s)
    arcs = np.array([(b, job) for job in graph.order for b in graph.before[job]], np.int32)
    start, _ = jax.lax.scan(relax, start, jnp.asarray(arcs.reshape(-1, 2)))
    finish = start + x

    holding, lateness = constant(graph.holding), finish - constant(graph.due)
    delivery = jnp.where(lateness >= 0, constant(graph.tardiness), -holding) * lateness
    return jnp.where(graph.is_product, delivery, holding * (start[graph.parent] - finish)).sum()
