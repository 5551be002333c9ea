"""Ovens against enumeration, failures against their closed form, and what lots cost in time."""

import csv
import shutil
import tempfile
import warnings
from pathlib import Path

import jax
import numpy as np

import jaxrelease as jr

from . import common, tiny_ovens
from .mornings import WORKSHOP_DAY, WORKSHOP_HOURS
from .timing import command

#: What the workshop's one oven holds, and the batches that its pieces move on in.
_HOLDS, _BATCH = 60, 10


def against_enumeration(shops, orders):
    rows = []
    for spread in 0, 0.25:
        seeds = range(2000 + bool(spread), 2000 + shops, 2)
        found = [tiny_ovens.Shop.random(seed, orders - bool(spread), spread) for seed in seeds]
        pairs = [tiny_ovens.compared(shop)[:2] for shop in found]
        gaps = [100 * (ours - best) / best.mean() for ours, best in pairs]
        worst = max(gaps, key=np.mean)
        error = f" ± {worst.std() / len(worst) ** 0.5:.2f}" * bool(spread)
        mean = np.mean([gap.mean() for gap in gaps])
        rows.append([f"{spread:.0%}", len(found), f"{mean:+.2f}%", f"{worst.mean():+.2f}{error}%"])
    return common.table(["Spread", "Shops", "Mean gap", "Worst gap"], rows)


def against_the_closed_form(paths):
    rows = []
    for mean, sd, mtbf, mttr in (10, 0, 10, 2), (10, 4, 10, 2), (1, 0.3, 100, 8), (200, 20, 2, 0.1):
        job = jr.Job("A", resource="Mill", mean=mean, sd=sd, due=0, tardiness_cost=1)
        problem = jr.Problem([job], resources=[jr.Resource("Mill", mtbf=mtbf, mttr=mttr)])
        drawn = np.asarray(jr.sample_durations(problem, jax.random.key(0), paths), float)
        slow = 1 + mttr / mtbf
        exact = mean * slow, ((sd * slow) ** 2 + 2 * mean * mttr**2 / mtbf) ** 0.5
        figures = (
            f"{own:.3f}"
            for pair in zip((drawn.mean(), drawn.std()), exact, strict=True)
            for own in pair
        )
        rows.append([f"{mean} ± {sd}", mtbf, mttr, *figures])
    return common.table(["Work", "mtbf", "mttr", "Mean", "Exact", "sd", "Exact"], rows)


def _with_column(path, title, cell):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys([*rows[0], title])))
        writer.writeheader()
        writer.writerows(row | {title: cell(row)} for row in rows)


def _with_lots(export, folder):
    copy = Path(shutil.copytree(export, Path(folder) / "lots", copy_function=shutil.copyfile))
    resources, routings = copy / "resources.csv", copy / "routings.csv"
    _with_column(resources, "Count", lambda row: 1 if row["Resource"] == "Oven" else row["Count"])
    _with_column(resources, "Holds", lambda row: _HOLDS if row["Resource"] == "Oven" else "")
    _with_column(routings, "Transfer quantity", lambda row: _BATCH if row["Run time (h)"] else "")
    return copy


def _times(workshop, rounds):
    flags = "--now", WORKSHOP_DAY, "--workweek", "mon-fri", "--hours", WORKSHOP_HOURS
    floors = {
        "With its history, and so orders to come": ("--history", workshop / "bookings.csv"),
        "In sequence, with `--spread 30%`": ("--spread", "30%"),
    }
    with tempfile.TemporaryDirectory() as folder:
        exports = workshop / "week-0", _with_lots(workshop / "week-0", folder)
        for name, more in floors.items():
            runs = [
                [command("plan", own, *flags, *more).seconds for own in exports]
                for _ in range(1 + rounds)
            ]
            plain, lots = np.median(runs[1:], 0)
            yield [name, f"{plain:.1f} s", f"{lots:.1f} s", f"{lots / plain:.2f}"]


def main():
    given = common.arguments(__doc__, workshop={"type": Path, "help": "the workshop's exports"})
    warnings.simplefilter("ignore", jr.PlanningWarning)
    timed = [
        "## The workshop",
        f"A first plan of 324 jobs. Its three ovens become one that holds {_HOLDS} pieces, and all "
        f"lots of over {_BATCH} pieces move on in batches of that size. Medians of three "
        "runs, taken in turn. The target for the ratio is 1.5.",
        common.table(
            ["Plan", "Without", "With", "Ratio"],
            _times(given.workshop, 3) if given.workshop else (),
        ),
    ]
    common.save(
        given.out / "lots.md",
        "# Lots",
        f"Written by `python -m experiments.lots --workshop FOLDER` on {common.machine()}.",
        "## An oven, against enumeration",
        "Random shops of five orders, or four under uncertainty. Each is sawn and baked. "
        "Enumeration tries every "
        "order on the saw with every way of loading the oven, and optimises the releases of each. "
        "Both plans are scored by a separate simulation, on 200,000 common unseen paths.",
        against_enumeration(2, 4) if given.quick else against_enumeration(20, 5),
        "## Failures",
        "One job's time on four million paths, beside the closed form.",
        against_the_closed_form(1000 if given.quick else 4_000_000),
        *timed * bool(given.workshop),
    )


if __name__ == "__main__":
    main()
