"""The speed of the kernel and of sampling."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import NamedSharding

import jaxrelease as jr
from jaxrelease.simulation import compiled_code, devices

from . import common, problems, yardsticks
from .timing import fastest, seconds

PATHS = 1024
DURATIONS = {
    "fixed": {"mean": 5},
    "normal": {"mean": 5, "sd": 1},
    "lognormal": {"mean": 5, "sd": 1},
    "gamma": {"mean": 5, "sd": 3},
    "exponential": {"mean": 5},
    "uniform": {"min": 2, "max": 9},
    "triangular": {"min": 2, "mode": 3, "max": 9},
    "pert": {"min": 2, "mode": 3, "max": 9},
    "discrete": {"values": range(20)},
}


def inputs(problem, paths):
    release = jnp.asarray(jr.backward_schedule(problem, 1.1), jnp.float32)
    return release, jr.sample_durations(problem, jax.random.key(0), paths)


def value_and_gradient(problem, **options):
    return jax.jit(jax.value_and_grad(functools.partial(jr.expected_cost, problem)), **options)


def check_agreement(runs):
    expected, *others = (run()[1] for run in runs)
    for gradient in others:
        np.testing.assert_allclose(gradient, expected, atol=2e-3 * np.abs(expected).max())


def kernel_seconds(problem, rounds):
    """Seconds in each round for each way of getting a value and gradient, and to compile ours."""
    s, x = inputs(problem, PATHS)
    spread = jax.device_put(
        x, NamedSharding(devices.Team.of(jax.device_count()).mesh, devices.SPLIT)
    )
    ours = value_and_gradient(problem)
    wide = value_and_gradient(problem, compiler_options=compiled_code.WIDE_VECTORS)
    traced = ours.trace(s, x)
    compiling = seconds(lambda: traced.lower().compile() and None)
    host = np.array(s), np.array(x)
    runs = {
        "one": functools.partial(ours, s, x),
        "all": functools.partial(ours, s, spread),
        "wide": functools.partial(wide, s, x),
        "numba": functools.partial(yardsticks.numba_sweep(problem.graph), *host),
        "numpy": functools.partial(yardsticks.numpy_sweep(problem.graph), *host),
    }
    check_agreement(runs.values())
    # Taking turns gives each the same share of the machine's good and bad moments.
    times = np.array([[fastest(run, 3) for run in runs.values()] for _ in range(rounds)])
    return dict(zip(runs, times.T, strict=True)), compiling


def _slow_ways(problem):
    (s, x), times = inputs(problem, PATHS), {}
    host = np.array(s), np.array(x)
    few = x[:, : 256 if len(problem) <= 1000 else 8]
    each = jax.vmap(functools.partial(jr.sample_cost, problem), (None, 1))
    plain = jax.jit(jax.value_and_grad(lambda s, x: each(s, x).mean()))
    times["plain"] = fastest(lambda: plain(s, few), 2) * PATHS / few.shape[1]
    times["paper"] = (
        fastest(lambda: jr.perturbation_gradient(problem, host[0], host[1][:, 0]), 2) * PATHS
    )
    return times


def kernel(given):
    shapes = {
        "plant": (problems.plant, [100, 1000, 10_000]),
        "chain": (problems.chain, [1000, 10_000]),
        "assembly": (problems.assembly, [500, 5000]),
        "fan-out": (problems.fan_out, [500, 5000]),
    }
    cases = [("song2001", jr.example("song2001"))]
    cases += [
        (name, make(n)) for name, (make, sizes) in shapes.items() for n in sizes if not given.quick
    ]
    rows, last = [], {}
    for name, problem in cases:
        times, compiling = kernel_seconds(problem, 1 if given.quick else 8)
        times = {way: each.min() for way, each in times.items()} | _slow_ways(problem)
        row = [name, f"{len(problem):,}"]
        for way in ("one", "all", "wide", "numba", "numpy", "paper", "plain"):
            each = times[way] / len(problem) / PATHS * 1e9
            row.append(f"{each:.2f}" if each < 10 else f"{each:,.0f}")
        ratios = (times[way] / times["numba"] for way in ("one", "all", "wide"))
        row.append(" / ".join(f"{ratio:.2f}" for ratio in ratios))
        growth = [f"{times[way] / last[name][way]:.1f}" for way in ("one", "all") if name in last]
        rows.append([*row, " / ".join(growth), f"{compiling:.2f}"])
        last[name] = times
    heads = ["Shape", "Jobs", "Ours, one device", "Ours, all", "Ours, wide", "Numba", "NumPy"]
    heads += ["Paper's PA", "Plain autodiff", "Ours ÷ Numba", "Growth for 10× jobs", "Compile, s"]
    return (
        f"Value and gradient in nanoseconds per job per path, on {PATHS:,} paths in float32; the "
        "best of repeated runs. Wide is one device with 512-bit vectors, as `optimize` compiles "
        "it. Ratios are one device / all devices / wide; Numba has one thread. Plain "
        "autodiff is timed on 256 paths (8 above 1,000 jobs), and the paper's PA on one.",
        common.table(heads, rows),
    )


def sampling(given):
    jobs, key = 10 if given.quick else 1000, jax.random.key(0)
    runs = {"`jax.random.normal`": functools.partial(jax.random.normal, key, (jobs, PATHS))}
    cases = {kind: {"distribution": kind, **duration} for kind, duration in DURATIONS.items()}
    cases["discrete, 1,000 values"] = {"values": range(1000)}
    for kind, duration in cases.items():
        problem = jr.Problem(
            jr.Job(str(i), due=0, tardiness_cost=1, **duration) for i in range(jobs)
        )
        runs[kind] = functools.partial(jr.sample_durations, problem, key, PATHS)
    times = np.min([[fastest(run, 3) for run in runs.values()] for _ in range(5)], 0)
    rows = [
        [name, f"{time / jobs / PATHS * 1e9:.1f}", f"{time / times[0]:.2f}"]
        for name, time in zip(runs, times, strict=True)
    ]
    text = f"`sample_durations` for {jobs:,} jobs and {PATHS:,} paths."
    return text, common.table(["Distribution", "ns per draw", "÷ a normal draw"], rows)
