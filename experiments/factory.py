"""A factory's tables: frePPLe's own examples against its plans, and AdventureWorks at scale."""

import csv
import datetime
import shutil
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import jaxrelease as jr
from jaxrelease.report.purchases import planned_lots

from . import common, problems
from .timing import command, written

OPTIONS = {
    "files": {"type": Path, "help": "a folder that holds frepple/ and adventureworks/"},
    "plant": {"type": Path, "help": "the table of 10,000 jobs, in place of a generated one"},
}
_NOW = datetime.date(2031, 3, 3)


def _theirs(path):
    """Start, end and quantity of what frePPLe makes, buys and moves."""
    return Counter(
        (*(_minute(datetime.datetime.fromisoformat(text)) for text in (start, end)), float(size))
        for name, start, end, size, *_ in csv.reader(path.read_text().splitlines())
        if not (name.startswith(("Ship ", "Inventory ")) and " @ " in name)
    )


def _minute(date):
    return (date + datetime.timedelta(seconds=30)).replace(second=0, microsecond=0)


def _ours(plan):
    """The same, with each step and each whole lot."""
    start, finish = np.asarray(plan.expected_start), np.asarray(plan.expected_finish)
    work = Counter()
    for lot, _ in planned_lots(plan):
        for jobs in {tuple(lot.jobs), *((job,) for job in lot.jobs)}:
            first, last = start[list(jobs)].min(), finish[list(jobs)].max()
            dates = plan.date(first), plan.date(last, end=bool(last > first))
            work[*map(_minute, dates), lot.quantity] += 1
    return work


def _against_frepple(path):
    try:
        with warnings.catch_warnings(action="ignore"):
            plan = jr.optimize(jr.read(path))
    except jr.InputError as error:
        return [path.stem, "Refused", "", str(error).partition(": ")[2]]
    theirs, ours = _theirs(path.with_suffix(".expect")), _ours(plan)
    ignored = [
        w.partition(": ")[2] for w in plan.warnings if w.startswith("These are not modelled")
    ]
    same = (theirs & ours).total()
    if theirs == ours:
        return [path.stem, "Matches", f"{same} of {theirs.total()}", " ".join(ignored)]
    reason = " ".join(ignored) or "The order of work is our own, to the minute."
    return [path.stem, "Differs", f"{same} of {theirs.total()}", reason]


def _bicycles(source, folder, count):
    """An order for each bicycle, of each model in turn, over four months. There is no stock."""
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("*.txt", "ProductInventory.csv"))
    with (source / "Product.csv").open(encoding="utf-8") as file:
        models = [r["ProductID"] for r in csv.DictReader(file) if r["ProductNumber"][:3] == "BK-"]
    lines = [
        f"SO-{at},{models[at % len(models)]},1,{_NOW + datetime.timedelta(45 + 120 * at // count)}"
        for at in range(count)
    ]
    (folder / "orders.csv").write_text("\n".join(["order,item,quantity,due", *lines]))
    return folder


def _reading(folder):
    begun = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        return len(jr.read(folder, now=_NOW)), time.perf_counter() - begun


def _scale(source, plant):
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (_bicycles(source, Path(scratch) / str(n), n) for n in (200, 2000))
        (jobs, short), (_, long) = min(_reading(few) for _ in "123"), _reading(many)
        plant = plant or written(problems.plant(10_000), scratch)
        lines = (few, "--now", _NOW, "--spread", "25%"), (plant,)
        ours, theirs = [[command("plan", *line, "--json") for _ in "12"][1] for line in lines]
    each = ours.seconds / jobs * 1e3, theirs.seconds / 10
    return [
        [
            f"`plan` on 200 bicycles ({jobs:,} jobs), for each job, over {plant.stem}",
            f"{each[0]:.2f} ÷ {each[1]:.2f} ms",
            f"{each[0] / each[1]:.2f}",
            2,
        ],
        ["Its peak memory", f"{ours.memory:,.0f} MB", "", "2 GB"],
        [
            "Reading 2,000 orders, over 200",
            f"{long:.2f} ÷ {short:.2f} s",
            f"{long / short:.1f}",
            12,
        ],
    ]


def main():
    given = common.arguments(__doc__, **OPTIONS)
    rows = [_against_frepple(path) for path in sorted(given.files.glob("frepple/*.xlsx"))]
    common.save(
        given.out / "factory.md",
        "# A factory's tables",
        f"Written by `python -m experiments.factory --files FOLDER` on {common.machine()}.",
        "## frePPLe's examples",
        "The workbooks and their `.expect` plans are frePPLe's own tests (MIT licence). A row of "
        "its plan is the same if one of our lots or steps has its quantity, start and end, to the "
        "minute.",
        common.table(["Workbook", "Result", "Same rows", "What we print as the reason"], rows),
        "## AdventureWorks",
        "Microsoft's sample bills, products and vendors (MIT licence), with invented orders. Its "
        "stock is left out, since that would fill the orders. Each command is run twice, and the "
        "second is timed.",
        common.table(
            ["Measure", "Measured", "Ratio", "Target"],
            [] if given.quick else _scale(given.files / "adventureworks", given.plant),
        ),
    )


if __name__ == "__main__":
    main()
