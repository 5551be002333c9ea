"""Whether learnt chances come true: on real logs and projects, and on generated shops."""

import csv
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import jaxrelease as jr

from . import common
from .timing import command, process

CHANCES = np.array([0.1, 0.5, 0.8, 0.9, 0.95])
LOGS = {
    "machine-shop": "Machine shop (Levy, 2014)",
    "software": "Software (Jones and Cullum, 2019)",
}
KNOWN = ("order", "job", "resource", "item", "estimate", "actual_duration")


def _rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _figures(jobs, **options):
    """Each job's finish at each of the chances, if all start at once."""
    plan = jr.evaluate(jr.read(jobs, now=0, ignore_capacity=True, **options), paths=4096)
    return np.column_stack([getattr(plan, f"finish_p{round(100 * p)}") for p in CHANCES])


def _alone(rows):
    fixed = {"due": 0, "tardiness_cost": 1, "release": 0}
    return [
        fixed
        | {"job": f"#{n}", "mean": row["estimate"]}
        | {c: row[c] for c in ("resource", "item")}
        for n, row in enumerate(rows)
    ]


def _pinball(truth, figures):
    miss = truth[:, None] - figures
    return np.maximum(CHANCES * miss, (CHANCES - 1) * miss).mean(1)


def _compared(title, truth, ways):
    """The first way scores 100."""
    plain = _pinball(truth, next(iter(ways.values()))).mean()
    for name, figures in ways.items():
        held, loss = (
            (truth[:, None] <= figures + 1e-3).mean(0),
            100 * _pinball(truth, figures) / plain,
        )
        error = loss.std() / len(loss) ** 0.5
        yield [title, name, f"{held[2]:.1%}", f"{held[4]:.1%}", f"{loss.mean():.0f} ± {error:.0f}"]


