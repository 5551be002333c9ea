"""Drawing durations: normal scores, mixed for shared risks, then looked up in quantile tables."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...model.durations.distributions import SCORES, Discrete
from ...model.graph.graph import Graph
from ...model.problem import Problem
from ..graph_arrays import arrays_of
from ..sizes import layout, padded

_CELLS = len(SCORES) - 1


class Sampler(NamedTuple):
    """Every kind of duration in one shape, so that changing a duration compiles nothing."""

    table: Any  #: (jobs, scores): quantiles; for a discrete job, positions in `values`.
    is_discrete: Any
    edges: Any  #: Those of all the discrete jobs, end to end.
    values: Any
    passes: Any  #: Halvings that find a discrete value within any one cell of the table.
    risk_group: Any
    loading: Any  #: None without shared risks.


def build_sampler(
    graph: Graph, dtype: Any, unit: float = 1.0, jobs: int | None = None, first: int = 0
) -> Sampler:
    """For the graph's jobs from the `first` on. With a larger number, the rest take no time."""
    table = np.zeros((jobs := jobs or len(graph), len(SCORES)), dtype)
    is_discrete = np.zeros(jobs, bool)
    edges, values, count, crowd = [], [], 0, 0
    for job, duration in enumerate(graph.durations[first:]):
        if isinstance(duration, Discrete):
            guide = np.searchsorted(duration.edges, SCORES)
            table[job], is_discrete[job] = count + guide, True
            edges.append(duration.edges)
            values.append(duration.values / unit)
            count, crowd = count + len(duration.values), max(crowd, int(np.diff(guide).max()))
        else:
            table[job] = duration.table() / unit
    if edge := graph.tables.for_precision(dtype).tolerance:
        # A job that took no time at all could end at the close of the shift before its start.
        least = 3 * edge / unit * padded(graph.sd[first:] > 0, jobs)
        table = np.maximum(table, (least * ~is_discrete)[:, None], dtype=dtype)
        values = [np.maximum(own, least.max()) for own in values]
    room = max(8 * jobs, 4096, 1 << count.bit_length())

    def joined(parts: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([*parts, np.zeros(room - count)]).astype(dtype)

    correlation = graph.correlation[first:]
    return Sampler(
        table=table,
        is_discrete=is_discrete[:, None],
        edges=joined(edges),
        values=joined(values),
        passes=np.int32(crowd.bit_length()),
        risk_group=padded((graph.risk_group[first:] - first).astype(np.int32), jobs),
        loading=np.sqrt(padded(correlation, jobs), dtype=np.float32)[:, None]
        if correlation.any()
        else None,
    )


def _take(array: Array, index: Array) -> Array:
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def durations_at(sampler: Sampler, scores: Array) -> Array:
    """The durations at normal scores of shape (jobs, paths)."""
    table = sampler.table.ravel()
    rows = len(SCORES) * jnp.arange(len(scores), dtype=jnp.int32)[:, None]

    def look_up(scores: Array) -> tuple[Array, Array, Array]:
        position = (scores - float(SCORES[0])) * float(_CELLS / (SCORES[-1] - SCORES[0]))
        position = jnp.clip(position, 0, _CELLS)
        cell = jnp.minimum(position.astype(jnp.int32), _CELLS - 1)
        left, right = _take(table, rows + cell), _take(table, rows + cell + 1)
        return jnp.maximum(left + (position - cell) * (right - left), 0), left, right

    def with_discrete(scores: Array) -> Array:
        smooth, *ends = look_up(scores)
        low, high = (jnp.where(sampler.is_discrete, end, 0).astype(jnp.int32) for end in ends)

        def halve(done: Array, low: Array) -> Array:
            further = jnp.minimum(low + (1 << (sampler.passes - 1 - done)), high)
            edge = _take(sampler.edges, jnp.maximum(further - 1, 0))
            return jnp.where(edge < scores, further, low)

        found = jax.lax.fori_loop(jnp.int32(0), sampler.passes, halve, low)
        return jnp.where(sampler.is_discrete, _take(sampler.values, found), smooth)

    return jax.lax.cond(sampler.is_discrete.any(), with_discrete, lambda z: look_up(z)[0], scores)


def share_risks(sampler: Sampler, key: Array, scores: Array) -> Array:
    """Mix each group's common factor into its jobs' scores, which stay standard normal."""
    if sampler.loading is None:
        return scores
    factor = jax.random.normal(key, scores.shape, jnp.float32)[sampler.risk_group]
    return _mixed(sampler.loading, factor, scores)


def _mixed(loading: Array, factor: Array, scores: Array) -> Array:
    return loading * factor + jnp.sqrt(1 - loading**2) * scores


@jax.jit(static_argnames="paths")
def draw(sampler: Sampler, key: Array, paths: int) -> Array:
    """Independent paths."""
    scores = jax.random.normal(key, (len(sampler.table), paths), jnp.float32)
    return durations_at(sampler, share_risks(sampler, jax.random.fold_in(key, 1), scores))


def draw_in_blocks(sampler: Sampler, key: Array, paths: int) -> Array:
    """Independent paths, a few jobs at a time, so that what is in hand fits a core's cache."""
    jobs, rows = len(sampler.table), max(1, layout().draw // paths)
    if jobs <= 8 * rows:
        return draw(sampler, key, paths)
    own_key, shared_key = jax.random.split(key)

    def factor(group: Array) -> Array:
        return jax.random.normal(jax.random.fold_in(shared_key, group), (paths,), jnp.float32)

    def add_block(number: Array, durations: Array) -> Array:
        part = _some_jobs(sampler, number * rows, rows)
        scores = jax.random.normal(jax.random.fold_in(own_key, number), (rows, paths), jnp.float32)
        if part.loading is not None:
            scores = _mixed(part.loading, jax.vmap(factor)(part.risk_group), scores)
        block = durations_at(part, scores)
        return jax.lax.dynamic_update_slice_in_dim(durations, block, number * rows, 0)

    empty = jnp.zeros((jobs, paths), sampler.table.dtype)
    return jax.lax.fori_loop(0, -(-jobs // rows), add_block, empty)


def _some_jobs(sampler: Sampler, first: Array, count: int) -> Sampler:
    """The last ones, if too few follow the `first`."""
    by_job = {n: getattr(sampler, n) for n in ("table", "is_discrete", "risk_group", "loading")}
    return sampler._replace(
        **jax.tree.map(lambda array: jax.lax.dynamic_slice_in_dim(array, first, count), by_job)
    )


def sample_durations(problem: Problem, key: Array, paths: int) -> Array:
    """Independent sample paths of the durations: shape (jobs, paths), rows in table order.

    Shared risks and progress are taken into account. The result has JAX's default float type.
    """
    return draw(arrays_of(problem.graph, build_sampler, jnp.result_type(float)), key, paths)
