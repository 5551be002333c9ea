"""The timing's last tenths of a percent, against exact optima and long runs."""

import functools
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy import optimize, stats

import jaxrelease as jr

from . import common

DUE = 100


def poisson_line(means, holding, lateness):
    """Stages from first to last. Also the exact cost of whole releases, by convolution."""
    values = np.arange(int(4 * max(means)) + 20)
    chances = [(p := stats.poisson.pmf(values, mean)) / p.sum() for mean in means]
    places = [{"parent": str(at)} for at in range(1, len(means))]
    places.append({"due": DUE, "tardiness_cost": lateness})
    problem = jr.Problem(
        jr.Job(str(at), values=values.tolist(), weights=p.tolist(), holding_cost=h, **place)
        for at, (p, h, place) in enumerate(zip(chances, holding, places, strict=True))
    )

    def cost(release):
        # Every time is a whole number plus the fraction of one release, so keep those apart.
        total, ready = 0.0, []
        for start, p, rate in zip(release, chances, [0, *holding], strict=False):
            total += rate * sum(q @ np.maximum(start - times, 0) for times, q in ready)
            waited = sum(q[times <= start].sum() for times, q in ready) if ready else 1
            ready = [(times, q * (times > start)) for times, q in ready] + [([start], [waited])]
            ready = [(t[0] + np.arange(len(q) + len(p) - 1), np.convolve(q, p)) for t, q in ready]
        return total + sum(
            q @ np.maximum(lateness * (times - DUE), holding[-1] * (DUE - times))
            for times, q in ready
        )

    return problem, cost


def best_whole(cost, near):
    """Move to the best of all the whole neighbours, until there is no better one."""
    best, steps = np.round(near), np.array([*itertools.product((0, -1, 1), repeat=len(near))])
    while not np.array_equal(better := min(best + steps, key=cost), best):
        best = better
    return cost(best)


def rare_parts(parts, odds):
    """Cheap, normal parts of a product that takes no time. The optimum is by integration."""
    product = jr.Job("product", mean=0, holding_cost=odds, due=DUE, tardiness_cost=odds)
    own = {"parent": "product", "distribution": "normal", "mean": 20, "sd": 2, "holding_cost": 1}
    problem = jr.Problem([product, *(jr.Job(str(at), **own) for at in range(parts))])

    def cost(release):
        start, finish = release[0], np.asarray(release[1:]) + 20
        times = start + (np.arange(20_000) + 0.5) / 1000
        later = -np.expm1(stats.norm.logcdf(times[:, None], finish, 2).sum(1)) / 1000
        holding = parts * (start + later.sum()) - finish.sum()
        return holding + odds * (abs(start - DUE) + np.sign(times - DUE) @ later)

    best = optimize.minimize_scalar(lambda s: cost([DUE, *[s] * parts]), bounds=(60, 80))
    return problem, cost, best.fun


def mixed_chain(seed):
    """An assembly of 23 jobs, 19 of them random, with costs that span decades."""
    rng = np.random.default_rng(seed)
    parents = [-1, *(rng.integers(max(0, job - 5), job) for job in range(1, 23))]
    value, means = rng.lognormal(-1, 1.5, 23), rng.lognormal(2, 0.8, 23)
    for job in range(22, 0, -1):
        value[parents[job]] += value[job]
    spreads = rng.uniform(0.05, 0.5, 23) * (rng.permutation(23) >= 4) * means
    delivery = {"due": 400, "tardiness_cost": 9 * value[0]}
    return jr.Problem(
        jr.Job(str(j), mean=means[j], sd=spreads[j], holding_cost=value[j], **place)
        for j, place in enumerate([delivery, *({"parent": str(p)} for p in parents[1:])])
    )


def long_run(problem, start, steps):
    """Plain Adam on fresh, independent paths, with a step that decays to nothing."""
    adam = optax.adam(optax.cosine_decay_schedule(0.2, steps))

    def step(carry, key):
        durations = jr.sample_durations(problem, key, 2048)
        gradient = jax.grad(functools.partial(jr.expected_cost, problem))(carry[0], durations)
        change, state = adam.update(gradient, carry[1])
        return (carry[0] + change, state), None

    start, keys = jnp.asarray(start, jnp.float32), jax.random.split(jax.random.key(9), steps)
    return np.asarray(jax.lax.scan(step, (start, adam.init(start)), keys)[0][0], float)


def _plans(problem, seeds):
    return [np.asarray(jr.optimize(problem, seed=seed, paths=1000).release) for seed in seeds]


def _line_gaps(lateness, seeds):
    for means, holding in ((4, 4, 4, 4), (1, 2.5, 4, 5.5)), ((9, 2, 6, 3), (2, 3, 5, 5.5)):
        problem, cost = poisson_line(means, holding, lateness)
        for release in _plans(problem, seeds):
            yield cost(release) / best_whole(cost, release) - 1


def _part_gaps(counts, seeds):
    for parts in counts:
        problem, cost, best = rare_parts(parts, 100_000)
        yield from (cost(release) / best - 1 for release in _plans(problem, seeds))


def _chain_gaps(count, steps, seeds):
    for problem in map(mixed_chain, range(count)):
        plans = _plans(problem, seeds)
        plans.append(long_run(problem, plans[0], steps))
        costs = [jr.evaluate(problem, plan, seed=9, paths=100 * steps).cost.total for plan in plans]
        yield from (cost / min(costs) - 1 for cost in costs[:-1])


def main():
    given = common.arguments(__doc__)
    few, seeds = given.quick, [0] if given.quick else [0, 1, 2]
    kinds = {
        f"Four Poisson stages, lateness {lateness:,} against holding 5.5": _line_gaps(
            lateness, seeds
        )
        for lateness in ([99] if few else [99, 999, 9999])
    }
    kinds["1 to 20 parts, each critical once in 100,000 paths"] = _part_gaps(
        [2] if few else [1, 5, 20], seeds
    )
    kinds["Assemblies of 23 jobs, 19 of them random"] = _chain_gaps(
        *((1, 50) if few else (6, 15_000)), seeds
    )
    gaps = {kind: np.array([*found]) for kind, found in kinds.items()}
    common.save(
        given.out / "precision.md",
        "# The last tenths of a percent",
        f"Written by `python -m experiments.precision` on {common.machine()}.",
        f"`optimize` with its defaults, on generated problems, with {len(seeds)} seeds each. Lines "
        "are priced exactly by convolution, against the whole releases that no step of one on any "
        "set of stages improves. Parts are priced by integration, against the optimum. Assemblies "
        "are priced on 1.5 million common unseen paths, against the best of the seeds and of "
        "15,000 further steps of plain Adam on 2,048 independent paths each.",
        common.table(
            ["Problems", "Runs", "Mean gap", "Worst"],
            [[kind, len(g), f"{g.mean():+.3%}", f"{g.max():+.3%}"] for kind, g in gaps.items()],
        ),
    )


if __name__ == "__main__":
    main()
