"""How many independent paths each way of drawing is worth, and what it costs."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from scipy.stats import qmc

import jaxrelease as jr
from jaxrelease.simulation.kernel import network, sweeps
from jaxrelease.simulation.sampling import drawing, path_pool

from . import common, problems
from .timing import fastest

BATCH, STEPS = 128, 100


def schemes(problem, release):
    """Each scheme maps a key to the gradients of `STEPS` batches, as one chunk of steps would."""
    graph, jobs = problem.graph, len(problem)
    sampler = jax.tree.map(jnp.asarray, drawing.build_sampler(graph, np.float32))
    net = jax.tree.map(jnp.asarray, network.build_network(graph, np.float32))
    points = (qmc.Sobol(jobs, rng=0).random(BATCH).T * 2**23).astype(np.uint32)

    def antithetic(key):
        half = jax.random.uniform(key, (jobs, BATCH // 2))
        return jnp.hstack([half, 1 - half])

    def latin(key):
        order, jitter = jax.random.uniform(key, (2, jobs, BATCH))
        return (jnp.argsort(order) + jitter) / BATCH

    def sobol(key):
        return ((points ^ jax.random.bits(key, (jobs, 1), jnp.uint32) >> 9) + 0.5) / 2**23

    def fresh(uniforms, key):
        def one(key):
            scores = jax.lax.erf_inv(jnp.clip(2 * uniforms(key) - 1, -1 + 1e-7, 1 - 1e-7)) * 2**0.5
            return sweeps.mean_and_gradient(net, release, drawing.durations_at(sampler, scores))[1]

        return jax.lax.map(one, jax.random.split(key, STEPS))

    def pooled(key):
        draws = path_pool.draw_pool(sampler, key, 16 * BATCH, BATCH).durations

        def one(seed):
            offsets = path_pool.draw_offsets(sampler.risk_group, seed, 15 * BATCH)
            return sweeps.mean_and_gradient(net, release, draws, offsets, BATCH)[1]

        return jax.lax.map(one, jax.random.bits(key, (STEPS,), jnp.uint32))

    return {
        "Independent": functools.partial(fresh, lambda key: jax.random.uniform(key, (jobs, BATCH))),
        "Antithetic": functools.partial(fresh, antithetic),
        "Latin hypercube": functools.partial(fresh, latin),
        "Scrambled Sobol": functools.partial(fresh, sobol),
        "Reused Latin pool (ours)": pooled,
    }


def main():
    given = common.arguments(__doc__)
    repeats = 3 if given.quick else 40
    cases = {"song2001": jr.example("song2001")}
    if not given.quick:
        cases |= {f"plant of {size:,}": problems.plant(size) for size in (100, 400)}
    rows = []
    for case, problem in cases.items():
        release = jnp.asarray(np.asarray(jr.optimize(problem).release), jnp.float32)
        plain = None
        for name, scheme in schemes(problem, release).items():
            run = jax.jit(scheme)
            means = [np.mean(run(jax.random.key(seed)), 0) for seed in range(repeats)]
            variance = np.var(means, 0, ddof=1).sum()
            seconds = fastest(functools.partial(run, jax.random.key(0)), 3)
            plain = plain or (variance, seconds)
            per_path, speed = plain[0] / variance, plain[1] / seconds
            rows.append([case, name, f"{per_path:.1f}", f"{speed:.1f}", f"{per_path * speed:.1f}"])
    common.save(
        given.out / "draws.md",
        "# Ways of drawing paths",
        f"Written by `python -m experiments.draws` on {common.machine()}. At the optimum, the "
        f"gradient is averaged over {STEPS} batches of {BATCH} paths, {repeats} times over. "
        "Precision "
        "is the inverse of its summed variance. All figures are relative to independent draws.",
        common.table(
            ["Problem", "Draws", "Precision per path", "Speed", "Precision per second"], rows
        ),
    )


if __name__ == "__main__":
    main()
