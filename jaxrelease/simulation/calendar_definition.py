"""The cost of one sample path where jobs keep different calendars.

It is the same scan, with each job's times in its own working time. Every arc turns its tail's time
into its lag's calendar and then its head's, and the costs turn theirs into the shop's.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp

from ..model.arcs import Arcs
from ..model.calendar_graph import CalendarGraph
from ..model.calendars import CLOCK, SHOP, Tables


def tables_of(graph: CalendarGraph, dtype: Any) -> Tables:
    tables = graph.calendars.tables.for_precision(dtype)
    arrays: Any = {
        name: jnp.asarray(getattr(tables, name)) for name in ("is_open", "place", "count")
    }
    return tables._replace(worked=jnp.asarray(tables.worked, dtype), **arrays)


def own_releases(graph: CalendarGraph, release: jax.Array) -> jax.Array:
    return tables_of(graph, release.dtype).convert(CLOCK, graph.runs_on, release, False, jnp)


def cost_on_calendars(graph: CalendarGraph, s: jax.Array, x: jax.Array) -> jax.Array:
    convert, own = (
        functools.partial(tables_of(graph, s.dtype).convert, xp=jnp),
        jnp.asarray(graph.runs_on),
    )

    def constant(values: Any) -> jax.Array:
        return jnp.asarray(values, s.dtype if values.dtype == float else None)

    def prepared(arcs: Arcs) -> Arcs:
        return jax.tree.map(constant, arcs._replace(calendar=graph.lag_calendar(arcs)))

    def lag_ends(start: jax.Array, arc: Arcs, target: Any) -> jax.Array:
        point = start[arc.tail] + jnp.where(arc.from_start, 0, x[arc.tail])
        point = convert(own[arc.tail], arc.calendar, point, ~arc.from_start) + arc.lag
        return convert(arc.calendar, target, point, ~arc.from_start | (arc.lag != 0))

    def relax(start: jax.Array, arc: Arcs) -> tuple[jax.Array, None]:
        term = lag_ends(start, arc, own[arc.head]) - jnp.where(arc.to_finish, x[arc.head], 0)
        return start.at[arc.head].set(
            jnp.where(term > start[arc.head], term, start[arc.head])
        ), None

    s, earliest = own_releases(graph, s), constant(graph.earliest)
    start = jnp.where(graph.started | (s < earliest), earliest, s)
    start, _ = jax.lax.scan(relax, start, prepared(graph.arcs))

    waits = prepared(graph.waits.arcs)
    point = start[waits.head] + jnp.where(waits.to_finish, x[waits.head], 0)
    waited = convert(own[waits.head], SHOP, point, waits.to_finish) - lag_ends(start, waits, SHOP)
    lateness = convert(own, SHOP, start + x, True) - constant(graph.shop_time(graph.due))
    rate = jnp.where(lateness >= 0, constant(graph.tardiness), -constant(graph.earliness))
    return constant(graph.waits.rate) @ waited + rate @ lateness
