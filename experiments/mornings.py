"""What a planner waits for each morning, as ratios to `import jax`; and how much seeds matter."""

import csv
import datetime
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np

import jaxrelease as jr
from jaxrelease import examples

from . import common
from .timing import command, importing_jax, own_cache, written
from .waiting import HEADS, ratio_row

WORKSHOP_DAY, WORKSHOP_HOURS = datetime.date(2027, 2, 1), "06:00-14:00"
_TO_COME = {
    "now": "2030-02-11",
    "workweek": "mon-fri",
    "hours": "08:00-16:00",
    "arrivals": "1 every 2 weeks",
    "notice": "10 weeks",
}


def _exports(workshop):
    """The command's arguments for one export, and for the next."""
    if workshop is None:
        flags = [word for n, own in examples.FACTORY_OPTIONS.items() for word in (f"--{n}", own)]
        return [[examples.files("factory")[0].parent, *flags, "--arrivals", "1 a week"]] * 2
    flags = "--workweek", "mon-fri", "--hours", WORKSHOP_HOURS
    flags += "--history", workshop / "bookings.csv"
    days = (WORKSHOP_DAY + datetime.timedelta(7 * week) for week in (0, 1))
    return [[workshop / f"week-{n}", "--now", day, *flags] for n, day in enumerate(days)]


def _with_a_quote(export, folder):
    """A copy of the export, in which its first order is asked for again."""
    copy = Path(shutil.copytree(export, Path(folder) / "asking", copy_function=shutil.copyfile))
    titles, first, *_ = csv.reader((orders := copy / "orders.csv").read_text().splitlines())
    cells = (
        "quote" if "due" in title.lower() else own for title, own in zip(titles, first, strict=True)
    )
    with orders.open("a", newline="") as file:
        csv.writer(file).writerow(["Q-1", *list(cells)[1:]])
    return copy


def _timed(line, rounds):
    command(*line)
    return np.median([(command(*line).seconds, importing_jax()) for _ in range(rounds)], 0)


def _in_a_factory(workshop, folder, rounds):
    ((export, *flags), later), plan = _exports(workshop), Path(folder) / "plan.xlsx"
    again = "--previous", plan, "--resequence", "-o", Path(folder) / "next.xlsx"
    lines = {
        "A factory's first export, with its history": ([export, *flags, "-o", plan], 10),
        "Its next export, with `--previous` and `--resequence`": ([*later, *again], 5),
        "A quote in the first, likewise": ([_with_a_quote(export, folder), *flags, *again], 10),
    }
    for measure, (line, target) in lines.items():
        yield ratio_row(measure, _timed(["plan", *line], rounds), "s", target)


def _after_installing(line, rounds):
    pairs = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder, own_cache(folder):
            seconds = command("plan", *line, "-o", Path(folder) / "plan.csv").seconds
            pairs.append((seconds, importing_jax()))
    return np.median(pairs, 0)


def _seeds(count):
    """Each plan is scored on the paths of the first one's scenario, and of yet another seed."""
    warnings.simplefilter("ignore", jr.PlanningWarning)
    problem = jr.example("shop", **_TO_COME)
    plans = [jr.optimize(problem, seed=seed, paths=2) for seed in range(count)]
    settled = jr.read(jr.to_records(plans[0]))
    costs = np.array([jr.evaluate(settled, own, seed=99).detail.path_costs for own in plans])
    means = costs.mean(1)
    gaps = costs[means.argmax()] - costs[means.argmin()]
    spread, error = np.array([gaps.mean(), gaps.std() / len(gaps) ** 0.5]) / means.min()
    return (
        f"On `shop` with an order to come every two weeks, the plans of {count} seeds are scored "
        f"on {costs.shape[1]:,} common paths. For all orders together, the dearest costs "
        f"{spread:.1%} ± {100 * error:.1f} more than the cheapest. The target is 2%."
    )


def run(given):
    rounds = 1 if given.quick else 3
    with tempfile.TemporaryDirectory() as folder:
        rows = list(_in_a_factory(given.workshop, folder, rounds))
        firsts = {"that factory": _exports(given.workshop)[0]}
        firsts["`shop`, with a search for a sequence"] = [written(jr.example("shop"), folder)]
        for name, line in () if given.quick else firsts.items():
            measure = f"The first plan after installing: {name}"
            rows.append(ratio_row(measure, _after_installing(line, 1), "s", 12))
        if given.project:
            line = "plan", given.project, "--spread", "typical", "-o", Path(folder) / "project.xlsx"
            rows.append(ratio_row(f"{given.project.stem}, with a spread", _timed(line, 1), "s", 40))
    factory = "an invented workshop of 324 jobs, 27 orders and two shift patterns"
    return (
        common.table(HEADS, rows),
        "Each row is the whole command over `import jax`. The factory is "
        f"{factory if given.workshop else 'the example'}. Its first three rows are medians of "
        f"{rounds} runs, taking turns with the import; the rest are single runs. A first plan has "
        "no compiled code of any kind.",
        _seeds(2 if given.quick else 12),
    )
