"""The cost of one sample path, as the paper defines it. Plain autodiff gives Theorem 1."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from ..model.calendars.conversion import CLOCK, SHOP
from ..model.graph.arcs import Arcs
from ..model.problem import Problem
from .graph_arrays import converter, most_in_load


def sample_cost(problem: Problem, release: ArrayLike, durations: ArrayLike) -> jax.Array:
    """The cost V(s, ω) of equation (4), for releases s and one path of durations x.

    Both have shape (jobs,), in table order. There is no custom rule here, so `jit`, `vmap`,
    `grad` and `jvp` all apply. It is written to be read: its gradient takes time quadratic in
    the number of jobs, and `expected_cost` is the one to optimise with.
    """
    problem.scenario.warn_if_ignored("sample_cost")
    graph = problem.graph
    s, x = jnp.asarray(release), jnp.asarray(durations)
    chex.assert_shape([s, x], (len(graph),))
    dtype = jnp.result_type(s, x, float)
    s, x = (most_in_load(graph, own.astype(dtype)) for own in (s, x))
    # Each job's times are in its own calendar. With one calendar, `convert` does nothing.
    convert, own = converter(graph, dtype), jnp.asarray(graph.runs_on)

    def constant(values: np.ndarray) -> jax.Array:
        return jnp.asarray(values, dtype if values.dtype == float else None)

    def prepared(arcs: Arcs) -> Arcs:
        return jax.tree.map(constant, arcs._replace(calendar=graph.lag_calendar(arcs)))

    def ready(start: jax.Array, arc: Arcs, calendar: ArrayLike) -> jax.Array:
        # The soonest time that an arc allows its head. In the paper, just the tail's finish.
        point = start[arc.tail] + jnp.where(arc.from_start, 0, x[arc.tail])
        point = convert(own[arc.tail], arc.calendar, point, ~arc.from_start) + arc.lag
        return convert(arc.calendar, calendar, point, ~arc.from_start | (arc.lag != 0))

    def relax(start: jax.Array, arc: Arcs) -> tuple[jax.Array, None]:
        # Equations (1) and (2), one term of the max at a time. Unlike `jnp.maximum`, `where`
        # gives a tied gradient wholly to the earlier term.
        term = ready(start, arc, own[arc.head]) - jnp.where(arc.to_finish, x[arc.head], 0)
        return start.at[arc.head].set(
            jnp.where(term > start[arc.head], term, start[arc.head])
        ), None

    s, earliest = convert(CLOCK, own, s, False), constant(graph.earliest)
    start = jnp.where(graph.started | (s < earliest), earliest, s)
    start, _ = jax.lax.scan(relax, start, prepared(graph.arcs))

    waits = prepared(graph.waits.arcs)
    taken = start[waits.head] + jnp.where(waits.to_finish, x[waits.head], 0)
    waited = convert(own[waits.head], SHOP, taken, waits.to_finish) - ready(start, waits, SHOP)
    lateness = convert(own, SHOP, start + x, True) - constant(graph.shop_time(graph.due))
    rate = jnp.where(lateness >= 0, constant(graph.tardiness), -constant(graph.earliness))
    cost = (constant(graph.waits.rate) * waited).sum() + (rate * lateness).sum()
    if not (tolls := graph.tolls).rate.size:
        return cost

    # Several calendars add the time that jobs stand paused, and overtime after a due moment.
    moment = ready(start, prepared(tolls.arcs), constant(tolls.calendar))
    since = constant(tolls.since)
    return cost + (constant(tolls.rate) * jnp.where(moment >= since, moment, since)).sum()
