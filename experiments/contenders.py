"""Optimisers that spend a given number of simulated paths.

Each takes (arena, step size, seed, paths) and returns releases. Step sizes are in spreads.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import optax

import jaxrelease as jr
from jaxrelease.planning.timing.descent import approximation
from jaxrelease.planning.timing.descent.gradient_steps import CHUNK
from jaxrelease.planning.timing.descent.sampled_cost import SampledCost
from jaxrelease.simulation.sampling import drawing

BATCH = 128


class Arena:
    """One problem, with a common start and test paths that no optimiser sees."""

    def __init__(self, problem, test_paths):
        self.problem, graph = problem, problem.graph
        self.spread = float(np.sqrt(np.mean(graph.sd**2)))
        self.slope = float(np.mean(graph.waits.on_start + graph.tardiness))
        self.start = jnp.asarray(jr.backward_schedule(problem, 1.0), jnp.float32)
        self.sampler = jax.tree.map(jnp.asarray, drawing.build_sampler(graph, np.float32))
        self.cost = jax.jit(functools.partial(jr.expected_cost, problem))
        self._test = jr.sample_durations(problem, jax.random.key(10**6), test_paths)
        self.best = self.test(np.asarray(jr.optimize(problem, seed=10**6).release))

    def test(self, release):
        return float(self.cost(jnp.asarray(release, jnp.float32), self._test))

    def gap(self, release):
        """In percent above a full default run."""
        return np.nan_to_num(100 * (self.test(release) / self.best - 1), nan=1e6)

    def independent(self, key):
        return drawing.draw(self.sampler, key, BATCH)


@functools.cache
def _compiled(arena, make, average, perturb, steps):
    problem = arena.problem
    tails, heads = problem.graph.arcs[:2]

    def gradient(release, key, n):
        x = arena.independent(key)
        if not perturb:
            return jax.grad(jr.expected_cost, 1)(problem, release, x)
        # SPSA, on common random numbers.
        signs = jax.random.rademacher(jax.random.fold_in(key, 2), release.shape, release.dtype)
        reach = 0.2 * arena.spread / (n + 1) ** 0.101
        ahead, behind = (jr.expected_cost(problem, release + d * signs, x) for d in (reach, -reach))
        return (ahead - behind) / (2 * reach) * signs

    @jax.jit
    def run(size, key):
        optimizer = make(arena, size, steps)

        def step(state, n):
            release, inner, mean = state
            slope = gradient(release, jax.random.fold_in(key, n), n)
            change, inner = optimizer.update(slope, inner, release)
            # Section 4: a release with no gradient is kept from falling behind its predecessors'.
            floor = release.at[heads].max(release[tails])
            release = jnp.where(slope == 0, floor, release) + change
            weight = 1 / jnp.maximum(n + 1 - steps // 2, 1) if average else 1
            return (release, inner, mean + weight * (release - mean)), None

        state = arena.start, optimizer.init(arena.start), arena.start
        return jax.lax.scan(step, state, jnp.arange(steps))[0][2]

    return run


def _stochastic(make, average=False, perturb=False):
    def contender(arena, size, seed, paths):
        steps = paths // BATCH // (1 + perturb)
        return _compiled(arena, make, average, perturb, steps)(size, jax.random.key(seed))

    return contender


def _robbins_monro(power):
    def make(arena, size, steps):
        first = size * arena.spread / arena.slope
        return optax.chain(jr.robbins_monro(20**power, offset=20, power=power), optax.scale(first))

    return make


def _cosine(optimizer):
    def make(arena, size, steps):
        decay = optax.cosine_decay_schedule(1.0, steps)
        return optax.chain(optimizer(decay), optax.scale(size * arena.spread))

    return make


def cma_es(arena, size, seed, paths):
    """Each generation is scored on common paths."""
    import cma

    options = {"seed": seed + 1, "verbose": -9, "CMA_diagonal": len(arena.problem) > 50}
    search = cma.CMAEvolutionStrategy(np.array(arena.start, float), size * arena.spread, options)
    for generation in range(paths // BATCH // search.popsize):
        x = arena.independent(jax.random.key(seed * 10**5 + generation))
        plans = search.ask()
        search.tell(plans, [float(arena.cost(plan.astype(np.float32), x)) for plan in plans])
    return search.result.xfavorite


def default(arena, size, seed, paths):
    """Ours, cut off at the budget. Its checks count as paths too; it takes no step size."""
    sampled = SampledCost(arena.problem.graph, seed, paths_per_step=BATCH)
    steps = paths * CHUNK // (sampled.paths_per_step * (CHUNK + 12)) // CHUNK * CHUNK
    return approximation.descend(
        sampled, np.array(arena.start, float), steps, lambda done: None
    ).release


OPTIMISERS = {
    "Robbins–Monro": _stochastic(_robbins_monro(1.0)),
    "Robbins–Monro, averaged": _stochastic(_robbins_monro(0.6), average=True),
    "Adam": _stochastic(_cosine(optax.adam)),
    "RMSProp": _stochastic(_cosine(optax.rmsprop)),
    "SPSA": _stochastic(_robbins_monro(0.602), perturb=True),
    "CMA-ES": cma_es,
    "Default": default,
}
