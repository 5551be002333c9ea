"""What a user waits for, as ratios against the targets."""

import csv
import datetime
import functools
import json
import tempfile
import time
from pathlib import Path
from unittest import mock

import jax
import numpy as np

import jaxrelease as jr
from jaxrelease.planning.evaluation import scoring
from jaxrelease.planning.evaluation.causes import find_causes

from . import common, problems
from .kernels import kernel_seconds
from .timing import command, fastest, importing_jax, own_cache, seconds, written

HEADS = "Measure", "Measured", "Ratio", "Target", "Met"


def _edits(size, count):
    """Plants with a job more or fewer than the one before."""
    return [problems.plant(size + change) for change in (0, 1, 2, 1, 0, -1, -2, -1)[: count + 1]]


def _after_an_edit(folder, rounds):
    """The command's seconds, and those of importing JAX. Each the median, taking turns."""
    (first, *rest), plan = _edits(12, rounds), Path(folder) / "plan.csv"
    command("plan", written(first, folder), "-o", plan)
    pairs = [
        (
            command("plan", written(problem, folder), "-o", plan).seconds,
            importing_jax(),
        )
        for problem in rest
    ]
    return np.median(pairs, 0)


def _in_python(rounds):
    """Seconds for each size of problem the first time it is met, and the second."""
    jr.optimize(problems.plant(12))
    edited = [problems.plant(12 + change) for change in (1, -1, 2, -2, 3, -3, 4)[:rounds]]
    return np.median(
        [[seconds(functools.partial(jr.optimize, p)) for _ in "12"] for p in edited], 0
    )


def _evaluating(problem, folder, paths):
    """The command's nanoseconds per job and path, and those of a normal draw before and after."""
    plan, draw = Path(folder) / "plan.csv", functools.partial(jax.random.normal, jax.random.key(0))
    jr.write(jr.evaluate(problem, jr.backward_schedule(problem, 1.2), paths=2), plan)
    command("evaluate", plan, "--paths", 2)
    before = fastest(lambda: draw((1000, 1000)), 50)
    ours = command("evaluate", plan, "--paths", paths).seconds / len(problem) / paths
    return ours * 1e9, min(before, fastest(lambda: draw((1000, 1000)), 50)) * 1e3


def ratio_row(measure, pair, unit, target, also=True):
    ratio = pair[0] / pair[1]
    figures = " ÷ ".join(f"{value:.3g}" for value in pair) + f" {unit}"
    return [measure, figures, f"{ratio:.2f}", target, "yes" if ratio <= target and also else "no"]


