"""The cost of one sample path, as the paper defines it. Plain autodiff gives Theorem 1."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from ..model.arcs import Arcs
from ..model.calendar_graph import CalendarGraph
from ..model.problem import Problem
from .calendar_definition import cost_on_calendars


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
    if isinstance(graph, CalendarGraph):
        return cost_on_calendars(graph, s, x)

    def constant(values: np.ndarray) -> jax.Array:
        return jnp.asarray(values, dtype if values.dtype == float else None)

    def ready(start: jax.Array, arc: Arcs) -> jax.Array:
        # The soonest start that an arc allows its head. In the paper, just the tail's finish.
        point = start[arc.tail] + jnp.where(arc.from_start, 0, x[arc.tail])
        return point + arc.lag - jnp.where(arc.to_finish, x[arc.head], 0)

    def relax(start: jax.Array, arc: Arcs) -> tuple[jax.Array, None]:
        # Equations (1) and (2), one term of the max at a time. Unlike `jnp.maximum`, `where`
        # gives a tied gradient wholly to the earlier term.
        term, so_far = ready(start, arc), start[arc.head]
        return start.at[arc.head].set(jnp.where(term > so_far, term, so_far)), None

    earliest = constant(graph.earliest)
    start = jnp.where(graph.started | (s < earliest), earliest, s)
    start, _ = jax.lax.scan(relax, start, jax.tree.map(constant, graph.arcs))

    waits = jax.tree.map(constant, graph.waits.arcs)
    holding = constant(graph.waits.rate) * (start[waits.head] - ready(start, waits))
    lateness = start + x - constant(graph.due)
    rate = jnp.where(lateness >= 0, constant(graph.tardiness), -constant(graph.earliness))
    return holding.sum() + (rate * lateness).sum()
