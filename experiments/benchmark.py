"""Speed and memory of the kernel, of sampling, of the whole command and of the sequence search."""

import functools
import json
import tempfile
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import NamedSharding

import jaxrelease as jr
from jaxrelease.simulation import devices
from jaxrelease.simulation.cores import cores

from . import common, problems, yardsticks
from .timing import command, fastest, seconds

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


def _kernels(problem, rounds):
    """Seconds for each way of getting a value and gradient, and to compile ours."""
    x = jr.sample_durations(problem, jax.random.key(0), PATHS)
    s = jnp.asarray(jr.backward_schedule(problem, 1.1), jnp.float32)
    spread = jax.device_put(
        x, NamedSharding(devices.Team.of(jax.device_count()).mesh, devices.SPLIT)
    )
    ours = jax.jit(jax.value_and_grad(functools.partial(jr.expected_cost, problem)))
    traced = ours.trace(s, x)
    compiling = seconds(lambda: traced.lower().compile() and None)
    host = np.array(s), np.array(x)
    runs = {
        "one": functools.partial(ours, s, x),
        "all": functools.partial(ours, s, spread),
        "numba": functools.partial(yardsticks.numba_sweep(problem.graph), *host),
        "numpy": functools.partial(yardsticks.numpy_sweep(problem.graph), *host),
    }
    expected = runs["one"]()[1]
    for run in runs.values():
        np.testing.assert_allclose(run()[1], expected, atol=2e-3 * np.abs(expected).max())
    # Taking turns gives each the same share of the machine's good and bad moments.
    times = dict.fromkeys(runs, np.inf)
    for _ in range(rounds):
        times = {name: min(times[name], fastest(run, 3)) for name, run in runs.items()}

    few = x[:, : 256 if len(problem) <= 1000 else 8]
    each = jax.vmap(functools.partial(jr.sample_cost, problem), (None, 1))
    plain = jax.jit(jax.value_and_grad(lambda s, x: each(s, x).mean()))
    times["plain"] = fastest(lambda: plain(s, few), 2) * PATHS / few.shape[1]
    times["paper"] = (
        fastest(lambda: jr.perturbation_gradient(problem, host[0], host[1][:, 0]), 2) * PATHS
    )
    return times, compiling


def kernel(quick):
    shapes = {
        "plant": (problems.plant, [100, 1000, 10_000]),
        "chain": (problems.chain, [1000, 10_000]),
        "assembly": (problems.assembly, [500, 5000]),
        "fan-out": (problems.fan_out, [500, 5000]),
    }
    cases = [("song2001", jr.example("song2001"))]
    cases += [(name, make(n)) for name, (make, sizes) in shapes.items() for n in sizes if not quick]
    rows, last = [], {}
    for name, problem in cases:
        times, compiling = _kernels(problem, 1 if quick else 8)
        row = [name, f"{len(problem):,}"]
        for way in ("one", "all", "numba", "numpy", "paper", "plain"):
            each = times[way] / len(problem) / PATHS * 1e9
            row.append(f"{each:.2f}" if each < 10 else f"{each:,.0f}")
        row.append(" / ".join(f"{times[way] / times['numba']:.2f}" for way in ("one", "all")))
        growth = [f"{times[way] / last[name][way]:.1f}" for way in ("one", "all") if name in last]
        rows.append([*row, " / ".join(growth), f"{compiling:.2f}"])
        last[name] = times
    heads = ["Shape", "Jobs", "Ours, one device", "Ours, all", "Numba", "NumPy", "Paper's PA"]
    heads += ["Plain autodiff", "Ours ÷ Numba", "Growth for 10× jobs", "Compile, s"]
    return (
        f"Value and gradient in nanoseconds per job per path, on {PATHS:,} paths in float32; the "
        "best of repeated runs. Pairs are one device / all devices; Numba has one thread. Plain "
        "autodiff is timed on 256 paths (8 above 1,000 jobs), and the paper's PA on one.",
        common.table(heads, rows),
    )


def sampling(quick):
    jobs, key = 10 if quick else 1000, jax.random.key(0)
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


def _written(problem, folder):
    jr.write(problem, path := Path(folder) / f"{len(problem)}.csv")
    return path


def whole(quick):
    cases = [
        jr.example("song2001"),
        *(problems.plant(n) for n in (1000, 10_000, 100_000) if not quick),
    ]
    rows, first = [], None
    with tempfile.TemporaryDirectory() as folder:
        for problem in cases:
            plan = Path(folder) / "plan.csv"
            _, time, memory = command("plan", _written(problem, folder), "-o", plan)
            first = first or time
            gap = f"{_gap(problem, plan):+.3f}%" if len(problem) <= 10_000 else "not run"
            rows.append(
                [
                    f"plan, {len(problem):,} jobs",
                    f"{time:.1f}",
                    f"{time / first:.1f}",
                    f"{memory:,.0f}",
                    gap,
                ]
            )
            for paths in (2000, 100_000) if len(problem) == 10_000 else ():
                _, time, memory = command("evaluate", plan, "--paths", paths)
                rows.append(
                    [f"evaluate it, {paths:,} paths", f"{time:.1f}", "", f"{memory:,.0f}", ""]
                )
    return (
        "The command from cold, with its defaults, on `song2001` and generated plants. The gap "
        "is to "
        "the same plan optimised a second time with another seed, on common unseen paths.",
        common.table(["Command", "Seconds", "÷ song2001", "Peak MB", "Gap"], rows),
    )


def _gap(problem, path):
    release = [job.release for job in jr.read(path).jobs]
    further = jr.optimize(problem, start=release, seed=1)
    return 100 * (jr.evaluate(problem, release, seed=1).cost.total / further.cost.total - 1)


def sequencing(quick):
    cases = [(12, [])] if quick else [(30, []), (220, []), (1000, []), (10_000, [])]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        # The first search on a machine compiles the annealer, and keeps it on disk.
        command("plan", _written(problems.plant(6), folder), "--resequence")
        for size, flags in cases:
            table = _written(problems.plant(size), folder)
            output, time, _ = command("plan", table, "--resequence", "--json", *flags)
            result = json.loads(output)
            start = result["comparisons"]["starting_sequence"]["cost"]
            costs = [
                f"{c['total']:,.2f} ± {c['standard_error']:.2f}" for c in (start, result["cost"])
            ]
            rows.append([" ".join(map(str, [f"{size:,}", *flags])), f"{time:.0f}", *costs])
    return (
        "`plan --resequence` on generated plants, which come in latest-start order. Both sequences "
        "have optimised releases, and are scored on common unseen paths.",
        common.table(["Jobs", "Seconds", "Given sequence", "Searched"], rows),
    )


PARTS = {
    "kernel": ("The kernel", kernel),
    "sampling": ("Sampling", sampling),
    "command": ("The whole command", whole),
    "sequencing": ("The sequence search", sequencing),
}


def main():
    given = common.arguments(__doc__, parts=list(PARTS))
    jax.config.update("jax_num_cpu_devices", cores())
    for part in given.parts:
        title, run = PARTS[part]
        how = f"Written by `python -m experiments.benchmark --parts {part}` on {common.machine()}."
        common.save(given.out / f"benchmark-{part}.md", f"# {title}", how, *run(given.quick))


if __name__ == "__main__":
    main()