def _median_round(ours, theirs):
    """The pair with the median ratio. Each one's best could come from a different moment."""
    middle = np.argsort(ours / theirs)[len(ours) // 2]
    return ours[middle], theirs[middle]


def _small_things(folder, quick):
    rounds, large = (1, 40) if quick else (7, 10_000)
    edited = "The command on 12 jobs after an edit, over `import jax`"
    yield ratio_row(edited, _after_an_edit(folder, rounds), "s", 2.5)
    yield ratio_row("`optimize` after an edit, over a repeat", _in_python(rounds), "s", 1.3)
    for jobs, target in (large // 10, 1.2), (large, 1.0):
        times = kernel_seconds(problems.plant(jobs), 3 * rounds)[0]
        for way, how in ("wide", "as `optimize` compiles it"), ("one", "under a plain `jax.jit`"):
            measure = f"The kernel on one core over Numba, {jobs:,} jobs, {how}"
            yield ratio_row(
                measure, _median_round(times[way] * 1e3, times["numba"] * 1e3), "ms", target
            )
    measure = "The `evaluate` command per job and path, over a normal draw"
    yield ratio_row(measure, _evaluating(problems.plant(large), folder, 10 * large), "ns", 6)


def _planned(table, *flags):
    return command("plan", table, "--json", "-o", table.with_suffix(".plan.csv"), *flags)


def _cost(run):
    return json.loads(run.output)["cost"]


def _example(name, most, folder, rounds):
    line = "plan", "--example", name, "--json", "-o", Path(folder) / "plan.xlsx"
    cost = _cost(command(*line))
    pairs = [(command(*line).seconds, importing_jax()) for _ in range(rounds)]
    measure = f"`plan --example {name}`, over `import jax`; it costs {cost['total']:,.0f} "
    measure += f"± {cost['standard_error']:.0f}, where {most:,} is allowed"
    return ratio_row(measure, np.median(pairs, 0), "s", 5, cost["total"] <= most)


def _shop_again(rounds):
    """Each round brings another order's due date a day forward."""
    rows = jr.to_records(jr.optimize(jr.example("shop")))
    pairs = []
    for edited in [row for row in rows if row.get("due")][: rounds + 1]:
        earlier = edited | {"due": edited["due"] - datetime.timedelta(1)}
        problem = jr.read([earlier if row is edited else row for row in rows])
        again = functools.partial(jr.optimize, problem, resequence=True)
        pairs.append((seconds(again), importing_jax()))
    measure = "`shop` again with `resequence` after an edit, in a warm process, over `import jax`"
    return ratio_row(measure, np.median(pairs[1:], 0), "s", 1)


def _quoting(folder, rounds):
    """Each of `shop`'s orders in turn is quoted, about six weeks before the first is due."""
    rows, flags = jr.to_records(jr.example("shop")), ("--now", "2030-03-11")
    jr.write(jr.read(rows), plain := Path(folder) / "plain.csv")
    for asked in [row for row in rows if row.get("due")][: rounds + 1]:
        with (table := Path(folder) / "asking.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(row | {"due": "quote"} if row is asked else row for row in rows)
        _planned(table, *flags)
        pairs = [[_planned(t, *flags).seconds for t in (table, plain)] for _ in range(rounds)]
        yield ratio_row(
            f"A quote for `shop`'s {asked['job']}, over a plan", np.median(pairs, 0), "s", 2
        )


def _causes(problem, name, folder):
    """Finding the causes is timed inside a plan, and set against the whole command."""
    table, taken = written(problem, folder), []

    def timed(*arguments):
        begun, found = time.perf_counter(), find_causes(*arguments)
        taken.append(time.perf_counter() - begun)
        return found

    _planned(table)
    whole = _planned(table).seconds
    with mock.patch.object(scoring, "find_causes", timed):
        jr.optimize(problem)
    return ratio_row(
        f"The causes of lateness, over the command, {name}", (sum(taken), whole), "s", 0.1
    )


def promises(given):
    large = 40 if given.quick else 10_000
    with tempfile.TemporaryDirectory() as folder:
        rows = [] if given.quick else list(_quoting(folder, 3))
        rows.append(_causes(jr.example("shop"), "on `shop`", folder))
        rows.append(_causes(problems.plant(large), f"on {large:,} jobs", folder))
    return (
        common.table(HEADS, rows),
        "A quote's row is the median of three commands, taking turns with the plan.",
    )


def small_shops(given):
    rounds = 1 if given.quick else 3
    with tempfile.TemporaryDirectory() as folder, own_cache(folder):
        examples = [("shop", 6106), ("fabrication", 1130)][: 1 if given.quick else 2]
        rows = [_example(name, most, folder, rounds) for name, most in examples]
    rows.append(_shop_again(rounds))
    return (
        common.table(HEADS, rows),
        f"None of these tables gives a sequence at first. Each figure is the median of {rounds} "
        "runs, taking turns with the import.",
    )


def _growth(folder, quick):
    """Each size is compiled by a first run, but for the largest, where that is little."""
    sizes = [12, 20] if quick else [12, 1000, 10_000, 100_000]
    tables = {size: written(problems.plant(size), folder) for size in sizes}
    for size in sizes[:-1]:
        yield f"{size:,} jobs, the first time", _planned(tables[size])
        yield f"{size:,} jobs", _planned(tables[size])
    yield f"{sizes[-1]:,} jobs, the first time", _planned(tables[sizes[-1]])


def _resequencing(folder, quick, plant, best):
    problem = jr.read(plant) if plant else problems.plant(12 if quick else 10_000)
    table, name = written(problem, folder), plant.stem if plant else "generated plant"
    # The first search on a machine compiles the annealer.
    command("plan", written(problems.plant(6), folder), "--resequence")
    runs = {name: _planned(table), f"{name} `--resequence`": _planned(table, "--resequence")}
    plain, searched = runs.values()
    gap = _cost(searched)["total"] / best - 1 if best else 0
    measure = f"{name} `--resequence` over the same without"
    measure += f"; {gap:+.1%} on the best known cost, where +3% is allowed" if best else ""
    return runs, ratio_row(measure, (searched.seconds, plain.seconds), "s", 6, gap <= 0.03)


def targets(given):
    with tempfile.TemporaryDirectory() as folder, own_cache(folder):
        runs = dict(_growth(folder, given.quick))
        rows = list(_small_things(folder, given.quick))
        searches, searched = _resequencing(folder, given.quick, given.plant, given.best)
    smaller, _, larger = list(runs.values())[-3:]
    measure = "The command's first run on 100,000 jobs over that on 10,000, under 4 GB"
    rows += [
        ratio_row(measure, (larger.seconds, smaller.seconds), "s", 12, larger.memory < 4000),
        searched,
    ]
    commands = [
        [
            name,
            f"{run.seconds:.1f}",
            f"{run.memory:,.0f}",
            "{total:,.2f} ± {standard_error:.2f}".format(**_cost(run)),
        ]
        for name, run in (runs | searches).items()
    ]
    return (
        common.table(HEADS, rows),
        "An edit adds or removes a job; those two rows are medians. `evaluate` has 10,000 jobs and "
        "100,000 paths, and its time includes starting and reading. The draw is the best of "
        "repeated runs. The kernels take turns for 21 rounds, and the round with the median ratio "
        "is shown.",
        "`plan` with its defaults, on generated plants unless named. The first time, the folder "
        "of compiled code has nothing for that size.",
        common.table(["Table", "Seconds", "Peak MB", "Cost"], commands),
    )