def _boosted(past, later):
    """Of the log ratio. Depth, rounds and leaves are chosen on the history's latest 30%."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    rows = past + later
    sizes = np.log([float(row["estimate"]) for row in rows])
    codes = [np.unique([row[c] for row in rows], return_inverse=True)[1] for c in KNOWN[2:4]]
    x, y = (
        np.column_stack([sizes, *codes]),
        np.log([float(r["actual_duration"]) for r in rows]) - sizes,
    )

    def predicted(setting, known, until):
        fixed = {"loss": "quantile", "categorical_features": [1, 2], "early_stopping": False}
        trees = (HistGradientBoostingRegressor(quantile=p, **fixed, **setting) for p in CHANCES)
        return np.sort(
            [own.fit(x[:known], y[:known]).predict(x[known:until]) for own in trees], 0
        ).T

    grid = [
        {"max_depth": depth, "max_iter": rounds, "min_samples_leaf": leaf}
        for depth in (2, 4)
        for rounds in (30, 100)
        for leaf in (10, 40)
    ]
    cut, end = int(0.7 * len(past)), len(past)
    best = min(grid, key=lambda own: _pinball(y[cut:end], predicted(own, cut, end)).mean())
    return predicted(best, end, None) + sizes[end:, None]


def _log(rows, title):
    cut = sorted(row["began"] for row in rows)[len(rows) * 3 // 5]
    past = [{c: row[c] for c in KNOWN} for row in rows if row["ended"] < cut]
    jobs = _alone(later := [row for row in rows if row["began"] >= cut])
    ways = {
        "`--spread 25%`": np.log(_figures(jobs, spread="25%")),
        "Boosted quantile trees": _boosted(past, later),
        "`--history`": np.log(_figures(jobs, history=past)),
    }
    return _compared(title, np.log([float(row["actual_duration"]) for row in later]), ways)


def _projects(folder):
    done, projects, ways = _rows(folder / "project-jobs.csv"), _rows(folder / "projects.csv"), {}
    for name, planned, _ in map(dict.values, projects):
        jobs = _rows(folder / "projects" / f"{name}.csv")
        tried = {f"`--spread {spread}`": {"spread": spread} for spread in ("25%", "typical")}
        tried["`--history`"] = {"history": [row for row in done if row["order"] != name]}
        for way, options in tried.items():
            ways.setdefault(way, []).append(_figures(jobs, **options).max(0) / float(planned))
    truth = np.array([float(row["took"]) / float(row["planned"]) for row in projects])
    title = f"{len(projects)} projects (Batselier and Vanhoucke, 2015)"
    return _compared(title, truth, {way: np.array(found) for way, found in ways.items()})


def invented(count, rng):
    """A shop with its own bias, spread, tails, resources, effect of size and shared luck."""
    resource, order = rng.integers(4, size=count), np.arange(count) // 4
    estimate, shared = rng.lognormal(1, 0.8, count), rng.uniform(0, 0.4)
    own = rng.standard_t(rng.choice([4, 50]), count)
    luck = shared**0.5 * rng.normal(size=count)[order] + (1 - shared) ** 0.5 * own
    bias = rng.normal(0.15, 0.25) + rng.normal(0, 0.2, 4)[resource]
    actual = estimate ** rng.uniform(0.75, 1) * np.exp(bias + rng.uniform(0.15, 0.9) * luck)
    columns = order + 1, range(count), (f"M{r}" for r in resource), [None] * count, estimate, actual
    return [dict(zip(KNOWN, cells, strict=True)) for cells in zip(*columns, strict=True)]


def _generated(shops):
    for count in 5, 20, 300:
        held = []
        for seed in range(shops):
            rows = invented(count + 104, np.random.default_rng([count, seed]))
            truth = np.array([row["actual_duration"] for row in rows[-100:]])
            held.append(
                (truth[:, None] <= _figures(_alone(rows[-100:]), history=rows[:count])).mean(0)
            )
        means, errors = np.mean(held, 0), np.std(held, 0) / shops**0.5
        yield [count, *(f"{means[at]:.1%} ± {100 * errors[at]:.1f}" for at in (2, 4))]


def _speed(sizes):
    def written(rows, path):
        with open(path, "w", newline="", encoding="utf-8") as file:
            (writer := csv.DictWriter(file, rows[0])).writeheader()
            writer.writerows(rows)
        return path

    with tempfile.TemporaryDirectory() as folder:
        rows = invented(sizes[-1], np.random.default_rng(0))
        line = "check", written(_alone(rows[:30]), Path(folder) / "jobs.csv")
        for size in sizes:
            past = written(rows[:size], Path(folder) / "past.csv")
            added = command(*line, "--history", past).seconds - command(*line).seconds
            jax = process(sys.executable, "-c", "import jax").seconds
            yield [f"{size:,}", f"{added:.2f}", f"{added / jax:.2f}"]


def main():
    given = common.arguments(__doc__, logs={"type": Path, "help": "a folder of real histories"})
    warnings.simplefilter("ignore", jr.PlanningWarning)
    real, shops = [], 2 if given.quick else 200
    for name, title in LOGS.items() if given.logs else ():
        real += _log(_rows(given.logs / f"{name}.csv"), title)
    real += _projects(given.logs) if given.logs else ()
    common.save(
        given.out / "history.md",
        "# Learning from a history",
        f"Written by `python -m experiments.history --logs FOLDER` on {common.machine()}.",
        "## Real records",
        "A log's first 60% in time is the history, and the rest is predicted. Each project's "
        "finish is predicted from the others' jobs. The loss is the pinball loss at five chances, "
        "on the logarithm of a job's duration or on a project's finish as a share of its planned "
        "length. Its error takes jobs as independent. The trees see size, resource and item, and "
        "are tuned on the history. `--spread typical` was chosen on these same projects. The "
        "machine shop's log has no estimates, so each is the mean of that operation's earlier "
        "jobs. The records are not ours to pass on.",
        common.table(["Record", "Method", "80% figure held", "95% figure held", "Loss"], real),
        "## Generated shops",
        f"{shops} shops for each row, with 100 later jobs each. Each has its own bias, spread, "
        "tails, differences by resource and size, and correlation within an order.",
        common.table(["Rows of history", "80% figure held", "95% figure held"], _generated(shops)),
        "## Time",
        "What a CSV history adds to `check`.",
        common.table(
            ["Rows", "Seconds", "Over `import jax`"],
            _speed([100] if given.quick else [10**4, 10**5, 10**6 - 1]),
        ),
    )


if __name__ == "__main__":
    main()
